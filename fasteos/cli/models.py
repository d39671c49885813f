import click

from fasteos.cli import options
from fasteos.cli.display import print_json, print_table
from fasteos.models import MODELS
from fasteos.properties import PROPERTIES, Needs, column_name


def _given_by(needs: Needs) -> str:
    if needs <= Needs.PRESSURE_SURFACE:
        return "every model"
    lacking = ", ".join(name for name, model in MODELS.items() if not model.has_residual_energy)
    return f"all but {lacking} and liquid ir" + "; the fluid needs an ideal-gas part" * (needs >= Needs.IDEAL_GAS)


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
        ((name, column_name(name), _given_by(each.needs)) for name, each in PROPERTIES.items()),
    )
