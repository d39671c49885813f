"""The numbers that kernels use for a row's status and phase. Stored tables hold them, so they never change."""

OK = 0.0
EXTRAPOLATED = 1.0
INVALID_INPUT = 2.0
OUT_OF_RANGE = 3.0
NO_ROOT = 4.0
NOT_CONVERGED = 5.0
AMBIGUOUS = 6.0
THREE_PHASE = 7.0

# As a request, NO_PHASE asks for the stable phase.
NO_PHASE = 0.0
LIQUID = 1.0
VAPOR = 2.0
SUPERCRITICAL = 3.0
TWO_PHASE = 4.0
