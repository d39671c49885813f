"""Two-parameter cubic equations: P = R T / (v - b) - a(T) / ((v + d1 b) (v + d2 b)), with v = 1/rho + shift."""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import LIQUID, NO_PHASE, NO_ROOT, OK, VAPOR
from fasteos_kernels.elementary import ROUGH_LOG_ERROR, log, rate, rough_log
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import (
    Lanes,
    Mask,
    Pointer,
    any_lane,
    inline,
    maximum,
    minimum,
    polynomial,
    read,
    spread,
    sqrt,
    where,
)
from fasteos_kernels.limits import equation_of
from fasteos_kernels.solvers.cubic_roots import isolated_root, other_roots
from fasteos_kernels.solvers.rows import Solution, Task, differentiate_rows, solve_rows, status_of


class Cubic(NamedTuple):
    """a(T) / (b R T) = k0 + k1 s + k2 s**2 + k3 s**3 with s = T**-0.5, which covers every alpha function here."""

    k0: float
    k1: float
    k2: float
    k3: float
    d1: float
    d2: float
    covolume: float  # b, m3/mol
    shift: float  # m3/mol
    gas_constant: float  # J/(mol K)
    critical_attraction: float  # a / (b R T) at the critical point; above it the isotherm has a loop
    critical_volume: float  # v / b at the critical point


@inline
def _gibbs_difference(logarithm: Any, cubic: Cubic, attraction: Lanes, B: Lanes, liquid: Lanes, vapor: Lanes) -> Lanes:
    """(G of the liquid - G of the vapour) / (R T), from their compressibility factors."""
    if cubic.d1 == cubic.d2:
        integral = B * (vapor - liquid) / (liquid * vapor)
    else:
        ratio = (liquid + cubic.d1 * B) * (vapor + cubic.d2 * B) / ((liquid + cubic.d2 * B) * (vapor + cubic.d1 * B))
        integral = logarithm(ratio) * (1.0 / (cubic.d1 - cubic.d2))
    return liquid - vapor + logarithm((vapor - B) / (liquid - B)) - attraction * integral


@inline
def _liquid_is_stable(cubic: Cubic, attraction: Lanes, B: Lanes, liquid: Lanes, vapor: Lanes, both: Mask) -> Mask:
    difference = _gibbs_difference(rough_log, cubic, attraction, B, liquid, vapor)
    # Only a row next to the saturation line needs the exact logarithm, and it cannot change the others' sign.
    if any_lane(both & (abs(difference) < 2.0 * ROUGH_LOG_ERROR * attraction)):
        difference = _gibbs_difference(log, cubic, attraction, B, liquid, vapor)
    return both & (difference < 0.0)


@inline
def _solver(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
    cubic = read(equation_of(block), 0, Cubic)
    inverse_T = 1.0 / T
    attraction = polynomial(sqrt(inverse_T), (cubic.k0, cubic.k1, cubic.k2, cubic.k3))
    ideal_density = P * inverse_T * (1.0 / cubic.gas_constant)
    B = cubic.covolume * ideal_density
    u, w = cubic.d1 + cubic.d2, cubic.d1 * cubic.d2
    c2 = (u - 1.0) * B - 1.0
    c1 = B * (attraction - u + (w - u) * B)
    c0 = -B * B * (attraction + w + w * B)

    Z = isolated_root(c2, c1, c0)
    # Z is the answer unless the isotherm has a loop, or Z lies below b beside a pair of real roots.
    looped = attraction > cubic.critical_attraction
    if any_lane(looped | (Z <= B)):
        lower, upper, real = other_roots(c2, c1, c0, Z)
        real &= looped | (Z <= B)
        liquid, vapor = minimum(lower, Z), where(real, maximum(upper, Z), Z)
        both = real & (liquid > B)
        if task.request == LIQUID:
            Z = where(both, liquid, vapor)
        elif task.request == NO_PHASE and any_lane(both):
            Z = where(_liquid_is_stable(cubic, attraction, B, liquid, vapor, both), liquid, vapor)
        else:
            Z = vapor

    branch = where(cubic.critical_volume * B > Z, LIQUID, VAPOR)
    status = spread(OK) if task.request == NO_PHASE else status_of(~looped | (branch == task.request), spread(NO_ROOT))
    return ideal_density / (Z - cubic.shift * ideal_density), branch, status


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Any:
    cubic = read(equation, 0, Cubic)
    constant = rate(0.0, order)
    coefficients = (constant * cubic.k0, rate(0.5, order) * cubic.k1, cubic.k2, rate(1.5, order) * cubic.k3)
    return cubic, constant, polynomial(1.0 / sqrt(T), coefficients)


@inline
def residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    cubic, constant, attraction = terms
    b = cubic.covolume * density
    volume = 1.0 + cubic.shift * density  # in units of the shifted volume, 1 / density
    first, second = 1.0 / (volume + cubic.d1 * b), 1.0 / (volume + cubic.d2 * b)
    repulsive = (cubic.covolume - cubic.shift) * density / (volume - b)
    attractive = attraction * b * first * second
    integral = b * first if cubic.d1 == cubic.d2 else log(second / first) / (cubic.d1 - cubic.d2)
    energy = -constant * log(volume - b) - attraction * integral
    growth = first + second - 1.0  # of the attractive part, in ln(density)
    change = constant * repulsive * (1.0 + repulsive) - attractive * growth
    bend = growth * (growth - 1.0) - first * (1.0 - first) - second * (1.0 - second)
    curvature = 2.0 * constant * repulsive**2 * (1.0 + repulsive) - attractive * bend
    return energy, constant * repulsive - attractive, change, curvature


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, _solver, None)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_rows(batch, _temperature_terms, residual)
