"""The saturation line, as polynomials in the liquid's temperature t.

With y = Tc / t - 1, cells are even within each octave of sqrt(y), which crowds them towards the critical point.
Both phases are at one pressure, so a blend's vapour is warmer than t by the glide.
"""

import math
from typing import NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import (
    Lanes,
    Pointer,
    advance,
    any_lane,
    exponent,
    gather,
    inline,
    mantissa,
    maximum,
    minimum,
    polynomial,
    read,
    scratch,
    spread,
    sqrt,
    truncate,
    where,
    width,
)
from fasteos_kernels.solvers.rows import load_rows, store_rows

OCTAVES, CELLS_PER_OCTAVE, COEFFICIENTS = 18, 16, 10
# What is fitted. Densities are molar, and energies and entropies are over the gas constant.
(
    LOG_PRESSURE,
    LIQUID_DENSITY,
    LOG_VAPOR_DENSITY,
    GLIDE,
    LIQUID_ENTHALPY,
    VAPOR_ENTHALPY,
    LIQUID_ENTROPY,
    VAPOR_ENTROPY,
) = range(8)
FUNCTIONS = 8
BY_TEMPERATURE, BY_PRESSURE = 0, 1


class Line(NamedTuple):
    """Each function's cells follow, from the critical point outwards."""

    temperature: float  # K, where the line ends
    pressure: float  # Pa, which LOG_PRESSURE is relative to
    coldest: float  # K
    lowest_log_pressure: float
    has_glide: float


class Place(NamedTuple):
    offset: Lanes  # of the cell's coefficients
    x: Lanes  # from -1 to 1 across the cell
    rate: Lanes  # dx / dln(t)


@inline
def locate(section: Pointer, t: Lanes) -> Place:
    """Beyond either end of the line, that end. So is NaN."""
    line = read(section, 0, Line)
    y = (line.temperature - t) / t
    scaled = y * (line.coldest / (line.temperature - line.coldest))
    w = sqrt(minimum(where(scaled > 0.25**OCTAVES, scaled, 0.25**OCTAVES), 1.0 - 2.0**-51))
    m = mantissa(w)
    within = (m - 1.0) * CELLS_PER_OCTAVE
    cell = truncate(within)
    offset = ((exponent(w) + OCTAVES) * CELLS_PER_OCTAVE + cell) * COEFFICIENTS
    return Place(offset, 2.0 * (within - cell) - 1.0, -CELLS_PER_OCTAVE * m * (1.0 + 1.0 / maximum(y, 1e-12)))


@inline
def fitted(section: Pointer, function: int, place: Place) -> tuple[Lanes, Lanes]:
    """A function's value, and its derivative in ln(t)."""
    start = len(read(section, 0, Line)) + function * OCTAVES * CELLS_PER_OCTAVE * COEFFICIENTS
    c = gather(advance(section, start), place.offset, COEFFICIENTS)
    slopes = (c[1], 2.0 * c[2], 3.0 * c[3], 4.0 * c[4], 5.0 * c[5], 6.0 * c[6], 7.0 * c[7], 8.0 * c[8], 9.0 * c[9])
    return polynomial(place.x, c), polynomial(place.x, slopes) * place.rate


@inline
def boiling_temperature(section: Pointer, log_pressure: Lanes) -> Lanes:
    """Newton's method in 1 / t, in which ln P is nearly straight. Beyond either end of the line, that end."""
    line = read(section, 0, Line)
    widest = line.temperature / line.coldest - 1.0
    mean_slope = line.lowest_log_pressure / widest
    target = minimum(maximum(log_pressure, line.lowest_log_pressure), 0.0)
    y, active = target * (1.0 / mean_slope), log_pressure < 0.0
    for _ in range(40):
        value, change = fitted(section, LOG_PRESSURE, locate(section, line.temperature / (1.0 + y)))
        # Beside the critical point the fit's own slope is rounding noise.
        slope = minimum(maximum(-change / (1.0 + y), 3.0 * mean_slope), 0.2 * mean_slope)
        step = (value - target) / slope
        y = where(active, minimum(maximum(y - step, 0.0), widest), y)
        active &= abs(step) > 1e-8 * minimum(y, 1.0) + 2e-15
        active &= y > 0.0
        if not any_lane(active):
            break
    return line.temperature / (1.0 + y)


@Kernel
def saturate(batch: Batch) -> None:
    """Write t, P, both densities and the glide, from t or from P as `batch.option` says. NaN beyond the line."""
    line, spare = read(batch.block, 0, Line), scratch(1)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        t = given = load_rows(batch.first, start, count, spare)
        inside = (line.coldest <= t) & (line.temperature >= t)
        if batch.option == BY_PRESSURE:
            log_pressure = log(where(given > 0.0, minimum(given, 1e300), 1e-300) * (1.0 / line.pressure))
            inside = (log_pressure >= line.lowest_log_pressure - 1e-11) & (given <= line.pressure * (1.0 + 1e-14))
            t = boiling_temperature(batch.block, log_pressure)
        place, blank = locate(batch.block, t), where(inside, 0.0, math.nan)
        P = given if batch.option == BY_PRESSURE else line.pressure * exp(fitted(batch.block, LOG_PRESSURE, place)[0])
        glide = fitted(batch.block, GLIDE, place)[0] if line.has_glide else spread(0.0)
        liquid, vapor = (
            fitted(batch.block, LIQUID_DENSITY, place)[0],
            exp(fitted(batch.block, LOG_VAPOR_DENSITY, place)[0]),
        )
        store_rows(batch.values, start, count, t + blank, spare)
        store_rows(advance(batch.values, batch.rows), start, count, P + blank, spare)
        store_rows(advance(batch.values, 2 * batch.rows), start, count, liquid + blank, spare)
        store_rows(advance(batch.values, 3 * batch.rows), start, count, vapor + blank, spare)
        store_rows(advance(batch.values, 4 * batch.rows), start, count, glide + blank, spare)
