"""Runs every kernel, and writes the results or holds them against another machine's. Usage: write|check FILE"""

import sys
from collections.abc import Callable, Iterator

import numpy as np

import fasteos
from fasteos.models import MODELS
from fasteos.models.kernels import all_kernels
from fasteos.pairs import PAIRS

ROWS = 2000
FLUIDS = {
    "gma": "krypton",
    "regularity": "krypton",
    "ir": "lean gas",
    "mism": "ammonia",
    "bwr": "propane",
    "parsafar": "argon",
}
GAS = "methane=85,ethane=7,propane=4,n-butane=2,nitrogen=1,CO2=1"
HARD = [np.nan, np.inf, -1.0, 0.0, 1e-300, 1e300]
Share = Callable[[str, np.ndarray], np.ndarray]


def _results(shared: Share) -> Iterator[tuple[str, fasteos.Result, float]]:
    """Each with its name, and the relative difference allowed. `shared` gives both machines the same inputs."""
    random = np.random.default_rng(0)

    def states(name: str, T: tuple[float, float], P: tuple[float, float], rows: int = ROWS) -> np.ndarray:
        usual = random.uniform(*T, rows), np.exp(random.uniform(*np.log(P), rows))
        return shared(f"{name} states", np.hstack([usual, [HARD, [1e5] * 6], [[300.0] * 6, HARD]]))

    for name in MODELS:
        eos = fasteos.load(FLUIDS.get(name, "CO2"), name)
        T = eos.parameters.range.get("temperature_K", (220, 700))
        yield name, eos.solve(*states(name, (T[0], min(T[1], 700)), (1e4, 5e7)), eos.properties), 1e-9
    for name in ("water", "R32"):
        yield name, fasteos.load(name).solve(*states(name, (280, 420), (1e6, 5e7)), "viscosity,conductivity"), 1e-7

    eos, caloric = fasteos.load("CO2"), ["enthalpy", "entropy", "internal_energy"]
    T, quality = random.uniform(225, 300, ROWS // 8), random.uniform(0.01, 0.99, ROWS // 8)
    dry, wet = eos.flash(T=T + 20, P=10 ** (6 + quality), props=caloric), eos.flash(T=T, quality=quality, props=caloric)
    for pair in PAIRS[1:]:
        given = {name: shared(f"{pair} {name}", np.append(dry[name], wet[name])) for name in pair}
        yield f"flash from {pair}", eos.flash(**given), 1e-8

    table = fasteos.Table.build(eos, (320, 400), (1e6, 5e6))
    yield "table", table.solve(*states("table", (310, 400), (1e6, 5e6))), 1e-6
    table = fasteos.Table.build(eos, P=(1e6, 1.9e6), enthalpy=(4.8e5, 5e5))
    enthalpy, P = states("flash table", (4.7e5, 5e5), (1e6, 1.9e6))
    yield "flash table", table.flash(P=P, enthalpy=enthalpy), 1e-6
    for name in ("gerg2008", "aga8", "reference", "pr", "srk"):
        state = states(f"{name} mixture", (200, 330), (1e5, 1e7), ROWS // 10)
        yield f"{name} mixture", fasteos.load(GAS, name).solve(*state, "vapor_fraction,cp,entropy"), 1e-7


def _columns(result: fasteos.Result) -> np.ndarray:
    found = [result[name] for name in ("T", "P")] if isinstance(result, fasteos.Flash) else []
    return np.array([result.phase, result.status, result.density, *found, *result.properties.values()], float)


def write(path: str) -> None:
    stored: dict[str, np.ndarray] = {}
    for name, result, _ in _results(stored.setdefault):
        stored[name] = _columns(result)
    assert all(kernel.is_loaded for kernel in all_kernels()), "a kernel is left out"
    np.savez(path, **stored)


def check(path: str) -> None:
    expected, failed = np.load(path), []
    for name, result, allowed in _results(lambda name, _: expected[name]):
        ours, theirs = _columns(result), expected[name]
        typical = [np.median(abs(row[np.isfinite(row)])) if np.isfinite(row).any() else 1 for row in theirs]
        scale = np.maximum(abs(theirs), 1e-3 * np.array(typical)[:, None] + 1e-300)  # some properties pass through zero
        difference = np.nan_to_num(abs(ours - theirs) / scale)
        agrees = (np.isnan(ours) == np.isnan(theirs)).all() and difference.max() <= allowed
        print(f"{name}: density within {difference[2].max():.0e}, all within {difference.max():.0e}", flush=True)
        failed += [name] * (not agrees)
    if failed:
        sys.exit(f"These do not agree: {', '.join(failed)}.")
    print("Every kernel agrees, with equal phases, statuses and missing values.")


if __name__ == "__main__":
    {"write": write, "check": check}[sys.argv[1]](sys.argv[2])
