"""The modified Ihm-Song-Mason equation for polar fluids (Mousazadeh 2019). With c = 0 it is plain ISM."""

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models.equation_of_state import EquationOfState
from fasteos.parameters import ParameterSet
from fasteos.solvers.block import Equation, vapor_pressure_section
from fasteos.solvers.critical import find_critical_point
from fasteos_kernels.equations import mism

KEYS = ("alpha_m3_mol", "b_m3_mol", "c", "vaporization_enthalpy_over_R_K", "boiling_density_mol_m3")
HIGHEST_PRESSURE = 50e6  # Pa: beyond it the liquid is several percent off


def polarity(dipole_moment: float, Tc: float, critical_volume: float) -> float:
    """c, from debye, K and cm3/mol."""
    return 4300 * dipole_moment**2 / (Tc * critical_volume)


def alkanol_set(
    fluid: Fluid, carbons: int, vaporization_enthalpy: float, boiling_density: float, dipole_moment: float = 1.7
) -> ParameterSet:
    """Any 1-alkanol, by the paper's carbon-number rule. J/mol and mol/m3 at the normal boiling point; debye.

    The fluid needs Tc, a critical density and a vapour-pressure curve.
    """
    Tc, rho_c = fluid.require("Tc", "critical_density")
    alpha, b = -8.67e-6 + 7.37e-5 * carbons, 3.75e-5 + 2.86e-5 * carbons
    numbers = (
        alpha,
        b,
        polarity(dipole_moment, Tc, 1e6 / rho_c),
        vaporization_enthalpy / Mism.gas_constant,
        boiling_density,
    )
    source = "Mousazadeh (2019), carbon-number rule, with the misprinted intercept of alpha corrected"
    stated = {"temperature_K": [0.55 * Tc, 0.93 * Tc], "pressure_Pa": [0.0, HIGHEST_PRESSURE]}
    return ParameterSet(
        Mism.name, fluid, dict(zip(KEYS, numbers, strict=True)), "carbon-rule", source=source, range=stated
    )


class Mism(EquationOfState):
    """Its own vapour pressure is far too low, so the phase comes from the fluid's vapour-pressure curve."""

    name = fitter = "mism"
    summary = "Modified Ihm-Song-Mason equation for polar fluids, and plain ISM for others: two fitted constants"
    solve_kernel = mism.solve
    differentiate_kernel = mism.differentiate
    has_two_phases = True

    def _build(self) -> Equation:
        curve = self.fluid.vapor_pressure
        if curve is None:
            raise FasteosError(f"mism takes its phase from a vapour-pressure curve, which {self.fluid.name} lacks.")
        self.stored_curves = curve, curve
        section = mism.Mism._make(float(self.parameters.values[key]) for key in KEYS)
        pole = self.highest_density = 1 / (section.b * max(mism.LAMBDA, section.c))
        Tc = curve["temperature_K"]
        hottest_liquid = self.parameters.range.get("hottest_liquid_K", Tc)
        # The equation's loop outlasts the real one, which spoils all but dilute states just above it.
        changes = {
            "gap_minimum_temperature": hottest_liquid,
            "gap_maximum_temperature": 1.25 * Tc,
            "gap_minimum_density": 0.02 * pole,
        }
        equation = self._pack(changes, equation=section, vapor_pressure=vapor_pressure_section(curve))
        return self._with_branches(equation, find_critical_point(equation, 1.15 * Tc, 0.25 * pole), 0.98 * pole, pole)
