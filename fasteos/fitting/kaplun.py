"""Fits Kaplun and Meshalkin's equation. For a given a2, it is linear in the other nine coefficients."""

from dataclasses import replace

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import minimize_scalar

from fasteos.fitting.data import Data, least_squares
from fasteos.models.kaplun import Kaplun, kaplun_section
from fasteos.parameters import ParameterSet
from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import Equation, pack
from fasteos_kernels.limits import Limits

LINEAR = ("a1", "a3", "a4", "a5", "a6", "a7", "a8", "a9", "a10")
SCANNED_ROWS = 4000
A2_GRID = np.linspace(0.2, 7.4, 19)


def _with_coefficients(template: ParameterSet, a2: float, linear: Floats) -> ParameterSet:
    a1, *others = linear.tolist()
    coefficients = {"a1": a1, "a2": a2} | dict(zip(LINEAR[1:], others, strict=True))
    return replace(template, values=coefficients | template.values, units=dict.fromkeys(coefficients, "1"))


def _basis(template: ParameterSet, a2: float, T: Floats | float, density: Floats) -> Floats:
    """ar, Z - 1 and rho dZ/drho with each linear coefficient set to 1 in turn; axes (quantity, row, coefficient)."""
    columns = []
    for unit in np.eye(len(LINEAR)):
        block = pack(Limits(1.0), equation=kaplun_section(_with_coefficients(template, a2, unit)))
        columns.append(Equation(block, Kaplun.solve_kernel, Kaplun.differentiate_kernel, 1.0).derivatives(T, density))
    return np.stack(columns, axis=-1)


def _critical_conditions(template: ParameterSet, a2: float) -> tuple[Floats, Floats]:
    """Z = Zc, and an isotherm that is flat to second order, as a matrix and its right-hand side."""
    values, step = template.values, 1e-5
    densities = values["critical_density_mol_m3"] * np.array([1.0, 1 - step, 1 + step])
    _, z, change = _basis(template, a2, values["critical_temperature_K"], densities)
    slope = z + change
    return np.array([z[0], slope[0], (slope[2] - slope[1]) / (2 * step)]), np.array([values["Zc"] - 1, -1.0, 0.0])


def _solve(
    template: ParameterSet, data: Data, a2: float, slope: Floats, constrained: bool
) -> tuple[float, Floats, Floats]:
    """The sum of squares, the linear coefficients, and the slope that they give."""
    R = template.values["gas_constant_J_molK"]
    _, z, change = _basis(template, a2, data.T, data.density)
    # Dividing by the slope turns an error in Z into a relative error in density.
    design, target = z * (data.weight / slope)[:, None], (data.Z(R) - 1) * data.weight / slope
    if data.saturation is not None:
        T, P, liquid, vapor = data.saturation
        design = np.vstack([design, _basis(template, a2, T, liquid)[0] - _basis(template, a2, T, vapor)[0]])
        target = np.append(target, P / (R * T) * (1 / vapor - 1 / liquid) - np.log(liquid / vapor))
    if constrained:
        matrix, right = _critical_conditions(template, a2)
        scale = np.linalg.norm(design, axis=0)
        particular, free = (
            np.linalg.lstsq(matrix / scale, right)[0] / scale,
            null_space(matrix / scale) / scale[:, None],
        )
        linear = particular + free @ least_squares(design @ free, target - design @ particular)
    else:
        linear = least_squares(design, target)
    return float(np.sum((design @ linear - target) ** 2)), linear, 1 + (z + change) @ linear


def fit_kaplun(template: ParameterSet, data: Data, critical_conditions: bool) -> ParameterSet:
    reduced = data.density / template.values["critical_density_mol_m3"]
    slope = 1 + reduced**4 if data.slope is None else data.slope

    # a2 is one number, which a sample fixes as well as all the rows do.
    sample = np.random.default_rng(0).permutation(len(data))[:SCANNED_ROWS] if len(data) > SCANNED_ROWS else slice(None)
    scanned = data[sample]

    def squares(a2: float) -> float:
        return _solve(template, scanned, a2, slope[sample], critical_conditions)[0]

    for _ in range(3 if data.slope is None else 1):
        nearest = int(np.argmin([squares(a2) for a2 in A2_GRID]))
        bounds = A2_GRID[max(nearest - 1, 0)], A2_GRID[min(nearest + 1, A2_GRID.size - 1)]
        a2 = float(minimize_scalar(squares, bounds=bounds, method="bounded").x)
        _, linear, fitted_slope = _solve(template, data, a2, slope, critical_conditions)
        slope = np.maximum(fitted_slope, 0.05)
    return _with_coefficients(template, a2, linear)


def kaplun_constants(template: ParameterSet, data: Data, gas_constant: float) -> dict[str, float]:
    """The fluid's own constants. Where the data stop short of the triple point, their densest state stands in."""
    Tc, Pc, rho_c = template.fluid.require("Tc", "Pc", "critical_density")
    densest = data.saturation[2].max() if data.saturation is not None else None
    densest = densest or template.fluid.triple_liquid_density or data.density.max()
    return {
        "critical_temperature_K": Tc,
        "critical_density_mol_m3": rho_c,
        "Zc": Pc / (rho_c * gas_constant * Tc),
        "wt": float(densest / rho_c),
        "gas_constant_J_molK": gas_constant,
    }
