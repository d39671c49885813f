"""Compiles a kernel with Numba into an object file that needs neither Numba nor Python to run."""

from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.extending import register_jitable

from fasteos_kernels.kernel import ENTRY_NAME, Batch
from fasteos_kernels.lanes import INLINE_FUNCTIONS
from fasteos_kernels.toolchain import primitives  # noqa: F401  (importing registers them with Numba)
from fasteos_kernels.toolchain.target import target_machine

FLOATS = types.CPointer(types.float64)
BYTES = types.CPointer(types.uint8)
SIGNATURE = types.void(FLOATS, types.int64, types.int64, FLOATS, FLOATS, FLOATS, BYTES, BYTES)
OPTIONS = {"error_model": "numpy", "_nrt": False}


def register_inline_functions() -> None:
    """Let Numba compile every `@inline` function imported so far."""
    while INLINE_FUNCTIONS:
        register_jitable(no_cfunc_wrapper=True, **OPTIONS)(INLINE_FUNCTIONS.pop())


def _optimised_module(function: Callable[[Batch], None], machine: Any) -> Any:
    register_inline_functions()

    def entry(
        block: Any, option: int, rows: int, first: Any, second: Any, values: Any, phase: Any, status: Any
    ) -> None:
        function(Batch(block, option, rows, first, second, values, phase, status))

    compiled = numba.cfunc(SIGNATURE, **OPTIONS)(entry)
    module = llvm.parse_assembly(compiled.inspect_llvm())
    # With everything private and inlined, LLVM sees that nothing raises, and drops the calls into Python.
    for each in module.functions:
        if each.name == compiled.native_name:
            each.name = ENTRY_NAME
        elif not each.is_declaration:
            each.linkage = "internal"
            each.add_function_attribute("alwaysinline")
    for each in module.global_variables:
        if not each.is_declaration:
            each.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    if any(each.name.startswith(("Py", "numba_", "NRT_")) for each in module.functions):
        raise TypeError(f"{function.__qualname__} can raise or allocate, as by indexing a tuple with a variable")
    return module


def object_code(function: Callable[[Batch], None]) -> bytes:
    machine = target_machine()
    return machine.emit_object(_optimised_module(function, machine))


def assembly(function: Callable[[Batch], None]) -> str:
    machine = target_machine()
    return machine.emit_assembly(_optimised_module(function, machine))
