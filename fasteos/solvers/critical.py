"""An equation's own critical point, which is seldom exactly the fluid's."""

from typing import NamedTuple

import numpy as np

from fasteos.errors import FasteosError
from fasteos.solvers.block import Equation

GRID = 41


class CriticalPoint(NamedTuple):
    temperature: float  # K
    pressure: float  # Pa
    molar_density: float  # mol/m3


def find_critical_point(equation: Equation, temperature: float, density: float) -> CriticalPoint:
    """The hottest state with dP/drho = 0, by zooming in on a grid round the estimate given."""
    temperatures, densities = (0.7 * temperature, 2.0 * temperature), (0.3 * density, 1.7 * density)
    best = None
    for _ in range(14):
        T, rho = np.linspace(*temperatures, GRID), np.linspace(*densities, GRID if best else 8 * GRID)
        _, z, change = equation.derivatives(T[:, None], rho)
        slope = 1 + z + change
        unstable = np.flatnonzero((slope <= 0).any(axis=1))
        if not unstable.size or (best is None and unstable[-1] == GRID - 1):
            break
        row = unstable[-1]
        columns = np.flatnonzero(slope[row] <= 0)
        best = T[row], rho[slope[row].argmin()]
        temperatures = T[row], T[row] + 4 * (T[1] - T[0])
        densities = rho[columns[0]] - 2 * (rho[1] - rho[0]), rho[columns[-1]] + 2 * (rho[1] - rho[0])
    if best is None:
        raise FasteosError(f"These parameters give no critical point near {temperature:g} K, so no liquid and vapour.")
    return CriticalPoint(float(best[0]), equation.pressure(*best).item(), float(best[1]))
