from itertools import groupby
from operator import itemgetter
from typing import Any

import click

from fasteos import catalogue
from fasteos.cli import options
from fasteos.cli.display import number, print_fields, print_json, print_table
from fasteos.cli.help import Command
from fasteos.errors import FasteosError
from fasteos.listing import matching_entries
from fasteos.loading import find_fluid, load, model_names, parameter_sets, refusals
from fasteos.models import MODELS
from fasteos.parameters import ParameterSet


def _print_sets(sets: list[ParameterSet]) -> None:
    """A table, and then each source once."""
    notes: dict[str, int] = {}

    def note(text: str) -> str:
        return f"[{notes.setdefault(text, len(notes) + 1)}]" if text else ""

    def row(each: ParameterSet) -> list[str]:
        stated, statistics = each.range, each.statistics
        T = "{:.4g} to {:.4g} K".format(*stated["temperature_K"]) if "temperature_K" in stated else "-"
        P = f"{stated['pressure_Pa'][1] / 1e6:.4g}" if "pressure_Pa" in stated else "-"
        against = (
            f"Errors are against {statistics['against']}" if "against" in statistics else statistics.get("note", "")
        )
        errors = (number(statistics.get(key), 2) for key in ("aad_percent", "max_percent"))
        source = "the source above" if each.source == each.fluid.source else each.source
        return [each.model, each.name, T, P, *errors, note(f"{each.origin}: {source}") + note(against)]

    click.echo("\nThe first set is the default.")
    print_table(("model", "set", "range", "to MPa", "AAD %", "max %", "notes"), list(map(row, sets)), (3, 4, 5))
    click.echo()
    print_fields({f"[{index}]": text for text, index in notes.items()})


def _inputs(model: Any) -> str:
    def describe(choices: Any) -> str:
        (low, high), first = model.span(choices[0].name), choices[0]
        span = f"{low:.6g} to {high:.6g} {first.unit.symbol}".strip()
        return " or ".join([f"{first.name} ({span})", *(each.name for each in choices[1:])])

    return "; ".join(map(describe, model.open_inputs))


def _print_entries(entries: list[dict[str, Any]]) -> None:
    """Print a table for each kind."""
    columns = (("molar_mass_kg_mol", 1e3), ("critical_temperature_K", 1.0), ("critical_pressure_Pa", 1e-6))
    for number_before, (kind, of_kind) in enumerate(groupby(sorted(entries, key=_place_of_kind), itemgetter("kind"))):
        click.echo("\n" * bool(number_before), nl=False)
        if kind != "pure":
            print_table((kind, ""), ((each["name"], each["description"]) for each in of_kind))
            continue
        rows = (
            [each["name"], each.get("formula", ""), each.get("cas", "")]
            + [f"{each[key] * scale:.3f}" if key in each else "-" for key, scale in columns]
            for each in of_kind
        )
        print_table(("name", "formula", "CAS", "g/mol", "Tc, K", "Pc, MPa"), rows, (3, 4, 5))


def _place_of_kind(entry: dict[str, Any]) -> tuple[bool, str]:
    return entry["kind"] != "pure", entry["kind"]


def _describe(name: str, as_json: bool) -> None:
    fluid = find_fluid(name)
    aliases: list[str] = next((entry["aliases"] for entry in catalogue.index() if entry["name"] == fluid.name), [])
    sets = [each for model in model_names() for each in parameter_sets(fluid, model)]
    refused = [
        {"model": model, "name": key, "reason": reason}
        for model in MODELS
        for key, reason in refusals(fluid, model).items()
    ]
    if as_json:
        entries = [
            {"model": each.model}
            | {key: value for key, value in each.entry().items() if key not in ("parameters", "units")}
            for each in sets
        ]
        print_json(fluid.to_dict() | {"aliases": aliases, "sets": entries, "refused_sets": refused})
        return
    fields = {
        "name": fluid.name,
        "aliases": ", ".join(aliases),
        "formula": fluid.formula,
        "CAS": fluid.cas,
        "mole fractions": ", ".join(f"{component} {x:g}" for component, x in (fluid.composition or {}).items()),
        "molar mass": f"{1000 * fluid.molar_mass:.7g} g/mol" if fluid.molar_mass else "not known" * bool(aliases),
        "critical point": fluid.Tc
        and fluid.Pc
        and f"{fluid.Tc:.7g} K, {fluid.Pc / 1e6:.6g} MPa, {number(fluid.critical_density, 6)} mol/m3",
        "acentric factor": fluid.omega is not None and number(fluid.omega, 5),
        "lowest temperature": fluid.triple_temperature and f"{fluid.triple_temperature:g} K",
        "source": fluid.source,
        "inputs": "" if fluid.Tc or not sets else _inputs(load(params=sets[0])),
    }
    print_fields({key: value for key, value in fields.items() if value})
    if sets:
        _print_sets(sets)
    for entry in refused:
        click.echo(f"\n{entry['model']}, set {entry['name']}: refused. {entry['reason']}")


def _list_blends(names: list[str], as_json: bool) -> None:
    blends = {name + ".mix" * bool(catalogue.matches(name)): catalogue.blends()[name] for name in names}
    if as_json:
        return print_json(blends)
    print_table(
        ("name", "mole fractions"),
        ((name, ", ".join(f"{each} {x:.6g}" for each, x in shares.items())) for name, shares in blends.items()),
    )


@click.command("fluids", cls=Command, examples=["fluids krypton", "fluids --search glycol"])
@click.argument("name", required=False)
@click.option("--blends", is_flag=True, help="List the named mixtures instead.")
@click.option(
    "--kind", metavar="KIND", help="pure, blend, compound, seawater, humid air, petroleum, brine, solution or coolant."
)
@click.option("--search", metavar="WORDS", help="List those with these words in a name or a description.")
@options.plugin
@options.as_json
def command(name: str | None, blends: bool, kind: str | None, search: str | None, as_json: bool) -> None:
    """List the fluids by kind, or show one's constants and parameter sets.

    JSON has the pure fluids, unless --kind or --search is given.
    """
    if blends or (name and catalogue.blend_named(name)):
        _list_blends([str(catalogue.blend_named(name))] if name and not blends else sorted(catalogue.blends()), as_json)
    elif name:
        _describe(name, as_json)
    elif not (entries := matching_entries(kind or ("pure" if as_json and not search else None), search)):
        raise FasteosError(f"No fluid{f' of the kind {kind}' * bool(kind)} has the words {search!r}.")
    elif as_json:
        print_json(entries)
    else:
        _print_entries(entries)
