"""The pictures of a comparison."""

import contextlib
import os
from typing import Any

import numpy as np

from fasteos.errors import FasteosError, UsageError
from fasteos.io.plotting import figure
from fasteos.loading import load

MOST_SERIES = 6  # models in one panel
LINEAR_BELOW = 0.1  # percent: the scales of deviations are logarithmic beyond it


def _label(entry: dict[str, Any]) -> str:
    return (
        entry["model"]
        + f" ({entry['set']})" * (entry["set"] not in ("default", ""))
        + "*" * bool(entry.get("fitted_percent"))
    )


def _pressure_scale(result: Any) -> str:
    return "log" if result.P.min() > 0 and np.median(result.P) < 0.2 * result.P.max() else "linear"


def _saturation_line(result: Any) -> tuple[Any, Any] | None:
    with contextlib.suppress(FasteosError):
        if result.fluid.Tc and len(result.fluids) < 2:
            line = load(result.fluid, "reference").saturation(np.linspace(0.3, 1, 200) * result.fluid.Tc)
            return line.temperature, line.pressure / 1e6
    return None


def _maps(picture: Any, result: Any) -> None:
    from matplotlib.colors import SymLogNorm

    columns = min(len(result.ranking), 4)
    rows = -(-len(result.ranking) // columns)
    picture.set_size_inches(2.5 + 3.2 * columns, 0.9 + 2.8 * rows)
    panels, line = (
        picture.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel(),
        _saturation_line(result),
    )
    style = {"s": float(np.clip(48_000 / result.T.size, 1, 40)), "marker": "s", "linewidths": 0, "rasterized": True}
    norm = SymLogNorm(LINEAR_BELOW, vmin=-30, vmax=30)
    for panel, entry, deviations in zip(panels, result.ranking, result.deviations, strict=False):
        panel.set(facecolor="0.75", yscale=_pressure_scale(result))
        dots = panel.scatter(result.T, result.P / 1e6, c=100 * deviations, norm=norm, cmap="RdBu_r", **style)
        if line:
            panel.plot(*line, color="black", linewidth=1, scalex=False, scaley=False)
        score = "no row in range" if entry["aad_percent"] is None else f"AAD {entry['aad_percent']:.3g} %"
        panel.set_title(
            f"{_label(entry)}\n{score}, {entry['covered_percent']:.3g} % covered", fontsize=9, parse_math=False
        )
        panel.tick_params(labelbottom=True)
    for panel in panels[len(result.ranking) :]:
        panel.set_visible(False)
    picture.supxlabel("Temperature, K (grey: not covered" + "; black: saturation line" * bool(line) + ")")
    picture.supylabel("Pressure, MPa")
    picture.colorbar(dots, ax=panels, label="Calculated less given, %", extend="both", aspect=15 * rows, format="%g")


def _deviations(picture: Any, result: Any) -> None:
    by_T, by_P = picture.subplots(1, 2, sharey=True)
    shown = [each for each in zip(result.ranking, result.deviations, strict=True) if each[0]["rows_covered"]]
    size = float(np.clip(6000 / result.T.size, 1, 18))
    for place, (entry, deviations) in enumerate(shown[:MOST_SERIES]):
        style = {
            "s": size,
            "marker": "os^Dv<"[place],
            "linewidths": 0,
            "zorder": MOST_SERIES - place,
            "rasterized": True,
        }
        by_T.scatter(result.T, 100 * deviations, **style)
        by_P.scatter(result.P / 1e6, 100 * deviations, label=_label(entry), **style)
    for panel in (by_T, by_P):
        panel.axhline(0, color="0.3", linewidth=0.6)
    by_T.set_yscale("symlog", linthresh=LINEAR_BELOW)
    by_T.yaxis.set_major_formatter("{x:g}")
    by_T.set(xlabel="Temperature, K", ylabel="Calculated less given, %")
    by_P.set(xlabel="Pressure, MPa", xscale=_pressure_scale(result))
    if shown:
        for text in picture.legend(
            loc="outside right center", markerscale=(30 / size) ** 0.5, frameon=False
        ).get_texts():
            text.set_parse_math(False)


def _ranking(picture: Any, result: Any) -> None:
    entries = sorted((each for each in result.ranking if each["rows_covered"]), key=lambda each: -each["aad_percent"])
    picture.set_size_inches(8, 1.6 + 0.33 * len(entries))
    panel, places = picture.subplots(), np.arange(len(entries))
    bars = panel.barh(places, [max(each["aad_percent"], 1e-4) for each in entries], color="tab:blue", log=True)
    panel.bar_label(
        bars,
        [f"{each['aad_percent']:.2g} % on {each['rows_covered']:,} rows" for each in entries],
        padding=3,
        fontsize=8,
    )
    panel.set_yticks(places, [_label(each) for each in entries], parse_math=False)
    panel.set_xlim(panel.get_xlim()[0] / 2, 8 * panel.get_xlim()[1])
    panel.xaxis.set_major_formatter("{x:g}")
    is_fitted = any(each.get("fitted_percent") for each in entries)
    panel.set_xlabel("Average absolute deviation, %" + " (*: fitted to some of these rows)" * is_fitted)
    panel.spines[["top", "right"]].set_visible(False)


PICTURES = {"maps": _maps, "deviations": _deviations, "ranking": _ranking}


def draw(result: Any, path: str | os.PathLike[str] | None, kind: str | None) -> Any:
    if (kind := kind or ("ranking" if len(result.fluids) > 1 else "maps")) not in PICTURES:
        raise UsageError(f"Unknown picture {kind!r}. Choose from: {', '.join(PICTURES)}.")
    title = f"{result.quantity.replace('_', ' ').capitalize()} of {result.fluid.name} against {result.against}"
    with figure(path, title, (11, 4.5), result.files) as picture:
        PICTURES[kind](picture, result)
    return picture
