"""The CSV file of MOOSE's tabulated fluid properties."""

from typing import BinaryIO

import numpy as np

from fasteos.calculator import Result
from fasteos.tables.exports.grid import Grid

MOOSE_NAMES = {
    "enthalpy": "enthalpy",
    "internal_energy": "internal_energy",
    "gibbs": "g",
    "cp": "cp",
    "cv": "cv",
    "sound_speed": "c",
    "entropy": "entropy",
}


def write(file: BinaryIO, grid: Grid) -> None:
    names = [name for name in grid.table.stored_properties if name in MOOSE_NAMES]
    file.write(
        ",".join(["pressure", "temperature", "density", *(MOOSE_NAMES[name] for name in names)]).encode() + b"\n"
    )
    for P in grid.P:
        result: Result = grid.table.solve(grid.T, P, names)
        rows = np.column_stack([np.full(grid.T.size, P), grid.T, result.density, *result.properties.values()])
        file.write("".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode())
