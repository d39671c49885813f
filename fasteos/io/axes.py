"""Ranges and axes as written on the command line: start:stop and start:stop:count[:log]."""

from dataclasses import dataclass

import numpy as np

from fasteos.arrays import Floats
from fasteos.errors import FasteosError
from fasteos.io.options import LONGEST_AXIS
from fasteos.io.units import parse_quantity, split_quantity

SI = {"temperature": "K", "pressure": "Pa"}


@dataclass(frozen=True)
class Axis:
    start: float
    stop: float
    count: int
    logarithmic: bool = False

    def values(self) -> Floats:
        return (np.geomspace if self.logarithmic else np.linspace)(self.start, self.stop, self.count)


def parse_range(quantity: str, text: str, unit: str | None = None) -> tuple[float, float]:
    """In SI. Bare numbers are in `unit`, or else in K or Pa."""
    ends = text.split(":")
    if len(ends) != 2:
        raise FasteosError(f"Write the {quantity} range as start:stop, not {text!r}.")
    (first, first_unit), (last, last_unit) = (split_quantity(quantity, end) for end in ends)
    if bool(first_unit) != bool(last_unit) and (quantity != "pressure" or (last if first_unit else first)):
        raise FasteosError(f"Only one end of {text!r} has a unit. Write it on both, or on neither.")
    return parse_quantity(quantity, ends[0], unit or SI[quantity]), parse_quantity(
        quantity, ends[1], unit or SI[quantity]
    )


def parse_axis(quantity: str, text: str, unit: str | None = None, default_count: int | None = None) -> Axis:
    parts = text.split(":")
    if len(parts) == 1:
        parts = [text, text, "1"]
    if len(parts) == 2 and default_count:
        parts.append(str(default_count))
    if len(parts) < 3 or parts[3:] not in ([], ["log"], ["lin"]):
        raise FasteosError(f"Write the {quantity} axis as start:stop:count, or start:stop:count:log, not {text!r}.")
    start, stop = parse_range(quantity, ":".join(parts[:2]), unit)
    count, count_unit = split_quantity(quantity, parts[2])
    if count_unit or not count.is_integer() or not 1 <= count <= LONGEST_AXIS:
        raise FasteosError(f"The count in {text!r} must be a whole number from 1 to {LONGEST_AXIS:,}.")
    if parts[3:] == ["log"] and min(start, stop) <= 0:
        raise FasteosError(f"Both ends of the logarithmic axis {text!r} must be above zero.")
    return Axis(start, stop, int(count), parts[3:] == ["log"])
