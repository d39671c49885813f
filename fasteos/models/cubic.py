"""The cubic equations: P = R T / (v - b) - a alpha(T) / ((v + d1 b) (v + d2 b)), with an optional volume shift."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from fasteos import catalogue
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models.equation_of_state import EquationOfState
from fasteos.parameters import GENERALISED, ParameterSet
from fasteos.plan import Columns, Plan
from fasteos.reasons import Case
from fasteos.solvers.block import Equation, frozen_section
from fasteos.solvers.critical import CriticalPoint
from fasteos.solvers.edges import frozen_cases
from fasteos_kernels.equations import cubic

Alpha = tuple[float, float, float, float]


class CubicModel(EquationOfState):
    """The parameter `volume_shift_m3_mol` is taken from every molar volume, and leaves saturation pressure alone."""

    solve_kernel = cubic.solve
    differentiate_kernel = cubic.differentiate
    has_two_phases = True
    gas_constant = 8.31446261815324
    instead_of_a_fit = " A cubic's one adjustable constant is given with `volume_shift=`."
    source: ClassVar[str]
    constants: ClassVar[tuple[str, ...]] = ("Tc", "Pc")
    d1: ClassVar[float]
    d2: ClassVar[float]

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        if not fluid.has(*cls.constants):
            return []
        return [ParameterSet(cls.name, fluid, {"volume_shift_m3_mol": 0.0}, origin=GENERALISED, source=cls.source)]

    def adjusted(self, changes: Mapping[str, Any]) -> ParameterSet:
        others = dict(changes)
        shift = others.pop("volume_shift", self.parameters.values["volume_shift_m3_mol"])
        parameters = super().adjusted(others)
        return replace(parameters, values=parameters.values | {"volume_shift_m3_mol": shift})

    @abstractmethod
    def _alpha(self) -> Alpha:
        """alpha / Tr, as a polynomial in Tr**-0.5."""

    @classmethod
    def critical_conditions(cls) -> tuple[float, float, float]:
        """v / b, b P / (R T) and a / (b R T) at the critical point, in closed form so that none is rounded."""
        first, second = 1 + cls.d1, 1 + cls.d2
        volume = 1 + math.cbrt(first * second * second) + math.cbrt(first * first * second)
        omega_b = 1 / (3 * volume + cls.d1 + cls.d2 - 1)
        return volume, omega_b, (1 / (volume - 1) - omega_b) * (volume + cls.d1) * (volume + cls.d2)

    def _build(self) -> Equation:
        Tc, Pc = self.fluid.require("Tc", "Pc")
        volume, omega_b, attraction = self.critical_conditions()
        b, shift = omega_b * self.gas_constant * Tc / Pc, float(self.parameters.values["volume_shift_m3_mol"])
        if not -10 * b < shift < b:
            raise FasteosError(
                f"The volume shift is in m3/mol, and must lie between -10 b and b = {b:.4g}; got {shift:g}."
            )
        self.critical_point = CriticalPoint(Tc, Pc, 1 / (volume * b - shift))
        self.highest_density = 1 / (b - shift)
        alpha = self._alpha()
        powers = (attraction * each * Tc ** (power / 2) for power, each in enumerate(alpha))
        section = cubic.Cubic._make((*powers, self.d1, self.d2, b, shift, self.gas_constant, attraction, volume))
        # Soave's alpha turns upwards past its zero, which no fluid does.
        changes = {"maximum_temperature": Tc * 4 * (alpha[2] / alpha[1]) ** 2} if alpha[1] < 0 else {}
        return self._pack(changes, equation=section, melting=frozen_section(catalogue.freezing_point(self.fluid)))

    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        yield from frozen_cases(catalogue.freezing_point(self.fluid), columns["T"])
        yield from super().causes(plan, columns)


class SoaveModel(CubicModel):
    """alpha = (1 + kappa (1 - sqrt(Tr)))**2, with kappa a quadratic in the acentric factor."""

    constants = ("Tc", "Pc", "omega")
    kappa: ClassVar[tuple[float, float, float]]

    @classmethod
    def kappa_of(cls, omega: float) -> float:
        return cls.kappa[0] + cls.kappa[1] * omega + cls.kappa[2] * omega**2

    def _alpha(self) -> Alpha:
        kappa = self.kappa_of(*self.fluid.require("omega"))
        return kappa**2, -2 * kappa * (1 + kappa), (1 + kappa) ** 2, 0.0


class PengRobinson(SoaveModel):
    name = "pr"
    summary = "Peng-Robinson cubic, from Tc, Pc and the acentric factor"
    source = "Peng and Robinson (1976)"
    d1, d2 = 1 + math.sqrt(2), 1 - math.sqrt(2)
    kappa = (0.37464, 1.54226, -0.26992)


class SoaveRedlichKwong(SoaveModel):
    name = "srk"
    summary = "Soave-Redlich-Kwong cubic, from Tc, Pc and the acentric factor"
    source = "Soave (1972)"
    d1, d2 = 1.0, 0.0
    kappa = (0.480, 1.574, -0.176)


class RedlichKwong(CubicModel):
    name = "rk"
    summary = "Redlich-Kwong cubic, from Tc and Pc"
    source = "Redlich and Kwong (1949)"
    d1, d2 = 1.0, 0.0

    def _alpha(self) -> Alpha:
        return 0.0, 0.0, 0.0, 1.0


class VanDerWaals(CubicModel):
    name = "vdw"
    summary = "Van der Waals cubic, from Tc and Pc"
    source = "Van der Waals (1873)"
    d1, d2 = 0.0, 0.0

    def _alpha(self) -> Alpha:
        return 0.0, 0.0, 1.0, 0.0
