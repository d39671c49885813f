"""The pairs of quantities that fix a state."""

from collections.abc import Iterable
from typing import TypeAlias

from fasteos.errors import UsageError
from fasteos.quantities import STATE_VARIABLES, find_quantity

Pair: TypeAlias = tuple[str, str]

# Each in the order in which its solver takes it.
PAIRS: tuple[Pair, ...] = (
    ("T", "P"),
    ("P", "enthalpy"),
    ("P", "entropy"),
    ("density", "internal_energy"),
    ("P", "internal_energy"),
    ("density", "enthalpy"),
    ("density", "entropy"),
    ("T", "entropy"),
    ("density", "T"),
    ("density", "P"),
    ("enthalpy", "entropy"),
    ("T", "quality"),
    ("P", "quality"),
)


def find_pair(given: Iterable[str] | str | None) -> Pair:
    """From two names or symbols, in either order. None is (T, P)."""
    words = PAIRS[0] if given is None else given.split(",") if isinstance(given, str) else given
    names = [find_quantity(word, STATE_VARIABLES).name for word in words]
    for pair in PAIRS:
        if sorted(pair) == sorted(names):
            return pair
    offered = "; ".join(" and ".join(pair) for pair in PAIRS)
    if len(names) != 2 or names[0] == names[1]:
        raise UsageError(f"A state needs two different quantities; got {', '.join(names) or 'none'}. Give {offered}.")
    why = ", as they can fit more than one state" * ("T" in names or "quality" in names)
    raise UsageError(f"{names[0]} and {names[1]} are not offered as a pair{why}. Give {offered}.")
