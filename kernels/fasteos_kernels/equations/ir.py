"""The IR equation for natural gas: Z = 1 + A rho + B rho**2 + C rho**3."""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import LIQUID, NO_ROOT, OUT_OF_RANGE, VAPOR
from fasteos_kernels.elementary import log
from fasteos_kernels.equations.coefficient import coefficient
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, advance, inline, minimum, polynomial, read, spread, where
from fasteos_kernels.limits import Limits, equation_of, vapor_pressure
from fasteos_kernels.solvers.roots import Path, follow_branch
from fasteos_kernels.solvers.rows import Solution, Task, differentiate_rows, liquid_only_status, solve_rows

GAS_CONSTANT = 8.314462618  # J/(mol K)


class Ir(NamedTuple):
    """The `Coefficient`s of A, B and C follow."""

    phase: float  # the one that the constants were fitted to
    highest_fitted_density: float  # mol/m3


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Any:
    coefficients, inverse_T, log_T = advance(equation, 2), 1.0 / T, log(T)
    return (
        coefficient(coefficients, 0, inverse_T, log_T, order),
        coefficient(coefficients, 1, inverse_T, log_T, order),
        coefficient(coefficients, 2, inverse_T, log_T, order),
    )


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    A, B, C = terms
    return (
        density * polynomial(density, (A, B / 2.0, C / 3.0)),
        density * polynomial(density, (A, B, C)),
        density * polynomial(density, (A, 2.0 * B, 3.0 * C)),
        density**2 * polynomial(density, (2.0 * B, 6.0 * C)),
    )


@inline
def _solver(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
    limits, ir = read(block, 0, Limits), read(equation_of(block), 0, Ir)
    terms = _temperature_terms(equation_of(block), T, 0, task.workspace)
    target, defined, scale = P / (GAS_CONSTANT * T), terms[2] > 0.0, spread(ir.highest_fitted_density)
    if ir.phase == LIQUID:
        path = Path(1.05 * scale, 0.3 * scale, 1e3 * scale, spread(0.0))
    else:
        path = Path(minimum(target, 1e-9 * scale), spread(0.0), 1e3 * scale, -2.0 * scale)
    density, status = follow_branch(_residual, terms, target, path, defined)
    status = where(defined, status, OUT_OF_RANGE)
    if ir.phase == LIQUID:
        status = liquid_only_status(block, task.request, T, P, status)
    elif task.request == LIQUID:
        status = spread(NO_ROOT)
    elif task.request != VAPOR and limits.vapor_pressure_section:
        condensed = vapor_pressure(advance(block, limits.vapor_pressure_section), T) < P
        status = where(condensed & (limits.critical_temperature > T), NO_ROOT, status)
    return density, spread(ir.phase), status


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, _solver, None)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_rows(batch, _temperature_terms, _residual)
