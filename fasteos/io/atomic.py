"""Outputs that appear under their name only when complete, and that two jobs cannot write at once."""

import contextlib
import errno
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from fasteos.errors import FasteosError


def write_failure(path: Path, error: OSError) -> FasteosError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return FasteosError(f"The disk is full, so {path} could not be written. Free some space and run again.")
    if error.errno == errno.ENOENT:
        return FasteosError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    return FasteosError(f"Cannot write {path}: {error.strerror or error}.")


def claim(path: Path, output: Path) -> BinaryIO:
    """Open and lock a file. The system drops the lock when its holder ends, however that happens."""
    while True:
        file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666), "r+b")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            raise FasteosError(f"Another job is writing {output}. Wait for it, or choose another output.") from None
        except OSError as error:  # some cluster file systems are mounted without locks
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP):
                raise
        # The previous holder may have renamed the file between our open and our lock.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()


@contextlib.contextmanager
def replacing(path: Path, *, tag: str = "", durable: bool = True) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends without an error.

    Writers with different tags do not exclude each other. `durable` waits until the data is on the disk.
    """
    if path.exists() and not path.is_file():
        raise FasteosError(f"Cannot write {path}: it exists, and is not an ordinary file.")
    target = Path(os.path.realpath(path))  # write through a link instead of replacing it
    partial = target.with_name(f".{target.name}{tag}.partial")
    try:
        with claim(partial, path) as file:
            try:
                file.truncate()
                yield file
                file.flush()
                if durable:
                    os.fsync(file.fileno())
                partial.replace(target)
            except BaseException:
                partial.unlink(missing_ok=True)
                raise
    except OSError as error:
        raise write_failure(path, error) from None
