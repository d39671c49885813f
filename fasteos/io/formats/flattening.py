"""Turns Arrow's types into the few that text files and workbooks have, without loss."""

import uuid
from collections.abc import Callable
from typing import Any

import polars as pl
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.formats.writer import cannot_hold
from fasteos.io.merging import is_number, is_text
from fasteos.io.reader import TEXT_TYPE, Values, as_polars, without_runs

Conversion = Callable[[Values], Values]
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def _uuid_text(values: Values) -> pl.Series:
    return pl.Series([each and str(uuid.UUID(bytes=each)) for each in values.to_pylist()], dtype=pl.String)


def _elapsed(values: Values) -> pl.Series:
    """As hours:minutes:seconds, with every digit of the fraction."""
    scale = _PER_SECOND[_unit_of(values)]
    ticks = values.to_physical() if isinstance(values, pl.Series) else as_polars(values.cast(pa.int64()))

    def spell(tick: int) -> str:
        seconds, fraction = divmod(abs(tick), scale)
        ending = f".{fraction:0{len(str(scale)) - 1}d}" if fraction else ""
        return f"{'-' * (tick < 0)}{seconds // 3600}:{seconds // 60 % 60:02d}:{seconds % 60:02d}{ending}"

    return pl.Series([None if tick is None else spell(tick) for tick in ticks], dtype=pl.String)


def _unit_of(values: Values) -> str:
    return values.type.unit if hasattr(values, "type") else values.dtype.time_unit


def _knows_zone(kind: Any) -> bool:
    try:
        as_polars(pa.nulls(0, kind))
    except pl.exceptions.PolarsError:
        return False
    return True


def _then(first: Conversion, rest: tuple[Conversion, str]) -> tuple[Conversion, str]:
    return (lambda values: rest[0](values if isinstance(values, pl.Series) else first(values))), rest[1]


def conversion(column: Any, kind: Any, format_name: str) -> tuple[Conversion, str]:
    """The function that makes a column fit for Polars to spell, and what it becomes if that needs saying."""
    if pa.types.is_dictionary(kind):
        return _then(lambda values: values.cast(kind.value_type), conversion(column, kind.value_type, format_name))
    if pa.types.is_run_end_encoded(kind):
        return _then(without_runs, conversion(column, kind.value_type, format_name))
    if isinstance(kind, pa.BaseExtensionType):
        known = {"arrow.uuid": (_uuid_text, "text"), "arrow.json": (as_polars, "text")}
        if kind.extension_name in known:
            return _then(lambda values: values.cast(kind.storage_type), known[kind.extension_name])
    elif pa.types.is_duration(kind):
        return (_elapsed, "hours:minutes:seconds") if format_name != "xlsx" else (lambda values: values, "")
    elif pa.types.is_timestamp(kind) and kind.tz and not _knows_zone(kind):
        return _then(lambda values: values.cast(pa.timestamp(kind.unit, "UTC")), (as_polars, "the same moments in UTC"))
    elif pa.types.is_date64(kind):
        return _then(lambda values: values.cast(pa.date32()), (as_polars, ""))
    elif pa.types.is_decimal(kind) and (kind.bit_width != 128 or not 0 <= kind.scale <= kind.precision):
        return (
            _then(lambda values: values.cast(TEXT_TYPE), (as_polars, ""))
            if format_name != "xlsx"
            else (lambda values: values, "")
        )
    elif (
        is_number(kind)
        or is_text(kind)
        or pa.types.is_boolean(kind)
        or pa.types.is_null(kind)
        or (pa.types.is_temporal(kind) and not pa.types.is_interval(kind))
    ):
        return as_polars, ""
    raise cannot_hold(column, format_name)


def conversions(schema: Any, format_name: str, notes: list[str]) -> list[Conversion]:
    functions = []
    for column in schema:
        function, result = conversion(column, column.type, format_name)
        functions.append(function)
        if result:
            notes.append(f"Column {column.name!r} is {column.type}, and is written as {result}.")
    return functions


def check_times(name: str, series: pl.Series) -> None:
    """Polars cannot spell a year of more than five digits."""
    if series.dtype in (pl.Date, pl.Datetime) and series.null_count() < series.len():
        ticks: Any = series.to_physical().abs().max()
        if (ticks if series.dtype == pl.Date else ticks / _PER_SECOND[_unit_of(series)] / 86_400) > 35_000_000:
            raise FasteosError(f"Column {name!r} has a date beyond the year 99,999. Write Parquet or Arrow.")
