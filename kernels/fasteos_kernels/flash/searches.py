"""The careful solvers: two bracketed searches on the surface of stable states, one inside the other.

At fixed density, T, P, h, s and u all rise with t. Along a line of fixed h or s, P rises with density, and so
does h at fixed s. So each pair has one answer there, and a false root inside the dome is never even evaluated.
"""

import math
from typing import NamedTuple

from fasteos_kernels.codes import NO_ROOT, NOT_CONVERGED, OK, OUT_OF_RANGE
from fasteos_kernels.elementary import exp
from fasteos_kernels.flash.line import Line
from fasteos_kernels.flash.surface import PRESSURE, Point, Surface, Varying, choose, stable_point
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
    spread,
    sqrt,
    where,
)

MOST_STEPS = 200
LOWEST_DENSITY = 1e-60  # mol/m3


class Found(NamedTuple):
    t: Lanes
    point: Point  # there; only the values are brought up to the last step
    status: Lanes  # OUT_OF_RANGE if the search ended at the coldest or the hottest state


@inline
def _moved(property: Varying, step: Lanes) -> Varying:
    return Varying(property.value + step * property.by_t, property.by_t, property.by_density)


@inline
def _kept(active: Mask, new: Point, step: Lanes, old: Point) -> Point:
    return Point(
        choose(active, _moved(new.first, step), old.first),
        choose(active, _moved(new.second, step), old.second),
        choose(active, _moved(new.pressure, step), old.pressure),
        active & new.sound | ~active & old.sound,
    )


@inline
def along_isochore(
    block: Pointer, first: int, second: int, target: Lanes, density: Lanes, t: Lanes, active: Mask, steps: int
) -> Found:
    """Where the property `first` has its target. Of two such states, as for P in cold water, the warmer."""
    surface = read(block, 0, Surface)
    critical = read(advance(block, surface.line_section), 0, Line).temperature if surface.line_section else 0.0
    low, high, status = spread(0.0), spread(math.inf), spread(NOT_CONVERGED)
    blank = Varying(low, low, low)
    kept = Point(blank, blank, blank, spread(False))
    for count in range(steps):
        point, quality = stable_point(block, first, second, t, density, active)
        miss, sound = point.first.value - target, point.sound & (point.first.by_t > 0.0)
        # An equation can fail in a cold, dense liquid; and far above its highest pressure, which warming only raises.
        crushed = ~point.sound & ((point.pressure.value > surface.highest_pressure) | (point.pressure.value < 0.0))
        too_cold = ((miss < 0.0) | ~sound) & ~crushed
        low, high = where(too_cold, t, low), where(too_cold, high, t)
        step = where(sound, -miss / point.first.by_t, where(crushed, -0.2, 0.1))
        # The last step leaves its square, unless it crosses the saturation line or nears the critical point.
        smooth = (2.0 * abs(step * quality.by_t) < minimum(abs(quality.value), abs(quality.value - 1.0))) | (
            critical < t
        )
        done = sound & ((abs(step) < 2e-15) | smooth & (abs(step) < minimum(1e-8, 1e-4 * abs(1.0 - critical / t))))
        at_edge = (t <= surface.coldest) & ~too_cold | (t >= surface.hottest) & too_cold
        stuck = at_edge | (high - low < 1e-15 * t)
        close = point.sound & (abs(miss) < 1e-10 * abs(point.first.by_t) + 1e-13 * abs(point.first.by_density))
        if first == PRESSURE:  # a liquid's pressure is noisier than a low vapour pressure is large
            close |= ~at_edge & (abs(quality.value) < -1e-11 * quality.by_density)
        outcome = where(done | stuck & close, OK, where(at_edge, OUT_OF_RANGE, where(stuck, NO_ROOT, NOT_CONVERGED)))
        status, kept = where(active, outcome, status), _kept(active, point, where(done, step, 0.0), kept)

        newton = t * (1.0 + minimum(maximum(step, -0.3), 1.0))
        newton = minimum(maximum(newton, surface.coldest), surface.hottest)
        # Across a kink, Newton's method can circle inside its bracket.
        usable = (newton > low) & (newton < high) & ((count < 6 or count % 3 != 0) | (low == 0.0) | (high == math.inf))
        t = where(active & (done | ~stuck), where(done | usable, newton, 0.5 * (low + high)), t)
        t = where(active & ~done & stuck & ~at_edge, high, t)
        active &= ~(done | stuck)
        if not any_lane(active):
            break
    return Found(t, kept, status)


@inline
def across_isochores(
    block: Pointer,
    first: int,
    second: int,
    targets: tuple[Lanes, Lanes],
    density: Lanes,
    t: Lanes,
    active: Mask,
    steps: int,
) -> tuple[Found, Lanes]:
    """The state and its density where both properties have their targets. With `second` < 0 the density is given."""
    surface = read(block, 0, Surface)
    low, high, previous = spread(0.0), spread(math.inf), spread(1.0)
    blank = Varying(low, low, low)
    result = Found(t, Point(blank, blank, blank, spread(False)), spread(NOT_CONVERGED))
    for count in range(MOST_STEPS):
        found = along_isochore(block, first, second, targets[0], density, t, active, steps)
        if second < 0:
            return found, density
        X, Y, matched = found.point.first, found.point.second, found.status == OK
        miss, drift = Y.value - targets[1], where(matched, -X.by_density / X.by_t, 0.0)  # dln(t) / dln(density)
        slope, dense = Y.by_density + drift * Y.by_t, density > surface.middle_density
        # Where the first property is out of reach, P along that edge still rises with density, but h need not.
        guided = found.point.sound & (slope > 0.0) & (matched | (second == PRESSURE))
        too_dense = (miss > 0.0) | ~found.point.sound & dense
        if second != PRESSURE:
            too_dense = (
                matched & too_dense
                | ~matched & (found.t >= surface.hottest)
                | (found.status == NO_ROOT) & too_dense & dense
            )
        low, high = where(too_dense, low, density), where(too_dense, density, high)
        step = where(guided, -miss / slope, where(too_dense, where(dense, -0.1, -3.0), 3.0))

        blur = where(matched, abs(X.value / X.by_t), 0.0)  # of t. A search that fails can end where by_t vanishes
        noise = 1e-15 * (abs(Y.value) + abs(Y.by_t) * (1.0 + blur) + abs(Y.by_density))
        done = guided & ((abs(step) < 1e-14) | (abs(miss) < noise) | (abs(step) < 1e-11) & (abs(step) > 0.5 * previous))
        stuck = (high - low < 1e-15 * density) | (low >= surface.densest) | (high <= LOWEST_DENSITY)
        if second == PRESSURE:  # at the edge of the dome, the liquid's stiffness counts and not the vapour's
            slope = where(dense, maximum(slope, density * found.t), slope)
        close = matched & (abs(miss) < 1e5 * noise + 1e-10 * abs(slope))
        outcome = where(
            (done | stuck) & close,
            OK,
            where(done | stuck, where(found.status == NO_ROOT, NO_ROOT, OUT_OF_RANGE), NOT_CONVERGED),
        )
        result = Found(
            where(active, found.t, result.t),
            _kept(active, found.point, spread(0.0), result.point),
            where(active, outcome, result.status),
        )
        active &= ~(done | stuck)
        if not any_lane(active):
            break

        # P is nearly linear in density, and h in its logarithm.
        factor = maximum(1.0 + step, 0.01) if second == PRESSURE else exp(minimum(maximum(step, -5.0), 5.0))
        ceiling = maximum(1.15 * density, minimum(30.0 * density, surface.middle_density))
        newton = minimum(minimum(density * factor, ceiling), surface.densest)
        usable = (newton > low) & (newton < high) & ((count < 8 or count % 3 != 0) | (low == 0.0) | (high == math.inf))
        following = where(active, where(usable, newton, sqrt(low * high)), density)
        change = minimum(maximum(drift * 2.0 * (following - density) / (following + density), -0.3), 0.5)
        t = minimum(maximum(found.t * (1.0 + change), surface.coldest), surface.hottest)
        density, previous = following, abs(step)
    return result, density
