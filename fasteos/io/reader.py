"""What every kind of input file offers: its columns, and its rows in spans that can be read in any order."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

CHUNK_BYTES = 2**24  # wide rows make for shorter chunks, so that memory does not grow with the column count


@dataclass(frozen=True)
class Span:
    """A range of rows, or of bytes in a text file. `payload` spares a second read, and is never sent anywhere."""

    start: int
    stop: int
    payload: Any = field(default=None, compare=False, repr=False)


class Rows(NamedTuple):
    frame: pl.DataFrame
    damaged: pl.Series | None = None  # rows whose cells cannot be matched to the columns
    notes: tuple[str, ...] = ()


class Reader(ABC):
    origin: str  # how messages name the input
    schema: pl.Schema
    decimal: str | None = None
    untyped = False  # every cell is text, as in CSV
    repeatable = True  # it can be read again, unlike a pipe
    variant: Any = None  # whatever else the user chose that decides the rows, such as the sheet
    row_count: int | None = None

    @property
    def headers(self) -> dict[str, str]:
        """Each column's name, and the text that says what it holds."""
        return {name: name for name in self.schema}

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[Span]:
        """Cover the input in order. Without `load`, payloads are not wanted."""
        rows = self.row_count or 0
        return (Span(start, min(start + chunk_rows, rows)) for start in range(0, rows, chunk_rows))

    @abstractmethod
    def read(self, span: Span) -> Rows:
        """Safe to call from several threads."""
