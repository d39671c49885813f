"""What every model has in common. To an equation's own calls, this adds saturation and flashes."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fasteos.calculator import FLASH_CHUNK_ROWS, FLASH_COLUMNS, PROPERTY_CHUNK_ROWS
from fasteos.errors import FasteosError
from fasteos.models.base_conditions import OF_BASE
from fasteos.models.equation_of_state import VIRIAL_DENSITY, Change, EquationOfState
from fasteos.pairs import Pair
from fasteos.properties import PROPERTIES, Needs, flash_names, underlying
from fasteos.quantities import OF_ONE_PHASE, QUANTITIES
from fasteos.reasons import Case, invalid_inputs
from fasteos.runtime.arrays import Codes, Floats, elementwise
from fasteos.runtime.threads import for_chunks
from fasteos.solvers.flash import Flasher
from fasteos.solvers.line import SaturationLine
from fasteos.solvers.saturation import Saturation
from fasteos.status import LIQUID, STABLE, VAPOR, Phase, Status

__all__ = ["VIRIAL_DENSITY", "Change", "Model"]
TIP_WIDTH = 1e-5  # of the critical temperature


class Model(EquationOfState):
    """An equation of state for one fluid. A subclass names its kernels and lays out its parameters in `_build`."""

    has_two_phases = False
    explicit_in_density = True

    @cached_property
    def line(self) -> SaturationLine | None:
        """The fit of the saturation line, made at first use."""
        return None

    def _coexistence(self, T: Floats) -> Floats:
        """Rows of bubble pressure, liquid density, vapour density and dew pressure. Densities are molar."""
        raise FasteosError(
            f"The {self.name} model does not have both a liquid and a vapour, so it has no saturation line."
        )

    def _saturation_status(self, T: Floats, missing: Any) -> Codes:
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

    def _saturated(self, by: str, values: Floats) -> tuple[Floats, Codes]:
        """Rows of the liquid's T and P, both molar densities, and the vapour's T and P; and the status."""
        if by == "P":
            raise FasteosError(f"The {self.name} model has no saturation line for {self.fluid.name}.")
        covered = self._saturation_status(values, False) <= Status.EXTRAPOLATED
        bubble, liquid, vapor, dew = self._coexistence(np.where(covered, values, np.nan))
        states = np.array([values, bubble, liquid, vapor, values, dew])
        states[:, missing := np.isnan(states).any(axis=0)] = np.nan
        return states, self._saturation_status(values, missing)

    def _boiling(self, by: str, values: Floats, quality: Floats) -> tuple[Floats, Codes]:
        """As `_saturated`, for the two phases of a state."""
        return self._saturated(by, values)

    def _of_each_phase(self, names: list[str], states: Floats) -> dict[str, dict[str, Floats]]:
        """By phase, its density and these properties. `states` are as from `_saturated`, but by mass."""
        sides = {}
        for side, code, rows in (("liquid", LIQUID, [0, 1, 2]), ("vapor", VAPOR, [4, 5, 3])):
            T, P, density = states[rows]
            sides[side] = {name: np.empty(T.size) for name in names}
            status = np.where(np.isnan(density), Status.NO_ROOT, Status.OK).astype(np.uint8)
            self.derive(T, P, density, np.full(T.size, code, np.uint8), status, sides[side])
            sides[side]["density"] = density
        return sides

    def saturation_names(self, props: Iterable[str] | str | None) -> list[str]:
        """Checked. A property stands for that of both phases."""
        asked = props.split(",") if isinstance(props, str) else list(props or ())
        latent = ["latent_heat"] * any(each.strip() == "latent_heat" for each in asked)
        names = flash_names(asked, ("latent_heat", "liquid_density", "vapor_density"))
        self.check([*underlying(names), *["enthalpy"] * len(latent)])
        both = ([name] if name in OF_ONE_PHASE else [f"liquid_{name}", f"vapor_{name}"] for name in names)
        return [*latent, *dict.fromkeys(name for pair in both for name in pair)]

    def _saturation_properties(
        self, states: list[Any], threads: int | None, props: Iterable[str] | str | None
    ) -> dict[str, Any]:
        names = self.saturation_names(props)
        needed = underlying(name.replace("latent_heat", "enthalpy") for name in names)

        def evaluate(threads: int | None, *columns: Floats) -> list[Floats]:
            values = np.empty((len(names), columns[0].size))

            def work(rows: slice) -> None:
                sides = self._of_each_phase(needed, np.array([each[rows] for each in columns]))
                for name, column in zip(names, values, strict=True):
                    if name == "latent_heat":
                        column[rows] = sides["vapor"]["enthalpy"] - sides["liquid"]["enthalpy"]
                    else:
                        column[rows] = sides[OF_ONE_PHASE[name][0]][OF_ONE_PHASE[name][1].name]

            for_chunks(columns[0].size, work, threads, PROPERTY_CHUNK_ROWS)
            return list(values)

        return (
            dict(zip(names, elementwise(evaluate, states, [np.float64] * len(names), threads), strict=True))
            if names
            else {}
        )

    def saturation(
        self,
        T: ArrayLike | None = None,
        *,
        P: ArrayLike | None = None,
        props: Iterable[str] | str | None = None,
        threads: int | None = None,
    ) -> Saturation:
        """Both saturated phases, at these temperatures or pressures. Above the critical point the status is NO_ROOT."""
        if (T is None) == (P is None):
            raise FasteosError("Give the saturation line's temperatures or its pressures: one of T and P.")
        by, molar_mass = "P" if T is None else "T", self.equation.limits.molar_mass
        self.saturation_names(props)
        self._saturated(by, np.empty(0))  # fits the line, or says that there is none

        def solve(threads: int | None, values: Floats) -> list[Any]:
            states, status = np.empty((6, values.size)), np.empty(values.size, np.uint8)

            def work(rows: slice) -> None:
                part, status[rows] = self._saturated(by, values[rows])
                part[2:4] *= molar_mass
                states[:, rows] = part

            for_chunks(values.size, work, threads, FLASH_CHUNK_ROWS // 8)
            return [*states, status]

        *states, status = elementwise(
            solve, self._in_si(**{by: P if T is None else T}), [np.float64] * 6 + [np.uint8], threads
        )
        T, bubble, liquid, vapor, dew_temperature, dew = states
        more = partial(self._saturation_properties, states, threads)
        found = more(props)
        for name, values in found.items():
            if name in OF_ONE_PHASE and OF_ONE_PHASE[name][1].correlations:
                side, quantity = OF_ONE_PHASE[name]
                untrue = np.isnan(values) | self._is_doubtful(quantity.name, T, liquid if side == "liquid" else vapor)
                status = status + (untrue & (status == Status.OK)) * np.uint8(Status.EXTRAPOLATED)
        return Saturation(bubble, liquid, vapor, dew, status, T, dew_temperature, found, more)

    def _lacks(self, pair: Pair, request: int) -> str | None:
        if request != STABLE and pair != ("density", "T"):
            return "a phase can be imposed only with T and P, or T and density"
        if "quality" in pair:
            return None if self.has_two_phases else f"the {self.name} model does not have both a liquid and a vapour"
        if not self.explicit_in_density:
            return f"{self.name} is not a function of density. It takes T with P or the quality, and P with the quality"
        if caloric := [name for name in pair if name in PROPERTIES]:
            if caloric[0] not in self.properties:
                return f"the model has no {caloric[0].replace('_', ' ')}, since {self._why_not(caloric[0])}"
            if not self.has_two_phases:
                return f"the {self.name} model has no saturation line, to tell a wet state from a dry one"
        elif not self.has_two_phases and "temperature_K" not in self.parameters.range:
            return "these parameters state no range of temperature to search"
        return None

    @cached_property
    def flasher(self) -> Flasher:
        return Flasher(self.solver, None, None, 0.0, self.highest_density, 1)

    def _on_one_branch(self, request: int, density: Floats, T: Floats, out: dict[str, Any]) -> None:
        """The equation's own pressure, if that leads back to the density."""
        with np.errstate(all="ignore"):
            P = self._pressure(T, self._molar(T, density))
            self.solve_rows(T, P, request, out["density"], out["phase"], out["status"], {})
            lost = ~(abs(out["density"] / density - 1) < 1e-5)
        valid = np.isfinite(T + density) & (T > 0) & (density > 0)
        out["status"][lost] = np.where(valid, np.maximum(out["status"], Status.OUT_OF_RANGE), Status.INVALID_INPUT)[
            lost
        ]
        out["phase"][lost], out["quality"][:] = Phase.UNKNOWN, np.nan
        for name, values in (("T", T), ("P", P), ("density", density)):
            out[name][:] = np.where(lost, np.nan, values)

    def _by_quality(self, by: str, values: Floats, quality: Floats, out: dict[str, Any]) -> Floats:
        states, status = self._boiling(by, values, quality)
        t, P, liquid, vapor, warmer, _ = states
        if by == "P" and self.line and self.line.ends.has_glide:  # the range is that of the state's own temperature
            states = self.line.at(values, by=1)[[0, 1, 2, 3, 4, 1]]
            states[4] += states[0]
            t, P, liquid, vapor, warmer, _ = states
            inside = np.isfinite(t) & (status != Status.NOT_CONVERGED)
            status[inside] = self._saturation_status((t + np.clip(quality, 0, 1) * (warmer - t)) * (1 + 1e-11), False)[
                inside
            ]
        status[~((quality >= 0) & (quality <= 1))] = Status.INVALID_INPUT
        blank = np.where(status <= Status.EXTRAPOLATED, 0.0, np.nan)
        out["quality"][:], out["P"][:] = quality + blank, P + blank
        quality = out["quality"]
        out["T"][:] = values + blank if by == "T" else t + quality * (warmer - t)
        out["density"][:] = self.equation.block[0] / ((1 - quality) / liquid + quality / vapor)
        out["status"][:], out["phase"][:] = status, np.where(blank == 0, Phase.TWO_PHASE, Phase.UNKNOWN)
        return states

    @cached_property
    def _densest_when_warmer(self) -> float | None:
        """The lowest stated temperature, if the liquid shrinks on heating there, as water does."""
        coldest = self.equation.limits.minimum_temperature * (1 + 1e-12)
        return coldest if coldest > 0 and self.solve(coldest, 2e5, "expansivity", "liquid")["expansivity"] < 0 else None

    def _check_the_tip(self, pair: Pair, first: Floats, second: Floats, out: dict[str, Any]) -> None:
        """At the dome's tip a search can end on a step of the fitted line, so its state must give the inputs back."""
        assert self.line
        end = self.line.ends.temperature
        if not (rows := np.flatnonzero((out["T"] > end * (1 - TIP_WIDTH)) & (out["T"] < end * (1 + TIP_WIDTH)))).size:
            return
        T, density = out["T"][rows], out["density"][rows]
        again = self.flash(T=T, density=density, props=[name for name in pair if name in PROPERTIES], threads=1)
        R = self.gas_constant / self.equation.limits.molar_mass
        scales = {"P": density * R * T, "density": density, "entropy": R}
        missed = np.zeros(rows.size, bool)
        for name, given in zip(pair, (first[rows], second[rows]), strict=True):
            missed |= ~(abs(again[name] - given) <= 1e-12 * (abs(given) + 30 * scales.get(name, R * T)))
        out["status"][rows[missed]], out["phase"][rows[missed]] = Status.NOT_CONVERGED, Phase.UNKNOWN
        for name in ("T", "P", "density", "quality"):
            out[name][rows[missed]] = np.nan

    def _by_search(self, pair: Pair, first: Floats, second: Floats, out: dict[str, Any]) -> Floats:
        """Returns the liquid's temperature."""
        values, out["phase"][:], out["status"][:] = self.flasher.solve(pair, first, second)
        out["T"][:], out["P"][:], out["density"][:], out["quality"][:], t = values
        if self.line and self.line.rough.size:
            rows = np.flatnonzero((out["phase"] == Phase.TWO_PHASE) & self.line.is_rough(t))
            out["status"][rows], out["phase"][rows] = Status.NOT_CONVERGED, Phase.UNKNOWN
            for name in ("T", "P", "density", "quality"):
                out[name][rows] = np.nan
        if self.line and pair[1] != "T":
            self._check_the_tip(pair, first, second, out)
        if pair == ("density", "P") and (coldest := self._densest_when_warmer):
            rows = np.flatnonzero(
                (out["status"] == Status.OK) & (out["T"] < 1.2 * coldest) & (out["T"] > coldest * (1 + 1e-9))
            )
            colder = self.solve(coldest, second[rows], threads=1)
            out["status"][rows[(colder.phase == Phase.LIQUID) & (colder.density <= first[rows] * (1 + 1e-14))]] = (
                Status.AMBIGUOUS
            )
        return t

    def _fill_properties(self, out: dict[str, Any], states: Floats | None, t: Floats | None) -> None:
        """The two phases of wet rows are `states`, or else those at the liquid's temperature `t`."""
        names = [name for name in out if name not in FLASH_COLUMNS]
        plain = {name: out[name] for name in names if name in PROPERTIES or name in OF_BASE}
        self.derive(out["T"], out["P"], out["density"], out["phase"], out["status"], plain)
        for name in names:
            if name not in plain:
                out[name][:] = np.nan
        names = [name for name in names if name not in plain or QUANTITIES[name].needs > Needs.DENSITY]
        if not (names and (wet := np.flatnonzero(out["phase"] == Phase.TWO_PHASE)).size):
            return
        if states is None:
            assert self.line and t is not None
            states = self.line.at(t[wet])[[0, 1, 2, 3, 4, 1]]
            states[4] += states[0]
        else:
            states = states[:, wet]
        states[2:4] *= self.equation.block[0]
        sides, quality = self._of_each_phase(underlying(names), states), out["quality"][wet]
        for name in names:
            if name in OF_ONE_PHASE:
                out[name][wet] = sides[OF_ONE_PHASE[name][0]][OF_ONE_PHASE[name][1].name]
            elif name != "second_virial":  # which depends on T alone
                liquid, vapor = sides["liquid"][name], sides["vapor"][name]
                between = liquid + quality * (vapor - liquid) if PROPERTIES[name].additive else np.nan
                out[name][wet] = np.where(quality == 0, liquid, np.where(quality == 1, vapor, between))
            side, quantity = OF_ONE_PHASE.get(name) or ("", PROPERTIES[name])
            if quantity.correlations:
                is_liquid = side == "liquid" if side else quality == 0
                doubtful = is_liquid & self._is_doubtful(quantity.name, states[0], states[2])
                lost = np.isnan(out[name][wet]) & (bool(side) | (quality % 1 == 0))
                out["status"][wet[(lost | doubtful) & (out["status"][wet] == Status.OK)]] = Status.EXTRAPOLATED

    def flash_rows(self, pair: Pair, request: int, first: Floats, second: Floats, out: dict[str, Any]) -> None:
        states = t = None
        if pair == ("T", "P"):
            return super().flash_rows(pair, request, first, second, out)
        if pair[1] == "quality":
            states = self._by_quality(pair[0], first, second, out)
        elif pair == ("density", "T") and (request != STABLE or not self.has_two_phases):
            self._on_one_branch(request, first, second, out)
        else:
            t = self._by_search(pair, first, second, out)
        if len(out) > len(FLASH_COLUMNS):
            self._fill_properties(out, states, t)

    def explain_flash(self, pair: Pair, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        if pair != ("T", "P"):
            yield from invalid_inputs({name: columns[name] for name in pair}, ("T", "P", "density"))
            yield Status.INVALID_INPUT, True, "the quality is not between 0 and 1"
            if self.line:
                yield Status.NOT_CONVERGED, True, "so close to the critical point that the equation has no smooth dome"
            if "quality" in pair:
                yield Status.NO_ROOT, True, "above the critical point, where there are no two phases"
            if "T" not in pair and self.line:
                coldest = max(self.equation.limits.lowest_temperature, self.line.ends.coldest)
                yield (
                    Status.OUT_OF_RANGE,
                    True,
                    f"the equation has no stable state with these values; it starts at {coldest:.6g} K",
                )
        yield from self.explain(request, columns)
