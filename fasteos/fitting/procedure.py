"""Fits an equation, measures the fit, and checks it for false roots."""

import logging
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.fitting import plausibility, sampling
from fasteos.fitting.data import Data, name_rows
from fasteos.fitting.deviation import summarise
from fasteos.fitting.fitters import fitter_of
from fasteos.fitting.series import fit_isotherms
from fasteos.fitting.soundness import UnsoundFit
from fasteos.fitting.uncertainty import covariance
from fasteos.fluid import Fluid
from fasteos.loading import find_fluid, load, model_class
from fasteos.model import Model
from fasteos.models.equation_of_state import EquationOfState
from fasteos.parameters import FITTED_TO_MEASUREMENTS, FITTED_TO_REFERENCE, ParameterSet
from fasteos.quantities import QUANTITIES
from fasteos.runtime.arrays import Floats, flatten
from fasteos.status import LIQUID, STABLE, phase_request

FOLDS = 5
WARMER_STARTS = 12


@dataclass(frozen=True)
class Fit:
    """A fitted `model`, with the `data` behind it and each state's relative density deviation."""

    model: Model
    data: Data
    deviations: Floats
    constants: tuple[str, ...] = ()  # the names of those that were fitted

    @cached_property
    def covariance(self) -> Floats:
        """That of `constants`, if the residuals are independent, which those of one paper seldom quite are."""
        return covariance(self.model, self.data, self.constants)

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each fitted constant."""
        return dict(zip(self.constants, np.sqrt(np.diag(self.covariance)).tolist(), strict=True))

    @property
    def residuals(self) -> Floats:
        """Calculated less given density in kg/m3, for the rows `data.row`."""
        return self.deviations * self.data.density * (self.model.fluid.molar_mass or 1.0)

    @property
    def parameters(self) -> ParameterSet:
        return self.model.parameters

    @property
    def statistics(self) -> dict[str, Any]:
        return self.parameters.statistics

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the parameter file that `load(params=...)` and `--params` take."""
        self.parameters.save(path)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the linearised isotherms and the deviations."""
        from fasteos.fitting.plot import plot_fit

        plot_fit(self.model, fitter_of(self.model.name), self.data, self.deviations, path)


def _cross_validated(
    template: ParameterSet, data: Data, method: Callable[[ParameterSet, Data], ParameterSet]
) -> float | None:
    """The AAD of rows left out of the fit, a fifth at a time. None if the rest cannot be fitted."""
    fold = np.random.default_rng(0).permutation(len(data)) % FOLDS
    deviations = np.empty(len(data))
    for index in range(FOLDS):
        try:
            fitted = method(template, data[fold != index])
            deviations[fold == index] = data.deviations(model_class(fitted.model).from_parameters(fitted))[
                fold == index
            ]
        except FasteosError:
            return None
    return summarise(deviations)["aad_percent"]


def _outliers(data: Data, deviations: Floats) -> list[int]:
    """Rows more than five robust standard deviations off, the worst first."""
    weighted = data.weight * np.nan_to_num(deviations)
    size = abs(weighted - np.median(weighted))
    worst = np.argsort(-size)
    return data.row[worst[size[worst] > max(5 * 1.4826 * np.median(size), 1e-6)]].tolist()


def _prepared(template: ParameterSet, data: Data, gas_constant: float) -> ParameterSet:
    """Return the template with its fixed values. Its range, unless it has one, becomes that of the data."""
    fitter = fitter_of(template.model)
    data.require(template.model, fitter.temperatures, fitter.constants)
    columns = {"temperature_K": data.T, "pressure_Pa": data.P, **data.inputs}
    spanned = {name: [float(values.min()), float(values.max())] for name, values in columns.items()}
    return replace(template, values=fitter.fixed_values(template, data, gas_constant), range=spanned | template.range)


def fit_parameters(template: ParameterSet, data: Data) -> Model:
    """Return the directly fitted model alone, without statistics."""
    fitter = fitter_of(template.model)
    model = fitter.kind.from_parameters(
        fitter.method("direct", False)(_prepared(template, data, Model.gas_constant), data)
    )
    fitter.check(model, data)
    return model


def fit_data(
    template: ParameterSet,
    data: Data,
    method: str = "direct",
    critical_conditions: bool = False,
    gas_constant: float = Model.gas_constant,
) -> Fit:
    """Fit the template's model, and measure the fit."""
    fitter = fitter_of(template.model)
    solve, template = fitter.method(method, critical_conditions), _prepared(template, data, gas_constant)
    fitted = solve(template, data)
    model = fitter.kind.from_parameters(fitted)
    fitter.check(model, data)
    deviations = data.deviations(model)
    statistics = {
        "rows": len(data),
        "method": method + " with critical conditions" * critical_conditions,
        **summarise(deviations),
    }
    statistics["rows_without_root"] = int(np.isnan(deviations).sum())
    statistics["cross_validated_aad_percent"] = _cross_validated(template, data, solve)
    if template.origin == FITTED_TO_MEASUREMENTS:
        statistics["outlier_rows"] = _outliers(data, deviations)
    constants = tuple(name for name in fitted.values if name not in template.values)
    if method == "two-step":
        statistics["isotherms"] = fit_isotherms(template.model, data)
    return Fit(
        model_class(fitted.model).from_parameters(replace(fitted, statistics=statistics)), data, deviations, constants
    )


def fit(
    T: ArrayLike,
    P: ArrayLike,
    density: ArrayLike,
    model: str,
    fluid: str | Fluid | None = None,
    *,
    molar_mass: float | None = None,
    uncertainty: ArrayLike | None = None,
    method: str = "direct",
    critical_conditions: bool = False,
    phase: str | None = None,
    source: str = "",
    **inputs: ArrayLike,
) -> Fit:
    """Fit `model` to measurements in K, Pa and kg/m3. Give a fluid, or just its molar mass in kg/mol.

    `uncertainty` (kg/m3) weights the rows. `phase` keeps only the liquid or the vapour rows. Rows with a
    missing value are left out, and counted in the statistics. `method` is "direct" or "two-step".
    `inputs` are those that the model has of its own.
    """
    kind = model_class(model)
    fluid = (kind.own_fluid() or Fluid("unnamed fluid")) if fluid is None else find_fluid(fluid)
    fluid = replace(fluid, molar_mass=molar_mass or fluid.molar_mass)
    if fluid.molar_mass is None and issubclass(kind, EquationOfState):
        raise FasteosError("A fit needs the molar mass. Give `molar_mass=` or `fluid=`.")
    if uncertainty is not None and method == "two-step":
        raise FasteosError("The two-step method is unweighted. Leave out the uncertainty, or use the direct method.")
    name, fitter = kind.name, fitter_of(model)
    given = zip(
        ("T", "P", "density", "density"), (T, P, density, density if uncertainty is None else uncertainty), strict=True
    )
    if unknown := inputs.keys() - {*getattr(kind, "inputs", ())}:
        raise FasteosError(f"The {name} model has no input {min(unknown)!r}.")
    columns = [QUANTITIES[key].in_si(values, fluid.molar_mass) for key, values in given]
    (T, P, density, spread, *own), _ = flatten(*columns, *inputs.values())
    lowest_pressure = -math.inf if model_class(model).liquid_only else 0.0
    usable = np.isfinite([T, P, density, *own]).all(axis=0) & (T > 0) & (lowest_pressure < P) & (density > 0)
    rows = np.flatnonzero(usable)
    if (unweighted := rows[~(np.isfinite(spread[rows]) & (spread[rows] > 0))]).size:
        raise FasteosError(f"The uncertainty must be a positive number, and is not at {name_rows(unweighted + 1)}.")
    weight = density[rows] / spread[rows]
    data = Data(
        T[rows],
        P[rows],
        density[rows] / (fluid.molar_mass or 1.0),
        weight / (np.median(weight) if rows.size else 1),
        rows + 1,
        inputs={key: values[rows] for key, values in zip(inputs, own, strict=True)},
    )
    if phase and rows.size and (request := phase_request(phase)) != STABLE:
        data = data[data.is_vapor(fluid) != (request == LIQUID)]
    template = ParameterSet(name, fluid, {}, name="fit", origin=FITTED_TO_MEASUREMENTS, source=source)
    fitter.method(method, critical_conditions)
    distance = plausibility.reference_distance(fluid, data)
    warnings = list(plausibility.warnings(fitter.needs_pressures, fluid, data, distance))
    try:
        result = fit_data(template, data, method, critical_conditions)
        if missed := plausibility.missed_data(data, result.deviations, result.model.liquid_only):
            raise UnsoundFit(result.model, missed)
    except FasteosError as error:
        # What is wrong with the data explains the failure better than the failure does.
        if causes := plausibility.wild_rows(data) + warnings:
            fault = f"The {name} fit is not usable: {error.fault}." if isinstance(error, UnsoundFit) else str(error)
            raise FasteosError(" ".join([fault, *causes])) from None
        raise
    for warning in warnings:
        logging.getLogger("fasteos").warning("Warning: %s", warning)
    result.statistics.update({"warnings": warnings} if warnings else {})
    result.statistics.update({} if distance is None else {"reference_aad_percent": distance})
    result.statistics.update(rows_left_out=T.size - len(data), weighted=uncertainty is not None)
    return result


def default_range(reference: Model, model: str) -> tuple[sampling.Span, sampling.Span]:
    """Return the temperatures and pressures that an equation is meant for, within the reference equation's."""
    stated = reference.parameters.range
    T, (lowest, highest) = fitter_of(model).usual_range(*reference.pseudo_critical_point, *stated["temperature_K"])
    return T, (lowest, min(highest, stated["pressure_Pa"][1]))


def fit_reference(
    fluid: str | Fluid,
    model: str,
    T: sampling.Span | None = None,
    P: sampling.Span | None = None,
    *,
    method: str = "direct",
    critical_conditions: bool = False,
) -> Fit:
    """Fit `model` to the fluid's reference equation, between these temperatures (K) and pressures (Pa)."""
    reference, name = load(fluid, "reference"), model_class(model).name
    fitter_of(name).method(method, critical_conditions)
    assert isinstance(reference, EquationOfState)
    usual_T, usual_P = default_range(reference, name)
    # Some equations cannot reach the triple point of some fluids, so a range that we chose may start warmer.
    for step in range(1 if T else WARMER_STARTS):
        warming = 0.02 * step * (usual_T[1] - usual_T[0])
        try:
            return _fit_range(
                reference, name, T or (usual_T[0] + warming, usual_T[1]), P or usual_P, method, critical_conditions
            )
        except UnsoundFit as error:
            failure = error
    raise failure


def _fit_range(
    reference: EquationOfState, name: str, T: sampling.Span, P: sampling.Span, method: str, critical_conditions: bool
) -> Fit:
    if not (0 < T[0] < T[1] and 0 <= P[0] < P[1]):
        raise FasteosError("Each range must rise from its first value to its second, and not be negative.")
    stated = reference.parameters.range
    coldest, hottest = stated["temperature_K"]
    if model_class(name).liquid_only:
        hottest = reference.limits.critical_temperature
    if T[1] <= coldest or T[0] >= hottest:
        raise FasteosError(
            f"For {name}, the temperatures of {reference.fluid.name} must reach into {coldest:g} to {hottest:g} K."
        )
    fitter = fitter_of(name)
    data = fitter.sample(reference, T, P)
    data.require(name, fitter.temperatures, fitter.constants)
    # The range asked for stands where the states fill it, and is cut back where the reference ends first.
    spanned = {
        "temperature_K": [max(T[0], coldest), float(data.T.max())],
        "pressure_Pa": [P[0], min(P[1], stated["pressure_Pa"][1])],
    }
    template = ParameterSet(
        name, reference.fluid, {}, "fit", FITTED_TO_REFERENCE, reference.parameters.source, range=spanned
    )
    return fit_data(template, data, method, critical_conditions, reference.gas_constant)
