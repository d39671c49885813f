"""Fits, against the errors that the equations are known to reach."""

import json
from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos
from fasteos import FasteosError
from fasteos.fitting import sampling
from fasteos.fitting.data import Data
from fasteos.fitting.soundness import check_roots
from gas_sets import gerg_states
from support import aad, shared_numbers, states

# K and bar as in Bakhshi Ani and Mazloumi's Table 1; then the AADs (%) of the two-step and the direct fit, for the
# cubic regularity and for GMA.
RANGES = {
    "argon": ((90, 150), (10, 2400), 1.51, 1.61, 0.138, 0.068),
    "ethylene": ((110, 280), (158.46, 1150.25), 0.328, 0.281, 0.029, 0.026),
    "krypton": ((120, 150), (5, 800), 0.165, 0.167, 0.017, 0.017),
    "methanol": ((298.15, 353.15), (1, 1000), 0.138, 0.139, 0.0078, 0.0084),
    "water": ((303.15, 333.15), (200, 1600), 0.012, 0.012, 0.026, 0.026),
    "xenon": ((170, 220), (5, 200), 0.036, 0.037, 0.0039, 0.0038),
}


def coolprop_grid(fluid):
    T, bar, *_ = RANGES[fluid]
    grid = sampling.liquid_grid(fasteos.load(fluid), T, (1e5 * bar[0], 1e5 * bar[1]), (7, 12))
    return grid.T, grid.P, PropsSI("D", "T", grid.T, "P", grid.P, fluid)


@pytest.mark.parametrize("fluid", RANGES)
def test_regularities_over_the_papers_ranges(fluid):
    T, P, density = coolprop_grid(fluid)
    methods = [(model, method) for model in ("regularity", "gma") for method in ("two-step", "direct")]
    for (model, method), known in zip(methods, RANGES[fluid][2:], strict=True):
        fit = fasteos.fit(T, P, density, model, fluid, method=method)
        assert aad(fit.model.density(T, P), density) == pytest.approx(fit.statistics["aad_percent"])
        assert fit.statistics["aad_percent"] <= 1.2 * known
        for isotherm in fit.statistics["isotherms"] if method == "two-step" else ():
            rows = np.isclose(T, isotherm["temperature_K"])
            rho = density[rows] / fit.model.fluid.molar_mass
            line = (2 * P[rows] / (rho * 8.314462618 * T[rows]) - 1) / rho**fit.model.n
            assert isotherm["r_squared"] == pytest.approx(np.corrcoef(rho, line)[0, 1] ** 2)


@pytest.mark.parametrize(("fluid", "known"), [("argon", 3.95), ("krypton", 2.74), ("ethylene", 1.00)])
def test_printed_constants_have_their_known_error(fluid, known):
    T, P, density = coolprop_grid(fluid)
    assert aad(fasteos.load(fluid, "regularity", "published").density(T, P), density) == pytest.approx(known, abs=0.03)


@pytest.mark.parametrize(
    ("fluid", "conditions", "known"),
    [
        ("CO2", False, 0.115),
        ("CO2", True, 0.337),
        ("argon", False, 0.126),
        ("nitrogen", False, 0.202),
        ("methane", False, 0.17),
        ("xenon", False, 0.17),
        ("oxygen", False, 0.24),
        ("ammonia", False, 0.24),
        ("ethane", False, 0.35),
        ("R134a", False, 0.45),
        ("n-butane", False, 0.49),
        ("water", False, 0.70),
        ("propane", False, 0.74),
        ("decane", False, 0.76),
    ],
)
def test_kaplun(fluid, conditions, known):
    fit, reference = fasteos.fit_reference(fluid, "kaplun", critical_conditions=conditions), fasteos.load(fluid)
    # These three have false loops when fitted down to the triple point, so their fits start warmer.
    whole = fit.parameters.range["temperature_K"][0] == reference.fluid.triple_temperature
    assert whole == (fluid not in ("oxygen", "n-butane", "propane"))
    fresh = sampling.whole_surface(reference, *fit.parameters.range.values(), seed=7)
    assert 100 * np.nanmean(abs(fresh.deviations(fit.model))) <= 1.2 * known
    if conditions:
        assert fit.model.critical_point[:2] == pytest.approx((reference.fluid.Tc, reference.fluid.Pc), rel=1e-7)


def test_kaplun_from_a_file_of_states():
    data = sampling.whole_surface(fasteos.load("CO2"), (217, 900), (0, 50e6), seed=3)[::4]
    fit = fasteos.fit(data.T, data.P, PropsSI("D", "T", data.T, "P", data.P, "CO2"), "kaplun", "CO2")
    assert fit.statistics["aad_percent"] < fit.statistics["cross_validated_aad_percent"] <= 1.2 * 0.115


@pytest.mark.parametrize(
    ("fluid", "span", "known"),
    [
        ("methanol", (273, 487), 1.36),
        ("ethanol", (302, 483), 1.20),
        ("R152a", (223, 368), 0.84),
        ("ammonia", (200, 380), 0.74),
    ],
)
def test_mism_on_the_saturated_liquid(fluid, span, known):
    T = np.linspace(*span, 21)
    P, density = (PropsSI(key, "T", T, "Q", 0, fasteos.find_fluid(fluid).name) for key in "PD")
    assert fasteos.fit(T, P, density, "mism", fluid).statistics["aad_percent"] <= 1.2 * known


@pytest.mark.parametrize(
    ("fluid", "temperatures", "megapascals", "direct", "two_step"),
    [
        ("LeanNaturalGas", (250, 450, 11), (1, 35, 18), 0.139, 0.40),
        ("RichNaturalGas", (250, 450, 11), (1, 35, 18), 0.221, 0.45),
        ("LeanNaturalGas", (250, 450, 11), (10, 150, 15), 0.548, 0.72),
        ("LNG", (100, 140, 9), (1.5, 10, 10), 0.0001, 0.002),
        ("LNG", (100, 160, 13), (3, 35, 17), 0.0012, 0.005),
    ],
)
def test_ir_against_gerg(fluid, temperatures, megapascals, direct, two_step):
    fluid = fasteos.find_fluid(fluid)
    data = gerg_states(fluid.composition, temperatures, megapascals, fluid.name == "LNG")
    for method, known in (("direct", direct), ("two-step", two_step)):
        fit = fasteos.fit(data.T, data.P, data.density * fluid.molar_mass, "ir", fluid, method=method)
        assert fit.statistics["aad_percent"] <= 1.2 * known
    if megapascals == (1.5, 10, 10):  # of the three positive roots, the largest
        assert fit.model.molar_density(100, 1.5e6) == pytest.approx(26486, abs=1)


@pytest.mark.parametrize(
    ("name", "model", "molar_mass", "largest"),
    [
        ("2-3-dimethylbutane_guerrero2013", "gma", 86.1754, 0.035),
        ("emim-methylsulfate_tome2008", "gma", 222.26, 0.025),
        ("dimethyl-carbonate_troncoso2004", "gma", 90.0779, 0.008),
        ("natgas_buxton-campbell-mix2", "ir", 19.5192, 0.55),
        ("natgas_buxton-campbell-mix4", "ir", 22.7858, 0.55),
        ("natgas_satter-campbell-mixC", "ir", 18.5317, 0.55),
        ("natgas_mcleod-mix2", "ir", 18.9019, 0.55),
    ],
)
def test_measurements(name, model, molar_mass, largest):
    T, P, density, *_ = shared_numbers(f"measured/{name}.csv")
    assert aad(fasteos.fit(T, P, density, model, molar_mass=molar_mass / 1000).model.density(T, P), density) <= largest


def test_outliers_are_named_and_weights_tame_them():
    T, P, density = coolprop_grid("krypton")
    spoiled, uncertainty = density.copy(), np.ones(T.size)
    spoiled[[3, 40]], uncertainty[40] = (np.nan, 1.02 * density[40]), 1e3
    plain, weighted = (fasteos.fit(T, P, spoiled, "gma", "krypton", uncertainty=each) for each in (None, uncertainty))
    assert plain.statistics["outlier_rows"][0] == 41 and plain.statistics["rows_left_out"] == 1
    assert aad(weighted.model.density(T, P), density) < 0.02 < aad(plain.model.density(T, P), density)


def test_unsuitable_data_are_refused():
    T, P, density = coolprop_grid("krypton")
    with pytest.raises(FasteosError, match="3 or more temperatures, and these have 2"):
        fasteos.fit(T[:24], P[:24], density[:24], "gma", "krypton")
    mixed = np.append(T, 140), np.append(P, 1e5), np.append(density, 7.3)
    for known in ({"fluid": "krypton"}, {"molar_mass": 0.0838}):
        with pytest.raises(FasteosError, match="vapour at row 85"):
            fasteos.fit(*mixed, "gma", **known)
        assert fasteos.fit(*mixed, "gma", phase="liquid", **known).statistics["rows"] == 84
    T, P = states((300, 400), (1e5, 1e7), 50)
    with pytest.raises(FasteosError, match="Fit ir or kaplun"):
        fasteos.fit(T, P, PropsSI("D", "T", T, "P", P, "methane"), "regularity", molar_mass=0.016)
    with pytest.raises(FasteosError, match="must reach into 216"):
        fasteos.fit_reference("CO2", "gma", (400, 500))
    with pytest.raises(FasteosError, match="not usable"):
        fasteos.fit_reference("oxygen", "kaplun", (54.361, 460))


def test_a_fit_with_a_false_loop_is_refused():
    T, P = (each.ravel() for each in np.meshgrid([300.0, 350.0, 400.0], np.linspace(1e5, 6e7, 30)))
    good = fasteos.load("lean gas").parameters
    constants = dict.fromkeys((f"{letter}{index}" for letter in "ABC" for index in range(3)), 0.0)
    looped = fasteos.load(params=replace(good, values=good.values | constants | {"A0": -0.1, "C0": 2e-4}))
    with pytest.raises(FasteosError, match="not usable"):
        check_roots(looped, Data(T, P, np.full(T.size, 2e4), np.ones(T.size), np.arange(T.size)))


def test_parameter_files(tmp_path):
    T, P, density = coolprop_grid("xenon")
    fit, path = fasteos.fit(T, P, density, "gma", molar_mass=0.131293, source="CoolProp"), tmp_path / "fit.json"
    fit.save(path)
    assert np.array_equal(fasteos.load(params=path).density(T, P), fit.model.density(T, P))
    stored = json.loads(path.read_text())
    assert stored["version"] == 1 and stored["source"] == "CoolProp" and stored["range"]["temperature_K"] == [170, 220]
    assert set(stored["units"]) == set(stored["parameters"]) and stored["statistics"]["rows"] == 84
    for change, message in (
        ({"version": 2}, "Upgrade"),
        ({"parameters": {"A0": 1}}, "incomplete"),
        ({"format": "x"}, "not a fasteos"),
        ({"range": 3}, "damaged"),
        ({"parameters": stored["parameters"] | {"B1": np.nan}}, "finite"),
    ):
        path.write_text(json.dumps(stored | change))
        with pytest.raises(FasteosError, match=message):
            fasteos.load(params=path)
