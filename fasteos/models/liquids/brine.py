"""Sodium chloride in water, at the temperatures and pressures of reservoirs, with any dissolved CO2."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from fasteos.models.explicit import DensityModel
from fasteos.models.liquids.common import ZERO_CELSIUS, constants, may_boil
from fasteos.runtime.polynomials import polynomial, sparse_polynomial
from fasteos.runtime.tracing import Traced

SALT = 0.0584428  # kg/mol
HALITE = (0.26218, 7.2e-5, 1.06e-6)  # its solubility by mass as a polynomial in degC: Potter, Babcock and Brown (1977)


class Brine(DensityModel):
    """`dissolved_co2` and `molality` are in mol per kg of water."""

    kind = "brine"
    fluids = ("brine",)
    alternatives = {"molality": "mass_fraction"}
    optional = {"dissolved_co2": 0.0}

    def setup(self) -> None:
        self.data = constants("brine")

    @abstractmethod
    def _without_co2(self, t: Traced, P: Traced, mass_fraction: Traced) -> Traced:
        """Return the density in kg/m3, from degC and Pa."""

    def molality(self, T: Traced, P: Traced, mass_fraction: Traced, **_: Traced) -> Traced:
        return mass_fraction / (SALT * (1 - mass_fraction))

    def from_molality(self, given: Traced, **_: Traced) -> Traced:
        return given * SALT / (1 + given * SALT)

    def mass_density(self, T: Traced, P: Traced, mass_fraction: Traced, dissolved_co2: Traced) -> Traced:
        t = T - ZERO_CELSIUS
        density = self._without_co2(t, P, mass_fraction)
        if isinstance(dissolved_co2, float):  # none is given
            return density
        # Garcia's apparent molar volume. Masses and volumes are for each kilogram of water.
        co2, mass = self.data["co2"], 1 / (1 - mass_fraction)
        volume = mass / density + 1e-6 * dissolved_co2 * polynomial(co2["V"], t)
        return (mass + dissolved_co2 * co2["M_kg_mol"]) / volume

    def flags(self, T: Traced, P: Traced, mass_fraction: Traced, dissolved_co2: Traced) -> Iterator[tuple[Any, ...]]:
        yield may_boil(T, P)
        yield mass_fraction > polynomial(HALITE, T - ZERO_CELSIUS), "supersaturated, so halite would form"
        is_outside = (T < 278.15) | (T > 573.15)
        yield is_outside & (dissolved_co2 > 0), "outside 5 to 300 degC, the range of the volume of dissolved CO2"


class Spivey(Brine):
    name = "spivey"
    summary = "NaCl brine by Spivey, McCain and North, with dissolved CO2"
    source = "Spivey, McCain and North (2004), with the salt coefficients of McCain, Spivey and Lenn (2011)"
    known_error = "0.05 % on average and 0.26 % at most, against Driesner's correlation"
    inputs = {"mass_fraction": (0.0, 5.7 * SALT / (1 + 5.7 * SALT)), "dissolved_co2": (0.0, math.inf)}
    ranges = {"T": (273.15, 548.15), "P": (0.0, 200e6)}

    def _without_co2(self, t: Traced, P: Traced, mass_fraction: Traced) -> Traced:
        fit, y = self.data["spivey"], t / 100

        def parts(key: str) -> tuple[Traced, Traced]:
            a1, a2, a3, a4, a5 = fit[key]
            return polynomial([a3, a2, a1], y), polynomial([1, a5, a4], y)

        def row(key: str) -> Traced:
            above, below = parts(key)
            return above / below

        root_m = np.sqrt(self.molality(t, P, mass_fraction))
        at_reference = polynomial(map(row, ("Dw", "D0.5", "D1", "D1.5", "D2")), root_m)  # g/cm3
        # Divisions set the pace here, so E keeps its denominator, and two terms of F share one.
        water, below_E = parts("Ew")
        E = water + row("E1") * root_m**2 * below_E
        (F1, below_F1), (F15, below_F15) = parts("F1"), parts("F1.5")
        of_salt = (F1 * below_F15 + F15 * below_F1 * root_m) / (below_F1 * below_F15)
        F = polynomial([row("Fw"), row("F0.5"), of_salt], root_m) * below_E
        return 1000 * at_reference * np.exp(np.log((E * (P / fit["P0_Pa"]) + F) / (E + F)) * (below_E / E))


class BatzleWang(Brine):
    name = "batzle-wang"
    summary = "NaCl brine by Batzle and Wang, as seismic work expects it"
    source = "Batzle and Wang (1992)"
    known_error = "0.5 % on average and 2.6 % at most, against Driesner's correlation"
    inputs = {"mass_fraction": (0.0, 0.32), "dissolved_co2": (0.0, math.inf)}
    ranges = {"T": (293.15, 623.15), "P": (5e6, 100e6)}

    def _without_co2(self, t: Traced, P: Traced, mass_fraction: Traced) -> Traced:
        return sparse_polynomial(self.data["batzle_wang"]["terms"], t, P / 1e6, mass_fraction)
