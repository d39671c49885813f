from typing import Any

import click
import numpy as np

from fasteos.cli import options
from fasteos.cli.display import print_fields, print_json
from fasteos.cli.help import Command
from fasteos.io.plotting import check_picture
from fasteos.quantities import QUANTITIES
from fasteos.runtime.guard import protect

MOST_DRAWN = 200_000


def _states(files: tuple[str, ...], given: dict[str, Any], outputs: list[str | None]) -> Any:
    """Rows of T and P, thinned evenly."""
    from fasteos.io.options import ReadOptions, wanted_columns
    from fasteos.io.source import Source

    wanted = wanted_columns((QUANTITIES["T"], QUANTITIES["P"]), given["col"], given["unit"], given)
    source = Source.open(
        list(files), ReadOptions(wanted, *(given[key] for key in ("encoding", "decimal", "sheet", "block")))
    )
    protect([each.reader.origin for each in source.inputs], outputs)
    for line in (*source.notes, *(f"Read the {each.describe()}." for each in source.columns)):
        click.echo(line, err=True)
    states, step = np.empty((2, 0)), 1
    for number, span in source.spans(MOST_DRAWN):
        columns = source.inputs[number].read(span).columns
        states = np.hstack([states, [columns["T"][::step], columns["P"][::step]]])
        if states.shape[1] > MOST_DRAWN:
            states, step = states[:, ::2], 2 * step
    return states


def _fields(envelope: Any) -> dict[str, str]:
    def shown(point: Any) -> str:
        return (
            f"{point.T:.2f} K, {point.P / 1e6:.4f} MPa"
            if point
            else f"none below {envelope.highest_pressure / 1e6:g} MPa"
        )

    fields = {"envelope": "open" if envelope.is_open else "closed"}
    fields |= {"cricondentherm": shown(envelope.cricondentherm), "cricondenbar": shown(envelope.cricondenbar)}
    if envelope.second_liquid_below:
        fields["cold end"] = f"{envelope.second_liquid_below:.1f} K, below which the model has a second liquid"
    return fields


@click.command("envelope", cls=Command, examples=['envelope "methane=90,ethane=10" --plot envelope.png'])
@click.argument("name", required=False, metavar="[MIXTURE]")
@click.option("-o", "--output", metavar="OUT", help="Write its dew and bubble points, to a file as for `run`.")
@options.plot
@click.option("--states", metavar="FILE", multiple=True, help="Draw this file's temperatures and pressures too.")
@options.fluid
@options.model
@options.reading
@options.as_json
def command(name: str | None, output: str | None, plot: str | None, states: tuple[str, ...], **given: Any) -> None:
    """Find where a mixture has two phases, with its cricondentherm and cricondenbar."""
    from fasteos.batch.job import OUTPUT_VERSION
    from fasteos.batch.states import describe_parameters
    from fasteos.io.listing import write_columns

    if name and given["fluid"]:
        raise click.UsageError("Give one mixture.")
    if states and not plot:
        raise click.UsageError("--states are drawn, so they need --plot FILE.")
    gas: Any = options.recipe(given | {"fluid": name or given["fluid"]}).load()
    protect(gas.files, [output, plot])
    if plot:
        check_picture(plot)
    drawn = _states(states, given, [output, plot]) if states else (None, None)
    envelope = gas.envelope()
    if output:
        write_columns(
            output,
            {"T_K": envelope.T, "P_Pa": envelope.P, "kind": envelope.kind},
            {"format_version": OUTPUT_VERSION} | describe_parameters(gas.parameters),
        )
    if plot:
        envelope.plot(plot, *drawn)
    names = {"fluid": gas.fluid.name, "model": gas.name}
    if not given["as_json"]:
        print_fields(names | _fields(envelope), err=output == "-")
    elif output != "-":
        points = {
            key: (point := getattr(envelope, key)) and {"T_K": point.T, "P_Pa": point.P}
            for key in ("cricondentherm", "cricondenbar")
        }
        print_json(
            names | {"open": envelope.is_open} | points | {"second_liquid_below_K": envelope.second_liquid_below}
        )
