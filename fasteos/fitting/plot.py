"""The picture of a fit."""

import os

import numpy as np

from fasteos.fitting.data import Data
from fasteos.fitting.fitters import Fitter
from fasteos.io.plotting import figure
from fasteos.model import Model
from fasteos.models.equation_of_state import EquationOfState
from fasteos.runtime.arrays import Floats

MOST_ISOTHERMS = 14


def plot_fit(model: Model, fitter: Fitter, data: Data, deviations: Floats, path: str | os.PathLike[str]) -> None:
    statistics = model.parameters.statistics

    title = f"{model.name} fit for {model.fluid.name}: AAD {statistics['aad_percent']:.3g} %"
    with figure(path, title, (11, 4.5)) as picture:
        left, right = picture.subplots(1, 2)
        dots = right.scatter(data.P / 1e6, 100 * deviations, c=data.T, s=14, cmap="viridis")
        right.axhline(0, color="0.6", linewidth=0.8)
        right.set(xlabel="Pressure, MPa", ylabel="Fitted less given density, %", title="Deviations")
        for index in np.flatnonzero(np.isin(data.row, statistics.get("outlier_rows", [])[:5])):
            right.annotate(f" row {data.row[index]}", (data.P[index] / 1e6, 100 * deviations[index]), fontsize=8)
        picture.colorbar(dots, ax=right, label="Temperature, K")
        if not isinstance(model, EquationOfState):
            left.scatter(data.T, data.density * (model.fluid.molar_mass or 1.0), c=data.T, s=14, cmap="viridis")
            left.set(xlabel="Temperature, K", ylabel="Density, kg/m³", title="Data")
            return
        isotherms = [rows for rows in data.isotherms() if rows.size > 2] or data.isotherms()
        for rows in isotherms[:: -(-len(isotherms) // MOST_ISOTHERMS)]:
            part = data[rows]
            colour = dots.to_rgba(part.T.mean())
            density = np.linspace(part.density.min(), part.density.max(), 100)
            left.plot(
                *fitter.plotted(1 + model.equation.derivatives(part.T.mean(), density)[1], density),
                color=colour,
                linewidth=1,
            )
            left.plot(*fitter.plotted(part.Z(), part.density), "o", color=colour, markersize=3)
        left.set(xlabel=fitter.x_label, ylabel=fitter.label, title="Isotherms: data and fit")
