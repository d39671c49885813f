"""Logs as plants, stations and laboratories write them. The values in misread/ and below are invented."""

import csv
import re
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest
from click.testing import CliRunner
from CoolProp.CoolProp import PropsSI

import fasteos
from fasteos.cli import main
from support import shared

MISREAD = Path(__file__).with_name("misread")
CASES = list(csv.DictReader((MISREAD / "cases.csv").read_text(encoding="utf-8").splitlines()))
NAMES = list(csv.reader((MISREAD / "names.csv").read_text(encoding="utf-8").splitlines()))[1:]
ONLY_WARNED = ("tank_fill.csv", "drum_log.csv")
ATM, PSI = 101325.0, 6894.757293168


def assert_states(fluid, T, P):
    out = pl.read_parquet("out.parquet").filter(status="ok")
    expected = [PropsSI("D", "T", t, "P", p, fluid) for t, p in zip(T, P, strict=True)]
    assert out["density_kg_m3"].to_list() == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_the_reported_files(cli, case):
    words = [word.format(file=MISREAD / case["file"]) for word in case["command"].split()]
    result = CliRunner().invoke(main, words + ["-q"] * (words[0] == "run"), catch_exceptions=False)
    if case["expect"] == "refuse" or case["kind"] == "units_change":
        assert re.search(case["message_has"], result.stderr, re.IGNORECASE)
        assert result.exit_code == (0 if case["file"] in ONLY_WARNED else 1)
    else:  # the others that may be refused are all read
        assert result.exit_code == 0, result.stderr
        fluid = words[words.index("--fluid") + 1].replace("steam", "water")
        assert_states(fluid, *(map(float, case[key].split(";")) for key in ("T_K", "P_Pa")))


# A file, the states in it, and words of the warning that it must give, if any.
OWN = {
    "German weather": (
        "Zeit;Taupunkt [°C];Lufttemperatur [°C];Luftdruck NN [hPa];Luftdruck Station [hPa]\n"
        "8:00;2,5;11,5;1020,1;951,5\n",
        [(284.65, 95150)],
        "",
    ),
    "French gauge": ("Température (°C);Pression relative (bar)\n20,5;6,5\n", [(293.65, 6.5e5 + ATM)], ""),
    "French absolute": ("Température (°C);Pression (bars absolus)\n20,5;6,5\n", [(293.65, 6.5e5)], ""),
    "Überdruck": ("Temp in °C;Überdruck in kPa\n20,5;300,5\n", [(293.65, 300500 + ATM)], ""),
    "Russian": ("Температура, °С;Давление, МПа\n20,5;1,5\n", [(293.65, 1.5e6)], ""),
    "set-points": ("TT_SP (degC),TT_PV (degC),dP (kPa),PT101 (bara)\n25,24.5,3,2.5\n", [(297.65, 2.5e5)], ""),
    "explicit unit": ("T (K),Gauge 2 pressure (bar abs)\n300,2\n", [(300, 2e5)], ""),
    "plant units": ("T (degF),Baro (inHg)\n68,29.92\n", [(293.15, 29.92 * 3386.388640341)], ""),
    "water gauge": ("T (K),P (inH2O g)\n300,10\n", [(300, ATM + 2490.8891)], ""),
    "draught": ("T (K),P (mmH2O)\n300,25\n", [(300, 245.16625)], "gauge"),
    "a rival": ("T (K),Wand (°C),P (bar)\n300,21,1\n", [(300, 1e5)], "'Wand (°C)'"),
    "a lone t": ("t,P (bar)\n280,1\n290,1\n300,1\n", [(280, 1e5), (290, 1e5), (300, 1e5)], "like a time"),
    "t and T": ("t,T,P\n0.5,300,1e5\n1.0,299,1e5\n1.5,301,1e5\n", [(300, 1e5), (299, 1e5), (301, 1e5)], ""),
    "hPa without a unit": ("T (K),P\n300,1013\n", [(300, 1013)], "hPa"),
    "codes": (
        "T (degC),P (hPa)\n20,999\n21,1003\n-999.9,1001\n22,99999\n19,998\n",
        [(293.15, 99900), (294.15, 100300), (292.15, 99800)],
        "99999",
    ),
    "a sweep through 999": ("T_K,P_bar\n997,1\n998,1\n999,1\n", [(997, 1e5), (998, 1e5), (999, 1e5)], ""),
    "labelled lines": (
        "Anlage 7\nTag;A1;A2\nBeschreibung;Temperatur Eintritt;Druck Eintritt\nEinheit;°C;bar(ü)\n06:00;20,5;2,5\n",
        [(293.65, 2.5e5 + ATM)],
        "",
    ),
    "aligned with units": (
        "  no   T (K)   P (bar)   flow\n----  ------  --------  -----\n   1   300.0       2.0     11\n"
        "       310.0       3.0     12\n   3               4.0     13\n   4   330.0       5.0\n",
        [(300, 2e5), (310, 3e5), (330, 5e5)],
        "",
    ),
    "not aligned": ("n T_K P_bar x\n1 300 2 7\n310 3 8\n3 320 4 9\n", [(300, 2e5), (320, 4e5)], "fewer cells"),
    "same header again": ("T_K,P_bar\n300,1\nT_K,P_bar\n310,1\n", [(300, 1e5), (310, 1e5)], "repeated"),
    "totals": ("Nr;T_K;P_bar\na;300;1\nb;310;1\nSumme;610;2\n", [(300, 1e5), (310, 1e5), (610, 2e5)], "Summe"),
    "LAS with its own code": (
        "~V\nVERS. 2.0:\n~W\nNULL. 333 :\n~C\nDEPT.M :\nTEMP.DEGC :\nPRES.PSIG :\n~ASCII\n1 20 100\n2 333 100\n",
        [(293.15, 100 * PSI + ATM)],
        "333",
    ),
    "Tecplot": ('VARIABLES = "x", "T [K]", "P [bar]"\nZONE I=1, F=POINT\n0.1 300 2\n', [(300, 2e5)], ""),
}


@pytest.mark.parametrize("name", OWN)
def test_relatives(cli, name):
    content, states, warning = OWN[name]
    Path("in.txt").write_text(content, encoding="utf-8")
    said = cli("run in.txt -o out.parquet --fluid nitrogen -q").stderr
    assert_states("nitrogen", *zip(*states, strict=True))
    assert warning in said and bool(warning) == bool(said)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("T,P\nK,bar\n300,1\nT,P\n°F,psi\n70,15\n", "another header"),
        ("T_K,P_bar\n300,1\nP_bar,T_K\n1,300\n", "another header"),
        ("t,P (bar)\n0,1\n30,1\n60,1\n", "If it is 't'"),
        ("Feuchtkugeltemperatur (°C),P (bar)\n20,1\n", "Feuchtkugel"),
        ("T (K),QNH (hPa)\n300,1013\n", "QNH"),
        (",".join(f"c{n}" for n in range(300)) + ",Sortie (°C),P (bar)\n" + "1," * 301 + "1\n", "Sortie"),
        ("~V\nWRAP. YES:\n~C\nDEPT.M :\n~A\n1\n", "wrapped"),
        ("TDSm\x0e", "LabVIEW"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(cli, content, message):
    Path("in.txt").write_text(content, encoding="utf-8")
    assert message in cli("run in.txt -o out.parquet --fluid nitrogen -q", code=1).stderr
    assert not Path("out.parquet").exists()


def test_a_code_is_judged_against_the_whole_column(cli):
    pl.DataFrame({"T_K": [*[300.0] * 3000, 999.0, 300.0], "P_bar": 1.0}).write_parquet("code.parquet")
    pl.DataFrame({"T_K": [*[300.0] * 3000, 999.0, 990.0], "P_bar": 1.0}).write_parquet("reading.parquet")
    for rows in (7, 10_000):
        assert fasteos.run("code.parquet", "o.parquet", fluid="N2", chunk_rows=rows).counts["invalid_input"] == 1
        assert fasteos.run("reading.parquet", "o.parquet", fluid="N2", chunk_rows=rows).counts == {"ok": 3002}


def test_the_saturation_line(cli):
    T = np.linspace(-10, 10, 9).round(1)
    bar = (PropsSI("P", "T", T + 273.15, "Q", 0, "ammonia") / 1e5).round(2)
    for name, pressures in (("on", bar), ("off", 0.9 * bar)):
        pl.DataFrame({"Verdampfer Temp [°C]": T, "Druck [bar]": pressures, "was": "NH3"}).write_csv(f"{name}.csv")
    for fluid in ("--fluid NH3", "--fluid-col was"):
        assert "--phase" in cli(f"run on.csv {fluid} -o out.csv -q").stderr
        assert not cli(f"run on.csv {fluid} -o out.csv -q --phase vapor").stderr
        assert not cli(f"run off.csv {fluid} -o out.csv -q").stderr


def test_good_files_gain_no_warning(cli):
    for name, fluid in (
        ("webbook_ethane_isotherm.txt", "ethane"),
        ("webbook_ethane_saturation.txt", "ethane"),
        ("natgas_wichert_z.xlsx", "methane"),
        ("ilthermo_emim-methylsulfate.csv", "emim methylsulfate"),
        ("thermoml_water_j.tca.2014.03.042.xml", "water"),
    ):
        assert "Warning" not in cli("run -q -o out.csv", shared(f"user-files/{name}"), "--fluid", fluid).stderr


def test_a_workbook_follows_the_same_rules(cli):
    book = openpyxl.Workbook()
    for row in (["Station"], ["Heure", "Point de rosée", "Temp.", "Pression"], [None, "°C", "°C", "barg"]):
        book.active.append(row)
    for row in (["a", 5, 20, 2], ["b", 5, 21, 2], ["c", 5, 9999, 2], ["Moyenne", 5, 20.5, 2]):
        book.active.append(row)
    book.save("in.xlsx")
    said = cli("run in.xlsx --fluid air -o out.parquet -q").stderr
    assert "Moyenne" in said and "9999" in said
    assert_states("air", [293.15, 294.15, 293.65], [2e5 + ATM] * 3)


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        *NAMES,
        ("Stickstoff", "Nitrogen"),
        ("propene", "Propylene"),
        ("2-methylbutane", "Isopentane"),
        ("pentafluoroethane", "R125"),
        ("Genetron 245fa", "R245fa"),
        ("LOX", "Oxygen"),
        ("iC5", "Isopentane"),
        ("C3", "n-Propane"),
        ("SF₆", "SulfurHexafluoride"),
        ("REFPROP::R410A.PPF", "R410A"),
        ("oxygen (liquid)", "Oxygen"),
    ],
)
def test_names(name, meant):
    assert fasteos.find_fluid(name).name == meant


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("xylene", "m-Xylene, o-Xylene, p-Xylene"),
        ("C4", "IsoButane, n-Butane"),
        ("R1336mzz", r"\(E\).*\(Z\)"),
        ("R410A.mix", "true mixture"),
        ("antifreeze", "solution"),
        ("30% propylene glycol", "solution"),
        ("PR::CO2", "model=pr"),
        ("dry ice", "Unknown"),
        ("2-undecanol", "Unknown"),
    ],
)
def test_names_that_are_refused(name, message):
    with pytest.raises(fasteos.FasteosError, match=message):
        fasteos.find_fluid(name)
