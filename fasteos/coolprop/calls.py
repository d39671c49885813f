"""PropsSI and its relatives: CoolProp's arguments in, its shapes and its ways of failing out."""

import warnings
from typing import Any

import numpy as np

from fasteos import catalogue
from fasteos.calculator import Flash
from fasteos.coolprop.keys import CONSTANTS, INPUTS, OUTPUTS, PHASE_NAMES, constant, find_output
from fasteos.errors import FasteosError
from fasteos.loading import cached_load
from fasteos.model import Model
from fasteos.models.reference_states import state_name
from fasteos.runtime.arrays import flatten
from fasteos.solvers.block import melting_pressure
from fasteos.status import Phase, Status

BACKENDS = {"HEOS": "reference", "PR": "pr", "SRK": "srk"}
IMPOSED = dict.fromkeys((*PHASE_NAMES, "not_imposed"), "stable") | {"liquid": "liquid", "gas": "vapor"}

_reference_states: dict[str, str] = {}


class ExtrapolationWarning(UserWarning):
    """A value lies outside its equation's stated range."""


def _model(fluid: Any) -> Model:
    if not isinstance(fluid, str):
        raise FasteosError(f"The fluid must be a name, not {fluid!r}.")
    backend, _, name = fluid.rpartition("::")
    if (backend := backend.upper() or "HEOS") not in BACKENDS:
        raise FasteosError(f"The {backend} back end is not offered by fasteos.coolprop. Use {', '.join(BACKENDS)}.")
    if catalogue.is_mixture(name):
        raise FasteosError(f"A mixture is not offered by fasteos.coolprop. Use fasteos.load({name!r}).")
    model = cached_load(name, BACKENDS[backend])
    state = _reference_states.get(model.fluid.name)
    return cached_load(name, BACKENDS[backend], state) if state else model


def set_reference_state(fluid: str, state: str) -> None:
    """IIR, ASHRAE, NBP or DEF, for later calls of this module alone."""
    model, name = _model(fluid), state_name("DEF" if state == "RESET" else state)
    cached_load(model.fluid.name, model.name, name)  # refuses a state that the fluid lacks
    _reference_states[model.fluid.name] = name


def Props1SI(first: str, second: str) -> float:
    """A fluid's constant. The key and the fluid come in either order."""
    key, fluid = (second, first) if second.lower() in CONSTANTS else (first, second)
    return constant(_model(fluid), key)


def _flash(model: Model, given: dict[str, Any], props: list[str]) -> tuple[Flash, Any]:
    """The states, and which rows CoolProp's caller should take as failed."""
    state, phase = {}, "stable"
    for key, values in given.items():
        name, _, imposed = key.strip().lower().partition("|")
        if name not in INPUTS or (imposed and imposed.removeprefix("phase_") not in IMPOSED):
            raise FasteosError(f"The input {key!r} is not offered by fasteos.coolprop.")
        state[INPUTS[name][0]] = values / model.limits.molar_mass ** INPUTS[name][1]
        phase = IMPOSED[imposed.removeprefix("phase_")] if imposed else phase
    obeyed = state.keys() in ({"T", "P"}, {"T", "density"})
    found = model.flash(**state, props=props, phase=phase if obeyed else "stable")
    failed = np.isnan(found.density)
    if phase != "stable" and not obeyed and "quality" not in state:
        other = Phase.VAPOR if phase == "liquid" else Phase.LIQUID
        if np.isin(found.phase, (other, Phase.TWO_PHASE)).any():
            raise FasteosError(f"A metastable {phase} from {' and '.join(given)} is not offered by fasteos.coolprop.")
    if (outside := found.status == Status.EXTRAPOLATED).any():
        if phase == "stable":
            failed |= (
                outside & (found.phase != Phase.VAPOR) & (melting_pressure(model.fluid.melting, found.T) < found.P)
            )
        if (rows := np.flatnonzero(outside & ~failed)).size:
            warnings.warn(f"{model.fluid.name} is extrapolated: {found.reason(rows[0])}.", ExtrapolationWarning, 3)
    return found, failed


def PropsSI(*arguments: Any) -> Any:
    """`PropsSI(output, name1, value1, name2, value2, fluid)`, or `PropsSI(constant, fluid)`.

    As in CoolProp, one state without a value raises ValueError, and such a row among others is infinite.
    """
    if len(arguments) == 2:
        return Props1SI(*arguments)
    if len(arguments) != 6:
        raise TypeError(f"PropsSI takes 2 or 6 arguments, not {len(arguments)}.")
    wanted, name1, value1, name2, value2, fluid = arguments
    model, keys = _model(fluid), [wanted] if isinstance(wanted, str) else list(wanted)
    outputs = [find_output(key) for key in keys]
    (first, second), _ = flatten(np.asarray(value1), np.asarray(value2))
    shape = np.broadcast_shapes(np.shape(value1), np.shape(value2))
    if all(key.strip().lower() in CONSTANTS for key in keys):
        values = np.tile([constant(model, key) for key in keys], (first.size, 1))
    else:
        props = [name for each in outputs for name in each.props]
        found, failed = _flash(model, {name1: first, name2: second}, props)
        with np.errstate(all="ignore"):
            values = np.column_stack([np.where(failed, np.nan, each.value(model, found)) for each in outputs])
        if values.size and np.isnan(values).all():
            why = found.reason(0) or "it has no single value " + ("in two phases" if found.quality[0] >= 0 else "there")
            state = f"{name1} = {first[0]:.9g} and {name2} = {second[0]:.9g}"
            raise FasteosError(f"No {keys[0]} of {model.fluid.name} at {state}: {why}.")
        values[np.isnan(values)] = np.inf
    values = values.reshape((*shape, len(keys)) if len(keys) > 1 else shape if isinstance(wanted, str) else shape or 1)
    return values if values.ndim else float(values)


def PhaseSI(name1: str, value1: float, name2: str, value2: float, fluid: str) -> str:
    """The phase's name, or "unknown" and why."""
    try:
        model = _model(fluid)
        found, failed = _flash(model, {name1: np.array([value1], float), name2: np.array([value2], float)}, [])
    except FasteosError as error:
        return f"unknown: {error}"
    return f"unknown: {found.reason(0)}" if failed[0] else PHASE_NAMES[OUTPUTS["phase"].value(model, found)[0]]
