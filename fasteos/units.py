"""Units as people write them, by dimension, and their conversion to SI."""

import functools
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from fasteos.errors import FasteosError

ATMOSPHERE = 101325.0  # Pa, the zero of gauge pressures
POUND, INCH, GRAVITY = 0.45359237, 0.0254, 9.80665
FOOT = 12 * INCH
PSI = POUND * GRAVITY / INCH**2
MERCURY, WATER = 133322.387415, 1000 * GRAVITY  # Pa for each metre of height, by convention
BTU_PER_POUND, CALORIE = 2326.0, 4.1868  # J/kg and J, of the International Table

NAMING = "naming"  # the kind of a unit that also says which quantity it is, as wt% does
SHARES = ("mass fraction", "volume fraction", "relative humidity", "own")  # dimensions that can be given in percent


class Unit(NamedTuple):
    """SI = (value + shift) * scale. `kind` tells apart the ways of giving a quantity, such as by mass or by mole."""

    symbol: str
    scale: float = 1.0
    shift: float = 0.0
    kind: str = ""

    def to_si(self, values: Any) -> Any:
        values = values + self.shift if self.shift else values
        return values * self.scale if self.scale != 1 else values

    def from_si(self, values: Any) -> Any:
        values = values / self.scale if self.scale != 1 else values
        return values - self.shift if self.shift else values

    def per_mass(self, molar_mass: float | None) -> "Unit":
        """A molar unit as a multiple of the SI unit by mass. Any other stays as it is."""
        if not self.kind.startswith("molar"):
            return self
        if molar_mass is None:
            raise FasteosError(f"{self.symbol} is a molar unit, which needs one fluid of known molar mass.")
        return Unit(self.symbol, self.scale * (molar_mass if self.kind == "molar density" else 1 / molar_mass))

    @property
    def suffix(self) -> str:
        """As it ends a column's name: `_J_kgK` for J/(kg K)."""
        text = re.sub(r"[() ]", "", self.symbol.replace("%", "percent").replace("Pa s", "Pa_s")).replace("/", "_")
        return f"_{text}" if text else ""


_PREFIXES = {"": "", "kilo": "k", "mega": "M", "milli": "m", "micro": "u", "centi": "c", "deci": "d", "hecto": "h"}
_SYMBOLS = {
    "gram": "g",
    "meter": "m",
    "metre": "m",
    "liter": "L",
    "litre": "L",
    "joule": "J",
    "watt": "W",
    "mole": "mol",
}
_SYMBOLS |= {"second": "s", "pascal": "Pa", "newton": "N", "kelvin": "K", "celsius": "C", "fahrenheit": "F"}
_SYMBOLS |= {"pound": "lb", "foot": "ft", "inch": "in", "gallon": "gal", "hour": "h", "calorie": "cal", "poise": "P"}
_LONG_NAME = rf"(?i)(?<![a-z])({'|'.join(_PREFIXES)})({'|'.join(_SYMBOLS)})s?(?![a-z])"
MOST_DIVISORS = 4


def _letters(text: str) -> str:
    """Return only its letters and digits, so that kg/m3, kg_m3 and kg/m<SUP>3</SUP> are one spelling."""
    text = re.sub(r"(?i)(?<![a-z])(degrees?|degr[eé]s?|grad|abs(olute?|olue?s?)?)(?![a-z])", "", text)
    # Letters of other alphabets stay, so that an unknown mark is never dropped from a known unit.
    return re.sub(r"[^\w%]|_", "", text.replace("ü", "ue").replace("Ü", "ue"))


def _factors(text: str) -> tuple[str, list[str]]:
    """Return what stands above the line of a fraction, and each divisor. `J K-1 kg-1` gives J, and K and kg."""
    text = re.sub(r"<[^>]*>|[º˚°]", "", text)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{GREEK SMALL LETTER MU}", "u").replace("−", "-")
    if text.isalnum():
        return _letters(text), []
    text = text.lstrip(" ([/")  # as in T/K, where the stroke only sets the unit off
    text = re.sub(r"(?i)cubic[ _]([a-z]+)", r"\1^3", text)
    text = re.sub(_LONG_NAME, lambda name: _PREFIXES[name[1].lower()] + _SYMBOLS[name[2].lower()], text)
    inverse = r"([^\W\d_]+)(?: ?(?:\^|\*\*) ?)?[{(]?-(\d)\b"
    inverted = [symbol + power.replace("1", "") for symbol, power in re.findall(inverse, text)]
    above, *below = re.split(r"(?i)/|(?<![a-z])per(?![a-z]| ?cent)", re.sub(inverse, "", text))
    divisors = [_letters(each) for part in below for each in re.split(r"(?<=[\w)])[ *·.]+(?=[^\W\d])", part)]
    return _letters(above), list(filter(None, divisors + inverted))


def _keys(text: str) -> list[str]:
    """Return the keys under which a table may hold it. Divisors can come in any order, but must be divisors."""
    above, divisors = _factors(text)
    if not divisors:
        return [above]
    orders = itertools.permutations(divisors) if len(divisors) <= MOST_DIVISORS else [divisors]
    return [f"{above or 1}/{''.join(order)}" for order in orders]


def _table(*rows: tuple[Unit, str]) -> dict[str, Unit]:
    """Return the units by key. A column's name has no stroke, so kg/m3 is also there as kgm3."""
    table = {}
    for unit, others in rows:
        for spelling in (unit.symbol, *others.split()):
            key = spelling.lower() if spelling.isascii() and spelling.isalnum() else _keys(spelling)[0].lower()
            table[key] = table[key.replace("/", "")] = unit
    return table


_PRESSURES = {
    "Pa": (1.0, "pascal pascals N/m2 Па"),
    "kPa": (1e3, "kilopascal kilopascals kN/m2 кПа"),
    "MPa": (1e6, "megapascal megapascals N/mm2 МПа"),
    "bar": (1e5, "bars бар"),
    "psi": (PSI, "lb/in2 lbf/in2"),
    "hPa": (1e2, "hectopascal hectopascals"),
    "GPa": (1e9, ""),
    "mbar": (1e2, "millibar millibars mb"),
    "dbar": (1e4, "decibar decibars"),
    "kbar": (1e8, ""),
    "atm": (ATMOSPHERE, "atmosphere atmospheres"),
    "kg/cm2": (1e4 * GRAVITY, "kgf/cm2 kp/cm2 ksc кгс/см2"),
    "psf": (PSI / 144, "lb/ft2 lbf/ft2"),
    "ksi": (1e3 * PSI, ""),
    "Torr": (ATMOSPHERE / 760, ""),
    "mmHg": (133.322387415, ""),
    "cmHg": (MERCURY / 100, ""),
    "inHg": (MERCURY * INCH, "inchHg inchesHg inchesofmercury"),
    "mmH2O": (WATER / 1000, "mmWC mmWS mmCE mmCA mmAq"),
    "cmH2O": (WATER / 100, "cmWC cmWS cmCE"),
    "mH2O": (WATER, "mWC mWS mCE mCA"),
    "inH2O": (WATER * INCH, "inWC inchH2O inchesH2O inchesofwater"),
    "ftH2O": (WATER * FOOT, "ftWC feetofwater"),
}
_GAUGE_MARKS = "g gauge gage ue u rel relative relativ relatif relatifs eff effectif man ueberdruck изб"


def _pressures() -> dict[str, Unit]:
    rows = []
    for symbol, (scale, others) in _PRESSURES.items():
        spellings = [symbol, *others.split()]
        rows.append((Unit(symbol, scale), " ".join(each + mark for each in spellings for mark in ("", "a", "abs"))))
        marked = " ".join(each + mark for each in spellings for mark in _GAUGE_MARKS.split())
        rows.append((Unit(f"{symbol}g", scale, ATMOSPHERE / scale), marked))
    table = _table(*rows)
    water = {key: table[f"{key[:2]}h2og"] for key in ("inwg", "mmwg")}  # "water gauge"
    return table | water | {"ata": table["kgcm2"], "atue": table["kgcm2g"]}


# In SI; a volume is the reciprocal of a density. The first spelling is the one shown.
_DENSITIES = {
    "mass": {
        "kg/m3 g/L g/dm3": 1.0,
        "g/m3": 1e-3,
        "g/cm3 g/mL g/cc kg/L kg/dm3 t/m3": 1e3,
        "lb/ft3 lbm/ft3": POUND / FOOT**3,
        "lb/in3": POUND / INCH**3,
        "lb/gal": POUND / (231 * INCH**3),
    },
    "molar": {"mol/m3": 1.0, "mol/L mol/dm3 kmol/m3": 1e3, "mol/cm3 mol/mL": 1e6, "lbmol/ft3": 1e3 * POUND / FOOT**3},
}


def _densities(reciprocal: bool, kinds: tuple[str, ...] = ("mass", "molar")) -> dict[str, Unit]:
    rows = [
        (each, scale, kind) for kind in kinds for group, scale in _DENSITIES[kind].items() for each in group.split()
    ]
    if reciprocal:
        units = (Unit("/".join(each.split("/")[::-1]), 1 / scale, kind=f"{kind} volume") for each, scale, kind in rows)
    else:
        units = (Unit(each, scale, kind=f"{kind} density") for each, scale, kind in rows)
    return _table(*((unit, "") for unit in units))


_ENERGIES = [
    *(Unit(*each) for each in (("J/kg", 1.0), ("kJ/kg", 1e3), ("MJ/kg", 1e6), ("J/g", 1e3))),
    *(Unit(symbol, 1e3 * CALORIE) for symbol in ("kcal/kg", "cal/g")),
    *(Unit(*each, kind="molar") for each in (("J/mol", 1.0), ("kJ/mol", 1e3), ("kJ/kmol", 1.0), ("J/kmol", 1e-3))),
]
_PER_KELVIN = [
    (unit._replace(symbol=f"{unit.symbol.replace('/', '/(')} K)"), f"{unit.symbol}C {unit.symbol}degC")
    for unit in _ENERGIES
]
_MAIN_PRESSURES = {symbol: _PRESSURES[symbol][0] for symbol in ("Pa", "kPa", "MPa", "bar", "psi", "GPa", "atm")}


def _per_pressure(pattern: str) -> dict[str, Unit]:
    return _table(*((Unit(pattern.format(symbol), 1 / scale), "") for symbol, scale in _MAIN_PRESSURES.items()))


# The first unit of each dimension is the SI one.
_MAKERS: dict[str, Callable[[], dict[str, Unit]]] = {
    "temperature": lambda: _table(
        (Unit("K"), "kelvin kelvins degK degreeK degreesK"),
        (
            Unit("degC", 1.0, 273.15),
            "C celsius oC centigrade degreeC degreesC degCelsius gradC \N{CYRILLIC CAPITAL LETTER ES}",
        ),
        (Unit("degF", 5 / 9, 459.67), "F fahrenheit oF degreeF degreesF"),
        (Unit("degR", 5 / 9), "rankine"),
    ),
    "pressure": lambda: _pressures(),
    "density": lambda: _densities(False),
    "volume": lambda: _densities(True),
    "number": lambda: {"": Unit("")},
    "fraction": lambda: _table((Unit(""), "1 kg/kg"), (Unit("%", 0.01), "percent pct")),
    "mass fraction": lambda: _table(
        (Unit(""), "1 fraction frac"),
        (Unit("%", 0.01), "percent pct"),
        (Unit("kg/kg", kind=NAMING), "g/g w/w m/m"),
        (Unit("wt%", 0.01, kind=NAMING), "%wt mass% %mass weight% wtpct masspct masspercent weightpercent"),
        (Unit("wt%", 0.01, kind=NAMING), "%m/m %w/w w/w% m/m% Gew% %bymass %byweight"),
        (Unit("g/kg", 1e-3, kind=NAMING), ""),
        (Unit("ppm", 1e-6), "ppmw ppmwt mg/kg"),
    ),
    "volume fraction": lambda: _table(
        (Unit(""), "1 fraction frac"),
        (Unit("%", 0.01), "percent pct"),
        (Unit("m3/m3", kind=NAMING), "L/L v/v"),
        (Unit("vol%", 0.01, kind=NAMING), "%vol volume% volpct volpercent %v/v v/v% %ABV %byvolume"),
    ),
    "own": lambda: _table((Unit(""), "1 fraction"), (Unit("%", 0.01), "percent pct"), (Unit("ppm", 1e-6), "")),
    "salinity": lambda: _table((Unit("kg/kg"), ""), (Unit("g/kg", 1e-3), "")),
    "practical salinity": lambda: _table((Unit(""), "1 1e-3"), (Unit("PSU", kind=NAMING), "PSS PSS78")),
    "conductance": lambda: _table((Unit("S/m"), ""), (Unit("mS/cm", 0.1), "mmho/cm"), (Unit("uS/cm", 1e-4), "")),
    "humidity ratio": lambda: _table(
        (Unit(""), "1 kg/kg lb/lb"), (Unit("g/kg", 1e-3), ""), (Unit("gr/lb", 1 / 7000), "")
    ),
    "relative humidity": lambda: _table(
        (Unit(""), "1 fraction"), (Unit("%", 0.01), "percent pct"), (Unit("%RH", 0.01, kind=NAMING), "RH% %rF")
    ),
    "gravity": lambda: _table((Unit(""), "1 deg API degAPI")),
    "molality": lambda: _table((Unit("mol/kg"), "molal"), (Unit("mmol/kg", 1e-3), "")),
    "bulk volume": lambda: _table(
        (Unit("m3"), "kL"),
        (Unit("L", 1e-3), "dm3 ltr"),
        (Unit("bbl", 42 * 231 * INCH**3), "bbls barrel barrels"),
        (Unit("gal", 231 * INCH**3), "USgal"),
        (Unit("ft3", FOOT**3), ""),
    ),
    "mass": lambda: _table((Unit("kg"), ""), (Unit("t", 1e3), "tonne tonnes"), (Unit("lb", POUND), "lbm")),
    "composition": lambda: _table(
        (Unit(""), "fraction frac 1"),
        (Unit("%", 0.01), "percent pct"),
        (Unit("mol/mol", kind="by mole"), "kmol/kmol molefraction molfraction molfrac molefrac molarfraction"),
        (Unit("mol%", 0.01, kind="by mole"), "mole% %mol %mole molpct molepct molpercent molepercent molar% cmol/mol"),
        (Unit("ppm", 1e-6, kind="by mole"), "ppmv ppmmol molppm umol/mol 1e-6"),
        (Unit("ppb", 1e-9, kind="by mole"), "ppbv nmol/mol 1e-9"),
        (Unit("vol%", 0.01, kind="by mole"), "%vol %v %v/v volpct volpercent"),
        (Unit("kg/kg", kind="by mass"), "massfraction massfrac weightfraction wtfrac"),
        (Unit("wt%", 0.01, kind="by mass"), "%wt mass% %mass weight% wtpct masspct masspercent weightpercent"),
        (Unit("wt%", 0.01, kind="by mass"), "%m/m %w/w w/w% m/m% Gew% Ma% Massen% %masse %poids g/100g"),
        (Unit("g/kg", 1e-3, kind="by mass"), ""),
        (Unit("ppmw", 1e-6, kind="by mass"), "ppmwt mg/kg"),
    ),
    "energy": lambda: _table(*((unit, "") for unit in _ENERGIES), (Unit("Btu/lb", BTU_PER_POUND), "Btu/lbm")),
    "entropy": lambda: _table(
        *_PER_KELVIN,
        (Unit("Btu/(lb degR)", 1.8 * BTU_PER_POUND), "Btu/lbR Btu/lbF Btu/lbdegF Btu/lbmR Btu/lbmF Btu/lbmdegR"),
    ),
    "speed": lambda: _table(
        (Unit("m/s"), ""), (Unit("km/s", 1e3), ""), (Unit("km/h", 1 / 3.6), ""), (Unit("ft/s", FOOT), "")
    ),
    "modulus": lambda: _table(*((Unit(symbol, scale), "") for symbol, scale in _MAIN_PRESSURES.items())),
    "per pressure": lambda: _per_pressure("1/{}"),
    "per temperature": lambda: _table((Unit("1/K"), "1/degC 1/C"), (Unit("1/degF", 1.8), "1/F 1/degR 1/R")),
    "temperature per pressure": lambda: _per_pressure("K/{}") | _table((Unit("degF/psi", 5 / 9 / PSI), "F/psi")),
    "density per pressure": lambda: (
        _per_pressure("kg/(m3 {})") | _table((Unit("lb/(ft3 psi)", POUND / FOOT**3 / PSI), ""))
    ),
    "density per temperature": lambda: _table(
        (Unit("kg/(m3 K)"), ""), (Unit("lb/(ft3 degF)", 1.8 * POUND / FOOT**3), "")
    ),
    "viscosity": lambda: _table(
        (Unit("Pa s"), "kg/ms Ns/m2"),
        *(
            (Unit(*each), "")
            for each in (("mPa s", 1e-3), ("uPa s", 1e-6), ("cP", 1e-3), ("lb/(ft h)", POUND / FOOT / 3600))
        ),
    ),
    "conductivity": lambda: _table(
        (Unit("W/(m K)"), ""),
        (Unit("mW/(m K)", 1e-3), ""),
        (Unit("Btu/(h ft degF)", 1.8 * BTU_PER_POUND * POUND / FOOT / 3600), "Btu/hftF"),
    ),
    "diffusivity": lambda: _table(
        *((Unit(*each), "") for each in (("m2/s", 1.0), ("mm2/s", 1e-6), ("cSt", 1e-6), ("ft2/s", FOOT**2)))
    ),
    "tension": lambda: _table((Unit("N/m"), ""), (Unit("mN/m", 1e-3), "dyn/cm")),
    "molar mass": lambda: _table((Unit("kg/mol"), ""), (Unit("g/mol", 1e-3), "kg/kmol")),
    "molar density": lambda: {key: unit._replace(kind="") for key, unit in _densities(False, ("molar",)).items()},
    "molar volume": lambda: _densities(True, ("molar",)),
    "uncertainty": lambda: UNITS["density"] | UNITS["volume"] | {"%": Unit("%", 0.01, kind="relative")},
}


class _Tables(Mapping[str, dict[str, Unit]]):
    """The units of each dimension by key. A table is made at first use, as a short run needs few."""

    __getitem__ = staticmethod(functools.cache(lambda dimension: _MAKERS[dimension]()))

    def __iter__(self) -> Iterator[str]:
        return iter(_MAKERS)

    def __len__(self) -> int:
        return len(_MAKERS)


UNITS: Mapping[str, dict[str, Unit]] = _Tables()


def _with_its_prefix(unit: Unit, letters: str) -> Unit | None:
    """Return the unit as it is written, where case alone tells milli from mega.

    The prefix's case counts where that of the rest is right, as in mPa and mJ/kg. MPA and mpa are MPa.
    """
    stem = re.match(r"[mM](Pa|J|W|bar)", unit.symbol)
    if letters[:2] in ("MB", "Mb") and letters[2:] in ("", "a", "g"):
        return None
    if not stem or not letters.startswith(stem[0][0].swapcase() + stem[1]):
        return unit
    factor = 1e-9 if stem[0][0] == "M" else 1e9
    return Unit(letters[0] + unit.symbol[1:], unit.scale * factor, unit.shift / factor, unit.kind)


@functools.lru_cache(maxsize=4096)
def find_unit(dimension: str, text: str) -> Unit | None:
    keys = _keys(text)
    if dimension == "temperature" and re.fullmatch(r"\W*([°º]|degrees?_?)\s*R\W*", text):  # a bare R is "reduced"
        keys = ["degR"]
    if dimension == "pressure" and re.search(r"K_(Pa|bar)", text):
        return None  # kelvins for each unit of pressure
    unit = next(filter(None, (UNITS[dimension].get(key.lower()) for key in keys)), None)
    return unit and _with_its_prefix(unit, keys[0])


def si_unit(dimension: str) -> Unit:
    return next(iter(UNITS[dimension].values()))


def as_gauge(unit: Unit) -> Unit:
    return unit if unit.shift else Unit(f"{unit.symbol}g", unit.scale, ATMOSPHERE / unit.scale)


def says_absolute(text: str) -> bool:
    """Whether a pressure unit is marked as absolute, as psia and bar(abs) are."""
    key = _keys(text)[0].lower()
    marked = key == "ata" or (key.endswith("a") and key[:-1] in UNITS["pressure"])
    return marked or "abs" in text.lower()


def known_units(dimension: str) -> str:
    shown = (unit.symbol for unit in UNITS[dimension].values() if not (dimension == "pressure" and unit.shift))
    listed = ", ".join(filter(None, dict.fromkeys(shown))) or "none, as it is a pure number"
    return listed + "; with g for gauge, as in barg" * (dimension == "pressure")


def parse_unit(dimension: str, text: str) -> Unit:
    if unit := find_unit(dimension, text):
        return unit
    other = next((name for name in UNITS if _keys(text)[0] and find_unit(name, text)), None)
    raise FasteosError(
        f"Unknown {dimension} unit {text!r}{f', which is one of {other}' if other else ''}. "
        f"Choose from: {known_units(dimension)}."
    )


def scaled_unit(dimension: str, text: str) -> Unit:
    """Return a unit that may have a factor before it, as in `0.1 bar`."""
    scaled = re.fullmatch(r"\s*(\d*\.?\d+(?:[eE][-+]?\d{1,2})?)[\s*]*([^\d\s.,/].*)", text)
    if find_unit(dimension, text) or not scaled or not float(scaled[1]):
        return parse_unit(dimension, text)
    factor, unit = float(scaled[1]), parse_unit(dimension, scaled[2])
    return Unit(f"{factor:g} {unit.symbol}", factor * unit.scale, unit.shift / factor, unit.kind)


def split_quantity(dimension: str, text: str) -> tuple[float, str]:
    """The number and the unit's text of something like 100bar."""
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*([^\d\s.,].*)?", text.replace("−", "-"))
    if not match:
        raise FasteosError(
            f"Cannot read {text!r} as a {dimension}. Write a number and a unit ({known_units(dimension)})."
        )
    return float(match[1]), match[2] or ""


def parse_quantity(dimension: str, text: str, default: str | None) -> float:
    """A value such as 100bar, in SI. With no `default`, the unit must be written."""
    number, unit = split_quantity(dimension, text)
    if not unit and default is None:
        raise FasteosError(f"Give the {dimension} with its unit: one of {known_units(dimension)}.")
    return parse_unit(dimension, unit or default or "").to_si(number)
