"""The BWR constants, and the saturation lines of Lee and Kesler's two fluids."""

import numpy as np

import published
from fasteos import ParameterSet, catalogue
from fasteos.models.bwr import corresponding_range
from fasteos.models.lee_kesler import HIGHEST_REDUCED_DENSITY, REFERENCE, SIMPLE, component_terms
from fasteos.solvers.block import Equation, pack
from fasteos.solvers.critical import find_critical_point
from fasteos.solvers.saturation import coexistence
from fasteos.solvers.terms import multiparameter_section
from fasteos_data import FOLDER
from fasteos_kernels.equations import multiparameter
from fasteos_kernels.limits import Limits
from fasteos_kernels.solvers.branches import Branches
from scoring import scored, standard_grids, states
from store import wagner_curve, write, write_sets

BWR_UNITS = {
    "A0": "atm (L/mol)^2",
    "B0": "L/mol",
    "C0": "atm K^2 (L/mol)^2",
    "a": "atm (L/mol)^3",
    "b": "(L/mol)^2",
    "c": "atm K^2 (L/mol)^3",
    "alpha": "(L/mol)^3",
    "gamma": "(L/mol)^2",
}


def _reduced_saturation(constants: tuple[float, ...]) -> list[list[float]]:
    section = multiparameter_section(1.0, 1.0, component_terms(constants))
    equation = Equation(pack(Limits(1.0), equation=section), multiparameter.solve, multiparameter.differentiate, 1.0)
    point = find_critical_point(equation, 1.0, 3.6)
    branches = Branches(1.0, point.temperature, point.molar_density, HIGHEST_REDUCED_DENSITY, HIGHEST_REDUCED_DENSITY)
    T = np.linspace(0.3, 0.999, 200)
    return wagner_curve(T, coexistence(equation.extended(branches=branches), point, T)[0], 1.0, 1.0, "")["terms"]


def build() -> None:
    source = "Wagner terms [n, t] of ln Pr, fitted to each fluid's own equal-Gibbs-energy line from Tr = 0.3 to 1"
    curves = {"source": source, "simple": _reduced_saturation(SIMPLE), "reference": _reduced_saturation(REFERENCE)}
    write(FOLDER / "lee-kesler-saturation.json", curves)
    for name, constants in published.BWR.items():
        fluid = catalogue.find(name)
        source = "Benedict, Webb and Rubin (1940) and later fits, from secondary tabulations"
        values = dict(zip(BWR_UNITS, constants, strict=True))
        parameters = ParameterSet(
            "bwr", fluid, values, "published", source=source, units=BWR_UNITS, range=corresponding_range(fluid, 0.6)
        )
        grids = standard_grids(fluid).values()
        data = states(*(np.concatenate([getattr(grid, key) for grid in grids]) for key in ("T", "P", "density")))
        write_sets("bwr", name, [scored(parameters, data, "the reference equation")])
