"""Flashes and saturation beside CoolProp: shuffled states, of which a fifth are two-phase."""

from functools import partial
from typing import Any

import measure  # first, as it sets the import path

# isort: split
import numpy as np
from CoolProp import CoolProp as coolprop

import fasteos
from fasteos.pairs import PAIRS, Pair
from fasteos.runtime.arrays import Floats
from measure import best_times, figure, geometric_mean, markdown
from support import states

FLUIDS = ("CarbonDioxide", "Water", "Nitrogen", "R134a")
KEYS = {"T": "T", "P": "P", "density": "D", "enthalpy": "H", "entropy": "S", "internal_energy": "U", "quality": "Q"}


def shuffled_states(eos: fasteos.Model, rows: int) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """All of them, and the two-phase ones."""
    random, (Tc, Pc), props = (
        np.random.default_rng(0),
        eos.critical_point[:2],
        ["enthalpy", "entropy", "internal_energy"],
    )
    coldest, hottest = eos.fluid.triple_temperature + 5, min(1.6 * Tc, eos.parameters.range["temperature_K"][1])
    T, P = states((coldest, hottest), (0.01 * Pc, 3 * Pc), rows * 4 // 5)
    dry = eos.flash(T=T, P=P, props=props)
    wet = eos.flash(T=random.uniform(coldest, Tc, rows // 5), quality=random.random(rows // 5), props=props)
    order = random.permutation(np.flatnonzero(np.append(dry.status, wet.status) == fasteos.Status.OK))
    return {name: np.append(dry[name], wet[name])[order] for name in KEYS}, {name: wet[name] for name in KEYS}


def _bicubic(state: Any, pair: Pair, first: Floats, second: Floats) -> Any:
    keys = [coolprop.get_parameter_index(KEYS[name]) for name in pair]
    updates = [coolprop.generate_update_pair(keys[0], a, keys[1], b) for a, b in zip(first, second, strict=True)]
    return partial(_loop, state, updates)


def _loop(state: Any, updates: list[Any]) -> None:
    for update in updates:
        try:
            state.update(*update)
            state.rhomass()
        except ValueError:
            pass


def sections(quick: bool) -> dict[str, str]:
    rows, few, rounds = (20_000, 50, 1) if quick else (1_000_000, 1000, 5)
    times: dict[Any, list[dict[str, float]]] = {}
    for name in FLUIDS:
        eos, table = fasteos.load(name), coolprop.AbstractState("BICUBIC&HEOS", name)
        mixed, wet = shuffled_states(eos, rows)
        for pair in PAIRS[1:]:
            given = {key: (wet if "quality" in pair else mixed)[key] for key in pair}
            count = few // 10 if pair[0] == "enthalpy" else few
            (a, first), (b, second) = ((KEYS[key], values[:count]) for key, values in given.items())
            work = {
                "ours": partial(eos.flash, **given, threads=1),
                "HEOS": partial(coolprop.PropsSI, "T" if "T" not in pair else "P", a, first, b, second, name),
            }
            if pair[1] != "internal_energy" and pair[0] != "enthalpy":
                work["BICUBIC"] = _bicubic(table, pair, first, second)
            best = best_times(work, rounds)
            times.setdefault(pair, []).append(
                {key: each / (given[pair[0]].size if key == "ours" else count) for key, each in best.items()}
            )
        T = wet["T"][: 20 * few]
        best = best_times(
            {
                "ours": partial(eos.saturation, wet["T"], threads=1),
                "HEOS": lambda T=T, name=name: (
                    coolprop.PropsSI(["P", "D"], "T", T, "Q", 0, name),
                    coolprop.PropsSI("D", "T", T, "Q", 1, name),
                ),
            },
            rounds,
        )
        times.setdefault("saturation", []).append({"ours": best["ours"] / wet["T"].size, "HEOS": best["HEOS"] / T.size})
    lines = []
    for pair, measured in times.items():
        mean = {key: geometric_mean(each[key] for each in measured) for key in measured[0]}
        work = "saturation pressure and both densities, by T" if pair == "saturation" else f"({', '.join(pair)})"
        ratios = [figure(mean[key] / mean["ours"]) if key in mean else "not offered" for key in ("HEOS", "BICUBIC")]
        lines.append([work, figure(1e9 * mean["ours"]), ratios[0], ratios[1] * (pair != "saturation")])
    headers = ("work", "ns per row", "speed over array PropsSI on HEOS", "speed over a loop on BICUBIC")
    return {"flashes": f"On {measure.hardware()}.\n\n{markdown(headers, lines)}"}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
