"""The options that choose or change a model. Jobs, recipes and the command line all take them from here."""

# ruff: noqa: RUF009  (`_option` returns a field)

from dataclasses import dataclass, field, fields
from typing import Any


def _option(metavar: str, text: str, *, dimension: str = "", repeats: bool = False, of_mixtures: bool = False) -> Any:
    """`dimension` is that of a value that can be written with a unit."""
    facts = {"dimension": dimension, "repeats": repeats, "of_mixtures": of_mixtures}
    return field(default=None, metadata={"metavar": metavar, "help": text, **facts})


@dataclass(kw_only=True, unsafe_hash=True)
class ModelOptions:
    """Each is a keyword of `load`, `run` and `grid`, and an option of the commands."""

    volume_shift: Any = _option("VALUE", "Taken from a cubic's volume, such as -1.5cm3/mol.", dimension="molar volume")
    molar_mass: Any = _option("VALUE", "Such as 86.18g/mol; replaces the fluid's.", dimension="molar mass")
    reference_state: Any = _option("IIR|ASHRAE|NBP", "The zero of enthalpy and entropy.")
    basis: Any = _option("mole|mass", "Of a mixture's amounts. Default: mole.", of_mixtures=True)
    c6_split: Any = _option(
        "A/B/C", "C6+ as hexane, heptane and octane. Default: 47.466/35.34/17.194.", of_mixtures=True
    )
    assign: Any = _option(
        "NAME=COMPONENT", "Count a trace as another, such as C7+=nC8.", repeats=True, of_mixtures=True
    )
    lab: Any = _option("COMPONENT=VALUE", "What the analysis lacks, such as H2S=4ppm.", repeats=True, of_mixtures=True)
    kij: Any = _option("A/B=VALUE", "Of pr or srk, such as methane/CO2=0.1.", repeats=True, of_mixtures=True)
    base: Any = _option("T,P", "Base conditions. Default: 15C,101.325kPa for a gas, and 60F for petroleum.")
    humidity_over: Any = _option("ice|water", "What humidity below 0 degC is relative to. Default: ice.")
    set: Any = _option("NAME=VALUE", "One value of an input or a parameter, such as mass_fraction=30%.", repeats=True)

    def model_options(self) -> dict[str, Any]:
        """Return those that are given."""
        return {name: value for name in OPTIONS if (value := getattr(self, name)) is not None}


OPTIONS = {each.name: each.metadata for each in fields(ModelOptions)}
OF_MIXTURES = tuple(name for name, facts in OPTIONS.items() if facts["of_mixtures"])
