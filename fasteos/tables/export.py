"""Writes a table for a simulator, and reports the error that it will have there."""

import contextlib
import gzip
import math
import sys
from pathlib import Path
from typing import Any

from fasteos.errors import FasteosError, UsageError
from fasteos.quantities import QUANTITIES
from fasteos.runtime.atomic import check_writable, replacing
from fasteos.runtime.guard import protect
from fasteos.tables.exports import eclipse, moose, openfoam, rgp
from fasteos.tables.exports.grid import MOST_POINTS
from fasteos.tables.exports.request import Request
from fasteos.tables.tabulated import Tabulated

FORMATS = {"moose": moose.prepare, "openfoam": openfoam.prepare, "rgp": rgp.prepare, "eclipse": eclipse.prepare}


def export(
    table: Tabulated, path: Path, format: str, tolerance: float, shape: tuple[int, int] | None, T: Any = None
) -> dict[str, Any]:
    protect(table.files, [str(path)])
    if format not in FORMATS:
        raise UsageError(f"Unknown format {format!r}. Choose from: {', '.join(FORMATS)}.")
    if T is not None and format != "eclipse":
        raise UsageError("Only the eclipse format is at one temperature. Leave `T=` out.")
    if shape and (min(shape[format == "eclipse" :]) < 2 or math.prod(shape) > MOST_POINTS):
        raise FasteosError(f"A grid needs at least 2 points each way, and may have {MOST_POINTS:,} in all.")
    if not 0 < tolerance < 1:
        raise FasteosError(f"The tolerance is relative, and must lie between 0 and 1; got {tolerance:g}.")
    if not (to_stream := str(path) == "-"):
        check_writable(path)
    request = Request(table, format, tolerance, shape, None if T is None else QUANTITIES["T"].parse(T))
    write, report = FORMATS[format](request)
    with contextlib.ExitStack() as stack:
        file: Any = sys.stdout.buffer if to_stream else stack.enter_context(replacing(path))
        if path.suffix.lower() == ".gz":
            file = stack.enter_context(gzip.GzipFile("", "wb", fileobj=file, mtime=0))
        write(file)
    return report
