"""Compiles a traced formula. It takes each pack of rows from its inputs to its results, with no arrays between."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasteos.runtime.arrays import Floats
from fasteos.runtime.tracing import Step, Trace, Traced
from fasteos_kernels.formula import Formula
from fasteos_kernels.instructions import Instruction, Operation
from fasteos_kernels.kernel import address_of

# Formulas of one form share their code, whatever their numbers. It stays loaded, as blocks may hold its address.
_kernel = functools.cache(Formula)


def _needed(steps: list[Step]) -> list[Step]:
    """Return the steps that lead to a result, with their operands numbered anew."""
    needed: set[int] = set()
    for index in reversed(range(len(steps))):
        if index in needed or steps[index].operation in (Operation.WRITE, Operation.WRITE_CODE):
            needed.update((index, *steps[index].operands))
    places = {index: place for place, index in enumerate(sorted(needed))}
    return [steps[index]._replace(operands=tuple(places[each] for each in steps[index].operands)) for index in places]


class Program:
    """`formulas` takes a symbol for each of so many inputs, and returns the results.

    The last `codes` results are written as bytes. A program that `is_packed` is for other kernels to call.
    """

    def __init__(
        self, formulas: Callable[..., Sequence[Traced]], inputs: int, codes: int = 0, is_packed: bool = False
    ) -> None:
        trace = Trace()
        results = formulas(*(trace.add(Operation.READ, option=column) for column in range(inputs)))
        for number, result in enumerate(results):
            operation = Operation.WRITE if number < len(results) - codes else Operation.WRITE_CODE
            trace.add(operation, result, option=inputs + number)
        steps = _needed(list(trace.symbols))
        self.kernel = _kernel(
            tuple(Instruction(each.operation, each.operands, each.option) for each in steps), is_packed
        )
        # The number of a variable only tells it from others.
        is_label = [each.operation in (Operation.COPY, Operation.UNKNOWN) for each in steps]
        self.block = np.array(
            [(0, 0) if label else (each.k, each.m) for each, label in zip(steps, is_label, strict=True)], np.float64
        )
        self._called = trace.blocks

    def __call__(self, inputs: Sequence[Floats], results: Sequence[NDArray[Any]]) -> None:
        """Fill `results`, which are flat, contiguous and of the inputs' size."""
        columns = [*(np.ascontiguousarray(each, np.float64) for each in inputs), *results]
        assert all(each.flags.c_contiguous and each.size == columns[0].size for each in columns)
        addresses = np.array([address_of(each) for each in columns], np.float64)
        self.kernel(self.block, 0, columns[0], addresses, addresses)

    def evaluate(self, inputs: Sequence[Floats], count: int) -> Floats:
        """Return so many rows of results, in a new array."""
        results = np.empty((count, inputs[0].size))
        self(inputs, list(results))
        return results
