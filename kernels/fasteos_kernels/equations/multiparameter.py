"""Multiparameter Helmholtz equations of one fluid: a sum of `terms`, at its own reducing temperature and density."""

from fasteos_kernels.batch import Batch
from fasteos_kernels.equations.terms import Isotherm, Terms, along_isotherm, derivatives, sum_slots
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, any_lane, inline, load, read, scratch, store, width
from fasteos_kernels.limits import equation_of
from fasteos_kernels.solvers.roots import isotherm
from fasteos_kernels.solvers.rows import WORKSPACE_PACKS, load_rows, solve_rows, store_derivatives
from fasteos_kernels.solvers.two_phase import two_phase_solvers


@inline
def _temperature_terms(equation: Pointer, T: Lanes, order: int, workspace: Pointer) -> Isotherm:
    """For order 0 alone. Along a line of a grid, they are there from the pack before."""
    header = read(equation, 0, Terms)
    tau = header.reducing_temperature / T
    if any_lane(load(workspace, 0) != T):
        sum_slots(equation, tau, workspace, None)
        store(workspace, 0, T)
    return Isotherm(equation, workspace, tau, 1.0 / header.reducing_density)


@inline
def _residual(terms: Isotherm, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return along_isotherm(terms, density, None)


@inline
def slope(equation: Pointer, T: Lanes, density: Lanes, workspace: Pointer) -> Lanes:
    """dP/drho over R T."""
    return isotherm(_residual, _temperature_terms(equation, T, 0, workspace), density)[1]


quick, careful = two_phase_solvers(_temperature_terms, _residual)


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, quick, careful)


@Kernel
def differentiate(batch: Batch) -> None:
    workspace, spare, equation = scratch(WORKSPACE_PACKS), scratch(1), equation_of(batch.block)
    header = read(equation, 0, Terms)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        tau = header.reducing_temperature / load_rows(batch.first, start, count, spare)
        delta = load_rows(batch.second, start, count, spare) * (1.0 / header.reducing_density)
        store_derivatives(batch, start, count, derivatives(equation, tau, delta, workspace, None, None), spare)
