"""A compiled function of a batch of rows. Every kernel has the same C signature, and releases the GIL."""

import ctypes
import logging
import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasteos_kernels.batch import ENTRY_NAME, Batch
from fasteos_kernels.errors import CompileError
from fasteos_kernels.lanes import inline

PROTOTYPE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, *[ctypes.c_void_p] * 5)

TESTED_COMPILERS = "numba 0.62 to 0.68 and llvmlite 0.45 to 0.50"

logger = logging.getLogger("fasteos")
_loading = threading.Lock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release)


def address_of(array: Any) -> int:
    try:  # a third of the time of `.ctypes.data`, which counts in a call for one state
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    except (TypeError, ValueError):  # read-only, or empty
        return array.ctypes.data


class Kernel:
    """Decorates a function of a `Batch`. It is loaded from the cache, or compiled, when first called."""

    is_announced = True

    def __init__(self, function: Callable[[Batch], None]) -> None:
        self.function = inline(function)
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        # The cache's digest covers this package's sources alone, so no kernel from elsewhere is ever kept.
        is_ours = Path(function.__code__.co_filename).is_relative_to(Path(__file__).parent)
        self.key = self.name if is_ours else None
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
        codes = (None, None) if phase is None or status is None else (address_of(phase), address_of(status))
        self.native(
            address_of(block), option, first.size, address_of(first), address_of(second), address_of(values), *codes
        )

    def for_one_row(self, block: NDArray[np.float64]) -> Callable[[float, float], np.float64]:
        """A solver's density as a function of two numbers, which makes no arrays. The caller keeps `block` alive."""
        native, start, row, addressof = self.native, address_of(block), ctypes.c_double * 3, ctypes.addressof

        def solve(first: float, second: float) -> np.float64:
            values = row(first, second)
            place = addressof(values)
            native(start, 0, 1, place, place + 8, place + 16, None, None)
            return np.float64(values[2])

        return solve

    @property
    def native(self) -> Any:
        """The kernel as a ctypes function."""
        if self._native is None:
            with _loading:
                if self._native is None:
                    self._native = self._load()
        return self._native

    @property
    def is_loaded(self) -> bool:
        return self._native is not None

    @property
    def address(self) -> int:
        """For other compiled code to call. It is good in this process only."""
        return ctypes.cast(self.native, ctypes.c_void_p).value or 0

    def object_code(self) -> bytes:
        try:
            from fasteos_kernels.toolchain.compiler import object_code

            return object_code(self.function)
        except Exception as error:  # the compiler uses private parts of Numba, which can fail in any way
            from importlib.metadata import version

            cause = f"{type(error).__name__}: {error}".partition("\n")[0]
            raise CompileError(
                f"The {self.name} kernel does not compile with numba {version('numba')} and llvmlite "
                f"{version('llvmlite')} ({cause}). fasteos is tested with {TESTED_COMPILERS}: install those."
            ) from error

    def _load(self) -> Any:
        import llvmlite.binding as llvm

        from fasteos_kernels.toolchain import cache, target

        try:
            llvm.check_jit_execution()
        except OSError:
            raise CompileError(
                "This process may not execute code from memory, which every kernel needs. Lift that rule for it: "
                "it can be systemd's MemoryDenyWriteExecute, SELinux's execmem, or prctl(PR_SET_MDWE)."
            ) from None
        code = cache.fetch(self.key) if self.key else None
        if code is None:
            if self.is_announced:
                logger.warning("Compiling the %s kernel for this processor.", self.name)
            code = self.object_code()
            warning = cache.keep(self.key, code) if self.key else None
            if warning and self.is_announced:
                logger.warning("Warning: %s", warning)
        # The engine owns the memory that the code lies in.
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        return PROTOTYPE(self._engine.get_function_address(ENTRY_NAME))
