"""The `rho` entry of OpenFOAM's rhoTabulated."""

import json
from typing import BinaryIO

from fasteos.tables.exports.grid import Grid


def write(file: BinaryIO, grid: Grid) -> None:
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
