"""AGA8 DETAIL, as a sum of `terms` in delta = K**3 rho and tau = U / T.

Its first parts are the terms of the second virial coefficient, whose weights are B_n / (K**3 U**u_n). The other
eight have the weights G**g Q**(2 q) F**f, and are numbered by the bits g, q and f.
"""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import exp, log
from fasteos_kernels.equations.terms import Isotherm, along_isotherm, derivatives, sum_slots
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, advance, inline, read, spread, store, width
from fasteos_kernels.mixtures.phases import Scale, add_to, differentiate_phases, pack, solve_phases

VIRIAL_TERMS = 18
PARTS = ROOM = VIRIAL_TERMS + 8
CRITICAL_TAU = 1 / 1.26  # methane's U / Tc


class Detail(NamedTuple):
    """The exponents u_n of the virial terms follow, and then each `Pair`, with its share of each B_n."""

    pair_count: float
    terms_section: float


class Number(NamedTuple):
    value: float


class Pair(NamedTuple):
    """What x_i x_j multiplies in each sum. Each component is a pair with itself."""

    i: float
    j: float
    K5: float  # (m3/mol)**(5/3)
    U5: float  # K**5
    G: float
    Q: float
    F: float


@inline
def _reduce(equation: Pointer, x: Pointer, weights: Pointer) -> tuple[Lanes, Lanes]:
    """U and K**3. It also sets the weights."""
    header = read(equation, 0, Detail)
    for n in range(VIRIAL_TERMS):
        store(weights, n * width(), 0.0)
    K5 = U5 = G = Q = F = spread(0.0)
    cursor = advance(equation, len(header) + VIRIAL_TERMS)
    for _ in range(int(header.pair_count)):
        pair = read(cursor, 0, Pair)
        both = pack(x, pair.i) * pack(x, pair.j)
        K5, U5, G, Q, F = (
            K5 + pair.K5 * both,
            U5 + pair.U5 * both,
            G + pair.G * both,
            Q + pair.Q * both,
            F + pair.F * both,
        )
        for n in range(VIRIAL_TERMS):
            add_to(weights, n, read(advance(cursor, len(pair)), n, Number).value * both)
        cursor = advance(cursor, len(pair) + VIRIAL_TERMS)
    log_U, log_volume = 0.2 * log(U5), 0.6 * log(K5)
    for n in range(VIRIAL_TERMS):
        u = read(advance(equation, len(header)), n, Number).value
        store(weights, n * width(), pack(weights, n) * exp(-u * log_U - log_volume))
    for bits in range(8):
        weight = (G if bits & 4 else spread(1.0)) * (Q * Q if bits & 2 else spread(1.0))
        store(weights, (VIRIAL_TERMS + bits) * width(), weight * F if bits & 1 else weight)
    return exp(log_U), exp(log_volume)


@inline
def _mix(equation: Pointer, T: Lanes, x: Pointer, workspace: Pointer) -> tuple[Any, Scale]:
    U, volume = _reduce(equation, x, workspace)
    terms, room = advance(equation, read(equation, 0, Detail).terms_section), advance(workspace, ROOM * width())
    tau, middle = U / T, 1.0 / volume
    sum_slots(terms, tau, room, workspace)
    return (Isotherm(terms, room, tau, volume), workspace), Scale(tau * (1.0 / CRITICAL_TAU), middle, 4.0 * middle)


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return along_isotherm(terms[0], density, terms[1])


@inline
def _derivatives(equation: Pointer, T: Lanes, x: Pointer, density: Lanes, workspace: Pointer) -> Any:
    U, volume = _reduce(equation, x, workspace)
    terms = advance(equation, read(equation, 0, Detail).terms_section)
    return derivatives(terms, U / T, density * volume, advance(workspace, ROOM * width()), workspace, None)


@Kernel
def solve(batch: Batch) -> None:
    solve_phases(batch, _mix, _residual, None)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_phases(batch, _derivatives)
