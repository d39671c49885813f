"""The reference model against CoolProp, and against the tables that its papers print."""

import numpy as np
import pytest
from CoolProp import CoolProp as coolprop

import fasteos
from fasteos import Phase, Status
from oracles import coolprop_oracle as oracle
from support import shared_columns, states


def property_scales(eos, T, expected):
    """What an error is relative to: the value, or for one that passes through zero, at least its natural size."""
    R = eos.gas_constant / eos.fluid.molar_mass
    floors = dict.fromkeys(("enthalpy", "internal_energy", "gibbs"), 0.01 * R * T) | {"entropy": 0.01 * R}
    # CoolProp takes Z and the Joule-Thomson coefficient as differences, which cancel to about 1e-11.
    floors |= {
        "z": 1e-3,
        "joule_thomson": 1e-6 / abs(expected["cp"] * expected["molar_density"] * eos.fluid.molar_mass),
    }
    floors["second_virial"] = 1e-3 / (eos.fluid.critical_density * eos.fluid.molar_mass)
    return {name: np.maximum(abs(expected[name]), floors.get(name, 0)) for name in oracle.PROPERTIES}


@pytest.mark.parametrize("name", oracle.FLUIDS)
def test_agrees_with_coolprop(name):
    eos = fasteos.load(name)
    T, P = oracle.sample_states(name)
    result = eos.solve(T, P, list(oracle.PROPERTIES))
    (bubble, liquid), (dew, vapor) = oracle.saturated(name, T, 0), oracle.saturated(name, T, 1)
    theirs = oracle.flash(name, T, P)

    assert ((result.status == Status.NO_ROOT) == ((dew < P) & (bubble > P))).all()
    assert Status.NOT_CONVERGED not in result.status
    # Deep in the solid, helium's equation peaks below the pressure asked for.
    assert np.isinf(theirs[result.status == Status.OUT_OF_RANGE]).all()
    solved = result.status <= Status.EXTRAPOLATED
    assert (result.phase[solved & (bubble < P)] == Phase.LIQUID).all()
    assert (result.phase[solved & (dew > P)] == Phase.VAPOR).all()
    assert not ((result.density < liquid * (1 - 1e-6)) & (bubble < P)).any()
    assert not ((result.density > vapor * (1 + 1e-6)) & (dew > P)).any()

    # Forward evaluation settles every row, also those where CoolProp's solver fails.
    expected = oracle.forward(name, T[solved], result.density[solved])
    miss = abs(expected["pressure"] - P[solved])
    assert (miss < 1e-11 * np.maximum(expected["bulk_modulus"], P[solved])).all()
    # Where its solver gives another density, that is ill-conditioning, or its own root on the wrong side.
    differs = (np.isfinite(theirs) & (abs(theirs / result.density - 1) > 1e-9))[solved]
    other_side = abs(np.log(theirs[solved] / result.density[solved])) > 1
    assert (~differs | (expected["bulk_modulus"] < 1e-2 * P[solved]) | other_side & (P[solved] < 1e3)).all()
    assert differs.mean() < 0.05

    # CoolProp's Z is noise in a liquid at low pressure, so take the fugacity coefficient's from the pressure.
    Z = P[solved] / (expected["molar_density"] * eos.gas_constant * T[solved])
    expected["fugacity_coefficient"] = np.exp(expected["residual_energy"] + expected["z"] - 1) / Z
    scales = property_scales(eos, T[solved], expected)
    for each, scale in scales.items():
        ours = result[each][solved]
        fluid = np.isfinite(expected[each])  # cv can be negative in the solid, which leaves no speed of sound
        assert (abs(ours - expected[each])[fluid] <= 1e-7 * scale[fluid]).all(), each
        assert (result.status[solved][~fluid] == Status.EXTRAPOLATED).all(), each


@pytest.mark.parametrize("name", sorted(set(oracle.FLUIDS) - set(oracle.BLENDS)))
def test_saturation_agrees_with_coolprop(name):
    eos = fasteos.load(name)
    Tc = coolprop.PropsSI("Tcrit", name)
    assert eos.critical_point.temperature == pytest.approx(Tc, abs=1e-6)
    T = np.append(np.linspace(eos.fluid.triple_temperature, Tc - 0.1, 25), Tc - np.array([1e-2, 1e-3]))
    (pressure, liquid), (_, vapor) = oracle.saturated(name, T, 0), oracle.saturated(name, T, 1)
    line = eos.saturation(T)
    assert line.pressure == pytest.approx(pressure, rel=1e-9, abs=0)
    for ours, theirs in ((line.liquid_density, liquid), (line.vapor_density, vapor)):
        assert ours[:-2] == pytest.approx(theirs[:-2], rel=1e-8, abs=0)
        assert ours[-2:] == pytest.approx(theirs[-2:], rel=1e-6)
    on_line = eos.density(T, line.pressure)
    assert (np.minimum(abs(on_line / line.liquid_density - 1), abs(on_line / line.vapor_density - 1)) < 1e-7).all()


def assert_printed(value, text, units=0.5):
    assert abs(value - float(text)) <= units * 10.0 ** -len(text.partition(".")[2]) * (1 + 1e-6), (value, text)


def test_iapws95_table_7():
    water, table = fasteos.load("water"), shared_columns("checks/iapws95_table7.csv")
    for T, P, density, cv, sound_speed, entropy in zip(*table.values(), strict=True):
        assert_printed(pressure := water.pressure(float(T), float(density)), P)
        result = water.solve(float(T), pressure, ["cv", "sound_speed", "entropy"])
        assert result.density == pytest.approx(float(density), rel=1e-11)
        assert_printed(result["cv"] / 1000, cv)
        assert_printed(result["sound_speed"], sound_speed)
        assert_printed(result["entropy"] / 1000, entropy)


def test_iapws95_table_8():
    for T, *printed in zip(*shared_columns("checks/iapws95_table8_saturation.csv").values(), strict=True):
        for value, text in zip(fasteos.load("water").saturation(float(T)), printed, strict=True):
            assert_printed(value, text)


def test_argon_table_34():
    for T, P, density in zip(*shared_columns("checks/argon_tegeler_table34.csv").values(), strict=True):
        assert_printed(fasteos.density(float(T), float(P), "argon"), density)


def test_hard_cases():
    water, co2 = fasteos.load("water"), fasteos.load("CO2")
    for phase, expected in (("stable", 1611.35968356), ("liquid", 42414.59311), ("vapor", 1611.359684)):
        assert water.molar_density(545.15, 5677200.0, phase) == pytest.approx(expected, rel=1e-9)
    T, P = 304.1282000029807, 7377298.373446752
    assert co2.molar_density(T, P) == pytest.approx(10624.9055872, rel=1e-2)
    assert oracle.forward("CO2", [T], [co2.density(T, P)])["pressure"] == pytest.approx(P, rel=1e-13)
    assert co2.molar_density(233.15, 1792636.9) == pytest.approx(25418.7354229, rel=1e-10)
    assert fasteos.load("ammonia").molar_density(308.0, 1350770.0) == pytest.approx(34516.2498354, rel=1e-10)
    assert fasteos.load("nitrogen").solve(50.0, 1e5).status == Status.OUT_OF_RANGE
    assert co2.solve([np.nan, 300], 1e5).status.tolist() == [Status.INVALID_INPUT, Status.OK]


@pytest.mark.parametrize(
    "name", ["CO2", "water", "nitrogen", "methanol", "R134a", "oxygen", "ammonia", "helium", "R125", "n-Decane"]
)
def test_imposed_phase_ends_at_the_spinodal_and_never_reaches_a_false_branch(name):
    eos = fasteos.load(name)
    Tc, molar_mass = eos.critical_point.temperature, eos.fluid.molar_mass
    for T in eos.fluid.triple_temperature + (Tc - eos.fluid.triple_temperature) * np.array(
        [0.02, 0.3, 0.6, 0.9, 0.99, 0.9999]
    ):
        line = eos.saturation(T)
        middle = eos.critical_point.molar_density * molar_mass
        for phase, start in (("liquid", line.liquid_density), ("vapor", line.vapor_density)):
            density = np.geomspace(start, middle, 1500)
            scan = oracle.forward(name, np.full(density.size, T), density)
            ends = scan["bulk_modulus"] <= 0
            if phase == "vapor":  # an isotherm that steepens again has left the vapour, spinodal or not
                ends[1:] |= (np.diff(scan["drho_dp"]) < 0) & (scan["z"][1:] < 0.9)
            end = np.argmax(ends)
            inside = np.flatnonzero(scan["pressure"][: end - 2] > 1e-3 * line.pressure + 1)
            assert eos.density(T, scan["pressure"][inside], phase) == pytest.approx(density[inside], rel=1e-6)
            spinodal = scan["pressure"][end - 1]
            beyond = spinodal + (spinodal - line.pressure) * np.geomspace(0.02, 1e3, 200)
            assert (eos.solve(T, beyond[beyond > 0], phase=phase).status == Status.NO_ROOT).all()


@pytest.mark.parametrize("name", ["CO2", "water", "nitrogen", "argon", "methane", "ethanol", "ethylene", "propylene"])
def test_melting_line(name):
    state, eos = coolprop.AbstractState("HEOS", name), fasteos.load(name)
    T = state.Ttriple() * np.linspace(1.002, 1.25, 40)
    P = np.array([state.melting_line(coolprop.iP, coolprop.iT, each) for each in T])
    T, P = T[state.pmax() * 0.999 > P], P[state.pmax() * 0.999 > P]
    assert (eos.solve(T, P * (1 - 1e-6)).status == Status.OK).all()
    assert (eos.solve(T, P * (1 + 1e-6)).status == Status.EXTRAPOLATED).all()


def test_edges_of_the_range():
    co2, water = fasteos.load("CO2"), fasteos.load("water")
    assert co2.solve([216.0, 2001.0, 1000.0, 220.0], [1e5, 1e5, 9e8, 1e-3]).status.tolist() == [3, 1, 1, 0]
    assert water.solve([273.15, 273.16, 250.0], 1e5).status.tolist() == [
        Status.EXTRAPOLATED,
        Status.OK,
        Status.OUT_OF_RANGE,
    ]
    assert co2.saturation([200.0, 250.0, 310.0, np.nan]).status.tolist() == [3, 0, 4, 2]


@pytest.mark.parametrize("name", ["CO2", "water", "methanol", "R407C", "helium", "oxygen"])
def test_the_quick_solver_agrees_with_the_careful_one(name):
    eos = fasteos.load(name)
    Tc, Pc = eos.critical_point[:2]
    for T, P in (
        states((0.3 * Tc, 3 * Tc), (1e-4 * Pc, 30 * Pc), 50_000),
        states((0.98 * Tc, 1.02 * Tc), (0.85 * Pc, 1.15 * Pc), 50_000),
    ):
        np.testing.assert_allclose(eos.molar_density(T, P), eos.equation.roots(T, P, 0), rtol=1e-10)
