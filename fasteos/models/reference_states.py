"""Where enthalpy and entropy are zero. A choice moves two constants of the ideal-gas part, and is stored there."""

from dataclasses import replace
from typing import NamedTuple

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.model import Model
from fasteos.parameters import ParameterSet
from fasteos.status import Status

DEFAULT = "default"


class ReferenceState(NamedTuple):
    """Of the saturated liquid."""

    by: str
    at: float  # K or Pa
    enthalpy: float  # J/kg
    entropy: float  # J/(kg K)


STATES = {
    "IIR": ReferenceState("T", 273.15, 200_000.0, 1000.0),
    "ASHRAE": ReferenceState("T", 233.15, 0.0, 0.0),
    "NBP": ReferenceState("P", 101_325.0, 0.0, 0.0),
}


def state_name(text: str) -> str:
    if (name := str(text).strip().upper()) in STATES:
        return name
    if name in ("DEFAULT", "DEF"):
        return DEFAULT
    raise FasteosError(f"Unknown reference state {text!r}. Choose from: {', '.join(STATES)}, {DEFAULT}.")


def reference_state_of(fluid: Fluid) -> str:
    return (fluid.ideal_gas or {}).get("reference_state", {}).get("name", DEFAULT)


def with_reference_state(model: Model, text: str) -> ParameterSet:
    name, fluid = state_name(text), model.fluid
    if name == reference_state_of(fluid):
        return model.parameters
    model.check(["enthalpy"])
    part = dict(fluid.ideal_gas or {})
    own = part.pop("reference_state", {}).get("default") or {key: part[key] for key in ("constant", "tau")}
    if name == DEFAULT:
        return replace(model.parameters, fluid=replace(fluid, ideal_gas=part | own))
    state = STATES[name]
    saturated = model.saturation(T=state.at) if state.by == "T" else model.saturation(P=state.at)
    if saturated.status != Status.OK:
        raise FasteosError(
            f"The {name} reference state is the saturated liquid at {state.at:g} {'K' if state.by == 'T' else 'Pa'}, "
            f"which {fluid.name} does not have in its range. Choose another, or leave it out."
        )
    R = model.gas_constant / model.limits.molar_mass
    part["constant"] -= float(state.entropy - saturated.liquid_entropy) / R
    part["tau"] += float(state.enthalpy - saturated.liquid_enthalpy) / (R * part["reducing_temperature_K"])
    part["reference_state"] = {"name": name, "default": own}
    return replace(model.parameters, fluid=replace(fluid, ideal_gas=part))
