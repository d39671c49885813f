"""Signs that a file's values are not what they seem: a wrong unit, codes for missing values, totals."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl

from fasteos import vocabulary
from fasteos.io.column import Column
from fasteos.runtime.arrays import Floats
from fasteos.units import ATMOSPHERE, SHARES
from fasteos.wording import list_names

# What loggers and archives write for a missing reading.
_NINES = [float("9" * digits + ending) for digits in range(3, 8) for ending in ("", ".9", ".99")]
MISSING_CODES = np.array(
    [*_NINES, *(-each for each in _NINES), -99, -99.9, -99.99, -999.25, 6999, -6999, 32767, -32768]
)
_SUMMARIES = rf"(?i)^\W*({vocabulary.alternatives('rows', 'totals')})\W*$"
SUMMARY_ROWS = 12  # a table ends in at most so many


def thinned(values: Any) -> Any:
    return values[:: len(values) // 2000 + 1]


def _temperature_doubt(column: Column, T: Floats, coldest: float | None) -> str | None:
    below_zero = np.mean((T <= 0) & (T > -90)) > 0.02 and T.max() < 200 and T.min() != 0
    if column.assumed and (np.mean((coldest or 60.0) > T) > 0.5 or below_zero):
        return "implausibly low for K. They look like degC, or degF"
    if column.unit.symbol == "K" and below_zero and T.min() < 0:
        return "partly below 0 K. They look like degC"
    return None


def _pressure_doubt(column: Column, P: Floats) -> str | None:
    middle = np.median(P)
    if column.assumed and np.mean(P < 1e4) > 0.5 and P.max() < 1e5:
        likely = "hPa" if 850 < middle < 1080 else "kPa, or psi" if middle > 80 else "bar, MPa or psi"
        return f"implausibly low for Pa. They look like {likely}"
    if column.unit.shift:
        return None
    draught = "H2O" in column.unit.symbol and P.max() < 0.3 * ATMOSPHERE
    if draught or (np.mean((P < 0) & (P > -ATMOSPHERE)) > 0.1 and np.unique(P[P < 0]).size > 1):
        return f"implausibly low for an absolute pressure. They look like gauge, {column.unit.symbol}g"
    return None


def implausible(column: Column, values: Floats, coldest: float | None) -> Iterator[str]:
    """A warning if the values, in SI, suggest another unit. `coldest` is the fluid's triple point, in K."""
    sample, dimension, doubt = values, column.quantity.dimension, None
    if not (sample := sample[np.isfinite(sample)]).size:
        return
    if dimension == "temperature":
        doubt = _temperature_doubt(column, sample, coldest)
    elif dimension == "pressure":
        doubt = _pressure_doubt(column, sample)
    elif (
        dimension in ("fraction", *SHARES[:3])
        and not column.unit.symbol
        and np.mean((sample > 1.5) & (sample <= 100)) > 0.5
    ):
        doubt = "above 1. They look like %"
    elif column.assumed and 0 < abs(sample).max() < {"energy": 5000, "entropy": 15}.get(dimension, 0):
        doubt = f"implausibly small for {column.unit.symbol}. They look like k{column.unit.symbol}"
    if doubt and column.other_units:  # a hint must not name a unit that the file contradicts
        mentioned = " and ".join(dict.fromkeys(unit.symbol for unit in column.other_units))
        doubt = f"{doubt.partition('. They')[0]}. The file mentions {mentioned}"
    if doubt:
        yield f"Warning: the values of {column.name!r} are {doubt}: give {column.quantity.unit_option}."


def codes_among(values: Floats) -> Floats:
    """The missing-value codes that are the least or the greatest of the values, or next to a code that is."""
    found: list[float] = []
    while (
        values.size and (ends := np.intersect1d([np.fmin.reduce(values), np.fmax.reduce(values)], MISSING_CODES)).size
    ):
        found += ends.tolist()
        values = values[~np.isin(values, ends)]
    return np.array(found)


def span_without_codes(chunks: Iterable[Floats]) -> tuple[float, float, int]:
    low, high, count = np.inf, -np.inf, 0
    for values in chunks:
        values = values[np.isfinite(values) & ~np.isin(values, MISSING_CODES)]
        low, high, count = values.min(initial=low), values.max(initial=high), count + values.size
    return low, high, count


def stands_apart(code: float, low: float, high: float, count: int) -> bool:
    """Whether it is too far from all of a column's readings to be one. 999 hPa is a reading beside 1,003."""
    gap = max(low - code, code - high)
    return bool(count > 1 and gap > max(2 * (high - low), 0.4 * abs(code)))


def summary_rows(labels: pl.Series) -> Iterator[str]:
    """A warning of rows whose first text says that they are totals or statistics, not states."""
    if not (wordy := labels >= "A").any():  # numbers and dates, as in most files, end the search here
        return
    found = labels.filter(wordy & labels.str.contains(_SUMMARIES))
    if 0 < found.len() <= labels.len() / 2 and (found.len() <= SUMMARY_ROWS or found.len() < labels.len() / 4):
        yield (
            f"Warning: rows labelled {list_names(found.unique(maintain_order=True).to_list(), 6)} look like totals "
            "or statistics, not states. They are solved like the others: leave their results out."
        )


def last_digit(column: Column, values: Floats) -> float:
    """What the last digit that the file gives is worth in SI, or 0 if it gives many."""
    written = column.unit.from_si(values[np.isfinite(values)])
    for step in (1.0, 0.1, 0.01, 0.001):
        if (abs(written / step - np.round(written / step)) < 1e-3).all():
            return step * column.unit.scale
    return 0.0


def lists_both_phases(headers: Iterable[str]) -> bool:
    """A table of saturated states has columns for each phase, and is known to lie on the line."""
    text = "|".join(headers).lower()
    return bool(re.search(r"liq|\(l\b|_l\b", text) and re.search(r"vap|\(v\b|_v\b", text))
