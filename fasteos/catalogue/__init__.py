"""The shipped fluids and their parameter sets. Only the files of the fluid asked for are read."""

import difflib
import functools
import json
import re
from typing import Any

from fasteos.catalogue import compounds
from fasteos.catalogue.spellings import is_well_formed, normalise, plainer, why_not_covered
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos_data import FOLDER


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


@functools.cache
def _synonyms() -> dict[str, list[str]]:
    """Read only for a name that is not among `_names`."""
    names: dict[str, list[str]] = {}
    for fluid, synonyms in json.loads((FOLDER / "synonyms.json").read_bytes())["fluids"].items():
        for spelling in dict.fromkeys(map(normalise, synonyms)):
            names.setdefault(spelling, []).append(fluid)
    return names


def matches(name: str) -> list[str]:
    keys = map(normalise, plainer(name[:200]))
    return next(filter(None, (_names().get(key) or _synonyms().get(key) for key in keys)), [])


@functools.cache
def blends() -> dict[str, dict[str, float]]:
    """The mole fractions of each named mixture."""
    return json.loads((FOLDER / "mixtures" / "blends.json").read_bytes())["mole_fractions"]


def blend_named(name: str) -> str | None:
    """A name that a fluid has too, such as R410A, needs the ending .mix."""
    bare, marked = re.subn(r"(?i)\.mix$", "", name[:200].strip())
    if not marked and matches(name):
        return None
    known = {normalise(each): each for each in blends()}
    return next(filter(None, (known.get(normalise(each)) for each in plainer(bare))), None)


def is_mixture(name: str) -> bool:
    return "=" in name or "&" in name or name.strip().lower().endswith(".mix") or bool(blend_named(name))


def find(name: str) -> Fluid:
    """The fluid with this name, synonym, formula or CAS number. Case, spaces and hyphens are ignored."""
    if not isinstance(name, str):
        raise FasteosError(f"A fluid is a name or a fasteos.Fluid, not {name!r}.")
    if len(found := matches(name)) == 1:
        return _read(found[0])
    if found:
        is_formula = any(normalise(entry.get("formula", "")) == normalise(name) for entry in index())
        relation = "is the formula of" if is_formula else "could mean"
        raise FasteosError(f"{name} {relation} {', '.join(found)}. Name one of them.")
    if compound := find_compound(name):
        return compound
    if is_mixture(name):
        raise FasteosError(f"{name} is a true mixture, and only a pure fluid or a pseudo-pure blend is taken here.")
    if reason := why_not_covered(name):
        raise FasteosError(reason)
    keys = [] if is_well_formed(name) else difflib.get_close_matches(normalise(name), _names(), 4)
    close = dict.fromkeys(each for key in keys for each in _names()[key])
    hint = f" Did you mean {' or '.join(close)}?" if close else ""
    raise FasteosError(f"Unknown fluid {name!r}.{hint} `fasteos fluids` lists them all.")


def find_compound(name: str) -> Fluid | None:
    """Return the measured liquid that has this name, CAS number or InChIKey."""
    if not (entry := compounds.entry(name)):
        return None
    return Fluid.from_dict(entry["fluid"]) if "fluid" in entry else _read(entry["name"])


def default_model(fluid: Fluid) -> str | None:
    """Return a fluid's default, if that is not simply the first model that has parameters for it."""
    if fluid.source == compounds.SOURCE:
        return compounds.entry(fluid.name).get("default")
    return "regularity" if fluid.name == "2-Butyne" else None  # as it was before it had a gma set


def is_cas(text: str) -> bool:
    return bool(re.fullmatch(r"\d{2,7}-\d\d-\d", text))


def identify(name: str) -> Fluid | None:
    """The fluid that an archive calls so, if that is beyond doubt. An organic formula may be any isomer's."""
    found = [] if re.fullmatch(r"C\d+H\d+\w*", name) else matches(name)
    return _read(found[0]) if len(found) == 1 else None if found else find_compound(name)


@functools.cache
def _triple_points() -> dict[str, float]:
    return json.loads((FOLDER / "triple-points.json").read_bytes())["temperature_K"]


def freezing_point(fluid: Fluid) -> float | None:
    """Return the triple point in K, if it is known. A shipped fluid's equation can start far above it."""
    if fluid.name in _triple_points() and find(fluid.name).source == fluid.source:
        return _triple_points()[fluid.name]
    return fluid.triple_temperature


def triple_point(fluid: Fluid) -> float | None:
    """K, or an estimate. `triple_temperature` is where the reference equation starts, which can be far warmer."""
    return _triple_points().get(fluid.name) or fluid.triple_temperature or (fluid.Tc and 0.3 * fluid.Tc)


@functools.cache
def _read(name: str) -> Fluid:
    return Fluid.from_dict(json.loads((FOLDER / "fluids" / file_name(name)).read_bytes()))


def stored_sets(model: str, fluid: Fluid) -> list[dict[str, Any]]:
    """A model's shipped sets for a fluid, the default first. A set with the key `refused` only gives a reason."""
    path = FOLDER / "parameters" / model / file_name(fluid.name)[-200:]
    if fluid.source == compounds.SOURCE:
        return compounds.entry(fluid.name).get("sets", {}).get(model, [])
    # A user's own fluid may share a name with a shipped one, but not its parameters.
    if not (len(found := matches(fluid.name)) == 1 and _read(found[0]).source == fluid.source):
        return []
    own = json.loads(path.read_bytes())["sets"] if path.exists() else []
    # A fit to measurements comes last, and never gives a fluid another default model.
    is_measured = model == "tait" or (model in ("gma", "regularity") and own)
    return own + (compounds.entry(fluid.name).get("sets", {}).get(model, []) if is_measured else [])


@functools.cache
def _transport(name: str) -> dict[str, Any]:
    path = FOLDER / "transport" / file_name(name)
    return json.loads(path.read_bytes()) if path.exists() else {}


def correlations(fluid: Fluid) -> dict[str, Any]:
    """Those of transport. They are apart from the fluid's own file, as jobs and tables do not store them."""
    stored = _transport(fluid.name)
    return stored if stored and find(fluid.name).source == fluid.source else {}


@functools.cache
def _surface_tensions() -> dict[str, dict[str, Any]]:
    return json.loads((FOLDER / "surface-tension.json").read_bytes())["fluids"]


def surface_tension(fluid: Fluid) -> dict[str, Any]:
    """Return the fluid's curve, or an empty one."""
    stored = _surface_tensions().get(fluid.name, {})
    return stored if stored and find(fluid.name).source == fluid.source else {}


def forget() -> None:
    """Drop what was read, after the files have been regenerated."""
    for cached in (index, _names, _synonyms, _read, blends):
        cached.cache_clear()
