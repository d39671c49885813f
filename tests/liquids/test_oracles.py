"""100,000 seeded states of each system, against the programs that have the same equations."""

import gsw
import numpy as np
import pytest
from CoolProp import CoolProp
from iapws import iapws97
from thermo.electrochem import Laliberte_density

import fasteos
from fasteos import Phase, Status
from fasteos.models.liquids.common import constants

COUNT = 100_000


def uniform(*spans, count=COUNT):
    random = np.random.default_rng(0)
    return [random.uniform(*span, count) for span in spans]


def close(ours, theirs, relative=0.0, absolute=0.0):
    assert np.isfinite(theirs).all()
    np.testing.assert_allclose(ours, theirs, rtol=relative, atol=absolute)


def test_seawater():
    (grams, t, p), sea = uniform((0, 42), (-2, 40), (0, 9980)), fasteos.load("seawater")
    state = {"P": 101325 + 1e4 * p, "absolute_salinity": grams / 1000}
    props = "cp,sound_speed,potential_temperature,conservative_temperature,potential_density,freezing_temperature"
    ours = sea.evaluate(T=t + 273.15, **state, props=props)
    close(ours.density, gsw.rho_t_exact(grams, t, p), 3e-15)
    close(ours["cp"], gsw.cp_t_exact(grams, t, p), 3e-15)
    close(ours["sound_speed"], gsw.sound_speed_t_exact(grams, t, p), 3e-15)
    close(ours["potential_density"], gsw.pot_rho_t_exact(grams, t, p, 0), 3e-15)
    close(ours["potential_temperature"] - 273.15, gsw.pt0_from_t(grams, t, p), absolute=1e-12)
    close(ours["conservative_temperature"] - 273.15, conservative := gsw.CT_from_t(grams, t, p), absolute=1e-12)
    close(ours["freezing_temperature"] - 273.15, gsw.t_freezing(grams, p, 0), absolute=6e-4)
    by_75_terms = sea.evaluate(conservative_temperature=conservative + 273.15, **state)
    close(by_75_terms.density, gsw.rho(grams, conservative, p), 3e-15)
    close(by_75_terms.T, t + 273.15, absolute=2e-12)
    assert (
        (by_75_terms.status == Status.OK) != gsw.infunnel(grams, conservative, p)
    ).sum() <= 2  # at the freezing line
    siemens = gsw.C_from_SP(practical := 2 + grams * 0.94, t, p) / 10
    salinity = sea.solve(t + 273.15, state["P"], "practical_salinity", electrical_conductivity=siemens)
    close(salinity["practical_salinity"], practical, 1e-13)


@pytest.mark.parametrize("key", constants("incompressible")["fluids"])
def test_incompressible(key):
    model, entry = fasteos.load(f"INCOMP::{key}"), constants("incompressible")["fluids"][key]
    T, log_P, x = uniform(
        (entry["T_min_K"] - 5, entry["T_max_K"] + 5), (4, 7), (entry["x_min"], entry["x_max"]), count=830
    )
    methods = {"density": "rhomass", "cp": "cpmass", "enthalpy": "hmass", "entropy": "smass"}
    methods |= {name: name for name in ("viscosity", "conductivity") if name in entry}
    state, theirs = CoolProp.AbstractState("INCOMP", key), np.full((T.size, len(methods)), np.nan)
    for row, (t, p, share) in enumerate(zip(T, 10**log_P, x, strict=True)):
        if model.inputs:
            (state.set_mass_fractions if entry["basis"] == "mass" else state.set_volu_fractions)([share])
        try:
            state.update(CoolProp.PT_INPUTS, p, t)
            theirs[row] = [getattr(state, each)() for each in methods.values()]
        except ValueError:
            continue
    ours = model.solve(T, 10**log_P, list(methods), **dict.fromkeys(model.inputs, x))
    is_valid, has_other_zero = np.isfinite(theirs[:, 0]), "293.15 K is outside" in entry.get("fault", "")
    assert is_valid.sum() > 20 and not (ours.status[~is_valid] == Status.OK).any()
    for reason in set(ours.reasons[is_valid]) - {""}:
        assert "may be boiling" in reason or "fault" in entry, reason
    for name, values in zip(methods, theirs[is_valid].T, strict=True):
        found = ours[name][is_valid]
        if name in ("enthalpy", "entropy") and not has_other_zero:
            close(found, values, 1e-14, 1e-8 if name == "enthalpy" else 1e-11)
        elif name not in ("enthalpy", "entropy"):
            close(found[values > 0], values[values > 0], 2e-13 if name in ("viscosity", "conductivity") else 2e-15)
    if has_other_zero:  # so differences are compared, at one concentration
        name = f"INCOMP::{key}" + f"[{entry['x_max']}]" * bool(model.inputs)
        T = np.linspace(0.4 * entry["T_min_K"] + 0.6 * entry["T_max_K"], entry["T_max_K"], 5)
        for ours_name, key_there in (("enthalpy", "H"), ("entropy", "S")):
            values = fasteos.load(name).solve(T, 5e7, ours_name)[ours_name]
            close(np.diff(values), np.diff(CoolProp.PropsSI(key_there, "T", T, "P", 5e7, name)), 1e-6, 1e-4)


def _wet_bulb(T, P, RH):
    """CoolProp's search fails in some very humid air."""
    try:
        return CoolProp.HAPropsSI("B", "T", T, "P", P, "R", RH)
    except ValueError:
        return np.nan


@pytest.mark.parametrize(
    ("temperatures", "pressures", "count", "of_density", "of_ratio", "kelvins"),
    [
        ((233.15, 333.15), (5e4, 1.25e5), COUNT, 1e-8, 3e-7, 4e-5),
        ((333.15, 473.15), (1.8e6, 2e6), 5000, 4e-6, 6e-5, 1e-3),
    ],
)
def test_humid_air(temperatures, pressures, count, of_density, of_ratio, kelvins):
    (T, P, RH), air = uniform(temperatures, pressures, (0.01, 0.99), count=count), fasteos.load("humid air")
    ours = air.solve(T, P, "humidity_ratio,dew_point,wet_bulb,enthalpy_per_dry_air,cp", relative_humidity=RH)

    def theirs(key, rows=None):
        return CoolProp.HAPropsSI(key, "T", T[:rows], "P", P[:rows], "R", RH[:rows])

    assert (ours.status == Status.OK).all()
    close(ours.density, 1 / theirs("Vha"), of_density)
    close(ours["humidity_ratio"], theirs("W"), of_ratio)
    # CoolProp's search for a frost point of 210 K stops 0.1 mK short, so there its way back is the oracle.
    is_mild = ours["dew_point"][:2000] > 220
    close(ours["dew_point"][:2000][is_mild], theirs("D", 2000)[is_mild], absolute=kelvins)
    close(CoolProp.HAPropsSI("R", "T", T[:2000], "P", P[:2000], "D", ours["dew_point"][:2000]), RH[:2000], of_ratio)
    close(ours["enthalpy_per_dry_air"][:2000], theirs("H", 2000), of_ratio, 0.1)
    close(ours["cp"][:2000], theirs("Cha", 2000), 1e-4)
    wet_bulb = np.array([_wet_bulb(*state) for state in zip(T[:2000], P[:2000], RH[:2000], strict=True)])
    has_one_root = abs(wet_bulb - 273.16) > 1.5
    assert has_one_root.mean() > 0.8
    close(ours["wet_bulb"][:2000][has_one_root], wet_bulb[has_one_root], absolute=kelvins)
    for name in ("humidity_ratio", "dew_point", "wet_bulb"):
        close(air.solve(T, P, "relative_humidity", **{name: ours[name]})["relative_humidity"], RH, 1e-8)


def test_electrolytes():
    solutes = {
        key: each
        for key, each in constants("electrolytes")["solutes"].items()
        if key not in ("MnSO4", "Na2HPO4", "NaAl(OH)4")
    }
    for key, entry in solutes.items():  # thermo has those three under other numbers
        t, share = uniform(entry["t_degC"], (0, entry["w_max"]), count=COUNT // len(solutes) + 1)
        theirs = [Laliberte_density(each + 273.15, [w], [entry["CAS"]]) for each, w in zip(t, share, strict=True)]
        close(fasteos.load(f"{key}(aq)").density(t + 273.15, 101325.0, mass_fraction=share), theirs, 5e-15)


def basic_equations(T, P, density):
    """Region 3 is explicit in our density, so it checks the pressure instead."""
    region = iapws97._Bound_TP(T, P / 1e6)
    found = iapws97._Region3(density, T) if region == 3 else getattr(iapws97, f"_Region{region}")(T, P / 1e6)
    return 1 / found["v"], 1e6 * found["P"], 1e3 * found["h"], 1e3 * found["s"], 1e3 * found["cp"]


def steam_states(count):
    T, log_P, share = uniform((273.16, 1073), (3, 8), (0, 1), count=count)
    T, P = np.where(share < 0.1, T + 1000, T), np.where(share < 0.1, 500 + 0.499 * 10**log_P, 10**log_P)
    return np.where(share > 0.85, 600 + T / 6, T), np.where(share > 0.85, 1.6e7 + 0.8 * P, P)


def test_if97():
    (T, P), water = steam_states(COUNT), fasteos.load("water", "if97")
    ours = water.solve(T, P, "enthalpy,entropy,cp")
    density, pressure, enthalpy, entropy, cp = np.array(list(map(basic_equations, T, P, ours.density))).T
    assert (ours.status == Status.OK).all() and (water.density(T, P) == ours.density).all()
    close([ours.density, P], [density, pressure], 2e-12)
    close(ours["enthalpy"], enthalpy, 1e-12, 1e-8)
    close(ours["entropy"], entropy, 1e-12, 1e-10)
    close(ours["cp"], cp, 1e-10)
    exact = fasteos.load("water").solve(T, P)  # so that the root is the right one, too
    far = (exact.phase == ours.phase) & (abs(T - 650) + abs(P - 23e6) / 3e5 > 25) & (exact.status == Status.OK)
    assert (exact.phase != ours.phase).mean() < 1e-4
    close(ours.density[far], exact.density[far], 2e-3)


@pytest.mark.parametrize("name", ["enthalpy", "entropy"])
def test_if97_flashes(name):
    (T, P), water = steam_states(20_000), fasteos.load("water", "if97")
    dry = water.solve(T, P, name)
    found = water.evaluate(P=P, **{name: dry[name]})
    assert (found.status == Status.OK).all() and (found.phase == dry.phase).all()
    assert (abs(found.T - T) > 1e-8).sum() < 5 and abs(found.T - T).max() < 0.1  # where two regions overlap
    P, quality = uniform((700, 22.06e6), (0, 1), count=2000)
    wet = water.evaluate(P=P, quality=quality, props=[name, "z", "liquid_cp", "d(density)/d(P)|enthalpy"])
    again = water.evaluate(P=P, **{name: wet[name]})
    close([again.quality, again.density, again.T], [quality, wet.density, wet.T], 1e-9)
    assert (again.phase == Phase.TWO_PHASE).all()
    low = P < 1.6e7
    close(
        wet[name][low],
        CoolProp.PropsSI(
            name[0].upper().replace("E", "H" if name == "enthalpy" else "S"),
            "P",
            P[low],
            "Q",
            quality[low],
            "IF97::Water",
        ),
        1e-9,
    )
    exact = fasteos.load("water").evaluate(P=P[low], quality=quality[low], props="z,d(density)/d(P)|enthalpy")
    for each in ("z", "d(density)/d(P)|enthalpy"):
        close(wet[each][low], exact[each], 5e-3)
    beyond = water.evaluate(P=[1e5, 1e5, 2e8, 8e7, np.nan], **{name: [-1e6, 1e8, dry[name][0], 7e6, 1.0]})
    assert beyond.status.tolist() == [Status.OUT_OF_RANGE] * 4 + [Status.INVALID_INPUT]


def test_if97_keeps_its_branches_beside_the_critical_point():
    water, T = fasteos.load("water", "if97"), 647.096 - np.geomspace(1e-4, 24, 3000)
    line = water.saturation(T)
    assert (line.liquid_density > 322).all() and (line.vapor_density < 322).all()
    assert (np.diff(line.liquid_density) > 0).all() and (np.diff(line.vapor_density) < 0).all()
