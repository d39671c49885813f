"""The Tait equation of a liquid, with t = T - 298.15 K:

rho = (c0 + c1 t + c2 t**2 + c3 t**3) / (1 - C ln((B + P) / (B + 0.1 MPa))), where ln(B / Pa) = b0 + b1 t + b2 t**2.
A set from data at one pressure has the numerator alone.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fasteos.fluid import Fluid
from fasteos.models.explicit import DensityModel
from fasteos.parameters import ParameterSet
from fasteos.runtime.polynomials import polynomial
from fasteos.runtime.tracing import Traced
from fasteos.solvers.block import melting_pressure, vapor_pressure

MIDDLE, REFERENCE_PRESSURE = 298.15, 1e5  # K and Pa
UNITS = {"c0": "kg/m3", "c1": "kg/(m3 K)", "c2": "kg/(m3 K2)", "c3": "kg/(m3 K3)", "b1": "1/K", "b2": "1/K2"}


def _series(values: Mapping[str, float], letter: str, t: Traced) -> Traced:
    return polynomial([values.get(f"{letter}{power}", 0.0) for power in range(4)], t)


def tait_density(values: Mapping[str, float], T: Traced, P: Traced) -> Traced:
    at_reference = _series(values, "c", T - MIDDLE)
    if "C" not in values:
        return at_reference
    B = np.exp(_series(values, "b", T - MIDDLE))
    return at_reference / (1 - values["C"] * np.log((B + P) / (B + REFERENCE_PRESSURE)))


class Tait(DensityModel):
    name = fitter = "tait"
    summary = "Tait equation for liquids, or a curve in T from data at one pressure"
    liquid_only = True

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        return []

    @classmethod
    def fluid_named(cls, name: str) -> None:
        return None

    @classmethod
    def own_fluid(cls) -> None:
        return None

    def mass_density(self, T: Traced, P: Traced, **inputs: Traced) -> Traced:
        return tait_density(self.values, T, P)

    def flags(self, T: Traced, P: Traced, **inputs: Traced) -> Iterator[tuple[Any, ...]]:
        if curve := self.fluid.vapor_pressure:
            yield vapor_pressure(curve, T) > P, "below the vapour pressure, and the model is for the liquid alone"
        yield melting_pressure(self.fluid.melting, T) < P, "beyond the melting line, where it is solid"
