"""What the Parquet and Arrow readers share. They read a batch at a time, as Polars' scans run ahead without bound."""

import bisect
import contextlib
import itertools
import os
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.options import MOST_COLUMNS
from fasteos.io.reader import CHUNK_BYTES, Reader, Rows, Span, Values
from fasteos.wording import first_line


def decoded_bytes(array: Any) -> float:
    """What a column takes once its repeated values are spelled out, as they are in Parquet's decoder and in text."""
    kind = array.type
    if pa.types.is_dictionary(kind) and len(array.dictionary) and len(array):
        if array.dictionary.nbytes < 64 * len(array.dictionary) and array.dictionary.nbytes < 2**12:
            return len(array) * array.dictionary.nbytes / len(array.dictionary)
        from pyarrow import compute

        with contextlib.suppress(pa.ArrowNotImplementedError):
            return compute.sum(compute.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if pa.types.is_run_end_encoded(kind):
        return len(array) * array.values.nbytes / max(len(array.values), 1)
    if pa.types.is_string_view(kind) or pa.types.is_binary_view(kind):  # many views can share one text
        lengths = np.frombuffer(array.buffers()[1], np.int32)[4 * array.offset :: 4][: len(array)]
        return 16 * len(array) + int(lengths.sum(dtype=np.int64))
    return array.get_total_buffer_size()


class ColumnarReader(Reader):
    """Spans are ranges of rows. Small groups of rows are joined, and large ones are streamed in pieces."""

    kind: str

    def __init__(self, path: str) -> None:
        self.origin, self.path = path, os.path.abspath(path)
        with self._reading():
            schema, sizes, self._row_bytes = self._describe()
            if len(schema) > MOST_COLUMNS:
                raise FasteosError(f"{path} has {len(schema):,} columns, and the limit is {MOST_COLUMNS:,}.")
            if twice := [name for name, count in Counter(schema.names).items() if count > 1]:
                raise FasteosError(f"{path} has several columns named {twice[0]!r}. Give each its own name.")
            self.schema = schema
        self._starts = [0, *itertools.accumulate(sizes)]
        self.row_count = self._starts[-1]

    @abstractmethod
    def _describe(self) -> tuple[Any, list[int], float]:
        """The Arrow schema, the rows in each group, and the bytes in a row."""

    @abstractmethod
    def _batches(self, groups: range, most_rows: int, names: Sequence[str] | None = None) -> Iterator[Any]:
        """The record batches of these groups, in order, with all columns or at least those named."""

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, PermissionError) as error:
            raise FasteosError(f"Cannot read {self.origin}: {os.strerror(error.errno or 2)}.") from None
        except (pa.ArrowException, OSError, UnicodeError) as error:
            cause = first_line(error)
            raise FasteosError(
                f"{self.origin} is not a readable {self.kind} file: {cause}. Copy or export it again."
            ) from None

    def _most_rows(self, chunk_rows: int) -> int:
        return max(1, min(chunk_rows, int(CHUNK_BYTES / max(self._row_bytes, 8 * len(self.schema), 1))))

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[Span]:
        most = self._most_rows(chunk_rows)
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
            return Rows(dict(zip(table.column_names, table.columns, strict=True)))

    def scan(self, names: Sequence[str], chunk_rows: int = 2**17) -> Iterator[dict[str, Values]]:
        with self._reading():
            for batch in self._batches(range(len(self._starts) - 1), self._most_rows(chunk_rows), names):
                yield {name: batch[name] for name in names}
