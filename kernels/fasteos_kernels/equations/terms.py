"""Sums of terms n tau**t delta**d exp(w(tau) + u(delta)), which multiparameter equations and their mixtures are.

Terms that share w and u form a group, and those of a group that share d form a slot. For a search along an isotherm,
all that depends on temperature is summed into the slots once, so a step costs one exponential per group.
In a mixture each term belongs to a part, such as a component or a departure function, which has a weight.
"""

from typing import Any, NamedTuple

from fasteos_kernels.elementary import exp, log
from fasteos_kernels.equations.singular import NEGLIGIBLE, singular_terms
from fasteos_kernels.lanes import Lanes, Pointer, advance, any_lane, inline, load, read, spread, store, where, width

# After its first pack, the workspace holds the powers of delta, those of tau, each group's w, and the slots.
HIGHEST_POWER = 15
DELTA_POWERS = 1
TAU_POWERS = DELTA_POWERS + HIGHEST_POWER + 1

# The shapes of w and u, in x = tau or delta.
PLAIN = 0.0  # 0
STRETCHED = 1.0  # -strength x**position
BELL = 2.0  # -strength (x - position)**2
INVERSE_BELL = 3.0  # 1 / (strength (x - position)**2 + offset), for tau only


class Terms(NamedTuple):
    """The `Power`s follow. Sections are offsets from here, and places are packs of the workspace."""

    reducing_temperature: float  # K
    reducing_density: float  # mol/m3
    highest_power: float  # of delta
    power_count: float
    group_count: float
    singular_count: float
    group_section: float
    slot_section: float
    term_section: float
    singular_section: float
    exponent_place: float
    slot_place: float


class Power(NamedTuple):
    """tau**t, after tau**0 and tau**1. Where it can be, it is the product of those at two earlier places."""

    t: float
    first: float  # 0 if it cannot
    second: float


class Group(NamedTuple):
    kind: float
    strength: float
    position: float
    tau_kind: float
    tau_strength: float
    tau_position: float
    tau_offset: float
    slot_count: float
    term_count: float


class Slot(NamedTuple):
    d: float
    d2: float
    d3: float
    term_count: float


class Term(NamedTuple):
    tau_place: float
    delta_place: float
    part: float
    n: float
    n_d: float  # n times d, and so on
    n_d_d: float
    n_t: float
    n_t_d: float
    n_t_t: float


class Isotherm(NamedTuple):
    equation: Pointer
    workspace: Pointer
    tau: Lanes
    volume: Any  # the reducing volume in m3/mol


@inline
def _pack(workspace: Pointer, place: float) -> Lanes:
    return load(workspace, int(place) * width())


@inline
def _raise_tau(equation: Pointer, tau: Lanes, workspace: Pointer) -> Lanes:
    """Returns ln(tau)."""
    header, log_tau = read(equation, 0, Terms), log(tau)
    store(workspace, TAU_POWERS * width(), 1.0)
    store(workspace, (TAU_POWERS + 1) * width(), tau)
    for index in range(int(header.power_count)):
        power = read(advance(equation, len(header)), index, Power)
        value = (
            _pack(workspace, power.first) * _pack(workspace, power.second) if power.first else exp(power.t * log_tau)
        )
        store(workspace, (TAU_POWERS + 2 + index) * width(), value)
    return log_tau


@inline
def _raise_delta(header: Terms, delta: Lanes, workspace: Pointer) -> None:
    even, square = spread(1.0), delta * delta
    for d in range(0, int(header.highest_power) + 1, 2):
        store(workspace, (DELTA_POWERS + d) * width(), even)
        store(workspace, (DELTA_POWERS + d + 1) * width(), even * delta)
        even *= square


@inline
def _in_tau(group: Group, tau: Lanes, log_tau: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """w, and its first two derivatives in ln(tau)."""
    if group.tau_kind == STRETCHED:
        w = -group.tau_strength * exp(group.tau_position * log_tau)
        return w, group.tau_position * w, group.tau_position**2 * w
    shifted = tau - group.tau_position
    strength = -group.tau_strength if group.tau_kind == BELL else group.tau_strength
    w, w1, w2 = strength * shifted**2, 2.0 * strength * tau * shifted, 2.0 * strength * tau * (tau + shifted)
    if group.tau_kind == INVERSE_BELL:
        w = 1.0 / (w + group.tau_offset)
        w1, w2 = -w1 * w * w, (2.0 * w1 * w1 * w - w2) * w * w
    return w, w1, w2


@inline
def _in_delta(group: Group, delta: Lanes, workspace: Pointer) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """u, and its first three derivatives in ln(delta)."""
    if group.kind == BELL:
        shifted, rate = delta - group.position, -2.0 * group.strength * delta
        u1 = rate * shifted
        return -group.strength * shifted * shifted, u1, u1 + rate * delta, u1 + 3.0 * rate * delta
    u0 = -group.strength * _pack(workspace, DELTA_POWERS + group.position)
    return u0, group.position * u0, group.position**2 * u0, group.position**3 * u0


@inline
def sum_slots(equation: Pointer, tau: Lanes, workspace: Pointer, weights: Any) -> None:
    """Prepare the workspace for `along_isotherm`."""
    header, log_tau = read(equation, 0, Terms), _raise_tau(equation, tau, workspace)
    slots, terms = advance(equation, header.slot_section), advance(equation, header.term_section)
    place = int(header.slot_place) * width()
    for index in range(int(header.group_count)):
        group = read(advance(equation, header.group_section), index, Group)
        if group.tau_kind != PLAIN:
            store(workspace, (int(header.exponent_place) + index) * width(), _in_tau(group, tau, log_tau)[0])
        for _ in range(int(group.slot_count)):
            slot, total = read(slots, 0, Slot), spread(0.0)
            for _ in range(int(slot.term_count)):
                term = read(terms, 0, Term)
                factor = spread(term.n) if weights is None else term.n * _pack(weights, term.part)
                total += factor * _pack(workspace, term.tau_place)
                terms = advance(terms, len(term))
            store(workspace, place, total)
            slots, place = advance(slots, len(slot)), place + width()


@inline
def along_isotherm(isotherm: Isotherm, density: Lanes, weights: Any) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """As a `Residual`."""
    equation, workspace, tau, volume = isotherm
    header, delta = read(equation, 0, Terms), density * volume
    _raise_delta(header, delta, workspace)
    # Suffix k is the k-th derivative in ln(delta): of ar (a), of a group's polynomial (s) and of its exponent (u).
    a0 = a1 = a2 = a3 = spread(0.0)
    last = 0
    for index in range(int(header.group_count)):
        group = read(advance(equation, header.group_section), index, Group)
        first, last = last, last + int(group.slot_count)
        exponent, u1, u2, u3 = _in_delta(group, delta, workspace)
        damping = spread(1.0)
        if group.tau_kind != PLAIN:
            exponent += _pack(workspace, header.exponent_place + index)
            if not any_lane(~(exponent < NEGLIGIBLE)):
                continue
        if group.tau_kind != PLAIN or group.kind != PLAIN:
            damping = exp(exponent)
        if group.tau_kind != PLAIN:
            damping = where(exponent < NEGLIGIBLE, 0.0, damping)
        s0 = s1 = s2 = s3 = spread(0.0)
        for number in range(first, last):
            slot = read(advance(equation, header.slot_section), number, Slot)
            part = load(workspace, (int(header.slot_place) + number) * width()) * load(
                workspace, (DELTA_POWERS + int(slot.d)) * width()
            )
            s0, s1, s2, s3 = s0 + part, s1 + slot.d * part, s2 + slot.d2 * part, s3 + slot.d3 * part
        t1 = s1 + u1 * s0
        t1_change = s2 + u1 * s1 + u2 * s0
        t2 = t1_change + u1 * t1
        t3 = s3 + u1 * (s2 + t1_change + t2) + u2 * (2.0 * s1 + t1) + u3 * s0
        a0, a1, a2, a3 = a0 + damping * s0, a1 + damping * t1, a2 + damping * t2, a3 + damping * t3
    if header.singular_count:
        more = singular_terms(
            advance(equation, header.singular_section), int(header.singular_count), tau, delta, weights, None
        )
        a0, a1, a2, a3 = a0 + more[0], a1 + more[1], a2 + more[2], a3 + more[3]
    return a0, a1, a2, a3 - a2


@inline
def derivatives(equation: Pointer, tau: Lanes, delta: Lanes, workspace: Pointer, weights: Any, energies: Any) -> Any:
    """With D = d/dln(tau): ar, z, rho dz/drho, D ar, D z and D D ar, in one pass over the terms.

    `weights` has a pack for each part, or is None. So has `energies`, to which each part's own ar is added.
    """
    header, log_tau = read(equation, 0, Terms), _raise_tau(equation, tau, workspace)
    _raise_delta(header, delta, workspace)
    a0 = a1 = a2 = D_a0 = D_a1 = D_D_a0 = spread(0.0)
    last = 0
    for index in range(int(header.group_count)):
        group = read(advance(equation, header.group_section), index, Group)
        first, last = last, last + int(group.term_count)
        exponent, u1, u2, _ = _in_delta(group, delta, workspace)
        damping, w1, w2 = spread(1.0), spread(0.0), spread(0.0)
        if group.tau_kind != PLAIN:
            w, w1, w2 = _in_tau(group, tau, log_tau)
            exponent += w
            if not any_lane(~(exponent < NEGLIGIBLE)):
                continue
        if group.tau_kind != PLAIN or group.kind != PLAIN:
            damping = exp(exponent)
        if group.tau_kind != PLAIN:
            damping = where(exponent < NEGLIGIBLE, 0.0, damping)
        s0 = s1 = s2 = D_s0 = D_s1 = D_D_s0 = spread(0.0)
        for number in range(first, last):
            term = read(advance(equation, header.term_section), number, Term)
            value = _pack(workspace, term.tau_place) * _pack(workspace, term.delta_place)
            if energies is not None:
                store(energies, int(term.part) * width(), _pack(energies, term.part) + term.n * value * damping)
            if weights is not None:
                value *= _pack(weights, term.part)
            s0, s1, s2 = s0 + term.n * value, s1 + term.n_d * value, s2 + term.n_d_d * value
            D_s0, D_s1, D_D_s0 = D_s0 + term.n_t * value, D_s1 + term.n_t_d * value, D_D_s0 + term.n_t_t * value
        t1, D_t0 = s1 + u1 * s0, D_s0 + w1 * s0
        a0, a1, a2 = a0 + damping * s0, a1 + damping * t1, a2 + damping * (s2 + u1 * (s1 + t1) + u2 * s0)
        D_a0, D_a1 = D_a0 + damping * D_t0, D_a1 + damping * (D_s1 + u1 * D_s0 + w1 * t1)
        D_D_a0 += damping * (D_D_s0 + w1 * (D_s0 + D_t0) + w2 * s0)
    if header.singular_count:
        more = singular_terms(
            advance(equation, header.singular_section), int(header.singular_count), tau, delta, weights, energies
        )
        a0, a1, a2 = a0 + more[0], a1 + more[1], a2 + more[2]
        D_a0, D_a1, D_D_a0 = D_a0 + more[4], D_a1 + more[5], D_D_a0 + more[6]
    return a0, a1, a2, D_a0, D_a1, D_D_a0
