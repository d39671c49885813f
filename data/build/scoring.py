"""Measures a set's error, for the statistics that ship with it."""

from dataclasses import replace
from typing import Any

import numpy as np

import fasteos
from fasteos import Fluid, ParameterSet
from fasteos.fitting.data import Data
from fasteos.fitting.deviation import summarise
from fasteos.solvers.block import vapor_pressure
from other_fluids import handbook_liquid_density


def rounded(statistics: dict[str, Any]) -> dict[str, Any]:
    return {key: float(f"{value:.3g}") if isinstance(value, float) else value for key, value in statistics.items()}


def scored(parameters: ParameterSet, data: Data, against: str) -> ParameterSet:
    deviations = data.deviations(fasteos.load(params=parameters))
    statistics = {
        "against": against,
        "rows": len(data),
        **summarise(deviations),
        "rows_without_root": int(np.isnan(deviations).sum()),
    }
    return replace(parameters, statistics=rounded(statistics))


def named(fit: fasteos.Fit, name: str) -> ParameterSet:
    return replace(fit.parameters, name=name, statistics=rounded(fit.statistics))


def states(T: Any, P: Any, density: Any) -> Data:
    T, P, density = (np.array(each, float).ravel() for each in np.broadcast_arrays(T, P, density))
    return Data(T, P, density, np.ones(T.size), np.arange(1, T.size + 1))


def saturated_liquid(fluid: Fluid, temperatures: tuple[float, float]) -> tuple[Data, str]:
    """21 even temperatures, and the name of what gave their densities."""
    T = np.linspace(*temperatures, 21)
    if fasteos.parameter_sets(fluid, "reference"):
        line = fasteos.load(fluid).saturation(T)
        return states(
            T, line.pressure, line.liquid_density / fluid.molar_mass
        ), "the reference equation's saturated liquid"
    P = vapor_pressure(fluid.vapor_pressure, T)
    return states(T, P, handbook_liquid_density(fluid, T)), "a handbook correlation of the saturated liquid"


def standard_grids(fluid: Fluid) -> dict[str, Data]:
    """Compressed liquid, vapour and supercritical states of the reference equation, on reduced grids."""
    reference = fasteos.load(fluid, "reference")
    Tc, Pc = fluid.require("Tc", "Pc")
    cold, hot = (Tc * np.linspace(0.6, 0.95, 8)[:, None], Tc * np.array([1.1, 1.2, 1.4, 1.7, 2, 2.5, 3, 4])[:, None])
    grids = {
        "liquid": (cold, Pc * np.array([1, 2, 3, 5, 7, 10])),
        "vapor": (cold, reference.saturation(cold).pressure * np.array([0.1, 0.5, 0.9])),
        "supercritical": (hot, Pc * np.array([0.1, 0.5, 1, 2, 3, 5, 7, 10])),
    }
    found = {}
    for name, (T, P) in grids.items():
        result, stated = reference.solve(T, P, ["molar_density"]), reference.parameters.range
        # The butanes' equations state a low pressure limit, and extrapolate well past it.
        past_limit = (stated["pressure_Pa"][1] < P) & (stated["temperature_K"][1] >= T) & np.isfinite(result.density)
        found[name] = states(T, P, result["molar_density"])[((result.status == 0) | past_limit).ravel()]
    return found
