"""Turns a column as it was read, of any type, into numbers."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from fasteos import vocabulary
from fasteos.io.merging import is_number, is_text
from fasteos.io.numbers import parse_numbers, to_floats
from fasteos.io.reader import TEXT_TYPE, Rows, Values, as_polars, without_runs
from fasteos.runtime.arrays import Floats, Mask

_ABSENT = rf"(?i)^\s*({vocabulary.alternatives('rows', 'absent')})\s*$"


def may_hold_numbers(kind: Any) -> bool:
    if pa.types.is_dictionary(kind) or pa.types.is_run_end_encoded(kind):
        return may_hold_numbers(kind.value_type)
    return is_number(kind) or is_text(kind) or pa.types.is_null(kind)


def plain_series(values: Values) -> pl.Series:
    """A column of numbers or text for Polars, which lacks some of Arrow's encodings."""
    if not isinstance(values, pl.Series):
        values = without_runs(values)
        if pa.types.is_dictionary(values.type):
            values = values.cast(values.type.value_type)
        if pa.types.is_decimal(values.type):
            values = values.cast(TEXT_TYPE)  # whose parser rounds correctly
    return as_polars(values)


def read_numbers(values: Values, decimal: str | None, cells: list[Any] | None = None) -> tuple[pl.Series, pl.Series]:
    """A column as numbers, and as text with a plain decimal point. `cells` are a sheet's own values."""
    series = plain_series(values)
    if series.dtype.is_numeric():
        return series, series
    if cells and decimal == ",":  # a number cell is spelled with a point, whatever mark the text cells have
        typed = pl.Series([type(cell) is float for cell in cells])
        series = series.str.replace(".", ",", literal=True).zip_with(typed, series)
    return parse_numbers(series.cast(pl.String), decimal)


class Shares(NamedTuple):
    """A column of shares of a whole. Each mask may be one truth value for all rows."""

    values: Floats
    percent: Mask  # written or shown as a percentage, so that the value is a fraction whatever the header says
    absent: Mask  # blank, or marked as not found


def read_shares(rows: Rows, name: str, numbers: Floats, decimal: str | None) -> Shares:
    """Return what a column's cells say beyond the plain `numbers` that were read from them."""
    percent = (rows.percentages or {}).get(name, np.False_)
    if not np.isnan(numbers.max(initial=0.0)):
        return Shares(numbers, percent, np.False_)  # type: ignore[arg-type]
    cells = plain_series(rows.columns[name])
    if cells.dtype.is_numeric():
        return Shares(numbers, percent, np.isnan(numbers))
    cells = cells.cast(pl.String)
    marked = to_floats(parse_numbers(cells.str.extract(r"^(.*\d)\s*%\s*$"), decimal)[0]) / 100
    has_sign = ~np.isnan(marked)
    absent = cells.str.contains(_ABSENT).fill_null(True).to_numpy()
    return Shares(np.where(has_sign, marked, numbers), percent | has_sign, absent)
