"""States from any pair, against forward evaluation and CoolProp."""

import csv
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from CoolProp import CoolProp as coolprop

import fasteos
from fasteos import FasteosError, Phase, Status
from oracles import coolprop_oracle as oracle
from oracles.round_trips import CALORIC, SEARCHED, false_roots, forward_states, misses, random_inputs

BLENDS = ("Air", "R404A", "R407C", "R410A", "R507A", "SES36")
KEYS = {"T": "T", "P": "P", "density": "D", "enthalpy": "H", "entropy": "S", "internal_energy": "U", "quality": "Q"}
COLUMNS = {"T_K": "T", "P_Pa": "P", "density_kg_m3": "density", "quality": "quality"}
NAMES = COLUMNS | {"h_J_kg": "enthalpy", "s_J_kg_K": "entropy", "u_J_kg": "internal_energy"}
HARD_CASES = list(csv.DictReader((Path(__file__).parent / "flash-hard-cases.csv").read_text("utf-8").splitlines()))


@pytest.mark.parametrize("name", [name for name in oracle.FLUIDS if name not in BLENDS])
def test_every_pure_fluid_comes_back_by_every_pair(name):
    eos = fasteos.load(name)
    states = forward_states(eos, 100)
    assert states["T"].size > 500
    for pair in SEARCHED:
        assert not misses(eos, states, pair)[0].size, pair
    wet = {key: values[states["phase"] == Phase.TWO_PHASE] for key, values in states.items()}
    assert np.allclose(eos.flash(P=wet["P"], quality=wet["quality"]).T, wet["T"], rtol=1e-9, atol=0)


@pytest.mark.parametrize(
    ("fluid", "T", "density"),
    [
        ("Fluorine", 54.54447, 1700.1846),  # cv is negative not far off, where the search passes
        ("Fluorine", 55.84285, 1691.8098),
        ("R1243zf", 376.93101, 414.0975),  # these have a very flat critical isotherm
        ("R245fa", 427.011, 520.0),
        ("m-Xylene", 616.891, 283.5),
    ],
)
def test_where_an_equation_is_odd(fluid, T, density):
    inputs = {
        key: coolprop.PropsSI(each, "T", T, "D", density, fluid) for key, each in KEYS.items() if key != "quality"
    }
    for pair in SEARCHED:
        found = fasteos.load(fluid).flash(**{key: inputs[key] for key in pair})
        assert found.status == Status.OK and (found.T, found.density) == pytest.approx((T, density), rel=1e-6), pair


@pytest.mark.parametrize(("fluid", "model"), [("CO2", "pr"), ("water", "srk"), ("propane", "bwr"), ("CO2", "vdw")])
def test_other_models_come_back_too(fluid, model):
    eos = fasteos.load(fluid, model)
    states = forward_states(eos, 200)
    assert [pair for pair in SEARCHED if misses(eos, states, pair)[0].size] == []


@pytest.mark.parametrize("name", ["CO2", "water", "nitrogen", "R134a", "ammonia"])
def test_agrees_with_coolprop_in_and_round_the_dome(name):
    eos, random = fasteos.load(name), np.random.default_rng(0)
    T, quality = random.uniform(eos.fluid.triple_temperature + 5, 0.99 * eos.fluid.Tc, 50), random.random(50)
    wet = {key: coolprop.PropsSI(each, "T", T, "Q", quality, name) for key, each in KEYS.items()}
    P = wet["P"] * random.choice([0.5, 1.5], 50)
    dry = {key: coolprop.PropsSI(each, "T", T, "P", P, name) for key, each in KEYS.items()}
    for pair in (*SEARCHED, ("T", "quality"), ("P", "quality")):
        found = eos.flash(**{key: wet[key] for key in pair}, props=[*CALORIC, "cp", "sound_speed"])
        assert (found.phase == Phase.TWO_PHASE).all() and np.isnan([found["cp"], found["sound_speed"]]).all()
        for key in KEYS:
            assert np.allclose(found[key], wet[key], rtol=1e-7, atol=1e-8), (pair, key)
        if "quality" not in pair:
            found = eos.flash(**{key: dry[key] for key in pair})
            assert (
                np.allclose([found.T, found.density], [T, dry["density"]], rtol=1e-6) and np.isnan(found.quality).all()
            )


@pytest.mark.parametrize("case", HARD_CASES, ids=lambda case: case["url"][-4:])
def test_hard_cases(case):
    found = fasteos.load(case["fluid"]).flash(**{NAMES[case[f"input{n}"]]: float(case[f"value{n}"]) for n in (1, 2)})
    assert Status(found.status).name.lower() in case["status"].split(" or ")
    for column, name in COLUMNS.items() if found.status <= Status.EXTRAPOLATED else ():
        tolerance = 1e-5 if name == "P" and "ill-conditioned" in case["summary"] else 1e-8
        assert found[name] == pytest.approx(float(case[column] or "nan"), rel=tolerance, nan_ok=True)


@pytest.mark.parametrize("name", ["CO2", "water", "nitrogen", "R134a", "helium", "methanol"])
@pytest.mark.parametrize("pair", SEARCHED, ids="-".join)
def test_random_inputs_give_no_false_root(name, pair):
    eos = fasteos.load(name)
    inputs = random_inputs(eos, pair, 5000, seed=1)
    found = eos.flash(**inputs)
    good = found.status == Status.OK
    assert 0.02 < good.mean() < 1 and not false_roots(eos, found).size
    assert (np.isnan(found.T) == ~np.isin(found.status, (Status.OK, Status.EXTRAPOLATED, Status.AMBIGUOUS))).all()
    again = eos.flash(T=found.T[good], density=found.density[good], props=CALORIC)
    for key in pair:
        assert np.allclose(again[key], inputs[key][good], rtol=1e-7, atol=0.1 if key == "P" else 1e-3), key


def test_a_row_does_not_depend_on_its_neighbours():
    eos = fasteos.load("CO2")
    for pair in SEARCHED:
        inputs = random_inputs(eos, pair, 3000, seed=2)
        whole, part = eos.flash(**inputs, threads=2), eos.flash(**{key: each[::-7] for key, each in inputs.items()})
        for key in (*COLUMNS.values(), "status"):
            np.testing.assert_array_equal(whole[key][::-7], part[key])


def test_cold_water_gives_the_warmer_state_and_says_so():
    found = fasteos.load("water").flash(P=101325.0, density=[999.902335, 998.0, 1000.5])
    assert found.T[0] == pytest.approx(280.19, abs=0.01) and "warmer" in found.reason(0)
    assert found.status[:2].tolist() == [Status.AMBIGUOUS, Status.OK] and np.isnan(found.T[2])


@pytest.mark.parametrize("name", BLENDS)
def test_blends_work_between_their_dew_and_bubble_lines(name):
    eos = fasteos.load(name)
    P, quality = np.linspace(0.1, 0.7, 7)[:, None] * eos.fluid.Pc, np.linspace(0, 1, 5)
    found = eos.flash(P=P, quality=quality, props=CALORIC)
    for key in ("T", "density", "enthalpy", "entropy"):
        for column in (0, -1):
            expected = coolprop.PropsSI(KEYS[key], "P", P[:, 0], "Q", quality[column], name)
            assert np.allclose(found[key][:, column], expected, rtol=1e-7, atol=1e-3)
    for pair in (("P", "enthalpy"), ("P", "entropy"), ("density", "internal_energy"), ("T", "quality")):
        again = eos.flash(**{key: found[key][:, 1:-1] for key in pair})
        assert np.allclose(again.quality, quality[1:-1], atol=1e-8) and np.allclose(again.P, P, rtol=1e-8)


def test_each_phase_and_the_latent_heat():
    eos, P = fasteos.load("water"), np.array([1e5, 1e6, 2e7])
    line, found = eos.saturation(P=P, props=["cp"]), eos.flash(P=P, quality=0.3, props=["liquid_cp", "vapor_density"])
    (cp, _), (_, vapor), (cold, hot) = (
        [coolprop.PropsSI(key, "P", P, "Q", Q, "Water") for Q in (0, 1)] for key in "CDH"
    )
    assert np.allclose(line.temperature, coolprop.PropsSI("T", "P", P, "Q", 0, "Water"), rtol=1e-10)
    assert np.allclose([line.liquid_cp, found["liquid_cp"]], cp, rtol=1e-8)
    assert np.allclose([found["vapor_density"], line.latent_heat], [vapor, hot - cold], rtol=1e-8)
    assert eos.saturation(P=[3e7, 1.0, -1.0]).status.tolist() == [4, 3, 2]


@pytest.mark.parametrize(
    ("state", "at", "zero"),
    [("IIR", {"T": 273.15}, (2e5, 1e3)), ("ashrae", {"T": 233.15}, (0, 0)), ("NBP", {"P": 101325}, (0, 0))],
)
def test_reference_states(state, at, zero):
    eos = pickle.loads(pickle.dumps(fasteos.load("ammonia", reference_state=state)))
    liquid = eos.flash(**at, quality=0, props=CALORIC)
    assert (liquid["enthalpy"], liquid["entropy"]) == pytest.approx(zero, abs=1e-5)
    coolprop.set_reference_state("Ammonia", state.upper())
    try:
        enthalpy, gibbs = (coolprop.PropsSI(key, "T", 350, "P", 1e6, "Ammonia") for key in "HG")
    finally:
        coolprop.set_reference_state("Ammonia", "DEF")
    found = eos.flash(P=1e6, enthalpy=enthalpy, props="gibbs")
    assert (found.T, found["gibbs"]) == pytest.approx((350, gibbs), rel=1e-8)


def test_labels_and_laziness_are_kept():
    eos, enthalpy = fasteos.load("water"), pd.Series([1e5, 2e6], index=["a", "b"])
    assert eos.flash(P=1e6, enthalpy=enthalpy).quality.index.tolist() == ["a", "b"]
    lazy = eos.flash(
        P=xr.DataArray([1.0, 2.0], dims="p", attrs={"units": "MPa"}).chunk(1), h=xr.DataArray([2e6], dims="h")
    )
    assert lazy.T.chunks and lazy.T.sel(p=0).compute().item() == eos.flash(P=1e6, enthalpy=2e6).T


def test_a_liquid_model_takes_the_pairs_that_it_can():
    eos = fasteos.load("krypton", "gma")
    density = eos.density(130.0, 2e7)
    assert pytest.approx(130, rel=1e-10) == eos.flash(P=2e7, density=density).T
    assert pytest.approx(2e7, rel=1e-9) == eos.flash(T=130, density=density).P


@pytest.mark.parametrize(
    ("model", "state", "message"),
    [
        ("reference", {"T": 300, "enthalpy": 1e5}, "more than one state"),
        ("reference", {"P": 1e5}, "two different"),
        ("reference", {"P": 1e5, "enthalpy": 1e5, "phase": "liquid"}, "imposed only"),
        ("gma", {"P": 1e5, "enthalpy": 1e5}, "has no enthalpy"),
        ("gma", {"P": 1e5, "quality": 0}, "both a liquid and a vapour"),
        ("lee-kesler", {"T": 300, "density": 1}, "not a function of density"),
    ],
)
def test_what_is_missing_is_named(model, state, message):
    with pytest.raises(FasteosError, match=message):
        fasteos.load("krypton", model).flash(**state)


def test_a_reference_state_that_the_fluid_lacks_is_refused():
    with pytest.raises(FasteosError, match="NBP reference state"):
        fasteos.load("CO2", reference_state="NBP")


@pytest.mark.parametrize("name", ["chlorine", "D5", "DimethylCarbonate", "R245fa"])
def test_no_row_at_the_critical_point_is_ok_and_wrong(name):
    eos, random = fasteos.load(name), np.random.default_rng(0)
    Tc, _, molar = eos.critical_point
    offsets = random.choice([-1, 1], (2, 2000)) * 10 ** random.uniform([[-9], [-5]], [[-5], [-1]], (2, 2000))
    made = eos.flash(T=Tc * (1 + offsets[0]), density=molar * eos.fluid.molar_mass * (1 + offsets[1]), props=CALORIC)
    known = {key: made[key][made.status == Status.OK] for key in ("T", "P", "density", *CALORIC)}
    missed, found = misses(eos, known, ("enthalpy", "entropy"))
    assert (found.status[missed] != Status.OK).all()
    assert (found.status == Status.OK).mean() > 0.95
