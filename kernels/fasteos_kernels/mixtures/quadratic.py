"""Cubic equations with van der Waals' mixing rules: a = sum(x_i x_j (1 - k_ij) sqrt(a_i a_j)), and b = sum(x_i b_i)."""

from typing import Any, NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.elementary import log
from fasteos_kernels.equations.cubic import residual
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import Lanes, Pointer, advance, copysign, inline, read, spread, sqrt, store, width
from fasteos_kernels.mixtures.phases import MOST_COMPONENTS, Scale, differentiate_phases, pack, solve_phases

# Places in the workspace. With q_i = sqrt(a_i / (R T)): q_i, x_i q_i, and sum((1 - k_ij) x_j q_j).
ROOTS, SHARES, SUMS = 0, MOST_COMPONENTS, 2 * MOST_COMPONENTS


class Quadratic(NamedTuple):
    """A `Member` for each component follows, and then the matrix of 1 - k_ij."""

    size: float  # the number of components
    d1: float
    d2: float
    critical_attraction: float
    critical_volume: float


class Member(NamedTuple):
    """q = |constant + slope / sqrt(T)|"""

    constant: float
    slope: float
    covolume: float  # m3/mol


class Mixed(NamedTuple):
    """What `cubic.residual` reads of an equation."""

    d1: float
    d2: float
    covolume: Lanes
    shift: float


@inline
def _member(equation: Pointer, index: int) -> Any:
    return read(advance(equation, len(read(equation, 0, Quadratic))), index, Member)


@inline
def _sum(equation: Pointer, row: int, packs: Pointer) -> Lanes:
    header = read(equation, 0, Quadratic)
    factors = advance(equation, len(header) + header.size * (len(_member(equation, 0)) + row))
    total = spread(0.0)
    for index in range(int(header.size)):
        total += factors[index] * pack(packs, index)
    return total


@inline
def _mix(equation: Pointer, T: Lanes, x: Pointer, workspace: Pointer) -> tuple[Any, Scale]:
    header, s = read(equation, 0, Quadratic), 1.0 / sqrt(T)
    a = b = spread(0.0)
    for index in range(int(header.size)):
        member = _member(equation, index)
        q = abs(member.constant + member.slope * s)
        store(workspace, (ROOTS + index) * width(), q)
        store(workspace, (SHARES + index) * width(), q * pack(x, index))
        b += member.covolume * pack(x, index)
    for index in range(int(header.size)):
        total = _sum(equation, index, advance(workspace, SHARES * width()))
        store(workspace, (SUMS + index) * width(), total)
        a += total * pack(workspace, SHARES + index)
    pole = 1.0 / b
    scale = Scale(
        sqrt(a * pole * (1.0 / header.critical_attraction)), pole * (1.0 / header.critical_volume), (1.0 - 1e-9) * pole
    )
    return (Mixed(header.d1, header.d2, b, 0.0), a * pole, equation, workspace), scale


@inline
def _residual(terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return residual((terms[0], 1.0, terms[1]), density)


@inline
def _fugacities(terms: Any, density: Lanes, Z: Lanes, out: Pointer) -> None:
    (d1, d2, b, _), attraction, equation, workspace = terms
    packing, pole = b * density, 1.0 / b
    integral = log((1.0 + d1 * packing) / (1.0 + d2 * packing)) * (1.0 / (d1 - d2))
    by_covolume, by_attraction = (Z - 1.0 + attraction * integral) * pole, -2.0 * integral * pole
    common = -log(Z * (1.0 - packing))
    for index in range(int(read(equation, 0, Quadratic).size)):
        own = pack(workspace, ROOTS + index) * pack(workspace, SUMS + index)
        store(out, index * width(), common + _member(equation, index).covolume * by_covolume + own * by_attraction)


@inline
def _derivatives(equation: Pointer, T: Lanes, x: Pointer, density: Lanes, workspace: Pointer) -> Any:
    (mixed, attraction, _, _), _ = _mix(equation, T, x, workspace)
    count, s = int(read(equation, 0, Quadratic).size), 1.0 / sqrt(T)
    for index in range(count):  # x_i D q_i takes the place of q_i; and D D q_i is half of D q_i
        member = _member(equation, index)
        change = copysign(0.5 * member.slope * s, member.constant + member.slope * s)
        store(workspace, (ROOTS + index) * width(), change * pack(x, index))
    cross = square = spread(0.0)
    for index in range(count):
        cross += pack(workspace, ROOTS + index) * pack(workspace, SUMS + index)
        square += pack(workspace, ROOTS + index) * _sum(equation, index, advance(workspace, ROOTS * width()))
    ar, z, z_change, _ = residual((mixed, 1.0, attraction), density)
    unit_ar, unit_z, _, _ = residual((mixed, 0.0, 1.0 / mixed.covolume), density)  # for each unit of a / (R T)
    return ar, z, z_change, 2.0 * cross * unit_ar, 2.0 * cross * unit_z, (cross + 2.0 * square) * unit_ar


@Kernel
def solve(batch: Batch) -> None:
    solve_phases(batch, _mix, _residual, _fugacities)


@Kernel
def differentiate(batch: Batch) -> None:
    differentiate_phases(batch, _derivatives)
