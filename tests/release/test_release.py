"""What releases 0.1.0 and 0.2.0 offered and stored.

The files in stored/ whose names end in 1 and 2 were made by those releases, and are never regenerated.
"""

import json
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI
from polars.testing import assert_frame_equal

import fasteos
from oracles.gases import pyaga8_density
from release import interface

STORED = Path(__file__).with_name("stored")
RELEASES = {number: json.loads((STORED / f"interface-{number}.json").read_text()) for number in (1, 2)}


def released(part):
    """Each release's entries, as test parameters."""
    return [
        pytest.param(key, value, id=f"{number}-{key}")
        for number, release in RELEASES.items()
        for key, value in release[part].items()
    ]


@pytest.fixture
def stored(cli):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    for path in Path().glob("*.csv"):
        os.utime(path, ns=(10**18, 10**18))  # a manifest records it, and git does not


def assert_compatible(before, now):
    """Old calls bind as they did: positions, names and defaults stay, and whatever is new is optional."""
    current = {name: (position, kind, default) for position, (name, kind, default) in enumerate(now)}
    for position, (name, kind, default) in enumerate(before):
        assert default in (None, current.pop(name)[2])
        assert kind in ("KEYWORD_ONLY", "VAR_KEYWORD") or now[position][:2] == [name, kind]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in current.values())


@pytest.mark.parametrize(("path", "before"), released("names"))
def test_names_and_signatures(path, before):
    now = interface.describe(interface.resolve(path))
    assert before.get("codes", {}).items() <= now.get("codes", {}).items()
    assert_compatible(before.get("parameters", []), now.get("parameters", []))
    for name, parameters in before.get("members", {}).items():
        assert_compatible(parameters, now["members"][name])


@pytest.mark.parametrize(("command", "before"), released("commands"))
def test_flags(command, before):
    now = interface.commands()[command]
    for flag, option in before.items():
        assert now[flag]["takes_value"] == option["takes_value"] and set(option["choices"]) <= set(now[flag]["choices"])
    assert all(before[flag]["required"] for flag, option in now.items() if option["required"])


@pytest.mark.parametrize(("line", "code"), released("exit_codes"))
def test_exit_codes(cli, stored, line, code):
    cli(line, code=code)


def test_a_parameter_file_a_table_and_pickles():
    objects = pickle.loads((STORED / "objects-1.pickle").read_bytes())
    density = pytest.approx(PropsSI("D", "T", 300, "P", 1e7, "CO2"), rel=1e-9)
    assert objects["reference"].density(300, 1e7) == density and objects["result"]["density"][0] == density
    assert 1 / objects["pr"].molar_density(300, 1e7) - 1 / fasteos.load("CO2", "pr").molar_density(
        300, 1e7
    ) == pytest.approx(1.5e-6)
    assert objects["saturation"].pressure == pytest.approx(PropsSI("P", "T", 280, "Q", 0, "CO2"), rel=1e-9)
    for table in (objects["table"], fasteos.Table.open(STORED / "table-1.table")):
        state = [sum(table.info[key]) / 2 for key in ("temperature_K", "pressure_Pa")]
        assert table.density(*state) == pytest.approx(table.model.density(*state), rel=table.tolerance)
    content = json.loads((STORED / "parameters-1.json").read_text())
    assert fasteos.load(params=STORED / "parameters-1.json").parameters.to_dict() == content


def test_tables_of_version_2():
    wet = fasteos.Table.open(STORED / "flash-2.table").flash(P=5.5e6, enthalpy=2.9e5)
    assert wet.density == pytest.approx(PropsSI("D", "P", 5.5e6, "H", 2.9e5, "CO2"), rel=1e-4)
    viscosity = fasteos.Table.open(STORED / "transport-2.table").solve(310, 1.5e6, "viscosity")["viscosity"]
    assert viscosity == pytest.approx(PropsSI("V", "T", 310, "P", 1.5e6, "nitrogen"), rel=1e-4)
    assert fasteos.Table.open(STORED / "mixture-2.table").density(290, 1.5e6) == pytest.approx(gas_density(), rel=1e-4)


def gas_density():
    """Of the stored gas at 290 K and 15 bar."""
    molar = pyaga8_density("gerg2008", {"Methane": 0.9, "Ethane": 0.1}, np.array([290.0]), np.array([1.5e6]))[0]
    return molar * (0.9 * 0.01604246 + 0.1 * 0.03006904)


def test_a_mixtures_parameter_file():
    gas = fasteos.load(params=STORED / "mixture-2.json")
    assert gas.parameters.to_dict() == json.loads((STORED / "mixture-2.json").read_text())
    assert gas.density(290, 1.5e6) == pytest.approx(gas_density(), rel=1e-9)
    assert gas.solve(290, 1.5e6, "base_density")["base_density"] == pytest.approx(gas.density(273.15, 101325))


def test_the_pickles_of_the_second_release():
    objects = pickle.loads((STORED / "objects-2.pickle").read_bytes())
    assert objects["gas"].density(290, 1.5e6) == pytest.approx(gas_density(), rel=1e-9)
    assert fasteos.load(objects["mixture"]).density(300, 5e5) == pytest.approx(fasteos.density(300, 5e5, "R454B"), 1e-5)
    assert objects["table"].checksum == fasteos.Table.open(STORED / "flash-2.table").checksum
    assert objects["iir"].saturation(273.15).liquid_enthalpy == pytest.approx(200_000)
    assert objects["flash"].quality[0] == pytest.approx(PropsSI("Q", "P", 1e6, "H", 2e6, "water"))
    assert objects["flash"]["T"][1] == pytest.approx(PropsSI("T", "P", 1e6, "H", 3e6, "water"))
    assert "below 216.592 K" in objects["flagged"].reason(0)
    assert "quality" in objects["flagged_flash"].reason(0)
    assert objects["saturation"].liquid_cp == pytest.approx(PropsSI("C", "T", 280, "Q", 0, "CO2"))
    assert objects["envelope"].cricondentherm == pytest.approx((214.27, 5.481e6), rel=1e-4)
    assert "1 ok" in str(objects["summary"])
    assert objects["quantity"] == fasteos.Quantity("salt")


@pytest.mark.parametrize(
    ("job", "folder", "done"),
    [
        ("grid --fluid CO2 --model pr -T 300:400:3 -P 1e5:1e6:2 --chunk-rows 2", "parts-1", 4),
        ("run log.csv --fluid CO2 --props cp --chunk-rows 3", "log-parts-1", 5),
        (
            "run coil.csv --fluid R134a --given P,enthalpy --reference-state IIR --props entropy --chunk-rows 3",
            "flash-parts-2",
            4,
        ),
        ("run meter.csv --composition --props z,base_density --chunk-rows 3", "analysis-parts-2", 4),
        (
            "grid --fluid methane=90,ethane=10 -T 190,250,300 -P 3e6,6e6 --props vapor_fraction --chunk-rows 2",
            "mixture-parts-2",
            4,
        ),
    ],
)
def test_a_half_done_folder_is_finished(cli, stored, job, folder, done):
    schema = pl.read_parquet_schema(f"{folder}/part-00000000.parquet")
    before = {path: path.read_bytes() for path in Path(folder).glob("*.parquet")}
    assert f"{done} were already done" in cli(f"{job} -o {folder}/ --resume").stderr
    assert all(path.read_bytes() == content for path, content in before.items())
    cli(f"{job} -o whole.parquet")
    finished = pl.read_parquet(f"{folder}/*.parquet")
    # The last digit belongs to the release and the processor that wrote a part.
    assert_frame_equal(finished, pl.read_parquet("whole.parquet"), rel_tol=1e-13, abs_tol=0)
    assert finished.schema == schema
    assert f"{finished.height} were already done" in cli(f"{job} -o {folder}/ --resume").stderr
