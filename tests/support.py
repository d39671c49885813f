import csv
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
FASTEOS = [sys.executable, "-m", "fasteos"]


def shared(name):
    """A file of outside data. Those are not ours to publish, so a test that needs one skips without it."""
    if not (SHARED / name).exists():
        pytest.skip(f"needs outside data: ../shared/{name}")
    return SHARED / name


def shared_columns(name):
    with shared(name).open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return {key: [row[key] for row in rows] for key in rows[0]}


def shared_numbers(name):
    return np.genfromtxt(shared(name), delimiter=",", skip_header=1, unpack=True)


def states(temperatures, pressures, count, seed=0):
    """Even in T and in ln P."""
    random = np.random.default_rng(seed)
    return random.uniform(*temperatures, count), np.exp(random.uniform(*np.log(pressures), count))


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def python(script, **environment):
    result = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result


def aad(calculated, expected):
    return 100 * np.mean(abs(calculated / expected - 1))


# A fluid for each model, and a range of temperature and pressure that reaches beyond the model's own.
EXAMPLES = {
    "reference": ("CO2", (200, 700), (1e3, 1e9)),
    "gma": ("krypton", (100, 200), (1e4, 2e8)),
    "regularity": ("krypton", (100, 200), (1e4, 2e8)),
    "kaplun": ("CO2", (200, 950), (1e3, 3e8)),
    "ir": ("lean gas", (230, 470), (1e4, 5e7)),
    "mism": ("ammonia", (190, 750), (1e3, 1e8)),
    "bwr": ("propane", (150, 900), (1e2, 1e8)),
    "lee-kesler": ("propane", (100, 900), (1e2, 1e8)),
    "bwrs": ("propane", (150, 900), (1e2, 1e8)),
    "pr": ("CO2", (200, 700), (1e3, 1e9)),
    "srk": ("CO2", (200, 700), (1e3, 1e9)),
    "rk": ("CO2", (200, 700), (1e3, 1e9)),
    "vdw": ("CO2", (200, 700), (1e3, 1e9)),
    "parsafar": ("argon", (85, 620), (1e5, 5e7)),
}
