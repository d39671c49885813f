"""The liquid regularities (2 Z - 1) v**n = A + B rho, where X = X0 - 2 X1 / (R T) + 2 X2 ln(T) / R.

Parameters keep the papers' units: mol/L, bar and K. Z tends to 1/2 at zero density, so there is no vapour.
"""

from typing import ClassVar

from fasteos.models.equation_of_state import EquationOfState
from fasteos.solvers.block import Equation, vapor_pressure_section
from fasteos_kernels.equations import regularity
from fasteos_kernels.equations.coefficient import Coefficient

R_LITRE_BAR = regularity.GAS_CONSTANT / 100


def coefficient(values: dict[str, float], letter: str, power: int, factor: float) -> Coefficient:
    """X0 - factor X1 / (R T) + factor X2 ln(T) / R in SI units, from constants in (L/mol)**power and bar."""
    X0, X1, X2 = (values[f"{letter}{index}"] * 1e-3**power for index in range(3))
    return Coefficient(X0, -factor * X1 / R_LITRE_BAR, factor * X2 / R_LITRE_BAR)


def coefficient_units(**powers: int) -> dict[str, str]:
    suffixes = ("", " L bar/mol", " L bar/(mol K)")
    return {
        f"{X}{index}": f"(L/mol)^{power}{suffix}"
        for X, power in powers.items()
        for index, suffix in enumerate(suffixes)
    }


class RegularityModel(EquationOfState):
    has_residual_energy = False
    liquid_only = True
    n: ClassVar[int]

    def _build(self) -> Equation:
        values = self.parameters.values
        section = [*coefficient(values, "A", self.n, 2), *coefficient(values, "B", self.n + 1, 2)]
        return self._pack({}, equation=section, vapor_pressure=vapor_pressure_section(self.fluid.vapor_pressure))


class CubicRegularity(RegularityModel):
    """Bakhshi Ani and Mazloumi (2025)."""

    name = fitter = "regularity"
    summary = "Cubic regularity for liquids: six fitted constants"
    solve_kernel = regularity.solve_cubic
    differentiate_kernel = regularity.differentiate_cubic
    n = 1


class Gma(RegularityModel):
    """Goharshadi, Morsali and Abbaspour (2005)."""

    name = fitter = "gma"
    summary = "Goharshadi-Morsali-Abbaspour equation for liquids: six fitted constants"
    solve_kernel = regularity.solve_gma
    differentiate_kernel = regularity.differentiate_gma
    n = 3
