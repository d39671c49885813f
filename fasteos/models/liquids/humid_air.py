"""Humid air, by ASHRAE RP-1485 and by CIPM-2007. psi is the mole fraction of water."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from fasteos.errors import UsageError
from fasteos.models.explicit import DensityModel
from fasteos.models.liquids.common import ZERO_CELSIUS, constants, water_vapor_pressure
from fasteos.models.liquids.if97 import liquid_gibbs_energy
from fasteos.parameters import ParameterSet
from fasteos.runtime.differentiation import derivative, root, variable
from fasteos.runtime.polynomials import polynomial
from fasteos.runtime.tracing import Traced, where
from fasteos.status import Phase, Status

TRIPLE, CRITICAL = 273.16, 647.096  # K, of water
COLDEST_LIQUID = 233.15  # K: water cannot be supercooled much further
SEARCHED = 130.0, 640.0  # K


class Virials(NamedTuple):
    """Second and third coefficients, in m3/mol and m6/mol2. a is air and w is water."""

    aa: Traced
    aw: Traced
    ww: Traced
    aaa: Traced
    aaw: Traced
    aww: Traced
    www: Traced

    def mixed(self, psi: Traced) -> tuple[Traced, Traced]:
        a = 1 - psi
        B = a**2 * self.aa + 2 * a * psi * self.aw + psi**2 * self.ww
        C = a**3 * self.aaa + 3 * a**2 * psi * self.aaw + 3 * a * psi**2 * self.aww + psi**3 * self.www
        return B, C


class Condensed(NamedTuple):
    """Liquid water or ice, in SI units per kilogram. `solubility` is that of air, in mole fraction per Pa."""

    vapor_pressure: Traced
    volume: Traced
    compressibility: Traced
    enthalpy: Traced
    solubility: Traced


def _data() -> dict[str, Any]:
    return constants("humid-air")["rp1485"]


def _power(T: Traced, scale: float, power: float) -> Traced:
    """Return (T / scale)**power, in a form by which all powers share one logarithm, and equal fractions one exp."""
    whole, fraction = divmod(power, 1)
    return scale**-power * T**whole * T ** round(fraction, 12)


def _power_sum(terms: list[list[float]], T: Traced, scale: float, sign: int = 1) -> Traced:
    return sum(n * _power(T, scale, sign * t) for n, t in terms)


def _virials(T: Traced) -> Virials:
    data = _data()
    (aa, aaa), (ww, www) = (
        [_power_sum(gas[key], T, gas["Tr_K"], -1) / gas["rhor_mol_m3"] ** power for key, power in (("B", 1), ("C", 2))]
        for gas in (data["air"], data["water"])
    )
    aw = 1e-6 * _power_sum(data["Baw"]["terms"], T, 100)
    aaw = 1e-12 * polynomial(data["Caaw"]["c"], 1 / T)
    aww = -1e-6 * np.exp(polynomial(data["Caww"]["c"], 1 / T))
    return Virials(aa, aw, ww, aaa, aaw, aww, www)


def _solubility(T: Traced, vapor_pressure: Traced) -> Traced:
    """By Henry's law."""
    distance, inverse = 1 - T / CRITICAL, CRITICAL * (1 / T)
    second, third = distance**0.355 * inverse, _power(T, CRITICAL, -0.41) * np.exp(distance)
    gases = _data()["henry"]["gases"].values()
    return sum(y * np.exp(-A * inverse - B * second - C * third) for y, A, B, C in gases) / (1.01325 * vapor_pressure)


def _liquid(T: Traced, P: Traced) -> Condensed:
    vapor_pressure = water_vapor_pressure(T)
    solubility = _solubility(T, vapor_pressure)
    T, P = variable(T), variable(P)
    gibbs = liquid_gibbs_energy(T, P)
    volume, enthalpy = derivative(gibbs, P), gibbs - T * derivative(gibbs, T)
    return Condensed(vapor_pressure, volume, -derivative(volume, P) / volume, enthalpy, solubility)


def _ice(T: Traced, P: Traced) -> Condensed:
    ice, line, u = _data()["ice"], _data()["sublimation"], (T - ZERO_CELSIUS) / 100
    vapor_pressure = line["Pt_Pa"] * np.exp(_power_sum(line["terms"], T, TRIPLE) * TRIPLE * (1 / T))
    compressibility = polynomial(ice["kappa"], u)
    volume = polynomial(ice["v"], u) * (1 - compressibility * P)
    enthalpy = polynomial(ice["h"], u) + P * polynomial(ice["dh"], u)
    return Condensed(vapor_pressure, volume, compressibility, enthalpy, 0.0)


def _condensed(T: Traced, P: Traced, is_liquid: Traced) -> Condensed:
    return Condensed._make(where(is_liquid, *pair) for pair in zip(_liquid(T, P), _ice(T, P), strict=True))


def _saturated_fraction(T: Traced, P: Traced, water: Condensed) -> Traced:
    """Return psi of saturated air: the enhancement factor times the vapour pressure, over P."""
    c, per_RT, Ps = _virials(T), (1 / T) / _data()["R_in_f"], np.minimum(water.vapor_pressure, P)
    q, qs, kappa = P * per_RT, Ps * per_RT, water.compressibility
    work = water.volume * _data()["Mw_kg_mol"] * ((1 + kappa * Ps) * (P - Ps) - kappa * (P**2 - Ps**2) / 2)
    of_water = work * per_RT - (q - qs) * c.ww + qs**2 * (c.www - c.ww**2) / 2

    # The logarithm of the enhancement factor is a polynomial in psi, whose coefficients the search need not repeat.
    psi = Polynomial([0, 1])
    a, dissolved = 1 - psi, water.solubility * P
    terms = [
        (of_water, psi**0),
        *((-(dissolved**power) / power, a**power) for power in (1, 2, 3)),  # the series of ln(1 - dissolved a)
        (q * (c.aa - 2 * c.aw + c.ww), a**2),
        (q**2 * c.aaa, a**3),
        (q**2 * c.aaw, 1.5 * a**2 * (1 - 2 * a)),
        (q**2 * c.aww, -3 * a**2 * psi),
        (q**2 * c.www, -(1.5 - psi) * psi**2),
        (q**2 * (c.aa * c.ww + 2 * c.aw**2), a**2 * psi * (2 - 3 * psi)),
        (q**2 * c.aa * c.aw, 2 * a**3 * (1 - 3 * psi)),
        (q**2 * c.ww * c.aw, 6 * a**2 * psi**2),
        (q**2 * c.aa**2, -1.5 * a**4),
        (q**2 * c.ww**2, (2 - 1.5 * psi) * psi**3),
    ]
    by_power = [
        sum(weight * float(shape.coef[power]) for weight, shape in terms if shape.coef[power : power + 1].any())
        for power in range(5)
    ]
    ideal = Ps * (1 / P)
    first = polynomial(by_power, ideal)
    # Near atmospheric pressure, two rough passes and Aitken's rule leave the search one step.
    rough = polynomial([1, 1, 1 / 2, 1 / 6, 1 / 24], first)
    change = polynomial(by_power, rough * ideal) - first
    start = rough * (1 + np.clip(change * (1 + change / (first + 1e-30)), -0.3, 0.3))
    enhancement: Traced = root(lambda f: f - np.exp(polynomial(by_power, f * ideal)), start, 0.5, 4 * start)
    return where(water.vapor_pressure < P, np.maximum(enhancement, 1.0), 1.0) * water.vapor_pressure * (1 / P)


def _molar_density(T: Traced, P: Traced, B: Traced, C: Traced) -> Traced:
    ideal = P * (1 / T) / _data()["R"]

    def miss(n: Traced) -> Traced:
        return n * (1 + n * (B + n * C)) - ideal

    start = ideal
    for _ in range(3):  # which is nearly all that thin air needs, and costs less than a step of the search
        start = np.clip(start - miss(start), 0.5 * ideal, 2 * ideal)
    found = root(miss, start, 0.0, 3 * ideal)
    return where(abs(miss(found)) < 1e-9 * ideal, found, math.nan)


def _ideal_enthalpy(gas: dict[str, Any], T: Traced) -> Traced:
    """Return it in J/mol."""
    h, tau = gas["h"], gas["Tr_K"] / T
    vibrations = sum(n * t * tau / (np.exp(t * tau) - 1) for n, t in h["einstein"])
    return h["h0_J_mol"] + h["R"] * T * (h["c"] + _power_sum(h["power"], T, gas["Tr_K"], -1) + vibrations)


def _molar_enthalpy(T: Traced, P: Traced, psi: Traced) -> Traced:
    data, T = _data(), variable(T)
    B, C = _virials(T).mixed(psi)
    n = _molar_density(T, P, B, C)
    residual = (B - T * derivative(B, T)) * n + (C - T * derivative(C, T) / 2) * n**2
    ideal = (1 - psi) * _ideal_enthalpy(data["air"], T) + psi * _ideal_enthalpy(data["water"], T)
    return ideal + data["R"] * T * residual


class Rp1485(DensityModel):
    """Below 0.01 degC, humidity is over ice unless `humidity_over` is "water". Enthalpy is per kg of the mixture."""

    name = "rp1485"
    summary = "Humid air; follows ASHRAE RP-1485"
    kind = "humid air"
    source = "Herrmann, Kretzschmar and Gatley (2009)"
    known_error = "within 40 ppm of CIPM-2007 in a laboratory's air, and 0.1 % low at 300 K and 5 MPa"
    fluids = ("humid air", "moist air")
    phase = Phase.VAPOR
    inputs = {"humidity_ratio": (0.0, 10.0)}
    alternatives = dict.fromkeys(("relative_humidity", "dew_point", "wet_bulb"), "humidity_ratio")
    ranges = {"T": (130.0, 623.15), "P": (10.0, 1e7)}
    gas_constant = 8.314472

    def setup(self) -> None:
        self.is_over_water = self.values.get("humidity_over") == "water"
        self.air, self.water, self.mass_ratio = (_data()[key] for key in ("Ma_kg_mol", "Mw_kg_mol", "epsilon"))

    def adjusted(self, changes: Mapping[str, Any]) -> ParameterSet:
        parameters = super().adjusted({key: value for key, value in changes.items() if key != "humidity_over"})
        if (over := changes.get("humidity_over", self.values.get("humidity_over", "ice"))) not in ("ice", "water"):
            raise UsageError(f"`humidity_over=` is ice or water, and not {over!r}.")
        return replace(parameters, values=parameters.values | {"humidity_over": over})

    def remarks(self, props: Iterable[str]) -> Iterator[str]:
        if self.is_over_water:
            yield "Below 0.01 degC, humidity is over liquid water."
        else:
            yield "Below 0.01 degC, humidity is over ice. For a weather station's, give `humidity_over=water`."
        yield from super().remarks(props)

    def _fraction(self, humidity_ratio: Traced) -> Traced:
        return humidity_ratio / (self.mass_ratio + humidity_ratio)

    def _ratio(self, psi: Traced) -> Traced:
        return self.mass_ratio * psi / (1 - psi)

    def _is_liquid(self, T: Traced) -> Traced:
        return self.is_over_water or T > TRIPLE

    def _saturated(self, T: Traced, P: Traced) -> Traced:
        return _saturated_fraction(T, P, _condensed(T, P, self._is_liquid(T)))

    def molar_mass(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        return self.air + self._fraction(humidity_ratio) * (self.water - self.air)

    def mass_density(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        B, C = _virials(T).mixed(self._fraction(humidity_ratio))
        return _molar_density(T, P, B, C) * self.molar_mass(T, P, humidity_ratio)

    def enthalpy(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        return _molar_enthalpy(T, P, self._fraction(humidity_ratio)) / self.molar_mass(T, P, humidity_ratio)

    def enthalpy_per_dry_air(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        return self.enthalpy(T, P, humidity_ratio) * (1 + humidity_ratio)

    def cp(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        return derivative(self.enthalpy(T, P, humidity_ratio), T)

    def relative_humidity(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        return self._fraction(humidity_ratio) / self._saturated(T, P)

    def from_relative_humidity(self, given: Traced, T: Traced, P: Traced) -> Traced:
        return self._ratio(given * self._saturated(T, P))

    def dew_point(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        psi = self._fraction(humidity_ratio)
        coldest = 200.0 if self.is_over_water else SEARCHED[0]
        # The start is from the slope of the vapour pressure at the triple point.
        start = np.clip(1 / (1 / TRIPLE - np.log(psi * P / 611.657) / 5400), coldest + 1, SEARCHED[1] - 1)
        found = root(lambda trial: np.log(self._saturated(trial, P) / psi), start, coldest, SEARCHED[1])
        return where(found > coldest + 1e-6, found, math.nan)

    def from_dew_point(self, given: Traced, T: Traced, P: Traced) -> Traced:
        return self._ratio(self._saturated(given, P))

    def _wet_wick(self, wet_bulb: Traced, P: Traced, is_liquid: Traced) -> tuple[Traced, Traced, Traced]:
        """Return saturated air's humidity ratio, its enthalpy less that of its water as condensed, and the latter."""
        water = _condensed(wet_bulb, P, is_liquid)
        ratio = self._ratio(np.minimum(_saturated_fraction(wet_bulb, P, water), 0.9999))
        return ratio, self.enthalpy_per_dry_air(wet_bulb, P, ratio) - ratio * water.enthalpy, water.enthalpy

    def wet_bulb(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        """Where a wick of ice and one of water both balance, it is that of water."""
        enthalpy = self.enthalpy_per_dry_air(T, P, humidity_ratio)

        def excess(trial: Traced, is_liquid: Traced) -> Traced:
            _, saturated, condensed = self._wet_wick(trial, P, is_liquid)
            return saturated - (enthalpy - humidity_ratio * condensed)

        is_liquid = self.is_over_water or excess(variable(TRIPLE, T), True) <= 0
        low = 200.0 if self.is_over_water else where(is_liquid, TRIPLE, SEARCHED[0] - 1)
        high = where(is_liquid, np.maximum(T, TRIPLE), np.minimum(T, TRIPLE)) + 1e-6
        return root(lambda trial: excess(trial, is_liquid), np.minimum(high - 1e-6, 310.0), low, high)

    def from_wet_bulb(self, given: Traced, T: Traced, P: Traced) -> Traced:
        ratio, saturated, condensed = self._wet_wick(given, P, self._is_liquid(given))
        found = root(
            lambda W: self.enthalpy_per_dry_air(T, P, W) - W * condensed - saturated, ratio, -0.3, 2 * ratio + 1, 1e-3
        )
        return where(abs(found) < 1e-13, 0.0, found)

    def flags(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Iterator[tuple[Any, ...]]:
        is_impossible = ~((humidity_ratio >= 0) & (humidity_ratio < math.inf))
        yield is_impossible, "no air has this humidity at this temperature and pressure", Status.OUT_OF_RANGE
        yield self.relative_humidity(T, P, humidity_ratio) > 1 + 1e-9, "supersaturated, so fog or frost would form"
        yield (P > 5e6) | ((P > 2e6) & (T < 250)), "the virial series fails above 5 MPa, or above 2 MPa below 250 K"
        yield self.is_over_water and T < COLDEST_LIQUID, "below -40 degC, where there is no liquid water"


class Cipm2007(Rp1485):
    """The metrologists' formula for density and saturation. Its enthalpy and wet bulb are those of RP-1485."""

    name = "cipm2007"
    summary = "Humid air in a laboratory; follows CIPM-2007"
    source = "Picard, Davis, Gläser and Fujii (2008)"
    known_error = "within 40 ppm of RP-1485"
    defaults = {"co2_fraction": 0.0004}
    ranges = {"T": (288.15, 300.15), "P": (6e4, 1.1e5)}

    def setup(self) -> None:
        self.is_over_water = self.values.get("humidity_over") == "water"
        self.data = data = constants("humid-air")["cipm2007"]
        self.air = data["Ma_kg_mol"] + data["MC_kg_mol"] * (self.values["co2_fraction"] - data["xc_default"])
        self.water = data["Mv_kg_mol"]
        self.mass_ratio = self.water / self.air

    def remarks(self, props: Iterable[str]) -> Iterator[str]:
        yield "The dew point and the relative humidity are over liquid water, as CIPM-2007 has no ice."
        yield from DensityModel.remarks(self, props)

    def _saturated(self, T: Traced, P: Traced) -> Traced:
        data = self.data
        vapor_pressure = np.exp(polynomial([data["C"], data["B"], data["A"]], T) + data["D"] / T)
        enhancement = data["alpha"] + data["beta"] * P + data["gamma"] * (T - ZERO_CELSIUS) ** 2
        return enhancement * vapor_pressure / P

    def mass_density(self, T: Traced, P: Traced, humidity_ratio: Traced) -> Traced:
        data, t, psi = self.data, T - ZERO_CELSIUS, self._fraction(humidity_ratio)
        second = polynomial([polynomial(data[key], t) for key in "abc"], psi)
        Z = 1 - P / T * second + (P / T) ** 2 * (data["d"] + data["e"] * psi**2)
        return P * self.molar_mass(T, P, humidity_ratio) / (Z * data["R"] * T)
