"""Rows of text further down a table that change what its columns mean: a new header, other units, or a footnote."""

import re
from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from fasteos.errors import FasteosError
from fasteos.io import stated_units
from fasteos.io.cells import plain_series
from fasteos.io.column import Column
from fasteos.io.meaning import Fit, header_unit, read_header
from fasteos.io.reader import Values
from fasteos.units import find_unit

MOST_JUDGED = 1000  # different rows of a chunk


def _is_words(cell: str) -> bool:
    return (
        len(cell) <= 200
        and bool(re.search(r"[^\W\d]", cell))
        and not re.match(r"\s*[-+<>]?[\d.]+(?![\d.]*[A-Z]{2})", cell)
    )


def _names_it(column: Column, cell: str) -> bool:
    meaning = read_header(column.quantity, cell)
    return cell == column.name or bool(meaning and meaning.fit <= Fit.DESCRIBED)


def _changes_unit(column: Column, header: str, cell: str) -> bool:
    dimension = column.quantity.dimension
    meaning = read_header(column.quantity, cell)
    if meaning and meaning.fit == Fit.UNKNOWN_UNIT:
        return True
    unit = (meaning and meaning.unit) or (len(cell) > 1 and find_unit(dimension, cell))
    return bool(unit) and unit not in (header_unit(dimension, header), column.unit)


def _changed_column(columns: Sequence[Column], headers: Mapping[str, str], row: dict[str, str]) -> Column | None:
    """Return an input whose column this row gives another meaning."""
    words = {name: cell for name, cell in row.items() if _is_words(cell)}
    # A row is a header if it has a header's words where the inputs should be, in any order.
    is_header = all(column.name in words for column in columns) and any(
        cell in headers or any(len(cell) > 1 and _names_it(column, cell) for column in columns)
        for cell in words.values()
    )
    for column in columns:
        cell, header = words.get(column.name), headers.get(column.name, column.name)
        if cell is None or cell in (column.name, header):
            continue
        has_moved = cell in headers or any(_names_it(other, cell) for other in columns if other != column)
        is_new = is_header or (has_moved and len(row) > 1)  # a cell alone is a note
        if _changes_unit(column, header, cell) or (is_new and not _names_it(column, cell)):
            return column
    return None


def judge_text_rows(
    columns: Sequence[Column], headers: Mapping[str, str], rows: pl.DataFrame, origin: str
) -> Iterator[str]:
    """Refuse a header that changes a unit or the order, and yield notes. `rows` each lack a number in some input."""
    for cells in rows.cast(pl.String).unique(maintain_order=True).head(MOST_JUDGED).iter_rows(named=True):
        row = {name: cell.strip() for name, cell in cells.items() if cell}
        if column := _changed_column(columns, headers, row):
            raise FasteosError(
                f"{origin} has another header further down: column {column.name!r} changes to {row[column.name]!r}. "
                "Split the file there, and run the parts separately."
            )
        if any(row.get(column.name) == column.name for column in columns):
            yield "The header is repeated further down. Those rows are invalid_input."
            continue
        for column in (each for each in columns if each.assumed):
            for stated in stated_units.in_lines(column.quantity, column.name, [list(row.values())], ""):
                if stated.certain and stated.unit != column.unit:
                    yield (
                        f"Warning: {column.name!r} has no unit, and is read in {column.unit.symbol}, but a note "
                        f"further down says {stated.unit.symbol}. Say which it is with {column.quantity.unit_option}."
                    )


def check_unit_column(column: Column, cells: Values, origin: str) -> None:
    """Refuse rows whose own unit is not that of the first rows."""
    texts = plain_series(cells).cast(pl.String).drop_nulls().unique(maintain_order=True).to_list()
    for text in texts:
        unit = find_unit(column.quantity.dimension, text)
        if unit and text.strip() and unit.symbol not in (column.unit.symbol, column.unit.symbol.removesuffix("g")):
            raise FasteosError(
                f"Column {column.unit_column!r} of {origin} changes the unit of {column.name!r} from "
                f"{column.unit.symbol} to {text.strip()}. Split the file by unit."
            )
