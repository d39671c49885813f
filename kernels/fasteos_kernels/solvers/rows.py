"""The loops over rows that all equations share: input checks, the two tiers of solving, and status.

A solver is a function `(block, task, T, P) -> (molar density, branch, status)`.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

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


class Task(NamedTuple):
    request: float  # the phase asked for
    stragglers: int  # how many lanes a quick solver may leave for a second try
    workspace: Pointer  # its first pack is the T whose terms it holds, for an equation that keeps them there


Solution: TypeAlias = tuple[Lanes, Lanes, Lanes]
Solver: TypeAlias = Callable[[Pointer, Task, Lanes, Lanes], Solution]
# (equation, T, order, workspace) -> the factors that depend on T alone, or their `order`-th derivative with
# respect to ln(1/T).
TemperatureTerms: TypeAlias = Callable[[Pointer, Lanes, int, Pointer], Any]
# (terms, molar density) -> (ar, z, rho dz/drho, rho**2 d2z/drho2), where ar = A_res/(RT) and z = Z - 1.
# It is linear in the terms, so passing it their derivatives gives its own.
Residual: TypeAlias = Callable[[Any, Lanes], tuple[Lanes, Lanes, Lanes, Lanes]]

WORKSPACE_PACKS = 384


@inline
def forget_temperature(workspace: Pointer) -> None:
    store(workspace, 0, math.nan)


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
def _solve_pack(solver: Solver, batch: Batch, T: Lanes, P: Lanes, task: Task) -> Solution:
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
    density, branch, status = solver(batch.block, task, T, P)
    if unusual:
        status = where(refusal > OK, refusal, extrapolated(~stated, status))
    return conclude(batch.block, T, P, density, branch, status)


@inline
def _fetch(batch: Batch, rows: Pointer, count: int, spare: Pointer) -> tuple[Lanes, Lanes]:
    for lane in range(width()):
        row = int(rows[lane if lane < count else 0])
        spare[lane], spare[width() + lane] = batch.first[row], batch.second[row]
    return load(spare, 0), load(spare, width())


@inline
def _scatter(batch: Batch, rows: Pointer, count: int, solution: Solution, spare: Pointer) -> None:
    store(spare, 0, solution[0])
    store(spare, width(), solution[1])
    store(spare, 2 * width(), solution[2])
    for lane in range(count):
        row = int(rows[lane])
        batch.values[row] = spare[lane]
        if is_given(batch.status):
            batch.phase[row], batch.status[row] = spare[width() + lane], spare[2 * width() + lane]


@inline
def solve_rows(batch: Batch, quick: Solver, careful: Solver | None) -> None:
    """Solve every row. Those that `quick` leaves NOT_CONVERGED are packed together for a second try, in which it
    may leave no stragglers. Those that it leaves again are packed together for `careful`.
    """
    workspace, spare, again, hard = scratch(WORKSPACE_PACKS), scratch(3), scratch(2), scratch(2)
    forget_temperature(workspace)
    start = again_count = hard_count = 0
    while start < batch.rows or again_count:
        retry = careful is not None and (again_count >= width() or start >= batch.rows)
        count = min(width(), again_count if retry else batch.rows - start)
        if retry:
            again_count -= count
            T, P = _fetch(batch, advance(again, again_count), count, spare)
        else:
            T, P = load_rows(batch.first, start, count, spare), load_rows(batch.second, start, count, spare)
        task = Task(float(batch.option), 0 if retry or batch.rows <= width() else width() // 3, workspace)
        density, phase, status = _solve_pack(quick, batch, T, P, task)
        if retry:
            _scatter(batch, advance(again, again_count), count, (density, phase, status), spare)
        else:
            store_rows(batch.values, start, count, density, spare)
            if is_given(batch.status):
                store_rows(batch.phase, start, count, phase, spare)
                store_rows(batch.status, start, count, status, spare)
            start += count
        if careful is not None:
            unsolved = lane_bits(status == NOT_CONVERGED) & ((2 << (count - 1)) - 1)
            while unsolved:
                if retry:
                    hard[hard_count] = again[again_count + lowest_bit(unsolved)]
                    hard_count += 1
                else:
                    again[again_count] = start - count + lowest_bit(unsolved)
                    again_count += 1
                unsolved &= unsolved - 1
            while hard_count >= width() or (hard_count and start >= batch.rows and not again_count):
                count = min(hard_count, width())
                hard_count -= count
                T, P = _fetch(batch, advance(hard, hard_count), count, spare)
                _scatter(batch, advance(hard, hard_count), count, _solve_pack(careful, batch, T, P, task), spare)


@inline
def store_derivatives(batch: Batch, start: int, count: int, derivatives: Any, spare: Pointer) -> None:
    """The first three, five or all six, as `batch.option` is 0, 1 or 2."""
    store_rows(batch.values, start, count, derivatives[0], spare)
    store_rows(advance(batch.values, batch.rows), start, count, derivatives[1], spare)
    store_rows(advance(batch.values, 2 * batch.rows), start, count, derivatives[2], spare)
    if batch.option >= 1:
        store_rows(advance(batch.values, 3 * batch.rows), start, count, derivatives[3], spare)
        store_rows(advance(batch.values, 4 * batch.rows), start, count, derivatives[4], spare)
    if batch.option >= 2:
        store_rows(advance(batch.values, 5 * batch.rows), start, count, derivatives[5], spare)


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
