"""The forms of viscosity. Each takes the conditions and a stored part, whose keys are those of its paper."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fasteos.runtime.tracing import where
from fasteos.transport import iapws
from fasteos.transport.conditions import Conditions, rational
from fasteos.transport.functions import (
    AVOGADRO,
    Part,
    at_most,
    collision_integral,
    cosh,
    double_series,
    expression,
    polynomial,
    series,
    sin,
)


def _lennard_jones(c: Conditions, part: Part) -> tuple[float, Any]:
    """The diameter in m, and the reduced temperature."""
    entry = part if "sigma_eta" in part else c.entries["viscosity"]
    sigma = entry.get("sigma_eta") or 0.809e-9 / math.cbrt(c.values["reducing_density_mol_m3"] / 1000)
    return sigma, c.T / (entry.get("epsilon_over_k") or c.values["reducing_temperature_K"] / 1.2593)


def kinetic_theory(c: Conditions, part: Part) -> Any:
    sigma, t = _lennard_jones(c, part)
    return 26.692e-9 * np.sqrt(1000 * c.M * c.T) / ((1e9 * sigma) ** 2 * collision_integral(t))


def _fitted_integral(c: Conditions, part: Part) -> Any:
    sigma, t = _lennard_jones(c, part)
    return (
        part["C"]
        * np.sqrt(1000 * part["molar_mass"] * c.T)
        / (1e9 * sigma) ** 2
        * np.exp(-series(np.log(t), part["a"], part["t"]))
    )


def _rainwater_friend(c: Conditions, part: Part) -> Any:
    sigma, t = _lennard_jones(c, part)
    return dilute(c) * c.n * (AVOGADRO * sigma**3) * series(t, part["b"], part["t"])


def _batschinski_hildebrand(c: Conditions, part: Part) -> Any:
    u, y = part["T_reduce"] / c.T, c.n / part["rhomolar_reduce"]
    packed = series(u, part["g"], part["h"]) / series(u, part["p"], part["q"])
    terms = zip(*(part[key] for key in ("a", "d1", "t1", "gamma", "l")), strict=True)
    damped = sum(a * y**d * u**t * (np.exp(gamma * y**power) if gamma else 1) for a, d, t, gamma, power in terms)
    free = double_series(u, y, zip(part["f"], part["t2"], part["d2"], strict=True))
    return damped + free * (1 / (packed - y) - 1 / packed) if any(part["f"]) else damped


def _friction_theory(c: Conditions, part: Part) -> Any:
    u = part["T_reduce"] / c.T
    ideal, repulsive = 1e-5 * c.n * c.R * c.T, 1e-5 * c.T * c.P_T  # bar
    attractive, excess = ideal * (1 + c.residual()[1]) - repulsive, repulsive - ideal
    terms = [("Ai", "", ideal), ("Aa", "Na", attractive), ("Ar", "Nr", excess), ("Aaa", "Naa", attractive**2)]
    terms += [("Adrdr", "Nrr", excess**2), ("Arr", "Nrr", repulsive**2), ("Aii", "Nii", ideal**2)]
    terms += [("Arrr", "Nrrr", repulsive**3), ("Aaaa", "Naaa", attractive**3)]
    first, second = np.exp(u) - part["c1"], np.exp(u * u) - part["c2"]
    return sum(
        (part[A][0] + part[A][1] * first + part[A][2] * second) * u ** part.get(N, 1) * pressure
        for A, N, pressure in terms
        if A in part
    )


def _entropy_scaling(c: Conditions, part: Part) -> Any:
    z = c.n * c.residual_entropy / part["rhosr_critical"]
    liquid = 1 / (1 + np.exp(-100 * (z - part["x_crossover"])))
    exponent = liquid * polynomial(z, part["c_liq"]) + (1 - liquid) * polynomial(z, part["c_vap"])
    return kinetic_theory(c, part) * (1 + part["C"] * (np.exp(exponent) - 1))


def _chung(c: Conditions, part: Part) -> Any:
    volume, Tc, mass, omega = (
        1e6 / part["rhomolar_critical"],
        part["T_critical"],
        1000 * part["molar_mass"],
        part["acentric"],
    )
    polarity = (131.3 * part["dipole_moment_D"] / math.sqrt(volume * Tc)) ** 4
    E = [0.0, *(row[0] + row[1] * omega + row[2] * polarity for row in part["E"])]
    t, Y = 1.2593 * c.T / Tc, c.n / (6 * part["rhomolar_critical"])
    integral = collision_integral(t) - 6.435e-4 * t**0.14874 * sin(18.0323 * t**-0.7683 - 7.27371)
    # (1 - exp(-x)) / x loses its digits in a thin gas.
    rise = where(E[4] * Y - 1e-4, (1 - np.exp(-E[4] * Y)) / Y, E[4] * polynomial(E[4] * Y, [1, -1 / 2, 1 / 6]))
    G = (E[1] * rise + (1 - Y / 2) / (1 - Y) ** 3 * (E[2] * np.exp(E[5] * Y) + E[3])) / (E[1] * E[4] + E[2] + E[3])
    kinetic = (
        4.0785e-6 * np.sqrt(mass * c.T) * (1 - 0.2756 * omega + 0.059035 * polarity) * (1 / G + E[6] * Y) / integral
    )
    dense = 3.6344e-6 * math.sqrt(mass * Tc) * E[7] * Y**2 * G * np.exp(E[8] + E[9] / t + E[10] / t**2)
    return (kinetic + dense) / volume ** (2 / 3)


def _corresponding_states(c: Conditions, part: Part) -> Any:
    other, factor = c.conformal(part)
    return kinetic_theory(c, part) + factor * math.sqrt(c.M / other.M) * _parts(other, other.entries["viscosity"], 1)


def _co2_dilute(c: Conditions, part: Part) -> Any:
    a, root = part["a"], c.T ** (1 / 3)
    below = a[0] + a[1] * np.sqrt(root) + a[2] * np.exp(a[3] * root) + (a[4] + a[5] * root) * np.exp(-root)
    return part["scale"] * np.sqrt(c.T) / (below + a[6] * np.sqrt(c.T))


def _hydrogen(c: Conditions, part: Part) -> Any:
    (x, y), k = c.reduced(part), part["c"]
    return k[0] * y**2 * np.exp(k[1] * x + k[2] / x + k[3] * y**2 / (k[4] + x) + k[5] * y**6)


def _helium(c: Conditions, part: Part) -> Any:
    z, hot = np.log(at_most(c.T, 300.0)), part["hot"]
    A, B, C, D = (series(z, part[key], range(-1, 4)) for key in "ABCD")
    warm = hot[0] * c.T ** hot[1] * np.exp(hot[2] / c.T + hot[3] / c.T**2 + hot[4]) - np.exp(A)
    return 1e-7 * (np.exp(polynomial(c.rho / 1000, [A, B, C, D])) + where(c.T - 100, warm, 0.0))


def _methanol(c: Conditions, part: Part) -> Any:
    (x, y), u, a, dipole = c.reduced(part), c.T / part["epsilon_K"], part["a"], part["dipole"]
    polar = a[1] * u ** a[2] + a[3] * np.exp(a[4] * u) + a[5] * np.exp(a[6] * u)
    integral = collision_integral(u) * (1 + dipole**2 / (1 + a[0] * dipole**6) * polar)
    v, gaseous = AVOGADRO * part["sigma_m"] ** 3 * c.n, 1 / (1 + np.exp(5 * (y - 1)))
    gas = 1 + v * series(u, part["b"], part["t"]) + v**2 * part["c"][0] * u**3 * np.exp(part["c"][1] / np.sqrt(u))
    B = 2 * math.pi / 3 * AVOGADRO * c.n * (part["sigma_c_m"] * double_series(x, y, part["diameter"])) ** 3
    g = (1 - B / 8) / (1 - B / 4) ** 3
    blend = gaseous * gas + (1 - gaseous) * (1 / g + 0.8 * B + 0.761 * g * B**2)
    return 2.66957e-26 / part["sigma_m"] ** 2 * np.sqrt(part["M_g_mol"] * c.T) * blend / integral


def r23(c: Conditions, part: Part) -> Any:
    """Its conductivity has this form too."""
    r, L = c.n / 1000, part["rho_L"]
    liquid = part["C2"] * L**2 * np.sqrt(c.T) * np.exp(r * part["G"] / ((L - r) * part["R"] * c.T)) / (L - r)
    peak = part["peak"] / (cosh(r - part["rhoc"]) * cosh(at_most(c.T - part["Tc"], 400.0)))
    return part["scale"] * (
        (1 - r / L) ** part["C1"] * evaluate(c, part["gas"]) + (r / L) ** part["C1"] * liquid + peak
    )


def _parts(c: Conditions, entry: Part, first: int = 0) -> Any:
    return sum(evaluate(c, entry[key]) for key in ("dilute", "initial_density", "higher_order")[first:] if key in entry)


FORMS: dict[str, Callable[[Conditions, Part], Any]] = {
    "parts": _parts,
    "expression": lambda c, part: expression(part, c.variable),
    "rational": rational,
    "kinetic_theory": kinetic_theory,
    "collision_integral": _fitted_integral,
    "powers_of_T": lambda c, part: series(c.T, part["a"], part["t"]),
    "powers_of_Tr": lambda c, part: series(c.T / part["T_reducing"], part["a"], part["t"]),
    "collision_integral_powers_of_Tstar": lambda c, part: (
        part["C"] * np.sqrt(c.T) / series(c.T / part["T_reducing"], part["a"], part["t"])
    ),
    "root_over_exp": lambda c, part: part["scale"] * np.sqrt(c.T) * np.exp(-polynomial(1 / c.T, part["a"])),
    "co2_dilute": _co2_dilute,
    "Rainwater-Friend": _rainwater_friend,
    "empirical": lambda c, part: double_series(
        part["T_reducing"] / c.T, c.n / part["rhomolar_reducing"], zip(part["n"], part["t"], part["d"], strict=True)
    ),
    "modified_Batschinski_Hildebrand": _batschinski_hildebrand,
    "friction_theory": _friction_theory,
    "hydrogen": _hydrogen,
    "rhosr-CS": _entropy_scaling,
    "Chung": _chung,
    "ECS": _corresponding_states,
    "iapws_viscosity": iapws.viscosity,
    "helium_viscosity": _helium,
    "methanol": _methanol,
    "r23": r23,
}


def evaluate(c: Conditions, part: Part) -> Any:
    return FORMS[part["form"]](c, part)


def dilute(c: Conditions) -> Any:
    return evaluate(c, c.entries["viscosity"]["dilute"])


def viscosity(c: Conditions) -> Any:
    return evaluate(c, c.entries["viscosity"])
