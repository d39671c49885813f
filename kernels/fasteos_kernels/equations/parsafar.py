"""Parsafar and Kermanpour's equation: Pr = 3 / (8 Vr**5) - 5 / (4 Vr**3) + a(Tr, Vr) Tr / (Zc Vr).

a has one expression for the gas and a choice of two for the liquid. Each holds in a window of Tr and Vr only.
"""

import math
from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import LIQUID, NO_PHASE, NO_ROOT, OUT_OF_RANGE, VAPOR
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import (
    Lanes,
    Pointer,
    advance,
    any_lane,
    inline,
    maximum,
    minimum,
    polynomial,
    read,
    spread,
    where,
)
from fasteos_kernels.limits import Limits, equation_of, vapor_pressure
from fasteos_kernels.solvers.roots import Path, follow_branch
from fasteos_kernels.solvers.rows import Solution, Task, differentiate_rows, solve_rows

# The gas has a = A Vr**(n + 1). A and n are polynomials in Tr, plus terms in Tr**-6 and Tr**-8.
GAS_A = (2.60335, -2.42252, 1.32392, -0.30790, 0.02601, -0.87883, -0.02266)
GAS_N = (-1.33023, 0.54505, -0.31547, 0.07650, -0.00667, -0.29309, 0.6344)
GAS_TEMPERATURES = (1.1, 4.0)
GAS_VOLUMES = (5.0, 100.0)


class Parsafar(NamedTuple):
    """The liquid has a = sum((a_i + b_i Vr) ln(Tr)**i) + sum(e_k Vr**k). `Logarithmic` a_i and b_i follow."""

    critical_temperature: float  # K
    critical_density: float  # mol/m3
    Zc: float
    gas_constant: float  # Pc Vc / (Zc Tc), J/(mol K)
    lowest_liquid_temperature: float  # reduced
    smallest_liquid_volume: float  # reduced
    largest_liquid_volume: float  # reduced
    e2: float
    e4: float
    e6: float
    e8: float


class Logarithmic(NamedTuple):
    c0: float
    c1: float
    c2: float
    c3: float
    c4: float
    c5: float


@inline
def _liquid_coefficient(c: Logarithmic, log_Tr: Lanes, order: int) -> Lanes:
    if order == 0:
        return polynomial(log_Tr, c)
    return -polynomial(log_Tr, (c.c1, 2.0 * c.c2, 3.0 * c.c3, 4.0 * c.c4, 5.0 * c.c5))


@inline
def _gas_coefficient(c: tuple[float, ...], Tr: Lanes, tau: Lanes) -> tuple[Lanes, Lanes]:
    """A or n, and its derivative in ln(1/T)."""
    value = polynomial(Tr, (c[0], c[1], c[2], c[3], c[4])) + tau**6 * (c[5] + c[6] * tau**2)
    rising = Tr * polynomial(Tr, (c[1], 2.0 * c[2], 3.0 * c[3], 4.0 * c[4]))
    return value, tau**6 * (6.0 * c[5] + 8.0 * c[6] * tau**2) - rising


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Any:
    """Orders 0 and 1 only, as there is no Helmholtz energy to take a heat capacity from."""
    k = read(equation, 0, Parsafar)
    Tr, tau = T / k.critical_temperature, k.critical_temperature / T
    slack = 1e-14  # so that 1.1 * Tc counts as Tr = 1.1 however it rounds
    gas = (GAS_TEMPERATURES[0] - slack <= Tr) & (GAS_TEMPERATURES[1] + slack >= Tr)
    liquid = (k.lowest_liquid_temperature - slack <= Tr) & (Tr < 1.0)
    log_Tr = log(Tr)
    a = _liquid_coefficient(read(advance(equation, len(k)), 0, Logarithmic), log_Tr, order)
    b = _liquid_coefficient(read(advance(equation, len(k)), 1, Logarithmic), log_Tr, order)
    A, A_change = _gas_coefficient(GAS_A, Tr, tau)
    n, n_change = _gas_coefficient(GAS_N, Tr, tau)
    gas_terms = (A, spread(0.0), n + 1.0) if order == 0 else (A_change, A * n_change, n + 1.0)
    return k, 1.0 if order == 0 else 0.0, gas, where(gas | liquid, k.Zc * tau, math.nan), (a, b), gas_terms


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    k, one, gas, strength, (a, b), (A, A_logarithmic, power) = terms
    x, Vr = density * (1.0 / k.critical_density), k.critical_density / density
    square = one * Vr * Vr
    value = a + b * Vr + square * polynomial(square, (k.e2, k.e4, k.e6, k.e8))
    change = -b * Vr - square * polynomial(square, (2.0 * k.e2, 4.0 * k.e4, 6.0 * k.e6, 8.0 * k.e8))
    curvature = 2.0 * b * Vr + square * polynomial(square, (6.0 * k.e2, 20.0 * k.e4, 42.0 * k.e6, 72.0 * k.e8))
    if any_lane(gas):
        log_Vr = log(Vr)
        value = where(gas, (A + A_logarithmic * log_Vr) * exp(power * log_Vr), value)
        change, curvature = (where(gas, -power * value, change), where(gas, power * (power + 1.0) * value, curvature))
    repulsive, attractive = 0.375 * strength * x**4, 1.25 * strength * x**2
    return (
        spread(math.nan),
        value - one + repulsive - attractive,
        change + 4.0 * repulsive - 2.0 * attractive,
        curvature + 12.0 * repulsive - 2.0 * attractive,
    )


@inline
def _solver(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
    terms = _temperature_terms(equation_of(block), T, 0, task.workspace)
    k, _, gas, strength, _, _ = terms
    # The liquid expressions also give a root below the vapour pressure, where the model has nothing to say.
    liquid = spread(task.request == LIQUID)
    if task.request == NO_PHASE:
        liquid = vapor_pressure(advance(block, read(block, 0, Limits).vapor_pressure_section), T) <= P
    defined = (strength > 0.0) & (gas | liquid)
    target = P / (k.gas_constant * T)
    lowest = where(gas, k.critical_density / GAS_VOLUMES[1], k.critical_density / k.largest_liquid_volume)
    highest = where(gas, k.critical_density / GAS_VOLUMES[0], k.critical_density / k.smallest_liquid_volume)
    start = where(gas, minimum(maximum(target, lowest), highest), highest)
    density, status = follow_branch(_residual, terms, target, Path(start, lowest, highest, spread(0.0)), defined)
    return density, where(gas, VAPOR, LIQUID), where(defined & (status != NO_ROOT), status, OUT_OF_RANGE)


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, _solver, None)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_rows(batch, _temperature_terms, _residual)
