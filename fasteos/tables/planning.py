"""Checks what a table is asked to be, and describes it, before any patch is fitted."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from fasteos.errors import FasteosError, UsageError
from fasteos.model import Model
from fasteos.models.declared import Declared
from fasteos.properties import Needs, spelled
from fasteos.quantities import QUANTITIES, STATE_VARIABLES, Quantity, find_quantity
from fasteos.registry import is_shipped
from fasteos.status import Status
from fasteos.tables.patches import TABULATED, Axes
from fasteos.tables.tabulated import planes_of, states_of
from fasteos.version import __version__

TIGHTEST_TOLERANCE = 1e-11  # the exact models' own rounding noise is not far below


def _span(quantity: Quantity, span: Any, lowest: float, molar_mass: float | None) -> tuple[float, float]:
    name = quantity.label
    try:
        low, high = (quantity.parse(end, molar_mass) for end in span)
    except (TypeError, ValueError):
        raise FasteosError(f"Give the {name} range as two numbers, not {span!r}.") from None
    if not lowest < low < high < math.inf or high - low < 1e-9 * max(abs(low), abs(high)):
        raise FasteosError(
            f"The {name} range must rise{' and lie above zero' * (lowest == 0)}; got {low:g} to {high:g}."
        )
    return low, high


def _axes(model: Model, ranges: dict[str, Any]) -> Axes:
    given = {find_quantity(name, STATE_VARIABLES).name: span for name, span in ranges.items() if span is not None}
    if not (names := next((each for each in TABULATED if set(each) == given.keys()), None)):
        offered = "; ".join(" and ".join(each) for each in TABULATED)
        raise UsageError(f"A table needs the ranges of two quantities: {offered}. Got {', '.join(given) or 'none'}.")
    lowest = 0 if names[0] == "T" else -math.inf, -math.inf if model.liquid_only else 0
    x, y = (
        _span(QUANTITIES[name], given[name], least, model.fluid.molar_mass)
        for name, least in zip(names, lowest, strict=True)
    )
    return Axes.spanning(x, y, names)


def plan(
    model: Model, ranges: dict[str, Any], tolerance: float, props: Iterable[str] | str | None
) -> tuple[Axes, list[str], dict[str, Any]]:
    """The axes, the properties to store, and the description that the file will hold."""
    axes = _axes(model, ranges)
    model.plan(axes.pair)
    checked = model.check([name for name in spelled(props) if name != "quality" or axes.names == ("T", "P")])
    names = [name for name in checked if QUANTITIES[name].needs > Needs.DENSITY and name not in axes.names]
    if not TIGHTEST_TOLERANCE <= tolerance <= 0.1:
        raise FasteosError(
            f"The tolerance is relative, and must be from {TIGHTEST_TOLERANCE:g} to 0.1; got {tolerance:g}."
        )
    random = np.random.default_rng(1)
    sample = states_of(model, axes, *axes.states(*(random.uniform(0, cells, 20_000) for cells in axes.shape)), names)
    if (sample.status > Status.EXTRAPOLATED).all():
        raise FasteosError(
            f"The {model.name} model has no values for {model.fluid.name} in that range. Check its units."
        )
    floors = [
        1.0
        if name == "quality"
        else float(np.median(abs(each[known])))
        if QUANTITIES[name].signed and (known := np.isfinite(each)).any()
        else 0.0
        for name, each in zip(axes.planes(names), planes_of(sample, axes, names).T, strict=True)
    ]
    limits = model.limits
    return (
        axes,
        names,
        {
            "built_by": f"fasteos {__version__}",
            "axes": axes.to_dict(),
            "tolerance": tolerance,
            "properties": names,
            "error_floors": floors,
            "critical_point": [limits.critical_temperature, limits.critical_pressure]
            if limits.critical_temperature < math.inf
            else None,
            "parameters": model.parameters.to_dict(),
        }
        | (
            {"probe": model.probe(tuple(names))}
            if isinstance(model, Declared) and not is_shipped(model.formula_class)
            else {}
        ),
    )
