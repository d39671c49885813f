"""The derived properties: those rows of the table of quantities that have a formula."""

from collections.abc import Iterable

from fasteos.errors import FasteosError
from fasteos.quantities import OF_ONE_PHASE, QUANTITIES, QuantityTable, derivative_named
from fasteos.state import Needs, State

__all__ = ["OF_MIXTURES", "PROPERTIES", "Needs", "State", "column_name", "flash_names", "property_names", "underlying"]

PROPERTIES = QuantityTable({name: each for name, each in QUANTITIES.items() if each.formula})
OF_BASE = ("relative_density", "base_density", "base_z")  # those of a gas at base conditions
# What only a mixture gives at (T, P).
OF_MIXTURES = ("vapor_fraction", "quality", "liquid_density", "vapor_density", "molar_mass", *OF_BASE)


_OTHER_NAMES = {"thermal_conductivity": "conductivity", "dynamic_viscosity": "viscosity", "prandtl_number": "prandtl"}
_OTHER_NAMES |= {
    symbol.lower(): name for name, each in QUANTITIES.items() for symbol in each.symbols if each.formula or each.is_own
}
_OTHER_NAMES |= {"rho": "density", "d": "density"}


def own_name(name: str) -> str:
    """Return a property's name in the table of quantities, from any of its spellings and symbols."""
    if derivative := derivative_named(str(name)):
        return derivative.name
    name = str(name).strip().lower().replace("vapour_", "vapor_")
    return _OTHER_NAMES.get(name, name)


def spelled(props: Iterable[str] | str | None) -> list[str]:
    """Return the names in a list, or in a text that joins them by commas, each once."""
    asked = props.split(",") if isinstance(props, str) else [] if props is None else props
    return list(dict.fromkeys(map(own_name, asked)))


def _is_property(name: str) -> bool:
    return name in PROPERTIES or name in OF_MIXTURES or (name in QUANTITIES and QUANTITIES[name].is_own)


def property_names(props: Iterable[str] | str | None) -> list[str]:
    """A list, or names joined by commas, as a checked list. Density is always given, so it is left out."""
    names = [name for name in spelled(props) if name not in ("", "density")]
    if unknown := [name for name in names if not _is_property(name)]:
        choices = f"{', '.join(PROPERTIES)}; a derivative such as d(density)/d(P)|enthalpy; "
        choices += f"and for a mixture, {', '.join(OF_MIXTURES)}"
        raise FasteosError(f"Unknown property {unknown[0]!r}. Choose from: {choices}.")
    return names


def column_name(name: str) -> str:
    """The name, with its unit, that a quantity has in a file."""
    return QUANTITIES[name].column


def flash_names(props: Iterable[str] | str | None, always: Iterable[str] = ("t", "p", "quality")) -> list[str]:
    """As `property_names`, with those of one phase too, such as liquid_density. `always` need no asking."""
    return [name for name in spelled(props) if name not in always and (name in OF_ONE_PHASE or property_names([name]))]


def underlying(names: Iterable[str]) -> list[str]:
    """The properties that these need a model to have."""
    return property_names(OF_ONE_PHASE[name][1].name if name in OF_ONE_PHASE else name for name in names)
