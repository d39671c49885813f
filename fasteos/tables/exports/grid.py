"""The rectangular grid that simulators read, and the error of interpolating it as each of them does."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.model import Model
from fasteos.quantities import QUANTITIES
from fasteos.result import Result
from fasteos.runtime.arrays import Floats
from fasteos.status import Phase, Status
from fasteos.tables.exports.request import Request
from fasteos.tables.tabulated import states_of

MOST_CHOSEN_POINTS = 10**6
MOST_POINTS = 2 * 10**7


def _corners(values: Any) -> list[Any]:
    return [values[:-1, :-1], values[:-1, 1:], values[1:, :-1], values[1:, 1:]]


def _slopes(values: Floats, nodes: Floats) -> Floats:
    """Along the last axis: central differences, and one-sided ones at its ends."""
    index = np.arange(nodes.size)
    before, after = np.maximum(index - 1, 0), np.minimum(index + 1, nodes.size - 1)
    return (values[..., after] - values[..., before]) / (nodes[after] - nodes[before])


def _hermite(values: Floats, slopes: Floats, nodes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    return values[..., :-1], values[..., 1:], slopes[..., :-1] * np.diff(nodes), slopes[..., 1:] * np.diff(nodes)


def _cubic(t: Any, a: Floats, b: Floats, a_slope: Floats, b_slope: Floats) -> Floats:
    return a + t * (a_slope + t * (3 * (b - a) - 2 * a_slope - b_slope + t * (2 * (a - b) + a_slope + b_slope)))


@dataclass
class Grid:
    """Even in the table's two inputs, and bilinear. Values are indexed (y, x), the order in which formats list them.

    An export changes what its simulator does otherwise.
    """

    request: Request
    shape: tuple[int, int]
    props: list[str]

    scheme = "linear"
    judged = ("density",)  # what the tolerance is of

    def __post_init__(self) -> None:
        self.table = self.request.table
        self.x, self.y = np.linspace(*self.table.axes.x_range, self.shape[0]), self.spacing()
        self.nodes = self.states(self.table, self.x, self.y[:, None], self.props)
        self.values = self.node_values()
        if (missing := ~np.isfinite(sum(self.values.values()))).any():
            row, column = np.argwhere(missing)[0]
            x, y = (
                f"{value:g} {QUANTITIES[name].unit.symbol}"
                for name, value in zip(self.table.axes.names, (self.x[column], self.second(self.y[row])), strict=True)
            )
            raise FasteosError(
                f"The model has no value at {x} and {y}, and a simulator's grid can have no holes. Build the "
                "table over a narrower range."
            )
        self.crossing = self.cells_on_saturation()

    def spacing(self) -> Floats:
        return np.linspace(*self.table.axes.y_range, self.shape[1])

    def second(self, y: Any) -> Any:
        """The table's second input."""
        return y

    def states(self, calculator: Model, x: Any, y: Any, props: list[str]) -> Result:
        return states_of(calculator, self.table.axes, x, self.second(y), props)

    def node_values(self) -> dict[str, Floats]:
        return {name: self.nodes[name] for name in (*self.judged, *self.props)}

    def cells_on_saturation(self) -> Any:
        phases = np.array(_corners(self.nodes.phase))
        liquid, vapor, wet = ((phases == each).any(axis=0) for each in (Phase.LIQUID, Phase.VAPOR, Phase.TWO_PHASE))
        return liquid & vapor & (self.table.axes.names == ("T", "P")) | wet & (phases != Phase.TWO_PHASE).any(axis=0)

    def interpolate(self, name: str, u: Any, v: Any) -> Floats:
        """At these fractions of each cell along x and y."""
        return self.bilinear(self.values[name], u, v)

    @staticmethod
    def bilinear(values: Floats, u: Any, v: Any) -> Floats:
        a, b, c, d = _corners(values)
        return (1 - v) * (a + u * (b - a)) + v * (c + u * (d - c))

    def bicubic(self, values: Floats, u: Any, v: Any) -> Floats:
        """Hermite patches, with slopes from differences."""
        rise = _slopes(values.T, self.y).T
        level, slope = (_hermite(each, _slopes(each, self.x), self.x) for each in (values, rise))
        ends = [
            _cubic(u, *(part[rows] for part in parts))
            for parts in (level, slope)
            for rows in (slice(-1), slice(1, None))
        ]
        return _cubic(v, ends[0], ends[1], *(each * np.diff(self.y)[:, None] for each in ends[2:]))

    def counted(self, x: Floats, y: Floats) -> Any:
        """Which states the simulator takes from this grid."""
        return True

    def errors(self, u: Any, v: Any, props: list[str]) -> dict[str, Floats]:
        """Against the exact model, by quantity and cell."""
        x, y = self.x[:-1] + u * np.diff(self.x), self.y[:-1, None] + v * np.diff(self.y)[:, None]
        exact, counted, errors = self.states(self.table.model, x, y, props), self.counted(x, y), {}
        floors = dict(zip(self.table.axes.planes(self.table.stored_properties), self.table.floors, strict=True))
        for name in (*self.judged, *props):
            error = abs(self.interpolate(name, u, v) - exact[name]) / np.maximum(abs(exact[name]), floors.get(name, 0))
            errors[name] = np.where(counted, error, np.nan)
        return errors

    def _judged(self, u: Any, v: Any) -> Floats:
        return np.fmax.reduce(list(self.errors(u, v, []).values()))

    def worst(self, along_x: bool) -> float:
        """Of one direction, leaving out the cells on the saturation line, which no resolution mends."""
        places = [(share, edge) for share in ((0.5,) if self.scheme == "linear" else (0.3, 0.7)) for edge in (0.0, 1.0)]
        return max(
            float(np.nanmax(self._judged(*place[:: 1 if along_x else -1])[~self.crossing], initial=0.0))
            for place in places
        )

    def report(self) -> dict[str, Any]:
        random = np.random.default_rng(0)
        even = np.array(
            [
                self._judged(*random.random((2, *self.crossing.shape)))
                for _ in range(min(max(1, 200_000 // self.crossing.size), 500))
            ]
        )
        fractions = [(0.5, 0.0), (0.5, 1.0), (0.0, 0.5), (1.0, 0.5), (0.5, 0.5)]
        fractions += [(u, v) for u in (1 / 3, 2 / 3) for v in (1 / 3, 2 / 3)] * (self.scheme != "linear")
        if self.crossing.any():  # the worst state in such a cell is just across the line from a corner
            fractions += [(0.02, 0.98), (0.98, 0.02)]
        worst, others = np.fmax.reduce(even), dict.fromkeys(self.props, 0.0)
        for u, v in fractions:
            errors = self.errors(u, v, self.props)
            worst = np.fmax.reduce([worst, *(errors[name] for name in self.judged)])
            others = {
                name: float(np.nanmax(errors[name][~self.crossing], initial=most)) for name, most in others.items()
            }
        report = {
            **dict(
                zip(
                    ("temperatures", "pressures") if self.table.axes.names == ("T", "P") else ("energies", "volumes"),
                    self.shape,
                    strict=True,
                )
            ),
            "interpolation": self.scheme,
            "error_of": list(self.judged),
            "max_error": float(np.nanmax(worst, initial=0.0)),
            "max_error_off_saturation": float(np.nanmax(worst[~self.crossing], initial=0.0)),
            "p99_error": float(np.quantile(even[np.isfinite(even)], 0.99)) if np.isfinite(even).any() else 0.0,
            "cells_on_saturation": int(self.crossing.sum()),
            "property_errors": others,
        }
        return report | {"warnings": self.warnings(report)}

    def warnings(self, report: dict[str, Any]) -> list[str]:
        warnings = []
        if report["cells_on_saturation"]:
            warnings.append(
                f"The range crosses the saturation line. In the {report['cells_on_saturation']:,} cells on it, "
                f"{self.scheme} interpolation blends the phases, and is off by "
                f"{100 * report['max_error']:,.1f} % or more."
            )
        if not self.request.shape and report["max_error_off_saturation"] > self.request.tolerance:
            warnings.append(
                f"The tolerance of {self.request.tolerance:g} is not met with about {MOST_CHOSEN_POINTS:,} "
                "points. Narrow the range, or give a resolution."
            )
        if extrapolated := int((self.nodes.status == Status.EXTRAPOLATED).sum()):
            warnings.append(f"{extrapolated:,} points lie outside the model's stated range.")
        if self.table.splits and (wet := int((self.nodes.phase == Phase.TWO_PHASE).sum())):
            warnings.append(f"{wet:,} points have two phases, and hold the density of both together.")
        return warnings

    @classmethod
    def chosen(cls, request: Request, props: list[str]) -> Any:
        """Of the shape asked for, or else refined towards the tolerance. `props` are those of the table to write."""
        shape, most = request.shape or (9, 9), MOST_CHOSEN_POINTS // (20 if request.table.splits else 1)
        while not request.shape:
            # The error of each direction falls with the square of its spacing, and the two can add up.
            grid = cls(request, shape, [])
            errors, room = np.array([grid.worst(True), grid.worst(False)]), most / math.prod(shape)
            if errors.sum() <= 0.9 * request.tolerance or room < 1.1:
                break
            growth = np.clip(np.sqrt(errors / (0.4 * request.tolerance)), 1.0, 4.0)
            growth **= min(1.0, math.log(room) / math.log(growth.prod()))
            across, down = (math.ceil((count - 1) * factor) + 1 for count, factor in zip(shape, growth, strict=True))
            shape = across, down
        return cls(request, shape, props)
