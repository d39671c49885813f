"""All that differs between Windows and POSIX systems."""

import contextlib
import errno
import os
import sys
from pathlib import Path
from typing import BinaryIO

if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    READ, WRITE, DELETE = 0x8000_0000, 0x4000_0000, 0x1_0000
    SHARE_READ, SHARE_WRITE, SHARE_DELETE = 1, 2, 4
    OPEN_EXISTING, OPEN_ALWAYS, NO_LINKS = 3, 4, 0x20_0000
    SHARING_VIOLATION = 32

    _create = ctypes.WinDLL("kernel32", use_last_error=True).CreateFileW
    _create.argtypes = (
        wintypes.LPCWSTR,
        wintypes.DWORD,
        wintypes.DWORD,
        wintypes.LPVOID,
        wintypes.DWORD,
        wintypes.DWORD,
        wintypes.HANDLE,
    )
    _create.restype = wintypes.HANDLE

    def _open(path: Path, access: int, sharing: int, creation: int, flags: int = 0) -> int | None:
        """A descriptor, or None if another holder does not share the file that way."""
        handle = _create(str(path), access, sharing, None, creation, flags, None)
        if handle != wintypes.HANDLE(-1).value:
            return msvcrt.open_osfhandle(handle, os.O_NOINHERIT)
        if (code := ctypes.get_last_error()) == SHARING_VIOLATION:
            return None
        raise ctypes.WinError(code)

    def open_locked(path: Path) -> BinaryIO | None:
        """None if it is taken. Not sharing it with writers is the lock, and it can be renamed while open."""
        descriptor = _open(path, READ | WRITE, SHARE_READ | SHARE_DELETE, OPEN_ALWAYS, NO_LINKS)
        return None if descriptor is None else os.fdopen(descriptor, "r+b")

    def is_held(path: Path) -> bool:
        """Whether another program has it open, so that it cannot be replaced."""
        with contextlib.suppress(OSError):
            if (descriptor := _open(path, DELETE, SHARE_READ | SHARE_WRITE | SHARE_DELETE, OPEN_EXISTING)) is None:
                return True
            os.close(descriptor)
        return False

    def sync_folder(folder: Path) -> None:
        """Windows cannot open a folder for that."""

    def give_to(path: Path, user: int, group: int) -> None:
        """A file takes its access from its folder."""

    def is_closed_pipe(error: OSError) -> bool:
        return error.errno == errno.EPIPE or (error.errno == errno.EINVAL and not error.filename)

else:
    import fcntl

    def open_locked(path: Path) -> BinaryIO | None:
        """None if it is taken."""
        while True:
            file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666), "r+b")
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                file.close()
                return None
            except OSError as error:  # some cluster file systems are mounted without locks
                if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
                    raise
            # The previous holder may have renamed the file between our open and our lock.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    return file
            file.close()

    def is_held(path: Path) -> bool:
        """An open file can be replaced."""
        return False

    def sync_folder(folder: Path) -> None:
        """Wait until the folder's list of names is on the disk."""
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def give_to(path: Path, user: int, group: int) -> None:
        """Where we may; and else to the group alone."""
        for owner in (user, -1):
            with contextlib.suppress(OSError):
                os.chown(path, owner, group)
                break

    def is_closed_pipe(error: OSError) -> bool:
        return error.errno == errno.EPIPE
