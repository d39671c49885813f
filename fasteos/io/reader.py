"""What every kind of input offers: its columns, and its rows in spans that can be read in any order."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import polars as pl
import pyarrow as pa

from fasteos.io.options import SAMPLE_ROWS
from fasteos.io.record import Choice

CHUNK_BYTES = 2**24  # wide rows make for shorter chunks, so that memory does not grow with the column count
TEXT_TYPE = pa.large_string()
# An Arrow array or a Polars series, whichever it was read as. Converting a column that is only carried could alter it.
Values: TypeAlias = Any


def as_polars(values: Values) -> pl.Series:
    return values if isinstance(values, pl.Series) else pl.DataFrame(pa.Table.from_arrays([values], ["x"])).to_series()


def without_runs(values: Values) -> Values:
    """Neither Polars nor Parquet has run-end encoding."""
    if isinstance(values, pl.Series) or not pa.types.is_run_end_encoded(values.type):
        return values
    from pyarrow.compute import run_end_decode

    return run_end_decode(values)


def as_arrow(values: Values, kind: Any) -> Any:
    array = values.to_arrow() if isinstance(values, pl.Series) else values
    return array if array.type == kind else array.cast(kind)


def arrow_schema(schema: pl.Schema) -> Any:
    return schema.to_frame().to_arrow().schema


@dataclass(frozen=True)
class Span:
    """A range of rows, or of bytes in a text file. `payload` spares a second read, and is never sent anywhere."""

    start: int
    stop: int
    payload: Any = field(default=None, compare=False, repr=False)


class Rows(NamedTuple):
    columns: dict[str, Values]
    damaged: pl.Series | None = None  # rows whose cells cannot be matched to the columns
    notes: tuple[str, ...] = ()
    cells: dict[str, list[Any]] | None = None  # a workbook's own values, for columns that mix types
    percentages: dict[str, Any] | None = None  # for a workbook's columns that have any, which cells show 0.9 as 90%


class Reader(ABC):
    origin: str  # how messages name the input
    schema: Any  # Arrow's
    decimal: str | None = None
    delimiter: str | None = None
    untyped = False  # every cell is text, as in CSV
    handwritten = False  # it may hold what people add to a table: totals, or its header again
    measured = True  # its values are readings, so they can be doubted
    repeatable = True  # it can be read again, unlike a pipe
    variant: Any = None  # whatever else the user chose that decides the rows, such as the sheet
    row_count: int | None = None
    missing_codes: tuple[float, ...] = ()  # that the file itself declares
    choices: tuple[Choice, ...] = ()  # of its sheet, encoding, header and decimal mark
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()  # for the summary

    @property
    def headers(self) -> dict[str, str]:
        """Each column's name, and the text that says what it holds."""
        return {name: name for name in self.schema.names}

    @property
    def preamble(self) -> list[list[str]]:
        """The rows above the header."""
        return []

    @property
    def extent(self) -> int | None:
        """Where the last span stops, if that is known."""
        return self.row_count

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[Span]:
        """Cover the input in order. Without `load`, payloads are not wanted."""
        rows = self.row_count or 0
        return (Span(start, min(start + chunk_rows, rows)) for start in range(0, rows, chunk_rows))

    @abstractmethod
    def read(self, span: Span) -> Rows:
        """Safe to call from several threads."""

    def scan(self, names: Sequence[str], chunk_rows: int = 2**17) -> Iterator[dict[str, Values]]:
        """These columns from start to end, for a check before the work."""
        for span in self.spans(chunk_rows):
            columns = self.read(span).columns
            yield {name: columns[name] for name in names}

    def head_rows(self) -> Rows:
        """Return the first rows, with every column. They have no columns if there are none."""
        with closing(self.spans(SAMPLE_ROWS)) as spans:  # type: ignore[type-var]
            return next(map(self.read, spans), Rows({}))

    def head(self, names: Sequence[str]) -> dict[str, Values]:
        """The first rows of these columns, or nothing if there are none."""
        with closing(self.scan(names, SAMPLE_ROWS)) as chunks:  # type: ignore[type-var]
            return next(chunks, {})
