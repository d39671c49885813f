"""Runs a list of instructions on packs of rows, so that one kernel serves every formula of properties.

`batch.second` holds the addresses of the columns that the instructions read and write.
"""

import math
from typing import NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import (
    Lanes,
    advance,
    any_lane,
    at_address,
    call_kernel,
    inline,
    load,
    read,
    scratch,
    sqrt,
    store,
    where,
    width,
)
from fasteos_kernels.solvers.rows import load_rows, store_rows

REGISTERS = 320
(
    MULTIPLY,  # a b
    SCALE_AND_ADD,  # k a + b
    MULTIPLY_AND_ADD,  # a b + c
    SCALE_AND_SHIFT,  # k a + m
    DIVIDE,  # a / b
    CONSTANT,  # k
    EXP,
    LOG,
    SQRT,
    ABS,
    CHOOSE,  # b if a > 0, else c
    READ,  # column k
    WRITE,  # a to column k
    CALL,  # the kernel at address k, with the block at address m and option c, on a and b
) = range(14)


class Instruction(NamedTuple):
    """All but the operation and the constants k and m are registers. A call's results fill several."""

    operation: float
    result: float
    a: float
    b: float
    c: float
    k: float
    m: float


@inline
def _any_exp(x: Lanes) -> Lanes:
    value = exp(x)
    if any_lane(abs(x) > 499.0):
        value = where(abs(x) > 499.0, exp(0.5 * x) ** 2, value)
    return value


@inline
def _any_log(x: Lanes) -> Lanes:
    return where((x > 0.0) & (x < math.inf), log(x), where(x == 0.0, -math.inf, where(x > 0.0, x, math.nan)))


@Kernel
def evaluate(batch: Batch) -> None:
    """`batch.option` is the number of instructions."""
    registers, spare = scratch(REGISTERS), scratch(1)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        for index in range(batch.option):
            step = read(batch.block, index, Instruction)
            operation, result = int(step.operation), advance(registers, int(step.result) * width())
            a, b = advance(registers, int(step.a) * width()), advance(registers, int(step.b) * width())
            if operation == MULTIPLY:
                store(result, 0, load(a, 0) * load(b, 0))
            elif operation == SCALE_AND_ADD:
                store(result, 0, step.k * load(a, 0) + load(b, 0))
            elif operation == MULTIPLY_AND_ADD:
                store(result, 0, load(a, 0) * load(b, 0) + load(registers, int(step.c) * width()))
            elif operation == SCALE_AND_SHIFT:
                store(result, 0, step.k * load(a, 0) + step.m)
            elif operation == DIVIDE:
                store(result, 0, load(a, 0) / load(b, 0))
            elif operation == CONSTANT:
                store(result, 0, step.k)
            elif operation == EXP:
                store(result, 0, _any_exp(load(a, 0)))
            elif operation == LOG:
                store(result, 0, _any_log(load(a, 0)))
            elif operation == SQRT:
                store(result, 0, sqrt(load(a, 0)))
            elif operation == ABS:
                store(result, 0, abs(load(a, 0)))
            elif operation == CHOOSE:
                store(result, 0, where(load(a, 0) > 0.0, load(b, 0), load(registers, int(step.c) * width())))
            elif operation == READ:
                store(result, 0, load_rows(at_address(batch.second[int(step.k)]), start, count, spare))
            elif operation == WRITE:
                store_rows(at_address(batch.second[int(step.k)]), start, count, load(a, 0), spare)
            else:
                call_kernel(step.k, at_address(step.m), step.c, a, b, result)
