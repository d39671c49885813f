"""Halves rectangles until a polynomial meets the tolerance in each, or they are one cell in size."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasteos.calculator import Result
from fasteos.errors import FasteosError
from fasteos.models.shared.base import Model
from fasteos.runtime.arrays import Floats
from fasteos.status import Phase, Status
from fasteos.tables.patches import Axes, Patches
from fasteos_kernels.table import DEGREE, POWERS

# Chebyshev-Lobatto points include the corners. Every boundary that a patch must not cross (saturation, melting,
# the edge of a model's range) is monotonic, so one that enters a rectangle separates two of its corners.
NODES = -np.cos(np.pi * np.arange(10) / 9) * (1 + 1e-9)
DESIGN = np.column_stack([np.outer(NODES**i, NODES**j).ravel() for i, j in POWERS])
FIT = np.linalg.pinv(DESIGN)
_LINE = np.vander(NODES, DEGREE + 1)
BEYOND_DEGREE = np.eye(NODES.size) - _LINE @ np.linalg.pinv(_LINE)
BOXES_AT_ONCE = 4096


class Verdict(NamedTuple):
    patches: Patches
    halves: NDArray[Any]
    expected: float  # how many patches the halves will need


def planes(result: Result) -> Floats:
    return np.stack([result.density, *result.properties.values()], axis=1)


def _halve(boxes: NDArray[Any], axis: NDArray[Any]) -> NDArray[Any]:
    rows, first = np.arange(len(boxes)), boxes.copy()
    first[rows, 2 + axis] //= 2
    second = first.copy()
    second[rows, axis] += first[rows, 2 + axis]
    return np.concatenate([first, second])


@dataclass
class Refiner:
    model: Model
    axes: Axes
    props: list[str]
    tolerance: float
    floors: Floats  # by plane: an error is relative to the value or to this, whichever is larger
    threads: int | None
    safety: float  # the share of the tolerance allowed at the nodes: the error between them can be larger

    def _judge(self, boxes: NDArray[Any]) -> Verdict:
        x, y, width, height = (column[:, None, None] for column in boxes.T)
        T, P = self.axes.states(x + width * (NODES[:, None] + 1) / 2, y + height * (NODES + 1) / 2)
        result = self.model.solve(T, P, self.props, threads=self.threads)
        status, phase = result.status.reshape(len(boxes), -1), result.phase.reshape(len(boxes), -1)
        values = np.nan_to_num(planes(result), posinf=0.0, neginf=0.0)  # (box, plane, T, P)
        liquid = (phase == Phase.LIQUID).any(axis=1)
        smooth = (status == status[:, :1]).all(axis=1) & ~(liquid & (phase == Phase.VAPOR).any(axis=1))
        smooth &= np.isfinite(planes(result)).all(axis=(1, 2, 3))
        empty = (status > Status.EXTRAPOLATED).all(axis=1)

        scale = np.maximum(abs(values), np.maximum(self.floors, 1e-200)[:, None, None])
        flat = values.reshape(*values.shape[:2], -1)
        coefficients = flat @ FIT.T
        error = (abs(coefficients @ DESIGN.T - flat).reshape(values.shape) / scale).max(axis=(1, 2, 3))
        excess = np.where(smooth, error / (self.safety * self.tolerance), np.inf)
        good = excess <= 1

        # Halve across the direction that a polynomial follows worst; at a boundary, across the longer side.
        strain = np.column_stack(
            [(abs(each) / scale).max(axis=(1, 2, 3)) for each in (BEYOND_DEGREE @ values, values @ BEYOND_DEGREE)]
        )
        hopeless = (
            smooth & ((strain > 4 * self.tolerance) & (boxes[:, 2:] == 1)).any(axis=1) & (boxes[:, 2:].max(axis=1) <= 2)
        )
        strain = np.where(smooth[:, None], strain, boxes[:, 2:]) - 1e300 * (boxes[:, 2:] == 1)
        split = ~good & ~empty & ~hopeless & (boxes[:, 2:].max(axis=1) > 1)
        kept = Patches(
            boxes[good], np.where(liquid, Phase.LIQUID, Phase.VAPOR)[good], status[good, 0], coefficients[good]
        )
        expected = np.minimum(excess ** (1 / (DEGREE + 1)), boxes[:, 2] * boxes[:, 3])[split & smooth].sum()
        return Verdict(kept, _halve(boxes[split], strain[split].argmax(axis=1)), float(expected))

    def refine(self, most_patches: float) -> Patches:
        """Raises as soon as it is clear that more than `most_patches` are needed."""
        width, height = self.axes.temperature_cells // 4, self.axes.cells_per_octave
        corners = np.mgrid[0 : self.axes.shape[0] : width, 0 : self.axes.shape[1] : height].reshape(2, -1).T
        boxes = np.column_stack([corners, np.full((len(corners), 2), (width, height))])
        found: list[Patches] = []
        while len(boxes):
            verdicts = [
                self._judge(boxes[start : start + BOXES_AT_ONCE]) for start in range(0, len(boxes), BOXES_AT_ONCE)
            ]
            found += [verdict.patches for verdict in verdicts]
            boxes = np.concatenate([verdict.halves for verdict in verdicts])
            if sum(len(each.boxes) for each in found) + sum(verdict.expected for verdict in verdicts) > most_patches:
                raise FasteosError(
                    f"A tolerance of {self.tolerance:g} cannot be met within the size limit. "
                    "Loosen it, narrow the range, ask for fewer properties, or raise --max-size."
                )
        return Patches(
            *(
                np.concatenate([getattr(each, name) for each in found])
                for name in ("boxes", "phase", "status", "coefficients")
            )
        )
