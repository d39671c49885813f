from typing import Any

import click

from fasteos import catalogue
from fasteos.cli import options
from fasteos.cli.display import describe_range, number, print_fields, print_json, print_table
from fasteos.loading import parameter_sets, refusals
from fasteos.models import MODELS


def _error(statistics: dict[str, Any]) -> str:
    if "aad_percent" not in statistics:
        return statistics.get("note", "")
    against = statistics.get("against", "the data fitted")
    return (
        f"AAD {number(statistics['aad_percent'])} %, maximum {number(statistics['max_percent'])} %, against {against}"
    )


def _describe(name: str, as_json: bool) -> None:
    fluid = catalogue.find(name)
    aliases = next(entry["aliases"] for entry in catalogue.index() if entry["name"] == fluid.name)
    sets = [each for model in MODELS for each in parameter_sets(fluid, model)]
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
        "molar mass": f"{1000 * fluid.molar_mass:.7g} g/mol" if fluid.molar_mass else "not known",
        "critical point": fluid.Tc
        and fluid.Pc
        and f"{fluid.Tc:.7g} K, {fluid.Pc / 1e6:.6g} MPa, {number(fluid.critical_density, 6)} mol/m3",
        "acentric factor": fluid.omega is not None and number(fluid.omega, 5),
        "lowest temperature": fluid.triple_temperature and f"{fluid.triple_temperature:g} K",
        "source": fluid.source,
    }
    print_fields({key: value for key, value in fields.items() if value})
    for each in sets:
        click.echo(f"\n{each.model}, set {each.name}{' (the default model)' * (each is sets[0])}")
        details = {
            "  range": describe_range(each.range),
            "  origin": f"{each.origin}: {each.source}",
            "  error": _error(each.statistics),
        }
        print_fields({key: value for key, value in details.items() if value})
    for entry in refused:
        click.echo(f"\n{entry['model']}, set {entry['name']}: refused. {entry['reason']}")


@click.command("fluids")
@click.argument("name", required=False)
@options.as_json
def command(name: str | None, as_json: bool) -> None:
    """List the fluids, or show one's constants and parameter sets."""
    if name:
        _describe(name, as_json)
    elif as_json:
        print_json(catalogue.index())
    else:
        columns = (("molar_mass_kg_mol", 1e3), ("critical_temperature_K", 1.0), ("critical_pressure_Pa", 1e-6))
        rows = (
            [
                each["name"],
                each.get("formula", ""),
                each.get("cas", ""),
                *(f"{each[key] * scale:.3f}" if key in each else "-" for key, scale in columns),
            ]
            for each in catalogue.index()
        )
        print_table(("name", "formula", "CAS", "g/mol", "Tc, K", "Pc, MPa"), rows, (3, 4, 5))
