"""The list of every compiled kernel."""

from fasteos.models import MODELS
from fasteos_kernels import conformal, ideal_gas, table
from fasteos_kernels.equations import traced
from fasteos_kernels.flash import line, pairs
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.mixtures import balance, detail, multifluid, quadratic


def all_kernels() -> list[Kernel]:
    of_models = (kernel for model in MODELS.values() for kernel in (model.solve_kernel, model.differentiate_kernel))
    of_rules = (kernel for rule in (multifluid, detail, quadratic) for kernel in (rule.solve, rule.differentiate))
    shared = (ideal_gas.differentiate, table.solve, table.flash, line.saturate, pairs.quick, pairs.careful)
    others = (balance.balance, conformal.conform, traced.solve, traced.differentiate)
    return list(dict.fromkeys([*of_models, *shared, *of_rules, *others]))
