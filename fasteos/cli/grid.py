from typing import Any

import click

from fasteos.cli import jobs, options
from fasteos.io.axes import Axis, parse_axis


@click.command("grid")
@click.option(
    "-T",
    "temperatures",
    required=True,
    type=options.Parsed("axis", lambda text: parse_axis("temperature", text)),
    help="Such as 220:600:2000 or 0C:100C:11.",
)
@click.option(
    "-P",
    "pressures",
    required=True,
    type=options.Parsed("axis", lambda text: parse_axis("pressure", text)),
    help="Such as 1bar:500bar:1000:log.",
)
@jobs.job_options
def command(temperatures: Axis, pressures: Axis, **given: Any) -> None:
    """Solve every pair of a temperature axis and a pressure axis.

    An axis is start:stop:count, with :log for even ratios, or a single value. Bare numbers are K and Pa.
    """

    def open_source(*_: Any) -> Any:
        from fasteos.io.grid import grid_source

        return grid_source(temperatures, pressures)

    jobs.execute(open_source, given)
