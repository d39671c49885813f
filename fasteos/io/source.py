"""The one way in for every command: files of any format, as chunks of rows with their T and P in SI units."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from fasteos.arrays import Floats
from fasteos.errors import FasteosError
from fasteos.io import paths
from fasteos.io.columns import Column, find_column, list_names
from fasteos.io.numbers import parse_numbers, to_floats
from fasteos.io.options import ReadOptions
from fasteos.io.reader import Reader, Span


def open_reader(path: str, options: ReadOptions) -> Reader:
    """The content decides the format. The name only decides whose error a damaged file gets."""
    start, suffix = b"", Path(path).suffix.lower()
    if path != "-" and Path(path).is_file():
        try:
            with open(path, "rb") as file:
                start = file.read(256)
        except OSError as error:
            raise FasteosError(f"Cannot read {path}: {error.strerror}.") from None
    # Each reader is imported only when it is needed, as some of them are slow to import.
    if start.startswith(b"PAR1") or suffix in (".parquet", ".pq"):
        from fasteos.io.columnar import ParquetReader

        return ParquetReader(path)
    if start.startswith((b"ARROW1", b"\xff\xff\xff\xff")) or suffix in (".arrow", ".arrows", ".feather", ".ipc"):
        from fasteos.io.columnar import ArrowReader

        return ArrowReader(path)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) or suffix == ".xlsx":
        from fasteos.io.workbook import WorkbookReader

        return WorkbookReader(path, options)
    first = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if suffix in (".xml", ".json") or re.match(rb'<\?xml|<DataReport|\{\s*"', first):
        from fasteos.io.archives import read_ilthermo, read_thermoml

        return read_thermoml(path, options) if suffix == ".xml" or first.startswith(b"<") else read_ilthermo(path)
    from fasteos.io.text import TextReader

    return TextReader(path, options)


class Chunk(NamedTuple):
    frame: pl.DataFrame
    T: Floats  # K
    P: Floats  # Pa
    notes: tuple[str, ...]


@dataclass
class Input:
    """One file. It pickles without its rows, so that a worker elsewhere can read any span of it."""

    reader: Reader
    temperature: Column
    pressure: Column
    partition: dict[str, str | None] = field(default_factory=dict)
    keep_text: bool = False  # leave T and P as text, for a text output
    schema: pl.Schema = field(init=False)

    def __post_init__(self) -> None:
        self.schema = pl.Schema(dict(self.reader.schema) | dict.fromkeys(self.partition, pl.String))
        for column in (self.temperature, self.pressure):
            self.check_numeric(column)
            if self.reader.untyped and not self.keep_text:
                self.schema[column.name] = pl.Float64

    def check_numeric(self, column: Column) -> None:
        kind = self.schema[column.name]
        if not (kind.is_numeric() or kind in (pl.String, pl.Null, pl.Categorical, pl.Enum)):
            raise FasteosError(
                f"Column {column.name!r} of {self.reader.origin} holds {kind}, not numbers, so it cannot be the "
                f"{column.quantity}."
            )

    def numbers(self, cells: pl.Series) -> tuple[pl.Series, pl.Series]:
        """A column as numbers, and as it goes into the output."""
        if cells.dtype.is_numeric():
            return cells, cells
        numbers, respelled = parse_numbers(cells.cast(pl.String), self.reader.decimal)
        return numbers, cells if not self.reader.untyped else respelled if self.keep_text else numbers

    def read(self, span: Span) -> Chunk:
        frame, damaged, notes = self.reader.read(span)
        if self.partition:
            frame = frame.with_columns(pl.lit(value, pl.String).alias(key) for key, value in self.partition.items())
        state = []
        for column in (self.temperature, self.pressure):
            numbers, kept = self.numbers(frame[column.name])
            frame.replace_column(frame.get_column_index(column.name), kept)
            state.append(column.unit.to_si(to_floats(numbers)))
        T = state[0] if damaged is None else np.where(damaged.to_numpy(), np.nan, state[0])
        if frame.schema != self.schema:
            frame = pl.DataFrame({name: frame[name].cast(kind) for name, kind in self.schema.items()})
        return Chunk(frame, T, state[1], notes)


class Source:
    """Inputs with the same columns, to be read one after another."""

    def __init__(self, inputs: list[Input]) -> None:
        self.inputs, first = inputs, inputs[0]
        self.schema = first.schema
        for each in inputs[1:]:
            if differing := sorted(set(each.schema) ^ set(first.schema)):
                raise FasteosError(
                    f"{each.reader.origin} and {first.reader.origin} differ in the columns "
                    f"{list_names(differing)}. Run them separately."
                )
            if each.schema != self.schema:
                try:
                    frames = [
                        self.schema.to_frame(),
                        pl.Schema({name: each.schema[name] for name in self.schema}).to_frame(),
                    ]
                    self.schema = pl.concat(frames, how="vertical_relaxed").schema
                except pl.exceptions.PolarsError:
                    raise FasteosError(
                        f"{each.reader.origin} and {first.reader.origin} have columns of unlike types. "
                        "Run them separately."
                    ) from None
        for each in inputs:
            each.schema = self.schema

    @classmethod
    def open(
        cls, names: list[str], options: ReadOptions, output: Path | None = None, keep_text: bool = False
    ) -> "Source":
        inputs = []
        for path, partition in paths.expand(names, output).items():
            reader = open_reader(path, options)
            partition = {key: value for key, value in partition.items() if key not in reader.schema}
            headers = reader.headers | {key: key for key in partition}
            # A timestamp named t is no candidate for the temperature.
            times = {name for name, kind in reader.schema.items() if kind.is_temporal()}
            headers = {name: "" if name in times else header for name, header in headers.items()}
            temperature = find_column(("temperature",), options.temperature, headers, reader.origin)
            pressure = find_column(("pressure",), options.pressure, headers, reader.origin)
            if temperature.name == pressure.name:
                raise FasteosError(f"Column {pressure.name!r} cannot be both the temperature and the pressure.")
            inputs.append(Input(reader, temperature, pressure, partition, keep_text))
        return cls(inputs)

    @property
    def row_count(self) -> int | None:
        counts = [each.reader.row_count for each in self.inputs]
        return None if None in counts else sum(filter(None, counts))

    @property
    def columns(self) -> list[Column]:
        """The temperature and pressure columns, each different reading of them once."""
        return list(dict.fromkeys(column for each in self.inputs for column in (each.temperature, each.pressure)))

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[tuple[int, Span]]:
        """Each span, with the number of the input that it is in."""
        return (
            (number, span) for number, each in enumerate(self.inputs) for span in each.reader.spans(chunk_rows, load)
        )


def implausible(source_input: Input, T: Floats, P: Floats, coldest: float | None) -> tuple[str, ...]:
    """Warnings where K or Pa was assumed and the values suggest another unit. `coldest` is the fluid's, in K."""
    warnings = []
    T, P = (values[np.isfinite(values)] for values in (T[:: T.size // 2000 + 1], P[:: P.size // 2000 + 1]))
    if source_input.temperature.assumed and T.size and np.mean((coldest or 60.0) > T) > 0.5:
        warnings.append("Warning: the temperatures are implausibly low for K. If they are degC or degF, give --t-unit.")
    if source_input.pressure.assumed and P.size and np.mean(P < 1e4) > 0.5 and P.max() < 1e5:
        warnings.append(
            "Warning: the pressures are implausibly low for Pa. If they are bar, kPa, MPa or psi, give --p-unit."
        )
    return tuple(warnings)
