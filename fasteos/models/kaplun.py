"""Kaplun and Meshalkin's ten-coefficient equation for gas, liquid and supercritical fluid."""

from fasteos.models.equation_of_state import EquationOfState
from fasteos.parameters import ParameterSet
from fasteos.solvers.block import Equation
from fasteos.solvers.critical import find_critical_point
from fasteos_kernels.equations import kaplun

# The region that fits leave out, in reduced temperature and density. Rows there are extrapolated.
CRITICAL_TEMPERATURES = (0.95, 1.10)
CRITICAL_DENSITIES = (0.5, 1.5)


def kaplun_section(parameters: ParameterSet) -> kaplun.Kaplun:
    keys = [f"a{index}" for index in range(1, 11)] + ["critical_temperature_K", "critical_density_mol_m3", "Zc", "wt"]
    return kaplun.Kaplun._make(float(parameters.values[key]) for key in keys)


class Kaplun(EquationOfState):
    """The dimensionless coefficients a1 to a10 are fitted; none were published."""

    name = fitter = "kaplun"
    summary = "Kaplun-Meshalkin equation for gas, liquid and supercritical fluid: ten fitted constants"
    solve_kernel = kaplun.solve
    differentiate_kernel = kaplun.differentiate
    has_two_phases = True

    def _build(self) -> Equation:
        self.gas_constant = self.parameters.values["gas_constant_J_molK"]
        section = kaplun_section(self.parameters)
        Tc, rho_c = section.critical_temperature, section.critical_density
        self.highest_density = rho_c / section.Zc
        changes = {
            # Much colder than this, exp(6 tau) swamps every other term.
            "lowest_temperature": min(0.25 * Tc, 0.9 * self.parameters.range.get("temperature_K", [Tc])[0]),
            "maximum_density": section.wt * rho_c,
            "gap_minimum_temperature": CRITICAL_TEMPERATURES[0] * Tc,
            "gap_maximum_temperature": CRITICAL_TEMPERATURES[1] * Tc,
            "gap_minimum_density": CRITICAL_DENSITIES[0] * rho_c,
            "gap_maximum_density": CRITICAL_DENSITIES[1] * rho_c,
        }
        equation = self._pack(changes, equation=section)
        liquid = min(section.wt * rho_c, 0.99 * self.highest_density)
        return self._with_branches(equation, find_critical_point(equation, Tc, rho_c), liquid, self.highest_density)
