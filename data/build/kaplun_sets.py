"""The sets of Kaplun and Meshalkin's equation."""

from dataclasses import replace

import numpy as np

import fasteos
from fasteos import Fluid, Model, ParameterSet, catalogue
from fasteos.fitting import sampling
from fasteos.fitting.data import Data
from fasteos.fitting.procedure import default_range
from pinned import KAPLUN_CO2, KAPLUN_CO2_FLUID
from scoring import named, rounded, scored
from store import write_sets

LARGEST_AAD = 0.5  # percent


def independent_states(reference: Model, parameters: ParameterSet) -> Data:
    """Random states over a set's range, which were not fitted."""
    return sampling.whole_surface(reference, parameters.range["temperature_K"], parameters.range["pressure_Pa"], seed=1)


def _with_errors(reference: Model, parameters: ParameterSet) -> ParameterSet:
    data = independent_states(reference, parameters)
    parameters = scored(parameters, data, "random states of the reference equation, outside the critical region")
    ours, theirs = (
        model.solve(data.T, data.P, ["cp", "sound_speed"]) for model in (fasteos.load(params=parameters), reference)
    )
    same = (ours.status == 0) & (abs(ours.density / theirs.density - 1) < 0.2)
    caloric = {}
    for name in ("cp", "sound_speed"):
        error = 100 * abs(ours[name][same] / theirs[name][same] - 1)
        caloric |= {f"{name}_aad_percent": float(np.nanmean(error)), f"{name}_max_percent": float(np.nanmax(error))}
    return replace(parameters, statistics=parameters.statistics | rounded(caloric))


def _best(fluid: Fluid) -> list[ParameterSet]:
    """From the triple point if that fit is good, and otherwise from 0.55 Tc."""
    reference = fasteos.load(fluid)
    (triple, hottest), _ = default_range(reference, "kaplun")
    candidates = []
    for coldest in dict.fromkeys((triple, max(triple, round(0.55 * fluid.Tc, 1)))):
        try:
            parameters = _with_errors(
                reference, named(fasteos.fit_reference(fluid, "kaplun", (coldest, hottest)), "default")
            )
        except fasteos.FasteosError:
            continue
        if parameters.statistics["aad_percent"] < LARGEST_AAD:
            candidates.append(parameters)
    tame = [
        each
        for each in candidates
        if max(each.statistics["cp_max_percent"], each.statistics["sound_speed_max_percent"]) < 100
    ]
    return (tame or candidates[::-1])[:1]


def build() -> None:
    for entry in catalogue.index():
        fluid = catalogue.find(entry["name"])
        if fasteos.parameter_sets(fluid, "reference") and not fasteos.load(fluid).stored_curves:
            sets = _best(fluid)
            if fluid.name == "CarbonDioxide":
                constrained = fasteos.fit_reference(fluid, "kaplun", critical_conditions=True)
                pinned = (_pinned(sets[0], 0, "default"), _pinned(constrained.parameters, 1, "critical-conditions"))
                sets = [_with_errors(fasteos.load(fluid), each) for each in pinned]
            write_sets("kaplun", fluid.name, sets)


def _pinned(fitted: ParameterSet, column: int, name: str) -> ParameterSet:
    constants = {key: pair[column] for key, pair in KAPLUN_CO2.items()}
    return replace(fitted, name=name, values=fitted.values | constants | KAPLUN_CO2_FLUID)
