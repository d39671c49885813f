"""The IR equation (Moradian, Ghader and Ghareghashi 2024) for natural gas or LNG of one composition.

Z = 1 + A rho + B rho**2 + C rho**3, where X = X0 - X1 / (R T) + X2 ln(T) / R, in mol/L, bar and K.
"""

from fasteos.models.equation_of_state import EquationOfState
from fasteos.models.regularity import coefficient
from fasteos.solvers.block import Equation, vapor_pressure_section
from fasteos.status import LIQUID, VAPOR
from fasteos_kernels.equations import ir

POWERS = {"A": 1, "B": 2, "C": 3}


class Ir(EquationOfState):
    """A set is fitted to one phase. A liquid set is no virial series, so it has no Helmholtz energy."""

    name = fitter = "ir"
    summary = "IR virial equation for natural gas or LNG of one composition: nine fitted constants"
    solve_kernel = ir.solve
    differentiate_kernel = ir.differentiate

    def _build(self) -> Equation:
        values = self.parameters.values
        phase = {"liquid": LIQUID, "gas": VAPOR}[values["phase"]]
        self.liquid_only, self.has_residual_energy = phase == LIQUID, phase == VAPOR
        section = [*ir.Ir(phase, values["highest_density_mol_m3"])]
        for letter, power in POWERS.items():
            section += coefficient(values, letter, power, 1)
        # A mixture's range can hold states far denser than any that were fitted, in its cold corner.
        changes = {} if self.liquid_only else {"maximum_density": 1.03 * values["highest_density_mol_m3"]}
        return self._pack(changes, equation=section, vapor_pressure=vapor_pressure_section(self.fluid.vapor_pressure))
