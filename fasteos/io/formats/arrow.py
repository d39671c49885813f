"""Reads and writes Arrow IPC."""

import itertools
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.formats.columnar import ColumnarReader, decoded_bytes
from fasteos.io.formats.writer import Writer, holds
from fasteos.io.reader import Values, as_arrow


class ArrowReader(ColumnarReader):
    """Both the file and the stream format. A batch is mapped, not copied, unless it is compressed."""

    kind = "Arrow IPC"

    def _all_batches(self, first: int = 0) -> tuple[Any, Iterator[Any]]:
        source = pa.memory_map(self.path)
        if source.read_at(6, 0) == b"ARROW1":
            file = pa.ipc.open_file(source)
            return file.schema, map(file.get_batch, range(first, file.num_record_batches))
        stream = pa.ipc.open_stream(source)
        return stream.schema, itertools.islice(stream, first, None)

    def _describe(self) -> tuple[Any, list[int], float]:
        schema, batches = self._all_batches()
        repeats = (
            pa.types.is_dictionary,
            pa.types.is_run_end_encoded,
            pa.types.is_string_view,
            pa.types.is_binary_view,
        )
        encoded = [index for index, kind in enumerate(schema.types) if any(test(kind) for test in repeats)]
        sizes, stored, decoded = [], 0, 0.0
        for batch in batches:
            batch.select(encoded).validate(full=True)
            sizes.append(len(batch))
            stored += batch.get_total_buffer_size()
            decoded += sum(decoded_bytes(batch.column(index)) for index in encoded)
        return schema, sizes, (decoded if decoded > 2 * stored else stored) / max(sum(sizes), 1)

    def _batches(self, groups: range, most_rows: int, names: Sequence[str] | None = None) -> Iterator[Any]:
        for whole in itertools.islice(self._all_batches(groups.start)[1], len(groups)):
            batch = whole if names is None else whole.select(list(names))
            batch.validate(full=True)  # the format has no checksum, and a bad offset would crash the process
            yield from (
                [batch] if names is None else (batch.slice(at, most_rows) for at in range(0, len(batch), most_rows))
            )


class ArrowWriter(Writer):
    def encode(self, columns: list[Values]) -> Any:
        arrays = [as_arrow(values, kind) for values, kind in zip(columns, self.schema.types, strict=True)]
        return pa.Table.from_arrays(arrays, schema=self.schema)

    def write(self, file: BinaryIO, chunks: Iterable[Any]) -> None:
        # The job's own categories are the same in every chunk. A carried column's may differ, and a file has one list.
        varying = [each.name for each in self.carried if holds(each.type, pa.types.is_dictionary)]
        if not varying:
            return self._write(pa.ipc.new_file(file, self.schema), chunks)
        with tempfile.TemporaryDirectory(prefix=".fasteos-", dir=self.folder) as folder:
            spilled = str(Path(folder, "chunks"))
            self._write(pa.ipc.new_stream(spilled, self.schema), chunks)
            with pa.memory_map(spilled) as mapped:
                table = pa.ipc.open_stream(mapped).read_all()
                for name in varying:
                    table = table.set_column(
                        table.schema.get_field_index(name), table.field(name), _unified(table, name)
                    )
                self._write(pa.ipc.new_file(file, self.schema), [table])
                del table  # it holds the mapping open

    @staticmethod
    def _write(writer: Any, tables: Iterable[Any]) -> None:
        with writer:
            for table in tables:
                writer.write_table(table)


def _unified(table: Any, name: str) -> Any:
    try:
        return table[name].unify_dictionaries()
    except pa.ArrowException as error:
        raise FasteosError(f"The categories of column {name!r} cannot be joined ({error}). Write Parquet.") from None
