"""The loops over rows that all mixing rules share: the density of one phase, and its derivatives.

`batch.first` is the temperature, and `batch.second` holds a run of mole fractions for each component. A mixing rule
is a function `(equation, T, x, workspace) -> (terms, Scale)`, whose terms a `Residual` takes.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from fasteos_kernels.batch import Batch
from fasteos_kernels.codes import (
    EXTRAPOLATED,
    LIQUID,
    NO_PHASE,
    NO_ROOT,
    NOT_CONVERGED,
    OK,
    OUT_OF_RANGE,
    SUPERCRITICAL,
    VAPOR,
)
from fasteos_kernels.lanes import (
    Lanes,
    Mask,
    Pointer,
    advance,
    any_lane,
    inline,
    is_given,
    load,
    maximum,
    minimum,
    read,
    scratch,
    spread,
    sqrt,
    store,
    where,
    width,
)
from fasteos_kernels.solvers.branches import examine, liquid_start
from fasteos_kernels.solvers.roots import Path, follow_branch, isotherm, polish
from fasteos_kernels.solvers.rows import Residual, extrapolated, load_rows, store_derivatives, store_rows

MOST_COMPONENTS = 32
MIXTURE_PACKS = 1024  # of workspace
# The rows of a solver's values. It reads the first four, and writes from the third on.
PRESSURE, REQUEST, DENSITY, DELTA, MOLAR_MASS, LOG_FUGACITY = range(6)
# Options. A FEED takes only the branch asked for, and a TRIAL the other one if it must. NEAR only steps on from the
# DENSITY and DELTA given, and leaves the rest NaN. The last two also write the fugacity coefficients.
FEED, TRIAL, NEAR = range(3)
NO_LOOP, SURE_LOOP = 0.85, 1.15  # tau: below the first an isotherm has one root, and above the second a loop


class Blend(NamedTuple):
    """A `Component` for each follows, and then the mixing rule's own section."""

    size: float  # the number of components
    gas_constant: float  # J/(mol K)
    gas_only: float


class Component(NamedTuple):
    """A mixture has the mean of each by moles."""

    molar_mass: float  # kg/mol
    critical_pressure: float  # Pa
    liquid_rise: float  # the saturated liquid's delta is about 1 + liquid_rise sqrt(1 - 1 / tau)
    lowest_temperature: float  # K: a colder row has no value
    minimum_temperature: float  # a row outside these is extrapolated
    maximum_temperature: float
    maximum_pressure: float


class Scale(NamedTuple):
    """The mixture as a pure fluid. Densities are in mol/m3."""

    tau: Lanes  # its critical temperature over T
    middle: Lanes  # its critical density
    highest: Lanes


Mix: TypeAlias = Callable[[Pointer, Lanes, Pointer, Pointer], tuple[Any, Scale]]
# (terms, density, Z, out): writes a pack of ln(fugacity coefficient) for each component.
Fugacities: TypeAlias = Callable[[Any, Lanes, Lanes, Pointer], Any]
# (equation, T, x, density, workspace) -> the six rows of `terms.derivatives`
Derivatives: TypeAlias = Callable[[Pointer, Lanes, Pointer, Lanes, Pointer], Any]


@inline
def pack(packs: Pointer, index: float) -> Lanes:
    return load(packs, int(index) * width())


@inline
def add_to(packs: Pointer, index: float, value: Lanes) -> None:
    store(packs, int(index) * width(), pack(packs, index) + value)


@inline
def _equation(block: Pointer) -> Pointer:
    blend = read(block, 0, Blend)
    return advance(block, len(blend) + blend.size * len(read(block, 0, Component)))


@inline
def _load_composition(batch: Batch, start: int, count: int, x: Pointer, spare: Pointer) -> Any:
    """Returns the mean `Component`."""
    blend = read(batch.block, 0, Blend)
    a = b = c = d = e = f = g = spread(0.0)
    for index in range(int(blend.size)):
        share = load_rows(advance(batch.second, index * batch.rows), start, count, spare)
        store(x, index * width(), share)
        each = read(advance(batch.block, len(blend)), index, Component)
        a, b, c, d = a + share * each[0], b + share * each[1], c + share * each[2], d + share * each[3]
        e, f, g = e + share * each[4], f + share * each[5], g + share * each[6]
    return Component(a, b, c, d, e, f, g)


@inline
def _bisect(residual: Residual, terms: Any, target: Lanes, low: Lanes, high: Lanes) -> tuple[Lanes, Mask]:
    """A root between two densities at which the isotherm rises, and whether there is one."""
    miss = target
    for _ in range(54):
        middle = 0.5 * (low + high)
        miss = isotherm(residual, terms, middle)[0] - target
        low, high = where(miss < 0.0, middle, low), where(miss < 0.0, high, middle)
    return high, abs(miss) < 1e-12 * target


@inline
def _outer_root(
    residual: Residual,
    terms: Any,
    scale: Scale,
    rise: Lanes,
    target: Lanes,
    request: Lanes,
    strict: bool,
    gas_only: bool,
    wanted: Mask,
) -> tuple[Lanes, Lanes]:
    """Walks in from both ends of the isotherm, so that a false root inside the dome is never reached."""
    tau, middle, top = scale
    looped = (tau > SURE_LOOP) & (not gas_only)
    density, status, best = middle, spread(NO_ROOT), spread(1e300)
    for turn in range(1 if gas_only else 2):
        side = VAPOR if turn == 0 else LIQUID
        if side == VAPOR:
            active = wanted
            path = Path(
                minimum(target, 1e-9 * middle), spread(0.0), where(looped, middle, top), where(looped, middle, -middle)
            )
        else:
            active = wanted & ((status != OK) | (request != VAPOR) & (tau > NO_LOOP))
            active &= (request != VAPOR) | (not strict)
            dense = minimum(1.05 * middle * (1.0 + rise * sqrt(maximum(1.0 - 1.0 / tau, 0.25))), 0.97 * top)
            floor = where(looped, middle, 0.0)
            path = Path(liquid_start(residual, terms, dense, middle, active), floor, top, floor)
        if any_lane(active):
            root, outcome = follow_branch(residual, terms, target, path, active)
            gibbs, vapor_like = examine(residual, terms, target, root)
            if side == VAPOR and not gas_only:
                # Just below the critical temperature, a doubtful vapour is still better than no root.
                doubtful = (outcome == OK) & ~vapor_like & (tau > 1.02)
                outcome = where(doubtful & (looped | (request != NO_PHASE)), NO_ROOT, outcome)
                gibbs = where(doubtful, 1e200, gibbs)
            if strict:  # a liquid that is asked for must not be a vapour below its critical temperature
                outcome = where((request == LIQUID) & (tau > 1.0) & (root < middle), NO_ROOT, outcome)
            gibbs = where(request == NO_PHASE, gibbs, abs(request - side))
            better = active & (outcome == OK) & (gibbs < best)
            density, best = where(better, root, density), where(better, gibbs, best)
            status = where(active & ((outcome > NO_ROOT) | (status != OK) & (status <= NO_ROOT)), outcome, status)
    # Near its critical point an isotherm can have two small loops, and a root only on the branch between them.
    between = wanted & (status != OK) & ~looped & ((request == NO_PHASE) | (not strict)) & (not gas_only)
    if any_lane(between):
        root, found = _bisect(residual, terms, target, 0.3 * middle, 2.0 * middle)
        density, status = where(between & found, root, density), where(between & found, OK, status)
    return density, status


@inline
def _is_outer(scale: Scale, rise: Lanes, density: Lanes, target: Lanes) -> Mask:
    """Whether a root lies clear of the false branches, which are deep inside the dome."""
    delta = density / scale.middle
    liquid = delta > 1.0 + 0.8 * rise * sqrt(maximum(1.0 - 1.0 / scale.tau, 0.0))
    return (scale.tau < 1.01) | liquid | (delta < 0.5) & (target > 0.4 * density) & (target < density)


@inline
def solve_phases(batch: Batch, mix: Mix, residual: Residual, fugacities: Fugacities | None) -> None:
    blend, equation = read(batch.block, 0, Blend), _equation(batch.block)
    workspace, x, spare = scratch(MIXTURE_PACKS), scratch(MOST_COMPONENTS), scratch(1)
    results = scratch(MOST_COMPONENTS)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        T = load_rows(batch.first, start, count, spare)
        P = load_rows(advance(batch.values, PRESSURE * batch.rows), start, count, spare)
        mean = _load_composition(batch, start, count, x, spare)
        terms, scale = mix(equation, T, x, workspace)
        target, single = P / (blend.gas_constant * T), scale.tau < NO_LOOP
        guess, near = minimum(target, minimum(2.0 * scale.middle, 0.5 * scale.highest)), spread(False)
        if batch.option == NEAR:  # a liquid keeps its delta as its composition changes, and a gas its density
            delta = load_rows(advance(batch.values, DELTA * batch.rows), start, count, spare)
            before = load_rows(advance(batch.values, DENSITY * batch.rows), start, count, spare)
            near = delta > 0.0
            guess = where(near, where(delta > 0.8, delta * scale.middle, before), guess)
        density, found = guess, spread(False)
        if any_lane(single | near):
            density, found = polish(residual, terms, target, guess, single | near, 8, 0)
            found &= (density > 0.0) & (density < minimum(4.0 * scale.middle, scale.highest))
            found &= single | _is_outer(scale, mean.liquid_rise, density, target) & (abs(density - guess) < 0.3 * guess)
        status = where(found, OK, NOT_CONVERGED)
        if batch.option != NEAR and any_lane(~found):
            request = load_rows(advance(batch.values, REQUEST * batch.rows), start, count, spare)
            strict, gas_only = batch.option == FEED, blend.gas_only > 0.0
            root, outcome = _outer_root(
                residual, terms, scale, mean.liquid_rise, target, request, strict, gas_only, ~found
            )
            density, status = where(found, density, root), where(found, status, outcome)
        if batch.option == FEED:
            beyond = (mean.minimum_temperature > T * (1.0 + 1e-12)) | (mean.maximum_temperature < T * (1.0 - 1e-12))
            status = extrapolated(beyond | (mean.maximum_pressure < P * (1.0 - 1e-12)), status)
            status = where(mean.lowest_temperature > T, OUT_OF_RANGE, status)
        density = where(status <= EXTRAPOLATED, density, math.nan)
        store_rows(advance(batch.values, DENSITY * batch.rows), start, count, density, spare)
        store_rows(advance(batch.values, DELTA * batch.rows), start, count, density / scale.middle, spare)
        store_rows(advance(batch.values, MOLAR_MASS * batch.rows), start, count, mean.molar_mass, spare)
        if is_given(batch.status):
            cold = where(density > scale.middle, LIQUID, VAPOR)
            phase = where(scale.tau > 1.0, cold, where(mean.critical_pressure <= P, SUPERCRITICAL, VAPOR))
            store_rows(batch.phase, start, count, where(status <= EXTRAPOLATED, phase, NO_PHASE), spare)
            store_rows(batch.status, start, count, status, spare)
        if batch.option == FEED:
            continue
        if fugacities is not None:
            fugacities(terms, density, target / density, results)
            for index in range(int(blend.size)):
                column = advance(batch.values, (LOG_FUGACITY + index) * batch.rows)
                store_rows(column, start, count, pack(results, index), spare)


@inline
def differentiate_phases(batch: Batch, derivatives: Derivatives) -> None:
    """The first row of values holds the density, until the results take its place."""
    workspace, x, spare = scratch(MIXTURE_PACKS), scratch(MOST_COMPONENTS), scratch(1)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        _load_composition(batch, start, count, x, spare)
        T, density = load_rows(batch.first, start, count, spare), load_rows(batch.values, start, count, spare)
        store_derivatives(batch, start, count, derivatives(_equation(batch.block), T, x, density, workspace), spare)
