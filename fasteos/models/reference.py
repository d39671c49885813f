"""Multiparameter Helmholtz equations, such as IAPWS-95 and Span and Wagner's for CO2."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from fasteos import catalogue
from fasteos.properties import PROPERTIES, State
from fasteos.reasons import Case
from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import Equation, blend_section
from fasteos.solvers.critical import CriticalPoint
from fasteos.solvers.terms import multiparameter_section
from fasteos.solvers.two_phase import TwoPhaseModel
from fasteos.status import Status
from fasteos_kernels.equations import multiparameter


class Reference(TwoPhaseModel):
    """Each fluid's set cites its paper. Phase comes from the equation's own Gibbs energy, except for blends."""

    name = "reference"
    summary = "Multiparameter Helmholtz equations (IAPWS-95, Span-Wagner and the like): the most accurate"
    solve_kernel = multiparameter.solve
    differentiate_kernel = multiparameter.differentiate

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
    def _correlations(self) -> dict[str, Any]:
        return catalogue.correlations(self.fluid) if self.fluid.ideal_gas else {}

    @cached_property
    def properties(self) -> tuple[str, ...]:
        offered = {
            name for name, entry in self._correlations.items() if isinstance(entry, dict) and "withheld" not in entry
        }
        return (
            *super().properties,
            *(name for name, each in PROPERTIES.items() if each.correlations and offered >= set(each.correlations)),
        )

    def _why_not(self, name: str) -> str:
        for kind in PROPERTIES[name].correlations:
            if kind not in self._correlations:
                return f"{self.fluid.name} has no correlation for {kind}"
            if reason := self._correlations[kind].get("withheld"):
                return f"the {kind} of {self.fluid.name} is withheld, as {reason}"
        return super()._why_not(name)

    def _state(self, T: Any, P: Any, density: Any, *given: Any) -> State:
        return replace(super()._state(T, P, density), correlation=self._transport)

    def _transport(self, state: State, kind: str) -> Any:
        from fasteos.transport import conditions, conductivity, viscosity

        molar, block = state.density / state.molar_mass, self.equation.block
        at = conditions.Conditions(
            state.T, molar, state.molar_mass, self.parameters.values, block, self._correlations, state
        )
        return viscosity.viscosity(at) if kind == "viscosity" else conductivity.conductivity(at)

    def _doubtful_ranges(self, kind: str) -> list[list[float]]:
        return self._correlations.get(kind, {}).get("doubtful_liquid", {}).get("from_K_to_K_percent", [])

    def _is_doubtful(self, name: str, T: Any, density: Any) -> Any:
        doubtful = False
        for kind in PROPERTIES[name].correlations:
            for coldest, hottest, _ in self._doubtful_ranges(kind):
                is_liquid = density > self.critical_point.molar_density * self.equation.limits.molar_mass
                doubtful |= (coldest <= T) & (hottest >= T) & is_liquid
        return doubtful

    def explain(self, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        yield from super().explain(request, columns)
        for kind in ("viscosity", "conductivity"):
            for coldest, hottest, percent in self._doubtful_ranges(kind):
                reason = f"the liquid's {kind} is up to {percent} % from that of other compilations there"
                yield Status.EXTRAPOLATED, (coldest <= columns["T"]) & (hottest >= columns["T"]), reason
        yield Status.EXTRAPOLATED, bool(self._correlations), "a transport correlation gives no value there"
