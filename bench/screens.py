"""Holds the mixtures' screen against the full phase test, and that test against a search from many starts."""

from collections import Counter

import measure  # first, as it sets the import path

# isort: split
import numpy as np

import fasteos
from measure import markdown
from oracles.gases import NAMES
from oracles.many_starts import least_distance
from oracles.screened import random_gas, wrongly_cleared
from support import shared_columns, states


def _missed(mixtures: int, rows: int = 400) -> str:
    """Of 2 to 6 of the 21 components in any proportion, from the liquid to above the mean critical temperature."""
    random, counts = np.random.default_rng(0), Counter[str]()
    for _ in range(mixtures):
        names = random.choice(list(NAMES), size := random.integers(2, 7), replace=False).tolist()
        shares = random.dirichlet(np.full(size, random.choice([0.3, 1])))
        gas = fasteos.load(
            dict(zip(names, shares, strict=True)), random.choice(["gerg2008", "gerg2008", "reference", "pr"])
        )
        Tc = gas.solver.rule.starting_values[:, 0]
        coldest = max(0.55 * gas.x @ Tc, 0.45 * Tc.max(), 60)
        T, P = states((coldest, max(1.25 * gas.x @ Tc, 1.4 * coldest)), (5e4, 4e7), rows, random)
        found = gas.solve(T, P)
        two = found.phase == fasteos.Phase.TWO_PHASE
        one, three = ~two & (found.status <= fasteos.Status.EXTRAPOLATED), found.status == fasteos.Status.THREE_PHASE
        counts.update({"states": rows, "two phases": int(two.sum()), "three phases": int(three.sum())})
        counts.update({"flagged otherwise": int((~(one | two | three)).sum())})
        counts.update(
            {"splits missed": int((least_distance(gas, T[one], P[one], steps=25) < -1e-8).sum()) if one.any() else 0}
        )
    return markdown(list(counts), [[f"{count:,}" for count in counts.values()]])


def sections(quick: bool) -> dict[str, str]:
    random, table, rows = np.random.default_rng(0), shared_columns("mixtures/nist-gases.csv"), 2500
    real = [
        {name: float(x[row]) for name, x in table.items() if name != "gas" and float(x[row])}
        for row in range(len(table["gas"]))
    ]
    kinds = {
        "NIST's gases": [gas for gas in real if len(gas) > 1],
        "random gases": [random_gas(random) for _ in range(201)],
    }
    lines = []
    for kind, gases in kinds.items():
        for drift in (0.0, 0.1):
            some = gases[bool(drift) :: 100 if quick else 2]
            cleared, wrong = np.sum([wrongly_cleared(gas, rows, drift, random) for gas in some], axis=0)
            lines.append(
                [kind, "drifting by a tenth" if drift else "fixed", f"{rows * len(some):,}", f"{cleared:,}", wrong]
            )
    return {
        "screens": markdown(("gases", "composition", "states", "cleared by the screen", "of those, not stable"), lines),
        "splits": _missed(10 if quick else 1000),
    }


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
