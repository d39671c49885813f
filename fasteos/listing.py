"""Lists the fluids of every kind, and searches them."""

from typing import Any

from fasteos import catalogue
from fasteos.catalogue import compounds
from fasteos.errors import UsageError
from fasteos.registry import each_model


def fluid_entries() -> list[dict[str, Any]]:
    """Return the name and kind of every fluid, with a pure fluid's constants or another's description."""
    entries = [each | {"kind": "pure"} for each in catalogue.index()]
    for name, shares in sorted(catalogue.blends().items()):
        entries.append(
            {"name": name + ".mix" * bool(catalogue.matches(name)), "kind": "blend", "description": ", ".join(shares)}
        )
    for name, *others in compounds.index().values():
        if not catalogue.matches(name):
            entries.append({"name": name, "kind": "compound", "description": ", ".join(others[:3]), "aliases": others})
    for kind in each_model():
        brought = ((name, text) for name, text in kind.fluid_names().items() if not catalogue.matches(name))
        known = {each["name"] for each in entries}
        entries += (
            {"name": name, "kind": kind.kind, "description": text} for name, text in brought if name not in known
        )
    return entries


def matching_entries(kind: str | None = None, search: str | None = None) -> list[dict[str, Any]]:
    entries = fluid_entries()
    if kind not in (None, *(kinds := dict.fromkeys(each["kind"] for each in entries))):
        raise UsageError(f"Unknown kind of fluid {kind!r}. Choose from: {', '.join(kinds)}.")

    def is_found(entry: dict[str, Any]) -> bool:
        texts = [
            *(entry.get(key) or "" for key in ("name", "kind", "description", "formula", "cas")),
            *entry.get("aliases", ()),
        ]
        return all(catalogue.normalise(word) in catalogue.normalise("|".join(texts)) for word in (search or "").split())

    return [each for each in entries if kind in (None, each["kind"]) and is_found(each)]


def list_fluids(kind: str | None = None, search: str | None = None) -> list[str]:
    """Return a name that `load` takes for each fluid, or for those of one kind, or for those that have some words.

    The kinds are pure, blend, compound, seawater, humid air, petroleum, brine, solution and coolant.
    """
    return [each["name"] for each in matching_entries(kind, search)]
