"""The search that the phase test and the flash share: down a Gibbs energy, in the logarithms of the K values.

Arrays hold one search in each column, and a search leaves them when it is done. It starts with successive
substitution, sped up along its slowest direction, and goes on with Newton's method if that is not enough. A step
that goes uphill is taken back and shortened. No column's result depends on the others.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from fasteos.models.mixtures.rules import Rule
from fasteos.runtime.arrays import Floats
from fasteos.runtime.stopping import stop_if_asked
from fasteos_kernels.mixtures.phases import DELTA, LOG_FUGACITY

Columns = dict[str, Any]
SUBSTITUTIONS, MOST_STEPS = 14, 120
NOISE = 1e-12  # of a Gibbs energy over R T
LARGEST_LOG = 650.0  # nearly all that a float holds: by a cubic, ln K of decane in cold water is below -300
NUDGE = 1e-7  # moles, in one mole


def total(values: Floats) -> Floats:
    """The sum over components, in one order however many columns there are."""
    result = values[0].copy()
    for row in values[1:]:
        result += row
    return result


def taken(columns: Columns, rows: Any) -> Columns:
    return {name: values.take(rows, -1) for name, values in columns.items()}


def fugacity_slopes(rule: Rule, T: Floats, x: Floats, values: Floats) -> Floats:
    """By column, the matrix of d ln(phi_i) / d n_j in one mole."""
    count = len(x)
    nudged = ((x[:, None] + NUDGE * np.eye(count)[..., None]) / (1 + NUDGE)).reshape(count, -1)
    moved = rule.near(np.tile(T, count), nudged, np.tile(values[: DELTA + 1], count))[LOG_FUGACITY:]
    slopes = (moved.reshape(count, count, -1) - values[LOG_FUGACITY:, None]) / NUDGE
    return np.nan_to_num((slopes + slopes.swapaxes(0, 1)).T / 2)


def downhill(curvature: Floats, scale: Floats, gradient: Floats) -> Floats:
    """Newton's step for the Hessian 1 + s curvature s, with negative eigenvalues turned over. It is scaled by s."""
    values, vectors = np.linalg.eigh(np.eye(len(scale)) + scale.T[:, :, None] * curvature * scale.T[:, None])
    vectors = vectors.transpose(1, 2, 0)
    along = total(vectors * (scale * gradient)[:, None]) / np.maximum(abs(values.T), 1e-10)
    return -total(vectors.swapaxes(0, 1) * along[:, None])


class Descent(ABC):
    """Its columns are `T`, the feed `z` and its `log_fugacity` coefficients, `log_K`, and what a subclass adds."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule

    @abstractmethod
    def evaluate(self, columns: Columns, log_K: Floats) -> Columns:
        """`log_K`, the `energy` and its `gradient` there, and whatever else changes."""

    @abstractmethod
    def is_done(self, columns: Columns, error: Floats, count: int) -> Any:
        """`error` is the largest part of the gradient."""

    @abstractmethod
    def newton(self, columns: Columns) -> Floats:
        """The step in `log_K`."""

    def _step(self, now: Columns, count: int) -> Floats:
        gradient = now["gradient"]
        if count >= SUBSTITUTIONS:
            step = self.newton(now)
        else:
            change = gradient - now["last_gradient"]
            share = total(change * gradient) / total(change * change)
            step = np.where(share < 0.5, np.maximum(share, -30.0), 0.0) * (change - now["last_step"]) - gradient
        return step * np.minimum(1, np.maximum(2, abs(gradient).max(axis=0)) / abs(step).max(axis=0))

    def run(self, columns: Columns) -> Columns:
        """The last state of each search, and whether it is `settled`."""
        now = columns | self.evaluate(columns, columns["log_K"])
        results = {name: values.copy() for name, values in now.items()} | {"settled": np.zeros(now["T"].size, bool)}
        now |= {"place": np.arange(now["T"].size), "last_gradient": now["gradient"], "last_step": 0 * now["gradient"]}
        now["failures"] = np.zeros(now["T"].size)
        for count in range(MOST_STEPS):
            stop_if_asked()
            error = abs(now["gradient"]).max(axis=0)
            done = self.is_done(now, error, count)
            if (leaving := done | np.isnan(error) | (now["failures"] > 12) | (count == MOST_STEPS - 1)).any():
                rows = np.flatnonzero(leaving)
                places = now["place"][rows]
                results["settled"][places] = done[rows] | (error[rows] < 1e-8)
                for name in results.keys() & now.keys() - {"T", "z", "log_fugacity"}:
                    results[name][..., places] = now[name].take(rows, -1)
                if leaving.all():
                    break
                now = taken(now, np.flatnonzero(~leaving))
            step = self._step(now, count)
            if (again := np.flatnonzero(now["failures"])).size:
                failures = now["failures"][again]
                plain = -now["gradient"][:, again] * 0.5 ** (failures - 1)
                step[:, again] = step[:, again] * 0.3**failures if count >= SUBSTITUTIONS else plain
            new = self.evaluate(now, np.clip(now["log_K"] + step, -LARGEST_LOG, LARGEST_LOG))
            new |= {"last_gradient": now["gradient"], "last_step": step}
            worse = ~(new["energy"] <= now["energy"] + NOISE)
            for name, values in new.items() if (rows := np.flatnonzero(worse)).size else ():
                values[..., rows] = now[name][..., rows]
            now |= new | {"failures": (now["failures"] + 1) * worse}
        return results
