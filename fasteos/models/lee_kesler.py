"""Lee and Kesler (1975): Z is a blend, at equal Tr and Pr, of a simple fluid and a reference fluid."""

import functools
import json
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models.bwr import corresponding_range
from fasteos.models.equation_of_state import Change, EquationOfState
from fasteos.parameters import GENERALISED, ParameterSet
from fasteos.runtime.arrays import Codes, Floats
from fasteos.runtime.tracing import call
from fasteos.solvers.block import Equation, vapor_pressure_section
from fasteos.solvers.critical import CriticalPoint, find_critical_point
from fasteos.solvers.equilibrium import Equilibrium
from fasteos.solvers.guide import guide_section
from fasteos.solvers.terms import benedict_terms, multiparameter_section
from fasteos.state import VIRIAL_DENSITY
from fasteos.status import LIQUID, VAPOR, Phase
from fasteos_data import FOLDER
from fasteos_kernels.equations import lee_kesler, multiparameter
from fasteos_kernels.solvers.branches import Branches

REFERENCE_OMEGA = 0.3978
HIGHEST_REDUCED_DENSITY = 16.0  # Pr / (Z Tr)
# b1 to b4, c1 to c4, d1, d2, beta, gamma
SIMPLE = (
    0.1181193,
    0.265728,
    0.154790,
    0.030323,
    0.0236744,
    0.0186984,
    0.0,
    0.042724,
    1.55488e-5,
    6.23689e-5,
    0.65392,
    0.060167,
)
REFERENCE = (
    0.2026579,
    0.331511,
    0.027655,
    0.203488,
    0.0313385,
    0.0503618,
    0.016901,
    0.041577,
    4.8736e-5,
    7.40336e-6,
    1.226,
    0.03754,
)


def component_terms(constants: tuple[float, ...]) -> list[dict[str, float]]:
    b1, b2, b3, b4, c1, c2, c3, c4, d1, d2, beta, gamma = constants
    return benedict_terms({0: b1, 1: -b2, 2: -b3, 3: -b4}, {0: c1, 1: -c2, 3: c3}, {0: d1, 1: d2}, c4, beta, gamma)


def corresponding_vapor_pressure(fluid: Fluid) -> dict[str, Any]:
    """The fluid's own curve if it has one, and otherwise the blend in ln Pr of the two fluids' curves."""
    if fluid.vapor_pressure:
        return fluid.vapor_pressure
    return _blended_curve(*fluid.require("Tc", "Pc", "omega"))


def _blended_curve(Tc: float, Pc: float, omega: float) -> dict[str, Any]:
    curves, weight = json.loads((FOLDER / "lee-kesler-saturation.json").read_bytes()), omega / REFERENCE_OMEGA
    pairs = zip(curves["simple"], curves["reference"], strict=True)
    return {"temperature_K": Tc, "pressure_Pa": Pc, "terms": [[n + weight * (m - n), t] for (n, t), (m, _) in pairs]}


class LeeKesler(EquationOfState):
    """Both fluids are solved on the same branch. Close to the critical point one may lack it: that is NO_ROOT."""

    name = "lee-kesler"
    summary = "Lee-Kesler corresponding states, from Tc, Pc and the acentric factor"
    explicit_in_density = False
    solve_kernel = lee_kesler.solve
    differentiate_kernel = multiparameter.differentiate
    has_two_phases = True

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        if not fluid.has("Tc", "Pc", "omega"):
            return []
        stated = corresponding_range(fluid, 0.3)
        return [ParameterSet(cls.name, fluid, {}, origin=GENERALISED, source="Lee and Kesler (1975)", range=stated)]

    def _build(self) -> Equation:
        Tc, Pc, omega = self.fluid.require("Tc", "Pc", "omega")
        curve = _blended_curve(Tc, Pc, omega)
        self.stored_curves = curve, curve
        self.weights = 1 - omega / REFERENCE_OMEGA, omega / REFERENCE_OMEGA
        unit = Pc / (self.gas_constant * Tc)
        self.components: list[tuple[Equation, CriticalPoint]] = []
        for constants in (SIMPLE, REFERENCE):
            section = multiparameter_section(Tc, unit, component_terms(constants))
            packed = self._pack({}, equation=section, vapor_pressure=vapor_pressure_section(curve))
            equation = Equation(packed.block, multiparameter.solve, multiparameter.differentiate, self.gas_constant)
            critical, highest = find_critical_point(equation, Tc, 3.6 * unit), HIGHEST_REDUCED_DENSITY * unit
            branches = Branches(self.gas_constant, critical.temperature, critical.molar_density, highest, highest)
            self.components.append((equation.extended(branches=branches), critical))
        volume = sum(
            weight / point.molar_density for weight, (_, point) in zip(self.weights, self.components, strict=True)
        )
        self.critical_point = CriticalPoint(Tc, Pc, 1 / volume)
        return self._blend([equation for equation, _ in self.components])

    def _blend(self, equations: list[Equation]) -> Equation:
        first, second = (equation.block for equation in equations)
        header = (*lee_kesler.Component(self.weights[0], 4), *lee_kesler.Component(self.weights[1], 4 + first.size))
        changes = {"lowest_temperature": 0.2 * self.critical_point.temperature}
        return self._pack(changes, equation=np.concatenate([header, first, second]))

    @functools.cached_property
    def _guided(self) -> list[Equation]:
        end = self.end_of_line
        return [
            each.extended(guide=guide_section(each, point, end, Equilibrium(self).band))
            for each, point in self.components
        ]

    @functools.cached_property
    def solver(self) -> Equation:  # type: ignore[override]
        return self._blend(self._guided)

    def _residual(self, T: Floats, P: Floats, density: Floats, phase: Codes) -> Floats:
        """The blend is linear in the Gibbs energy and its derivatives in T and P, so convert to those and back."""
        liquid, blend = phase == Phase.LIQUID, np.zeros((6, T.size))
        for weight, equation in zip(self.weights, self._guided, strict=True):
            root = np.empty(T.size)
            root[liquid] = equation.roots(T[liquid], P[liquid], LIQUID)
            root[~liquid] = equation.roots(T[~liquid], P[~liquid], VAPOR)
            ar, _, change, ar_1, z_1, ar_2 = equation.derivatives(T, root, 2)
            Z = P / (root * self.gas_constant * T)
            softness, expansion = Z**2 / (Z + change), Z * (Z - z_1) / (Z + change)
            blend += weight * np.array(
                [Z, ar + Z - np.log(Z), ar_1 + Z, softness, expansion, ar_1 - ar_2 + expansion**2 / softness]
            )
        Z, gibbs, enthalpy, softness, expansion, cp = blend
        ar_1 = enthalpy - Z
        ar_2 = ar_1 - cp + expansion**2 / softness
        return np.array([gibbs - Z + np.log(Z), Z - 1, Z**2 / softness - Z, ar_1, Z - expansion * Z / softness, ar_2])

    def _second_virial(self, T: Any) -> Any:
        simple, reference = (
            call(each.differentiate, each.block, 0, T, VIRIAL_DENSITY)[1] for each, _ in self.components
        )
        return (self.weights[0] * simple + self.weights[1] * reference) / VIRIAL_DENSITY

    def _pressure(self, T: Floats, density: Floats) -> Floats:
        """The blend is not explicit in density, so bisect in ln P. NaN where no pressure gives that density."""
        result = np.full(T.size, np.nan)
        dense = density > self.critical_point.molar_density
        for rows, branch in ((dense, LIQUID), (~dense, VAPOR)):
            t, wanted = T[rows], density[rows]
            low, high = np.full(t.size, 1e-90), np.full(t.size, 1e12)
            for _ in range(62):
                P = np.sqrt(low * high)
                root = self.solver.roots(t, P, branch)
                # Without a root, a vapour is past its spinodal; a liquid is short of its own, or far too dense.
                excessive = np.where(
                    np.isnan(root), (branch == VAPOR) | (self.critical_point.pressure < P), root > wanted
                )
                low, high = np.where(excessive, low, P), np.where(excessive, P, high)
            result[rows] = np.where(abs(root - wanted) < 1e-6 * wanted, P, np.nan)
        return result

    def isothermal_change(self, T: ArrayLike, density_from: ArrayLike, density_to: ArrayLike) -> Change:
        raise FasteosError("lee-kesler is not explicit in density. Subtract the results of solve(props=...) instead.")
