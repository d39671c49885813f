"""Times this checkout over an earlier commit, taking turns.

Usage: python bench/released.py COMMIT [WORDS OF A ROW]...
"""

import functools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

import measure

# isort: split
from commands import call, job, make_input
from support import FASTEOS

ROUNDS = 7
IN_PROCESS = """
import sys, timeit, numpy as np, fasteos
eos, rows = fasteos.load("CO2", sys.argv[1]), int(sys.argv[2])
random = np.random.default_rng(0)
T, P = (random.uniform(230, 600, rows), np.exp(random.uniform(9, 17.7, rows))) if rows > 1 else (300.0, 1e7)
print(min(timeit.repeat(lambda: getattr(eos, sys.argv[3])(T, P), number=1 if rows > 1 else 2000, repeat=7)))
"""
PIPELINE_GAS = """
import time, numpy as np, fasteos
random = np.random.default_rng(0)
T, P = random.uniform(273, 323, 10**6), random.uniform(1e6, 1e7, 10**6)
fasteos.load("methane=90,ethane=10").solve(T[:9999], P[:9999])
durations = []
for _ in range(3):
    start = time.perf_counter()
    fasteos.load("Amarillo", "gerg2008").solve(T, P, threads=1)
    durations.append(time.perf_counter() - start)
print(min(durations))
"""


def seconds(folder: Path, command: list[str], root: Path) -> float:
    run = functools.partial(
        call, folder, *command, PYTHONPATH=os.pathsep.join(str(root / each) for each in ("", "kernels", "data"))
    )
    for output in folder.glob("out.*"):
        output.unlink()
    start, printed = time.perf_counter(), run()
    return float(printed) if "-c" in command else time.perf_counter() - start


def main(commit: str, *chosen: str) -> None:
    inside = [sys.executable, "-c", IN_PROCESS]
    commands = {
        "kernel, pr": [*inside, "pr", "4000000", "density"],
        "kernel, reference": [*inside, "reference", "1000000", "density"],
        "one state, density": [*inside, "reference", "1", "density"],
        "one state, solve": [*inside, "reference", "1", "solve"],
        "a million rows of pipeline gas": [sys.executable, "-c", PIPELINE_GAS],
        "start-up, point": [*FASTEOS, "point", "CO2", "300K", "100bar"],
        "start-up, run of one row": job("one.parquet"),
        "20 million Parquet rows, pr": job("in.parquet"),
        "20 million Parquet rows, reference": job("in.parquet", "--fluid CO2"),
        "5 million CSV rows to Parquet": job("in.csv"),
        "5 million CSV rows to CSV": job("in.csv", "--fluid CO2 --model pr -o out.csv"),
    }
    with tempfile.TemporaryDirectory() as name:
        folder, old = Path(name), Path(name, "old")
        old.mkdir()
        subprocess.run(
            ["tar", "-x", "-C", old],
            input=subprocess.check_output(["git", "archive", commit], cwd=measure.ROOT),
            check=True,
        )
        make_input(folder / "in.parquet", 20_000_000)
        make_input(folder / "one.parquet", 1)
        pl.scan_parquet(folder / "in.parquet").head(5_000_000).sink_csv(folder / "in.csv")
        for label, command in commands.items():
            if chosen and not any(words in label for words in chosen):
                continue
            rounds = [[seconds(folder, command, root) for root in (old, measure.ROOT)] for _ in range(ROUNDS)]
            before, now = map(min, zip(*rounds, strict=True))
            print(f"{label}: {now:.3g} s, {now / before:.2f} of the time of {commit}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) > 1 else sys.exit(__doc__)
