from typing import Any

import click

from fasteos.cli import jobs, options
from fasteos.cli.display import print_columns
from fasteos.cli.help import Command
from fasteos.io.axes import parse_axis
from fasteos.io.plotting import check_picture
from fasteos.quantities import QUANTITIES
from fasteos.runtime.guard import protect

MOST_PRINTED_ROWS = 10_000


@click.command("saturation", cls=Command, examples=["saturation water -P 1bar:200bar:5"])
@click.argument("name", required=False, metavar="[FLUID]")
@click.option("-T", "T", metavar="AXIS", help="Such as 0C:300C:31. Default: the whole line.")
@click.option("-P", "P", metavar="AXIS", help="Such as 1bar:200bar:50.")
@click.option("-o", "--output", metavar="OUT", help="A file, as for `run`. Default: a printed table.")
@options.fluid
@options.model
@options.props
@options.out_unit
@options.plot
@click.option("--diagram", type=click.Choice(["ph", "ts"], False), default="ph", help="What --plot draws. Default: ph.")
@options.as_json
@options.quiet
def command(name: str | None, T: str | None, P: str | None, output: str | None, plot: str | None, **given: Any) -> None:
    """Both saturated phases and the latent heat, by temperature or by pressure."""
    from fasteos.batch.jobs import grid
    from fasteos.batch.saturated import Saturated
    from fasteos.io.frames import Added
    from fasteos.models.diagrams import line_temperatures, plot_diagram

    if (T and P) or (name and given["fluid"]):
        raise click.UsageError("Give one fluid, and one of -T and -P.")
    model: Any = options.recipe(given | {"fluid": name or given["fluid"]}).load()
    model.require_coexistence()
    protect(model.files, [output, plot])
    if plot:
        check_picture(plot)
        model.check(["enthalpy"])
    by, axis = "P" if P else "T", P or T or "{!r}:{!r}:26".format(*line_temperatures(model))
    calculation = Saturated(model, by, given["props"])
    if output:
        jobs.execute(
            grid,
            output=output,
            axis={by: axis},
            calculator=calculation,
            out_unit=given["out_unit"],
            quiet=given["quiet"],
        )
    elif T or P or not plot:
        points = options.Parsed("axis", lambda text: parse_axis(QUANTITIES[by], text))(axis)
        if points.count > MOST_PRINTED_ROWS:
            raise click.UsageError(f"At most {MOST_PRINTED_ROWS:,} rows are printed. Write more to a file with -o.")
        added = Added.of(calculation, out_unit=given["out_unit"])
        columns = {each.name: each.to_list() for each in added.columns(calculation.calculate({by: points.values()}))}
        print_columns({QUANTITIES[by].column: points.values().tolist()} | columns, given["as_json"])
        for remark in () if given["quiet"] else calculation.remarks:
            click.echo(remark, err=True)
    if plot:
        plot_diagram(model, plot, given["diagram"])
