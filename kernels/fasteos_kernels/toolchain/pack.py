"""Packs of rows as LLVM values with Python's operators, for the compiler of traced formulas."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from llvmlite import ir

from fasteos_kernels import elementary

DOUBLE, INT64, INT32, BYTE, TRUTH = ir.DoubleType(), ir.IntType(64), ir.IntType(32), ir.IntType(8), ir.IntType(1)


def _operator(name: str, reflected: bool = False) -> Any:
    def apply(self: "Pack", other: Any) -> "Pack":
        a, b = (other, self) if reflected else (self, other)
        return self.vectors.exactly(name, a, b, flags=("contract",))

    return apply


def _comparison(symbol: str) -> Any:
    def compare(self: "Pack", other: Any) -> "Pack":
        vectors = self.vectors
        return Pack(vectors, vectors.builder.fcmp_ordered(symbol, vectors.number(self), vectors.number(other)))

    return compare


@dataclass(eq=False)
class Pack:
    """A number or a truth value in each lane. Its operators may fuse a multiply and an add, as kernels' do."""

    vectors: "Vectors"
    value: Any

    __add__, __sub__, __mul__, __truediv__ = map(_operator, ("fadd", "fsub", "fmul", "fdiv"))
    __radd__, __rsub__, __rmul__ = (_operator(name, True) for name in ("fadd", "fsub", "fmul"))
    __lt__, __le__, __gt__, __eq__ = map(_comparison, ("<", "<=", ">", "=="))

    @property
    def is_truth(self) -> bool:
        return self.value.type.element == TRUTH

    def truth(self) -> "Pack":
        return self if self.is_truth else self > 0.0

    def __abs__(self) -> "Pack":
        return self.vectors.intrinsic("fabs", self)

    def __and__(self, other: "Pack") -> "Pack":
        return Pack(self.vectors, self.vectors.builder.and_(self.value, other.value))

    def __or__(self, other: "Pack") -> "Pack":
        return Pack(self.vectors, self.vectors.builder.or_(self.value, other.value))

    def __invert__(self) -> "Pack":
        return Pack(self.vectors, self.vectors.builder.xor(self.value, self.vectors.constant(TRUTH, 1)))


@dataclass
class Loop:
    """A loop that runs at least once. `count` starts at 0."""

    builder: Any
    count: Any
    state: list[Pack]

    def repeat_if(self, condition: Any, following: Sequence[Pack]) -> None:
        builder = self.builder
        self.count.add_incoming(builder.add(self.count, INT64(1)), builder.block)
        for now, then in zip(self.state, following, strict=True):
            now.value.add_incoming(then.value, builder.block)
        after = builder.append_basic_block()
        builder.cbranch(condition, self.count.parent, after)
        builder.position_at_end(after)


class Vectors:
    """Writes instructions on packs of this width. Wherever a pack is taken, so is a Python number."""

    def __init__(self, builder: Any, width: int) -> None:
        self.builder, self.width = builder, width
        # `elementary` is written in primitives. Given these for them, its own source writes its instructions.
        primitives = ("where", "minimum", "maximum", "polynomial", "exponent", "mantissa", "power_of_two")
        names = vars(elementary) | {name: getattr(self, name) for name in primitives}
        self._exp, self._log = (FunctionType(each.__code__, names) for each in (elementary.exp, elementary.log))

    def _type(self, element: Any) -> Any:
        return ir.VectorType(element, self.width)

    def constant(self, element: Any, value: float) -> Any:
        return self._spread(element(value))

    def _spread(self, scalar: Any) -> Any:
        empty = ir.Constant(self._type(scalar.type), None)
        first = self.builder.insert_element(empty, scalar, INT32(0))
        return self.builder.shuffle_vector(first, empty, ir.Constant(self._type(INT32), None))

    def spread(self, scalar: Any) -> Pack:
        return Pack(self, self._spread(DOUBLE(scalar) if isinstance(scalar, float) else scalar))

    def number(self, given: Any) -> Any:
        if not isinstance(given, Pack):
            return self.constant(DOUBLE, float(given))
        return self.where(given, 1.0, 0.0).value if given.is_truth else given.value

    def exactly(self, name: str, a: Any, b: Any, flags: tuple[str, ...] = ()) -> Pack:
        """One instruction. Without flags it is never fused, so its result does not depend on what else is asked."""
        return Pack(self, getattr(self.builder, name)(self.number(a), self.number(b), flags=flags))

    def _declared(self, name: str, result: Any, arguments: Sequence[Any]) -> Any:
        module = self.builder.module
        prototype = ir.FunctionType(result, [each.type for each in arguments])
        return self.builder.call(module.globals.get(name) or ir.Function(module, prototype, name), arguments)

    def intrinsic(self, name: str, *arguments: Any) -> Pack:
        values = [self.number(each) for each in arguments]
        return Pack(self, self._declared(f"llvm.{name}.v{self.width}f64", values[0].type, values))

    def fused(self, a: Any, b: Any, c: Any) -> Pack:
        return self.intrinsic("fmuladd", a, b, c)

    def where(self, mask: Pack, if_true: Any, if_false: Any) -> Pack:
        return Pack(self, self.builder.select(mask.value, self.number(if_true), self.number(if_false)))

    def any_lane(self, mask: Pack) -> Any:
        bits = ir.IntType(self.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(mask.value, bits), bits(0))

    def minimum(self, value: Pack, bound: float) -> Pack:
        return self.where(value > bound, bound, value)

    def maximum(self, value: Pack, bound: float) -> Pack:
        return self.where(value < bound, bound, value)

    def polynomial(self, value: Pack, coefficients: Sequence[float]) -> Pack:
        result: Any = coefficients[-1]
        for each in reversed(coefficients[:-1]):
            result = self.fused(result, value, each)
        return result

    def _on_bits(self, value: Pack, *steps: tuple[str, int]) -> Pack:
        bits = self.builder.bitcast(value.value, self._type(INT64))
        for name, operand in steps:
            bits = getattr(self.builder, name)(bits, self.constant(INT64, operand))
        return Pack(self, self.builder.bitcast(bits, self._type(DOUBLE)))

    def exponent(self, value: Pack) -> Pack:
        return self.exactly("fsub", self._on_bits(value, ("lshr", 52), ("or_", (1023 + 52) << 52)), 2.0**52 + 1023)

    def mantissa(self, value: Pack) -> Pack:
        return self._on_bits(value, ("and_", 2**52 - 1), ("or_", 1023 << 52))

    def power_of_two(self, biased: Pack) -> Pack:
        return self._on_bits(biased, ("shl", 52))

    def exp(self, x: Pack) -> Pack:
        """Of any number. Below e**-500, where the kernels' own is held, it is zero."""
        return self.where(x < -500.0, 0.0, self.where(x > 709.0, math.inf, self._exp(Pack(self, self.number(x)))))

    def log(self, x: Pack) -> Pack:
        """Of any number."""
        otherwise = self.where(x == 0.0, -math.inf, self.where(x > 0.0, x, math.nan))
        return self.where((x > 0.0) & (x < math.inf), self._log(Pack(self, self.number(x))), otherwise)

    @contextlib.contextmanager
    def loop(self, initial: Sequence[Pack]) -> Iterator[Loop]:
        builder, before = self.builder, self.builder.block
        values = [INT64(0), *map(self.number, initial)]
        body = builder.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        phis = [builder.phi(each.type) for each in values]
        for phi, value in zip(phis, values, strict=True):
            phi.add_incoming(value, before)
        yield Loop(builder, phis[0], [Pack(self, each) for each in phis[1:]])

    def _spare(self, element: Any) -> tuple[Any, Any]:
        """Return room for one pack, by element and as a whole."""
        with self.builder.goto_entry_block():
            room = self.builder.alloca(ir.ArrayType(element, self.width))
        return self.builder.gep(room, [INT64(0), INT64(0)]), self.builder.bitcast(
            room, self._type(element).as_pointer()
        )

    def _copy(self, source: Any, target: Any, count: Any) -> None:
        builder = self.builder
        with self.loop([]) as loop:
            value = builder.load(builder.gep(source, [loop.count]))
            builder.store(value, builder.gep(target, [loop.count]))
            loop.repeat_if(builder.icmp_signed("<", builder.add(loop.count, INT64(1)), count), [])

    def load(self, address: Any, count: Any = None) -> Pack:
        """Read a pack, or `count` rows if those are fewer. A short pack repeats its first row."""
        builder, kind = self.builder, self._type(DOUBLE).as_pointer()
        pointer = builder.bitcast(address, kind)
        if count is not None:
            elements, spare = self._spare(DOUBLE)
            is_short = builder.icmp_signed("<", count, INT64(self.width))
            with builder.if_then(is_short, likely=False):
                builder.store(self._spread(builder.load(address)), spare, align=8)
                self._copy(address, elements, count)
            pointer = builder.select(is_short, spare, pointer)
        return Pack(self, builder.load(pointer, align=8))

    def store(self, address: Any, values: Pack, count: Any = None) -> None:
        """Write a pack, or `count` rows if those are fewer; as bytes if that is what the address holds."""
        builder, element, packed = self.builder, address.type.pointee, self.number(values)
        if element == BYTE:
            packed = builder.trunc(builder.fptosi(packed, self._type(INT32)), self._type(BYTE))
        pointer = builder.bitcast(address, packed.type.as_pointer())
        if count is None:
            builder.store(packed, pointer, align=1)
            return
        elements, spare = self._spare(element)
        is_short = builder.icmp_signed("<", count, INT64(self.width))
        builder.store(packed, builder.select(is_short, spare, pointer), align=1)
        with builder.if_then(is_short, likely=False):
            self._copy(elements, address, count)
