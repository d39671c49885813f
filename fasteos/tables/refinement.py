"""Halves rectangles until a polynomial meets the tolerance in each, or they are one cell in size."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fasteos.errors import FasteosError
from fasteos.model import Model
from fasteos.models.equation_of_state import EquationOfState
from fasteos.quantities import QUANTITIES
from fasteos.runtime.arrays import Floats
from fasteos.state import Needs
from fasteos.status import Phase, Status
from fasteos.tables.patches import Axes, Patches
from fasteos.tables.tabulated import planes_of, states_of
from fasteos_kernels.table import DEGREE, POWERS

# Chebyshev-Lobatto points include the corners. For a pure fluid over (T, P), every boundary that a patch must not
# cross (saturation, melting, the edge of a model's range) is monotonic, so one that enters a rectangle separates two
# of its corners. A dome, an envelope or a correlation's step can bulge in between nodes, so there each rim is probed.
NODES = -np.cos(np.pi * np.arange(10) / 9) * (1 + 1e-9)
DESIGN = np.column_stack([np.outer(NODES**i, NODES**j).ravel() for i, j in POWERS])
FIT = np.linalg.pinv(DESIGN)
_LINE = np.vander(NODES, DEGREE + 1)
BEYOND_DEGREE = np.eye(NODES.size) - _LINE @ np.linalg.pinv(_LINE)
BOXES_AT_ONCE = 4096
SMALLEST_AT_ENVELOPE = 16  # cells a side: the flashes of a closer fit would take minutes


class Verdict(NamedTuple):
    patches: Patches
    halves: NDArray[Any]
    expected: float  # how many patches the halves will need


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

    @property
    def _is_plain(self) -> bool:
        """Whether the kernel works out each row's phase from its T and P."""
        return self.axes.names == ("T", "P") and isinstance(self.model, EquationOfState)

    def _exact(self, x: Floats, y: Floats) -> tuple[Floats, Any, Any]:
        """The planes, phase and status. A mixture's two phases are left to its flash, as if they had no value."""
        result = states_of(self.model, self.axes, *self.axes.states(x, y), self.props, self.threads)
        phase, status = result.phase, result.status
        if self._is_plain:
            phase = np.where(phase == Phase.SUPERCRITICAL, Phase.UNKNOWN, phase)
        elif self.model.splits:
            status = np.where(phase == Phase.TWO_PHASE, Status.NO_ROOT, status)
        return planes_of(result, self.axes, self.props), phase, status

    def _scale(self, values: Floats) -> Floats:
        return np.maximum(abs(values), np.maximum(self.floors, 1e-200).reshape(-1, *[1] * (values.ndim - 2)))

    def _rims_hold(self, patches: Patches) -> Any:
        """Whether each patch has its own phase, status and values at every cell round its edge."""
        counts = 2 * (patches.boxes[:, 2] + patches.boxes[:, 3])
        owner = np.repeat(np.arange(counts.size), counts)
        x, y, width, height = patches.boxes[owner].T
        along = np.arange(owner.size) - (np.cumsum(counts) - counts)[owner] + 0.5
        u = (np.clip(along, 0, width) - np.clip(along - width - height, 0, width)) / width
        v = (np.clip(along - width, 0, height) - np.clip(along - 2 * width - height, 0, height)) / height
        values, phase, status = self._exact(x + u * width, y + v * height)
        fitted = sum(
            patches.coefficients[owner, :, k] * ((2 * u - 1) ** i * (2 * v - 1) ** j)[:, None]
            for k, (i, j) in enumerate(POWERS)
        )
        close: Any = (abs(fitted - values) <= 1.2 * self.safety * self.tolerance * self._scale(values)) | np.isnan(
            fitted
        ) & np.isnan(values)
        right = (
            np.all(close, axis=1)
            & (status == patches.status[owner])
            & (self._is_plain | (phase == patches.phase[owner]))
        )
        return np.bincount(owner[~right], minlength=counts.size) == 0

    def _judge(self, boxes: NDArray[Any]) -> Verdict:
        x, y, width, height = (column[:, None, None] for column in boxes.T)
        values, phase, status = self._exact(x + width * (NODES[:, None] + 1) / 2, y + height * (NODES + 1) / 2)
        status, phase = status.reshape(len(boxes), -1), phase.reshape(len(boxes), -1)
        if self._is_plain:
            own = np.where((phase == Phase.LIQUID).any(axis=1), Phase.LIQUID, Phase.VAPOR)
            alike = (own == Phase.VAPOR) | ~(phase == Phase.VAPOR).any(axis=1)
        else:
            own, alike = phase[:, 0], (phase == phase[:, :1]).all(axis=1)
        # A plane may be empty throughout, as the quality is in one phase and cp in two.
        absent: Any = np.isnan(values).all(axis=(2, 3))  # values are by box, plane, x and y
        smooth = (
            alike & (status == status[:, :1]).all(axis=1) & (np.isfinite(values).all(axis=(2, 3)) | absent).all(axis=1)
        )
        empty = (status > Status.EXTRAPOLATED).all(axis=1)

        values = np.nan_to_num(values, posinf=0.0, neginf=0.0)
        scale, flat = self._scale(values), values.reshape(*values.shape[:2], -1)
        coefficients = flat @ FIT.T
        error = (abs(coefficients @ DESIGN.T - flat).reshape(values.shape) / scale).max(axis=(1, 2, 3))
        excess = np.where(smooth & ~empty, error / (self.safety * self.tolerance), np.inf)
        good, coefficients[absent] = excess <= 1, np.nan
        if good.any() and (not self._is_plain or any(QUANTITIES[name].needs == Needs.TRANSPORT for name in self.props)):
            rows = np.flatnonzero(good)
            good[rows] = smooth[rows] = self._rims_hold(
                Patches(boxes[rows], own[rows], status[rows, 0], coefficients[rows])
            )

        # Halve across the direction that a polynomial follows worst; at a boundary, across the longer side.
        strain = np.column_stack(
            [(abs(each) / scale).max(axis=(1, 2, 3)) for each in (BEYOND_DEGREE @ values, values @ BEYOND_DEGREE)]
        )
        hopeless = (
            smooth & ((strain > 4 * self.tolerance) & (boxes[:, 2:] == 1)).any(axis=1) & (boxes[:, 2:].max(axis=1) <= 2)
        )
        strain = np.where(smooth[:, None], strain, boxes[:, 2:]) - 1e300 * (boxes[:, 2:] == 1)
        split = ~good & ~empty & ~hopeless & (boxes[:, 2:].max(axis=1) > 1)
        if self.model.splits:
            split &= smooth | (boxes[:, 2:].max(axis=1) > SMALLEST_AT_ENVELOPE)
        kept = Patches(boxes[good], own[good], status[good, 0], coefficients[good])
        expected = np.minimum(excess ** (1 / (DEGREE + 1)), boxes[:, 2] * boxes[:, 3])[split & smooth].sum()
        return Verdict(kept, _halve(boxes[split], strain[split].argmax(axis=1)), float(expected))

    def refine(self, most_patches: float) -> Patches:
        """Raises as soon as it is clear that more than `most_patches` are needed."""
        width, height = self.axes.x_cells // 4, self.axes.cells_per_octave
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
                    "Loosen it, narrow the range, ask for fewer properties, or raise `max_size=`."
                )
        return Patches(
            *(
                np.concatenate([getattr(each, name) for each in found])
                for name in ("boxes", "phase", "status", "coefficients")
            )
        )
