"""Fits of the equations in which Z is linear in the constants: regularity, gma and ir."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.fitting.data import Data, least_squares
from fasteos.loading import model_class
from fasteos.models.regularity import R_LITRE_BAR, coefficient_units
from fasteos.parameters import ParameterSet
from fasteos.runtime.arrays import Floats


@dataclass(frozen=True)
class Series:
    """Z = base + sum(X rho**power) / factor, where X = X0 - factor X1 / (R T) + factor X2 ln(T) / R."""

    powers: dict[str, int]
    base: float
    factor: float

    def temperature_basis(self, T: Floats) -> Floats:
        return np.column_stack(
            [np.ones(T.size), -self.factor / (R_LITRE_BAR * T), self.factor * np.log(T) / R_LITRE_BAR]
        )

    def design(self, T: Floats, density: Floats) -> Floats:
        return (
            np.hstack([self.temperature_basis(T) * (density[:, None] / 1000) ** p for p in self.powers.values()])
            / self.factor
        )

    def slope(self, design: Floats, constants: Floats) -> Floats:
        """d(rho Z)/drho."""
        return self.base + design @ (constants * (1 + np.repeat(list(self.powers.values()), 3)))

    def linearised(self, Z: Floats, density: Floats) -> Floats:
        """The papers' (2 Z - 1) v**n or (Z - 1) v**3, in L/mol."""
        return self.factor * (Z - self.base) / (density / 1000) ** self.divided_power

    @property
    def divided_power(self) -> int:
        return self.powers.get("C", self.powers["A"])

    def with_constants(self, template: ParameterSet, constants: Floats) -> ParameterSet:
        units = coefficient_units(**self.powers)
        return replace(
            template, values=dict(zip(units, constants.tolist(), strict=True)) | template.values, units=units
        )


SERIES = {
    "regularity": Series({"A": 1, "B": 2}, 0.5, 2.0),
    "gma": Series({"A": 3, "B": 4}, 0.5, 2.0),
    "ir": Series({"A": 1, "B": 2, "C": 3}, 1.0, 1.0),
}


def fit_direct(template: ParameterSet, data: Data) -> ParameterSet:
    """Least squares in relative density: reweighted linear fits, then Gauss-Newton steps."""
    series = SERIES[template.model]
    design, slope = series.design(data.T, data.density), np.ones(len(data))
    for _ in range(6):
        constants = least_squares(design, data.Z() - series.base, data.weight / slope)
        slope = np.maximum(series.slope(design, constants), 0.05)
    best, lowest = series.with_constants(template, constants), np.inf
    for _ in range(5):
        trial = series.with_constants(template, constants)
        deviations = data.deviations(model_class(trial.model).from_parameters(trial))
        if not (squares := np.sum((data.weight * deviations) ** 2)) < lowest:
            break
        best, lowest = trial, squares
        design = series.design(data.T, data.density * (1 + deviations))
        sensitivity = design * ((1 + deviations) / series.slope(design, constants))[:, None]
        constants = constants + least_squares(sensitivity, deviations, data.weight)
    return best


def fit_isotherms(model: str, data: Data) -> list[dict[str, Any]]:
    """A, B and so on of each isotherm that has enough rows, with R-squared of its linearised form."""
    series, results = SERIES[model], []
    for rows in data.isotherms():
        part = data[rows]
        if np.unique(part.density).size <= len(series.powers):
            continue
        design = (part.density[:, None] / 1000) ** (np.array(list(series.powers.values())) - series.divided_power)
        target = series.linearised(part.Z(), part.density)
        coefficients = least_squares(design, target)
        r_squared = 1 - np.sum((design @ coefficients - target) ** 2) / np.sum((target - target.mean()) ** 2)
        described = {"temperature_K": float(part.T.mean()), "rows": len(part), "r_squared": float(r_squared)}
        results.append(described | dict(zip(series.powers, coefficients.tolist(), strict=True)))
    return results


def fit_two_step(template: ParameterSet, data: Data) -> ParameterSet:
    """The papers' method: each isotherm by itself, and then each coefficient against temperature."""
    series, isotherms = SERIES[template.model], fit_isotherms(template.model, data)
    if len(isotherms) < 3:
        raise FasteosError(
            f"The two-step method needs 3 isotherms of {len(series.powers) + 1} or more rows each, and these data "
            f"have {len(isotherms)}. The direct method needs no isotherms."
        )
    basis = series.temperature_basis(np.array([each["temperature_K"] for each in isotherms]))
    constants = [least_squares(basis, np.array([each[letter] for each in isotherms])) for letter in series.powers]
    return series.with_constants(template, np.concatenate(constants))
