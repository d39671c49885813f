"""Finding the density at which rho Z = P / (R T), the ideal-gas density, on one isotherm."""

from typing import Any, NamedTuple

from fasteos_kernels.codes import NO_ROOT, NOT_CONVERGED, OK, OUT_OF_RANGE
from fasteos_kernels.lanes import Lanes, Mask, any_lane, inline, lane_count, maximum, minimum, spread, where
from fasteos_kernels.solvers.rows import Residual

MAXIMUM_STEPS = 300
# Slopes are dP/drho / (R T). Rounding makes one that is really zero this negative at most.
FLAT = -1e-11


class Path(NamedTuple):
    """Where a search may go, in mol/m3. Its steps shorten in proportion to its distance from `pivot`."""

    start: Lanes
    lowest: Lanes
    highest: Lanes
    pivot: Lanes


@inline
def isotherm(residual: Residual, terms: Any, density: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """rho Z, its slope, and rho times its curvature."""
    _, z, z_change, z_curvature = residual(terms, density)
    return density + density * z, 1.0 + z + z_change, 2.0 * z_change + z_curvature


@inline
def halley_step(residual: Residual, terms: Any, target: Lanes, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The step as a share of the density, with the miss, slope and bend that it came from."""
    value, slope, bend = isotherm(residual, terms, density)
    miss = value - target
    return miss * slope / (density * slope * slope - 0.5 * miss * bend), miss, slope, bend


@inline
def polish(
    residual: Residual, terms: Any, target: Lanes, density: Lanes, active: Mask, steps: int, stragglers: int
) -> tuple[Lanes, Mask]:
    """Halley's method from a good start. Returns the density, and where it converged on a rising isotherm.

    It gives up on the last `stragglers` lanes, which cost less in a pack with others like them.
    """
    converged = spread(False)
    for _ in range(steps):
        step, miss, slope, bend = halley_step(residual, terms, target, density)
        density = where(active, density - density * step, density)
        # The error left is about the cube of this step. The miss is tested too, as the step also vanishes
        # where the slope does.
        done = (abs(step) * (3.0 * slope + abs(bend)) < 1e-5 * slope) & (abs(miss) < 1e-5 * slope * density)
        converged |= active & done
        active &= ~done & (slope > 0.0)
        if lane_count(active) <= stragglers:
            break
    return density, converged


@inline
def follow_branch(residual: Residual, terms: Any, target: Lanes, path: Path, active: Mask) -> tuple[Lanes, Lanes]:
    """The root on the rising branch that holds `path.start`, and a status.

    The search never leaves that branch. `near` is the furthest point known to be on it and short of the root.
    `far` lies either past the root, which brackets it, or past the end of the branch.
    """
    near = far = trial = root = path.start
    near_miss = near_slope = direction = spread(0.0)
    bracketed = spread(False)
    status = spread(NOT_CONVERGED)
    for count in range(MAXIMUM_STEPS):
        value, slope, bend = isotherm(residual, terms, trial)
        miss = value - target
        if count == 0:
            direction, far = where(miss < 0.0, 1.0, -1.0), where(miss < 0.0, path.highest, path.lowest)
            near_miss = miss
        rising = slope > FLAT
        short = direction * miss < 0.0
        # A rising point that is further from the target than `near` belongs to another branch.
        onward = short & (bracketed | rising & (direction * (miss - near_miss) > -1e-11 * trial))
        bracketed |= ~short & (rising | (count > 0))
        near, far = where(onward, trial, near), where(onward, far, trial)
        near_miss, near_slope = where(onward, miss, near_miss), where(onward, slope, near_slope)
        width = abs(far - near)

        newton = miss / maximum(slope, 1e-300)
        relative = abs(newton) / trial
        settled = (relative < 1e-8) & (relative * relative * abs(bend) < 1e-16 * slope) & (onward | ~short)
        found = settled | bracketed & (width < 1e-15 * trial)
        # Close to the end of the branch, the tangent shows whether the target can still be reached.
        hopeless = (width < 1e-2 * near) & (abs(near_miss) > 4.0 * abs(near_slope) * width)
        lost = ~bracketed & (hopeless | (width < 1e-15 * near))
        root = where(active, where(settled, trial - newton, trial), root)
        too_dense = (direction > 0.0) & (near > path.pivot)
        status = where(active & lost, where(too_dense, OUT_OF_RANGE, NO_ROOT), status)
        status = where(active & found, OK, status)
        active &= ~(found | lost)
        if not any_lane(active):
            break

        # Step only a little past where the slope is heading for zero, so that a narrow loop is not jumped.
        to_spinodal = 1.5 * trial * slope / maximum(-direction * bend, 1e-300)
        reach = minimum(0.25 * abs(trial - path.pivot), maximum(to_spinodal, 1e-7 * trial))
        candidate = trial - minimum(maximum(newton, -reach), reach)
        usable = (onward | ~short & rising) & (direction * (candidate - near) > 0.0)
        usable &= direction * (far - candidate) > 0.0
        trial = where(usable, candidate, 0.5 * (near + far))
    return root, status
