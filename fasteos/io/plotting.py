"""Pictures are drawn without a display, and written like any other output."""

import contextlib
import re
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fasteos.errors import FasteosError, missing_extra
from fasteos.runtime.atomic import check_writable, replacing
from fasteos.runtime.guard import Name

FORMATS = ("png", "svg", "pdf", "jpg")
LETTERS_PER_INCH = 9
# The label of each quantity's axis, and its unit in SI.
AXES = {
    "P": ("Pressure, MPa", 1e6),
    "T": ("Temperature, K", 1.0),
    "enthalpy": ("Enthalpy, kJ/kg", 1e3),
    "entropy": ("Entropy, kJ/(kg K)", 1e3),
    "internal_energy": ("Internal energy, kJ/kg", 1e3),
    "density": ("Density, kg/m³", 1.0),
}


def check_picture(path: Name | None) -> Any:
    """Matplotlib's Figure class, or the error that drawing to `path` would end in."""
    if path is not None:
        if Path(path).suffix[1:].lower() not in FORMATS:
            raise FasteosError(f"Cannot draw {path}: the name must end in .{', .'.join(FORMATS)}.")
        check_writable(Path(path))
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise missing_extra("Drawing", "plot") from None
    return Figure


@contextlib.contextmanager
def figure(
    path: Name | None, title: str, inches: tuple[float, float], reads: Iterable[Name | None] = ()
) -> Iterator[Any]:
    picture = check_picture(path)(figsize=inches, layout="constrained")
    # A composition is long, and breaks after its commas.
    lines = textwrap.fill(re.sub(r",(?=[A-Za-z])", ", ", title), round(LETTERS_PER_INCH * inches[0]))
    picture.suptitle(lines, parse_math=False)  # a fluid's name is the user's text, not TeX
    yield picture
    if path is None:
        return
    with replacing(Path(path), reads=reads) as file:
        picture.savefig(file, format=Path(path).suffix[1:].lower(), dpi=110)
