"""Any Helmholtz equation that is given as a traced formula. These kernels call it by address, so serve them all."""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, advance, call_kernel, inline, load, read, scratch, store, width
from fasteos_kernels.limits import equation_of
from fasteos_kernels.solvers.rows import load_rows, solve_rows, store_derivatives
from fasteos_kernels.solvers.two_phase import two_phase_solvers


class Formulas(NamedTuple):
    """The addresses of two formulas of T and the molar density. The first one's block follows."""

    isotherm: float  # gives the four rows of a `Residual`
    derivatives: float  # gives the six rows of `store_derivatives`
    derivatives_section: float


@inline
def _row(packs: Pointer, index: int) -> Lanes:
    return load(packs, index * width())


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Any:
    store(workspace, width(), T)
    return equation, advance(workspace, width())


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    equation, room = terms
    formulas, results = read(equation, 0, Formulas), advance(room, 2 * width())
    store(room, width(), density)
    call_kernel(formulas.isotherm, advance(equation, len(formulas)), 0, room, advance(room, width()), results)
    return _row(results, 0), _row(results, 1), _row(results, 2), _row(results, 3)


quick, careful = two_phase_solvers(_temperature_terms, _residual)


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, quick, careful)


@Kernel
def differentiate(batch: Batch) -> None:
    room, results, spare, equation = scratch(2), scratch(6), scratch(1), equation_of(batch.block)
    formulas = read(equation, 0, Formulas)
    block = advance(equation, formulas.derivatives_section)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        store(room, 0, load_rows(batch.first, start, count, spare))
        store(room, width(), load_rows(batch.second, start, count, spare))
        call_kernel(formulas.derivatives, block, 0, room, advance(room, width()), results)
        rows = (
            _row(results, 0),
            _row(results, 1),
            _row(results, 2),
            _row(results, 3),
            _row(results, 4),
            _row(results, 5),
        )
        store_derivatives(batch, start, count, rows, spare)
