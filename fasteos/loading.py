"""From the names of a fluid and a model, or a parameter file, to a model."""

import functools
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from fasteos import catalogue
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models import MIXTURE_MODELS, MODELS
from fasteos.models.base_conditions import read_base
from fasteos.models.reference_states import DEFAULT, state_name, with_reference_state
from fasteos.parameters import ParameterSet
from fasteos.solvers.base import Model
from fasteos.status import Phase

if TYPE_CHECKING:
    from fasteos.mixture import Mixture


def find_fluid(fluid: str | Fluid) -> Fluid:
    """A shipped fluid, by name, alias, formula or CAS number."""
    return fluid if isinstance(fluid, Fluid) else catalogue.find(fluid)


def model_name(name: str) -> str:
    for known in (*MODELS, *MIXTURE_MODELS):
        if catalogue.normalise(known) == catalogue.normalise(str(name)):
            return known
    raise FasteosError(f"Unknown model {name!r}. Choose from: {', '.join([*MODELS, *MIXTURE_MODELS])}.")


def model_class(name: str) -> type[Model]:
    if (known := model_name(name)) not in MODELS:
        raise FasteosError(f"{known} is a model for mixtures, and is not taken here.")
    return MODELS[known]


def parameter_sets(fluid: str | Fluid, model: str) -> list[ParameterSet]:
    """Every set that a model has for a fluid, the default first."""
    fluid, kind = find_fluid(fluid), model_class(model)
    entries = (entry for entry in catalogue.stored_sets(kind.name, fluid) if "refused" not in entry)
    return [ParameterSet.from_entry(kind.name, fluid, entry) for entry in entries] + kind.generalised_sets(fluid)


def refusals(fluid: Fluid, model: str) -> dict[str, str]:
    """The published sets that are not shipped, each with the reason."""
    return {entry["name"]: entry["refused"] for entry in catalogue.stored_sets(model, fluid) if "refused" in entry}


def _no_parameters(fluid: Fluid, model: str | None) -> FasteosError:
    reasons = [reason for name in ([model] if model else MODELS) for reason in refusals(fluid, name).values()]
    others = [name for name in MODELS if parameter_sets(fluid, name)]
    advice = f"Its models are: {', '.join(others)}." if others else "The cubics need Tc, Pc and omega."
    subject = f"The {model} model has no" if model else "No model has"
    return FasteosError(
        " ".join(
            [
                f"{subject} parameters for {fluid.name}.",
                *reasons,
                advice,
                "`fasteos fit` makes a set from your own data.",
            ]
        )
    )


def _shipped(fluid: Fluid, model: str | None, name: str | None) -> ParameterSet | None:
    for candidate in [model] if model else MODELS:
        for each in parameter_sets(fluid, candidate):
            if name in (None, each.name):
                return each
        if name and (reason := refusals(fluid, candidate).get(name)):
            raise FasteosError(f"The {candidate} set {name!r} for {fluid.name} is refused. {reason}")
        if name and parameter_sets(fluid, candidate):
            break  # a set's name never changes which model is the default
    return None


def _choose(
    fluid: Fluid | None, model: str | None, params: str | os.PathLike[str] | ParameterSet | None
) -> ParameterSet:
    if params is None:
        if fluid is None:
            raise FasteosError("Name a fluid, or give a parameter file.")
        if chosen := _shipped(fluid, model, None):
            return chosen
        raise _no_parameters(fluid, model)
    if fluid and isinstance(params, str):
        if chosen := _shipped(fluid, model, params):
            return chosen
        if not os.path.exists(params):
            names = ", ".join(each.name for each in parameter_sets(fluid, _choose(fluid, model, None).model))
            raise FasteosError(f"{params} is neither a file nor one of the model's sets for {fluid.name}: {names}.")
    chosen = params if isinstance(params, ParameterSet) else ParameterSet.open(params)
    if model not in (None, chosen.model):
        raise FasteosError(f"These parameters are for the {chosen.model} model, not {model}. Leave the model out.")
    if fluid and catalogue.normalise(fluid.name) != catalogue.normalise(chosen.fluid.name):
        raise FasteosError(f"These parameters are for {chosen.fluid.name}, not {fluid.name}. Leave the fluid out.")
    return chosen


def _stored(params: Any) -> Any:
    """A mixture's parameters, if that is what these are."""
    is_file = isinstance(params, os.PathLike) or (isinstance(params, str) and os.path.isfile(params))
    try:
        chosen = ParameterSet.open(params) if is_file else params
    except FasteosError:  # it may also be the name of a shipped set
        return None
    return chosen if isinstance(chosen, ParameterSet) and chosen.is_mixture else None


def _load_mixture(fluid: Any, model: str | None, params: Any, mixing: dict[str, Any]) -> Any:
    """None for a pure fluid. The mixtures' modules are imported only for those who use them."""
    stored, plain = (
        _stored(params),
        fluid is None or isinstance(fluid, Fluid) or (isinstance(fluid, str) and not catalogue.is_mixture(fluid)),
    )
    if plain and not stored and model not in MIXTURE_MODELS:
        return None
    from fasteos.mixture import as_mixture
    from fasteos.models.mixtures.components import Conventions
    from fasteos.models.mixtures.model import MixtureModel
    from fasteos.models.mixtures.parameter_sets import mixture_set

    conventions = Conventions.of(*(mixing.get(name) for name in ("basis", "c6_split", "assign", "lab")))
    mixture = as_mixture(fluid, model, conventions.basis)
    if stored:
        if (
            model not in (None, stored.model)
            or mixing
            or (fluid and getattr(mixture, "name", None) != stored.fluid.name)
        ):
            raise FasteosError(
                f"These parameters are complete: {stored.model} for {stored.fluid.name}. Leave the rest out."
            )
        return MixtureModel(stored)
    if mixture is None:
        return None
    if params is not None:
        raise FasteosError("These parameters are not a mixture's. Leave them out, or leave the mixture out.")
    if conventions.basis not in (None, mixture.basis):
        raise FasteosError(f"The amounts of {mixture.name} are by {mixture.basis}, not by {conventions.basis}.")
    names, amounts, model = (
        list(mixture.amounts),
        list(mixture.amounts.values()),
        model or ("reference" if mixture.is_blend else None),
    )
    conventions = replace(conventions, basis=mixture.basis)
    return MixtureModel(
        mixture_set(mixture.name, names, amounts, model, conventions, mixing.get("kij"), mixing.get("base"))
    )


def load(
    fluid: "str | Fluid | Mixture | None" = None,
    model: str | None = None,
    params: str | os.PathLike[str] | ParameterSet | None = None,
    *,
    volume_shift: float | None = None,
    molar_mass: float | None = None,
    reference_state: str | None = None,
    basis: str | None = None,
    kij: Any = None,
    base: Any = None,
    c6_split: Any = None,
    assign: Any = None,
    lab: Any = None,
) -> Any:
    """An equation of state for a fluid. Without `model`, the fluid's most accurate one.

    `params` is a parameter file, or the name of one of the model's shipped sets. `volume_shift` (m3/mol) is
    taken from a cubic's molar volume. `molar_mass` (kg/mol) replaces the fluid's. `reference_state` is IIR,
    ASHRAE or NBP: where enthalpy and entropy are zero.

    A mixture is a `Mixture`, text such as "methane=90,ethane=10", or a blend's name. docs/mixtures.md describes the
    last six arguments, which are for mixtures. The result is a `Model`, or a mixture's like of it.
    """
    name = None if model is None else model_name(model)
    given = {"basis": basis, "kij": kij, "base": base, "c6_split": c6_split, "assign": assign, "lab": lab}
    mixing = {key: value for key, value in given.items() if value is not None}
    if fluid is not None and not isinstance(fluid, str | Fluid | Mapping) and not hasattr(fluid, "amounts"):
        raise FasteosError(f"A fluid is a name, a fasteos.Fluid or a fasteos.Mixture, not {fluid!r}.")
    if mixed := _load_mixture(fluid, name, params, mixing):
        if volume_shift is not None or molar_mass is not None or state_name(reference_state or DEFAULT) != DEFAULT:
            raise FasteosError("A volume shift, another molar mass and reference states are not offered for mixtures.")
        return mixed
    if mixing.keys() - {"base"}:
        raise FasteosError(
            f"--{min(mixing.keys() - {'base'}).replace('_', '-')} is for mixtures, and this is one fluid."
        )
    chosen = _choose(None if fluid is None else find_fluid(fluid), name, params)  # type: ignore[arg-type]
    if volume_shift is not None:
        if "volume_shift_m3_mol" not in chosen.values:
            raise FasteosError(
                f"Only the cubics (pr, srk, rk, vdw) take a volume shift, and {chosen.model} is not one."
            )
        chosen = replace(chosen, values=chosen.values | {"volume_shift_m3_mol": volume_shift})
    if base is not None:
        chosen = replace(chosen, values=chosen.values | {"base": list(read_base(base))})
    if molar_mass is not None:
        chosen = replace(chosen, fluid=replace(chosen.fluid, molar_mass=molar_mass))
    loaded = model_class(chosen.model)(chosen)
    return loaded if reference_state is None else type(loaded)(with_reference_state(loaded, reference_state))


_cached_load = functools.lru_cache(maxsize=256)(load)


def cached_load(fluid: str | Fluid, model: str | None = None, reference_state: str | None = None) -> Any:
    if not isinstance(fluid, str | Fluid) and not hasattr(fluid, "amounts"):
        raise FasteosError(
            f"A fluid is one name or a fasteos.Fluid, not {type(fluid).__name__}. "
            "For a fluid on each row, use fasteos.run(fluid_col=...)."
        )
    return _cached_load(fluid, None if model is None else str(model), reference_state=reference_state)


def density(
    T: ArrayLike,
    P: ArrayLike,
    fluid: str | Fluid,
    model: str | None = None,
    phase: str | Phase = "stable",
    threads: int | None = None,
) -> Any:
    """Density in kg/m3 from K and Pa. Broadcasts like a ufunc; a row without a value is NaN."""
    return cached_load(fluid, model).density(T, P, phase, threads)


def pressure(T: ArrayLike, density: ArrayLike, fluid: str | Fluid, model: str | None = None) -> Any:
    """Pressure in Pa from K and kg/m3."""
    return cached_load(fluid, model).pressure(T, density)
