"""Each call is made to both libraries."""

import numpy as np
import pytest
from CoolProp import CoolProp as theirs

from fasteos import coolprop as ours

OUTPUTS = (
    "T P Q D Dmass DMOLAR H Hmolar S Smolar U Umolar G Gmolar Helmholtzmass Helmholtzmolar C Cpmolar O CVMOLAR Cp0mass "
    "Cp0molar A speed_of_sound Z Bvirial Phase isothermal_compressibility isobaric_expansion_coefficient M Tcrit "
    "isentropic_expansion_coefficient d(D)/d(P)|T d(Hmolar)/d(T)|P d(T)/d(P)|H d(P)/d(Dmolar)|S d(U)/d(D)|T d(G)/d(P)|T"
)
CONSTANTS = (
    "Tcrit T_critical pcrit Pcrit rhocrit rhomolar_critical Ttriple ptriple Tmin Tmax pmax M molar_mass acentric "
    "gas_constant T_reducing rhomolar_reducing"
)
CALLS = [
    ("T", "H", 2.5e6, "P", 1e6, "HEOS::Water"),
    ("Q", "P", 1e6, "Hmolar", 4e4, "H2O"),
    ("Hmolar", "Smolar", 130.0, "P", 1e5, "Water"),
    ("P", "Dmolar", 1e4, "Umolar", 1.3e4, "CO2"),
    ("P", "T", 280, "D", 400, "CO2"),
    ("T", "D", 5.0, "P", 1e6, "Nitrogen"),
    ("P", "H", 3e6, "S", 7e3, "Water"),
    ("C", "T", 280, "Q", 1, "R134a"),
    ("T", "P", 1e6, "Q", 1, "R410A"),
    ("H", "P", 1e6, "Q", 0.4, "R407C"),
    ("D", "T", 300, "P", 1e5, "Air"),
    ("D", "T", 375, "P|liquid", 1e5, "Water"),
    ("D", "T|gas", 372, "P", 1e5, "Water"),
    ("D", "T", 400, "P|supercritical", 1e7, "CO2"),
    ("D", "T", 300, "P", 1e7, "PR::CO2"),
    ("D", "T", [300.0], "P", 1e5, "Water"),
    ("D", "T", [], "P", 1e5, "Water"),
    ("D", "T", (1, 300), "P", np.array([1e5, 2e5]), "Water"),
    (["D", "H"], "T", 300, "P", 1e5, "Water"),
    (["D"], "T", 300, "P", 1e5, "Water"),
    (["D", "H"], "T", [300, 310, 400], "P", 1e5, "Water"),
    ("Tcrit", "", 0, "", 0, "Water"),
]


@pytest.mark.parametrize("state", [(280, 1e6), (280, 6e6), (280, 1e7), (350, 1e6), (350, 1e7)])
def test_every_output(state):
    for key in OUTPUTS.split():
        call = key, "T", state[0], "P", state[1], "CO2"
        assert ours.PropsSI(*call) == pytest.approx(theirs.PropsSI(*call), rel=1e-8), key
    assert ours.PhaseSI(*call[1:]) == theirs.PhaseSI(*call[1:])


@pytest.mark.parametrize("fluid", ["Water", "CO2", "R134a", "Nitrogen"])
def test_constants(fluid):
    for key in CONSTANTS.split():
        assert ours.PropsSI(key, fluid) == pytest.approx(theirs.PropsSI(key, fluid), rel=1e-5), key
    assert ours.Props1SI(fluid, "M") == ours.PropsSI("M", fluid)


@pytest.mark.parametrize("call", CALLS, ids=str)
def test_calls(call):
    found, expected = ours.PropsSI(*call), theirs.PropsSI(*call)
    assert type(found) is type(expected) and np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=1e-7)


@pytest.mark.parametrize(
    "call",
    [
        ("D", "T", 1, "P", 1e5, "Water"),
        ("D", "T", [1, 2], "P", 1e5, "Water"),
        ("D", "T", 220, "P", 2e8, "CO2"),
        ("P", "T", 400, "Q", 0, "CO2"),
        ("D", "T", 300, "P", 1e5, "nope"),
    ],
)
def test_both_fail(call):
    for library in (ours, theirs):
        with pytest.raises(ValueError):
            library.PropsSI(*call)


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (("surface_tension", "T", 300, "Q", 0, "Water"), "surface_tension"),
        (("D", "T", 300, "H", 1e5, "Water"), "T and enthalpy"),
        (("D", "T", 300, "P", 1e5, "INCOMP::MEG-20%"), "INCOMP"),
        (("C", "T", 280, "Q", 0.5, "CO2"), "two phases"),
        (("GWP100", "R32"), "GWP100"),
    ],
)
def test_what_is_not_offered_is_named(call, named):
    with pytest.raises(ValueError, match=named):
        ours.PropsSI(*call)


def test_an_extrapolated_value_warns():
    with pytest.warns(ours.ExtrapolationWarning, match="highest temperature"):
        assert ours.PropsSI("D", "T", 500, "P", 1e5, "R134a") == pytest.approx(
            theirs.PropsSI("D", "T", 500, "P", 1e5, "R134a")
        )


def test_set_reference_state():
    ours.set_reference_state("R134a", "ASHRAE")
    assert ours.PropsSI("H", "T", 233.15, "Q", 0, "R134a") == pytest.approx(0, abs=1e-5)
    ours.set_reference_state("R134a", "DEF")
    assert ours.PropsSI("H", "T", 273.15, "Q", 0, "R134a") == pytest.approx(2e5, abs=0.1)
