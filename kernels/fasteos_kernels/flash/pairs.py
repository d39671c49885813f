"""The two kernels of a flash. Rows that `quick` leaves NOT_CONVERGED go to `careful`.

`batch.option` is 8 times the kind of the first column, plus that of the second. Both are in SI units by mass, and
the first is a density or else a pressure if there is one. Results are T, P, density, quality and t.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import (
    EXTRAPOLATED,
    INVALID_INPUT,
    LIQUID,
    NO_PHASE,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    TWO_PHASE,
    VAPOR,
)
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.flash.line import (
    GLIDE,
    LIQUID_DENSITY,
    LIQUID_ENTHALPY,
    LIQUID_ENTROPY,
    LOG_VAPOR_DENSITY,
    Line,
    boiling_temperature,
    fitted,
    locate,
)
from fasteos_kernels.flash.searches import MOST_STEPS, across_isochores, along_isochore
from fasteos_kernels.flash.starts import start_on_isobar, start_on_isochore
from fasteos_kernels.flash.surface import (
    DENSITY,
    ENTHALPY,
    ENTROPY,
    INTERNAL_ENERGY,
    PRESSURE,
    TEMPERATURE,
    Surface,
    Varying,
    is_wet,
    lever,
    one_phase,
    saturation_pressure,
    temperature,
)
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import (
    Lanes,
    Mask,
    Pointer,
    advance,
    any_lane,
    inline,
    maximum,
    minimum,
    read,
    scratch,
    spread,
    where,
    width,
)
from fasteos_kernels.limits import Limits
from fasteos_kernels.solvers.rows import conclude, extrapolated, load_rows, store_rows, within

QUICK_STEPS = 4
TRUSTED_DISTANCE = 0.1  # from the start, relative


class State(NamedTuple):
    T: Lanes
    p: Lanes  # over the gas constant
    density: Lanes
    quality: Lanes  # NaN in one phase
    t: Lanes
    status: Lanes


Solver: TypeAlias = Callable[[Pointer, int, int, Lanes, Lanes, Mask], State]


class Isobar(NamedTuple):
    """Where a row lies beside the dome. Above the critical pressure, its tip stands in for both edges."""

    state: State  # the row's own if it is wet, and otherwise the nearer edge's
    log_pressure: Lanes
    distance: Lanes  # from that edge, in h or s
    liquid: Mask
    wet: Mask


@inline
def _on_isobar(block: Pointer, kind: int, p: Lanes, value: Lanes) -> Isobar:
    surface = read(block, 0, Surface)
    section = advance(block, surface.line_section)
    line = read(section, 0, Line)
    log_pressure = log(p * (surface.gas_constant / line.pressure))
    t = boiling_temperature(section, log_pressure)
    place, function = locate(section, t), LIQUID_ENTROPY if kind == ENTROPY else LIQUID_ENTHALPY
    low, high = fitted(section, function, place)[0], fitted(section, function + 1, place)[0]
    rarefied = minimum(log_pressure - line.lowest_log_pressure, 0.0)  # below the line's end, along its isotherm
    small = 1.0 / fitted(section, LIQUID_DENSITY, place)[0]
    large = exp(-fitted(section, LOG_VAPOR_DENSITY, place)[0] - rarefied)
    if kind == ENTROPY:
        high -= rarefied
    elif kind == INTERNAL_ENERGY:
        saturated = p * exp(-maximum(log_pressure, 0.0))
        low, high = low - saturated * small, high - saturated * large
    quality = (value - low) / (high - low)
    wet = (quality >= 0.0) & (quality <= 1.0) & (log_pressure < 0.0) & (rarefied > -1e-11)
    liquid, share = value < low, minimum(maximum(quality, 0.0), 1.0)
    T = t + share * fitted(section, GLIDE, place)[0] if line.has_glide else t
    state = State(T, p, 1.0 / (small + share * (large - small)), quality, t, spread(OK))
    return Isobar(state, log_pressure, maximum(where(liquid, low - value, value - high), 0.0), liquid, wet)


@inline
def _either(mask: Mask, a: State, b: State) -> State:
    return State(
        where(mask, a.T, b.T),
        where(mask, a.p, b.p),
        where(mask, a.density, b.density),
        where(mask, a.quality, b.quality),
        where(mask, a.t, b.t),
        where(mask, a.status, b.status),
    )


@inline
def _state_at(block: Pointer, t: Lanes, density: Lanes, p: Lanes, status: Lanes) -> State:
    """`p` is the equation's, which counts in one phase."""
    surface = read(block, 0, Surface)
    if not surface.line_section:
        return State(t, p, density, spread(math.nan), t, status)
    section = advance(block, surface.line_section)
    place = locate(section, t)
    quality, boiling = lever(section, place, density), saturation_pressure(block, place).value
    wet = is_wet(section, t, quality.value)
    # A liquid's pressure is a small difference of large terms, which rounding can take below the vapour pressure.
    p = where(
        wet, boiling, where((quality.value < 0.0) & (read(section, 0, Line).temperature > t), maximum(p, boiling), p)
    )
    return State(
        temperature(section, place, t, quality, wet).value, p, density, where(wet, quality.value, math.nan), t, status
    )


@inline
def _quick_on_isobar(block: Pointer, kind: int, p: Lanes, value: Lanes, active: Mask) -> State:
    """Newton's method in T and density together, which stays well conditioned at the critical point."""
    surface, isobar = read(block, 0, Surface), _on_isobar(block, kind, p, value)
    section = advance(block, surface.line_section)
    critical = read(section, 0, Line).temperature
    log_T, log_density, active = start_on_isobar(
        advance(block, surface.starts_section),
        isobar.log_pressure,
        isobar.distance,
        isobar.liquid,
        active & ~isobar.wet,
    )
    first_T, first_density = where(active, exp(log_T), critical), where(active, exp(log_density), 1.0)
    T, density, converged = first_T, first_density, spread(False)
    for _ in range(QUICK_STEPS):
        if not any_lane(active):
            break
        point = one_phase(block, kind, PRESSURE, Varying(T, T, spread(0.0)), density)
        X, Y = point.first, point.second
        inverse = 1.0 / (X.by_t * Y.by_density - X.by_density * Y.by_t)
        warming = ((value - X.value) * Y.by_density - (p - Y.value) * X.by_density) * inverse
        squeezing = ((p - Y.value) * X.by_t - (value - X.value) * Y.by_t) * inverse
        size = maximum(abs(warming), abs(squeezing))
        active &= point.sound & (size < TRUSTED_DISTANCE)
        T, density = where(active, T + T * warming, T), where(active, density + density * squeezing, density)
        done = size < minimum(1e-7, 1e-4 * abs(1.0 - critical / T))
        converged |= active & done
        active &= ~done
    # Only a state outside the dome is stable, and among those there is one answer.
    t = where(isobar.liquid | (critical <= T), T, T - (isobar.state.T - isobar.state.t))
    quality = lever(section, locate(section, T), density).value
    outside = (critical <= T) | (where(isobar.liquid, -quality, quality - 1.0) > 0.0)
    if read(section, 0, Line).has_glide:  # the vapour's own t is colder, where the dome is wider
        outside |= ~isobar.liquid & (isobar.state.T < T) & (isobar.state.density > density)
    converged &= outside & (abs(density - first_density) < TRUSTED_DISTANCE * first_density)
    converged &= (surface.coldest < T) & (surface.hottest > T)
    return _either(
        isobar.wet, isobar.state, State(T, p, density, spread(math.nan), t, where(converged, OK, NOT_CONVERGED))
    )


@inline
def _isochore_start(block: Pointer, density: Lanes, energy: Lanes, active: Mask) -> tuple[Lanes, Mask]:
    surface = read(block, 0, Surface)
    log_t, _, known = start_on_isochore(
        advance(block, surface.starts_section), density * (1.0 / surface.middle_density), energy, active
    )
    return minimum(maximum(exp(where(known, log_t, 0.0)), surface.coldest), surface.hottest), known


@inline
def _quick(block: Pointer, first: int, second: int, a: Lanes, b: Lanes, active: Mask) -> State:
    if first == PRESSURE:
        return _quick_on_isobar(block, second, a, b, active)
    start, active = _isochore_start(block, a, b, active)
    found = along_isochore(block, INTERNAL_ENERGY, -1, b, a, start, active, QUICK_STEPS)
    trusted = active & (found.status == OK) & (abs(found.t - start) < TRUSTED_DISTANCE * start)
    return _state_at(block, found.t, a, found.point.pressure.value, where(trusted, OK, NOT_CONVERGED))


@inline
def _careful(block: Pointer, first: int, second: int, a: Lanes, b: Lanes, active: Mask) -> State:
    surface = read(block, 0, Surface)
    critical = (
        read(advance(block, surface.line_section), 0, Line).temperature if surface.line_section else surface.hottest
    )
    t, density, wet = spread(critical), a, spread(False)
    edge = State(t, t, t, t, t, t)
    if first == PRESSURE:
        isobar = _on_isobar(block, second, a, b)
        edge, wet = isobar.state, isobar.wet
        t, density = edge.t, edge.density * where(isobar.liquid, 1.001, 0.9)
    elif first != DENSITY:
        density = spread(0.1 * surface.middle_density)
    elif second == TEMPERATURE:
        t = b
    elif second == INTERNAL_ENERGY and surface.starts_section:
        start, known = _isochore_start(block, a, b, active)
        t = where(known, start, t)
    t = minimum(maximum(t, surface.coldest), surface.hottest)
    active &= ~wet & (density <= surface.densest)
    found, density = across_isochores(
        block, second, -1 if first == DENSITY else first, (b, a), density, t, active, MOST_STEPS
    )
    state = _state_at(block, found.t, density, found.point.pressure.value, where(active, found.status, OUT_OF_RANGE))
    return _either(wet, edge, state)


@inline
def _reduced(kind: int, value: Lanes, molar_mass: float, gas_constant: float) -> tuple[Lanes, Mask]:
    """In the surface's units, and whether it is valid."""
    valid = (abs(value) < math.inf) & ((value > 0.0) | (kind >= ENTHALPY))
    if kind == TEMPERATURE:
        return value, valid
    return value * (
        1.0 / molar_mass if kind == DENSITY else (1.0 if kind == PRESSURE else molar_mass) / gas_constant
    ), valid


@inline
def _flash_rows(batch: Batch, solver: Solver) -> None:
    surface, spare = read(batch.block, 0, Surface), scratch(1)
    equation, first, second = advance(batch.block, surface.equation_section), batch.option >> 3, batch.option & 7
    limits = read(equation, 0, Limits)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        given_a, given_b = load_rows(batch.first, start, count, spare), load_rows(batch.second, start, count, spare)
        a, valid_a = _reduced(first, given_a, limits.molar_mass, surface.gas_constant)
        b, valid_b = _reduced(second, given_b, limits.molar_mass, surface.gas_constant)
        valid = valid_a & valid_b
        usable = valid & (abs(a) < 1e30) & (abs(b) < 1e30) & ((a > 1e-50) | (first >= ENTHALPY))
        state = solver(batch.block, first, second, where(usable, a, 1.0), where(usable, b, 1.0), usable)

        T = given_b if second == TEMPERATURE else state.T
        P = given_a if first == PRESSURE else given_b if second == PRESSURE else state.p * surface.gas_constant
        wet = state.quality >= 0.0
        # A state on the edge of a range comes back a rounding error beyond it.
        defined = within(
            T * (1.0 + 1e-10),
            P,
            limits.lowest_temperature,
            limits.highest_temperature,
            limits.lowest_pressure,
            limits.highest_pressure,
        )
        stated = (limits.minimum_temperature <= T * (1.0 + 1e-10)) & (limits.maximum_temperature >= T * (1.0 - 1e-10))
        stated &= (limits.minimum_pressure <= P) & (limits.maximum_pressure >= P * (1.0 - 1e-9))
        status = where((state.status == OK) & ~defined, OUT_OF_RANGE, extrapolated(~stated, state.status))
        status = where(usable, status, where(valid, OUT_OF_RANGE, INVALID_INPUT))
        branch = where((state.density > surface.middle_density) & ~wet, LIQUID, VAPOR)
        density, phase, status = conclude(equation, T, P, state.density, branch, status)
        blank = where(status <= EXTRAPOLATED, 0.0, math.nan)
        store_rows(batch.values, start, count, T + blank, spare)
        store_rows(advance(batch.values, batch.rows), start, count, P + blank, spare)
        store_rows(
            advance(batch.values, 2 * batch.rows), start, count, given_a + blank if first == DENSITY else density, spare
        )
        store_rows(advance(batch.values, 3 * batch.rows), start, count, state.quality + blank, spare)
        store_rows(advance(batch.values, 4 * batch.rows), start, count, state.t + blank, spare)
        store_rows(batch.phase, start, count, where(wet & (phase != NO_PHASE), TWO_PHASE, phase), spare)
        store_rows(batch.status, start, count, status, spare)


@Kernel
def quick(batch: Batch) -> None:
    _flash_rows(batch, _quick)


@Kernel
def careful(batch: Batch) -> None:
    _flash_rows(batch, _careful)
