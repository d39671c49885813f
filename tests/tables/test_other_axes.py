"""Tables over other pairs than (T, P), of mixtures, and of correlations with steps."""

import functools
import pickle

import numba
import numpy as np
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos
from fasteos import FasteosError, Phase, Status, Table
from fasteos.tables import lookup
from support import python, states

RANGES = {
    "enthalpy": {"P": (1e6, 2e7), "enthalpy": (150e3, 600e3)},
    "internal_energy": {"density": (20, 1100), "internal_energy": (150e3, 500e3)},
}


@functools.cache
def table(by):
    return Table.build("CO2", **RANGES[by], props="entropy,cp,viscosity", tolerance=1e-5)


def inputs(by, count):
    """Half of them lie close to the saturation line."""
    random, eos = np.random.default_rng(0), table(by).model
    edge = eos.flash(T=random.uniform(240, 304.1, count), quality=random.integers(0, 2, count), props=by)
    near = {
        name: edge[name] * (1 + random.normal(size=count) * 10 ** random.uniform(-7, -2, count)) for name in RANGES[by]
    }
    return {name: np.append(random.uniform(*span, count), near[name]).clip(*span) for name, span in RANGES[by].items()}


@pytest.mark.parametrize("by", RANGES)
def test_the_tolerance_holds_up_to_the_saturation_line(by):
    state, props = inputs(by, 100_000), ["entropy", "cp", "viscosity", "molar_density"]
    ours, exact = (each.flash(**state, props=props) for each in (table(by), table(by).model))
    assert (ours.phase == exact.phase).all() and (ours.status == exact.status).all()
    assert 0.2 < np.mean(ours.phase == Phase.TWO_PHASE) < 0.8 and table(by).info["exact_share"] < 0.02
    for name in ("T", "P", "density", "quality", *props):
        np.testing.assert_allclose(
            ours[name], exact[name], rtol=1e-5, atol=1e-5 * {"quality": 1, "entropy": 1500}.get(name, 0)
        )


@pytest.mark.parametrize("by", RANGES)
def test_numba_gives_the_same(by):
    @numba.njit
    def loop(handle, first, second):
        return [lookup.flash(handle, first[row], second[row]) for row in range(first.size)]

    state = {name: np.append(values, [np.nan, 1e9]) for name, values in inputs(by, 2000).items()}
    found, expected = np.array(loop(table(by).handle, *state.values())).T, table(by).flash(**state)
    np.testing.assert_allclose(
        found, [expected[name] for name in ("T", "P", "density", "quality", "phase", "status")], rtol=1e-12, atol=1e-14
    )


def test_numba_without_its_compiler(tmp_path):
    table("enthalpy").save(tmp_path / "a.table")
    script = (
        "import fasteos.tables.lookup as l, fasteos; "
        f"print(l.flash(fasteos.Table.open({str(tmp_path / 'a.table')!r}).handle, 5e6, 3e5)[0])"
    )
    assert float(python(script, NUMBA_DISABLE_JIT="1").stdout) == pytest.approx(PropsSI("T", "P", 5e6, "Q", 0, "CO2"))


def test_what_such_a_table_does_not_hold():
    built = pickle.loads(pickle.dumps(table("enthalpy")))
    found = built.flash(P=[5e6, 5e6, 5e5, np.nan], enthalpy=[3e5, 5e5, 3e5, 3e5], props="liquid_density")
    assert (
        found["liquid_density"][0] == pytest.approx(PropsSI("D", "P", 5e6, "Q", 0, "CO2"))
        and np.isnan(found["liquid_density"][1:]).all()
    )
    assert list(found.status[2:]) == [
        Status.OUT_OF_RANGE,
        Status.INVALID_INPUT,
    ] and "outside the table" in found.reason(2)
    for call in (lambda: built.density(300.0, 5e6), lambda: built.flash(P=5e6, entropy=1500)):
        with pytest.raises(FasteosError, match="over pressure and enthalpy"):
            call()


def test_the_command_line(cli):
    cli(
        "table build --fluid R410A -P 5bar:30bar --axis enthalpy=200kJ/kg:480kJ/kg --tolerance 1e-4 -o "
        "a.table --plot a.png"
    )
    pl.DataFrame({"P [bar]": [10.0, 20.0], "h [kJ/kg]": [300.0, 470.0]}).write_csv("in.csv")
    cli("run in.csv --table a.table --given P,enthalpy -o out.csv")
    assert pl.read_csv("out.csv")["T_K"].to_list() == pytest.approx(
        PropsSI("T", "P", [1e6, 2e6], "H", [3e5, 4.7e5], "R410A"), rel=1e-4
    )
    assert "enthalpy_J_kg" in cli("table info a.table").stdout
    assert "-T START:STOP" in cli("table export a.table --format rgp -o a.rgp", code=1).stderr
    assert "two quantities" in cli("table build --fluid CO2 -P 1bar:2bar -o b.table", code=2).stderr


@pytest.mark.parametrize(
    ("fluid", "T", "P"),
    [("methane", (180, 210), (3e6, 7e6)), ("helium", (60, 140), (1e5, 1e7)), ("R32", (250, 400), (1e4, 3e6))],
)
def test_the_exact_route_serves_at_a_step(fluid, T, P):
    built, state = Table.build(fluid, T, P, 1e-5, "viscosity,conductivity"), states(T, P, 300_000)
    ours, exact = (each.solve(*state, built.stored_properties) for each in (built, built.model))
    assert all(
        np.allclose(ours[name], exact[name], rtol=1e-5, atol=0, equal_nan=True) for name in built.stored_properties
    )


@pytest.mark.parametrize(
    ("gas", "T", "P"), [("methane=90,ethane=10", (205, 300), (1e6, 1e7)), ("R410A.mix", (270, 330), (3e5, 4e6))]
)
def test_a_mixture_keeps_its_envelope(gas, T, P, tmp_path):
    Table.build(gas, T, P, props="cp").save(tmp_path / "a.table")
    built, state = Table.open(tmp_path / "a.table"), states(T, P, 30_000)
    ours, exact = (each.solve(*state, "cp,vapor_fraction,relative_density") for each in (built, built.model))
    assert (
        (ours.phase == exact.phase).all()
        and (ours.phase == Phase.TWO_PHASE).any()
        and built.uses_solver(*state).mean() < 0.2
    )
    assert all(
        np.allclose(ours[name], exact[name], rtol=1e-6, atol=0, equal_nan=True)
        for name in ("density", *ours.properties)
    )


def test_the_wrong_kind_of_handle_is_named():
    by_enthalpy = fasteos.Table.build("N2", P=(1e5, 2e5), enthalpy=(3e5, 4e5), tolerance=1e-3)
    by_temperature = fasteos.Table.build("N2", (300, 310), (1e5, 2e5), 1e-3)
    for function, table in ((lookup.solve, by_enthalpy), (lookup.density, by_enthalpy), (lookup.flash, by_temperature)):
        with pytest.raises(ValueError, match="not for that handle"):
            function(table.handle, 1.5e5, 3.5e5)
