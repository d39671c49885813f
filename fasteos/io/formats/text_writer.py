"""Writes CSV and TSV, gzipped or not."""

import gzip
import io
from collections.abc import Iterable
from typing import Any, BinaryIO

import polars as pl

from fasteos.io.formats.flattening import check_times, conversions
from fasteos.io.formats.writer import Writer
from fasteos.io.reader import Values, as_polars


class TextWriter(Writer):
    def __init__(self, carried: Any, added: list[Any], delimiter: str, decimal: str, packed: bool) -> None:
        super().__init__(carried, added)
        self.delimiter, self.decimal, self.packed = delimiter, decimal, packed
        self.conversions = conversions(self.schema, "tsv" if delimiter == "\t" else "csv", self.notes)

    def _spell(self, columns: list[pl.Series]) -> Any:
        frame, buffer = pl.DataFrame([each.alias(str(index)) for index, each in enumerate(columns)]), io.BytesIO()
        frame.write_csv(buffer, include_header=False, separator=self.delimiter, decimal_comma=self.decimal == ",")
        # Members of a gzip file can be packed one by one, and joined.
        return gzip.compress(buffer.getbuffer(), 1, mtime=0) if self.packed else buffer.getbuffer()

    def encode(self, columns: list[Values]) -> Any:
        series = [as_polars(convert(values)) for convert, values in zip(self.conversions, columns, strict=True)]
        for name, each in zip(self.schema.names, series, strict=True):
            check_times(name, each)
        return self._spell(series)

    def write(self, file: BinaryIO, chunks: Iterable[Any]) -> None:
        file.write(self._spell([pl.Series([name]) for name in self.schema.names]))
        for chunk in chunks:
            file.write(chunk)
            file.flush()
