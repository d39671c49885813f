"""The critical-region terms of IAPWS-95 and of Span and Wagner's equation for CO2."""

from typing import Any, NamedTuple

from fasteos_kernels.elementary import exp, log
from fasteos_kernels.lanes import (
    Lanes,
    Pointer,
    any_lane,
    copysign,
    inline,
    load,
    maximum,
    read,
    spread,
    store,
    where,
    width,
)

# Below this exponent a term and its derivatives are lost in rounding. It then counts as exactly zero, so that a pack
# can skip it without a row's result depending on its neighbours.
NEGLIGIBLE = -64.0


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
    part: float
    shared: float  # with the term before: 1 for theta, and 2 for Delta too


@inline
def _power(size: Lanes, log_size: Lanes, m: float) -> Lanes:
    if m == 6.0 or m == 7.0:
        return size**6 if m == 6.0 else size**7
    return exp(m * log_size)


@inline
def singular_terms(terms: Pointer, count: int, tau: Lanes, delta: Lanes, weights: Any, energies: Any) -> Any:
    """Their sum a and its first three derivatives in ln(delta); then D a, D of the first, and D D a.

    D, `weights` and `energies` are as for `terms.derivatives`.
    """
    a0 = a1 = a2 = a3 = D_a0 = D_a1 = D_D_a0 = spread(0.0)
    least_C = least_D = 1e300
    for index in range(count):
        term = read(terms, index, Singular)
        least_C, least_D = min(least_C, term.C), min(least_D, term.D)
    remote = -least_C * (delta - 1.0) ** 2 - least_D * (tau - 1.0) ** 2 < NEGLIGIBLE
    if not any_lane(~remote):
        return a0, a1, a2, a3, D_a0, D_a1, D_D_a0
    size = maximum(abs(delta - 1.0), 1e-15)  # the derivatives are 0/0 at delta = 1
    shifted, log_size = copysign(size, delta - 1.0), log(size)
    stretch = delta / shifted
    theta = theta1 = inverse = log_distance = l1 = l2 = l3 = spread(0.0)
    for index in range(count):
        term = read(terms, index, Singular)
        # Suffix k is (delta - 1)**k times the k-th derivative in delta; l is ln(Delta) with delta**k.
        k, m = 1.0 / term.beta, 2.0 * term.a
        if term.shared < 1.0:
            power = term.A * exp(k * log_size)
            theta, theta1 = 1.0 - tau + power, k * power
        if term.shared < 2.0:
            tail, theta2 = term.B * _power(size, log_size, m), (k - 1.0) * theta1
            distance = theta * theta + tail
            inverse, log_distance = 1.0 / distance, log(distance)
            r1 = (2.0 * theta * theta1 + m * tail) * inverse
            r2 = (2.0 * (theta1 * theta1 + theta * theta2) + m * (m - 1.0) * tail) * inverse
            r3 = ((6.0 * theta1 + 2.0 * (k - 2.0) * theta) * theta2 + m * (m - 1.0) * (m - 2.0) * tail) * inverse
            l1, l2 = r1 * stretch, (r2 - r1 * r1) * stretch**2
            l3 = (r3 - r1 * (3.0 * r2 - 2.0 * r1 * r1)) * stretch**3
        value = term.n * delta * exp(term.b * log_distance - term.C * shifted**2 - term.D * (tau - 1.0) ** 2)
        value = where(remote, 0.0, value)
        if energies is not None:
            store(energies, term.part * width(), load(energies, term.part * width()) + value)
        if weights is not None:
            value *= load(weights, term.part * width())
        first = term.b * l1 - 2.0 * term.C * delta * shifted
        second = term.b * l2 - 2.0 * term.C * delta * delta
        u1, u2, u3 = 1.0 + first, first + second, first + 3.0 * second + term.b * l3
        a0, a1 = a0 + value, a1 + value * u1
        a2, a3 = a2 + value * (u1 * u1 + u2), a3 + value * (u1 * (u1 * u1 + 3.0 * u2) + u3)
        w1 = -2.0 * tau * (term.b * theta * inverse + term.D * (tau - 1.0))
        w2 = w1 + 2.0 * tau * tau * (term.b * inverse * (1.0 - 2.0 * theta * theta * inverse) - term.D)
        mixed = 2.0 * term.b * tau * inverse * (theta * l1 - theta1 * stretch)
        D_a0, D_a1, D_D_a0 = D_a0 + value * w1, D_a1 + value * (w1 * u1 + mixed), D_D_a0 + value * (w1 * w1 + w2)
    return a0, a1, a2, a3, D_a0, D_a1, D_D_a0
