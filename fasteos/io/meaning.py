"""What a header says: whether it names a quantity, how plainly, and in what unit."""

import functools
import re
import unicodedata
from enum import IntEnum
from typing import NamedTuple

from fasteos import vocabulary
from fasteos.quantities import QUANTITIES, Quantity
from fasteos.units import UNITS, Unit, as_gauge, find_unit, says_absolute


class Fit(IntEnum):
    """The best first."""

    PLAIN = 0  # T (K)
    DESCRIBED = 1  # Inlet temperature (K)
    UNKNOWN_UNIT = 2  # T (mK)
    UNIT_ALONE = 3  # degF
    TRANSLATED = 4  # Druck [bar], Stn Press (hPa)
    TAGGED = 5  # TC1 [degC], Dry Bulb (degC)
    VAGUE = 6  # total-temperature, Outlet (degC): never taken, but worth naming
    OTHER = 7  # Wet bulb temperature (degC): of the same dimension, but not the state


class Reading(NamedTuple):
    fit: Fit
    unit: Unit | None = None
    unit_text: str = ""  # if it is not known


_OTHER_QUANTITY = vocabulary.pattern("headers", "other_quantity")
_GAUGE = vocabulary.pattern("headers", "gauge")
_ABSOLUTE = vocabulary.pattern("headers", "absolute")
_UNIT_BEFORE = re.compile(r"(?i)[\W_](k?j|m?w|k?g|m|mol|s|per|lb|btu|1|k)[_/]$")


def words(text: str) -> str:
    """In lower case and without accents, with a space wherever a word ends: `AirTC_Avg` is `air tc avg`."""
    text = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", text
    )
    plain = "".join(each for each in unicodedata.normalize("NFD", text) if not unicodedata.combining(each))
    return " ".join(re.sub(r"[^\w∆]|_", " ", unicodedata.normalize("NFC", plain).lower()).split())


def _split_unit(dimension: str, text: str) -> tuple[str, Unit | None]:
    """The longest ending of the text, in whole words, that is a unit; and what stands before it."""
    for word in re.finditer(r"(?<![A-Za-z0-9^/*·])\S", text):
        before, ending = text[: word.start()], text[word.start() :]
        if re.search(r"(?<![A-Za-z0-9])(10[\W_]*\d*|1e[-+]?\d+|1000?)[\W_]*$", before) and word[0] not in "([":
            break  # a power of ten scales the unit
        if word[0] not in "([" and re.search(r"(?<![A-Za-z0-9])\d[\s*×·]+$|\.\d+[\s*×·]+$", before):
            break  # and so does any number right before it
        if re.search(r"[\w%]", ending) and (unit := find_unit(dimension, ending)):
            return before, unit
    # A remark may follow the unit, or share its brackets: `P (bar) inlet`, `Temperature [ITS-90, deg C]`.
    for inside in re.finditer(r"[(\[]([^()\[\]]*?, *)?([^()\[\],]*\w[^()\[\],]*)[)\]]", text):
        if (unit := find_unit(dimension, inside[2])) and not re.search(r"10|1e\d|[/*×]", text[inside.end() :]):
            return text[: inside.start()] + " " + text[inside.end() :], unit
    return text, None


def header_unit(dimension: str, header: str) -> Unit | None:
    """A word for gauge in the name makes a pressure gauge, unless the unit itself says absolute."""
    name, unit = _split_unit(dimension, header)
    return _qualified(dimension, unit, name, header)


def _qualified(dimension: str, unit: Unit | None, name: str, header: str) -> Unit | None:
    if unit is None or dimension != "pressure" or unit.shift:
        return unit
    if says_absolute(header[len(name) :]) or _ABSOLUTE.search(words(header)):
        return unit
    return as_gauge(unit) if _GAUGE.search(words(name)) or re.search(r"[(\[][gü][)\]]", name) else unit


def states_absolute(header: str) -> bool:
    return bool(_ABSOLUTE.search(words(header))) or says_absolute(header[len(_split_unit("pressure", header)[0]) :])


def bare_gauge(header: str) -> bool:
    """Whether a header without a unit still says gauge."""
    return bool(_GAUGE.search(words(header))) and not _ABSOLUTE.search(words(header))


def _is_other(quantity: Quantity, name: str) -> bool:
    reduced = re.search(r"(?<![A-Za-z])[TP]_?p?[cr](?![A-Za-z0-9])", name)  # Tc and Pr, but not the thermocouple TC
    return quantity.dimension != "fraction" and bool(reduced or _OTHER_QUANTITY.search(words(name)))


def _read_unnamed(quantity: Quantity, header: str) -> Reading | None:
    """A header that does not start with the quantity's name."""
    dimension = quantity.dimension
    name, unit = _split_unit(dimension, header)
    unit, text, tags = (
        _qualified(dimension, unit, name, header),
        words(name),
        vocabulary.alternatives("shorthand", dimension),
    )
    translations = quantity.translations or vocabulary.alternatives("translations", quantity.name)
    if tags and len(header) > 1 and (alone := find_unit(dimension, header)):  # one letter would match too much
        return Reading(Fit.UNIT_ALONE, alone)
    if len(quantity.label) > 1 and quantity.label in header.lower():
        fit = Fit.DESCRIBED if unit else Fit.VAGUE
    elif translations and re.search(translations, text):
        fit = Fit.TRANSLATED if unit or re.fullmatch(rf"(?:{translations})", text) else Fit.VAGUE
    elif tags and unit and text and header not in (each.column for each in QUANTITIES.values()):
        # The unit must be all of it: not the K of J/(kg K), nor the c of a channel's name.
        if name.count("(") + name.count("[") > name.count(")") + name.count("]") or _UNIT_BEFORE.search(name):
            return None
        if re.fullmatch(r"[\s_-]*[A-Za-z]{1,2}", header[len(name) :]) and not re.search(tags, text):
            return None
        fit = Fit.TAGGED if re.search(tags, text) else Fit.VAGUE
    else:
        return None
    return Reading(Fit.OTHER if _is_other(quantity, name) else fit, unit)


@functools.lru_cache(maxsize=4096)
def read_header(quantity: Quantity, header: str) -> Reading | None:
    dimension, header = quantity.dimension, header[:200].strip().lstrip("#% ")
    names = quantity.headers or vocabulary.alternatives("names", quantity.name) or re.escape(quantity.name)
    match = re.match(rf"(?i:{names})(?![a-z])(.*)", header, re.DOTALL)
    if match and match.start(1) < 3 and match[1][:1].isalnum():
        match = None  # TF, P1 or Tc: a short name needs a separator
    if not match:
        return _read_unnamed(quantity, header)
    rest = re.sub(r"^[\s_]*(in|en)\b(?!\W*(Hg|H2O|H₂O|[Ww]\.?[CcGg]))", "/", match[1].strip())
    if not rest.strip("()[]-_:/ "):
        return Reading(Fit.PLAIN)
    if unit := find_unit(dimension, rest):
        return Reading(Fit.PLAIN, unit)
    name, unit = _split_unit(dimension, rest)
    name = header[: match.start(1)] + " " + name
    if unit:
        unit = _qualified(dimension, unit, name, name + rest[len(name) - match.start(1) - 1 :])
        return Reading(Fit.OTHER if _is_other(quantity, name) else Fit.DESCRIBED, unit)
    unit_text = rest.strip("()[]{}/,_ ")
    if match.start(1) < 3 and (is_time_unit(unit_text) or unit_text in ("m", "km", "ft", "mm")):
        return None
    if rest[0] in "([{/,":
        return Reading(Fit.UNKNOWN_UNIT, None, unit_text)
    return Reading(Fit.OTHER if _is_other(quantity, name) or match.start(1) < 3 else Fit.VAGUE)


def is_time_unit(text: str) -> bool:
    return bool(re.fullmatch(r"[mµun]?s|sec(onds?)?|min(utes?)?|h|hrs?|hours?|d|days?", text.strip().lower()))


def is_any_unit(text: str) -> bool:
    return len(text) < 30 and bool(re.search(r"[^\W\d]|%", text)) and any(find_unit(each, text) for each in UNITS)
