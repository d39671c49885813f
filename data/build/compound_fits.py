"""Fits one compound's measurements from many papers, and measures the fits on papers that are left out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import fasteos
from fasteos import FasteosError, Fluid, ParameterSet
from fasteos.fitting.data import Data
from fasteos.fitting.deviation import summarise
from fasteos.fitting.series import fit_direct
from fasteos.fitting.soundness import check_roots
from fasteos.fitting.tait import fit_tait
from fasteos.models.tait import tait_density
from fasteos.parameters import FITTED_TO_MEASUREMENTS
from scoring import rounded

DAMPED = 5e-4  # a larger relative deviation counts by its size, not by its square
REJECTED = 0.01  # and one well beyond this hardly counts at all
ROUNDS, FOLDS = 8, 5
NEAR_ONE_ATMOSPHERE = 5e5  # Pa


@dataclass(frozen=True)
class Rows:
    T: Any
    P: Any
    density: Any  # kg/m3
    paper: Any

    def __getitem__(self, rows: Any) -> "Rows":
        return Rows(self.T[rows], self.P[rows], self.density[rows], self.paper[rows])

    @property
    def are_under_pressure(self) -> bool:
        T, P = self.T[self.P > 1e6], self.P[self.P > 1e6]
        return T.size >= 15 and np.unique(np.round(T)).size >= 3 and np.ptp(T) >= 20 and np.ptp(P) >= 5e6


def fit_all(fluid: Fluid, rows: Rows, models: tuple[str, ...]) -> dict[str, ParameterSet]:
    """Return each model's set. The Tait equation decides which rows are trusted, for all of them."""
    # Each paper weighs the same, at one atmosphere and again under pressure.
    _, part, counts = np.unique(
        np.char.add(rows.paper, (rows.P > 1e6).astype(str)), return_inverse=True, return_counts=True
    )
    equal = 1 / np.sqrt(counts[part])
    data = Data(rows.T, rows.P, rows.density / fluid.molar_mass, equal, np.arange(1, rows.T.size + 1))
    template = ParameterSet("tait", fluid, {}, "thermoml", FITTED_TO_MEASUREMENTS)
    for _ in range(ROUNDS):
        fitted = {"tait": fit_tait(template, data)}
        miss = np.nan_to_num(abs(tait_density(fitted["tait"].values, rows.T, rows.P) / rows.density - 1), nan=1.0)
        data = replace(data, weight=equal / np.sqrt(np.maximum(miss / DAMPED, 1) * (1 + (miss / REJECTED) ** 2)))
    for model in models[1:]:
        try:
            fitted[model] = fit_direct(replace(template, model=model), data)
        except FasteosError:
            continue
    return fitted


def deviations(parameters: ParameterSet, rows: Rows) -> Any:
    if parameters.model == "tait":
        return tait_density(parameters.values, rows.T, rows.P) / rows.density - 1
    data = Data(rows.T, rows.P, rows.density / parameters.fluid.molar_mass, rows.T, rows.T)
    return data.deviations(fasteos.load(params=parameters))


def errors_left_out(fluid: Fluid, rows: Rows, models: tuple[str, ...]) -> dict[str, list[tuple[float, float]]]:
    """Return each left-out paper's AAD over all its rows and over those above 1 MPa, within the others' range."""
    papers = np.unique(rows.paper)
    found: dict[str, list[tuple[float, float]]] = {model: [] for model in models}
    for fold in range(min(FOLDS, papers.size) if papers.size > 1 else 0):
        is_left_out = np.isin(rows.paper, papers[fold::FOLDS])
        rest, test = rows[~is_left_out], rows[is_left_out]
        test = test[(rest.T.min() - 5 <= test.T) & (rest.T.max() + 5 >= test.T) & (1.1 * rest.P.max() >= test.P)]
        if (
            not test.T.size
            or (len(models) > 1 and not rest.are_under_pressure)
            or np.ptp(rest.T) < min(np.ptp(rows.T), 1.5)
        ):
            continue
        fitted = fit_all(fluid, rest, models)
        for model in models:
            miss = 100 * abs(deviations(fitted[model], test)) if model in fitted else np.full(test.T.size, np.nan)
            for paper in np.unique(test.paper):
                own = np.nan_to_num(miss[test.paper == paper], nan=100.0)
                high = own[test.P[test.paper == paper] > 1e6]
                found[model].append((own.mean(), high.mean() if high.size else np.nan))
    return found


def sets_of(
    fluid: Fluid, rows: Rows, stated: dict[str, list[float]], models: tuple[str, ...]
) -> dict[str, ParameterSet]:
    """Return those that are sound, with their errors."""
    left_out, sets = errors_left_out(fluid, rows, models), {}
    source = "; ".join(f"doi:{each}" for each in np.unique(rows.paper) if each) or "the ThermoML Archive"
    for model, fitted in fit_all(fluid, rows, models).items():
        values = {key: float(f"{value:.11g}") for key, value in fitted.values.items()}
        fitted = replace(fitted, values=values, range=stated, source=source)
        statistics = {"rows": rows.T.size, "papers": np.unique(rows.paper).size, **summarise(deviations(fitted, rows))}
        if left_out[model]:
            everywhere, high = np.array(left_out[model]).T
            statistics["left_out_aad_percent"] = float(everywhere.mean())
            if np.isfinite(high).any():
                statistics["left_out_above_1_MPa_aad_percent"] = float(np.nanmean(high))
        try:
            if model != "tait":
                check_roots(
                    fasteos.load(params=fitted), Data(rows.T, rows.P, rows.density / fluid.molar_mass, rows.T, rows.T)
                )
        except FasteosError:
            continue
        sets[model] = replace(fitted, statistics=rounded(statistics))
    return sets
