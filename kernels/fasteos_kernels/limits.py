"""The head of every parameter block: where a model has values, where they hold, and how they are labelled."""

import math
from typing import NamedTuple

from fasteos_kernels.codes import SUPERCRITICAL, VAPOR
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.lanes import (
    Lanes,
    Mask,
    Pointer,
    advance,
    any_lane,
    inline,
    maximum,
    polynomial,
    read,
    spread,
    sqrt,
    where,
)


class Limits(NamedTuple):
    """Temperatures in K, pressures in Pa, densities in mol/m3. Sections are offsets in the block, 0 if absent."""

    molar_mass: float  # kg/mol
    critical_temperature: float = math.inf
    critical_pressure: float = math.inf
    # Rows outside these have no value. The defaults keep intermediate results within floating-point range.
    lowest_temperature: float = 1e-3
    highest_temperature: float = 1e7
    lowest_pressure: float = 1e-100
    highest_pressure: float = 1e13
    # Rows outside these are extrapolated.
    minimum_temperature: float = -math.inf
    maximum_temperature: float = math.inf
    minimum_pressure: float = -math.inf
    maximum_pressure: float = math.inf
    maximum_density: float = math.inf
    # So are rows inside this box, round the critical point.
    gap_minimum_temperature: float = math.inf
    gap_maximum_temperature: float = math.inf
    gap_minimum_density: float = 0.0
    gap_maximum_density: float = math.inf
    equation_section: float = 0.0
    branches_section: float = 0.0
    guide_section: float = 0.0
    melting_section: float = 0.0
    vapor_pressure_section: float = 0.0
    boiling_section: float = 0.0
    dew_section: float = 0.0
    bubble_section: float = 0.0


class VaporPressure(NamedTuple):
    """ln(P / pressure) = (temperature / T) sum(n_k (1 - T / temperature)**(k / 2)); `WagnerTerms` follow."""

    temperature: float
    pressure: float


class WagnerTerms(NamedTuple):
    n2: float
    n3: float
    n4: float
    n5: float
    n6: float
    n7: float
    n8: float
    n9: float
    n10: float
    n11: float
    n12: float


class Boiling(NamedTuple):
    """A polynomial in T whose eighth power lies above the vapour pressure, throughout the stated range."""

    c0: float
    c1: float
    c2: float
    c3: float
    c4: float


class Series(NamedTuple):
    """constant + sum(n (slope T + intercept)**t) for start <= T < stop; `term_count` `SeriesTerm`s follow."""

    start: float
    stop: float
    slope: float
    intercept: float
    constant: float
    term_count: float


class SeriesTerm(NamedTuple):
    n: float
    t: float


class Melting(NamedTuple):
    """`piece_count` `Series` for the melting pressure follow. No solid lies below slope T + intercept."""

    slope: float
    intercept: float
    piece_count: float


@inline
def equation_of(block: Pointer) -> Pointer:
    return advance(block, read(block, 0, Limits).equation_section)


@inline
def label(critical_temperature: float, critical_pressure: float, T: Lanes, P: Lanes, branch: Lanes) -> Lanes:
    """The phase of a row whose root lies on this branch."""
    return where(critical_temperature <= T, where(critical_pressure <= P, SUPERCRITICAL, VAPOR), branch)


@inline
def vapor_pressure(section: Pointer, T: Lanes) -> Lanes:
    """In Pa. Above the curve's critical temperature, its critical pressure."""
    curve = read(section, 0, VaporPressure)
    distance = maximum(1.0 - T * (1.0 / curve.temperature), 0.0)
    total = distance * polynomial(sqrt(distance), read(advance(section, 2), 0, WagnerTerms))
    return curve.pressure * exp(curve.temperature / T * total)


@inline
def _series(section: Pointer, T: Lanes) -> Lanes:
    series = read(section, 0, Series)
    log_base = log(maximum(series.slope * T + series.intercept, 1e-300))
    total = spread(series.constant)
    for index in range(int(series.term_count)):
        term = read(advance(section, len(series)), index, SeriesTerm)
        total += term.n * exp(term.t * log_base)
    return total


@inline
def blend_pressure(section: Pointer, T: Lanes) -> Lanes:
    """A blend's dew or bubble pressure in Pa: a `VaporPressure` whose sum is a `Series`."""
    curve = read(section, 0, VaporPressure)
    return curve.pressure * exp(curve.temperature / T * _series(advance(section, 2), T))


@inline
def is_solid(section: Pointer, T: Lanes, P: Lanes) -> Mask:
    melting = read(section, 0, Melting)
    suspect = melting.slope * T + melting.intercept < P
    solid = spread(False)
    if any_lane(suspect):
        piece = advance(section, len(melting))
        for _ in range(int(melting.piece_count)):
            series = read(piece, 0, Series)
            solid |= suspect & (series.start <= T) & (series.stop > T) & (_series(piece, T) < P)
            piece = advance(piece, len(series) + 2 * series.term_count)
    return solid
