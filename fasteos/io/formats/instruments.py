"""Instruments' own text formats, which list their columns in a preamble instead of a header."""

import re
from typing import NamedTuple

from fasteos.errors import FasteosError
from fasteos.io.formats.records import WHITESPACE


class Preamble(NamedTuple):
    headers: dict[str, str]
    size: int  # bytes before the first row
    missing_codes: tuple[float, ...]
    delimiter: str = WHITESPACE


def _numbers(pattern: str, text: str) -> tuple[float, ...]:
    return tuple(map(float, re.findall(pattern + r"\s*([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)", text, re.MULTILINE)))


def _well_log(text: str, origin: str) -> Preamble | None:
    """The Log ASCII Standard: each line of its ~Curve section is `NAME.UNIT : description`."""
    curves, data = re.search(r"(?ms)^\s*~C.*?$(.*?)^\s*~", text), re.search(r"(?m)^\s*~A.*\n", text)
    if not (re.match(r"(\s*#.*\n)*\s*~V", text) and curves and data):
        return None
    if re.search(r"(?mi)^\s*(WRAP\s*\.\s+YES|DLM\s*\.\s+COMMA)", text[: data.start()]):
        raise FasteosError(
            f"{origin} is a wrapped or comma-delimited LAS file, which is not supported. Export it as CSV."
        )
    listed = re.findall(r"(?m)^\s*([^#\s.][^.\n]*?)\s*\.([^\s:]*)[^:\n]*:?(.*)$", curves[1])
    return _preamble(listed, data.end(), _numbers(r"^\s*NULL\s*\.", text[: data.start()]))


def _sea_bird(text: str, origin: str) -> Preamble | None:
    """Sea-Bird's .cnv: `# name 0 = prdM: Pressure, Strain Gauge [db]`."""
    end = re.search(r"(?m)^\*END\*.*\n", text)
    listed = re.findall(r"(?m)^# name \d+ = ([^:\n]+):([^\[\n]*)(?:\[(?:[^\]\n]*, *)?([^\]\n]*)\])?", text)
    if not (end and listed):
        return None
    # Its pressures are all over the atmosphere.
    units = {"db": "dbar", "psi": "psig"}
    described = [(name, units.get(unit, unit), about) for name, about, unit in listed]
    return _preamble(described, end.end(), _numbers(r"^# bad_flag =", text))


def _tecplot(text: str, origin: str) -> Preamble | None:
    names = re.match(
        r'(?is)\s*(?:TITLE[^\n]*\n\s*)?VARIABLES\s*=((?:[\s,]*"[^"\n]*")+)[ \t\r]*\n(\s*ZONE[^\n]*\n)?', text
    )
    if not names:
        return None
    if re.search(r"(?i)BLOCK|FE[A-Z]+", names[2] or "") or re.match(r"\s*[A-Za-z]", text[names.end() :]):
        raise FasteosError(f"{origin} is a Tecplot file that is not a plain list of points. Export it as CSV.")
    return _preamble([(name, "", "") for name in re.findall(r'"([^"]*)"', names[1])], names.end(), ())


_WEATHER_FIELDS = (
    "year,month,day,hour,minute,source flags,dry bulb temperature (degC),dew point (degC),relative humidity (%),"
    "station pressure (Pa),extraterrestrial horizontal radiation (Wh/m2),extraterrestrial direct radiation (Wh/m2),"
    "horizontal infrared radiation (Wh/m2),global horizontal radiation (Wh/m2),direct normal radiation (Wh/m2),"
    "diffuse horizontal radiation (Wh/m2),global horizontal illuminance (lux),direct normal illuminance (lux),"
    "diffuse horizontal illuminance (lux),zenith luminance (cd/m2),wind direction (deg),wind speed (m/s),"
    "total sky cover,opaque sky cover,visibility (km),ceiling height (m),present weather observation,"
    "present weather codes,precipitable water (mm),aerosol optical depth,snow depth (cm),days since last snowfall,"
    "albedo,liquid precipitation depth (mm),liquid precipitation quantity (h)"
)


def _energy_plus(text: str, origin: str) -> Preamble | None:
    """An EnergyPlus weather file has no header, as its fields are always the same."""
    end = re.match(r"(?is)LOCATION,.*?\nDATA PERIODS,[^\n]*\n", text)
    return end and Preamble({name: name for name in _WEATHER_FIELDS.split(",")}, end.end(), (99.9, 999_999), ",")


def _preamble(listed: list[tuple[str, str, str]], size: int, codes: tuple[float, ...]) -> Preamble:
    headers: dict[str, str] = {}
    for index, (name, unit, about) in enumerate(listed):
        text = " ".join(filter(None, [name, about.strip(), unit and f"({unit})"]))
        headers[name if name not in headers else f"{name}_{index + 1}"] = text
    return Preamble(headers, size, codes)


_OPENFOAM = r"# Probe \d+ \(|(?s:.{0,2000})\bFoamFile\s*\{"


def read_preamble(sample: bytes, origin: str) -> Preamble | None:
    text = sample.decode("latin-1")  # which keeps the offsets of bytes
    if re.match(_OPENFOAM, text):
        raise FasteosError(
            f"{origin} is an OpenFOAM file, which holds one field only, and a state needs two. "
            "Join the fields as columns of one CSV file."
        )
    readers = (
        (_well_log, _sea_bird, _tecplot, _energy_plus)
        if re.match(r"\s*([~#*]|TITLE|VARIABLES|LOCATION)", text, re.IGNORECASE)
        else ()
    )
    return next(filter(None, (read(text, origin) for read in readers)), None)
