"""Puts into words the limit of a model that a flagged row has passed."""

from collections.abc import Iterator, Mapping

import numpy as np

from fasteos.fluid import Fluid
from fasteos.reasons import Case, invalid_inputs
from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import melting_pressure, vapor_pressure
from fasteos.status import LIQUID, STABLE, Status
from fasteos_kernels.limits import Limits

SENSOR_KELVIN, SENSOR_SHARE = 0.3, 0.005  # what a plant's thermometer and pressure transmitter are good to


def beyond(status: Status, T: Floats, P: Floats, edges: tuple[float, ...], whose: str) -> Iterator[Case]:
    """`edges` are the lowest and highest temperature, and then pressure."""
    coldest, hottest, lowest, highest = edges
    yield status, coldest > T, f"below {coldest:.6g} K, the lowest temperature of {whose}"
    yield status, hottest < T, f"above {hottest:.6g} K, the highest temperature of {whose}"
    yield status, lowest > P, f"below {lowest / 1e6:.6g} MPa, the lowest pressure of {whose}"
    yield status, highest < P, f"above {highest / 1e6:.6g} MPa, the highest pressure of {whose}"


def frozen_cases(coldest: float | None, T: Floats) -> Iterator[Case]:
    if coldest:
        yield Status.EXTRAPOLATED, coldest > T, f"below {coldest:.6g} K, where the liquid freezes"


def edge_cases(
    limits: Limits, fluid: Fluid, liquid_only: bool, request: int, columns: dict[str, Floats]
) -> Iterator[Case]:
    T, P, density = columns["T"], columns["P"], columns["density"] / limits.molar_mass
    yield from invalid_inputs({"T": T, "P": P}, ["T"] if liquid_only else ["T", "P"])
    defined = limits.lowest_temperature, limits.highest_temperature, limits.lowest_pressure, limits.highest_pressure
    yield from beyond(Status.OUT_OF_RANGE, T, P, defined, "the equation")
    stated = limits.minimum_temperature, limits.maximum_temperature, limits.minimum_pressure, limits.maximum_pressure
    yield from beyond(Status.EXTRAPOLATED, T, P, stated, "the model's stated range")
    near = (limits.gap_minimum_temperature <= T) & (limits.gap_maximum_temperature >= T)
    near &= (density >= limits.gap_minimum_density) & (density <= limits.gap_maximum_density)
    yield Status.EXTRAPOLATED, near, "in the critical region, which the model leaves out"
    yield Status.EXTRAPOLATED, density > limits.maximum_density, "denser than any state that the model was fitted to"
    yield Status.EXTRAPOLATED, melting_pressure(fluid.melting, T) < P, "beyond the melting line, where it is solid"
    if fluid.vapor_pressure and not limits.branches_section:
        boils = vapor_pressure(fluid.vapor_pressure, T) > P
        for status in (Status.EXTRAPOLATED, Status.OUT_OF_RANGE):
            yield status, boils & liquid_only, "below the vapour pressure, and the model is for the liquid alone"
    if request != STABLE:
        yield Status.NO_ROOT, True, f"the model has no {'liquid' if request == LIQUID else 'vapour'} there"
    elif limits.dew_section:
        yield Status.NO_ROOT, True, "between the dew and bubble lines, where the blend has two phases"


def near_saturation(fluid: Fluid, T: Floats, P: Floats, steps: Mapping[str, float]) -> Iterator[str]:
    """A warning if many rows are closer to the line than sensors, or the last digits (`steps`), can resolve."""
    if not (curve := fluid.vapor_pressure):
        return
    # Round numbers are more often chosen than rounded, so the digits count only so far.
    span_T, span_P = SENSOR_KELVIN + min(steps.get("T", 0) / 2, 0.5), np.minimum(steps.get("P", 0) / 2, 0.03 * P)
    span_P = span_P + SENSOR_SHARE * P
    with np.errstate(all="ignore"):
        near = (vapor_pressure(curve, T - span_T) < P + span_P) & (vapor_pressure(curve, T + span_T) > P - span_P)
    near &= (curve["temperature_K"] > T) & (0.9 * (fluid.triple_temperature or 1.0) < T)
    if near.sum() >= max(0.1 * near.size, min(2, near.size), 1):
        yield (
            f"Warning: many rows lie closer to the saturation line of {fluid.name} than their digits or ordinary "
            "sensors can resolve, so liquid or vapour is a toss-up. Say which with `phase=liquid` or `phase=vapor`."
        )
