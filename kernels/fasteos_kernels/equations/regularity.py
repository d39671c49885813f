"""The liquid regularities (2 Z - 1) v**n = A + B rho: the cubic one has n = 1, and GMA has n = 3.

The liquid is the largest root. It must lie above the inflection at -n A / ((n + 2) B), which leaves out an
unstable root and a false gas.
"""

import math
from typing import Any

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import LIQUID, NO_ROOT, NOT_CONVERGED, OUT_OF_RANGE
from fasteos_kernels.elementary import log
from fasteos_kernels.equations.coefficient import coefficient
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, any_lane, inline, maximum, polynomial, spread, where
from fasteos_kernels.limits import equation_of
from fasteos_kernels.solvers.cubic_roots import isolated_root, other_roots
from fasteos_kernels.solvers.roots import Path, follow_branch, halley_step, polish
from fasteos_kernels.solvers.rows import Solution, Task, differentiate_rows, liquid_only_status, solve_rows, status_of

GAS_CONSTANT = 8.314462618  # J/(mol K)
START = (3.944, 8.286, 5.961)  # fitted for -0.13 < e < 0.35


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Any:
    inverse_T, log_T = 1.0 / T, log(T)
    A, B = (coefficient(equation, 0, inverse_T, log_T, order), coefficient(equation, 1, inverse_T, log_T, order))
    return 1.0 if order == 0 else 0.0, A, B


@inline
def _cubic_residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    one, A, B = terms
    a, b = 0.5 * A * density, 0.5 * B * density**2
    return spread(math.nan), a + b - 0.5 * one, a + 2.0 * b, 2.0 * b


@inline
def _gma_residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    one, A, B = terms
    half_cube = 0.5 * density**3
    a, b = A * half_cube, B * density * half_cube
    return spread(math.nan), a + b - 0.5 * one, 3.0 * a + 4.0 * b, 6.0 * a + 12.0 * b


@inline
def _cubic(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
    _, A, B = _temperature_terms(equation_of(block), T, 0, task.workspace)
    c1 = 1.0 / B
    c2, c0 = A * c1, (-2.0 / GAS_CONSTANT) * P * (1.0 / T) * c1
    density = isolated_root(c2, c1, c0)
    if any_lane(3.0 * density < -c2):
        _, upper, real = other_roots(c2, c1, c0, density)
        density = where(real & (3.0 * density < -c2), maximum(upper, density), density)
    status = where((A < 0.0) & (B > 0.0), status_of(3.0 * density > -c2, spread(NO_ROOT)), OUT_OF_RANGE)
    return density, spread(LIQUID), liquid_only_status(block, task.request, T, P, status)


@inline
def _gma_quick(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
    terms = _temperature_terms(equation_of(block), T, 0, task.workspace)
    _, A, B = terms
    start = -A / B
    target = P * (1.0 / T) * (1.0 / GAS_CONSTANT)
    # With density = start (1 + e), the equation is nearly e (1 + e)**4 = q, which a ratio of polynomials inverts.
    stiffness = B * start**4
    inverse = 1.0 / (start + start * stiffness)
    q = (2.0 * target - start) * inverse
    r = q * stiffness * start * inverse
    density = start + start * q * polynomial(r, (1.0, START[0])) / polynomial(r, (1.0, START[1], START[2]))
    density -= density * halley_step(_gma_residual, terms, target, density)[0]
    density, converged = polish(_gma_residual, terms, target, density, (A < 0.0) & (B > 0.0), 6, 0)
    status = status_of(converged & (density > 0.6 * start), spread(NOT_CONVERGED))
    return density, spread(LIQUID), liquid_only_status(block, task.request, T, P, status)


@inline
def _gma_careful(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
    terms = _temperature_terms(equation_of(block), T, 0, task.workspace)
    _, A, B = terms
    start, defined = -A / B, (A < 0.0) & (B > 0.0)
    path = Path(start, 0.6 * start, 1e6 * start, spread(0.0))
    density, status = follow_branch(_gma_residual, terms, P / (GAS_CONSTANT * T), path, defined)
    return (
        density,
        spread(LIQUID),
        liquid_only_status(block, task.request, T, P, where(defined, status, OUT_OF_RANGE)),
    )


@Kernel
def solve_cubic(batch: Batch) -> None:
    solve_rows(batch, _cubic, None)


@Kernel
def solve_gma(batch: Batch) -> None:
    solve_rows(batch, _gma_quick, _gma_careful)


@Kernel
def differentiate_cubic(batch: Batch) -> None:
    differentiate_rows(batch, _temperature_terms, _cubic_residual)


@Kernel
def differentiate_gma(batch: Batch) -> None:
    differentiate_rows(batch, _temperature_terms, _gma_residual)
