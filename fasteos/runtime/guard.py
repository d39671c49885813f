"""The one check that nothing which is read gets written or deleted. It compares files, not their names."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

from fasteos.errors import FasteosError

Name: TypeAlias = str | os.PathLike[str]


def partial_name(path: Name) -> Path:
    """Where a file is written until it is complete. A link is written through, not replaced."""
    target = Path(os.path.realpath(path))
    return target.parent / f".{target.name}.partial"


def _identity(name: Name, stream: Any = None) -> tuple[int, int] | None:
    """Of an ordinary file or a folder. `-` is the stream, which a shell may have connected to a file."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        status = os.fstat(stream.fileno()) if stream and name == "-" else os.stat(name)
        if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode):
            return status.st_dev, status.st_ino
    return None


def endangered(reads: Iterable[Name], output: Name) -> list[Name]:
    """Those of `reads` that writing `output`, a file or a folder, could change or delete."""
    written = {_identity(output, sys.stdout), _identity(partial_name(output))} - {None}
    if not written:
        return []

    def places(name: Name) -> list[Name]:
        inside = os.path.isdir(output) and name != "-"
        return [name, *Path(name).absolute().parents[:1], *Path(name).resolve().parents[:2]] if inside else [name]

    return [name for name in reads if any(_identity(place, sys.stdin) in written for place in places(name))]


def protect(reads: Iterable[Name | None], outputs: Iterable[Name | None]) -> None:
    """Refuse outputs that would harm an input, or each other. Call it before anything is written or deleted."""
    names, seen = [name for name in reads if name], set()
    for output in filter(None, outputs):
        for name in endangered(names, output):
            shown = "The file on standard input" if name == "-" else name
            if os.path.isdir(output):
                raise FasteosError(f"{shown} is an input, and lies inside the output {output}. Choose another output.")
            alias = "" if os.fspath(name) == os.fspath(output) else f" ({output})"
            raise FasteosError(f"{shown} is both an input and the output{alias}. Choose another output.")
        if (key := _identity(output) or os.path.normcase(os.path.realpath(output))) in seen:
            raise FasteosError(f"{output} is named for two outputs. Give each its own file.")
        seen.add(key)
