from typing import Any

import click

from fasteos.cli import jobs, options
from fasteos.cli.help import Command


@click.command(
    "run",
    cls=Command,
    examples=[
        "run log.csv --fluid CO2 --props cp,z -o out.csv",
        "run log.csv --fluid water -P 1atm -o parts/ --resume",
        "run log.csv --fluid CO2 --dry-run",
        "run gas.csv --composition -o out.parquet",
    ],
)
@click.argument("inputs", nargs=-1, required=True)
@jobs.output(required=False)
@jobs.job_options
@click.option("--given", metavar="A,B", help="The inputs, such as P,enthalpy or T,P,density. Default: T,P.")
@click.option("--fluid-col", metavar="NAME", help="Take each row's fluid from this column.")
@click.option("--composition", is_flag=True, help="Take each row's mixture from its gas analysis.")
@click.option("-T", "T", metavar="VALUE", help="One temperature for every row, such as 20C.")
@click.option("-P", "P", metavar="VALUE", help="One pressure for every row, such as 1atm.")
@options.reading
@click.option(
    "--barometer", metavar="VALUE|HEADER", help="What gauge pressures are over, such as 84kPa. Default: 1atm."
)
@click.option("--dry-run", is_flag=True, help="Show how the inputs are read, and the first rows. Write nothing.")
@click.option("--no-guess", is_flag=True, help="Refuse whatever is neither given nor spelt out in the file.")
@click.option("--typed", is_flag=True, help="In Parquet and Arrow, make numbers of text columns that hold only those.")
@click.option("--same-dialect", is_flag=True, help="Write text with the input's delimiter and decimal mark.")
def command(inputs: tuple[str, ...], **given: Any) -> None:
    """Add density, phase and status to every row of the inputs.

    INPUTS are Parquet, Arrow, CSV, TSV or xlsx files, globs or folders; - is CSV on standard input.
    """
    from fasteos.batch.jobs import run

    jobs.execute(run, inputs, **given)
