"""Options that several commands share."""

import dataclasses
from collections.abc import Callable
from typing import Any

import click

from fasteos.batch.recipe import Recipe
from fasteos.cli.display import in_flags
from fasteos.errors import FasteosError
from fasteos.io.axes import parse_range
from fasteos.model_options import OF_MIXTURES, OPTIONS
from fasteos.quantities import QUANTITIES
from fasteos.registry import load_plugin
from fasteos.runtime.guard import protect
from fasteos.units import parse_quantity

Options = dict[str, Any]
STATE_OPTIONS = {"T": "temperatures", "P": "pressures"}  # of `fit` and `compare`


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
            self.fail(in_flags(error), parameter, context)


def quantity(name: str, default_unit: str | None) -> Parsed:
    return Parsed("value", lambda text: parse_quantity(name, text, default_unit))


def span(name: str) -> Parsed:
    return Parsed("start:stop", lambda text: parse_range(QUANTITIES[name], text))


fluid = click.option("--fluid", metavar="NAME", help="Name, formula or CAS number, or a mixture: methane=90,ethane=10.")


def model_option(name: str) -> Callable[..., Any]:
    facts = OPTIONS[name]
    return click.option(
        f"--{name.replace('_', '-')}",
        type=quantity(facts["dimension"], None) if facts["dimension"] else None,
        metavar=facts["metavar"],
        multiple=facts["repeats"],
        help=facts["help"],
    )


def _load_plugins(context: click.Context, option: click.Parameter, paths: tuple[str, ...]) -> None:
    for path in paths:
        load_plugin(path)


plugin = click.option(
    "--plugin",
    metavar="FILE.py",
    multiple=True,
    is_eager=True,
    expose_value=False,
    callback=_load_plugins,
    help="A file that registers models of your own.",
)
molar_mass = model_option("molar_mass")
threads = click.option("--threads", type=click.IntRange(1, 1024), metavar="N", help="Default: every core.")
props = click.option("--props", metavar="A,B", help="Properties to add; see `fasteos models`.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
plot = click.option("--plot", metavar="FILE", help="Draw a picture (.png, .svg or .pdf).")
mixing = group(*map(model_option, (*OF_MIXTURES, "base")))
model = group(
    click.option("--model", metavar="NAME", help="Default: the fluid's most accurate; see `fasteos models`."),
    click.option("--params", metavar="FILE|SET", help="A file from `fasteos fit`, or the name of a shipped set."),
    plugin,
    *map(model_option, OPTIONS),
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
out_unit = click.option(
    "--out-unit", metavar="QUANTITY=UNIT", multiple=True, help="The unit of an output, such as density=lb/ft3."
)
reading = group(
    click.option("--col", metavar="QUANTITY=HEADER", multiple=True, help="The column of an input, such as T=TC1."),
    click.option(
        "--unit", metavar="QUANTITY=UNIT", multiple=True, help="Its unit, such as P=barg; overrides the header."
    ),
    click.option("--t-col", metavar="NAME", help="The same as --col T=NAME."),
    click.option("--p-col", metavar="NAME", help="The same as --col P=NAME."),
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


def recipe(given: Options) -> Recipe:
    return Recipe(**{each.name: given.get(each.name) for each in dataclasses.fields(Recipe)}).check()


def check_constants(given: Options) -> None:
    """Refuse a -T or -P beside a file of measurements, unless it is one value."""
    for name, key in STATE_OPTIONS.items():
        if given[key] and ":" in given[key]:
            raise click.UsageError(f"With DATA, -{name} is one value for every row. A range is for use without DATA.")
        Parsed("value", QUANTITIES[name].parse)(given[key])


def measurements(
    files: tuple[str, ...],
    given: Options,
    outputs: list[str | None],
    weighted: bool = False,
    known: Any = None,
    model: Any = None,
) -> Any:
    """Read the data of `fit` or `compare`, and say how it was read. `known` is the fluid if nothing else names it.

    The inputs that `model` has of its own are read too.
    """
    from fasteos.fitting.measurements import read_measurements

    data = read_measurements(list(files), given, weighted, known, model)
    protect(data.files, outputs)
    for note in data.notes:
        click.echo(in_flags(note), err=True)
    return data
