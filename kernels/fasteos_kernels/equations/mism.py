"""The modified Ihm-Song-Mason equation, with y = b rho:

Z = 1 - E y / (1 + d y) + A y / ((1 - LAMBDA y) (1 - c y)),   A = alpha / b,   E = (alpha - B2) / b
"""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import log, rate
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, inline, read
from fasteos_kernels.solvers.rows import differentiate_rows, solve_rows
from fasteos_kernels.solvers.two_phase import two_phase_solvers

LAMBDA = 0.55
D = 0.22 * LAMBDA


class Mism(NamedTuple):
    alpha: float  # m3/mol
    b: float  # m3/mol
    c: float
    vaporization_temperature: float  # the enthalpy of vaporisation over R, K
    boiling_density: float  # mol/m3


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Any:
    mism = read(equation, 0, Mism)
    one = 1.0 if order == 0 else 0.0
    x = mism.vaporization_temperature / T
    B2 = (0.10 * one - 0.054 * rate(2.0, order) * x**2 - 0.00028 * rate(4.0, order) * x**4) * (
        1.0 / mism.boiling_density
    )
    return mism, one * mism.alpha / mism.b, (one * mism.alpha - B2) * (1.0 / mism.b)


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    mism, A, E = terms
    y = mism.b * density
    soft, hard, polar = 1.0 / (1.0 + D * y), 1.0 / (1.0 - LAMBDA * y), 1.0 / (1.0 - mism.c * y)
    attractive, repulsive = E * y * soft, A * y * hard * polar
    hard_rate, polar_rate = LAMBDA * y * hard, mism.c * y * polar
    both_rates = hard_rate + polar_rate
    integral = y * hard if abs(LAMBDA - mism.c) < 1e-8 else log(hard / polar) / (LAMBDA - mism.c)
    return (
        E / D * log(soft) + A * integral,
        repulsive - attractive,
        repulsive * (1.0 + both_rates) - attractive * soft,
        repulsive * (both_rates * (2.0 + both_rates) + hard_rate**2 + polar_rate**2)
        + 2.0 * D * y * soft * soft * attractive,
    )


quick, careful = two_phase_solvers(_temperature_terms, _residual)


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, quick, careful)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_rows(batch, _temperature_terms, _residual)
