"""The same equations solved with whole-array NumPy, as a careful user might write them. Densities are molar."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fasteos import Model
from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import vapor_pressure
from fasteos_kernels.equations.cubic import Cubic
from oracles import equations

BLOCK = 2**14  # rows at a time, which keeps the temporaries in cache


def _cubic(eos: Model, T: Floats, P: Floats) -> Floats:
    """Cardano and Viete, then the lower Gibbs energy."""
    k = Cubic(*eos.equation.block[-len(Cubic._fields) :])
    B = k.covolume * P / (k.gas_constant * T)
    A, u, w = B * np.polyval([k.k3, k.k2, k.k1, k.k0], 1 / np.sqrt(T)), k.d1 + k.d2, k.d1 * k.d2
    c2, c1, c0 = (u - 1) * B - 1, A - u * B + (w - u) * B * B, -B * (A + w * B * (1 + B))
    p, q = c2 * c2 / 9 - c1 / 3, c2 * (c1 / 6 - c2 * c2 / 27) - c0 / 2
    radical = np.sqrt(q * q - p * p * p)
    Z = np.cbrt(q + radical) + np.cbrt(q - radical) - c2 / 3
    three = np.flatnonzero(np.isnan(radical))
    a, b, size = A[three], B[three], np.sqrt(p[three])
    roots = 2 * size * np.cos((np.arccos(q[three] / size**3) + np.array([[0], [2 * np.pi]])) / 3) - c2[three] / 3
    attraction = (
        a / roots if k.d1 == k.d2 else a / (b * (k.d1 - k.d2)) * np.log((roots + k.d1 * b) / (roots + k.d2 * b))
    )
    gibbs = roots - np.log(roots - b) - attraction
    Z[three] = np.where(gibbs[1] < gibbs[0], roots[1], roots[0])
    return P / (Z * k.gas_constant * T)


def _secant(Z: Callable[[Floats, Floats], Floats], T: Floats, target: Floats, start: Floats) -> Floats:
    """Damped secant steps, on the rows that have not converged."""
    result, rows = np.full(T.size, np.nan), np.arange(T.size)
    previous, density = 1.0001 * start, start
    previous_miss = previous * Z(T, previous) - target
    for _ in range(60):
        miss = density * Z(T[rows], density) - target[rows]
        step = np.clip(miss * (density - previous) / (miss - previous_miss), -0.3 * density, 0.3 * density)
        done = abs(step) < 1e-10 * density
        result[rows[done]] = (density - step)[done]
        going = ~done & np.isfinite(step)
        rows, previous, previous_miss, density = rows[going], density[going], miss[going], (density - step)[going]
        if not rows.size:
            break
    return result


def _multiparameter(values: dict[str, Any], T: Floats, density: Floats) -> Floats:
    tau, delta = values["reducing_temperature_K"] / T, density / values["reducing_density_mol_m3"]
    log_tau, log_delta, Z = np.log(tau), np.log(delta), 1.0
    powers = functools.cache(lambda power: delta**power)
    for term in values["terms"]:
        exponent, slope = term["t"] * log_tau + term["d"] * log_delta, term["d"]
        if "l" in term:
            exponent, slope = exponent - powers(term["l"]), slope - term["l"] * powers(term["l"])
        if "eta" in term:
            exponent -= term["eta"] * (delta - term["epsilon"]) ** 2 + term["beta"] * (tau - term["gamma"]) ** 2
            slope = slope - 2 * term["eta"] * delta * (delta - term["epsilon"])
        Z = Z + term["n"] * slope * np.exp(exponent)
    for k in values.get("singular_terms", ()):
        square = (delta - 1) ** 2
        power, tail = k["A"] * square ** (0.5 / k["beta"]), k["B"] * square ** k["a"]
        theta = 1 - tau + power
        distance = theta**2 + tail
        slope = 1 + 2 * delta * (
            k["b"] * (theta * power / k["beta"] + k["a"] * tail) / (distance * (delta - 1)) - k["C"] * (delta - 1)
        )
        Z = Z + k["n"] * delta * slope * distance ** k["b"] * np.exp(-k["C"] * square - k["D"] * (tau - 1) ** 2)
    return Z


def _iterative(eos: Model, T: Floats, P: Floats) -> Floats:
    """The vapour-pressure curve picks the start: the ideal gas, or a density well into the liquid."""
    fluid, target = eos.fluid, P / (eos.gas_constant * T)
    if eos.liquid_only:
        A, B = equations.regularity_coefficients(eos.parameters.values, T)
        start = -1000 * A / B
    elif fluid.vapor_pressure:
        liquid = (fluid.Tc > T) & (vapor_pressure(fluid.vapor_pressure, T) < P)
        start = np.where(
            liquid,
            fluid.critical_density * (1.7 + 2.6 * (1 - T / fluid.Tc)),
            np.minimum(target, 1.5 * fluid.critical_density),
        )
    else:
        start = target
    if eos.name == "lee-kesler":
        unit, weight = fluid.Pc / (eos.gas_constant * fluid.Tc), fluid.omega / 0.3978
        simple, other = (
            _secant(functools.partial(equations.lee_kesler_fluid, each), T / fluid.Tc, target / unit, start / unit)
            for each in equations.LEE_KESLER_FLUIDS
        )
        return unit / ((1 - weight) / simple + weight / other)
    if eos.name == "reference":
        return _secant(functools.partial(_multiparameter, eos.parameters.values), T, target, start)
    return _secant(functools.partial(equations.Z[eos.name], eos.parameters), T, target, start)


def density(eos: Model, T: Floats, P: Floats) -> Floats:
    """kg/m3."""
    solve = _cubic if hasattr(eos, "d1") else _iterative
    with np.errstate(all="ignore"):
        parts = [solve(eos, T[start : start + BLOCK], P[start : start + BLOCK]) for start in range(0, T.size, BLOCK)]
    return eos.fluid.molar_mass * np.concatenate(parts)
