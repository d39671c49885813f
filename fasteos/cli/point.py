import math
from typing import Any

import click

from fasteos.cli import options
from fasteos.cli.display import number, print_fields, print_json
from fasteos.errors import FasteosError
from fasteos.properties import PROPERTIES, column_name
from fasteos.status import Phase, Status


# Unknown options are let through, so that -40C is a temperature.
@click.command("point", context_settings={"ignore_unknown_options": True})
@click.argument("state", nargs=-1, metavar="[FLUID] T P")
@options.fluid
@options.solving
@options.as_json
def command(state: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Solve one state, as in: fasteos point CO2 300K 100bar

    Bare numbers are K and Pa. With --params FILE or --table FILE, the fluid can be left out.
    """
    if unknown := next((word for word in state if word.startswith("--")), None):
        raise click.NoSuchOption(unknown)
    if len(state) not in (2, 3) or (len(state) == 3 and given["fluid"]):
        raise click.UsageError("Give a fluid, a temperature and a pressure, as in: fasteos point CO2 300K 100bar")
    T, P = options.quantity("temperature", "K")(state[-2]), options.quantity("pressure", "Pa")(state[-1])
    calculator = options.recipe(given | {"fluid": state[0] if len(state) == 3 else given["fluid"]}).load()
    result = calculator.solve(T, P, given["props"], given["phase"])
    values = {
        name: float(result[name]) if math.isfinite(result[name]) else None for name in ("density", *result.properties)
    }
    names = {"fluid": calculator.fluid.name, "model": calculator.parameters.model}
    labels = {
        "phase": Phase(result.phase).name.lower() if result.phase else None,
        "status": Status(result.status).name.lower(),
    }
    if as_json:
        print_json(
            names | {"T_K": T, "P_Pa": P} | {column_name(name): value for name, value in values.items()} | labels
        )
    else:
        units = {"density": "kg/m3"} | {name: each.unit for name, each in PROPERTIES.items()}
        shown = {name: f"{number(value, 10)} {units[name]}".strip() for name, value in values.items()}
        print_fields(
            names
            | {"temperature": f"{T:.10g} K", "pressure": f"{P:.10g} Pa"}
            | shown
            | {key: text or "-" for key, text in labels.items()}
        )
    if given["strict"] and result.status != Status.OK:
        raise FasteosError(f"The status is {labels['status']}, and --strict was given.")
