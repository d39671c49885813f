"""Object code on disk.

A folder's name is a digest of every kernel source, the compiler, the architecture and the processor, so an edit,
an upgrade or another kind of node looks in another folder. Code is loaded only if no other user could have put
it there.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import stat
import tempfile
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm

from fasteos_kernels import IMPORTED_SOURCES, source_digest
from fasteos_kernels.toolchain.target import processor

DIGEST_BYTES = 32


@functools.cache
def _fingerprint() -> str:
    digest = hashlib.sha256(repr((llvmlite.__version__, processor(), llvm.get_process_triple())).encode())
    numba = importlib.util.find_spec("numba")  # importing it would cost more than loading the kernel
    for version in Path(numba.origin).parent.glob("_version.py") if numba and numba.origin else ():
        digest.update(version.read_bytes())
    digest.update(IMPORTED_SOURCES)
    return digest.hexdigest()[:24]


def folders() -> list[Path]:
    """The folder chosen, and then the user's own, which serves where the first is another user's."""
    private = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "fasteos"
    numba = os.environ.get("NUMBA_CACHE_DIR")
    chosen = Path(os.environ.get("FASTEOS_CACHE_DIR") or (Path(numba) / "fasteos" if numba else private))
    return [base / _fingerprint() for base in dict.fromkeys([chosen, private])]


def folder() -> Path:
    return folders()[0]


def _is_trusted(status: os.stat_result) -> bool:
    """Whether only this user or root can write it."""
    if not hasattr(os, "geteuid"):
        return True
    return status.st_uid in (0, os.geteuid()) and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _seal(name: str, code: bytes) -> bytes:
    """Covers the name and the folder too, so that a file which is moved or renamed does not pass."""
    return hashlib.sha256(f"{_fingerprint()}/{name}".encode() + code).digest()


def fetch(name: str, place: Path | None = None) -> bytes | None:
    """The stored code, or None if it is absent, damaged or someone else's."""
    for each in [place] if place else folders():
        with contextlib.suppress(OSError):
            if not (each / name).is_file():
                continue
            with open(each / name, "rb") as file:
                stored = file.read() if _is_trusted(os.fstat(file.fileno())) else b""
            if stored[:DIGEST_BYTES] == _seal(name, stored[DIGEST_BYTES:]):
                return stored[DIGEST_BYTES:]
    return None


def _write(place: Path, name: str, code: bytes) -> None:
    if not place.is_dir():
        place.mkdir(parents=True, exist_ok=True)
        place.chmod(0o755)  # a cache baked into an image is read by other users
    descriptor, temporary = tempfile.mkstemp(dir=place)
    try:
        with open(descriptor, "wb") as file:
            file.write(_seal(name, code) + code)
        os.chmod(temporary, 0o644)
        os.replace(temporary, place / name)
    finally:
        Path(temporary).unlink(missing_ok=True)


def keep(name: str, code: bytes) -> str | None:
    """Store the code. Returns a warning if it could not go where it should."""
    if source_digest() != IMPORTED_SOURCES:
        return "fasteos has changed on the disk since it was imported, so this kernel is not kept. Restart Python."
    failure = None
    for place in folders():
        try:
            _write(place, name, code)
            return failure and f"{failure} Kernels are kept in {place} instead."
        except OSError as error:
            failure = failure or f"The kernel cache {place} cannot be written: {error.strerror}."
    return f"{failure} Every run will compile again. Set FASTEOS_CACHE_DIR to a folder that can be written."
