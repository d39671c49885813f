"""Object code on disk.

The folder's name is a digest of every kernel source, the compiler and the processor, so an edit, an upgrade
or another kind of node looks in another folder and can never find stale code.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import tempfile
from pathlib import Path

import llvmlite

from fasteos_kernels.toolchain.target import processor

DIGEST_BYTES = 32


@functools.cache
def _fingerprint() -> str:
    digest = hashlib.sha256(repr((llvmlite.__version__, processor(), os.uname().sysname)).encode())
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    numba = importlib.util.find_spec("numba")  # importing it would cost more than loading the kernel
    if numba and numba.origin:
        sources += Path(numba.origin).parent.glob("_version.py")
    for source in sources:
        digest.update(source.name.encode() + source.read_bytes())
    return digest.hexdigest()[:24]


def folder() -> Path:
    if chosen := os.environ.get("FASTEOS_CACHE_DIR"):
        return Path(chosen) / _fingerprint()
    base = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(base) / "fasteos" / _fingerprint()


def fetch(name: str) -> bytes | None:
    """The stored code, or None if it is absent or damaged."""
    try:
        stored = (folder() / name).read_bytes()
    except OSError:
        return None
    digest, code = stored[:DIGEST_BYTES], stored[DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == digest else None


def keep(name: str, code: bytes) -> None:
    """Store the code if the folder can be written. Otherwise each process compiles for itself."""
    with contextlib.suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=folder(), delete=False) as file:
            file.write(hashlib.sha256(code).digest() + code)
        os.chmod(file.name, 0o644)  # a cache baked into an image is read by other users
        os.replace(file.name, folder() / name)
