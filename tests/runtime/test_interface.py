"""The Python calls, with whatever users pass them."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from CoolProp.CoolProp import PropsSI, get_fluid_param_string

import fasteos
from fasteos import FasteosError, Fluid, Status
from oracles import coolprop_oracle
from support import ROOT, states

T, P = np.array([250.0, 300.0, 350.0, 400.0]), np.array([1e5, 1e7, 2e7, 4e6])
EXPECTED = PropsSI("D", "T", T, "P", P, "CO2")


def read_only(array):
    return np.frombuffer(array.tobytes())


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        read_only,
        pl.Series,
        pd.Series,
        xr.DataArray,
        lambda a: a.astype(np.float32),
        lambda a: a.astype(int),
        lambda a: a.astype(">f8"),
        lambda a: np.repeat(a, 3)[::3],
        lambda a: a[::-1].copy()[::-1],
    ],
)
def test_kinds_of_array(convert):
    assert np.asarray(fasteos.density(convert(T), convert(P), fluid="CO2")) == pytest.approx(EXPECTED, rel=1e-9)


def test_shapes():
    eos = fasteos.load("CO2")
    assert isinstance(eos.density(300, 10**7), float) and eos.density(np.array(300.0), 1e7).shape == ()
    assert np.diag(eos.density(T[:, None], P)) == pytest.approx(EXPECTED, rel=1e-9)
    assert eos.density(np.asfortranarray(np.tile(T, (3, 1))), P)[2] == pytest.approx(EXPECTED, rel=1e-9)
    result = eos.solve(np.empty((0, 3)), 1e5, props=["cp"])
    assert result["cp"].shape == (0, 3) and result.status.dtype == result.phase.dtype == np.uint8
    assert eos.saturation(np.empty((0, 2))).pressure.shape == (0, 2)
    assert fasteos.pressure(T, EXPECTED, "CO2") == pytest.approx(P, rel=1e-8)
    assert np.isnan(fasteos.pressure([300, -1, np.nan, 300], [-1, 1, 1, 5000], "CO2", "pr")).all()


@pytest.mark.parametrize(
    "gappy",
    [[300, None], pl.Series([300, None]), pd.Series([300, None], dtype="Int64"), np.ma.array([300, 310], mask=[0, 1])],
)
def test_missing_values(gappy):
    assert list(fasteos.load("CO2").solve(gappy, 1e5).status) == [Status.OK, Status.INVALID_INPUT]


def test_labels_decide_the_pairing():
    result = fasteos.density(xr.DataArray(T, {"t": T}), xr.DataArray(P, {"p": P}), "CO2")
    assert result.dims == ("t", "p") and result.sel(t=300.0, p=1e7) == pytest.approx(EXPECTED[1], rel=1e-9)
    assert list(fasteos.density(pd.Series(T, list("abcd")), P, "CO2").index) == list("abcd")
    with pytest.raises(FasteosError, match="indexes differ"):
        fasteos.density(pd.Series(T), pd.Series(P)[::-1], "CO2")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fasteos.load("carbn dioxide"), "Did you mean CarbonDioxide"),
        (lambda: fasteos.load("C4H8"), "formula of"),
        (lambda: fasteos.load("CO2", "peng"), "Unknown model"),
        (lambda: fasteos.load("CO2", "ir"), "no parameters for CarbonDioxide.*reference"),
        (lambda: fasteos.load(Fluid("Water", 500, 5e6, 0.2, 0.03), "reference"), "no parameters"),
        (lambda: fasteos.load("CO2", "pr", "nonsense"), "neither a file nor"),
        (lambda: fasteos.load("CO2", volume_shift=1e-6), "Only the cubics"),
        (lambda: fasteos.load("CO2", "pr", volume_shift=1.5), "m3/mol"),
        (lambda: fasteos.load(), "Name a fluid"),
        (lambda: Fluid("x", Tc=-1), "Tc of x"),
        (lambda: Fluid("x", molar_mass=44.01), "g/mol"),
        (lambda: fasteos.density([1, 2], [1, 2, 3], "CO2"), "broadcast"),
        (lambda: fasteos.density("hot", 1e5, "CO2"), "real numbers"),
        (lambda: fasteos.density(300, 1e5, "CO2", phase="solid"), "Unknown phase"),
        (lambda: fasteos.density(300, 1e5, "CO2", threads=0), "threads"),
        (lambda: fasteos.density(330, 2e7, "Moradian2024Gas"), "molar mass"),
        (lambda: fasteos.load("CO2").solve(300, 1e5, ["colour"]), "Unknown property"),
        (lambda: fasteos.load("krypton", "gma").solve(130, 1e7, ["cp"]), "Cannot give cp"),
        (lambda: fasteos.load("1-hexanol", "pr").solve(300, 1e7, ["cp"]), "ideal-gas"),
    ],
)
def test_errors_name_the_cause(call, message):
    with pytest.raises(FasteosError, match=message):
        call()


def test_names_of_fluids():
    for spelling in ("co2", "Carbon Dioxide", "carbon-dioxide", "R-744", "124-38-9"):
        assert fasteos.find_fluid(spelling).name == "CarbonDioxide"
    assert len(coolprop_oracle.FLUIDS) == 137
    for name in coolprop_oracle.FLUIDS:
        (stored,) = json.loads(get_fluid_param_string(name, "JSON"))
        assert {fasteos.find_fluid(alias).name for alias in (name, *stored["INFO"]["ALIASES"])} == {name}
        assert fasteos.load(name).name == "reference"


def test_polars_expression_streams(tmp_path):
    many_T, many_P = states((230, 600), (1e4, 5e7), 300_000)
    frame = pl.LazyFrame({"T": many_T, "P": many_P})
    frame.with_columns(fasteos.expr("T", "P", fluid="CO2")).sink_parquet(tmp_path / "out.parquet")
    assert np.array_equal(
        pl.read_parquet(tmp_path / "out.parquet")["density_kg_m3"], fasteos.density(many_T, many_P, "CO2")
    )
    frame = pl.LazyFrame({"C": [27, None]}).with_columns(fasteos.expr(pl.col("C") + 273, 1e7, "CO2", props=["cp"]))
    first, second = frame.unnest("fasteos").collect().rows(named=True)
    assert first["cp_J_kgK"] == pytest.approx(PropsSI("C", "T", 300, "P", 1e7, "CO2"), rel=1e-8)
    assert (first["phase"], first["status"]) == ("liquid", "ok")
    assert second == {"C": None, "density_kg_m3": None, "cp_J_kgK": None, "phase": None, "status": "invalid_input"}


def test_solving_needs_no_other_library():
    fasteos.density(300, 1e5, "CO2")
    script = "import sys, fasteos; fasteos.density(300, 1e5, 'CO2'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "fasteos_kernels" in loaded and not {"CoolProp", "scipy", "polars", "numba"} & set(loaded)


def test_files_of_format_version_1_still_open():
    """These files are never regenerated: they stand for what users have stored."""
    folder = ROOT / "tests" / "release" / "stored"
    assert fasteos.load(params=folder / "parameters-1.json").molar_density(135, 4e7) == pytest.approx(
        29434.402, abs=1e-3
    )
    table = fasteos.Table.open(folder / "table-1.table")
    assert not table.uses_solver(400.0, 4e6)
    assert table.density(400.0, 4e6) == pytest.approx(PropsSI("D", "T", 400, "P", 4e6, "PR::CO2"), rel=1e-6)


def test_small_courtesies(cli):
    water = fasteos.load("water")
    assert fasteos.grid("a.csv", calculator=water, T=300, P=1e5).counts == {"ok": 1}
    assert water.solve(300, 1e5, ["h", "mu"])["h"] == pytest.approx(PropsSI("H", "T", 300, "P", 1e5, "water"))
    assert "two quantities" in cli("point water P=10bar", code=2).stderr


def test_a_pure_gas_at_base_conditions():
    found = fasteos.load("methane", base="0C,1atm").flash(
        P=7e6, enthalpy=8e5, props="base_density,base_z,relative_density"
    )
    density, z = PropsSI(["D", "Z"], "T", 273.15, "P", 101325, "methane")
    air = PropsSI("D", "T", 273.15, "P", 101325, "air")
    assert [found[name] for name in ("base_density", "base_z", "relative_density")] == pytest.approx(
        [density, z, density / air], rel=1e-9
    )
    assert np.isnan(fasteos.load("water").solve(500, 1e5, "base_density")["base_density"])
