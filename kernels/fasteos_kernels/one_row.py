"""Table look-ups for one row, to call from other people's Numba functions. Importing this imports Numba."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.extending import intrinsic

from fasteos_kernels import table
from fasteos_kernels.codes import NOT_CONVERGED
from fasteos_kernels.kernel import PROTOTYPE
from fasteos_kernels.table import look_up
from fasteos_kernels.toolchain.compiler import FLOATS
from fasteos_kernels.toolchain.inlining import register_inline_functions

register_inline_functions()


@intrinsic
def _pointer(typing_context: Any, array: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return FLOATS(array), lower


@intrinsic
def _call_kernel(typing_context: Any, address: Any, block: Any, T: Any, P: Any) -> Any:
    """Run an already compiled solver on one row, so that the caller need not compile it again."""
    result = types.Tuple([types.float64, types.uint8, types.uint8])

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        state = [cgutils.alloca_once_value(builder, value) for value in values[2:]]
        outputs = [cgutils.alloca_once(builder, context.get_value_type(each)) for each in result]
        arguments = [values[1], ir.IntType(64)(0), ir.IntType(64)(1), *state, *outputs]
        prototype = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        builder.call(builder.inttoptr(values[0], prototype.as_pointer()), arguments)
        return context.make_tuple(builder, result, [builder.load(output) for output in outputs])

    return result(types.int64, FLOATS, types.float64, types.float64), lower


def _solve_in_python(handle: Any, T: float, P: float) -> tuple[float, int, int]:
    """With NUMBA_DISABLE_JIT nothing here is compiled, so call the kernels that are."""
    state, value, codes = np.array([[T], [P]], np.float64), np.empty(1), np.empty((2, 1), np.uint8)
    table.solve(handle.table, 0, state[0], state[1], value, codes[0], codes[1])
    if codes[1] == NOT_CONVERGED:
        PROTOTYPE(handle.solver)(
            handle.model.ctypes.data, 0, 1, *(each.ctypes.data for each in (*state, value, *codes))
        )
    return value.item(), codes[0].item(), codes[1].item()


def _solve(handle: Any, T: float, P: float) -> tuple[float, int, int]:
    """Density in kg/m3, phase and status of the stable state. `handle` is a table's `.handle`."""
    density, phase, status = look_up(_pointer(handle.table), 0, float(T), float(P))
    if status == NOT_CONVERGED:
        return _call_kernel(handle.solver, _pointer(handle.model), T, P)
    return density, numba.uint8(phase), numba.uint8(status)


solve: Any = _solve_in_python if config.DISABLE_JIT else numba.njit(nogil=True, error_model="numpy")(_solve)


@numba.njit(nogil=True, error_model="numpy")
def density(handle: Any, T: float, P: float) -> float:
    """kg/m3, or NaN. `handle` is a table's `.handle`."""
    return solve(handle, T, P)[0]
