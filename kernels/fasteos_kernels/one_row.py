"""Table look-ups for one row, to call from other people's Numba functions. Importing this imports Numba."""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.extending import intrinsic

from fasteos_kernels import table
from fasteos_kernels.codes import INVALID_INPUT, NOT_CONVERGED, OUT_OF_RANGE
from fasteos_kernels.flash.surface import PRESSURE
from fasteos_kernels.kernel import PROTOTYPE
from fasteos_kernels.lanes import maximum, minimum
from fasteos_kernels.table import locate, look_up, outside_status, patch
from fasteos_kernels.toolchain.compiler import FLOATS
from fasteos_kernels.toolchain.inlining import register_inline_functions

register_inline_functions()
FLASH_VALUES = 5


@intrinsic
def _pointer(typing_context: Any, array: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return FLOATS(array), lower


@intrinsic
def _call_kernel(typing_context: Any, address: Any, block: Any, option: Any, first: Any, second: Any) -> Any:
    """Run an already compiled solver or flash on one row, so that the caller need not compile it again."""
    values = types.UniTuple(types.float64, FLASH_VALUES)
    result = types.Tuple([values, types.uint8, types.uint8])

    def lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        state = [cgutils.alloca_once_value(builder, value) for value in given[3:]]
        outputs = [cgutils.alloca_once(builder, context.get_value_type(each), zfill=True) for each in result]
        arguments = [given[1], given[2], ir.IntType(64)(1), *state, *outputs]
        prototype = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(given[0], prototype.as_pointer()), arguments)
        return context.make_tuple(builder, result, [builder.load(output) for output in outputs])

    return result(types.int64, FLOATS, types.int64, types.float64, types.float64), lower


def _call_in_python(address: int, block: Any, option: int, first: float, second: float) -> Any:
    """With NUMBA_DISABLE_JIT nothing here is compiled, so call the kernels that are."""
    state, values, codes = np.array([[first], [second]], np.float64), np.empty(FLASH_VALUES), np.empty((2, 1), np.uint8)
    PROTOTYPE(address)(block.ctypes.data, option, 1, *(each.ctypes.data for each in (*state, values, *codes)))
    return values.tolist(), codes[0].item(), codes[1].item()


def _check_handle(fields: tuple[str, ...], is_flash: bool) -> None:
    if ("flash_table" if is_flash else "table") not in fields:
        raise ValueError(
            "This look-up is not for that handle. Give a table's `.handle`: to `lookup.solve` or `lookup.density` if "
            "the table is over T and P, and to `lookup.flash` if it is over another pair."
        )


@intrinsic
def _expect(typing_context: Any, handle: Any, is_flash: Any) -> Any:
    """Refuse the wrong kind of handle while compiling, in words."""
    if not isinstance(is_flash, types.Literal):
        return None  # Numba then tries again with the constant's value
    _check_handle(getattr(handle, "fields", ()), is_flash.literal_value)
    return types.none(handle, is_flash), lambda context, *_: context.get_dummy_value()


def _solve_in_python(handle: Any, T: float, P: float) -> tuple[float, int, int]:
    _check_handle(handle._fields, False)
    values, phase, status = _call_in_python(table.solve.address, handle.table, 0, T, P)
    if status == NOT_CONVERGED and handle.solver:
        values, phase, status = _call_in_python(handle.solver, handle.model, 0, T, P)
    return values[0], phase, status


def _solve(handle: Any, T: float, P: float) -> tuple[float, int, int]:
    """Density in kg/m3, phase and status of the stable state. `handle` is that of a table over (T, P)."""
    _expect(handle, False)
    density, phase, status = look_up(_pointer(handle.table), 0, float(T), float(P))
    if status == NOT_CONVERGED and handle.solver:
        values, exact_phase, exact_status = _call_kernel(handle.solver, _pointer(handle.model), 0, T, P)
        return values[0], exact_phase, exact_status
    return density, numba.uint8(phase), numba.uint8(status)


def _flash_in_python(handle: Any, first: float, second: float) -> tuple[float, float, float, float, int, int]:
    """It leaves the table aside, and is exact."""
    _check_handle(handle._fields, True)
    values, phase, status = _call_in_python(handle.careful, handle.flash_model, handle.option, first, second)
    if not (
        handle.flash_table[0] <= second <= handle.flash_table[1]
        and handle.flash_table[2] <= first <= handle.flash_table[3]
    ):
        values, phase, status = [math.nan] * 4, 0, int(INVALID_INPUT if status == INVALID_INPUT else OUT_OF_RANGE)
    return values[0], values[1], values[2], values[3], phase, status


def _flash(handle: Any, first: float, second: float) -> tuple[float, float, float, float, int, int]:
    """T, P, density, quality, phase and status, from (P, enthalpy), (P, entropy) or (density, internal energy)."""
    _expect(handle, True)
    block, first, second = _pointer(handle.flash_table), float(first), float(second)
    entry, x, y, inside = locate(block, second, first)
    if not inside:
        return math.nan, math.nan, math.nan, math.nan, numba.uint8(0), numba.uint8(outside_status(block, second, first))
    T, phase, status = patch(block, table.T_PLANE, entry, x, y)
    if status == NOT_CONVERGED:
        found = _call_kernel(handle.quick, _pointer(handle.flash_model), handle.option, first, second)
        if found[2] == NOT_CONVERGED:
            found = _call_kernel(handle.careful, _pointer(handle.flash_model), handle.option, first, second)
        return found[0][0], found[0][1], found[0][2], found[0][3], found[1], found[2]
    other = patch(block, table.OTHER_PLANE, entry, x, y)[0]
    quality = minimum(maximum(patch(block, table.QUALITY_PLANE, entry, x, y)[0], 0.0), 1.0)
    P, density = (first, other) if handle.option >> 3 == PRESSURE else (other, first)
    return T, P, density, quality, numba.uint8(phase), numba.uint8(status)


_compiled = numba.njit(nogil=True, error_model="numpy")
solve: Any = _solve_in_python if config.DISABLE_JIT else _compiled(_solve)
flash: Any = _flash_in_python if config.DISABLE_JIT else _compiled(_flash)


@_compiled
def density(handle: Any, T: float, P: float) -> float:
    """kg/m3, or NaN. `handle` is that of a table over (T, P)."""
    return solve(handle, T, P)[0]
