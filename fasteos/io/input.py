"""One file or grid, as chunks of rows with the quantities that were asked for in SI units."""

import functools
import json
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io import doubts, later_rows
from fasteos.io.cells import may_hold_numbers, plain_series, read_numbers, read_shares
from fasteos.io.column import Column
from fasteos.io.header import unique_name
from fasteos.io.merging import converted, pandas_metadata
from fasteos.io.numbers import exact_number, parse_numbers, to_floats
from fasteos.io.options import BAROMETER, Target
from fasteos.io.reader import TEXT_TYPE, Reader, Rows, Span, Values
from fasteos.io.record import Choice
from fasteos.quantities import TEXT
from fasteos.runtime.arrays import Floats
from fasteos.units import ATMOSPHERE, SHARES

ROUNDING_OF_A_SUM = 0.003  # of an analysis that is given to a tenth of a percent
# For each column in which a missing-value code was met, the span of its other values. It costs a pass over the file.
_SPANS: dict[tuple[str, str], tuple[float, float, int]] = {}


class Chunk(NamedTuple):
    carried: list[Values]  # in the order of the input's schema
    columns: dict[str, Any]  # by quantity: floats in SI units, or a Polars series of names
    rows: int
    notes: tuple[str, ...]
    remarks: tuple[str, ...] = ()  # for the summary


def _count_absent_as_zero(
    columns: dict[str, Any], absent: dict[str, Any], notes: list[str], remarks: list[str]
) -> None:
    """A row whose other components do not add up is still invalid, by its sum."""
    for key, rows in absent.items():
        columns[key] = np.where(rows, 0.0, columns[key])
    remarks.append("A component that is blank, or marked as not found, counts as zero where the rest add up.")
    lack = 1 - sum(columns[key] for key in absent)
    has_gap = functools.reduce(np.logical_or, absent.values())
    if (has_gap & (lack > ROUNDING_OF_A_SUM) & (lack < 0.0101)).any():
        notes.append(
            f"Warning: some rows with a blank component lack over {100 * ROUNDING_OF_A_SUM:g} % of their whole. "
            "It counts as zero there too, but may have been lost."
        )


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
    choices: tuple[Choice, ...] = ()  # choices that belong to no one column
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

    def _keep_for_output(self, name: str, rows: Rows, numbers: pl.Series, respelled: pl.Series) -> None:
        """Leave a column of text in `rows` as it goes into the output."""
        if self.target == "text":
            rows.columns[name] = rows.columns[name] if self.keep_spelling else respelled
        elif self.reader.untyped and self.target == "typed":
            rows.columns[name] = numbers
        elif self.reader.untyped:
            finite = zip(np.isfinite(to_floats(numbers)), numbers, respelled, strict=True)
            rows.columns[name] = [number if known else text for known, number, text in finite]

    def _quantity(self, column: Column, rows: Rows, output: Rows, notes: list[str]) -> tuple[Floats, Any]:
        """Return a column in SI units, and which of its cells mark an absent component."""
        name, decimal = column.name, self.reader.decimal
        numbers, respelled = read_numbers(rows.columns[name], decimal, (rows.cells or {}).get(name))
        floats = to_floats(numbers)
        percent = absent = np.False_
        if column.quantity.dimension in ("fraction", "composition", *SHARES):
            floats, percent, absent = read_shares(rows, name, floats, decimal)  # type: ignore[assignment]
            if percent.any() and respelled.dtype == pl.String:
                numbers = pl.Series(np.where(percent, column.unit.from_si(floats), floats), nan_to_null=True)
        if self.reader.handwritten and respelled.dtype == pl.String:
            self._keep_for_output(name, output, numbers, respelled)
        if column.unit_column:
            later_rows.check_unit_column(column, rows.columns[column.unit_column], self.reader.origin)
        if name not in self.partition:
            floats = self.without_codes(column, floats, notes)
        in_si = column.unit.to_si(floats)
        if percent.any():
            in_si = np.where(percent, floats, in_si)
        return in_si, absent if column.quantity.dimension == "composition" else np.False_

    def _text_rows(self, rows: Rows, columns: dict[str, Any]) -> Iterator[str]:
        """Judge the rows in which an input is no number."""
        numeric = [each for each in self.columns if each.quantity.dimension != TEXT and each.name not in self.partition]
        gaps = [
            np.isnan(values) for each in numeric if np.isnan((values := columns[each.quantity.name]).max(initial=0))
        ]
        if gaps:
            texts = {name: each for name, each in rows.columns.items() if each.dtype == pl.String}
            unread = pl.DataFrame(texts).filter(np.logical_or.reduce(gaps)) if texts else pl.DataFrame()
            yield from later_rows.judge_text_rows(numeric, self.reader.headers, unread, self.reader.origin)

    def _quantities(self, rows: Rows, output: Rows, notes: list[str], remarks: list[str]) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        absent = {}
        for column in self.columns:
            key = column.quantity.name
            if column.quantity.dimension == TEXT:
                columns[key] = plain_series(rows.columns[column.name]).cast(pl.String).alias(column.name)
            else:
                columns[key], absent[key] = self._quantity(column, rows, output, notes)
        if self.reader.handwritten:
            notes += self._text_rows(rows, columns)
        if any(each.any() for each in absent.values()):
            shares = [each.quantity.name for each in self.columns if each.quantity.dimension == "composition"]
            _count_absent_as_zero(columns, {key: absent[key] for key in shares}, notes, remarks)
        if rows.damaged is not None:
            columns |= {key: np.where(rows.damaged.to_numpy(), np.nan, columns[key]) for key in absent}
        return columns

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
        output, remarks = rows._replace(columns=dict(rows.columns)), list[str]()
        columns = self._quantities(rows, output, notes, remarks)
        columns |= {name: np.full(count, value) for name, value in self.constants.items()}
        if BAROMETER.name in columns:  # a gauge unit has added the standard atmosphere
            barometer = columns[BAROMETER.name]
            columns["P"] = columns["P"] + np.where(barometer > 0, barometer - ATMOSPHERE, np.nan)
        return Chunk(list(self._carried(output)), columns, count, tuple(notes), tuple(remarks))

    def in_mass_units(self, molar_mass: float | None) -> None:
        self.columns = tuple(replace(each, unit=each.unit.per_mass(molar_mass)) for each in self.columns)
