"""The temperature form X0 + X1 / T + X2 ln(T), which the regularities and the IR equation share."""

from typing import NamedTuple

from fasteos_kernels.lanes import Lanes, Pointer, inline, read


class Coefficient(NamedTuple):
    constant: float
    over_T: float
    times_log_T: float


@inline
def coefficient(coefficients: Pointer, index: int, inverse_T: Lanes, log_T: Lanes, order: int) -> Lanes:
    """The coefficient, or its first or second derivative in ln(1/T)."""
    X = read(coefficients, index, Coefficient)
    if order == 0:
        return X.constant + X.over_T * inverse_T + X.times_log_T * log_T
    return X.over_T * inverse_T - (X.times_log_T if order == 1 else 0.0)
