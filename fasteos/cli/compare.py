import contextlib
import csv
import math
import sys
from typing import Any

import click

from fasteos.cli import options
from fasteos.cli.display import in_flags, number, print_json, print_table
from fasteos.cli.help import Command
from fasteos.errors import FasteosError
from fasteos.io.axes import parse_axis
from fasteos.io.plotting import check_picture
from fasteos.listing import list_fluids
from fasteos.loading import load, model_names, parameter_sets
from fasteos.model import Model
from fasteos.parameters import ParameterSet, is_feos_file
from fasteos.quantities import QUANTITIES
from fasteos.runtime.guard import protect

MOST_GRID_POINTS = 10**7
MOST_FAILURES = 10  # that are printed


def _axis(quantity: str) -> options.Parsed:
    return options.Parsed("axis", lambda text: parse_axis(QUANTITIES[quantity], text, default_count=60))


def _with_inputs(fluid: str | None, names: list[str] | None, extra: list[ParameterSet]) -> Model | None:
    """Return the first of the models, if it is one that can have inputs of its own, or lack a molar mass."""
    from fasteos.models.explicit import ExplicitModel

    with contextlib.suppress(FasteosError):  # which the comparison itself reports
        model = load(params=extra[0]) if extra and not (fluid or names) else load(fluid, *(names or ())[:1])
        return model if isinstance(model, ExplicitModel) else None
    return None


def _print_text(result: Any, by: tuple[str, ...]) -> None:
    from fasteos.fitting.data import name_rows

    click.echo(
        f"{result.fluid.name}: {result.T.size:,} rows against {result.against}, {result.T.min():.5g} to "
        f"{result.T.max():.5g} K and {result.P.min() / 1e6:.4g} to {result.P.max() / 1e6:.4g} MPa.\n"
        f"Errors are calculated less given {result.quantity.replace('_', ' ')}, over the rows covered. "
        "Models that cover under half come last."
    )
    errors = {"AAD %": "aad", "bias %": "bias", "RMS %": "rms", "max %": "max", "covered %": "covered"}
    counts = {"covered": "rows_covered", "extrapolated": "rows_extrapolated", "wrong phase": "rows_wrong_phase"}
    counts |= {"fluids": "fluids_covered"} if len(result.fluids) > 1 else {"rows/s": "rows_per_second"}
    rows = (
        [each["model"] + "*" * bool(each["fitted_percent"]), each["set"], number(each["common_aad_percent"])]
        + [number(each[f"{key}_percent"]) for key in errors.values()]
        + ["-" if each[key] is None else f"{each[key]:,}" for key in counts.values()]
        for each in result.ranking
    )
    print_table(headers := ("model", "set", "common AAD %", *errors, *counts), rows, range(2, len(headers)))
    click.echo(f"The common AAD is over the {result.ranking[0]['common_rows']:,} rows that all who have one cover.")
    if any(each["fitted_percent"] for each in result.ranking):
        click.echo("* It was fitted to measurements that may be among these, so its figures are no blind test.")
    if (suspects := result.labels["row"][result.is_suspect] + 1).size:
        click.echo(f"Every model misses {name_rows(sorted(suspects))}. Check those data.")
    for key in by:
        click.echo()
        parts = (
            [each[key], each["model"], each["set"], *(number(each[f"{name}_percent"]) for name in errors.values())]
            for each in getattr(result, f"by_{key}")
        )
        print_table((key, "model", "set", *errors), parts, range(3, 8))


def _listed(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def _check_usage(data: tuple[str, ...], given: dict[str, Any]) -> None:
    if data:
        options.check_constants(given)
    if not (data or given["fluid"] or given["fluids"] or given["params"]):
        raise click.UsageError("Give --fluid NAME, or a file of measurements.")
    if not data and (given["set"] or given["fluid_col"] or given["group_col"]):
        raise click.UsageError("--set, --fluid-col and --group-col describe the rows of DATA, so they need that file.")
    if sum(map(bool, (given["fluid"], given["fluids"], given["fluid_col"]))) > 1 or (data and given["fluids"]):
        raise click.UsageError("Give one of --fluid, --fluid-col with DATA, and --fluids without it.")


def _parameter_files(given: dict[str, Any], names: list[str] | None, is_mixture: bool) -> list[Any]:
    """Return what each --params stands for: shipped sets, one set, or the path of a file with many."""
    found: list[Any] = []
    for each in given["params"]:
        models = (names or model_names()) if given["fluid"] and not is_mixture else ()
        shipped = [one for model in models for one in parameter_sets(given["fluid"], model) if one.name == each]
        found += shipped or [each if is_feos_file(each) else load(params=each).parameters]
    return found


@click.command(
    "compare",
    cls=Command,
    examples=[
        "compare data.csv --fluid toluene",
        "compare --fluid CO2 --models pr,srk",
        "compare data.csv --fluid-col name --fit gma,tait --group-col DOI -o rows.csv",
    ],
)
@click.argument("data", nargs=-1)
@options.fluid
@click.option("--fluid-col", metavar="NAME", help="The column of DATA that names each row's fluid.")
@click.option("--fluids", metavar="A,B|all", help="Several fluids, each against its reference equation.")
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
@click.option("--fit", metavar="A,B", help="Also fit these equations to each fluid, and score them on rows left out.")
@click.option("--group-col", metavar="NAME", help="Leave out rows by this column, such as each one's DOI.")
@click.option(
    "--quantity",
    default="density",
    metavar="NAME",
    help="Without DATA also cp, sound_speed, vapor_pressure, liquid_density or vapor_density.",
)
@click.option("--by", type=click.Choice(["region", "fluid"]), multiple=True, help="Also print the figures of each.")
@click.option("-o", "--output", metavar="FILE", help="Write every row's signed deviations (.parquet or .csv).")
@options.plot
@click.option("--picture", type=click.Choice(["maps", "deviations", "ranking"]), help="What --plot draws.")
@options.plugin
@options.model_option("set")
@options.as_json
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@options.measuring
def command(data: tuple[str, ...], plot: str | None, as_json: bool, as_csv: bool, **given: Any) -> None:
    """Rank the models against measured densities, or without DATA against the reference equation."""
    from fasteos.comparison import compare
    from fasteos.comparison.result import check_rows_file
    from fasteos.mixture import as_mixture

    axes = [None if data else given[key] and _axis(name)(given[key]) for name, key in options.STATE_OPTIONS.items()]
    _check_usage(data, given)
    if as_json and as_csv:
        raise click.UsageError("Give --json or --csv, not both.")
    if math.prod(axis.count if axis else 60 for axis in axes) > MOST_GRID_POINTS:
        raise FasteosError(f"A comparison's grid can have {MOST_GRID_POINTS:,} points.")
    if plot:
        check_picture(plot)
    if output := given["output"]:
        check_rows_file(output)
    names, mixture = _listed(given["models"]) or None, as_mixture(given["fluid"])
    extra = _parameter_files(given, names, bool(mixture))
    sets = [each for each in extra if isinstance(each, ParameterSet)]
    protect((getattr(each, "file", each) for each in extra), [plot, output])
    how: dict[str, Any] = {
        "models": names,
        "params": extra,
        "fit": _listed(given["fit"]) or (),
        "quantity": given["quantity"],
    }
    if data:
        known = load(mixture, *(names or ())[:1]).fluid if mixture else sets[0].fluid if sets else None
        own = None if mixture or given["fluid_col"] else _with_inputs(given["fluid"], names, sets)
        known = known or (own.fluid if own else None)
        reading = given | ({"fluid": None} if mixture else {})
        rows = options.measurements(data, reading, [plot, output], known=known, model=own)
        fluid = rows.labels.get("fluid_col") or mixture or rows.fluid
        result = compare(fluid, rows.T, rows.P, rows.density, groups=rows.labels.get("group_col"), **how, **rows.inputs)
    else:
        T, P = (axis.values() if axis else None for axis in axes)
        fluids = _listed(given["fluids"])
        if fluids == ["all"]:
            fluids = [name for name in list_fluids("pure") if parameter_sets(name, "reference")]
        if not (fluids or given["fluid"] or sets):
            raise click.UsageError("Say which fluid of that file, with --fluid or --fluids.")
        result = compare(fluids or given["fluid"] or sets[0].fluid, None if T is None else T[:, None], P, **how)
    for failure in result.failures[:MOST_FAILURES]:
        click.echo(f"Warning: {in_flags(failure)}", err=True)
    if len(result.failures) > MOST_FAILURES:
        click.echo(f"Warning: {len(result.failures) - MOST_FAILURES:,} more could not be compared.", err=True)
    if output:
        result.save(output)
    if as_json:
        parts = {"by_region": result.by_region, "by_fluid": result.by_fluid, "failures": result.failures}
        suspects = {"suspect_rows": sorted((result.labels["row"][result.is_suspect] + 1).tolist())}
        print_json({"fluid": result.fluid.name, "against": result.against, "models": result.ranking} | parts | suspects)
    elif as_csv:
        writer = csv.DictWriter(sys.stdout, list(result.ranking[0]), lineterminator="\n")
        writer.writeheader()
        # A set's name is the user's text, which a spreadsheet must not take for a formula.
        writer.writerows(
            each | {"set": f"'{each['set']}"} if str(each["set"]).startswith(tuple("=+-@\t\r")) else each
            for each in result.ranking
        )
    else:
        _print_text(result, given["by"] or ("region",) * (len(result.fluids) > 1))
    if plot:
        result.plot(plot, given["picture"])
