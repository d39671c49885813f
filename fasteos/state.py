"""Solved rows, with the Helmholtz derivatives that every property is written in. SI units, per kilogram."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

from fasteos.runtime.arrays import Floats


class Needs(IntEnum):
    """What a model must have to give a property. Each level includes those before it."""

    DENSITY = 0
    PRESSURE_SURFACE = 1
    RESIDUAL_ENERGY = 2
    IDEAL_GAS = 3
    TRANSPORT = 4  # and the correlations that the property names


@dataclass
class State:
    """Solved rows, as arrays or as the symbols of `fasteos.runtime.formulas`.

    D is the derivative in ln(1/T), and energies are Helmholtz energies over R T.
    The three functions are called only if a property needs them.
    """

    T: Floats
    P: Floats
    density: Floats  # kg/m3
    molar_mass: float
    gas_constant: float  # J/(mol K)
    evaluate_residual: Callable[[], Any]  # rows: ar, Z - 1, rho dZ/drho, D ar, D Z, D D ar
    evaluate_ideal: Callable[[], Any]  # rows: a0, D a0, D D a0
    evaluate_virial: Callable[[], Floats]  # m3/mol
    correlation: Callable[["State", str], Any] = lambda state, name: NotImplemented  # "viscosity" or "conductivity"

    @cached_property
    def residual(self) -> Floats:
        return self.evaluate_residual()

    @cached_property
    def energy(self) -> list[Floats]:
        """Rows: the whole energy a, D a and D D a."""
        return [ideal + self.residual[row] for ideal, row in zip(self.evaluate_ideal(), (0, 3, 5), strict=False)]

    @property
    def R(self) -> float:
        return self.gas_constant / self.molar_mass

    @cached_property
    def Z(self) -> Floats:
        # From the pressure given, as the equation's own sum cancels to noise in a liquid at low pressure.
        return self.P / (self.density * self.R * self.T)

    @cached_property
    def dp_drho(self) -> Floats:
        return self.R * self.T * (1 + self.residual[1] + self.residual[2])

    @cached_property
    def dp_dt(self) -> Floats:
        return self.R * self.density * (self.Z - self.residual[4])

    @cached_property
    def cv(self) -> Floats:
        return self.R * (self.energy[1] - self.energy[2])

    @cached_property
    def cp(self) -> Floats:
        return self.cv + self.T * (self.dp_dt / self.density) ** 2 / self.dp_drho

    @property
    def joule_thomson(self) -> Floats:
        # T alpha - 1, arranged so that the ideal gas cancels exactly.
        excess = -(self.residual[2] + self.residual[4]) * self.R * self.T / self.dp_drho
        return excess / (self.density * self.cp)
