"""Kaplun and Meshalkin's ten-coefficient equation, with tau = Tc/T, w = rho/rho_c and u = wt - w:

    ar = -g1 w u**3 + b w + g6 w**2 u**4 / 2 + a7 I1 + a8 I2 + a9 I3 + a10 I4

where Ik is the integral of y**k dw/w and y = w / (1 - Zc w).
"""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, inline, polynomial, read
from fasteos_kernels.solvers.rows import differentiate_rows, solve_rows
from fasteos_kernels.solvers.two_phase import two_phase_solvers


class Kaplun(NamedTuple):
    a1: float
    a2: float
    a3: float
    a4: float
    a5: float
    a6: float
    a7: float
    a8: float
    a9: float
    a10: float
    critical_temperature: float  # K
    critical_density: float  # mol/m3
    Zc: float
    wt: float  # the triple-point liquid's density over the critical density


@inline
def _exponential(x: Lanes, value: Lanes, order: int) -> Lanes:
    """A derivative in ln(tau) of `value` = exp(x), where x is proportional to tau."""
    if order == 0:
        return value
    return value * (x if order == 1 else x + x * x)


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Any:
    k = read(equation, 0, Kaplun)
    tau = k.critical_temperature / T
    one = 1.0 if order == 0 else 0.0
    decay = exp(-tau)
    g1 = k.a1 * (_exponential(k.a2 * tau, exp(k.a2 * tau), order) - one - k.a2 * tau)
    g6 = k.a6 * (_exponential(6.0 * tau, 1.0 / decay**6, order) - 6.0 * tau)
    b = -k.a3 * (_exponential(-tau, decay, order) - one) - k.a5 * tau
    b -= k.a4 * (_exponential(-3.0 * tau, decay**3, order) - one)
    # The first three terms of ar, multiplied out in powers of w.
    c1 = b - g1 * k.wt**3
    c2 = 3.0 * k.wt**2 * g1 + 0.5 * k.wt**4 * g6
    c3 = -3.0 * k.wt * g1 - 2.0 * k.wt**3 * g6
    return k, one, (c1, c2, c3, g1 + 3.0 * k.wt**2 * g6, -2.0 * k.wt * g6, 0.5 * g6)


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    k, one, (c1, c2, c3, c4, c5, c6) = terms
    a7, a8, a9, a10 = one * k.a7, one * k.a8, one * k.a9, one * k.a10
    w = density * (1.0 / k.critical_density)
    y = w / (1.0 - k.Zc * w)
    y_change = y * (1.0 + k.Zc * y)
    I1 = -log(1.0 - k.Zc * w) / k.Zc
    I2 = (y - I1) / k.Zc
    I3 = (y**2 / 2.0 - I2) / k.Zc
    I4 = (y**3 / 3.0 - I3) / k.Zc
    first = polynomial(y, (a7, 2.0 * a8, 3.0 * a9, 4.0 * a10))
    second = polynomial(y, (2.0 * a8, 6.0 * a9, 12.0 * a10))
    return (
        w * polynomial(w, (c1, c2, c3, c4, c5, c6)) + a7 * I1 + a8 * I2 + a9 * I3 + a10 * I4,
        w * polynomial(w, (c1, 2.0 * c2, 3.0 * c3, 4.0 * c4, 5.0 * c5, 6.0 * c6))
        + y * polynomial(y, (a7, a8, a9, a10)),
        w * polynomial(w, (c1, 4.0 * c2, 9.0 * c3, 16.0 * c4, 25.0 * c5, 36.0 * c6)) + first * y_change,
        w * w * polynomial(w, (4.0 * c2, 18.0 * c3, 48.0 * c4, 100.0 * c5, 180.0 * c6))
        + y_change * (second * y_change + 2.0 * k.Zc * y * first),
    )


quick, careful = two_phase_solvers(_temperature_terms, _residual)


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, quick, careful)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_rows(batch, _temperature_terms, _residual)
