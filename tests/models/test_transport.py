"""Viscosity and conductivity, against CoolProp and the check values of IAPWS."""

import numpy as np
import polars as pl
import pytest
from CoolProp import CoolProp as coolprop
from thermo import ThermalConductivityGas

import fasteos
import transport_ranges
from fasteos import FasteosError, Phase, Status, catalogue
from fasteos.coolprop import PropsSI
from support import states

FLUIDS = coolprop.get_global_param_string("fluids_list").split(",")
KEYS = {"viscosity": "V", "conductivity": "L"}


def test_how_many_fluids_have_each():
    offered = [fasteos.load(name).properties for name in FLUIDS]
    assert [sum(name in each for each in offered) for name in KEYS] == [76 - 1, 72]  # n-pentane's is withheld


@pytest.mark.parametrize(
    "name", [name for name in FLUIDS if name != "R22" and KEYS.keys() & set(fasteos.load(name).properties)]
)
def test_agreement_with_coolprop(name):
    eos = fasteos.load(name)
    (Tc, Pc, _), (coldest, hottest), highest = eos.critical_point, *eos.parameters.range.values()
    wide = states((coldest, min(hottest, 4 * Tc)), (100, min(highest[1], 20 * Pc)), 200)
    T, P = np.hstack([wide, states((0.99 * Tc, 1.03 * Tc), (0.9 * Pc, 1.2 * Pc), 100)])
    found = eos.solve(T, P, [kind for kind in KEYS if kind in eos.properties])
    rows = eos.solve(T, P).status <= Status.EXTRAPOLATED
    for kind, ours in found.properties.items():
        theirs = coolprop.PropsSI(KEYS[kind], "T", T[rows], "D", found.density[rows], name)
        known = np.isfinite(theirs) & (theirs > 0)
        close = abs(ours[rows] / theirs - 1) < 1e-7
        # In a thin gas, corresponding states have hardly one root, and rounding decides where a search stops.
        thin = found.density[rows] < 0.25 * eos.critical_point.molar_density * eos.fluid.molar_mass
        loose = thin & (catalogue.correlations(eos.fluid)[kind]["form"] == "ECS")
        assert known.mean() > 0.7 and close[known & ~loose].all() and close[known].mean() > 0.97
        assert (ours[found.status == Status.OK] > 0).all()


@pytest.mark.parametrize(
    ("kind", "T", "densities", "expected"),
    [  # Tables 4 and 5 of IAPWS R12-08, in uPa s, and of R15-11, in mW/(m K)
        ("viscosity", 298.15, (998, 1200), (889.735100, 1437.649467)),
        ("viscosity", 433.15, (1, 1000), (14.538324, 217.685358)),
        ("viscosity", 1173.15, (1, 100, 400), (44.217245, 47.640433, 64.154608)),
        (
            "viscosity",
            647.35,
            (122, 222, 272, 322, 372, 422),
            (25.520677, 31.337589, 36.228143, 42.961579, 45.688204, 49.436256),
        ),
        ("conductivity", 298.15, (998, 1200), (607.712868, 799.038144)),
        (
            "conductivity",
            647.35,
            (1, 122, 222, 272, 322, 372, 422, 750),
            (51.9298924, 130.922885, 367.787459, 757.959776, 1443.75556, 650.319402, 448.883487, 600.961346),
        ),
    ],
)
def test_the_check_values_for_water(kind, T, densities, expected):
    found = fasteos.load("water").flash(T=T, density=densities, props=kind)[kind]
    assert found * (1e6 if kind == "viscosity" else 1e3) == pytest.approx(expected, rel=4e-8)


def test_derived_properties_and_propssi():
    found = fasteos.load("CO2").solve(320, 9e6, "kinematic_viscosity,thermal_diffusivity,Prandtl")
    mu, k, rho, cp, prandtl = coolprop.PropsSI(["V", "L", "D", "C", "Prandtl"], "T", 320, "P", 9e6, "CO2")
    assert list(found.properties.values()) == pytest.approx([mu / rho, k / (rho * cp), prandtl], rel=1e-8)
    for key in ("V", "viscosity", "L", "conductivity", "Prandtl"):
        for state in (("P", 1e6, "H", 3e6), ("T", 400, "Q", 0), ("P", 1e5, "Q", 1)):
            assert PropsSI(key, *state, "Water") == pytest.approx(coolprop.PropsSI(key, *state, "Water"), rel=1e-7)


def test_inside_the_dome_each_phase_has_its_own():
    eos, names = fasteos.load("R134a"), ["liquid_viscosity", "vapor_conductivity"]
    wet, line = eos.flash(P=1101000, quality=0.4, props=[*KEYS, *names]), eos.saturation(P=1101000, props=KEYS)
    assert wet.phase == Phase.TWO_PHASE and wet.status == Status.OK and np.isnan([wet[name] for name in KEYS]).all()
    expected = [coolprop.PropsSI(key, "P", 1101000, "Q", share, "R134a") for key, share in (("V", 0), ("L", 1))]
    assert [wet[name] for name in names] == pytest.approx(expected, rel=1e-7) == [line[name] for name in names]


def test_corresponding_states_have_a_value_in_a_thin_gas():
    found = fasteos.load("R32").flash(T=233.15, quality=1.0, props=KEYS)
    assert found["viscosity"] == pytest.approx(9.65722696e-06, rel=1e-7) and 0.008 < found["conductivity"] < 0.011


def test_a_row_without_a_value_is_not_ok():
    found = fasteos.load("helium").flash(
        T=np.linspace(5.2, 6.3, 20)[:, None], density=np.linspace(50, 88, 20), props="conductivity"
    )
    lost = np.isnan(found["conductivity"])
    assert lost.any() and (lost == (found.status != Status.OK)).all() and "correlation" in found.reasons[lost][0]


@pytest.mark.parametrize(
    ("fluid", "model", "message"),
    [
        ("neon", None, "Neon has no correlation"),
        ("n-pentane", None, "withheld"),
        ("CO2", "pr", "reference"),
        ("R454B", None, "not offered"),
    ],
)
def test_what_is_refused(fluid, model, message):
    with pytest.raises(FasteosError, match=message):
        fasteos.load(fluid, model).solve(300, 1e5, "viscosity")


def test_columns_of_a_job(cli):
    cli(
        "grid --fluid water -T 300 -P 1bar --props viscosity,conductivity,kinematic_viscosity --out-unit "
        "kinematic_viscosity=cSt -o out.csv"
    )
    row = pl.read_csv("out.csv").row(0, named=True)
    assert [row[name] for name in ("viscosity_Pa_s", "conductivity_W_mK", "kinematic_viscosity_cSt")] == pytest.approx(
        [8.537e-4, 0.6095, 0.8567], rel=1e-3
    )


def test_r22s_viscosity_is_near_other_compilations():
    """At 25 degC thermo's fit to REFPROP gives 164.3 uPa s."""
    found = fasteos.load("R22").saturation(298.15, props="viscosity")
    assert found.liquid_viscosity == pytest.approx(164.3e-6, rel=0.05)
    gas = fasteos.load("R22").solve(300, 1e4, "conductivity")["conductivity"]  # which rests on the gas's viscosity
    assert gas == pytest.approx(ThermalConductivityGas(CASRN="75-45-6").calculate(300, "REFPROP_FIT"), rel=0.02)
    assert found.status == Status.OK


@pytest.mark.parametrize(("name", "T"), [("cyclopentane", 298.15), ("isopentane", 150), ("R143a", 200)])
def test_an_untrue_viscosity_is_flagged(name, T):
    eos = fasteos.load(name)
    liquid = eos.solve(T, 1e6, "kinematic_viscosity")
    assert liquid.status == Status.EXTRAPOLATED
    assert "other compilations" in liquid.reason()
    assert liquid["kinematic_viscosity"] > 0
    assert eos.saturation(T, props="viscosity").status == Status.EXTRAPOLATED
    assert list(eos.flash(T=T, quality=[0, 1], props="viscosity").status) == [Status.EXTRAPOLATED, Status.OK]
    assert eos.solve(T, 1e6, "conductivity" if "conductivity" in eos.properties else "cp").status == Status.OK


@pytest.mark.parametrize(
    "name",
    [
        name
        for name in FLUIDS
        if "viscosity" in (eos := fasteos.load(name)).properties and catalogue.is_cas(eos.fluid.cas or "")
    ],
)
def test_a_liquids_viscosity_that_is_ok_is_near_one_compilation(name):
    eos = fasteos.load(name)
    T = np.random.default_rng(0).uniform(eos.fluid.triple_temperature, 0.95 * eos.fluid.Tc, 12)
    refprop, atlas = transport_ranges.deviations(eos, "viscosity", T)
    is_ok = eos.saturation(T, props="viscosity").status == Status.OK
    assert not (is_ok & (abs(refprop) > 0.11) & ~(abs(atlas) < 0.06)).any()
