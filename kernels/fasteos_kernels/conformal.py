"""Extended corresponding states: the state of a reference fluid that has another fluid's ar and Z."""

import math
from typing import NamedTuple

from fasteos_kernels.batch import Batch
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.lanes import (
    Lanes,
    Pointer,
    advance,
    any_lane,
    call_kernel,
    inline,
    load,
    read,
    scratch,
    spread,
    store,
    where,
    width,
)
from fasteos_kernels.solvers.rows import load_rows, store_rows

MOST_STEPS, MOST_HALVINGS, TOLERANCE = 51, 10, 1e-9


class Conformal(NamedTuple):
    kernel: float  # the address of the two equations' `differentiate`
    own_section: float
    reference_section: float
    temperature_ratio: float  # of the critical points: the reference fluid's over the fluid's own
    density_ratio: float
    # CoolProp's slopes are per critical, not reducing, T and density. In a thin gas the steps decide where it stops.
    T_damping: float
    density_damping: float
    dilute: float  # mol/m3: below it the two conditions are nearly one, and the start serves where they have no root


@inline
def _evaluate(block: Pointer, section: float, T: Lanes, density: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes, Lanes]:
    """ar, z, rho dz/drho, D ar and D z."""
    room = scratch(7)
    store(room, 0, T)
    store(room, width(), density)
    out = advance(room, 2 * width())
    call_kernel(read(block, 0, Conformal).kernel, advance(block, section), 1, room, advance(room, width()), out)
    return load(out, 0), load(out, width()), load(out, 2 * width()), load(out, 3 * width()), load(out, 4 * width())


@Kernel
def conform(batch: Batch) -> None:
    """Write that state's temperature and density, by Newton steps that are halved until they bring it closer."""
    header, spare = read(batch.block, 0, Conformal), scratch(1)
    for start in range(0, batch.rows, width()):
        count = min(width(), batch.rows - start)
        own_T, own_density = load_rows(batch.first, start, count, spare), load_rows(batch.second, start, count, spare)
        wanted = _evaluate(batch.block, header.own_section, own_T, own_density)
        T, density = own_T * header.temperature_ratio, own_density * header.density_ratio
        T_step = density_step = steps = spread(0.0)
        share, miss, active = spread(1.0), spread(math.inf), own_density > 0.0
        found = spread(False)
        for _ in range(MOST_STEPS * MOST_HALVINGS):
            new_T, new_density = T + share * T_step, density + share * density_step
            ar, z, z_change, D_ar, D_z = _evaluate(batch.block, header.reference_section, new_T, new_density)
            a, b = ar - wanted[0], z - wanted[1]
            closer = active & (a * a + b * b <= miss) & (new_T > 0.0)
            T, density = where(closer, new_T, T), where(closer, new_density, density)
            inverse = 1.0 / (D_ar * z_change - D_z * z)
            T_step = where(closer, header.T_damping * T * (a * z_change - b * z) * inverse, T_step)
            density_step = where(
                closer, header.density_damping * density * (a * D_z - b * D_ar) * inverse, density_step
            )
            miss, share = where(closer, a * a + b * b, miss), where(closer, 1.0, 0.5 * share)
            found |= closer & (miss <= TOLERANCE**2) & (steps > 0.0)
            steps += where(closer, 1.0, 0.0)
            active &= ~found & (share > 0.5**MOST_HALVINGS) & (steps < MOST_STEPS)
            if not any_lane(active):
                break
        found &= density > 0.0
        fallback = where(own_density < header.dilute, 1.0, math.nan)
        store_rows(batch.values, start, count, where(found, T, fallback * own_T * header.temperature_ratio), spare)
        density = where(found, density, fallback * own_density * header.density_ratio)
        store_rows(advance(batch.values, batch.rows), start, count, density, spare)
