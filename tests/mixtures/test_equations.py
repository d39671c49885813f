"""The mixing rules, against NIST's values, pyaga8 and CoolProp."""

import json
import pickle
from itertools import groupby

import numpy as np
import pytest
from CoolProp import CoolProp as coolprop

import fasteos
from fasteos import FasteosError, Mixture, Phase, Status, catalogue
from oracles.gases import GASES, pyaga8_density
from oracles.screened import random_gas
from support import shared, shared_columns, states

MODELS = ("gerg2008", "aga8", "reference", "pr", "srk")
KEYS = {"enthalpy": "hmass", "entropy": "smass", "cp": "cpmass", "cv": "cvmass", "sound_speed": "speed_sound"}


@pytest.mark.parametrize(("model", "key"), [("gerg2008", "gerg2008"), ("aga8", "aga8_detail")])
def test_the_check_point_of_nist(model, key):
    check = json.loads(shared("mixtures/check-values.json").read_text())
    gas, expected = fasteos.load(Mixture(check["composition"]), model), check[key]
    for more in ({}, {"composition": check["composition"]}):
        found = gas.solve(check["T_K"], check["P_Pa"], gas.properties, **more)
        M = found["molar_mass"]
        ours = {
            "molar_mass_g_mol": 1000 * M,
            "rho_mol_m3": found["molar_density"],
            "Z": found["z"],
            "w_m_s": found["sound_speed"],
        }
        molar = {"u_J_mol": "internal_energy", "h_J_mol": "enthalpy", "s_J_molK": "entropy", "g_J_mol": "gibbs"}
        ours |= {name: M * found[ours] for name, ours in (molar | {"cv_J_molK": "cv", "cp_J_molK": "cp"}).items()}
        ours |= {"joule_thomson_K_Pa": found["joule_thomson"], "dP_drho_Pa_m3_mol": M / found["drho_dp"]}
        assert found.status == Status.OK and ours == pytest.approx({name: expected[name] for name in ours}, rel=1e-10)


@pytest.mark.parametrize(("model", "key"), [("gerg2008", "gerg"), ("aga8", "detail")])
def test_the_binary_points_of_nist(model, key):
    table, checked = shared_columns("mixtures/nist-test-points.csv"), 0
    for text, group in groupby(range(len(table["T_K"])), table["composition"].__getitem__):
        rows, gas = list(group), fasteos.load(text, model)
        T, molar, P, *expected = (
            np.array(table[name])[rows].astype(float)
            for name in ("T_K", "rho_mol_m3", *(f"{key}_{each}" for each in ("P_Pa", "cv", "cp", "w")))
        )
        M = gas.fluid.molar_mass
        assert gas.pressure(T, molar * M) == pytest.approx(P, rel=5e-7)
        # They test coefficients, so the properties are taken at their density, whichever phase that is.
        found, deriver = (
            {name: np.empty(T.size) for name in ("cv", "cp", "sound_speed")},
            gas.solver.detail or gas.solver.by_row,
        )
        deriver.derive(
            T, gas.pressure(T, molar * M), molar, np.full(T.size, M), gas.x[:, None].repeat(T.size, 1), found
        )
        assert np.array([M * found["cv"], M * found["cp"], np.nan_to_num(found["sound_speed"])]) == pytest.approx(
            np.array(expected), rel=5e-7
        )
        checked += T.size
    assert checked == 3645


@pytest.mark.parametrize("model", ["gerg2008", "aga8"])
def test_gases_agree_with_pyaga8(model):
    random, (T, P) = np.random.default_rng(0), states((320, 450), (1e4, 6e7), 60)
    for gas in [*GASES.values(), *(random_gas(random) for _ in range(12))]:
        assert fasteos.load(gas, model).molar_density(T, P, "vapor") == pytest.approx(
            pyaga8_density(model, gas, T, P), rel=1e-10
        )
    x = (
        np.array(list(GASES[21].values()))[:, None]
        * random.uniform(0.5, 1.5, (21, 60))
        * (random.random((21, 60)) < 0.8)
    )
    x[0] += 0.5
    by_row = dict(zip(GASES[21], x / x.sum(axis=0), strict=True))
    found = fasteos.load("methane", model).molar_density(T, P, "vapor", composition=by_row)
    assert found == pytest.approx(pyaga8_density(model, by_row, T, P), rel=1e-10)


@pytest.mark.parametrize(
    ("name", "model"),
    [(name, "reference") for name in ("R454B", "R448A", "R410A.mix", "Ekofisk", "CO2=95,N2=3,Ar=2", "H2=20,methane=80")]
    + [("methane=70,CO2=20,ethane=10", model) for model in ("pr", "srk")],
)
def test_one_phase_agrees_with_coolprop(name, model):
    gas = fasteos.load(name, model)
    state = coolprop.AbstractState({"reference": "HEOS"}.get(model, model.upper()), "&".join(gas.components))
    state.set_mole_fractions(gas.x.tolist())
    for pair, kij in gas.parameters.values.get("kij", {}).items():
        state.set_binary_interaction_double(*map(gas.components.index, pair.split("|")), "kij", kij)
    state.specify_phase(coolprop.iphase_gas)
    keys = KEYS if model == "reference" else {}
    # In a mixture, CoolProp reduces an ideal-gas part by the critical point, where the equation has another state.
    pure = [coolprop.AbstractState("HEOS", each) for each in gas.components]
    shift = max(
        abs(each.T_critical() / each.T_reducing() - 1) + abs(each.rhomolar_critical() / each.rhomolar_reducing() - 1)
        for each in pure
    )
    for T, P in ((400.0, 1e5), (420.0, 8e6)):
        state.update(coolprop.PT_INPUTS, P, T)
        found = gas.solve(T, P, [*keys, "molar_density"])
        # CoolProp's cubics have critical constants of their own, rounded otherwise.
        assert found["molar_density"] == pytest.approx(state.rhomolar(), rel=1e-9 if keys else 1e-4)
        assert [found[name] for name in keys] == pytest.approx(
            [getattr(state, key)() for key in keys.values()], rel=1e-9 + shift
        )


@pytest.mark.parametrize("model", MODELS)
def test_properties_are_derivatives_of_one_another(model):
    gas, T, P, h = fasteos.load(GASES[5], model), 300.0, 6e6, 1e-5
    at, warmer, denser = (
        gas.solve(*state, gas.properties)
        for state in ((T, P), (T * np.array([1 - h, 1 + h]), P), (T, P * np.array([1 - h, 1 + h])))
    )
    assert np.diff(warmer["enthalpy"]) / (2 * h * T) == pytest.approx(at["cp"], rel=1e-7)
    assert np.diff(warmer.density) / (2 * h * T) == pytest.approx(at["drho_dt"], rel=1e-7)
    close = 1e-5 if model == "reference" else 1e-7  # whose components' gas constants differ by so much
    assert np.diff(warmer["gibbs"]) / (2 * h * T) == pytest.approx(-at["entropy"], rel=close)
    assert np.diff(denser["gibbs"]) / (2 * h * P) == pytest.approx(1 / at.density, rel=close)
    dilute = gas.solve(T, 10.0, "z")
    assert (dilute["z"] - 1) / dilute.density == pytest.approx(at["second_virial"], rel=1e-5)


@pytest.mark.parametrize("model", ["pr", "srk"])
def test_one_component_is_the_pure_cubic(model):
    T, P = states((150, 600), (1e3, 1e8), 500)
    pure, mixed = (
        fasteos.load(name, model).solve(T, P, ["cp", "entropy"]) for name in ("propane", "propane=1,ethane=0")
    )
    assert all(mixed[name] == pytest.approx(pure[name], rel=1e-10) for name in ("density", "cp", "entropy"))


def test_every_blend_loads_or_names_a_missing_pair():
    refused = []
    for name in catalogue.blends():
        try:
            assert fasteos.load(f"{name}.mix").solve(350.0, 1e5).phase == Phase.VAPOR
        except FasteosError as error:
            refused.append(str(error))
    assert len(refused) == 31 and all(" with " in message for message in refused)


def test_names_and_defaults():
    by_mass = fasteos.load(Mixture({"R32": 68.9, "R1234yf": 31.1}, basis="mass"))
    assert by_mass.fluid.composition == pytest.approx(fasteos.load("R454B").fluid.composition, rel=1e-4)
    for text, options in (("R32=68.9wt%,R1234yf=31.1wt%", {}), ("R32=0.689; R1234yf=0.311", {"basis": "mass"})):
        assert fasteos.load(text, **options).x == pytest.approx(by_mass.x, rel=1e-14)
    defaults = {
        "C1=90,C2=10": "gerg2008",
        "Methane[0.9]&Ethane[0.1]": "gerg2008",
        "Amarillo": "reference",
        "R32=1,R125=99": "reference",
    }
    assert {name: fasteos.load(name).name for name in defaults} == defaults
    assert not fasteos.load("R410A").is_mixture and fasteos.load("R410A.mix").components == ("R32", "R125")
    assert fasteos.load("lean gas").name == "ir" and len(fasteos.load("lean gas", "gerg2008").components) == 10


def test_a_kij_can_be_given():
    gas = "methane=70,CO2=30"
    assert fasteos.load(gas, "pr", kij={("CO2", "methane"): 0.2}).density(280, 8e6) < fasteos.load(gas, "pr").density(
        280, 8e6
    )
    assert fasteos.load("R454B", "srk", kij="other=0.01").parameters.values["kij"] == {"R1234yf|R32": 0.01}


def test_metering_values():
    """Against the ideal gas and CoolProp's air."""
    found = fasteos.load(GASES[10], base=("60F", "14.73psia")).solve(
        300, 5e6, "base_density,base_z,relative_density,molar_mass"
    )
    T, P = 288.7055555555556, 101559.77492837
    assert found["base_density"] / found["molar_mass"] == pytest.approx(
        pyaga8_density("gerg2008", GASES[10], np.array([T]), np.array([P]))[0]
    )
    assert found["base_z"] * found["base_density"] == pytest.approx(P * found["molar_mass"] / (8.314472 * T))
    assert found["base_density"] / found["relative_density"] == pytest.approx(
        coolprop.PropsSI("D", "T", T, "P", P, "Air")
    )


@pytest.mark.parametrize("model", MODELS)
def test_a_mixture_is_stored_and_pickled(model, tmp_path):
    gas = fasteos.load("C1=90,C2=9,C6+=1", model, lab="H2S=4ppm", c6_split="50/25/25")
    gas.parameters.save(tmp_path / "gas.json")
    for again in (fasteos.load(params=tmp_path / "gas.json"), pickle.loads(pickle.dumps(gas))):
        assert again.density(290, 5e6) == gas.density(290, 5e6) and again.conventions == gas.conventions


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fasteos.load("ethanol=50,water=50"), "Ethanol with Water"),
        (lambda: fasteos.load("R454B", "gerg2008"), "R32, R1234yf"),
        (lambda: fasteos.load("R454B", "srk"), "R32 with R1234yf.*kij="),
        (lambda: fasteos.load("methane=90,ethane=5"), "adds up to 95"),
        (lambda: fasteos.load("methane=110,ethane=-10"), "negative"),
        (lambda: fasteos.load("methane=0,9;ethane=0,1"), "decimal points"),
        (lambda: fasteos.load("methane=90,CH4=10"), "twice"),
        (lambda: fasteos.load("methane=90,C4H10=10"), "which component"),
        (lambda: fasteos.load("methane=90,etane=10"), "Did you mean.*Ethane"),
        (lambda: fasteos.load("methane=90,ethane=10", "bwrs"), "no mixing rules"),
        (lambda: fasteos.load("methane=90,ethane=10", kij="C1/C2=0.1"), "Only pr and srk"),
        (lambda: fasteos.load("methane=90,ethane=10", "pr", kij="C1/C3=0.1"), "no pair of this"),
        (lambda: fasteos.load("methane", basis="mass"), "is for mixtures"),
        (lambda: fasteos.load("R454B").flash(P=1e6, enthalpy=4e5), "not offered"),
        (lambda: fasteos.load("R454B").saturation(300), "not offered"),
        (lambda: fasteos.load("R454B", reference_state="IIR"), "not offered"),
        (lambda: fasteos.load("CO2").solve(300, 1e6, "vapor_fraction"), "only a mixture"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(FasteosError, match=message):
        call()
