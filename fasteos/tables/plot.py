"""The picture of a table."""

import os

import numpy as np

from fasteos.io.plotting import AXES, figure
from fasteos.tables.tabulated import Tabulated, states_of
from fasteos.tables.verification import errors

PIXELS = 600


def plot_table(table: Tabulated, path: str | os.PathLike[str]) -> None:
    pixels, axes = PIXELS // 4 if table.splits else PIXELS, table.axes
    x, y = np.meshgrid(*axes.states(*((np.arange(pixels) + 0.37) * cells / pixels for cells in axes.shape)))
    error, name = errors(table, x.ravel(), y.ravel()).reshape(x.shape), axes.planes([])[0]
    values = states_of(table, axes, x, y, [])[name]
    exact = table.uses_solver(x, y) & np.isfinite(values)
    (x_label, x_unit), (y_label, y_unit) = (AXES[each] for each in axes.names)
    x, y = x / x_unit, y / y_unit
    title = f"Table of {table.model.name} for {table.fluid.name}, tolerance {table.tolerance:g}"
    with figure(path, title, (11, 4.5), table.files) as picture:
        left, right = picture.subplots(1, 2, sharey=True)
        picture.colorbar(left.pcolormesh(x, y, values, rasterized=True), ax=left, label=AXES[name][0])
        shown = np.where(np.isfinite(values), np.maximum(error, 1e-300), np.nan)
        limits = {"norm": "log", "vmin": 1e-3 * table.tolerance, "vmax": table.tolerance}
        picture.colorbar(
            right.pcolormesh(x, y, shown, cmap="Blues", rasterized=True, **limits), ax=right, label="Relative error"
        )
        right.plot(x[exact], y[exact], ".", color="crimson", markersize=2, label="exact solver", rasterized=True)
        if exact.any():
            right.legend(loc="lower right", markerscale=4)
        left.set(
            title=AXES[name][0].partition(",")[0],
            xlabel=x_label,
            ylabel=y_label,
            yscale="log" if y.min() > 0 else "linear",
        )
        right.set(title="Error against the exact model", xlabel=x_label)
