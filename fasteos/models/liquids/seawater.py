"""Seawater by TEOS-10: its Gibbs function at an in-situ temperature, and its 75 terms at a conservative one."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fasteos.models.explicit import GibbsModel, Row
from fasteos.models.flags import Flag
from fasteos.models.liquids.common import ZERO_CELSIUS, constants, may_boil
from fasteos.runtime.differentiation import derivative, root, variable
from fasteos.runtime.polynomials import polynomial, sparse_polynomial
from fasteos.runtime.tracing import Traced, where
from fasteos.units import ATMOSPHERE

SEARCHED = 230.0, 380.0  # K: round every temperature that the function has a meaning at


def _sea_pressure(P: Traced) -> Traced:
    """Return it in dbar."""
    return (P - ATMOSPHERE) / 1e4


class Teos10(GibbsModel):
    name = "teos10"
    summary = "Seawater; follows TEOS-10"
    kind = "seawater"
    source = "IOC, SCOR and IAPSO (2010); IAPWS R13-08 and SR7-09; Roquet et al. (2015)"
    known_error = "that of TEOS-10; practical salinity leaves out regional anomalies of up to 0.02 kg/m3"
    fluids = ("seawater",)
    inputs = {"absolute_salinity": (0.0, 0.042)}
    alternatives = {
        "practical_salinity": "absolute_salinity",
        "electrical_conductivity": "absolute_salinity",
        "conservative_temperature": "T",
    }
    ranges = {"T": (260.0, 313.15), "P": (0.0, 1e8)}

    def setup(self) -> None:
        self.data = constants("seawater")

    def gibbs_energy(self, T: Traced, P: Traced, absolute_salinity: Traced) -> Traced:
        gibbs = self.data["gibbs"]
        x = np.sqrt(1000 * absolute_salinity / self.data["Su_g_kg"])
        y = (T - ZERO_CELSIUS) / 40
        z = _sea_pressure(P) / 1e4
        mixing = (gibbs["L0"] + gibbs["L1"] * y) * where(x, x**2 * np.log(x), 0.0)
        return sparse_polynomial(gibbs["water"] + gibbs["salt"], x, y, z) + mixing

    def _entropy(self, T: Traced, P: Traced, salinity: Traced) -> Traced:
        T = variable(T)
        return -derivative(self.gibbs_energy(T, P, salinity), T)

    def _adiabatic_temperature(self, T: Traced, P_from: Traced, P_to: Traced, salinity: Traced) -> Traced:
        entropy = self._entropy(T, P_from, salinity)
        return root(lambda reached: self._entropy(reached, P_to, salinity) - entropy, T, *SEARCHED)

    def _conservative(self, potential: Traced, salinity: Traced) -> Traced:
        entropy = self._entropy(potential, ATMOSPHERE, salinity)
        enthalpy = self.gibbs_energy(potential, ATMOSPHERE, salinity) + potential * entropy
        return ZERO_CELSIUS + enthalpy / self.data["cp0_J_kg_K"]

    def potential_temperature(self, T: Traced, P: Traced, absolute_salinity: Traced) -> Traced:
        return self._adiabatic_temperature(T, P, ATMOSPHERE, absolute_salinity)

    def potential_density(self, T: Traced, P: Traced, absolute_salinity: Traced) -> Traced:
        potential, surface = self.potential_temperature(T, P, absolute_salinity), variable(ATMOSPHERE, T)
        return 1 / derivative(self.gibbs_energy(potential, surface, absolute_salinity), surface)

    def conservative_temperature(self, T: Traced, P: Traced, absolute_salinity: Traced) -> Traced:
        return self._conservative(self.potential_temperature(T, P, absolute_salinity), absolute_salinity)

    def from_conservative_temperature(self, given: Traced, P: Traced, absolute_salinity: Traced) -> Traced:
        potential = root(lambda trial: self._conservative(trial, absolute_salinity) - given, given, *SEARCHED)
        return self._adiabatic_temperature(potential, ATMOSPHERE, P, absolute_salinity)

    def practical_salinity(self, T: Traced, P: Traced, absolute_salinity: Traced) -> Traced:
        return 1000 * absolute_salinity / self.data["SA_per_SP_g_kg"]

    def from_practical_salinity(self, given: Traced, **state: Traced) -> Traced:
        """Return the Reference Salinity, which is the absolute one but for a regional anomaly."""
        return given * self.data["SA_per_SP_g_kg"] / 1000

    def from_electrical_conductivity(self, given: Traced, T: Traced, P: Traced) -> Traced:
        """By the Practical Salinity Scale of 1978."""
        scale, p = self.data["pss78"], _sea_pressure(P)
        t68 = 1.00024 * (T - ZERO_CELSIUS)
        ratio = 10 * given / scale["C35_mS_cm"]
        divisor = polynomial([1, scale["d1"], scale["d2"]], t68) + (scale["d3"] + scale["d4"] * t68) * ratio
        by_pressure = 1 + p * polynomial(scale["e"], p) / divisor
        q = np.sqrt(ratio / (by_pressure * polynomial(scale["c"], t68)))
        correction = polynomial(scale["b"], q) * (t68 - 15) / (1 + scale["k"] * (t68 - 15))
        return self.from_practical_salinity(polynomial(scale["a"], q) + correction)

    def freezing_temperature(self, T: Traced, P: Traced, absolute_salinity: Traced) -> Traced:
        """Of air-free seawater."""
        x, z = np.sqrt(10 * absolute_salinity), _sea_pressure(P) / 1e4
        return ZERO_CELSIUS + sparse_polynomial(self.data["freezing"]["terms"], x, z)

    def flags(self, T: Traced, P: Traced, absolute_salinity: Traced) -> Iterator[tuple[Any, ...]]:
        yield (
            self.freezing_temperature(T, P, absolute_salinity) > T,
            "below the freezing line, so frozen or supercooled",
        )
        yield may_boil(T, P)

    def _by_75_terms(self, conservative: Traced, P: Traced, salinity: Traced) -> Traced:
        fit = self.data["v75"]
        x = np.sqrt((1000 * salinity + fit["SA_offset_g_kg"]) / self.data["Su_g_kg"])
        return 1 / sparse_polynomial(fit["terms"], x, (conservative - ZERO_CELSIUS) / 40, _sea_pressure(P) / 1e4)

    def _is_outside_the_funnel(self, conservative: Traced, P: Traced, salinity: Traced) -> Traced:
        """The funnel holds the real ocean's states, to which the 75 terms were fitted."""
        p, grams, celsius = _sea_pressure(P), 1000 * salinity, conservative - ZERO_CELSIUS
        depth, at_500_dbar = np.minimum(p, 6500.0), ATMOSPHERE + 500e4
        freezing = self.conservative_temperature(
            self.freezing_temperature(0, at_500_dbar, salinity), at_500_dbar, salinity
        )
        is_unlike = (grams < depth / 200 - 2.5) | (celsius > 95 / 3 - depth / 300) | (conservative < freezing)
        return (p > 8000) | ((p >= 500) & is_unlike)

    def _value(self, name: str, row: Row) -> Traced:
        if name == "density" and "conservative_temperature" in row.known:
            return self._by_75_terms(
                row.known["conservative_temperature"], row.state.P, row.inputs["absolute_salinity"]
            )
        return super()._value(name, row)

    def _flags_of_forms(self, row: Row) -> Iterator[Flag]:
        T, P, salinity = row.state.T, row.state.P, row.inputs["absolute_salinity"]
        if "conservative_temperature" in row.known:
            is_outside = self._is_outside_the_funnel(row.known["conservative_temperature"], P, salinity)
            yield Flag(is_outside, "outside the funnel of ocean states, to which the 75 terms were fitted")
        if "electrical_conductivity" in row.known:
            is_outside = (self.practical_salinity(T, P, salinity) < 2) | (T < 271.15) | (T > 308.15)
            yield Flag(is_outside, "outside the Practical Salinity Scale, which runs from 2, and from -2 to 35 degC")
