"""What the working fluids share: their files of constants, and water's saturation line."""

import functools
import json
import re
from typing import Any

import numpy as np

from fasteos.runtime.tracing import Traced
from fasteos_data import FOLDER

ZERO_CELSIUS = 273.15  # K


@functools.cache
def constants(system: str) -> dict[str, Any]:
    return json.loads((FOLDER / "liquids" / f"{system}.json").read_bytes())


def split_share(name: str) -> tuple[str, float | None]:
    """Return a name without its ending such as -30% or [0.3], and the fraction that this gives."""
    number = r"(\d{1,3}(?:\.\d*)?|\.\d+)"
    if found := re.fullmatch(rf"(.+?)(?:[- ]{number} ?%|\[{number}\])", name.strip()):
        return found[1], float(found[2]) / 100 if found[2] else float(found[3])
    return name.strip(), None


def with_share(name: str, share: float | None) -> str:
    return name if share is None else f"{name}-{np.format_float_positional(100 * share, 12, trim='-')}%"


def water_vapor_pressure(T: Traced) -> Traced:
    """Return it in Pa, by region 4 of IAPWS-IF97."""
    n = [0.0, *constants("if97")["region4"]["n"]]
    theta = T + n[9] / (T - n[10])
    A = (theta + n[1]) * theta + n[2]
    B = (n[3] * theta + n[4]) * theta + n[5]
    C = (n[6] * theta + n[7]) * theta + n[8]
    return 1e6 * (2 * C / (np.sqrt(B**2 - 4 * A * C) - B)) ** 4


def may_boil(T: Traced, P: Traced) -> tuple[Traced, str]:
    """Return the flag of a solution in water. A solute raises the boiling point, so this errs on the safe side."""
    is_boiling = (T > ZERO_CELSIUS) & (water_vapor_pressure(np.minimum(T, 647.0)) > P)
    return is_boiling, "below the vapour pressure of water, so it may be boiling"
