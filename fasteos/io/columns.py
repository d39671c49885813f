"""Chooses the column that holds a quantity, by its header, its unit, its values and its neighbours."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fasteos import vocabulary
from fasteos.errors import FasteosError
from fasteos.io.column import Column, pin
from fasteos.io.column_units import with_given_unit, with_own_unit
from fasteos.io.meaning import (
    Fit,
    Meaning,
    header_unit,
    is_any_unit,
    is_instrument,
    is_own_input,
    mentions,
    read_header,
    states_absolute,
    unknown_subscript,
)
from fasteos.io.numbers import marks_of
from fasteos.io.options import Wanted
from fasteos.io.record import Choice, Origin
from fasteos.io.sample import Sample
from fasteos.pairs import PAIRS
from fasteos.quantities import STATE_VARIABLES, TEXT, Quantity, find_quantity
from fasteos.runtime.arrays import Floats
from fasteos.units import find_unit
from fasteos.wording import list_names

MOST_SAMPLED = 50  # candidates whose values are looked at


class NoColumn(FasteosError):
    """No header names the quantity."""


def _is_called(name: str, header: str) -> bool:
    """Return whether a header is this name with a unit after it."""
    name, header = name.strip().casefold(), header.strip()
    rest = header[len(name) :]
    if not (name and header.casefold().startswith(name) and rest) or rest[0].isalnum():
        return False
    return bool(re.fullmatch(r"\s*[(\[].*[)\]]", rest)) or is_any_unit(rest)


def resembles(quantity: Quantity, wanted: Wanted, header: str) -> bool:
    """Return whether a cell could be this quantity's header."""
    if wanted.name:
        return header.strip().casefold() == wanted.name.strip().casefold() or _is_called(wanted.name, header)
    return len(header) < 200 and bool(re.search(r"[^\W\d]", header) and read_header(quantity, header))


def column_named(name: str, names: list[str], origin: str, flag: str) -> str:
    """Return the column that the user means, who may leave out its case and its unit."""
    matches = (
        [each for each in names if each == name]
        or [each for each in names if each.casefold() == name.strip().casefold()]
        or [each for each in names if _is_called(name, each)]
    )
    if len(matches) != 1:
        import difflib

        close = difflib.get_close_matches(name, names, 5) if len(names) > 20 else []
        offered = list_names([*dict.fromkeys(matches or close + names)])
        raise FasteosError(f"{origin} has no column {name!r}. Give {flag} one of: {offered}.")
    return matches[0]


def _rises(values: Floats) -> bool:
    return values.size > 2 and bool((np.diff(values) >= 0).all()) and np.unique(values).size > 0.8 * values.size


def is_of_a_process(quantity: Quantity, header: str) -> bool:
    """Return whether a header is that of a reading inside a pipe or a vessel, by its tag, its words or its gauge."""
    if mentions("conditions", header) or mentions("surroundings", header):
        return False
    unit = header_unit(quantity.dimension, header)
    is_gauge = quantity.dimension == "pressure" and bool(unit and unit.shift)
    return is_gauge or is_instrument(quantity.dimension, header) or mentions("process", header)


class _Search:
    """For one quantity in one file."""

    def __init__(self, quantity: Quantity, headers: dict[str, str], origin: str, sample: Sample) -> None:
        self.quantity, self.headers, self.origin, self.sample = quantity, headers, origin, sample
        meanings = {name: read_header(quantity, header) for name, header in headers.items()}
        self.meanings: dict[str, Meaning] = {name: each for name, each in meanings.items() if each}

    def fitting(self, worst: Fit) -> list[str]:
        return sorted((name for name, each in self.meanings.items() if each.fit <= worst), key=self._fit)

    def _fit(self, name: str) -> Fit:
        return self.meanings[name].fit

    def _with_numbers(self, names: list[str]) -> list[str]:
        return list(filter(self.sample.has_numbers, names[:MOST_SAMPLED]))

    def _is_letter(self, name: str) -> bool:
        return self.headers[name].strip("#% ") in vocabulary.table("headers")["ambiguous_letters"]

    def _set_time_aside(self) -> None:
        """A bare t that rises is time. Alone in its file it may be a sweep of temperatures, unless it starts at 0."""
        for name in [name for name in self.meanings if self.headers[name].strip("#% ") == "t"]:
            others = [each for each in self.fitting(Fit.INSTRUMENT) if each != name]
            values = self.sample.numbers(name)
            rises = _rises(values) or (values.size == 2 and others and values[1] > values[0])
            if not self.sample.has_numbers(name) and others:
                del self.meanings[name]
            elif rises and (others or values[0] <= 0):
                self.meanings[name] = Meaning(Fit.OTHER)
                self._promote([each for each in others if self.meanings[each].unit])

    def _promote(self, names: list[str]) -> None:
        """Let columns that have only a unit to go by be taken, as the better-named one is not what it seems."""
        if all(self._fit(name) > Fit.TAGGED for name in names):
            self.meanings |= {name: self.meanings[name]._replace(fit=Fit.TAGGED) for name in names}

    def _demote(self, name: str) -> None:
        self.meanings[name] = self.meanings[name]._replace(fit=Fit.VAGUE)

    def _set_letters_aside(self) -> None:
        """A bare s, h or u may be seconds, hours or a velocity, so it yields to a column with the right unit."""
        with_unit = self._with_numbers([name for name in self.fitting(Fit.VAGUE) if self.meanings[name].unit])
        for name in self.fitting(Fit.PLAIN):
            if with_unit and self._is_letter(name) and self.quantity.dimension != "temperature":
                self._demote(name)
                self._promote(with_unit)

    def _set_surroundings_aside(self) -> None:
        """The air outside and the base conditions of a contract yield to a reading of the process itself."""
        for name in self.fitting(Fit.TAGGED):
            header = self.headers[name]
            if is_instrument(self.quantity.dimension, header):
                continue
            others = [each for each in self.fitting(Fit.INSTRUMENT) if each != name]
            if mentions("conditions", header):
                better = [each for each in others if not mentions("conditions", self.headers[each])]
            elif mentions("surroundings", header):
                better = [
                    each
                    for each in others
                    if self._fit(each) == Fit.PLAIN or is_of_a_process(self.quantity, self.headers[each])
                ]
            else:
                continue
            better = self._with_numbers(better)
            clear = [each for each in better if self.meanings[each].unit or self._fit(each) <= Fit.TAGGED]
            tags = [each for each in better if is_instrument(self.quantity.dimension, self.headers[each])]
            if clear:
                self._demote(name)
                self._promote(clear)
            elif tags:  # whose unit the file does not give
                raise self._undecided([name, *tags])

    def _undecided(self, names: list[str]) -> FasteosError:
        return FasteosError(
            f"{self.origin} has {len(names)} columns that could be the {self.quantity.label}: "
            f"{list_names([name for name in self.headers if name in names])}. "
            f"Choose with {self.quantity.column_option}."
        )

    def _absolute_twin(self, name: str) -> str | None:
        """Flow solvers write `pressure` over an operating pressure, and `absolute-pressure` beside it."""
        if self.quantity.dimension != "pressure" or self.meanings[name].unit:
            return None
        for other in self.fitting(Fit.VAGUE):
            if other != name and states_absolute(self.headers[other]) and not self.meanings[other].unit:
                gap = self.sample.numbers(other) - self.sample.numbers(name)
                if (gap := gap[np.isfinite(gap)]).size and gap.min() > 0 and np.ptp(gap) < 0.05 * gap.min():
                    return other
        return None

    def _doubt(self, name: str) -> str:
        """Return what speaks against a column that has no rival."""
        header = self.headers[name]
        if self._is_letter(name) and _rises(self.sample.numbers(name)):
            is_first_of_many = name == next(iter(self.headers)) and len(self.headers) > 2
            if self.quantity.dimension == "temperature" or is_first_of_many:
                return "rises from row to row like a time"
        if is_own_input(self.quantity):
            return ""
        if mentions("conditions", header):
            return "names conditions that are seldom those of the fluid"
        if subscript := unknown_subscript(self.quantity, header):
            return f"has the subscript {subscript!r}, which is not known"
        return ""

    def _choice(self, name: str) -> Choice:
        label, option = self.quantity.label, self.quantity.column_option
        rivals = [each for each in self.fitting(Fit.INSTRUMENT) if each != name and self._fit(each) != Fit.UNKNOWN_UNIT]
        rivals = self._with_numbers(rivals)
        warning = ""
        if rivals:
            warning = (
                f"Warning: the {label} is read from {name!r}, but {list_names(rivals, 5)} could be meant. "
                f"Choose with {option}."
            )
        elif doubt := self._doubt(name):
            warning = f"Warning: column {name!r} {doubt}, but is read as the {label}. Name the right one with {option}."
        is_guess = warning or self._fit(name) > Fit.TRANSLATED or self._is_letter(name)
        origin = Origin.GUESSED if is_guess else Origin.SPELT_OUT
        return Choice(f"{label} column", name, origin, pin(self.quantity, "col", name), tuple(rivals), warning)

    def choose(self) -> Choice | None:
        if not is_own_input(self.quantity):
            self._set_time_aside()
            self._set_letters_aside()
            self._set_surroundings_aside()
        if not (names := self.fitting(Fit.TAGGED)):
            return None
        # "T" beside "Temperature in (K)" is a real choice, while "T" beside "TC1 (K)" has a likely answer.
        best = self.fitting(max(self._fit(names[0]), Fit.DESCRIBED))
        if len(best) > 1:
            best = self._with_numbers(best) or best
        if len(best) > 1:
            raise self._undecided(best)
        if twin := self._absolute_twin(best[0]):
            self.meanings[best[0]] = Meaning(Fit.OTHER)
        return self._choice(twin or best[0])


def _not_found(searches: list[_Search], constant: bool) -> FasteosError:
    quantity, headers, origin = searches[0].quantity, searches[0].headers, searches[0].origin
    if 2 * sum(bool(marks_of(name)) for name in headers) > len(headers):
        return NoColumn(
            f"{origin} has no {quantity.label} column, and no header: its first row is {list_names(list(headers), 5)}. "
            "Add a line that names the columns and their units, as in T [degC],P [bar]."
        )
    likely = list(dict.fromkeys(name for search in searches for name in search.fitting(Fit.OTHER)))
    initials = [name for name in headers if re.match(rf"[\W\d_]*{quantity.name[0]}", name, re.IGNORECASE)]
    hint = f"Its columns are {list_names(list(dict.fromkeys(initials * (len(headers) > 20) + list(headers))))}. Name it"
    if likely:
        hint = f"If it is {' or '.join(map(repr, likely[:5]))}, say so"
    example = {"temperature": "`T=20C`", "pressure": "`P=1atm`"}.get(quantity.dimension, f"`set={quantity.name}=VALUE`")
    others = [
        each.name
        for each in STATE_VARIABLES
        if each != quantity
        and any((found := read_header(each, text)) and found.fit <= Fit.DESCRIBED for text in headers.values())
    ]
    pairs = [",".join(pair) for pair in PAIRS if set(pair) <= set(others)]
    sentences = [
        f"{origin} has no {quantity.label} column that is clear from its header.",
        f"{hint} with {quantity.column_option} and {quantity.unit_option}.",
    ]
    if constant:
        sentences.append(f"For one constant value in every row, give it as in {example}.")
        sentences += [f"To solve from its other columns, give `given={pair}`." for pair in pairs[:1]]
    return NoColumn(" ".join(sentences))


def _named_column(
    choices: list[Quantity], wanted: Wanted, headers: dict[str, str], origin: str
) -> tuple[Quantity, Choice]:
    name = column_named(wanted.name or choices[0].name, list(headers), origin, choices[0].column_option)
    numeric = (each for each in choices if each.dimension != TEXT)
    fitting = (
        each for each in numeric if read_header(each, headers[name]) or header_unit(each.dimension, headers[name])
    )
    quantity = next(fitting, choices[0])
    how = Origin.GIVEN if wanted.name else Origin.SPELT_OUT
    return quantity, Choice(f"{quantity.label} column", name, how, pin(quantity, "col", name))


def _refuse_either_basis(search: _Search, name: str, searches: list[_Search]) -> None:
    """Refuse a concentration that the model could take by mass or by volume, if its header does not say which."""
    rivals = [each for each in searches if each.quantity.dimension.endswith(" fraction") and each is not search]
    fits = [each.meanings[name].fit for each in rivals if name in each.meanings]
    if fits and search.quantity.dimension.endswith(" fraction") and min(fits) == search.meanings[name].fit:
        raise FasteosError(
            f"Column {name!r} of {search.origin} does not say whether it is by mass or by volume. "
            f"Name it with {search.quantity.column_option} or {rivals[0].quantity.column_option}."
        )


def _searched_column(searches: list[_Search], constant: bool) -> tuple[Quantity, Choice]:
    chosen = ((search, choice) for search in searches if (choice := search.choose()))
    unreadable = []
    for search, choice in chosen:
        if search.meanings[choice.value].fit == Fit.UNKNOWN_UNIT and is_own_input(search.quantity):
            unreadable.append((search.quantity, choice))  # its unit may be that of another form
            continue
        _refuse_either_basis(search, choice.value, searches)
        return search.quantity, choice
    if unreadable:
        return unreadable[0]
    raise _not_found(searches, constant)


def find_column(
    quantities: Sequence[Quantity | str],
    wanted: Wanted,
    headers: dict[str, str],
    origin: str,
    sample: Sample | None = None,
    constant: bool = False,
) -> Column:
    """Return the column for the first of `quantities` that the file has.

    `headers` maps names to their full text. `constant` is whether a value could stand in for the column.
    """
    sample = sample or Sample()
    choices = [find_quantity(each) if isinstance(each, str) else each for each in quantities]
    if wanted.name or choices[0].dimension == TEXT:
        quantity, choice = _named_column(choices, wanted, headers, origin)
    else:
        quantity, choice = _searched_column([_Search(each, headers, origin, sample) for each in choices], constant)
    name = choice.value
    numbers = [each for each in choices if each.dimension == "number" and (wanted.unit or "").lower() == each.name]
    if quantity.dimension == TEXT or numbers:
        quantity = numbers[0] if numbers else quantity
        column = Column(name, quantity, quantity.unit)
    elif wanted.unit:
        quantity = next((each for each in choices if find_unit(each.dimension, wanted.unit)), choices[0])
        column = with_given_unit(name, quantity, headers[name], wanted.unit)
    else:
        column = with_own_unit(name, quantity, headers[name], origin, sample)
    return replace(column, choices=(choice, *column.choices))
