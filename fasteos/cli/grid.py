from typing import Any

import click

from fasteos.cli import jobs
from fasteos.cli.help import Command


@click.command("grid", cls=Command, examples=["grid --fluid water -T 280:900:50 -P 1bar:500bar:20:log -o water.csv"])
@click.option("-T", "T", metavar="AXIS", help="Such as 220:600:2000, 0C:100C:11 or 280,300,350.")
@click.option("-P", "P", metavar="AXIS", help="Such as 1bar:500bar:1000:log.")
@click.option(
    "--axis", metavar="QUANTITY=AXIS", multiple=True, help="Of any input, such as enthalpy=200kJ/kg:500kJ/kg:100."
)
@jobs.output(required=True)
@jobs.job_options
def command(**given: Any) -> None:
    """Solve every combination of the values of the axes.

    An axis is start:stop:count, with :log for even ratios; a list; or one value. Bare numbers are in SI units.
    """
    from fasteos.batch.jobs import grid

    jobs.execute(grid, **given)
