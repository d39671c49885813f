"""The loops over rows that all equations share: input checks, the two tiers of solving, and status.

A solver is a function `(block, request, T, P, workspace) -> (molar density, branch, status)`.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import EXTRAPOLATED, INVALID_INPUT, NO_PHASE, NO_ROOT, NOT_CONVERGED, OK, OUT_OF_RANGE, VAPOR
from fasteos_kernels.lanes import (
    Lanes,
    Mask,
    Pointer,
    advance,
    any_lane,
    inline,
    is_given,
    lane_bits,
    load,
    lowest_bit,
    maximum,
    polynomial,
    read,
    scratch,
    spread,
    store,
    where,
    width,
)
from fasteos_kernels.limits import Boiling, Limits, equation_of, is_solid, label, vapor_pressure

Solution: TypeAlias = tuple[Lanes, Lanes, Lanes]
Solver: TypeAlias = Callable[[Pointer, float, Lanes, Lanes, Pointer], Solution]
# (equation, T, order, workspace) -> the factors that depend on T alone, or their `order`-th derivative with
# respect to ln(1/T).
TemperatureTerms: TypeAlias = Callable[[Pointer, Lanes, int, Pointer], Any]
# (terms, molar density) -> (ar, z, rho dz/drho, rho**2 d2z/drho2), where ar = A_res/(RT) and z = Z - 1.
# It is linear in the terms, so passing it their derivatives gives its own.
Residual: TypeAlias = Callable[[Any, Lanes], tuple[Lanes, Lanes, Lanes, Lanes]]

WORKSPACE_PACKS = 96


@inline
def load_rows(column: Pointer, start: int, count: int, spare: Pointer) -> Lanes:
    """`count` rows. A short pack repeats its first row, so that it needs no code of its own."""
    if count == width():
        return load(column, start)
    store(spare, 0, column[start])
    for lane in range(count):
        spare[lane] = column[start + lane]
    return load(spare, 0)


@inline
def store_rows(column: Pointer, start: int, count: int, values: Lanes, spare: Pointer) -> None:
    if count == width():
        store(column, start, values)
    else:
        store(spare, 0, values)
        for lane in range(count):
            column[start + lane] = spare[lane]


@inline
def is_valid(T: Lanes, P: Lanes, takes_tension: bool) -> Mask:
    return (T > 0.0) & (math.inf > T) & ((-math.inf if takes_tension else 0.0) < P) & (math.inf > P)


@inline
def extrapolated(mask: Mask, status: Lanes) -> Lanes:
    """Mark these rows, unless they have no value."""
    return where(mask, maximum(status, EXTRAPOLATED), status)


@inline
def within(T: Lanes, P: Lanes, coldest: float, hottest: float, lowest: float, highest: float) -> Mask:
    return (coldest <= T) & (hottest >= T) & (lowest <= P) & (highest >= P)


@inline
def conclude(block: Pointer, T: Lanes, P: Lanes, density: Lanes, branch: Lanes, status: Lanes) -> Solution:
    """A solver's answer as (kg/m3, phase, status), after the checks that need the root."""
    limits = read(block, 0, Limits)
    if limits.gap_minimum_temperature < math.inf:
        temperatures = limits.gap_minimum_temperature, limits.gap_maximum_temperature
        near = within(T, density, *temperatures, limits.gap_minimum_density, limits.gap_maximum_density)
        status = extrapolated(near, status)
    if limits.melting_section:
        solid = is_solid(advance(block, limits.melting_section), T, P)
        if any_lane(solid):
            status = extrapolated(solid & (branch != VAPOR), status)
    if any_lane(~((status <= EXTRAPOLATED) & (density > 0.0) & (density < limits.maximum_density))):
        status = extrapolated(density > limits.maximum_density, status)
        status = where((density > 0.0) & (density < math.inf) | (status > EXTRAPOLATED), status, NOT_CONVERGED)
        density = where(status <= EXTRAPOLATED, density, math.nan)
    phase = label(limits.critical_temperature, limits.critical_pressure, T, P, branch)
    return density * limits.molar_mass, where(status <= EXTRAPOLATED, phase, NO_PHASE), status


@inline
def _solve_pack(solver: Solver, batch: Batch, T: Lanes, P: Lanes, workspace: Pointer) -> Solution:
    limits = read(batch.block, 0, Limits)
    temperatures = limits.lowest_temperature, limits.highest_temperature
    pressures = limits.lowest_pressure, limits.highest_pressure
    stated = within(
        T,
        P,
        max(limits.minimum_temperature, temperatures[0]),
        min(limits.maximum_temperature, temperatures[1]),
        max(limits.minimum_pressure, pressures[0]),
        min(limits.maximum_pressure, pressures[1]),
    )
    # Most packs lie wholly in the stated range, and skip the work of sorting out those rows that do not.
    unusual, refusal = any_lane(~stated), spread(OK)
    if unusual:
        covered = within(T, P, *temperatures, *pressures)
        refusal = where(covered, OK, where(is_valid(T, P, pressures[0] < 0.0), OUT_OF_RANGE, INVALID_INPUT))
        # Solvers index tables by T and P, so a row without a value is given a harmless state.
        T, P = where(covered, T, temperatures[0]), where(covered, P, 1.0)
    density, branch, status = solver(batch.block, float(batch.option), T, P, workspace)
    if unusual:
        status = where(refusal > OK, refusal, extrapolated(~stated, status))
    return conclude(batch.block, T, P, density, branch, status)


@inline
def _solve_queued(solver: Solver, batch: Batch, queue: Pointer, count: int, workspace: Pointer) -> None:
    spare = scratch(3)
    for lane in range(width()):
        row = int(queue[lane if lane < count else 0])
        spare[lane], spare[width() + lane] = batch.first[row], batch.second[row]
    density, phase, status = _solve_pack(solver, batch, load(spare, 0), load(spare, width()), workspace)
    store(spare, 0, density)
    store(spare, width(), phase)
    store(spare, 2 * width(), status)
    for lane in range(count):
        row = int(queue[lane])
        batch.values[row] = spare[lane]
        if is_given(batch.status):
            batch.phase[row], batch.status[row] = spare[width() + lane], spare[2 * width() + lane]


@inline
def solve_rows(batch: Batch, quick: Solver, careful: Solver | None) -> None:
    """Solve every row. Those that `quick` leaves NOT_CONVERGED are packed together and given to `careful`."""
    workspace, spare, queue = scratch(WORKSPACE_PACKS), scratch(1), scratch(2)
    queued = 0
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        T, P = load_rows(batch.first, start, count, spare), load_rows(batch.second, start, count, spare)
        density, phase, status = _solve_pack(quick, batch, T, P, workspace)
        store_rows(batch.values, start, count, density, spare)
        if is_given(batch.status):
            store_rows(batch.phase, start, count, phase, spare)
            store_rows(batch.status, start, count, status, spare)
        if careful is not None:
            unsolved = lane_bits(status == NOT_CONVERGED) & ((2 << (count - 1)) - 1)
            while unsolved:
                queue[queued] = start + lowest_bit(unsolved)
                queued += 1
                unsolved &= unsolved - 1
            while queued >= width() or (queued and start + count == batch.rows):
                taken = min(queued, width())
                queued -= taken
                _solve_queued(careful, batch, advance(queue, queued), taken, workspace)


@inline
def differentiate_rows(batch: Batch, temperature_terms: TemperatureTerms, residual: Residual) -> None:
    """With D = d/dln(1/T): write ar, z and rho dz/drho; D ar and D z; and D D ar, up to order `batch.option`."""
    workspace, spare = scratch(WORKSPACE_PACKS), scratch(1)
    equation = equation_of(batch.block)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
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
        bound = read(advance(block, limits.boiling_section), 0, Boiling)
        if any_lane(polynomial(T, bound) ** 8 > P):
            return extrapolated(vapor_pressure(advance(block, limits.vapor_pressure_section), T) > P, status)
    return status
