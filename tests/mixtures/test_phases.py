"""The phase test, the flash, the screen and the envelope."""

import csv
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from CoolProp import CoolProp as coolprop
from thermo import PRMIX, SRKMIX

import fasteos
from fasteos import Phase, Status
from oracles.gases import GASES, pyaga8_density
from oracles.many_starts import least_distance
from oracles.screened import random_gas, wrongly_cleared
from support import states

SPLIT = [
    "molar_density",
    "molar_mass",
    "vapor_fraction",
    "quality",
    "liquid_density",
    "vapor_density",
    "enthalpy",
    "cp",
]


def _groups():
    for name in ("states.csv", "hard-cases.csv"):
        with (Path(__file__).parent / name).open(newline="", encoding="utf-8") as file:
            for key, rows in groupby(csv.DictReader(file), lambda row: (row["composition"], row["model"])):
                yield pytest.param(*key, list(rows), id=f"{name}-{key[0][:30]}")


@pytest.mark.parametrize(("text", "model", "rows"), list(_groups()))
def test_checked_states(text, model, rows):
    T, P, density, share = (
        np.array([float(row[key] or "nan") for row in rows]) for key in ("T_K", "P_Pa", "rho_mol_m3", "vapour_fraction")
    )
    gas, two = fasteos.load(text, model), np.isfinite(share)
    for more in ({}, {"composition": gas.fluid.composition}):
        found = gas.solve(T, P, SPLIT, **more)
        assert (found.status <= Status.EXTRAPOLATED).all() and ((found.phase == Phase.TWO_PHASE) == two).all()
        assert (abs(found["molar_density"] / density - 1) < np.where(two, 1e-5, 1e-9)).all()
        assert found["vapor_fraction"] == pytest.approx(share, abs=1e-5, nan_ok=True)
        volume = found["quality"] / found["vapor_density"] + (1 - found["quality"]) / found["liquid_density"]
        assert 1 / volume[two] == pytest.approx(found.density[two], rel=1e-12)
        assert (np.isnan(found["cp"]) == two).all() and np.isfinite(found["enthalpy"]).all()
    for row, phase in zip(rows, found.phase, strict=True):
        assert (
            row.get("expected_phase") not in ("liquid", "vapor") or Phase(phase).name.lower() == row["expected_phase"]
        )


@pytest.mark.parametrize(
    ("text", "model", "temperatures", "pressures"),
    [
        ("methane=6.2,n-butane=93.8", "gerg2008", (260, 420), (1e5, 2e7)),  # false roots lie in wait for trials
        ("helium=0.33,n-butane=99.67", "gerg2008", (300, 440), (1e5, 2e7)),  # Wilson's K finds no vapour
        ("nitrogen=0.05,water=99.95", "pr", (300, 600), (1e5, 3e7)),
        ("methane=80,CO2=10,H2S=9.9,water=0.1", "gerg2008", (240, 340), (1e5, 3e7)),
        ("R410A.mix", "reference", (250, 345), (3e5, 6e6)),
        ("methane=85,n-heptane=15", "srk", (250, 450), (1e6, 3e7)),
    ],
)
def test_no_split_is_missed(text, model, temperatures, pressures):
    gas, (T, P) = fasteos.load(text, model), states(temperatures, pressures, 300)
    found = gas.solve(T, P)
    assert not np.isin(found.status, (Status.NOT_CONVERGED, Status.NO_ROOT)).any()
    assert (
        (least_distance(gas, T, P) < -1e-9) == ((found.phase == Phase.TWO_PHASE) | (found.status == Status.THREE_PHASE))
    ).all()


@pytest.mark.parametrize(
    ("text", "model", "T", "P"),
    [
        ("water=95.28,nonane=4.72", "reference", 651.41, 17.179e6),
        ("heptane=96.64,helium=3.36", "reference", 586.32, 4.1686e6),
        ("H2S=95.7,heptane=1.85,water=2.45", "gerg2008", 382.62, 8.6433e6),
        ("water=96.26,octane=2.27,nonane=1.47", "pr", 690.97, 21.945e6),
    ],
)
def test_splits_near_a_critical_point_that_wilson_does_not_lead_to(text, model, T, P):
    gas = fasteos.load(text, model)
    assert least_distance(gas, np.array([T]), np.array([P])) < -1e-3
    assert gas.solve(T, P).phase == Phase.TWO_PHASE


def test_two_phases_agree_with_coolprop_through_a_glide():
    gas, state = fasteos.load("R454B"), coolprop.AbstractState("HEOS", "R454B.mix")
    for share in (0.01, 0.5, 0.99):
        state.update(coolprop.QT_INPUTS, share, 290)
        found = gas.solve(290, state.p(), ["vapor_fraction", "enthalpy", "entropy"])
        assert [found.density, *found.properties.values()] == pytest.approx(
            [state.rhomass(), share, state.hmass(), state.smass()], rel=1e-5
        )


@pytest.mark.parametrize(("model", "equation"), [("pr", PRMIX), ("srk", SRKMIX)])
def test_water_condenses_beside_a_trace_that_it_all_but_excludes(model, equation):
    """Decane's ln K is below -200. The liquid is pure water, so it has the fugacity of the water in the gas."""
    shares, T, P = {"Methane": 0.999 - 1e-8, "n-Decane": 1e-8, "Water": 1e-3}, 240.0, 5e6
    kij = "methane/decane=0,methane/water=0.5,decane/water=0.5"
    found = fasteos.load(fasteos.Mixture(shares), model=model, kij=kij).solve(T, P, props=["vapor_fraction"])
    assert (found.status, found.phase) == (Status.EXTRAPOLATED, Phase.TWO_PHASE)
    fluids = [fasteos.load(name, model).fluid for name in shares]
    constants = {f"{key}s": [getattr(each, key) for each in fluids] for key in ("Tc", "Pc", "omega")}
    constants["kijs"] = [[0, 0, 0.5], [0, 0, 0.5], [0.5, 0.5, 0]]
    water = 1 - 0.999 / float(found["vapor_fraction"])
    gas, liquid = (equation(T=T, P=P, zs=x, **constants) for x in ([1 - water - 1e-8, 1e-8, water], [0, 0, 1.0]))
    assert gas.fugacities_g[2] == pytest.approx(liquid.fugacities_l[2], rel=1e-5)


def test_what_is_flagged():
    three = fasteos.load("methane=89.9,hexane=10,water=0.1").solve(285, 5e6)
    assert three.status == Status.THREE_PHASE and np.isnan(three.density) and "three phases" in three.reason()
    frozen = fasteos.load("methane=99.9,water=0.1").solve(215, 5e6)
    assert frozen.status == Status.EXTRAPOLATED and "freeze" in frozen.reason()
    found = fasteos.load(GASES[5]).solve([300, np.nan, 300, -1, 800, 300, 30], [1e6, 1e6, 0, 1e6, 1e6, 9e7, 1e6], "cp")
    assert [Status(each).name[0] for each in found.status] == list("OIIIEEO") and found.status[
        -1
    ] == Status.OUT_OF_RANGE
    assert (np.isnan(found["cp"]) == (found.status > Status.EXTRAPOLATED)).all()


def test_aga8_is_for_gas():
    T, P = np.array([300.0, 220.0, 120.0]), np.array([5e6, 3e6, 3e6])
    found, gerg = (fasteos.load(GASES[10], model).solve(T, P) for model in ("aga8", "gerg2008"))
    assert list(found.status) == [Status.OK, Status.EXTRAPOLATED, Status.OUT_OF_RANGE] and "liquid" in found.reason(2)
    assert found.phase[1] == Phase.TWO_PHASE and found.density[1] == gerg.density[1]


@pytest.mark.parametrize("model", ["gerg2008", "aga8"])
def test_the_vapour_is_the_number_of_the_standard(model):
    gas, T, P = fasteos.load(GASES[10], model), np.array([230.0]), np.array([3e6])
    assert gas.solve(T, P).phase == Phase.TWO_PHASE and gas.solve(T, P, phase="vapor").status == Status.OK
    assert gas.molar_density(T, P, "vapor") == pytest.approx(pyaga8_density(model, GASES[10], T, P), rel=1e-10)


@pytest.mark.parametrize("drift", [0, 0.1])
def test_a_screen_clears_no_row_that_splits(drift):
    random = np.random.default_rng(1)
    cleared, wrong = np.sum([wrongly_cleared(random_gas(random), 1500, drift, random) for _ in range(4)], axis=0)
    assert cleared > 1000 and not wrong


@pytest.mark.parametrize("drifts", [False, True])
def test_a_row_does_not_depend_on_its_neighbours(drifts):
    """A long array is screened, and a few rows are not."""
    random, (T, P) = np.random.default_rng(0), states((232, 270), (2e6, 5e6), 30_000)
    x = np.array(list(GASES[10].values()))[:, None] * random.uniform(0.99, 1.01, (10, T.size))

    def solve(rows, threads):
        more = {"composition": dict(zip(GASES[10], x[:, rows], strict=True))} if drifts else {}
        found = fasteos.load(GASES[10]).solve(T[rows], P[rows], SPLIT, threads=threads, **more)
        return np.array([found.density, found.phase, found.status, *found.properties.values()])

    whole = solve(slice(None), 2)
    wet = np.flatnonzero(whole[1] == Phase.TWO_PHASE)
    for rows in (random.choice(T.size, 90), wet[:1], wet[-7:], [5]):
        np.testing.assert_array_equal(solve(rows, 1), whole[:, rows])


def test_rows_of_a_composition():
    gas = fasteos.load("methane=90,ethane=10")
    C1, C2 = np.array([[90, 10], [90.45, 10.05], [100, 0], [80, 10], [101, -1], [np.nan, 10], [0, 0]]).T
    found = gas.solve(300, 5e6, composition={"C1": C1, "ethane": C2})
    assert found.density[:3] == pytest.approx(
        [gas.density(300, 5e6)] * 2 + [fasteos.load("CH4", "gerg2008").density(300, 5e6)], rel=1e-13
    )
    assert (found.status[3:] == Status.INVALID_INPUT).all()
    assert all(word in found.reason(row) for row, word in ((3, "1 %"), (4, "negative"), (5, "missing")))
    lazy = pytest.importorskip("dask.array").from_array(C1 / 100, 3)
    np.testing.assert_allclose(
        gas.density(300, 5e6, composition={"C1": lazy, "C2": C2 / 100}).compute(), found.density, rtol=1e-14
    )


def test_an_envelope_is_where_coolprop_starts_to_split():
    envelope = fasteos.load("methane=90,ethane=10").envelope()
    state = coolprop.AbstractState("GERG2008", "Methane&Ethane")
    state.set_mole_fractions([0.9, 0.1])
    for T, P, kind in zip(envelope.T[::9], envelope.P[::9], envelope.kind[::9], strict=True):
        if 130 < T < 195:
            state.update(coolprop.QT_INPUTS, float(kind == "dew"), T)
            assert state.p() == pytest.approx(P, rel=1e-5)
    assert (
        not envelope.is_open
        and envelope.P.max() == envelope.cricondenbar.P
        and envelope.T.max() == envelope.cricondentherm.T
    )
    for (T, P), outward in ((envelope.cricondentherm, (0.02, 0)), (envelope.cricondenbar, (0, 2e3))):
        inside, outside = (
            fasteos.load("methane=90,ethane=10").solve(T + sign * outward[0], P + sign * outward[1]) for sign in (-1, 1)
        )
        assert inside.phase == Phase.TWO_PHASE != outside.phase


@pytest.mark.parametrize(
    ("text", "is_open"),
    [("methane=80,H2=20", True), ("methane=99.9,water=0.1", True), ("Amarillo", False), ("R410A.mix", False)],
)
def test_an_open_envelope_is_called_open(text, is_open):
    envelope = fasteos.load(text).envelope()
    assert envelope.is_open == is_open == (envelope.cricondenbar is None)
