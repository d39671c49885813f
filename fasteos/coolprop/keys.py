"""CoolProp's names for quantities, in lower case, and how each follows from one of our states."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fasteos.calculator import Flash
from fasteos.errors import FasteosError
from fasteos.status import Phase

PHASE_NAMES = (
    "liquid",
    "supercritical",
    "supercritical_gas",
    "supercritical_liquid",
    "critical_point",
    "gas",
    "twophase",
)


class Output(NamedTuple):
    props: tuple[str, ...]
    value: Callable[[Any, Flash], Any]  # of the model and the state


def _spelled(table: dict[str, Any]) -> dict[str, Any]:
    return {spelling.lower(): entry for spellings, entry in table.items() for spelling in spellings.split()}


# Our name, and the power of the molar mass that turns it into CoolProp's.
INPUTS: dict[str, tuple[str, int]] = _spelled(
    {
        "T": ("T", 0),
        "P": ("P", 0),
        "Q Qmass": ("quality", 0),
        "D Dmass": ("density", 0),
        "Dmolar": ("density", -1),
        "H Hmass": ("enthalpy", 0),
        "Hmolar": ("enthalpy", 1),
        "S Smass": ("entropy", 0),
        "Smolar": ("entropy", 1),
        "U Umass": ("internal_energy", 0),
        "Umolar": ("internal_energy", 1),
    }
)
_PLAIN = INPUTS | _spelled(
    {
        "G Gmass": ("gibbs", 0),
        "Gmolar": ("gibbs", 1),
        "C Cpmass": ("cp", 0),
        "Cpmolar": ("cp", 1),
        "O Cvmass": ("cv", 0),
        "Cvmolar": ("cv", 1),
        "A speed_of_sound": ("sound_speed", 0),
        "V viscosity": ("viscosity", 0),
        "L conductivity": ("conductivity", 0),
        "Prandtl": ("prandtl", 0),
        "Z": ("z", 0),
        "Bvirial": ("second_virial", 1),
        "isothermal_compressibility": ("compressibility", 0),
        "isobaric_expansion_coefficient": ("expansivity", 0),
    }
)


def _scaled(name: str, power: int) -> Output:
    return Output((name,), lambda model, state: state[name] * model.fluid.molar_mass**power)


def _helmholtz(power: int) -> Output:
    return Output(("gibbs",), lambda model, s: (s["gibbs"] - s.P / s.density) * model.fluid.molar_mass**power)


def _ideal_cp(power: int) -> Output:
    return Output(("cp",), lambda model, s: model.ideal_heat_capacity(s.T) * model.fluid.molar_mass**power)


def _phase(model: Any, state: Flash) -> Any:
    limits = model.equation.limits
    cases = {
        "twophase": state.phase == Phase.TWO_PHASE,
        "supercritical": state.phase == Phase.SUPERCRITICAL,
        "supercritical_gas": limits.critical_temperature <= state.T,
        "supercritical_liquid": limits.critical_pressure <= state.P,
        "liquid": state.phase == Phase.LIQUID,
    }
    return np.select(list(cases.values()), [PHASE_NAMES.index(name) for name in cases], PHASE_NAMES.index("gas"))


OUTPUTS: dict[str, Output] = {key: _scaled(*entry) for key, entry in _PLAIN.items()} | _spelled(
    {
        "Q Qmass": Output((), lambda model, s: np.where(np.isnan(s.quality), -1.0, s.quality)),
        "Phase": Output((), _phase),
        "Helmholtzmass": _helmholtz(0),
        "Helmholtzmolar": _helmholtz(1),
        "Cp0mass": _ideal_cp(0),
        "Cp0molar": _ideal_cp(1),
        "isentropic_expansion_coefficient": Output(
            ("sound_speed",), lambda model, s: s["sound_speed"] ** 2 * s.density / s.P
        ),
    }
)


def _stated(model: Any, key: str) -> Any:
    return model.parameters.range[key]


def _triple_pressure(model: Any) -> float:
    return model.saturation(_stated(model, "temperature_K")[0]).pressure


CONSTANTS: dict[str, Callable[[Any], float]] = _spelled(
    {
        "Tcrit T_critical": lambda model: model.equation.limits.critical_temperature,
        "pcrit p_critical": lambda model: model.equation.limits.critical_pressure,
        "rhocrit rhomass_critical": lambda model: model.critical_point.molar_density * model.fluid.molar_mass,
        "rhomolar_critical": lambda model: model.critical_point.molar_density,
        "Ttriple T_triple": lambda model: model.fluid.triple_temperature,
        "ptriple p_triple pmin p_min": _triple_pressure,
        "Tmin T_min": lambda model: _stated(model, "temperature_K")[0],
        "Tmax T_max": lambda model: _stated(model, "temperature_K")[1],
        "pmax p_max": lambda model: _stated(model, "pressure_Pa")[1],
        "M molar_mass molarmass molemass": lambda model: model.fluid.molar_mass,
        "acentric": lambda model: model.fluid.omega,
        "gas_constant": lambda model: model.gas_constant,
        "T_reducing": lambda model: model.parameters.values["reducing_temperature_K"],
        "rhomolar_reducing": lambda model: model.parameters.values["reducing_density_mol_m3"],
        "rhomass_reducing": lambda model: model.parameters.values["reducing_density_mol_m3"] * model.fluid.molar_mass,
    }
)


def _gradient(name: str, state: Flash) -> tuple[Any, Any]:
    """In T at fixed P, and in P at fixed T."""
    volume, density = 1 / state.density, (state["drho_dt"], state["drho_dp"])
    entropy = state["cp"] / state.T, density[0] * volume**2
    work = [state.P * volume**2 * each for each in density]
    return {
        "T": (1.0, 0.0),
        "P": (0.0, 1.0),
        "density": density,
        "entropy": entropy,
        "enthalpy": (state["cp"], state.T * entropy[1] + volume),
        "internal_energy": (state["cp"] + work[0], state.T * entropy[1] + work[1]),
        "gibbs": (-state["entropy"], volume),
    }[name]


def _derivative(of: tuple[str, int], by: tuple[str, int], at: tuple[str, int]) -> Output:
    def value(model: Any, state: Flash) -> Any:
        a, b, c = (_gradient(name, state) for name, _ in (of, by, at))
        ratio = np.divide(a[0] * c[1] - a[1] * c[0], b[0] * c[1] - b[1] * c[0])
        return ratio * model.fluid.molar_mass ** (of[1] - by[1])

    return Output(("cp", "entropy", "drho_dt", "drho_dp"), value)


def find_output(key: str) -> Output:
    if (name := key.strip().lower()) in OUTPUTS:
        return OUTPUTS[name]
    if name in CONSTANTS:
        return Output((), lambda model, state: constant(model, key))
    if parts := re.fullmatch(r"d\((\w+)\)/d\((\w+)\)\|(\w+)", name):
        known = {each: entry for each, entry in _PLAIN.items() if each in INPUTS or entry[0] == "gibbs"}
        if all(known.get(each, ("quality",))[0] != "quality" for each in parts.groups()):
            return _derivative(*(known[each] for each in parts.groups()))
    raise FasteosError(f"The output {key!r} is not offered by fasteos.coolprop.")


def constant(model: Any, key: str) -> float:
    if (name := key.strip().lower()) not in CONSTANTS:
        raise FasteosError(f"{key!r} is not a constant that fasteos.coolprop offers.")
    try:
        if np.isfinite(value := float(CONSTANTS[name](model))):
            return value
    except (LookupError, AttributeError, TypeError):
        pass
    raise FasteosError(f"The {model.name} model has no {key} for {model.fluid.name}.")
