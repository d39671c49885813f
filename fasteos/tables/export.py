"""Writes a table for a simulator, and reports the error that it will have there."""

import math
from pathlib import Path
from typing import Any

from fasteos.errors import FasteosError
from fasteos.runtime.atomic import replacing
from fasteos.runtime.guard import protect
from fasteos.status import Status
from fasteos.tables.exports import moose, openfoam
from fasteos.tables.exports.grid import MOST_CHOSEN_POINTS, MOST_POINTS, Grid, grid_for
from fasteos.tables.tabulated import Tabulated

WRITERS = {"moose": moose.write, "openfoam": openfoam.write}


def export(
    table: Tabulated, path: Path, format: str, tolerance: float, shape: tuple[int, int] | None
) -> dict[str, Any]:
    protect(table.files, [path])
    if format not in WRITERS:
        raise FasteosError(f"Unknown format {format!r}. Choose {' or '.join(WRITERS)}.")
    if shape and (min(shape) < 2 or math.prod(shape) > MOST_POINTS):
        raise FasteosError(f"A grid needs at least 2 points each way, and may have {MOST_POINTS:,} in all.")
    if not 0 < tolerance < 1:
        raise FasteosError(f"The tolerance is relative, and must lie between 0 and 1; got {tolerance:g}.")
    grid = Grid(table, shape) if shape else grid_for(table, tolerance)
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
