"""Measures a table against its exact model, at states that were not fitted."""

from typing import Any

import numpy as np

from fasteos.runtime.arrays import Floats
from fasteos.status import Status
from fasteos.tables.tabulated import Tabulated, planes_of, states_of

EVEN_STATES = 400_000
STATES_PER_PATCH = 12


def errors(table: Tabulated, x: Floats, y: Floats, threads: int | None = None) -> Floats:
    """The largest relative error among the planes: 0 where neither has a value, and 1 where one does."""
    axes, props = table.axes, table.stored_properties
    ours, exact = (planes_of(states_of(each, axes, x, y, props, threads), axes, props) for each in (table, table.model))
    with np.errstate(all="ignore"):
        error = abs(ours - exact) / np.maximum(abs(exact), table.floors)
    return np.where(np.isnan(error), np.isnan(ours) != np.isnan(exact), error).max(axis=1)


def states_in_patches(table: Tabulated, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The same number in each patch, so that small ones, where the surface is hardest, are tried as well."""
    x, y, width, height = np.repeat(table.patches.boxes, STATES_PER_PATCH, axis=0).T
    return table.axes.states(x + width * random.random(x.size), y + height * random.random(y.size))


def verify(table: Tabulated, random: np.random.Generator, threads: int | None) -> dict[str, Any]:
    count = EVEN_STATES // 10 if table.splits else EVEN_STATES  # many of whose states need a flash
    x, y = table.axes.states(*(random.uniform(0, cells, count) for cells in table.axes.shape))
    even, crowded = errors(table, x, y, threads), errors(table, *states_in_patches(table, random), threads)
    has_value = states_of(table.model, table.axes, x, y, [], threads).status <= Status.EXTRAPOLATED
    return {
        "states": even.size + crowded.size,
        "max_error": float(max(even.max(), crowded.max(initial=0.0))),
        "p99_error": float(np.quantile(even[has_value], 0.99)) if has_value.any() else 0.0,
        "exact_share": float((table.uses_solver(x, y) & has_value).sum() / max(has_value.sum(), 1)),
        "no_value_share": float(1 - has_value.mean()),
    }
