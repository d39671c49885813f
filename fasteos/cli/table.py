import re
import time
from functools import partial
from pathlib import Path
from typing import Any

import click

from fasteos.cli import options
from fasteos.cli.display import describe_range, in_flags, number, print_fields, print_json
from fasteos.cli.help import Command
from fasteos.errors import FasteosError
from fasteos.io.axes import parse_range
from fasteos.io.plotting import check_picture
from fasteos.quantities import STATE_VARIABLES, assignments, find_quantity
from fasteos.runtime.atomic import check_writable
from fasteos.runtime.guard import protect


@click.group("table")
def command() -> None:
    """Build, inspect and export lookup tables that keep a stated error.

    Example: fasteos table build --fluid CO2 -T 230:600 -P 1bar:500bar -o co2.table
    """


def _show(table: Any, as_json: bool, plot: str | None) -> None:
    info = table.info
    fields = {
        "model": f"{info['model']} for {info['fluid']}, set {info['parameter_set']}",
        "range": describe_range(info)
        if "temperature_K" in info
        else ", ".join(f"{key} {low:g} to {high:g}" for key, (low, high) in table.axes.ranges.items()),
        "holds": ", ".join(table.axes.planes(info["properties"])),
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


class _Formats(click.Choice):
    """Looked up at need, since the tables' modules are slow to import."""

    def __init__(self) -> None:
        self.case_sensitive = True

    @property
    def choices(self) -> Any:  # type: ignore[override]
        from fasteos.tables.export import FORMATS

        return tuple(FORMATS)


def _size(text: str) -> float:
    if not (match := re.fullmatch(r"(\d+\.?\d*)\s*([kMG]B)?", text, re.IGNORECASE)):
        raise FasteosError(f"Write a size such as 4MB, not {text!r}.")
    return float(match[1]) * {"k": 1e3, "m": 1e6, "g": 1e9}[(match[2] or "M")[0].lower()]


def _shape(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)[xX,:](\d+)", text)):
        raise FasteosError(f"Write the numbers of temperatures and pressures as in 200x100, not {text!r}.")
    return int(match[1]), int(match[2])


@command.command(
    cls=Command,
    examples=[
        "table build --fluid H2 -T 300:350 -P 20bar:300bar --props viscosity -o h2.table",
        "table build --fluid CO2 -P 10bar:200bar --axis enthalpy=150kJ/kg:600kJ/kg -o co2.table",
    ],
)
@click.option("-o", "--output", required=True, metavar="FILE", help="The table to write.")
@click.option("-T", "temperatures", type=options.span("T"), help="Such as 230:600.")
@click.option("-P", "pressures", type=options.span("P"), help="Such as 1bar:500bar.")
@click.option(
    "--axis", metavar="QUANTITY=START:STOP", multiple=True, help="Another input, such as enthalpy=150kJ/kg:600kJ/kg."
)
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

    if output == "-":
        raise click.UsageError("A table is a binary file, so it needs a name.")
    if plot:
        check_picture(plot)
    model: Any = options.recipe(given).load()
    protect(model.files, [output, plot])
    check_writable(Path(output))
    start = time.perf_counter()
    ranges = {name: given[key] for name, key in (("T", "temperatures"), ("P", "pressures")) if given[key]}
    for name, text in assignments(given["axis"], "--axis").items():
        if (quantity := find_quantity(name, STATE_VARIABLES)).name in ranges:
            raise click.UsageError(f"The range of {quantity.name} is given twice.")
        ranges[quantity.name] = options.Parsed(
            "range", partial(parse_range, quantity, molar_mass=model.fluid.molar_mass)
        )(text)
    table = Table.build(
        model, tolerance=tolerance, **{key: given[key] for key in ("props", "max_size", "threads")}, **ranges
    )
    table.save(output)
    click.echo(f"Wrote {output} in {time.perf_counter() - start:.1f} s.", err=True)
    _show(table, as_json, plot)


@command.command(cls=Command, examples=["table info h2.table --plot h2.png"])
@click.argument("file")
@options.plot
@options.plugin
@options.as_json
def info(file: str, plot: str | None, as_json: bool) -> None:
    """Show a table's model, range, size and measured error."""
    from fasteos.tables import Table

    protect([file], [plot])
    _show(Table.open(file), as_json, plot)


@command.command(cls=Command, examples=["table export h2.table --format eclipse -T 323K -o pvt.inc"])
@click.argument("file")
@click.option("--format", "kind", required=True, type=_Formats(), help="rgp is for ANSYS.")
@click.option("-T", "T", metavar="VALUE", help="The one temperature of the eclipse format, such as 323K.")
@click.option(
    "-o", "--output", required=True, metavar="FILE", help="The file to write, gzipped if it ends in .gz; or -."
)
@click.option("--tolerance", type=float, default=1e-3, show_default=True, help="Of density, as it is interpolated.")
@click.option(
    "--resolution", type=options.Parsed("NTxNP", _shape), help="Temperatures by pressures, instead of a tolerance."
)
@options.plugin
@options.as_json
def export(file: str, kind: str, output: str, tolerance: float, as_json: bool, **given: Any) -> None:
    """Write a table for a simulator, and show the error that it will have there."""
    from fasteos.tables import Table

    if as_json and output == "-":
        raise click.UsageError("--json and -o - would both go to standard output. Give one.")
    report = Table.open(file).export(output, kind, tolerance, given["resolution"], given["T"])
    for line in (*(f"Warning: {warning}" for warning in report["warnings"]), *report["notes"]):
        click.echo(in_flags(line), err=True)
    if as_json:
        print_json(report)
        return
    fields = {
        "grid": " by ".join(
            f"{count:,} {key.removesuffix('s' * (count == 1))}"
            for key, count in report.items()
            if key in ("temperatures", "pressures", "energies", "volumes")
        )
    }
    fields[f"maximum error of {report['interpolation']} interpolation"] = (
        f"{number(report['max_error'])} in {' and '.join(report['error_of'])}"
    )
    if report["cells_on_saturation"]:
        fields["the same, off the saturation line"] = number(report["max_error_off_saturation"])
    fields["99th percentile"] = number(report["p99_error"])
    print_fields(
        fields | {f"maximum error of {name}": number(error) for name, error in report["property_errors"].items()},
        err=output == "-",
    )
