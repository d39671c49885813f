"""Rows that are solved rightly by the equation, but are not true, and rows that must not be mistaken for those."""

import numpy as np
import pytest

import fasteos
from fasteos import Phase, Status
from support import states


@pytest.mark.parametrize("model", ["reference", "gerg2008"])
def test_a_root_between_two_small_loops(model):
    gas = fasteos.load("CO2=96,N2=4", model)
    assert gas.solve(293.77, 6.825e6).phase == Phase.TWO_PHASE
    found = gas.solve(np.linspace(292, 298.5, 40)[:, None], np.linspace(6.5e6, 6.92e6, 60))
    assert not found.status.any()


@pytest.mark.parametrize(
    ("mixture", "model", "T", "P", "cause"),
    [
        ("methane=99.65,water=0.23,heptane=0.12", None, 303.15, 13.813e5, "does not mix truly"),
        ("water=50,heptane=50", None, 298.15, 101325, "does not mix truly"),
        ("CO2=1,water=99", None, 333.15, 200e5, "does not mix truly"),
        ("ethanol=50,toluene=50", None, 298.15, 101325, "does not mix truly"),
        ("methanol=20,benzene=80", None, 298.15, 5e6, "does not mix truly"),
        ("R504", None, 213, 5e6, "two liquids"),
        ("CO2=99.9,N2=0.1", None, 193.15, 50e5, "solid"),
        ("CO2", "gerg2008", 193.15, 50e5, "solid"),
        ("CO2=99.9,N2=0.1", None, 220, 50e6, "solid"),
        ("methane=99,CO2=1", None, 112, 5e5, "solid"),
        ("nitrogen=99.6,water=0.4", "reference", 263.15, 1e5, "solid"),
    ],
)
def test_an_untrue_row_keeps_its_value_and_says_why(mixture, model, T, P, cause):
    gas = fasteos.load(mixture, model)
    alone, among_many = gas.solve(T, P), gas.solve(np.full(3000, T), P)
    assert alone.status == Status.EXTRAPOLATED
    assert cause in alone.reason()
    assert (among_many.status == Status.EXTRAPOLATED).all()  # the screen does not clear them
    assert (among_many.density == alone.density).all()


def test_an_imposed_liquid_can_be_frozen_too():
    assert "solid" in fasteos.load("CO2=99.9,N2=0.1").solve(193.15, 50e5, phase="liquid").reason()


def test_frost_forms_at_the_vapour_pressure_of_ice():
    """That is 259.9 Pa at -10 degC, by IAPWS R14-08."""
    water = np.array([255.0, 265.0]) / 1e4
    found = fasteos.load("N2=99,water=1", "reference").solve(263.15, 1e4, composition={"N2": 1 - water, "water": water})
    assert list(found.status) == [Status.OK, Status.EXTRAPOLATED]


@pytest.mark.parametrize(
    ("mixture", "temperatures", "pressures"),
    [
        ("Amarillo", (263, 333), (1e5, 12e6)),
        ("C1=91,C2=5.6,C3=2,nC4=0.89,N2=0.5,CO2=0.005,nC6=0.005", (108, 135), (1e5, 1e7)),
        ("Air.mix", (70, 300), (1e5, 1e7)),
        ("CO2=96,N2=4", (219, 290), (1e5, 1e7)),
        ("R454B", (213, 330), (1e4, 5e6)),
    ],
)
def test_ordinary_fluids_stay_ok(mixture, temperatures, pressures):
    assert not fasteos.load(mixture).solve(*states(temperatures, pressures, 400)).status.any()


def test_a_reason_comes_from_its_cause():
    detail = fasteos.load("methane=90,ethane=10", "aga8")
    assert "far beyond" in detail.solve(300, 1e14).reason()
    assert "a liquid" in detail.solve(120, 1e6).reason()
    assert "a quarter" in detail.solve(30, 1e6).reason()
    assert "a quarter" not in fasteos.load("H2=90,He=10").solve(150, 1e14).reason()


@pytest.mark.parametrize("liquid", ["hexane=50,heptane=50", "water=99,CO2=1", "benzene=50,toluene=50"])
def test_a_liquid_has_no_gas_at_base_conditions(liquid):
    found = fasteos.load(liquid).solve(450, 1e5, "base_density,base_z,relative_density")
    assert found.phase == Phase.VAPOR
    assert np.isnan(list(found.properties.values())).all()


@pytest.mark.parametrize(
    "mixture",
    ["CO2=92.6295,water=0.15,N2=2,O2=3,Ar=2,CO=0.15,CH4=0.05,H2S=0.01", "CO2=95.85,water=0.15,N2=4", "Amarillo"],
)
def test_nothing_splits_above_a_cricondenbar(mixture):
    gas = fasteos.load(mixture)
    envelope = gas.envelope()
    above = gas.solve(np.linspace(envelope.T.min(), envelope.T.max(), 20)[:, None], np.geomspace(1.5e7, 7e7, 10))
    assert envelope.is_open == (above.phase == Phase.TWO_PHASE).any()
    assert envelope.is_open == (envelope.cricondenbar is None)
