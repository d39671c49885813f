"""Fits alpha and b of the modified Ihm-Song-Mason equation."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq, least_squares

from fasteos.errors import FasteosError
from fasteos.fitting.data import Data
from fasteos.fluid import Fluid
from fasteos.loading import load, parameter_sets
from fasteos.models.mism import KEYS, Mism
from fasteos.parameters import ParameterSet
from fasteos.runtime.arrays import Floats

ATMOSPHERE = 101325.0


def mism_constants(fluid: Fluid) -> dict[str, float]:
    """c and the two boiling-point constants: from a shipped set, or from the reference equation with c = 0."""
    if shipped := parameter_sets(fluid, "mism"):
        return {key: shipped[0].values[key] for key in KEYS[2:]}
    if not parameter_sets(fluid, "reference"):
        raise FasteosError(
            f"mism needs the vapour pressure, enthalpy of vaporisation and boiling density of {fluid.name}. "
            "Name a fluid that has a reference equation or a mism set."
        )
    return boiling_constants(fluid) | {"c": 0.0}


def boiling_constants(fluid: Fluid) -> dict[str, float]:
    """At one atmosphere, or at the triple point for a fluid that sublimes there."""
    reference = load(fluid, "reference")
    T, Tc, molar_mass = fluid.require("triple_temperature", "Tc", "molar_mass")
    if reference.saturation(T).pressure < ATMOSPHERE:
        T = brentq(lambda T: reference.saturation(T).pressure - ATMOSPHERE, T, 0.98 * Tc)
    P = reference.saturation(T).pressure
    liquid, vapor = (reference.solve(T, P, ["enthalpy"], phase) for phase in ("liquid", "vapor"))
    latent = (vapor["enthalpy"] - liquid["enthalpy"]) * molar_mass / Mism.gas_constant
    return {KEYS[3]: float(latent), KEYS[4]: float(liquid.density / molar_mass)}


def fit_mism(template: ParameterSet, data: Data) -> ParameterSet:
    volume = 1 / template.values["boiling_density_mol_m3"]

    def trial(scaled: Floats) -> ParameterSet:
        return replace(template, values=dict(zip(KEYS[:2], (volume * scaled).tolist(), strict=True)) | template.values)

    def misses(scaled: Floats) -> Floats:
        try:
            return data.weight * np.nan_to_num(data.deviations(Mism(trial(scaled))), nan=1.0)
        except FasteosError:  # no critical point
            return data.weight

    starts = [np.array([ratio * b, b]) for b in (1.1, 1.25, 1.4, 1.55) for ratio in (0.4, 0.7, 1.1, 1.6, 2.2)]
    start = min(starts, key=lambda each: float(np.sum(misses(each) ** 2)))
    return trial(least_squares(misses, start, bounds=(1e-3, 20.0), xtol=1e-10, ftol=1e-10).x)
