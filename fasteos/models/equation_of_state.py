"""An equation's own calls: density, pressure and properties of one phase."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fasteos.calculator import Calculator
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models.base_conditions import OF_BASE, STANDARD_BASE, air_density
from fasteos.parameters import ParameterSet
from fasteos.properties import PROPERTIES, Needs, State
from fasteos.reasons import Case
from fasteos.runtime.arrays import Codes, Floats, elementwise, flatten
from fasteos.runtime.formulas import Program
from fasteos.runtime.threads import for_chunks
from fasteos.runtime.tracing import call
from fasteos.solvers.block import Equation, Section, boiling_section, ideal_gas_block, melting_section, pack
from fasteos.solvers.edges import edge_cases
from fasteos.status import Phase, Status
from fasteos_kernels import ideal_gas
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.limits import Limits

VIRIAL_DENSITY = 1e-12  # mol/m3: low enough for (Z - 1) / rho to have reached its limit


class Change(NamedTuple):
    """Along an isotherm: J/(kg K), J/kg and J/kg."""

    entropy: Any
    enthalpy: Any
    gibbs: Any


class EquationOfState(Calculator):
    """What a model answers at (T, P) and along isotherms."""

    name: ClassVar[str]
    summary: ClassVar[str]
    solve_kernel: ClassVar[Kernel]
    differentiate_kernel: ClassVar[Kernel]
    gas_constant = 8.314462618  # J/(mol K)
    has_residual_energy = True
    liquid_only = False
    highest_density = math.inf  # mol/m3: the equation's pole, if it has one

    def __init__(self, parameters: ParameterSet) -> None:
        self.parameters = parameters
        try:
            self.equation = self._build()
        except FasteosError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            raise FasteosError(
                f"The {self.name} parameters of {self.fluid.name} are incomplete or damaged: {error!r}."
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.parameters,)

    def __repr__(self) -> str:
        return f"<fasteos model {self.name} for {self.fluid.name}, set {self.parameters.name!r}>"

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        """The sets that follow from a fluid's constants alone."""
        return []

    @abstractmethod
    def _build(self) -> Equation:
        """Lay out the parameters, usually through `_pack`."""

    def _pack(self, changes: dict[str, float], **sections: Section) -> Equation:
        """An equation with the set's range and the fluid's melting line. `changes` are fields of `Limits`."""
        stated = self.parameters.range
        limits = Limits(self.fluid.molar_mass or 1.0, self.fluid.Tc or math.inf, self.fluid.Pc or math.inf)
        for quantity, unit in (("temperature", "K"), ("pressure", "Pa")):
            low, high = stated.get(f"{quantity}_{unit}", (-math.inf, math.inf))
            # A converted unit can put a state that is on the edge a rounding error outside it.
            edges = {f"minimum_{quantity}": low - 1e-12 * abs(low), f"maximum_{quantity}": high + 1e-12 * abs(high)}
            limits = limits._replace(**edges)
        if self.liquid_only:
            limits = limits._replace(critical_temperature=math.inf, lowest_pressure=-limits.highest_pressure)
            sections["boiling"] = boiling_section(self.fluid.vapor_pressure, stated.get("temperature_K"))
        limits = limits._replace(**changes)
        if "temperature_K" in stated:
            coldest, hottest = stated["temperature_K"]
            sections["melting"] = melting_section(self.fluid.melting, coldest, hottest + 1, limits.maximum_pressure)
        return Equation(pack(limits, **sections), self.solve_kernel, self.differentiate_kernel, self.gas_constant)

    @cached_property
    def solver(self) -> Equation:
        """The equation, with whatever makes it quick to solve."""
        return self.equation

    @cached_property
    def properties(self) -> tuple[str, ...]:
        level = Needs.IDEAL_GAS if self.fluid.ideal_gas else Needs.RESIDUAL_ENERGY
        level = level if self.has_residual_energy else Needs.PRESSURE_SURFACE
        return (
            *(name for name, each in PROPERTIES.items() if each.needs <= level),
            *(() if self.liquid_only else OF_BASE),
        )

    @cached_property
    def _at_base(self) -> dict[str, float]:
        """The properties at base conditions, which are NaN unless the fluid is a gas there."""
        T, P = self.parameters.values.get("base", STANDARD_BASE)
        gas = self.solve(T, P, "z")
        density, z = (math.nan, math.nan) if gas.phase == Phase.LIQUID else (float(gas.density), float(gas["z"]))
        return {"base_density": density, "base_z": z, "relative_density": density / air_density(T, P)}

    def _why_not(self, name: str) -> str:
        if name in OF_BASE:
            return f"it is that of a gas, and the {self.name} model is for a liquid"
        if PROPERTIES[name].correlations:
            return (
                f"transport correlations are fitted with the reference model's densities, and the model is {self.name}"
            )
        if self.has_residual_energy:
            return f"it needs the ideal-gas heat capacity, which {self.fluid.name} lacks"
        return f"this {self.name} model does not reach the ideal gas, so it has no Helmholtz energy"

    def explain(self, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        return edge_cases(self.equation.limits, self.fluid, self.liquid_only, request, columns)

    def prepare(self, props: Iterable[str] = ()) -> None:
        self.solve(np.full(1, 300.0), 1e5, props)

    def solve_rows(
        self, T: Floats, P: Floats, request: int, density: Floats, phase: Codes, status: Codes, props: dict[str, Floats]
    ) -> None:
        self.solve_kernel(self.solver.block, request, T, P, density, phase, status)
        if props:
            self.derive(T, P, density, phase, status, props)

    def _density_rows(self, T: Floats, P: Floats, request: int, density: Floats) -> None:
        self.solve_kernel(self.solver.block, request, T, P, density)

    @cached_property
    def _one_density(self) -> Callable[[float, float], Any]:
        self.check()
        return self.solve_kernel.for_one_row(self.solver.block)

    def derive(
        self, T: Floats, P: Floats, density: Floats, phase: Codes, status: Codes, props: dict[str, Floats]
    ) -> None:
        """Fill `props` for rows that are already solved. A row for which a correlation fails is no longer OK."""
        for name in props.keys() & set(OF_BASE):
            props[name][:] = self._at_base[name] + 0 * density
        if not (props := {name: column for name, column in props.items() if name not in OF_BASE}):
            return
        given = self._residual(T, P, density, phase)
        if (names := tuple(props)) not in self._programs:
            self._programs[names] = Program(partial(self._formulas, names), 3 + len(given))
        self._programs[names]([T, P, density, *given], list(props.values()))
        for name, column in props.items():
            if PROPERTIES[name].correlations:
                if not 0 < column.min(initial=1) <= column.max(initial=1) < np.inf:
                    column[~((column > 0) & (column < np.inf))] = np.nan
                untrue = np.isnan(column) | self._is_doubtful(name, T, density)
                status[untrue & (status == Status.OK) & (phase != Phase.TWO_PHASE)] = Status.EXTRAPOLATED

    def _is_doubtful(self, name: str, T: Any, density: Any) -> Any:
        """Return where a property's correlation is known to be untrue."""
        return False

    @cached_property
    def _programs(self) -> dict[tuple[str, ...], Program]:
        return {}

    def _state(self, T: Any, P: Any, density: Any, *given: Any) -> State:
        """Of symbols."""
        molar_mass, order = self.equation.limits.molar_mass, 2 if self.has_residual_energy else 1
        molar, residual = density / molar_mass, partial(call, self.equation.differentiate, self.equation.block)
        return State(
            T,
            P,
            density,
            molar_mass,
            self.gas_constant,
            lambda: given or residual(order, T, molar),
            lambda: call(ideal_gas.differentiate, self._ideal_gas_block, 0, T, molar),
            lambda: self._second_virial(T),
        )

    def _formulas(self, names: tuple[str, ...], *columns: Any) -> list[Any]:
        state = self._state(*columns)
        return [PROPERTIES[name].evaluate(state) + 0 * state.density for name in names]  # NaN without a density

    def _residual(self, T: Floats, P: Floats, density: Floats, phase: Codes) -> Any:
        """The rows of `State.residual`, for a model whose kernel does not give them. The density is in kg/m3."""
        return ()

    @cached_property
    def _ideal_gas_block(self) -> Floats:
        return ideal_gas_block(self.fluid.ideal_gas or {})

    def ideal_heat_capacity(self, T: Floats) -> Floats:
        """cp of the ideal gas, in J/(kg K)."""
        ideal_gas.differentiate(self._ideal_gas_block, 0, T, np.ones(T.size), energy := np.empty((3, T.size)))
        return (1 + energy[1] - energy[2]) * self.gas_constant / self.equation.block[0]

    def _second_virial(self, T: Any) -> Any:
        return call(self.equation.differentiate, self.equation.block, 0, T, VIRIAL_DENSITY)[1] / VIRIAL_DENSITY

    def _molar(self, T: Floats, density: Floats) -> Floats:
        """mol/m3 from kg/m3, and NaN where the equation has no meaning."""
        molar = density / self.equation.block[0]
        return np.where((T > 0) & np.isfinite(T) & (molar > 0) & (molar < self.highest_density), molar, np.nan)

    def _pressure(self, T: Floats, density: Floats) -> Floats:
        return self.equation.pressure(T, density)

    def pressure(self, T: ArrayLike, density: ArrayLike, *, threads: int | None = None) -> Any:
        """Pa, from kg/m3. This is the equation of one phase, also between the saturated densities."""
        self.check()

        def evaluate(threads: int | None, T: Floats, density: Floats) -> list[Floats]:
            result = np.empty(T.size)

            def work(rows: slice) -> None:
                with np.errstate(all="ignore"):
                    result[rows] = self._pressure(T[rows], self._molar(T[rows], density[rows]))

            for_chunks(T.size, work, threads)
            return [result]

        return elementwise(evaluate, self._in_si(T=T, density=density), (np.float64,), threads)[0]

    def isothermal_change(self, T: ArrayLike, density_from: ArrayLike, density_to: ArrayLike) -> Change:
        """Entropy, enthalpy and Gibbs energy at the second density (kg/m3) less those at the first.

        It integrates P(T, rho), so it also serves models without a Helmholtz energy.
        """
        self.check()
        (T, first, last), restore = flatten(*self._in_si(T=T, density=density_from), *self._in_si(density=density_to))
        first, last = self._molar(T, first), self._molar(T, last)
        span, R = np.log(last / first), self.gas_constant / self.equation.block[0]
        helmholtz, entropy = np.zeros(T.size), np.zeros(T.size)
        for node, weight in zip(*np.polynomial.legendre.leggauss(48), strict=True):
            _, z, _, _, z_change = self.equation.derivatives(T, first * np.exp(span * (node + 1) / 2), 1)
            helmholtz += weight / 2 * span * R * T * (1 + z)
            entropy -= weight / 2 * span * R * (1 + z - z_change)
        gibbs = helmholtz + R * T * (self.equation.derivatives(T, last)[1] - self.equation.derivatives(T, first)[1])
        return Change(restore(entropy), restore(gibbs + T * entropy), restore(gibbs))
