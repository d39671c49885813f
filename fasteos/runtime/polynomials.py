"""Polynomials of numbers, arrays or traced symbols. Coefficients run from the lowest power."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from fasteos.runtime.tracing import Traced


def polynomial(coefficients: Iterable[Traced], x: Traced) -> Traced:
    """Return the sum of c[i] x**i, by Horner's rule."""
    *lower, result = coefficients
    while lower and isinstance(result, float | int) and result == 0:
        result = lower.pop()
    for coefficient in reversed(lower):
        result = result * x + coefficient
    return result


def sparse_polynomial(terms: Sequence[Sequence[float]], *variables: Traced) -> Traced:
    """Return the sum of terms, each of which lists a whole power for every variable and then its coefficient.

    The last variable is the outermost, so a derivative by it costs least.
    """
    if not variables:
        return sum(coefficient for (coefficient,) in terms)
    *inner, x = variables
    by_power = defaultdict(list)
    for *powers, power, coefficient in terms:
        by_power[power].append([*powers, coefficient])
    reached, *lower = sorted(by_power, reverse=True)
    result = sparse_polynomial(by_power[reached], *inner)
    for power in lower:
        result = result * x ** (reached - power) + sparse_polynomial(by_power[power], *inner)
        reached = power
    return result * x**reached


def chebyshev(coefficients: Sequence[Traced], u: Traced) -> Traced:
    """Return the sum of c[i] T_i(u), by Clenshaw's rule."""
    nearer, further = 0.0, 0.0
    for coefficient in reversed(coefficients[1:]):
        nearer, further = 2 * u * nearer + (coefficient - further), nearer
    return u * nearer + (coefficients[0] - further)
