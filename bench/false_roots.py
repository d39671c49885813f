"""Looks for an `ok` row with a false root, among random inputs to every searched pair of every pure fluid."""

import measure  # first, as it sets the import path

# isort: split
import numpy as np

import fasteos
from oracles.coolprop_oracle import FLUIDS
from oracles.round_trips import SEARCHED, false_roots, forward_states, misses, random_inputs


def sections(quick: bool) -> dict[str, str]:
    counts, false, trips, missed = np.zeros(len(fasteos.Status), int), 0, 0, 0
    models = [eos for eos in map(fasteos.load, FLUIDS) if not eos.stored_curves]
    for eos in models:
        states = forward_states(eos, 50 if quick else 1000, seed=1)
        for seed, pair in enumerate(SEARCHED):
            found = eos.flash(**random_inputs(eos, pair, 1000 if quick else 128_000, seed))
            counts += np.bincount(found.status, minlength=counts.size)
            false += false_roots(eos, found).size
            trips, missed = trips + states["T"].size, missed + misses(eos, states, pair)[0].size
    statuses = ", ".join(
        f"{count:,} `{fasteos.Status(code).name.lower()}`" for code, count in enumerate(counts) if count
    )
    rows = [
        [f"round trips of {len(models)} pure fluids by {len(SEARCHED)} pairs", f"{trips:,}", f"{missed:,} missed"],
        [f"random inputs: {statuses}", f"{counts.sum():,}", f"{false:,} false roots"],
    ]
    return {"flash accuracy": measure.markdown(("check", "rows", "result"), rows)}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
