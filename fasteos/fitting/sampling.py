"""States taken from a fluid's reference equation, to fit another equation to."""

import numpy as np

from fasteos.errors import FasteosError
from fasteos.fitting.data import Data
from fasteos.models.equation_of_state import EquationOfState
from fasteos.models.kaplun import CRITICAL_DENSITIES, CRITICAL_TEMPERATURES
from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import melting_pressure
from fasteos.status import Phase, Status

Span = tuple[float, float]


def _data(reference: EquationOfState, T: Floats, P: Floats, density: Floats, saturation: Floats | None = None) -> Data:
    _, z, change = reference.equation.derivatives(T, density)
    return Data(T, P, density, np.ones(T.size), np.arange(1, T.size + 1), 1 + z + change, saturation)


def liquid_grid(
    reference: EquationOfState, temperatures: Span, pressures: Span, shape: tuple[int, int] = (25, 24)
) -> Data:
    """Even isotherms, each with even pressures from 1.02 of saturation to 0.99 of melting at most."""
    T = np.linspace(*temperatures, shape[0])
    low = np.fmax(pressures[0], 1.02 * reference.saturation(T).pressure)
    high = np.minimum(pressures[1], 0.99 * melting_pressure(reference.fluid.melting, T))
    P = np.linspace(low, high, shape[1], axis=1)[low < high]
    return _single_phase(reference, np.broadcast_to(T[low < high, None], P.shape).ravel(), P.ravel(), liquid=True)


def _single_phase(reference: EquationOfState, T: Floats, P: Floats, liquid: bool) -> Data:
    result = reference.solve(T, P, ["molar_density"])
    dense = result["molar_density"] > reference.fluid.critical_density
    keep = (result.status == Status.OK) & (dense if liquid else result.phase != Phase.LIQUID)
    if not keep.any():
        raise FasteosError(
            f"The reference equation of {reference.fluid.name} has no {'liquid' if liquid else 'gas'} in that range."
        )
    return _data(reference, T[keep], P[keep], result["molar_density"][keep])


def gas_grid(reference: EquationOfState, temperatures: Span, pressures: Span) -> Data:
    T, P = np.meshgrid(np.linspace(*temperatures, 21), np.linspace(*pressures, 30))
    return _single_phase(reference, T.ravel(), P.ravel(), liquid=False)


def whole_surface(reference: EquationOfState, temperatures: Span, pressures: Span, seed: int | None = None) -> Data:
    """One-phase states even in 1/T and density, without the critical region. A seed makes them random."""
    Tc, rho_c, molar_mass = reference.fluid.require("Tc", "critical_density", "molar_mass")
    low, high = temperatures
    cold = np.linspace(low, min(CRITICAL_TEMPERATURES[0] * Tc, high), 25)
    line = reference.saturation(cold)
    saturation = np.array([cold, line.pressure, line.liquid_density / molar_mass, line.vapor_density / molar_mass])
    has_line = low < CRITICAL_TEMPERATURES[0] * Tc and np.isfinite(saturation).all()
    densest = saturation[2].max() if has_line else reference.molar_density(low, pressures[1])
    if seed is None:
        inverse, density = (
            each.ravel() for each in np.meshgrid(np.linspace(1 / high, 1 / low, 50), np.linspace(0, densest, 61)[1:])
        )
    else:
        random = np.random.default_rng(seed)
        inverse, density = random.uniform(1 / high, 1 / low, 6000), random.uniform(0, densest, 6000)
    T = 1 / inverse
    P = reference.equation.pressure(T, density)
    result = reference.solve(T, P, ["molar_density"])
    keep = (result.status == Status.OK) & (abs(result["molar_density"] / density - 1) < 1e-6)
    near = (CRITICAL_TEMPERATURES[0] * Tc < T) & (CRITICAL_TEMPERATURES[1] * Tc > T)
    keep &= ~(near & (density > CRITICAL_DENSITIES[0] * rho_c) & (density < CRITICAL_DENSITIES[1] * rho_c))
    keep &= (pressures[0] <= P) & (pressures[1] >= P)
    states = np.array([T, P, density])[:, keep]
    if has_line and seed is None:
        states = np.hstack([states, saturation[[0, 1, 2]], saturation[[0, 1, 3]]])
    return _data(reference, states[0], states[1], states[2], saturation if has_line else None)
