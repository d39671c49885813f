"""Compiles a kernel with Numba into an object file that needs neither Numba nor Python to run."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import llvmlite.binding as llvm
from numba import types
from numba.core import config
from numba.core.compiler_lock import global_compiler_lock

from fasteos_kernels.batch import ENTRY_NAME, Batch
from fasteos_kernels.toolchain.inlining import register_inline_functions, translate
from fasteos_kernels.toolchain.target import is_avx2, target_machine

FLOATS = types.CPointer(types.float64)
BYTES = types.CPointer(types.uint8)
ARGUMENTS = (FLOATS, types.int64, types.int64, FLOATS, FLOATS, FLOATS, BYTES, BYTES)


@contextlib.contextmanager
def _jit_enabled() -> Iterator[None]:
    """Someone who debugs their own Numba code with NUMBA_DISABLE_JIT still needs these kernels."""
    disabled, config.DISABLE_JIT = config.DISABLE_JIT, False
    try:
        yield
    finally:
        config.DISABLE_JIT = disabled


def _emit(machine: Any, module: Any) -> bytes:
    # Constants lifted out of the loop fill AVX2's registers, and LLVM then stops interleaving a pack's lanes.
    # The option is the whole process's, so it is held only while the lock keeps other Numba code from compiling.
    with global_compiler_lock:
        llvm.set_option("fasteos", f"-disable-machine-licm={is_avx2():d}")
        try:
            return machine.emit_object(module)
        finally:
            llvm.set_option("fasteos", "-disable-machine-licm=0")


def object_code(function: Callable[[Batch], None]) -> bytes:
    machine = target_machine()
    register_inline_functions()

    def entry(
        block: Any, option: int, rows: int, first: Any, second: Any, values: Any, phase: Any, status: Any
    ) -> None:
        function(Batch(block, option, rows, first, second, values, phase, status))

    with global_compiler_lock, _jit_enabled():
        result = translate(entry, ARGUMENTS, c_wrapper=True)
        result.library.finalize()
        module = llvm.parse_assembly(result.library.get_llvm_str())
    module.triple, module.data_layout = machine.triple, str(machine.target_data)  # which a check of ARM changes
    # With everything private and inlined, LLVM sees that nothing raises, and drops the calls into Python.
    for each in module.functions:
        if each.name == result.fndesc.llvm_cfunc_wrapper_name:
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
        raise TypeError(f"{function.__qualname__} can raise or allocate, as by looping over a tuple")
    return _emit(machine, module)
