"""Units as people write them, and their conversion to SI."""

import re
import unicodedata
from typing import Any, NamedTuple

from fasteos.errors import FasteosError

ATMOSPHERE = 101325.0  # Pa, the zero of gauge pressures
POUND, INCH = 0.45359237, 0.0254
PSI = POUND * 9.80665 / INCH**2


class Unit(NamedTuple):
    """SI = (value + shift) * scale. `kind` tells the ways of giving a density apart."""

    symbol: str
    scale: float = 1.0
    shift: float = 0.0
    kind: str = ""

    def to_si(self, values: Any) -> Any:
        values = values + self.shift if self.shift else values
        return values * self.scale if self.scale != 1 else values


def _key(text: str) -> str:
    """Only letters and digits, so that kg/m3, kg_m3, kg m-3 and kg/m<SUP>3</SUP> are one spelling."""
    text = unicodedata.normalize("NFKC", re.sub(r"<[^>]*>|[º˚°]", "", text)).replace("\N{GREEK SMALL LETTER MU}", "u")
    text = re.sub(
        r"(?<=[A-Za-z])[\^{(]*[-−]1\b|(?<![a-z])(per|degrees?|abs(olute)?)(?![a-z])", "", text, flags=re.IGNORECASE
    )
    return re.sub(r"[^A-Za-z0-9%]", "", text)


def _table(*rows: tuple[Unit, str]) -> dict[str, Unit]:
    return {_key(spelling).lower(): unit for unit, others in rows for spelling in (unit.symbol, *others.split())}


def _pressures() -> dict[str, Unit]:
    absolute = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": PSI}
    return _table(
        *((Unit(symbol, scale), f"{symbol}a") for symbol, scale in absolute.items()),
        *((Unit(f"{symbol}g", scale, ATMOSPHERE / scale), f"{symbol}gauge") for symbol, scale in absolute.items()),
        (Unit("Pa"), "pascal pascals N/m2"),
        (Unit("bar", 1e5), "bars"),
        (Unit("hPa", 1e2), ""),
        (Unit("GPa", 1e9), ""),
        (Unit("mbar", 1e2), "millibar"),
        (Unit("kbar", 1e8), ""),
        (Unit("atm", ATMOSPHERE), ""),
        (Unit("Torr", ATMOSPHERE / 760), ""),
        (Unit("mmHg", 133.322387415), ""),
    )


# In SI; a volume is the reciprocal of a density. The first spelling is the one shown.
_DENSITIES = {
    "mass": {"kg/m3 g/L g/dm3": 1.0, "g/cm3 g/mL g/cc kg/L kg/dm3": 1e3, "lb/ft3 lbm/ft3": POUND / (12 * INCH) ** 3},
    "molar": {"mol/m3": 1.0, "mol/L mol/dm3 kmol/m3": 1e3, "mol/cm3 mol/mL": 1e6},
}


def _densities(reciprocal: bool) -> dict[str, Unit]:
    rows = [
        (symbol, scale, kind)
        for kind, group in _DENSITIES.items()
        for symbols, scale in group.items()
        for symbol in symbols.split()
    ]
    if reciprocal:
        return _table(
            *(
                (Unit("/".join(symbol.split("/")[::-1]), 1 / scale, kind=f"{kind} volume"), "")
                for symbol, scale, kind in rows
            )
        )
    return _table(*((Unit(symbol, scale, kind=f"{kind} density"), "") for symbol, scale, kind in rows))


UNITS = {
    "temperature": _table(
        (Unit("K"), "kelvin degK"),
        (Unit("degC", 1.0, 273.15), "C celsius oC"),
        (Unit("degF", 5 / 9, 459.67), "F fahrenheit oF"),
        (Unit("degR", 5 / 9), "rankine"),
    ),
    "pressure": _pressures(),
    "density": _densities(False),
    "volume": _densities(True),
    "z": {},
    "molar mass": _table((Unit("g/mol", 1e-3), "kg/kmol"), (Unit("kg/mol"), "")),
    "molar volume": {key: unit for key, unit in _densities(True).items() if unit.kind == "molar volume"},
}
UNITS["uncertainty"] = UNITS["density"] | UNITS["volume"] | {"%": Unit("%", 0.01, kind="relative")}
# Where case alone tells milli from mega. Any other case of these letters is taken as MPa or mbar.
_CASED = {"mPa": Unit("mPa", 1e-3), "Mbar": Unit("Mbar", 1e11)}


def find_unit(quantity: str, text: str) -> Unit | None:
    key = _key(text)
    if quantity == "pressure" and key in _CASED:
        return _CASED[key]
    if quantity == "temperature" and re.fullmatch(r"\W*[°º]\s*R\W*", text):  # a bare R is usually "reduced"
        key = "degR"
    return UNITS[quantity].get(key.lower())


def known_units(quantity: str) -> str:
    return ", ".join(dict.fromkeys(unit.symbol for unit in UNITS[quantity].values()))


def parse_unit(quantity: str, text: str) -> Unit:
    if unit := find_unit(quantity, text):
        return unit
    raise FasteosError(f"Unknown {quantity} unit {text!r}. Choose from: {known_units(quantity)}.")


def split_quantity(quantity: str, text: str) -> tuple[float, str]:
    """The number and the unit's text of something like 100bar."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d\s.,].*)?", text.replace("−", "-"))
    if not match:
        raise FasteosError(
            f"Cannot read {text!r} as a {quantity}. Write a number and a unit ({known_units(quantity)})."
        )
    return float(match[1]), match[2] or ""


def parse_quantity(quantity: str, text: str, default: str | None) -> float:
    """A value such as 100bar, in SI. With no `default`, the unit must be written."""
    number, unit = split_quantity(quantity, text)
    if not (unit or default):
        raise FasteosError(
            f"Give the {quantity} with its unit, as in {text}{next(iter(UNITS[quantity].values())).symbol}."
        )
    return parse_unit(quantity, unit or default or "").to_si(number)
