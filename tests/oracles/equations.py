"""Each equation's Z(T, molar density) in plain NumPy, as its source prints it. None of this uses the kernels."""

import numpy as np

from fasteos.models import bwr, lee_kesler

R = 8.314462618
R_LITRE_BAR = 0.08314462618


def _coefficient(values, letter, T, factor):
    X0, X1, X2 = (values[f"{letter}{index}"] for index in range(3))
    return X0 - factor * X1 / (R_LITRE_BAR * T) + factor * X2 * np.log(T) / R_LITRE_BAR


def regularity_coefficients(values, T):
    return _coefficient(values, "A", T, 2), _coefficient(values, "B", T, 2)


def regularity(parameters, T, density):
    (A, B), rho = regularity_coefficients(parameters.values, T), density / 1000
    return (1 + (A + B * rho) * rho ** {"regularity": 1, "gma": 3}[parameters.model]) / 2


def ir(parameters, T, density):
    (A, B, C), rho = (_coefficient(parameters.values, letter, T, 1) for letter in "ABC"), density / 1000
    return 1 + rho * (A + rho * (B + rho * C))


def _kaplun_terms(k, T, density):
    tau, w = k["critical_temperature_K"] / T, density / k["critical_density_mol_m3"]
    g1 = k["a1"] * (np.exp(k["a2"] * tau) - 1 - k["a2"] * tau)
    g6 = k["a6"] * (np.exp(6 * tau) - 6 * tau)
    b = -k["a3"] * (np.exp(-tau) - 1) - k["a4"] * (np.exp(-3 * tau) - 1) - k["a5"] * tau
    return g1, g6, b, w, k["wt"] - w, w / (1 - k["Zc"] * w)


def kaplun(parameters, T, density):
    k = parameters.values
    g1, g6, b, w, u, y = _kaplun_terms(k, T, density)
    repulsion = 1 + y * (k["a7"] + y * (k["a8"] + y * (k["a9"] + y * k["a10"])))
    return repulsion + g1 * (w * u * u * (4 * w - k["wt"])) + b * w - g6 * (w * w * u * u * u * (3 * w - k["wt"]))


def kaplun_energy(parameters, T, density):
    k = parameters.values
    g1, g6, b, w, u, y = _kaplun_terms(k, T, density)
    energy, integral = -g1 * w * u**3 + b * w + g6 * w**2 * u**4 / 2, -np.log(1 - k["Zc"] * w) / k["Zc"]
    for power in range(1, 5):
        energy, integral = energy + k[f"a{6 + power}"] * integral, (y**power / power - integral) / k["Zc"]
    return energy


def mism(parameters, T, density):
    k = parameters.values
    x, y = k["vaporization_enthalpy_over_R_K"] / T, k["b_m3_mol"] * density
    B2 = (0.10 - 0.054 * x**2 - 0.00028 * x**4) / k["boiling_density_mol_m3"]
    A, E = k["alpha_m3_mol"] / k["b_m3_mol"], (k["alpha_m3_mol"] - B2) / k["b_m3_mol"]
    return 1 - E * y / (1 + 0.22 * 0.55 * y) + A * y / ((1 - 0.55 * y) * (1 - k["c"] * y))


def _benedict(B, C, D, F, beta, gamma, rho):
    square = rho * rho
    return (
        1
        + B * rho
        + C * square
        + D * (square * square * rho)
        + F * (square * (beta + gamma * square) * np.exp(-gamma * square))
    )


def benedict(parameters, T, density):
    k, RT = parameters.values, 0.08207 * T
    B, C = k["B0"] - k["A0"] / RT - k["C0"] / (RT * T**2), k["b"] - k["a"] / RT
    return _benedict(B, C, k["a"] * k["alpha"] / RT, k["c"] / (RT * T**2), 1, k["gamma"], density / 1000)


def starling(parameters, T, density):
    fluid = parameters.fluid
    Tr, k = T / fluid.Tc, [None, *(np.array(bwr.STARLING_A) + np.array(bwr.STARLING_B) * fluid.omega)]
    k[11] = bwr.STARLING_A[10] + bwr.STARLING_B[10] * fluid.omega * np.exp(-3.8 * fluid.omega)
    B, attraction = k[1] - k[2] / Tr - k[3] / Tr**3 + k[9] / Tr**4 - k[11] / Tr**5, k[6] / Tr + k[10] / Tr**2
    return _benedict(B, k[5] - attraction, k[7] * attraction, k[8] / Tr**3, 1, k[4], density / fluid.critical_density)


def lee_kesler_fluid(constants, Tr, D):
    b1, b2, b3, b4, c1, c2, c3, c4, d1, d2, beta, gamma = constants
    return _benedict(
        b1 - b2 / Tr - b3 / Tr**2 - b4 / Tr**3, c1 - c2 / Tr + c3 / Tr**3, d1 + d2 / Tr, c4 / Tr**3, beta, gamma, D
    )


LEE_KESLER_FLUIDS = lee_kesler.SIMPLE, lee_kesler.REFERENCE


def parsafar(parameters, T, density):
    """The wide liquid branch and the gas."""
    Tr, Vr = T / parameters.fluid.Tc, parameters.fluid.critical_density / density
    a, b = (-0.305, 11.08, 24.5, 152.4, 379.7, 356.6), (1.193, -15.62, -66.31, -358.9, -965.5, -913.8)
    liquid = np.polyval(a[::-1], np.log(Tr)) + np.polyval(b[::-1], np.log(Tr)) * Vr
    A = np.polyval([0.02601, -0.30790, 1.32392, -2.42252, 2.60335], Tr) - 0.87883 / Tr**6 - 0.02266 / Tr**8
    n = np.polyval([-0.00667, 0.07650, -0.31547, 0.54505, -1.33023], Tr) - 0.29309 / Tr**6 + 0.6344 / Tr**8
    gas = A * Vr ** np.where(Tr < 1, 0, n + 1)
    return np.where(Tr < 1, liquid, gas) + parameters.values["Zc"] / Tr * (3 / (8 * Vr**4) - 5 / (4 * Vr**2))


Z = {
    "regularity": regularity,
    "gma": regularity,
    "ir": ir,
    "kaplun": kaplun,
    "mism": mism,
    "bwr": benedict,
    "bwrs": starling,
    "parsafar": parsafar,
}
