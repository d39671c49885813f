"""Why a mixture's row is flagged. The code that raises a flag records its cause."""

from enum import IntEnum
from typing import Any

import numpy as np

from fasteos.status import Status

DETAIL_GAP = 0.01  # from GERG-2008's density, beyond which DETAIL's is not ok


class Cause(IntEnum):
    """NONE is for a row that is ok, or whose inputs, range or imposed phase explain it."""

    NONE = 0
    BEYOND_THE_EQUATION = 1
    TOO_COLD = 2
    UNSETTLED = 3
    NO_LIQUID = 4
    DETAIL_LIQUID = 5
    DETAIL_TWO_PHASES = 6
    DETAIL_FAR = 7
    POLAR_LIQUID = 8
    TWO_LIQUIDS = 9
    SOLID = 10


REASONS = {
    Cause.BEYOND_THE_EQUATION: (Status.OUT_OF_RANGE, "far beyond any state for which the equation has a value"),
    Cause.TOO_COLD: (Status.OUT_OF_RANGE, "below a quarter of the components' mean critical temperature"),
    Cause.UNSETTLED: (Status.NOT_CONVERGED, "the phase test did not settle"),
    Cause.NO_LIQUID: (Status.EXTRAPOLATED, "a component would freeze out, and its equation has no liquid there"),
    Cause.DETAIL_LIQUID: (Status.OUT_OF_RANGE, "a liquid, which AGA8 DETAIL does not cover; use gerg2008"),
    Cause.DETAIL_TWO_PHASES: (Status.EXTRAPOLATED, "two phases, for which the values are those of gerg2008"),
    Cause.DETAIL_FAR: (Status.EXTRAPOLATED, f"AGA8 DETAIL is over {100 * DETAIL_GAP:g} % from GERG-2008 there"),
    Cause.POLAR_LIQUID: (
        Status.EXTRAPOLATED,
        "a liquid with water, an alcohol or ammonia, which the model does not mix truly with the other components",
    ),
    Cause.TWO_LIQUIDS: (Status.EXTRAPOLATED, "two liquids, a split that the model was not fitted to"),
    Cause.SOLID: (Status.EXTRAPOLATED, "a component would be solid there, and solids are not modelled"),
}


def raise_flag(out: dict[str, Any], rows: Any, cause: Cause) -> None:
    """Give rows the status of a cause, unless they have a worse one. `rows` are indices or a mask."""
    status = REASONS[cause][0]
    is_worse = out["status"][rows] > status
    if "cause" in out:
        out["cause"][rows] = np.where(is_worse, out["cause"][rows], cause)
    out["status"][rows] = np.where(is_worse, out["status"][rows], status)
