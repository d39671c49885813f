"""The flash at (T, P): whether a feed splits, and into which two phases."""

from typing import Any, NamedTuple

import numpy as np

from fasteos.models.mixtures.descent import NOISE, Columns, Descent, downhill, fugacity_slopes, taken, total
from fasteos.models.mixtures.rules import Rule
from fasteos.models.mixtures.stability import Verdict, judge
from fasteos.runtime.arrays import Codes, Floats, Mask
from fasteos.status import Status
from fasteos_kernels.mixtures.balance import balance
from fasteos_kernels.mixtures.phases import DELTA, DENSITY, LOG_FUGACITY, MOLAR_MASS

REGROUPINGS = 2


class Side(NamedTuple):
    share: Floats  # of the moles
    x: Floats
    density: Floats  # mol/m3
    molar_mass: Floats
    values: Floats  # as from `Rule.trial`


class Split(NamedTuple):
    """`status` is that of every feed. The rest are of those that have two phases."""

    status: Codes
    rows: Any
    liquid: Side
    vapor: Side  # the phase of lower density by mass


class _Flash(Descent):
    """The phases are x and y = K x, and y has the share `beta`. The energy is counted from the feed's."""

    def evaluate(self, columns: Columns, log_K: Floats) -> Columns:
        z, K, beta = np.ascontiguousarray(columns["z"]), np.exp(np.ascontiguousarray(log_K)), columns["beta"].copy()
        balance(z, len(z), beta, K, beta)
        ratio = 1 / (1 + beta * (K - 1))
        ratio /= total(z * ratio)
        K /= (amount := total(z * ratio * K))
        x, log_K = z * ratio, log_K - np.log(amount)
        y = x * K
        first, second = (
            self.rule.near(columns["T"], *each) for each in ((x, columns["first"]), (y, columns["second"]))
        )
        gradient = (log_K + second[LOG_FUGACITY:] - first[LOG_FUGACITY:]) * (z > 0) + 0 * (
            first[DENSITY] + second[DENSITY]
        )
        energy = total(z * (np.log(ratio) + first[LOG_FUGACITY:] - columns["log_fugacity"]) + beta * y * gradient)
        return {
            "log_K": log_K,
            "beta": beta,
            "x": x,
            "y": y,
            "first": first,
            "second": second,
            "energy": energy,
            "gradient": gradient,
        }

    def is_done(self, columns: Columns, error: Floats, count: int) -> Any:
        stationary = np.where(columns["z"] > 0, columns["gradient"], np.nan)
        alone = (columns["beta"] % 1 == 0) & (np.fmax.reduce(stationary) - np.fmin.reduce(stationary) < 1e-9)
        return (error < 1e-10) | alone & (count > 2)

    def newton(self, columns: Columns) -> Floats:
        T, x, y, beta, gradient = (columns[name] for name in ("T", "x", "y", "beta", "gradient"))
        in_x, in_y = (
            fugacity_slopes(self.rule, T, x, columns["first"]),
            fugacity_slopes(self.rule, T, y, columns["second"]),
        )
        scale = np.sqrt(x * y / np.maximum(columns["z"], 1e-300))
        step = downhill(in_y + beta[:, None, None] * (in_x - in_y) - 1, scale, gradient)
        return np.where((scale > 1e-5) & (beta % 1 > 0), step / scale - total(scale * step), -gradient)


def _flash(rule: Rule, feed: Columns, first: Floats, second: Floats) -> Columns:
    """From the values of two phases. A result that is not a true pair of phases has an infinite energy."""
    start = {"log_K": first[LOG_FUGACITY:] - second[LOG_FUGACITY:], "beta": np.zeros(feed["T"].size)}
    with np.errstate(all="ignore"):
        found = _Flash(rule).run(feed | start | {"first": first, "second": second})
        unlike = (abs(found["log_K"]) * (feed["z"] > 0)).max(axis=0) + abs(
            found["first"][DELTA] - found["second"][DELTA]
        ) > 1e-5
    sound = found["settled"] & unlike & (found["beta"] % 1 > 0) & (found["energy"] < NOISE)
    return found | {"energy": np.where(sound, found["energy"], np.inf)}


def _chosen(found: Columns, second: Mask) -> tuple[Floats, Floats]:
    """The mole fractions and the values of one phase in each column."""
    x, values = (
        np.where(second, np.asarray(found[a]), np.asarray(found[b])) for a, b in (("y", "x"), ("second", "first"))
    )
    return x, values


def _judge_pair(rule: Rule, found: Columns) -> Verdict:
    """Both phases have one tangent plane. The test starts from the denser, which Wilson's values suit less."""
    second = found["second"][DELTA] > found["first"][DELTA]
    return judge(rule, found["T"], *_chosen(found, second))


def _side(found: Columns, second: Any) -> Side:
    x, values = _chosen(found, second)
    return Side(np.where(second, found["beta"], 1 - found["beta"]), x, values[DENSITY], values[MOLAR_MASS], values)


def _two_phases(rule: Rule, feed: Columns, values: Floats, trial: Floats) -> tuple[Columns, Codes]:
    """A pair that is itself unstable may be the wrong pair. Only if no other pair is stable are there three phases."""
    found, rows = _flash(rule, feed, values, trial), np.arange(feed["T"].size)
    status = np.full(rows.size, Status.NOT_CONVERGED, np.uint8)
    for turn in range(REGROUPINGS + 1):
        if not (rows := rows[np.isfinite(found["energy"][rows])]).size:
            break
        verdict = _judge_pair(rule, taken(found, rows))
        status[rows] = np.where(verdict.unstable, Status.THREE_PHASE, verdict.status)
        if turn == REGROUPINGS or not (rows := rows[verdict.unstable]).size:
            break
        third, before, improved = verdict.values[:, verdict.unstable], taken(found, rows), np.zeros(rows.size, bool)
        for kept in ("first", "second"):
            other = _flash(rule, taken(feed, rows), before[kept], third)
            better = other["energy"] < found["energy"][rows] - NOISE
            for name, column in other.items():
                found[name][..., rows[better]] = column[..., better]
            improved |= better
        rows = rows[improved]
    return found, status


def split(rule: Rule, T: Floats, z: Floats, values: Floats) -> Split | Codes:
    """`values` are those of `Rule.trial` at z. Where no feed has two phases, only the status is returned."""
    verdict = judge(rule, T, z, values)
    status = verdict.status
    if not (rows := np.flatnonzero(verdict.unstable)).size:
        return status
    feed = taken({"T": T, "z": z, "log_fugacity": values[LOG_FUGACITY:]}, rows)
    found, status[rows] = _two_phases(rule, feed, values.take(rows, 1), verdict.values.take(rows, 1))
    found = taken(found, kept := np.flatnonzero(status[rows] <= Status.EXTRAPOLATED))
    first, second = (found[name][DENSITY] * found[name][MOLAR_MASS] for name in ("first", "second"))
    return Split(status, rows[kept], _side(found, second > first), _side(found, second <= first))
