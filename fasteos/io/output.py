"""One output file, in the format that its name asks for."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.formats.writer import Writer
from fasteos.io.frames import portable
from fasteos.io.options import Target
from fasteos.io.source import Source
from fasteos.runtime.atomic import check_writable, replacing

FORMATS = {
    **dict.fromkeys((".parquet", ".pq"), "parquet"),
    **dict.fromkeys((".arrow", ".feather", ".ipc"), "arrow"),
    **dict.fromkeys((".csv", ".csv.gz"), "csv"),
    **dict.fromkeys((".tsv", ".tsv.gz"), "tsv"),
    ".xlsx": "xlsx",
}


def carried_schema(source: Source, metadata: dict[str, str]) -> Any:
    """The input's own, with the job's metadata beside the input's."""
    return pa.schema(map(portable, source.schema), (source.schema.metadata or {}) | metadata)


@dataclass(frozen=True)
class FileOutput:
    """`name` is a path, or - for CSV on standard output."""

    name: str
    compression: Any = "snappy"  # of Parquet
    same_dialect: bool = False  # text keeps the input's delimiter and decimal mark

    @property
    def format(self) -> str:
        if self.name == "-":
            return "csv"
        for suffix, kind in FORMATS.items():
            if self.name.lower().endswith(suffix):
                return kind
        raise FasteosError(
            f"The output's name must end in {', '.join(FORMATS)}, or in / for a folder of parts; got {self.name!r}."
        )

    @property
    def target(self) -> Target:
        return "cells" if self.format == "xlsx" else "typed" if self.format in ("parquet", "arrow") else "text"

    def writer(self, source: Source, added: list[Any], metadata: dict[str, str]) -> Writer:
        """Refuses, before any work, what the format cannot hold. Some writers are slow to import."""
        carried = carried_schema(source, metadata)
        if self.name != "-":
            check_writable(Path(self.name))
        if self.format == "parquet":
            from fasteos.io.formats.parquet_writer import ParquetWriter

            return ParquetWriter(carried, added, self.compression)
        if self.format == "arrow":
            from fasteos.io.formats.arrow import ArrowWriter

            return ArrowWriter(carried, added, Path(self.name).resolve().parent)
        if self.format == "xlsx":
            from fasteos.io.formats.workbook_writer import SHEET_ROWS, WorkbookWriter, too_many_rows

            if source.has_more_rows_than(SHEET_ROWS - 1):
                raise too_many_rows()
            return WorkbookWriter(carried, added)
        from fasteos.io.formats.text_writer import TextWriter

        delimiter, decimal, first = "\t" if self.format == "tsv" else ",", ".", source.inputs[0].reader
        if self.same_dialect:
            delimiter = first.delimiter if first.delimiter not in (None, " ") and self.format == "csv" else delimiter
            decimal = first.decimal or "."
            for each in source.inputs:
                each.keep_spelling = True
        elif first.untyped and first.decimal == "," and len(source.schema) > len(source.inputs[0].columns):
            first.remarks += (
                "Carried text keeps its decimal commas. With `same_dialect=True`, all numbers have them.",
            )
        return TextWriter(carried, added, delimiter, decimal, self.name.lower().endswith(".gz"))

    def write(self, writer: Writer, chunks: Iterable[Any]) -> None:
        if self.name == "-":
            return writer.write(sys.stdout.buffer, chunks)
        # Waiting for the disk would double the time of a short job, so it is done only where a file is replaced.
        with replacing(Path(self.name), durable=False) as file:
            writer.write(file, chunks)
