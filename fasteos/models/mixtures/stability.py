"""Michelsen's tangent-plane test (1982): a feed splits if a trial phase lies below its Gibbs energy's tangent."""

from typing import Any, NamedTuple

import numpy as np

from fasteos.models.mixtures.descent import Columns, Descent, downhill, fugacity_slopes, total
from fasteos.models.mixtures.rules import Rule
from fasteos.runtime.arrays import Codes, Floats
from fasteos.status import LIQUID, VAPOR, Status
from fasteos_kernels.mixtures.phases import DELTA, DENSITY, LOG_FUGACITY, PRESSURE, REQUEST

UNSTABLE = -1e-9  # a tangent-plane distance below this is more than rounding
# A component gets a start of its own where its activity, by Wilson's vapour pressure, is above this. That
# vapour pressure is too high in a cold liquid, so the bar falls with the temperature.
LEAST_ACTIVITY = 0.15


class Verdict(NamedTuple):
    """For each feed. The last two are those of the trial phase that lies lowest."""

    unstable: Any
    # NOT_CONVERGED if no search proved a split and one did not end. EXTRAPOLATED if a component would condense, but
    # is so cold that its equation has no liquid, as water's has none below 230 K.
    status: Codes
    log_K: Floats
    values: Floats  # as from `Rule.trial`


class _Trials(Descent):
    def evaluate(self, columns: Columns, log_K: Floats) -> Columns:
        z = columns["z"]
        moles = z * np.exp(log_K)
        x, log_K = moles / (amount := total(moles)), log_K - np.log(amount)
        values = self.rule.near(columns["T"], x, columns["values"])
        distances = log_K + values[LOG_FUGACITY:] - columns["log_fugacity"]
        energy = total(x * distances) + 0 * values[DENSITY]
        return {"log_K": log_K, "x": x, "values": values, "energy": energy, "gradient": (distances - energy) * (z > 0)}

    def is_done(self, columns: Columns, error: Floats, count: int) -> Any:
        energy, gap = columns["energy"], (abs(columns["log_K"]) * (columns["z"] > 0)).max(axis=0)
        stationary = (error < 1e-7) | (error**2 < 1e-4 * energy) | (energy < UNSTABLE) & ((error < 0.02) | (count > 8))
        # In the bowl round the feed itself, the distance is half of the way times the slope.
        bowl = total((columns["x"] - columns["z"]) * columns["gradient"]) / (2 * energy)
        alike = abs(columns["values"][DENSITY] / columns["feed_density"] - 1) < 0.1
        return stationary | alike & (energy >= UNSTABLE) & (
            (gap < 1e-4) | (gap < 0.05) & (abs(bowl - 1) < 0.1) & (count > 2)
        )

    def newton(self, columns: Columns) -> Floats:
        scale, slopes = np.sqrt(columns["x"]), fugacity_slopes(self.rule, columns["T"], columns["x"], columns["values"])
        return np.where(scale > 1e-5, downhill(slopes, scale, columns["gradient"]) / scale, -columns["gradient"])


def _starts(rule: Rule, T: Floats, z: Floats, feed: Floats) -> tuple[Any, Floats, Any, Any]:
    """The feed, ln K and branch of each trial: a vapour and a liquid by Wilson's K, an ideal gas over a dense
    feed, and each component that could condense alone. Near a critical point the other phase can be much like the
    feed, or a component just too warm to condense, so those have starts too.

    Last come the feeds in which such a component has no liquid.
    """
    P, log_fugacity, delta = feed[PRESSURE], feed[LOG_FUGACITY:], feed[DELTA]
    Tc, Pc, omega, _ = rule.starting_values.T[..., None]
    critical = (abs(T / total(z * Tc) - 1.12) < 0.2) & (delta > 0.25) & (delta < 1.7)
    near, dense = np.flatnonzero(critical), np.flatnonzero(critical | (delta > 0.6))
    wilson = np.clip(np.log(Pc / P) + 5.373 * (1 + omega) * (1 - Tc / T), -100, 100)
    activity = z * np.exp(log_fugacity - wilson)
    condensing = (activity > LEAST_ACTIVITY * np.minimum(T / Tc, 1) ** 4) & (1.1 * Tc > T)
    component, rows = np.nonzero((condensing | critical & (abs(T / Tc - 1.2) < 0.15)) & (z > 0) & (z < 1))
    alone = np.zeros((len(z), rows.size))
    alone[component, np.arange(rows.size)] = 7 - np.log(z[component, rows])
    every, frozen = (
        np.arange(T.size),
        np.flatnonzero((T[rows] < 0.45 * Tc[component, 0]) & (activity[component, rows] > 0.1)),
    )
    liquid = rule.trial(T[rows[frozen]], P[rows[frozen]], np.eye(len(z)).take(component[frozen], 1), LIQUID)[DELTA] > 1
    return (
        np.concatenate([every, dense, every, near, rows]),
        np.hstack([wilson, log_fugacity[:, dense].clip(-100, 100), -wilson, -wilson[:, near] / 3, alone]),
        np.repeat([VAPOR, LIQUID], [T.size + dense.size, T.size + near.size + rows.size]),
        rows[frozen[~liquid]],
    )


def judge(rule: Rule, T: Floats, z: Floats, feed: Floats) -> Verdict:
    """`feed` are the values of `Rule.trial` at z."""
    with np.errstate(all="ignore"):
        rows, log_K, branch, frozen = _starts(rule, T, z, feed)
        unsolved = np.zeros((LOG_FUGACITY, rows.size))
        unsolved[PRESSURE], unsolved[REQUEST] = feed[PRESSURE, rows], branch
        columns = {"T": T[rows], "z": z.take(rows, 1), "log_fugacity": feed[LOG_FUGACITY:].take(rows, 1)}
        found = _Trials(rule).run(columns | {"feed_density": feed[DENSITY, rows], "log_K": log_K, "values": unsolved})
    energy = np.nan_to_num(found["energy"], nan=np.inf)  # a trial may have no root, which proves nothing
    order = np.lexsort((energy, rows))
    best = order[np.searchsorted(rows[order], np.arange(T.size))]
    unstable = energy[best] < UNSTABLE
    status = np.zeros(T.size, np.uint8)
    status[frozen] = Status.EXTRAPOLATED
    unsettled = np.bincount(rows[~found["settled"] & np.isfinite(energy)], minlength=T.size) > 0
    status[~unstable & (unsettled | np.isinf(energy[best]))] = Status.NOT_CONVERGED
    return Verdict(unstable, status, found["log_K"].take(best, 1), found["values"].take(best, 1))
