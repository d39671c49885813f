"""Compiles a traced formula straight to LLVM, as a loop over packs of rows. It needs no Numba, and so is quick."""

from collections.abc import Sequence
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir

from fasteos_kernels.batch import ENTRY_NAME
from fasteos_kernels.instructions import CALL_RESULTS, Instruction, Operation
from fasteos_kernels.toolchain.pack import BYTE, DOUBLE, INT64, Pack, Vectors
from fasteos_kernels.toolchain.target import pack_width, target_machine

LONG_FORMULA = 120  # instructions: it has enough independent work, and would spill the registers of a whole pack
MOST_STEPS = 220  # of a root's search
# After so many, every third step halves the bracket, as Newton's method can circle. Near a critical point it needs
# some 30 to walk down one branch, and a halving would land on the other.
NEWTON_STEPS = 48
LAST_STEP = 1e-9  # relative: the error that it leaves is about its square
_ARGUMENTS = [DOUBLE.as_pointer(), INT64, INT64, *[DOUBLE.as_pointer()] * 3, *[BYTE.as_pointer()] * 2]
_PROTOTYPE = ir.FunctionType(ir.VoidType(), _ARGUMENTS)


def _open_unknowns(instructions: Sequence[Instruction]) -> list[frozenset[int]]:
    """Return, for each instruction, the unknowns inside whose searches it must be evaluated."""
    found: list[frozenset[int]] = []
    for place, (operation, operands, _) in enumerate(instructions):
        unknowns = frozenset[int]().union(*(found[each] for each in operands))
        if operation == Operation.UNKNOWN:
            unknowns = frozenset([place])
        found.append(unknowns - {operands[0]} if operation == Operation.ROOT else unknowns)
    return found


class _Emitter:
    def __init__(self, instructions: Sequence[Instruction], is_packed: bool) -> None:
        self.instructions, self.is_packed = instructions, is_packed
        self.unknowns = _open_unknowns(instructions)
        has_calls = any(each.operation == Operation.CALL for each in instructions)
        is_long = len(instructions) > LONG_FORMULA and not has_calls
        self.module = ir.Module()
        function = ir.Function(self.module, _PROTOTYPE, ENTRY_NAME)
        function.attributes.add("nounwind")
        self.block, _, self.rows, self.first, self.second, self.results, *_ = function.args
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.vectors = Vectors(self.builder, pack_width() // 2 if is_long else pack_width())
        self.values: dict[int, Any] = {}

    def _number(self, place: int, which: int) -> Any:
        return self.builder.load(self.builder.gep(self.block, [INT64(2 * place + which)]))

    def _k(self, place: int) -> Pack:
        return self.vectors.spread(self._number(place, 0))

    def _pointer(self, address: Any, kind: Any) -> Any:
        return self.builder.inttoptr(self.builder.fptoui(address, INT64), kind.as_pointer())

    def _column(self, instruction: Instruction) -> Any:
        """Return the address of this pack's rows in the column that an instruction reads or writes."""
        builder, number = self.builder, instruction.option
        if not self.is_packed:
            kind = BYTE if instruction.operation == Operation.WRITE_CODE else DOUBLE
            column = self._pointer(builder.load(builder.gep(self.second, [INT64(number)])), kind)
        elif instruction.operation != Operation.READ:
            column = builder.gep(self.results, [INT64((number - self.input_count) * pack_width())])
        else:
            column = builder.gep(self.second, [INT64((number - 1) * pack_width())]) if number else self.first
        return builder.gep(column, [self.start])

    @property
    def input_count(self) -> int:
        return min(each.option for each in self.instructions if each.operation == Operation.WRITE)

    def _call(self, place: int, option: int, first: Pack, second: Pack) -> Any:
        builder, width = self.builder, self.vectors.width
        with builder.goto_entry_block():
            room = builder.alloca(ir.ArrayType(DOUBLE, (2 + CALL_RESULTS) * width))
            room.align = 64
        rows = [builder.gep(room, [INT64(0), INT64(row * width)]) for row in range(2 + CALL_RESULTS)]
        self.vectors.store(rows[0], first)
        self.vectors.store(rows[1], second)
        no_codes = ir.Constant(BYTE.as_pointer(), None)
        block = self._pointer(self._number(place, 1), DOUBLE)
        arguments = [block, INT64(option), INT64(width), *rows[:3], no_codes, no_codes]
        builder.call(self._pointer(self._number(place, 0), _PROTOTYPE), arguments)
        return rows[2:]

    def _root(self, place: int, bound: frozenset[int]) -> Pack:
        """Newton's method inside a bracket. A lane that has finished stays as it is, whatever its neighbours do."""
        builder, vectors, where = self.builder, self.vectors, self.vectors.where
        unknown, *ends, residual, slope = self.instructions[place].operands
        start, low, high = (self.values[each] for each in ends)
        inside = bound | {unknown}
        with vectors.loop([start, low, high, vectors.spread(1.0)]) as loop:
            x, low, high, active = loop.state
            self.values[unknown] = x
            for each in range(unknown + 1, place):
                if unknown in self.unknowns[each] and self.unknowns[each] <= inside:
                    self._emit(each, inside)
            miss = self.values[residual]
            low, high = where(miss < 0.0, x, low), where(miss > 0.0, x, high)
            step = where(miss == 0.0, 0.0, miss / self.values[slope])
            is_small = abs(step) <= LAST_STEP * (abs(x) + self._k(place))
            is_early = builder.icmp_signed("<", loop.count, INT64(NEWTON_STEPS))
            may_step = builder.or_(is_early, builder.icmp_signed("!=", builder.srem(loop.count, INT64(3)), INT64(0)))
            is_inside = (x - step > low) & (x - step < high) & vectors.spread(may_step)
            following = where(is_inside | is_small, x - step, 0.5 * (low + high)) + 0.0 * miss
            goes_on = (active > 0.0) & ~is_small & (high - low > 4e-16 * (abs(x) + self._k(place))) & (miss == miss)
            x = where(active > 0.0, following, x)
            is_in_time = builder.icmp_signed("<", loop.count, INT64(MOST_STEPS))
            loop.repeat_if(
                builder.and_(vectors.any_lane(goes_on), is_in_time), [x, low, high, where(goes_on, 1.0, 0.0)]
            )
        return where(goes_on, float("nan"), x)

    def _emit(self, place: int, bound: frozenset[int]) -> None:
        instruction, vectors = self.instructions[place], self.vectors
        operation, operands, option = instruction
        if operation == Operation.ROOT:
            self.values[place] = self._root(place, bound)
            return
        given: list[Any] = [*(self.values[each] for each in operands), None, None, None]
        a, b, c = given[:3]
        value: Any = None
        match operation:
            case Operation.MULTIPLY:
                value = vectors.exactly("fmul", a, b)
            case Operation.SCALE_AND_ADD:
                value = vectors.exactly("fadd", a, b) if option else vectors.fused(self._k(place), a, b)
            case Operation.MULTIPLY_AND_ADD:
                value = vectors.fused(a, b, c)
            case Operation.SCALE_AND_SHIFT if option:
                value = vectors.exactly("fmul", self._k(place), a)
            case Operation.SCALE_AND_SHIFT:
                value = vectors.fused(self._k(place), a, vectors.spread(self._number(place, 1)))
            case Operation.DIVIDE:
                value = vectors.exactly("fdiv", a, b)
            case Operation.CONSTANT:
                value = self._k(place)
            case Operation.EXP:
                value = vectors.exp(a)
            case Operation.LOG:
                value = vectors.log(a)
            case Operation.SQRT:
                value = vectors.intrinsic("sqrt", a)
            case Operation.ABS:
                value = abs(a)
            case Operation.CHOOSE:
                value = vectors.where(a.truth(), b, c)
            case Operation.LESS:
                value = a < b
            case Operation.AT_MOST:
                value = a <= b
            case Operation.BOTH:
                value = a.truth() & b.truth()
            case Operation.EITHER:
                value = a.truth() | b.truth()
            case Operation.NOT:
                value = ~a.truth()
            case Operation.COPY:
                value = a
            case Operation.READ:
                value = vectors.load(self._column(instruction), self.count)
            case Operation.WRITE | Operation.WRITE_CODE:
                vectors.store(self._column(instruction), a, self.count)
            case Operation.CALL:
                value = self._call(place, option, a, b)
            case Operation.RESULT:
                value = vectors.load(a[option])
        self.values[place] = value

    def emit(self) -> Any:
        builder, width = self.builder, INT64(self.vectors.width)
        with builder.if_then(builder.icmp_signed(">", self.rows, INT64(0))), self.vectors.loop([]) as loop:
            self.start = builder.mul(loop.count, width)
            left = builder.sub(self.rows, self.start)
            self.count = None if self.is_packed else left
            for place, unknowns in enumerate(self.unknowns):
                if not unknowns:
                    self._emit(place, frozenset())
            loop.repeat_if(builder.icmp_signed(">", left, width), [])
        builder.ret_void()
        return self.module


def object_code(instructions: Sequence[Instruction], is_packed: bool) -> bytes:
    machine = target_machine()
    module = llvm.parse_assembly(str(_Emitter(instructions, is_packed).emit()))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    return machine.emit_object(module)
