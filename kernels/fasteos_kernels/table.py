"""Look-up in a table of polynomial patches. docs/file-formats.md describes the coordinates and the polynomial."""

import math
from typing import NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import EXTRAPOLATED, INVALID_INPUT, NO_PHASE, NOT_CONVERGED, OUT_OF_RANGE
from fasteos_kernels.elementary import octaves
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import (
    Lanes,
    Pointer,
    advance,
    any_lane,
    gather,
    gather_integer,
    inline,
    minimum,
    polynomial,
    read,
    scratch,
    truncate,
    where,
    width,
)
from fasteos_kernels.limits import label
from fasteos_kernels.solvers.rows import Solution, is_valid, load_rows, store_rows

DEGREE = 5
# (i, j) of each coefficient of u**i v**j, in the order stored.
POWERS = tuple((i, j) for i in range(DEGREE + 1) for j in range(DEGREE + 1 - i))
# A record is 1/width, 1/height, 4 status + branch, and the coefficients: three cache lines.
RECORD = 24
# The index has one entry for each square of this many cells a side, or a pointer to that square's own entries.
SQUARE = 16
UNCOVERED = 4.0 * NOT_CONVERGED  # the code of the record that stands for "no patch"


class Layout(NamedTuple):
    minimum_temperature: float  # K
    maximum_temperature: float
    minimum_pressure: float  # Pa
    maximum_pressure: float
    critical_temperature: float
    critical_pressure: float
    takes_tension: float
    temperature_scale: float
    pressure_scale: float
    cells_per_octave: float
    last_x: float  # just below the number of cells
    last_y: float
    squares_per_row: float
    index_section: float
    records_section: float
    plane_size: float  # density's records come first, then each property's


@inline
def look_up(block: Pointer, plane: int, T: Lanes, P: Lanes) -> Solution:
    """Value, phase and status, for lanes or for one row. NOT_CONVERGED means that no patch covers the row."""
    layout = read(block, 0, Layout)
    inside = (layout.minimum_temperature <= T) & (layout.maximum_temperature >= T)
    inside &= (layout.minimum_pressure <= P) & (layout.maximum_pressure >= P)
    x = where(inside, T - layout.minimum_temperature, 0.0) * layout.temperature_scale
    y = octaves(1.0 + where(inside, P - layout.minimum_pressure, 0.0) * layout.pressure_scale)
    x, y = minimum(x, layout.last_x), minimum(y * layout.cells_per_octave, layout.last_y)

    index = advance(block, layout.index_section)
    row, column = truncate(x * (1.0 / SQUARE)), truncate(y * (1.0 / SQUARE))
    entry = gather_integer(index, row * layout.squares_per_row + column)
    if any_lane(entry < 0.0):
        within = (truncate(x) - SQUARE * row) * SQUARE + truncate(y) - SQUARE * column
        entry = where(entry < 0.0, gather_integer(index, where(entry < 0.0, within - entry, 0.0)), entry)

    c = gather(advance(block, layout.records_section + plane * layout.plane_size), entry, RECORD)
    x, y = x * c[0], y * c[1]
    u, v = 2.0 * (x - truncate(x)) - 1.0, 2.0 * (y - truncate(y)) - 1.0
    rows = polynomial(v, c[3:9]), polynomial(v, c[9:14]), polynomial(v, c[14:18])
    value = polynomial(u, (*rows, polynomial(v, c[18:21]), polynomial(v, c[21:23]), c[23]))

    stored = truncate(0.25 * c[2])
    status = stored
    if any_lane(~inside):
        status = where(inside, status, where(is_valid(T, P, layout.takes_tension > 0.0), OUT_OF_RANGE, INVALID_INPUT))
    phase = label(layout.critical_temperature, layout.critical_pressure, T, P, c[2] - 4.0 * stored)
    return (where(status <= EXTRAPOLATED, value, math.nan), where(status <= EXTRAPOLATED, phase, NO_PHASE), status)


@Kernel
def solve(batch: Batch) -> None:
    """`batch.option` is the plane."""
    spare = scratch(1)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        T, P = load_rows(batch.first, start, count, spare), load_rows(batch.second, start, count, spare)
        value, phase, status = look_up(batch.block, batch.option, T, P)
        store_rows(batch.values, start, count, value, spare)
        store_rows(batch.phase, start, count, phase, spare)
        store_rows(batch.status, start, count, status, spare)
