"""The steps of which a traced formula is made."""

from enum import IntEnum
from typing import NamedTuple


class Operation(IntEnum):
    """What a step does with its operands a, b and c, and with its two numbers k and m. A truth value is 1 or 0."""

    MULTIPLY = 0  # a b
    SCALE_AND_ADD = 1  # k a + b
    MULTIPLY_AND_ADD = 2  # a b + c
    SCALE_AND_SHIFT = 3  # k a + m
    DIVIDE = 4  # a / b
    CONSTANT = 5  # k
    EXP = 6
    LOG = 7
    SQRT = 8
    ABS = 9
    CHOOSE = 10  # b if a > 0, else c
    LESS = 11  # a < b
    AT_MOST = 12  # a <= b
    BOTH = 13  # a and b
    EITHER = 14  # a or b
    NOT = 15
    COPY = 16  # a, as a variable to differentiate by
    READ = 17  # the input whose number is the option
    WRITE = 18  # a, to the column whose number is the option
    WRITE_CODE = 19  # likewise, as a byte
    CALL = 20  # the kernel at address k, with the block at address m and the option, on a and b
    RESULT = 21  # of the call a, the row whose number is the option
    UNKNOWN = 22  # the variable of a ROOT
    ROOT = 23  # see `fasteos.runtime.differentiation.root`; operands: unknown, start, low, high, residual, slope


class Instruction(NamedTuple):
    operation: Operation
    operands: tuple[int, ...]  # the places of earlier instructions
    option: int  # for the two that scale, 1 if m is 0 or k is 1, so that the number need not be loaded


CALL_RESULTS = 6  # the most rows that a called kernel writes
