"""The one contract of pure fluids, mixtures, liquids and tables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError, UsageError
from fasteos.fluid import Fluid
from fasteos.pairs import Pair, find_pair
from fasteos.parameters import ParameterSet
from fasteos.plan import STATE_COLUMNS, Columns, Plan, kind_of
from fasteos.properties import OF_BASE, OF_MIXTURES, flash_names, property_names, underlying
from fasteos.quantities import QUANTITIES, STATE_VARIABLES, Quantity, derivative_named, find_quantity
from fasteos.reasons import Case, Flags
from fasteos.released import ReleasedCalls
from fasteos.result import Flash, Result
from fasteos.runtime.arrays import Codes, Floats, elementwise, flatten, is_lazy, lazily
from fasteos.runtime.grids import is_grid, over_grid
from fasteos.runtime.threads import MOST_ROWS, for_chunks
from fasteos.saturation import Coexistence, Saturation
from fasteos.state import Needs
from fasteos.status import ALL_PHASES, BASIC_STATUSES, FLASH_STATUSES, SINGLE_PHASES, Phase, Status, phase_request
from fasteos_kernels.limits import Limits

Names: TypeAlias = Iterable[str] | str | None  # a list, or names joined by commas

NUMBERS = (float, int)
PROPERTY_CHUNK_ROWS = 2**14  # so that the densities are still in the cache


class Model(ReleasedCalls, ABC):
    """A fluid with an equation or a table for it. `fasteos.load` returns one.

    Values are in SI units, per kilogram, and shares are fractions. Inputs broadcast like a ufunc's, and a row without
    a value is NaN. `phase` is "stable", "liquid" or "vapor". `threads` defaults to every core.
    """

    name: str
    summary = ""
    kind: ClassVar[str] = "own"  # of the fluids that it brings
    parameters: ParameterSet
    gas_constant = 8.314462618  # J/(mol K)
    liquid_only = False
    splits = False  # whether a row at (T, P) can have two phases, which takes a flash
    limits = Limits(1.0)  # by which a table's kernel labels a row. Without a critical point, its patch does.
    flash_chunk_rows = 2**16

    # The parts that a model has, or lacks.
    coexistence: Coexistence | None = None
    fitter: ClassVar[str | None] = None  # its name in `fasteos.fitting.fitters`
    instead_of_a_fit: ClassVar[str] = ""  # advice to those who try one

    # What a kind of model writes.

    @property
    @abstractmethod
    def properties(self) -> tuple[str, ...]:
        """The names that `props` can hold, beside those of derivatives."""

    @abstractmethod
    def why_not(self, name: str) -> str:
        """Return why a property is not among `properties`, as a clause."""

    @abstractmethod
    def fill(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        """Write the columns of `out` from those of `inputs`, on this thread."""

    @abstractmethod
    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        """Yield why rows were flagged. `columns` are their inputs, and what was found for them."""

    @abstractmethod
    def pressure(self, T: ArrayLike, density: ArrayLike, *, threads: int | None = None) -> Any:
        """Return the pressure in Pa, from the density in kg/m3."""

    @classmethod
    def from_parameters(cls, parameters: ParameterSet) -> "Model":
        """Return the model for these parameters."""
        return cls(parameters)  # type: ignore[call-arg]

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        """Return the sets of parameters that follow from a fluid's name and constants alone."""
        return []

    @classmethod
    def fluid_named(cls, name: str) -> Fluid | None:
        """Return the fluid of this name, if it is one that the model brings with it."""
        return None

    @classmethod
    def fluid_names(cls) -> dict[str, str]:
        """Return the names of the fluids that the model brings with it, each with a description."""
        return {}

    @classmethod
    def own_fluid(cls) -> Fluid | None:
        """Return the fluid that is meant when only the model is named, if it has one."""
        return None

    @property
    def formula_class(self) -> type["Model"]:
        """The class that holds its equation."""
        return type(self)

    def adjusted(self, changes: Mapping[str, Any]) -> ParameterSet:
        """Return its parameters with these keywords of `load`, and refuse those that it does not take."""
        for name in changes:
            raise UsageError(f"The {self.name} model of {self.fluid.name} has no input or parameter {name!r} to set.")
        return self.parameters

    @property
    def open_inputs(self) -> tuple[tuple[Quantity, ...], ...]:
        """The inputs beside T and P that a call must give, each with the quantities that can stand for it."""
        return ()

    @property
    def optional_inputs(self) -> tuple[Quantity, ...]:
        """The inputs that a call may leave out."""
        return ()

    def inputs_for(self, props: Iterable[str]) -> tuple[Quantity, ...]:
        """Return the inputs that only these properties need."""
        return ()

    def check_header(self, name: str, header: str) -> None:
        """Refuse the header of an input's column, if it says something else than the model takes it to mean."""

    @property
    def input_quantities(self) -> tuple[Quantity, ...]:
        """All that `evaluate` can take as inputs."""
        return STATE_VARIABLES

    def pair_lacks(self, pair: Pair, imposed_phase: int) -> str | None:
        """Return what is missing for a flash from a pair other than (T, P), if anything is."""
        return "it takes only T and P"

    def categories(self, plan: Plan) -> tuple[tuple[Phase, ...], tuple[Status, ...]]:
        """Return the phases and statuses that a job's columns list."""
        if self.splits:
            return ALL_PHASES, tuple(Status)
        return (ALL_PHASES, FLASH_STATUSES) if plan.is_flash else (SINGLE_PHASES, BASIC_STATUSES)

    def identity(self, props: tuple[str, ...] = ()) -> dict[str, Any]:
        """Return what decides these results beside its parameters, for a resumed job to compare."""
        return {}

    def remarks(self, props: Iterable[str]) -> Iterator[str]:
        """Yield what a job's summary must say of these results, such as a convention."""
        yield from ()

    def derive(self, T: Floats, P: Floats, density: Floats, phase: Codes, status: Codes, props: Columns) -> None:
        """Fill `props` for rows of one phase that are already solved."""
        plan = Plan(("T", "P"), ("density",), tuple(props))
        self.fill(plan, {"T": T + 0 * density, "P": P}, plan.new_columns(T.size) | props)

    def _new_plan(self, given: tuple[str, ...], props: Names, imposed_phase: int, is_complete: bool) -> Plan:
        pair = find_pair(given)
        if not is_complete:
            return Plan(pair, ("density",), tuple(self.check(props)), imposed_phase)
        if pair != ("T", "P") and (lack := self.pair_lacks(pair, imposed_phase)):
            raise FasteosError(f"Cannot solve from {pair[0]} and {pair[1]}: {lack}.")
        names = [name for name in flash_names(props) if name not in pair]
        self.check(underlying(name for name in names if not self.has(name)))
        if pair != ("T", "P"):
            return Plan(pair, STATE_COLUMNS, tuple(names), imposed_phase)
        names.append("quality")
        empty = tuple(name for name in names if not self.has(name))
        return Plan(pair, ("density",), tuple(names), imposed_phase, empty)

    def _bind(self, inputs: dict[str, Any], props: Names, phase: str | Phase, is_complete: bool) -> "Bound":
        """Return the model that solves these inputs, its plan, and the inputs in the plan's order and in SI units."""
        plan, keys = self._planned(tuple(inputs), props, phase, is_complete)
        return self, plan, [self._in_si(name, inputs[key]) for name, key in zip(plan.given, keys, strict=True)]

    def _settled(self, plan: Plan, inputs: Columns) -> Plan:
        """Return the plan with whatever has to be decided from all rows together."""
        return plan

    def _fill_density(self, plan: Plan, inputs: Columns, density: Floats) -> None:
        """Write the density alone, for which a model may have a quicker way."""
        self.fill(plan, inputs, plan.new_columns(density.size) | {"density": density})

    @cached_property
    def _one_density(self) -> Callable[[float, float], Any]:
        return lambda T, P: self._density({"T": T, "P": P}, "stable", None)

    # What is written once, for every kind.

    @property
    def fluid(self) -> Fluid:
        """The fluid's name and constants."""
        return self.parameters.fluid

    @property
    def files(self) -> list[str]:
        """The files that it was read from, which nothing made from it may replace."""
        return [self.parameters.file] if self.parameters.file else []

    @property
    def pseudo_critical_point(self) -> tuple[float, float]:
        """The fluid's critical temperature and pressure, or the means by mole of its components'."""
        Tc, Pc = self.fluid.require("Tc", "Pc")
        return Tc, Pc

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.parameters,)

    def __repr__(self) -> str:
        return f"<fasteos model {self.name} for {self.fluid.name}, set {self.parameters.name!r}>"

    def _in_si(self, name: str, values: Any) -> Any:
        return values if type(values) is float else QUANTITIES[name].in_si(values, self.fluid.molar_mass)

    def has(self, name: str) -> bool:
        """Return whether the model gives a property, which may be a derivative."""
        if derivative := derivative_named(name):
            return self.has("cp" if derivative.needs == Needs.IDEAL_GAS else "drho_dp")
        return name in self.properties

    def check(self, props: Names = None) -> list[str]:
        """Return the properties' own names, and refuse any that the model cannot give."""
        if self.fluid.molar_mass is None:
            raise FasteosError(
                f"The molar mass of {self.fluid.name} is not known, so it has only molar_density(). "
                "Give one with `molar_mass=`."
            )
        names = [] if props is None else property_names(props)
        for name in names:
            if not self.has(name):
                if QUANTITIES[name].is_own:
                    why = f"the {self.name} model has no formula for it"
                elif name in OF_MIXTURES and name not in OF_BASE:
                    why = "at (T, P) only a mixture has it"
                else:
                    why = self.why_not(name)
                raise FasteosError(f"Cannot give {name}: {why}. Available: {', '.join(self.properties)}.")
        return names

    @cached_property
    def _plans(self) -> dict[Any, tuple[Plan, list[str]]]:
        return {}

    def _planned(
        self, keys: tuple[str, ...], props: Names, phase: str | Phase, is_complete: bool
    ) -> tuple[Plan, list[str]]:
        """Return a plan, and the caller's spelling of each of its inputs."""
        asked = props if props is None or isinstance(props, str) else tuple(map(str, props))
        if (call := (keys, asked, phase_request(phase), is_complete)) not in self._plans:
            names = tuple(find_quantity(key, self.input_quantities).name for key in keys)
            plan = self._new_plan(names, *call[1:])
            if is_complete:
                plan = replace(plan, echoed=tuple(name for name in plan.given if name not in plan.filled))
            self._plans[call] = plan, [keys[names.index(name)] for name in plan.given]
        return self._plans[call]

    def plan(self, given: Iterable[str], props: Names = None, phase: str | Phase = "stable") -> Plan:
        """Return what `evaluate` would do with inputs of these names, and refuse what it would refuse."""
        return self._planned(tuple(given), props, phase, True)[0]

    def _solve_rows(self, plan: Plan, threads: int | None, inputs: Columns) -> Columns:
        size = inputs[plan.given[0]].size
        out = plan.new_columns(size)
        if size == 1 and threads is None:
            self.fill(plan, inputs, out)
            return out

        def work(rows: slice) -> None:
            self.fill(plan, *({name: column[rows] for name, column in each.items()} for each in (inputs, out)))

        has_props = len(plan.props) > len(plan.empty)
        usual_rows = self.flash_chunk_rows if plan.is_flash else MOST_ROWS
        for_chunks(size, work, threads, PROPERTY_CHUNK_ROWS if has_props and not self.splits else usual_rows)
        return out

    def _columns(self, plan: Plan, threads: int | None, *rows: Floats) -> tuple[Plan, Columns]:
        """Return the settled plan, and every column of a result. An input is a result too, where the row has any."""
        inputs = dict(zip(plan.given, rows, strict=True))
        plan = self._settled(plan, inputs)
        out = self._solve_rows(plan, threads, inputs)
        for name in plan.empty:
            out[name] = np.full(rows[0].size, np.nan)
        for name in plan.echoed:
            out[name] = inputs[name].copy()
            if plan.is_flash and np.count_nonzero(out["status"]):
                out[name][np.isnan(out["density"])] = np.nan
        return plan, out

    def _evaluate(
        self, inputs: dict[str, Any], props: Names, phase: str | Phase, threads: int | None, is_complete: bool
    ) -> tuple[dict[str, Any], Flags | None]:
        """Return the columns in the inputs' form. A complete result has the inputs and the quality among them."""
        model, plan, values = self._bind(inputs, props, phase, is_complete)
        names = plan.results
        if is_lazy(values):
            solve = partial(_in_order, partial(model._columns, plan, 1), names)
            return dict(zip(names, lazily(solve, values, list(map(kind_of, names))), strict=True)), None
        rows, restore = flatten(*values)
        plan, out = model._columns(plan, threads, *rows)
        flags = None
        if np.count_nonzero(out["status"]):
            found = {name: out[name] for name in (*plan.found, *plan.codes)}
            given = dict(zip(plan.given, rows, strict=True))
            flags = Flags(partial(model.causes, plan), out["status"], found | given)
        return {name: restore(out[name]) for name in names}, flags

    def evaluate(
        self, *, props: Names = None, phase: str | Phase = "stable", threads: int | None = None, **inputs: Any
    ) -> Flash:
        """Return the state of every row, and the properties named in `props`.

        The inputs are two of T, P, density, enthalpy, entropy, internal_energy and quality, and any that the model
        has of its own, such as `mass_fraction` or `composition`. Given T, P and the density, it finds the one input
        of its own that is left out. `props` may also name one phase's own value in a row of two, such as
        liquid_density, or a derivative such as d(density)/d(P)|enthalpy.
        """
        inputs = {name: values for name, values in inputs.items() if values is not None}
        out, flags = self._evaluate(inputs, props, phase, threads, True)
        members = {name: out.pop(name) for name in (*STATE_COLUMNS, "phase", "status")}
        return Flash(**members, properties=out).explained_by(flags)

    def flash(
        self, *, props: Names = None, phase: str | Phase = "stable", threads: int | None = None, **state: Any
    ) -> Flash:
        """Return what `evaluate` does."""
        return self.evaluate(props=props, phase=phase, threads=threads, **state)

    def solve(
        self,
        T: ArrayLike,
        P: ArrayLike,
        props: Names = None,
        phase: str | Phase = "stable",
        threads: int | None = None,
        **inputs: Any,
    ) -> Result:
        """Return the density, phase and status at each T and P, and the properties named in `props`."""
        out, flags = self._evaluate({"T": T, "P": P, **inputs}, props, phase, threads, False)
        return Result(out.pop("density"), out.pop("phase"), out.pop("status"), out).explained_by(flags)

    def density(
        self, T: ArrayLike, P: ArrayLike, phase: str | Phase = "stable", threads: int | None = None, **by_row: Any
    ) -> Any:
        """Return the density in kg/m3. Extrapolated rows have a value too: use `solve` to tell them apart."""
        if (
            isinstance(T, NUMBERS)
            and isinstance(P, NUMBERS)
            and phase == "stable"
            and threads in (None, 1)
            and not by_row
        ):
            return self._one_density(T, P)
        return self._density({"T": T, "P": P, **by_row}, phase, threads)

    def molar_density(
        self, T: ArrayLike, P: ArrayLike, phase: str | Phase = "stable", threads: int | None = None, **by_row: Any
    ) -> Any:
        """Return the density in mol/m3."""
        return self.solve(T, P, "molar_density", phase, threads, **by_row)["molar_density"]

    def _density(self, inputs: dict[str, Any], phase: str | Phase, threads: int | None) -> Any:
        model, plan, values = self._bind(inputs, None, phase, False)
        return model._planned_density(plan, values, threads)

    def _planned_density(self, plan: Plan, values: list[Any], threads: int | None) -> Any:
        def fill(plan: Plan, *columns: Floats) -> None:
            self._fill_density(plan, dict(zip(plan.given, columns, strict=False)), columns[-1])

        def solve(threads: int | None, *inputs: Floats) -> list[Floats]:
            density = np.empty(inputs[0].size)
            settled = self._settled(plan, dict(zip(plan.given, inputs, strict=True)))
            for_chunks(density.size, lambda rows: fill(settled, *(each[rows] for each in (*inputs, density))), threads)
            return [density]

        if len(values) == 2 and is_grid(*values):
            return over_grid(partial(fill, plan), values[0], values[1], threads)
        return elementwise(solve, values, (np.float64,), threads)[0]

    def prepare(self, props: Iterable[str] = ()) -> None:
        """Load the kernels and starting tables now, instead of at the first call."""
        own = {choices[0].name: 0.0 for choices in self.open_inputs}
        self.solve(np.full(1, 300.0), 1e5, props, **own)  # type: ignore[arg-type]

    def _why_no_saturation(self) -> str:
        return f"The {self.name} model does not have both a liquid and a vapour, so it has no saturation line."

    def require_coexistence(self) -> Coexistence:
        """Return the part that gives saturated states, or say why there is none."""
        if self.coexistence is None:
            raise FasteosError(self._why_no_saturation())
        return self.coexistence

    def saturation(
        self, T: ArrayLike | None = None, *, P: ArrayLike | None = None, props: Names = None, threads: int | None = None
    ) -> Saturation:
        """Return both saturated phases at these temperatures or pressures. Above the critical point there is none."""
        coexistence = self.require_coexistence()
        if (T is None) == (P is None):
            raise FasteosError("Give the saturation line's temperatures or its pressures: one of T and P.")
        by, values = ("P", P) if T is None else ("T", T)
        return coexistence.solve(by, self._in_si(by, values), props, threads)

    def envelope(self) -> Any:
        """Return the boundary of the states at which a mixture has more than one phase, as an `Envelope`."""
        raise FasteosError(f"{self.fluid.name} is one fluid. Use `saturation`, or give a mixture such as R410A.mix.")


Bound: TypeAlias = tuple[Model, Plan, list[Any]]


def _in_order(solve: Callable[..., tuple[Plan, Columns]], names: tuple[str, ...], *rows: Floats) -> list[Any]:
    columns = solve(*rows)[1]
    return [columns[name] for name in names]
