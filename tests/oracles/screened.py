"""Holds the screen against the full phase test."""

import numpy as np

import fasteos
from fasteos.models.mixtures.screen import Screen
from fasteos.models.mixtures.stability import judge
from fasteos.status import STABLE
from oracles.gases import NAMES


def random_gas(random):
    """A natural gas, a hydrogen blend or an impure CO2, with some of the 21 components."""
    most = (
        0,
        0.15,
        0.1,
        0.12,
        0.06,
        0.01,
        0.015,
        5e-3,
        5e-3,
        3e-3,
        1e-3,
        5e-4,
        1e-4,
        5e-5,
        0.2,
        0.01,
        0.01,
        1e-3,
        0.03,
        5e-3,
        1e-3,
    )
    x = np.array(most) * random.random(21) ** 2 * (random.random(21) < 0.6)
    x[random.choice([0, 0, 0, 2])] += 1 - x.sum()
    return {name: share for name, share in zip(NAMES, x.tolist(), strict=True) if share}


def wrongly_cleared(gas, rows, drift, random):
    """The number of rows that a screen clears, and of those that the full test does not find stable.

    The rows crowd round the envelope, and the screen is made to decide every cell that they touch.
    """
    eos = fasteos.load(gas, "gerg2008")
    rule, Tc = eos.solver.rule, eos.x @ eos.solver.rule.starting_values[:, 0]
    T, P = random.uniform(0.85 * Tc, Tc + 130, rows), np.exp(random.uniform(np.log(5e5), np.log(2e7), rows))
    z = eos.x[:, None] * random.uniform(1 - drift, 1 + drift, (eos.x.size, rows))
    z = z / z.sum(axis=0) if drift else z
    screen, box = Screen(rule, eos.solver.trust), (z.min(axis=1), z.max(axis=1))
    for index, grid in enumerate(screen._grids(*box)):
        grid.waiting = 10**9 * (index == 0 or rows > 2000)
    cleared = np.setdiff1d(np.arange(rows), screen.uncleared(T, P, *box))
    if not cleared.size:
        return 0, 0
    T, P, z = T[cleared], P[cleared], z.take(cleared, 1)
    verdict = judge(rule, T, z, rule.trial(T, P, z, STABLE))
    return cleared.size, int((verdict.unstable | (verdict.status > 0)).sum())
