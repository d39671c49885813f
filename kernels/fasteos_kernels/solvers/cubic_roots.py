"""The outer real roots of x**3 + c2 x**2 + c1 x + c0, in closed form and without branches."""

from fasteos_kernels.elementary import rough_inverse_cbrt
from fasteos_kernels.lanes import Lanes, Mask, copysign, inline, maximum, minimum, polynomial, sqrt, where

# 2 cos(acos(r) / 3) for 0 <= r <= 1, to 1e-6: a least-squares fit at Chebyshev points.
TRISECTION = (1.73205096, 0.333317135, -0.0959473401, 0.0475399479, -0.0250210704, 0.010108459, -0.00204821526)


@inline
def isolated_root(c2: Lanes, c1: Lanes, c0: Lanes) -> Lanes:
    """The real root that lies furthest from the other two. It stays well conditioned beside a double root."""
    # x = t - shift turns the cubic into t**3 - 3 p t - 2 q.
    shift = c2 * (1.0 / 3.0)
    p = shift * shift - c1 * (1.0 / 3.0)
    q = shift * (0.5 * c1 - shift * shift) - 0.5 * c0
    discriminant = q * q - p * p * p
    three_roots = discriminant < 0.0
    radical = sqrt(where(three_roots, p, discriminant))
    # One cube root serves both formulas: it is 1/u for Cardano's u + p/u, and 1/sqrt(p) for Viete's cosine.
    cube = maximum(where(three_roots, p * radical, abs(q) + radical), 1e-200)
    inverse = rough_inverse_cbrt(cube)
    size = cube * inverse * inverse
    viete = radical * polynomial(abs(q) * inverse * inverse * inverse, TRISECTION)
    x = copysign(where(three_roots, viete, size + p * inverse), q) - shift
    # One Halley step triples the six digits of that estimate.
    value, slope = polynomial(x, (c0, c1, c2, 1.0)), polynomial(x, (c1, 2.0 * c2, 3.0))
    step = value * slope / (slope * slope - value * (3.0 * x + c2))
    # At a triple root the step is rounding noise over nothing, and the estimate is the better answer.
    return where(abs(step) < 1e-3 * size, x - step, x)


@inline
def other_roots(c2: Lanes, c1: Lanes, c0: Lanes, root: Lanes) -> tuple[Lanes, Lanes, Mask]:
    """The two remaining roots, the smaller first, and whether they are real."""
    # Dividing a large root out from the constant term keeps the digits of roots near zero, and vice versa.
    product, inverse = c1 + root * (c2 + root), 1.0 / root
    large = root * root > abs(product)
    product = where(large, -c0 * inverse, product)
    half_sum = 0.5 * where(large, (c1 - product) * inverse, -c2 - root)
    discriminant = half_sum * half_sum - product
    outer = half_sum + copysign(sqrt(abs(discriminant)), half_sum)
    inner = product / outer
    return minimum(outer, inner), maximum(outer, inner), discriminant > 0.0
