import contextlib
import csv
import math
import sys
from typing import Any

import click

from fasteos.cli import options
from fasteos.cli.display import number, print_json, print_table
from fasteos.cli.help import Command
from fasteos.errors import FasteosError
from fasteos.io.axes import parse_axis
from fasteos.io.plotting import check_picture
from fasteos.loading import load, parameter_sets
from fasteos.model import Model
from fasteos.models import MODELS
from fasteos.parameters import ParameterSet
from fasteos.quantities import QUANTITIES
from fasteos.runtime.guard import protect

MOST_GRID_POINTS = 10**7


def _axis(quantity: str) -> options.Parsed:
    return options.Parsed("axis", lambda text: parse_axis(QUANTITIES[quantity], text, default_count=60))


def _with_inputs(fluid: str | None, names: list[str] | None, extra: list[ParameterSet]) -> Model | None:
    """Return the first of the models, if it is one that can have inputs of its own, or lack a molar mass."""
    from fasteos.models.explicit import ExplicitModel

    with contextlib.suppress(FasteosError):  # which the comparison itself reports
        model = load(params=extra[0]) if extra and not (fluid or names) else load(fluid, *(names or ())[:1])
        return model if isinstance(model, ExplicitModel) else None
    return None


def _print_text(result: Any) -> None:
    click.echo(
        f"{result.fluid.name}: {result.T.size:,} rows against {result.against}, {result.T.min():.5g} to "
        f"{result.T.max():.5g} K and {result.P.min() / 1e6:.4g} to {result.P.max() / 1e6:.4g} MPa.\n"
        "Errors are calculated less given density, over the rows covered. Models that cover under half come last."
    )
    headers = (
        "model",
        "set",
        "AAD %",
        "bias %",
        "max %",
        "covered %",
        "covered",
        "extrapolated",
        "wrong phase",
        "rows/s",
    )
    errors, counts = (
        ("aad_percent", "bias_percent", "max_percent", "covered_percent"),
        ("rows_covered", "rows_extrapolated", "rows_wrong_phase", "rows_per_second"),
    )
    rows = (
        [each["model"], each["set"], *(number(each[key]) for key in errors), *(f"{each[key]:,}" for key in counts)]
        for each in result.ranking
    )
    print_table(headers, rows, range(2, len(headers)))


@click.command(
    "compare", cls=Command, examples=["compare data.csv --fluid toluene", "compare --fluid CO2 --models pr,srk"]
)
@click.argument("data", nargs=-1)
@options.fluid
@options.molar_mass
@click.option("--models", metavar="A,B", help="Default: every model that has parameters for the fluid.")
@click.option(
    "--params",
    metavar="FILE|SET",
    multiple=True,
    help="Also this fit, or the shipped sets of this name. Can be repeated.",
)
@click.option("-T", "temperatures", metavar="VALUE|AXIS", help="Of every row; or without DATA, the grid: 250:400:50.")
@click.option("-P", "pressures", metavar="VALUE|AXIS", help="Such as 1atm, or 1bar:300bar:50:log.")
@options.plot
@options.plugin
@options.model_option("set")
@options.as_json
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@options.measuring
def command(data: tuple[str, ...], plot: str | None, as_json: bool, as_csv: bool, **given: Any) -> None:
    """Rank the models against measured densities, or without DATA against the reference equation."""
    from fasteos.comparison import compare
    from fasteos.mixture import as_mixture

    axes = [None if data else given[key] and _axis(name)(given[key]) for name, key in options.STATE_OPTIONS.items()]
    if data:
        options.check_constants(given)
    if not (data or given["fluid"] or given["params"]):
        raise click.UsageError("Give --fluid NAME, or a file of measurements.")
    if given["set"] and not data:
        raise click.UsageError("--set gives an input of the rows of DATA, so it needs that file.")
    if as_json and as_csv:
        raise click.UsageError("Give --json or --csv, not both.")
    if math.prod(axis.count if axis else 60 for axis in axes) > MOST_GRID_POINTS:
        raise FasteosError(f"A comparison's grid can have {MOST_GRID_POINTS:,} points.")
    if plot:
        check_picture(plot)
    names = given["models"] and [name.strip() for name in given["models"].split(",") if name.strip()]
    extra, mixture = [], as_mixture(given["fluid"])
    for each in given["params"]:
        shipped = (
            [one for model in names or MODELS for one in parameter_sets(given["fluid"], model) if one.name == each]
            if given["fluid"] and not mixture
            else []
        )
        extra += shipped or [load(params=each).parameters]
    protect((each.file for each in extra), [plot])
    if data:
        known = load(mixture, *(names or ())[:1]).fluid if mixture else extra[0].fluid if extra else None
        own = None if mixture else _with_inputs(given["fluid"], names, extra)
        known = known or (own.fluid if own else None)
        rows = options.measurements(data, given | ({"fluid": None} if mixture else {}), [plot], known=known, model=own)
        result = compare(mixture or rows.fluid, rows.T, rows.P, rows.density, models=names, params=extra, **rows.inputs)
    else:
        T, P = (axis.values() if axis else None for axis in axes)
        result = compare(
            given["fluid"] or extra[0].fluid, None if T is None else T[:, None], P, models=names, params=extra
        )
    if as_json:
        print_json({"fluid": result.fluid.name, "against": result.against, "models": result.ranking})
    elif as_csv:
        writer = csv.DictWriter(sys.stdout, list(result.ranking[0]), lineterminator="\n")
        writer.writeheader()
        # A set's name is the user's text, which a spreadsheet must not take for a formula.
        writer.writerows(
            each | {"set": f"'{each['set']}"} if str(each["set"]).startswith(tuple("=+-@\t\r")) else each
            for each in result.ranking
        )
    else:
        _print_text(result)
    if plot:
        result.plot(plot)
