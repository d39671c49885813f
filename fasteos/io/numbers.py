"""Reads numbers from text, with either decimal mark and with thousands separators."""

import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np
import polars as pl

from fasteos.errors import FasteosError
from fasteos.runtime.arrays import Floats

_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
# East Asian keyboards type full-width digits.
_WIDE = {chr(ord(character) + 0xFEE0): character for character in "0123456789.,+-"}


def _pattern(decimal: str, grouping: str) -> str:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}{_SPACES}][0-9]{{3}})+"
    return rf"^[-+−]?(?:{whole})?(?:[{decimal}][0-9]*)?(?:[eEdD][-+−]?[0-9]+)?$"


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_COMPILED = {mark: re.compile(pattern) for mark, pattern in PATTERNS.items()}
# An exponent needs a point or a sign, as 12E3 is more often a label.
_EXACT = re.compile(r"-?(0|[1-9][0-9]*)(?:(\.[0-9]+)|(?![eE][0-9]))([eE][-+]?[0-9]{1,3})?")
_SWAP = str.maketrans(",.", ".,")


def marks_of(cell: str) -> set[str]:
    """The decimal marks under which a cell is a number."""
    cell = (cell if cell.isascii() else cell.translate(str.maketrans(_WIDE))).strip()
    return {mark for mark, pattern in _COMPILED.items() if pattern.match(cell)} if re.search(r"\d", cell) else set()


def detect_decimal(needed: Iterable[str], others: Iterable[str], delimiter: str, origin: str) -> str | None:
    """The decimal mark, from the cells that will be read or else from their neighbours. None if nothing shows it."""
    cells = list(needed)
    for sample in (cells, others):
        votes = [next(iter(marks)) for marks in map(marks_of, sample) if len(marks) == 1]
        if votes:
            dots = votes.count(".")
            if min(dots, len(votes) - dots) > len(votes) / 10 and len(votes) > 3 and sample is cells:
                raise FasteosError(
                    f"{origin} has numbers with decimal points and others with decimal commas. "
                    "Say which to read with `decimal=`."
                )
            return "." if 2 * dots >= len(votes) else ","
    # 101,325 could be either; so could 101.325, but only where commas are not the delimiter for a reason.
    doubtful = ",." if delimiter == ";" else ","
    if unclear := next((cell for cell in cells if marks_of(cell) and set(cell) & set(doubtful)), None):
        raise FasteosError(
            f"In {origin}, {unclear!r} may have a decimal mark or a thousands separator. Give `decimal=.` "
            "or `decimal=,`"
        )
    return None


def _rewritten(text: pl.Expr, decimal: str) -> pl.Expr:
    grouping = "." if decimal == "," else ","
    plain = text.str.replace_all(f"[{grouping}{_SPACES}]", "").str.replace_many(
        [",", "−", "d", "D"], [".", "-", "e", "e"]
    )
    return pl.when(text.str.contains(PATTERNS[decimal])).then(plain)


def parse_numbers(cells: pl.Series, decimal: str | None) -> tuple[pl.Series, pl.Series]:
    """The numbers, null where unreadable; and the cells, respelled with a plain decimal point where readable."""
    # Most columns need no more than a cast. A point among decimal commas groups thousands, so it must fail that.
    simple = cells.str.replace_many([",", "."], [".", "?"]) if decimal == "," else cells
    if (numbers := simple.cast(pl.Float64, strict=False)).null_count() == cells.null_count():
        return numbers, simple
    text = pl.col("cell").str.replace_many(list(_WIDE), list(_WIDE.values())).str.strip_chars()
    if decimal:
        plain = _rewritten(text, decimal)
    else:  # a comma is read only where just one meaning fits
        point, comma = _rewritten(text, "."), _rewritten(text, ",")
        plain = (
            pl.when(text.str.contains(",", literal=True) & point.is_not_null() & comma.is_not_null())
            .then(None)
            .otherwise(pl.coalesce(point, comma))
        )
    number = plain.cast(pl.Float64, strict=False)
    frame = (
        cells.rename("cell")
        .to_frame()
        .select(number=number, text=pl.when(number.is_not_null()).then(plain).otherwise("cell"))
    )
    return frame["number"].rename(cells.name), frame["text"].rename(cells.name)


def to_floats(numbers: pl.Series) -> Floats:
    """Contiguous float64, with NaN for null."""
    return np.ascontiguousarray(numbers.cast(pl.Float64).to_numpy())


def exact_number(cell: str, decimal: str | None) -> int | float | Decimal | None:
    """The number that a cell can become without losing anything. There is none for `007`, or for 20 digits.

    A Decimal stands for a number with zeros at its end, which only a number format can keep.
    """
    text = cell.strip().translate(_SWAP) if decimal == "," else cell.strip()
    if not (match := _EXACT.fullmatch(text)):
        return None
    if not (match[2] or match[3]):
        return int(text) if len(match[1]) <= 15 and text != "-0" else None
    if Decimal(repr(number := float(text))) != Decimal(text):
        return None
    return Decimal(text) if match[2] and match[2].endswith("0") and not match[3] else number
