"""What a header says of a gas analysis: which component it names, in what unit, and on what basis."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from fasteos import vocabulary
from fasteos.io.meaning import words
from fasteos.models.mixtures.components import HEAVY_END, Conventions, known_component, looks_like_component
from fasteos.units import Unit, find_unit

_PREFIX = rf"(?i)^({vocabulary.alternatives('analysis', 'prefixes')})[\s_.:(\[]+|^[xyzw](?=(?-i:[A-Z]))"
_SUFFIX = rf"(?i)[\s_.]+({vocabulary.alternatives('analysis', 'suffixes')})$"
_SPLIT = r"(?<=[+s])[\s_(\[]*([\d.]+/[\d.]+/[\d.]+)[)\]]?"


class ComponentHeader(NamedTuple):
    name: str  # as the header spells it
    unit: Unit | None
    symbol: str = ""  # x, y, w or Y before the name
    split: str | None = None  # of C6+, as in 47/35/17


def says(key: str, header: str) -> bool:
    """Return whether a header has a word of this list of `words.toml`, such as "totals"."""
    return bool(vocabulary.pattern("analysis", key).search(words(header)))


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Yield the ways in which it could be a name and a unit."""
    yield header, ""
    for gap in re.finditer(r"[\s_,:(\[/]+|(?=%|mol|ppm)", header):
        before, after = header[: gap.start()], header[gap.end() :]
        if before.strip() and after.strip():
            yield before, after
            yield after, before


def _is_component(name: str) -> bool:
    is_long = len(name) > 2 or re.fullmatch(r"[Cc]\d", name)
    return bool(is_long or name.lower() in vocabulary.table("analysis")["short_names"]) and looks_like_component(name)


def _without_tag(text: str) -> str:
    tag = re.match(r"(\S*\d\S*?)[\s._:]+", text)
    return text[tag.end() :] if tag and not _is_component(tag[1]) else text


def _component_in(text: str, conventions: Conventions) -> str | None:
    """Return the component's name, also from behind an instrument's tag, or from beside its formula."""
    bare = re.sub(_SUFFIX, "", re.sub(_PREFIX, "", text.strip(" _-")))
    for name in (text.strip(), bare.strip("()[] "), _without_tag(bare)):
        if conventions.assigned(name) or _is_component(name):
            return name
    both = re.fullmatch(r"(\S.*?)\s*(?:\((.+)\)|\s(\S+))", bare)
    if (
        both
        and not re.search(r"[&+/]\W*$", both[1])
        and known_component(both[1])
        and looks_like_component(both[2] or both[3])
    ):
        return both[1] if known_component(both[2] or both[3]) in (None, known_component(both[1])) else None
    return None


def _plain(header: str) -> str:
    return unicodedata.normalize("NFKC", header[:100]).strip()  # which lowers the 2 of N₂


def composition_unit(header: str) -> Unit | None:
    """Return the unit of composition that a header has, whatever it names."""
    units = (find_unit("composition", text) for _, text in _splits(_plain(header)))
    return next((unit for unit in units if unit and unit.symbol), None)


def read_component(header: str, conventions: Conventions) -> ComponentHeader | None:
    if conventions.assigned(header) and not known_component(header):
        return ComponentHeader(header, composition_unit(header))
    if says("liquid_volume", header):
        return None
    text = _plain(header)
    split = re.search(_SPLIT, text)
    if split:
        text = text.replace(split[0], "")
    for name, unit_text in _splits(text):
        unit = find_unit("composition", unit_text)
        if not unit or unit_text == "1" or not (found := _component_in(name, conventions)):
            continue
        if split and known_component(found) != HEAVY_END:
            return None
        symbol = re.match(r"([xyzwXY])(?:[\s_.:(\[]|(?=[A-Z]))", name) if found != name.strip() else None
        return ComponentHeader(found, unit if unit.symbol else None, symbol[1] if symbol else "", split and split[1])
    return None


def mentions_a_component(header: str) -> bool:
    """Return whether any part of a header is a component's name, or that of a group of them."""
    parts = re.split(r"[\s_+&/,;:()\[\]=]+", _plain(header))
    return says("lumps", header) or any(len(part) > 1 and _is_component(part) for part in parts)
