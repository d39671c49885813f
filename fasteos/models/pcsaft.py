"""PC-SAFT for a pure fluid: Gross and Sadowski (2001), with association, and the dipoles of Gross and Vrabec (2006)."""

import functools
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fasteos.fluid import Fluid
from fasteos.models.helmholtz import HelmholtzModel
from fasteos.parameters import ParameterSet
from fasteos.runtime.polynomials import polynomial
from fasteos.runtime.tracing import Traced
from fasteos.solvers.block import Equation
from fasteos.solvers.critical import CriticalPoint
from fasteos_data import FOLDER

CLOSEST_PACKING, LIQUID_PACKING = 0.74, 0.5
UNITS = {"sigma": "angstrom", "epsilon_k": "K", "epsilon_k_ab": "K", "mu": "debye", "molar_mass_fit": "kg/mol"}


@functools.cache
def _universal() -> dict[str, Any]:
    return json.loads((FOLDER / "pcsaft-constants.json").read_bytes())


def _integral(key: str, m: float, eta: Traced) -> Traced:
    weights = 1.0, (m - 1) / m, (m - 1) * (m - 2) / m**2
    return polynomial((np.array(_universal()[key]) @ weights).tolist(), eta)


def segment_volume(values: Mapping[str, Any]) -> float:
    """Return the volume of a mole of chains at 0 K, in m3."""
    return 1e-30 * _universal()["avogadro"] * math.pi / 6 * values["m"] * values["sigma"] ** 3


def _dipoles(values: Mapping[str, Any], T: Traced, x: Traced, eta: Traced, w: Traced) -> Traced:
    m = values["m"]
    y = values["mu"] ** 2 / (_universal()["dipole_factor"] * m * values["sigma"] ** 3) * (1 / T)
    pairs = _integral("J2a", min(m, 2), eta) + x * _integral("J2b", min(m, 2), eta)
    return -w * y**2 * pairs**2 / (pairs - 4 / 3 * w * y * _integral("J3", min(m, 2), eta))


def _association(values: Mapping[str, Any], T: Traced, contact: Traced, w: Traced) -> Traced:
    """Only unlike sites bond. This form of the root keeps its digits near zero density."""
    fewer, more = sorted(values["sites"])
    strength = w * contact * (values["kappa_ab"] / math.pi * (np.exp(values["epsilon_k_ab"] * (1 / T)) - 1))
    b = 1 + (more - fewer) * strength if more > fewer else 1.0
    free_of_fewer = 2 / (b + np.sqrt(b**2 + 4 * fewer * strength))
    if more == fewer:
        return fewer * (2 * np.log(free_of_fewer) + 1 - free_of_fewer)
    free_of_more = 1 / (1 + fewer * strength * free_of_fewer)
    return fewer * (np.log(free_of_fewer) + 1 - free_of_fewer) + more * np.log(free_of_more)


def residual_energy(values: Mapping[str, Any], T: Traced, molar_density: Traced) -> Traced:
    """Return it over R T, for symbols or for arrays."""
    m, x = values["m"], values["epsilon_k"] * (1 / T)
    eta = molar_density * (segment_volume(values) * (1 - 0.12 * np.exp(-3 * x)) ** 3)
    w = 6 / m * segment_volume(values) * molar_density
    u = 1 / (1 - eta)  # the powers of the free volume are polynomials in this
    contact = (u + 1) * u**2 / 2
    chains = m * (u + 3) * (u - 1) - (m - 1) * np.log(contact)
    of_chains = eta * polynomial([20, -27, 12, -2], eta) * (u / (2 - eta)) ** 2
    stiffness = 1 + m * eta * (8 - 2 * eta) * u**4 + (1 - m) * of_chains
    dispersion = -w * (m**2 * x) * (2 * _integral("I1", m, eta) + (m * x) * _integral("I2", m, eta) / stiffness)
    energy = chains + dispersion
    if values.get("mu"):
        energy += _dipoles(values, T, x, eta, w)
    if values.get("sites"):
        energy += _association(values, T, contact, w)
    return energy


class PcSaft(HelmholtzModel):
    """A set that was fitted with another molar mass than the fluid's is rescaled, to keep its mass densities."""

    name = "pcsaft"
    summary = "PC-SAFT for pure fluids, with association and dipoles"
    fitter = None
    liquid_share = LIQUID_PACKING / CLOSEST_PACKING

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        return []

    @functools.cached_property
    def rescaled(self) -> dict[str, Any]:
        values, molar_mass = self.values, self.fluid.molar_mass or 1.0
        ratio = molar_mass / values.get("molar_mass_fit", molar_mass)
        return values | {"sigma": values["sigma"] * math.cbrt(ratio), "mu": values.get("mu", 0.0) * math.sqrt(ratio)}

    def residual_energy(self, T: Traced, molar_density: Traced, **inputs: Traced) -> Traced:
        return residual_energy(self.rescaled, T, molar_density)

    def max_molar_density(self, **inputs: Traced) -> float:
        return CLOSEST_PACKING / segment_volume(self.rescaled)

    def _limits(self, equation: Equation, critical: CriticalPoint) -> dict[str, float]:
        """Cold isotherms have a second loop, and the critical point lies above the real one."""
        T = critical.temperature * np.linspace(0.2, 0.5, 31)
        density = np.linspace(critical.molar_density, self.highest_density, 300)
        _, z, z_change = equation.derivatives(T[:, None], density)
        is_rising = 1 + z + z_change > 0
        has_second_loop = (np.maximum.accumulate(is_rising, axis=1) & ~is_rising).any(axis=1)
        limits = {"lowest_temperature": T[min(np.flatnonzero(has_second_loop).max(initial=-2) + 2, T.size - 1)]}
        if self.fluid.Tc:
            coldest, hottest = sorted((self.fluid.Tc, critical.temperature))
            limits |= {"gap_minimum_temperature": coldest, "gap_maximum_temperature": hottest}
            limits |= {
                "gap_minimum_density": 0.3 * critical.molar_density,
                "gap_maximum_density": 2 * critical.molar_density,
            }
        return limits
