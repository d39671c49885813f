"""Columns of an analysis as mole fractions: checked, routed to a model's components, and normalised row by row."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.models.mixtures.components import Conventions
from fasteos.models.mixtures.descent import total
from fasteos.reasons import Case
from fasteos.runtime.arrays import Floats, flatten, is_lazy
from fasteos.runtime.attributes import announce, attributes_of, unpacked
from fasteos.status import Status
from fasteos.units import Unit, parse_unit

SUM_TOLERANCE = 0.01 + 1e-12


def likely_whole(columns: Iterable[Floats]) -> float | None:
    """What most rows that are near either add up to: 1 or 100. None if no row tells."""
    sums: Any = sum(np.where(np.isfinite(each), each, 0.0) for each in columns)
    fractions, percents = (np.count_nonzero(abs(sums / whole - 1) < 0.5) for whole in (1, 100))
    return None if not fractions + percents else 100.0 if percents >= fractions else 1.0


def _stated_unit(name: str, values: Any) -> Unit | None:
    if hasattr(type(values), "magnitude"):
        raise FasteosError(f"Give the share of {name} as plain numbers, not as a quantity with a unit.")
    text = attributes_of(values).get("units", "")
    unit = parse_unit("composition", text)
    return unit if unit.symbol else None


def without_units(
    shares: dict[str, Any], basis: str | None, whole: float | None
) -> tuple[dict[str, Any], float | None]:
    """Return arrays of shares on one scale, whatever units their attributes give, and what they add up to."""
    units = {name: _stated_unit(name, values) for name, values in shares.items()}
    for name, unit in units.items():
        if unit and unit.kind not in ("", f"by {basis or 'mole'}"):
            raise FasteosError(
                f"The share of {name} is in {unit.symbol}, which is {unit.kind}, and this mixture was loaded by "
                f"{basis or 'mole'}. Load it with basis={unit.kind.removeprefix('by ')!r}."
            )
    stated = {name: attributes for name, values in shares.items() if (attributes := attributes_of(values))}
    shares = shares | {name: unpacked(shares[name], attributes) for name, attributes in stated.items()}
    if len(set(units.values())) == 1 and getattr(next(iter(units.values())), "scale", 1) >= 0.01:
        return shares, whole  # their sum tells percent from fraction
    if whole is None and (bare := [shares[name] for name, unit in units.items() if not unit]):
        if is_lazy(bare):
            raise FasteosError(
                "Only some shares have a unit. Give the others one, or say what they add up to with whole=."
            )
        whole = likely_whole(flatten(*bare)[0])
    whole = whole or 1.0
    for name, unit in units.items():
        if unit and unit.scale * whole != 1:
            announce(f"share of {name}", stated[name])
            shares[name] = shares[name] * (unit.scale * whole)
    return shares, whole


class Routing:
    """From these names to the components of `molar_masses`."""

    def __init__(self, names: Sequence[str], conventions: Conventions, molar_masses: Mapping[str, float]) -> None:
        place, self.count = {name: index for index, name in enumerate(molar_masses)}, len(molar_masses)
        self.lab = [(place[name], value) for name, value in conventions.lab]
        self.room, self.routes = 1 - sum(value for _, value in self.lab), list[tuple[int, int, float]]()
        for column, route in enumerate(conventions.routes(names)):
            mass = (
                sum(share * molar_masses[name] for name, share in route.items()) if conventions.basis == "mass" else 1
            )
            self.routes += [(column, place[name], share / mass) for name, share in route.items()]
        self.is_plain = self.routes == [(index, index, 1.0) for index in range(len(names))] and len(names) == self.count

    def fractions(self, amounts: Floats, whole: float) -> tuple[Floats, Any]:
        """Mole fractions, and which rows are sound. `amounts` are by column and row, and are used up."""
        with np.errstate(all="ignore"):
            moles, sums = amounts, total(amounts)
            sound = (abs(sums - whole) <= SUM_TOLERANCE * whole) & (amounts.min(axis=0) >= 0)
            if self.lab:  # the analysis may have left room already
                sound |= (abs(sums - whole * self.room) <= SUM_TOLERANCE * whole) & (amounts.min(axis=0) >= 0)
            if not self.is_plain:
                moles = np.zeros((self.count, sums.size))
                for column, component, share in self.routes:
                    moles[component] += share * amounts[column]
                sound &= (sums := total(moles)) > 0
            moles *= self.room / sums
        for component, value in self.lab:
            moles[component] += value
        return moles, sound


@dataclass
class Analyses:
    routing: Routing
    columns: Sequence[Floats]
    whole: float  # what a row adds up to

    def fractions(self, rows: Any) -> tuple[Floats, Any]:
        return self.routing.fractions(np.array([column[rows] for column in self.columns]), self.whole)


def unsound_analyses(columns: Sequence[Floats], whole: float) -> Iterator[Case]:
    yield (
        Status.INVALID_INPUT,
        ~np.isfinite(sums := total(np.array(columns))),
        "a component's share is missing or unreadable",
    )
    yield Status.INVALID_INPUT, np.min(columns, axis=0) < 0, "a component's share is negative"
    yield Status.INVALID_INPUT, abs(sums / whole - 1) > SUM_TOLERANCE, "the composition's sum is over 1 % off"
