"""Mixtures beside pyaga8 and CoolProp, on one thread, with the phase test on and set-up counted."""

import contextlib
from functools import partial
from typing import Any

import measure  # first, as it sets the import path

# isort: split
import numpy as np
from CoolProp import CoolProp as coolprop

import fasteos
from fasteos import catalogue
from measure import best_times, figure, markdown
from oracles.gases import GASES, pyaga8_density

# The states, and what they are measured against.
WORK = {
    "a million rows, 280 to 340 K, 1 to 12 MPa, fixed composition": "pyaga8's GERG in a loop, with no phase test",
    "the same, each component drifting by a tenth from row to row": "pyaga8, given each row's composition",
    "100,000 rows across the envelope, 180 to 280 K, 1 to 9 MPa": "CoolProp's GERG2008 flash",
}


def _ours(gas: dict[str, float], model: str, T: Any, P: Any, composition: Any = None) -> Any:
    return fasteos.load(fasteos.Mixture(gas), model).solve(T, P, threads=1, composition=composition)


def _flashes(gas: dict[str, float], T: Any, P: Any) -> None:
    state = coolprop.AbstractState("GERG2008", "&".join(catalogue.find(name).name for name in gas))
    state.set_mole_fractions(list(gas.values()))
    for t, p in zip(T, P, strict=True):
        with contextlib.suppress(ValueError):
            state.update(coolprop.PT_INPUTS, p, t)


def _times(gas: dict[str, float], model: str, rows: int, rounds: int, peers: bool) -> list[dict[str, float]]:
    """ns per row, for each line of WORK."""
    random = np.random.default_rng(0)
    T, P = random.uniform(280, 340, rows), random.uniform(1e6, 12e6, rows)
    cold = random.uniform(180, 280, rows // 10), random.uniform(1e6, 9e6, rows // 10)
    drift = np.array(list(gas.values()))[:, None] * random.uniform(0.9, 1.1, (len(gas), rows))
    by_row, few = dict(zip(gas, drift / drift.sum(axis=0), strict=True)), rows // 100
    some = {name: x[:few] for name, x in by_row.items()}
    races = [
        (partial(_ours, gas, model, T, P), rows, partial(pyaga8_density, "gerg2008", gas, T[:few], P[:few]), few),
        (
            partial(_ours, gas, model, T, P, by_row),
            rows,
            partial(pyaga8_density, "gerg2008", some, T[:few], P[:few]),
            few,
        ),
        (
            partial(_ours, gas, model, *cold),
            rows // 10,
            partial(_flashes, gas, *(each[: few // 50] for each in cold)),
            few // 50,
        ),
    ]
    times = []
    for index, (ours, count, theirs, their_count) in enumerate(races):
        # CoolProp takes a third of a second for a flash of 21 components.
        best = best_times(
            {"ours": ours} | ({"theirs": theirs} if peers and (index < 2 or len(gas) < 21) else {}), rounds
        )
        times.append({name: 1e9 * each / (count if name == "ours" else their_count) for name, each in best.items()})
    return times


def sections(quick: bool) -> dict[str, str]:
    rows = 20_000 if quick else 1_000_000
    main = _times(GASES[10], "gerg2008", rows, 1 if quick else 5, True)
    summary = markdown(
        ("ten components, `gerg2008`", "against", "ns per row", "times as fast"),
        (
            (work, against, figure(each["ours"]), figure(each["theirs"] / each["ours"]))
            for (work, against), each in zip(WORK.items(), main, strict=True)
        ),
    )
    lines = []
    for model, count in (
        ("gerg2008", 5),
        ("gerg2008", 21),
        *((name, 10) for name in ("aga8", "reference", "pr", "srk")),
    ):
        cells = (
            figure(each["ours"]) + (f" ({figure(each['theirs'] / each['ours'])} times)" if "theirs" in each else "")
            for each in _times(GASES[count], model, rows, 1 if quick else 2, model == "gerg2008")
        )
        lines.append([f"`{model}`", count, *cells])
    others = markdown(("ns per row", "components", "fixed", "drifting", "across the envelope"), lines)
    return {"mixtures": f"On {measure.hardware()}.\n\n{summary}\n\n{others}"}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
