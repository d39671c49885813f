"""Liquids whose constants are fitted to measurements. Their files are read only for a name that nothing else has."""

import functools
import json
from typing import Any

from fasteos.catalogue.spellings import normalise, plainer
from fasteos_data import FOLDER

SOURCE = "constants through the chemicals package; densities from the ThermoML Archive"


@functools.cache
def index() -> dict[str, list[str]]:
    """For each InChIKey, the compound's name and then its other spellings."""
    path = FOLDER / "compounds" / "index.json"  # which is absent while the data are regenerated
    return json.loads(path.read_bytes())["names"] if path.exists() else {}


@functools.cache
def _keys() -> dict[str, str]:
    return {normalise(name): key for key, names in index().items() for name in (key, f"InChIKey={key}", *names)}


@functools.cache
def _shard(letter: str) -> dict[str, Any]:
    return json.loads((FOLDER / "compounds" / f"{letter.lower()}.json").read_bytes())["compounds"]


def entry(name: str) -> dict[str, Any]:
    """Return a compound's `sets` by model, and its `fluid` and `default` model if it is new; or an empty mapping."""
    key = next(filter(None, (_keys().get(normalise(each)) for each in plainer(name[:300]))), None)
    return _shard(key[0])[key] if key else {}


def forget() -> None:
    for cached in (index, _keys, _shard):
        cached.cache_clear()
