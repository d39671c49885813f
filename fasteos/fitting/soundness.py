"""Looks for false and missing roots over a fitted range, before the fit is accepted."""

from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.fitting.data import Data, name_rows
from fasteos.loading import load
from fasteos.model import Model
from fasteos.status import Status


class UnsoundFit(FasteosError):
    """The constants fit the data, but give wrong roots somewhere in the data's range."""

    def __init__(self, model: Model, fault: str) -> None:
        self.fault = fault
        advice = "Narrow the range, or leave out states close to the critical point."
        super().__init__(f"The {model.name} fit is not usable: {fault}. {advice}")


def check_roots(model: Any, data: Data, may_lose: float = 0.0, needs_lowest_pressure: bool = False) -> None:
    """Refuse an equation of state that has no root for more than the share `may_lose` of the data, or a false one."""
    if (lost := np.isnan(data.deviations(model))).mean() > may_lose:
        raise UnsoundFit(model, f"it has no root at {name_rows(data.row[lost])}")
    if model.fluid.molar_mass is None:  # any will do, as only molar densities are compared
        model = load(params=model.parameters, molar_mass=1.0)
    T = np.linspace(data.T.min(), data.T.max(), 120)
    if model.liquid_only:
        # These take the largest root, which is only the liquid while the leading coefficient keeps its sign.
        result = model.solve(T[:, None], np.linspace(data.P.min(), data.P.max(), 40))
        faulty = (result.status >= Status.OUT_OF_RANGE) & (result.status != Status.NO_ROOT)
        faulty = faulty.any(axis=1) | ~(model.molar_density(T, data.P.max()) < 1.5 * data.density.max())
        fault = "its coefficients have the wrong sign for a liquid"
    else:
        # Outside the dome every isotherm must rise, up to the densest state that is fitted there.
        reached = model.molar_density(T[:, None], np.linspace(0.02, 1, 50) * data.P.max())
        top = np.minimum(np.fmax.reduce(reached, axis=1), data.density.max())
        density = top[:, None] * np.linspace(0.002, 1, 500)
        _, z, change = model.equation.derivatives(T[:, None], density)
        falling = 1 + z + change <= 0
        if model.has_two_phases:
            _, liquid, vapor = (np.reshape(each, (-1, 1)) for each in model.saturation(T))
            looped = T[:, None] < model.critical_point.temperature
            mass = density * model.equation.limits.molar_mass
            falling &= ~looped | (mass < vapor) | (mass > liquid)
            if not model.stored_curves:
                falling |= np.isnan(liquid) & (T[:, None] < 0.9 * model.equation.limits.critical_temperature)
        elif model.fluid.Tc:
            falling &= T[:, None] > model.fluid.Tc
        faulty, fault = falling.any(axis=1), "an isotherm has a false loop"
        if needs_lowest_pressure:
            faulty |= model.solve(T, data.P.min()).status == Status.OUT_OF_RANGE
    if faulty.any():
        raise UnsoundFit(model, f"{fault} between {T[faulty].min():.5g} and {T[faulty].max():.5g} K")
