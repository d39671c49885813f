import click

from fasteos.cli import options
from fasteos.cli.display import print_json, print_table
from fasteos.models import MODELS
from fasteos.properties import PROPERTIES, Needs, column_name

GIVEN_BY = {
    Needs.DENSITY: "every model",
    Needs.PRESSURE_SURFACE: "every model",
    Needs.RESIDUAL_ENERGY: "models that reach the ideal gas",
    Needs.IDEAL_GAS: "those, for fluids with an ideal-gas part",
}


@click.command("models")
@options.as_json
def command(as_json: bool) -> None:
    """List the models and the properties."""
    if as_json:
        summaries = {name: model.summary for name, model in MODELS.items()}
        print_json({"models": summaries, "properties": {name: column_name(name) for name in PROPERTIES}})
        return
    print_table(("model", ""), ((name, model.summary) for name, model in MODELS.items()))
    click.echo()
    print_table(
        ("property", "column", "given by"),
        ((name, column_name(name), GIVEN_BY[each.needs]) for name, each in PROPERTIES.items()),
    )
