"""Ethanol with water. It follows OIML R 22, the legal definition of alcoholic strength."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from fasteos.models.explicit import DensityModel
from fasteos.models.liquids.common import constants
from fasteos.runtime.differentiation import root
from fasteos.runtime.polynomials import polynomial
from fasteos.runtime.tracing import Traced

AT_20_CELSIUS = 293.15  # K


class Oiml(DensityModel):
    """`volume_fraction` is the strength by volume at 20 degC, whatever the sample's temperature."""

    name = "oiml"
    summary = "Ethanol with water near atmospheric pressure; follows OIML R 22"
    kind = "solution"
    source = "OIML R 22 (1975)"
    known_error = "within 0.008 kg/m3 of water's reference equation, and 0.23 kg/m3 of ethanol's"
    fluids = ("ethanol-water",)
    inputs = {"mass_fraction": (0.0, 1.0)}
    alternatives = {"volume_fraction": "mass_fraction"}
    # The formula has no pressure. Below this range ethanol can boil, and at its top it is 0.04 % denser.
    ranges = {"T": (253.15, 313.15), "P": (2e4, 5e5)}

    def setup(self) -> None:
        self.data = constants("ethanol-water")

    def mass_density(self, T: Traced, P: Traced, mass_fraction: Traced) -> Traced:
        A, B, C = (self.data[key] for key in "ABC")
        rows = [A, *([b, *c] for b, c in zip_longest(B, C, fillvalue=()))]
        return polynomial([polynomial(row, mass_fraction) for row in rows], T - AT_20_CELSIUS)

    def volume_fraction(self, T: Traced, P: Traced, mass_fraction: Traced) -> Traced:
        return mass_fraction * polynomial(self.data["A"], mass_fraction) / polynomial(self.data["A"], 1.0)

    def from_volume_fraction(self, given: Traced, **state: Traced) -> Traced:
        found: Traced = root(lambda trial: self.volume_fraction(0, 0, trial) - given, given, -0.01, 1.01, 1.0)
        return np.clip(found, 0.0, 1.0)

    def flags(self, T: Traced, P: Traced, mass_fraction: Traced) -> Iterator[tuple[Any, ...]]:
        solution = constants("incompressible")["fluids"]["MEA"]
        freezing = polynomial(solution["freezing_temperature"]["c"][0], mass_fraction - solution["x_base"])
        is_frozen = (mass_fraction <= solution["x_max"]) & (np.minimum(freezing, 273.15) > T)
        yield is_frozen, "below the freezing line, so frozen or supercooled"
