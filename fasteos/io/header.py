"""Finds the header among the first rows of a text file or a sheet: past any titles, and with its row of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fasteos import vocabulary
from fasteos.errors import FasteosError
from fasteos.io.columns import resembles
from fasteos.io.meaning import is_any_unit, words
from fasteos.io.numbers import detect_decimal, marks_of
from fasteos.io.options import MOST_COLUMNS, ReadOptions
from fasteos.quantities import TEXT
from fasteos.units import find_unit

TITLE_ROWS = 200
LINES_BELOW = 8  # of descriptions, units and the like, between a header and its numbers
Rows = Sequence[Sequence[str]]
Places = list[tuple[str, list[int]]]  # for each quantity, its dimension and the columns that resemble it
_SAMPLING = vocabulary.pattern("rows", "sampling")  # how each column was sampled
_LABELS = vocabulary.pattern("rows", "labels")


@dataclass(frozen=True)
class Header:
    headers: dict[str, str]  # each column's name, and its text with any description and unit from the rows below
    row: int
    first_data_row: int
    state_columns: tuple[int, ...]  # those that resemble a quantity that is wanted
    score: int  # how many sampled rows have numbers for all of them


def is_blank(row: Sequence[str]) -> bool:
    return not any(cell.strip() for cell in row)


def _cells(row: Sequence[str], columns: Sequence[int]) -> list[str]:
    return [row[column] for column in columns if column < len(row)]


def _state_cells(row: Sequence[str], places: Places) -> list[str]:
    return [cell for _, columns in places for cell in _cells(row, columns)]


def _is_units(row: Sequence[str], places: Places) -> bool:
    cells = _state_cells(row, places)
    if any(map(marks_of, cells)):
        return False
    known = any(cell.strip() and find_unit(kind, cell) for kind, columns in places for cell in _cells(row, columns))
    dashes = {cell.strip() for cell in row} - {""} == {"-"}
    return known or dashes or any(cell.strip()[:1] in ("(", "[") for cell in cells)


def _is_wordy(row: Sequence[str]) -> bool:
    """Whether it has neither a number nor a time in it, as any row of data would."""
    return not any(marks_of(cell) or re.match(r"\s*\d+[-/.:]\d+[-/.:\d]", cell) for cell in row[:MOST_COLUMNS])


def _is_annotation(row: Sequence[str], places: Places) -> bool:
    """A ruler, a labelled line, or a line of sampling methods."""
    if not _is_wordy(row) or not places:
        return False
    cells = [words(cell) for cell in _state_cells(row, places)]
    ruler = not re.search(r"[^-=_*+|\s]", "".join(row))
    return ruler or bool(_LABELS.fullmatch(words(row[0]))) or (any(cells) and all(map(_SAMPLING.fullmatch, cells)))


def _lines_below(rows: Rows, index: int, places: Places) -> tuple[Sequence[str], Sequence[str], int]:
    """The row of descriptions, the row of units, and where the data start."""
    below = [each for each in range(index + 1, min(index + 50, len(rows))) if not is_blank(rows[each])][:LINES_BELOW]
    description: Sequence[str] = []
    units: Sequence[str] = []
    start = index + 1
    for each in below:
        if not units and _is_units(rows[each], places):
            between = (rows[other] for other in below if other < each)
            description = next((row for row in between if not all(map(_SAMPLING.fullmatch, map(words, row)))), [])
            units, start = rows[each], each + 1
        elif _is_annotation(rows[each], places):
            start = each + 1
        elif not _is_wordy(rows[each]):
            break
    return description, units, start


def unique_name(title: str, column: int, taken: Sequence[str] | dict[str, str]) -> str:
    while title in taken:
        title = f"{title}_{column + 1}"
    return title


def _header(rows: Rows, index: int, places: Places, origin: str) -> Header:
    description, units, start = _lines_below(rows, index, places)
    titles = [cell.strip() for cell in rows[index]]
    while len(titles) > 1 and not titles[-1] and all(is_blank(_cells(row, [len(titles) - 1])) for row in rows[start:]):
        titles.pop()
    if len(titles) > MOST_COLUMNS:
        raise FasteosError(f"{origin} has {len(titles):,} columns, and the limit is {MOST_COLUMNS:,}.")
    headers: dict[str, str] = {}
    for column, title in enumerate(titles):
        unit, about = ("".join(_cells(row, [column])).strip() for row in (units, description))
        unit = unit[1:-1] if unit[:1] in ("(", "[") and unit[-1] in ")]" else unit
        text = f"{title} {about}" if about and about != title else title
        stated = re.search(rf"(^|[\W_]){re.escape(unit)}[)\]]?$", title)
        headers[unique_name(title, column, headers)] = title if stated or not unit else f"{text} ({unit})"
    score = sum(
        bool(places) and all(any(map(marks_of, _cells(row, columns))) for _, columns in places)
        for row in rows[start : start + 50]
    )
    return Header(headers, index, start, tuple(column for _, columns in places for column in columns), score)


def _names_above(rows: Rows, index: int, places: Places) -> int:
    """If the row found holds only units, the columns' names stand above it."""
    if not all(map(is_any_unit, _state_cells(rows[index], places))):
        return index
    top = index
    while top and index - top < LINES_BELOW and len(rows[top - 1]) == len(rows[index]) and _is_wordy(rows[top - 1]):
        if not all(cell.strip() for cell in _state_cells(rows[top - 1], places)):
            break
        top -= 1
    return top


def find_header(rows: Rows, options: ReadOptions, origin: str, partial: bool = False) -> Header | None:
    """The last row that names every quantity wanted, or with `partial` any, before the numbers begin."""
    wanted = {each: said for each, said in options.wanted.items() if each.dimension != TEXT}
    found: tuple[int, Places] | None = None
    for index, row in enumerate(rows[:TITLE_ROWS]):
        if found and all(map(marks_of, [cell for _, at in found[1] for cell in _cells(row, at[:1])] or [""])):
            break
        if found and (_is_units(row, found[1]) or (_is_annotation(row, found[1]) and len(row) == len(rows[found[0]]))):
            continue
        cells = list(enumerate(row[: MOST_COLUMNS + 1]))
        places = [
            (each.dimension, [column for column, cell in cells if resembles(each, said, cell)])
            for each, said in wanted.items()
        ]
        places = [place for place in places if place[1]]
        distinct = len({column for _, columns in places for column in columns})
        if places and (partial or len(places) == len(wanted) <= distinct):
            found = index, places
    return _header(rows, _names_above(rows, *found), found[1], origin) if found else None


def fallback_header(rows: Rows, options: ReadOptions, origin: str) -> Header:
    """The likeliest header of a table that lacks a quantity, so that an error can list what it does have."""
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows[:TITLE_ROWS]]
    if not any(widths):
        raise FasteosError(f"{origin} is empty.")
    if (header := find_header(rows, options, origin, partial=True)) and header.score:
        return header
    numeric = next(
        (
            index
            for index, row in enumerate(rows[: len(widths)])
            if sum(map(bool, map(marks_of, row))) > widths[index] * 0.7
        ),
        0,
    )
    above = numeric - 1
    return _header(
        rows, above if numeric and widths[above] == widths[numeric] else widths.index(max(widths)), [], origin
    )


def decimal_mark(rows: Rows, header: Header, options: ReadOptions, delimiter: str, origin: str) -> str | None:
    data = rows[header.first_data_row :]
    needed = (cell for row in data for cell in _cells(row, header.state_columns))
    return options.decimal or detect_decimal(
        needed, (cell for row in data[:200] for cell in row[:100]), delimiter, origin
    )
