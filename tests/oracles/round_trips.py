"""States made by forward evaluation, and what it means for a flash to bring them back."""

import numpy as np

from fasteos import Phase, Status
from fasteos.pairs import PAIRS

CALORIC = ["enthalpy", "entropy", "internal_energy"]
SEARCHED = PAIRS[1:7]


def forward_states(eos, count, seed=0):
    """The whole range and its edges, the critical region, both sides of the saturation line, and the dome."""
    random = np.random.default_rng(seed)
    Tc, Pc = eos.line.ends[:2]
    stated = eos.parameters.range
    coldest, hottest = stated.get("temperature_K", (1.01 * eos.line.ends.coldest, 3 * Tc))
    coldest, highest = max(coldest, eos.line.ends.coldest / 0.998), stated.get("pressure_Pa", (0, 30 * Pc))[1]

    def spread(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    def sign():
        return random.choice([-1.0, 1.0], count)

    boiling = np.append(random.uniform(coldest, min(Tc, hottest), count - 1), coldest)
    line = eos.saturation(boiling)
    T = [spread(coldest, hottest), random.choice([coldest, hottest], count), spread(coldest, hottest)]
    P = [spread(1.0, highest), spread(1.0, highest), np.full(count, highest)]
    T += [Tc * (1 + sign() * spread(1e-6, 2e-2)), boiling, boiling]
    P += [Pc * (1 + sign() * spread(1e-6, 0.1))]
    P += [line.pressure * (1 + spread(1e-7, 1e-2)), line.dew_pressure * (1 - spread(1e-7, 1e-2))]
    dry = eos.flash(T=np.concatenate(T), P=np.concatenate(P), props=CALORIC)
    near = Tc * (1 - spread(1e-5, 2e-2))
    # The last rows are the saturated phases themselves, down to the triple point.
    T = np.concatenate([boiling, near, boiling[-20:], boiling[-20:], np.full(3, coldest)])
    quality = np.concatenate([random.uniform(0, 1, 2 * count), np.zeros(20), np.ones(20), [1e-6, 0.3, 0.999]])
    wet = eos.flash(T=T, quality=quality, props=CALORIC)
    keep = np.append(dry.status, wet.status) == Status.OK
    return {name: np.append(dry[name], wet[name])[keep] for name in ("T", "P", "density", "phase", "quality", *CALORIC)}


def misses(eos, states, pair):
    """Rows that come back neither to 1e-9 in T and density, nor with both inputs reproduced to rounding."""
    found = eos.flash(**{name: states[name] for name in pair})
    error = np.maximum(abs(found.T / states["T"] - 1), abs(found.density / states["density"] - 1))
    rows = np.flatnonzero(~(error < 1e-9))
    T, density = found.T[rows], found.density[rows]
    again = eos.flash(T=T, density=density, props=CALORIC)
    R = eos.gas_constant / eos.fluid.molar_mass
    # Each is a sum of terms of about this size.
    scales = {"P": 30 * density * R * T, "entropy": 30 * R, "enthalpy": 30 * R * T, "internal_energy": 30 * R * T}
    reproduced = np.ones(rows.size, bool)
    for name in pair:
        reproduced &= abs(again[name] - states[name][rows]) <= 1e-12 * (abs(states[name][rows]) + scales.get(name, 0))
    return rows[~reproduced], found


def false_roots(eos, found):
    """Rows that are ok in one phase, though their density lies between the saturated ones at their temperature."""
    line = eos.saturation(found.T)
    inside = (found.density > line.vapor_density * (1 + 1e-7)) & (found.density < line.liquid_density * (1 - 1e-7))
    return np.flatnonzero(inside & (found.status == Status.OK) & (found.phase != Phase.TWO_PHASE))


def random_inputs(eos, pair, count, seed):
    """Each drawn by itself, from beyond the values that it takes, so that many rows have no state."""
    random, states, columns = np.random.default_rng(seed), forward_states(eos, 200), {}
    for name in pair:
        low, high = np.quantile(states[name], [0.0, 0.85])
        if name in CALORIC:
            columns[name] = random.uniform(low - 0.2 * (high - low), high, count)
        else:
            wide = np.exp(random.uniform(np.log(0.5 * low), np.log(1.5 * states[name].max()), count))
            columns[name] = np.where(random.random(count) < 0.5, wide, random.uniform(0.5 * low, 1.1 * high, count))
    return columns
