"""Teaches Numba the `Lanes` and `Mask` types and their operators."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from fasteos_kernels.toolchain.target import is_avx2, pack_width

WIDTH = pack_width()
DOUBLE = ir.DoubleType()
INT32 = ir.IntType(32)
INT64 = ir.IntType(64)
# On AVX2 a mask is as wide as the numbers. LLVM would pack one-bit lanes into bytes, and unpack them at each use.
MASK_LANE = INT64 if is_avx2() else ir.IntType(1)
# Fusing a * b + c is the only liberty taken: NaN, infinity and the order of operations are all kept.
FLAGS = ("contract",)


class LanesType(types.Type):
    pass


class MaskType(types.Type):
    pass


LANES = LanesType("Lanes")
MASK = MaskType("Mask")


@register_model(LanesType)
@register_model(MaskType)
class VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        element = DOUBLE if numba_type == LANES else MASK_LANE
        super().__init__(manager, numba_type, ir.VectorType(element, WIDTH))


def define(function: Any, result_type: Callable[..., Any]) -> Callable[[Callable[..., Any]], None]:
    """Register the typing and lowering of a function that only takes kernel types."""

    def register(lower: Callable[..., Any]) -> None:
        declare(function, result_type)
        lower_builtin(function, types.VarArg(types.Any))(lower)

    return register


def declare(function: Any, result_type: Callable[..., Any]) -> None:
    """Register typing. `result_type` maps argument types to the result's, or to None if they do not fit."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            result = result_type(*arguments)
            return None if result is None else result(*arguments)

    infer_global(function, types.Function(Template))


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(INT32, len(order)), order))


def broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, WIDTH), None)
    vector = builder.insert_element(empty, scalar, INT32(0))
    return builder.shuffle_vector(vector, empty, ir.Constant(ir.VectorType(INT32, WIDTH), None))


def convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """A value as `target`, which is float64, boolean or the vector of either."""
    if source == target:
        return value
    scalar = context.cast(builder, value, source, {LANES: types.float64, MASK: types.boolean}.get(target, target))
    if target == MASK:
        scalar = builder.sext(scalar, MASK_LANE)
    return broadcast(builder, scalar) if target in (LANES, MASK) else scalar


def operands(context: Any, builder: Any, signature: Any, values: Any, target: Any) -> list[Any]:
    return [convert(context, builder, *pair, target) for pair in zip(values, signature.args, strict=True)]


def call_intrinsic(builder: Any, name: str, *arguments: Any) -> Any:
    kind = arguments[0].type
    suffix = f"v{WIDTH}f64" if isinstance(kind, ir.VectorType) else "f64"
    prototype = ir.FunctionType(kind, [kind] * len(arguments))
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.{suffix}"), arguments)


def _mask(builder: Any, truths: Any) -> Any:
    if not is_avx2():
        return truths
    wide = builder.sext(truths, ir.VectorType(MASK_LANE, WIDTH))
    # The fence costs no instruction, and keeps LLVM from narrowing the lanes again.
    fenced = call_intrinsic(builder, "arithmetic.fence", builder.bitcast(wide, ir.VectorType(DOUBLE, WIDTH)))
    return builder.bitcast(fenced, wide.type)


def truths_of(builder: Any, mask: Any) -> Any:
    """A mask, or a single truth value, with one bit in each lane."""
    if is_avx2() and isinstance(mask.type, ir.VectorType):
        return builder.icmp_signed("<", mask, ir.Constant(mask.type, None))
    return mask


def _binary(functions: tuple[Any, ...], operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    scalar = types.Number if operand == LANES else types.Boolean

    def result_type(*arguments: Any) -> Any:
        fits = operand in arguments and all(each == operand or isinstance(each, scalar) for each in arguments)
        return result if fits else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *operands(context, builder, signature, values, operand))

    for function in functions:
        declare(function, result_type)
        for pair in ((operand, operand), (operand, scalar), (scalar, operand)):
            lower_builtin(function, *pair)(lower)


def _unary(function: Any, operand: Any, emit: Callable[..., Any]) -> None:
    declare(function, lambda *arguments: operand if arguments == (operand,) else None)
    lower_builtin(function, operand)(lambda context, builder, signature, values: emit(builder, values[0]))


def _comparison(symbol: str) -> Callable[..., Any]:
    if symbol == "!=":
        return lambda builder, a, b: _mask(builder, builder.fcmp_unordered(symbol, a, b))
    return lambda builder, a, b: _mask(builder, builder.fcmp_ordered(symbol, a, b))


_binary((operator.add, operator.iadd), LANES, LANES, lambda builder, a, b: builder.fadd(a, b, flags=FLAGS))
_binary((operator.sub, operator.isub), LANES, LANES, lambda builder, a, b: builder.fsub(a, b, flags=FLAGS))
_binary((operator.mul, operator.imul), LANES, LANES, lambda builder, a, b: builder.fmul(a, b, flags=FLAGS))
_binary((operator.truediv, operator.itruediv), LANES, LANES, lambda builder, a, b: builder.fdiv(a, b))
_binary((operator.and_, operator.iand), MASK, MASK, lambda builder, a, b: builder.and_(a, b))
_binary((operator.or_, operator.ior), MASK, MASK, lambda builder, a, b: builder.or_(a, b))
_binary((operator.xor,), MASK, MASK, lambda builder, a, b: builder.xor(a, b))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _binary((getattr(operator, _name),), LANES, MASK, _comparison(_symbol))
_unary(operator.neg, LANES, lambda builder, a: builder.fneg(a))
_unary(abs, LANES, lambda builder, a: call_intrinsic(builder, "fabs", a))
_unary(operator.invert, MASK, lambda builder, a: builder.xor(a, broadcast(builder, MASK_LANE(-1))))

declare(operator.pow, lambda base, power: LANES if base == LANES and isinstance(power, types.Literal) else None)


@lower_builtin(operator.pow, LANES, types.IntegerLiteral)
def _whole_power(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    result = values[0]
    for digit in bin(signature.args[1].literal_value)[3:]:
        result = builder.fmul(result, result, flags=FLAGS)
        if digit == "1":
            result = builder.fmul(result, values[0], flags=FLAGS)
    return result
