"""A solved state, whose named members every property is written in. SI units, per kilogram.

The members are arrays, or the symbols of `fasteos.runtime.tracing`. Each is worked out only if a property reads it.
"""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple, NoReturn

from fasteos.errors import NotOffered
from fasteos.runtime.differentiation import derivative
from fasteos.runtime.tracing import Symbol, Traced

VIRIAL_DENSITY = 1e-12  # mol/m3: low enough for (Z - 1) / rho to have reached its limit


class Needs(IntEnum):
    """What an equation must have to give a property. Each level includes those before it."""

    DENSITY = 0
    PRESSURE_SURFACE = 1
    RESIDUAL_ENERGY = 2
    IDEAL_GAS = 3
    TRANSPORT = 4  # and the correlations that the property names


class Gradient(NamedTuple):
    """The partial derivatives of a quantity by a state's two coordinates, of which the first is T."""

    by_first: Traced
    by_second: Traced


def _combined(a: Traced, first: Gradient, b: Traced, second: Gradient) -> Gradient:
    return Gradient(a * first.by_first + b * second.by_first, a * first.by_second + b * second.by_second)


def _no_correlation(state: "State", name: str) -> NoReturn:
    raise NotOffered(f"the model has no formula for {name.replace('_', ' ')}")


class State(ABC):
    """A member that the state's model cannot give raises `NotOffered`."""

    T: Traced  # K
    P: Traced  # Pa
    density: Traced  # kg/m3
    entropy: Traced
    enthalpy: Traced
    internal_energy: Traced
    gibbs: Traced
    cp: Traced
    cv: Traced
    drho_dp: Traced  # at constant T
    drho_dt: Traced  # at constant P
    joule_thomson: Traced
    molar_density: Traced
    Z: Traced
    fugacity_energy: Traced  # ln(fugacity coefficient times Z)
    second_virial: Traced
    correlation: Callable[["State", str], Traced]  # a property that has a formula of its own, such as viscosity

    @abstractmethod
    def _gradient(self, name: str) -> Gradient:
        """Return that of T, P, density, entropy or quality."""

    def gradient(self, name: str) -> Gradient:
        """Return that of a state variable. Those of the energies follow from the fundamental relation."""
        of = self._gradient
        match name:
            case "internal_energy":
                return _combined(self.T, of("entropy"), self.P / self.density**2, of("density"))
            case "enthalpy":
                return _combined(self.T, of("entropy"), 1 / self.density, of("P"))
            case "gibbs":
                return _combined(-self.entropy, of("T"), 1 / self.density, of("P"))
        return of(name)

    def partial(self, of: str, by: str, constant: str) -> Traced:
        """Return a first partial derivative, as a ratio of two Jacobians."""
        top, bottom, held = self.gradient(of), self.gradient(by), self.gradient(constant)
        numerator = top.by_first * held.by_second - top.by_second * held.by_first
        denominator = bottom.by_first * held.by_second - bottom.by_second * held.by_first
        return numerator / denominator


class Residual(NamedTuple):
    """The residual Helmholtz energy over R T, and its derivatives. D is the derivative in ln(1/T)."""

    energy: Traced
    z: Traced  # Z - 1
    z_change: Traced  # rho dZ/drho
    D_energy: Traced
    D_z: Traced
    DD_energy: Traced


class Energy(NamedTuple):
    """A Helmholtz energy over R T, and its derivatives in ln(1/T)."""

    value: Traced
    D: Traced
    DD: Traced


@dataclass
class HelmholtzState(State):
    """A state whose coordinates are T and density."""

    T: Traced
    P: Traced
    density: Traced
    molar_mass: Traced  # kg/mol
    gas_constant: float  # J/(mol K)
    evaluate_residual: Callable[[], Sequence[Traced]]  # the members of a `Residual`
    evaluate_ideal: Callable[[], Sequence[Traced]]  # the members of an `Energy`
    evaluate_virial: Callable[[], Traced]  # m3/mol
    correlation: Callable[[State, str], Traced] = _no_correlation

    @cached_property
    def residual(self) -> Residual:
        return Residual._make(self.evaluate_residual())

    @cached_property
    def energy(self) -> Energy:
        ideal, residual = Energy._make(self.evaluate_ideal()[:3]), self.residual
        return Energy(ideal.value + residual.energy, ideal.D + residual.D_energy, ideal.DD + residual.DD_energy)

    @cached_property
    def R(self) -> Traced:
        return self.gas_constant / self.molar_mass

    @cached_property
    def molar_density(self) -> Traced:
        return self.density / self.molar_mass

    @cached_property
    def Z(self) -> Traced:
        # From the pressure given, as the equation's own sum cancels to noise in a liquid at low pressure.
        return self.P / (self.density * self.R * self.T)

    @cached_property
    def dp_drho(self) -> Traced:
        return self.R * self.T * (1 + self.residual.z + self.residual.z_change)

    @cached_property
    def dp_dt(self) -> Traced:
        return self.R * self.density * (self.Z - self.residual.D_z)

    @cached_property
    def drho_dp(self) -> Traced:
        return 1 / self.dp_drho

    @cached_property
    def drho_dt(self) -> Traced:
        return -self.dp_dt / self.dp_drho

    @cached_property
    def entropy(self) -> Traced:
        return self.R * (self.energy.D - self.energy.value)

    @cached_property
    def enthalpy(self) -> Traced:
        return self.R * self.T * (self.energy.D + self.Z)

    @cached_property
    def internal_energy(self) -> Traced:
        return self.R * self.T * self.energy.D

    @cached_property
    def gibbs(self) -> Traced:
        return self.R * self.T * (self.energy.value + self.Z)

    @cached_property
    def cv(self) -> Traced:
        return self.R * (self.energy.D - self.energy.DD)

    @cached_property
    def cp(self) -> Traced:
        return self.cv + self.T * (self.dp_dt / self.density) ** 2 / self.dp_drho

    @cached_property
    def joule_thomson(self) -> Traced:
        # T alpha - 1, arranged so that the ideal gas cancels exactly.
        excess = -(self.residual.z_change + self.residual.D_z) * self.R * self.T / self.dp_drho
        return excess / (self.density * self.cp)

    @cached_property
    def fugacity_energy(self) -> Traced:
        return self.residual.energy + self.Z - 1

    @cached_property
    def second_virial(self) -> Traced:
        return self.evaluate_virial() / self.molar_mass

    def _gradient(self, name: str) -> Gradient:
        match name:
            case "T":
                return Gradient(1.0, 0.0)
            case "density":
                return Gradient(0.0, 1.0)
            case "P":
                return Gradient(self.dp_dt, self.dp_drho)
            case "entropy":
                return Gradient(self.cv / self.T, -self.dp_dt / self.density**2)
        return Gradient(float("nan"), float("nan"))


@dataclass
class DensityState(State):
    """A state whose coordinates are T and P, which are variables of the trace. Its heat comes from correlations."""

    T: Traced
    P: Traced
    density: Traced
    molar_mass: float | None = None
    correlation: Callable[[State, str], Traced] = _no_correlation
    gas_constant: float = 8.31446261815324  # J/(mol K)

    def _slope(self, by: Symbol, word: str) -> Traced:
        if not isinstance(slope := derivative(self.density, by), Symbol) and slope == 0:
            raise NotOffered(f"the model's density does not depend on {word}")
        return slope

    @cached_property
    def drho_dp(self) -> Traced:
        return self._slope(self.P, "pressure")

    @cached_property
    def drho_dt(self) -> Traced:
        return self._slope(self.T, "temperature")

    @cached_property
    def entropy(self) -> Traced:
        return self.correlation(self, "entropy")

    @cached_property
    def enthalpy(self) -> Traced:
        return self.correlation(self, "enthalpy")

    @cached_property
    def cp(self) -> Traced:
        return self.correlation(self, "cp")

    @cached_property
    def internal_energy(self) -> Traced:
        return self.enthalpy - self.P / self.density

    @cached_property
    def gibbs(self) -> Traced:
        return self.enthalpy - self.T * self.entropy

    @cached_property
    def cv(self) -> Traced:
        return self.cp - self.T * (self.drho_dt / self.density) ** 2 / self.drho_dp

    @cached_property
    def joule_thomson(self) -> Traced:
        return -(1 + self.T * self.drho_dt / self.density) / (self.density * self.cp)

    @cached_property
    def molar_density(self) -> Traced:
        if self.molar_mass is None:
            raise NotOffered("the fluid has no molar mass")
        return self.density / self.molar_mass

    @cached_property
    def Z(self) -> Traced:
        return self.P / (self.molar_density * self.gas_constant * self.T)

    @cached_property
    def fugacity_energy(self) -> Traced:
        raise NotOffered("the model does not reach the ideal gas")

    @cached_property
    def second_virial(self) -> Traced:
        return self.fugacity_energy

    def partial(self, of: str, by: str, constant: str) -> Traced:
        if constant != "P":
            return super().partial(of, by, constant)
        isobar = copy.copy(self)
        isobar.drho_dp = 0.0  # which plays no part, and which an incompressible fluid lacks
        return State.partial(isobar, of, by, constant)

    def _gradient(self, name: str) -> Gradient:
        match name:
            case "T":
                return Gradient(1.0, 0.0)
            case "P":
                return Gradient(0.0, 1.0)
            case "density":
                return Gradient(self.drho_dt, self.drho_dp)
            case "entropy":
                return Gradient(self.cp / self.T, self.drho_dt / self.density**2)
        return Gradient(float("nan"), float("nan"))


class GibbsState(DensityState):
    """A state whose every member follows from its Gibbs energy, in J/kg."""

    def __init__(
        self, T: Symbol, P: Symbol, gibbs: Traced, molar_mass: float | None, correlation: Callable[..., Traced]
    ) -> None:
        super().__init__(T, P, 1 / derivative(gibbs, P), molar_mass, correlation)
        self.gibbs = gibbs

    @cached_property
    def entropy(self) -> Traced:
        return -derivative(self.gibbs, self.T)

    @cached_property
    def enthalpy(self) -> Traced:
        return self.gibbs + self.T * self.entropy

    @cached_property
    def cp(self) -> Traced:
        return self.T * derivative(self.entropy, self.T)


class TwoPhaseState(State):
    """A pure fluid's liquid and vapour in equilibrium. Its coordinates are T and the quality.

    Each phase is a state whose coordinates are T and P.
    """

    def __init__(self, liquid: DensityState, vapor: DensityState, quality: Traced) -> None:
        self.liquid, self.vapor, self.quality = liquid, vapor, quality
        self.T, self.P = liquid.T, liquid.P
        self.evaporated_volume = 1 / vapor.density - 1 / liquid.density
        self.density = 1 / (1 / liquid.density + quality * self.evaporated_volume)

    @cached_property
    def entropy(self) -> Traced:
        return self.liquid.entropy + self.quality * (self.vapor.entropy - self.liquid.entropy)

    @cached_property
    def _clapeyron(self) -> Traced:
        """The slope of the saturation line, in Pa/K."""
        return (self.vapor.entropy - self.liquid.entropy) / self.evaporated_volume

    def _along_the_line(self, phase: State, name: str) -> Traced:
        by_T, by_P = phase.gradient(name)
        return by_T + by_P * self._clapeyron

    def _gradient(self, name: str) -> Gradient:
        liquid, vapor, quality = self.liquid, self.vapor, self.quality
        match name:
            case "T":
                return Gradient(1.0, 0.0)
            case "P":
                return Gradient(self._clapeyron, 0.0)
            case "density":
                of_liquid, of_vapor = (self._along_the_line(each, name) / each.density**2 for each in (liquid, vapor))
                shrinking = (1 - quality) * of_liquid + quality * of_vapor
                return Gradient(self.density**2 * shrinking, -(self.density**2) * self.evaporated_volume)
            case "entropy":
                of_liquid, of_vapor = (self._along_the_line(each, name) for each in (liquid, vapor))
                return Gradient((1 - quality) * of_liquid + quality * of_vapor, vapor.entropy - liquid.entropy)
        return Gradient(0.0, 1.0)
