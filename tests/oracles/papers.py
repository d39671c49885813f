"""Our figures for what the papers print. The tests hold them to limits, and bench/validate.py publishes them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from CoolProp.CoolProp import PropsSI

import fasteos
import published
from fasteos import Fluid
from scoring import saturated_liquid, standard_grids
from support import aad

ATMOSPHERE = 101325.0


def printed(name):
    return np.genfromtxt(Path(__file__).parent / "printed" / f"{name}.csv", delimiter=",", names=True)


def largest(calculated, expected):
    return float(abs(calculated - expected).max())


def ir_table_2():
    """The largest miss of the calculated column in mol/m3, and the AAD of one nine-constant fit from the measured."""
    table = printed("ir_eos_table2")
    T, P = table["T_K"], 1e6 * table["P_MPa"]
    ours = [fasteos.load("Moradian2024Gas", "ir", f"{t}K").molar_density(t, p) for t, p in zip(T, P, strict=True)]
    whole = fasteos.load("Moradian2024Gas").molar_density(T, P)
    return largest(np.array(ours), table["rho_second_column_mol_per_m3"]), aad(
        whole, table["rho_first_column_mol_per_m3"]
    )


def mousazadeh_table_2(name, parameter_set="published"):
    """AAD of the saturated liquid, against CoolProp where it has the fluid and a handbook correlation elsewhere."""
    eos, span = fasteos.load(name, "mism", parameter_set), published.MISM[name][7]
    data, _ = saturated_liquid(eos.fluid, span)
    P, density = data.P, data.density
    if fasteos.parameter_sets(name, "reference"):
        P, density = (PropsSI(key, "T", data.T, "Q", 0, name) for key in ("P", "Dmolar"))
    return aad(eos.molar_density(data.T, P, "liquid"), density)


def mousazadeh_table_4(name, temperatures, bars):
    """AAD of the compressed liquid, on a 15 by 15 grid."""
    T, P = (each.ravel() for each in np.meshgrid(np.linspace(*temperatures, 15), 1e5 * np.linspace(*bars, 15)))
    density = PropsSI("Dmolar", "T", T, "P", P, name)
    dense = np.isfinite(density) & (density > PropsSI("rhomolar_critical", name))
    deviations = fasteos.load(name, "mism").molar_density(T[dense], P[dense], "liquid") / density[dense] - 1
    return 100 * np.nanmean(abs(deviations))


def mousazadeh_table_5(name, temperatures):
    """The vapour's AAD in density, cp and cv; its mean error in H (J/mol) and in S (J/(mol K))."""
    T, P = (
        each.ravel() for each in np.meshgrid(np.linspace(*temperatures, 10), 1e5 * np.array([1, 10, 20, 30, 40, 50]))
    )
    vapor = PropsSI("Dmolar", "T", T, "P", P, name) < PropsSI("rhomolar_critical", name)
    eos = fasteos.load(name, "mism")
    ours = eos.solve(T[vapor], P[vapor], ["cp", "cv", "enthalpy", "entropy"], "vapor")
    keys = {"density": "D", "cp": "C", "cv": "O", "enthalpy": "H", "entropy": "S"}
    theirs = {each: PropsSI(key, "T", T[vapor], "P", P[vapor], name) for each, key in keys.items()}
    relative = [aad(ours[each], theirs[each]) for each in ("density", "cp", "cv")]
    return [
        *relative,
        *(eos.fluid.molar_mass * abs(ours[each] - theirs[each]).mean() for each in ("enthalpy", "entropy")),
    ]


def standard_errors(name, model):
    """AAD of the compressed liquid, the vapour and the supercritical fluid."""
    eos = fasteos.load(name, model)
    return [100 * np.nanmean(abs(grid.deviations(eos))) for grid in standard_grids(eos.fluid).values()]


def parsafar_errors(name, branch):
    """AAD inside the window of the "narrow" or "wide" liquid, or of the "gas" from Tr = 1.2."""
    eos, reference = fasteos.load(name, "parsafar", "narrow" if branch == "narrow" else "wide"), fasteos.load(name)
    Tc, Pc = eos.fluid.Tc, eos.fluid.Pc
    if branch == "gas":
        T, P = Tc * np.array([1.2, 1.3, 1.4, 1.7, 2, 2.5, 3, 4])[:, None], Pc * np.geomspace(0.01, 10, 25)
    else:
        T = Tc * (np.linspace(0.8, 0.99, 11) if branch == "narrow" else np.linspace(0.6, 0.99, 14))[:, None]
        P = np.geomspace(1.01 * reference.saturation(T[:, 0]).pressure, 10 * Pc, 15, axis=1)
    return 100 * np.nanmean(abs(eos.density(T, P) / reference.density(T, P) - 1))


def _paper_fluid(Tc, atmospheres, cm3, omega=0.0):
    """With a molar mass of 1 kg/mol, densities and energies are molar."""
    return Fluid("as in the paper", Tc, atmospheres * ATMOSPHERE, omega, 1.0, critical_density=1e6 / cm3)


def _parsafar(fluid, Zc, branch):
    parameters = fasteos.load(fluid, "parsafar", branch).parameters
    return fasteos.load(params=replace(parameters, values=parameters.values | {"Zc": Zc}))


def _changes(eos, T, density, table):
    """The largest misses in S, H and G. Each has a free constant of integration, which is set midway."""
    columns = (table[name] for name in ("S_calc_J_per_mol_K", "H_calc_J_per_mol", "G_calc_J_per_mol"))
    # The paper's Zc is not quite Pc Vc / (R Tc). Its pressures follow Zc, as ours do, but its energies take the true R.
    changes = np.array(eos.isothermal_change(T, density[0], density)) * fasteos.Model.gas_constant / eos.gas_constant
    return {symbol: np.ptp(ours - theirs) / 2 for symbol, ours, theirs in zip("SHG", changes, columns, strict=True)}


def parsafar_tables():
    """The largest difference from each printed column. Pressures are in atm, and in percent for Table 9.

    The paper does not print its volumes, so they are backed out of its BWR or RK column.
    """
    results = {}
    argon, table = _paper_fluid(150.8, 48.0, 75.2), printed("parsafar1992_table1")
    narrow, wide = (_parsafar(argon, 0.291, branch) for branch in ("narrow", "wide"))
    Vr, Tr = table["Vr"], np.array([[0.8], [0.9]])
    a = narrow.pressure(Tr * argon.Tc, argon.critical_density / Vr) / argon.Pc - 3 / (8 * Vr**5) + 5 / (4 * Vr**3)
    f, h = np.polyfit(np.log(Tr[:, 0]), a * 0.291 * Vr / Tr, 1)
    results[1] = {"h": largest(h, table["h"]), "f": largest(f, table["f"])}

    table = printed("parsafar1992_table8")
    density = fasteos.load("argon", "bwr").molar_density(120, ATMOSPHERE * table["P_BWR_atm"], "liquid")
    models = {"P1": narrow, "P2": wide, "P_RK": fasteos.load(argon, "rk")}
    results[8] = {
        key: largest(eos.pressure(120, density) / ATMOSPHERE, table[f"{key}_atm"]) for key, eos in models.items()
    }
    table = printed("parsafar1992_table3")
    table["H_calc_J_per_mol"][table["P_atm"] == 140] = 4746  # printed as 4764
    results[3] = _changes(narrow, 120, density, table)
    results[4] = _changes(wide, 120, density, printed("parsafar1992_table4"))

    krypton, table = _paper_fluid(209.4, 54.3, 92.0), printed("parsafar1992_table5")
    results[5] = {}
    for key, branch, offset in (("k1", "narrow", 0.0), ("k2 less 30.1", "wide", 30.1)):
        eos, density = _parsafar(krypton, 0.288, branch), krypton.critical_density / table["Vr"]
        modulus = (eos.pressure(170, density * (1 + 1e-6)) - eos.pressure(170, density * (1 - 1e-6))) / 2e-6
        # The paper puts the measured pressure where its formula has the calculated one.
        modulus = (modulus - eos.pressure(170, density)) / ATMOSPHERE + table["P_atm"]
        results[5][key] = largest(modulus - offset, table[f"{key[:2]}_atm"])

    argon, table = _paper_fluid(150.7, 48.0, 75.2), printed("parsafar1992_table7")
    gas = _parsafar(argon, 0.291, "wide")
    results[7] = _changes(gas, 300, PropsSI("Dmolar", "T", 300, "P", ATMOSPHERE * table["P_atm"], "argon"), table)
    table, bwr = printed("parsafar1992_table9"), fasteos.load("argon", "bwr", molar_mass=1.0)
    density = fasteos.density(300, ATMOSPHERE * table["P_RK_atm"], argon, "rk")
    models = {"P_calc": gas, "P_BWR": bwr}
    results[9] = {
        key: 100 * largest(eos.pressure(300, density) / ATMOSPHERE / table[f"{key}_atm"], 1)
        for key, eos in models.items()
    }

    propane, table = _paper_fluid(370, 42.1, 195.6, 0.152), printed("parsafar1992_table10")
    density = fasteos.density(300, ATMOSPHERE * table["P_RK_atm"], propane, "rk")
    models = {"P1": _parsafar(propane, 0.281, "narrow"), "P2": _parsafar(propane, 0.281, "wide")}
    models |= {"P_BWR": fasteos.load("propane", "bwr", molar_mass=1.0), "P_PR": fasteos.load(propane, "pr")}
    results[10] = {
        key: largest(eos.pressure(300, density) / ATMOSPHERE, table[f"{key}_atm"]) for key, eos in models.items()
    }
    return dict(sorted(results.items()))


def kaplun_saturation(name, parameter_set=None):
    """AAD of the vapour pressure and of the liquid's and the vapour's density, from the triple point to 0.95 Tc."""
    eos = fasteos.load(name, "kaplun", parameter_set)
    T, name = np.linspace(eos.fluid.triple_temperature, 0.95 * eos.fluid.Tc, 20), eos.fluid.name
    expected = (PropsSI(key, "T", T, "Q", quality, name) for key, quality in (("P", 0), ("D", 0), ("D", 1)))
    return [aad(*pair) for pair in zip(eos.saturation(T), expected, strict=True)]
