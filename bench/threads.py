"""Two threads beside two processes with half of the rows each, which is as well as two cores can do."""

import multiprocessing
import time
from typing import Any

import measure  # first, as it sets the import path

# isort: split
import numpy as np

import fasteos
from measure import figure, markdown
from solvers import CO2
from support import states


def _serve(model: str, rows: int, line: Any) -> None:
    eos, (T, P) = fasteos.load("CO2", model), states(*CO2, rows)
    while line.recv():
        eos.density(T, P, threads=1)
        line.send(True)


def _compare(model: str, rows: int, rounds: int) -> list[str]:
    eos, (T, P), context = fasteos.load("CO2", model), states(*CO2, rows), multiprocessing.get_context("spawn")
    lines = [context.Pipe() for _ in range(2)]
    for _, theirs in lines:
        context.Process(target=_serve, args=(model, rows // 2, theirs), daemon=True).start()

    def processes() -> None:
        for ours, _ in lines:
            ours.send(True)
        for ours, _ in lines:
            ours.recv()

    times = np.empty((rounds + 1, 3))
    for row in times:
        for column, work in enumerate(
            (lambda: eos.density(T, P, threads=1), lambda: eos.density(T, P, threads=2), processes)
        ):
            start = time.perf_counter()
            work()
            row[column] = time.perf_counter() - start
    for ours, _ in lines:
        ours.send(False)
    one, two, apart = times[1:].T  # the first round loads the models
    return [f"`{model}`, CO2", *(figure(np.median(each / two)) for each in (one, apart))]


def sections(quick: bool) -> dict[str, str]:
    # Half of the output is over 32 MiB too. Below that, glibc would spare the processes alone their page faults.
    rows = [_compare(model, *((100_000, 2) if quick else (10_000_000, 30))) for model in ("pr", "reference")]
    table = markdown(("speed of two threads", "over one thread", "over two processes"), rows)
    return {"threads": f"On {measure.hardware()}.\n\n{table}"}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
