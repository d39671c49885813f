"""Ranks models against measured densities, or against the reference equation."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.fitting.deviation import summarise
from fasteos.fluid import Fluid
from fasteos.io.plotting import figure
from fasteos.loading import find_fluid, load, model_names, parameter_sets
from fasteos.mixture import Mixture, as_mixture
from fasteos.model import Model
from fasteos.models.mixtures.sets import GATHERERS
from fasteos.quantities import QUANTITIES
from fasteos.runtime.arrays import Floats, flatten
from fasteos.status import Phase, Status

TIMED_ROWS = 100_000


@dataclass(frozen=True)
class Comparison:
    """`ranking` has one dict for each model, the lowest AAD first, and those that cover under half the rows last.

    `deviations` are relative, in the same order.
    """

    fluid: Fluid
    against: str
    T: Floats
    P: Floats
    ranking: list[dict[str, Any]]
    deviations: list[Floats]
    files: tuple[str, ...] = ()  # the parameter files that were read

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw each model's deviations over (T, P), on one colour scale."""
        columns = min(len(self.ranking), 4)
        rows = -(-len(self.ranking) // columns)
        with figure(
            path,
            f"Density of {self.fluid.name} against {self.against}",
            (1.5 + 3.2 * columns, 0.8 + 2.8 * rows),
            self.files,
        ) as picture:
            panels = picture.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
            style = {
                "s": float(np.clip(48_000 / self.T.size, 1, 40)),
                "marker": "s",
                "linewidths": 0,
                "rasterized": True,
            }
            logarithmic = self.P.min() > 0 and np.median(self.P) < 0.2 * self.P.max()
            for panel, entry, deviations in zip(panels, self.ranking, self.deviations, strict=False):
                panel.set(facecolor="0.85", yscale="log" if logarithmic else "linear")
                dots = panel.scatter(
                    self.T,
                    self.P / 1e6,
                    c=np.maximum(100 * abs(deviations), 1e-9),
                    norm="log",
                    vmin=0.01,
                    vmax=30,
                    cmap="viridis_r",
                    **style,
                )
                result = "no row in range" if entry["aad_percent"] is None else f"AAD {entry['aad_percent']:.3g} %"
                panel.set_title(
                    f"{entry['model']} ({entry['set']}): {result}\n{entry['covered_percent']:.3g} % covered",
                    fontsize=9,
                    parse_math=False,
                )
                panel.tick_params(labelbottom=True)
            for panel in panels[len(self.ranking) :]:
                panel.set_visible(False)
            picture.supxlabel("Temperature, K (grey: outside the model's range)")
            picture.supylabel("Pressure, MPa")
            picture.colorbar(dots, ax=panels, label="Absolute deviation, %", extend="both", aspect=15 * rows)


def _rows_per_second(model: Model, inputs: dict[str, Any]) -> float:
    count = TIMED_ROWS // 10 if model.splits else TIMED_ROWS  # as a flash is a hundred times as slow
    inputs, durations = {name: np.resize(values, count) for name, values in inputs.items()}, []
    for _ in range(3):
        start = time.perf_counter()
        model.density(**inputs, threads=1)
        durations.append(time.perf_counter() - start)
    return round(count / min(durations))


def _score(model: Model, T: Floats, P: Floats, density: Floats, own: dict[str, Any]) -> tuple[dict[str, Any], Floats]:
    """A state that the model puts in the other phase is counted as such, and then solved in its true one."""
    result = model.solve(T, P, **own)
    value, status, wrong = result.density, result.status, np.zeros(T.size, bool)
    fluid = model.fluid
    if fluid.has("Tc", "critical_density", "molar_mass"):
        Tc, rho_c, molar_mass = fluid.require("Tc", "critical_density", "molar_mass")
        dense = density > rho_c * molar_mass
        for name, rows in (
            ("liquid", dense & (result.phase == Phase.VAPOR)),
            ("vapor", ~dense & (result.phase == Phase.LIQUID)),
        ):
            rows &= Tc > T
            wrong |= rows & (status == Status.OK)
            imposed = model.solve(T[rows], P[rows], None, name, None, **{key: each[rows] for key, each in own.items()})
            value[rows], status[rows] = imposed.density, imposed.status
    covered = status == Status.OK
    deviations = np.where(covered, value / density - 1, np.nan)
    entry = {
        "model": model.name,
        "set": model.parameters.name,
        **summarise(deviations),
        "rows": T.size,
        "rows_covered": int(covered.sum()),
    }
    entry |= {"rows_extrapolated": int((status == Status.EXTRAPOLATED).sum()), "rows_wrong_phase": int(wrong.sum())}
    return entry | {
        "rows_per_second": _rows_per_second(model, {"T": T, "P": P, **own}),
        "covered_percent": 100 * float(covered.mean()),
    }, deviations


def default_grid(fluid: Any) -> tuple[tuple[float, float], tuple[float, float]]:
    """From 0.6 to 2 Tc and from 0.01 to 10 Pc, within the reference equation's range."""
    exact = load(fluid, "reference")
    Tc, Pc = exact.pseudo_critical_point
    stated = exact.parameters.range
    (coldest, hottest), (_, highest) = stated["temperature_K"], stated["pressure_Pa"]
    return (max(0.6 * Tc, coldest), min(2 * Tc, hottest)), (0.01 * Pc, min(10 * Pc, highest))


def _mixture_models(mixture: Mixture) -> dict[str, Any]:
    """Those that have its components and pairs."""
    loaded, refusals = {}, []
    for name in GATHERERS:
        try:
            loaded[name] = load(mixture, name)
        except FasteosError as error:
            refusals.append(error)
    if not loaded:
        raise refusals[list(GATHERERS).index("reference")]
    return loaded


def _models_for(fluid: Fluid, inputs: Iterable[str]) -> list[str]:
    """Return those that load for the fluid and take these inputs, or else say why the first does not."""
    names, refusals = [], []
    for name in model_names():
        if parameter_sets(fluid, name):
            try:
                load(fluid, name).plan(["T", "P", *inputs])
                names.append(name)
            except FasteosError as error:
                refusals.append(error)
    if refusals and not names:
        raise refusals[0]
    return names


def compare(
    fluid: str | Fluid | Mixture,
    T: ArrayLike | None = None,
    P: ArrayLike | None = None,
    density: ArrayLike | None = None,
    *,
    models: Iterable[str] | None = None,
    params: Iterable[Any] = (),
    **inputs: ArrayLike,
) -> Comparison:
    """Rank the fluid's models, or those named, and those of any parameter files in `params`.

    With `density` (kg/m3) they are held against it, and otherwise against the reference equation, on a default
    grid unless T and P are given. Errors are over the rows inside a model's stated range. `inputs` are
    those that the models have of their own, such as `mass_fraction`.
    """
    if mixture := as_mixture(fluid):
        loaded = _mixture_models(mixture)
        fluid, names = next(iter(loaded.values())).fluid, list(loaded) if models is None else list(models)
        given: Any = mixture
    else:
        given = fluid = find_fluid(fluid)  # type: ignore[arg-type]
        if density is None and not parameter_sets(fluid, "reference"):
            models = ()  # there is nothing to compare with, as the error below says
        names = list(_models_for(fluid, inputs) if models is None else models)
    T, P, density = (
        each if each is None else QUANTITIES[name].in_si(each, fluid.molar_mass)
        for name, each in (("T", T), ("P", P), ("density", density))
    )
    against = "the reference equation" if density is None else "measurements"
    if density is None:
        if not ("reference" in loaded if mixture else parameter_sets(fluid, "reference")):
            raise FasteosError(
                f"{fluid.name} has no reference equation to compare with. Give a file of measured densities."
            )
        temperatures, pressures = default_grid(given)
        T = np.linspace(*temperatures, 60)[:, None] if T is None else T
        P = np.geomspace(*pressures, 60) if P is None else P
        exact = load(given, "reference").solve(T, P)
        density = np.where(exact.status == Status.OK, exact.density, np.nan)
        names = [name for name in names if models is not None or name != "reference"]
    elif T is None or P is None:
        raise FasteosError("Measured densities need their temperatures and pressures.")
    own = (QUANTITIES[name].in_si(values) if name in QUANTITIES else values for name, values in inputs.items())
    states = np.array(flatten(T, P, density, *own)[0])
    T, P, density, *columns = states[:, np.isfinite(states).all(axis=0) & (states[[0, 2]] > 0).all(axis=0)]
    candidates = [load(given, name) for name in names] + [load(params=each) for each in params]
    if not candidates:
        raise FasteosError(
            f"No model has parameters for {fluid.name}. Give `fluid=NAME`, or `params=` with a file from `fasteos fit`."
        )
    if not T.size:
        raise FasteosError(f"No row has a valid temperature, pressure and density from {against}.")
    scores = sorted(
        (_score(model, T, P, density, dict(zip(inputs, columns, strict=True))) for model in candidates),
        key=lambda score: (
            not score[0]["rows_covered"],
            score[0]["covered_percent"] < 50,
            score[0]["aad_percent"] or 0,
        ),
    )
    files = tuple(path for model in candidates for path in model.files)
    return Comparison(
        fluid, against, T, P, [entry for entry, _ in scores], [deviations for _, deviations in scores], files
    )
