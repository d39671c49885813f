"""Chooses the column that holds a quantity, by its header, its unit, its values and its neighbours."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from fasteos.errors import FasteosError
from fasteos.io.meaning import Fit, Reading, bare_gauge, header_unit, read_header, states_absolute
from fasteos.io.options import Wanted
from fasteos.pairs import PAIRS
from fasteos.quantities import STATE_VARIABLES, TEXT, Quantity, find_quantity
from fasteos.runtime.arrays import Floats
from fasteos.units import ATMOSPHERE, Unit, as_gauge, find_unit, known_units, parse_unit, says_absolute
from fasteos.wording import list_names

# A column's first numbers, with NaN for other cells. It is empty if they cannot be had.
Sample = Callable[[str], Floats]


@dataclass(frozen=True)
class Column:
    name: str
    quantity: Quantity
    unit: Unit
    assumed: bool = False  # nothing stated the unit
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def describe(self) -> str:
        unit = f" in {self.unit.symbol}" if self.unit.symbol else ""
        assumed = " (assumed: no unit is given)" if self.assumed else ""
        return f"{self.quantity.label} from {self.name!r}{unit}{assumed}"


def resembles(quantity: Quantity, wanted: Wanted, header: str) -> bool:
    """Whether a cell could be this quantity's header."""
    if wanted.name:
        return header.strip().casefold() == wanted.name.strip().casefold()
    return len(header) < 200 and bool(re.search(r"[^\W\d]", header) and read_header(quantity, header))


def column_named(name: str, names: list[str], origin: str, flag: str) -> str:
    matches = [each for each in names if each == name] or [
        each for each in names if each.casefold() == name.strip().casefold()
    ]
    if len(matches) != 1:
        import difflib

        close = difflib.get_close_matches(name, names, 5) if len(names) > 20 else []
        raise FasteosError(
            f"{origin} has no column {name!r}. Give {flag} one of: {list_names([*dict.fromkeys(close + names)])}."
        )
    return matches[0]


def _rises(values: Floats) -> bool:
    return values.size > 2 and bool((np.diff(values) >= 0).all()) and np.unique(values).size > 0.8 * values.size


class _Search:
    """For one quantity in one file."""

    def __init__(self, quantity: Quantity, headers: dict[str, str], origin: str, sample: Sample) -> None:
        self.quantity, self.headers, self.origin, self.sample = quantity, headers, origin, sample
        readings = {name: read_header(quantity, header) for name, header in headers.items()}
        self.readings: dict[str, Reading] = {name: each for name, each in readings.items() if each}
        self.warnings: list[str] = []

    def _fitting(self, worst: Fit) -> list[str]:
        return sorted((name for name, each in self.readings.items() if each.fit <= worst), key=self._fit)

    def _fit(self, name: str) -> Fit:
        return self.readings[name].fit

    def _has_numbers(self, name: str) -> bool:
        return not (values := self.sample(name)).size or bool(np.isfinite(values).any())

    def _set_time_aside(self) -> None:
        """A bare t that rises is time. Alone in its file it may be a sweep of temperatures, unless it starts at 0."""
        for name in [name for name in self.readings if self.headers[name].strip("#% ") == "t"]:
            others = [each for each in self._fitting(Fit.TAGGED) if each != name]
            values = self.sample(name)
            if not self._has_numbers(name) and others:
                del self.readings[name]
            elif _rises(values) or (values.size == 2 and others and values[1] > values[0]):
                if others or values[0] <= 0:
                    self.readings[name] = Reading(Fit.OTHER)
                else:
                    self.warnings.append(
                        f"Warning: column {name!r} rises from row to row like a time, but is read as the "
                        f"{self.quantity.label}. Name the right one with {self.quantity.column_option}."
                    )

    def _absolute_twin(self, name: str) -> str | None:
        """Flow solvers write `pressure` over an operating pressure, and `absolute-pressure` beside it."""
        if self.quantity.dimension != "pressure" or self.readings[name].unit:
            return None
        for other in self._fitting(Fit.VAGUE):
            if other != name and states_absolute(self.headers[other]) and not self.readings[other].unit:
                gap = self.sample(other) - self.sample(name)
                if (gap := gap[np.isfinite(gap)]).size and gap.min() > 0 and np.ptp(gap) < 0.05 * gap.min():
                    return other
        return None

    def choose(self) -> str | None:
        self._set_time_aside()
        if not (names := self._fitting(Fit.TAGGED)):
            return None
        # "T" beside "Temperature in (K)" is a real choice, while "T" beside "TC1 (K)" has a likely answer.
        best = self._fitting(max(self._fit(names[0]), Fit.DESCRIBED))
        if len(best) > 1 and len(best := list(filter(self._has_numbers, best[:50])) or best) > 1:
            raise FasteosError(
                f"{self.origin} has {len(best)} columns that could be the {self.quantity.label}: "
                f"{list_names([name for name in self.headers if name in best])}. "
                f"Choose with {self.quantity.column_option}."
            )
        if twin := self._absolute_twin(best[0]):
            self.readings[best[0]] = Reading(Fit.OTHER)
        chosen = twin or best[0]
        rivals = [name for name in self._fitting(Fit.VAGUE) if name != chosen and self._fit(name) != Fit.UNKNOWN_UNIT]
        if rivals := list(filter(self._has_numbers, rivals[:20])):
            self.warnings.append(
                f"Warning: the {self.quantity.label} is read from {chosen!r}, but {list_names(rivals, 5)} could be "
                f"meant. Choose with {self.quantity.column_option}."
            )
        return chosen


def _not_found(searches: list[_Search], constant: bool) -> FasteosError:
    quantity, headers = searches[0].quantity, searches[0].headers
    likely = list(dict.fromkeys(name for search in searches for name in search._fitting(Fit.OTHER)))
    initials = [name for name in headers if re.match(rf"[\W\d_]*{quantity.name[0]}", name, re.IGNORECASE)]
    hint = f"Its columns are {list_names(list(dict.fromkeys(initials * (len(headers) > 20) + list(headers))))}. Name it"
    if likely:
        hint = f"If it is {' or '.join(map(repr, likely[:5]))}, say so"
    example = {"temperature": "-T 20C", "pressure": "-P 1atm"}.get(quantity.dimension, f"--set {quantity.name}=VALUE")
    others = [
        each.name
        for each in STATE_VARIABLES
        if each != quantity
        and any((found := read_header(each, text)) and found.fit <= Fit.DESCRIBED for text in headers.values())
    ]
    pairs = [",".join(pair) for pair in PAIRS if set(pair) <= set(others)] * constant
    return FasteosError(
        f"{searches[0].origin} has no {quantity.label} column that is clear from its header. {hint} with "
        f"{quantity.column_option} and {quantity.unit_option}."
        + f" For one constant value in every row, give it as in {example}." * constant
        + "".join(f" To solve from its other columns, give --given {pair}." for pair in pairs[:1])
    )


def _with_convention(column: Column, text: str) -> Column:
    """Oceanographers give decibars over the atmosphere, and say so only by the unit."""
    if column.unit.symbol != "dbar" or says_absolute(text) or states_absolute(text):
        return column
    warning = (
        f"Warning: {column.name!r} is in dbar, and is read as sea pressure, which is gauge: "
        f"{ATMOSPHERE:,.0f} Pa are added. Say which it is with {column.quantity.unit_option}: dbarg or dbara."
    )
    return Column(column.name, column.quantity, as_gauge(column.unit), False, (*column.warnings, warning))


def _with_unit(name: str, quantity: Quantity, header: str, origin: str, warnings: tuple[str, ...]) -> Column:
    reading, dimension = read_header(quantity, header), quantity.dimension
    if unit := (reading and reading.unit) or header_unit(dimension, header):
        return _with_convention(Column(name, quantity, unit, False, warnings), header)
    bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", header)
    unknown = bracketed[1].strip("- ") if bracketed else ""
    if reading and reading.fit == Fit.UNKNOWN_UNIT:
        unknown = reading.unit_text
    advice = f"Give {quantity.unit_option}: one of {known_units(dimension)}."
    if unknown:
        raise FasteosError(f"Column {name!r} of {origin} has the unknown unit {unknown!r}. {advice}")
    if dimension == "uncertainty":
        return Column(name, quantity, Unit("", kind="same"))
    if quantity.needs_unit:
        raise FasteosError(f"Column {name!r} of {origin} has no unit, and a density's is never guessed. {advice}")
    unit = as_gauge(quantity.unit) if dimension == "pressure" and bare_gauge(header) else quantity.unit
    return Column(name, quantity, unit, bool(unit.symbol), warnings)


def find_column(
    quantities: Sequence[Quantity | str],
    wanted: Wanted,
    headers: dict[str, str],
    origin: str,
    sample: Sample = lambda name: np.empty(0),
    constant: bool = False,
) -> Column:
    """The column for the first of `quantities` that the file has.

    `headers` maps names to their full text. `constant` is whether a value could stand in for the column.
    """
    choices = [find_quantity(each) if isinstance(each, str) else each for each in quantities]
    quantity, warnings = choices[0], []
    if wanted.name or quantity.dimension == TEXT:
        name = column_named(wanted.name or quantity.name, list(headers), origin, quantity.column_option)
        if quantity.dimension == TEXT:
            return Column(name, quantity, quantity.unit)
        fitting = (
            each for each in choices if read_header(each, headers[name]) or header_unit(each.dimension, headers[name])
        )
        quantity = next(fitting, quantity)
    else:
        searches = [_Search(each, headers, origin, sample) for each in choices]
        for search in searches:
            if (chosen := search.choose()) is not None:
                name, quantity, warnings = chosen, search.quantity, search.warnings
                break
        else:
            raise _not_found(searches, constant)
    if not wanted.unit:
        return _with_unit(name, quantity, headers[name], origin, tuple(warnings))
    for each in choices:
        if each.dimension == "number" and wanted.unit.lower() == each.name:
            return Column(name, each, each.unit)
    quantity = next((each for each in choices if find_unit(each.dimension, wanted.unit)), choices[0])
    unit = parse_unit(quantity.dimension, wanted.unit)
    if (
        quantity.dimension == "pressure"
        and not (unit.shift or says_absolute(wanted.unit))
        and bare_gauge(headers[name])
    ):
        warnings.append(
            f"Warning: {name!r} is read as absolute {unit.symbol}, though its name says gauge. "
            f"Say which it is with {quantity.unit_option}: {unit.symbol}g or {unit.symbol}a."
        )
    return _with_convention(Column(name, quantity, unit, False, tuple(warnings)), wanted.unit)
