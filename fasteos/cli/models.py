import click

from fasteos.cli import options
from fasteos.cli.display import print_json, print_table
from fasteos.cli.help import Command
from fasteos.models import MIXTURE_MODELS, MODELS
from fasteos.properties import OF_BASE, OF_MIXTURES, PROPERTIES, Needs, column_name
from fasteos.quantities import QUANTITIES
from fasteos.registry import each_model


def _given_by(needs: Needs) -> str:
    if needs <= Needs.PRESSURE_SURFACE:
        return "every model"
    if needs == Needs.TRANSPORT:
        return "reference, where the fluid has a correlation"
    lacking = ", ".join(name for name, model in MODELS.items() if not model.has_residual_energy)
    return f"all but {lacking} and liquid ir" + "; the fluid needs an ideal-gas part" * (needs >= Needs.IDEAL_GAS)


@click.command("models", cls=Command, examples=["models"])
@options.plugin
@options.as_json
def command(as_json: bool) -> None:
    """List the models and the properties."""
    summaries = {model.name: model.summary for model in each_model()} | MIXTURE_MODELS
    givers = {name: _given_by(each.needs) for name, each in PROPERTIES.items()} | dict.fromkeys(OF_MIXTURES, "mixtures")
    givers["surface_tension"] = "every equation of state, where the fluid has a correlation"
    givers |= {name: "some working fluids" for name, each in QUANTITIES.items() if each.is_own}
    givers |= dict.fromkeys(OF_BASE, "every model of a gas")
    if as_json:
        print_json({"models": summaries, "properties": {name: column_name(name) for name in givers}})
        return
    print_table(("model", ""), summaries.items())
    click.echo("reference, pr and srk take mixtures too.\n")
    print_table(("property", "column", "given by"), ((name, column_name(name), text) for name, text in givers.items()))
