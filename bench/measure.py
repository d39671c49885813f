"""Timing, and the Markdown that reports it. Importing this lets the scripts here use the tests' equations."""

import argparse
import os
import pickle
import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
sys.path += [str(ROOT / "tests"), str(ROOT / "data" / "build")]
AVX2 = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+popcnt"}


def best_times(work: dict[Any, Callable[[], Any]], rounds: int) -> dict[Any, float]:
    """Seconds. The contenders take turns and each keeps its best, so a busy spell cannot favour one of them."""
    best = dict.fromkeys(work, float("inf"))
    for _ in range(rounds):
        for name, call in work.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"


def markdown(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (headers, ["---"] * len(headers), *rows))


def instruction_set() -> str:
    from fasteos_kernels.toolchain.target import pack_width

    return {32: "AVX-512", 16: "AVX2"}.get(pack_width(), "narrow vectors")


def elsewhere(module: str, call: str, environment: dict[str, str] | None = None) -> Any:
    """The result of a call in a new process."""
    script = f"import pickle, sys, {module}; sys.stdout.buffer.write(pickle.dumps({module}.{call}))"
    return pickle.loads(
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT / "bench", env=os.environ | (environment or {})
        )
    )


def hardware() -> str:
    from fasteos_kernels.toolchain.target import processor

    listing = Path("/proc/cpuinfo").read_text() if os.path.exists("/proc/cpuinfo") else ""
    name = re.search(r"model name\s*: (.*)", listing)
    kind = "virtual cores" if "hypervisor" in listing else "cores"
    return f"{os.cpu_count()} {kind} of {name[1] if name else platform.machine()} ({processor()[0]})"


def machine() -> str:
    libraries = ", ".join(f"{each} {version(each)}" for each in ("numba", "numpy", "polars", "CoolProp", "thermo"))
    return f"{hardware()}; Python {platform.python_version()}, {libraries}"


def fill(page: str, sections: dict[str, str]) -> None:
    """Replace what stands between <!-- name --> and <!-- end --> in a page."""
    path = ROOT / page
    text = path.read_text(encoding="utf-8")
    for name, content in sections.items():
        start = text.index(f"<!-- {name} -->") + len(f"<!-- {name} -->")
        text = f"{text[:start]}\n{content}\n{text[text.index('<!-- end -->', start) :]}"
    path.write_text(text, encoding="utf-8")


def standalone(sections: Callable[[bool], dict[str, str]], description: str | None) -> None:
    """The command line of a script that measures some sections of docs/benchmarks.md."""
    parser = argparse.ArgumentParser(description=description)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--quick", action="store_true", help="small sizes, to see that everything runs")
    choice.add_argument("--write", action="store_true", help="put the results in docs/benchmarks.md")
    arguments = parser.parse_args()
    measured = sections(arguments.quick)
    print(*measured.values(), sep="\n\n")
    if arguments.write:
        fill("docs/benchmarks.md", measured)


def geometric_mean(values: Iterable[float]) -> float:
    return statistics.geometric_mean(values)
