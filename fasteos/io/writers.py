"""Writes a stream of frames to one file, in the format that its name asks for."""

import contextlib
import errno
import gzip
import io
import os
import queue
import re
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl
from polars.io.plugins import register_io_source

from fasteos.errors import FasteosError
from fasteos.io.atomic import replacing

FORMATS = {
    **dict.fromkeys((".parquet", ".pq"), "parquet"),
    **dict.fromkeys((".arrow", ".feather", ".ipc"), "arrow"),
    **dict.fromkeys((".csv", ".csv.gz"), "csv"),
    **dict.fromkeys((".tsv", ".tsv.gz"), "tsv"),
    ".xlsx": "xlsx",
}
SEPARATORS: dict[str, Any] = {"csv": ",", "tsv": "\t"}


@contextlib.contextmanager
def system_errors() -> Iterator[None]:
    """Polars reports a failed write in its own words. Turn that back into the system's error."""
    try:
        yield
    except (pl.exceptions.PolarsError, OSError) as error:
        if code := re.search(r"(?:os error|Errno) (\d+)", str(error)):
            raise OSError(int(code[1]), os.strerror(int(code[1]))) from None
        if isinstance(error, OSError):
            raise
        raise OSError(errno.EIO, str(error).partition("\n")[0]) from None


def _feed(sink: Callable[[pl.LazyFrame], Any], schema: pl.Schema, frames: Iterable[pl.DataFrame]) -> None:
    """Run a Polars sink on another thread, so that this one stays free for signals. The queue bounds memory."""
    waiting: queue.Queue[pl.DataFrame | None] = queue.Queue(1)
    failures: list[BaseException] = []

    def arriving(*_: Any) -> Iterator[pl.DataFrame]:
        while (frame := waiting.get()) is not None:
            yield frame

    def drain() -> None:
        try:
            with system_errors():
                sink(register_io_source(arriving, schema=schema))
        except BaseException as error:
            failures.append(error)

    def put(frame: pl.DataFrame | None) -> None:
        while thread.is_alive():
            with contextlib.suppress(queue.Full):
                return waiting.put(frame, timeout=0.05)

    thread = threading.Thread(target=drain, daemon=True)
    thread.start()
    try:
        for frame in frames:
            put(frame)
            if failures:
                break
    finally:
        put(None)
        thread.join()
        while not waiting.empty():
            waiting.get()
        waiting.put(None)  # a sink that failed leaves its reader waiting
    if failures:
        raise failures[0]


@dataclass(frozen=True)
class FileOutput:
    """`name` is a path, or - for CSV on standard output."""

    name: str
    compression: Any = "snappy"  # of Parquet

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
    def is_text(self) -> bool:
        return self.format in SEPARATORS

    def check(self, schema: pl.Schema, rows: int | None) -> None:
        """Refuse, before any work, what the format cannot hold."""
        for name, kind in schema.items():
            if self.format not in ("parquet", "arrow") and (kind.is_nested() or kind in (pl.Binary, pl.Duration)):
                raise FasteosError(f"Column {name!r} holds {kind}, which {self.format} cannot. Write Parquet or Arrow.")
        if self.format == "xlsx":
            from fasteos.io.workbook import check_sheet_rows, excel_library

            excel_library()
            check_sheet_rows(1 + (rows or 0))

    def encode(self, frame: pl.DataFrame, header: bool = False) -> Any:
        """What `write` takes for a chunk. Formatting text is slow, so the worker threads do it."""
        if not self.is_text:
            return frame
        buffer = io.BytesIO()
        frame.write_csv(buffer, include_header=header, separator=SEPARATORS[self.format])
        # Members of a gzip file can be packed one by one, and joined.
        return (
            gzip.compress(buffer.getbuffer(), 1, mtime=0) if self.name.lower().endswith(".gz") else buffer.getbuffer()
        )

    def write(self, schema: pl.Schema, chunks: Iterable[Any], metadata: dict[str, str]) -> None:
        if self.name == "-":
            return self._write(sys.stdout.buffer, schema, chunks, metadata)
        # Waiting for the disk would double the time of a short job. Folders of parts do wait.
        with replacing(Path(self.name), durable=False) as file:
            self._write(file, schema, chunks, metadata)

    def _write(self, file: BinaryIO, schema: pl.Schema, chunks: Iterable[Any], metadata: dict[str, str]) -> None:
        if self.is_text:
            file.write(self.encode(schema.to_frame(), header=True))
            for chunk in chunks:
                file.write(chunk)
            file.flush()
        elif self.format == "xlsx":
            from fasteos.io.workbook import write_workbook

            write_workbook(file, schema, chunks)
        elif self.format == "arrow":
            _feed(lambda frames: frames.sink_ipc(file), schema, chunks)
        else:
            _feed(
                lambda frames: frames.sink_parquet(file, compression=self.compression, metadata=metadata),
                schema,
                chunks,
            )
