import re
import time
from pathlib import Path
from typing import Any

import click

from fasteos.cli import options
from fasteos.cli.display import describe_range, number, print_fields, print_json
from fasteos.errors import FasteosError
from fasteos.io.plotting import check_picture
from fasteos.runtime.atomic import check_writable
from fasteos.runtime.guard import protect


@click.group("table")
def command() -> None:
    """Build, inspect and export lookup tables that keep a stated error."""


def _show(table: Any, as_json: bool, plot: str | None) -> None:
    info = table.info
    fields = {
        "model": f"{info['model']} for {info['fluid']}, set {info['parameter_set']}",
        "range": describe_range(info),
        "holds": ", ".join(["density", *info["properties"]]),
        "reference state": info["reference_state"],
        "tolerance": f"{info['tolerance']:g}",
        "maximum error": f"{number(info['max_error'])}, measured at {info['states']:,} states that were not fitted",
        "99th percentile": number(info["p99_error"]),
        "size": f"{info['size_bytes'] / 1e6:.3g} MB, {info['patches']:,} patches",
        "exact fallback": f"{number(100 * info['exact_share'])} % of states",
    }
    if info["no_value_share"]:
        fields["no value"] = f"{number(100 * info['no_value_share'])} % of the range"
    if as_json:
        print_json(info)
    else:
        print_fields(fields)
    if plot:
        table.plot(plot)


def _size(text: str) -> float:
    if not (match := re.fullmatch(r"(\d+\.?\d*)\s*([kMG]B)?", text, re.IGNORECASE)):
        raise FasteosError(f"Write a size such as 4MB, not {text!r}.")
    return float(match[1]) * {"k": 1e3, "m": 1e6, "g": 1e9}[(match[2] or "M")[0].lower()]


def _shape(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)[xX,:](\d+)", text)):
        raise FasteosError(f"Write the numbers of temperatures and pressures as in 200x100, not {text!r}.")
    return int(match[1]), int(match[2])


@command.command()
@click.option("-o", "--output", required=True, metavar="FILE", help="The table to write.")
@click.option("-T", "temperatures", required=True, type=options.span("T"), help="Such as 230:600.")
@click.option("-P", "pressures", required=True, type=options.span("P"), help="Such as 1bar:500bar.")
@click.option("--tolerance", type=float, default=1e-6, show_default=True, help="The largest relative error.")
@click.option(
    "--max-size", type=options.Parsed("size", _size), default="64MB", show_default=True, help="Refuse a larger table."
)
@options.fluid
@options.model
@options.props
@options.threads
@options.plot
@options.as_json
def build(output: str, tolerance: float, as_json: bool, plot: str | None, **given: Any) -> None:
    """Tabulate a model, refining until the tolerance holds."""
    from fasteos.tables import Table

    if plot:
        check_picture(plot)
    model: Any = options.recipe(given).load()
    protect(model.files, [output, plot])
    check_writable(Path(output))
    start = time.perf_counter()
    table = Table.build(
        model,
        given["temperatures"],
        given["pressures"],
        tolerance,
        given["props"],
        max_size=given["max_size"],
        threads=given["threads"],
    )
    table.save(output)
    click.echo(f"Wrote {output} in {time.perf_counter() - start:.1f} s.", err=True)
    _show(table, as_json, plot)


@command.command()
@click.argument("file")
@options.plot
@options.as_json
def info(file: str, plot: str | None, as_json: bool) -> None:
    """Show a table's model, range, size and measured error."""
    from fasteos.tables import Table

    protect([file], [plot])
    _show(Table.open(file), as_json, plot)


@command.command()
@click.argument("file")
@click.option("--format", "kind", required=True, type=click.Choice(["moose", "openfoam"]))
@click.option("-o", "--output", required=True, metavar="FILE", help="The grid to write.")
@click.option("--tolerance", type=float, default=1e-3, show_default=True, help="Of density, interpolated linearly.")
@click.option(
    "--resolution", type=options.Parsed("NTxNP", _shape), help="Temperatures by pressures, instead of a tolerance."
)
@options.as_json
def export(
    file: str, kind: str, output: str, tolerance: float, resolution: tuple[int, int] | None, as_json: bool
) -> None:
    """Write a rectangular grid for MOOSE or OpenFOAM."""
    from fasteos.tables import Table

    report = Table.open(file).export(output, kind, tolerance, resolution)
    for warning in report["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
    if as_json:
        print_json(report)
        return
    fields = {"grid": f"{report['temperatures']:,} temperatures by {report['pressures']:,} pressures"}
    fields["maximum error of linear interpolation"] = number(report["max_error"])
    if report["cells_on_saturation"]:
        fields["the same, off the saturation line"] = number(report["max_error_off_saturation"])
    print_fields(fields | {"99th percentile": number(report["p99_error"])})
