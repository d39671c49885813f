"""Finds the header among the first rows of a text file or a sheet: past any titles, and with its row of units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fasteos import vocabulary
from fasteos.errors import FasteosError
from fasteos.io.columns import resembles
from fasteos.io.meaning import is_any_unit, words
from fasteos.io.numbers import detect_decimal, marks_of
from fasteos.io.options import MOST_COLUMNS, ReadOptions
from fasteos.io.record import Choice, Origin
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
    above: tuple[tuple[str, ...], ...] = ()  # the rows before it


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
    """A ruler, a remark, a labelled line, or a line of sampling methods."""
    if not _is_wordy(row) or not places:
        return False
    cells = [words(cell) for cell in _state_cells(row, places)]
    ruler = not re.search(r"[^-=_*+|\s]", "".join(row))
    is_remark = len(row) == 1 and bool(re.fullmatch(r"\s*[^\W\d]\w* ?:.*", row[0]))  # such as Name:R22
    return (
        ruler
        or is_remark
        or bool(_LABELS.fullmatch(words(row[0])))
        or (any(cells) and all(map(_SAMPLING.fullmatch, cells)))
    )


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
    above = tuple(tuple(row[:200]) for row in rows[:index])
    return Header(headers, index, start, tuple(column for _, columns in places for column in columns), score, above)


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


def _filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _main_header_row(rows: Rows) -> int:
    """Return the row of words that heads the largest block of numbers, past any small table above that."""
    blocks: list[list[int]] = [[]]
    wordy = []
    for index, row in enumerate(rows[: TITLE_ROWS + 200]):
        if is_blank(row):
            continue
        if not _is_wordy(row):
            blocks[-1].append(index)
        else:
            wordy.append(index)
            blocks.append([])
    main = max(blocks, key=lambda block: sum(_filled(rows[index]) for index in block))
    width = max((_filled(rows[index]) for index in main), default=MOST_COLUMNS)
    above = [index for index in wordy if index < min([*main, TITLE_ROWS])]
    if not above:
        return main[0] if main else 0
    widest = max(min(_filled(rows[index]), width) for index in above)
    if main and 2 * widest < width:  # only titles, so the header is a row with a number in it, if any
        return next(index for index in main if 2 * _filled(rows[index]) >= width)
    wide = [index for index in above if _filled(rows[index]) >= widest]
    # Of several, the header is the first that has no other words than units between it and numbers.
    for index in wide:
        following = next((row for row in rows[index + 1 :] if not is_blank(row)), [])
        if not _is_wordy(following) or 2 * sum(map(is_any_unit, following)) > _filled(following):
            return index
    return wide[-1] if main else wide[0]


def fallback_header(rows: Rows, options: ReadOptions, origin: str) -> Header:
    """Return the likeliest header of a table that does not name every quantity wanted."""
    if all(map(is_blank, rows[:TITLE_ROWS])):
        raise FasteosError(f"{origin} is empty.")
    if (header := find_header(rows, options, origin, partial=True)) and header.score:
        return header
    index = _main_header_row(rows)
    everywhere = list(range(min(len(rows[index]), MOST_COLUMNS)))
    places = [(dimension, everywhere) for dimension in ("temperature", "pressure", "composition")]
    return replace(_header(rows, index, places, origin), state_columns=(), score=0)


def refuse_cases_across(rows: Rows, options: ReadOptions, origin: str) -> None:
    """Refuse a table that has a row for each quantity, and a column for each case."""
    width = max(map(_filled, rows[:TITLE_ROWS]))
    labelled = [row for row in rows[:TITLE_ROWS] if _filled(row) >= width - 1 and any(map(marks_of, row[1:3]))]
    found = [
        next((row[0].strip() for row in labelled if resembles(quantity, wanted, row[0])), None)
        for quantity, wanted in options.wanted.items()
        if quantity.dimension != TEXT
    ]
    if len(found) > 1 and all(found) and len(labelled) > sum(not _is_wordy(row) for row in rows[:TITLE_ROWS]) / 2:
        raise FasteosError(
            f"{origin} has its cases across the page: {' and '.join(map(repr, found))} are rows, not columns. "
            "Transpose it, so that each case is a row."
        )


def choose_header(rows: Rows, options: ReadOptions, origin: str) -> Header:
    if header := find_header(rows, options, origin):
        return header
    header = fallback_header(rows, options, origin)
    refuse_cases_across(rows, options, origin)
    return header


def rows_choice(first_row: int, first_data_row: int) -> Choice:
    """Return the record of which rows are read. The numbers are the file's own, from 1."""
    return Choice(
        "rows", f"the header is row {first_row}, and the data start at row {first_data_row}", Origin.SPELT_OUT
    )


def decimal_choice(decimal: str | None, options: ReadOptions) -> tuple[Choice, ...]:
    """A mark is taken only from numbers that can be read in no other way."""
    origin = Origin.GIVEN if options.decimal else Origin.SPELT_OUT
    return (Choice("decimal mark", decimal, origin, {"decimal": decimal}),) if decimal else ()


def decimal_mark(rows: Rows, header: Header, options: ReadOptions, delimiter: str, origin: str) -> str | None:
    data = rows[header.first_data_row :]
    needed = (cell for row in data for cell in _cells(row, header.state_columns))
    return options.decimal or detect_decimal(
        needed, (cell for row in data[:200] for cell in row[:100]), delimiter, origin
    )
