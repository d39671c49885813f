"""Runs a job into a folder of numbered Parquet parts, which can be resumed."""

import json
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from fasteos.batch import manifest
from fasteos.batch.job import Job, Tally
from fasteos.batch.pipeline import Report, in_order
from fasteos.errors import FasteosError
from fasteos.io.atomic import claim, replacing, write_failure
from fasteos.io.reader import Span
from fasteos.io.source import Input, Source
from fasteos.io.writers import system_errors

PART_KEY = "fasteos_part"


@dataclass(frozen=True)
class FolderOutput:
    path: Path
    compression: Any = "snappy"
    resume: bool = False
    overwrite: bool = False


class Task(NamedTuple):
    """One part. Without its span's payload it holds paths and ranges only."""

    job: Job
    input: Input
    span: Span
    place: list[int]  # the input's number, and the span's ends
    path: Path
    compression: Any
    metadata: dict[str, str]


Executor = Callable[[Iterable[Task]], Generator[Tally, None, None]]


def _write_part(path: Path, frame: pl.DataFrame, compression: Any, metadata: dict[str, str]) -> None:
    # A cluster may run a task twice, and both attempts write the same rows, so neither need wait.
    with replacing(path, tag=f".{uuid.uuid4().hex[:8]}") as file, system_errors():
        frame.write_parquet(file, compression=compression, metadata=metadata)


def run_task(task: Task) -> Tally:
    frame, tally = task.job.run(task.input, task.span)
    record = json.dumps({"place": task.place, "counts": tally.counts, "notes": tally.notes})
    _write_part(task.path, frame, task.compression, task.metadata | {PART_KEY: record})
    return tally


def on_threads(threads: int) -> Executor:
    return lambda tasks: in_order(run_task, tasks, threads)


def _finished(path: Path, place: list[int]) -> Tally | None:
    """A part's tally, if the part is there, whole, and of the same rows."""
    try:
        record = json.loads(pl.read_parquet_metadata(path)[PART_KEY])
        return Tally(record["counts"], tuple(record["notes"])) if record["place"] == place else None
    except (OSError, ValueError, KeyError, pl.exceptions.PolarsError):
        return None


def _check_folder(output: FolderOutput, identity: dict[str, Any]) -> bool:
    """Whether the parts that are there can be kept."""
    stored = manifest.read(output.path)
    if stored is None:
        if any(not each.name.startswith(".") for each in output.path.iterdir()):
            raise FasteosError(f"{output.path} holds other files. Give a new or empty folder.")
        return False
    if output.overwrite:
        return False
    if not output.resume:
        state = "a finished" if stored.get("complete") else "an unfinished"
        raise FasteosError(
            f"{output.path} holds {state} job. Add --resume to go on with it, or --overwrite to replace it."
        )
    if stored.get("inputs") != identity["inputs"]:
        raise FasteosError(
            f"Cannot resume {output.path}: the input has changed since the job began. Use --overwrite to start again."
        )
    before = stored.get("settings", {})
    if changed := [key for key in before | identity["settings"] if before.get(key) != identity["settings"].get(key)]:
        raise FasteosError(
            f"Cannot resume {output.path}: the settings have changed ({', '.join(changed)}). "
            "Use the same ones, or --overwrite."
        )
    return True


def _remove_others(folder: Path, kept: set[str]) -> None:
    for path in [*folder.glob("part-*.parquet"), *folder.glob(".part-*.partial")]:
        if path.name not in kept:
            path.unlink(missing_ok=True)


def run_to_folder(
    job: Job,
    source: Source,
    output: FolderOutput,
    execute: Executor,
    chunk_rows: int,
    report: Report,
    load: bool = True,
) -> int:
    """Returns how many rows were already done. `load` reads rows here, for an executor in this process."""
    schema, metadata, folder = job.output_schema(source), job.metadata(source), output.path.absolute()
    reading = [
        [each.reader.decimal, each.partition, list(each.reader.schema), each.reader.variant] for each in source.inputs
    ]
    settings = job.settings(source) | {"chunk_rows": chunk_rows, "compression": output.compression, "reading": reading}

    def identify() -> dict[str, Any]:
        return json.loads(
            json.dumps(
                {"settings": settings, "inputs": [manifest.identify(each.reader.origin) for each in source.inputs]}
            )
        )

    identity, total, reused = identify(), Tally(), Tally()
    names: list[str] = []

    def tasks() -> Iterator[Task]:
        for index, (number, span) in enumerate(source.spans(chunk_rows, load)):
            names.append(f"part-{index:08d}.parquet")
            place = [number, span.start, span.stop]
            if done := _finished(folder / names[-1], place):
                reused.add(done)
                report(done)
            else:
                yield Task(job, source.inputs[number], span, place, folder / names[-1], output.compression, metadata)

    try:
        folder.mkdir(parents=True, exist_ok=True)
        with claim(folder / ".lock", output.path):
            keep = _check_folder(output, identity)
            # In this order, no crash can leave old parts under the new job's name, or a gap marked complete.
            manifest.write(folder, {"complete": False} | (identity if keep else {}))
            if not keep:
                _remove_others(folder, set())
                manifest.write(folder, {"complete": False} | identity)
            with closing(execute(tasks())) as tallies:
                for tally in tallies:
                    total.add(tally)
                    report(tally)
            if not names:
                names.append("part-00000000.parquet")
                _write_part(folder / names[0], schema.to_frame(), output.compression, metadata)
            if identify() != identity:
                raise FasteosError("The input changed while the job ran. Run it again with --overwrite.")
            if absent := [name for name in names if not (folder / name).exists()]:
                raise FasteosError(
                    f"{absent[0]} was written, but is not in {output.path}. The workers must share this file system."
                )
            _remove_others(folder, set(names))
            manifest.sync(folder)
            total.add(reused)
            manifest.write(
                folder,
                {"complete": True, "rows": total.rows, "status_counts": total.counts, **identity, "parts": names},
            )
    except OSError as error:
        raise write_failure(output.path, error) from None
    return reused.rows
