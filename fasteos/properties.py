"""The derived properties: those rows of the table of quantities that have a formula."""

from collections.abc import Iterable

from fasteos.errors import FasteosError
from fasteos.quantities import OF_ONE_PHASE, QUANTITIES
from fasteos.state import Needs, State

__all__ = ["OF_MIXTURES", "PROPERTIES", "Needs", "State", "column_name", "flash_names", "property_names", "underlying"]

PROPERTIES = {name: each for name, each in QUANTITIES.items() if each.formula}
# What only a mixture gives at (T, P).
OF_MIXTURES = (
    "vapor_fraction",
    "quality",
    "liquid_density",
    "vapor_density",
    "molar_mass",
    "relative_density",
    "base_density",
    "base_z",
)


_OTHER_NAMES = {"thermal_conductivity": "conductivity", "dynamic_viscosity": "viscosity", "prandtl_number": "prandtl"}
_OTHER_NAMES |= {symbol.lower(): name for name, each in QUANTITIES.items() for symbol in each.symbols if each.formula}
_OTHER_NAMES |= {"rho": "density", "d": "density"}


def own_name(name: str) -> str:
    """Return a property's name in the table of quantities, from any of its spellings and symbols."""
    name = str(name).strip().lower().replace("vapour_", "vapor_")
    return _OTHER_NAMES.get(name, name)


def _spelled(props: Iterable[str] | str | None) -> list[str]:
    asked = props.split(",") if isinstance(props, str) else [] if props is None else props
    return list(dict.fromkeys(map(own_name, asked)))


def property_names(props: Iterable[str] | str | None) -> list[str]:
    """A list, or names joined by commas, as a checked list. Density is always given, so it is left out."""
    names = [name for name in _spelled(props) if name not in ("", "density")]
    if unknown := [name for name in names if name not in PROPERTIES and name not in OF_MIXTURES]:
        choices = f"{', '.join(PROPERTIES)}; and for a mixture, {', '.join(OF_MIXTURES)}"
        raise FasteosError(f"Unknown property {unknown[0]!r}. Choose from: {choices}.")
    return names


def column_name(name: str) -> str:
    """The name, with its unit, that a quantity has in a file."""
    return QUANTITIES[name].column


def flash_names(props: Iterable[str] | str | None, always: Iterable[str] = ("t", "p", "quality")) -> list[str]:
    """As `property_names`, with those of one phase too, such as liquid_density. `always` need no asking."""
    return [name for name in _spelled(props) if name not in always and (name in OF_ONE_PHASE or property_names([name]))]


def underlying(names: Iterable[str]) -> list[str]:
    """The properties that these need a model to have."""
    return property_names(OF_ONE_PHASE[name][1].name if name in OF_ONE_PHASE else name for name in names)
