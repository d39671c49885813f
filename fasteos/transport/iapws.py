"""The IAPWS formulations for water and heavy water. Lengths are in nm."""

from typing import Any

import numpy as np

from fasteos.runtime.tracing import where
from fasteos.transport.conditions import Conditions
from fasteos.transport.functions import Part, arctan, crossover, double_series


def _background(c: Conditions, part: Part) -> Any:
    x, y = c.reduced(part)
    dilute = np.sqrt(x) * double_series(x, y, part["top"]) / double_series(x, y, part["bottom"])
    return dilute * np.exp(y * double_series(1 / x - 1, y - 1, part["H"]))


def _correlation_length(c: Conditions, part: Part) -> Any:
    x, y = c.reduced(part)
    excess = c.M / c.P_n() - part["x_ref"] / x * (c.M / c.P_n(part["x_ref"] * part["T_red"]))
    susceptibility = y * (part["P_red"] / part["rho_red"]) * excess
    return where(
        susceptibility, part["xi0_nm"] * (susceptibility / part["Gamma0"]) ** (part["nu"] / part["gamma"]), 0.0
    )


def viscosity(c: Conditions, part: Part) -> Any:
    length = _correlation_length(c, part)
    q, k = length / part["lD_nm"], length / part["lC_nm"]
    secant = np.sqrt(1 + q * q)
    angle, sine, cosine = arctan(q), q / secant, 1 / secant
    w = np.sqrt(abs(k - 1) / (k + 1)) * q / (1 + secant)
    L = where(k - 1, np.log((1 + w) / (1 - w)), 2 * arctan(w))
    near = sine * (3 - 4 * sine**2) / 12 - sine * cosine / (2 * k) + (1 - 1.25 * k**2) * sine / k**2
    near -= ((1 - 1.5 * k**2) * angle - abs(k**2 - 1) ** 1.5 * L) / k**3
    far = k * q**5 / 5 * (1 - k + k**2 - 765 / 504 * q**2)
    return 1e-6 * _background(c, part) * np.exp(part["x_mu"] * where(length - part["xi_switch_nm"], near, far))


def conductivity(c: Conditions, part: Part) -> Any:
    (x, y), q, state = c.reduced(part), _correlation_length(c, part) / part["lD_nm"], c.whole
    critical = part["Lambda"] * x * y * (state.cp / part["R_mass"]) * crossover(q, y, state.cv / state.cp)
    critical /= q * 1e6 * viscosity(c, c.entries["viscosity"])
    return 1e-3 * (_background(c, part) + where(q - 1.2e-7, critical, 0.0))
