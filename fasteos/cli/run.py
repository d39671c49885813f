from pathlib import Path
from typing import Any

import click

from fasteos.cli import jobs, options


@click.command("run")
@click.argument("inputs", nargs=-1, required=True)
@jobs.job_options
@click.option("--fluid-col", metavar="NAME", help="Take each row's fluid from this column.")
@options.reading
def command(inputs: tuple[str, ...], **given: Any) -> None:
    """Add density, phase and status to every row of the inputs.

    INPUTS are Parquet, Arrow, CSV, TSV or xlsx files, globs or folders; - is CSV on standard input.
    """

    def open_source(output: Path | None, keep_text: bool) -> Any:
        from fasteos.io.source import Source

        return Source.open(list(inputs), options.read_options(given), output, keep_text)

    jobs.execute(open_source, given)
