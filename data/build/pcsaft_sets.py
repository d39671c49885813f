"""PC-SAFT's sets, fitted to the vapour pressure and the liquid's density of each reference equation."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import fasteos
from fasteos import ParameterSet, catalogue
from fasteos.models.pcsaft import UNITS, PcSaft, residual_energy, segment_volume
from fasteos.parameters import FITTED_TO_REFERENCE
from fasteos_data import FOLDER
from scoring import scored, standard_grids, states
from store import write, write_sets

ASSOCIATING = {"Water": 2400.0, "HeavyWater": 2400.0, "Methanol": 2700.0, "Ethanol": 2600.0, "Ammonia": 1000.0}
ASSOCIATING |= {"PropyleneGlycol": 2000.0}  # each with a start for the energy of a bond, in K
LARGEST_AAD = 5.0  # percent


def _pressure(values: dict[str, Any], T: Any, density: Any) -> Any:
    """Over R T. The derivative is by a complex step."""
    return density * (1 + residual_energy(values, T, density * (1 + 1e-20j)).imag * 1e20)


def solve_density(values: dict[str, Any], T: Any, P: Any, density: Any) -> Any:
    """Return the root nearest to a molar density, by Newton's method."""
    for _ in range(25):
        here = _pressure(values, T, density)
        slope = (_pressure(values, T, density * (1 + 1e-7)) - here) / 1e-7
        density = density * (1 - np.clip((here - P / (PcSaft.gas_constant * T)) / abs(slope), -0.05, 0.05))
    return density


def _fit(reference: Any) -> dict[str, Any]:
    fluid = reference.fluid
    coldest = min(max(0.5 * fluid.Tc, 1.001 * fluid.triple_temperature), 0.85 * fluid.Tc)
    line = reference.saturation(T := np.linspace(coldest, 0.92 * fluid.Tc, 12))
    P, known = line.pressure, np.array([line.liquid_density, line.vapor_density]) / fluid.molar_mass
    m = max(1.0, 1 + 6.5 * fluid.omega) if fluid.name not in ASSOCIATING else 1.5
    start = {"m": m, "sigma": 3.5, "epsilon_k": fluid.Tc / (1.28 + 0.5 * np.log(m) + 0.06 * (m - 1))}
    start["sigma"] *= np.cbrt(0.30 / (known[0, -1] * segment_volume(start)) * 0.9)
    sites = {}
    if fluid.name in ASSOCIATING:
        is_water = fluid.name.endswith("Water")
        start |= {"m": 1.1, "sigma": 3.0} if is_water else {}
        start |= {
            "epsilon_k": (0.55 if is_water else 0.35) * fluid.Tc,
            "kappa_ab": 0.03,
            "epsilon_k_ab": ASSOCIATING[fluid.name],
        }
        sites = {"sites": [2, 2] if fluid.name == "PropyleneGlycol" else [1, 1]}

    def values_of(logarithms: Any) -> dict[str, Any]:
        return dict(zip(start, np.exp(logarithms).tolist(), strict=True)) | sites

    def misses(logarithms: Any) -> Any:
        values = values_of(logarithms)
        liquid = solve_density(values, T, P, 1.03 * known[0])
        density = np.array([liquid, known[1]])
        # The Gibbs energy is stationary in the density, so the reference's vapour serves.
        gibbs = residual_energy(values, T, density) + P / (density * PcSaft.gas_constant * T) + np.log(density)
        return np.nan_to_num(np.append(3 * np.log(liquid / known[0]), gibbs[0] - gibbs[1]), nan=3.0)

    with np.errstate(all="ignore"):
        # A larger volume of bonding fits the saturation line as well, and gives false roots beside it.
        highest = [np.log(0.06) if key == "kappa_ab" else np.inf for key in start]
        bounds = (-np.inf, highest if sites else np.inf)
        found = least_squares(misses, np.log(list(start.values())), bounds=bounds, x_scale=0.1, max_nfev=60).x
    return {key: float(f"{value:.7g}") if key != "sites" else value for key, value in values_of(found).items()}


def _set(reference: Any) -> ParameterSet:
    fluid, values = reference.fluid, _fit(reference)
    units = {key: unit for key, unit in UNITS.items() if key in values}
    stated = reference.parameters.range
    stated = stated | {"pressure_Pa": [0.0, min(stated["pressure_Pa"][1], 10 * fluid.Pc)]}
    parameters = ParameterSet("pcsaft", fluid, values, "default", FITTED_TO_REFERENCE, str(fluid.source), units, stated)
    grids = standard_grids(fluid).values()
    data = states(*(np.concatenate([getattr(each, name) for each in grids]) for name in ("T", "P", "density")))
    parameters = scored(
        parameters, data, "the reference equation, in the liquid, the vapour and above the critical point"
    )
    T = np.linspace(max(0.6 * fluid.Tc, 1.001 * fluid.triple_temperature), 0.9 * fluid.Tc, 10)
    ratio = fasteos.load(params=parameters).saturation(T).pressure / reference.saturation(T).pressure
    error = float(f"{100 * np.nanmean(abs(ratio - 1)):.3g}")
    return replace(parameters, statistics=parameters.statistics | {"vapor_pressure_aad_percent": error})


def build(folder: Path) -> None:
    write(FOLDER / "pcsaft-constants.json", json.loads((folder / "pcsaft-constants.json").read_bytes()))
    for entry in catalogue.index():
        sets = fasteos.parameter_sets(entry["name"], "reference")
        if sets and "dew_pressure" not in sets[0].values:
            try:
                fitted = _set(fasteos.load(entry["name"]))
            except fasteos.FasteosError as error:
                print(f"{entry['name']} has no PC-SAFT set: {error}")
                continue
            if max(fitted.statistics["aad_percent"], fitted.statistics["vapor_pressure_aad_percent"]) < LARGEST_AAD:
                write_sets("pcsaft", entry["name"], [fitted])
            else:
                print(f"{entry['name']} has no PC-SAFT set: {fitted.statistics}")
