"""Other libraries, each on its fastest route for many rows. Each solver takes K and Pa, and returns kg/m3."""

import functools
import json
from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
import thermo
from chemicals.iapws import iapws95_rho
from CoolProp import CoolProp as coolprop

import numpy_solvers
from fasteos import Model
from fasteos.runtime.arrays import Floats

Solver = Callable[[Floats, Floats], Floats]


def row_by_row(solve: Callable[[float, float], float]) -> Solver:
    def attempt(T: float, P: float) -> float:
        try:
            return solve(T, P)
        except Exception:
            return np.nan

    return lambda T, P: np.array(list(map(attempt, T.tolist(), P.tolist())))


def props_si(fluid: str) -> Solver:
    return lambda T, P: coolprop.PropsSI("D", "T", T, "P", P, fluid)


def coolprop_table(backend: str, fluid: str) -> Solver:
    state = coolprop.AbstractState(f"{backend}&HEOS", fluid)
    state.update(coolprop.PT_INPUTS, 1e7, 400)  # some tables are built at first use
    wanted = np.array([int(coolprop.iDmolar)], np.int32)

    def solve(T: Floats, P: Floats) -> Floats:
        values, status = np.empty((T.size, 1)), np.empty(T.size, np.int32)
        state.fast_evaluate(coolprop.PT_INPUTS, P, T, wanted, values, status)
        return np.where(status == 0, values[:, 0] * state.molar_mass(), np.nan)

    return solve


def _thermo(eos: Model) -> Solver:
    kind, fluid = getattr(thermo, eos.name.upper()), eos.fluid

    def solve(T: float, P: float) -> float:
        state = kind(Tc=fluid.Tc, Pc=fluid.Pc, omega=fluid.omega, T=T, P=P)
        return fluid.molar_mass / getattr(state, f"V_{state.more_stable_phase}")

    return row_by_row(solve)


def _feos(eos: Model) -> Solver:
    """Its batch functions are for PC-SAFT only, so these go state by state."""
    import feos
    import si_units

    fluid, name = eos.fluid, feos.Identifier(name=eos.fluid.name)
    if eos.name == "pr":
        constants, make = (
            {"tc": fluid.Tc, "pc": fluid.Pc, "acentric_factor": fluid.omega},
            feos.EquationOfState.peng_robinson,
        )
    else:
        stored, values = (
            json.loads(coolprop.get_fluid_param_string(fluid.name, "JSON"))[0]["EOS"][0],
            eos.parameters.values,
        )
        constants = {"tc": values["reducing_temperature_K"], "rhoc": values["reducing_density_mol_m3"]}
        constants, make = (
            constants | {"residual": stored["alphar"], "ideal_gas": stored["alpha0"]},
            feos.EquationOfState.multiparameter,
        )
    equation = make(feos.Parameters.new_pure(feos.PureRecord(name, 1000 * fluid.molar_mass, **constants)))
    unit = si_units.MOL / si_units.METER**3 / fluid.molar_mass
    return row_by_row(
        lambda T, P: feos.State(equation, temperature=T * si_units.KELVIN, pressure=P * si_units.PASCAL).density / unit
    )


def peers_of(eos: Model) -> dict[str, tuple[Solver, int]]:
    """Each library that has this equation, with how many rows to time it on."""
    found = {"NumPy": (functools.partial(numpy_solvers.density, eos), 2**15 if eos.name == "reference" else 2**17)}
    if backend := {"reference": "HEOS", "pr": "PR", "srk": "SRK"}.get(eos.name):
        found["CoolProp PropsSI"] = props_si(f"{backend}::{eos.fluid.name}"), 10_000
    if hasattr(eos, "d1"):
        found["thermo"] = _thermo(eos), 5000
    if (eos.name, eos.fluid.name) == ("reference", "Water"):
        found["thermo (chemicals)"] = row_by_row(iapws95_rho), 2000
    if eos.name in ("reference", "pr") and find_spec("feos"):
        found["FeOs"] = _feos(eos), 1000
    return found
