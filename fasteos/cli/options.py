"""Options that several commands share."""

import os
from collections.abc import Callable
from typing import Any

import click

from fasteos.errors import FasteosError
from fasteos.io.axes import parse_range
from fasteos.io.columns import Wanted
from fasteos.io.options import ReadOptions
from fasteos.io.units import parse_quantity
from fasteos.recipe import Recipe

Options = dict[str, Any]


def group(*options: Callable[..., Any]) -> Callable[..., Any]:
    def apply(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


class Parsed(click.ParamType):
    """A value read by one of our parsers. What that refuses is wrong usage."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self.parse = name, parse

    def convert(self, value: Any, parameter: Any, context: Any) -> Any:
        try:
            return self.parse(value) if isinstance(value, str) else value
        except FasteosError as error:
            self.fail(str(error), parameter, context)


def quantity(name: str, default_unit: str | None) -> Parsed:
    return Parsed("value", lambda text: parse_quantity(name, text, default_unit))


def span(name: str) -> Parsed:
    return Parsed("start:stop", lambda text: parse_range(name, text))


fluid = click.option("--fluid", metavar="NAME", help="Name, formula or CAS number; see `fasteos fluids`.")
molar_mass = click.option(
    "--molar-mass", type=quantity("molar mass", None), help="Such as 86.18g/mol; replaces the fluid's."
)
threads = click.option("--threads", type=click.IntRange(1, 1024), metavar="N", help="Default: every core.")
props = click.option("--props", metavar="A,B", help="Properties to add; see `fasteos models`.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
plot = click.option("--plot", metavar="FILE", help="Draw a picture (.png, .svg or .pdf).")
model = group(
    click.option("--model", metavar="NAME", help="Default: the fluid's most accurate; see `fasteos models`."),
    click.option("--params", metavar="FILE|SET", help="A file from `fasteos fit`, or the name of a shipped set."),
    click.option(
        "--volume-shift", type=quantity("molar volume", None), help="Taken from a cubic's volume, such as -1.5cm3/mol."
    ),
    molar_mass,
)
solving = group(
    model,
    click.option("--table", metavar="FILE", help="Look up in a file from `fasteos table build`."),
    props,
    click.option(
        "--phase",
        type=click.Choice(["stable", "liquid", "vapor", "vapour"], case_sensitive=False),
        default="stable",
        metavar="stable|liquid|vapor",
        help="Impose a phase, even a metastable one.",
    ),
    click.option("--strict", is_flag=True, help="Exit with 1 if any row is not ok."),
)
reading = group(
    click.option("--t-col", metavar="NAME", help="The temperature column, if its header does not show it."),
    click.option("--p-col", metavar="NAME", help="The pressure column."),
    click.option("--t-unit", metavar="UNIT", help="K, degC, degF or degR; overrides the header."),
    click.option("--p-unit", metavar="UNIT", help="Pa, kPa, MPa, bar, barg, atm, psia, psig and others."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where the file leaves it open."),
    click.option("--encoding", metavar="NAME", help="Of a text file that is not UTF-8, UTF-16 or Windows-1252."),
    click.option("--sheet", metavar="NAME", help="Of a workbook."),
    click.option("--block", type=int, metavar="N", help="Of a ThermoML file."),
)
measuring = group(
    reading,
    click.option("--density-col", metavar="NAME", help="The column of density, volume or Z."),
    click.option("--density-unit", metavar="UNIT", help="kg/m3, g/cm3, mol/L, cm3/mol, z and others."),
    click.option("--where", metavar="COLUMN=VALUE", multiple=True, help="Use only these rows."),
)


def read_options(given: Options) -> ReadOptions:
    columns = Wanted(given["t_col"], given["t_unit"]), Wanted(given["p_col"], given["p_unit"])
    return ReadOptions(*columns, given["encoding"], given["decimal"], given["sheet"], given["block"])


def recipe(given: Options) -> Recipe:
    # A cluster's workers have other working folders.
    files = {
        name: os.path.abspath(given[name])
        for name in ("params", "table")
        if given.get("scheduler") and os.path.isfile(given[name] or "")
    }
    chosen = Recipe(
        *((given | files).get(name) for name in ("fluid", "model", "params", "table", "volume_shift", "molar_mass"))
    )
    adjusted = chosen.params or chosen.volume_shift is not None or chosen.molar_mass
    if given.get("fluid_col"):
        if chosen.fluid or chosen.table or adjusted:
            raise click.UsageError("--fluid-col goes with --model only, not with a fluid, parameters or a table.")
    elif not (chosen.fluid or chosen.params or chosen.table):
        raise click.UsageError("Say which fluid: give --fluid NAME, --params FILE or --table FILE.")
    if chosen.table and adjusted:
        raise click.UsageError("A table carries its own parameters, so --table cannot go with others.")
    return chosen


def measurements(files: tuple[str, ...], given: Options, uncertainty: Wanted | None = None, known: Any = None) -> Any:
    """Read the data of `fit` or `compare`, and say how it was read. `known` is the fluid if nothing else names it."""
    from fasteos.io.measurements import Selection, read_measurements

    selection = Selection(Wanted(given["density_col"], given["density_unit"]), uncertainty, given["where"])
    data = read_measurements(list(files), read_options(given), selection, given["fluid"], given["molar_mass"], known)
    for note in data.notes:
        click.echo(note, err=True)
    return data
