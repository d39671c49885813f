"""Pictures are drawn without a display, and written like any other output."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fasteos.errors import FasteosError, missing_extra
from fasteos.io.atomic import replacing

FORMATS = ("png", "svg", "pdf", "jpg")


def check_picture(path: str | os.PathLike[str]) -> Any:
    """Matplotlib's Figure class, or the error that drawing to `path` would end in."""
    if Path(path).suffix[1:].lower() not in FORMATS:
        raise FasteosError(f"Cannot draw {path}: the name must end in .{', .'.join(FORMATS)}.")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("Drawing", "plot") from None
    return Figure


@contextlib.contextmanager
def figure(path: str | os.PathLike[str], title: str, inches: tuple[float, float]) -> Iterator[Any]:
    picture = check_picture(path)(figsize=inches, layout="constrained")
    picture.suptitle(title, parse_math=False)  # a fluid's name is the user's text, not TeX
    yield picture
    with replacing(Path(path)) as file:
        picture.savefig(file, format=Path(path).suffix[1:].lower(), dpi=110)
