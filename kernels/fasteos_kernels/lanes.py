"""The vocabulary that kernels are written in.

A `Lanes` value holds one float64 from each row of a pack, and compiles to SIMD registers. It has the usual
arithmetic, `abs` and whole-number powers. Comparisons give a `Mask`, which has `&`, `|`, `^` and `~`.

Every row takes the same instructions whatever its position, so a row's result cannot depend on its
neighbours, provided that a loop freezes the lanes that have finished (see `where`).

Functions marked `@primitive` have no Python body: `toolchain.primitives` gives each its LLVM instructions.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Pointer: TypeAlias = Any
Function = TypeVar("Function", bound=Callable[..., Any])

INLINE_FUNCTIONS: list[Callable[..., Any]] = []


def inline(function: Function) -> Function:
    """Mark a function as kernel code, to be compiled into whichever kernel calls it."""
    INLINE_FUNCTIONS.append(function)
    return function


def primitive(function: Function) -> Function:
    """Mark a function whose meaning is given in `toolchain.primitives`."""
    return function


@primitive
def width() -> Any:
    """The number of rows in a pack, which depends on the processor."""


@primitive
def spread(value: float | bool) -> Any:
    """The same number, or truth value, in every lane."""


@primitive
def where(mask: Mask, if_true: Lanes, if_false: Lanes) -> Lanes:
    """Choose lane by lane."""


@primitive
def any_lane(mask: Mask) -> Any:
    """Whether the mask is true in at least one lane."""


@primitive
def lane_bits(mask: Mask) -> Any:
    """The mask as an integer whose lowest bit is the first lane."""


@primitive
def lane_count(mask: Mask) -> Any:
    """The number of lanes in which the mask is true."""


@primitive
def lowest_bit(bits: int) -> Any:
    """The position of the lowest set bit."""


@primitive
def minimum(value: Lanes, bound: Lanes) -> Lanes:
    """The smaller one. A NaN value stays NaN."""


@primitive
def maximum(value: Lanes, bound: Lanes) -> Lanes:
    """The larger one. A NaN value stays NaN."""


@primitive
def sqrt(value: Lanes) -> Lanes:
    """The square root."""


@primitive
def copysign(magnitude: Lanes, sign: Lanes) -> Lanes:
    """The first argument with the sign of the second."""


@primitive
def truncate(value: Lanes) -> Lanes:
    """The whole part of a value below 2**31 in size."""


@primitive
def exponent(value: Lanes) -> Lanes:
    """e in value = m 2**e with 1 <= m < 2, for a positive normal value."""


@primitive
def mantissa(value: Lanes) -> Lanes:
    """m in value = m 2**e with 1 <= m < 2."""


@primitive
def power_of_two(biased: Lanes) -> Lanes:
    """2**k, given k + ROUNDER for a whole number k."""


# Adding this rounds to a whole number, and leaves that number's IEEE exponent field in the lowest bits.
ROUNDER = 1.5 * 2.0**52 + 1023.0


@primitive
def rough_power(value: Lanes, power: float) -> Lanes:
    """value**power within about 4 %, for a positive value and -1 <= power <= 1."""


@primitive
def polynomial(value: Lanes, coefficients: tuple[Any, ...]) -> Lanes:
    """The polynomial with these coefficients, lowest power first."""


@primitive
def scratch(packs: int) -> Pointer:
    """Room for a constant number of packs, until the calling function returns."""


@primitive
def is_given(pointer: Pointer) -> Any:
    """Whether the pointer is not null."""


@primitive
def at_address(address: float) -> Pointer:
    """The floats that lie there. A float64 holds any address exactly."""


@primitive
def advance(pointer: Pointer, offset: float) -> Pointer:
    """The address that many elements further on."""


@primitive
def read(pointer: Pointer, index: float, record: type) -> Any:
    """Element `index` of an array of records, where `record` is a NamedTuple of floats. Nothing may write it."""


@primitive
def load(pointer: Pointer, offset: float) -> Lanes:
    """A pack of consecutive values."""


@primitive
def store(pointer: Pointer, offset: float, value: Lanes) -> Any:
    """Write a pack of consecutive values, as float64 or as bytes according to the pointer."""


@primitive
def gather(pointer: Pointer, offsets: Lanes, count: int) -> Any:
    """A tuple of the `count` values that start at each lane's own offset. `count` is an even constant."""


@primitive
def gather_integer(pointer: Pointer, offsets: Lanes) -> Lanes:
    """The int32 at each lane's own offset, counted in int32 elements."""


@primitive
def call_kernel(address: float, block: Pointer, option: float, first: Pointer, second: Pointer, values: Pointer) -> Any:
    """Run a kernel that is already loaded on one pack of rows, so that the caller is compiled once for all models."""
