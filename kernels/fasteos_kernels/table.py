"""Look-up in a table of polynomial patches. docs/file-formats.md describes the coordinates and the polynomial."""

import math
from typing import NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import EXTRAPOLATED, INVALID_INPUT, NO_PHASE, NOT_CONVERGED, OUT_OF_RANGE
from fasteos_kernels.elementary import octaves
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import (
    Lanes,
    Mask,
    Pointer,
    advance,
    any_lane,
    at_address,
    gather,
    gather_integer,
    inline,
    maximum,
    minimum,
    polynomial,
    read,
    scratch,
    spread,
    truncate,
    where,
    width,
)
from fasteos_kernels.limits import label
from fasteos_kernels.solvers.rows import Solution, load_rows, store_rows

DEGREE = 5
# (i, j) of each coefficient of u**i v**j, in the order stored.
POWERS = tuple((i, j) for i in range(DEGREE + 1) for j in range(DEGREE + 1 - i))
# A record is 1/width, 1/height, PHASES status + phase, and the coefficients: three cache lines.
RECORD = 24
# The index has one entry for each square of this many cells a side, or a pointer to that square's own entries.
SQUARE = 16
PHASES = 8.0
UNCOVERED = PHASES * NOT_CONVERGED  # the code of the record that stands for "no patch"


class Layout(NamedTuple):
    lowest_first: float  # of the input along x: T, or an energy or the entropy
    highest_first: float
    lowest_second: float  # of the input along y: P, or the density
    highest_second: float
    critical_temperature: float
    critical_pressure: float
    valid_first: float  # what each input must be above
    valid_second: float
    first_scale: float
    second_scale: float
    cells_per_octave: float
    last_x: float  # just below the number of cells
    last_y: float
    squares_per_row: float
    index_section: float
    records_section: float  # each patch's records follow one another, a plane at a time


@inline
def locate(block: Pointer, first: Lanes, second: Lanes) -> tuple[Lanes, Lanes, Lanes, Mask]:
    """The offset of a row's record, its coordinates, and whether it is in the range. For lanes or for one row."""
    layout = read(block, 0, Layout)
    inside = (layout.lowest_first <= first) & (layout.highest_first >= first)
    inside &= (layout.lowest_second <= second) & (layout.highest_second >= second)
    x = where(inside, first - layout.lowest_first, 0.0) * layout.first_scale
    y = octaves(1.0 + where(inside, second - layout.lowest_second, 0.0) * layout.second_scale)
    x, y = minimum(x, layout.last_x), minimum(y * layout.cells_per_octave, layout.last_y)

    index = advance(block, layout.index_section)
    row, column = truncate(x * (1.0 / SQUARE)), truncate(y * (1.0 / SQUARE))
    entry = gather_integer(index, row * layout.squares_per_row + column)
    if any_lane(entry < 0.0):
        within = (truncate(x) - SQUARE * row) * SQUARE + truncate(y) - SQUARE * column
        entry = where(entry < 0.0, gather_integer(index, where(entry < 0.0, within - entry, 0.0)), entry)
    return entry, x, y, inside


@inline
def patch(block: Pointer, plane: int, entry: Lanes, x: Lanes, y: Lanes) -> Solution:
    """A plane's value, with the stored phase and status."""
    layout = read(block, 0, Layout)
    c = gather(advance(block, layout.records_section + plane * RECORD), entry, RECORD)
    x, y = x * c[0], y * c[1]
    u, v = 2.0 * (x - truncate(x)) - 1.0, 2.0 * (y - truncate(y)) - 1.0
    rows = polynomial(v, c[3:9]), polynomial(v, c[9:14]), polynomial(v, c[14:18])
    value = polynomial(u, (*rows, polynomial(v, c[18:21]), polynomial(v, c[21:23]), c[23]))
    status = truncate(c[2] * (1.0 / PHASES))
    return value, c[2] - PHASES * status, status


@inline
def outside_status(block: Pointer, first: Lanes, second: Lanes) -> Lanes:
    layout = read(block, 0, Layout)
    valid = (first > layout.valid_first) & (math.inf > first) & (second > layout.valid_second) & (math.inf > second)
    return where(valid, OUT_OF_RANGE, INVALID_INPUT)


@inline
def look_up(block: Pointer, plane: int, T: Lanes, P: Lanes) -> Solution:
    """Value, phase and status in a table over (T, P). NOT_CONVERGED means that no patch covers the row."""
    layout = read(block, 0, Layout)
    entry, x, y, inside = locate(block, T, P)
    value, branch, status = patch(block, plane, entry, x, y)
    if any_lane(~inside):
        status = where(inside, status, outside_status(block, T, P))
    phase = label(layout.critical_temperature, layout.critical_pressure, T, P, branch)
    return where(status <= EXTRAPOLATED, value, math.nan), where(status <= EXTRAPOLATED, phase, NO_PHASE), status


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


# The first planes of a table over another pair. The second is the density, or else the pressure.
T_PLANE, OTHER_PLANE, QUALITY_PLANE = range(3)


@Kernel
def flash(batch: Batch) -> None:
    """Write `batch.option` columns. For each, `batch.values` holds its address and its plane.

    A negative plane is the second input, where the row has a value.
    """
    spare = scratch(1)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        first, second = load_rows(batch.first, start, count, spare), load_rows(batch.second, start, count, spare)
        entry, x, y, inside = locate(batch.block, first, second)
        phase = status = blank = spread(0.0)
        for index in range(batch.option):  # the first must be a stored plane
            plane, value = int(batch.values[2 * index + 1]), second
            if plane >= 0:
                value, phase, status = patch(batch.block, plane, entry, x, y)
                if any_lane(~inside):
                    status = where(inside, status, outside_status(batch.block, first, second))
                blank = where(status <= EXTRAPOLATED, 0.0, math.nan)
            if plane == QUALITY_PLANE:
                value = minimum(maximum(value, 0.0), 1.0)
            store_rows(at_address(batch.values[2 * index]), start, count, value + blank, spare)
        store_rows(batch.phase, start, count, where(status <= EXTRAPOLATED, phase, NO_PHASE), spare)
        store_rows(batch.status, start, count, status, spare)
