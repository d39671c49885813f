"""Multiparameter Helmholtz equations, such as IAPWS-95 and Span and Wagner's for CO2."""

from functools import cached_property

from fasteos.models.equation_of_state import EquationOfState
from fasteos.solvers.block import Equation, blend_section
from fasteos.solvers.critical import CriticalPoint
from fasteos.solvers.terms import multiparameter_section
from fasteos.transport.part import Transport
from fasteos_kernels.equations import multiparameter


class Reference(EquationOfState):
    """Each fluid's set cites its paper. Phase comes from the equation's own Gibbs energy, except for blends."""

    name = "reference"
    summary = "Multiparameter Helmholtz equations (IAPWS-95, Span-Wagner and the like): the most accurate"
    solve_kernel = multiparameter.solve
    differentiate_kernel = multiparameter.differentiate
    has_two_phases = True

    def _build(self) -> Equation:
        values = self.parameters.values
        self.gas_constant = values["gas_constant_J_molK"]
        if "dew_pressure" in values:
            self.stored_curves = values["dew_pressure"], values["bubble_pressure"]
        reducing = values["reducing_temperature_K"], values["reducing_density_mol_m3"]
        equation = self._pack(
            {"lowest_temperature": values["lowest_temperature_K"] * (1 - 1e-12)},
            equation=multiparameter_section(*reducing, values["terms"], values.get("singular_terms")),
            dew=blend_section(values.get("dew_pressure")),
            bubble=blend_section(values.get("bubble_pressure")),
        )
        point = values["critical_point"]
        critical = CriticalPoint(point["temperature_K"], point["pressure_Pa"], point["density_mol_m3"])
        (liquid,) = self.fluid.require("triple_liquid_density")
        return self._with_branches(equation, critical, liquid, 5 * liquid)

    @cached_property
    def transport(self) -> Transport:
        return Transport(self, has_correlations=True)
