"""Viscosity and conductivity beside CoolProp, and a table over (P, h) beside the exact flash."""

import time
from functools import partial

import measure  # first, as it sets the import path

# isort: split
import numpy as np
from CoolProp import CoolProp as coolprop

import fasteos
from flashes import FLUIDS
from measure import best_times, figure, geometric_mean, markdown
from solvers import reference_states

RANGES = {"P": (1e6, 2e7), "enthalpy": (150e3, 600e3)}


def _transport(rows: int, rounds: int) -> str:
    lines, few = [], rows // 200
    for name in FLUIDS:
        T, P = reference_states(eos := fasteos.load(name), rows)
        work = {"ours": partial(eos.solve, T, P, "viscosity,conductivity", threads=1)}
        best = best_times(
            work | {"theirs": partial(coolprop.PropsSI, ["V", "L"], "T", T[:few], "P", P[:few], name)}, rounds
        )
        lines.append([name, 1e9 * best["ours"] / rows, best["theirs"] / few / (best["ours"] / rows)])
    lines.append(["geometric mean", *(geometric_mean(line[column] for line in lines) for column in (1, 2))])
    return markdown(
        ("fluid", "ns per row", "speed over one array PropsSI call for both"),
        ([name, *map(figure, numbers)] for name, *numbers in lines),
    )


def _table(rows: int, rounds: int) -> str:
    eos, random, over, worst = fasteos.load("CO2"), np.random.default_rng(0), 0, 0.0
    fasteos.Table.build("CO2", **RANGES, tolerance=0.1)  # compiles, if need be
    start, table = time.perf_counter(), fasteos.Table.build(eos, **RANGES)
    seconds = time.perf_counter() - start
    for _ in range(10):
        state = {name: random.uniform(*span, rows) for name, span in RANGES.items()}
        ours, exact = table.flash(**state), eos.flash(**state)
        error = np.fmax.reduce(
            [abs(ours.T / exact.T - 1), abs(ours.density / exact.density - 1), abs(ours.quality - exact.quality)]
        )
        over, worst = over + int((~(error <= 1e-6) | (ours.phase != exact.phase)).sum()), max(worst, error.max())
    best = best_times({each: partial(each.flash, **state, threads=1) for each in (table, eos)}, rounds)
    lines = [
        (
            f"of {10 * rows:,} states, over the tolerance or in another phase",
            f"{over}; the largest error is {worst:.1e}",
        ),
        (
            "speed over the exact flash",
            f"{figure(best[eos] / best[table])}, at {figure(1e9 * best[table] / rows)} ns per row",
        ),
        ("seconds to build", figure(seconds)),
        (
            "size, and states that go to the exact flash",
            f"{table.info['size_bytes'] / 1e6:.2g} MB, {100 * table.info['exact_share']:.2g} %",
        ),
    ]
    return markdown(("CO2, 10 to 200 bar, 150 to 600 kJ/kg, at 1e-6", "measured"), lines)


def sections(quick: bool) -> dict[str, str]:
    size = (20_000, 1) if quick else (1_000_000, 7)
    return {"transport": f"On {measure.hardware()}.\n\n{_transport(*size)}", "flash table": _table(*size)}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
