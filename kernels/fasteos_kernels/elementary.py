"""exp, log and relatives as polynomials. Library calls would take one lane at a time."""

import math

from fasteos_kernels.lanes import (
    ROUNDER,
    Lanes,
    exponent,
    inline,
    mantissa,
    maximum,
    minimum,
    polynomial,
    power_of_two,
    rough_power,
    where,
)

LN2 = math.log(2.0)
# ln 2 in two parts. The first is short, so that its product with an exponent is exact.
LN2_HIGH = 2977044472 / 2.0**32
LN2_LOW = -4.2009150726810846e-11
SQRT2 = math.sqrt(2.0)
EXP_SERIES = tuple(1.0 / math.factorial(power) for power in range(13))
ATANH_SERIES = tuple(2.0 / (2 * power + 1) for power in range(10))
ROUGH_LOG_FIT = (-1.73676, 2.806981, -1.455195, 0.4405027, -0.05545931)  # for 1 <= x <= 2
ROUGH_LOG_ERROR = 1e-4
INVERSE_CBRT_SERIES = (1.0, 1 / 3, 2 / 9, 14 / 81, 35 / 243, 91 / 729)


@inline
def exp(x: Lanes) -> Lanes:
    """e**x to about two units in the last place. Held at e**-500 below that: subnormal numbers are slow."""
    x = minimum(maximum(x, -500.0), 709.0)
    biased = x * (1.0 / LN2) + ROUNDER
    whole = biased - ROUNDER
    return polynomial(x - whole * LN2_HIGH - whole * LN2_LOW, EXP_SERIES) * power_of_two(biased)


@inline
def log(x: Lanes) -> Lanes:
    """The natural logarithm of a positive, finite, normal x."""
    m = mantissa(x)
    upper = m > SQRT2
    centre = where(upper, 2.0, 1.0)
    ratio = (m - centre) / (m + centre)
    return (exponent(x) + centre - 1.0) * LN2 + ratio * polynomial(ratio * ratio, ATANH_SERIES)


@inline
def rough_log(x: Lanes) -> Lanes:
    """The natural logarithm to within ROUGH_LOG_ERROR, without a division."""
    return exponent(x) * LN2 + polynomial(mantissa(x), ROUGH_LOG_FIT)


@inline
def rate(power: float, order: int) -> float:
    """What differentiating `order` times (0 to 2) in ln(x) multiplies x**power by."""
    return 1.0 if order == 0 else power if order == 1 else power * power


@inline
def octaves(x: Lanes) -> Lanes:
    """log2(x) at powers of two, and straight lines between them: a cheap axis for geometric grids."""
    return exponent(x) + (mantissa(x) - 1.0)


@inline
def rough_inverse_cbrt(x: Lanes) -> Lanes:
    """x**(-1/3) to better than 1e-6."""
    guess = rough_power(x, -1.0 / 3.0)
    return guess * polynomial(1.0 - x * guess * (guess * guess), INVERSE_CBRT_SERIES)
