"""The part of a model that gives a liquid and a vapour in equilibrium, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.plan import STATE_COLUMNS, Columns
from fasteos.properties import PROPERTIES, flash_names, spelled, underlying
from fasteos.quantities import OF_ONE_PHASE, QUANTITIES
from fasteos.runtime.arrays import Codes, Floats, elementwise
from fasteos.runtime.threads import for_chunks
from fasteos.state import DensityState, Needs, TwoPhaseState
from fasteos.status import LIQUID, VAPOR, Status

OF_BOTH_PHASES = ("latent_heat", "surface_tension")
CHUNK_ROWS = 2**13
# The rows of an array of saturated states.
LIQUID_T, LIQUID_P, LIQUID_DENSITY, VAPOR_DENSITY, VAPOR_T, VAPOR_P = range(6)
_SIDES = {"liquid": (LIQUID, [LIQUID_T, LIQUID_P, LIQUID_DENSITY]), "vapor": (VAPOR, [VAPOR_T, VAPOR_P, VAPOR_DENSITY])}


@dataclass(frozen=True)
class Saturation:
    """K, Pa and kg/m3; unpacks as (pressure, liquid_density, vapor_density).

    `latent_heat`, and each phase's properties such as `liquid_enthalpy` or `vapor_cp`, are attributes and keys too.
    Those that were not among `props` are worked out when they are asked for.

    A blend's liquid is at `temperature` and `pressure`, and its vapour at `dew_temperature` and `dew_pressure`.
    """

    pressure: Any
    liquid_density: Any
    vapor_density: Any
    dew_pressure: Any
    status: Any
    temperature: Any = None
    dew_temperature: Any = None
    properties: dict[str, Any] = field(default_factory=dict)
    _more: Any = field(default=None, repr=False, compare=False)

    def __getitem__(self, name: str) -> Any:
        name = {"T": "temperature", "P": "pressure"}.get(name, name)
        if name in self.__dict__:
            return self.__dict__[name]
        if not (self._more and (name in OF_BOTH_PHASES or name in OF_ONE_PHASE)):
            raise KeyError(f"{name!r} is no part of a saturated state. Name a phase's property, as in 'liquid_cp'.")
        if name not in self.properties:
            self.properties.update(self._more([name]))
        return self.properties[name]

    def __getattr__(self, name: str) -> Any:
        if name in OF_BOTH_PHASES or name in OF_ONE_PHASE or name in ("T", "P"):
            return self[name]
        raise AttributeError(f"'Saturation' object has no attribute {name!r}")

    def __iter__(self) -> Any:
        return iter((self.pressure, self.liquid_density, self.vapor_density))


def _needed_of_each_phase(names: Iterable[str]) -> list[str]:
    """Return the properties of one phase from which these are made."""
    needed = []
    for name in names:
        if name in PROPERTIES and PROPERTIES[name].in_equilibrium:
            needed += ["drho_dp", "drho_dt", "entropy", "cp"]
        else:
            needed.append("enthalpy" if name == "latent_heat" else name)
    return underlying(needed)


class Coexistence(ABC):
    """Saturated states are arrays with the rows named above, in K, Pa and kg/m3."""

    has_glide = False  # whether the vapour is warmer than the liquid, as a blend's is
    is_equilibrium = True  # whether the phases have one Gibbs energy, so that Clapeyron's equation holds

    @property
    @abstractmethod
    def temperatures(self) -> tuple[float, float] | None:
        """Where the line starts and ends, if the model has one for this fluid."""

    @abstractmethod
    def saturated(self, by: str, values: Floats) -> tuple[Floats, Codes]:
        """Return the saturated states and their status. `by` is T or P."""

    @abstractmethod
    def of_one_phase(self, phase: int, T: Floats, P: Floats, density: Floats, props: Columns) -> None:
        """Fill the properties of one saturated phase."""

    @abstractmethod
    def check(self, props: list[str]) -> None:
        """Refuse a property that one phase does not have."""

    def is_doubtful(self, name: str, T: Floats, density: Floats) -> Any:
        """Return where a property's correlation is known to be untrue."""
        return False

    def _of_each_phase(self, names: list[str], states: Floats) -> dict[str, Columns]:
        sides = {}
        for side, (phase, rows) in _SIDES.items():
            T, P, density = states[rows]
            props = {name: np.empty(T.size) for name in names}
            self.of_one_phase(phase, T, P, density, props)
            sides[side] = props | {"T": T, "P": P, "density": density}
        return sides

    def names(self, props: Iterable[str] | str | None) -> list[str]:
        """Return the checked names of `Saturation`'s members. A property stands for that of both phases."""
        asked = spelled(props)
        of_both = [name for name in OF_BOTH_PHASES if name in asked]
        names = flash_names(asked, (*OF_BOTH_PHASES, "liquid_density", "vapor_density"))
        if unsided := [name for name in names if name not in OF_ONE_PHASE and f"liquid_{name}" not in OF_ONE_PHASE]:
            raise FasteosError(f"The saturation line does not give {unsided[0]}. Ask for it at (T, P), with a phase.")
        self.check([*underlying(names), *_needed_of_each_phase(of_both)])
        both = ([name] if name in OF_ONE_PHASE else [f"liquid_{name}", f"vapor_{name}"] for name in names)
        return [*of_both, *dict.fromkeys(name for pair in both for name in pair)]

    def properties(self, states: list[Any], threads: int | None, props: Iterable[str] | str | None) -> dict[str, Any]:
        """Return properties of saturated states, which have the form of a caller's arrays."""
        if not (names := self.names(props)):
            return {}
        parts = {name: name.split("_", 1) for name in names if name not in OF_BOTH_PHASES}
        of_both = _needed_of_each_phase(name for name in names if name in OF_BOTH_PHASES)
        needed = underlying([*(own for _, own in parts.values()), *of_both])

        def evaluate(threads: int | None, *columns: Floats) -> list[Floats]:
            values = np.empty((len(names), columns[0].size))

            def work(rows: slice) -> None:
                sides = self._of_each_phase(needed, np.array([each[rows] for each in columns]))
                for name, column in zip(names, values, strict=True):
                    if name == "latent_heat":
                        column[rows] = sides["vapor"]["enthalpy"] - sides["liquid"]["enthalpy"]
                    else:
                        side, own = parts.get(name, ("liquid", name))
                        column[rows] = sides[side][own]

            for_chunks(columns[0].size, work, threads, 2 * CHUNK_ROWS)
            return list(values)

        return dict(zip(names, elementwise(evaluate, states, [np.float64] * len(names), threads), strict=True))

    def solve(self, by: str, given: ArrayLike, props: Iterable[str] | str | None, threads: int | None) -> Saturation:
        """Return both phases at these temperatures or pressures, which are in SI units."""
        self.names(props)
        self.saturated(by, np.empty(0))  # fits the line, or says that there is none

        def solve(threads: int | None, values: Floats) -> list[Any]:
            states, status = np.empty((6, values.size)), np.empty(values.size, np.uint8)

            def work(rows: slice) -> None:
                states[:, rows], status[rows] = self.saturated(by, values[rows])

            for_chunks(values.size, work, threads, CHUNK_ROWS)
            return [*states, status]

        *states, status = elementwise(solve, [given], [np.float64] * 6 + [np.uint8], threads)
        T, bubble, liquid, vapor, dew_temperature, dew = states
        more = partial(self.properties, states, threads)
        found = more(props)
        for name, values in found.items():
            if name in OF_ONE_PHASE and OF_ONE_PHASE[name][1].correlations:
                side, quantity = OF_ONE_PHASE[name]
                untrue = np.isnan(values) | self.is_doubtful(quantity.name, T, liquid if side == "liquid" else vapor)
                status = status + (untrue & (status == Status.OK)) * np.uint8(Status.EXTRAPOLATED)
        return Saturation(bubble, liquid, vapor, dew, status, T, dew_temperature, found, more)

    def _in_equilibrium(self, name: str, sides: dict[str, Columns], quality: Floats) -> Floats:
        phases = [DensityState(each["T"], each["P"], each["density"]) for each in sides.values()]
        for phase, known in zip(phases, sides.values(), strict=True):
            vars(phase).update(known)
        with np.errstate(all="ignore"):
            state = TwoPhaseState(phases[0], phases[1], quality)
            try:
                value = PROPERTIES[name].evaluate(state) + 0 * quality
            except ZeroDivisionError:  # as for a change of T at constant P
                return np.full(quality.size, np.nan)
        return np.where(np.isfinite(value), value, np.nan)

    @staticmethod
    def of_two_phases(names: Iterable[str]) -> list[str]:
        """Return those of a flash's columns whose formula for one phase does not hold in two."""
        quantities = (QUANTITIES[name] for name in names if name in QUANTITIES and name not in STATE_COLUMNS)
        return [
            each.name
            for each in quantities
            if each.name in OF_ONE_PHASE or (each.needs > Needs.DENSITY and not each.of_temperature)
        ]

    def fill_two_phases(self, names: list[str], states: Floats, wet: Any, out: Columns) -> None:
        """Fill these properties in the rows `wet`, whose quality is in `out` and whose phases are `states`."""
        of_equilibrium = [name for name in names if QUANTITIES[name].in_equilibrium]
        known = names if self.is_equilibrium else [name for name in names if name not in of_equilibrium]
        sides, quality = self._of_each_phase(_needed_of_each_phase(known), states), out["quality"][wet]
        for name in names:
            side, quantity = OF_ONE_PHASE.get(name) or ("", PROPERTIES[name])
            if side:
                out[name][wet] = sides[side][quantity.name]
            elif name in of_equilibrium:
                out[name][wet] = self._in_equilibrium(name, sides, quality) if name in known else np.nan
            else:
                liquid, vapor = sides["liquid"][name], sides["vapor"][name]
                between = liquid + quality * (vapor - liquid) if quantity.additive else np.nan
                out[name][wet] = np.where(quality == 0, liquid, np.where(quality == 1, vapor, between))
            if quantity.correlations:
                is_liquid = side == "liquid" if side else quality == 0
                doubtful = is_liquid & self.is_doubtful(quantity.name, states[LIQUID_T], states[LIQUID_DENSITY])
                lost = np.isnan(out[name][wet]) & (bool(side) | (quality % 1 == 0))
                out["status"][wet[(lost | doubtful) & (out["status"][wet] == Status.OK)]] = Status.EXTRAPOLATED
