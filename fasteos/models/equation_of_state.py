"""The model of one fluid whose equation has kernels: its density, pressure and properties, and its parts."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.models.base_conditions import STANDARD_BASE, air_density, base_remarks, read_base
from fasteos.pairs import Pair
from fasteos.parameters import ParameterSet
from fasteos.plan import Columns, Plan
from fasteos.properties import OF_BASE, OF_MIXTURES, PROPERTIES
from fasteos.reasons import Case
from fasteos.runtime.arrays import Codes, Floats, elementwise, flatten
from fasteos.runtime.formulas import Program
from fasteos.runtime.threads import for_chunks
from fasteos.runtime.tracing import Symbol, Traced, call
from fasteos.solvers.block import Equation, Section, boiling_section, ideal_gas_block, melting_section, pack
from fasteos.solvers.critical import CriticalPoint
from fasteos.solvers.edges import edge_cases
from fasteos.solvers.equilibrium import Equilibrium
from fasteos.solvers.guide import guide_section
from fasteos.solvers.line import SaturationLine
from fasteos.solvers.surface import Surface
from fasteos.state import VIRIAL_DENSITY, HelmholtzState, Needs, State
from fasteos.status import Phase, Status, phase_request
from fasteos.transport.part import Transport
from fasteos_kernels import ideal_gas
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.limits import Limits
from fasteos_kernels.solvers.branches import Branches

if TYPE_CHECKING:
    from fasteos.solvers.flashes import Flashes


class Change(NamedTuple):
    """Along an isotherm: J/(kg K), J/kg and J/kg."""

    entropy: Any
    enthalpy: Any
    gibbs: Any


class EquationOfState(Surface):
    """A subclass names its kernels, and lays out its parameters in `_build`."""

    solve_kernel: ClassVar[Kernel]
    differentiate_kernel: ClassVar[Kernel]
    has_two_phases = False  # if so, `_build` sets the critical point
    has_residual_energy = True
    explicit_in_density = True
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
        self.limits = self.equation.limits

    @staticmethod
    def with_base(parameters: ParameterSet, base: Any) -> ParameterSet:
        return replace(parameters, values=parameters.values | {"base": list(read_base(base))})

    def adjusted(self, changes: Mapping[str, Any]) -> ParameterSet:
        if "volume_shift" in changes:
            raise FasteosError(f"Only the cubics (pr, srk, rk, vdw) take a volume shift, and {self.name} is not one.")
        super().adjusted({name: value for name, value in changes.items() if name != "base"})
        return self.with_base(self.parameters, changes["base"]) if "base" in changes else self.parameters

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

    def _with_branches(self, equation: Equation, critical: CriticalPoint, liquid: float, highest: float) -> Equation:
        """Return an equation whose solver searches a vapour and a liquid branch.

        `liquid` is a density on the liquid branch at every temperature, and `highest` ends it. Both are in mol/m3.
        """
        self.critical_point = critical
        branches = Branches(self.gas_constant, critical.temperature, critical.molar_density, liquid, highest)
        temperature, pressure = self.end_of_line
        changes = {"critical_temperature": temperature, "critical_pressure": pressure}
        return equation.extended(changes, branches=branches)

    @cached_property
    def solver(self) -> Equation:  # type: ignore[override]
        """The equation, with a table of starting densities if it searches branches."""
        if not (self.limits.branches_section and self.coexistence):
            return self.equation
        guide = guide_section(self.equation, self.critical_point, self.end_of_line, self.coexistence.band)
        return self.equation.extended(guide=guide)

    @cached_property
    def coexistence(self) -> Equilibrium | None:  # type: ignore[override]
        return Equilibrium(self) if self.has_two_phases else None

    @cached_property
    def flashes(self) -> "Flashes":
        from fasteos.solvers.flashes import Flashes  # which a job at (T, P) need not import

        return Flashes(self, self.coexistence)

    @cached_property
    def transport(self) -> Transport:
        return Transport(self)

    @property
    def line(self) -> SaturationLine | None:
        """The fit of the saturation line, made at first use."""
        return self.coexistence.line if self.coexistence else None

    @cached_property
    def _of_the_equation(self) -> tuple[str, ...]:
        level = Needs.IDEAL_GAS if self.fluid.ideal_gas else Needs.RESIDUAL_ENERGY
        level = level if self.has_residual_energy else Needs.PRESSURE_SURFACE
        return (
            *(name for name, each in PROPERTIES.items() if each.needs <= level),
            *(() if self.liquid_only else OF_BASE),
        )

    @cached_property
    def properties(self) -> tuple[str, ...]:
        return (*self._of_the_equation, *self.transport.properties)

    def has(self, name: str) -> bool:
        if name in self._of_the_equation or name in OF_MIXTURES:
            return name in self._of_the_equation  # without reading the correlations' files
        return super().has(name)

    @cached_property
    def _at_base(self) -> dict[str, float]:
        """The properties at base conditions, which are NaN unless the fluid is a gas there."""
        T, P = self.parameters.values.get("base", STANDARD_BASE)
        gas = self.solve(T, P, "z")
        density, z = (math.nan, math.nan) if gas.phase == Phase.LIQUID else (float(gas.density), float(gas["z"]))
        return {"base_density": density, "base_z": z, "relative_density": density / air_density(T, P)}

    def why_not(self, name: str) -> str:
        if name in OF_BASE:
            return f"it is that of a gas, and the {self.name} model is for a liquid"
        if PROPERTIES[name].needs == Needs.TRANSPORT and (reason := self.transport.why_not(name)):
            return reason
        if self.has_residual_energy:
            return f"it needs the ideal-gas heat capacity, which {self.fluid.name} lacks"
        return f"this {self.name} model does not reach the ideal gas, so it has no Helmholtz energy"

    def remarks(self, props: Iterable[str]) -> Iterator[str]:
        return base_remarks(self.parameters.values, props)

    def pair_lacks(self, pair: Pair, imposed_phase: int) -> str | None:
        return self.flashes.lacks(pair, imposed_phase)

    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        if plan.is_flash:
            yield from self.flashes.causes(plan, columns)
        yield from edge_cases(self.limits, self.fluid, self.liquid_only, plan.imposed_phase, columns)
        yield from self.transport.causes(columns["T"])

    def fill(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        if plan.is_flash:
            return self.flashes.fill(plan, inputs, out)
        solved = inputs["T"], inputs["P"], out["density"], out["phase"], out["status"]
        self.solve_kernel(self.solver.block, plan.imposed_phase, *solved)
        if len(out) > 3:
            self.derive(*solved, {name: out[name] for name in plan.props if name in out})

    def _fill_density(self, plan: Plan, inputs: Columns, density: Floats) -> None:
        self.solve_kernel(self.solver.block, plan.imposed_phase, inputs["T"], inputs["P"], density)

    @cached_property
    def _one_density(self) -> Callable[[float, float], Any]:
        self.check()
        return self.solve_kernel.for_one_row(self.solver.block)

    def molar_density(
        self, T: ArrayLike, P: ArrayLike, phase: str | Phase = "stable", threads: int | None = None, **by_row: Any
    ) -> Any:
        """Return the density in mol/m3. It needs no molar mass."""
        if by_row:
            self.plan(["T", "P", *by_row])  # which refuses them
        plan = Plan(("T", "P"), ("density",), imposed_phase=phase_request(phase))
        return self._planned_density(plan, [self._in_si("T", T), self._in_si("P", P)], threads) / self.limits.molar_mass

    def derive(
        self, T: Floats, P: Floats, density: Floats, phase: Codes, status: Codes, props: dict[str, Floats]
    ) -> None:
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
                untrue = np.isnan(column) | self.is_doubtful(name, T, density)
                status[untrue & (status == Status.OK) & (phase != Phase.TWO_PHASE)] = Status.EXTRAPOLATED

    def is_doubtful(self, name: str, T: Floats, density: Floats) -> Any:
        return self.transport.is_doubtful(name, T, density)

    @cached_property
    def _programs(self) -> dict[tuple[str, ...], Program]:
        return {}

    def _state(self, T: Symbol, P: Symbol, density: Symbol, *given: Symbol) -> State:
        molar_mass, order = self.limits.molar_mass, 2 if self.has_residual_energy else 1
        molar, residual = density / molar_mass, partial(call, self.equation.differentiate, self.equation.block)
        return HelmholtzState(
            T,
            P,
            density,
            molar_mass,
            self.gas_constant,
            lambda: given or residual(order, T, molar),
            lambda: call(ideal_gas.differentiate, self.ideal_gas_block, 0, T, molar),
            lambda: self._second_virial(T),
            lambda state, name: self.transport.evaluate(state, name),
        )

    def _formulas(self, names: tuple[str, ...], *columns: Symbol) -> list[Traced]:
        state = self._state(*columns)
        return [PROPERTIES[name].evaluate(state) + 0 * state.density for name in names]  # NaN without a density

    def _residual(self, T: Floats, P: Floats, density: Floats, phase: Codes) -> Any:
        """Return the rows of a `Residual`, for a model whose kernel does not give them. The density is in kg/m3."""
        return ()

    @cached_property
    def ideal_gas_block(self) -> Floats:
        return ideal_gas_block(self.fluid.ideal_gas or {})

    def ideal_heat_capacity(self, T: Floats) -> Floats:
        """cp of the ideal gas, in J/(kg K)."""
        ideal_gas.differentiate(self.ideal_gas_block, 0, T, np.ones(T.size), energy := np.empty((3, T.size)))
        return (1 + energy[1] - energy[2]) * self.gas_constant / self.limits.molar_mass

    def _second_virial(self, T: Symbol) -> Traced:
        return call(self.equation.differentiate, self.equation.block, 0, T, VIRIAL_DENSITY)[1] / VIRIAL_DENSITY

    def _molar(self, T: Floats, density: Floats) -> Floats:
        """mol/m3 from kg/m3, and NaN where the equation has no meaning."""
        molar = density / self.limits.molar_mass
        return np.where((T > 0) & np.isfinite(T) & (molar > 0) & (molar < self.highest_density), molar, np.nan)

    def _pressure(self, T: Floats, density: Floats) -> Floats:
        return self.equation.pressure(T, density)

    def equation_pressure(self, T: Floats, density: Floats) -> Floats:
        return self._pressure(T, self._molar(T, density))

    def pressure(self, T: ArrayLike, density: ArrayLike, *, threads: int | None = None) -> Any:
        """Pa, from kg/m3. This is the equation of one phase, also between the saturated densities."""
        self.check()

        def evaluate(threads: int | None, T: Floats, density: Floats) -> list[Floats]:
            result = np.empty(T.size)

            def work(rows: slice) -> None:
                with np.errstate(all="ignore"):
                    result[rows] = self.equation_pressure(T[rows], density[rows])

            for_chunks(T.size, work, threads)
            return [result]

        return elementwise(evaluate, [self._in_si("T", T), self._in_si("density", density)], (np.float64,), threads)[0]

    def isothermal_change(self, T: ArrayLike, density_from: ArrayLike, density_to: ArrayLike) -> Change:
        """Entropy, enthalpy and Gibbs energy at the second density (kg/m3) less those at the first.

        It integrates P(T, rho), so it also serves models without a Helmholtz energy.
        """
        self.check()
        (T, first, last), restore = flatten(
            self._in_si("T", T), *(self._in_si("density", each) for each in (density_from, density_to))
        )
        first, last = self._molar(T, first), self._molar(T, last)
        span, R = np.log(last / first), self.gas_constant / self.limits.molar_mass
        helmholtz, entropy = np.zeros(T.size), np.zeros(T.size)
        for node, weight in zip(*np.polynomial.legendre.leggauss(48), strict=True):
            _, z, _, _, z_change = self.equation.derivatives(T, first * np.exp(span * (node + 1) / 2), 1)
            helmholtz += weight / 2 * span * R * T * (1 + z)
            entropy -= weight / 2 * span * R * (1 + z - z_change)
        gibbs = helmholtz + R * T * (self.equation.derivatives(T, last)[1] - self.equation.derivatives(T, first)[1])
        return Change(restore(entropy), restore(gibbs + T * entropy), restore(gibbs))
