"""Tables of starting values, with which most rows need three evaluations."""

from typing import NamedTuple

from fasteos_kernels.elementary import octaves
from fasteos_kernels.lanes import Lanes, Mask, Pointer, advance, copysign, gather, inline, read, truncate, where

ROWS_PER_OCTAVE, COLUMNS_PER_OCTAVE = 6, 8
PRESSURE_SCALE = 50.0  # of ln(P / Pc): rows crowd towards the critical pressure
ROWS_PER_CRITICAL_DENSITY, DENSITY_ROWS_PER_OCTAVE, ENERGY_COLUMNS_PER_OCTAVE = 24, 3, 24


class Starts(NamedTuple):
    """The nodes follow, row by row: ln(t) and ln(density), or NaN where there is no state.

    Beside a pressure, columns are distances from the dome: the liquid's first, and then the vapour's.
    """

    rows: float
    columns: float
    first_row: float  # its coordinate
    middle: float  # the first of the vapour's columns; or the internal energy at the first column
    scale: float  # of a column's distance


@inline
def _interpolate(section: Pointer, row: Lanes, column: Lanes, active: Mask) -> tuple[Lanes, Lanes, Mask]:
    starts = read(section, 0, Starts)
    active &= (row >= 0.0) & (row < starts.rows - 1.0) & (column >= 0.0) & (column < starts.columns - 1.0)
    row, column = where(active, row, 0.0), where(active, column, 0.0)
    down, along = row - truncate(row), column - truncate(column)
    corner, nodes = 2.0 * (truncate(row) * starts.columns + truncate(column)), advance(section, len(starts))
    a, b = gather(nodes, corner, 4), gather(advance(nodes, 2.0 * starts.columns), corner, 4)
    log_t, log_density = a[0] + along * (a[2] - a[0]), a[1] + along * (a[3] - a[1])
    log_t += down * (b[0] + along * (b[2] - b[0]) - log_t)
    log_density += down * (b[1] + along * (b[3] - b[1]) - log_density)
    return log_t, log_density, active & (log_t > -1e3)


@inline
def start_on_isobar(
    section: Pointer, log_pressure: Lanes, distance: Lanes, liquid: Mask, active: Mask
) -> tuple[Lanes, Lanes, Mask]:
    starts = read(section, 0, Starts)
    row = ROWS_PER_OCTAVE * copysign(octaves(1.0 + PRESSURE_SCALE * abs(log_pressure)), log_pressure) - starts.first_row
    column = COLUMNS_PER_OCTAVE * octaves(1.0 + starts.scale * distance)
    active &= ~liquid | (column < starts.middle - 1.0)
    return _interpolate(section, row, column + where(liquid, 0.0, starts.middle), active)


@inline
def start_on_isochore(
    section: Pointer, reduced_density: Lanes, energy: Lanes, active: Mask
) -> tuple[Lanes, Lanes, Mask]:
    starts = read(section, 0, Starts)
    row = DENSITY_ROWS_PER_OCTAVE * octaves(reduced_density) + ROWS_PER_CRITICAL_DENSITY * reduced_density
    column = ENERGY_COLUMNS_PER_OCTAVE * octaves(1.0 + starts.scale * abs(energy - starts.middle))
    return _interpolate(section, row - starts.first_row, column, active & (energy >= starts.middle))
