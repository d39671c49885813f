"""Joins the quick and the careful solver into the pair that an equation with two branches needs."""

from fasteos_kernels.lanes import Lanes, Pointer, inline
from fasteos_kernels.solvers.branches import outer_root
from fasteos_kernels.solvers.guide import guided_root
from fasteos_kernels.solvers.rows import Residual, Solution, Solver, Task, TemperatureTerms


def two_phase_solvers(temperature_terms: TemperatureTerms, residual: Residual) -> tuple[Solver, Solver]:
    @inline
    def quick(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
        return guided_root(temperature_terms, residual, block, task, T, P)

    @inline
    def careful(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
        return outer_root(temperature_terms, residual, block, task, T, P)

    return quick, careful
