"""Outputs that appear under their name only when complete, and that two jobs cannot write at once."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from fasteos.errors import FasteosError
from fasteos.runtime import system
from fasteos.runtime.guard import Name, partial_name, protect


def write_failure(path: Path, error: OSError) -> FasteosError:
    if isinstance(error, PermissionError) and system.is_held(path):
        return FasteosError(f"{path} is open in another program, such as Excel. Close it there, and run again.")
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return FasteosError(f"The disk is full, so {path} could not be written. Free some space and run again.")
    if error.errno == errno.ENOENT:
        return FasteosError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    return FasteosError(f"Cannot write {path}: {error.strerror or error}.")


def claim(path: Path, output: Path) -> BinaryIO:
    """Open and lock a file. The system drops the lock when its holder ends, however that happens."""
    if file := system.open_locked(path):
        return file
    raise FasteosError(f"Another job is writing {output}. Wait for it, or choose another output.")


def inherit_access(successor: Path, target: Path) -> None:
    """Give a file the mode of the one that it will replace, and its owner and group where we may."""
    with contextlib.suppress(FileNotFoundError):
        status = target.stat()
        system.give_to(successor, status.st_uid, status.st_gid)
        with contextlib.suppress(PermissionError):  # some file systems have no modes
            os.chmod(successor, stat.S_IMODE(status.st_mode))


def check_writable(path: Path) -> None:
    """Raise now what `replacing` would raise after the work."""
    if path.exists() and not path.is_file():
        raise FasteosError(f"Cannot write {path}: it exists, and is not an ordinary file.")
    if system.is_held(path):
        raise write_failure(path, PermissionError())
    if not partial_name(path).parent.is_dir():
        raise write_failure(path, OSError(errno.ENOENT, ""))


@contextlib.contextmanager
def replacing(path: Path, *, reads: Iterable[Name | None] = (), durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends without an error.

    `reads` are the files that its content comes from. `durable` waits for the disk even if nothing is replaced.
    """
    protect(reads, [path])
    check_writable(path)
    target, partial = Path(os.path.realpath(path)), partial_name(path)
    try:
        with claim(partial, path) as file:
            try:
                if os.fstat(file.fileno()).st_size:  # truncating an empty file would make ext4 flush it on closing
                    file.truncate()
                if target.exists():  # so that a private file's successor is never open to others
                    with contextlib.suppress(PermissionError):
                        os.chmod(partial, 0o600)
                yield file
                file.flush()
                inherit_access(partial, target)
                if durable or target.exists():
                    os.fsync(file.fileno())
                partial.replace(target)
            except BaseException:
                partial.unlink(missing_ok=True)
                raise
    except OSError as error:
        raise write_failure(path, error) from None
