import click

from fasteos import catalogue
from fasteos.cli import options
from fasteos.cli.display import number, print_fields, print_json, print_table
from fasteos.cli.help import Command
from fasteos.loading import parameter_sets, refusals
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


@click.command("fluids", cls=Command, examples=["fluids krypton"])
@click.argument("name", required=False)
@click.option("--blends", is_flag=True, help="List the named mixtures instead.")
@options.plugin
@options.as_json
def command(name: str | None, blends: bool, as_json: bool) -> None:
    """List the fluids, or show one's constants and parameter sets."""
    if blends or (name and catalogue.blend_named(name)):
        _list_blends([str(catalogue.blend_named(name))] if name and not blends else sorted(catalogue.blends()), as_json)
    elif name:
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
