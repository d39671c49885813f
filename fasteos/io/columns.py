"""Recognises which column holds which quantity, and in what unit, from the headers."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from fasteos.errors import FasteosError
from fasteos.io.units import Unit, find_unit, known_units, parse_unit

_NAMES = {
    "temperature": r"temp[eé]ratur[ea]?|temp|t",
    "pressure": r"pressure|press|pres|p",
    "density": r"(?:(?:mass|molar|specific|amount)[ _]?)?density|dens|rho|\N{GREEK SMALL LETTER RHO}",
    "volume": r"(?:(?:molar|specific)[ _]?)?volume|vm|v",
    "z": r"compressibility[ _]factor|z[ _-]?factor|z",
    "uncertainty": r"uncertainty|u[_(](?:rho|density|\N{GREEK SMALL LETTER RHO})\)?|sigma",
}
_FLAGS = {
    "temperature": "t",
    "pressure": "p",
    "density": "density",
    "volume": "density",
    "z": "density",
    "uncertainty": "uncertainty",
}
# Words that make "... pressure" another quantity than the pressure of the state.
_OTHER_QUANTITY = re.compile(
    r"crit|reduc|diff|drop|delta|uncert|error|vapou?r|sat|partial|dew|boil|melt|set|min|max|log|\bln\b", re.IGNORECASE
)
DEFAULT_UNITS = {"temperature": Unit("K"), "pressure": Unit("Pa"), "z": Unit("", kind="z")}

# How well a header fits a quantity. Of the best kind that any column has, there must be just one.
PLAIN, DESCRIBED, UNKNOWN_UNIT, UNIT_ALONE, VAGUE = range(5)


class Wanted(NamedTuple):
    """What the user said about a column."""

    name: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Column:
    name: str
    quantity: str
    unit: Unit
    assumed: bool = False  # nothing stated the unit

    def describe(self) -> str:
        unit = f" in {self.unit.symbol}" if self.unit.symbol else ""
        return f"{self.quantity} from {self.name!r}{unit}" + (" (assumed: no unit is given)" if self.assumed else "")


class _Reading(NamedTuple):
    fit: int
    unit: Unit | None
    unit_text: str


def _trailing_unit(quantity: str, text: str) -> Unit | None:
    """The longest ending of the text, in whole words, that is a unit. "Gauge" anywhere makes it gauge."""
    gauge = quantity == "pressure" and re.search(r"gauge|gage|relative", text, re.IGNORECASE)
    for word in re.finditer(r"(?<![A-Za-z0-9^/*·])\S", text):
        before = text[: word.start()]
        if re.search(r"(?<![A-Za-z])10[\W_]*\d*[\W_]*$|1e[-+]?\d+[\W_]*$|1000?[\W_]*$", before):
            return None  # a power of ten scales the unit
        if word[0] not in "([" and re.search(r"(?<![A-Za-z])\d[\s*×·]+$", before):
            return None  # and so does any number right before it
        if unit := find_unit(quantity, text[word.start() :]):
            return find_unit(quantity, unit.symbol + "g") if gauge and not unit.shift else unit
    return None


def _read_header(quantity: str, header: str) -> _Reading | None:
    header = header.strip().lstrip("#% ")
    match = re.match(rf"(?i:{_NAMES[quantity]})(?![a-z])(.*)", header, re.DOTALL)
    if match and match.start(1) < 3 and match[1][:1].isalnum():
        match = None  # TF, P1 or Tc: a short name needs a separator
    if not match:
        unit = _trailing_unit(quantity, header)
        if quantity != "z" and quantity in header.lower():
            return _Reading(DESCRIBED if unit and not _OTHER_QUANTITY.search(header) else VAGUE, unit, "")
        # A unit alone, as in "psia" or "degF". One letter would match too much.
        alone = len(header) > 1 and quantity in ("temperature", "pressure") and (unit := find_unit(quantity, header))
        return _Reading(UNIT_ALONE, unit, "") if alone else None
    rest = re.sub(r"^[\s_]*in\b", "/", match[1].strip())
    if not rest.strip("()[]-_:/ "):
        return _Reading(PLAIN, None, "")
    if unit := find_unit(quantity, rest):
        return _Reading(PLAIN, unit, "")
    if unit := _trailing_unit(quantity, rest):
        return _Reading(VAGUE if _OTHER_QUANTITY.search(rest) else DESCRIBED, unit, "")
    return _Reading(UNKNOWN_UNIT if rest[0] in "([{/," else VAGUE, None, rest.strip("()[]{}/,_ "))


def resembles(quantity: str, wanted: Wanted, header: str) -> bool:
    """Whether a cell could be this quantity's header."""
    if wanted.name:
        return header.strip().casefold() == wanted.name.strip().casefold()
    return len(header) < 200 and _read_header(quantity, header) is not None


def column_named(name: str, names: list[str], origin: str, flag: str) -> str:
    matches = [each for each in names if each == name] or [
        each for each in names if each.casefold() == name.strip().casefold()
    ]
    if len(matches) != 1:
        raise FasteosError(f"{origin} has no column {name!r}. Give {flag} one of: {list_names(names)}.")
    return matches[0]


def list_names(names: list[str], most: int = 20) -> str:
    return ", ".join(repr(name[:60]) for name in names[:most]) + (", ..." if len(names) > most else "")


def _choose(quantities: tuple[str, ...], headers: dict[str, str], origin: str) -> tuple[str, str]:
    """The quantity and the name of the one column that fits best."""
    flag = f"--{_FLAGS[quantities[0]]}-col"
    vague: list[str] = []
    for quantity in quantities:
        fits = {
            name: reading.fit for name, header in headers.items() if (reading := _read_header(quantity, header[:200]))
        }
        best = min(fits.values(), default=VAGUE)
        # "T" beside "Temperature in (K)" is a real choice, while "T" beside a time "t (s)" is not.
        names = [name for name, fit in fits.items() if fit <= max(best, DESCRIBED) and fit < VAGUE]
        if len(names) == 1:
            return quantity, names[0]
        if names:
            raise FasteosError(
                f"{origin} has {len(names)} columns that could be the {quantity}: {list_names(names)}. "
                f"Choose with {flag}."
            )
        vague += fits
    hint = (
        f"If it is {' or '.join(map(repr, vague[:5]))}, say so"
        if vague
        else f"Its columns are {list_names(list(headers))}. Name it"
    )
    raise FasteosError(
        f"{origin} has no {quantities[0]} column that is clear from its header. {hint} with {flag} and {flag[:-3]}unit."
    )


def find_column(quantities: tuple[str, ...], wanted: Wanted, headers: dict[str, str], origin: str) -> Column:
    """The column for the first of `quantities` that the file has. `headers` maps names to their full text."""
    flag = f"--{_FLAGS[quantities[0]]}"
    if wanted.name:
        name = column_named(wanted.name, list(headers), origin, f"{flag}-col")
        quantity = next(
            (each for each in quantities if _read_header(each, headers[name]) or _trailing_unit(each, headers[name])),
            quantities[0],
        )
    else:
        quantity, name = _choose(quantities, headers, origin)
    if wanted.unit:
        if "z" in quantities and wanted.unit.lower() == "z":
            return Column(name, "z", DEFAULT_UNITS["z"])
        quantity = next((each for each in quantities if find_unit(each, wanted.unit)), quantities[0])
        return Column(name, quantity, parse_unit(quantity, wanted.unit))
    reading = _read_header(quantity, headers[name])
    if unit := (reading and reading.unit) or _trailing_unit(quantity, headers[name]):
        return Column(name, quantity, unit)
    bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", headers[name])
    unknown = bracketed[1].strip("- ") if bracketed else ""
    if reading and reading.fit == UNKNOWN_UNIT:
        unknown = reading.unit_text
    if unknown:
        raise FasteosError(
            f"Column {name!r} of {origin} has the unknown unit {unknown!r}. "
            f"Give {flag}-unit: one of {known_units(quantity)}."
        )
    if quantity == "uncertainty":
        return Column(name, quantity, Unit("", kind="same"))
    if quantity not in DEFAULT_UNITS:
        raise FasteosError(
            f"Column {name!r} of {origin} has no unit, and a density's is never guessed. "
            f"Give {flag}-unit: one of {known_units(quantity)}."
        )
    return Column(name, quantity, DEFAULT_UNITS[quantity], assumed=quantity != "z")
