"""The saturation line of an equation: equal pressure and equal Gibbs energy on its two outer branches."""

from typing import Any

import numpy as np

from fasteos.runtime.arrays import Floats
from fasteos.saturation import Saturation
from fasteos.solvers.block import Equation, vapor_pressure
from fasteos.solvers.critical import CriticalPoint
from fasteos.status import LIQUID, VAPOR

__all__ = ["Saturation", "coexistence"]  # released pickles look for the first here


def coexistence(equation: Equation, critical: CriticalPoint, T: Floats, curve: dict[str, Any] | None = None) -> Floats:
    """Rows of pressure, liquid density and vapour density. Newton's method in ln P, inside a bracket.

    `curve` is a stored vapour pressure to start from.
    """
    _, z, _, _, z_change = equation.derivatives(critical.temperature, critical.molar_density, 1)
    # The line leaves the critical point along the critical isochore, which matters where the loop is tiny.
    log_P = np.maximum((1 - z_change / (1 + z)) * (1 - critical.temperature / T), -200.0)
    if curve:
        cold = (0.4 * critical.temperature < T) & (0.95 * critical.temperature > T)
        log_P[cold] = np.clip(np.log(vapor_pressure(curve, T[cold]) / critical.pressure), -200.0, -0.01)
    low, high = np.full(T.shape, -240.0), np.full(T.shape, 1e-6)
    result = np.full((3, T.size), np.nan)
    result[:, critical.temperature == T] = [[critical.pressure], [critical.molar_density], [critical.molar_density]]
    rows = np.flatnonzero(critical.temperature > T)
    for _ in range(100):
        if not rows.size:
            break
        t, x = T[rows], log_P[rows]
        P = critical.pressure * np.exp(x)
        densities = np.array([equation.roots(t, P, LIQUID), equation.roots(t, P, VAPOR)])
        Z = P / (densities * equation.gas_constant * t)
        gibbs = equation.derivatives(t, densities)[0] + Z + np.log(densities)
        step = (gibbs[0] - gibbs[1]) / np.maximum(Z[1] - Z[0], 1e-300)
        too_high = np.isnan(densities[1]) | (step < 0)
        low[rows], high[rows] = np.where(too_high, low[rows], x), np.where(too_high, x, high[rows])
        result[0, rows], result[1:, rows] = P, np.where(np.isnan(densities), result[1:, rows], densities)
        # Without a vapour root, the liquid's fugacity is the next best estimate.
        fugacity = gibbs[0] - 1 + np.log(equation.gas_constant * t / critical.pressure)
        proposal = np.where(np.isnan(densities[1]) & (fugacity < -2), fugacity, x + step)
        inside = (proposal > low[rows]) & (proposal < high[rows])
        # Until there is a real lower end, the middle is absurdly low, so go down by doubling instead.
        descent = 2 * high[rows] - np.where(x > -1, 1e-3, 5.0)
        log_P[rows] = np.where(inside, proposal, np.maximum((low[rows] + high[rows]) / 2, descent))
        closed = high[rows] - low[rows] < 4e-16 * (1 - x)
        # A bracket that closes far from equal Gibbs energies has only found the end of a branch.
        result[:, rows[closed & ~(abs(step) < 1e-9) & (t < 0.99999 * critical.temperature)]] = np.nan
        rows = rows[~(closed | (abs(step) < 1e-13))]
    result[:, rows] = np.nan
    return result
