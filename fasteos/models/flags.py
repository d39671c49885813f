"""The conditions under which a traced row is not ok, and the status that follows from them."""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

from fasteos.quantities import Quantity
from fasteos.runtime.tracing import Symbol, Traced, where
from fasteos.status import Status

EDGE = 1e-12  # relative: a converted unit can put a state that is on the edge a rounding error outside it


class Flag(NamedTuple):
    condition: Traced
    reason: str
    status: Status = Status.EXTRAPOLATED
    is_detail: bool = False  # a later flag covers its rows, so only their reason needs it


def input_flags(quantity: Quantity, value: Symbol) -> Iterator[Flag]:
    """Yield the ways in which an input can have no meaning."""
    label, (low, high) = quantity.label, quantity.bounds
    is_positive = quantity.dimension in ("temperature", "pressure", "density")
    highest = min(high * (1 + EDGE), sys.float_info.max)
    yield Flag(abs(value) >= math.inf, f"the {label} is infinite", Status.INVALID_INPUT, is_detail=True)
    yield Flag(value > highest, f"the {label} is above {high:g}", Status.INVALID_INPUT, is_detail=True)
    if is_positive:
        lowest, reason = sys.float_info.min, f"the {label} is not above 0 {quantity.unit.symbol}"
    else:
        lowest, reason = max(low, -sys.float_info.max), f"the {label} is below {low:g}"
    yield Flag(value < lowest, reason, Status.INVALID_INPUT, is_detail=True)
    is_valid = (value >= lowest) & (value <= highest)
    yield Flag(~is_valid, f"the {label} is missing or unreadable", Status.INVALID_INPUT)


def range_flags(quantity: Quantity, value: Traced, span: tuple[float, float], status: Status) -> Iterator[Flag]:
    """Yield those of a value beyond the model's stated range."""
    scale, unit = (1e6, "MPa") if quantity.name == "P" else (1.0, quantity.unit.symbol)
    low, high = span
    for edge, is_beyond, words in (
        (low, value < low - EDGE * abs(low), "below {}, the lowest"),
        (high, value > high + EDGE * abs(high), "above {}, the highest"),
    ):
        if math.isfinite(edge):
            limit = f"{edge / scale:.6g} {unit}".strip()
            yield Flag(is_beyond, f"{words.format(limit)} {quantity.label} of the model's stated range", status)


def _severity(status: Status) -> int:
    order = (Status.EXTRAPOLATED, Status.AMBIGUOUS, Status.NOT_CONVERGED, Status.NO_ROOT, Status.OUT_OF_RANGE)
    return order.index(status) if status in order else len(order)


def worst(flags: list[Flag]) -> tuple[Traced, Traced, Traced]:
    """Return the row's status, the place from 1 of the first flag that has it, and whether the row has no value."""
    status: Traced = float(Status.OK)
    cause: Traced = 0.0
    is_blank: Traced = False
    for place, flag in sorted(enumerate(flags, 1), key=lambda each: (_severity(each[1].status), -each[0])):
        cause = where(flag.condition, float(place), cause)
        if flag.is_detail:
            continue
        status = where(flag.condition, float(flag.status), status)
        if flag.status not in (Status.EXTRAPOLATED, Status.AMBIGUOUS):
            is_blank = is_blank | flag.condition
    return status, cause, is_blank
