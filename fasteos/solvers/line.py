"""Fits a model's saturation line once, for `fasteos_kernels.flash.line`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial

from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import Equation
from fasteos_kernels.flash import line as kernel
from fasteos_kernels.flash.line import CELLS_PER_OCTAVE, COEFFICIENTS, OCTAVES

NODES = chebyshev.chebpts1(COEFFICIENTS)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(NODES, COEFFICIENTS - 1)).T
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly(row[: n + 1]), (0, COEFFICIENTS - 1 - n)) for n, row in enumerate(np.eye(COEFFICIENTS))]
)
ROUGH = 1e-8  # a cell whose fit is further than this from the equation is not relied on


@dataclass(frozen=True)
class SaturationLine:
    block: Floats
    rough: Floats  # pairs of temperatures between which the equation has no smooth line

    @property
    def ends(self) -> kernel.Line:
        return kernel.Line(*self.block[: len(kernel.Line._fields)].tolist())

    def at(self, values: Floats, by: int = kernel.BY_TEMPERATURE) -> Floats:
        """Rows of the liquid's temperature, the pressure, both molar densities and the glide. NaN beyond the line."""
        result = np.empty((5, values.size))
        kernel.saturate(self.block, by, values, values, result)
        return result

    def fitted(self, function: int, t: Floats) -> Floats:
        """Any of the kernel's functions, for setting up. It is the same polynomial as the kernel's."""
        ends = self.ends
        w = np.sqrt(
            np.clip(
                (ends.temperature - t) / t * ends.coldest / (ends.temperature - ends.coldest),
                0.25**OCTAVES,
                1 - 2.0**-51,
            )
        )
        mantissa, exponent = np.frexp(w)
        x, cell = np.modf((2 * mantissa - 1) * CELLS_PER_OCTAVE)
        cells = self.block[len(ends) :].reshape(kernel.FUNCTIONS, -1, COEFFICIENTS)[function]
        return polynomial.polyval(
            2 * x - 1, cells[(exponent - 1 + OCTAVES) * CELLS_PER_OCTAVE + cell.astype(int)].T, tensor=False
        )

    def is_rough(self, t: Floats) -> Any:
        return np.searchsorted(self.rough.ravel(), t) % 2 == 1


def solver_noise(distance: Floats) -> Floats:
    """The most that rounding moves a saturated density, relatively, at this 1 - T / Tc."""
    return 2e-15 / distance**1.5


def node_temperatures(coldest: float, end: float) -> Floats:
    """By cell and node."""
    octave, cell = np.divmod(np.arange(OCTAVES * CELLS_PER_OCTAVE), CELLS_PER_OCTAVE)
    w = np.ldexp(1 + (cell[:, None] + (NODES + 1) / 2) / CELLS_PER_OCTAVE, octave[:, None] - OCTAVES)
    return end / (1 + w * w * (end / coldest - 1))


def near_critical(equation: Equation, middle: float, T: Floats, liquid: Floats, vapor: Floats) -> tuple[Floats, Floats]:
    """Polish saturated densities. Differences of pressure and Gibbs energy drown in rounding there, but as integrals
    of dP/drho they do not. Each is split at `middle`, where some equations are not smooth.
    """
    nodes, weights = legendre.leggauss(20)
    nodes, weights = 2 * ((nodes + 1) / 2) ** 2 - 1, weights * (nodes + 1)  # crowded towards `middle`
    for _ in range(8):
        ends = np.array([vapor, liquid])
        half = (ends - middle)[..., None] / 2
        density = np.concatenate([middle + half * (nodes + 1), ends[..., None]], axis=-1)
        _, z, change = equation.derivatives(T[:, None], density)
        slope = 1 + z + change
        # The second condition is the Gibbs energy's, less the pressure's share of it.
        lever = middle / density - 1
        pressure, gibbs = (
            np.diff((half * weights * each[..., :-1]).sum(axis=-1), axis=0)[0] for each in (slope, slope * lever)
        )
        spread = lever[1, :, -1] - lever[0, :, -1]
        steps = (
            np.array([lever[1, :, -1] * pressure - gibbs, lever[0, :, -1] * pressure - gibbs]) / spread / slope[..., -1]
        )
        reach = 0.2 * (liquid - vapor)
        vapor, liquid = ends + np.clip(steps, -reach, reach)
        if not (abs(steps) > 1e-9 * middle).any():
            break
    return liquid, vapor


def fit_line(
    coldest: float, end: tuple[float, float], states: Callable[[Floats], Floats], scales: Floats
) -> SaturationLine | None:
    """`states` gives the kernel's functions at these temperatures, with NaN where it has none.

    `scales` are what each function's error is relative to.
    """
    T = node_temperatures(coldest, end[0])
    values = states(np.append(T, coldest))
    lowest, values = values[kernel.LOG_PRESSURE, -1], values[:, :-1].reshape(-1, *T.shape)
    known: Any = np.isfinite(values).all(axis=0)
    if not known.any() or not np.isfinite(lowest):
        return None
    for each in values if not known.all() else ():  # so that a search can pass through, on its way elsewhere
        each[~known] = np.interp(-T[~known], -T[known], each[known])
    series = (values - values[..., :1]) @ _TO_CHEBYSHEV
    allowed = ROUGH + np.minimum(solver_noise(1 - T[:, 0] / end[0]), 1e-3)
    rough = ~known.all(axis=1) | (abs(series[..., -2:]).max(axis=-1) > allowed * scales[:, None]).any(axis=0)
    series[:, rough, 2:] = 0.0
    powers = series @ _TO_POWERS
    powers[..., 0] += values[..., 0]
    edges = np.concatenate([[end[0]], (T[:-1, -1] + T[1:, 0]) / 2, [coldest]])
    header = kernel.Line(*end, coldest, lowest, bool(values[kernel.GLIDE].any()))
    return SaturationLine(
        np.concatenate([header, powers.ravel()]), np.column_stack([edges[1:], edges[:-1]])[rough][::-1]
    )
