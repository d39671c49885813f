"""The ideal-gas Helmholtz energy over R T, with tau and delta the reduced inverse temperature and density:

ln(delta) + c0 + c1 tau + (c2 + c3 tau) ln(tau) + sum(n tau**t) + sum(n ln(c + d exp(t tau)))
"""

from typing import NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import advance, read, scratch, width
from fasteos_kernels.limits import SeriesTerm
from fasteos_kernels.solvers.rows import load_rows, store_rows

SLOPES = 1


class IdealGas(NamedTuple):
    """The power terms follow, as `SeriesTerm`s, and then the `Einstein` terms."""

    reducing_temperature: float  # K
    reducing_density: float  # mol/m3
    c0: float
    c1: float
    c2: float
    c3: float
    power_count: float
    einstein_count: float


class Einstein(NamedTuple):
    n: float
    t: float
    c: float
    d: float


@Kernel
def differentiate(batch: Batch) -> None:
    """Write the energy and its first two derivatives in ln(tau). With the option SLOPES, the energy means nothing."""
    gas = read(batch.block, 0, IdealGas)
    powers = advance(batch.block, len(gas))
    spare = scratch(1)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        tau = gas.reducing_temperature / load_rows(batch.first, start, count, spare)
        delta = load_rows(batch.second, start, count, spare) / gas.reducing_density
        log_tau = log(tau)
        linear = tau * (gas.c1 + gas.c3 * log_tau)
        a0 = log(delta) + gas.c0 + gas.c2 * log_tau + linear
        a1, a2 = gas.c2 + linear + gas.c3 * tau, linear + 2.0 * gas.c3 * tau
        for index in range(int(gas.power_count)):
            power = read(powers, index, SeriesTerm)
            value = power.n * exp(power.t * log_tau)
            a0, a1, a2 = a0 + value, a1 + power.t * value, a2 + power.t**2 * value
        for index in range(int(gas.einstein_count)):
            term = read(advance(powers, 2 * gas.power_count), index, Einstein)
            x = term.t * tau
            excited = term.d * exp(x)
            inverse = 1.0 / (term.c + excited)
            slope = term.n * x * excited * inverse
            a1, a2 = a1 + slope, a2 + slope * (1.0 + x * term.c * inverse)
            if batch.option != SLOPES:
                a0 += term.n * log(term.c + excited)
        store_rows(batch.values, start, count, a0, spare)
        store_rows(advance(batch.values, batch.rows), start, count, a1, spare)
        store_rows(advance(batch.values, 2 * batch.rows), start, count, a2, spare)
