"""The picture of a fit."""

import os

import numpy as np

from fasteos.fitting.data import Data
from fasteos.fitting.series import SERIES
from fasteos.io.plotting import figure
from fasteos.runtime.arrays import Floats
from fasteos.solvers.base import Model

LABELS = {"regularity": "(2Z − 1) v, L/mol", "gma": "(2Z − 1) v³, (L/mol)³", "ir": "(Z − 1) v³, (L/mol)³"}
MOST_ISOTHERMS = 14


def plot_fit(model: Model, data: Data, deviations: Floats, path: str | os.PathLike[str]) -> None:
    statistics = model.parameters.statistics

    def axes_of(Z: Floats, density: Floats) -> tuple[Floats, Floats]:
        y = SERIES[model.name].linearised(Z, density) if model.name in SERIES else (Z - 1) * 1000 / density
        return 1000 / density if model.name == "ir" else density / 1000, y

    title = f"{model.name} fit for {model.fluid.name}: AAD {statistics['aad_percent']:.3g} %"
    with figure(path, title, (11, 4.5)) as picture:
        left, right = picture.subplots(1, 2)
        dots = right.scatter(data.P / 1e6, 100 * deviations, c=data.T, s=14, cmap="viridis")
        right.axhline(0, color="0.6", linewidth=0.8)
        right.set(xlabel="Pressure, MPa", ylabel="Fitted less given density, %", title="Deviations")
        for index in np.flatnonzero(np.isin(data.row, statistics.get("outlier_rows", [])[:5])):
            right.annotate(f" row {data.row[index]}", (data.P[index] / 1e6, 100 * deviations[index]), fontsize=8)
        isotherms = [rows for rows in data.isotherms() if rows.size > 2] or data.isotherms()
        for rows in isotherms[:: -(-len(isotherms) // MOST_ISOTHERMS)]:
            part = data[rows]
            colour = dots.to_rgba(part.T.mean())
            density = np.linspace(part.density.min(), part.density.max(), 100)
            left.plot(
                *axes_of(1 + model.equation.derivatives(part.T.mean(), density)[1], density), color=colour, linewidth=1
            )
            left.plot(*axes_of(part.Z(), part.density), "o", color=colour, markersize=3)
        xlabel = "Molar volume, L/mol" if model.name == "ir" else "Density, mol/L"
        left.set(xlabel=xlabel, ylabel=LABELS.get(model.name, "(Z − 1) v, L/mol"), title="Isotherms: data and fit")
        picture.colorbar(dots, ax=right, label="Temperature, K")
