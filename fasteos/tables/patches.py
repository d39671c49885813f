"""A table's coordinates and patches, and their layout for the look-up kernel."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasteos.runtime.arrays import Floats
from fasteos_kernels.limits import Limits
from fasteos_kernels.table import RECORD, SQUARE, UNCOVERED, Layout

CELLS = 2048  # along temperature, and about as many along pressure
CACHE_LINE = 8  # float64 values


@dataclass(frozen=True)
class Axes:
    """x is linear in temperature. y is linear in pressure within each octave, so needs no logarithm."""

    temperature_K: tuple[float, float]
    pressure_Pa: tuple[float, float]
    temperature_cells: int
    octaves: int
    cells_per_octave: int

    @classmethod
    def spanning(cls, T: tuple[float, float], P: tuple[float, float]) -> "Axes":
        octaves = min(max(math.ceil(math.log2(P[1] / P[0])), 1), 64) if P[0] > 0 else 4
        return cls(T, P, CELLS, octaves, 2 ** round(math.log2(CELLS / octaves)))

    @property
    def shape(self) -> tuple[int, int]:
        return self.temperature_cells, self.octaves * self.cells_per_octave

    @property
    def scales(self) -> tuple[float, float]:
        (cold, hot), (low, high) = self.temperature_K, self.pressure_Pa
        return self.temperature_cells / (hot - cold), (2.0**self.octaves - 1) / (high - low)

    def states(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        fraction, whole = np.modf(y / self.cells_per_octave)
        T = self.temperature_K[0] + x / self.scales[0]
        P = self.pressure_Pa[0] + (np.ldexp(1 + fraction, whole.astype(int)) - 1) / self.scales[1]
        return np.clip(T, *self.temperature_K), np.clip(P, *self.pressure_Pa)


@dataclass(frozen=True)
class Patches:
    """Rectangles of cells that do not overlap. Where there is none, look-ups use the exact solver."""

    boxes: NDArray[Any]  # (patch, 4): x, y, width, height; sizes are powers of two that divide x and y
    phase: NDArray[Any]  # below the critical temperature
    status: NDArray[Any]
    coefficients: Floats  # (patch, plane, coefficient); plane 0 is density


def _index(axes: Axes, patches: Patches) -> NDArray[np.int32]:
    cells = np.zeros(axes.shape, np.int32)
    for number, (x, y, width, height) in enumerate(patches.boxes.tolist(), 1):
        cells[x : x + width, y : y + height] = number * RECORD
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
        *axes.temperature_K,
        *axes.pressure_Pa,
        limits.critical_temperature,
        limits.critical_pressure,
        limits.lowest_pressure < 0,
        *axes.scales,
        axes.cells_per_octave,
        math.nextafter(axes.shape[0], 0),
        math.nextafter(axes.shape[1], 0),
        axes.shape[1] // SQUARE,
        len(Layout._fields),
        records_section,
        (count + 1) * RECORD,
    )
    block[len(Layout._fields) :].view(np.int32)[: index.size] = index
    records = block[records_section:].reshape(planes, count + 1, RECORD)
    records[:, 0, 2] = UNCOVERED
    records[:, 1:, :2], records[:, 1:, 2] = 1 / patches.boxes[:, 2:], 4 * patches.status + patches.phase
    records[:, 1:, 3:] = patches.coefficients.swapaxes(0, 1)
    return block
