"""Joins the quick and the careful solver into the pair that an equation with two branches needs."""

from fasteos_kernels.branches import outer_root
from fasteos_kernels.guide import guided_root
from fasteos_kernels.lanes import Lanes, Pointer, inline
from fasteos_kernels.rows import Residual, Solution, Solver, TemperatureTerms


def two_phase_solvers(temperature_terms: TemperatureTerms, residual: Residual) -> tuple[Solver, Solver]:
    @inline
    def quick(block: Pointer, request: float, T: Lanes, P: Lanes, workspace: Pointer) -> Solution:
        return guided_root(temperature_terms, residual, block, request, T, P, workspace)

    @inline
    def careful(block: Pointer, request: float, T: Lanes, P: Lanes, workspace: Pointer) -> Solution:
        return outer_root(temperature_terms, residual, block, request, T, P, workspace)

    return quick, careful
