"""Finds the header among the first rows of a text file or a sheet, past any titles, and its row of units."""

from collections.abc import Sequence
from dataclasses import dataclass

from fasteos.errors import FasteosError
from fasteos.io.columns import resembles
from fasteos.io.numbers import detect_decimal, marks_of
from fasteos.io.options import MOST_COLUMNS, ReadOptions
from fasteos.io.units import find_unit

SAMPLE_ROWS = 2000
TITLE_ROWS = 200
Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class Header:
    headers: dict[str, str]  # each column's name, and its text with any unit from a row of units
    first_data_row: int
    state_columns: tuple[int, ...]  # those that resemble a temperature or a pressure
    score: int  # how many sampled rows have numbers for both


def is_blank(row: Sequence[str]) -> bool:
    return not any(cell.strip() for cell in row)


def _cells(row: Sequence[str], columns: Sequence[int]) -> list[str]:
    return [row[column] for column in columns if column < len(row)]


def _is_units(row: Sequence[str], T: list[int], P: list[int]) -> bool:
    if any(marks_of(cell) for cell in _cells(row, T + P)):
        return False
    known = any(
        find_unit(quantity, cell)
        for quantity, columns in (("temperature", T), ("pressure", P))
        for cell in _cells(row, columns)
    )
    return (
        known
        or {cell.strip() for cell in row} - {""} == {"-"}
        or any(cell.strip()[:1] in ("(", "[") for cell in _cells(row, T + P))
    )


def _header(rows: Rows, index: int, T: list[int], P: list[int], origin: str) -> Header:
    following = next((each for each in range(index + 1, len(rows)) if not is_blank(rows[each])), len(rows))
    units = rows[following] if following < len(rows) and _is_units(rows[following], T, P) else []
    start = following + 1 if units else index + 1
    titles = [cell.strip() for cell in rows[index]]
    while (
        len(titles) > 1 and not titles[-1] and all(is_blank(row[len(titles) - 1 : len(titles)]) for row in rows[start:])
    ):
        titles.pop()
    if len(titles) > MOST_COLUMNS:
        raise FasteosError(f"{origin} has {len(titles):,} columns, and the limit is {MOST_COLUMNS:,}.")
    headers: dict[str, str] = {}
    for column, title in enumerate(titles):
        name, unit = title, "".join(_cells(units, [column])).strip().strip("()[]")
        while name in headers:
            name = f"{name}_{column + 1}"
        headers[name] = f"{title} ({unit})" if unit and not title.rstrip(")]").endswith(unit) else title
    score = sum(
        any(map(marks_of, _cells(row, T))) and any(map(marks_of, _cells(row, P))) for row in rows[start : start + 50]
    )
    return Header(headers, start, (*T, *P), score)


def find_header(rows: Rows, options: ReadOptions, origin: str) -> Header | None:
    """The last row that names a temperature and a pressure before the numbers begin."""
    found = None
    for index, row in enumerate(rows[:TITLE_ROWS]):
        if found and all(map(marks_of, _cells(row, found[1][:1] + found[2][:1]) or [""])):
            break
        if found and _is_units(row, found[1], found[2]):
            continue
        T = [
            column
            for column, cell in enumerate(row[: MOST_COLUMNS + 1])
            if resembles("temperature", options.temperature, cell)
        ]
        P = [
            column
            for column, cell in enumerate(row[: MOST_COLUMNS + 1])
            if resembles("pressure", options.pressure, cell)
        ]
        if T and P and len({*T, *P}) > 1:
            found = index, T, P
    return _header(rows, *found, origin) if found else None


def fallback_header(rows: Rows, origin: str) -> Header:
    """The first of the widest rows, so that an error can list what the file does have."""
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows[:TITLE_ROWS]]
    if not any(widths):
        raise FasteosError(f"{origin} is empty.")
    return _header(rows, widths.index(max(widths)), [], [], origin)


def decimal_mark(rows: Rows, header: Header, options: ReadOptions, delimiter: str, origin: str) -> str | None:
    data = rows[header.first_data_row :]
    needed = (cell for row in data for cell in _cells(row, header.state_columns))
    return options.decimal or detect_decimal(
        needed, (cell for row in data[:200] for cell in row[:100]), delimiter, origin
    )
