"""Gathers a model's parameters for some components, into values that need no other file."""

import functools
import json
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from typing import Any

from fasteos import catalogue
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models.cubic import PengRobinson
from fasteos_data import FOLDER

GERG_RANGE = {"temperature_K": [60.0, 700.0], "pressure_Pa": [0.0, 70e6]}  # its extended range
Values = dict[str, Any]


@functools.cache
def stored(name: str) -> dict[str, Any]:
    return json.loads((FOLDER / "mixtures" / f"{name}.json").read_bytes())


def pair_name(first: str, second: str) -> str:
    return "|".join(sorted((first, second)))


def liquid_rise(fluid: Fluid) -> float:
    """See `fasteos_kernels.mixtures.phases.Component`."""
    Tc, density, triple, liquid = fluid.require("Tc", "critical_density", "triple_temperature", "triple_liquid_density")
    return round((liquid / density - 1) / math.sqrt(1 - triple / Tc), 3)


def lacking_in_gerg(names: Sequence[str]) -> list[str]:
    return [name for name in names if name not in stored("gerg2008")["components"]]


def _refuse(model: str, missing: list[tuple[str, str]], advice: str) -> None:
    if missing:
        pairs = "; ".join(" with ".join(pair) for pair in missing[:6]) + f"; and {len(missing) - 6} more" * (
            len(missing) > 6
        )
        raise FasteosError(f"The {model} model has no parameters for {pairs}, and none are assumed. {advice}")


def _pairs(table: Values, names: Sequence[str]) -> list[Values]:
    return [pair for pair in table["pairs"] if pair["i"] in names and pair["j"] in names]


def _multifluid(table: Values, components: Values) -> Values:
    pairs = _pairs(table, list(components))
    functions = {pair["departure"]: table["departure_functions"][pair["departure"]] for pair in pairs if pair["F"]}
    return {
        "gas_constant_J_molK": table["gas_constant_J_molK"],
        "components": components,
        "pairs": pairs,
        "departure_functions": functions,
    }


def _of_the_21(model: str, names: Sequence[str]) -> Values:
    if lacking := lacking_in_gerg(names):
        raise FasteosError(
            f"The {model} model has 21 components, and not {', '.join(lacking)}. Use the reference model, "
            f"or count a trace as a similar component with `assign={lacking[0]}=NAME`."
        )
    return {name: stored(model)["components"][name] for name in names}


def gerg2008(names: Sequence[str], kij: Mapping[str, float]) -> tuple[Values, str]:
    components = {name: each | {"range": GERG_RANGE} for name, each in _of_the_21("gerg2008", names).items()}
    return _multifluid(stored("gerg2008"), components), stored("gerg2008")["source"]


def aga8(names: Sequence[str], kij: Mapping[str, float]) -> tuple[Values, str]:
    table, components = stored("aga8"), _of_the_21("aga8", names)
    values = {
        "gas_constant_J_molK": table["gas_constant_J_molK"],
        "components": components,
        "pairs": _pairs(table, names),
    }
    return values | {"terms": table["terms"], "phases": gerg2008(names, kij)[0]}, table["source"]


def _from_catalogue(fluid: Fluid, rise: float) -> Values:
    Tc, Pc, omega, molar_mass = fluid.require("Tc", "Pc", "omega", "molar_mass")
    return {"molar_mass_kg_mol": molar_mass, "ideal_gas": fluid.ideal_gas, "starting_values": [Tc, Pc, omega, rise]}


def reference(names: Sequence[str], kij: Mapping[str, float]) -> tuple[Values, str]:
    table, components = stored("reference"), {}
    known = {pair_name(pair["i"], pair["j"]) for pair in _pairs(table, names)}
    missing = [pair for pair in combinations(names, 2) if pair_name(*pair) not in known]
    _refuse("reference", missing, "A trace can be counted as a similar component, with `assign=NAME=OTHER`.")
    for fluid in map(catalogue.find, names):
        if not (sets := catalogue.stored_sets("reference", fluid)):
            raise FasteosError(f"{fluid.name} has no reference equation.")
        kept = ("gas_constant_J_molK", "reducing_temperature_K", "reducing_density_mol_m3", "terms", "singular_terms")
        own = {key: value for key, value in sets[0]["parameters"].items() if key in kept}
        components[fluid.name] = _from_catalogue(fluid, liquid_rise(fluid)) | own | {"range": sets[0]["range"]}
    return _multifluid(table, components), table["source"]


def _cubic(model: str, names: Sequence[str], kij: Mapping[str, float]) -> tuple[Values, str]:
    table = stored("kij")[model]["kij"] | dict(kij)
    values = {pair: table.get(pair_name(*pair), table.get("other")) for pair in combinations(names, 2)}
    if missing := [pair for pair, value in values.items() if value is None]:
        _refuse(model, missing, f"Give `kij={'/'.join(missing[0])}=VALUE`, or `kij=other=0` for all that are missing.")
    return {
        "gas_constant_J_molK": PengRobinson.gas_constant,
        "components": {name: _from_catalogue(catalogue.find(name), 3.0) for name in names},
        "kij": {pair_name(*pair): value for pair, value in values.items()},
    }, stored("kij")[model]["source"] + ", but for those given" * bool(kij)


GATHERERS: dict[str, Callable[[Sequence[str], Mapping[str, float]], tuple[Values, str]]] = {
    "gerg2008": gerg2008,
    "aga8": aga8,
    "reference": reference,
    "pr": functools.partial(_cubic, "pr"),
    "srk": functools.partial(_cubic, "srk"),
}
