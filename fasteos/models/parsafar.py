"""Parsafar and Kermanpour (1992): a corresponding-states equation for dense liquid and for supercritical gas."""

from fasteos.fluid import Fluid
from fasteos.models.equation_of_state import EquationOfState
from fasteos.models.lee_kesler import corresponding_vapor_pressure
from fasteos.parameters import GENERALISED, ParameterSet
from fasteos.solvers.block import Equation, vapor_pressure_section
from fasteos_kernels.equations import parsafar

# The lowest Tr and the window of Vr; e2 to e8; a_i; b_i.
LIQUID_BRANCHES = {
    "wide": (
        (0.6, 0.34, 0.55),
        (0.0, 0.0, 0.0, 0.0),
        (-0.305, 11.08, 24.5, 152.4, 379.7, 356.6),
        (1.193, -15.62, -66.31, -358.9, -965.5, -913.8),
    ),
    "narrow": (
        (0.8, 0.36, 0.50),
        (-13.887, 23.0, 48.0, -64.0),
        (1.843, 17.318, 0.0, 0.0, 0.0, 0.0),
        (0.0, -26.717, 0.0, 0.0, 0.0, 0.0),
    ),
}


class Parsafar(EquationOfState):
    """The sets `wide` and `narrow` differ in the liquid. No branch reaches the ideal gas, or subcritical vapour."""

    name = "parsafar"
    summary = "Parsafar-Kermanpour equation for simple liquids and supercritical gas, from the critical point"
    solve_kernel = parsafar.solve
    differentiate_kernel = parsafar.differentiate
    has_residual_energy = False

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        if not fluid.has("Tc", "Pc", "critical_density") or not (fluid.has("omega") or fluid.vapor_pressure):
            return []
        Tc, Pc, rho_c = fluid.require("Tc", "Pc", "critical_density")
        return [
            ParameterSet(
                cls.name,
                fluid,
                {"liquid_branch": name, "Zc": Pc / (rho_c * cls.gas_constant * Tc)},
                name=name,
                origin=GENERALISED,
                source="Parsafar and Kermanpour (1992)",
                range={"temperature_K": [max(window[0] * Tc, fluid.triple_temperature or 0.0), 4 * Tc]},
            )
            for name, (window, *_) in LIQUID_BRANCHES.items()
        ]

    def _build(self) -> Equation:
        Tc, Pc, rho_c = self.fluid.require("Tc", "Pc", "critical_density")
        Zc = self.parameters.values["Zc"]
        self.gas_constant = Pc / (rho_c * Zc * Tc)
        window, even, a, b = LIQUID_BRANCHES[self.parameters.values["liquid_branch"]]
        # The paper's own tables take the narrow branch a little below its range, to argon at Tr = 0.796.
        coldest = min(window[0], 0.79)
        section = [*parsafar.Parsafar(Tc, rho_c, Zc, self.gas_constant, coldest, *window[1:], *even), *a, *b]
        return self._pack(
            {}, equation=section, vapor_pressure=vapor_pressure_section(corresponding_vapor_pressure(self.fluid))
        )
