"""Runs a job into a folder of numbered Parquet parts, which can be resumed.

A task writes into a hidden folder of its attempt's own, and only the holder of the lock moves a part into place.
So a task that outlives its job has nowhere to write.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
import pyarrow as pa
from pyarrow.parquet import read_metadata

from fasteos.batch import manifest
from fasteos.batch.job import Job
from fasteos.batch.pipeline import in_order
from fasteos.batch.progress import Progress
from fasteos.batch.summary import Tally
from fasteos.errors import FasteosError
from fasteos.io.formats.parquet_writer import ParquetWriter
from fasteos.io.input import Input
from fasteos.io.output import carried_schema
from fasteos.io.reader import Span
from fasteos.io.source import Source
from fasteos.runtime.atomic import claim, inherit_access, write_failure
from fasteos.runtime.system import sync_folder

PART_KEY = "fasteos_part"
STAGING = ".attempt-"
UNSTAMPED_SETTINGS = ("curves",)  # that a folder from before parts were stamped does not record


@dataclass(frozen=True)
class FolderOutput:
    path: Path
    compression: Any = "snappy"
    resume: bool = False
    overwrite: bool = False

    def continues_unstamped(self) -> bool:
        """Whether it resumes a folder whose parts carry no digest of their job."""
        stored = manifest.read(self.path) if self.resume else None
        return bool(stored and "settings" in stored and not stored.get("stamped"))


class Task(NamedTuple):
    """One part. Without its span's payload it holds paths and ranges only."""

    job: Job
    input: Input
    span: Span
    record: dict[str, Any]  # the job's digest, and the part's place: the input's number, and the span's ends
    path: Path  # in the attempt's own folder
    writer: ParquetWriter
    expected: tuple[dict[str, Any], dict[str, Any]]  # the calculation's settings and the input, as the job saw them


class Done(NamedTuple):
    name: str
    tally: Tally
    extent: int


Executor = Callable[[Iterable[Task]], Generator[Done, None, None]]


def _write_part(path: Path, writer: ParquetWriter, chunks: list[Any], record: dict[str, Any]) -> None:
    # A cluster may run a task twice, so each run has its own file until that is complete.
    partial = path.with_name(f"{path.name}.{os.urandom(4).hex()}")
    with open(partial, "wb") as file:
        writer.write(file, chunks, {PART_KEY: json.dumps(record)})
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def run_task(task: Task) -> Done:
    columns, tally = task.job.run(task.input, task.span)
    record = task.record | vars(tally)
    _write_part(task.path, task.writer, [task.writer.encode(columns)], record)
    return Done(task.path.stem, tally, task.span.stop - task.span.start)


def on_threads(threads: int) -> Executor:
    return lambda tasks: in_order(run_task, tasks, threads)


def _numbers(described: dict[str, Any]) -> list[Any]:
    """What an output's metadata say of the job that decides its rows."""
    keys = ("fluid", "model", "phase", "columns", "fluid_column", "table_checksum")
    return [*(described.get(key) for key in keys), described.get("parameters", {}).get("parameters")]


def _phases_in(path: Path, prefix: str) -> Counter[str]:
    """Count the phases of a part that does not record them."""
    if (name := f"{prefix}phase") not in read_metadata(path).schema.names:
        return Counter()
    return Counter(dict(pl.read_parquet(path, columns=[name])[name].drop_nulls().value_counts().iter_rows()))


def _finished(path: Path, record: dict[str, Any], unstamped: Any, prefix: str) -> Tally | None:
    """A part's tally, if it is there, whole, and of this job. An old part must match the schema `unstamped`."""
    try:
        stored = read_metadata(path)
        theirs = json.loads(stored.metadata[PART_KEY.encode()])
        if "job" in theirs or unstamped is None:
            ours = theirs["job"] == record["job"]
        else:
            described = (json.loads(each.metadata[b"fasteos"]) for each in (stored, unstamped))
            ours = _numbers(next(described)) == _numbers(next(described))
            ours &= stored.schema.to_arrow_schema().names == unstamped.names
        if not ours or theirs["place"] != record["place"]:
            return None
        phases = Counter(theirs["phases"]) if "phases" in theirs else _phases_in(path, prefix)
        reasons, remarks = Counter(theirs.get("reasons", {})), tuple(theirs.get("remarks", ()))
        return Tally(theirs["counts"], tuple(theirs["notes"]), reasons, phases, remarks)
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
        return None


def _check_folder(output: FolderOutput, identity: dict[str, Any]) -> bool:
    """Whether the parts that are there can be kept."""
    stored = manifest.read(output.path)
    if stored is None:
        if any(not each.name.startswith(".") for each in output.path.iterdir()):
            raise FasteosError(f"{output.path} holds other files. Give a new or empty folder.")
        return False
    if output.overwrite or (output.resume and "settings" not in stored):  # the second was stopped while being cleared
        return False
    if not output.resume:
        state = "a finished" if stored.get("complete") else "an unfinished"
        raise FasteosError(
            f"{output.path} holds {state} job. Add `resume=True` to go on with it, or `overwrite=True` to replace it."
        )
    if stored.get("inputs") != identity["inputs"]:
        raise FasteosError(
            f"Cannot resume {output.path}: the input has changed since the job began. "
            "Use `overwrite=True` to start again."
        )
    before, now = stored["settings"], identity["settings"]
    keys = [key for key in before | now if key in before or key not in UNSTAMPED_SETTINGS]
    if changed := [key for key in keys if before.get(key) != now.get(key)]:
        raise FasteosError(
            f"Cannot resume {output.path}: the settings have changed ({', '.join(changed)}). "
            "Use the same ones, or `overwrite=True`."
        )
    return True


def _remove_others(folder: Path, kept: set[str]) -> None:
    for path in [*folder.glob(f"part-{'[0-9]' * 8}.parquet"), *folder.glob(".part-*.partial")]:
        if path.name not in kept:
            path.unlink(missing_ok=True)


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    for old in folder.glob(f"{STAGING}*"):
        shutil.rmtree(old, ignore_errors=True)
    path = Path(tempfile.mkdtemp(prefix=STAGING, dir=folder))
    try:
        inherit_access(path, folder)  # a cluster's workers may be other users
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


class _Attempt:
    def __init__(self, job: Job, source: Source, output: FolderOutput, chunk_rows: int) -> None:
        self.job, self.source, self.output, self.chunk_rows = job, source, output, chunk_rows
        self.folder = output.path.absolute()
        self.writer = ParquetWriter(
            carried_schema(source, job.metadata(source)), job.added.fields(), output.compression
        )
        self.identity = self.identify()
        self.digest = hashlib.sha256(json.dumps(self.identity, sort_keys=True).encode()).hexdigest()
        self.names: list[str] = []
        self.reused = 0

    def identify(self) -> dict[str, Any]:
        readers = [(each.reader, each.partition) for each in self.source.inputs]
        reading = [[each.decimal, partition, each.schema.names, each.variant] for each, partition in readers]
        settings = {"chunk_rows": self.chunk_rows, "compression": self.output.compression, "reading": reading}
        inputs = [manifest.identify(each.origin) for each, _ in readers]
        return json.loads(json.dumps({"settings": self.job.settings(self.source) | settings, "inputs": inputs}))

    def tasks(self, staging: Path, unstamped: bool, progress: Progress, load: bool) -> Iterator[Task]:
        settings = self.job.calculation.settings()
        for number, span in self.source.spans(self.chunk_rows, load):
            self.names.append(name := f"part-{len(self.names):08d}.parquet")
            record = {"job": self.digest, "place": [number, span.start, span.stop]}
            if done := _finished(
                self.folder / name, record, self.writer.schema if unstamped else None, self.job.added.prefix
            ):
                self.reused += done.rows
                progress.advance(done, span.stop - span.start)
            else:
                expected = settings, self.identity["inputs"][number]
                yield Task(
                    self.job,
                    self.source.inputs[number],
                    span,
                    record,
                    staging / f"{name}.partial",
                    self.writer,
                    expected,
                )

    def _place(self, staging: Path, name: str) -> None:
        if not (staged := staging / f"{name}.partial").exists():
            raise FasteosError(
                f"{name} was written, but is not in {self.output.path}. The workers must share this file system."
            )
        inherit_access(staged, staging / "mode")
        staged.replace(self.folder / name)

    def run(self, execute: Executor, progress: Progress, load: bool) -> None:
        keep = _check_folder(self.output, self.identity)
        unstamped = keep and self.output.continues_unstamped()
        described = self.identity | {"stamped": not unstamped}
        # In this order, no crash can leave old parts under the new job's name, or a gap marked complete.
        manifest.write(self.folder, {"complete": False} | (described if keep else {}))
        with _staging(self.folder) as staging:
            # New parts get the mode of those that they replace.
            if (first := min(self.folder.glob("part-*.parquet"), default=None)) is not None:
                (staging / "mode").touch()
                inherit_access(staging / "mode", first)
            if not keep:
                _remove_others(self.folder, set())
                manifest.write(self.folder, {"complete": False} | described)
            with closing(execute(self.tasks(staging, unstamped, progress, load))) as finished:
                for name, tally, extent in finished:
                    self._place(staging, name)
                    progress.advance(tally, extent)
            if not self.names:
                self.names.append("part-00000000.parquet")
                _write_part(staging / f"{self.names[0]}.partial", self.writer, [], {"job": self.digest})
                self._place(staging, self.names[0])
        if self.identify() != self.identity:
            raise FasteosError("The input changed while the job ran. Run it again with `overwrite=True`.")
        _remove_others(self.folder, set(self.names))
        sync_folder(self.folder)
        counts = progress.total.counts or [0] * (1 + max(self.job.added.statuses))
        totals = {"complete": True, "rows": sum(counts), "status_counts": counts}
        manifest.write(self.folder, totals | described | {"parts": self.names})


def run_to_folder(
    job: Job, source: Source, output: FolderOutput, execute: Executor, chunk_rows: int, progress: Progress, load: bool
) -> int:
    """Returns how many rows were already done. `load` reads rows here, for an executor in this process."""
    attempt = _Attempt(job, source, output, chunk_rows)
    progress.tell(attempt.writer.notes)
    try:
        attempt.folder.mkdir(parents=True, exist_ok=True)
        with claim(attempt.folder / ".lock", output.path):
            attempt.run(execute, progress, load)
    except OSError as error:
        raise write_failure(output.path, error) from None
    return attempt.reused
