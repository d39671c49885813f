import math
from typing import Any

import click

from fasteos.cli import options
from fasteos.cli.display import describe_range, number, print_fields, print_json, print_table
from fasteos.cli.help import Command
from fasteos.io.plotting import check_picture
from fasteos.loading import load, model_class
from fasteos.models.equation_of_state import EquationOfState
from fasteos.runtime.guard import protect


def _report(fit: Any) -> None:
    from fasteos.fitting.data import name_rows

    statistics = fit.statistics
    left_out = f" ({statistics['rows_left_out']:,} left out)" if statistics.get("rows_left_out") else ""
    fields = {
        "model": f"{fit.model.name} for {fit.model.fluid.name}, {fit.parameters.origin} ({statistics['method']})",
        "rows": f"{statistics['rows']:,}{left_out}",
        "range": describe_range(fit.parameters.range),
        "AAD": f"{number(statistics['aad_percent'])} %",
        "bias": f"{number(statistics['bias_percent'])} %",
        "maximum": f"{number(statistics['max_percent'])} %",
        "cross-validated AAD": f"{number(statistics['cross_validated_aad_percent'])} %",
    }
    if statistics["rows_without_root"]:
        fields["rows without a root"] = statistics["rows_without_root"]
    if "outlier_rows" in statistics:
        fields["outliers"] = name_rows(statistics["outlier_rows"]) if statistics["outlier_rows"] else "none"
    if "reference_aad_percent" in statistics:
        fields["data against the reference equation"] = f"AAD {number(statistics['reference_aad_percent'])} %"
    print_fields(fields)
    errors = fit.standard_errors
    constants = (
        (
            name,
            number(value, 10) if isinstance(value, float) else value,
            number(errors.get(name), 2),
            fit.parameters.units.get(name, ""),
        )
        for name, value in fit.parameters.values.items()
    )
    print_table(("constant", "value", "standard error", "unit"), constants, (1, 2))
    if "isotherms" in statistics:
        rows = (
            (number(each["temperature_K"], 6), each["rows"], f"{each['r_squared']:.6f}")
            for each in statistics["isotherms"]
        )
        print_table(("T, K", "rows", "R-squared"), rows, (0, 1, 2))


@click.command("fit", cls=Command, examples=["fit data.csv --model gma --fluid toluene -o fit.json"])
@click.argument("data", nargs=-1)
@click.option(
    "--model", required=True, metavar="NAME", help="tait, regularity, gma, kaplun, ir, mism, or one of your own."
)
@click.option("-o", "--output", metavar="FILE", help="The parameter file to write, for --params.")
@options.fluid
@options.molar_mass
@click.option("-T", "temperatures", metavar="VALUE|RANGE", help="Of every row; or without DATA, the range: 120:150.")
@click.option("-P", "pressures", metavar="VALUE|RANGE", help="Such as 1atm, or 5bar:800bar.")
@click.option(
    "--method",
    type=click.Choice(["direct", "two-step"]),
    default="direct",
    help="Least squares in density (the default), or the papers' isotherm method.",
)
@click.option("--critical-conditions", is_flag=True, help="kaplun: put the equation's critical point at the fluid's.")
@click.option("--weighted", is_flag=True, help="Weight rows by the file's uncertainty column.")
@click.option("--uncertainty-col", metavar="NAME", help="Weight rows by this column.")
@click.option("--uncertainty-unit", metavar="UNIT", help="% or a density unit. Default: the density's.")
@click.option("--phase", type=click.Choice(["liquid", "vapor"]), help="Use only the rows of this phase.")
@options.plot
@options.plugin
@options.model_option("set")
@options.as_json
@options.measuring
def command(
    data: tuple[str, ...], model: str, output: str | None, plot: str | None, as_json: bool, **given: Any
) -> None:
    """Fit an equation to measured densities, or without DATA to the reference equation of --fluid.

    DATA are tables of T, P and density (or volume, or Z), or ThermoML or ILThermo files.
    """
    weighted = given["weighted"] or given["uncertainty_col"] or given["uncertainty_unit"]
    if data:
        options.check_constants(given)
    else:
        given |= {key: given[key] and options.span(name)(given[key]) for name, key in options.STATE_OPTIONS.items()}
    if not data and (not given["fluid"] or weighted or given["molar_mass"] or given["phase"]):
        raise click.UsageError(
            "Give a file of measurements; or only --fluid, -T and -P, to fit the reference equation."
        )
    protect(data, [output, plot])
    if plot:
        check_picture(plot)
    from fasteos import fitting

    how = {"method": given["method"], "critical_conditions": given["critical_conditions"]}
    if data:
        kind = model_class(model)
        start = load(given["fluid"], model) if kind.own_fluid() or getattr(kind, "inputs", None) else None
        needs_no_molar_mass = not (start or issubclass(kind, EquationOfState))
        rows = options.measurements(
            data,
            given | {"any_fluid": needs_no_molar_mass},
            [output, plot],
            bool(weighted),
            start and start.fluid,
            start,
        )
        fit = fitting.fit(
            rows.T,
            rows.P,
            rows.density,
            model,
            rows.fluid,
            uncertainty=rows.uncertainty,
            phase=given["phase"],
            source=rows.source,
            **how,
            **rows.inputs,
        )
    else:
        fit = fitting.fit_reference(given["fluid"], model, given["temperatures"], given["pressures"], **how)
    if output:
        fit.save(output)
    if as_json:
        print_json(
            {
                "model": fit.model.name,
                "fluid": fit.model.fluid.name,
                **fit.statistics,
                "constants": fit.parameters.values,
                "units": fit.parameters.units,
                "standard_errors": fit.standard_errors,
                "covariance": fit.covariance.tolist(),
                "residuals_percent": {
                    str(row): 100 * each if math.isfinite(each) else None
                    for row, each in zip(fit.data.row.tolist(), fit.deviations.tolist(), strict=True)
                },
            }
        )
    else:
        _report(fit)
    if plot:
        fit.plot(plot)
    click.echo(
        f"Wrote {output}. Use it with --params {output}"
        if output
        else "Nothing was saved: add -o fit.json to keep the fit.",
        err=True,
    )
