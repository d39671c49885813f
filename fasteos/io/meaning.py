"""What a header says: whether it names a quantity, how plainly, and in what unit."""

import functools
import re
import unicodedata
from enum import IntEnum
from typing import NamedTuple

from fasteos import vocabulary
from fasteos.quantities import QUANTITIES, Quantity
from fasteos.units import NAMING, UNITS, Unit, as_gauge, find_unit, says_absolute


class Fit(IntEnum):
    """The best first."""

    PLAIN = 0  # T (K)
    DESCRIBED = 1  # Inlet temperature (K)
    UNKNOWN_UNIT = 2  # T (mK)
    UNIT_ALONE = 3  # degF
    TRANSLATED = 4  # Druck [bar], Stn Press (hPa)
    TAGGED = 5  # TC1 [degC], Dry Bulb (degC)
    VAGUE = 6  # total-temperature, Outlet (degC): never taken, but worth naming
    INSTRUMENT = 7  # TT-101, T2: likewise, and without a unit
    OTHER = 8  # Wet bulb temperature (degC): of the same dimension, but not the state


class Meaning(NamedTuple):
    fit: Fit
    unit: Unit | None = None
    unit_text: str = ""  # if it is not known


_OTHER_QUANTITY = vocabulary.pattern("headers", "other_quantity")
_GAUGE = vocabulary.pattern("headers", "gauge")
_ABSOLUTE = vocabulary.pattern("headers", "absolute")
_FACTORS = vocabulary.pattern("headers", "factors")
_NO_SIGN = ("mass", "bulk volume", "gravity", "molality")  # whose symbols, such as t and L, are as often names
_UNIT_BEFORE = re.compile(r"(?i)[\W_](k?j|m?w|k?g|m|mol|s|per|lb|btu|1|k)[_/]$")


@functools.lru_cache(maxsize=4096)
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


def factor_in(header: str) -> str | None:
    """Return the text by which a header scales its unit, such as `x10`."""
    power = r"(?:10+|0[.,]0*1|1[eE][-+]?\d+|10\s*(?:\^|\*\*)\s*[-+]?\d+)(?![\d.,]?\d)"
    times = rf"(?:(?<![A-Za-z])|(?<=^[PpTt]))(?:x|(?<![A-Za-z])X)\s*{power}|(?<![\w.]){power}\s*[xX](?![A-Za-z])"
    signs = rf"(?<!\*)[×*·]\s*\d[\d.,]*|(?<![\w.^])\d[\d.,]*\s*[×*·]|[/÷]\s*{power}(?![A-Za-z])"
    alone = r"(?<![A-Za-z\d])(?:1[eE][-+]?\d+|10\s*\^\s*[-+]?\d+|10[⁻⁺]?[⁰¹²³⁴-⁹]+)|[(\[]\s*(?:0[.,]0*1|100+)\s*[)\]]"
    found = re.search(f"{times}|{signs}|{alone}", header) or _FACTORS.search(words(header))
    return found[0].strip() if found else None


def unknown_subscript(quantity: Quantity, header: str) -> str | None:
    """Return a subscript that may make it another quantity. That of a temperature or a pressure is a place."""
    if quantity.dimension in ("temperature", "pressure"):
        return None
    name = _split_unit(quantity.dimension, header)[0]
    found = re.match(rf"(?i)\s*(?:{_names(quantity)})[_,]([^\W_]+)", name)
    known = "|".join(vocabulary.alternatives("headers", key) for key in ("harmless_subscripts", "process"))
    return found[1] if found and not re.fullmatch(known, words(found[1])) else None


def mentions(key: str, header: str) -> bool:
    """Return whether a header has a word of this list of `words.toml`, such as "surroundings"."""
    return bool(vocabulary.pattern("headers", key).search(words(header)))


def is_instrument(dimension: str, header: str) -> bool:
    """Return whether a header holds the tag of a plant's instrument for this dimension."""
    return bool(vocabulary.pattern("instruments", dimension).search(words(header)))


def _names(quantity: Quantity) -> str:
    return quantity.headers or vocabulary.alternatives("names", quantity.name) or re.escape(quantity.name)


def _is_other(quantity: Quantity, name: str, has_unit: bool) -> bool:
    if quantity.dimension in ("fraction", "uncertainty"):
        return False
    reduced = re.search(r"(?<![A-Za-z])[TP]_?p?[cr](?![A-Za-z0-9])", name)  # Tc and Pr, but not the thermocouple TC
    if reduced or re.search(r"±|\+/-", name) or _OTHER_QUANTITY.search(words(name)):
        return True
    if quantity.dimension in ("energy", "entropy") and mentions("other_energy", name):
        return True
    return not has_unit and quantity.dimension != "number" and mentions("no_reading", name)


def _names_another(quantity: Quantity, name: str) -> bool:
    """Return whether it starts with the name of another quantity, as `h` does for the internal energy."""
    others = (
        each for each in QUANTITIES.values() if each.dimension == quantity.dimension and each.name != quantity.name
    )
    return any(re.match(rf"(?i)(?:{_names(each)})(?![a-z])", name) for each in others)


def _by_unit(quantity: Quantity, header: str, name: str) -> Fit | None:
    """Return the fit of a header that has only its unit, and perhaps some shorthand, to go by."""
    if name.count("(") + name.count("[") > name.count(")") + name.count("]") or _UNIT_BEFORE.search(name):
        return None  # the unit must be all of it: not the K of J/(kg K)
    if quantity.dimension in ("energy", "entropy", "density"):
        return None if _names_another(quantity, name) else Fit.VAGUE
    if quantity.dimension not in ("temperature", "pressure"):
        return None
    if vocabulary.pattern("shorthand", quantity.dimension).search(words(name)):
        return Fit.TAGGED
    # One or two letters may as well name a channel, unless they are K or Pa, or the name starts like a symbol.
    letters = re.fullmatch(r"[\s_-]*([A-Za-z]{1,2})", header[len(name) :])
    return Fit.VAGUE if not letters or letters[1] in ("K", "Pa") or name.startswith(quantity.name) else None


def _read_unnamed(quantity: Quantity, header: str) -> Meaning | None:
    """Return the meaning of a header that does not start with the quantity's name."""
    dimension = quantity.dimension
    if dimension in ("temperature", "pressure") and len(header) > 1 and (alone := find_unit(dimension, header)):
        return Meaning(Fit.UNIT_ALONE, alone)  # one letter would match too much
    name, unit = _split_unit(dimension, header)
    if not unit and (joined := re.fullmatch(r"(T[a-z]+)([KCF])", header)):
        name, unit = joined[1], find_unit(dimension, joined[2])
    unit = _qualified(dimension, unit, name, header)
    text = words(name)
    translations = quantity.translations or vocabulary.alternatives("translations", quantity.name)
    fit: Fit | None = None
    if len(quantity.label) > 1 and quantity.label in header.lower():
        fit = Fit.DESCRIBED if unit else Fit.VAGUE
    elif translations and re.search(translations, text):
        fit = Fit.TRANSLATED if unit or re.fullmatch(rf"(?:{translations})", text) else Fit.VAGUE
    elif unit and text and header not in (each.column for each in QUANTITIES.values()):
        fit = _by_unit(quantity, header, name)
    elif is_instrument(dimension, header) or vocabulary.pattern("sensors", dimension).search(text):
        fit = None if re.search(r"[(\[]", header) else Fit.INSTRUMENT  # a bracket holds another dimension's unit
    if fit is None:
        return None
    return Meaning(Fit.OTHER if _is_other(quantity, name, bool(unit)) else fit, unit)


def is_own_input(quantity: Quantity) -> bool:
    return quantity.is_own or quantity.name in vocabulary.table("own_inputs")


def says_which_share(quantity: Quantity, header: str) -> bool:
    """Return whether a header's words say that a concentration is by mass, or by volume, as the quantity is."""
    basis = "mass|weight|wt" if quantity.dimension == "mass fraction" else "vol(ume)?|abv"
    return bool(re.search(rf"\b({basis})\b", words(header)))


def _read_own_input(quantity: Quantity, header: str) -> Meaning | None:
    """A unit of temperature or density says nothing here, as the state's own columns have such units too."""
    name, unit = _split_unit(quantity.dimension, header)
    if unit and not unit.symbol and not re.search(r"[(\[]", header):
        name, unit = header, None  # the fraction of mass_fraction, and API alone, belong to the name
    bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", name)
    spellings = [words(quantity.name), *vocabulary.table("own_inputs").get(quantity.name, ())]
    if quantity.name.startswith("mass_fraction_"):  # of one solute among several
        spellings.append(" ?".join(quantity.name.removeprefix("mass_fraction_")))
    text = words(name[: bracketed.start()] if bracketed and not unit else name)
    rest, is_named = re.subn(rf"\b(?:{'|'.join(spellings)})\b", "", text)
    if not is_named and not (unit and unit.kind == NAMING and len(spellings) > 2):
        return None
    others = vocabulary.alternatives("other_inputs", quantity.name)
    is_other = _OTHER_QUANTITY.search(rest) or (others and re.search(rf"\b(?:{others})\b", rest))
    if is_other or (not unit and mentions("no_reading", rest)):
        return Meaning(Fit.OTHER, unit)
    if bracketed and not unit and bracketed[1].strip("- "):
        return Meaning(Fit.UNKNOWN_UNIT, None, bracketed[1])
    if not rest.strip():
        return Meaning(Fit.PLAIN, unit)
    return Meaning(Fit.TAGGED if not is_named else Fit.DESCRIBED if unit else Fit.VAGUE, unit)


@functools.lru_cache(maxsize=4096)
def read_header(quantity: Quantity, header: str) -> Meaning | None:
    """Return what a header says of this quantity, or None if it says nothing."""
    dimension, header = quantity.dimension, header[:200].strip().lstrip("#% ")
    if is_own_input(quantity):
        return _read_own_input(quantity, header)
    match = re.match(rf"(?i:{_names(quantity)})(?![a-z])(.*)", header, re.DOTALL)
    if match and match.start(1) < 3 and match[1][:1].isalnum():
        match = None  # TF, P1 or Tc: a short name needs a separator
    if not match:
        return _read_unnamed(quantity, header)
    rest = re.sub(r"^[\s_]*(in|en)\b(?!\W*(Hg|H2O|H₂O|[Ww]\.?[CcGg]))", "/", match[1].strip())
    if not rest.strip("()[]-_:/ "):
        return Meaning(Fit.PLAIN)
    if unit := find_unit(dimension, rest):
        return Meaning(Fit.PLAIN, unit)
    name, unit = _split_unit(dimension, rest)
    name = header[: match.start(1)] + " " + name
    if unit:
        unit = _qualified(dimension, unit, name, name + rest[len(name) - match.start(1) - 1 :])
        return Meaning(Fit.OTHER if _is_other(quantity, name, True) else Fit.DESCRIBED, unit)
    unit_text = rest.strip("()[]{}/,_ ")
    is_symbol = match.start(1) < 3
    if is_symbol and (is_time_unit(unit_text) or unit_text in ("m", "km", "ft", "mm", "m/s")):
        return None
    if rest[0] in "([{/,":
        return Meaning(Fit.UNKNOWN_UNIT, None, unit_text)
    if _is_other(quantity, name, False):
        return Meaning(Fit.OTHER)
    if is_symbol:  # T_wall is a temperature, but p_value is no pressure
        is_place = dimension in ("temperature", "pressure") and mentions("process", name)
        return Meaning(Fit.INSTRUMENT if is_place else Fit.OTHER)
    return Meaning(Fit.VAGUE)


def is_time_unit(text: str) -> bool:
    return bool(re.fullmatch(r"[mµun]?s|sec(onds?)?|min(utes?)?|h|hrs?|hours?|d|days?", text.strip().lower()))


def is_any_unit(text: str) -> bool:
    return (
        len(text) < 30
        and bool(re.search(r"[^\W\d]|%", text))
        and any(find_unit(each, text) for each in UNITS if each not in _NO_SIGN)
    )
