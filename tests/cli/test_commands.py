"""The command line, as a user meets it."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos
from support import FASTEOS, shared, states


@pytest.fixture
def parquet(tmp_path):
    T, P = states((230, 600), (1e4, 5e7), 5000)
    frame = pl.DataFrame(
        {"id": np.arange(T.size), "temperature": T, "P_Pa": P.astype(np.float32), "tags": [["a"]] * T.size}
    )
    frame = frame.with_columns(pl.when(pl.col("id") != 7).then("temperature").alias("temperature"))
    frame.write_parquet(tmp_path / "in.parquet", row_group_size=700)
    return frame


def test_run(cli, parquet):
    summary = cli("run in.parquet -o out.parquet --fluid CO2 --props cp,z").stderr
    out = pl.read_parquet("out.parquet")
    assert out.columns == [*parquet.columns, "density_kg_m3", "cp_J_kgK", "z", "phase", "status"]
    assert out.select(parquet.columns).equals(parquet) and out.dtypes[-2:] == [pl.Enum, pl.Enum]
    assert out.row(7)[4:] == (None, None, None, None, "invalid_input")
    good = out.drop_nulls()
    expected = PropsSI("D", "T", good["temperature"].to_numpy(), "P", good["P_Pa"].cast(float).to_numpy(), "CO2")
    np.testing.assert_allclose(good["density_kg_m3"], expected, rtol=1e-9)
    assert all(text in summary for text in ("5,000 rows", "rows/s", "4,999 ok", "1 invalid_input", "in K", "in Pa"))
    recorded = json.loads(pl.read_parquet_metadata("out.parquet")["fasteos"])
    assert (recorded["version"], recorded["fluid"], recorded["model"]) == (
        fasteos.__version__,
        "CarbonDioxide",
        "reference",
    )
    assert (
        fasteos.load(params=fasteos.ParameterSet.from_dict(recorded["parameters"])).density(*out.row(0)[1:3])
        == out.row(0)[4]
    )
    for settings in ("--threads 1 --chunk-rows 333", "--threads 5 --chunk-rows 1500 --compression zstd"):
        cli(f"run in.parquet -o again.parquet --fluid CO2 --props cp,z {settings}")
        assert pl.read_parquet("again.parquet").equals(out)
    assert "--strict" in cli("run in.parquet -o strict.arrow --fluid CO2 --props cp,z --strict", code=1).stderr
    assert pl.read_ipc("strict.arrow").equals(out)


@pytest.mark.parametrize(
    ("line", "code", "message"),
    [
        ("missing.parquet --fluid CO2", 1, "does not exist"),
        ("cut.parquet --fluid CO2", 1, "not a readable Parquet"),
        ("spoiled.parquet --fluid CO2 --chunk-rows 700", 1, "not a readable Parquet"),
        ("in.parquet --fluid CO2 --t-col Tx", 1, "no column 'Tx'.*'temperature'"),
        ("in.parquet --fluid CO2 --t-col tags", 1, "not numbers"),
        ("in.parquet --fluid CO2 --p-unit furlong", 1, "Unknown pressure unit"),
        ("in.parquet --fluid CO3", 1, "Did you mean"),
        ("in.parquet --fluid CO2 --model ir", 1, "no parameters"),
        ("in.parquet --fluid CO2 --model gma --props cp", 1, "Cannot give cp"),
        ("in.parquet --params in.parquet", 1, "not a valid JSON"),
        ("in.parquet --table in.parquet", 1, "not a fasteos table"),
        ("taken.parquet --fluid CO2", 1, "'status'.*--prefix"),
        ("out.parquet --fluid CO2", 1, "both an input and the output"),
        ("in.parquet", 2, "--fluid"),
        ("in.parquet --fluid CO2 --resume", 2, "need a folder"),
    ],
)
def test_a_failure_gives_one_message_and_leaves_the_output_alone(cli, parquet, line, code, message):
    content = Path("in.parquet").read_bytes()
    Path("cut.parquet").write_bytes(content[:-20])
    Path("spoiled.parquet").write_bytes(content[:30_000] + b"\xff" * 15_000 + content[45_000:])
    parquet.with_columns(status=1).write_parquet("taken.parquet")
    Path("out.parquet").write_text("precious")
    before = sorted(os.listdir())
    error = cli(f"run {line} -o out.parquet", code=code).stderr
    assert error.count("Error:") == 1 and re.search(message, error)
    assert Path("out.parquet").read_text() == "precious" and sorted(os.listdir()) == before


def test_awkward_outputs(cli, parquet):
    assert "does not exist" in cli("run in.parquet --fluid CO2 -o nowhere/out.parquet", code=1).stderr
    assert "must end in" in cli("run in.parquet --fluid CO2 -o out.doc", code=1).stderr
    assert "'tags'" in cli("run in.parquet --fluid CO2 -o out.csv", code=1).stderr
    assert "sheet holds" in cli("grid -T 300:400:2000 -P 1:2:2000 --fluid CO2 -o out.xlsx", code=1).stderr
    parquet.clear().write_parquet("empty.parquet")
    for output in ("out.parquet", "parts/"):
        cli(f"run empty.parquet --fluid CO2 --prefix new_ -o {output}")
    for path in ("out.parquet", "parts/*.parquet"):
        assert pl.read_parquet(path).shape == (0, 7) and pl.read_parquet(path).columns[-1] == "new_status"


def test_grid(cli):
    cli("grid --fluid CO2 -T -20C:100C:7 -P 1bar:100bar:3:log -o grid.csv.gz --chunk-rows 4")
    grid = pl.read_csv("grid.csv.gz")
    assert grid["T_K"].to_numpy() == pytest.approx(np.repeat(np.linspace(253.15, 373.15, 7), 3))
    assert grid["P_Pa"].to_list() == pytest.approx([1e5, 1e6, 1e7] * 7)
    assert grid["density_kg_m3"].to_numpy() == pytest.approx(
        PropsSI("D", "T", grid["T_K"].to_numpy(), "P", grid["P_Pa"].to_numpy(), "CO2")
    )
    for axis, message in (
        ("1:500bar:3", "one end"),
        ("1:2", "start:stop:count"),
        ("0:1:5:log", "above zero"),
        ("1:2:0", "count"),
    ):
        assert message in cli(f"grid --fluid CO2 -T 300 -P {axis} -o x.csv", code=2).stderr
    assert "limit" in cli("grid --fluid CO2 -T 1:2:1e7 -P 1:2:1e7 -o x.csv", code=1).stderr


def test_point(cli):
    shown = json.loads(cli("point CO2 -40F 260psia --json --props molar_density").stdout)
    assert shown["molar_density_mol_m3"] == pytest.approx(25418.7354229, rel=1e-9) and shown["phase"] == "liquid"
    assert "801.616" in cli("point CO2 300K 100bar").stdout
    assert json.loads(cli("point N2 50 1bar --json").stdout)["density_kg_m3"] is None
    cli("point N2 50 1bar --strict", code=1)
    assert "Unknown pressure unit" in cli("point CO2 300K 100bra", code=2).stderr


def test_listings_import_neither_numba_nor_polars(cli):
    assert cli("fluids").stdout.count("\n") > 137 and "lee-kesler" in cli("models").stdout
    assert all(
        text in cli("fluids xenon").stdout
        for text in ("fitted to a reference equation", "AAD", "refused", "170 to 220 K")
    )
    assert json.loads(cli("fluids LNG --json").stdout)["composition"]["Methane"] == 0.9
    for arguments in (["--help"], ["fluids"], ["fluids", "CO2"], ["models"]):
        imports = subprocess.run(
            [sys.executable, "-X", "importtime", *FASTEOS[1:], *arguments], capture_output=True, text=True, check=True
        ).stderr
        assert "click" in imports and not re.search(r"\b(numba|polars|llvmlite|scipy)\b", imports)


def test_progress_bar_on_a_terminal_only(cli):
    line = "grid --fluid CO2 -T 300:400:100 -P 1e5:1e6:100 -o out.parquet"
    assert "%" not in cli(line).stderr
    ours, theirs = pytest.importorskip("pty", reason="needs a POSIX terminal").openpty()
    subprocess.run([*FASTEOS, *line.split()], stderr=theirs, check=True, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    assert b"100%" in os.read(ours, 10_000)
    os.close(ours)


def test_fluid_column(cli):
    names = ["CO2", "water", "R-744", "unobtainium", None, "diesel"] * 50
    pl.DataFrame({"what": names, "T": 350.0, "P": np.linspace(1e5, 1e7, 300)}).write_csv("in.csv")
    assert "unobtainium" in cli("run in.csv --fluid-col what -o out.parquet --props z --chunk-rows 70").stderr
    out = pl.read_parquet("out.parquet")
    assert out["status"].to_list() == ["ok", "ok", "ok", "invalid_input", "invalid_input", "out_of_range"] * 50
    for row, fluid in enumerate(("CO2", "water", "CO2")):
        assert out["z"][row::6].to_numpy() == pytest.approx(
            PropsSI("Z", "T", 350, "P", out["P"][row::6].to_numpy(), fluid), rel=1e-7
        )


def test_fit_then_use_and_compare(cli):
    T, P = (each.ravel() for each in np.meshgrid(np.linspace(280, 340, 5), np.linspace(1, 50, 8)))
    density = PropsSI("D", "T", T, "P", 1e6 * P, "toluene")
    pl.DataFrame({"T (K)": T, "P (MPa)": P, "rho (g/cm3)": density / 1000, "u": 1e-4}).write_csv("data.csv")
    statistics = json.loads(
        cli(
            "fit data.csv --model gma --molar-mass 92.14g/mol -o fit.json --json --plot fit.png --uncertainty-col u"
        ).stdout
    )
    assert statistics["aad_percent"] < 0.02 and statistics["weighted"] and Path("fit.png").stat().st_size > 10_000
    assert json.loads(cli("point 280K 1MPa --params fit.json --json").stdout)["density_kg_m3"] == pytest.approx(
        density[0], rel=5e-4
    )
    assert "R-squared" in cli("fit data.csv --model regularity --fluid toluene --method two-step").stdout
    assert "unit" in cli("fit data.csv --model gma --molar-mass 92.14", code=2).stderr
    ranking = json.loads(cli("compare data.csv --fluid toluene --params fit.json --json --plot map.svg").stdout)[
        "models"
    ]
    assert [(each["model"], each["set"]) for each in ranking[:2]] == [("reference", "default"), ("gma", "fit")]
    assert ranking[1]["aad_percent"] == pytest.approx(statistics["aad_percent"])
    pr = next(each for each in ranking if each["model"] == "pr")
    assert pr["max_percent"] == pytest.approx(
        100 * abs(PropsSI("D", "T", T, "P", 1e6 * P, "PR::Toluene") / density - 1).max(), abs=0.05
    )
    assert (
        cli("compare --fluid argon --models pr,bwr -T 100:300 -P 1bar:100bar:9:log --csv")
        .stdout.splitlines()[1]
        .startswith("bwr,")
    )
    Path("bare.csv").write_text(Path("data.csv").read_text().replace(" (g/cm3)", ""))
    assert "never guessed" in cli("fit bare.csv --model gma --fluid toluene", code=1).stderr
    assert (
        json.loads(cli("fit --fluid krypton --model gma -T 120:150 -P 5bar:800bar --json").stdout)["aad_percent"] < 0.02
    )


def test_table_commands(cli, parquet):
    cli("table build --fluid CO2 -T 230:600 -P 1bar:500bar --tolerance 1e-5 -o co2.table")
    info = json.loads(cli("table info co2.table --json --plot table.png").stdout)
    assert 0 < info["p99_error"] < info["max_error"] < info["tolerance"] == 1e-5
    assert info["size_bytes"] == os.path.getsize("co2.table") and "exact fallback" in cli("table info co2.table").stdout
    cli("run in.parquet --table co2.table -o out.parquet")
    out = pl.read_parquet("out.parquet").drop_nulls("temperature")
    assert ((out["status"] == "out_of_range") == (out["P_Pa"] < 1e5)).all()
    assert "not Water" in cli("run in.parquet --table co2.table --fluid water -o out.parquet", code=1).stderr
    assert "saturation line" in cli("table export co2.table --format moose --resolution 20x10 -o co2.csv").stderr
    assert pl.read_csv("co2.csv").shape == (200, 3)


def test_files_as_people_save_them(cli):
    folder = shared("user-files")

    def best(name, *options):
        return json.loads(cli("compare --json", folder / name, *options).stdout)["models"][0]

    assert best("webbook_ethane_isotherm.txt", "--fluid", "ethane")["aad_percent"] < 0.01
    assert "--density-col" in cli("compare --fluid ethane", folder / "webbook_ethane_saturation.txt", code=1).stderr
    assert (
        best("webbook_ethane_saturation.txt", "--fluid", "ethane", "--density-col", "Density (l, kg/m3)")["aad_percent"]
        < 0.01
    )
    assert best("thermoml_water_j.tca.2014.03.042.xml", "--models", "reference")["max_percent"] < 0.004
    from_csv = best("ilthermo_emim-methylsulfate.csv", "--fluid", "emim methylsulfate")
    assert best("ilthermo_emim-methylsulfate.json")["aad_percent"] == from_csv["aad_percent"] < 0.025
    fit = ["fit --model ir --molar-mass 20.4g/mol --json", folder / "natgas_wichert_z.xlsx"]
    assert "--where Sample=" in cli(*fit, code=1).stderr
    assert json.loads(cli(*fit, "--where", "Sample=McLeod-Mix2").stdout)["aad_percent"] < 0.55
    assert (
        "600 ok, 1 invalid_input" in cli("run --fluid ethane -o out.csv", folder / "webbook_ethane_isotherm.txt").stderr
    )
    assert "in degF" in cli("run --fluid methane -o out.xlsx", folder / "natgas_wichert_z.xlsx").stderr


def test_a_models_known_error_is_shown(cli):
    found = json.loads(cli("point water 450K 100bar --model pr --json").stdout)
    missed = 100 * abs(found["density_kg_m3"] / PropsSI("D", "T", 450, "P", 1e7, "water") - 1)
    assert float(found["known_error"].split()[0]) == pytest.approx(missed, rel=0.15)
    assert "Known error: 0.025 % on average" in cli("grid --fluid argon --model gma -T 100 -P 5e6 -o a.csv").stderr
    acetonitrile = fasteos.Fluid("acetonitrile", Tc=545.5, Pc=4.85e6, omega=0.338, molar_mass=0.041053)
    assert "polar" in str(fasteos.grid("a.csv", fluid=acetonitrile, T=298, P=1e5))
