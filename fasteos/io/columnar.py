"""Reads Parquet and Arrow IPC a batch at a time. Polars' own scans run ahead of a slow consumer, without bound."""

import bisect
import contextlib
import itertools
import os
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import polars as pl
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.options import MOST_COLUMNS
from fasteos.io.reader import CHUNK_BYTES, Reader, Rows, Span


class ColumnarReader(Reader):
    """Spans are ranges of rows. Small groups of rows are joined, and large ones are streamed in pieces."""

    kind: str

    def __init__(self, path: str) -> None:
        self.origin, self.path = path, os.path.abspath(path)
        with self._reading():
            schema, sizes, self._row_bytes = self._describe()
            if len(schema) > MOST_COLUMNS:
                raise FasteosError(f"{path} has {len(schema):,} columns, and the limit is {MOST_COLUMNS:,}.")
            self.schema = pl.DataFrame(pa.Table.from_batches([], schema)).schema
        self._starts = [0, *itertools.accumulate(sizes)]
        self.row_count = self._starts[-1]

    @abstractmethod
    def _describe(self) -> tuple[Any, list[int], float]:
        """The Arrow schema, the rows in each group, and the bytes in a row."""

    @abstractmethod
    def _batches(self, groups: range, most_rows: int) -> Iterator[Any]:
        """The record batches of these groups, in order."""

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (
            pa.ArrowException,
            OSError,
            UnicodeError,
            pl.exceptions.PolarsError,
            pl.exceptions.PanicException,
        ) as error:
            cause = str(error).partition("\n")[0].rstrip(".")
            raise FasteosError(
                f"{self.origin} is not a readable {self.kind} file: {cause}. Copy or export it again."
            ) from None

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[Span]:
        most = max(1, min(chunk_rows, int(CHUNK_BYTES / max(self._row_bytes, 8 * len(self.schema), 1))))
        group = 0
        while group < len(self._starts) - 1:
            start = self._starts[group]
            following = max(bisect.bisect_right(self._starts, start + most) - 1, group + 1)
            stop = self._starts[following]
            if stop - start > most:
                pieces = self._pieces(range(group, following), most) if load else itertools.repeat(None)
                yield from (Span(first, min(first + most, stop), next(pieces)) for first in range(start, stop, most))
            elif stop > start:
                yield Span(start, stop)
            group = following

    def _pieces(self, groups: range, rows: int) -> Iterator[Any]:
        """Tables of exactly so many rows, but for the last."""
        held: list[Any] = []
        with self._reading():
            for batch in self._batches(groups, rows):
                held.append(batch)
                while sum(map(len, held)) >= rows:
                    table = pa.Table.from_batches(held)
                    held = table.slice(rows).to_batches()
                    yield table.slice(0, rows)
            yield pa.Table.from_batches(held)

    def read(self, span: Span) -> Rows:
        with self._reading():
            table = span.payload
            if table is None:
                groups = range(
                    bisect.bisect_right(self._starts, span.start) - 1, bisect.bisect_left(self._starts, span.stop)
                )
                position, parts = self._starts[groups.start], []
                for batch in self._batches(groups, span.stop - span.start):
                    if position + len(batch) > span.start:
                        parts.append(batch.slice(max(span.start - position, 0), span.stop - max(position, span.start)))
                    if (position := position + len(batch)) >= span.stop:
                        break
                table = pa.Table.from_batches(parts)
            if len(table) != span.stop - span.start:
                raise OSError("it holds fewer rows than its footer says")
            return Rows(pl.DataFrame(table))


class ParquetReader(ColumnarReader):
    kind = "Parquet"
    _metadata: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_metadata": None}

    def _open(self) -> Any:
        from pyarrow.parquet import ParquetFile

        # With a buffer, a column is read a page at a time, however large its row group.
        return ParquetFile(
            self.path, metadata=self._metadata, buffer_size=2**18, pre_buffer=False, page_checksum_verification=True
        )

    def _describe(self) -> tuple[Any, list[int], float]:
        with self._open() as file:
            groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
            row_bytes = sum(group.total_byte_size for group in groups) / max(file.metadata.num_rows, 1)
            return file.schema_arrow, [group.num_rows for group in groups], row_bytes

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[Span]:
        # The footer is parsed once, and held only while this file is being read.
        with self._reading(), self._open() as file:
            self._metadata = file.metadata
        yield from super().spans(chunk_rows, load)
        self._metadata = None

    def _batches(self, groups: range, most_rows: int) -> Iterator[Any]:
        with self._open() as file:
            # One group at a time: batches of nested dictionary columns cannot span two.
            nested = any(pa.types.is_nested(each) for each in file.schema_arrow.types)
            for some in ([group] for group in groups) if nested else [list(groups)]:
                yield from file.iter_batches(most_rows, some, use_threads=False)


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
        sizes = [(len(batch), batch.get_total_buffer_size()) for batch in batches]
        return (
            schema,
            [rows for rows, _ in sizes],
            sum(size for _, size in sizes) / max(sum(rows for rows, _ in sizes), 1),
        )

    def _batches(self, groups: range, most_rows: int) -> Iterator[Any]:
        for batch in itertools.islice(self._all_batches(groups.start)[1], len(groups)):
            batch.validate(full=True)  # the format has no checksum, and a bad offset would crash the process
            yield batch
