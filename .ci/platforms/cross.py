"""Compiles every kernel for an ARM processor, and runs them there. Usage: cross.py linux|apple compile|check FILE"""

import ctypes
import sys
from pathlib import Path

import llvmlite.binding as llvm

from fasteos_kernels.toolchain import cache, target

TARGETS = {"linux": ("aarch64-unknown-linux-gnu", "neoverse-n1"), "apple": ("arm64-apple-darwin23.0.0", "apple-m1")}


def main(name: str, action: str, *expected: str) -> None:
    (triple, processor), folder = TARGETS[name], Path(f"kernels-{name}")
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target.processor = lambda: (processor, "+neon")
    target.triple = lambda: triple

    from fasteos.models.kernels import all_kernels

    if action == "compile":
        folder.mkdir(exist_ok=True)
        for kernel in all_kernels():
            (folder / kernel.name).write_bytes(kernel.object_code())
        return

    import agreement

    cache.fetch = lambda name: (folder / name).read_bytes()
    for symbol in ("memcpy", "memset", "bzero"):  # as macOS names them
        llvm.add_symbol(f"_{symbol}", ctypes.cast(getattr(ctypes.CDLL(None), symbol), ctypes.c_void_p).value)
    agreement.check(*expected)


if __name__ == "__main__":
    main(*sys.argv[1:])
