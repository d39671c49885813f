"""The derived properties: those rows of the table of quantities that have a formula."""

from collections.abc import Iterable

from fasteos.errors import FasteosError
from fasteos.quantities import QUANTITIES
from fasteos.state import Needs, State

__all__ = ["PROPERTIES", "Needs", "State", "column_name", "property_names"]

PROPERTIES = {name: each for name, each in QUANTITIES.items() if each.formula}


def property_names(props: Iterable[str] | str | None) -> list[str]:
    """A list, or names joined by commas, as a checked list. Density is always given, so it is left out."""
    asked = props.split(",") if isinstance(props, str) else [] if props is None else props
    names = [name for name in dict.fromkeys(str(each).strip().lower() for each in asked) if name not in ("", "density")]
    if unknown := [name for name in names if name not in PROPERTIES]:
        raise FasteosError(f"Unknown property {unknown[0]!r}. Choose from: {', '.join(PROPERTIES)}.")
    return names


def column_name(name: str) -> str:
    """The name, with its unit, that a quantity has in a file."""
    return QUANTITIES[name].column
