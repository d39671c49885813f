"""Writes a table as the even, rectangular grids that simulators read."""

import json
import math
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from fasteos.arrays import Floats
from fasteos.calculator import Result
from fasteos.errors import FasteosError
from fasteos.io.atomic import replacing
from fasteos.status import Phase, Status
from fasteos.tables.table import Table

MOST_CHOSEN_POINTS = 10**6
MOST_POINTS = 2 * 10**7
MOOSE_NAMES = {
    "enthalpy": "enthalpy",
    "internal_energy": "internal_energy",
    "gibbs": "g",
    "cp": "cp",
    "cv": "cv",
    "sound_speed": "c",
    "entropy": "entropy",
}


class Grid:
    """Values are indexed (pressure, temperature), the order in which both formats list them."""

    def __init__(self, table: Table, shape: tuple[int, int]) -> None:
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


def _grid_for(table: Table, tolerance: float) -> Grid:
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


def _write_moose(file: BinaryIO, grid: Grid) -> None:
    names = [name for name in grid.table.stored_properties if name in MOOSE_NAMES]
    file.write(
        ",".join(["pressure", "temperature", "density", *(MOOSE_NAMES[name] for name in names)]).encode() + b"\n"
    )
    for P in grid.P:
        result: Result = grid.table.solve(grid.T, P, names)
        rows = np.column_stack([np.full(grid.T.size, P), grid.T, result.density, *result.properties.values()])
        file.write("".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode())


def _write_openfoam(file: BinaryIO, grid: Grid) -> None:
    (cold, hot), (low, high) = grid.table.axes.temperature_K, grid.table.axes.pressure_Pa
    # Quoted and escaped, so that no name can end the comment.
    lines = [
        f"// rhoTabulated density of {json.dumps(grid.table.fluid.name)} from the {grid.table.model.name} model "
        "of fasteos; Pa, K, kg/m3"
    ]
    lines += [
        "rho",
        "{",
        f"    low ({low!r} {cold!r});",
        f"    high ({high!r} {hot!r});",
        f"    values {grid.P.size} {grid.T.size}",
        "    (",
        "",
    ]
    file.write("\n".join(lines).encode())
    for row in grid.nodes.density:
        file.write(f"        ({' '.join(map(repr, row.tolist()))})\n".encode())
    file.write(b"    );\n}\n")


WRITERS = {"moose": _write_moose, "openfoam": _write_openfoam}


def export(table: Table, path: Path, format: str, tolerance: float, shape: tuple[int, int] | None) -> dict[str, Any]:
    if format not in WRITERS:
        raise FasteosError(f"Unknown format {format!r}. Choose {' or '.join(WRITERS)}.")
    if shape and (min(shape) < 2 or math.prod(shape) > MOST_POINTS):
        raise FasteosError(f"A grid needs at least 2 points each way, and may have {MOST_POINTS:,} in all.")
    if not 0 < tolerance < 1:
        raise FasteosError(f"The tolerance is relative, and must lie between 0 and 1; got {tolerance:g}.")
    grid = Grid(table, shape) if shape else _grid_for(table, tolerance)
    report, warnings = grid.report(), []
    if report["cells_on_saturation"]:
        warnings.append(
            f"The range crosses the saturation line. In the {report['cells_on_saturation']:,} cells on it, linear "
            f"interpolation blends liquid and vapour, and is off by {100 * report['max_error']:,.1f} % or more."
        )
    if not shape and report["max_error_off_saturation"] > tolerance:
        warnings.append(
            f"The tolerance of {tolerance:g} is not met with about {MOST_CHOSEN_POINTS:,} points. "
            "Narrow the range, or give a resolution."
        )
    if extrapolated := int((grid.nodes.status == Status.EXTRAPOLATED).sum()):
        warnings.append(f"{extrapolated:,} points lie outside the model's stated range.")
    with replacing(path) as file:
        WRITERS[format](file, grid)
    return report | {"warnings": warnings}
