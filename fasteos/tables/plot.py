"""The picture of a table."""

import os

import numpy as np

from fasteos.io.plotting import figure
from fasteos.tables.tabulated import Tabulated
from fasteos.tables.verification import errors

PIXELS = 600


def plot_table(table: Tabulated, path: str | os.PathLike[str]) -> None:
    x, y = ((np.arange(PIXELS) + 0.37) * cells / PIXELS for cells in table.axes.shape)
    T, P = np.meshgrid(*table.axes.states(x, y))
    error = errors(table, T.ravel(), P.ravel()).reshape(T.shape)
    density = table.density(T, P)
    exact = table.uses_solver(T, P) & np.isfinite(density)
    title = f"Table of {table.model.name} for {table.fluid.name}, tolerance {table.tolerance:g}"
    with figure(path, title, (11, 4.5), table.files) as picture:
        left, right = picture.subplots(1, 2, sharey=True)
        picture.colorbar(left.pcolormesh(T, P / 1e6, density, rasterized=True), ax=left, label="Density, kg/m³")
        shown = np.where(np.isfinite(density), np.maximum(error, 1e-300), np.nan)
        limits = {"norm": "log", "vmin": 1e-3 * table.tolerance, "vmax": table.tolerance}
        picture.colorbar(
            right.pcolormesh(T, P / 1e6, shown, cmap="Blues", rasterized=True, **limits),
            ax=right,
            label="Relative error",
        )
        right.plot(T[exact], P[exact] / 1e6, ".", color="crimson", markersize=2, label="exact solver", rasterized=True)
        if exact.any():
            right.legend(loc="lower right", markerscale=4)
        left.set(
            title="Density", xlabel="Temperature, K", ylabel="Pressure, MPa", yscale="log" if P.min() > 0 else "linear"
        )
        right.set(title="Error against the exact model", xlabel="Temperature, K")
