"""What the class of a model that is written as a formula declares: its name, fluids, inputs, parameters and range."""

import contextlib
import hashlib
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

from fasteos.catalogue import find, matches, normalise
from fasteos.errors import FasteosError, UsageError, place_of
from fasteos.fluid import Fluid
from fasteos.model import Model
from fasteos.parameters import PUBLISHED, ParameterSet
from fasteos.quantities import QUANTITIES, STATE_VARIABLES, Quantity, find_quantity, own_quantity

Span: TypeAlias = tuple[float, float]

RANGE_KEYS = {"T": "temperature_K", "P": "pressure_Pa"}
PROBED_STATES = 256


class Declared(Model):
    """The attributes that a `HelmholtzModel`, `GibbsModel` or `DensityModel` may set."""

    #: The names of the fluids that it is for, which may be new. Without any, it is for every fluid.
    fluids: ClassVar[tuple[str | Fluid, ...]] = ()
    #: Its parameters, with the values that they have until they are given or fitted. `self.values` holds them.
    defaults: ClassVar[Mapping[str, float]] = {}
    #: Its inputs beside T and P, each with its range. Its formulas take them as keywords.
    inputs: Mapping[str, Span] = {}
    #: The ranges of "T" and "P", beyond which rows are flagged.
    ranges: ClassVar[Mapping[str, Span]] = {}
    #: A `Quantity` for each input or property that fasteos does not know, and that has a unit.
    quantities: tuple[Quantity, ...] = ()
    #: Where its equation comes from.
    source: ClassVar[str] = ""
    #: How far its densities are known to lie from the truth.
    known_error: ClassVar[str] = ""
    origin: ClassVar[str] = PUBLISHED
    alternatives: Mapping[str, str] = {}
    fitter: ClassVar[str | None] = "constants"

    @classmethod
    def fluid_named(cls, name: str) -> Fluid | None:
        for each in cls.fluids or (cls.name,):
            fluid = each if isinstance(each, Fluid) else Fluid(each)
            if normalise(name) == normalise(fluid.name):
                return fluid
        return None

    @classmethod
    def fluid_names(cls) -> dict[str, str]:
        return {each.name if isinstance(each, Fluid) else each: cls.summary for each in cls.fluids}

    @classmethod
    def own_fluid(cls) -> Fluid | None:
        first = cls.fluids[0] if cls.fluids else cls.name
        return first if isinstance(first, Fluid) else find(first) if matches(first) else Fluid(first)

    @classmethod
    def _is_for(cls, fluid: Fluid) -> bool:
        names = cls.fluid_names()
        return not names or any(fluid.name == name or fluid.name in matches(name) for name in names)

    @classmethod
    def _parameter_set(cls, fluid: Fluid, values: Mapping[str, Any], ranges: Mapping[str, Span]) -> ParameterSet:
        stated = {RANGE_KEYS[name]: list(map(float, span)) for name, span in ranges.items()}
        statistics = {"known_error": cls.known_error} if cls.known_error else {}
        return ParameterSet(cls.name, fluid, dict(values), "default", cls.origin, cls.source, {}, stated, statistics)

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        if unknown := cls.ranges.keys() - RANGE_KEYS.keys():
            raise FasteosError(
                f"The ranges of {cls.name} are those of T and P. Put that of {min(unknown)} in `inputs`."
            )
        return [cls._parameter_set(fluid, cls.defaults, cls.ranges)] if cls._is_for(fluid) else []

    @property
    def values(self) -> dict[str, Any]:
        """The parameters by name, with any input that is fixed."""
        return self.parameters.values

    def _declare(self) -> None:
        """Make its own quantities known by name."""
        for each in self.quantities:
            QUANTITIES.setdefault(each.name, own_quantity(each))
        for name in (*self.inputs, *self.alternatives):
            if not (name.isidentifier() and name.islower()) or name in (each.name for each in STATE_VARIABLES):
                raise FasteosError(
                    f"{name!r} cannot name an input of {self.name}. Use a word of its own, in lower case."
                )
            QUANTITIES.setdefault(name, own_quantity(Quantity(name, "own")))

    @cached_property
    def own_quantities(self) -> tuple[Quantity, ...]:
        return tuple(QUANTITIES[name] for name in (*self.inputs, *self.alternatives))

    @cached_property
    def fixed(self) -> dict[str, float]:
        """The inputs that have one value for every row."""
        return {each.name: float(self.values[each.name]) for each in self.own_quantities if each.name in self.values}

    def span(self, name: str) -> Span:
        """Return the stated range of T, P or an input of its own."""
        low, high = self.parameters.range.get(RANGE_KEYS.get(name, name)) or self.inputs.get(
            name, (-math.inf, math.inf)
        )
        return low, high

    def _changed_value(self, key: str, value: Any) -> tuple[str, Any]:
        if key in self.defaults:
            return key, Quantity(key).parse(value)
        try:
            quantity = find_quantity(key, self.own_quantities)
        except UsageError:
            choices = ", ".join([*(each.name for each in self.own_quantities), *self.defaults]) or "none"
            raise UsageError(f"The {self.name} model has no input or parameter {key!r}. It has {choices}.") from None
        number, (low, high) = quantity.parse(value), quantity.bounds
        if not (math.isfinite(number) and low <= number <= high):
            advice = " Write a percentage as in 30%." * (high == 1)
            raise UsageError(f"The {quantity.label} must be from {low:g} to {high:g}, and is {number:g}.{advice}")
        slot = self.alternatives.get(quantity.name, quantity.name)
        if twin := next((name for name in self.fixed if self.alternatives.get(name, name) == slot), None):
            raise UsageError(f"{self.fluid.name} already has its {QUANTITIES[twin].label}. Leave {key} out.")
        return quantity.name, number

    def adjusted(self, changes: Mapping[str, Any]) -> ParameterSet:
        values = dict(self._changed_value(key, value) for key, value in changes.items())
        return replace(self.parameters, values=self.values | values)

    def remarks(self, props: Iterable[str]) -> Iterator[str]:
        yield from super().remarks(props)
        for name, value in self.fixed.items():
            yield (
                f"The {QUANTITIES[name].label} is {value:.10g} {QUANTITIES[name].unit.symbol}".strip()
                + " in every row."
            )

    @contextlib.contextmanager
    def tracing(self) -> Iterator[None]:
        """Turn a fault in the class's own code into a message that says where it is."""
        try:
            yield
        except FasteosError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}{place_of(error)}"
            raise FasteosError(f"The formulas of {self.name} fail for {self.fluid.name}: {cause}.") from error

    def probe(self, props: tuple[str, ...] = ()) -> list[float]:
        """Return sums of its results at fixed states, which change when its formulas do."""
        shares = np.random.default_rng(0).random((2 + len(self.open_inputs), PROBED_STATES))
        Tc, Pc = self.fluid.Tc or 300.0, self.fluid.Pc or 1e6
        usual = {"T": (0.5 * Tc, 2 * Tc), "P": (0.01 * Pc, 5 * Pc)}
        inputs = {}
        for name, share in zip(("T", "P", *(each[0].name for each in self.open_inputs)), shares, strict=True):
            low, high = self.span(name) if np.isfinite(self.span(name)).all() else usual.get(name, (0.0, 1.0))
            inputs[name] = low + share * (high - low)
        found = self.evaluate(**inputs, props=props, threads=1)
        return [float(np.nansum(abs(found[name]))) for name in ("density", "status", *props)]

    def identity(self, props: tuple[str, ...] = ()) -> dict[str, Any]:
        if self.formula_class.__module__.startswith("fasteos."):  # whose folders must resume in every later release
            return {}
        rounded = repr([f"{each:.9g}" for each in self.probe(props)])
        return {"formulas": hashlib.sha256(rounded.encode()).hexdigest()}
