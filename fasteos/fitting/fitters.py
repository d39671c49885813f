"""How each model is fitted. A model names its fitter, and the procedure knows none of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from fasteos.errors import FasteosError
from fasteos.fitting import sampling
from fasteos.fitting.data import Data, name_rows
from fasteos.fitting.kaplun import fit_kaplun, kaplun_constants
from fasteos.fitting.mism import fit_mism, mism_constants
from fasteos.fitting.sampling import Span
from fasteos.fitting.series import SERIES, fit_direct, fit_two_step
from fasteos.fitting.soundness import UnsoundFit, check_roots
from fasteos.fitting.tait import fit_tait
from fasteos.model import Model
from fasteos.models.equation_of_state import EquationOfState
from fasteos.parameters import ParameterSet
from fasteos.registry import each_model, model_class
from fasteos.runtime.arrays import Floats

Method = Callable[[ParameterSet, Data], ParameterSet]


def _refuse_vapor(template: ParameterSet, data: Data) -> None:
    if (vapor := data.is_vapor(template.fluid)).any():
        advice = "Fit ir or kaplun instead" if vapor.all() else "Remove them, or add `phase=liquid` to leave them out"
        raise FasteosError(
            f"This {template.model} fit is for a liquid, and the data have vapour at "
            f"{name_rows(data.row[vapor])}. {advice}."
        )


def _refuse_lost(model: Model, data: Data) -> None:
    if (lost := np.isnan(data.deviations(model))).any():
        raise UnsoundFit(model, f"it has no root at {name_rows(data.row[lost])}")


class Fitter:
    """That of the regularities, whose Z is linear in six constants."""

    temperatures = 3  # the fewest that the data must have
    constants = 6
    needs_pressures = True  # whether data from one isobar are too few
    has_two_steps = True
    has_critical_conditions = False
    label = "(2Z − 1) v, L/mol"  # of the linearised isotherms
    x_label = "Density, mol/L"

    def __init__(self, kind: type[Model]) -> None:
        self.kind = kind

    def _direct(self, template: ParameterSet, data: Data, critical_conditions: bool) -> ParameterSet:
        return fit_direct(template, data)

    def method(self, name: str, critical_conditions: bool) -> Method:
        if name not in ("direct", "two-step"):
            raise FasteosError(f"Unknown method {name!r}. Choose direct or two-step.")
        if name == "two-step" and not self.has_two_steps:
            raise FasteosError(f"The two-step method is for {', '.join(SERIES)} only.")
        if critical_conditions and not self.has_critical_conditions:
            raise FasteosError("The critical conditions are for kaplun only.")
        if name == "two-step":
            return fit_two_step
        return lambda template, data: self._direct(template, data, critical_conditions)

    def fixed_values(self, template: ParameterSet, data: Data, gas_constant: float) -> dict[str, Any]:
        """Return the parameters that are not fitted, and refuse data of the wrong phase."""
        _refuse_vapor(template, data)
        return {}

    def check(self, model: Any, data: Data) -> None:
        """Refuse a fitted model with false or missing roots."""
        check_roots(model, data)

    def usual_range(self, Tc: float, Pc: float, coldest: float, hottest: float) -> tuple[Span, Span]:
        """Return the temperatures and pressures that the equation is meant for."""
        return (coldest, max(0.9 * Tc, (coldest + Tc) / 2)), (0.0, min(100e6, 25 * Pc))

    def sample(self, reference: EquationOfState, T: Span, P: Span) -> Data:
        """Return states of a reference equation to fit."""
        return sampling.liquid_grid(reference, T, P)

    def plotted(self, Z: Floats, density: Floats) -> tuple[Floats, Floats]:
        """Return both coordinates of the linearised isotherms."""
        series = SERIES.get(self.kind.name)
        return density / 1000, series.linearised(Z, density) if series else (Z - 1) * 1000 / density


class Gma(Fitter):
    label = "(2Z − 1) v³, (L/mol)³"


class Ir(Fitter):
    constants = 9
    label, x_label = "(Z − 1) v³, (L/mol)³", "Molar volume, L/mol"

    def fixed_values(self, template: ParameterSet, data: Data, gas_constant: float) -> dict[str, Any]:
        if not (is_gas := data.looks_like_gas()):
            _refuse_vapor(template, data)
        return {"phase": "gas" if is_gas else "liquid", "highest_density_mol_m3": float(data.density.max())}

    def check(self, model: Any, data: Data) -> None:
        check_roots(model, data, needs_lowest_pressure=True)

    def usual_range(self, Tc: float, Pc: float, coldest: float, hottest: float) -> tuple[Span, Span]:
        return (min(1.3 * Tc, 0.9 * hottest), min(2.4 * Tc, hottest)), (0.02 * Pc, 8 * Pc)

    def sample(self, reference: EquationOfState, T: Span, P: Span) -> Data:
        return sampling.gas_grid(reference, T, P)

    def plotted(self, Z: Floats, density: Floats) -> tuple[Floats, Floats]:
        return 1000 / density, super().plotted(Z, density)[1]


class _Nonlinear(Fitter):
    has_two_steps = False
    label = "(Z − 1) v, L/mol"


class Kaplun(_Nonlinear):
    temperatures, constants = 5, 10
    has_critical_conditions = True

    def _direct(self, template: ParameterSet, data: Data, critical_conditions: bool) -> ParameterSet:
        return fit_kaplun(template, data, critical_conditions)

    def fixed_values(self, template: ParameterSet, data: Data, gas_constant: float) -> dict[str, Any]:
        return kaplun_constants(template, data, gas_constant)

    def check(self, model: Any, data: Data) -> None:
        # Its pressure peaks near the triple-point density, and may do so just short of a few states.
        # Those come back flagged, so they are no false roots.
        check_roots(model, data, may_lose=0.025)

    def usual_range(self, Tc: float, Pc: float, coldest: float, hottest: float) -> tuple[Span, Span]:
        return (coldest, min(3 * Tc, hottest)), (0.0, 50e6)

    def sample(self, reference: EquationOfState, T: Span, P: Span) -> Data:
        return sampling.whole_surface(reference, T, P)


class Mism(_Nonlinear):
    temperatures, constants = 2, 2
    needs_pressures = False  # its paper takes both constants from one isobar

    def _direct(self, template: ParameterSet, data: Data, critical_conditions: bool) -> ParameterSet:
        return fit_mism(template, data)

    def fixed_values(self, template: ParameterSet, data: Data, gas_constant: float) -> dict[str, Any]:
        return mism_constants(template.fluid)

    def usual_range(self, Tc: float, Pc: float, coldest: float, hottest: float) -> tuple[Span, Span]:
        return (max(coldest, 0.55 * Tc), max(0.85 * Tc, (coldest + Tc) / 2)), (0.0, 20e6)


class Tait(_Nonlinear):
    temperatures, constants = 1, 1  # it takes as many as the data can fix
    needs_pressures = False

    def _direct(self, template: ParameterSet, data: Data, critical_conditions: bool) -> ParameterSet:
        return fit_tait(template, data)

    def fixed_values(self, template: ParameterSet, data: Data, gas_constant: float) -> dict[str, Any]:
        return super().fixed_values(template, data, gas_constant) if template.fluid.molar_mass else {}

    def check(self, model: Any, data: Data) -> None:
        _refuse_lost(model, data)


class Constants(_Nonlinear):
    """Adjusts the `defaults` of a model that is written as a formula, by least squares in density."""

    temperatures = 1
    needs_pressures = False

    def __init__(self, kind: Any) -> None:
        self.kind, self.start, self.constants = kind, dict(kind.defaults), len(kind.defaults)

    def _direct(self, template: ParameterSet, data: Data, critical_conditions: bool) -> ParameterSet:
        start = np.array(list(self.start.values()), float)
        scale = np.where(start == 0, 1.0, abs(start))

        def with_values(scaled: Floats) -> ParameterSet:
            return replace(template, values=dict(zip(self.start, (scaled * scale).tolist(), strict=True)))

        def misses(scaled: Floats) -> Floats:
            try:
                deviations = data.deviations(self.kind.from_parameters(with_values(scaled)))
            except FasteosError:  # a trial that is no fluid
                deviations = np.ones(len(data))
            return data.weight * np.nan_to_num(deviations, nan=1.0)

        data.deviations(self.kind.from_parameters(with_values(start / scale)))  # so that a faulty class says why
        return with_values(least_squares(misses, start / scale, x_scale="jac", xtol=1e-13, ftol=1e-13, gtol=1e-15).x)

    def fixed_values(self, template: ParameterSet, data: Data, gas_constant: float) -> dict[str, Any]:
        return {}

    def check(self, model: Any, data: Data) -> None:
        _refuse_lost(model, data)

    def sample(self, reference: EquationOfState, T: Span, P: Span) -> Data:
        if not issubclass(self.kind, EquationOfState):
            return super().sample(reference, T, P)
        return sampling.whole_surface(reference, T, P, seed=0)[::10]

    def usual_range(self, Tc: float, Pc: float, coldest: float, hottest: float) -> tuple[Span, Span]:
        if not issubclass(self.kind, EquationOfState):
            return super().usual_range(Tc, Pc, coldest, hottest)
        return (coldest, min(2 * Tc, hottest)), (0.0, 10 * Pc)


FITTERS = {
    "regularity": Fitter,
    "gma": Gma,
    "ir": Ir,
    "kaplun": Kaplun,
    "mism": Mism,
    "tait": Tait,
    "constants": Constants,
}


def _has_constants(kind: type[Model]) -> bool:
    return kind.fitter is not None and FITTERS[kind.fitter](kind).constants > 0


def fitter_of(model: str) -> Fitter:
    if not _has_constants(kind := model_class(model)):
        choices = ", ".join(each.name for each in each_model() if _has_constants(each))
        raise FasteosError(f"{kind.name} has no constants to fit. Choose from: {choices}.{kind.instead_of_a_fit}")
    return FITTERS[str(kind.fitter)](kind)
