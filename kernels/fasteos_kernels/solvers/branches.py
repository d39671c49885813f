"""The careful solver for equations with a vapour and a liquid branch.

Such equations can have false, stable-looking branches inside the dome. Only the two outer ones are searched:
the vapour's from zero density upwards, and the liquid's from a density that is known to be liquid.
"""

from typing import Any, NamedTuple

from fasteos_kernels.codes import LIQUID, NO_PHASE, NO_ROOT, OK, VAPOR
from fasteos_kernels.elementary import log
from fasteos_kernels.lanes import Lanes, Mask, Pointer, advance, any_lane, inline, minimum, read, spread, where
from fasteos_kernels.limits import Limits, VaporPressure, blend_pressure, equation_of, vapor_pressure
from fasteos_kernels.solvers.roots import Path, follow_branch, isotherm
from fasteos_kernels.solvers.rows import Residual, Solution, Task, TemperatureTerms

NEITHER = -1.0


class Branches(NamedTuple):
    gas_constant: float  # J/(mol K)
    loop_temperature: float  # K: the equation's own critical point, below which an isotherm has a loop
    loop_density: float  # mol/m3
    liquid_density: float  # mol/m3: on the liquid branch, or not far above it
    highest_density: float  # mol/m3


@inline
def _wanted_branch(block: Pointer, request: float, T: Lanes, P: Lanes) -> Lanes:
    """LIQUID, VAPOR or NEITHER where the caller or a stored curve decides, and NO_PHASE elsewhere."""
    limits = read(block, 0, Limits)
    wanted = spread(request)
    if request == NO_PHASE and limits.vapor_pressure_section:
        wanted = where(vapor_pressure(advance(block, limits.vapor_pressure_section), T) > P, VAPOR, LIQUID)
    if request == NO_PHASE and limits.dew_section:
        dew, bubble = advance(block, limits.dew_section), advance(block, limits.bubble_section)
        wanted = where(blend_pressure(bubble, T) <= P, LIQUID, where(blend_pressure(dew, T) >= P, VAPOR, NEITHER))
        return where(read(dew, 0, VaporPressure).temperature > T, wanted, NO_PHASE)
    return where(limits.critical_temperature > T, wanted, NO_PHASE)


@inline
def liquid_start(residual: Residual, terms: Any, density: Lanes, middle: Lanes, active: Mask) -> Lanes:
    """Some equations peak at high density and then fall, so step down until the isotherm rises."""
    while any_lane(active):
        active &= (isotherm(residual, terms, density)[1] <= 0.0) & (density > 1.02 * middle)
        density = where(active, 0.99 * density, density)
    return density


@inline
def examine(residual: Residual, terms: Any, target: Lanes, density: Lanes) -> tuple[Lanes, Mask]:
    """G / (R T) but for a function of T; and whether this could be a vapour well below the critical temperature.

    Some of nitrogen's isotherms have no vapour spinodal: they flatten, and then climb into a false branch.
    A vapour's isotherm is concave or nearly ideal, and is never steeper than the ideal gas's.
    """
    energy, z, z_change, z_curvature = residual(terms, density)
    vapor_like = (z < 0.05) & (z + z_change < 0.05) & ((2.0 * z_change + z_curvature < 0.0) | (z > -0.05))
    # Taking Z from the target makes the Gibbs energy stationary in the density.
    return energy + target / density + log(density), vapor_like


@inline
def outer_root(
    temperature_terms: TemperatureTerms, residual: Residual, block: Pointer, task: Task, T: Lanes, P: Lanes
) -> Solution:
    limits = read(block, 0, Limits)
    branches = read(advance(block, limits.branches_section), 0, Branches)
    terms = temperature_terms(equation_of(block), T, 0, task.workspace)
    target = P / (branches.gas_constant * T)
    looped = branches.loop_temperature > T
    wanted = _wanted_branch(block, task.request, T, P)
    # Just below its critical point, a blend's equation can lack the branch that its curves call for.
    lenient = (wanted > NO_PHASE) & (0.99 * branches.loop_temperature < T)
    lenient &= task.request == NO_PHASE and limits.dew_section > 0.0
    middle, top = spread(branches.loop_density), spread(branches.highest_density)

    density, status, lowest_gibbs = middle, spread(NO_ROOT), spread(1e300)
    for turn in range(2):
        side = VAPOR if turn == 0 else LIQUID
        if side == VAPOR:
            active = (wanted == VAPOR) | (wanted == NO_PHASE) | ~looped & (wanted == LIQUID) | lenient
            dilute = minimum(target, 1e-9 * middle)
            path = Path(dilute, spread(0.0), where(looped, middle, top), where(looped, middle, -middle))
        else:
            # Where a stored curve overrules the Gibbs energy, the rule above its end is the least dense root.
            contested = (wanted == NO_PHASE) & ((status != OK) | (limits.vapor_pressure_section == 0.0))
            active = looped & ((wanted == LIQUID) | contested | lenient)
            path = Path(
                liquid_start(residual, terms, spread(branches.liquid_density), middle, active), middle, top, middle
            )
        if any_lane(active):
            root, outcome = follow_branch(residual, terms, target, path, active)
            gibbs, vapor_like = examine(residual, terms, target, root)
            gibbs = where(lenient, abs(wanted - side), gibbs)
            if side == VAPOR:
                outcome = where(
                    (outcome == OK) & ~vapor_like & (0.98 * branches.loop_temperature > T), NO_ROOT, outcome
                )
            better = active & (outcome == OK) & (gibbs < lowest_gibbs)
            density, lowest_gibbs = where(better, root, density), where(better, gibbs, lowest_gibbs)
            # A search that gave up leaves the comparison open, so it outweighs the other's answer.
            status = where(active & ((outcome > NO_ROOT) | (status != OK) & (status <= NO_ROOT)), outcome, status)

    dense = where(density > middle, LIQUID, VAPOR)
    return density, where(wanted > NO_PHASE, wanted, dense), status
