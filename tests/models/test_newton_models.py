"""The published equations: their check values, and their roots against slow solvers that find them all."""

import functools
from dataclasses import replace

import numpy as np
import pytest

import fasteos
from fasteos import Fluid, Phase, Status
from fasteos.solvers.block import vapor_pressure
from oracles import equations
from oracles.all_roots import outer_roots, regularity_root
from support import ROOT, states


@pytest.mark.parametrize(
    ("fluid", "model", "name", "T", "P", "phase", "expected"),
    [
        ("krypton", "regularity", None, 135, 400e5, "stable", "29399.381"),
        ("krypton", "gma", None, 135, 400e5, "stable", "29434.402"),
        ("krypton", "gma", None, 120, 5e5, "stable", "28838"),
        ("krypton", "reference", None, 135, 400e5, "stable", "29437.82"),
        ("CO2", "kaplun", None, 250, 1e6, "stable", "532.8967"),
        ("CO2", "kaplun", None, 250, 10e6, "stable", "24444.336"),
        ("CO2", "kaplun", None, 350, 20e6, "stable", "13920.472"),
        ("CO2", "kaplun", "critical-conditions", 250, 1e6, "stable", "529.6884"),
        ("CO2", "kaplun", "critical-conditions", 250, 10e6, "stable", "24361.971"),
        ("CO2", "kaplun", "critical-conditions", 350, 20e6, "stable", "13941.867"),
        ("methanol", "mism", None, 300, 1e5, "stable", "24526.82"),
        ("methanol", "mism", None, 300, 1e5, "vapor", "41.8408"),
        ("ethanol", "mism", None, 350, 10e6, "stable", "15965.43"),
        ("ammonia", "mism", None, 500, 5e6, "stable", "1277.603"),
        ("propane", "bwr", None, 300, 50 * 101325, "stable", "11113.09"),
        ("argon", "bwr", None, 300, 100 * 101325, "stable", "4268.381"),
    ],
)
def test_check_values(fluid, model, name, T, P, phase, expected):
    digits = len(expected.partition(".")[2])
    assert f"{fasteos.load(fluid, model, name).molar_density(T, P, phase):.{digits}f}" == expected


def reduced_fluid(omega, Zc):
    return Fluid("reduced", 100.0, 1e6, omega, 0.04, critical_density=1e6 / (Zc * equations.R * 100))


def test_corresponding_states_check_values():
    fluid = reduced_fluid(0.1, 0.28)
    assert fasteos.load(fluid, "bwrs").molar_density(80.0, 1e6) / fluid.critical_density == pytest.approx(
        2.303497, abs=5e-7
    )
    for Tr, Pr, Z0, Z1 in ((0.8, 1, 0.162571, -0.064808), (1.5, 2, 0.832762, 0.180638)):
        simple, other = (
            fasteos.load(reduced_fluid(omega, 0.28), "lee-kesler").solve(100 * Tr, 1e6 * Pr, "z")["z"]
            for omega in (0.0, 0.25)
        )
        assert (simple, (other - simple) / 0.25) == pytest.approx((Z0, Z1), abs=5e-7)
    fluid = reduced_fluid(0.0, 0.291)
    for name, Tr, Pr, Vr in (("narrow", 0.85, 2, 0.457947), ("wide", 0.7, 2, 0.406252), ("wide", 2, 1, 6.814212)):
        density = fasteos.load(fluid, "parsafar", name).molar_density(100.0 * Tr, 1e6 * Pr)
        assert fluid.critical_density / density == pytest.approx(Vr, abs=5e-7)


@pytest.mark.parametrize("model", ["regularity", "gma"])
def test_regularities_agree_with_companion_matrices(model):
    eos, random = fasteos.load("krypton", model), np.random.default_rng(1)
    T = random.uniform(100, 230, 100_000)
    P = np.where(
        random.random(T.size) < 0.5, random.uniform(-1e8, 1e8, T.size), np.exp(random.uniform(0, np.log(1e9), T.size))
    )
    P[::50] = 0.0
    expected = regularity_root(eos.parameters, T, P)
    assert 0.05 < np.isnan(expected).mean() < 0.6
    np.testing.assert_allclose(eos.molar_density(T, P), expected, rtol=1e-11)
    assert Status.NOT_CONVERGED not in eos.solve(T, P).status


def test_liquid_only_statuses():
    eos = fasteos.load("krypton", "gma")
    cases = {
        (135, 4e7): Status.OK,
        (135, 0): Status.EXTRAPOLATED,
        (135, -1e6): Status.EXTRAPOLATED,
        (160, 4e7): Status.EXTRAPOLATED,
        (150, 6e5): Status.EXTRAPOLATED,  # inside the fitted box, but below the vapour pressure
        (120, 7e7): Status.EXTRAPOLATED,  # likewise, but solid
        (135, -1e9): Status.NO_ROOT,
        (0, 1e6): Status.INVALID_INPUT,
    }
    assert eos.solve(*np.transpose(list(cases))).status.tolist() == list(cases.values())
    assert eos.solve(135, 4e7, phase="vapor").status == Status.NO_ROOT


@pytest.mark.parametrize("fluid", ["krypton", "propane", "water", "1-decanol"])
def test_the_cheap_bound_on_boiling_flags_the_same_rows_as_the_curve(fluid):
    eos = fasteos.load(fluid, "gma")
    T = np.linspace(*eos.parameters.range["temperature_K"], 3000)
    P = vapor_pressure(eos.fluid.vapor_pressure, T)
    assert (eos.solve(T, P * (1 - 1e-6)).status == Status.EXTRAPOLATED).all()


@pytest.mark.parametrize(
    ("fluid", "count"), [("CO2", 100_000), ("argon", 10_000), ("nitrogen", 10_000), ("oxygen", 10_000)]
)
def test_kaplun_agrees_with_a_scan_of_all_roots(fluid, count):
    eos = fasteos.load(fluid, "kaplun")
    k, Z = eos.parameters.values, functools.partial(equations.kaplun, eos.parameters)
    coldest, Tc, rho_c = (
        eos.parameters.range["temperature_K"][0],
        k["critical_temperature_K"],
        k["critical_density_mol_m3"],
    )
    T, P = np.hstack(
        [states((coldest, hottest * Tc), (1e3, 3e8), count // 2, seed) for seed, hottest in enumerate((1.1, 3))]
    )
    target = P / (k["gas_constant_J_molK"] * T)
    roots = outer_roots(Z, T, target, 0.98 * rho_c / k["Zc"], k["wt"] * rho_c)
    gibbs = np.nan_to_num(
        equations.kaplun_energy(eos.parameters, T, roots) + target / roots + np.log(roots), nan=np.inf
    )
    expected = np.where(gibbs[0] <= gibbs[1], *roots)
    result = eos.solve(T, P, ["molar_density"])
    np.testing.assert_allclose(result["molar_density"], expected, rtol=1e-10)
    assert (result.status[np.isnan(expected)] == Status.OUT_OF_RANGE).all()
    looped = np.isfinite(roots).all(axis=0) & (roots[0] != roots[1])
    assert looped.mean() > 0.1
    assert ((result.phase == Phase.LIQUID) == (expected == roots[1]))[looped].all()


@pytest.mark.parametrize(
    ("fluid", "model"),
    [("propane", "bwr"), ("nitrogen", "bwr"), ("decane", "bwrs"), ("methanol", "mism"), ("water", "mism")],
)
def test_imposed_phases_are_the_outer_roots(fluid, model):
    eos = fasteos.load(fluid, model)
    T, P = states((0.43 * eos.fluid.Tc, 0.98 * eos.fluid.Tc), (1e2, 5e7), 4000)
    highest = 0.999 * eos.highest_density if model == "mism" else 4.5 * eos.fluid.critical_density
    vapor, liquid = outer_roots(
        functools.partial(equations.Z[model], eos.parameters), T, P / (eos.gas_constant * T), highest, highest
    )
    for phase, expected in (("liquid", liquid), ("vapor", vapor)):
        result = eos.solve(T, P, ["molar_density", "bulk_modulus"], phase)
        # The scan's grid can step over a root that all but touches the spinodal.
        missed = np.isnan(expected) & (result["bulk_modulus"] < 0.05 * P)
        assert missed.sum() < 3
        np.testing.assert_allclose(result["molar_density"][~missed], expected[~missed], rtol=1e-10)


def test_mism_takes_its_phase_from_the_real_vapour_pressure_and_the_smallest_root_above_it():
    eos, reference = fasteos.load("methanol", "mism"), fasteos.load("methanol")
    T = np.linspace(300, 440, 20)
    P = reference.saturation(T).pressure
    assert (eos.solve(T, 0.9 * P).phase == Phase.VAPOR).all() and (eos.solve(T, 1.1 * P).phase == Phase.LIQUID).all()
    T, P = states((514, 750), (1e5, 5e7), 4000)
    Z = functools.partial(equations.mism, eos.parameters)
    roots = outer_roots(Z, T, P / (equations.R * T), 0.999 * eos.highest_density, 0.999 * eos.highest_density)
    np.testing.assert_allclose(eos.molar_density(T, P), np.fmin(*roots), rtol=1e-10)
    assert eos.solve([550, 550, 300], [1e7, 1e5, 6e7]).status.tolist() == [
        Status.EXTRAPOLATED,
        Status.OK,
        Status.EXTRAPOLATED,
    ]


def lee_kesler_volumes(omega, Tr, Pr):
    """Z Tr / Pr of the vapour and of the liquid, from the all-roots solver."""
    weight = omega / 0.3978
    simple, reference = (
        outer_roots(functools.partial(equations.lee_kesler_fluid, each), Tr, Pr / Tr, 16, 16)
        for each in equations.LEE_KESLER_FLUIDS
    )
    return (1 - weight) / simple + weight / reference


def test_lee_kesler_solves_both_fluids_on_one_branch():
    eos = fasteos.load("propane", "lee-kesler")
    Tr, Pr = states((0.3, 0.97), (1e-4, 10), 3000)
    for phase, Z in zip(("vapor", "liquid"), Pr / Tr * lee_kesler_volumes(eos.fluid.omega, Tr, Pr), strict=True):
        np.testing.assert_allclose(eos.solve(Tr * eos.fluid.Tc, Pr * eos.fluid.Pc, "z", phase)["z"], Z, rtol=1e-10)


@pytest.mark.parametrize("omega", [-0.38, 0.49, 0.65, 1.1])
def test_lee_kesler_has_no_root_where_its_blend_expands_under_pressure(omega):
    eos = fasteos.load(reduced_fluid(omega, 0.28), "lee-kesler")
    Tr, Pr = np.hstack([states((0.3, 0.97), (1e-3, 10), 1500), states((1.001, 1.1), (0.8, 2), 1500)])
    low, high = (lee_kesler_volumes(omega, Tr, Pr * factor) for factor in (1 - 1e-5, 1 + 1e-5))
    assert (high > low).any()
    for phase, stable in zip(("vapor", "liquid"), (high < low) & (high > 0), strict=True):
        status = eos.solve(100 * Tr, 1e6 * Pr, phase=phase).status
        np.testing.assert_array_equal(status, np.where(stable, Status.OK, Status.NO_ROOT))


def test_parsafar_has_no_value_outside_its_expressions():
    eos = fasteos.load("argon", "parsafar")
    Tr, Pr = np.transpose([(0.58, 2), (1.05, 1), (4.1, 1), (0.8, 0.01), (2, 1e-3), (2, 8), (0.99, 0.95)])
    assert (eos.solve(Tr * eos.fluid.Tc, Pr * eos.fluid.Pc).status == Status.OUT_OF_RANGE).all()
    with pytest.raises(fasteos.FasteosError, match="no saturation"):
        eos.saturation(120.0)


def test_ir_sets_know_their_phase():
    gas, lng = fasteos.load("lean gas"), fasteos.load("LNG")
    assert gas.solve(300, 1e7, phase="liquid").status == lng.solve(120, 1e7, phase="vapor").status == Status.NO_ROOT
    assert "cp" in gas.properties and "cp" not in lng.properties and "second_virial" not in lng.properties
    broken = replace(gas.parameters, values=gas.parameters.values | {"C0": -1.0})
    assert fasteos.load(params=broken).solve(300, 1e7).status == Status.OUT_OF_RANGE


def test_printed_regularity_constants():
    for fluid in ("argon", "krypton", "ethylene", "2-butyne"):
        assert fasteos.load(fluid, "regularity", "published").parameters.origin == "as published"
    for fluid, reason in (
        ("xenon", "rounding"),
        ("methanol", "molar volume"),
        ("mercury", "no data"),
        ("TMS", "rounding"),
    ):
        with pytest.raises(fasteos.FasteosError, match=reason):
            fasteos.load(fluid, "regularity", "published")
    assert fasteos.load("TMS").parameters.name == "derived"


@pytest.mark.parametrize("model", ["gma", "regularity"])
def test_mercury(model):
    T, megapascals, density = np.loadtxt(ROOT / "data" / "build" / "mercury-derived.csv", delimiter=",", skiprows=1).T
    eos = fasteos.load("mercury", model)
    result = eos.solve(T, 1e6 * megapascals)
    assert result.density == pytest.approx(density, rel=3e-4) and not result.status.any()
    assert "sound speeds" in eos.parameters.origin and "not measured" in eos.parameters.source
