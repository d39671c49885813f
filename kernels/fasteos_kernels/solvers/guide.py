"""The quick solver for equations with two branches: a starting density from a small table, then Halley steps.

The table's rows are temperatures, crowded towards the critical one. Its columns are distances in pressure from
a dividing curve, which is the saturation line below the critical temperature and the critical isochore above.
No cell straddles that curve, so the start lies on the right branch. Rows close to the curve, and rows that
move far from their start, are left to the careful solver.
"""

from typing import NamedTuple

from fasteos_kernels.codes import LIQUID, NO_PHASE, NOT_CONVERGED, VAPOR
from fasteos_kernels.elementary import exp, octaves
from fasteos_kernels.lanes import (
    Lanes,
    Pointer,
    advance,
    any_lane,
    copysign,
    gather,
    inline,
    maximum,
    polynomial,
    read,
    spread,
    truncate,
    where,
)
from fasteos_kernels.limits import Limits, equation_of
from fasteos_kernels.solvers.branches import Branches
from fasteos_kernels.solvers.roots import polish
from fasteos_kernels.solvers.rows import Residual, Solution, Task, TemperatureTerms, status_of

CELLS_PER_OCTAVE = 4
COLD_ROWS = 10 * CELLS_PER_OCTAVE
PRESSURE_SCALE = 2.0**12 - 1.0
DILUTE_COLUMNS = 12 * CELLS_PER_OCTAVE + 1
# (i, j) of each coefficient of down**i along**j, in the order stored.
POWERS = tuple((i, j) for i in range(4) for j in range(4 - i))
COEFFICIENTS = len(POWERS)
# Outside the margin round the dividing curve, another root is at least twice this far from the right one.
TRUSTED_DISTANCE = 0.04


class Guide(NamedTuple):
    """Four numbers per row of cells follow (the dividing curve's quadratic and margin), then the cells.

    A cell is a cubic in its two coordinates, of density over ideal density on the dilute side, and of density on
    the dense side. It is close enough for one step to settle most rows.
    """

    temperature: float  # K, where the saturation line ends
    pressure: float  # Pa
    cold_scale: float  # 1/K
    hot_scale: float  # 1/K
    rows: float  # of cells
    columns: float  # of cells


@inline
def guided_root(
    temperature_terms: TemperatureTerms, residual: Residual, block: Pointer, task: Task, T: Lanes, P: Lanes
) -> Solution:
    limits = read(block, 0, Limits)
    if not limits.guide_section:
        return T, T, spread(NOT_CONVERGED)
    guide = read(advance(block, limits.guide_section), 0, Guide)
    curve = advance(block, limits.guide_section + len(guide))
    inverse_T = 1.0 / T
    target = P * inverse_T * (1.0 / read(advance(block, limits.branches_section), 0, Branches).gas_constant)

    warmth = T - guide.temperature
    cold = warmth < 0.0
    distance = octaves(1.0 + warmth * where(cold, -guide.cold_scale, guide.hot_scale))
    row = COLD_ROWS + CELLS_PER_OCTAVE * copysign(distance, warmth)
    active = (row >= 0.0) & (row < guide.rows)
    row = where(active, row, 0.0)
    row_index = truncate(row)
    c0, c1, c2, margin = gather(curve, 4.0 * row_index, 4)
    divide = guide.pressure * exp(polynomial(row - row_index, (c0, c1, c2)) * inverse_T)

    dense = divide < P
    branch = where(dense, LIQUID, VAPOR)
    gap = abs(P - divide)
    column = octaves(1.0 + PRESSURE_SCALE * gap / where(dense, maximum(divide, guide.pressure), divide))
    column = CELLS_PER_OCTAVE * column + where(dense, DILUTE_COLUMNS, 0.0)
    active &= (gap > margin * divide) & (column < guide.columns)
    if task.request != NO_PHASE:
        active &= (branch == task.request) | ~cold
    if not any_lane(active):
        return T, T, spread(NOT_CONVERGED)
    column = where(active, column, 0.0)
    c = gather(
        advance(curve, 4.0 * guide.rows), COEFFICIENTS * (row_index * guide.columns + truncate(column)), COEFFICIENTS
    )
    along = column - truncate(column)
    across = polynomial(along, c[0:4]), polynomial(along, c[4:7]), polynomial(along, c[7:9]), c[9]
    start = polynomial(row - row_index, across) * where(dense, 1.0, target)
    active &= start > 0.0  # a cell without a root is NaN

    terms = temperature_terms(equation_of(block), T, 0, task.workspace)
    density, converged = polish(residual, terms, target, where(active, start, 1.0), active, 4, task.stragglers)
    return (density, branch, status_of(converged & (abs(density - start) < TRUSTED_DISTANCE * start), NOT_CONVERGED))
