"""What release 0.1.0 offered and stored. The files in stored/ were made by it, and are never regenerated."""

import json
import os
import pickle
import shutil
from pathlib import Path

import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI
from polars.testing import assert_frame_equal

import fasteos
from release import interface

STORED = Path(__file__).with_name("stored")
RELEASED = json.loads((STORED / "interface-1.json").read_text())


@pytest.fixture
def stored(cli):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    os.utime("log.csv", ns=(10**18, 10**18))  # a manifest records it, and git does not


def assert_compatible(before, now):
    """Old calls bind as they did: positions, names and defaults stay, and whatever is new is optional."""
    current = {name: (position, kind, default) for position, (name, kind, default) in enumerate(now)}
    for position, (name, kind, default) in enumerate(before):
        assert default in (None, current.pop(name)[2])
        assert kind == "KEYWORD_ONLY" or now[position][:2] == [name, kind]
    assert all(default is not None or kind.startswith("VAR") for _, kind, default in current.values())


@pytest.mark.parametrize("path", RELEASED["names"])
def test_names_and_signatures(path):
    before, now = RELEASED["names"][path], interface.describe(interface.resolve(path))
    assert before.get("codes", {}).items() <= now.get("codes", {}).items()
    assert_compatible(before.get("parameters", []), now.get("parameters", []))
    for name, parameters in before.get("members", {}).items():
        assert_compatible(parameters, now["members"][name])


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_flags(command):
    before, now = RELEASED["commands"][command], interface.commands()[command]
    for flag, option in before.items():
        assert now[flag]["takes_value"] == option["takes_value"] and set(option["choices"]) <= set(now[flag]["choices"])
    assert all(before[flag]["required"] for flag, option in now.items() if option["required"])


@pytest.mark.parametrize(("line", "code"), RELEASED["exit_codes"].items())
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


@pytest.mark.parametrize(
    ("job", "folder", "done"),
    [
        ("grid --fluid CO2 --model pr -T 300:400:3 -P 1e5:1e6:2 --chunk-rows 2", "parts-1", 4),
        ("run log.csv --fluid CO2 --props cp --chunk-rows 3", "log-parts-1", 5),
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
