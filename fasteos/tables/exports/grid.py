"""The even, rectangular grid that simulators read, and the error of interpolating it."""

import math
from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.runtime.arrays import Floats
from fasteos.status import Phase, Status
from fasteos.tables.tabulated import Tabulated

MOST_CHOSEN_POINTS = 10**6
MOST_POINTS = 2 * 10**7


class Grid:
    """Values are indexed (pressure, temperature), the order in which both formats list them."""

    def __init__(self, table: Tabulated, shape: tuple[int, int]) -> None:
        self.table, self.shape = table, shape
        self.T, self.P = (
            np.linspace(*table.axes.temperature_K, shape[0]),
            np.linspace(*table.axes.pressure_Pa, shape[1]),
        )
        self.nodes = table.solve(self.T, self.P[:, None])
        if (missing := self.nodes.status > Status.EXTRAPOLATED).any():
            row, column = np.argwhere(missing)[0]
            raise FasteosError(
                f"The model has no value at {self.T[column]:g} K and {self.P[row]:g} Pa, and a simulator's grid "
                "can have "
                "no holes. Build the table over a narrower range."
            )
        phases = np.array(self._corners(self.nodes.phase))
        self.crossing = (phases == Phase.LIQUID).any(axis=0) & (phases == Phase.VAPOR).any(axis=0)

    @staticmethod
    def _corners(values: Any) -> list[Any]:
        return [values[:-1, :-1], values[:-1, 1:], values[1:, :-1], values[1:, 1:]]

    def errors(self, u: Any, v: Any) -> Floats:
        """Of bilinear interpolation against the exact model, at these fractions of each cell in T and in P."""
        a, b, c, d = self._corners(self.nodes.density)
        T, P = self.T[:-1] + u * np.diff(self.T), self.P[:-1, None] + v * np.diff(self.P)[:, None]
        return abs(((1 - v) * (a + u * (b - a)) + v * (c + u * (d - c))) / self.table.model.density(T, P) - 1)

    def worst(self, u: Any, v: Any) -> float:
        """Leaving out the cells on the saturation line, which no resolution mends."""
        return float(np.nanmax(self.errors(u, v)[~self.crossing], initial=0.0))

    def report(self) -> dict[str, Any]:
        random = np.random.default_rng(0)
        samples = max(1, 200_000 // self.crossing.size)
        even = np.array([self.errors(*random.random((2, *self.crossing.shape))) for _ in range(samples)])
        fractions = [(0.5, 0.0), (0.5, 1.0), (0.0, 0.5), (1.0, 0.5), (0.5, 0.5)]
        if self.crossing.any():  # the worst state in such a cell is just across the line from a corner
            fractions += [(0.02, 0.98), (0.98, 0.02)]
        worst = np.fmax.reduce([*even, *(self.errors(u, v) for u, v in fractions)])
        return {
            "temperatures": self.shape[0],
            "pressures": self.shape[1],
            "max_error": float(np.nanmax(worst)),
            "max_error_off_saturation": float(np.nanmax(worst[~self.crossing], initial=0.0)),
            "p99_error": float(np.nanquantile(even, 0.99)),
            "cells_on_saturation": int(self.crossing.sum()),
        }


def grid_for(table: Tabulated, tolerance: float) -> Grid:
    grid = Grid(table, (9, 9))
    while True:
        # The error of each direction falls with the square of its spacing, and the two can add up.
        errors = (max(grid.worst(0.5, 0.0), grid.worst(0.5, 1.0)), max(grid.worst(0.0, 0.5), grid.worst(1.0, 0.5)))
        if sum(errors) <= 0.9 * tolerance:
            return grid
        growth = np.clip(np.sqrt(np.array(errors) / (0.4 * tolerance)), 1.0, 4.0)
        room = MOST_CHOSEN_POINTS / math.prod(grid.shape)
        if room < 1.1:
            return grid
        growth **= min(1.0, math.log(room) / math.log(growth.prod()))
        temperatures, pressures = (
            math.ceil((count - 1) * factor) + 1 for count, factor in zip(grid.shape, growth, strict=True)
        )
        grid = Grid(table, (temperatures, pressures))
