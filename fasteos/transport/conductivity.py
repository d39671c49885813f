"""The forms of thermal conductivity. Each takes the conditions and a stored part, whose keys are those of its paper."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fasteos.runtime.tracing import where
from fasteos.transport import iapws
from fasteos.transport.conditions import Conditions, rational
from fasteos.transport.functions import Part, crossover, double_series, expression, series
from fasteos.transport.viscosity import dilute, kinetic_theory, r23, viscosity


def _olchowy_sengers(c: Conditions, part: Part) -> Any:
    far, state = part.get("T_ref") or part["T_ref_over_T_red"] * c.values["reducing_temperature_K"], c.whole
    scale = c.entries["reducing_pressure_Pa"] / c.values["reducing_density_mol_m3"]
    susceptibility = scale * c.delta * (1 / c.P_n() - far / c.T / c.P_n(far))
    length = part["zeta0"] * (susceptibility / part["GAMMA"]) ** (part["nu"] / part["gamma"])
    diffusivity = part["R0"] * part["k"] * c.T / (6 * math.pi * viscosity(c) * length)
    enhancement = c.rho * state.cp * diffusivity * crossover(part["qD"] * length, c.delta, state.cv / state.cp)
    return where(susceptibility - 2.2e-15, enhancement, 0.0)


def _corresponding_states(c: Conditions, part: Part) -> Any:
    (other, factor), internal = c.conformal(part), part["f_int"]
    share = 1000 * series(c.T / internal["T_reducing"], internal["a"], internal["t"])
    gas = kinetic_theory(c, part) * (c.R / c.M) * (3.75 + share * (c.ideal_cv - 1.5))
    dense = factor * math.sqrt(other.M / c.M) * evaluate(other, other.entries["conductivity"]["residual"])
    return gas + dense + evaluate(c, part["critical"])


def _friend_dilute(c: Conditions, part: Part, viscous: Any = None) -> Any:
    cv = c.ideal_cv * (part.get("T_cv", c.values["reducing_temperature_K"]) / c.values["reducing_temperature_K"]) ** 2
    internal = (part["f"][0] + part["f"][1] * part["epsilon_K"] / c.T) * (cv - 1.5)
    return part["scale"] * (dilute(c) if viscous is None else viscous) * (3.75 + internal)


def _methane_susceptibility(c: Conditions, part: Part, cold: Any, thin: Any) -> Any:
    """The equation's own, but for a scaled one in a box round the critical point."""
    (x, y), near, (_, z, change, *_) = c.reduced(part), part["near"], c.residual()
    ratio = y / c.delta  # the correlation has a critical density of its own
    own = part["Zc"] * y / x / (1 + 2 * ratio * z + ratio**2 * (change - z))
    m = abs(thin) ** (-1 / near["beta"])
    theta = where(-1 / (near["S"] * m) - cold, 1 + near["E"] * (1 + near["S"] * cold * m) ** (2 * near["beta"]), 1.0)
    scaled = (
        near["Q"] * abs(thin) ** -near["a"] * theta ** near["b"] / (theta + near["W"] * cold * m * (theta + near["R"]))
    )
    scaled = where(abs(thin) - 1e-14, scaled, near["Lambda"] * abs(cold) ** -near["gamma"])
    return where(near["box"] - abs(cold), where(near["box"] - abs(thin), scaled, own), own)


def _methane(c: Conditions, part: Part) -> Any:
    (x, y), line, F, (_, z, _, _, D_z, _) = c.reduced(part), part["vapor"], part["F"], c.residual()
    cold, thin, gas = 1 - x, 1 - y, rational(c, part["eta_dilute"])
    saturated = np.exp(line["T_r"] / c.T * series(1 - c.T / line["T_r"], line["n"], line["t"]))
    saturated = where(line["T_r"] - c.T, where(line["reducing_value"] - c.n, saturated, 1.0), 1.0)
    dense = part["dense_scale"] * (double_series(x, y, part["dense"]) + part["j7"] * y**2 / saturated)
    slope = 1 + y / c.delta * (z - D_z / (x * c.tau))
    critical = (
        x**2
        / (gas + rational(c, part["eta_dense"]))
        * slope**2
        * _methane_susceptibility(c, part, cold, thin) ** part["exponent"]
    )
    critical *= part["critical_scale"] * np.exp(-F[0] * np.sqrt(abs(cold)) - F[1] * thin**2 - F[2] * thin)
    return _friend_dilute(c, part["dilute"], gas) + dense + critical


def _helium(c: Conditions, part: Part) -> Any:
    near, T, rho = part["near"], c.T, c.rho
    beta, gamma, delta = near["beta"], near["gamma"], near["delta"]
    dT, dr = abs(1 - T / near["Tc"]), abs(1 - rho / near["rhoc"])
    z, weight = (dT / dr) ** (1 / beta), (dT / 0.2) ** 2 + (dr / 0.25) ** 2
    u = 1 + z / near["x0"]
    g = near["E2"] * u ** (2 / beta)
    h = near["E1"] * u * (1 + g) ** ((gamma - 1) / (2 * beta))
    slope = h * (1 + (gamma - 1) * g / (beta**2 * (1 + g))) / (u * near["x0"])
    own = 1 / (c.n * c.P_n())
    scaled = 1 / (near["Pc"] * (rho / near["rhoc"]) ** 2 * dr ** (delta - 1) * (delta * h - z * slope / beta))
    compressibility = where(weight - 1, own, weight * own + (1 - weight) * scaled)
    critical = near["scale"] * np.sqrt(compressibility) * (T * c.P_T) ** 2 / (rho * viscosity(c))
    critical = where((T - 3.5) * (12 - T), critical * np.exp(-18.66 * dT**2 - 4.25 * dr**4), 0.0)
    gas = part["dilute"][0] * T ** part["dilute"][1] * np.exp(double_series(T, rho, part["dilute_exp"]))
    dense = double_series(T, rho, part["dense"]) + double_series(T, rho, part["dense_log"]) * np.log(
        rho / part["rho_log"]
    )
    return gas + dense + critical


def _ratio(c: Conditions, part: Part) -> Any:
    x = c.T / part["T_reducing"]
    return series(x, part["A"], part["n"]) / series(x, part["B"], part["m"])


def _damped(c: Conditions, part: Part) -> Any:
    terms = zip(*(part[key] for key in ("A", "t", "d", "gamma", "l")), strict=True)
    return sum(
        A * c.tau**t * c.delta**d * (np.exp(-gamma * c.delta**power) if gamma else 1) for A, t, d, gamma, power in terms
    )


FORMS: dict[str, Callable[[Conditions, Part], Any]] = {
    "parts": lambda c, entry: sum(
        evaluate(c, entry[key]) for key in ("dilute", "residual", "critical") if key in entry
    ),
    "expression": lambda c, part: expression(part, c.variable),
    "rational": rational,
    "ratio_of_polynomials": _ratio,
    "eta0_and_poly": lambda c, part: 1e6 * part["A"][0] * dilute(c) + series(c.tau, part["A"][1:], part["t"][1:]),
    "friend_dilute": _friend_dilute,
    "polynomial": lambda c, part: double_series(
        part["T_reducing"] / c.T, c.rho / part["rhomass_reducing"], zip(part["B"], part["t"], part["d"], strict=True)
    ),
    "polynomial_and_exponential": _damped,
    "simplified_Olchowy_Sengers": _olchowy_sengers,
    "r123_critical": lambda c, part: (
        part["a"][0] * np.exp(part["a"][1] * (c.tau - 1) ** 4 + part["a"][2] * (c.delta - 1) ** 2)
    ),
    "ECS": _corresponding_states,
    "iapws_conductivity": iapws.conductivity,
    "methane_conductivity": _methane,
    "helium_conductivity": _helium,
    "r23": r23,
}


def evaluate(c: Conditions, part: Part) -> Any:
    return FORMS[part["form"]](c, part)


def conductivity(c: Conditions) -> Any:
    return evaluate(c, c.entries["conductivity"])
