"""A compiled function of a batch of rows. Every kernel has the same C signature, and releases the GIL."""

import ctypes
import logging
import os
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasteos_kernels.lanes import Pointer, inline

ENTRY_NAME = "fasteos_kernel"
PROTOTYPE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, *[ctypes.c_void_p] * 5)

logger = logging.getLogger("fasteos")
_loading = threading.Lock()
os.register_at_fork(before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release)


class Batch(NamedTuple):
    """A kernel's arguments, as the compiled code sees them."""

    block: Pointer  # the model's parameters
    option: int  # for solvers, the phase asked for
    rows: int
    first: Pointer  # temperature, K
    second: Pointer  # pressure in Pa for solvers, molar density in mol/m3 for derivatives
    values: Pointer  # one run of `rows` results after another
    phase: Pointer  # null, with status, if only the density is wanted
    status: Pointer


class Kernel:
    """Decorates a function of a `Batch`. It is loaded from the cache, or compiled, when first called."""

    def __init__(self, function: Callable[[Batch], None]) -> None:
        self.function = inline(function)
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._native: Any = None

    def __call__(
        self,
        block: NDArray[np.float64],
        option: int,
        first: NDArray[np.float64],
        second: NDArray[np.float64],
        values: NDArray[np.float64],
        phase: NDArray[np.uint8] | None = None,
        status: NDArray[np.uint8] | None = None,
    ) -> None:
        """Run on contiguous arrays whose types and sizes the caller has checked."""
        addresses = (None if array is None else array.ctypes.data for array in (first, second, values, phase, status))
        self.native(block.ctypes.data, option, first.size, *addresses)

    @property
    def native(self) -> Any:
        """The kernel as a ctypes function."""
        if self._native is None:
            with _loading:
                if self._native is None:
                    self._native = self._load()
        return self._native

    def _load(self) -> Any:
        import llvmlite.binding as llvm

        from fasteos_kernels.toolchain import cache, target

        code = cache.fetch(self.name)
        if code is None:
            logger.warning("Compiling the %s kernel for this processor. Later runs reuse it.", self.name)
            from fasteos_kernels.toolchain.compiler import object_code

            code = object_code(self.function)
            cache.keep(self.name, code)
        # The engine owns the memory that the code lies in.
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        return PROTOTYPE(self._engine.get_function_address(ENTRY_NAME))
