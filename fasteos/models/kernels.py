"""The list of every compiled kernel."""

from fasteos.models import MODELS
from fasteos_kernels import formula, ideal_gas, table
from fasteos_kernels.flash import line, pairs
from fasteos_kernels.kernel import Kernel


def all_kernels() -> list[Kernel]:
    of_models = (kernel for model in MODELS.values() for kernel in (model.solve_kernel, model.differentiate_kernel))
    return [
        *dict.fromkeys(of_models),
        ideal_gas.differentiate,
        formula.evaluate,
        table.solve,
        line.saturate,
        pairs.quick,
        pairs.careful,
    ]
