"""The part of a model that gives viscosity, thermal conductivity and surface tension."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from fasteos import catalogue
from fasteos.properties import PROPERTIES
from fasteos.reasons import Case
from fasteos.runtime.arrays import Floats
from fasteos.runtime.tracing import Traced, where
from fasteos.solvers.surface import Surface
from fasteos.state import HelmholtzState, State
from fasteos.status import Status


def surface_tension(curve: dict[str, Any], T: Traced) -> Traced:
    """Return that of the saturated liquid in N/m. Some fits turn negative just below their critical temperature."""
    distance = 1 - T / curve["temperature_K"]
    tension = sum(a * distance**n for a, n in curve["terms"])
    return where((distance > 0) & (tension > 0), tension, float("nan"))


class Transport:
    """With `has_correlations`, the model is the one with whose densities the fluid's correlations were fitted."""

    def __init__(self, model: Surface, has_correlations: bool = False) -> None:
        self.model, self.has_correlations = model, has_correlations

    @cached_property
    def _entries(self) -> dict[str, Any]:
        return catalogue.correlations(self.model.fluid) if self.has_correlations and self.model.fluid.ideal_gas else {}

    @cached_property
    def properties(self) -> list[str]:
        offered = {name for name, entry in self._entries.items() if isinstance(entry, dict) and "withheld" not in entry}
        names = [name for name, each in PROPERTIES.items() if each.correlations and offered >= set(each.correlations)]
        return names + ["surface_tension"] * bool(catalogue.surface_tension(self.model.fluid))

    def why_not(self, name: str) -> str | None:
        fluid = self.model.fluid
        if name == "surface_tension":
            return f"{fluid.name} has no correlation for surface tension"
        if not self.has_correlations:
            return (
                "transport correlations are fitted with the reference model's densities, "
                f"and the model is {self.model.name}"
            )
        for kind in PROPERTIES[name].correlations:
            if kind not in self._entries:
                return f"{fluid.name} has no correlation for {kind}"
            if reason := self._entries[kind].get("withheld"):
                return f"the {kind} of {fluid.name} is withheld, as {reason}"
        return None

    def evaluate(self, state: State, kind: str) -> Traced:
        """Return the "viscosity", "conductivity" or "surface_tension" of a traced state."""
        from fasteos.transport import conditions, conductivity, viscosity

        model = self.model
        if kind == "surface_tension":
            return surface_tension(catalogue.surface_tension(model.fluid), state.T)
        assert isinstance(state, HelmholtzState)
        values, block = model.parameters.values, model.equation.block
        at = conditions.Conditions(state.T, state.molar_density, state.molar_mass, values, block, self._entries, state)
        return viscosity.viscosity(at) if kind == "viscosity" else conductivity.conductivity(at)

    def _doubtful_ranges(self, kind: str) -> list[list[float]]:
        return self._entries.get(kind, {}).get("doubtful_liquid", {}).get("from_K_to_K_percent", [])

    def is_doubtful(self, name: str, T: Floats, density: Floats) -> Any:
        """Return where a property's correlation is known to be untrue."""
        doubtful: Any = False
        for kind in PROPERTIES[name].correlations:
            for coldest, hottest, _ in self._doubtful_ranges(kind):
                is_liquid = density > self.model.critical_point.molar_density * self.model.limits.molar_mass
                doubtful |= (coldest <= T) & (hottest >= T) & is_liquid
        return doubtful

    def causes(self, T: Floats) -> Iterator[Case]:
        for kind in ("viscosity", "conductivity"):
            for coldest, hottest, percent in self._doubtful_ranges(kind):
                reason = f"the liquid's {kind} is up to {percent} % from that of other compilations there"
                yield Status.EXTRAPOLATED, (coldest <= T) & (hottest >= T), reason
        yield Status.EXTRAPOLATED, bool(self._entries), "a transport correlation gives no value there"
