"""The base of models that search a vapour and a liquid branch, guided by a table of starting densities."""

from functools import cached_property

import numpy as np

from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import Equation, vapor_pressure
from fasteos.solvers.coexisting import CoexistingModel
from fasteos.solvers.critical import CriticalPoint
from fasteos.solvers.guide import guide_section
from fasteos.solvers.saturation import coexistence
from fasteos.status import LIQUID, VAPOR
from fasteos_kernels.solvers.branches import Branches


class TwoPhaseModel(CoexistingModel):
    """A subclass's `_build` ends with `_with_branches`."""

    def _with_branches(self, equation: Equation, critical: CriticalPoint, liquid: float, highest: float) -> Equation:
        """`liquid` is a density on the liquid branch at every temperature, and `highest` ends it (mol/m3)."""
        self.critical_point = critical
        branches = Branches(self.gas_constant, critical.temperature, critical.molar_density, liquid, highest)
        temperature, pressure = self._end_of_line()
        return equation.extended(
            {"critical_temperature": temperature, "critical_pressure": pressure}, branches=branches
        )

    def _band(self, T: Floats) -> tuple[Floats, Floats]:
        if self.stored_curves:
            return vapor_pressure(self.stored_curves[0], T), vapor_pressure(self.stored_curves[1], T)
        pressure = coexistence(self.equation, self.critical_point, T, self.fluid.vapor_pressure)[0]
        return pressure, pressure

    @cached_property
    def solver(self) -> Equation:
        return self.equation.extended(
            guide=guide_section(self.equation, self.critical_point, self._end_of_line(), self._band)
        )

    def _coexistence(self, T: Floats) -> Floats:
        if not self.stored_curves:
            return coexistence(self.solver, self.critical_point, T, self.fluid.vapor_pressure)[[0, 1, 2, 0]]
        dew, bubble = self._band(np.where(self._end_of_line()[0] >= T, T, np.nan))
        return np.array([bubble, self.solver.roots(T, bubble, LIQUID), self.solver.roots(T, dew, VAPOR), dew])
