"""What each row is marked with. The names, in lower case, are what output files hold."""

from enum import IntEnum

from fasteos.errors import FasteosError
from fasteos_kernels import codes


class Status(IntEnum):
    """Only OK, EXTRAPOLATED and AMBIGUOUS rows have a value. The last is the warmer of a flash's two answers."""

    OK = int(codes.OK)
    EXTRAPOLATED = int(codes.EXTRAPOLATED)
    INVALID_INPUT = int(codes.INVALID_INPUT)
    OUT_OF_RANGE = int(codes.OUT_OF_RANGE)
    NO_ROOT = int(codes.NO_ROOT)
    NOT_CONVERGED = int(codes.NOT_CONVERGED)
    AMBIGUOUS = int(codes.AMBIGUOUS)
    THREE_PHASE = int(codes.THREE_PHASE)


class Phase(IntEnum):
    """SUPERCRITICAL is above both the critical temperature and pressure. A row without a value is UNKNOWN."""

    UNKNOWN = int(codes.NO_PHASE)
    LIQUID = int(codes.LIQUID)
    VAPOR = int(codes.VAPOR)
    SUPERCRITICAL = int(codes.SUPERCRITICAL)
    TWO_PHASE = int(codes.TWO_PHASE)


# The categories of a job at (T, P). Stored outputs have exactly these, so codes that are added later stay out.
SINGLE_PHASES = (Phase.LIQUID, Phase.VAPOR, Phase.SUPERCRITICAL)
ALL_PHASES = (*SINGLE_PHASES, Phase.TWO_PHASE)
BASIC_STATUSES = tuple(each for each in Status if each <= Status.NOT_CONVERGED)
FLASH_STATUSES = (*BASIC_STATUSES, Status.AMBIGUOUS)

STABLE, LIQUID, VAPOR = int(codes.NO_PHASE), int(codes.LIQUID), int(codes.VAPOR)
_REQUESTS = {"stable": STABLE, "liquid": LIQUID, "vapor": VAPOR, "vapour": VAPOR, "gas": VAPOR}


def phase_request(phase: str | Phase) -> int:
    """The kernels' code for a `phase` argument."""
    if phase == "stable":
        return STABLE
    name = phase.name if isinstance(phase, Phase) else str(phase)
    if name.lower() not in _REQUESTS:
        raise FasteosError(f"Unknown phase {name!r}. Choose stable, liquid or vapor.")
    return _REQUESTS[name.lower()]
