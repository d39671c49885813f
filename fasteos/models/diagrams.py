"""The pressure-enthalpy and temperature-entropy diagrams of a model."""

from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.io.plotting import AXES, figure
from fasteos.model import Model
from fasteos.models.reference_states import reference_state_of
from fasteos.runtime.guard import Name

# The vertical and horizontal quantity, and the one that is constant along the other lines.
DIAGRAMS = {"ph": ("P", "enthalpy", "T"), "ts": ("T", "entropy", "P")}


def line_temperatures(model: Model) -> tuple[float, float]:
    """Where the saturation line starts and ends, in K."""
    if not (span := model.require_coexistence().temperatures):
        raise FasteosError(f"The {model.name} model has no saturation line for {model.fluid.name}.")
    stated = model.parameters.range.get("temperature_K", [model.fluid.triple_temperature or 0.0])[0]
    return max(stated, span[0]), span[1]


def _isoline(model: Model, constant: str, value: float, sweep: Any, shown: str) -> tuple[Any, Any]:
    """In order of `shown`, with its two saturated states if it has them."""
    varied = "T" if constant == "P" else "P"
    states: list[dict[str, Any]] = [{constant: value, varied: sweep}, {constant: value, "quality": [0.0, 1.0]}]
    parts = [model.flash(**state, props=[shown]) for state in states]
    x, y, density = (np.concatenate([part[name] for part in parts]) for name in (shown, varied, "density"))
    order = np.argsort(density)
    return x[order], y[order]


def plot_diagram(model: Model, path: Name, diagram: str = "ph") -> None:
    up, across, constant = DIAGRAMS[diagram]
    coldest, end = line_temperatures(model)
    T = end - (end - max(coldest, 0.4 * end)) * np.linspace(1, 1e-3, 300) ** 2
    lines = {share: model.flash(T=T, quality=share, props=[across]) for share in np.linspace(0, 1, 6).tolist()}
    low, high = np.nanmin(lines[0.0].P), 3 * np.nanmax(lines[0.0].P)
    spans = {"T": np.linspace(T[0], 1.35 * end, 400), "P": np.geomspace(low, high, 400)}
    (x_label, x_unit), (y_label, y_unit) = AXES[across], AXES[up]
    title = f"{model.fluid.name}, {model.name} model, {reference_state_of(model.fluid)} reference state"
    with figure(path, title, (8, 5.5), model.files) as picture:
        axes = picture.subplots()
        for value in (float(f"{each:.{3 if constant == 'T' else 1}g}") for each in spans[constant][25::45]):
            x, y = _isoline(model, constant, value, spans[up], across)
            axes.plot(x / x_unit, y / y_unit, color="tab:red", linewidth=0.7)
            if (known := np.flatnonzero(np.isfinite(x))).size:
                label = f"{value:g} K" if constant == "T" else f"{value / 1e6:g} MPa"
                place = x[known[0]] / x_unit, y[known[0]] / y_unit
                axes.annotate(label, place, fontsize=7, color="tab:red", rotation=60)
        for share, line in lines.items():
            style = {"color": "black"} if share in (0, 1) else {"color": "grey", "linewidth": 0.5}
            axes.plot(line[across] / x_unit, line[up] / y_unit, **style)
        axes.set(xlabel=x_label, ylabel=y_label, yscale="log" if up == "P" else "linear")
