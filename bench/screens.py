"""Holds the mixtures' screen against the full phase test, on NIST's 200 gases and on random ones."""

import measure  # first, as it sets the import path

# isort: split
import numpy as np

from measure import markdown
from oracles.screened import random_gas, wrongly_cleared
from support import shared_columns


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
        "screens": markdown(("gases", "composition", "states", "cleared by the screen", "of those, not stable"), lines)
    }


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
