"""The processor that kernels are compiled for. Numba's own variables override it."""

import functools
import os
import re
from typing import Any

import llvmlite.binding as llvm


@functools.cache
def processor() -> tuple[str, str]:
    """LLVM's name for the processor, and its feature list."""
    chosen = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if chosen == "generic" else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot list features on every system
            features = ""
        if os.environ.get("NUMBA_ENABLE_AVX", "1").strip() == "0":
            # Each of these implies AVX, so LLVM would turn it on again.
            features = re.sub(r"\+(?=avx|fma|f16c|vaes|vpclmulqdq|xop|sha512|sm3|sm4|amx)", "-", features)
    # A processor that LLVM does not know is named "generic" too, and keeps its features.
    return chosen or llvm.get_host_cpu_name(), features


def is_avx2() -> bool:
    """Whether AVX2 is the widest set. It has half the registers of AVX-512, half as wide, and none for masks."""
    features = processor()[1].split(",")
    return "+avx2" in features and "+avx512f" not in features


def triple() -> str:
    return llvm.get_process_triple()


def pack_width() -> int:
    """Four registers' worth of rows, so that the processor has independent work while it waits for a result."""
    return 32 if "+avx512f" in processor()[1].split(",") else 16 if is_avx2() else 8


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        cpu=name, features=features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True
    )
