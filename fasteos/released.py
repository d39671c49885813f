"""Calls that releases 0.1 and 0.2 gave every model, in today's terms. Nothing in fasteos uses them."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from fasteos.pairs import Pair
from fasteos.plan import STATE_COLUMNS, Columns, Plan
from fasteos.properties import flash_names
from fasteos.reasons import Case
from fasteos.result import Flash, Result
from fasteos.runtime.arrays import Codes, Floats
from fasteos.status import STABLE, Phase

__all__ = ["Flash", "ReleasedCalls", "Result"]  # released pickles look for the results here


def _plan(pair: Pair, request: int, props: Iterable[str] = ()) -> Plan:
    return Plan(pair, ("density",) if pair == ("T", "P") else STATE_COLUMNS, tuple(props), request)


class ReleasedCalls:
    has_two_phases = False
    has_residual_energy = False
    explicit_in_density = False
    highest_density = math.inf
    line: Any = None
    solver: Any = None

    @property
    def is_mixture(self: Any) -> bool:
        return self.parameters.is_mixture

    @property
    def flasher(self: Any) -> Any:
        return self.flashes.flasher

    def ideal_heat_capacity(self, T: Floats) -> Floats:
        raise AttributeError("Only an equation of state for one fluid has an ideal-gas part.")

    def isothermal_change(self, T: Any, density_from: Any, density_to: Any) -> Any:
        raise AttributeError("Only an equation of state for one fluid has isothermal changes.")

    def solve_rows(
        self: Any, T: Floats, P: Floats, request: int, density: Floats, phase: Codes, status: Codes, props: Columns
    ) -> None:
        out = {"density": density, "phase": phase, "status": status, **props}
        self.fill(_plan(("T", "P"), request, props), {"T": T, "P": P}, out)

    def check_flash(self: Any, pair: Pair, props: Any = None, request: int = STABLE) -> list[str]:
        self.plan(pair, props, Phase(request) if request else "stable")
        return flash_names(props)

    def flash_rows(self: Any, pair: Pair, request: int, first: Floats, second: Floats, out: Columns) -> None:
        props = out.keys() - {*STATE_COLUMNS, "phase", "status"}
        phase = Phase(request) if request else "stable"
        found = self.evaluate(**{pair[0]: first, pair[1]: second}, props=props, phase=phase, threads=1)
        for name, column in out.items():
            column[:] = found[name]

    def explain(self: Any, request: int, columns: Columns) -> Iterator[Case]:
        return self.causes(_plan(("T", "P"), request), columns)

    def explain_flash(self: Any, pair: Pair, request: int, columns: Columns) -> Iterator[Case]:
        return self.causes(_plan(pair, request), columns)

    def saturation_names(self: Any, props: Any) -> list[str]:
        return self.require_coexistence().names(props)

    def _saturation_properties(self: Any, states: list[Any], threads: int | None, props: Any) -> dict[str, Any]:
        return self.require_coexistence().properties(states, threads, props)
