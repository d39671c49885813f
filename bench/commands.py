"""The speed and memory of whole commands, each in a new process."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl

from measure import best_times, figure, markdown
from solvers import CO2, Report, Target
from support import FASTEOS, states

# Like an installed package, the checkout may keep its byte code.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
COPY = """
import sys, polars as pl
phase, status = pl.Enum(["liquid", "vapor", "supercritical"]), pl.Enum(["ok"])
added = {"x": pl.col("P") / pl.col("T")}
if len(sys.argv) > 2:
    code = (pl.col("T") > 400).cast(pl.UInt8) + (pl.col("P") > 1e7).cast(pl.UInt8)
    added |= {"phase": code.cat.to(phase), "status": pl.lit("ok", status)}
pl.scan_parquet(sys.argv[1]).with_columns(**added).sink_parquet("out.parquet", compression="snappy")
"""
# The peak of a child starts at its parent's size, so a small process in between does the measuring.
PEAK = "import resource, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(resource.getrusage(-1).ru_maxrss)"


def call(folder: Path, *arguments: str, **environment: str) -> str:
    return subprocess.run(
        arguments, cwd=folder, env=ENVIRONMENT | environment, check=True, capture_output=True, text=True
    ).stdout


def job(name: str, options: str = "--fluid CO2 --model pr") -> list[str]:
    return [*FASTEOS, "run", name, "-o", "out.parquet", *options.split()]


def every_time(folder: Path, commands: dict[str, list[str]], rounds: int) -> dict[str, list[float]]:
    """Seconds in each round. Removing the last output is slow, and is no part of any command."""
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            (folder / "out.parquet").unlink(missing_ok=True)
            times[name].append(best_times({0: functools.partial(call, folder, *command)}, 1)[0])
    return times


def timed(folder: Path, commands: dict[str, list[str]], rounds: int) -> dict[str, float]:
    return {name: min(times) for name, times in every_time(folder, commands, rounds).items()}


def make_input(path: Path, rows: int, **options: int) -> None:
    T, P = states(*CO2, min(rows, 10**7))
    frames = [pl.LazyFrame({"T": T, "P": P})] * max(1, rows // T.size)
    pl.concat(frames).sink_parquet(path, compression="snappy", **options)


def main_job(report: Report, folder: Path, unit: int) -> None:
    make_input(folder / "in.parquet", 20 * unit)
    make_input(folder / "one.parquet", 1)
    copy = [sys.executable, "-c", COPY]
    commands = {
        "Polars copy with one added column": [*copy, "in.parquet"],
        "the same, of one row (start-up)": [*copy, "one.parquet"],
        "Polars copy that also adds two category columns": [*copy, "in.parquet", "categories"],
        "`fasteos run`, pr": job("in.parquet"),
        "the same, of one row (start-up) ": job("one.parquet"),
        "`fasteos run`, reference": job("in.parquet", "--fluid CO2"),
    }
    times = every_time(folder, commands, 2 * report.rounds)
    copied, _, _, ours, *_ = times.values()
    report.targets.append(
        Target(
            f"time of `fasteos run`, pr, {20 * unit:,} rows",
            "Polars copy with one added column",
            min(ours) / min(copied),
            1.4,
            True,
        )
    )
    report.sections["run"] = markdown(
        ("command", "best, seconds", "times the copy's best", "times the copy, median of the rounds"),
        (
            [name.strip(), *map(figure, (min(each), min(each) / min(copied), np.median(np.divide(each, copied))))]
            for name, each in times.items()
        ),
    )


def growth(report: Report, folder: Path, unit: int) -> None:
    cases = {
        "small": (10 * unit, {}),
        "main": (20 * unit, {}),
        "large": (100 * unit, {}),
        "one group": (100 * unit, {"row_group_size": 100 * unit}),
    }
    for name, (rows, options) in cases.items():
        make_input(folder / f"{name}.parquet", rows, **options)
    commands = {name: job(f"{name}.parquet") for name in cases}
    commands["slow"] = job("large.parquet", "--fluid CO2 --props cp")
    times, peaks = timed(folder, commands, 2), {}
    for name, command in commands.items():
        peaks[name] = int(call(folder, sys.executable, "-c", PEAK, *command)) / (
            1e6 if sys.platform == "darwin" else 1e6 / 1024
        )
    against = f"{10 * unit:,} rows"
    report.targets.append(Target(f"time at {100 * unit:,} rows", against, times["large"] / times["small"], 11, True))
    report.targets.append(
        Target(f"peak memory at {100 * unit:,} rows", against, peaks["large"] / peaks["small"], 1.2, True)
    )
    labels = {
        name: f"pr, {rows:,} rows" + " in one row group" * bool(options) for name, (rows, options) in cases.items()
    }
    labels["slow"] = f"reference with cp, {100 * unit:,} rows"
    report.sections["growth"] = markdown(
        ("job", "seconds", "peak memory, MB"),
        ([labels[name], figure(times[name]), figure(peaks[name])] for name in commands),
    )


def mixed_fluids(report: Report, folder: Path, unit: int) -> None:
    names = pl.Series("fluid", ["CO2", "nitrogen", "methane", "water"])
    frame = pl.read_parquet(folder / "in.parquet", n_rows=10 * unit).with_columns(pl.col("T") + 50)
    frame.with_columns(names.sample(frame.height, with_replacement=True, seed=0)).write_parquet(
        folder / "mixed.parquet", compression="snappy"
    )
    times = timed(
        folder, {"one": job("mixed.parquet", "--fluid CO2"), "four": job("mixed.parquet", "--fluid-col fluid")}, 3
    )
    report.sections["run"] += (
        "\n\nWith `--fluid-col` on four shuffled fluids, a reference job takes "
        f"{times['four'] / times['one']:.2f} times as long as with `--fluid CO2`."
    )


def start_up(report: Report, folder: Path) -> None:
    point = [*FASTEOS, "point", "CO2", "300K", "100bar"]
    start = time.perf_counter()
    call(folder, *point, FASTEOS_CACHE_DIR=str(folder / "cache"))
    report.targets.append(
        Target("first `fasteos point`, compiling", "one second", time.perf_counter() - start, 15, True)
    )
    times = timed(folder, {"point": point, "numba": [sys.executable, "-c", "import numba"]}, report.rounds)
    report.targets.append(
        Target(
            "time of a warm `fasteos point`", '`python -c "import numba"`', times["point"] / times["numba"], 2.5, True
        )
    )


def all_commands(report: Report, unit: int) -> None:
    """`unit` is a million rows, or fewer for a quick look."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        start_up(report, folder)
        main_job(report, folder, unit)
        mixed_fluids(report, folder, unit)
        growth(report, folder, unit)
