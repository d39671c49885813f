"""Builds the table of starting densities that `fasteos_kernels.solvers.guide` reads."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import Equation
from fasteos.solvers.critical import CriticalPoint
from fasteos.status import LIQUID, VAPOR
from fasteos_kernels.solvers.guide import CELLS_PER_OCTAVE, COLD_ROWS, DILUTE_COLUMNS, POWERS, PRESSURE_SCALE, Guide

# Rows this close to the dividing curve, in relative pressure, go to the careful solver. It is wider than the
# loop of any isotherm within NEAR_CRITICAL of the critical temperature.
MARGIN = 4e-3
NEAR_CRITICAL = 2e-3
TEMPERATURE_SCALE = 2.0 ** (COLD_ROWS / CELLS_PER_OCTAVE) - 1


def _distance(cells: Floats) -> Floats:
    """The inverse of CELLS_PER_OCTAVE * octaves(1 + distance)."""
    fraction, whole = np.modf(cells / CELLS_PER_OCTAVE)
    return np.ldexp(1 + fraction, whole.astype(int)) - 1


def _cells(distance: float) -> int:
    return CELLS_PER_OCTAVE * math.ceil(math.log2(2 + max(distance, 0)))


def _cubics(equation: Equation, guide: Guide, curve: Floats, steps: int) -> Floats:
    """Each cell's coefficients, fitted to the roots at `steps` + 1 points a side. One step gives a bilinear cell."""

    def points(cells: float) -> Floats:
        return np.arange(steps * cells + 1) / steps

    offset = points(guide.rows) - COLD_ROWS
    T = guide.temperature + _distance(abs(offset)) / np.where(offset < 0, -guide.cold_scale, guide.hot_scale)
    T = np.maximum(T, equation.limits.lowest_temperature)[:, None]
    row = np.minimum(points(guide.rows), guide.rows - 1).astype(int)
    (c0, c1, c2, _), down = curve[row].T[..., None], (points(guide.rows) - row)[:, None]
    divide = guide.pressure * np.exp((c0 + down * (c1 + down * c2)) / T)
    # The last dilute column holds zero pressure alone.
    dilute_P = divide * np.maximum(1 - _distance(points(DILUTE_COLUMNS)) / PRESSURE_SCALE, 1e-9)
    dense_P = (
        divide + np.maximum(divide, guide.pressure) * _distance(points(guide.columns - DILUTE_COLUMNS)) / PRESSURE_SCALE
    )
    sides = (
        equation.roots(T, dilute_P, VAPOR) * equation.gas_constant * T / dilute_P,
        equation.roots(T, dense_P, LIQUID),
    )
    down, along = (each.ravel() for each in np.meshgrid(points(1), points(1), indexing="ij"))
    fit = np.linalg.pinv(np.array([down**i * along**j * (max(i, j) <= steps) for i, j in POWERS]))
    windows = (sliding_window_view(each, (steps + 1, steps + 1))[::steps, ::steps] for each in sides)
    # Not by BLAS, whose threads would start, and could change the last bit.
    return np.hstack([np.einsum("rcp,pk->rck", each.reshape(*each.shape[:2], -1), fit) for each in windows])


def guide_section(
    equation: Equation, loop: CriticalPoint, end: tuple[float, float], band: Callable[[Floats], tuple[Floats, Floats]]
) -> Floats:
    """`band` gives the dew and bubble pressure below `end`, the (T, P) at which they stop."""
    limits = equation.limits
    end_T, end_P = end
    coldest = min(max(limits.minimum_temperature, limits.lowest_temperature), 0.9 * end_T)
    rows = COLD_ROWS + _cells(TEMPERATURE_SCALE * (min(max(limits.maximum_temperature / end_T, 4), 500) - 1))
    dense_columns = _cells(PRESSURE_SCALE * min(max(limits.maximum_pressure / end_P, 15), 1e4))
    scales = TEMPERATURE_SCALE / (end_T - coldest), TEMPERATURE_SCALE / end_T
    guide = Guide(end_T, end_P, *scales, rows, DILUTE_COLUMNS + dense_columns)

    # Four points per cell: three fix its quadratic, and all check it.
    offset = np.arange(4 * rows + 1) / 4 - COLD_ROWS
    T = np.maximum(end_T + _distance(abs(offset)) / np.where(offset < 0, -scales[0], scales[1]), coldest)
    isochore = equation.pressure(T, loop.molar_density)
    dew = end_P + isochore - isochore[4 * COLD_ROWS]
    bubble = dew.copy()
    dew[offset < 0], bubble[offset < 0] = band(T[offset < 0])
    with np.errstate(invalid="ignore"):
        edges = np.log(np.array([dew, bubble]) / end_P)
    height = T * edges.mean(axis=0)
    start, middle, stop = height[:-1:4], height[2::4], height[4::4]
    c1, c2 = 4 * middle - 3 * start - stop, 2 * (start + stop - 2 * middle)
    points = 4 * np.arange(rows) + np.arange(5)[:, None]
    fraction = np.arange(5)[:, None] / 4
    error = abs((start + fraction * (c1 + fraction * c2)) / T[points] - edges[:, points]).max(axis=(0, 1))
    margin = MARGIN + np.expm1(np.minimum(1.5 * error, 50))
    cell_T = T[:-1:4]
    margin[cell_T > (1 + NEAR_CRITICAL) * max(end_T, loop.temperature)] = -1.0
    if loop.temperature > (1 + NEAR_CRITICAL / 4) * end_T:  # the loop outlasts the curve
        margin[(cell_T >= end_T) & (margin > 0)] = math.inf
    curve = np.column_stack([start, c1, c2, margin])
    curve[np.isnan(curve).any(axis=1)] = 0.0, 0.0, 0.0, math.inf

    rough = np.concatenate([guide, curve.ravel(), (bilinear := _cubics(equation, guide, curve, 1)).ravel()])
    fine = _cubics(equation.extended(guide=rough), guide, curve, 3)
    return np.concatenate([guide, curve.ravel(), np.where(np.isnan(fine), bilinear, fine).ravel()])
