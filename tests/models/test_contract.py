"""What every kind of model answers alike: `evaluate`, derivatives, the further pairs and surface tension."""

import itertools

import numpy as np
import polars as pl
import pytest
from CoolProp import CoolProp

import fasteos
from fasteos import FasteosError, Phase, Status

KEYS = {"T": "T", "P": "P", "density": "Dmass", "enthalpy": "Hmass", "entropy": "Smass", "internal_energy": "Umass"}


def test_every_kind_is_a_model():
    pure, gas = fasteos.load("CO2"), fasteos.load("methane=90,ethane=10")
    for model in (pure, gas, fasteos.Table.build(pure, (290, 310), (1e5, 2e5))):
        assert isinstance(model, fasteos.Model)
        found = model.evaluate(T=[300, -1], P=1.5e5, props="z")
        assert found.density[0] == model.density(300, 1.5e5) == model.solve(300, 1.5e5).density
        assert found.T[0] == 300 and np.isnan(found.quality).all() and "not above 0 K" in found.reason(1)
    by_row = gas.evaluate(T=300, P=1e6, composition={"methane": [90, 100], "ethane": [10, 0]})
    assert by_row.density == pytest.approx([gas.density(300, 1e6), fasteos.density(300, 1e6, "methane")], rel=1e-4)
    with pytest.raises(FasteosError, match="mass_fraction"):
        pure.density(300, 1e5, mass_fraction=0.1)


def test_every_listed_fluid_has_a_name_that_loads():
    names = fasteos.list_fluids()
    assert {"Water", "R410A", "R410A.mix", "R454B"} <= set(names) and len(set(names)) == len(names)


@pytest.mark.parametrize("fluid", ["water", "CO2"])
def test_every_derivative_against_coolprop(fluid):
    T, P = np.array([290.0, 500, 700]), np.array([8e6, 1e5, 3e7])
    for of, by, held in itertools.permutations(KEYS, 3):
        ours = fasteos.load(fluid).solve(T, P, name := f"d({of})/d({by})|{held}")[name]
        theirs = CoolProp.PropsSI(f"d({KEYS[of]})/d({KEYS[by]})|{KEYS[held]}", "T", T, "P", P, fluid)
        np.testing.assert_allclose(ours, theirs, rtol=1e-7, err_msg=name)
    theirs = CoolProp.PropsSI("isentropic_expansion_coefficient", "T", T, "P", P, fluid)
    np.testing.assert_allclose(
        fasteos.load(fluid).solve(T, P, "isentropic_exponent")["isentropic_exponent"], theirs, 1e-8
    )


@pytest.mark.parametrize("model", ["reference", "pr"])
@pytest.mark.parametrize(
    ("by", "held"), [("P", "enthalpy"), ("enthalpy", "P"), ("P", "entropy"), ("density", "internal_energy")]
)
def test_derivatives_in_two_phases_against_differences(model, by, held):
    eos = fasteos.load("R134a", model)
    wet = eos.flash(T=[240, 300, 360], quality=[0.05, 0.5, 0.9], props="enthalpy,entropy,internal_energy")
    for of in {"density", "T", "P", "quality", "entropy", "gibbs"} - {by, held}:
        name, step = f"d({of})/d({by})|{held}", 1e-5 * wet[by]
        up, down = (eos.flash(**{by: wet[by] + each, held: wet[held]}, props=of)[of] for each in (step, -step))
        ours = eos.evaluate(**{by: wet[by], held: wet[held]}, props=name)[name]
        np.testing.assert_allclose(ours * step, (up - down) / 2, rtol=1e-6, atol=1e-13 * abs(up).max(), err_msg=name)


def test_derivatives_in_two_phases_against_coolprop():
    state, names = CoolProp.AbstractState("HEOS", "water"), ["d(rho)/d(P)|h", "d(rho)/d(h)|P", "d(rho)/d(P)|T"]
    state.update(CoolProp.PQ_INPUTS, 1e6, 0.3)
    ours = fasteos.load("water").evaluate(P=1e6, quality=0.3, props=[*names, "equilibrium_sound_speed", "sound_speed"])
    by_P = state.first_two_phase_deriv(CoolProp.iDmass, CoolProp.iP, CoolProp.iHmass)
    by_h = state.first_two_phase_deriv(CoolProp.iDmass, CoolProp.iHmass, CoolProp.iP)
    assert [ours[names[0]], ours[names[1]]] == pytest.approx([by_P, by_h], rel=1e-8)
    assert ours["equilibrium_sound_speed"] == pytest.approx((by_P + by_h / state.rhomass()) ** -0.5, rel=1e-8)
    assert np.isnan([ours[names[2]], ours["sound_speed"]]).all()


def test_derivatives_in_files_and_tables(tmp_path):
    name, co2 = "d(density)/d(P)|enthalpy", fasteos.load("CO2")
    fasteos.grid(tmp_path / "out.csv", fluid="CO2", P="20bar,90bar", axis={"h": "2e5:5e5:7"}, props="d(rho)/d(p)|h")
    frame = pl.read_csv(tmp_path / "out.csv")
    exact = co2.evaluate(P=frame["P_Pa"], enthalpy=frame["enthalpy_J_kg"], props=name)[name]
    np.testing.assert_allclose(frame[name], exact)
    fasteos.Table.build(co2, P=(2e6, 9e6), enthalpy=(2e5, 5e5), tolerance=1e-4, props=name).save(tmp_path / "t")
    stored = fasteos.Table.open(tmp_path / "t").evaluate(P=frame["P_Pa"], enthalpy=frame["enthalpy_J_kg"], props=name)
    np.testing.assert_allclose(stored[name], exact, rtol=1e-3)
    assert b'"version": 3' in (tmp_path / "t").read_bytes()


@pytest.mark.parametrize(
    ("name", "words"), [("d(T)/d(P)", "stays constant"), ("d(T)/d(T)|P", "repeats"), ("d(cp)/d(T)|P", "'cp'")]
)
def test_a_faulty_derivative_is_explained(name, words):
    with pytest.raises(FasteosError, match=words):
        fasteos.load("CO2").solve(300, 1e5, name)


@pytest.mark.parametrize(
    ("fluid", "model"), [("CO2", None), ("water", None), ("R134a", None), ("MM", None), ("propane", "pr")]
)
@pytest.mark.parametrize(
    "pair", [("density", "enthalpy"), ("density", "entropy"), ("P", "internal_energy"), ("T", "entropy")]
)
def test_the_further_pairs_give_their_states_back(fluid, model, pair):
    eos, random = fasteos.load(fluid, model), np.random.default_rng(0)
    Tc, Pc, coldest = eos.fluid.require("Tc", "Pc", "triple_temperature")
    props, coldest = "enthalpy,entropy,internal_energy", max(1.05 * coldest, 0.4 * Tc)
    dry = eos.flash(T=random.uniform(coldest, 1.2 * Tc, 2000), P=Pc * 10 ** random.uniform(-3, 0.7, 2000), props=props)
    wet = eos.flash(T=random.uniform(coldest, 0.999 * Tc, 1000), quality=random.random(1000), props=props)
    for known in (dry, wet):
        ok = known.status == Status.OK
        found = eos.evaluate(**{name: known[name][ok] for name in pair})
        assert (found.status == Status.OK).all() and (found.phase == known.phase[ok]).all()
        np.testing.assert_allclose([found.T, found.density], [known.T[ok], known.density[ok]], rtol=1e-7)


def test_cold_water_has_two_states_of_one_entropy():
    water = fasteos.load("water")
    found = water.evaluate(T=274.0, entropy=[water.solve(274.0, 2e6, "s")["s"], 3000.0])
    assert found.status.tolist() == [Status.AMBIGUOUS, Status.OK] and found.phase[1] == Phase.TWO_PHASE


@pytest.mark.parametrize("fluid", ["water", "R134a", "SO2", "methane", "helium"])
def test_surface_tension_against_coolprop(fluid):
    eos = fasteos.load(fluid)
    T = np.linspace(1.01 * eos.fluid.triple_temperature, 0.95 * eos.fluid.Tc, 9)
    theirs = CoolProp.PropsSI("I", "T", T, "Q", 0, fluid)
    np.testing.assert_allclose(eos.saturation(T).surface_tension, theirs, rtol=1e-12)
    np.testing.assert_allclose(eos.flash(T=T, quality=0.4, props="surface_tension")["surface_tension"], theirs, 1e-12)
    assert np.isnan(eos.solve(1.02 * eos.fluid.Tc, 1e5, "surface_tension")["surface_tension"])


def test_surface_tension_is_true_and_never_negative():
    assert fasteos.load("water").saturation(298.15).surface_tension == pytest.approx(0.07197, rel=2e-3)  # IAPWS R1-76
    assert np.isnan(fasteos.load("SO2").saturation(425.0).surface_tension)


def test_the_library_speaks_in_keywords(tmp_path):
    (tmp_path / "in.csv").write_text("a,b\n1,2\n")
    with pytest.raises(FasteosError, match="`t_col=`") as raised:
        fasteos.run(tmp_path / "in.csv", tmp_path / "out.csv", fluid="CO2")
    assert "--" not in str(raised.value)
