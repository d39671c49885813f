"""The shipped fluids and their parameter sets. Only the files of the fluid asked for are read."""

import difflib
import functools
import json
import re
from typing import Any

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos_data import FOLDER


def normalise(name: str) -> str:
    return re.sub(r"[\s_\-\u2010-\u2015]", "", name).casefold()


def file_name(fluid_name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", fluid_name.lower()).strip("-") + ".json"


@functools.cache
def index() -> list[dict[str, Any]]:
    """For each fluid: its name, aliases, formula, CAS number and main constants."""
    return json.loads((FOLDER / "index.json").read_bytes())["fluids"]


@functools.cache
def _names() -> dict[str, list[str]]:
    """Each spelling, and the fluids that it may mean. A name or an alias outranks a formula."""
    names: dict[str, list[str]] = {}
    for entry in index():
        if entry.get("formula"):
            names.setdefault(normalise(entry["formula"]), []).append(entry["name"])
    for entry in index():
        names.update({normalise(alias): [entry["name"]] for alias in (*entry["aliases"], entry.get("cas")) if alias})
    return names | {normalise(entry["name"]): [entry["name"]] for entry in index()}


def find(name: str) -> Fluid:
    """The fluid with this name, alias, formula or CAS number. Case, spaces and hyphens are ignored."""
    if not isinstance(name, str):
        raise FasteosError(f"A fluid is a name or a fasteos.Fluid, not {name!r}.")
    matches = _names().get(normalise(name), [])
    if len(matches) == 1:
        return _read(matches[0])
    if matches:
        raise FasteosError(f"{name} is the formula of {', '.join(matches)}. Name one of them.")
    close = dict.fromkeys(
        each for key in difflib.get_close_matches(normalise(name), _names(), 4) for each in _names()[key]
    )
    hint = f" Did you mean {' or '.join(close)}?" if close else ""
    raise FasteosError(f"Unknown fluid {name!r}.{hint} `fasteos fluids` lists them all.")


@functools.cache
def _read(name: str) -> Fluid:
    return Fluid.from_dict(json.loads((FOLDER / "fluids" / file_name(name)).read_bytes()))


def stored_sets(model: str, fluid: Fluid) -> list[dict[str, Any]]:
    """A model's shipped sets for a fluid, the default first. A set with the key `refused` only gives a reason."""
    path = FOLDER / "parameters" / model / file_name(fluid.name)
    # A user's own fluid may share a name with a shipped one, but not its parameters.
    if not path.exists() or find(fluid.name).source != fluid.source:
        return []
    return json.loads(path.read_bytes())["sets"]


def forget() -> None:
    """Drop what was read, after the files have been regenerated."""
    for cached in (index, _names, _read):
        cached.cache_clear()
