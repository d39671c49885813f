"""Mixtures on the command line, and files with an analysis on every row."""

import json
import subprocess
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest

import fasteos
from fasteos import FasteosError
from oracles.gases import GASES, pyaga8_density
from support import FASTEOS, states, wait_for

GAS = {
    "Methane": 0.9,
    "Ethane": 0.05,
    "IsoButane": 0.01,
    "n-Butane": 0.015,
    "CarbonDioxide": 0.02,
    "CarbonMonoxide": 0.005,
}
PERCENT = "90,5,1,1.5,2,0.5"


def expected(gas=GAS):
    return pyaga8_density("gerg2008", gas, np.array([300.0]), np.array([2e6]))[0]


def run(text, **options):
    Path("in.csv").write_text(text, encoding="utf-8")
    summary = fasteos.run(
        "in.csv", "out.parquet", composition=True, props="molar_density", **{"T": 300, "P": 2e6} | options
    )
    return summary, pl.read_parquet("out.parquet")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("C1,C2,iC4,nC4,CO2,CO", PERCENT),
        ("C1,C2,iC4,nC4,CO2,CO", "0.9,0.05,0.01,0.015,0.02,0.005"),
        ("C1 mol%,C2 mol%,iC4 mol%,nC4 mol%,CO2 mol%,CO mol%,Total mol%", PERCENT + ",100"),
        ("CH4 [%],C2H6 [%],iC4H10 [%],C4H10 [%],CO2 [%],CO [ppm]", "90,5,1,1.5,2,5000"),
        ("methane,Ethane,i-Butane,n-Butane,Carbon dioxide,carbon monoxide,Grav,Btu", PERCENT + ",0.6,1030"),
        ("x_CH4,x_C2H6,x_ibutane,x_nbutane,x_CO2,x_CO", "0.9,0.05,0.01,0.015,0.02,0.005"),
        ("GC101.C1,GC101.C2,GC101.IC4,GC101.NC4,GC101.Co2,GC101.CO", PERCENT),
        ("Methane (C1),Ethane (C2),Mole % iC4,NC4_MOL_PCT,CO2 (mol %),CO%,Water dew point,N2", PERCENT + ",-20,0"),
        ("C1;C2;iC4;nC4;CO2;CO", "90,0;5,0;1,0;1,5;2,0;0,5"),
    ],
)
def test_headers(cli, header, row):
    summary, frame = run(f"{header}\n{row}\n")
    assert frame["molar_density_mol_m3"][0] == pytest.approx(expected(), rel=1e-10) and "IsoButane from" in str(summary)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("C1,C2,Odorant mol%\n90,9.9,0.1", "Odorant"),
        ("C1,C2,Odorant\n90,9.5,0.5", "Odorant"),
        ("C1,C2,C7+\n90,9.9,0.1", r"C7\+"),
        ("C1,C2,C4H10\n90,9,1", "C4H10"),
        ("C1,CH4,C2\n45,45,10", "twice"),
        ("C1,C2,H2O [mg/Sm3]\n90,10,30", "mg/Sm3"),
        ("C1 mol%,C2 wt%\n90,10", "both by moles and by mass"),
        ("C1,C2,R134a\n90,9,1", "with R134a"),
        ("flow,level\n1,2", "no column that names a component"),
    ],
)
def test_no_component_is_dropped_silently(cli, text, message):
    with pytest.raises(FasteosError, match=message):
        run(text + "\n")


def test_conventions_are_applied_and_recorded(cli):
    options = {"c6_split": "50/25/25", "lab": {"H2S": "1%"}, "assign": {"C9+": "nC9", "Odorant mol%": "none"}}
    summary, frame = run("C1,neoC5,C6+,C9+,Odorant mol%\n99.859,0.1,0.04,0.001,0\n", **options)
    gas = {
        "Methane": 99.859,
        "Isopentane": 0.1,
        "n-Hexane": 0.02,
        "n-Heptane": 0.01,
        "n-Octane": 0.01,
        "n-Nonane": 0.001,
    }
    assert frame["molar_density_mol_m3"][0] == pytest.approx(
        expected({name: 0.0099 * x for name, x in gas.items()} | {"HydrogenSulfide": 0.01}), rel=1e-10
    )
    recorded = json.loads(pq.read_metadata("out.parquet").metadata[b"fasteos"])["parameters"]["parameters"][
        "conventions"
    ]
    assert recorded["c6_split"] == [0.5, 0.25, 0.25] and ["Neopentane", "Isopentane"] in recorded["assign"]
    assert recorded["lab"] == [["HydrogenSulfide", 0.01]] and "Neopentane counts as Isopentane" in str(summary)


def test_an_analysis_by_mass(cli):
    frame = run("R32 wt%,R1234yf wt%\n68.9,31.1\n", P=5e5)[1]
    assert frame["density_kg_m3"][0] == pytest.approx(fasteos.density(300, 5e5, "R454B"), rel=1e-5)


def test_percent_or_fraction_is_chosen_once(cli):
    frame = run("C1,C2\n" + "0,0\n" * 2100 + "90,10\n" * 3 + "0.9,0.1\n", chunk_rows=701)[1]
    assert frame["status"].to_list()[2099:] == ["invalid_input", "ok", "ok", "ok", "invalid_input"]


def test_a_fixed_composition_serves_every_command(cli):
    text, gas = "methane=90,ethane=10", fasteos.load("methane=90,ethane=10")
    cli(f"grid --fluid {text} -T 190,300 -P 30bar --props vapor_fraction -o out.parquet")
    frame = pl.read_parquet("out.parquet")
    assert (
        frame["phase"].to_list() == ["two_phase", "vapor"]
        and frame["density_kg_m3"].to_list() == gas.density([190, 300], 3e6).tolist()
    )
    assert frame.select(fasteos.expr("T_K", "P_Pa", text))["density_kg_m3"].equals(frame["density_kg_m3"])
    assert json.loads(cli(f"point {text} 190K 30bar --json").stdout)["phase"] == "two_phase"
    ranking = json.loads(cli(f"compare --fluid {text} -T 280:340:5 -P 1MPa:9MPa:5 --json").stdout)["models"]
    assert {each["model"] for each in ranking[:2]} == {"gerg2008", "aga8"} and len(ranking) == 4
    found = json.loads(cli(f"envelope {text} -o line.csv --plot line.png --states out.parquet --json").stdout)
    assert found["cricondentherm"]["T_K"] == pl.read_csv("line.csv")["T_K"].max() and Path("line.png").stat().st_size


def test_a_killed_job_resumes_to_the_bit(cli):
    (T, P), random = states((235, 320), (1e6, 8e6), 120_000), np.random.default_rng(0)
    shares = {name: 100 * x * random.uniform(0.995, 1.005, T.size) for name, x in GASES[10].items()}
    pl.DataFrame({"T": T, "P": P} | shares).write_parquet("in.parquet")
    job = "run in.parquet --composition --props vapor_fraction,cp --chunk-rows 3000"
    cli(f"{job} --chunk-rows 200000 -o whole.parquet")
    with subprocess.Popen([*FASTEOS, *job.split(), "--threads", "1", "-o", "parts/"]) as process:
        wait_for(lambda: len(list(Path("parts").glob("part-*.parquet"))) > 2)
        process.kill()
    assert "settings have changed" in cli(f"{job} --c6-split 50/25/25 -o parts/ --resume", code=1).stderr
    assert "were already done" in cli(f"{job} -o parts/ --resume").stderr
    assert pl.read_parquet("parts/part-*.parquet").equals(pl.read_parquet("whole.parquet"))
