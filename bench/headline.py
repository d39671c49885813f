"""The reference equations' public calls beside CoolProp's, on one thread: arrays, grids, properties and loops."""

from collections.abc import Callable
from functools import partial
from typing import Any

import measure  # first, as it sets the import path

# isort: split
import numpy as np
from CoolProp import CoolProp as coolprop

import fasteos
from measure import best_times, figure, geometric_mean, markdown
from solvers import REFERENCE_FLUIDS, reference_states

PROPS = ["enthalpy", "entropy", "cp", "cv", "sound_speed"]
# What each is measured against.
WORK = {
    "density, a million shuffled states": "array PropsSI",
    "density, 1,000 T broadcast against 1,000 P": "the same",
    "the same, with T along the last axis": "the same",
    "density with enthalpy, entropy, cp, cv and sound speed": "one PropsSI call for all six",
    "`eos.density(t, p)` on floats, in a loop": "AbstractState `update` and `rhomass`",
}


def _contenders(name: str, side: int, few: int) -> list[tuple[Callable[[], Any], int, Callable[[], Any]]]:
    """For each row of WORK: our call, its number of rows, and CoolProp's call on `few` rows of the same states."""
    eos, state = fasteos.load(name), coolprop.AbstractState("HEOS", name)
    T, P = reference_states(eos, side * side)
    along, across = np.linspace(T.min(), T.max(), side), np.geomspace(P.min(), P.max(), side)
    picked = np.unravel_index(np.sort(np.random.default_rng(0).choice(T.size, few, replace=False)), (side, side))
    on_grid = partial(coolprop.PropsSI, "D", "T", along[picked[0]], "P", across[picked[1]], name)
    floats, inputs = list(zip(T[:few].tolist(), P[:few].tolist(), strict=True)), coolprop.PT_INPUTS

    def our_loop() -> None:
        for t, p in floats:
            eos.density(t, p)

    def their_loop() -> None:
        for t, p in floats:
            try:
                state.update(inputs, p, t)
                state.rhomass()
            except ValueError:
                pass

    def theirs(keys: Any) -> Callable[[], Any]:
        return partial(coolprop.PropsSI, keys, "T", T[:few], "P", P[:few], name)

    return [
        (partial(eos.density, T, P, threads=1), T.size, theirs("D")),
        (partial(eos.density, along[:, None], across, threads=1), T.size, on_grid),
        (partial(eos.density, along, across[:, None], threads=1), T.size, on_grid),
        (partial(eos.solve, T, P, PROPS, threads=1), T.size, theirs(["D", "H", "S", "C", "O", "A"])),
        (our_loop, few, their_loop),
    ]


def measured(quick: bool) -> Any:
    """ns per row: by work and fluid, ours and CoolProp's."""
    side, few, rounds = (100, 200, 2) if quick else (1000, 4000, 7)
    times = np.empty((len(WORK), len(REFERENCE_FLUIDS), 2))
    for column, name in enumerate(REFERENCE_FLUIDS):
        for row, (ours, rows, theirs) in enumerate(_contenders(name, side, few)):
            best = best_times({"ours": ours, "theirs": theirs}, rounds)
            times[row, column] = 1e9 * best["ours"] / rows, 1e9 * best["theirs"] / few
    return times


def sections(quick: bool) -> dict[str, str]:
    runs = {measure.instruction_set(): measured(quick)}
    if "AVX-512" in runs:
        runs["AVX2"] = measure.elsewhere("headline", f"measured({quick})", measure.AVX2)
    times, ratios = (
        next(iter(runs.values())),
        [[geometric_mean(row[:, 1] / row[:, 0]) for row in each] for each in runs.values()],
    )
    summary = markdown(
        ("work", "against CoolProp's", *(f"times as fast, with {name}" for name in runs)),
        ((work, against, *map(figure, row)) for (work, against), *row in zip(WORK.items(), *ratios, strict=True)),
    )
    by_fluid = markdown(
        ("ns per row", *REFERENCE_FLUIDS),
        ((work, *map(figure, each[:, 0])) for work, each in zip(WORK, times, strict=True)),
    )
    return {"headline": f"On {measure.machine()}.\n\n{summary}\n\n{by_fluid}"}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
