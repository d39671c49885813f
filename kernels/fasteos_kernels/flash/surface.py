"""The surface of stable states over (t, density): the equation outside the dome, and the lever rule inside it.

t is the temperature, but for a blend's vapour, which is warmer by the glide. Everything is molar, and pressures,
energies and entropies are over the gas constant.
"""

from typing import NamedTuple

from fasteos_kernels.elementary import exp
from fasteos_kernels.flash.line import (
    GLIDE,
    LIQUID_DENSITY,
    LIQUID_ENTHALPY,
    LIQUID_ENTROPY,
    LOG_PRESSURE,
    LOG_VAPOR_DENSITY,
    Line,
    Place,
    fitted,
    locate,
)
from fasteos_kernels.ideal_gas import SLOPES
from fasteos_kernels.lanes import (
    Lanes,
    Mask,
    Pointer,
    advance,
    any_lane,
    call_kernel,
    inline,
    load,
    maximum,
    minimum,
    read,
    scratch,
    spread,
    store,
    where,
    width,
)

TEMPERATURE, PRESSURE, DENSITY, ENTHALPY, ENTROPY, INTERNAL_ENERGY = range(6)


class Surface(NamedTuple):
    """The head of a flash's block. Sections are offsets in it, 0 if absent."""

    gas_constant: float  # J/(mol K)
    coldest: float  # K
    hottest: float
    highest_pressure: float  # of the stated range, over the gas constant
    densest: float  # mol/m3
    middle_density: float  # between vapour and liquid
    order: float  # of the temperature derivatives that the equation has
    equation_kernel: float  # addresses
    ideal_kernel: float
    equation_section: float = 0.0
    ideal_section: float = 0.0
    line_section: float = 0.0
    starts_section: float = 0.0


class Varying(NamedTuple):
    """A property, and its derivatives in ln(t) and in ln(density)."""

    value: Lanes
    by_t: Lanes
    by_density: Lanes


class Point(NamedTuple):
    first: Varying
    second: Varying
    pressure: Varying
    sound: Mask  # stable against heat and compression, as the equation need not be far outside its range


@inline
def choose(mask: Mask, a: Varying, b: Varying) -> Varying:
    return Varying(where(mask, a.value, b.value), where(mask, a.by_t, b.by_t), where(mask, a.by_density, b.by_density))


@inline
def _pick(kind: int, T: Varying, p: Varying, h: Varying, s: Varying, volume: Lanes) -> Varying:
    if kind == INTERNAL_ENERGY:
        return Varying(
            h.value - p.value * volume, h.by_t - p.by_t * volume, h.by_density + (p.value - p.by_density) * volume
        )
    return h if kind == ENTHALPY else s if kind == ENTROPY else p if kind == PRESSURE else T


@inline
def one_phase(block: Pointer, first: int, second: int, T: Varying, density: Lanes) -> Point:
    surface, room = read(block, 0, Surface), scratch(11)
    residual, ideal = advance(room, 2 * width()), advance(room, 8 * width())
    store(room, 0, T.value)
    store(room, width(), density)
    call_kernel(
        surface.equation_kernel,
        advance(block, surface.equation_section),
        surface.order,
        room,
        advance(room, width()),
        residual,
    )
    # D is the derivative in ln(1/T), and a the Helmholtz energy over R T.
    Z, Z_change, D_Z = 1.0 + load(residual, width()), load(residual, 2 * width()), load(residual, 4 * width())
    a, D_a, cv = spread(0.0), spread(0.0), spread(1.0)
    if surface.ideal_section and max(first, second) >= ENTHALPY:
        option = 0 if first == ENTROPY or second == ENTROPY else SLOPES
        call_kernel(
            surface.ideal_kernel, advance(block, surface.ideal_section), option, room, advance(room, width()), ideal
        )
        a, D_a = load(ideal, 0) + load(residual, 0), load(ideal, width()) + load(residual, 3 * width())
        cv = D_a - load(ideal, 2 * width()) - load(residual, 5 * width())
    warming, ideal_pressure = T.by_t / T.value, density * T.value
    p = Varying(ideal_pressure * Z, ideal_pressure * (Z - D_Z) * warming, ideal_pressure * (Z + Z_change))
    h = Varying(T.value * (D_a + Z), T.by_t * (cv + Z - D_Z), T.value * (D_Z + Z_change))
    s, volume = Varying(D_a - a, cv * warming, D_Z - Z), 1.0 / density
    return Point(
        _pick(first, T, p, h, s, volume), _pick(second, T, p, h, s, volume), p, (cv > 0.0) & (Z + Z_change > -1e-9)
    )


@inline
def _mixed(section: Pointer, liquid_function: int, place: Place, quality: Varying) -> Varying:
    liquid, liquid_change = fitted(section, liquid_function, place)
    vapor, vapor_change = fitted(section, liquid_function + 1, place)
    change = liquid_change + quality.value * (vapor_change - liquid_change) + quality.by_t * (vapor - liquid)
    return Varying(liquid + quality.value * (vapor - liquid), change, quality.by_density * (vapor - liquid))


@inline
def lever(section: Pointer, place: Place, density: Lanes) -> Varying:
    """The quality, which is below 0 in the liquid and above 1 in the vapour."""
    liquid, liquid_change = fitted(section, LIQUID_DENSITY, place)
    log_vapor, log_vapor_change = fitted(section, LOG_VAPOR_DENSITY, place)
    small, large, volume = 1.0 / liquid, exp(-log_vapor), 1.0 / density
    inverse = 1.0 / (large - small)
    quality = (volume - small) * inverse
    change = (1.0 - quality) * liquid_change * small * small + quality * log_vapor_change * large
    return Varying(quality, change * inverse, -volume * inverse)


@inline
def temperature(section: Pointer, place: Place, t: Lanes, quality: Varying, wet: Mask) -> Varying:
    line = read(section, 0, Line)
    if not line.has_glide:
        return Varying(t, t, spread(0.0))
    glide, change = fitted(section, GLIDE, place)
    share = where(line.temperature > t, minimum(maximum(quality.value, 0.0), 1.0), 0.0)
    by_t = t + share * change + where(wet, quality.by_t * glide, 0.0)
    return Varying(t + share * glide, by_t, where(wet, quality.by_density * glide, 0.0))


@inline
def is_wet(section: Pointer, t: Lanes, quality: Lanes) -> Mask:
    return (read(section, 0, Line).temperature > t) & (quality >= 0.0) & (quality <= 1.0)


@inline
def saturation_pressure(block: Pointer, place: Place) -> Varying:
    surface = read(block, 0, Surface)
    section = advance(block, surface.line_section)
    value, change = fitted(section, LOG_PRESSURE, place)
    p = read(section, 0, Line).pressure / surface.gas_constant * exp(value)
    return Varying(p, p * change, spread(0.0))


@inline
def stable_point(
    block: Pointer, first: int, second: int, t: Lanes, density: Lanes, active: Mask
) -> tuple[Point, Varying]:
    """Two properties of the stable state, and its quality as `lever` gives it."""
    surface = read(block, 0, Surface)
    section, nothing = advance(block, surface.line_section), spread(0.0)
    T, quality, wet = Varying(t, t, nothing), Varying(spread(-1.0), nothing, nothing), spread(False)
    point = Point(T, T, T, wet)
    if surface.line_section:
        place = locate(section, t)
        quality = lever(section, place, density)
        wet = is_wet(section, t, quality.value)
        T = temperature(section, place, t, quality, wet)
        if any_lane(active & wet):
            p, h, s = saturation_pressure(block, place), T, T
            if (first >= ENTHALPY and first != ENTROPY) or second == ENTHALPY:
                h = _mixed(section, LIQUID_ENTHALPY, place, quality)
            if first == ENTROPY:
                s = _mixed(section, LIQUID_ENTROPY, place, quality)
            point = Point(_pick(first, T, p, h, s, 1.0 / density), _pick(second, T, p, h, s, 1.0 / density), p, wet)
    if any_lane(active & ~wet):
        dry = one_phase(block, first, second, T, density)
        point = Point(
            choose(wet, point.first, dry.first),
            choose(wet, point.second, dry.second),
            choose(wet, point.pressure, dry.pressure),
            wet | dry.sound,
        )
    return point, quality
