"""Sets up .venv and runs a task in it. Usage: python tasks.py demo|test|lint|bench|validate [ARGUMENTS]"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAMS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
SHOW = "import polars; polars.Config(ascii_tables=True); print(polars.read_parquet('demo/densities.parquet'))"
# The extra that each task needs, and its commands.
TASKS = {
    "demo": (
        "",
        [
            ["python", "docs/make_states.py", "demo/states.parquet"],
            ["fasteos", "run", "demo/states.parquet", "-o", "demo/densities.parquet", "--fluid", "CO2"],
            ["python", "-c", SHOW],
        ],
    ),
    "test": ("dev", [["pytest", "-q", "-n", "auto", "--maxprocesses", "8", "--dist", "worksteal"]]),
    "lint": (
        "dev",
        [
            ["ruff", "check", "."],
            ["ruff", "format", "--check", "."],
            ["mypy"],
            ["lint-imports"],
            ["python", "docs/make_api.py", "--check"],
        ],
    ),
    "bench": ("bench", [["python", "bench/run.py"]]),
    "validate": ("dev", [["python", "bench/validate.py"]]),
}


def run(program: str, *arguments: str) -> None:
    if status := subprocess.call([PROGRAMS / program, *arguments], cwd=ROOT):
        sys.exit(status)


def set_up(extra: str) -> None:
    if not any(PROGRAMS.glob("pip*")):
        venv.create(ROOT / ".venv", with_pip=True)
    stamp = ROOT / ".venv" / f"{extra or 'core'}.installed"
    if not stamp.exists() or stamp.stat().st_mtime < (ROOT / "pyproject.toml").stat().st_mtime:
        run("python", "-m", "pip", "install", "--quiet", "--editable", f".[{extra}]" if extra else ".")
        stamp.touch()


def main(name: str = "", *arguments: str) -> None:
    if name not in TASKS:
        sys.exit(__doc__)
    extra, (*first, last) = TASKS[name]
    set_up(extra)
    for command in (*first, [*last, *arguments]):
        run(*command)


if __name__ == "__main__":
    main(*sys.argv[1:])
