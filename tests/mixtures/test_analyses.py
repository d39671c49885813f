"""An analysis accounts for every column of numbers beside it. The values are invented."""

import shlex
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest

import fasteos
from oracles.gases import pyaga8_density
from support import ROOT

MISREAD = ROOT / "tests" / "io" / "misread"
STATE = "-T 12C -P 60barg"


def run(cli, content, options=STATE, code=0):
    """Return what a quiet job says. `content` is a file's text, or the name of one in misread/."""
    Path("in.csv").write_bytes(content.encode() if "\n" in content else (MISREAD / content).read_bytes())
    return cli("run in.csv -o out.parquet -q --composition", *shlex.split(options), code=code).stderr


def column(name="density_kg_m3"):
    return pl.read_parquet("out.parquet")[name].to_list()


def molar(**percent):
    gas = {name.replace("_", "-"): share / sum(percent.values()) for name, share in percent.items()}
    return pytest.approx(pyaga8_density("gerg2008", gas, np.array([285.15]), np.array([61.01325e5])).tolist(), rel=1e-9)


def test_a_heavy_end_with_its_split(cli):
    assert not run(cli, "C1,C2,CO2,C6+ 47/35/17\n96.05,3.1,0.6,0.3\n")
    assert column() == pytest.approx([50.100], abs=5e-4)
    assert column("phase") == ["two_phase"]
    run(cli, "C1,C6+ (50/50/0)\n99.99,0.01\n", f"{STATE} --props molar_density")
    assert column("molar_density_mol_m3") == molar(Methane=99.99, n_Hexane=0.005, n_Heptane=0.005)
    run(cli, "C1,C6+ (50/50/0)\n99.99,0.01\n", f"{STATE} --props molar_density --c6-split 100/0/0")
    assert column("molar_density_mol_m3") == molar(Methane=99.99, n_Hexane=0.01)


@pytest.mark.parametrize(
    "content",
    [
        "C₁,N₂,O₂,Carb. Diox.\n99.1,0.4,0.2,0.3\n",
        "C1,N2,O2,CO2\n99.1%,0.4%,0.2%,0.3 %\n",
        "C1,N2,O2,CO2,H2,C3\n99.1,0.4,0.2,0.3,n.d.,-\n",
        "C1,N2,O2,CO2\nmol%,mol%,mol%,ppm\n99.1,0.4,0.2,3000\n",
        "Station 4\n\nC1,N2,O2,CO2,SG,Wobbe,Flow\n99.1,0.4,0.2,0.3,0.56,50.1,3.5\n",
    ],
)
def test_other_ways_to_write_one_gas(cli, content):
    assert not run(cli, content, f"{STATE} --props molar_density")
    assert column("molar_density_mol_m3") == molar(Methane=99.1, Nitrogen=0.4, Oxygen=0.2, CarbonDioxide=0.3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("C1,C2,Carb. Diox.,Heavies\n96,3.2,0.5,0.3\n", "Heavies"),
        ("C1,C2,O2+Ar\n96.1,3.8,0.2\n", "O2+Ar"),
        ("C1,C2,C4=\n96.1,3.8,0.2\n", "C4="),
        ("C1,C2,N2 & He\n96.1,3.8,0.2\n", "N2 & He"),
        ("Y_CH4,Y_CO2\n0.5,0.5\n", "--basis"),
        ("C1 liq vol%,C3 liq vol%\n5,95\n", "liquid"),
        ("C2 LV%,C3 LV%\n5,95\n", "liquid"),
        ("C1,C2,CO2\n96,3,1\nC2,C1,CO2\n3,96,1\n", "another header"),
    ],
)
def test_what_may_be_a_component_stops_the_job(cli, content, cause):
    assert cause in run(cli, content, code=1)


@pytest.mark.parametrize(
    ("content", "cause", "answer"),
    [
        ("C1,C2,Xq,Zr\n96,3.5,0.3,0.3\n", "'Xq'", "--assign Xq=none --assign Zr=none"),
        ("C1,C2,CO2,H2S\n96,3.4,0.6,0.9\n", "ppm", "--unit H2S=ppm"),
        ("Analysis by weight\nC1,C2\n96,4\n", "--basis", "--basis mass"),
    ],
)
def test_a_doubt_is_a_warning_until_it_is_answered(cli, content, cause, answer):
    assert cause in run(cli, content)
    run(cli, content, f"{STATE} --no-guess", code=1)
    assert not run(cli, content, f"{STATE} {answer}")


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("C1 [%],C2 [%],N2 [%]", "--unit composition=wt%"),
        ("C1 mol%,C2 mol%,N2 mol%", "--unit composition=wt%"),
        ("C1 mol%,C2 mol%,N2 mol%", "--basis mass"),
        ("Y_CH4,Y_C2H6,Y_N2", "--basis mass"),
        ("C1 (% m/m),C2 (% m/m),N2 (% m/m)", ""),
        ("C1 [Gew.-%],C2 [Gew.-%],N2 [Gew.-%]", ""),
        ("w_C1,w_C2,w_N2", ""),
    ],
)
def test_by_mass(cli, header, option):
    run(cli, f"{header}\n90,6,4\n", f"{STATE} {option}")
    assert column() == pytest.approx([49.405], abs=5e-4)


def test_absent_components(cli):
    run(cli, "well_samples.csv", "-T 60F -P 14.73psia")
    assert column()[:3] == pytest.approx([0.745050, 0.753264, 0.831236], abs=5e-7)
    assert column("status")[3] == "invalid_input"
    assert "counts as zero" in str(fasteos.run("in.csv", "out.csv", composition=True, T=290, P=1e5))
    assert "may have been lost" in run(cli, "C1,C2,CO2\n96,3.3,\n96,3.3,0.7\n")
    run(cli, "C1,C2,CO2\n96,4,Bad\n")
    assert column("status") == ["invalid_input"]


def test_words_after_a_name(cli):
    assert not run(cli, "digesters.csv", "-T 30C -P 5bar")
    assert column() == pytest.approx([5.525320, 5.350730], abs=5e-7)


def test_a_workbook_with_percentages(cli):
    book = openpyxl.Workbook()
    for row in (["C1 [%]", "C2 [%]"], [0.96, 0.04]):
        book.active.append(row)
    for cell in book.active[2]:
        cell.number_format = "0.0%"
    book.save("in.xlsx")
    cli(f"run in.xlsx -o out.parquet --composition {STATE} --props molar_density")
    assert column("molar_density_mol_m3") == molar(Methane=96, Ethane=4)


def test_a_gravity_that_happens_to_fill_the_gap(cli):
    assert not run(cli, "C1,C2,SG\n96,3.4,0.6\n")


def test_an_olefin(cli):
    Path("in.csv").write_text("C2,C3=\n99.8,0.2\n")
    assert "Propylene from 'C3='" in str(fasteos.run("in.csv", "out.csv", composition=True, T=290, P=1e5))


def test_assignments(cli):
    assert not run(cli, "C1,C2,C3=\n96,3.9,0.1\n", f"{STATE} --assign C3==none")
    assert "no effect" in run(cli, "C1,C2\n96,4\n", f"{STATE} --assign C7+=nC7")


def test_a_dry_run_pins_an_analysis(cli):
    Path("in.csv").write_text("C1,C2,H2S [ppm],Xq\n96,4,3,0.3\n")
    reading = fasteos.run("in.csv", composition=True, T=290, P=1e5, dry_run=True).reading
    assert not fasteos.run("in.csv", "out.csv", composition=True, T=290, P=1e5, no_guess=True, **reading.options).notes


def test_the_head_of_a_file_is_parsed_once(cli, monkeypatch):
    from fasteos.io.formats.text import TextReader

    reads, read = [], TextReader.read
    monkeypatch.setattr(TextReader, "read", lambda self, span: reads.append(span) or read(self, span))
    run(cli, "well_samples.csv")
    assert len(reads) == 2


def test_boiling_lng(cli):
    assert "--phase liquid" in run(cli, "lng_tanks.csv", "")
    assert "Phase: 1 liquid, 4 two_phase." in cli("run in.csv --composition -o out.csv").stderr
    assert not run(cli, "lng_tanks.csv", "--phase liquid")
    Path("in.csv").write_text("T [degC],P [bar]\n-160.4,1.13\n")
    assert "--phase liquid" in cli("run in.csv --fluid C1=91,C2=8.5,N2=0.5 -o out.csv -q").stderr
