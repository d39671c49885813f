"""What `run` and `grid` share: their options, the progress bar and the summary."""

import contextlib
import shlex
import sys
from collections.abc import Callable, Iterator
from typing import Any

import click

from fasteos.batch.defaults import CHUNK_ROWS, COMPRESSIONS, WORKER_WAIT
from fasteos.cli import options
from fasteos.cli.display import in_flags, print_columns, print_table
from fasteos.errors import FasteosError
from fasteos.io.record import GuessRefused

SHOWN_ROWS = 5  # of a dry run


def output(required: bool) -> Callable[..., Any]:
    return click.option(
        "-o",
        "--output",
        required=required,
        metavar="OUT",
        help="A .parquet, .arrow, .csv, .tsv, .csv.gz, .tsv.gz or .xlsx file; a folder/ of parts; or - for CSV.",
    )


job_options = options.group(
    options.fluid,
    options.solving,
    options.out_unit,
    options.threads,
    click.option("--prefix", default="", metavar="TEXT", help="Put before the new columns' names."),
    click.option(
        "--compression", type=click.Choice(COMPRESSIONS), default="snappy", show_default=True, help="Of Parquet output."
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
    click.option(
        "--worker-wait",
        type=click.FloatRange(0),
        default=WORKER_WAIT,
        metavar="SECONDS",
        help=f"Give up on a scheduler that has no workers for so long. Default: {WORKER_WAIT:g}.",
    ),
    options.quiet,
)


@contextlib.contextmanager
def _bar(shown: bool) -> Iterator[Callable[[str, float | None], None] | None]:
    if not shown:
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.TaskProgressColumn(), "{task.description}", progress.TimeRemainingColumn()
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def show(text: str, share: float | None) -> None:
            if share is None or share < bar.tasks[0].completed:  # the files are open, and the rows begin
                bar.reset(task)
                bar.tasks[0].total = None
            bar.update(task, description=text, completed=share, total=None if share is None else 1)

        yield show


def as_flags(keywords: dict[str, Any]) -> str:
    """Return keywords of `fasteos.run` as they are typed in a shell."""
    words = []
    for keyword, value in keywords.items():
        for each in [f"{key}={its}" for key, its in value.items()] if isinstance(value, dict) else [value]:
            words += [f"--{keyword.replace('_', '-')}", each]
    return shlex.join(words)


def print_dry_run(summary: Any) -> None:
    rows = ((each.subject, each.value, each.origin, ", ".join(each.rivals[:5])) for each in summary.reading.choices)
    print_table(("choice", "taken", "how", "rivals"), rows)
    click.echo()
    print_columns(summary.preview.head(SHOWN_ROWS).to_dict(as_series=False), as_json=False)
    click.echo(f"\n{in_flags(summary)}\nThese options pin this reading: {as_flags(summary.reading.options)}")


def execute(job: Callable[..., Any], *arguments: Any, **given: Any) -> None:
    """Call `fasteos.run` or `fasteos.grid`, and show its progress and its summary."""
    from fasteos.batch.jobs import StrictFailure

    summary, quiet = None, given["quiet"]
    try:
        with _bar(sys.stderr.isatty() and not quiet and not (given["output"] == "-" and sys.stdout.isatty())) as show:
            summary = job(*arguments, progress=show, **given)
    except GuessRefused as refusal:
        raise FasteosError(f"{refusal}\nIf they are right, add: {as_flags(refusal.guesses.options)}") from None
    except StrictFailure as failure:
        summary = failure.summary
        raise
    finally:
        if summary and summary.preview is not None:
            print_dry_run(summary)
        elif summary and not quiet:
            click.echo(in_flags(summary), err=True)
