"""A mixture's parameter set: a model's values for its components, with all that the user chose."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from fasteos.errors import FasteosError, UsageError
from fasteos.fluid import Fluid
from fasteos.models.base_conditions import read_base
from fasteos.models.mixtures.analyses import Routing
from fasteos.models.mixtures.components import Conventions, items, known_component, number
from fasteos.models.mixtures.sets import GATHERERS, lacking_in_gerg, pair_name
from fasteos.parameters import ParameterSet
from fasteos_kernels.mixtures.phases import MOST_COMPONENTS


def read_kij(given: Any) -> tuple[tuple[str, float], ...]:
    """Pairs are written a/b, or are tuples. `other` stands for every pair that has no value."""
    found = {}
    for key, value in items(given, "`kij=`"):
        names = [known_component(name) for name in (key.replace("|", "/").split("/") if isinstance(key, str) else key)]
        if key != "other" and (len(names) != 2 or None in names or names[0] == names[1]):
            raise UsageError(f"Write a kij's pair as two components, as in methane/CO2=0.1; not {key!r}.")
        if not -1 <= (kij := number(value, f"The kij of {key}")) <= 1:
            raise UsageError(f"A kij lies between -1 and 1; got {kij:g}.")
        found[key if key == "other" else pair_name(*map(str, names))] = kij
    return tuple(found.items())


def conventions_of(values: Mapping[str, Any]) -> Conventions:
    return Conventions.of(**values["conventions"])


def mixture_set(
    title: str,
    names: Sequence[str],
    amounts: Sequence[float] | None,
    model: str | None,
    conventions: Conventions,
    kij: Any = None,
    base: Any = None,
) -> ParameterSet:
    """`amounts` go with the names of an analysis. Without them it has equal shares, for compositions by row."""
    kij, named = dict(read_kij(kij)), conventions.components(names)
    if amounts is not None:
        if unused := [pair for pair in kij if pair != "other" and not set(pair.split("|")) <= set(named)]:
            raise FasteosError(
                f"There is a kij for {unused[0].replace('|', ' with ')}, which is no pair of this mixture."
            )
        routes = [route if amount else {} for route, amount in zip(conventions.routes(names), amounts, strict=True)]
        named = [name for name in named if dict(conventions.lab).get(name) or any(name in route for route in routes)]
    if not 1 <= len(named) <= MOST_COMPONENTS:
        raise FasteosError(f"A mixture can have 1 to {MOST_COMPONENTS} components, and this has {len(named)}.")
    model = model or ("reference" if lacking_in_gerg(named) else "gerg2008")
    if model not in GATHERERS:
        raise FasteosError(
            f"The {model} model has no mixing rules. For a mixture, choose from: {', '.join(GATHERERS)}."
        )
    if kij and model not in ("pr", "srk"):
        raise UsageError(f"Only pr and srk take a kij, and the model is {model}.")
    values, source = GATHERERS[model](named, kij)
    masses = {name: each["molar_mass_kg_mol"] for name, each in values["components"].items()}
    x = np.full(len(named), 1 / len(named))
    if amounts is not None:
        routing = Routing(
            names, conventions, masses | {name: 1.0 for name in conventions.components(names) if name not in masses}
        )
        x = routing.fractions(np.array(amounts, float)[:, None], 1.0)[0][: len(named), 0]
    composition = dict(zip(named, x.tolist(), strict=True))
    fluid = Fluid(
        title, molar_mass=sum(masses[name] * share for name, share in composition.items()), composition=composition
    )
    ranges = [each.get("range") for each in values.get("phases", values)["components"].values()]
    stated = {
        key: [
            round(sum(share * each[key][end] for share, each in zip(x.tolist(), ranges, strict=True)), 6)
            for end in (0, 1)
        ]
        for key in ranges[0] or ()
    }
    chosen = {
        "conventions": {
            key: np.array(each, object).tolist() if isinstance(each, tuple) else each
            for key, each in asdict(conventions).items()
        },
        "given_kij": kij,
        "base": list(read_base(base)),
    }
    return ParameterSet(model, fluid, values | chosen, source=source, range=stated)
