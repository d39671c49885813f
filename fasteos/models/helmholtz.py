"""A fluid that is given by its residual Helmholtz energy alone. Its derivatives are traced, and its kernels shared."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from fasteos import catalogue
from fasteos.errors import FasteosError, NotOffered
from fasteos.fluid import Fluid
from fasteos.model import Model
from fasteos.models.declared import Declared
from fasteos.models.equation_of_state import EquationOfState
from fasteos.models.explicit import ExplicitModel, Values
from fasteos.parameters import ParameterSet
from fasteos.plan import Columns, Plan
from fasteos.reasons import Case
from fasteos.runtime.differentiation import derivative, root, variable
from fasteos.runtime.formulas import Program
from fasteos.runtime.tracing import Symbol, Traced, call, where
from fasteos.solvers.block import Equation, frozen_section, ideal_gas_block
from fasteos.solvers.critical import CriticalPoint, find_critical_point
from fasteos.solvers.edges import frozen_cases
from fasteos.state import VIRIAL_DENSITY, HelmholtzState, Residual, State
from fasteos.status import LIQUID, STABLE, Phase
from fasteos_kernels import ideal_gas
from fasteos_kernels.equations import traced
from fasteos_kernels.solvers.branches import Branches


class HelmholtzModel(Declared, EquationOfState):
    """A fluid with a liquid and a vapour, given by its residual Helmholtz energy.

    `self.fluid` has the fluid's constants, and brings the ideal-gas part of the energy.
    """

    #: J/(mol K).
    gas_constant = 8.31446261815324
    #: The share of the highest density at which the search for a liquid starts.
    liquid_share = 0.98
    solve_kernel = traced.solve
    differentiate_kernel = traced.differentiate

    @abstractmethod
    def residual_energy(self, T: Traced, molar_density: Traced, **inputs: Traced) -> Traced:
        """Return the residual Helmholtz energy over R T, from K and mol/m3."""

    @abstractmethod
    def max_molar_density(self, **inputs: Traced) -> Traced:
        """Return the density in mol/m3 at which the equation ends, such as 1/b."""

    @classmethod
    def from_parameters(cls, parameters: ParameterSet) -> Model:
        return cls(parameters) if cls.inputs.keys() <= parameters.values.keys() else _RowByRow(cls, parameters)

    @classmethod
    def own_fluid(cls) -> Fluid | None:
        return super().own_fluid() if cls.fluids else None

    @classmethod
    def fluid_named(cls, name: str) -> Fluid | None:
        return super().fluid_named(name) if cls.fluids else None

    def adjusted(self, changes: Mapping[str, Any]) -> ParameterSet:
        own = Declared.adjusted(self, {key: value for key, value in changes.items() if key != "base"})
        return self.with_base(own, changes["base"]) if "base" in changes else own

    def residual_at(self, T: Symbol, molar_density: Traced, inputs: Values) -> tuple[Residual, Traced]:
        """Return the energy's derivatives, and the square of the density times the second derivative of Z."""
        T, density = variable(T), variable(molar_density, T)
        energy = self.residual_energy(T, density, **inputs)
        z = density * derivative(energy, density)
        z_slope = derivative(z, density)
        D_energy = -T * derivative(energy, T)
        residual = Residual(energy, z, density * z_slope, D_energy, -T * derivative(z, T), -T * derivative(D_energy, T))
        return residual, density**2 * derivative(z_slope, density)

    def _isotherm(self, T: Symbol, molar_density: Symbol) -> list[Traced]:
        residual, z_curvature = self.residual_at(T, molar_density, self.fixed)
        return [residual.energy, residual.z, residual.z_change, z_curvature]

    def _equation_section(self) -> list[float]:
        isotherm = Program(self._isotherm, 2, is_packed=True)
        derivatives = Program(lambda T, density: self.residual_at(T, density, self.fixed)[0], 2, is_packed=True)
        start = len(traced.Formulas._fields) + isotherm.block.size
        addresses = traced.Formulas(isotherm.kernel.address, derivatives.kernel.address, start)
        return [*addresses, *isotherm.block.flat, *derivatives.block.flat]

    def _own_critical_point(self, equation: Equation, highest: float) -> CriticalPoint | None:
        """Return None if no isotherm has a loop."""
        Tc = self.fluid.Tc
        T = np.geomspace(0.2 * Tc, 4 * Tc, 120) if Tc else np.geomspace(1.0, 1e4, 400)
        density = highest * np.linspace(0.002, 0.7, 350)
        _, z, z_change = equation.derivatives(T[:, None], density)
        if not abs(equation.derivatives(T[-1], 1e-9 * highest)[:2]).max() < 1e-4:
            raise FasteosError(
                f"The residual energy of {self.name} must vanish at zero density. Leave the ideal gas's part out."
            )
        slope = np.nan_to_num(1 + z + z_change, nan=math.inf)
        has_loop = (slope <= 0).any(axis=1)
        if not has_loop.any():
            return None
        if not (ends := np.flatnonzero(has_loop[:-1] & ~has_loop[1:])).size:
            raise FasteosError(
                f"The isotherms of {self.name} still have a loop at {T[-1]:.6g} K, so it has no critical point "
                f"near that of {self.fluid.name}. Check the units of its attraction."
            )
        return find_critical_point(equation, T[ends[0]], density[slope[ends[0]].argmin()])

    def _build(self) -> Equation:
        self._declare()
        with self.tracing():
            section, highest = self._equation_section(), float(self.max_molar_density(**self.fixed))
        if not 0 < highest < math.inf:
            raise FasteosError(f"max_molar_density of {self.name} must be a positive number, and is {highest:g}.")
        self.highest_density, freezing = highest, catalogue.freezing_point(self.fluid)
        equation = self._pack({}, equation=section, melting=frozen_section(freezing))
        critical = self._own_critical_point(equation, highest)
        self.has_two_phases = critical is not None
        liquid = self.liquid_share * highest
        if critical is None:
            return equation.extended(branches=Branches(self.gas_constant, 0.0, highest / 3, liquid, highest))
        return self._with_branches(equation.extended(self._limits(equation, critical)), critical, liquid, highest)

    def _limits(self, equation: Equation, critical: CriticalPoint) -> dict[str, float]:
        """Return those of the fields of `Limits` that follow from the equation's own critical point."""
        freezing = catalogue.freezing_point(self.fluid) or math.inf
        return {"lowest_temperature": min(0.2 * critical.temperature, 0.9 * freezing)}

    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        yield from frozen_cases(catalogue.freezing_point(self.fluid), columns["T"])
        yield from super().causes(plan, columns)


class _RowByRow(ExplicitModel):
    """A Helmholtz model with an input that differs from row to row, so that no one saturation line serves."""

    def __init__(self, kind: type[HelmholtzModel], parameters: ParameterSet) -> None:
        self.written, self.formulas = kind, kind.__new__(kind)
        self.formulas.parameters = parameters
        vars(self).update({name: getattr(kind, name) for name in ("name", "inputs", "defaults", "quantities")})
        super().__init__(parameters)

    def __reduce__(self) -> tuple[Any, ...]:
        return self.written.from_parameters, (self.parameters,)

    @property
    def formula_class(self) -> type[Model]:
        return self.written

    def _molar_density(self, T: Symbol, P: Symbol, inputs: Values, imposed_phase: int) -> Traced:
        """Return the root that Newton's method reaches from each end, or of the two the one of lower Gibbs energy."""
        target, highest = P / (self.written.gas_constant * T), self.formulas.max_molar_density(**inputs) + 0 * T

        def excess(density: Symbol) -> Traced:
            return density * (1 + self.formulas.residual_at(T, density, inputs)[0].z) - target

        def gibbs(density: Traced) -> Traced:
            return self.formulas.residual_energy(T, density, **inputs) + target / density + np.log(density)

        starts = np.minimum(target, 1e-3 * highest), self.written.liquid_share * highest
        vapor, liquid = (root(excess, start, 0.0, highest) for start in starts)
        if imposed_phase == STABLE:
            found = where(gibbs(liquid) < gibbs(vapor), liquid, vapor)
        else:
            found = liquid if imposed_phase == LIQUID else vapor
        return where(abs(excess(found)) < 1e-8 * (found + target), found, math.nan)

    def flags(self, T: Traced, P: Traced, **inputs: Traced) -> Iterator[tuple[Any, ...]]:
        for status, is_frozen, reason in frozen_cases(catalogue.freezing_point(self.fluid), T):
            yield is_frozen, reason, status

    def _ideal_energy(self, T: Symbol, molar_density: Symbol) -> list[Symbol]:
        if not self.fluid.ideal_gas:
            raise NotOffered(f"it needs the ideal-gas heat capacity, which {self.fluid.name} lacks")
        return call(ideal_gas.differentiate, ideal_gas_block(self.fluid.ideal_gas), 0, T, molar_density)

    def _search(self, given: tuple[str, ...]) -> Any:
        search = super()._search(given)
        if search and (search.target != "density" or search.unknown in ("T", "P")):
            raise FasteosError(f"A flash of {self.name} needs one value of each input of its own. Give it with `set=`.")
        return search

    def _state(self, T: Symbol, P: Symbol, inputs: Values, imposed_phase: int) -> State:
        (molar_mass,), density = self.fluid.require("molar_mass"), self._molar_density(T, P, inputs, imposed_phase)
        return HelmholtzState(
            T,
            P,
            density * molar_mass,
            molar_mass,
            self.written.gas_constant,
            lambda: self.formulas.residual_at(T, density, inputs)[0],
            partial(self._ideal_energy, T, density),
            lambda: self.formulas.residual_at(T, VIRIAL_DENSITY, inputs)[0].z / VIRIAL_DENSITY,
            partial(self._correlation, inputs),
        )

    def _phase(self, state: State, inputs: Values, imposed_phase: int) -> Traced:
        """A liquid lies where the isotherm bends upwards. The critical point is the fluid's own."""
        residual, z_curvature = self.formulas.residual_at(state.T, state.molar_density, inputs)
        is_cold = (self.fluid.Tc or math.inf) > state.T
        is_liquid = is_cold & (2 * residual.z_change + z_curvature > 0)
        hot = where((self.fluid.Pc or math.inf) < state.P, float(Phase.SUPERCRITICAL), float(Phase.VAPOR))
        return where(is_liquid, float(Phase.LIQUID), where(is_cold, float(Phase.VAPOR), hot))
