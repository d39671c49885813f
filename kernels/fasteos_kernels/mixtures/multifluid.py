"""The multi-fluid model, which GERG-2008 is one of. With delta = rho v(x) and tau = T(x) / T:

    ar = sum(x_i ar_i(delta, tau)) + sum(x_i x_j F_ij ar_ij(delta, tau))
    Y(x) = sum(x_i**2 Y_i) + sum(x_i x_j Y_ij (x_i + x_j) / (beta_ij**2 x_i + x_j))      for Y = T and v

The parts of its `terms` are the components, and then the departure functions.
"""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import log
from fasteos_kernels.equations.terms import Isotherm, along_isotherm, derivatives, sum_slots
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, advance, inline, maximum, read, spread, store, width
from fasteos_kernels.mixtures.phases import MOST_COMPONENTS, Scale, add_to, differentiate_phases, pack, solve_phases

MOST_PARTS = 2 * MOST_COMPONENTS
# Places in the workspace: the parts' weights and own energies, and the room of the terms.
WEIGHTS, ENERGIES, ROOM = 0, MOST_PARTS, 2 * MOST_PARTS


class Multifluid(NamedTuple):
    """The `Pair`s follow. Each component is a pair with itself."""

    size: float  # the number of components
    part_count: float
    pair_count: float
    terms_section: float


class Pair(NamedTuple):
    i: float
    j: float
    temperature: float  # K: Y_ij, which holds the factor 2 beta gamma
    T_beta_squared: float
    volume: float  # m3/mol
    v_beta_squared: float
    F: float
    part: float


@inline
def _share(a: Lanes, b: Lanes, beta_squared: float) -> tuple[Lanes, Lanes, Lanes]:
    """a b (a + b) / (beta**2 a + b), and its derivatives in a and in b. All are 0 where both fractions are."""
    if beta_squared == 1.0:
        return a * b, b, a
    inverse = 1.0 / maximum(beta_squared * a + b, 1e-300)
    ratio, scaled = (a + b) * inverse, a * b * inverse
    return a * b * ratio, b * ratio + scaled * (1.0 - beta_squared * ratio), a * ratio + scaled * (1.0 - ratio)


@inline
def _reduce(equation: Pointer, x: Pointer, workspace: Pointer) -> tuple[Lanes, Lanes]:
    """The reducing temperature and volume. It also sets the weights."""
    header = read(equation, 0, Multifluid)
    for part in range(int(header.part_count)):
        store(workspace, (WEIGHTS + part) * width(), pack(x, part) if part < header.size else spread(0.0))
    temperature = volume = spread(0.0)
    for index in range(int(header.pair_count)):
        pair = read(advance(equation, len(header)), index, Pair)
        a, b = pack(x, pair.i), pack(x, pair.j)
        temperature += pair.temperature * _share(a, b, pair.T_beta_squared)[0]
        volume += pair.volume * _share(a, b, pair.v_beta_squared)[0]
        if pair.F:
            add_to(workspace, WEIGHTS + pair.part, pair.F * a * b)
    return temperature, volume


@inline
def _mix(equation: Pointer, T: Lanes, x: Pointer, workspace: Pointer) -> tuple[Any, Scale]:
    temperature, volume = _reduce(equation, x, workspace)
    terms, room = advance(equation, read(equation, 0, Multifluid).terms_section), advance(workspace, ROOM * width())
    tau, middle = temperature / T, 1.0 / volume
    sum_slots(terms, tau, room, workspace)
    return (Isotherm(terms, room, tau, volume), workspace, equation, x, temperature), Scale(tau, middle, 12.0 * middle)


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return along_isotherm(terms[0], density, terms[1])


@inline
def _fugacities(terms: Any, density: Lanes, Z: Lanes, out: Pointer) -> None:
    """ln(phi_i) = ar + (Z - 1) (1 + D_i[v] / v) + D ar D_i[T] / T + D_i[ar] - ln(Z),

    where D_i[f] = df/dx_i - sum(x_k df/dx_k), at fixed delta and tau.
    """
    (section, room, tau, volume), workspace, equation, x, temperature = terms
    header, energies = read(equation, 0, Multifluid), advance(workspace, ENERGIES * width())
    for part in range(int(header.part_count)):
        store(energies, part * width(), 0.0)
    D_ar = derivatives(section, tau, density * volume, room, workspace, energies)[3]
    for index in range(int(header.size)):
        store(out, index * width(), pack(energies, index))
    by_temperature, by_volume, departure = D_ar / temperature, (Z - 1.0) / volume, spread(0.0)
    for index in range(int(header.pair_count)):
        pair = read(advance(equation, len(header)), index, Pair)
        a, b = pack(x, pair.i), pack(x, pair.j)
        _, T_a, T_b = _share(a, b, pair.T_beta_squared)
        _, v_a, v_b = _share(a, b, pair.v_beta_squared)
        in_T, in_v, own = pair.temperature * by_temperature, pair.volume * by_volume, pair.F * pack(energies, pair.part)
        add_to(out, pair.i, in_T * T_a + in_v * v_a + own * b)
        add_to(out, pair.j, in_T * T_b + in_v * v_b + own * a)
        departure += own * a * b
    # T and v are of the second degree in x, and so is the departure; the rest of ar is of the first.
    common = 1.0 - Z - 2.0 * D_ar - departure - log(Z)
    for index in range(int(header.size)):
        add_to(out, index, common)


@inline
def _derivatives(equation: Pointer, T: Lanes, x: Pointer, density: Lanes, workspace: Pointer) -> Any:
    temperature, volume = _reduce(equation, x, workspace)
    terms = advance(equation, read(equation, 0, Multifluid).terms_section)
    return derivatives(terms, temperature / T, density * volume, advance(workspace, ROOM * width()), workspace, None)


@Kernel
def solve(batch: Batch) -> None:
    solve_phases(batch, _mix, _residual, _fugacities)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_phases(batch, _derivatives)
