"""Other input pairs through files, grids, folders, Polars and the command line."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI
from polars.testing import assert_frame_equal

import fasteos

STEAM = "P [bar],h [kJ/kg]\n10,500\n10,2500\n10,3000\n10,\n"
TEMPERATURES = PropsSI("T", "P", 1e6, "H", [5e5, 2.5e6, 3e6], "Water")


def test_a_file_of_pressures_and_enthalpies(cli):
    Path("in.csv").write_text(STEAM)
    assert "--given P,enthalpy" in cli("run in.csv -o out.parquet --fluid water", code=1).stderr
    assert "default reference state" in cli("run in.csv -o out.parquet --fluid water --given h,P --props cp").stderr
    out = pl.read_parquet("out.parquet")
    assert out.columns[2:] == ["T_K", "density_kg_m3", "quality", "cp_J_kgK", "phase", "status"]
    assert np.allclose(out["T_K"][:3], TEMPERATURES, rtol=1e-8)
    assert out["phase"].to_list() == ["liquid", "two_phase", "vapor", None]
    assert out["cp_J_kgK"].is_null().to_list() == [False, True, False, True]
    recorded = json.loads(pl.read_parquet_metadata("out.parquet")["fasteos"])
    assert (recorded["given"], recorded["reference_state"]) == (["P", "enthalpy"], "default")


@pytest.mark.parametrize("more", ["", "--scheduler local --threads 2"])
def test_a_grid_resumes_only_in_its_own_reference_state(cli, more):
    line = "grid --fluid R134a -P 1bar:30bar:20 --axis enthalpy=20kJ/kg:300kJ/kg:30 --chunk-rows 200 -o out/"
    cli(f"{line} --reference-state ASHRAE {more}")
    whole = pl.read_parquet("out/*.parquet")
    Path("out/part-00000001.parquet").unlink()
    assert "reference_state" in cli(f"{line} --resume", code=1).stderr
    cli(f"{line} --reference-state ashrae --resume")
    assert_frame_equal(pl.read_parquet("out/*.parquet"), whole, check_exact=True)
    shift, (P, enthalpy) = PropsSI("H", "T", 233.15, "Q", 0, "R134a"), whole[:, :2].to_numpy().T
    assert np.allclose(whole["T_K"], PropsSI("T", "P", P, "H", enthalpy + shift, "R134a"))


def test_each_row_its_own_fluid_and_a_constant_quality(cli):
    Path("in.csv").write_text("fluid,T_K\nwater,400\nCO2,280\nCO2,400\n")
    cli("run in.csv -o out.csv --fluid-col fluid --given T,quality --set quality=1")
    out = pl.read_csv("out.csv")
    assert out["P_Pa"][1] == pytest.approx(PropsSI("P", "T", 280, "Q", 1, "CO2"))
    assert out["status"].to_list() == ["ok", "ok", "no_root"]


def test_an_ambiguous_row_keeps_its_value(cli):
    cli("grid --fluid water -P 1atm --axis density=999.902335,998 -o out.parquet")
    out = pl.read_parquet("out.parquet")
    assert out["status"].to_list() == ["ambiguous", "ok"] and out["T_K"][0] == pytest.approx(280.19, abs=0.01)


def test_a_polars_expression():
    frame = pl.LazyFrame({"h": [5e5, 2.5e6, 3e6]})
    out = frame.select(fasteos.expr(P=1e6, enthalpy="h", fluid="water")).unnest("fasteos").collect()
    assert np.allclose(out["T_K"], TEMPERATURES, rtol=1e-8) and out["phase"][1] == "two_phase"


def test_point(cli):
    found = json.loads(cli("point water P=10bar enthalpy=2500kJ/kg --json").stdout)
    assert found["quality"] == pytest.approx(PropsSI("Q", "P", 1e6, "H", 2.5e6, "Water"))
    assert (found["phase"], found["reference_state"]) == ("two_phase", "default")
    assert "more than one state" in cli("point water T=300 h=1e5", code=2).stderr


def test_saturation_is_printed_written_and_drawn(cli):
    printed = json.loads(cli("saturation water -P 1bar:250bar:3 --json").stdout)
    assert printed[0]["T_K"] == pytest.approx(PropsSI("T", "P", 1e5, "Q", 0, "Water"))
    assert printed[2]["status"] == "no_root"
    cli("saturation R407C -T 0C,20C --props cp --out-unit P=bar -o line.csv --plot ph.png")
    line = pl.read_csv("line.csv")
    assert line["dew_pressure_Pa"][0] == pytest.approx(PropsSI("P", "T", 273.15, "Q", 1, "R407C"))
    assert {"P_bar", "latent_heat_J_kg", "vapor_cp_J_kgK"} <= set(line.columns)
    cli("saturation CO2 --plot ts.svg --diagram ts")
    assert Path("ph.png").read_bytes()[1:4] == b"PNG" and "Entropy" in Path("ts.svg").read_text("utf-8")
    assert "saturation line" in cli("saturation krypton --model gma", code=1).stderr


def test_a_table_records_its_reference_state(cli):
    cli("table build --fluid R134a -T 300:320 -P 1bar:2bar --props enthalpy --reference-state NBP -o a.table")
    assert json.loads(cli("table info a.table --json").stdout)["reference_state"] == "NBP"
    assert "NBP reference state" in cli("point 310 1.5bar --table a.table --reference-state IIR", code=2).stderr
