"""What is held against a sample: a model by name or as loaded, a parameter file, a function, or a fit to other rows."""

import inspect
import logging
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fasteos.comparison.samples import SATURATED, Sample
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.loading import load, parameter_sets
from fasteos.model import Model
from fasteos.models.equation_of_state import EquationOfState
from fasteos.parameters import FITTED_TO_MEASUREMENTS, ParameterSet, is_feos_file
from fasteos.registry import model_class, model_name
from fasteos.runtime.arrays import Floats
from fasteos.status import Phase, Status

TIMED_ROWS = 100_000
FEW_ROWS = 2000  # are solved sooner than a table of starting densities is made
FOLDS = 5


class Answer(NamedTuple):
    value: Floats
    status: Any
    is_in_wrong_phase: Any = False
    is_fitted: Any = False  # whether the set was fitted to the row, as far as that is known
    parameter_set: str = ""
    model: Model | None = None


class Absent(FasteosError):
    """The contender has no parameters for the fluid, or cannot give the quantity."""


def _at_states(model: Model, sample: Sample, quantity: str) -> tuple[Floats, Any, Any]:
    """A state that the model puts in the other phase is counted as such, and then solved in its true one."""
    result = model.solve(sample.T, sample.P, quantity, **sample.inputs)
    value, status, wrong, fluid = result[quantity], result.status, np.zeros(sample.T.size, bool), model.fluid
    if fluid.has("Tc", "critical_density", "molar_mass"):
        Tc, rho_c, molar_mass = fluid.require("Tc", "critical_density", "molar_mass")
        dense = sample.density > rho_c * molar_mass
        sides = {"liquid": dense & (result.phase == Phase.VAPOR), "vapor": ~dense & (result.phase == Phase.LIQUID)}
        for phase, rows in sides.items():
            if (rows := rows & (Tc > sample.T)).any():
                wrong |= rows & (status == Status.OK)
                inputs = {key: each[rows] for key, each in sample.inputs.items()}
                imposed = model.solve(sample.T[rows], sample.P[rows], quantity, phase, **inputs)
                value[rows], status[rows] = imposed[quantity], imposed.status
    return value, status, wrong


def _fitted_rows(parameters: ParameterSet, sample: Sample) -> Any:
    """Without the rows' DOIs, any of them may be among those of a set that was fitted to measurements."""
    if parameters.origin != FITTED_TO_MEASUREMENTS:
        return False
    if sample.groups is None or not any(str(each).startswith("10.") for each in sample.groups[:50]):
        return True
    return np.isin(sample.groups, [each for each in set(sample.groups) if each and str(each) in parameters.source])


def _answer(model: Model, sample: Sample, quantity: str) -> Answer:
    try:
        model.require_coexistence() if quantity in SATURATED else model.plan(["T", "P", *sample.inputs], quantity)
    except FasteosError as error:
        raise Absent(str(error)) from None
    if quantity in SATURATED:
        line = model.saturation(sample.T)
        return Answer(line[SATURATED[quantity]], line.status, parameter_set=model.parameters.name, model=model)
    fitted = _fitted_rows(model.parameters, sample)
    return Answer(*_at_states(model, sample, quantity), fitted, model.parameters.name, model)


@dataclass(frozen=True)
class Contender:
    name: str
    answer: Callable[[Sample, str], Answer]


def by_name(name: str, is_one_of_many: bool) -> Contender:
    def answer(sample: Sample, quantity: str) -> Answer:
        if is_one_of_many and isinstance(sample.subject, Fluid) and not parameter_sets(sample.subject, name):
            raise Absent(f"The {name} model has no parameters for {sample.fluid.name}.")
        try:
            model = load(sample.subject, name)
        except FasteosError as error:
            raise Absent(str(error)) from None
        if is_one_of_many and isinstance(model, EquationOfState) and sample.T.size < FEW_ROWS:
            model.solver = model.equation
        return _answer(model, sample, quantity)

    return Contender(name := model_name(name), answer)


def loaded(model: Model, is_one_of_many: bool) -> Contender:
    def answer(sample: Sample, quantity: str) -> Answer:
        if is_one_of_many and model.fluid.name != sample.fluid.name:
            raise Absent(f"These parameters are for {model.fluid.name}.")
        return _answer(model, sample, quantity)

    return Contender(model.name, answer)


def from_file(params: Any, is_one_of_many: bool) -> Contender:
    """A file of FeOs has a set for each of many fluids."""

    def answer(sample: Sample, quantity: str) -> Answer:
        try:
            model = load(sample.subject, params=params, molar_mass=sample.fluid.molar_mass)
        except FasteosError as error:
            raise Absent(str(error)) from None
        return _answer(model, sample, quantity)._replace(parameter_set=os.path.basename(params))

    return Contender("pcsaft", answer) if is_feos_file(params) else loaded(load(params=params), is_one_of_many)


def from_function(function: Callable[..., Any]) -> Contender:
    """It takes T and P, and `fluid` and the other inputs if it names them. It returns NaN where it has no value."""

    def answer(sample: Sample, quantity: str) -> Answer:
        known = {"fluid": sample.fluid.name, **sample.inputs}
        keywords = {key: each for key, each in known.items() if key in inspect.signature(function).parameters}
        value = np.broadcast_to(np.asarray(function(sample.T, sample.P, **keywords), float), sample.T.shape)
        return Answer(value, np.where(np.isfinite(value), Status.OK, Status.NO_ROOT), parameter_set="function")

    return Contender(getattr(function, "__name__", type(function).__name__), answer)


def fitted(name: str) -> Contender:
    """Each row is predicted by a fit to the other groups, a fifth of them at a time. Without groups, a row is one."""
    from fasteos.fitting.data import Data
    from fasteos.fitting.fitters import fitter_of
    from fasteos.fitting.procedure import fit_parameters

    fitter_of(name := model_class(name).name)  # which refuses a model without constants

    def answer(sample: Sample, quantity: str) -> Answer:
        size, fluid = sample.T.size, sample.fluid
        labels = np.random.default_rng(0).permutation(size) if sample.groups is None else sample.groups
        fold = np.unique(labels, return_inverse=True)[1] % FOLDS
        data = Data(sample.T, sample.P, sample.density / (fluid.molar_mass or 1.0), np.ones(size), sample.rows + 1)
        data, is_usable = (
            replace(data, inputs=sample.inputs),
            (sample.regions == 0) | (not model_class(name).liquid_only),
        )
        value, status = np.full(size, np.nan), np.full(size, Status.NO_ROOT)
        template = ParameterSet(name, fluid, {}, "fit", FITTED_TO_MEASUREMENTS)
        for left_out in (fold == index for index in np.unique(fold)):
            try:
                if (rest := is_usable & ~left_out).any():
                    found = _at_states(fit_parameters(template, data[rest]), sample, quantity)
                    value[left_out], status[left_out] = found[0][left_out], found[1][left_out]
            except FasteosError as error:  # too few rows are left, or the fit is not sound
                logging.getLogger("fasteos").debug("%s, %s: %s", fluid.name, name, error)
        return Answer(value, status, parameter_set="fit, left out")

    return Contender(name, answer)


def rows_per_second(model: Model, sample: Sample) -> int:
    count = TIMED_ROWS // 10 if model.splits else TIMED_ROWS  # as a flash is a hundred times as slow
    inputs: dict[str, Any] = {"T": sample.T, "P": sample.P, **sample.inputs}
    inputs, durations = {name: np.resize(values, count) for name, values in inputs.items()}, []
    for _ in range(3):
        start = time.perf_counter()
        model.density(**inputs, threads=1)
        durations.append(time.perf_counter() - start)
    return round(count / min(durations))
