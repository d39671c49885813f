"""One file or grid, as chunks of rows with the quantities that were asked for in SI units."""

import json
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io import doubts
from fasteos.io.columns import Column
from fasteos.io.header import unique_name
from fasteos.io.merging import converted, is_number, is_text, pandas_metadata
from fasteos.io.numbers import exact_number, parse_numbers, to_floats
from fasteos.io.options import Target
from fasteos.io.reader import TEXT_TYPE, Reader, Rows, Span, Values, as_polars, without_runs
from fasteos.quantities import TEXT
from fasteos.runtime.arrays import Floats

# For each column in which a missing-value code was met, the span of its other values. It costs a pass over the file.
_SPANS: dict[tuple[str, str], tuple[float, float, int]] = {}


class Chunk(NamedTuple):
    carried: list[Values]  # in the order of the input's schema
    columns: dict[str, Any]  # by quantity: floats in SI units, or a Polars series of names
    rows: int
    notes: tuple[str, ...]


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


@dataclass
class Input:
    """It pickles without its rows, so that a worker elsewhere can read any span of it."""

    reader: Reader
    columns: tuple[Column, ...]
    partition: dict[str, str | None] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)
    target: Target = "typed"
    index: tuple[str, range] | None = None  # a pandas index that has become a column
    typed: dict[str, Any] = field(default_factory=dict)  # text columns that become numbers, with their types
    keep_spelling: bool = False  # of the numbers that are read, in a text output
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    schema: Any = field(init=False)

    def __post_init__(self) -> None:
        self.schema = self.reader.schema
        for key in self.partition:
            self.schema = self.schema.append(pa.field(key, TEXT_TYPE))
        for column in self.columns:
            self.check_type(column)
            if self.reader.untyped and self.target == "typed" and column.quantity.dimension != TEXT:
                self.retype(column.name, pa.float64())
        self.own_types = dict(zip(self.schema.names, self.schema.types, strict=True))  # before files are merged

    def retype(self, name: str, kind: Any) -> None:
        self.schema = self.schema.set(self.schema.get_field_index(name), pa.field(name, kind))

    def check_type(self, column: Column) -> None:
        if not may_hold_numbers(kind := self.schema.field(column.name).type):
            raise FasteosError(
                f"Column {column.name!r} of {self.reader.origin} holds {kind}, not "
                f"{'names' if column.quantity.dimension == TEXT else 'numbers'}, so it cannot be the "
                f"{column.quantity.label}."
            )

    def range_index(self) -> dict[str, Any] | None:
        """pandas stores a range of row labels in the metadata alone, where it fits only this file's rows."""
        stated = pandas_metadata(self.schema.metadata)
        for each in stated["index_columns"] if stated else ():
            if isinstance(each, dict) and each.get("kind") == "range":
                fits = len(range(each["start"], each["stop"], each["step"])) == self.reader.row_count
                return each if fits else None
        return None

    def store_index(self, index: dict[str, Any]) -> str:
        """Make the range a column, as pandas itself would with `index=True`."""
        stated = pandas_metadata(self.schema.metadata)
        assert stated
        name = str(index["name"]) if index["name"] not in (None, *self.schema.names) else "__index_level_0__"
        name = unique_name(name, len(self.schema), self.schema.names)
        described = {"name": index["name"], "field_name": name, "pandas_type": "int64", "numpy_type": "int64"}
        stated |= {"index_columns": [name], "columns": [*stated["columns"], described | {"metadata": None}]}
        metadata = self.schema.metadata | {b"pandas": json.dumps(stated).encode()}
        self.schema = self.schema.append(pa.field(name, pa.int64())).with_metadata(metadata)
        self.index, self.own_types[name] = (name, range(index["start"], index["stop"], index["step"])), pa.int64()
        return name

    def without_codes(self, column: Column, values: Floats, notes: list[str]) -> Floats:
        """A code is judged against the whole column, so that no row's result depends on the chunks."""
        codes = [code for code in self.reader.missing_codes if (values == code).any()]
        for code in doubts.codes_among(values) if self.reader.measured else ():
            if (key := (self.token, column.name)) not in _SPANS:
                chunks = (
                    self.reader.scan([column.name]) if self.reader.repeatable else [self.reader.head([column.name])]
                )
                numbers = (read_numbers(each[column.name], self.reader.decimal)[0] for each in chunks)
                _SPANS[key] = doubts.span_without_codes(map(to_floats, numbers))
            codes += [code] * doubts.stands_apart(code, *_SPANS[key])
        for code in dict.fromkeys(codes):
            notes.append(
                f"Warning: {code:.10g} in column {column.name!r} is taken as a code for a missing value. "
                "Those rows are invalid_input."
            )
        return np.where(np.isin(values, codes), np.nan, values) if codes else values

    def _quantity(self, column: Column, rows: Rows, notes: list[str]) -> Any:
        """Also leaves the column in `rows` as it goes into the output."""
        values, cells = rows.columns[column.name], (rows.cells or {}).get(column.name)
        if column.quantity.dimension == TEXT:
            return plain_series(values).cast(pl.String).alias(column.name)
        numbers, respelled = read_numbers(values, self.reader.decimal, cells)
        floats = to_floats(numbers)
        if self.reader.handwritten and respelled.dtype == pl.String:
            if numbers.null_count() > respelled.null_count():
                unreadable = respelled.filter(numbers.is_null()).drop_nulls()
                others = [each for each in self.columns if each != column and each.quantity.dimension != TEXT]
                header = self.reader.headers.get(column.name, column.name)
                notes += doubts.repeated_header(column, header, unreadable, others, self.reader.origin)
            if self.target == "text":
                rows.columns[column.name] = values if self.keep_spelling else respelled
            elif self.reader.untyped and self.target == "typed":
                rows.columns[column.name] = numbers
            elif self.reader.untyped:
                finite = zip(np.isfinite(floats), numbers, respelled, strict=True)
                rows.columns[column.name] = [number if known else text for known, number, text in finite]
        if column.name not in self.partition:
            floats = self.without_codes(column, floats, notes)
        if rows.damaged is not None:
            floats = np.where(rows.damaged.to_numpy(), np.nan, floats)
        return column.unit.to_si(floats)

    def _carried(self, rows: Rows) -> Iterator[Values]:
        for each in self.schema:
            values = rows.columns[each.name]
            if self.target == "cells" and each.name in (rows.cells or {}):
                yield (rows.cells or {})[each.name]
            elif isinstance(values, list):
                yield values
            elif self.target == "cells" and self.reader.untyped and each.name not in self.partition:
                numbers = (cell and exact_number(cell, self.reader.decimal) for cell in values)
                yield [cell if number is None else number for cell, number in zip(values, numbers, strict=True)]
            else:
                if each.name in self.typed:
                    text = parse_numbers(values, self.reader.decimal)[1].str.strip_chars()
                    values = text.cast(pl.Int64 if self.typed[each.name] == pa.int64() else pl.Float64)
                own = self.typed.get(each.name, self.own_types[each.name])
                yield values if own == each.type else converted(values, each.type)

    def read(self, span: Span) -> Chunk:
        rows = self.reader.read(span)
        count, notes = len(next(iter(rows.columns.values()))), list(rows.notes)
        if self.reader.handwritten:
            first, *others = list(rows.columns.values())[:3]
            # A label stands in the first column, or else in the next where that is empty.
            texts = (each for each in [first, *others * bool(first.null_count())] if each.dtype == pl.String)
            notes += [note for labels in texts for note in doubts.summary_rows(labels)]
        rows.columns.update(
            {key: pl.repeat(text, count, dtype=pl.String, eager=True) for key, text in self.partition.items()}
        )
        if self.index:
            labels = self.index[1][span.start : span.stop]
            rows.columns[self.index[0]] = pl.Series(labels.start + labels.step * np.arange(count, dtype=np.int64))
        columns = {column.quantity.name: self._quantity(column, rows, notes) for column in self.columns}
        columns |= {name: np.full(count, value) for name, value in self.constants.items()}
        return Chunk(list(self._carried(rows)), columns, count, tuple(notes))

    def in_mass_units(self, molar_mass: float | None) -> None:
        self.columns = tuple(replace(each, unit=each.unit.per_mass(molar_mass)) for each in self.columns)
