import contextlib
import math
import re
from typing import Any

import click

from fasteos.cli import options
from fasteos.cli.display import number, print_fields, print_json
from fasteos.cli.help import Command
from fasteos.errors import FasteosError
from fasteos.models.known_error import known_error
from fasteos.models.reference_states import reference_state_of
from fasteos.quantities import QUANTITIES, Quantity, find_quantity, output_units
from fasteos.status import Phase, Status

EXAMPLE = "as in: fasteos point CO2 300K 100bar"


def _is_an_input(word: str) -> bool:
    """Return whether a word is a temperature or a named value, and so no fluid."""
    with contextlib.suppress(FasteosError):
        return bool(re.fullmatch(r"\w+=[^,]*", word) or QUANTITIES["T"].parse(word))
    return False


def _split(words: tuple[str, ...], given: dict[str, Any]) -> tuple[str | None, tuple[str, ...]]:
    """Return the fluid, and the words of the inputs."""
    if unknown := next((word for word in words if word.startswith("--")), None):
        raise click.NoSuchOption(unknown)
    fluid = given["fluid"]
    if len(words) == 2 and not fluid and not re.match(r"[-+−.\d]|\w+=[^,]*$", words[0]):
        raise click.UsageError(f"A state needs two quantities, and {words[1]} is one. Give another, {EXAMPLE}")
    may_lack_fluid = given["params"] or given["table"] or given["model"]
    if len(words) > 2 and not fluid and not (may_lack_fluid and "=" in words[-1] and _is_an_input(words[0])):
        fluid, words = words[0], words[1:]
    if len(words) < 2 or sum("=" not in word for word in words) > 2:
        raise click.UsageError(f"Give a fluid, a temperature and a pressure, {EXAMPLE}")
    return fluid, words


def _texts(words: tuple[str, ...], quantities: tuple[Quantity, ...]) -> dict[Quantity, str]:
    """Return the text of each input. Those without a name are the temperature and the pressure."""
    pairs = [word.rpartition("=") for word in words]
    named = [name and find_quantity(name, quantities) for name, _, _ in pairs]
    unnamed = (each for each in (QUANTITIES["T"], QUANTITIES["P"]) if each not in named)
    texts = {
        quantity or next(unnamed, QUANTITIES["P"]): text for quantity, (_, _, text) in zip(named, pairs, strict=True)
    }
    if len(texts) < len(words):
        raise click.UsageError(f"Give two different quantities, {EXAMPLE}")
    return texts


# Unknown options are let through, so that -40C is a temperature.
@click.command(
    "point",
    cls=Command,
    examples=[
        "point CO2 300K 100bar --props viscosity",
        "point water P=10bar enthalpy=2500kJ/kg",
        'point "methane=90,ethane=10" 15C 70bar',
    ],
    context_settings={"ignore_unknown_options": True},
)
@click.argument("state", nargs=-1, metavar="[FLUID] T P")
@options.fluid
@options.solving
@options.out_unit
@options.as_json
def command(state: tuple[str, ...], as_json: bool, **given: Any) -> None:
    """Solve one state.

    Inputs other than T and P are named.
    Bare numbers are in SI units. With --params FILE or --table FILE, the fluid can be left out.
    """
    from fasteos.batch.request import Request

    fluid, words = _split(state, given)
    calculator = options.recipe(given | {"fluid": fluid}).load()
    texts, molar_mass = _texts(words, calculator.input_quantities), calculator.fluid.molar_mass
    inputs = {
        each.name: options.Parsed("value", lambda text, each=each: each.parse(text, molar_mass))(text)  # type: ignore[misc]
        for each, text in texts.items()
    }
    request = Request.of(given["props"], given["phase"], list(inputs), calculator)
    result = request.result(calculator, inputs)
    values = {name: inputs[name] for name in request.given} | {name: result[name] for name in request.outputs}
    chosen = output_units((QUANTITIES[name] for name in values), given["out_unit"], molar_mass)
    units = {name: chosen.get(name, QUANTITIES[name].unit) for name in values}
    shown = {
        name: float(units[name].from_si(value)) if math.isfinite(value) else None for name, value in values.items()
    }
    names = {"fluid": calculator.fluid.name, "model": calculator.parameters.model}
    if request.is_caloric:
        names["reference_state"] = reference_state_of(calculator.fluid)
    labels = {
        "phase": Phase(result.phase).name.lower() if result.phase else None,
        "status": Status(result.status).name.lower(),
    } | ({"reason": result.reason()} if result.status else {})
    error = known_error(calculator.parameters)
    if as_json:
        print_json(
            names
            | {name + units[name].suffix: value for name, value in shown.items()}
            | labels
            | {"known_error": error}
        )
    else:
        lines = {
            QUANTITIES[name].word or name: f"{number(value, 10)} {units[name].symbol}".strip()
            for name, value in shown.items()
        }
        print_fields(names | lines | {key: text or "-" for key, text in labels.items()} | {"known error": error})
    if given["strict"] and result.status != Status.OK:
        raise FasteosError(f"The status is {labels['status']}, and --strict was given.")
