"""The speed and memory of whole commands, each in a new process."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import measure  # first, as it sets the import path

# isort: split
import numpy as np
import polars as pl

from measure import best_times, figure, markdown
from solvers import CO2, Report
from support import FASTEOS, states

# Like an installed package, the checkout may keep its byte code.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
COPY = """
import sys, polars as pl
phase = pl.Enum(["liquid", "vapor", "supercritical"])
status = pl.Enum(["ok", "extrapolated", "invalid_input", "out_of_range", "no_root", "not_converged"])
code = (pl.col("T") > 304).cast(pl.UInt8) + (pl.col("P") > 7.4e6).cast(pl.UInt8)
added = {"density": pl.col("P") / pl.col("T"), "phase": code.cat.to(phase), "status": pl.lit("ok", status)}
pl.scan_parquet(sys.argv[1]).with_columns(**added).sink_parquet("out.parquet", compression="snappy")
"""
CACHES = "FASTEOS_CACHE_DIR", "XDG_CACHE_HOME"  # kernels are looked for in both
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
        "Polars, reading the file and writing the same columns": [*copy, "in.parquet"],
        "the same, of one row (start-up)": [*copy, "one.parquet"],
        "`fasteos run`, pr": job("in.parquet"),
        "the same, of one row (start-up) ": job("one.parquet"),
        "`fasteos run`, reference": job("in.parquet", "--fluid CO2"),
    }
    times = every_time(folder, commands, 4 * report.rounds)
    copied = next(iter(times.values()))
    report.sections["run"] = markdown(
        ("command", "best, seconds", "times Polars' best", "times Polars, median of the rounds"),
        (
            [name.strip(), *map(figure, (min(each), min(each) / min(copied), np.median(np.divide(each, copied))))]
            for name, each in times.items()
        ),
    )
    copying, copy_start, solving, start = (min(each) for each in list(times.values())[:4])
    report.sections["run"] += (
        f"\n\nLess start-up, the `pr` job takes {(solving - start) / (copying - copy_start):.2f} times as "
        "long as Polars."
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
    for size in ("small", "main"):
        commands[f"{size} gas"] = job(f"{size}.parquet", "--fluid Amarillo --model gerg2008 --set T=300")
    times, peaks = timed(folder, commands, 2), {}
    for name, command in commands.items():
        peaks[name] = int(call(folder, sys.executable, "-c", PEAK, *command)) / (
            1e6 if sys.platform == "darwin" else 1e6 / 1024
        )
    labels = {
        name: f"pr, {rows:,} rows" + " in one row group" * bool(options) for name, (rows, options) in cases.items()
    }
    labels["slow"] = f"reference with cp, {100 * unit:,} rows"
    labels |= {f"{size} gas": f"gerg2008 at 300 K, {cases[size][0]:,} rows" for size in ("small", "main")}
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
    lines = {
        "(T, P)": "CO2 300K 100bar",
        "with properties": "CO2 300K 100bar --props cp,viscosity",
        "a flash": "water P=10bar enthalpy=2500kJ/kg",
        "a mixture, with properties": "methane=90,ethane=10 190K 30bar --props cp",
    }
    rows = []
    for index, (name, line) in enumerate(lines.items()):
        point = functools.partial(
            call, folder, *FASTEOS, "point", *line.split(), **dict.fromkeys(CACHES, str(folder / f"cache{index}"))
        )
        rows.append([name, *(figure(best_times({0: point}, rounds)[0]) for rounds in (1, report.rounds))])
    report.sections["start"] = markdown(("`fasteos point`, seconds", "the first time, compiling", "after that"), rows)


def sections(quick: bool) -> dict[str, str]:
    report, unit = (Report(0, 1), 10_000) if quick else (Report(0, 5), 1_000_000)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        start_up(report, folder)
        main_job(report, folder, unit)
        mixed_fluids(report, folder, unit)
        growth(report, folder, unit)
    return report.sections | {name: f"On {measure.hardware()}.\n\n{report.sections[name]}" for name in ("run", "start")}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
