"""The zero of gauge pressures: the standard atmosphere, or the site's own barometer."""

from collections.abc import Iterator
from typing import Any

from fasteos.errors import FasteosError, UsageError
from fasteos.io.column import Column
from fasteos.io.meaning import Fit, mentions, read_header
from fasteos.io.options import BAROMETER
from fasteos.io.record import Choice, Origin
from fasteos.io.sample import Sample
from fasteos.quantities import QUANTITIES
from fasteos.units import ATMOSPHERE, find_unit, split_quantity
from fasteos.wording import list_names

LOWEST, HIGHEST = 2e4, 2e5  # Pa: beyond the highest summit and the deepest mine


def is_gauge(value: Any) -> bool:
    """Return whether a constant is text with a gauge unit."""
    unit = isinstance(value, str) and find_unit("pressure", split_quantity("pressure", value)[1])
    return bool(unit and unit.shift)


def is_barometer(header: str) -> bool:
    meaning = read_header(QUANTITIES["P"], header)
    return bool(meaning and meaning.fit <= Fit.VAGUE and mentions("surroundings", header))


def constant_barometer(given: Any) -> float | None:
    """Return the pressure in Pa, or None if what is given names a column."""
    if isinstance(given, str):
        try:
            unit = split_quantity("pressure", given)[1]
        except FasteosError:
            return None
        if unit and not find_unit("pressure", unit):
            return None  # a tag that starts with digits
    value = BAROMETER.parse(given)
    if is_gauge(given) or not LOWEST <= value <= HIGHEST:
        raise UsageError(f"A barometer reads an absolute pressure such as 84kPa, and {given!r} is not one.")
    return value


def check_barometer(pressure: Column | None, barometer: Column | None, origin: str) -> None:
    """Refuse a barometer that would change nothing, or that is itself gauge. A constant pressure has no column."""
    if pressure and not pressure.unit.shift:
        raise FasteosError(
            f"`barometer=` is for gauge pressures, and {pressure.name!r} of {origin} is read in absolute "
            f"{pressure.unit.symbol}. If it is gauge, give `p_unit=` {pressure.unit.symbol}g."
        )
    if barometer and barometer.unit.shift:
        raise FasteosError(f"The barometer, {barometer.name!r} of {origin}, must be an absolute pressure.")


def standard_zero(pressure: Column, headers: dict[str, str], sample: Sample) -> Iterator[Choice]:
    """Yield the choice of the standard atmosphere, with any barometer in the file as its rival."""
    if not pressure.unit.shift:
        return
    rivals = [
        name
        for name, text in headers.items()
        if name != pressure.name and is_barometer(text) and sample.has_numbers(name)
    ]
    warning = ""
    if rivals:
        warning = (
            f"Warning: {pressure.name!r} is taken as over {ATMOSPHERE:,.0f} Pa, but the file has "
            f"{list_names(rivals, 3)}. To use that instead, name it with `barometer=`."
        )
    origin = Origin.GUESSED if rivals else Origin.SPELT_OUT
    options = {"barometer": "1atm"} if rivals else {}
    yield Choice("zero of the gauge", f"{ATMOSPHERE:,.0f} Pa", origin, options, tuple(rivals), warning)
