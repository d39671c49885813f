"""Signs that measurements cannot give a sound fit, however small its deviations."""

from collections.abc import Iterator

import numpy as np

from fasteos.fitting.data import Data, name_rows
from fasteos.fluid import Fluid
from fasteos.loading import load, parameter_sets
from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import melting_pressure

FAR_PERCENT = 3.0  # from the reference equation
MISSED_PERCENT = 0.5  # at any row of a liquid whose data are smooth
USELESS_PERCENT = 5.0  # at half of the rows, of any equation
NARROW_PRESSURES = 5e5  # Pa: over less, a liquid's density changes by no more than its scatter


def reference_distance(fluid: Fluid, data: Data) -> float | None:
    """The AAD in percent of the data from the fluid's reference equation, each on its own branch."""
    if not len(data) or not (sets := parameter_sets(fluid, "reference")):
        return None
    reference, sample = load(params=sets[0]), data[:: len(data) // 20_000 + 1]
    ratio = 1 + sample.deviations(reference)  # by moles, so that a wrong molar mass shows as well
    if (lost := np.isnan(ratio)).any():
        ratio[lost] = reference.molar_density(sample.T[lost], sample.P[lost]) / sample.density[lost]
    return float(100 * np.nanmean(abs(1 / ratio - 1))) if np.isfinite(ratio).any() else None


def warnings(needs_pressures: bool, fluid: Fluid, data: Data, distance: float | None) -> Iterator[str]:
    if len(data) < 2:
        return
    span = NARROW_PRESSURES if not data.is_vapor(fluid).all() else 0.05 * data.P.max()
    if np.ptp(data.P) < span and needs_pressures:
        yield (
            f"The data are all at or near one pressure, {np.median(data.P) / 1e6:.4g} MPa, so they cannot show how "
            "density changes with pressure. A fit to them is no good at any other: add rows over a range of pressures."
        )
    if distance is not None and distance > FAR_PERCENT:
        yield (
            f"The data lie {distance:.3g} % from the reference equation of {fluid.name} on average. "
            "Check the fluid, the units and the molar mass."
        )
    frozen = (melting_pressure(fluid.melting, data.T + 1) < data.P) & ~data.is_vapor(fluid)
    if frozen.any():
        yield f"{fluid.name} is solid at {name_rows(data.row[frozen])}, unless the liquid was supercooled."


def missed_data(data: Data, deviations: Floats, is_for_a_liquid: bool) -> str | None:
    """Return how a fit misses its own data, if it does so by more than they and its few constants excuse."""
    errors = 100 * abs(deviations[np.isfinite(deviations)])
    is_poor = np.median(errors) > USELESS_PERCENT
    if is_for_a_liquid:
        # A quadratic surface has as many constants as these equations, so it shows what the scatter allows.
        T, P = ((each - each.mean()) / (np.ptp(each) or 1) for each in (data.T, data.P))
        design, target = np.column_stack([T**0, T, P, T * T, T * P, P * P]), np.log(data.density)
        scatter = 100 * abs(design @ np.linalg.lstsq(design, target)[0] - target).max()
        is_poor |= errors.max() > max(MISSED_PERCENT, 5 * scatter)
    if is_poor:
        return f"it misses its own data by {errors.mean():.2g} % on average, and by up to {errors.max():.2g} %"
    return None


def wild_rows(data: Data) -> list[str]:
    """Rows that lie far from all the others, as a slip of the keyboard does."""
    found = []
    for label, values in (("temperature", data.T), ("pressure", data.P), ("density", data.density)):
        low, high = np.quantile(values, [0.1, 0.9], method="nearest") if len(data) > 4 else (-np.inf, np.inf)
        reach = (20 if label == "pressure" else 4) * max(high - low, 0.01 * abs(high))
        if (wild := (values < low - reach) | (values > high + reach)).any():
            found.append(f"The {label} at {name_rows(data.row[wild])} is far from that of all the others: check it.")
    return found
