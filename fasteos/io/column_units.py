"""Decides a column's unit: by the user's word, by its header, by the rest of its file, or else as SI."""

import re
from dataclasses import replace

from fasteos.errors import FasteosError
from fasteos.io import stated_units
from fasteos.io.column import Column, pin
from fasteos.io.meaning import Fit, bare_gauge, factor_in, header_unit, read_header, says_which_share, states_absolute
from fasteos.io.record import Choice, Origin
from fasteos.io.sample import Sample
from fasteos.io.stated_units import Statement
from fasteos.quantities import Quantity
from fasteos.units import ATMOSPHERE, NAMING, SHARES, Unit, as_gauge, known_units, says_absolute, scaled_unit


def _column(
    name: str, quantity: Quantity, unit: Unit, origin: Origin, rivals: tuple[str, ...] = (), warning: str = ""
) -> Column:
    # Plain dbar would be read as sea pressure, and a fraction has no symbol.
    text = {"dbar": "dbara", "": "1"}.get(unit.symbol, unit.symbol)
    choice = Choice(f"{quantity.label} unit", text, origin, pin(quantity, "unit", text), rivals, warning)
    return Column(name, quantity, unit, choices=() if quantity.dimension == "number" else (choice,))


def _sea_pressure(name: str, quantity: Quantity, unit: Unit, text: str) -> Column | None:
    """Oceanographers give decibars over the atmosphere, and say so only by the unit."""
    if unit.symbol != "dbar" or says_absolute(text) or states_absolute(text):
        return None
    warning = (
        f"Warning: {name!r} is in dbar, and is read as sea pressure, which is gauge: "
        f"{ATMOSPHERE:,.0f} Pa are added. Say which it is with {quantity.unit_option}: dbarg or dbara."
    )
    return _column(name, quantity, as_gauge(unit), Origin.GUESSED, ("dbara",), warning)


def _maybe_gauge(name: str, quantity: Quantity, unit: Unit, where: str) -> Column:
    warning = (
        f"Warning: {name!r} is read as absolute {unit.symbol}, though {where} says gauge. "
        f"Say which it is with {quantity.unit_option}: {unit.symbol}g or {unit.symbol}a."
    )
    return _column(name, quantity, unit, Origin.GUESSED, (f"{unit.symbol}g",), warning)


def with_given_unit(name: str, quantity: Quantity, header: str, text: str) -> Column:
    unit = scaled_unit(quantity.dimension, text)
    if quantity.dimension == "pressure" and not (unit.shift or says_absolute(text)) and bare_gauge(header):
        return _maybe_gauge(name, quantity, unit, "its name")
    return _sea_pressure(name, quantity, unit, text) or _column(name, quantity, unit, Origin.GIVEN)


def _symbols(statements: list[Statement]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each.unit.symbol for each in statements))


def _with_header_unit(name: str, quantity: Quantity, header: str, unit: Unit, sample: Sample) -> Column:
    stated = [each for each in sample.stated_units(quantity, name) if each.certain]
    if stated and unit not in (each.unit for each in stated):
        warning = (
            f"Warning: {name!r} is read in {unit.symbol}, as its header says, but {' or '.join(_symbols(stated))} "
            f"stands in {stated[0].place}. Say which it is with {quantity.unit_option}."
        )
        return _column(name, quantity, unit, Origin.GUESSED, _symbols(stated), warning)
    is_open = quantity.dimension == "pressure" and not (unit.shift or states_absolute(header))
    if is_open and stated_units.say_gauge(quantity, name, sample.preamble):
        return _maybe_gauge(name, quantity, unit, "a line above the table")
    return _sea_pressure(name, quantity, unit, header) or _column(name, quantity, unit, Origin.SPELT_OUT)


def _without_header_unit(name: str, quantity: Quantity, header: str, origin: str, sample: Sample) -> Column:
    stated = sample.stated_units(quantity, name)
    certain = [each for each in stated if each.certain]
    is_gauge = quantity.dimension == "pressure" and bare_gauge(header)
    if len(_symbols(certain)) > 1:
        advice = "Split the file by unit" if certain[0].column else f"Say which it is with {quantity.unit_option}"
        raise FasteosError(
            f"Column {name!r} of {origin} has no unit, and the file gives {' and '.join(_symbols(certain))} "
            f"in {certain[0].place}. {advice}."
        )
    if certain:
        unit = as_gauge(certain[0].unit) if is_gauge else certain[0].unit
        if certain[0].column or certain[0].place == "its metadata":
            return replace(_column(name, quantity, unit, Origin.SPELT_OUT), unit_column=certain[0].column)
        warning = (
            f"Warning: {name!r} has no unit, and is read in {unit.symbol}, which stands in {certain[0].place}. "
            f"Confirm or change that with {quantity.unit_option}."
        )
        is_si = unit == quantity.unit
        found = _column(name, quantity, unit, Origin.GUESSED, warning="" if is_si else warning)
        return _sea_pressure(name, quantity, unit, header) or found
    if quantity.needs_unit:
        raise FasteosError(
            f"Column {name!r} of {origin} has no unit, and a {quantity.label}'s is never guessed. {_advice(quantity)}"
        )
    unit = as_gauge(quantity.unit) if is_gauge else quantity.unit
    others = [each for each in stated if each.unit != unit]
    warning = ""
    if others:
        warning = (
            f"Warning: {name!r} has no unit, and is read in {unit.symbol or 'fractions'}, but "
            f"{' or '.join(_symbols(others))} stands in {others[0].place}. Say which it is with {quantity.unit_option}."
        )
    column = _column(name, quantity, unit, Origin.GUESSED, _symbols(others), warning)
    return replace(column, assumed=bool(unit.symbol), other_units=tuple(each.unit for each in others))


def _advice(quantity: Quantity) -> str:
    return f"Give {quantity.unit_option}: one of {known_units(quantity.dimension)}."


def _share_doubt(name: str, quantity: Quantity, header: str, unit: Unit | None) -> str:
    """Return a warning if a header leaves open percent against fraction, or mass against volume."""
    taken = []
    if not unit and quantity.dimension != "own" and "frac" not in header.lower():
        taken.append("as a fraction of 1, not in %")
    is_plain = (unit and (unit.kind == NAMING or unit.symbol == "ppm")) or says_which_share(quantity, header)
    if quantity.dimension.endswith(" fraction") and not is_plain:
        taken.append("by mass, not by volume" if quantity.dimension == "mass fraction" else "by volume, not by mass")
    advice = f"Confirm or change that with {quantity.unit_option}."
    return f"Warning: {name!r} is read {', and '.join(taken)}. {advice}" if taken else ""


def with_own_unit(name: str, quantity: Quantity, header: str, origin: str, sample: Sample) -> Column:
    """Return the column in the unit that its file gives it."""
    meaning = read_header(quantity, header)
    unit = (meaning and meaning.unit) or header_unit(quantity.dimension, header)
    bracketed = re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", header)
    unknown = bracketed[1].strip("- ") if bracketed else ""
    if meaning and meaning.fit == Fit.UNKNOWN_UNIT:
        unknown = meaning.unit_text
    if unknown and not unit:
        raise FasteosError(f"Column {name!r} of {origin} has the unknown unit {unknown!r}. {_advice(quantity)}")
    if factor := factor_in(header):
        # `P x10` may hold ten times the pressure, or have to be multiplied by ten.
        example = f"0.1{(unit or quantity.unit).symbol}"
        raise FasteosError(
            f"Column {name!r} of {origin} has the factor {factor!r}, which can be meant either way. "
            f"Say what a 1 in it is worth with {quantity.unit_option}, as in {example}."
        )
    if quantity.dimension in SHARES and (doubt := _share_doubt(name, quantity, header, unit)):
        return _column(name, quantity, unit or quantity.unit, Origin.GUESSED, warning=doubt)
    if unit:
        return _with_header_unit(name, quantity, header, unit, sample)
    if quantity.dimension == "uncertainty":
        return Column(name, quantity, Unit("", kind="same"))
    return _without_header_unit(name, quantity, header, origin, sample)
