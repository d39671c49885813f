"""A table's coordinates and patches, and their layout for the look-up kernel."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasteos.pairs import Pair, find_pair
from fasteos.quantities import QUANTITIES
from fasteos.runtime.arrays import Floats
from fasteos_kernels.limits import Limits
from fasteos_kernels.table import PHASES, RECORD, SQUARE, UNCOVERED, Layout

CELLS = 2048  # along x, and about as many along y
# The quantities along x and y, and what every table over them holds.
TABULATED: dict[Any, tuple[str, ...]] = {
    ("T", "P"): ("density",),
    ("enthalpy", "P"): ("T", "density", "quality"),
    ("entropy", "P"): ("T", "density", "quality"),
    ("internal_energy", "density"): ("T", "P", "quality"),
}
CACHE_LINE = 8  # float64 values


@dataclass(frozen=True)
class Axes:
    """x is linear in the first of `names`. y is linear in the second within each octave, so needs no logarithm."""

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    x_cells: int
    octaves: int
    cells_per_octave: int
    names: Pair = ("T", "P")

    @classmethod
    def spanning(cls, x: tuple[float, float], y: tuple[float, float], names: Pair = ("T", "P")) -> "Axes":
        octaves = min(max(math.ceil(math.log2(y[1] / y[0])), 1), 64) if y[0] > 0 else 4
        return cls(x, y, CELLS, octaves, 2 ** round(math.log2(CELLS / octaves)), names)

    # For a table over (T, P).
    temperature_K = property(lambda self: self.x_range)
    pressure_Pa = property(lambda self: self.y_range)
    temperature_cells = property(lambda self: self.x_cells)

    @property
    def pair(self) -> Pair:
        """The names, in the order that a flash takes them."""
        return find_pair(self.names)

    @property
    def ranges(self) -> dict[str, list[float]]:
        """By a name that ends in its unit."""
        quantities = (QUANTITIES[name] for name in self.names)
        return {
            (each.word or each.name) + each.unit.suffix: list(span)
            for each, span in zip(quantities, (self.x_range, self.y_range), strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        cells = (
            {"temperature_cells": self.x_cells}
            if self.names == ("T", "P")
            else {"names": list(self.names), "x_cells": self.x_cells}
        )
        return self.ranges | cells | {"octaves": self.octaves, "cells_per_octave": self.cells_per_octave}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Axes":
        if (names := tuple(stored.get("names", "TP"))) not in TABULATED:
            raise ValueError(f"its axes are {names}")
        axes = cls(
            (0, 0),
            (0, 0),
            stored.get("x_cells") or stored["temperature_cells"],
            stored["octaves"],
            stored["cells_per_octave"],
            names,
        )
        x, y = (tuple(stored[key]) for key in axes.ranges)
        return replace(axes, x_range=x, y_range=y)

    @property
    def shape(self) -> tuple[int, int]:
        return self.x_cells, self.octaves * self.cells_per_octave

    @property
    def scales(self) -> tuple[float, float]:
        (first, last), (low, high) = self.x_range, self.y_range
        return self.x_cells / (last - first), (2.0**self.octaves - 1) / (high - low)

    def states(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """In the order of `names`."""
        fraction, whole = np.modf(y / self.cells_per_octave)
        second = self.y_range[0] + (np.ldexp(1 + fraction, whole.astype(int)) - 1) / self.scales[1]
        return np.clip(self.x_range[0] + x / self.scales[0], *self.x_range), np.clip(second, *self.y_range)

    def planes(self, props: Iterable[str]) -> list[str]:
        """What a table over these axes holds."""
        return [*TABULATED[self.names], *props]


@dataclass(frozen=True)
class Patches:
    """Rectangles of cells that do not overlap. Where there is none, look-ups use the exact solver."""

    boxes: NDArray[Any]  # (patch, 4): x, y, width, height; sizes are powers of two that divide x and y
    phase: NDArray[Any]  # of a pure fluid over (T, P), that below the critical temperature
    status: NDArray[Any]
    coefficients: Floats  # (patch, plane, coefficient)


def _index(axes: Axes, patches: Patches) -> NDArray[np.int32]:
    cells = np.zeros(axes.shape, np.int32)
    for number, (x, y, width, height) in enumerate(patches.boxes.tolist(), 1):
        cells[x : x + width, y : y + height] = number * RECORD * patches.coefficients.shape[1]
    squares = cells.reshape(axes.shape[0] // SQUARE, SQUARE, -1, SQUARE).swapaxes(1, 2).reshape(-1, SQUARE**2)
    divided = np.flatnonzero(squares.min(axis=1) != squares.max(axis=1))
    entries = squares[:, 0].copy()
    entries[divided] = -(entries.size + SQUARE**2 * np.arange(divided.size))
    return np.concatenate([entries, squares[divided].ravel()])


def kernel_block(axes: Axes, patches: Patches, limits: Limits) -> Floats:
    count, planes, _ = patches.coefficients.shape
    index = _index(axes, patches)
    records_section = len(Layout._fields) + -(-index.size // (2 * CACHE_LINE)) * CACHE_LINE
    size = records_section + planes * (count + 1) * RECORD
    room = np.zeros(size + CACHE_LINE)
    block = room[-room.ctypes.data // 8 % CACHE_LINE :][:size]  # so that a record spans no more lines than it must
    block[: len(Layout._fields)] = Layout(
        *axes.x_range,
        *axes.y_range,
        limits.critical_temperature,
        limits.critical_pressure,
        0 if axes.names[0] == "T" else -math.inf,
        -math.inf if limits.lowest_pressure < 0 else 0,
        *axes.scales,
        axes.cells_per_octave,
        math.nextafter(axes.shape[0], 0),
        math.nextafter(axes.shape[1], 0),
        axes.shape[1] // SQUARE,
        len(Layout._fields),
        records_section,
    )
    block[len(Layout._fields) :].view(np.int32)[: index.size] = index
    records = block[records_section:].reshape(count + 1, planes, RECORD).swapaxes(0, 1)
    records[:, 0, 2] = UNCOVERED
    records[:, 1:, :2], records[:, 1:, 2] = 1 / patches.boxes[:, 2:], PHASES * patches.status + patches.phase
    records[:, 1:, 3:] = patches.coefficients.swapaxes(0, 1)
    return block
