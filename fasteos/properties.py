"""Every derived property, written once in terms of Helmholtz derivatives. SI units, per kilogram."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fasteos.arrays import Floats
from fasteos.errors import FasteosError


class Needs(IntEnum):
    """What a model must have to give a property. Each level includes those before it."""

    DENSITY = 0
    PRESSURE_SURFACE = 1
    RESIDUAL_ENERGY = 2
    IDEAL_GAS = 3


@dataclass
class State:
    """A chunk of solved rows. D is the derivative in ln(1/T), and energies are Helmholtz energies over R T.

    The three functions are called only if a property needs them.
    """

    T: Floats
    P: Floats
    density: Floats  # kg/m3
    molar_mass: float
    gas_constant: float  # J/(mol K)
    evaluate_residual: Callable[[], Floats]  # rows: ar, Z - 1, rho dZ/drho, D ar, D Z, D D ar
    evaluate_ideal: Callable[[], Floats]  # rows: a0, D a0, D D a0
    evaluate_virial: Callable[[], Floats]  # m3/mol

    @cached_property
    def residual(self) -> Floats:
        return self.evaluate_residual()

    @cached_property
    def energy(self) -> Floats:
        """Rows: the whole energy a, D a and D D a."""
        return self.evaluate_ideal() + self.residual[[0, 3, 5]]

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


def _joule_thomson(s: State) -> Floats:
    # T alpha - 1, arranged so that the ideal gas cancels exactly.
    excess = -(s.residual[2] + s.residual[4]) * s.R * s.T / s.dp_drho
    return excess / (s.density * s.cp)


class Property(NamedTuple):
    suffix: str  # of its column's name
    unit: str
    needs: Needs
    formula: Callable[[State], Floats]
    signed: bool = False  # it can pass through zero, so a relative error needs a floor


PROPERTIES = {
    "molar_density": Property("_mol_m3", "mol/m3", Needs.DENSITY, lambda s: s.density / s.molar_mass),
    "z": Property("", "", Needs.DENSITY, lambda s: s.Z),
    "enthalpy": Property("_J_kg", "J/kg", Needs.IDEAL_GAS, lambda s: s.R * s.T * (s.energy[1] + s.Z), True),
    "entropy": Property("_J_kgK", "J/(kg K)", Needs.IDEAL_GAS, lambda s: s.R * (s.energy[1] - s.energy[0]), True),
    "internal_energy": Property("_J_kg", "J/kg", Needs.IDEAL_GAS, lambda s: s.R * s.T * s.energy[1], True),
    "gibbs": Property("_J_kg", "J/kg", Needs.IDEAL_GAS, lambda s: s.R * s.T * (s.energy[0] + s.Z), True),
    "cp": Property("_J_kgK", "J/(kg K)", Needs.IDEAL_GAS, lambda s: s.cp),
    "cv": Property("_J_kgK", "J/(kg K)", Needs.IDEAL_GAS, lambda s: s.cv),
    "sound_speed": Property("_m_s", "m/s", Needs.IDEAL_GAS, lambda s: np.sqrt(s.dp_drho * s.cp / s.cv)),
    "compressibility": Property("_1_Pa", "1/Pa", Needs.PRESSURE_SURFACE, lambda s: 1 / (s.density * s.dp_drho)),
    "bulk_modulus": Property("_Pa", "Pa", Needs.PRESSURE_SURFACE, lambda s: s.density * s.dp_drho),
    "expansivity": Property("_1_K", "1/K", Needs.PRESSURE_SURFACE, lambda s: s.dp_dt / (s.density * s.dp_drho), True),
    "joule_thomson": Property("_K_Pa", "K/Pa", Needs.IDEAL_GAS, _joule_thomson, True),
    "fugacity_coefficient": Property("", "", Needs.RESIDUAL_ENERGY, lambda s: np.exp(s.residual[0] + s.Z - 1) / s.Z),
    "second_virial": Property(
        "_m3_kg", "m3/kg", Needs.RESIDUAL_ENERGY, lambda s: s.evaluate_virial() / s.molar_mass, True
    ),
    "drho_dp": Property("_kg_m3Pa", "kg/(m3 Pa)", Needs.PRESSURE_SURFACE, lambda s: 1 / s.dp_drho),
    "drho_dt": Property("_kg_m3K", "kg/(m3 K)", Needs.PRESSURE_SURFACE, lambda s: -s.dp_dt / s.dp_drho, True),
}


def property_names(props: Iterable[str] | str | None) -> list[str]:
    """A list, or names joined by commas, as a checked list. Density is always given, so it is left out."""
    asked = props.split(",") if isinstance(props, str) else [] if props is None else props
    names = [name for name in dict.fromkeys(str(each).strip().lower() for each in asked) if name not in ("", "density")]
    if unknown := [name for name in names if name not in PROPERTIES]:
        raise FasteosError(f"Unknown property {unknown[0]!r}. Choose from: {', '.join(PROPERTIES)}.")
    return names


def column_name(name: str) -> str:
    """The name, with its unit, that a property has in a file."""
    return "density_kg_m3" if name == "density" else name + PROPERTIES[name].suffix
