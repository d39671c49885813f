"""Lee and Kesler's blend of two fluids, each a multiparameter equation with a parameter block of its own."""

from typing import NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import NO_ROOT, OK
from fasteos_kernels.equations import multiparameter
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, advance, inline, maximum, read, spread, where
from fasteos_kernels.limits import equation_of
from fasteos_kernels.solvers.rows import Solution, Solver, Task, forget_temperature, solve_rows


class Component(NamedTuple):
    weight: float
    offset: float  # of its block, from the start of the equation section


def _blended(solver: Solver) -> Solver:
    @inline
    def blend(block: Pointer, task: Task, T: Lanes, P: Lanes) -> Solution:
        equation = equation_of(block)
        # With a negative weight, the blend of two stable fluids can expand under pressure.
        may_be_unstable = min(read(equation, 0, Component).weight, read(equation, 1, Component).weight) < 0.0
        volume = softness = branch = worst = spread(0.0)  # softness is -R T dv/dP
        for index in range(2):
            component = read(equation, index, Component)
            fluid = advance(equation, component.offset)
            forget_temperature(task.workspace)
            # Both blocks hold the same vapour-pressure curve, so both take the same branch.
            density, branch, status = solver(fluid, task, T, P)
            volume, worst = volume + component.weight / density, maximum(worst, status)
            if may_be_unstable:
                slope = multiparameter.slope(equation_of(fluid), T, density, task.workspace)
                softness += component.weight / (density * density * slope)
        if may_be_unstable:
            worst = where((worst == OK) & ~((softness > 0.0) & (volume > 0.0)), NO_ROOT, worst)
        return 1.0 / volume, branch, worst

    return blend


quick, careful = _blended(multiparameter.quick), _blended(multiparameter.careful)


@Kernel
def solve(batch: Batch) -> None:
    solve_rows(batch, quick, careful)
