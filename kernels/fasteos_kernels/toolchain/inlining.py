"""Lets Numba call `@inline` functions, which are translated to LLVM and no further.

`register_jitable` would also optimise each one and generate its machine code, with that of all it calls, only
for the result to be thrown away. That doubles the time that a user waits for a kernel.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

from fasteos_kernels.lanes import INLINE_FUNCTIONS
from fasteos_kernels.toolchain import primitives  # noqa: F401  (importing registers them with Numba)
from fasteos_kernels.toolchain.vectors import define


class _PlainLibrary(JITCodeLibrary):
    """Holds LLVM code as Numba writes it."""

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@functools.cache
def translate(function: Callable[..., Any], arguments: tuple[Any, ...], c_wrapper: bool = False) -> Any:
    """Numba's compile result for these argument types."""
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = True
    flags.no_cfunc_wrapper, flags.nrt, flags.error_model = not c_wrapper, False, "numpy"
    contexts = cpu_target.typing_context, cpu_target.target_context
    library = _PlainLibrary(cpu_target.target_context.codegen(), function.__qualname__)
    return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library=library)


def _register(function: Callable[..., Any]) -> None:
    @define(function, lambda *arguments: translate(function, arguments).signature.return_type)
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translate(function, signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)


def register_inline_functions() -> None:
    """Register every `@inline` function imported so far."""
    while INLINE_FUNCTIONS:
        _register(INLINE_FUNCTIONS.pop())
