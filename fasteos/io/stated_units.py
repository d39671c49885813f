"""Units that a file states away from a column's header: in lines of text, in a column of units, or in metadata."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from fasteos import vocabulary
from fasteos.io.meaning import Fit, bare_gauge, read_header, words
from fasteos.quantities import Quantity
from fasteos.units import Unit, as_gauge, find_unit, says_absolute

LONGEST_UNIT = 3  # words, as in `kJ/(kg K)` or `degrees Celsius`
_UNIT_WORD = vocabulary.pattern("headers", "unit")
_FILLER = vocabulary.pattern("headers", "before_a_unit")


class Statement(NamedTuple):
    unit: Unit
    place: str  # for a message
    certain: bool  # it is said of this quantity, and does not merely stand in the file
    column: str | None = None  # that holds it on every row


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\s,;:=()\[\]#\"]+", text[:2000])


def _names(quantity: Quantity, column: str, token: str) -> bool:
    if token.casefold() == column.casefold():
        return True
    meaning = read_header(quantity, token.removesuffix("s") if len(token) > 5 else token)
    return bool(meaning and meaning.fit in (Fit.PLAIN, Fit.TRANSLATED) and not meaning.unit)


def _is_filler(token: str) -> bool:
    return bool(_FILLER.fullmatch(words(token)) or _UNIT_WORD.fullmatch(words(token)))


def _subject(before: Sequence[str]) -> str:
    """Return the word that a unit is said of: `pressures` in `pressures are in bar`."""
    spelled = (part for token in reversed(before) for part in reversed(token.split("_")))
    return next((token for token in spelled if not _is_filler(token)), "")


def _units_in(dimension: str, tokens: Sequence[str]) -> Iterator[tuple[int, Unit, str]]:
    """Yield the place, the unit and the text of each unit that is not part of a value, as in `20 degC`."""
    for start, token in enumerate(tokens):
        if _is_filler(token) or (start and re.fullmatch(r"[-+]?[\d.]+", tokens[start - 1])):
            continue
        for length in range(LONGEST_UNIT, 0, -1):
            text = " ".join(tokens[start : start + length]).rstrip(".")
            if re.search(r"[^\W\d]|%", token) and (unit := find_unit(dimension, text)):
                yield start, unit, text
                break


def in_lines(quantity: Quantity, column: str, rows: Sequence[Sequence[str]], place: str) -> Iterator[Statement]:
    """Yield the units in rows of text. A unit may follow its quantity's name, or stand in the cell under it."""
    for number, row in enumerate(rows):
        tokens = _tokens(" ".join(row))
        is_list = bool(tokens and _UNIT_WORD.fullmatch(words(tokens[0])))
        for start, unit, text in _units_in(quantity.dimension, tokens):
            before = tokens[max(start - 5, 0) : start]
            if quantity.dimension == "pressure" and bare_gauge(" ".join(before)) and not says_absolute(text):
                unit = as_gauge(unit)
            certain = is_list or _names(quantity, column, _subject(before))
            if certain or len(text) > 1:  # a single letter can be anything
                yield Statement(unit, place, certain)
        for token in tokens:  # such as p/MPa
            if (meaning := read_header(quantity, token)) and meaning.fit == Fit.PLAIN and meaning.unit:
                yield Statement(meaning.unit, place, True)
        for label, cell in zip(rows[number - 1] if number else (), row, strict=False):
            unit_below = cell.strip() and find_unit(quantity.dimension, cell)
            if unit_below and _names(quantity, column, _subject(_tokens(label))):
                yield Statement(unit_below, place, True)


def say_gauge(quantity: Quantity, column: str, rows: Iterable[Sequence[str]]) -> bool:
    """Return whether a line says, without a unit, that the pressures are gauge."""
    for row in rows:
        line = " ".join(row)
        is_about_it = any(_names(quantity, column, token) for token in _tokens(line))
        if is_about_it and bare_gauge(line) and not re.search(r"\d", line):
            return True
    return False


def is_unit_header(header: str) -> bool:
    return any(map(_UNIT_WORD.fullmatch, words(header).split()))


def in_cells(quantity: Quantity, cells: Iterable[str | None]) -> list[Unit]:
    """Return the different units in a column of text, or none unless every cell holds one."""
    units = [find_unit(quantity.dimension, cell) for cell in cells if cell and cell.strip()]
    return [] if None in units else list(dict.fromkeys(filter(None, units)))
