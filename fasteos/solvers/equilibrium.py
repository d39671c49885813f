"""The saturation line of an equation with a liquid and a vapour, and its fit."""

from functools import cached_property
from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.plan import Columns
from fasteos.runtime.arrays import Codes, Floats
from fasteos.saturation import LIQUID_DENSITY, VAPOR_DENSITY, Coexistence
from fasteos.solvers.block import Equation, vapor_pressure
from fasteos.solvers.line import SaturationLine, fit_line, near_critical, solver_noise
from fasteos.solvers.saturation import coexistence
from fasteos.solvers.surface import Surface
from fasteos.status import LIQUID, VAPOR, Status
from fasteos_kernels.flash.line import BY_PRESSURE, BY_TEMPERATURE

NEAR_CRITICAL, TIP = 3e-5, 1e-7  # of 1 - T / Tc: where the solver's densities need polishing, and are no use
MARGIN = 0.998  # the line goes on a little below the range, so that a search can close in on its edge from both sides
BLEND_MARGIN = 0.93  # a blend's coldest vapour is in equilibrium with a liquid that is colder still


def _inverse(curve: dict[str, Any], P: Floats, coldest: Floats) -> Floats:
    """The temperature at which a stored curve first has this pressure, above `coldest`."""
    low, high = coldest, np.full(P.shape, curve["temperature_K"])
    for _ in range(60):
        below = vapor_pressure(curve, middle := (low + high) / 2) < P
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low


class Equilibrium(Coexistence):
    """Two phases by equal Gibbs energies, or on the model's stored curves."""

    def __init__(self, model: Surface) -> None:
        self.model, self.equation = model, model.equation
        self.critical_point, self.stored_curves = model.critical_point, model.stored_curves
        self.is_equilibrium = model.stored_curves is None

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.model, "coexistence")

    @property
    def has_glide(self) -> bool:  # type: ignore[override]
        return bool(self.line and self.line.ends.has_glide)

    @property
    def temperatures(self) -> tuple[float, float] | None:
        return (self.line.ends.coldest, self.line.ends.temperature) if self.line else None

    def check(self, props: list[str]) -> None:
        self.model.check(props)

    def is_doubtful(self, name: str, T: Floats, density: Floats) -> Any:
        return self.model.is_doubtful(name, T, density)

    def of_one_phase(self, phase: int, T: Floats, P: Floats, density: Floats, props: Columns) -> None:
        self.model.derive(T, P, density, np.full(T.size, phase, np.uint8), np.zeros(T.size, np.uint8), props)

    def by_mass(self, states: Floats) -> Floats:
        """Turn the molar densities of saturated states into kg/m3, in place."""
        states[LIQUID_DENSITY : VAPOR_DENSITY + 1] *= self.equation.limits.molar_mass
        return states

    def saturated(self, by: str, values: Floats) -> tuple[Floats, Codes]:
        states, status = self._molar_states(by, values)
        return self.by_mass(states), status

    def band(self, T: Floats) -> tuple[Floats, Floats]:
        """Return the dew and bubble pressures, which are one for a pure fluid."""
        if self.stored_curves:
            return vapor_pressure(self.stored_curves[0], T), vapor_pressure(self.stored_curves[1], T)
        pressure = coexistence(self.equation, self.critical_point, T, self.model.fluid.vapor_pressure)[0]
        return pressure, pressure

    def solved_states(self, T: Floats) -> Floats:
        """Return rows of bubble pressure, liquid density, vapour density and dew pressure. Densities are molar."""
        solver = self.model.solver
        if self.stored_curves:
            dew, bubble = self.band(np.where(self.model.end_of_line[0] >= T, T, np.nan))
            return np.array([bubble, solver.roots(T, bubble, LIQUID), solver.roots(T, dew, VAPOR), dew])
        # A cubic's own line is too far from the fluid's for that to be a better start.
        start = self.model.fluid.vapor_pressure if solver is not self.equation else None
        return coexistence(solver, self.critical_point, T, start)[[0, 1, 2, 0]]

    @property
    def _unbounded(self) -> Equation:
        return self.model.solver.extended({"lowest_temperature": 0.0})

    def _own_states(self, t: Floats) -> Floats:
        """Rows of P, both densities and the vapour's temperature, from equal Gibbs energies."""
        distance, middle = 1 - t / self.critical_point.temperature, self.critical_point.molar_density
        tip, states = distance < TIP, np.empty((3, t.size))
        states[:, ~tip] = coexistence(self._unbounded, self.critical_point, t[~tip], self.model.fluid.vapor_pressure)
        near = ~tip & (distance < NEAR_CRITICAL)
        polished = np.array(near_critical(self.equation, middle, t[near], *states[1:, near]))
        # The integrals fail where an equation is singular inside the dome, as those of CO2 and water are.
        agrees = (abs(polished / states[1:, near] - 1) < solver_noise(distance[near])).all()
        states[1:, near] = polished if agrees else states[1:, near]
        # From the last of those, the dome narrows as a power of the distance: a half, or a quarter where the
        # equation has a very flat critical isotherm, as those of D5 and R245fa do.
        last, _ = two = [np.flatnonzero(distance >= each)[0] for each in (TIP, 4 * TIP)]
        widths = np.log(states[1, two] - states[2, two])
        power = np.fmax(np.fmin(np.diff(widths) / np.diff(np.log(distance[two])), 0.5), 0.25) if agrees else 0.5
        start = middle + (states[1:, last, None] - middle) * (distance[tip] / distance[last]) ** power
        states[1:, tip] = near_critical(self.equation, middle, t[tip], *start) if agrees else start
        states[0, near | tip] = self.equation.pressure(t[near | tip], states[2, near | tip])
        return np.vstack([states, t])

    def _stored_states(self, t: Floats) -> Floats:
        assert self.stored_curves
        dew, bubble = self.stored_curves
        P = vapor_pressure(bubble, t)
        warmer = t if dew is bubble else _inverse(dew, P, 0.999 * t)
        return np.array([P, self._unbounded.roots(t, P, LIQUID), self._unbounded.roots(warmer, P, VAPOR), warmer])

    def _fitted_functions(self, t: Floats) -> Floats:
        with np.errstate(all="ignore"):
            P, liquid, vapor, warmer = (self._stored_states if self.stored_curves else self._own_states)(t)
            caloric = np.zeros((2, 2, t.size))  # enthalpy and entropy, of each phase
            molar_mass = self.equation.limits.molar_mass
            for side, (T, density, code) in enumerate(((t, liquid, LIQUID), (warmer, vapor, VAPOR))):
                if self.model.has("enthalpy"):
                    columns = {"enthalpy": caloric[0, side], "entropy": caloric[1, side]}
                    self.of_one_phase(code, T, P, density * molar_mass, columns)
            liquid = np.where(liquid > vapor, liquid, np.nan)
            values = [np.log(P / self.model.end_of_line[1]), liquid, np.log(vapor), warmer - t]
        return np.vstack([values, caloric.reshape(4, -1) * molar_mass / self.model.gas_constant])

    @cached_property
    def line(self) -> SaturationLine | None:
        """The fit of the saturation line, made at first use."""
        (end, _), limits = self.model.end_of_line, self.equation.limits
        coldest = max(limits.lowest_temperature, min(0.25 * end, 0.9 * (self.model.fluid.triple_temperature or end)))
        if self.stored_curves and self.stored_curves[0] is not self.stored_curves[1]:
            coldest *= BLEND_MARGIN
        else:  # some equations lose their liquid before their lowest temperature
            trials = coldest + (end - coldest) * np.arange(30) / 40
            lost = np.flatnonzero(np.isnan(self.solved_states(trials)).any(axis=0))
            coldest = coldest + (end - coldest) * (lost[-1] + 1) / 40 if lost.size else MARGIN * coldest
        if coldest >= 0.99 * end:
            return None
        scales = np.array([1.0, self.critical_point.molar_density, 1.0, end, 10 * end, 10 * end, 10.0, 10.0])
        return fit_line(coldest, self.model.end_of_line, self._fitted_functions, scales)

    def status(self, T: Floats, missing: Any) -> Codes:
        """Return the status of saturated states at these temperatures."""
        limits = self.equation.limits
        outside = (
            (limits.minimum_temperature > T) | (limits.maximum_temperature < T) | (limits.gap_minimum_temperature < T)
        )
        cases = {
            Status.INVALID_INPUT: ~(np.isfinite(T) & (T > 0)),
            Status.OUT_OF_RANGE: (limits.lowest_temperature > T) | (limits.highest_temperature < T),
            Status.NO_ROOT: missing,
            Status.EXTRAPOLATED: outside,
        }
        return np.select(list(cases.values()), list(cases), Status.OK).astype(np.uint8)

    def _solved(self, by: str, values: Floats) -> tuple[Floats, Codes]:
        """Return saturated states with molar densities, and their status, without the fit."""
        if by == "P":
            raise FasteosError(f"The {self.model.name} model has no saturation line for {self.model.fluid.name}.")
        covered = self.status(values, False) <= Status.EXTRAPOLATED
        bubble, liquid, vapor, dew = self.solved_states(np.where(covered, values, np.nan))
        states = np.array([values, bubble, liquid, vapor, values, dew])
        states[:, missing := np.isnan(states).any(axis=0)] = np.nan
        return states, self.status(values, missing)

    def fitted_states(self, values: Floats, by: int = BY_TEMPERATURE) -> Floats:
        """Return saturated states with molar densities, from the fit alone."""
        assert self.line
        t, P, liquid, vapor, glide = self.line.at(values, by)
        return np.array([t, P, liquid, vapor, glide + t, P])

    def _molar_states(self, by: str, values: Floats) -> tuple[Floats, Codes]:
        if (self.stored_curves and by == "T") or not self.line:
            return self._solved(by, values)
        states = self.fitted_states(values, BY_PRESSURE if by == "P" else BY_TEMPERATURE)
        t, limits, end = states[0], self.equation.limits, self.line.ends.temperature
        coldest, hottest = t.min(initial=np.inf), t.max(initial=0.0)  # NaN if any row is beyond the line
        usual = max(limits.minimum_temperature, limits.lowest_temperature) <= coldest
        if usual and hottest < min(
            end, limits.maximum_temperature, limits.gap_minimum_temperature, *self.line.rough.ravel()
        ):
            return states, np.zeros(t.size, np.uint8)
        status = self.status(np.where(np.isnan(t), end, t) * (1 + 1e-11 * (by == "P")), np.isnan(t))
        if by == "T":  # the solver serves beyond the fit
            rows = np.flatnonzero(np.isnan(t) | self.line.is_rough(t) | (t == end))
            states[:, rows], status[rows] = self._solved(by, values[rows])
        else:
            status[self.line.is_rough(t)] = Status.NOT_CONVERGED
            status[np.isnan(t) & (values < self.line.ends.pressure)] = Status.OUT_OF_RANGE
            status[~((values > 0) & (values < np.inf))] = Status.INVALID_INPUT
        states[:, status > Status.EXTRAPOLATED] = np.nan
        return states, status

    def boiling(self, by: str, values: Floats, quality: Floats) -> tuple[Floats, Codes]:
        """Return the two phases of a state, with molar densities. A blend's liquid is colder than T, by its glide."""
        if not (by == "T" and self.line and self.line.ends.has_glide):
            return self._molar_states(by, values)
        share, (end, _, coldest, *_) = np.clip(quality, 0, 1), self.line.ends
        low, high = np.full(values.size, coldest), np.minimum(values, end)
        for _ in range(52):
            middle = (low + high) / 2
            too_cold = middle + share * self.line.at(middle)[4] < values
            low, high = np.where(too_cold, middle, low), np.where(too_cold, high, middle)
        states = self.fitted_states(high)
        status = self.status(values, ~(values <= end))
        status[(status <= Status.EXTRAPOLATED) & self.line.is_rough(high)] = Status.NOT_CONVERGED
        return states, status
