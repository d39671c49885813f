"""Water and steam. It follows IAPWS-IF97, by its basic equations alone."""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from fasteos import catalogue
from fasteos.model import Model, Names
from fasteos.models.explicit import GibbsModel, Values
from fasteos.models.liquids.common import constants, water_vapor_pressure
from fasteos.pairs import Pair
from fasteos.plan import Columns, Plan
from fasteos.quantities import OF_ONE_PHASE
from fasteos.reasons import Case, invalid_inputs
from fasteos.runtime.arrays import Codes, Floats
from fasteos.runtime.differentiation import derivative, root, variable
from fasteos.runtime.formulas import Program
from fasteos.runtime.polynomials import polynomial, sparse_polynomial
from fasteos.runtime.tracing import Symbol, Traced, where
from fasteos.saturation import LIQUID_DENSITY, LIQUID_P, LIQUID_T, VAPOR_DENSITY, Coexistence
from fasteos.state import GibbsState, State
from fasteos.status import ALL_PHASES, FLASH_STATUSES, LIQUID, STABLE, VAPOR, Phase, Status
from fasteos.transport.part import surface_tension

R = 461.526  # J/(kg K)
TC, PC, CRITICAL_DENSITY = 647.096, 22.064e6, 322.0
COLDEST, END_OF_REGION_1, END_OF_REGION_2, HOTTEST = 273.15, 623.15, 1073.15, 2273.15  # K
HIGHEST, HIGHEST_WHEN_HOT = 100e6, 50e6  # Pa
THINNEST, DENSEST = 110.0, 765.0  # kg/m3: on either side of region 3
PAIRS = (("P", "enthalpy"), ("P", "entropy"), ("T", "quality"), ("P", "quality"))


def _series(terms: list[list[float]], first: Traced, second: Traced) -> Traced:
    """Return the sum of n first**I second**J."""
    return sparse_polynomial([[J, I, n] for I, J, n in terms], second, first)  # noqa: E741


def liquid_gibbs_energy(T: Traced, P: Traced) -> Traced:
    """Return that of region 1, in J/kg."""
    region = constants("if97")["region1"]
    return R * T * _series(region["terms"], 7.1 - P / region["P_star_Pa"], region["T_star_K"] / T - 1.222)


def _steam_gibbs_energy(key: str, T: Traced, P: Traced) -> Traced:
    region = constants("if97")[key]
    pi, tau = P / region["P_star_Pa"], region["T_star_K"] / T
    ideal = np.log(pi) + sparse_polynomial(region["ideal"], tau)
    return R * T * (ideal + _series(region["terms"], pi, tau - region["tau_shift"]))


def _region_3_gibbs_energy(T: Traced, P: Traced, is_liquid: Traced) -> Traced:
    """Its equation is a Helmholtz energy, so the density is solved for."""
    region = constants("if97")["region3"]

    def helmholtz(density: Traced) -> Traced:
        delta = density / CRITICAL_DENSITY
        return R * T * (region["n_log"] * np.log(delta) + _series(region["terms"], delta, TC / T))

    def excess(density: Traced) -> Traced:
        density = variable(density)
        return density**2 * derivative(helmholtz(density), density) - P

    start = where(T < TC, where(is_liquid, DENSEST, THINNEST), 400.0)
    density = root(excess, start, THINNEST - 1, DENSEST + 1)
    return helmholtz(density) + P / density


def _is_in_region_3(T: Traced, P: Traced) -> Traced:
    return (T > END_OF_REGION_1) & (1e6 * polynomial(constants("if97")["b23"]["n"], T) < P)


def _gibbs_energy(T: Traced, P: Traced, is_liquid: Traced, with_region_3: bool = True) -> Traced:
    steam = where(T > END_OF_REGION_2, _steam_gibbs_energy("region5", T, P), _steam_gibbs_energy("region2", T, P))
    outer = where(is_liquid & (T <= END_OF_REGION_1), liquid_gibbs_energy(T, P), steam)
    if not with_region_3:
        return outer
    is_inner = _is_in_region_3(T, P)
    # NaN ends the search at once in the rows of other regions.
    return where(is_inner, _region_3_gibbs_energy(T, where(is_inner, P, math.nan), is_liquid), outer)


def _saturation_temperature(P: Floats) -> Floats:
    n, beta = [0.0, *constants("if97")["region4"]["n"]], (P / 1e6) ** 0.25
    E = beta**2 + n[3] * beta + n[6]
    F = n[1] * beta**2 + n[4] * beta + n[7]
    G = n[2] * beta**2 + n[5] * beta + n[8]
    D = 2 * G / (-F - np.sqrt(F**2 - 4 * E * G))
    return (n[10] + D - np.sqrt((n[10] + D) ** 2 - 4 * (n[9] + n[10] * D))) / 2


def _is_liquid(T: Traced, P: Traced, imposed_phase: int) -> Traced:
    if imposed_phase == STABLE:
        return (T < TC) & (water_vapor_pressure(T) <= P)
    return (T < TC) & (imposed_phase == LIQUID)


class Line(Coexistence):
    """Region 4."""

    temperatures = COLDEST, TC

    def __init__(self, model: "If97") -> None:
        self.model = model

    def check(self, props: list[str]) -> None:
        self.model.check(props)

    def of_one_phase(self, phase: int, T: Floats, P: Floats, density: Floats, props: Columns) -> None:
        if props:
            self.model.fill(Plan(("T", "P"), ("density",), imposed_phase=phase), {"T": T, "P": P}, props)

    def saturated(self, by: str, values: Floats) -> tuple[Floats, Codes]:
        low, high = (COLDEST, TC) if by == "T" else (water_vapor_pressure(COLDEST), PC)
        cases = {
            Status.INVALID_INPUT: ~((values > 0) & (values < math.inf)),
            Status.OUT_OF_RANGE: values < low * (1 - 1e-12),
            Status.NO_ROOT: values > high * (1 + 1e-12),
        }
        status = np.select(list(cases.values()), list(cases), Status.OK).astype(np.uint8)
        known = np.where(status == Status.OK, values, np.nan)
        T, P = (
            (known, water_vapor_pressure(known))
            if by == "T"
            else (np.maximum(_saturation_temperature(known), COLDEST), known)
        )
        states = np.array([T, P, T, T, T, P])
        for phase, row in ((LIQUID, LIQUID_DENSITY), (VAPOR, VAPOR_DENSITY)):
            self.of_one_phase(phase, T, P, T, {"density": states[row]})
        return states, status


class If97(GibbsModel):
    name = "if97"
    summary = "Water and steam; follows IAPWS-IF97"
    source = "IAPWS R7-97(2012)"
    known_error = "up to 0.06 % from the reference equation, and more near the critical point"
    fluids = ("Water",)
    ranges = {"T": (COLDEST, HOTTEST), "P": (0.0, HIGHEST)}
    beyond_range = Status.OUT_OF_RANGE
    has_two_phases = True

    def gibbs_energy(self, T: Traced, P: Traced) -> Traced:
        return _gibbs_energy(T, P, _is_liquid(T, P, STABLE))

    def surface_tension(self, T: Traced, P: Traced) -> Traced:
        return surface_tension(catalogue.surface_tension(catalogue.find("Water")), T)

    def flags(self, T: Traced, P: Traced) -> Iterator[tuple[Any, ...]]:
        is_beyond = (T > END_OF_REGION_2) & (P > HIGHEST_WHEN_HOT * (1 + 1e-12))
        yield is_beyond, "above 50 MPa, the highest pressure beyond 1073.15 K", Status.OUT_OF_RANGE

    def _state(self, T: Symbol, P: Symbol, inputs: Values, imposed_phase: int) -> State:
        energy = _gibbs_energy(T, P, _is_liquid(T, P, imposed_phase))
        return GibbsState(T, P, energy, self.fluid.molar_mass, partial(self._correlation, inputs))

    def _phase(self, state: State, inputs: Values, imposed_phase: int) -> Traced:
        hot = where((state.T >= TC) & (state.P >= PC), float(Phase.SUPERCRITICAL), float(VAPOR))
        return where(_is_liquid(state.T, state.P, imposed_phase), float(LIQUID), hot)

    def _flags_of_phase(self, state: State, phase: Traced, imposed_phase: int) -> Iterator[tuple[Any, ...]]:
        if imposed_phase != STABLE:
            excess = (state.P / water_vapor_pressure(state.T) - 1) * (1 if imposed_phase == VAPOR else -1)
            is_metastable = (state.T < TC) & (excess > 1e-9)
            is_lost = ~(state.drho_dp > 0) | ((state.density > CRITICAL_DENSITY) != (imposed_phase == LIQUID))
            yield is_metastable & is_lost, "the model has no such phase there", Status.NO_ROOT
            yield is_metastable, "metastable, which the basic equations of IF97 were not fitted to"

    @cached_property
    def coexistence(self) -> Line:
        return Line(self)

    # The density alone, in two passes: region 3 needs a search, and few rows lie in it.

    @cached_property
    def _outer_density(self) -> Program:
        def density(T: Symbol, P: Symbol) -> list[Traced]:
            T, P = variable(T), variable(P)
            value = 1 / derivative(_gibbs_energy(T, P, _is_liquid(T, P, STABLE), with_region_3=False), P)
            is_inside = (T >= COLDEST) & (T <= HOTTEST) & (P > 0)
            is_inside &= where(T > END_OF_REGION_2, HIGHEST_WHEN_HOT, HIGHEST) >= P
            return [where(is_inside & ~_is_in_region_3(T, P), value, math.nan)]

        return Program(density, 2)

    def _fill_density(self, plan: Plan, inputs: Columns, density: Floats) -> None:
        if plan.imposed_phase != STABLE:
            return super()._fill_density(plan, inputs, density)
        self._outer_density([inputs["T"], inputs["P"]], [density])
        self._fill_some(plan, np.flatnonzero(np.isnan(density)), inputs, {"density": density})

    def _fill_some(self, plan: Plan, rows: Any, inputs: Columns, out: Columns) -> None:
        if rows.size:
            some = {name: np.empty(rows.size, column.dtype) for name, column in out.items()}
            super().fill(plan, {name: inputs[name][rows] for name in ("T", "P")}, some)
            for name, column in out.items():
                column[rows] = some[name]

    # Flashes.

    def _new_plan(self, given: tuple[str, ...], props: Names, imposed_phase: int, is_complete: bool) -> Plan:
        return Model._new_plan(self, given, props, imposed_phase, is_complete)

    def pair_lacks(self, pair: Pair, imposed_phase: int) -> str | None:
        if imposed_phase != STABLE:
            return "a phase can be imposed only with T and P"
        return (
            None if pair in PAIRS else "if97 takes P with T, enthalpy, entropy or the quality, and T with the quality"
        )

    def categories(self, plan: Plan) -> tuple[tuple[Phase, ...], tuple[Status, ...]]:
        return (ALL_PHASES, FLASH_STATUSES) if plan.is_flash else super().categories(plan)

    def _temperature_search(self, name: str, P: Symbol, target: Symbol, low: Symbol, high: Symbol, side: Symbol) -> Any:
        """Return T in a bracket that lies on one side of the saturation line, or NaN. In a jump it is the boundary."""

        def excess(T: Traced) -> Traced:
            T, pressure = variable(T), variable(P)
            energy = _gibbs_energy(T, pressure, (side > 0) & (T < TC))
            return getattr(GibbsState(T, pressure, energy, None, self._correlation), name) - target

        found = root(excess, (low + np.minimum(high, 1000.0)) / 2, low, high)  # type: ignore[call-overload]
        is_at_an_end = (found < COLDEST + 1e-6) | (found > high - 1e-6) & (high > TC)
        is_missed = is_at_an_end & (abs(excess(found)) > 1e-9 * abs(target) + 1e-6)
        return [where(is_missed, math.nan, np.clip(found, low, high))]  # type: ignore[call-overload]

    @cached_property
    def _searches(self) -> dict[str, Program]:
        return {}

    def _temperature(self, name: str, P: Floats, target: Floats, boiling: Floats, is_liquid: Any) -> Floats:
        if name not in self._searches:
            self._searches[name] = Program(partial(self._temperature_search, name), 5)
        hottest = np.where(P > HIGHEST_WHEN_HOT, END_OF_REGION_2, HOTTEST)
        low = np.where(is_liquid, COLDEST, np.fmax(boiling, COLDEST))
        high = np.where(is_liquid, np.fmin(boiling, hottest), hottest)
        high = np.where(is_liquid & np.isnan(boiling), hottest, high)
        return self._searches[name].evaluate([P, target, low, high, is_liquid.astype(float)], 1)[0]

    def _quality(self, name: str, given: Floats, states: Floats) -> Floats:
        """Return the quality that a value would have, which lies outside 0 to 1 in one phase."""
        if name == "quality":
            return given
        liquid, vapor = np.empty((2, given.size))
        for phase, column in ((LIQUID, liquid), (VAPOR, vapor)):
            self.coexistence.of_one_phase(phase, states[LIQUID_T], states[LIQUID_P], given, {name: column})
        with np.errstate(all="ignore"):
            return (given - liquid) / (vapor - liquid)

    def _flash(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        (by, name), (first, second) = plan.given, inputs.values()
        states, status = self.coexistence.saturated(by, first)
        quality = self._quality(name, second, states)
        is_wet = (quality >= 0) & (quality <= 1) & (status == Status.OK)
        is_valid = np.isfinite(second) & (status != Status.INVALID_INPUT)
        for column in out.values():
            column[:] = Phase.UNKNOWN if column.dtype == np.uint8 else np.nan
        T, P, is_liquid = states[LIQUID_T].copy(), states[LIQUID_P].copy(), (quality <= 1) | (first >= PC)
        if name == "quality":
            T[~is_wet], is_valid = np.nan, is_valid & (quality >= 0) & (quality <= 1)
        else:
            dry, P = np.flatnonzero(~is_wet), first
            T[dry] = self._temperature(name, P[dry], second[dry], T[dry], is_liquid[dry])
            status[:] = Status.OUT_OF_RANGE
        out["status"][:] = np.where(is_valid, status, Status.INVALID_INPUT)
        props = tuple(each for each in plan.props if each not in OF_ONE_PHASE)
        one_phase = {key: out[key] for key in ("T", "P", "density", "phase", "status", *props)}
        for phase, rows in ((LIQUID, is_liquid), (VAPOR, ~is_liquid)):
            at_state = Plan(("T", "P"), ("density",), props, phase)
            self._fill_some(at_state, np.flatnonzero(rows & np.isfinite(T)), {"T": T, "P": P}, one_phase)
        self._mix(plan, np.flatnonzero(is_wet), quality, states, out)

    def _mix(self, plan: Plan, wet: Any, quality: Floats, states: Floats, out: Columns) -> None:
        quality, states, liquid = quality[wet], states[:, wet], out["density"][wet]
        density = 1 / ((1 - quality) / states[LIQUID_DENSITY] + quality / states[VAPOR_DENSITY])
        out["density"][wet], out["quality"][wet], out["phase"][wet] = density, quality, Phase.TWO_PHASE
        for name, power in (("molar_density", 1), ("z", -1)):
            if name in out:
                out[name][wet] *= (density / liquid) ** power
        if wet.size and (names := Line.of_two_phases(plan.props)):
            self.coexistence.fill_two_phases(names, states, wet, out)

    def fill(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        (self._flash if plan.is_flash else super().fill)(plan, inputs, out)

    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        if not plan.is_flash:
            yield from super().causes(plan, columns)
            return
        yield from invalid_inputs({name: columns[name] for name in plan.given}, ("T", "P"))
        yield Status.INVALID_INPUT, True, "the quality is not between 0 and 1"
        yield Status.NO_ROOT, True, "above the critical point, where there are no two phases"
        yield Status.OUT_OF_RANGE, True, "outside IF97, which runs from 273.15 to 2273.15 K and to 100 MPa"
