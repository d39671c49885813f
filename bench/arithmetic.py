"""Each kernel beside its arithmetic limit: the floating-point operations of a row, over the core's peak."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import measure  # first, as it sets the import path

# isort: split
import llvmlite.binding as llvm
import numpy as np

import fasteos
from fasteos_kernels.batch import Batch
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import load, store, width
from fasteos_kernels.toolchain import cache, compiler
from fasteos_kernels.toolchain.target import pack_width
from flashes import shuffled_states
from measure import best_times, figure, markdown
from oracles.gases import GASES
from solvers import WORKLOADS, model_states, reference_states
from support import states

ROWS, PEAK_STEPS = 2**18, 200_000
OPERATION = re.compile(r"= f(?:add|sub|mul|div) [a-z ]*<(\d+) x double>")


@Kernel
def peak(batch: Batch) -> None:
    """Nothing but multiplications and additions, in enough independent chains to fill the core."""
    a, b, c = load(batch.first, 0), load(batch.first, width()), load(batch.first, 2 * width())
    factor, term = batch.block[0], batch.block[1]
    for _ in range(batch.option):
        a, b, c = a * factor + term, b * factor + term, c * factor + term
    store(batch.values, 0, a + b + c)


def _workloads() -> dict[str, Callable[[], Any]]:
    work: dict[str, Callable[[], Any]] = {}
    for name in WORKLOADS:
        eos, T, P = model_states(name, ROWS)
        work[f"`{name}`"] = partial(eos.density, np.resize(T, ROWS), np.resize(P, ROWS))
    T, P = reference_states(eos := fasteos.load("CO2"), ROWS)
    work["`reference`, CO2"] = partial(eos.density, T, P)
    work["the same, with five properties"] = partial(eos.solve, T, P, "enthalpy,entropy,cp,cv,sound_speed")
    work["the same, with viscosity and conductivity"] = partial(eos.solve, T, P, "viscosity,conductivity")
    work["the same, from a table"] = partial(
        fasteos.Table.build(eos, (T.min(), T.max()), (P.min(), P.max())).density, T, P
    )
    mixed = {name: np.resize(values, ROWS) for name, values in shuffled_states(eos, ROWS)[0].items()}
    for pair in (("P", "enthalpy"), ("density", "internal_energy")):
        work[f"the same, from {' and '.join(pair)}"] = partial(eos.flash, **{name: mixed[name] for name in pair})
    for name in ("gerg2008", "aga8", "pr"):
        work[f"`{name}`, ten components"] = partial(
            fasteos.load(GASES[10], name).density, *states((280, 340), (1e6, 12e6), ROWS)
        )
    return {name: partial(call, threads=1) for name, call in work.items()}


def operations() -> dict[str, float]:
    """For each row. It leaves this process with kernels that count, so it needs one of its own."""
    count, emit = np.zeros(1, np.int64), compiler._emit

    def counting(machine: Any, module: Any) -> bytes:
        lines, waiting = [], 0
        for line in str(module).splitlines():
            waiting += int(found[1]) if (found := OPERATION.search(line)) else 0
            if waiting and re.match(r"\s+(br|ret|switch) ", line):  # which ends a block
                place = f"inttoptr (i64 {count.ctypes.data} to ptr)"
                lines.append(f"  %counted{len(lines)} = atomicrmw add ptr {place}, i64 {waiting} monotonic")
                waiting = 0
            lines.append(line)
        return emit(machine, llvm.parse_assembly("\n".join(lines)))

    compiler._emit, cache.fetch, cache.keep = counting, lambda name: None, lambda name, code: None
    counts = {}
    for name, call in _workloads().items():
        call()  # sets up
        count[0] = 0
        call()
        counts[name] = count[0] / ROWS
    return counts


def sections(quick: bool) -> dict[str, str]:
    if quick:
        return {}
    counts, chains = measure.elsewhere("arithmetic", "operations()"), np.ones(3 * pack_width())
    times = best_times(
        _workloads() | {"peak": partial(peak, np.array([0.5, 0.5]), PEAK_STEPS, chains, chains, chains.copy())}, 9
    )
    rate = 2 * chains.size * PEAK_STEPS / (1e9 * times.pop("peak"))
    rows = (
        [
            name,
            figure(counts[name]),
            figure(counts[name] / rate),
            figure(ns := 1e9 * seconds / ROWS),
            f"{100 * counts[name] / rate / ns:.0f}",
        ]
        for name, seconds in times.items()
    )
    table = markdown(("work", "operations a row", "limit, ns", "measured, ns", "% of the peak"), rows)
    return {
        "arithmetic": f"On {measure.hardware()}, a core's peak is {figure(rate)} operations a nanosecond.\n\n{table}"
    }


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
