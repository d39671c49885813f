"""The public call beside its bare kernel, which tells our overhead from the machine's limit."""

import functools
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import fasteos
from fasteos.runtime.arrays import Floats
from fasteos.status import STABLE
from measure import best_times, figure, markdown
from solvers import Report, model_states, reference_states


def _compare(eos: Any, T: Floats, P: Floats, rounds: int) -> list[str]:
    density, half = np.ones(T.size), T.size // 2

    def bare(rows: slice) -> None:
        eos.solve_kernel(eos.solver.block, STABLE, T[rows], P[rows], density[rows])

    with ThreadPoolExecutor(2) as pool:
        work = {
            "call": functools.partial(eos.density, T, P, threads=1),
            "call on two": functools.partial(eos.density, T, P, threads=2),
            "bare": functools.partial(bare, slice(None)),
            "bare on two": lambda: list(pool.map(bare, (slice(half), slice(half, None)))),
        }
        times = np.array([list(best_times(work, 1).values()) for _ in range(2 * rounds)])
    one, two = times[:, 0::2], times[:, 1::2]
    return [*map(figure, 1e9 * one.min(axis=0) / T.size), *map(figure, np.median(one / two, axis=0))]


def kernels(report: Report) -> None:
    rows = [
        [f"`{name}`", *_compare(*model_states(name, report.rows), report.rounds)]
        for name in ("pr", "gma", "regularity", "kaplun")
    ]
    eos = fasteos.load("CO2")
    rows.append(["`reference`, CO2", *_compare(eos, *reference_states(eos, report.rows // 4), report.rounds)])
    headers = ("model", "call, ns per row", "bare kernel, ns per row", "call, two threads over one", "bare, the same")
    report.sections["bare"] = markdown(headers, rows)
