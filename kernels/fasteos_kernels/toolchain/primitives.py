"""The LLVM instructions behind each primitive of `fasteos_kernels.lanes`.

The arithmetic and look-up primitives also take plain floats, so that one-row code can share a formula.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from fasteos_kernels import lanes
from fasteos_kernels.toolchain.target import is_avx2
from fasteos_kernels.toolchain.vectors import (
    DOUBLE,
    FLAGS,
    INT32,
    INT64,
    LANES,
    MASK,
    WIDTH,
    broadcast,
    call_intrinsic,
    convert,
    define,
    operands,
    shuffle,
    truths_of,
)

ONE_BITS = 1023 << 52


def _widest(*arguments: Any) -> Any:
    return LANES if LANES in arguments or MASK in arguments else types.float64


def _shaped(value: Any, element: Any) -> Any:
    return ir.VectorType(element, WIDTH) if isinstance(value.type, ir.VectorType) else element


def _constant(builder: Any, value: Any, scalar: Any) -> Any:
    return broadcast(builder, scalar) if isinstance(value.type, ir.VectorType) else scalar


def _bits(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, _shaped(value, INT64))


def _float(builder: Any, bits: Any) -> Any:
    return builder.bitcast(bits, _shaped(bits, DOUBLE))


def _arithmetic(function: Any) -> Callable[[Callable[..., Any]], None]:
    """Define a primitive whose arguments and result are all numbers."""

    def register(emit: Callable[..., Any]) -> None:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *operands(context, builder, signature, values, signature.return_type))

        define(function, _widest)(lower)

    return register


_arithmetic(lanes.sqrt)(lambda builder, value: call_intrinsic(builder, "sqrt", value))
_arithmetic(lanes.copysign)(lambda builder, value, sign: call_intrinsic(builder, "copysign", value, sign))
_arithmetic(lanes.minimum)(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
_arithmetic(lanes.maximum)(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))


@_arithmetic(lanes.truncate)
def _truncate(builder: Any, value: Any) -> Any:
    return builder.sitofp(builder.fptosi(value, _shaped(value, INT32)), value.type)


@_arithmetic(lanes.exponent)
def _exponent(builder: Any, value: Any) -> Any:
    # Placing the field in the mantissa of 2**52 converts it without an int64 instruction, which AVX2 lacks.
    field = builder.lshr(_bits(builder, value), _constant(builder, value, INT64(52)))
    placed = builder.or_(field, _constant(builder, value, INT64((1023 + 52) << 52)))
    return builder.fsub(_float(builder, placed), _constant(builder, value, DOUBLE(2.0**52 + 1023)))


@_arithmetic(lanes.mantissa)
def _mantissa(builder: Any, value: Any) -> Any:
    fraction = builder.and_(_bits(builder, value), _constant(builder, value, INT64(2**52 - 1)))
    return _float(builder, builder.or_(fraction, _constant(builder, value, INT64(ONE_BITS))))


@_arithmetic(lanes.power_of_two)
def _power_of_two(builder: Any, biased: Any) -> Any:
    return _float(builder, builder.shl(_bits(builder, biased), _constant(builder, biased, INT64(52))))


@_arithmetic(lanes.rough_power)
def _rough_power(builder: Any, value: Any, power: Any) -> Any:
    # The upper 32 bits of a float are nearly a scaled logarithm; 0.05 centres the error.
    def number(scalar: float) -> Any:
        return _constant(builder, value, DOUBLE(scalar))

    shift = _constant(builder, value, INT64(32))
    upper = builder.or_(builder.lshr(_bits(builder, value), shift), _bits(builder, number(2.0**52)))
    origin = number(2.0**52 + round((1023 - 0.05) * 2**20))
    logarithm = builder.fsub(_float(builder, upper), origin)
    scaled = builder.fadd(builder.fmul(logarithm, power, flags=FLAGS), origin, flags=FLAGS)
    return _float(builder, builder.shl(_bits(builder, scaled), shift))


@define(lanes.polynomial, lambda value, coefficients: _widest(value, *coefficients))
def _polynomial(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    target = signature.return_type
    value = convert(context, builder, values[0], signature.args[0], target)
    pairs = zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True)
    *lower_terms, result = (convert(context, builder, *pair, target) for pair in pairs)
    for coefficient in reversed(lower_terms):
        result = builder.fadd(builder.fmul(result, value, flags=FLAGS), coefficient, flags=FLAGS)
    return result


@define(lanes.width, lambda: types.int64)
def _width(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return INT64(WIDTH)


@define(lanes.spread, lambda value: MASK if isinstance(value, types.Boolean) else LANES)
def _spread(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return operands(context, builder, signature, values, signature.return_type)[0]


@define(lanes.where, _widest)
def _where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    choices = (convert(context, builder, values[i], signature.args[i], signature.return_type) for i in (1, 2))
    return builder.select(truths_of(builder, values[0]), *choices)


def _packed(builder: Any, mask: Any) -> Any:
    return builder.bitcast(truths_of(builder, mask), ir.IntType(mask.type.count))


@define(lanes.any_lane, lambda mask: types.boolean)
def _any_lane(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    mask = values[0]
    if signature.args[0] != MASK:
        return mask
    while is_avx2() and (half := mask.type.count // 2) >= 4:  # fold it into one register
        mask = builder.or_(*(shuffle(builder, mask, mask, list(range(start, start + half))) for start in (0, half)))
    return cgutils.is_not_null(builder, _packed(builder, mask))


@define(lanes.lane_bits, lambda mask: types.int64)
def _lane_bits(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.zext(_packed(builder, values[0]), INT64)


@define(lanes.lane_count, lambda mask: types.int64)
def _lane_count(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.ctpop(builder.zext(_packed(builder, values[0]), INT64))


@define(lanes.lowest_bit, lambda bits: types.int64)
def _lowest_bit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.cttz(values[0], ir.IntType(1)(0))


@define(lanes.scratch, lambda packs: types.CPointer(types.float64) if isinstance(packs, types.Literal) else None)
def _scratch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    with builder.goto_entry_block():
        room = builder.alloca(ir.ArrayType(DOUBLE, signature.args[0].literal_value * WIDTH))
    room.align = 64
    return builder.bitcast(room, DOUBLE.as_pointer())


def _address(context: Any, builder: Any, signature: Any, values: Any, stride: int = 1) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.int64)
    return builder.gep(values[0], [builder.mul(index, INT64(stride))])


define(lanes.advance, lambda pointer, offset: pointer)(_address)


@define(lanes.at_address, lambda address: types.CPointer(types.float64))
def _at_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.inttoptr(builder.fptosi(values[0], INT64), DOUBLE.as_pointer())


@define(lanes.is_given, lambda pointer: types.boolean)
def _is_given(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return cgutils.is_not_null(builder, values[0])


def _record_type(pointer: Any, index: Any, record: Any) -> Any:
    return types.NamedUniTuple(types.float64, len(record.instance_class._fields), record.instance_class)


@define(lanes.read, _record_type)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    size = len(signature.return_type)
    start = _address(context, builder, signature, values, size)
    fields = [builder.load(builder.gep(start, [INT64(field)])) for field in range(size)]
    for field in fields:  # lets LLVM lift parameters out of the loop over rows
        field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return context.make_tuple(builder, signature.return_type, fields)


@define(lanes.load, lambda pointer, offset: LANES)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    return builder.load(builder.bitcast(address, ir.VectorType(DOUBLE, WIDTH).as_pointer()), align=8)


@define(lanes.store, lambda pointer, offset, value: types.none)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = convert(context, builder, values[2], signature.args[2], LANES)
    if signature.args[0].dtype == types.uint8:
        value = builder.trunc(builder.fptosi(value, _shaped(value, INT32)), _shaped(value, ir.IntType(8)))
    address = _address(context, builder, signature, values)
    builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=1)
    return context.get_dummy_value()


def _lane_addresses(builder: Any, pointer: Any, offsets: Any) -> list[Any]:
    whole = builder.fptosi(offsets, _shaped(offsets, INT32))
    if not isinstance(offsets.type, ir.VectorType):
        return [builder.gep(pointer, [whole])]
    # Going through memory is cheaper than extracting lanes; atomic loads keep LLVM from undoing that.
    slot = cgutils.alloca_once(builder, whole.type)
    builder.store(whole, slot)
    first = builder.bitcast(slot, INT32.as_pointer())
    indices = (builder.load_atomic(builder.gep(first, [INT32(lane)]), "monotonic", 4) for lane in range(WIDTH))
    return [builder.gep(pointer, [builder.zext(index, INT64)]) for index in indices]


def _concatenate(builder: Any, pieces: list[Any]) -> Any:
    while len(pieces) > 1:
        order = list(range(2 * pieces[0].type.count))
        pieces = [shuffle(builder, pieces[i], pieces[i + 1], order) for i in range(0, len(pieces), 2)]
    return pieces[0]


def _gathered_type(pointer: Any, offsets: Any, count: Any) -> Any:
    return types.UniTuple(_widest(offsets), count.literal_value) if isinstance(count, types.Literal) else None


@define(lanes.gather, _gathered_type)
def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    addresses = _lane_addresses(builder, values[0], values[1])
    count = len(signature.return_type)
    if len(addresses) == 1:
        columns = [builder.load(builder.gep(addresses[0], [INT32(field)])) for field in range(count)]
        return context.make_tuple(builder, signature.return_type, columns)
    # Loading pairs and interleaving them beats the gather instructions, which are slow on most processors.
    pair = ir.VectorType(DOUBLE, 2).as_pointer()
    columns = []
    for field in range(0, count, 2):
        pairs = [builder.load(builder.bitcast(builder.gep(a, [INT32(field)]), pair), align=8) for a in addresses]
        even, odd = _concatenate(builder, pairs[0::2]), _concatenate(builder, pairs[1::2])
        for half in (0, 1):
            order = [lane - lane % 2 + half + WIDTH * (lane % 2) for lane in range(WIDTH)]
            columns.append(shuffle(builder, even, odd, order))
    return context.make_tuple(builder, signature.return_type, columns)


@define(lanes.gather_integer, lambda pointer, offsets: _widest(offsets))
def _gather_integer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    addresses = _lane_addresses(builder, builder.bitcast(values[0], INT32.as_pointer()), values[1])
    if len(addresses) == 1:
        return builder.sitofp(builder.load(addresses[0]), DOUBLE)
    result = ir.Constant(ir.VectorType(INT32, WIDTH), None)
    for lane, address in enumerate(addresses):
        result = builder.insert_element(result, builder.load(address), INT32(lane))
    return builder.sitofp(result, values[1].type)


@define(lanes.call_kernel, lambda *arguments: types.none)
def _call_kernel(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, block, option, *columns = values
    no_codes = ir.Constant(ir.IntType(8).as_pointer(), None)
    option = context.cast(builder, option, signature.args[2], types.int64)
    arguments = [block, option, INT64(WIDTH), *columns, no_codes, no_codes]
    prototype = ir.FunctionType(ir.VoidType(), [each.type for each in arguments])
    builder.call(builder.inttoptr(builder.fptoui(address, INT64), prototype.as_pointer()), arguments)
    return context.get_dummy_value()
