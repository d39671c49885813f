"""Crude oils, refined products and lubricating oils. It follows API MPMS Chapter 11.1-2004."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fasteos.errors import FasteosError, UsageError
from fasteos.models.explicit import DensityModel
from fasteos.models.liquids.common import ZERO_CELSIUS, constants
from fasteos.parameters import ParameterSet
from fasteos.quantities import QUANTITIES, Quantity
from fasteos.runtime.differentiation import root
from fasteos.runtime.polynomials import polynomial
from fasteos.runtime.tracing import Traced
from fasteos.units import ATMOSPHERE

BASES = {"60F": (60 + 459.67) / 1.8, "15C": 288.15, "20C": 293.15}  # K
GROUPS = {
    "crude oil": "crude",
    **dict.fromkeys(
        ("refined products", "gasoline", "petrol", "jet fuel", "kerosene", "diesel", "fuel oil"), "products"
    ),
    "lubricating oil": "lubricants",
    "special liquid": "special",  # whose expansivity is measured, and given
}
_WHOLE_NUMBERS = 2.0**52  # adding this rounds a double to one


def _ipts68_fahrenheit(T: Traced) -> Traced:
    """The standard's constants belong to the temperature scale of 1968."""
    t = T - ZERO_CELSIUS
    return 1.8 * (t - polynomial([0.0, *constants("petroleum")["ipts68"]], t / 630)) + 32


class Api2004(DensityModel):
    name = "api2004"
    summary = "Crude oils, refined products and lubricating oils; follows API MPMS 11.1-2004"
    kind = "petroleum"
    source = "API MPMS Chapter 11.1-2004"
    known_error = "that of the standard, whose fits are means over each group of oils"
    fluids = tuple(GROUPS)
    alternatives = {"api_gravity": "base_density"}
    optional = {"observed_volume": math.nan}
    ranges = {"T": (223.15, 423.15), "P": (0.0, ATMOSPHERE + 1500 * 6894.757)}

    def setup(self) -> None:
        self.data, self.group = constants("petroleum"), GROUPS[self.fluid.name]
        self.base = self.values.get("base", "60F")
        self.bands = self.data["groups"].get(self.group) or self.data["groups"]["crude"]
        ends = self.bands[0]["rho60_kg_m3"][0], self.bands[-1]["rho60_kg_m3"][1]
        self.inputs = {"observed_volume": (0.0, math.inf)}
        if self.group == "special":
            low, high = self.data["special"]["alpha60_per_degF"]
            self.inputs = {"base_expansivity": (1.8 * low, 1.8 * high), "base_density": ends, **self.inputs}
        else:
            low, high = (float(self._base_from_60(each)) for each in ends)
            self.inputs = {"base_density": (low, high), **self.inputs}

    def adjusted(self, changes: Mapping[str, Any]) -> ParameterSet:
        parameters = super().adjusted({key: value for key, value in changes.items() if key != "base"})
        if "base" not in changes:
            return parameters
        given = changes["base"]
        T = QUANTITIES["T"].parse(given) if "," not in str(given) else math.nan
        if not (base := next((name for name, each in BASES.items() if abs(T - each) < 0.01), None)):
            raise UsageError(f"The base of petroleum is 60F, 15C or 20C, and not {given!r}.")
        return replace(parameters, values=parameters.values | {"base": base})

    def _band_constants(self, density_60: Traced) -> list[Traced]:
        """Return K0, K1 and K2. A boundary belongs to the denser band."""
        K = self.bands[0]["K"]
        for band in self.bands[1:]:
            K = [np.where(density_60 >= band["rho60_kg_m3"][0], *pair) for pair in zip(band["K"], K, strict=True)]
        return K

    def _on_the_old_scale(self, density_60: Traced, expansivity: Traced) -> tuple[Traced, Traced]:
        """Return one over the density at 60 degF of the scale of 1968, and the expansivity there in 1/degF."""
        shift = self.data["delta60"]
        if self.group == "special":
            alpha = expansivity / 1.8
            return 1 / (density_60 * np.exp(0.5 * alpha * shift * (1 + 0.4 * alpha * shift))), alpha
        K0, K1, K2 = self._band_constants(density_60)
        volume = 1 / density_60
        A = shift / 2 * polynomial([K2, K1, K0], volume)
        AB = shift / 2 * (2 * K0 * volume + K1) * volume
        # The standard's exp(a) - 1, by its series: a is below 1e-5.
        a = A * (1 + 0.8 * A)
        growth, divisor = a * (1 + a * (1 / 2 + a / 6)), 1 + AB * (1 + 1.6 * A)
        volume = volume * divisor / (divisor + growth)
        return volume, polynomial([K2, K1, K0], volume)

    def _factors(self, T: Traced, P: Traced, density_60: Traced, expansivity: Traced = None) -> tuple[Traced, Traced]:
        """Return CTL and CPL, the corrections from 60 degF and zero gauge for temperature and for pressure."""
        volume, alpha = self._on_the_old_scale(density_60, expansivity)
        t68, F = _ipts68_fahrenheit(T), self.data["F"]
        warming = t68 - self.data["t60_ipts68"]
        by_temperature = np.exp(-alpha * warming * (1 + 0.8 * alpha * (warming + self.data["delta60"])))
        compressibility = np.exp(F[0] + F[1] * t68 + (F[2] + F[3] * t68) * volume**2)
        psig = np.maximum(P - ATMOSPHERE, 0.0) / self.data["Pa_per_psi"]
        return by_temperature, 1 / (1 - 1e-5 * compressibility * psig)

    def _base_from_60(self, density_60: Traced, expansivity: Traced = None) -> Traced:
        if self.base == "60F":
            return density_60
        return density_60 * self._factors(BASES[self.base], ATMOSPHERE, density_60, expansivity)[0]

    def _density_60(self, base_density: Traced, base_expansivity: Traced = None, **_: Traced) -> Traced:
        if self.base == "60F":
            return base_density

        def miss(trial: Traced) -> Traced:
            return self._base_from_60(trial, base_expansivity) - base_density

        return root(miss, base_density, 0.98 * base_density, 1.02 * base_density)

    def mass_density(self, T: Traced, P: Traced, **oil: Traced) -> Traced:
        density_60 = self._density_60(**oil)
        by_temperature, by_pressure = self._factors(T, P, density_60, oil.get("base_expansivity"))
        return density_60 * by_temperature * by_pressure

    def api_gravity(self, T: Traced, P: Traced, **oil: Traced) -> Traced:
        """It is at 60 degF, whatever the base."""
        return 141.5 * self.data["water_60F_kg_m3"] / self._density_60(**oil) - 131.5

    def from_api_gravity(self, given: Traced, base_expansivity: Traced = None, **_: Traced) -> Traced:
        return self._base_from_60(141.5 * self.data["water_60F_kg_m3"] / (131.5 + given), base_expansivity)

    def volume_correction_factor(self, T: Traced, P: Traced, **oil: Traced) -> Traced:
        """Return CTPL, unrounded."""
        return self.mass_density(T, P, **oil) / oil["base_density"]

    def cpl(self, T: Traced, P: Traced, **oil: Traced) -> Traced:
        return self._factors(T, P, self._density_60(**oil), oil.get("base_expansivity"))[1]

    def ctl(self, T: Traced, P: Traced, **oil: Traced) -> Traced:
        return self.volume_correction_factor(T, P, **oil) / self.cpl(T, P, **oil)

    def base_volume(self, T: Traced, P: Traced, **oil: Traced) -> Traced:
        """The standard rounds the factor to five decimals, for volumes alone."""
        rounded = (1e5 * self.volume_correction_factor(T, P, **oil) + _WHOLE_NUMBERS) - _WHOLE_NUMBERS
        return oil["observed_volume"] * rounded / 1e5

    def mass(self, T: Traced, P: Traced, **oil: Traced) -> Traced:
        """In a vacuum."""
        return self.base_volume(T, P, **oil) * oil["base_density"]

    @property
    def optional_inputs(self) -> tuple[Quantity, ...]:
        return ()  # a file's volumes are read only for a property that needs them

    def inputs_for(self, props: Iterable[str]) -> tuple[Quantity, ...]:
        is_needed = {"base_volume", "mass"} & set(props) and "observed_volume" not in self.fixed
        return (QUANTITIES["observed_volume"],) if is_needed else ()

    def check_header(self, name: str, header: str) -> None:
        if name == "base_density":
            for base, degrees in itertools.product(
                BASES, re.findall(r"(?<![\d.])(60|15|20)(?![\d]|\.\d*[1-9])", header)
            ):
                if base.startswith(degrees) and base != self.base:
                    raise FasteosError(
                        f"Column {header!r} is at {base}, and the base is {self.base}. Give `base={base}`."
                    )

    def remarks(self, props: Iterable[str]) -> Iterator[str]:
        yield f"The base is {self.base} and zero gauge. It follows API MPMS 11.1-2004."
        yield from super().remarks(props)
