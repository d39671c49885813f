"""The base of models with a liquid and a vapour: their saturation line, and its fit."""

from functools import cached_property
from typing import Any

import numpy as np

from fasteos.pairs import Pair
from fasteos.runtime.arrays import Codes, Floats
from fasteos.solvers.base import Model
from fasteos.solvers.block import Equation, vapor_pressure
from fasteos.solvers.critical import CriticalPoint
from fasteos.solvers.flash import Flasher
from fasteos.solvers.line import SaturationLine, fit_line, near_critical, solver_noise
from fasteos.solvers.saturation import coexistence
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


class CoexistingModel(Model):
    has_two_phases = True
    critical_point: CriticalPoint  # the equation's own
    # The dew and bubble curves, if they choose the phase instead of the equation's own Gibbs energy.
    stored_curves: tuple[dict[str, Any], dict[str, Any]] | None = None

    def _end_of_line(self) -> tuple[float, float]:
        if self.stored_curves:
            return self.stored_curves[0]["temperature_K"], self.stored_curves[0]["pressure_Pa"]
        return self.critical_point[:2]

    @property
    def _unbounded(self) -> Equation:
        return self.solver.extended({"lowest_temperature": 0.0})

    def _own_states(self, t: Floats) -> Floats:
        """Rows of P, both densities and the vapour's temperature, from equal Gibbs energies."""
        distance, middle = 1 - t / self.critical_point.temperature, self.critical_point.molar_density
        tip, states = distance < TIP, np.empty((3, t.size))
        states[:, ~tip] = coexistence(self._unbounded, self.critical_point, t[~tip], self.fluid.vapor_pressure)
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
                if "enthalpy" in self.properties:
                    columns = {"enthalpy": caloric[0, side], "entropy": caloric[1, side]}
                    self.derive(
                        T, P, density * molar_mass, np.full(t.size, code, np.uint8), np.zeros(t.size, np.uint8), columns
                    )
            liquid = np.where(liquid > vapor, liquid, np.nan)
            values = [np.log(P / self._end_of_line()[1]), liquid, np.log(vapor), warmer - t]
        return np.vstack([values, caloric.reshape(4, -1) * molar_mass / self.gas_constant])

    @cached_property
    def line(self) -> SaturationLine | None:
        (end, _), limits = self._end_of_line(), self.equation.limits
        coldest = max(limits.lowest_temperature, min(0.25 * end, 0.9 * (self.fluid.triple_temperature or end)))
        if self.stored_curves and self.stored_curves[0] is not self.stored_curves[1]:
            coldest *= BLEND_MARGIN
        else:  # some equations lose their liquid before their lowest temperature
            trials = coldest + (end - coldest) * np.arange(30) / 40
            lost = np.flatnonzero(np.isnan(self._coexistence(trials)).any(axis=0))
            coldest = coldest + (end - coldest) * (lost[-1] + 1) / 40 if lost.size else MARGIN * coldest
        if coldest >= 0.99 * end:
            return None
        scales = np.array([1.0, self.critical_point.molar_density, 1.0, end, 10 * end, 10 * end, 10.0, 10.0])
        return fit_line(coldest, self._end_of_line(), self._fitted_functions, scales)

    @cached_property
    def flasher(self) -> Flasher:
        ideal = self._ideal_gas_block if "enthalpy" in self.properties else None
        return Flasher(self.solver, ideal, self.line, self.critical_point.molar_density, self.highest_density, 2)

    def _lacks(self, pair: Pair, request: int) -> str | None:
        if not self.line:
            return f"the {self.name} model has no saturation line for {self.fluid.name}"
        return super()._lacks(pair, request)

    def _saturated(self, by: str, values: Floats) -> tuple[Floats, Codes]:
        if (self.stored_curves and by == "T") or not self.line:
            return super()._saturated(by, values)
        states = self.line.at(values, BY_PRESSURE if by == "P" else BY_TEMPERATURE)
        t, limits, end = states[0], self.equation.limits, self.line.ends.temperature
        states = states[[0, 1, 2, 3, 4, 1]]
        states[4] += t
        coldest, hottest = t.min(initial=np.inf), t.max(initial=0.0)  # NaN if any row is beyond the line
        usual = max(limits.minimum_temperature, limits.lowest_temperature) <= coldest
        if usual and hottest < min(
            end, limits.maximum_temperature, limits.gap_minimum_temperature, *self.line.rough.ravel()
        ):
            return states, np.zeros(t.size, np.uint8)
        status = self._saturation_status(np.where(np.isnan(t), end, t) * (1 + 1e-11 * (by == "P")), np.isnan(t))
        if by == "T":  # the solver serves beyond the fit
            rows = np.flatnonzero(np.isnan(t) | self.line.is_rough(t) | (t == end))
            states[:, rows], status[rows] = super()._saturated(by, values[rows])
        else:
            status[self.line.is_rough(t)] = Status.NOT_CONVERGED
            status[np.isnan(t) & (values < self.line.ends.pressure)] = Status.OUT_OF_RANGE
            status[~((values > 0) & (values < np.inf))] = Status.INVALID_INPUT
        states[:, status > Status.EXTRAPOLATED] = np.nan
        return states, status

    def _boiling(self, by: str, values: Floats, quality: Floats) -> tuple[Floats, Codes]:
        """A blend's liquid is colder than T, by the glide times the quality."""
        if not (by == "T" and self.line and self.line.ends.has_glide):
            return self._saturated(by, values)
        share, (end, _, coldest, *_) = np.clip(quality, 0, 1), self.line.ends
        low, high = np.full(values.size, coldest), np.minimum(values, end)
        for _ in range(52):
            middle = (low + high) / 2
            too_cold = middle + share * self.line.at(middle)[4] < values
            low, high = np.where(too_cold, middle, low), np.where(too_cold, high, middle)
        states = self.line.at(high)[[0, 1, 2, 3, 4, 1]]
        states[4] += states[0]
        status = self._saturation_status(values, ~(values <= end))
        status[(status <= Status.EXTRAPOLATED) & self.line.is_rough(high)] = Status.NOT_CONVERGED
        return states, status
