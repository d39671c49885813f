"""Records formulas that are written as for NumPy.

A formula is called once, with a `Symbol` for each column. Each operation on them is recorded as a step, and a repeated
one is recorded once. `differentiation` adds the steps of derivatives, and `formulas` compiles them.
"""

import functools
import math
import operator
import traceback
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np

from fasteos.errors import FasteosError
from fasteos.runtime.arrays import Floats
from fasteos_kernels.instructions import CALL_RESULTS, Operation
from fasteos_kernels.kernel import Kernel, address_of

Traced: TypeAlias = Any  # a Symbol, or a plain number where the formula does not depend on any column


class UntraceableError(FasteosError):
    """A formula does something that cannot be done for all rows at once."""


def _refuse(operation: str, advice: str) -> NoReturn:
    frames = [each for each in traceback.extract_stack() if each.filename != __file__ and "numpy" not in each.filename]
    place = f"{frames[-1].filename}, line {frames[-1].lineno}" + (f": {frames[-1].line}" if frames[-1].line else "")
    raise UntraceableError(f"A formula cannot use {operation} on its inputs ({place}). {advice}")


class Step(NamedTuple):
    operation: Operation
    operands: tuple[int, ...]  # earlier steps
    k: float = 0.0
    m: float = 0.0
    option: int = 0


class Trace:
    """The steps of one formula, in the order in which they were first taken."""

    def __init__(self) -> None:
        self.symbols: dict[Step, Symbol] = {}
        self.blocks: dict[bytes, Floats] = {}  # kept alive, as the steps hold their addresses
        self.derivatives: dict[tuple[int, tuple[int, ...]], dict[int, Traced]] = {}
        self.equations: dict[int, Callable[[Symbol], Symbol]] = {}  # the function that is zero at each root
        self.misses: dict[int, Symbol] = {}  # and its value there, once a derivative has needed it

    def add(self, operation: Operation, *operands: Traced, k: float = 0.0, m: float = 0.0, option: int = 0) -> "Symbol":
        symbols = [each if isinstance(each, Symbol) else self.add(Operation.CONSTANT, k=each) for each in operands]
        step = Step(operation, tuple(each.index for each in symbols), float(k), float(m), option)
        if step not in self.symbols:
            self.symbols[step] = Symbol(self, len(self.symbols), step, symbols)
        return self.symbols[step]

    def add_distinct(self, operation: Operation, *operands: Traced) -> "Symbol":
        """Add a step that is not merged with an equal one."""
        return self.add(operation, *operands, k=len(self.symbols))


def _elementwise(method: Callable[..., Traced]) -> Callable[..., Traced]:
    """Let an operator take an array of constants, and give an array of symbols."""

    @functools.wraps(method)
    def apply(self: "Symbol", other: Any) -> Traced:
        if isinstance(other, Symbol | float | int):
            return method(self, other)
        if isinstance(other, np.ndarray) and other.ndim:
            return np.array([method(self, each) for each in other.ravel().tolist()], object).reshape(other.shape)
        if not isinstance(other, Real | np.ndarray | np.bool_):
            _refuse(f"a {type(other).__name__}", "Combine them with numbers, or with NumPy arrays of numbers.")
        return method(self, float(other))

    return apply


class Symbol:
    """A column of a formula. It has arithmetic, powers, comparisons, and the functions of NumPy in `FUNCTIONS`."""

    __hash__ = object.__hash__

    def __init__(self, trace: Trace, index: int, step: Step, operands: list["Symbol"]) -> None:
        self.trace, self.index, self.step, self.operands = trace, index, step, operands

    def _scaled(self) -> tuple[float, "Symbol"]:
        if self.step.operation == Operation.SCALE_AND_SHIFT and not self.step.m:
            return self.step.k, self.operands[0]
        return 1.0, self

    @_elementwise
    def __add__(self, other: Traced) -> "Symbol":
        if not isinstance(other, Symbol):
            k, a = self._scaled()
            return self.trace.add(Operation.SCALE_AND_SHIFT, a, k=k, m=other) if other else self
        for a, b in ((other, self), (self, other)):
            if a.step.operation == Operation.MULTIPLY:
                return self.trace.add(Operation.MULTIPLY_AND_ADD, *a.operands, b)
            if a._scaled()[1] is not a:
                return self.trace.add(Operation.SCALE_AND_ADD, a.operands[0], b, k=a.step.k)
        return self.trace.add(Operation.SCALE_AND_ADD, self, other, k=1.0, option=1)

    @_elementwise
    def __mul__(self, other: Traced) -> "Symbol":
        if isinstance(other, Symbol):
            return self.trace.add(Operation.MULTIPLY, self, other)
        k, a = self._scaled()
        return a if k * other == 1 else self.trace.add(Operation.SCALE_AND_SHIFT, a, k=k * other, option=1)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Symbol":
        return self * -1.0

    def __pos__(self) -> "Symbol":
        return self

    def __sub__(self, other: Traced) -> "Symbol":
        return self + -other

    def __rsub__(self, other: Traced) -> "Symbol":
        return -self + other

    @_elementwise
    def __truediv__(self, other: Traced) -> "Symbol":
        return self.trace.add(Operation.DIVIDE, self, other) if isinstance(other, Symbol) else self * (1 / other)

    @_elementwise
    def __rtruediv__(self, other: Traced) -> "Symbol":
        return self.trace.add(Operation.DIVIDE, other, self)

    def __abs__(self) -> "Symbol":
        return self.trace.add(Operation.ABS, self)

    @_elementwise
    def __pow__(self, power: Traced) -> Traced:
        if isinstance(power, Symbol) or power % 0.25 or abs(power) > 64:
            return (power * self.log()).exp()
        if power < 0:
            return (1 / self) ** -power
        if power % 1:
            return self ** (power // 1) * self.sqrt() ** (2 * (power % 1))
        return 1.0 if power == 0 else self if power == 1 else self ** (power // 2) * self ** (power - power // 2)

    @_elementwise
    def __rpow__(self, base: float) -> "Symbol":
        return (self * math.log(base)).exp()

    # NumPy calls these three on each member of an array of symbols.
    def exp(self) -> "Symbol":
        return self.trace.add(Operation.EXP, self)

    def log(self) -> "Symbol":
        return self.trace.add(Operation.LOG, self)

    def sqrt(self) -> "Symbol":
        return self.trace.add(Operation.SQRT, self)

    def __lt__(self, other: Traced) -> "Symbol":
        return self.trace.add(Operation.LESS, self, other)

    def __le__(self, other: Traced) -> "Symbol":
        return self.trace.add(Operation.AT_MOST, self, other)

    def __gt__(self, other: Traced) -> "Symbol":
        return self.trace.add(Operation.LESS, other, self)

    def __ge__(self, other: Traced) -> "Symbol":
        return self.trace.add(Operation.AT_MOST, other, self)

    def __eq__(self, other: Traced) -> Traced:
        return (self <= other) & (self >= other)

    def __ne__(self, other: Traced) -> Traced:
        return ~(self == other)

    def __and__(self, other: Traced) -> Traced:
        return self.trace.add(Operation.BOTH, self, other) if isinstance(other, Symbol) else self if other else False

    def __or__(self, other: Traced) -> Traced:
        return self.trace.add(Operation.EITHER, self, other) if isinstance(other, Symbol) else True if other else self

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> "Symbol":
        return self.trace.add(Operation.NOT, self)

    def __bool__(self) -> NoReturn:
        _refuse("`if`, `and`, `or`, `min` or `max`", "Write np.where, &, |, np.minimum or np.maximum instead.")

    def __float__(self) -> NoReturn:
        _refuse("`float`, or a function of `math`", "Use NumPy's own, such as np.log for math.log.")

    def __mod__(self, other: Any) -> NoReturn:
        _refuse("`%`, `//`, `int` or `round`", "They have no derivative.")

    __floordiv__ = __rmod__ = __rfloordiv__ = __mod__

    def __round__(self, digits: Any = None) -> NoReturn:
        self.__mod__(digits)

    __int__ = __round__

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> Traced:
        return self.__array_function__(function, (), operands, options)

    def __array_function__(self, function: Any, kinds: Any, operands: Any, options: Any) -> Traced:
        name = function.__name__
        if name in _OPERATORS:  # one of NumPy's numbers or arrays may be on the left
            first, second = operands
            own, reflected = _OPERATORS[name]
            return getattr(first, own)(second) if isinstance(first, Symbol) else getattr(second, reflected)(first)
        if name not in FUNCTIONS or options:
            _refuse(f"np.{name}", f"It has arithmetic, powers, comparisons, and NumPy's {', '.join(FUNCTIONS)}.")
        return FUNCTIONS[name](*operands)


def where(test: Traced, then: Traced, otherwise: Traced) -> Traced:
    """Choose row by row. The test is true where it is above zero, so NaN is false."""
    if not isinstance(test, Symbol):
        return then if test > 0 else otherwise
    return test.trace.add(Operation.CHOOSE, test, then, otherwise)


def _minimum(a: Traced, b: Traced) -> Traced:
    """A NaN in the symbol stays, also in that which comes second."""
    a, b = (a, b) if isinstance(a, Symbol) else (b, a)
    return where(b < a, b, a)


def _maximum(a: Traced, b: Traced) -> Traced:
    a, b = (a, b) if isinstance(a, Symbol) else (b, a)
    return where(b > a, b, a)


def _log1p(x: Symbol) -> Symbol:
    """The second term makes up for the rounding of 1 + x."""
    return (1 + x).log() + (x - ((1 + x) - 1)) / (1 + x)


def _expm1(x: Symbol) -> Symbol:
    series = x * _polyval([1 / math.factorial(power) for power in range(9, 0, -1)], x)
    return where(abs(x) < 0.05, series, x.exp() - 1)


def _polyval(coefficients: Any, x: Traced) -> Traced:
    return functools.reduce(lambda result, each: result * x + each, coefficients)


_OPERATORS = {
    name: (f"__{own}__", f"__{reflected}__")
    for name, own, reflected in (
        *((name, each, f"r{each}") for name, each in (("add", "add"), ("subtract", "sub"), ("multiply", "mul"))),
        *((name, each, f"r{each}") for name, each in (("divide", "truediv"), ("power", "pow"), ("float_power", "pow"))),
        *((f"{kind}_{each}", each, f"r{each}") for kind in ("bitwise", "logical") for each in ("and", "or")),
        ("less", "lt", "gt"),
        ("less_equal", "le", "ge"),
        ("greater", "gt", "lt"),
        ("greater_equal", "ge", "le"),
    )
}
FUNCTIONS: dict[str, Callable[..., Traced]] = {
    "exp": Symbol.exp,
    "expm1": _expm1,
    "log": Symbol.log,
    "log1p": _log1p,
    "log10": lambda x: x.log() / math.log(10),
    "sqrt": Symbol.sqrt,
    "cbrt": lambda x: x * abs(x) ** (-2 / 3),
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "negative": operator.neg,
    "absolute": abs,
    "sinh": lambda x: (_expm1(x) - _expm1(-x)) / 2,
    "cosh": lambda x: (x.exp() + (-x).exp()) / 2,
    "tanh": lambda x: _expm1(_minimum(2 * x, 80.0)) / (_expm1(_minimum(2 * x, 80.0)) + 2),
    "minimum": _minimum,
    "maximum": _maximum,
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "where": where,
    "logical_not": operator.invert,
    "polyval": _polyval,
    "zeros_like": lambda x: 0.0,
    "ones_like": lambda x: 1.0,
}


def call(kernel: Kernel, block: Floats, option: int, first: Traced, second: Traced) -> list[Symbol]:
    """Return the rows of values that a kernel writes. Those past its last mean nothing."""
    trace = (first if isinstance(first, Symbol) else second).trace
    block = trace.blocks.setdefault(block.tobytes(), block)  # so that equal calls are one
    made = trace.add(Operation.CALL, first, second, k=kernel.address, m=address_of(block), option=option)
    return [trace.add(Operation.RESULT, made, option=row) for row in range(CALL_RESULTS)]
