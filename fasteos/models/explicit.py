"""Models whose state follows from T, P and inputs of their own by a formula. One compiled program fills each row."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError, NotOffered, UsageError
from fasteos.model import Names
from fasteos.models.declared import Declared
from fasteos.models.flags import Flag, input_flags, range_flags, worst
from fasteos.pairs import Pair
from fasteos.parameters import ParameterSet
from fasteos.plan import CODE_COLUMNS, Columns, Plan
from fasteos.properties import PROPERTIES, property_names, spelled
from fasteos.quantities import QUANTITIES, STATE_VARIABLES, Quantity
from fasteos.reasons import Case
from fasteos.runtime.arrays import Floats
from fasteos.runtime.differentiation import variable
from fasteos.runtime.formulas import Program
from fasteos.runtime.tracing import Symbol, Trace, Traced, where
from fasteos.solvers.inverse import Inverse
from fasteos.state import DensityState, GibbsState, State
from fasteos.status import BASIC_STATUSES, FLASH_STATUSES, LIQUID, SINGLE_PHASES, STABLE, Phase, Status
from fasteos_kernels.instructions import Operation

Values: TypeAlias = dict[str, Traced]  # by the quantity's name

TARGETS = ("density", "enthalpy", "entropy", "internal_energy")  # from one of which a missing input is found


class Search(NamedTuple):
    unknown: str
    target: str


class Row(NamedTuple):
    state: State
    inputs: Values  # the model's own
    known: Values  # those too, with T, P and the forms in which they were given


class Compiled(NamedTuple):
    program: Program
    names: tuple[str, ...]  # of its results
    flags: list[Flag]  # a row's cause is its place among them, from 1


class ExplicitModel(Declared):
    """Beside its equation, a subclass may write:

    - a method with the name of any property, such as `viscosity(self, T, P, **inputs)`;
    - `flags`, for rows that are not to be trusted;
    - for each of its `alternatives`, a method such as `from_api_gravity(self, api_gravity, T, P)`.
    """

    #: Quantities that can be given in place of an input, each with the name of that input.
    alternatives: Mapping[str, str] = {}
    #: Inputs that may be left out, with the values that they then have.
    optional: ClassVar[Mapping[str, float]] = {}
    #: The phase of its rows.
    phase: Phase = Phase.LIQUID
    #: The status of a row outside the stated range.
    beyond_range: ClassVar[Status] = Status.EXTRAPOLATED
    flash_chunk_rows = 2**13

    def __init__(self, parameters: ParameterSet) -> None:
        self.parameters = parameters
        self._programs: dict[Any, Compiled] = {}
        self._inverses: dict[tuple[str, ...], Inverse] = {}
        self._refusals: dict[str, str | None] = {}
        with self.tracing():
            self.setup()
            self._declare()

    def setup(self) -> None:
        """Work out any constants, once. `self.fluid` and `self.values` are there by then."""

    def flags(self, T: Traced, P: Traced, **inputs: Traced) -> Iterable[tuple[Any, ...]]:
        """Yield a condition and a reason for each way in which a row is extrapolated, or add a worse `Status`."""
        return ()

    @abstractmethod
    def _state(self, T: Symbol, P: Symbol, inputs: Values, imposed_phase: int) -> State:
        """Return the traced state."""

    def _phase(self, state: State, inputs: Values, imposed_phase: int) -> Traced:
        return float(self.phase)

    # The formulas of one row.

    def _own_formula(self, name: str) -> Callable[..., Traced] | None:
        method = getattr(self, name, None) if name in QUANTITIES and not hasattr(ExplicitModel, name) else None
        return method if callable(method) else None

    def _correlation(self, inputs: Values, state: State, name: str) -> Traced:
        if not (method := self._own_formula(name)):
            raise NotOffered(f"the {self.name} model has no formula for {QUANTITIES[name].label}")
        return method(state.T, state.P, **inputs)

    def _value(self, name: str, row: Row) -> Traced:
        state, inputs, known = row
        if name in known:
            return known[name]
        if name in ("T", "P", "density", "quality"):
            return getattr(state, name, math.nan)
        if name in PROPERTIES and not self._own_formula(name):
            return PROPERTIES[name].evaluate(state)
        return self._correlation(inputs, state, name)

    def _solved(self, given: Values, imposed_phase: int = STABLE) -> Row:
        """Return the state and the model's own inputs, from these columns in any of their forms."""
        trace = next(iter(given.values())).trace
        fixed = {name: trace.add(Operation.CONSTANT, k=value) for name, value in self.fixed.items()}
        known = {**self.optional, **fixed, **given}
        for other, name in self.alternatives.items():
            if other in known:
                rest = {key: known[key] for key in ("T", "P", *self.inputs) if key in known and key != name}
                known[name] = getattr(self, f"from_{other}")(known[other], **rest)
        inputs = {name: known[name] for name in self.inputs}
        return Row(self._state(variable(known["T"]), variable(known["P"]), inputs, imposed_phase), inputs, known)

    def _flags_of_forms(self, row: Row) -> Iterable[Flag]:
        """Yield those that depend on the form in which an input was given."""
        return ()

    def _flags_of_phase(self, state: State, phase: Traced, imposed_phase: int) -> Iterable[tuple[Any, ...]]:
        if imposed_phase != STABLE:
            branch = "liquid" if imposed_phase == LIQUID else "vapour"
            is_other = (phase != imposed_phase) & (phase != float(Phase.SUPERCRITICAL))
            yield is_other, f"the model has no {branch} there", Status.NO_ROOT

    def _row_flags(self, row: Row, phase: Traced, imposed_phase: int) -> Iterator[Flag]:
        state, inputs, _ = row
        for name, value in {"T": state.T, "P": state.P, **inputs}.items():
            yield from range_flags(QUANTITIES[name], value, self.span(name), self.beyond_range)
        yield from (Flag(*each) for each in self.flags(state.T, state.P, **inputs))
        yield from self._flags_of_forms(row)
        yield from (Flag(*each) for each in self._flags_of_phase(state, phase, imposed_phase))
        is_sound = (state.density + 0 * state.T > 0) & (state.density < math.inf)
        yield Flag(~is_sound, "the model has no expression there", Status.OUT_OF_RANGE)

    def _search_flags(self, search: Search, answers: Symbol) -> Iterator[Flag]:
        unknown, target, (low, high) = QUANTITIES[search.unknown], QUANTITIES[search.target], self.span(search.unknown)
        span = f"{low:.6g} to {high:.6g} {unknown.unit.symbol}".strip()
        yield Flag(answers < 1, f"no {unknown.label} from {span} gives this {target.label}", Status.OUT_OF_RANGE)
        reason = f"more than one {unknown.label} gives this {target.label}, and this is the highest"
        yield Flag(answers > 1, reason, Status.AMBIGUOUS)

    def _row(self, plan: Plan, names: tuple[str, ...], flags: list[Flag], *columns: Symbol) -> list[Traced]:
        """Return the results of these names, and put the row's flags in `flags`. A search adds two last columns."""
        given = dict(zip(plan.given, columns, strict=False))
        flags += (flag for name, value in given.items() for flag in input_flags(QUANTITIES[name], value))
        if search := self._search(plan.given):
            del given[search.target]
            given[search.unknown] = columns[-2]
            flags += self._search_flags(search, columns[-1])
        row = self._solved(given, plan.imposed_phase)
        phase = self._phase(row.state, row.inputs, plan.imposed_phase)
        flags += self._row_flags(row, phase, plan.imposed_phase)
        values = {}
        for name in dict.fromkeys([*names, *plan.props]):
            if name not in CODE_COLUMNS:
                values[name] = self._value(name, row)
            is_asked = name in plan.props and name not in plan.empty and not QUANTITIES[name].of_temperature
            if is_asked and isinstance(value := values[name], Symbol):
                least = 0.0 if QUANTITIES[name].correlations else -math.inf
                is_sound = (value > least) & (value < math.inf)
                values[name] = where(is_sound, value, math.nan)
                flags.append(Flag(~is_sound, f"the model gives no {QUANTITIES[name].label} there"))
        status, cause, is_blank = worst(flags)
        codes = {"phase": where(is_blank, float(Phase.UNKNOWN), phase), "status": status, "cause": cause}
        return [codes[name] if name in codes else where(is_blank, math.nan, values[name]) for name in names]

    # Running them.

    def _compiled(self, plan: Plan, wanted: Iterable[str]) -> Compiled:
        names = tuple(sorted(wanted, key=CODE_COLUMNS.__contains__))
        if (plan, names) not in self._programs:
            flags: list[Flag] = []
            inputs, codes = len(plan.given) + 2 * bool(self._search(plan.given)), len({*names} & {*CODE_COLUMNS})
            with self.tracing():
                program = Program(partial(self._row, plan, names, flags), inputs, codes)
            self._programs[plan, names] = Compiled(program, names, flags)
        return self._programs[plan, names]

    def _with_unknown(self, plan: Plan, inputs: Columns) -> list[Floats]:
        """Return the inputs of a plan's program."""
        columns = [inputs[name] for name in plan.given]
        if not (search := self._search(plan.given)):
            return columns
        others = [name for name in plan.given if name != search.target]

        def target(unknown: Symbol, *values: Symbol) -> Traced:
            given = {search.unknown: unknown, **dict(zip(others, values, strict=True))}
            return self._value(search.target, self._solved(given))

        inverse = self._inverses.setdefault(plan.given, Inverse(target, len(others), self.span(search.unknown)))
        with self.tracing():
            return [*columns, *inverse(inputs[search.target], [inputs[name] for name in others])]

    def fill(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        program, names, _ = self._compiled(plan, out)
        program(self._with_unknown(plan, inputs), [out[name] for name in names])

    def _fill_density(self, plan: Plan, inputs: Columns, density: Floats) -> None:
        self.fill(plan, inputs, {"density": density})

    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        causes = np.empty(columns[plan.given[0]].size, np.uint8)
        ExplicitModel.fill(self, plan, columns, {"cause": causes})
        for place, flag in enumerate(self._compiled(plan, ["cause"]).flags, 1):
            yield flag.status, causes == place, flag.reason

    # What it offers.

    def _refusal(self, name: str) -> str | None:
        """Return why the model cannot give a property, which only tracing it tells."""
        if name not in self._refusals:
            trace, columns = Trace(), [key for key in ("T", "P", *self.inputs) if not self._is_fixed(key)]
            given = {key: trace.add(Operation.READ, option=column) for column, key in enumerate(columns)}
            with self.tracing():
                solved = self._solved(given)
                try:
                    self._value(name, solved)
                    self._refusals[name] = "it has one phase" if name == "quality" else None
                except NotOffered as reason:
                    self._refusals[name] = str(reason)
        return self._refusals[name]

    def has(self, name: str) -> bool:
        return name in QUANTITIES and self._refusal(name) is None

    def why_not(self, name: str) -> str:
        return self._refusal(name) or ""

    @cached_property
    def properties(self) -> tuple[str, ...]:
        own = (name for name in list(QUANTITIES) if name in self.inputs or self._own_formula(name))
        return tuple(filter(self.has, dict.fromkeys([*PROPERTIES, *own])))

    def check(self, props: Names = None) -> list[str]:
        names = property_names(props)
        for name in names:
            if not self.has(name):
                available = ", ".join(self.properties) or "none but the density"
                raise FasteosError(f"Cannot give {name}: {self.why_not(name)}. Available: {available}.")
        return names

    def _slot(self, name: str) -> str:
        return self.alternatives.get(name, name)

    def _is_fixed(self, slot: str) -> bool:
        return slot in map(self._slot, self.fixed)

    @cached_property
    def open_inputs(self) -> tuple[tuple[Quantity, ...], ...]:
        slots = (name for name in self.inputs if not self._is_fixed(name) and name not in self.optional)
        return tuple(tuple(each for each in self.own_quantities if self._slot(each.name) == slot) for slot in slots)

    @property
    def optional_inputs(self) -> tuple[Quantity, ...]:
        return tuple(QUANTITIES[name] for name in self.optional if not self._is_fixed(name))

    @property
    def input_quantities(self) -> tuple[Quantity, ...]:
        return (*STATE_VARIABLES, *self.own_quantities)

    def _missing(self, given: Iterable[str]) -> list[str]:
        known = {*map(self._slot, (*given, *self.fixed)), *self.optional}
        return [name for name in ("T", "P", *self.inputs) if name not in known]

    def _search(self, given: tuple[str, ...]) -> Search | None:
        targets = [name for name in given if name in TARGETS]
        return Search(self._missing(given)[0], targets[0]) if targets else None

    def _check_inputs(self, given: tuple[str, ...]) -> None:
        slots = [self._slot(name) for name in (*self.fixed, *given)]
        if twice := [name for name in (*self.fixed, *given) if slots.count(self._slot(name)) > 1]:
            if twice[0] in self.fixed:
                raise UsageError(
                    f"{self.fluid.name} already has its {QUANTITIES[twice[0]].label}. Leave {twice[1]} out."
                )
            raise UsageError(f"Give only one of {' and '.join(twice[:2])}.")
        if "quality" in given:
            raise FasteosError(f"Cannot solve from the quality: the {self.name} model has one phase.")
        missing, targets = self._missing(given), [name for name in given if name in TARGETS]
        if len(missing) > len(targets):
            choices = [missing[-1], *(other for other, name in self.alternatives.items() if name == missing[-1])]
            raise UsageError(
                f"The {self.name} model needs {' or '.join(choices)} for {self.fluid.name}. "
                f"Give it for each row, or one value with `set={choices[0]}=VALUE`."
            )
        if len(targets) > min(len(missing), 1):
            raise UsageError(
                f"The {self.name} model finds one input from one of {', '.join(TARGETS)}; got {', '.join(given)}."
            )
        if targets:
            self.check(targets)
            if not np.isfinite(self.span(missing[0])).all():
                raise FasteosError(
                    f"Cannot solve for {missing[0]}: the {self.name} model states no range of it to search."
                )

    def _new_plan(self, given: tuple[str, ...], props: Names, imposed_phase: int, is_complete: bool) -> Plan:
        self._check_inputs(given)
        order = [each.name for each in self.input_quantities]
        given = tuple(sorted(given, key=order.index))
        found = [name for name in ("T", "P") if name not in given] + ["density"]
        if (search := self._search(given)) and search.unknown in self.inputs:
            others = (other for other, name in self.alternatives.items() if name == search.unknown)
            found += [search.unknown, *filter(self.has, others)]
        known = {*found, *given, "t", "p", "quality"} if is_complete else set(found)
        names = self.check([name for name in spelled(props) if name not in known])
        if lacking := [each.name for each in self.inputs_for(names) if each.name not in given]:
            raise UsageError(f"These properties need the input {lacking[0]} too.")
        empty = ("quality",) * is_complete
        return Plan(given, tuple(found), (*names, *empty), imposed_phase, empty)

    def pair_lacks(self, pair: Pair, imposed_phase: int) -> str | None:
        self._check_inputs(pair)
        return None

    def categories(self, plan: Plan) -> tuple[tuple[Phase, ...], tuple[Status, ...]]:
        return SINGLE_PHASES, FLASH_STATUSES if plan.is_flash else BASIC_STATUSES

    def pressure(self, T: ArrayLike, density: ArrayLike, *, threads: int | None = None, **inputs: Any) -> Any:
        self.check("drho_dp")
        return self.evaluate(T=T, density=density, threads=threads, **inputs).P


class DensityModel(ExplicitModel):
    """A fluid of one phase, given by its density. Its heat capacity and the like are formulas of their own."""

    @abstractmethod
    def mass_density(self, T: Traced, P: Traced, **inputs: Traced) -> Traced:
        """Return the density in kg/m3, from K and Pa."""

    def _state(self, T: Symbol, P: Symbol, inputs: Values, imposed_phase: int) -> State:
        density = self.mass_density(T, P, **inputs)
        of_mixture = self._own_formula("molar_mass")
        molar_mass = of_mixture(T, P, **inputs) if of_mixture else self.fluid.molar_mass
        return DensityState(T, P, density, molar_mass, partial(self._correlation, inputs), self.gas_constant)


class GibbsModel(ExplicitModel):
    """A fluid of one phase, given by its Gibbs energy, from which its density and thermal properties follow."""

    @abstractmethod
    def gibbs_energy(self, T: Traced, P: Traced, **inputs: Traced) -> Traced:
        """Return the Gibbs energy in J/kg, from K and Pa."""

    def _state(self, T: Symbol, P: Symbol, inputs: Values, imposed_phase: int) -> State:
        energy = self.gibbs_energy(T, P, **inputs)
        return GibbsState(T, P, energy, self.fluid.molar_mass, partial(self._correlation, inputs))
