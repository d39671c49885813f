"""From the names of a fluid and a model, or a parameter file, to a model."""

import functools
import os
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models import MODELS, catalogue
from fasteos.models.reference_states import with_reference_state
from fasteos.models.shared.base import Model
from fasteos.parameters import ParameterSet
from fasteos.status import Phase


def find_fluid(fluid: str | Fluid) -> Fluid:
    """A shipped fluid, by name, alias, formula or CAS number."""
    return fluid if isinstance(fluid, Fluid) else catalogue.find(fluid)


def model_class(name: str) -> type[Model]:
    for known, model in MODELS.items():
        if catalogue.normalise(known) == catalogue.normalise(str(name)):
            return model
    raise FasteosError(f"Unknown model {name!r}. Choose from: {', '.join(MODELS)}.")


def parameter_sets(fluid: str | Fluid, model: str) -> list[ParameterSet]:
    """Every set that a model has for a fluid, the default first."""
    fluid, kind = find_fluid(fluid), model_class(model)
    entries = (entry for entry in catalogue.stored_sets(kind.name, fluid) if "refused" not in entry)
    return [ParameterSet.from_entry(kind.name, fluid, entry) for entry in entries] + kind.generalised_sets(fluid)


def refusals(fluid: Fluid, model: str) -> dict[str, str]:
    """The published sets that are not shipped, each with the reason."""
    return {entry["name"]: entry["refused"] for entry in catalogue.stored_sets(model, fluid) if "refused" in entry}


def _no_parameters(fluid: Fluid, model: str | None) -> FasteosError:
    reasons = [reason for name in ([model] if model else MODELS) for reason in refusals(fluid, name).values()]
    others = [name for name in MODELS if parameter_sets(fluid, name)]
    advice = f"Its models are: {', '.join(others)}." if others else "The cubics need Tc, Pc and omega."
    subject = f"The {model} model has no" if model else "No model has"
    return FasteosError(
        " ".join(
            [
                f"{subject} parameters for {fluid.name}.",
                *reasons,
                advice,
                "`fasteos fit` makes a set from your own data.",
            ]
        )
    )


def _shipped(fluid: Fluid, model: str | None, name: str | None) -> ParameterSet | None:
    for candidate in [model] if model else MODELS:
        for each in parameter_sets(fluid, candidate):
            if name in (None, each.name):
                return each
        if name and (reason := refusals(fluid, candidate).get(name)):
            raise FasteosError(f"The {candidate} set {name!r} for {fluid.name} is refused. {reason}")
        if name and parameter_sets(fluid, candidate):
            break  # a set's name never changes which model is the default
    return None


def _choose(
    fluid: Fluid | None, model: str | None, params: str | os.PathLike[str] | ParameterSet | None
) -> ParameterSet:
    if params is None:
        if fluid is None:
            raise FasteosError("Name a fluid, or give a parameter file.")
        if chosen := _shipped(fluid, model, None):
            return chosen
        raise _no_parameters(fluid, model)
    if fluid and isinstance(params, str):
        if chosen := _shipped(fluid, model, params):
            return chosen
        if not os.path.exists(params):
            names = ", ".join(each.name for each in parameter_sets(fluid, _choose(fluid, model, None).model))
            raise FasteosError(f"{params} is neither a file nor one of the model's sets for {fluid.name}: {names}.")
    chosen = params if isinstance(params, ParameterSet) else ParameterSet.open(params)
    if model not in (None, chosen.model):
        raise FasteosError(f"These parameters are for the {chosen.model} model, not {model}. Leave the model out.")
    if fluid and catalogue.normalise(fluid.name) != catalogue.normalise(chosen.fluid.name):
        raise FasteosError(f"These parameters are for {chosen.fluid.name}, not {fluid.name}. Leave the fluid out.")
    return chosen


def load(
    fluid: str | Fluid | None = None,
    model: str | None = None,
    params: str | os.PathLike[str] | ParameterSet | None = None,
    *,
    volume_shift: float | None = None,
    molar_mass: float | None = None,
    reference_state: str | None = None,
) -> Model:
    """An equation of state for a fluid. Without `model`, the fluid's most accurate one.

    `params` is a parameter file, or the name of one of the model's shipped sets. `volume_shift` (m3/mol) is
    taken from a cubic's molar volume. `molar_mass` (kg/mol) replaces the fluid's. `reference_state` is IIR,
    ASHRAE or NBP: where enthalpy and entropy are zero.
    """
    name = None if model is None else model_class(model).name
    chosen = _choose(None if fluid is None else find_fluid(fluid), name, params)
    if volume_shift is not None:
        if "volume_shift_m3_mol" not in chosen.values:
            raise FasteosError(
                f"Only the cubics (pr, srk, rk, vdw) take a volume shift, and {chosen.model} is not one."
            )
        chosen = replace(chosen, values=chosen.values | {"volume_shift_m3_mol": volume_shift})
    if molar_mass is not None:
        chosen = replace(chosen, fluid=replace(chosen.fluid, molar_mass=molar_mass))
    loaded = model_class(chosen.model)(chosen)
    return loaded if reference_state is None else type(loaded)(with_reference_state(loaded, reference_state))


_cached_load = functools.lru_cache(maxsize=256)(load)


def cached_load(fluid: str | Fluid, model: str | None = None, reference_state: str | None = None) -> Model:
    if not isinstance(fluid, str | Fluid):
        raise FasteosError(
            f"A fluid is one name or a fasteos.Fluid, not {type(fluid).__name__}. "
            "For a fluid on each row, use fasteos.run(fluid_col=...)."
        )
    return _cached_load(fluid, None if model is None else str(model), reference_state=reference_state)


def density(
    T: ArrayLike,
    P: ArrayLike,
    fluid: str | Fluid,
    model: str | None = None,
    phase: str | Phase = "stable",
    threads: int | None = None,
) -> Any:
    """Density in kg/m3 from K and Pa. Broadcasts like a ufunc; a row without a value is NaN."""
    return cached_load(fluid, model).density(T, P, phase, threads)


def pressure(T: ArrayLike, density: ArrayLike, fluid: str | Fluid, model: str | None = None) -> Any:
    """Pressure in Pa from K and kg/m3."""
    return cached_load(fluid, model).pressure(T, density)
