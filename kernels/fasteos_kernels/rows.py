"""The loops over rows that all equations share: input checks, the two tiers of solving, and status.

A solver is a function `(block, request, T, P, workspace) -> (molar density, branch, status)`.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from fasteos_kernels.codes import EXTRAPOLATED, INVALID_INPUT, NO_PHASE, NO_ROOT, NOT_CONVERGED, OK, OUT_OF_RANGE, VAPOR
from fasteos_kernels.kernel import Batch
from fasteos_kernels.lanes import (
    WIDTH,
    Lanes,
    Mask,
    Pointer,
    advance,
    inline,
    lane_bits,
    load,
    lowest_bit,
    maximum,
    read,
    scratch,
    spread,
    store,
    where,
)
from fasteos_kernels.limits import Limits, equation_of, is_solid, label, vapor_pressure

Solution: TypeAlias = tuple[Lanes, Lanes, Lanes]
Solver: TypeAlias = Callable[[Pointer, float, Lanes, Lanes, Pointer], Solution]
# (equation, T, order, workspace) -> the factors that depend on T alone, or their `order`-th derivative with
# respect to ln(1/T).
TemperatureTerms: TypeAlias = Callable[[Pointer, Lanes, int, Pointer], Any]
# (terms, molar density) -> (ar, z, rho dz/drho, rho**2 d2z/drho2), where ar = A_res/(RT) and z = Z - 1.
# It is linear in the terms, so passing it their derivatives gives its own.
Residual: TypeAlias = Callable[[Any, Lanes], tuple[Lanes, Lanes, Lanes, Lanes]]

WORKSPACE_LANES = 96
WORKSPACE = WORKSPACE_LANES * WIDTH
TWO_PACKS = 2 * WIDTH
THREE_PACKS = 3 * WIDTH


@inline
def load_rows(column: Pointer, start: int, count: int, spare: Pointer) -> Lanes:
    """`count` rows. A short pack repeats its first row, so that it needs no code of its own."""
    if count == WIDTH:
        return load(column, start)
    store(spare, 0, column[start])
    for lane in range(count):
        spare[lane] = column[start + lane]
    return load(spare, 0)


@inline
def store_rows(column: Pointer, start: int, count: int, values: Lanes, spare: Pointer) -> None:
    if count == WIDTH:
        store(column, start, values)
    else:
        store(spare, 0, values)
        for lane in range(count):
            column[start + lane] = spare[lane]


@inline
def is_valid(T: Lanes, P: Lanes, takes_tension: bool) -> Mask:
    return (T > 0.0) & (math.inf > T) & ((-math.inf if takes_tension else 0.0) < P) & (math.inf > P)


@inline
def _conclude(block: Pointer, T: Lanes, P: Lanes, density: Lanes, branch: Lanes, status: Lanes) -> Solution:
    """A solver's answer as (kg/m3, phase, status), after holding it against the model's range."""
    limits = read(block, 0, Limits)
    outside = (limits.minimum_temperature > T) | (limits.maximum_temperature < T)
    outside |= (limits.minimum_pressure > P) | (limits.maximum_pressure < P)
    if limits.gap_minimum_temperature < math.inf:
        near = (limits.gap_minimum_temperature < T) & (limits.gap_maximum_temperature > T)
        outside |= near & (density > limits.gap_minimum_density) & (density < limits.gap_maximum_density)
    if limits.melting_section:
        outside |= (branch != VAPOR) & is_solid(advance(block, limits.melting_section), T, P)
    status = where(outside | (density > limits.maximum_density), maximum(status, EXTRAPOLATED), status)
    status = where((density > 0.0) & (density < math.inf) | (status > EXTRAPOLATED), status, NOT_CONVERGED)
    found = status <= EXTRAPOLATED
    phase = label(limits.critical_temperature, limits.critical_pressure, T, P, branch)
    return where(found, density * limits.molar_mass, math.nan), where(found, phase, NO_PHASE), status


@inline
def _solve_pack(solver: Solver, batch: Batch, T: Lanes, P: Lanes, workspace: Pointer) -> Solution:
    limits = read(batch.block, 0, Limits)
    covered = (limits.lowest_temperature <= T) & (limits.highest_temperature >= T)
    covered &= (limits.lowest_pressure <= P) & (limits.highest_pressure >= P)
    # Solvers index tables by T and P, so a row without a value is given a harmless state.
    safe_T, safe_P = where(covered, T, limits.lowest_temperature), where(covered, P, 1.0)
    density, branch, status = solver(batch.block, float(batch.option), safe_T, safe_P, workspace)
    if lane_bits(~covered):
        refusal = where(is_valid(T, P, limits.lowest_pressure < 0.0), OUT_OF_RANGE, INVALID_INPUT)
        status = where(covered, status, refusal)
    return _conclude(batch.block, T, P, density, branch, status)


@inline
def _solve_queued(solver: Solver, batch: Batch, queue: Pointer, count: int, workspace: Pointer) -> None:
    spare = scratch(THREE_PACKS)
    for lane in range(WIDTH):
        row = int(queue[lane if lane < count else 0])
        spare[lane], spare[WIDTH + lane] = batch.first[row], batch.second[row]
    density, phase, status = _solve_pack(solver, batch, load(spare, 0), load(spare, WIDTH), workspace)
    store(spare, 0, density)
    store(spare, WIDTH, phase)
    store(spare, TWO_PACKS, status)
    for lane in range(count):
        row = int(queue[lane])
        batch.values[row] = spare[lane]
        batch.phase[row], batch.status[row] = spare[WIDTH + lane], spare[TWO_PACKS + lane]


@inline
def solve_rows(batch: Batch, quick: Solver, careful: Solver | None) -> None:
    """Solve every row. Those that `quick` leaves NOT_CONVERGED are packed together and given to `careful`."""
    workspace, spare, queue = scratch(WORKSPACE), scratch(WIDTH), scratch(TWO_PACKS)
    queued = 0
    for start in range(0, batch.rows, WIDTH):
        count = min(WIDTH, batch.rows - start)
        T, P = load_rows(batch.first, start, count, spare), load_rows(batch.second, start, count, spare)
        density, phase, status = _solve_pack(quick, batch, T, P, workspace)
        store_rows(batch.values, start, count, density, spare)
        store_rows(batch.phase, start, count, phase, spare)
        store_rows(batch.status, start, count, status, spare)
        if careful is not None:
            unsolved = lane_bits(status == NOT_CONVERGED) & ((1 << count) - 1)
            while unsolved:
                queue[queued] = start + lowest_bit(unsolved)
                queued += 1
                unsolved &= unsolved - 1
            while queued >= WIDTH or (queued and start + count == batch.rows):
                taken = min(queued, WIDTH)
                queued -= taken
                _solve_queued(careful, batch, advance(queue, queued), taken, workspace)


@inline
def differentiate_rows(batch: Batch, temperature_terms: TemperatureTerms, residual: Residual) -> None:
    """With D = d/dln(1/T): write ar, z and rho dz/drho; D ar and D z; and D D ar, up to order `batch.option`."""
    workspace, spare = scratch(WORKSPACE), scratch(WIDTH)
    equation = equation_of(batch.block)
    for start in range(0, batch.rows, WIDTH):
        count = min(WIDTH, batch.rows - start)
        T, density = load_rows(batch.first, start, count, spare), load_rows(batch.second, start, count, spare)
        column = batch.values
        for order in range(batch.option + 1):
            energy, z, z_change, _ = residual(temperature_terms(equation, T, order, workspace), density)
            for index in range(3 - order):
                store_rows(column, start, count, energy if index == 0 else z if index == 1 else z_change, spare)
                column = advance(column, batch.rows)


@inline
def status_of(found: Mask, otherwise: Lanes) -> Lanes:
    return where(found, OK, otherwise)


@inline
def liquid_only_status(block: Pointer, request: float, T: Lanes, P: Lanes, status: Lanes) -> Lanes:
    """Flag a liquid-only model's rows where the liquid is not the stable phase, or not the one asked for."""
    limits = read(block, 0, Limits)
    if request == VAPOR:
        return spread(NO_ROOT)
    if limits.vapor_pressure_section:
        superheated = vapor_pressure(advance(block, limits.vapor_pressure_section), T) > P
        return where(superheated, maximum(status, EXTRAPOLATED), status)
    return status
