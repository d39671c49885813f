"""What `run` and `grid` share: their options, the progress bar and the summary."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fasteos.cli import options
from fasteos.errors import FasteosError
from fasteos.status import Status
from fasteos.threads import thread_count

if TYPE_CHECKING:
    from fasteos.io.source import Source

CHUNK_ROWS = 500_000

job_options = options.group(
    click.option(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="A .parquet, .arrow, .csv, .tsv, .gz or .xlsx file; a folder/ of parts; or - for CSV.",
    ),
    options.fluid,
    options.solving,
    options.threads,
    click.option("--prefix", default="", metavar="TEXT", help="Put before the new columns' names."),
    click.option(
        "--compression",
        type=click.Choice(["snappy", "zstd", "lz4", "gzip", "uncompressed"]),
        default="snappy",
        show_default=True,
        help="Of Parquet output.",
    ),
    click.option(
        "--chunk-rows",
        type=click.IntRange(1),
        default=CHUNK_ROWS,
        metavar="N",
        help=f"Most rows in a chunk or part. Default: {CHUNK_ROWS:,}.",
    ),
    click.option("--resume", is_flag=True, help="Write only the parts that a folder lacks."),
    click.option("--overwrite", is_flag=True, help="Replace the job in a folder."),
    click.option("--scheduler", metavar="ADDRESS", help="Run a folder's parts on this Dask scheduler, or on `local`."),
    click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors."),
)


@contextlib.contextmanager
def _progress(total: int | None, shown: bool) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda rows: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        "{task.completed:,} rows",
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        yield lambda rows: bar.advance(task, rows)


def execute(open_source: Callable[[Path | None, bool], "Source"], given: options.Options) -> None:
    """`open_source` takes the output's path, and whether that is text."""
    name, recipe = given["output"], options.recipe(given)
    is_folder = name.endswith(os.sep) or os.path.isdir(name)
    if not is_folder and (given["resume"] or given["scheduler"]):
        raise click.UsageError("--resume and --scheduler need a folder as output, as in -o out/")
    if given["resume"] and given["overwrite"]:
        raise click.UsageError("Give --resume or --overwrite, not both.")
    from fasteos.batch import cluster, manifest, parts, pipeline
    from fasteos.batch.job import Job, Tally
    from fasteos.io.writers import FileOutput

    file = FileOutput(name, given["compression"])
    job = Job(recipe, given["props"], given["phase"], given.get("fluid_col"), given["prefix"])
    job.check()
    source = open_source(None if name == "-" else Path(name), not is_folder and file.is_text)
    manifest.refuse_unfinished([each.reader.origin for each in source.inputs])
    if (given["resume"] or given["scheduler"]) and not all(each.reader.repeatable for each in source.inputs):
        raise FasteosError("--resume and --scheduler need files to read again, not a pipe. Save the input first.")
    threads, total, reused = thread_count(given["threads"]), Tally(), 0
    job.output_schema(source)
    if not given["scheduler"]:
        job.prepare()
    start = time.perf_counter()
    with _progress(
        source.row_count, sys.stderr.isatty() and not given["quiet"] and not (name == "-" and sys.stdout.isatty())
    ) as advance:

        def report(tally: Tally) -> None:
            told = len(total.notes)
            total.add(tally)
            for note in total.notes[told:]:
                print(note, file=sys.stderr)
            advance(tally.rows)

        if is_folder:
            folder = parts.FolderOutput(Path(name), given["compression"], given["resume"], given["overwrite"])
            executor = (
                cluster.on_cluster(given["scheduler"], threads) if given["scheduler"] else parts.on_threads(threads)
            )
            reused = parts.run_to_folder(
                job, source, folder, executor, given["chunk_rows"], report, load=not given["scheduler"]
            )
        else:
            pipeline.run_to_file(job, source, file, threads, given["chunk_rows"], report)
    seconds = time.perf_counter() - start

    if not given["quiet"]:
        subject = (
            f"fluids from {job.fluid_column!r}"
            if job.fluid_column
            else f"{job.calculator.fluid.name}, {job.calculator.parameters.model} model"
        )
        counts = ", ".join(
            f"{count:,} {status.name.lower()}" for status, count in zip(Status, total.counts, strict=True) if count
        )
        resumed = f"; {reused:,} were already done" if reused else ""
        lines = [
            f"Wrote {total.rows:,} rows to {'standard output' if name == '-' else name} in {seconds:.2f} s "
            f"({(total.rows - reused) / seconds:,.0f} rows/s{resumed}): {subject}.",
            f"Status: {counts or 'no rows'}.",
            f"Units: {'; '.join(column.describe() for column in source.columns)}.",
        ]
        click.echo("\n".join(lines), err=True)
    if given["strict"] and (flagged := total.rows - total.counts[Status.OK]):
        raise FasteosError(
            f"{flagged:,} of {total.rows:,} rows are not ok, and --strict was given. The output is complete."
        )
