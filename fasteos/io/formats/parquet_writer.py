"""Writes Parquet from row groups that were encoded apart, on many threads.

pyarrow keeps every Arrow type but encodes on one thread, and Polars is twice as quick but changes types. So pyarrow
writes the schema, each column's pages come from the quickest writer that leaves them unchanged, and they are
joined here.
"""

import io
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from fasteos.io.formats import thrift
from fasteos.io.formats.parquet_pages import (
    COMPRESSED,
    DATA_OFFSET,
    DICTIONARY_OFFSET,
    PATH,
    STATISTICS,
    UNCOMPRESSED,
    Leaf,
    category_leaf,
    float_leaf,
)
from fasteos.io.formats.thrift import I32, I64, LIST, STRUCT
from fasteos.io.formats.writer import Writer, cannot_hold, holds
from fasteos.io.reader import Values, as_arrow, as_polars, without_runs

MAGIC = b"PAR1"
INTERVAL_KEY = b"fasteos:parquet_interval"  # in a field's metadata
INTERVAL = 21
# Field numbers in parquet.thrift: of FileMetaData, SchemaElement, RowGroup, ColumnChunk and ColumnMetaData.
SCHEMA, FILE_ROWS, ROW_GROUPS = 2, 3, 4
TYPE_LENGTH, NAME, CONVERTED_TYPE = 2, 4, 6
COLUMNS, GROUP_BYTES, GROUP_ROWS = 1, 2, 3
FILE_OFFSET, META_DATA = 2, 3
_ALIKE_IN_POLARS = (pa.float32(), pa.int64(), pa.int32(), pa.string(), pa.large_string())


def _footer(content: memoryview) -> thrift.Struct:
    return thrift.decode(bytes(content[-8 - int.from_bytes(content[-8:-4], "little") : -8]))


def _shifted(described: thrift.Struct, distance: int) -> thrift.Struct:
    offsets = (key for key in (DATA_OFFSET, DICTIONARY_OFFSET) if key in described)
    return described | {key: (I64, described[key][1] + distance) for key in offsets}


def _leaves(content: memoryview) -> Iterator[Leaf]:
    (group,) = _footer(content)[ROW_GROUPS][1][1]
    for column in group[COLUMNS][1][1]:
        described = {key: value for key, value in column[META_DATA][1].items() if key <= STATISTICS + 1}
        start = described.get(DICTIONARY_OFFSET, described[DATA_OFFSET])[1]
        yield Leaf([content[start : start + described[COMPRESSED][1]]], _shifted(described, -start))


def _decoded(kind: Any) -> Any:
    return kind.value_type if pa.types.is_run_end_encoded(kind) else kind


class ParquetWriter(Writer):
    def __init__(self, carried: Any, added: list[Any], compression: Any = "snappy") -> None:
        super().__init__(carried, added)
        self.compression = compression
        self.schema = pa.schema([each.with_type(_decoded(each.type)) for each in self.schema], self.schema.metadata)
        for given, written in zip(carried, self.schema, strict=False):
            if (
                given.type not in (pa.float64(), *_ALIKE_IN_POLARS)
                and (stored := self._stored_type(given, written)) != given.type
            ):
                self.notes.append(f"Column {given.name!r} is {given.type}, which Parquet stores as {stored}.")

    def _by_pyarrow(self, schema: Any, arrays: list[Any] | None = None) -> memoryview:
        sink, codec = pa.BufferOutputStream(), self.compression.replace("uncompressed", "none")
        with pq.ParquetWriter(sink, schema, compression=codec) as writer:
            if arrays:
                writer.write_table(pa.Table.from_arrays(arrays, schema=schema), len(arrays[0]))
        return memoryview(sink.getvalue()).cast("B")

    def _stored_type(self, given: Any, written: Any) -> Any:
        try:
            if holds(written.type, pa.types.is_run_end_encoded):
                raise pa.ArrowNotImplementedError
            content = self._by_pyarrow(pa.schema([written]), [pa.nulls(1, written.type)] * written.nullable)
            with pq.ParquetFile(pa.BufferReader(content), arrow_extensions_enabled=True) as file:
                return file.read().schema.field(0).type
        except (pa.ArrowException, OSError):
            raise cannot_hold(given, "Parquet", "Arrow") from None

    def _by_polars(self, columns: list[Values]) -> memoryview:
        frame = pl.DataFrame([as_polars(values).alias(str(index)) for index, values in enumerate(columns)])
        frame.write_parquet(sink := io.BytesIO(), compression=self.compression, row_group_size=frame.height)
        return sink.getbuffer()

    def _encode_column(self, index: int, values: Values) -> list[Leaf]:
        field = self.schema.field(index)
        if field.nullable and field.type == pa.float64():
            return [float_leaf(as_arrow(values, field.type), self.compression)]
        if index >= len(self.carried):
            return [category_leaf(values, self.compression)]
        try:
            leaves = list(_leaves(self._by_pyarrow(pa.schema([field]), [as_arrow(values, field.type)])))
        except pa.ArrowException:
            raise cannot_hold(field, "Parquet", "Arrow") from None
        if INTERVAL_KEY in (field.metadata or {}):  # which has no order
            leaves[0].described.pop(STATISTICS, None)
        return leaves

    def encode(self, columns: list[Values]) -> tuple[int, list[Leaf]]:
        if not (rows := len(columns[0])):
            return 0, []
        columns = [*map(without_runs, columns)]
        alike = [each.nullable and each.type in _ALIKE_IN_POLARS for each in self.schema]
        by_polars = _leaves(self._by_polars([*itertools.compress(columns, alike)])) if any(alike) else iter(())
        leaves: list[Leaf] = []
        for index, (name, values) in enumerate(zip(self.schema.names, columns, strict=True)):
            found = [next(by_polars)] if alike[index] else self._encode_column(index, values)
            if not holds(self.schema.field(index).type, pa.types.is_nested):
                found[0].described[PATH] = LIST, (thrift.BINARY, [name.encode()])
            leaves += found
        return rows, leaves

    def write(self, file: BinaryIO, chunks: Iterable[Any], metadata: dict[str, str] | None = None) -> None:
        schema = self.schema.with_metadata((self.schema.metadata or {}) | (metadata or {}))
        footer, groups, total = _footer(self._by_pyarrow(schema)), [], 0
        intervals = [each.name.encode() for each in schema if INTERVAL_KEY in (each.metadata or {})]
        for element in footer[SCHEMA][1][1]:
            if element[NAME][1] in intervals and element.get(TYPE_LENGTH) == (I32, 12):
                element[CONVERTED_TYPE] = I32, INTERVAL
        position = file.write(MAGIC)
        for rows, leaves in chunks:
            columns = []
            for pieces, described in leaves:
                columns.append({FILE_OFFSET: (I64, 0), META_DATA: (STRUCT, _shifted(described, position))})
                position += sum(map(file.write, pieces))
            size = sum(leaf.described[UNCOMPRESSED][1] for leaf in leaves)
            group = {COLUMNS: (LIST, (STRUCT, columns)), GROUP_BYTES: (I64, size), GROUP_ROWS: (I64, rows)}
            groups += [thrift.encode(group)] if rows else []
            total += rows
        encoded = thrift.encode(footer | {FILE_ROWS: (I64, total), ROW_GROUPS: (LIST, (STRUCT, groups))})
        file.write(encoded + len(encoded).to_bytes(4, "little") + MAGIC)
