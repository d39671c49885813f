"""Ranges and axes as people write them: start:stop, start:stop:count[:log], one value, or a list."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.io.options import LONGEST_AXIS
from fasteos.quantities import Quantity
from fasteos.runtime.arrays import Floats, flatten
from fasteos.units import split_quantity


@dataclass(frozen=True)
class Axis:
    start: float
    stop: float
    count: int
    logarithmic: bool = False
    listed: tuple[float, ...] = ()

    def values(self) -> Floats:
        if self.listed:
            return np.array(self.listed)
        return (np.geomspace if self.logarithmic else np.linspace)(self.start, self.stop, self.count)

    def identity(self) -> list[Any]:
        """What `resume=True` compares."""
        if self.listed:
            return [self.count, hashlib.sha256(self.values().tobytes()).hexdigest()]
        return [self.start, self.stop, self.count, self.logarithmic]


def _values(quantity: Quantity, words: list[str], text: str, molar_mass: float | None) -> list[float]:
    """In SI. Zero is the same in any unit of pressure, so it may stand bare among values that have one."""
    pairs = [split_quantity(quantity.dimension, word) for word in words]
    bare = [number for number, unit in pairs if not unit]
    if 0 < len(bare) < len(words) and (quantity.dimension == "temperature" or any(bare)):
        which = "one end" if ":" in text else "a part"
        raise FasteosError(f"Only {which} of {text!r} has a unit. Write it on every value, or on none.")
    return [quantity.parse(word, molar_mass) for word in words]


def parse_range(quantity: Quantity, text: str, molar_mass: float | None = None) -> tuple[float, float]:
    """In SI, which is also the unit of bare numbers."""
    if len(ends := text.split(":")) != 2:
        raise FasteosError(f"Write the {quantity.label} range as start:stop, not {text!r}.")
    start, stop = _values(quantity, ends, text, molar_mass)
    return start, stop


def _listed(quantity: Quantity, values: Floats) -> Axis:
    if not 1 <= values.size <= LONGEST_AXIS or not np.isfinite(values).all():
        raise FasteosError(f"The {quantity.label} axis needs from 1 to {LONGEST_AXIS:,} finite values.")
    return Axis(float(values[0]), float(values[-1]), values.size, False, tuple(values.tolist()) * (values.size > 1))


def parse_axis(
    quantity: Quantity, text: Any, default_count: int | None = None, molar_mass: float | None = None
) -> Axis:
    """`text` may also be a number, or a sequence of numbers or of texts."""
    if isinstance(text, list | tuple) and any(isinstance(each, str) for each in text):
        text = ",".join(map(str, text))
    if not isinstance(text, str):
        return _listed(quantity, flatten(quantity.in_si(text, molar_mass))[0][0])
    parts = text.split(":")
    if len(parts) == 1:
        return _listed(quantity, np.array(_values(quantity, text.split(","), text, molar_mass)))
    if len(parts) == 2 and default_count:
        parts.append(str(default_count))
    if len(parts) < 3 or parts[3:] not in ([], ["log"], ["lin"]):
        raise FasteosError(
            f"Write the {quantity.label} axis as start:stop:count, start:stop:count:log or a,b,c; not {text!r}."
        )
    start, stop = parse_range(quantity, ":".join(parts[:2]), molar_mass)
    count, count_unit = split_quantity(quantity.dimension, parts[2])
    if count_unit or not count.is_integer() or not 1 <= count <= LONGEST_AXIS:
        raise FasteosError(f"The count in {text!r} must be a whole number from 1 to {LONGEST_AXIS:,}.")
    if parts[3:] == ["log"] and min(start, stop) <= 0:
        raise FasteosError(f"Both ends of the logarithmic axis {text!r} must be above zero.")
    return Axis(start, stop, int(count), parts[3:] == ["log"])
