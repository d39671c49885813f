"""The part of a pure fluid's model that finds a state from a pair other than (T, P)."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fasteos.pairs import Pair
from fasteos.plan import STATE_COLUMNS, Columns, Plan
from fasteos.properties import PROPERTIES
from fasteos.quantities import OF_ONE_PHASE
from fasteos.reasons import Case, invalid_inputs
from fasteos.runtime.arrays import Floats
from fasteos.solvers.equilibrium import Equilibrium
from fasteos.solvers.flash import Flasher
from fasteos.solvers.line import SaturationLine
from fasteos.solvers.surface import Surface
from fasteos.status import STABLE, Phase, Status
from fasteos_kernels.flash.line import BY_PRESSURE

TIP_WIDTH = 1e-5  # of the critical temperature


def _drop(out: Columns, rows: NDArray[np.intp], status: Status) -> None:
    out["status"][rows], out["phase"][rows] = status, Phase.UNKNOWN
    for name in STATE_COLUMNS:
        out[name][rows] = np.nan


class Flashes:
    """`equilibrium` is None for a model of one phase."""

    def __init__(self, model: Surface, equilibrium: Equilibrium | None) -> None:
        self.model, self.equilibrium, self.limits = model, equilibrium, model.equation.limits

    @property
    def line(self) -> SaturationLine | None:
        return self.equilibrium.line if self.equilibrium else None

    @cached_property
    def flasher(self) -> Flasher:
        model = self.model
        if not self.equilibrium:
            return Flasher(model.solver, None, None, 0.0, model.highest_density, 1)
        ideal = model.ideal_gas_block if model.has("enthalpy") else None
        return Flasher(model.solver, ideal, self.line, model.critical_point.molar_density, model.highest_density, 2)

    def lacks(self, pair: Pair, imposed_phase: int) -> str | None:
        """Return what is missing for a flash from this pair, if anything is."""
        model = self.model
        if self.equilibrium and not self.line:
            return f"the {model.name} model has no saturation line for {model.fluid.name}"
        if imposed_phase != STABLE and pair != ("density", "T"):
            return "a phase can be imposed only with T and P, or T and density"
        if "quality" in pair:
            return None if self.line else f"the {model.name} model does not have both a liquid and a vapour"
        if not model.explicit_in_density:
            return (
                f"{model.name} is not a function of density. It takes T with P or the quality, and P with the quality"
            )
        if caloric := [name for name in pair if name in PROPERTIES]:
            if not model.has(caloric[0]):
                return f"the model has no {caloric[0].replace('_', ' ')}, since {model.why_not(caloric[0])}"
            if not self.line:
                return f"the {model.name} model has no saturation line, to tell a wet state from a dry one"
        elif not self.line and "temperature_K" not in model.parameters.range:
            return "these parameters state no range of temperature to search"
        return None

    def _on_one_branch(self, imposed_phase: int, density: Floats, T: Floats, out: Columns) -> None:
        """Take the equation's own pressure, if that leads back to the density."""
        solver = self.model.solver
        with np.errstate(all="ignore"):
            P = self.model.equation_pressure(T, density)
            solver.solve(solver.block, imposed_phase, T, P, out["density"], out["phase"], out["status"])
            lost = ~(abs(out["density"] / density - 1) < 1e-5)
        is_valid = np.isfinite(T + density) & (T > 0) & (density > 0)
        failure = np.where(is_valid, np.maximum(out["status"], Status.OUT_OF_RANGE), Status.INVALID_INPUT)
        out["status"][lost], out["phase"][lost], out["quality"][:] = failure[lost], Phase.UNKNOWN, np.nan
        for name, values in (("T", T), ("P", P), ("density", density)):
            out[name][:] = np.where(lost, np.nan, values)

    def _by_quality(self, by: str, values: Floats, quality: Floats, out: Columns) -> Floats:
        """Return the two phases, with molar densities."""
        assert self.equilibrium
        states, status = self.equilibrium.boiling(by, values, quality)
        if by == "P" and self.equilibrium.has_glide:  # the range is that of the state's own temperature
            states = self.equilibrium.fitted_states(values, BY_PRESSURE)
            T = states[0] + np.clip(quality, 0, 1) * (states[4] - states[0])
            inside = np.isfinite(states[0]) & (status != Status.NOT_CONVERGED)
            status[inside] = self.equilibrium.status(T * (1 + 1e-11), False)[inside]
        t, P, liquid, vapor, warmer, _ = states
        status[~((quality >= 0) & (quality <= 1))] = Status.INVALID_INPUT
        blank = np.where(status <= Status.EXTRAPOLATED, 0.0, np.nan)
        out["quality"][:], out["P"][:] = quality + blank, P + blank
        quality = out["quality"]
        out["T"][:] = values + blank if by == "T" else t + quality * (warmer - t)
        out["density"][:] = self.limits.molar_mass / ((1 - quality) / liquid + quality / vapor)
        out["status"][:], out["phase"][:] = status, np.where(blank == 0, Phase.TWO_PHASE, Phase.UNKNOWN)
        return states

    @cached_property
    def _densest_when_warmer(self) -> float | None:
        """The lowest stated temperature, if the liquid shrinks on heating there, as water does."""
        if (coldest := self.limits.minimum_temperature * (1 + 1e-12)) <= 0:
            return None
        return coldest if self.model.solve(coldest, 2e5, "expansivity", "liquid")["expansivity"] < 0 else None

    def _check_the_tip(self, inputs: Columns, out: Columns) -> None:
        """At the dome's tip a search can end on a step of the fitted line, so its state must give the inputs back."""
        assert self.line
        end = self.line.ends.temperature
        if not (rows := np.flatnonzero((out["T"] > end * (1 - TIP_WIDTH)) & (out["T"] < end * (1 + TIP_WIDTH)))).size:
            return
        T, density = out["T"][rows], out["density"][rows]
        again = self.model.evaluate(T=T, density=density, props=inputs.keys() & PROPERTIES.keys(), threads=1)
        R = self.model.gas_constant / self.limits.molar_mass
        scales: dict[str, Any] = {"P": density * R * T, "density": density, "entropy": R}
        missed = np.zeros(rows.size, bool)
        for name, given in inputs.items():
            missed |= ~(abs(again[name] - given[rows]) <= 1e-12 * (abs(given[rows]) + 30 * scales.get(name, R * T)))
        _drop(out, rows[missed], Status.NOT_CONVERGED)

    def _flag_a_colder_twin(self, density: Floats, P: Floats, coldest: float, out: Columns) -> None:
        is_cold = (out["T"] < 1.2 * coldest) & (out["T"] > coldest * (1 + 1e-9))
        rows = np.flatnonzero((out["status"] == Status.OK) & is_cold)
        colder = self.model.solve(coldest, P[rows], threads=1)
        has_twin = (colder.phase == Phase.LIQUID) & (colder.density <= density[rows] * (1 + 1e-14))
        out["status"][rows[has_twin]] = Status.AMBIGUOUS

    def _flag_a_twin_on_the_isotherm(self, T: Floats, entropy: Floats, out: Columns) -> None:
        """Where a liquid shrinks on heating, its entropy first rises with pressure, and meets that of wet states."""
        assert self.equilibrium
        rows = np.flatnonzero((out["status"] <= Status.EXTRAPOLATED) & (1.2 * self.limits.minimum_temperature > T))
        liquid = self.equilibrium.solve("T", T[rows], "entropy,expansivity", 1)
        pressures = np.linspace(liquid.pressure, 0.04 * self.limits.maximum_pressure, 161)
        along = self.model.solve(T[rows], pressures, "entropy", "liquid", 1)["entropy"]
        # The margin covers a peak between two of those pressures.
        highest = np.fmax.reduce(along, axis=0) + 1e-3
        has_twin = (
            (liquid.liquid_expansivity < 0) & (entropy[rows] >= liquid.liquid_entropy) & (entropy[rows] <= highest)
        )
        out["status"][rows[has_twin]] = Status.AMBIGUOUS

    def _by_search(self, pair: Pair, inputs: Columns, out: Columns) -> Floats:
        """Return the liquid's temperature."""
        first, second = inputs.values()
        values, out["phase"][:], out["status"][:] = self.flasher.solve(pair, first, second)
        out["T"][:], out["P"][:], out["density"][:], out["quality"][:], t = values
        if pair[0] == "T":
            out["T"][:] = np.where(np.isnan(out["T"]), np.nan, first)
        if self.line and self.line.rough.size:
            _drop(out, np.flatnonzero((out["phase"] == Phase.TWO_PHASE) & self.line.is_rough(t)), Status.NOT_CONVERGED)
        if self.line and pair[1] != "T":
            self._check_the_tip(inputs, out)
        if pair == ("density", "P") and (coldest := self._densest_when_warmer):
            self._flag_a_colder_twin(first, second, coldest, out)
        if pair == ("T", "entropy") and self._densest_when_warmer:
            self._flag_a_twin_on_the_isotherm(first, second, out)
        return t

    def _fill_properties(self, props: tuple[str, ...], out: Columns, states: Floats | None, t: Floats | None) -> None:
        """The two phases of wet rows are `states`, or else those at the liquid's temperature `t`."""
        plain = {name: out[name] for name in props if name not in OF_ONE_PHASE}
        self.model.derive(out["T"], out["P"], out["density"], out["phase"], out["status"], plain)
        for name in props:
            if name in OF_ONE_PHASE:
                out[name][:] = np.nan
        names = Equilibrium.of_two_phases(props)
        if self.equilibrium and names and (wet := np.flatnonzero(out["phase"] == Phase.TWO_PHASE)).size:
            phases = self.equilibrium.fitted_states(t[wet]) if t is not None else np.take(states, wet, 1)  # type: ignore[arg-type]
            self.equilibrium.fill_two_phases(names, self.equilibrium.by_mass(phases), wet, out)

    def fill(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        """Write the state and its properties."""
        pair, states, t = (plan.given[0], plan.given[1]), None, None
        first, second = inputs.values()
        if pair[1] == "quality":
            states = self._by_quality(pair[0], first, second, out)
        elif pair == ("density", "T") and (plan.imposed_phase != STABLE or not self.equilibrium):
            self._on_one_branch(plan.imposed_phase, first, second, out)
        else:
            t = self._by_search(pair, inputs, out)
        if plan.props:
            self._fill_properties(plan.props, out, states, t)

    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        """Yield the reasons that only a flash has."""
        yield from invalid_inputs({name: columns[name] for name in plan.given}, ("T", "P", "density"))
        yield Status.INVALID_INPUT, True, "the quality is not between 0 and 1"
        if plan.given == ("T", "entropy"):
            yield Status.AMBIGUOUS, True, "a compressed liquid has the same temperature and entropy as a wet state"
        if self.line:
            yield Status.NOT_CONVERGED, True, "so close to the critical point that the equation has no smooth dome"
        if "quality" in plan.given:
            yield Status.NO_ROOT, True, "above the critical point, where there are no two phases"
        if "T" not in plan.given and self.line:
            coldest = max(self.limits.lowest_temperature, self.line.ends.coldest)
            reason = f"the equation has no stable state with these values; it starts at {coldest:.6g} K"
            yield Status.OUT_OF_RANGE, True, reason
