"""A slow tangent-plane test: plain substitution from many starts, on both branches, with no shortcut."""

import numpy as np

from fasteos.status import LIQUID, STABLE, VAPOR
from fasteos_kernels.mixtures.phases import DENSITY, LOG_FUGACITY


def least_distance(gas, T, P, z=None, steps=60):
    """The lowest tangent-plane distance met on the way. Below 0 it proves a split."""
    rule, count = gas.solver.rule, gas.x.size
    z = gas.x[:, None].repeat(T.size, axis=1) if z is None else z
    Tc, Pc, omega, _ = rule.starting_values.T[..., None]
    wilson = Pc / P * np.exp(5.373 * (1 + omega) * (1 - Tc / T))
    starts = [z * wilson**power for power in (1, 0.3, 0.05, -0.05, -0.3, -1)]
    starts += [(np.eye(count)[:, [index]] + 0.01 * z) * (z > 0) for index in range(count)]
    lowest, feed = np.zeros(T.size), rule.trial(T, P, z, STABLE)[LOG_FUGACITY:]
    with np.errstate(all="ignore"):
        for start in starts:
            for branch in (VAPOR, LIQUID):
                x = start / start.sum(axis=0)
                values = rule.trial(T, P, x, branch)
                for _ in range(steps):
                    distance = np.where(x > 0, x * (np.log(x / z) + values[LOG_FUGACITY:] - feed), 0).sum(axis=0)
                    lowest = np.fmin(lowest, distance + 0 * values[DENSITY])
                    x = z * np.exp(np.nan_to_num(feed - values[LOG_FUGACITY:]).clip(-200, 200))
                    values = rule.near(T, x := x / x.sum(axis=0), values)
    return lowest
