"""The Benedict-Webb-Rubin equation, and Han and Starling's generalised form of it."""

import math
from abc import abstractmethod

from fasteos.fluid import Fluid
from fasteos.models.equation_of_state import EquationOfState
from fasteos.parameters import GENERALISED, ParameterSet
from fasteos.solvers.block import Equation
from fasteos.solvers.critical import find_critical_point
from fasteos.solvers.terms import benedict_terms, multiparameter_section
from fasteos_kernels.equations import multiparameter

R_LITRE_ATMOSPHERE = 0.08207  # the value that the constants were fitted with
HIGHEST_REDUCED_DENSITY = 4.5
STARLING_A = (
    0.443690,
    1.28438,
    0.356306,
    0.544979,
    0.528629,
    0.484011,
    0.0705233,
    0.504087,
    0.0307452,
    0.0732828,
    0.006450,
)
STARLING_B = (
    0.115449,
    -0.920731,
    1.70871,
    -0.270896,
    0.349261,
    0.754130,
    -0.044448,
    1.32245,
    0.179433,
    0.463492,
    -0.022143,
)


def corresponding_range(fluid: Fluid, lowest_reduced_temperature: float) -> dict[str, list[float]]:
    """Up to 4 Tc and 10 Pc, and not below the triple point."""
    Tc, Pc = fluid.require("Tc", "Pc")
    coldest = max(lowest_reduced_temperature * Tc, fluid.triple_temperature or 0.0)
    return {"temperature_K": [coldest, 4 * Tc], "pressure_Pa": [0.0, 10 * Pc]}


class BenedictModel(EquationOfState):
    solve_kernel = multiparameter.solve
    differentiate_kernel = multiparameter.differentiate
    has_two_phases = True

    @abstractmethod
    def _terms(self, Tc: float, rho_c: float) -> list[dict[str, float]]:
        """The Helmholtz terms in Tc/T and rho/rho_c."""

    def _build(self) -> Equation:
        Tc, rho_c = self.fluid.require("Tc", "critical_density")
        section = multiparameter_section(Tc, rho_c, self._terms(Tc, rho_c))
        equation = self._pack({"lowest_temperature": 0.2 * Tc}, equation=section)
        highest = HIGHEST_REDUCED_DENSITY * rho_c
        return self._with_branches(equation, find_critical_point(equation, Tc, rho_c), highest, highest)


class Bwr(BenedictModel):
    """Benedict, Webb and Rubin (1940). The eight constants are in atm, L/mol and K."""

    name = "bwr"
    summary = "Benedict-Webb-Rubin equation for eight light fluids"
    gas_constant = R_LITRE_ATMOSPHERE * 101.325

    def _terms(self, Tc: float, rho_c: float) -> list[dict[str, float]]:
        k, RT, rho = self.parameters.values, R_LITRE_ATMOSPHERE * Tc, rho_c / 1000
        return benedict_terms(
            B={0: k["B0"] * rho, 1: -k["A0"] / RT * rho, 3: -k["C0"] / (RT * Tc**2) * rho},
            C={0: k["b"] * rho**2, 1: -k["a"] / RT * rho**2},
            D={1: k["a"] * k["alpha"] / RT * rho**5},
            F=k["c"] / (RT * Tc**2) * rho**2,
            beta=1.0,
            gamma=k["gamma"] * rho**2,
        )


class Bwrs(BenedictModel):
    """Han and Starling (1972)."""

    name = "bwrs"
    summary = "Generalised Benedict-Webb-Rubin-Starling equation, from Tc, the critical density and the acentric factor"

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        # Quantum fluids have a negative acentric factor, for which the correlation breaks down.
        if not fluid.has("Tc", "Pc", "critical_density", "omega") or not -0.05 < (fluid.omega or 0.0) < 1.2:
            return []
        stated = corresponding_range(fluid, 0.6)
        return [ParameterSet(cls.name, fluid, {}, origin=GENERALISED, source="Han and Starling (1972)", range=stated)]

    def _terms(self, Tc: float, rho_c: float) -> list[dict[str, float]]:
        (omega,) = self.fluid.require("omega")
        k = {index: A + B * omega for index, (A, B) in enumerate(zip(STARLING_A, STARLING_B, strict=True), 1)}
        k[11] = STARLING_A[10] + STARLING_B[10] * omega * math.exp(-3.8 * omega)
        return benedict_terms(
            B={0: k[1], 1: -k[2], 3: -k[3], 4: k[9], 5: -k[11]},
            C={0: k[5], 1: -k[6], 2: -k[10]},
            D={1: k[7] * k[6], 2: k[7] * k[10]},
            F=k[8],
            beta=1.0,
            gamma=k[4],
        )
