"""Multiparameter Helmholtz equations: ar = sum(n F(tau) delta**d G(delta)), plus the critical-region terms.

Terms that share G form a group, and those of a group that share d form a slot. Everything that depends on
temperature is summed into the slots once per row, so a Newton step costs one exponential per group.
"""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, advance, copysign, inline, load, maximum, read, spread, store, width
from fasteos_kernels.solvers.roots import isotherm
from fasteos_kernels.solvers.rows import WORKSPACE_PACKS, differentiate_rows, solve_rows
from fasteos_kernels.solvers.two_phase import two_phase_solvers

# The workspace holds delta**0 to delta**HIGHEST_POWER, then the slots.
HIGHEST_POWER = 15
FIRST_SLOT = HIGHEST_POWER + 1
MAXIMUM_SLOTS = WORKSPACE_PACKS - FIRST_SLOT

# The exponent in F(tau) = tau**t exp(...) and in G(delta) = exp(...).
PLAIN = 0.0  # 0
STRETCHED = 1.0  # -strength x**position
BELL = 2.0  # -strength (x - position)**2
INVERSE_BELL = 3.0  # 1 / (strength (x - position)**2 + offset), for tau only


class Multiparameter(NamedTuple):
    """The `Factor`s follow, each with its `Term`s; then the `Group`s, each with its `Slot`s; then `Singular`s."""

    reducing_temperature: float  # K
    reducing_density: float  # mol/m3
    factor_count: float
    group_count: float
    slot_count: float
    singular_count: float
    highest_power: float


class Factor(NamedTuple):
    t: float
    kind: float
    strength: float
    position: float
    offset: float
    term_count: float


class Term(NamedTuple):
    n: float
    slot: float


class Group(NamedTuple):
    kind: float
    strength: float
    position: float
    slot_count: float


class Slot(NamedTuple):
    d: float


class Singular(NamedTuple):
    """n Delta**b delta exp(-C (delta - 1)**2 - D (tau - 1)**2), in the notation of IAPWS-95."""

    n: float
    a: float
    b: float
    beta: float
    A: float
    B: float
    C: float
    D: float
    shares_distance: float  # whether Delta is that of the term before


@inline
def _factor(factor: Factor, tau: Lanes, log_tau: Lanes, order: int) -> Lanes:
    # w is the exponent; w1 and w2 are its derivatives in ln(tau).
    w = w1 = w2 = spread(0.0)
    shifted = tau - factor.position
    if factor.kind == STRETCHED:
        w = -factor.strength * exp(factor.position * log_tau)
        w1, w2 = factor.position * w, factor.position**2 * w
    elif factor.kind != PLAIN:
        strength = -factor.strength if factor.kind == BELL else factor.strength
        w, w1, w2 = (strength * shifted**2, 2.0 * strength * tau * shifted, 2.0 * strength * tau * (tau + shifted))
        if factor.kind == INVERSE_BELL:
            w = 1.0 / (w + factor.offset)
            w1, w2 = -w1 * w * w, (2.0 * w1 * w1 * w - w2) * w * w
    value = exp(factor.t * log_tau + w)
    if order == 0:
        return value
    return value * (factor.t + w1 if order == 1 else (factor.t + w1) ** 2 + w2)


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Any:
    header = read(equation, 0, Multiparameter)
    tau = header.reducing_temperature / T
    log_tau = log(tau)
    for slot in range(int(header.slot_count)):
        store(workspace, (FIRST_SLOT + slot) * width(), 0.0)
    cursor = advance(equation, len(header))
    for _ in range(int(header.factor_count)):
        factor = read(cursor, 0, Factor)
        value = _factor(factor, tau, log_tau, order)
        cursor = advance(cursor, len(factor))
        for _ in range(int(factor.term_count)):
            term = read(cursor, 0, Term)
            place = (FIRST_SLOT + int(term.slot)) * width()
            store(workspace, place, load(workspace, place) + term.n * value)
            cursor = advance(cursor, len(term))
    return header, cursor, workspace, tau, order


@inline
def _singular_terms(
    terms: Pointer, count: int, tau: Lanes, delta: Lanes, order: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Their sum and its first three derivatives in ln(delta), or the derivatives in ln(tau) of the first two."""
    size = maximum(abs(delta - 1.0), 1e-15)  # the derivatives are 0/0 at delta = 1
    shifted, log_size = copysign(size, delta - 1.0), log(size)
    stretch = delta / shifted
    a0 = a1 = a2 = a3 = theta = theta1 = inverse = log_distance = l1 = l2 = l3 = spread(0.0)
    for index in range(count):
        term = read(terms, index, Singular)
        if not term.shares_distance:
            # Suffix k is (delta - 1)**k times the k-th derivative in delta; l is ln(Delta) with delta**k.
            k, m = 1.0 / term.beta, 2.0 * term.a
            power, tail = term.A * exp(k * log_size), term.B * exp(m * log_size)
            theta, theta1 = 1.0 - tau + power, k * power
            theta2 = (k - 1.0) * theta1
            distance = theta * theta + tail
            inverse, log_distance = 1.0 / distance, log(distance)
            r1 = (2.0 * theta * theta1 + m * tail) * inverse
            r2 = (2.0 * (theta1 * theta1 + theta * theta2) + m * (m - 1.0) * tail) * inverse
            r3 = ((6.0 * theta1 + 2.0 * (k - 2.0) * theta) * theta2 + m * (m - 1.0) * (m - 2.0) * tail) * inverse
            l1, l2 = r1 * stretch, (r2 - r1 * r1) * stretch**2
            l3 = (r3 - r1 * (3.0 * r2 - 2.0 * r1 * r1)) * stretch**3
        value = term.n * delta * exp(term.b * log_distance - term.C * shifted**2 - term.D * (tau - 1.0) ** 2)
        first = term.b * l1 - 2.0 * term.C * delta * shifted
        second = term.b * l2 - 2.0 * term.C * delta * delta
        u1, u2, u3 = 1.0 + first, first + second, first + 3.0 * second + term.b * l3
        if order == 0:
            a0, a1 = a0 + value, a1 + value * u1
            a2, a3 = a2 + value * (u1 * u1 + u2), a3 + value * (u1 * (u1 * u1 + 3.0 * u2) + u3)
        else:
            w1 = -2.0 * tau * (term.b * theta * inverse + term.D * (tau - 1.0))
            w2 = w1 + 2.0 * tau * tau * (term.b * inverse * (1.0 - 2.0 * theta * theta * inverse) - term.D)
            mixed = 2.0 * term.b * tau * inverse * (theta * l1 - theta1 * stretch)
            a0, a1 = a0 + value * (w1 if order == 1 else w1 * w1 + w2), a1 + value * (w1 * u1 + mixed)
    return a0, a1, a2, a3


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    header, cursor, workspace, tau, order = terms
    delta = density * (1.0 / header.reducing_density)
    power = spread(1.0)
    for d in range(int(header.highest_power) + 1):
        store(workspace, d * width(), power)
        power *= delta

    # Suffix k is the k-th derivative in ln(delta): of ar (a), of a group's polynomial (s) and of its exponent (u).
    a0 = a1 = a2 = a3 = spread(0.0)
    place = FIRST_SLOT * width()
    for _ in range(int(header.group_count)):
        group = read(cursor, 0, Group)
        cursor = advance(cursor, len(group))
        s0 = s1 = s2 = s3 = spread(0.0)
        for index in range(int(group.slot_count)):
            slot = read(cursor, index, Slot)
            part = load(workspace, place) * load(workspace, int(slot.d) * width())
            s0, s1, s2, s3 = s0 + part, s1 + slot.d * part, s2 + slot.d**2 * part, s3 + slot.d**3 * part
            place += width()
        cursor = advance(cursor, group.slot_count)
        if group.kind == PLAIN:
            a0, a1, a2, a3 = a0 + s0, a1 + s1, a2 + s2, a3 + s3
            continue
        if group.kind == STRETCHED:
            u0 = -group.strength * load(workspace, int(group.position) * width())
            u1, u2, u3 = group.position * u0, group.position**2 * u0, group.position**3 * u0
        else:
            shifted, rate = delta - group.position, -2.0 * group.strength * delta
            u0, u1 = -group.strength * shifted * shifted, rate * shifted
            u2 = u1 + rate * delta
            u3 = u2 + 2.0 * rate * delta
        t1 = s1 + u1 * s0
        t1_change = s2 + u1 * s1 + u2 * s0
        t2 = t1_change + u1 * t1
        t3 = s3 + u1 * (s2 + t1_change + t2) + u2 * (2.0 * s1 + t1) + u3 * s0
        damping = exp(u0)
        a0, a1, a2, a3 = a0 + damping * s0, a1 + damping * t1, a2 + damping * t2, a3 + damping * t3

    if header.singular_count:
        s0, s1, s2, s3 = _singular_terms(cursor, int(header.singular_count), tau, delta, order)
        a0, a1, a2, a3 = a0 + s0, a1 + s1, a2 + s2, a3 + s3
    return a0, a1, a2, a3 - a2


@inline
def slope(equation: Pointer, T: Lanes, density: Lanes, workspace: Pointer) -> Lanes:
    """dP/drho over R T."""
    return isotherm(_residual, _temperature_terms(equation, T, 0, workspace), density)[1]


quick, careful = two_phase_solvers(_temperature_terms, _residual)


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, quick, careful)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_rows(batch, _temperature_terms, _residual)
