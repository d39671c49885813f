"""Turns formulas, written as for NumPy, into instructions for `fasteos_kernels.formula`.

A formula is called once, with `Symbol`s for its columns. Each operation on them is recorded, and a repeated one is
recorded once. The instructions then take each pack of rows from its inputs to its results, with no arrays between.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fasteos.runtime.arrays import Floats
from fasteos_kernels import formula as code
from fasteos_kernels.kernel import Kernel, address_of

RESULT = -1  # the operation of result k of the call a
CALL_RESULTS = 6  # the most that a kernel writes


class Step(NamedTuple):
    operation: int
    operands: tuple[int, ...]  # earlier steps
    k: float = 0.0
    m: float = 0.0
    option: int = 0


class Record:
    def __init__(self) -> None:
        self.symbols: dict[Step, Symbol] = {}
        self.blocks: dict[bytes, Floats] = {}  # kept alive, as the instructions hold their addresses

    def add(self, operation: int, *operands: Any, k: float = 0.0, m: float = 0.0, option: int = 0) -> "Symbol":
        symbols = [each if isinstance(each, Symbol) else self.add(code.CONSTANT, k=each) for each in operands]
        step = Step(operation, tuple(each.index for each in symbols), float(k), float(m), option)
        if step not in self.symbols:
            self.symbols[step] = Symbol(self, len(self.symbols), step, symbols)
        return self.symbols[step]


class Symbol:
    """A column of a formula. It has arithmetic, powers, abs, and NumPy's exp, log and sqrt."""

    def __init__(self, record: Record, index: int, step: Step, operands: list["Symbol"]) -> None:
        self.record, self.index, self.step, self.operands = record, index, step, operands

    def _scaled(self) -> tuple[float, "Symbol"]:
        if self.step.operation == code.SCALE_AND_SHIFT and not self.step.m:
            return self.step.k, self.operands[0]
        return 1.0, self

    def __add__(self, other: Any) -> "Symbol":
        if not isinstance(other, Symbol):
            k, a = self._scaled()
            return self.record.add(code.SCALE_AND_SHIFT, a, k=k, m=other) if other else self
        for a, b in ((other, self), (self, other)):
            if a.step.operation == code.MULTIPLY:
                return self.record.add(code.MULTIPLY_AND_ADD, *a.operands, b)
            if a._scaled()[1] is not a:
                return self.record.add(code.SCALE_AND_ADD, a.operands[0], b, k=a.step.k)
        return self.record.add(code.SCALE_AND_ADD, self, other, k=1.0)

    def __mul__(self, other: Any) -> "Symbol":
        if isinstance(other, Symbol):
            return self.record.add(code.MULTIPLY, self, other)
        k, a = self._scaled()
        return a if k * other == 1 else self.record.add(code.SCALE_AND_SHIFT, a, k=k * other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Symbol":
        return self * -1.0

    def __sub__(self, other: Any) -> "Symbol":
        return self + -other

    def __rsub__(self, other: Any) -> "Symbol":
        return -self + other

    def __truediv__(self, other: Any) -> "Symbol":
        return self.record.add(code.DIVIDE, self, other) if isinstance(other, Symbol) else self * (1 / other)

    def __rtruediv__(self, other: Any) -> "Symbol":
        return self.record.add(code.DIVIDE, other, self)

    def __abs__(self) -> "Symbol":
        return self.record.add(code.ABS, self)

    def __pow__(self, power: Any) -> Any:
        if isinstance(power, Symbol) or power % 0.25 or abs(power) > 64:
            return np.exp(power * np.log(self))
        if power < 0:
            return (1 / self) ** -power
        if power % 1:
            return self ** (power // 1) * self.record.add(code.SQRT, self) ** (2 * (power % 1))
        return 1.0 if power == 0 else self if power == 1 else self ** (power // 2) * self ** (power - power // 2)

    def __rpow__(self, base: float) -> Any:
        return np.exp(self * float(np.log(base)))

    def __array_ufunc__(self, function: Any, method: str, *operands: Any) -> Any:
        if function.__name__ in _FUNCTIONS:
            return self.record.add(_FUNCTIONS[function.__name__], self)
        # One of NumPy's own numbers on the left of an operator.
        return getattr(self, _REFLECTED[function.__name__])(float(operands[0]))


_FUNCTIONS = {"exp": code.EXP, "log": code.LOG, "sqrt": code.SQRT}
_REFLECTED = {
    "add": "__radd__",
    "subtract": "__rsub__",
    "multiply": "__rmul__",
    "divide": "__rtruediv__",
    "power": "__rpow__",
}


def if_positive(test: Symbol, then: Any, otherwise: Any) -> Any:
    """Row by row. A test that is NaN is not positive."""
    return test.record.add(code.CHOOSE, test, then, otherwise)


def call(kernel: Kernel, block: Floats, option: int, first: Any, second: Any) -> list[Any]:
    """The rows of values that a kernel writes. Those past its last mean nothing."""
    record = (first if isinstance(first, Symbol) else second).record
    block = record.blocks.setdefault(block.tobytes(), block)  # so that equal calls are one
    made = record.add(code.CALL, first, second, k=kernel.address, m=address_of(block), option=option)
    return [record.add(RESULT, made, k=row) for row in range(CALL_RESULTS)]


def _instructions(steps: list[Step]) -> list[code.Instruction]:
    """Those steps that lead to a result. A register is used again after its last reader, to stay in the cache."""
    last_reader: dict[int, int] = {}
    for index, step in reversed(list(enumerate(steps))):
        if step.operation == code.WRITE or index in last_reader:
            for each in (index, *step.operands):
                last_reader.setdefault(each, index)
    instructions, registers, free, fresh = [], dict[int, int](), list[int](), 0
    for index in sorted(last_reader):
        step = steps[index]
        operands = [registers[each] for each in step.operands]
        if step.operation == RESULT:
            registers[index] = operands[0] + int(step.k)
            continue
        free += [registers[each] for each in set(step.operands) if last_reader[each] == index]
        if step.operation == code.WRITE:
            registers[index] = 0
        elif free and step.operation != code.CALL:
            registers[index] = free.pop()
        else:
            registers[index], fresh = fresh, fresh + (CALL_RESULTS if step.operation == code.CALL else 1)
        a, b, c = (*operands, 0, 0, 0)[:3]
        instructions.append(code.Instruction(step.operation, registers[index], a, b, c or step.option, step.k, step.m))
    assert fresh <= code.REGISTERS
    return instructions


class Program:
    """`formulas` takes a symbol for each of so many inputs, and gives the results."""

    def __init__(self, formulas: Callable[..., Sequence[Any]], inputs: int) -> None:
        record = Record()
        results = formulas(*(record.add(code.READ, k=column) for column in range(inputs)))
        for column, result in enumerate(results, inputs):
            record.add(code.WRITE, result, k=column)
        self._block, self._called = np.array(_instructions(list(record.symbols)), np.float64), record.blocks

    def __call__(self, inputs: Sequence[Floats], results: Sequence[Floats]) -> None:
        """Fill `results`, which are flat, contiguous and of the inputs' size."""
        columns = [*(np.ascontiguousarray(each, np.float64) for each in inputs), *results]
        assert all(each.flags.c_contiguous and each.size == columns[0].size for each in columns)
        addresses = np.array([address_of(each) for each in columns], np.float64)
        code.evaluate(self._block, len(self._block), columns[0], addresses, addresses)
