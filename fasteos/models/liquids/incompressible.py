"""Glycols, brines and heat-transfer oils, by CoolProp's fits in temperature and concentration."""

import functools
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev as series

from fasteos.catalogue import normalise
from fasteos.errors import FasteosError, NotOffered
from fasteos.fluid import Fluid
from fasteos.models.explicit import DensityModel
from fasteos.models.liquids.common import constants, may_boil, split_share, with_share
from fasteos.parameters import ParameterSet
from fasteos.runtime.differentiation import derivative, variable
from fasteos.runtime.polynomials import chebyshev, polynomial
from fasteos.runtime.tracing import Traced, where
from fasteos.status import Phase, Status

PREFIX = "INCOMP::"
ZERO = 293.15, 101325.0  # K and Pa: where enthalpy and entropy are zero
ENTROPY_TERMS = 40
MISLEADING = {"MEA": "ethanol in water, not the amine", "NaK": "a nitrate salt, not the alloy"}
Fit = dict[str, Any]


def _fluids() -> dict[str, dict[str, Any]]:
    return constants("incompressible")["fluids"]


@functools.cache
def _spellings() -> dict[str, str]:
    """Return each fluid's key, by that or by a trade name."""
    trade = {entry["description"]: key for key, entry in _fluids().items() if entry["basis"] == "pure"}
    return {normalise(name): key for name, key in (trade | {key: key for key in _fluids()}).items()}


def _parse(name: str) -> tuple[str, float | None] | None:
    bare, is_marked = re.subn(rf"(?i)^\s*{PREFIX}", "", name)
    stem, share = split_share(bare)
    if not (key := _spellings().get(normalise(stem))):
        return None
    if key in MISLEADING and not is_marked:
        raise FasteosError(f"{PREFIX}{key} is {MISLEADING[key]}. If that is meant, write {PREFIX}{bare}.")
    if share is not None and _fluids()[key]["basis"] == "pure":
        raise FasteosError(f"{PREFIX}{key} has one composition, so it takes no concentration.")
    return key, share


def _reduced(fit: Fit, T: Traced) -> Traced:
    low, high = fit["T_range_K"]
    return (T - (low + high) / 2) * (2 / (high - low))


class Incompressible(DensityModel):
    """Nothing depends on pressure but the enthalpy and the entropy, and there is no heat of mixing."""

    name = "incompressible"
    summary = "Glycols, brines and heat-transfer oils, by CoolProp's INCOMP fits"
    kind = "coolant"
    source = "CoolProp 8.1.0's fits to handbooks' and makers' data"
    origin = "fitted to measurements"
    known_error = "not stated; rival fits of one solution differ by 0.05 to 0.25 % in density"
    beyond_range = Status.OUT_OF_RANGE  # a polynomial soon loses all meaning there

    @classmethod
    def fluid_names(cls) -> dict[str, str]:
        bases = {"pure": "", "mass": ", by mass", "volume": ", by volume"}
        return {PREFIX + key: each["description"] + bases[each["basis"]] for key, each in _fluids().items()}

    @classmethod
    def fluid_named(cls, name: str) -> Fluid | None:
        return Fluid(with_share(PREFIX + found[0], found[1])) if (found := _parse(name)) else None

    @classmethod
    def own_fluid(cls) -> None:
        return None

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        if not (fluid.name.startswith(PREFIX) and (found := _parse(fluid.name))):
            return []
        key, share = found
        entry = _fluids()[key]
        values = {"key": key} | ({} if share is None else {f"{entry['basis']}_fraction": share})
        return [cls._parameter_set(fluid, values, {"T": (entry["T_min_K"], entry["T_max_K"])})]

    def setup(self) -> None:
        self.key = self.values["key"]
        self.entry = entry = _fluids()[self.key]
        self.inputs = (
            {} if entry["basis"] == "pure" else {f"{entry['basis']}_fraction": (entry["x_min"], entry["x_max"])}
        )
        self.phase = Phase.VAPOR if self.key == "Air" else Phase.LIQUID

    def _in_share(self, rows: Any, base: float, share: dict[str, Traced]) -> list[Traced]:
        """Return each row of coefficients as a polynomial in the concentration."""
        x = sum(share.values())
        return [polynomial(np.asarray(row, float).tolist(), x - base) for row in rows]

    def _fitted(self, key: str, T: Traced, share: dict[str, Traced]) -> Traced:
        if not (fit := self.entry.get(key)):
            raise NotOffered(f"{PREFIX}{self.key} has no fit of its {key.replace('_', ' ')}")
        c, form = fit["c"], fit["form"]
        if form == "chebyshev":
            return chebyshev(self._in_share(c, fit["x_base"], share), _reduced(fit, T))
        if form == "exponential":
            return np.exp(c[0] / (T + c[1]) - c[2])
        if form == "logexponential":
            return np.exp(c[1] * np.log(1 / (T + c[0]) + 1 / (T + c[0]) ** 2) + c[2])
        value = polynomial(self._in_share(c, self.entry["x_base"], share), T - self.entry["T_base_K"])
        return np.exp(value) if form == "exppolynomial" else value

    def mass_density(self, T: Traced, P: Traced, **share: Traced) -> Traced:
        return self._fitted("density", T, share)

    def cp(self, T: Traced, P: Traced, **share: Traced) -> Traced:
        return self._fitted("specific_heat", T, share)

    def viscosity(self, T: Traced, P: Traced, **share: Traced) -> Traced:
        return self._fitted("viscosity", T, share)

    def conductivity(self, T: Traced, P: Traced, **share: Traced) -> Traced:
        return self._fitted("conductivity", T, share)

    def freezing_temperature(self, T: Traced, P: Traced, **share: Traced) -> Traced:
        return self._fitted("freezing_temperature", T, share)

    def saturation_pressure(self, T: Traced, P: Traced, **share: Traced) -> Traced:
        return where(self.entry["T_min_psat_K"] < T, self._fitted("saturation_pressure", T, share), math.nan)

    def _heat(self, T: Traced, share: dict[str, Traced], over_T: bool) -> Traced:
        """Return an integral in T of the specific heat, or of that over T."""
        fit = self.entry["specific_heat"]
        (low, high), c = fit["T_range_K"], np.array(fit["c"])
        if over_T:
            u = series.chebpts1(ENTROPY_TERMS)
            values = series.chebval(u, c) / ((low + high) / 2 + (high - low) / 2 * u)
            c = series.chebfit(u, values.T, ENTROPY_TERMS - 1)
        integral = series.chebint(c, scl=(high - low) / 2)
        return chebyshev(self._in_share(integral, fit["x_base"], share), _reduced(fit, T))

    def _energies(self, T: Traced, P: Traced, share: dict[str, Traced]) -> tuple[Traced, Traced]:
        density = self.mass_density(T, P, **share)
        shrinking = derivative(density, T) / density**2
        enthalpy = self._heat(T, share, over_T=False) + P * (1 / density + T * shrinking)
        return enthalpy, self._heat(T, share, over_T=True) + P * shrinking

    def _from_zero(self, T: Traced, P: Traced, share: dict[str, Traced]) -> list[Traced]:
        """Return the enthalpy and the entropy. Where the usual zero is outside the fit, its nearest end serves."""
        at_zero = variable(float(np.clip(ZERO[0], *self.entry["specific_heat"]["T_range_K"])), T)
        both = zip(self._energies(T, P, share), self._energies(at_zero, ZERO[1], share), strict=True)
        return [value - zero for value, zero in both]

    def enthalpy(self, T: Traced, P: Traced, **share: Traced) -> Traced:
        return self._from_zero(T, P, share)[0]

    def entropy(self, T: Traced, P: Traced, **share: Traced) -> Traced:
        return self._from_zero(T, P, share)[1]

    def _faults(self, T: Traced, x: Traced) -> Iterator[tuple[Any, ...]]:
        if self.key == "HFE":
            yield True, "this fit's density is 4.5 % and its conductivity 14 times too high; use INCOMP::HFE2"
        if self.key == "MMG":
            yield (x > 0.25) & (T < 273.15), "the fit is unphysical when cold and above 25 %"
        if self.key == "ZM":
            is_too_light = ((x < 0.3) & (T > 363.15)) | ((x < 0.7) & (T > 373.15))
            yield is_too_light, "the fit is up to 8 % too light when dilute and hot"

    def flags(self, T: Traced, P: Traced, **share: Traced) -> Iterator[tuple[Any, ...]]:
        if "freezing_temperature" in self.entry:
            is_frozen = self.freezing_temperature(T, P, **share) > T
            yield is_frozen, "below the freezing line, so frozen", Status.OUT_OF_RANGE
        if "saturation_pressure" in self.entry:
            yield self.saturation_pressure(T, P, **share) > P, "below the vapour pressure, so boiling"
        elif share:
            yield may_boil(T, P)
        yield from self._faults(T, sum(share.values()))
