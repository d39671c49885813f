"""Exports, read back by readers of their own, and run in a simulator where one installs."""

import functools
import gzip
import json
import os
import re
import shlex
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.interpolate import RegularGridInterpolator

import fasteos
from fasteos import FasteosError, Table
from oracles.simulators import bicubic, foam_axes, read_eclipse, read_foam, read_rgp
from support import python, states

ALL = "enthalpy,entropy,gibbs,cp,cv,sound_speed,viscosity,conductivity"
RANGES = {"nitrogen": ((200, 400), (1e5, 2e7)), "water": ((300, 650), (1e5, 2e6)), "hydrogen": ((300, 350), (2e6, 3e7))}
DECK = """RUNSPEC|DIMENS|1 1 1 /|GAS|WATER|METRIC|TABDIMS|1 1 20 {rows} /|WELLDIMS|1 1 1 1 /|UNIFOUT|START|1 JAN 2020 /
GRID|DX|100 /|DY|100 /|DZ|10 /|TOPS|1000 /|PORO|0.2 /|PERMX|500 /|PERMY|500 /|PERMZ|500 /
PROPS|INCLUDE|'water.inc' /|INCLUDE|'gas.inc' /|ROCK|50 0 /|SGFN|0 0 0|1 1 0 /|SWFN|0 0 0|1 1 0 /
SOLUTION|PRESSURE|50 /|SWAT|0.2 /|SGAS|0.8 /|SUMMARY|FGIP|FWIP|BPR|1 1 1 /|/|BGSAT|1 1 1 /|/
SCHEDULE|WELSPECS|I G 1 1 1005 GAS /|/|COMPDAT|I 1 1 1 1 OPEN 2* 0.2 /|/|WCONINJE|I GAS OPEN RATE 20000 1* 1000 /|/
TSTEP|10*10 /|END
""".replace("|", "\n")


@functools.cache
def table(fluid):
    return Table.build(fluid, *RANGES[fluid], props=ALL)


def test_opm_flow_stores_hydrogen(tmp_path):
    pytest.importorskip("opm.simulators", reason="OPM Flow is built only for Linux on x86-64")
    water = Table.build("water", (300, 350), (2e6, 3e7), props="viscosity").export(
        tmp_path / "water.inc", "eclipse", T=323
    )
    gas = table("hydrogen").export(tmp_path / "gas.inc", "eclipse", 1e-4, T="323K")
    (tmp_path / "CASE.DATA").write_text(DECK.format(rows=gas["pressures"]))
    output = python(
        f"import os, json; os.chdir({str(tmp_path)!r})\n"
        "from opm.simulators import GasWaterSimulator; from opm.io.ecl import ESmry\n"
        "assert not GasWaterSimulator('CASE.DATA').run()\n"
        "print(json.dumps([ESmry('CASE.SMSPEC')[key].tolist() for key in ('BPR:1,1,1', 'BGSAT:1,1,1', "
        "'FGIP', 'FWIP')]))"
    )
    bar, share, gas_in_place, water_in_place = np.array(json.loads(output.stdout.splitlines()[-1]))
    assert bar.min() < 70 and bar.max() > 200 and (water["keyword"], gas["keyword"]) == ("PVTW", "PVDG")
    for name, report, amount in (
        ("hydrogen", gas, gas_in_place / share),
        ("water", water, water_in_place / (1 - share)),
    ):
        used = amount * report["standard_density_kg_m3"] / 20_000
        assert (
            abs(used / fasteos.density(323, 1e5 * bar, name) - 1).max() < report["max_error"] + 3e-6
        )  # it has single precision
    assert gas["max_error"] < 1e-4


def test_eclipse_rows_meet_the_tolerance(tmp_path):
    report = Table.build("CO2", (300, 350), (2e6, 3e7), props="viscosity").export(
        tmp_path / "a", "eclipse", 1e-4, T=323
    )
    found, P = read_eclipse((tmp_path / "a").read_text()), np.linspace(2e6, 3e7, 3000)
    bar, B, mu = found["PVDG"].reshape(-1, 3).T
    used, (density, viscosity) = np.interp(P, 1e5 * bar, 1 / B), PropsSI(["D", "V"], "T", 323, "P", P, "CO2").T
    assert 0.9 * report["max_error"] < abs(used * found["DENSITY"][2] / density - 1).max() < 1e-4 and bar.size < 300
    assert 1e-3 * used / np.interp(P, 1e5 * bar, 1 / (B * mu)) == pytest.approx(viscosity, rel=1e-4)


def test_eclipse_takes_no_falling_viscosity_and_no_jump(tmp_path):
    report = table("water").export(tmp_path / "a", "eclipse", T=600)
    assert (np.diff(read_eclipse((tmp_path / "a").read_text())["PVDG"][2::3]) >= 0).all() and "falls" in report[
        "warnings"
    ][0]
    for T, message in ((400, "saturation line"), (None, "Give -T"), (700, "300 to 650")):
        with pytest.raises(FasteosError, match=message):
            table("water").export(tmp_path / "b", "eclipse", T=T)
    assert not (tmp_path / "b").exists()


def test_openfoam_has_the_whole_fluid(tmp_path):
    report = table("nitrogen").export(tmp_path / "n2", "openfoam")
    found, (T, P) = read_foam((tmp_path / "n2").read_text()), states(*RANGES["nitrogen"], 20_000)
    assert (
        found["specie"] == {"molWeight": [28.01348]}
        and found["thermodynamics"]["Hf"] == [0]
        and "hTabulated" in report["notes"][0]
    )
    entries = found["equationOfState"] | found["thermodynamics"] | found["transport"]
    for key, theirs, name in zip(
        ("rho", "Hs", "Cp", "Cv", "mu", "kappa"),
        "DHCOVL",
        ("density", "enthalpy", "cp", "cv", "viscosity", "conductivity"),
        strict=True,
    ):
        exact = PropsSI(theirs, "T", T, "P", P, "N2")
        error = abs(RegularGridInterpolator(*foam_axes(entries[key]))((P, T)) - exact) / np.maximum(
            abs(exact), np.median(exact) * (key == "Hs")
        )
        assert error.max() < 1.2 * report["property_errors"].get(name, report["max_error"]) + 1e-6
    assert 1e-4 < report["max_error"] < 1e-3 and not report["warnings"]


@pytest.mark.skipif(not shutil.which("foamDictionary"), reason="OpenFOAM is not installed")
def test_openfoam_parses_it(tmp_path):
    table("nitrogen").export(tmp_path / "n2", "openfoam", shape=(3, 2))
    (tmp_path / "case").write_text('mixture\n{\n#include "n2"\n}\n')
    command = "foamDictionary", "-entry", "mixture.transport.kappa.low", "-value", tmp_path / "case"
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam"} | dict(os.environ)  # Debian's package does not set it
    assert subprocess.check_output(command, text=True, env=environment).split()[-4:] == ["(", "100000", "200", ")"]


def test_a_table_of_density_alone_says_what_else_is_needed(cli):
    cli("table build --fluid CO2 -T 230:600 -P 1bar:500bar -o a.table")
    message = cli("table export a.table --format openfoam --resolution 5x3 -o rho").stderr
    (P, T), values = foam_axes(read_foam(Path("rho").read_text())["rho"])
    assert values[1] == pytest.approx(PropsSI("D", "T", T, "P", P[1], "CO2"), rel=1e-6) and "saturation line" in message
    assert "--props enthalpy,cp,cv,viscosity,conductivity" in message
    command = re.search(
        r"fasteos (table build.*)FILE", cli("table export a.table --format eclipse -T 323K -o b", code=1).stderr
    )
    cli("", *shlex.split(command[1]), "b.table")
    cli("table export b.table --format eclipse -T 323K -o b")


def _moose(path, names):
    frame = pl.read_csv(path)
    assert frame.columns[:2] == names and frame.equals(frame.sort(names))
    axes = [frame[name].unique().sort().to_numpy() for name in names]
    return (
        frame.columns[2:],
        axes,
        lambda name, *at: bicubic(*axes, frame[name].to_numpy().reshape(axes[0].size, -1), *at),
    )


def test_moose_reports_the_error_of_its_own_interpolation(tmp_path):
    report = table("nitrogen").export(tmp_path / "n2.csv", "moose", tolerance=1e-4)
    columns, _, interpolate = _moose(tmp_path / "n2.csv", ["pressure", "temperature"])
    assert columns == ["density", "enthalpy", "entropy", "cp", "cv", "c", "viscosity", "k"]
    T, P = np.linspace(200, 400, 700), np.geomspace(1e5, 2e7, 700)
    error = abs(interpolate("density", P, T) / fasteos.density(T, P[:, None], "N2") - 1).max()
    assert 0.8 * report["max_error"] < error < 1.05 * report["max_error"] < 1.05e-4 and not report["warnings"]
    assert interpolate("k", P[:1], T[:1]) == pytest.approx(PropsSI("L", "T", 200, "P", 1e5, "N2"), rel=1e-6)

    report = table("water").export(tmp_path / "w.csv", "moose", shape=(100, 100))
    lowest = _moose(tmp_path / "w.csv", ["pressure", "temperature"])[2](
        "density", np.linspace(1e5, 2e6, 500), np.linspace(300, 650, 500)
    ).min()
    assert lowest < -50 and "negative density" in report["warnings"][1] and report["max_error_off_saturation"] < 0.02


def test_moose_over_volume_and_energy(tmp_path):
    built = Table.build("CO2", density=(20, 300), internal_energy=(380e3, 600e3), props="cp,viscosity,conductivity")
    report = built.export(tmp_path / "ve.csv", "moose", shape=(60, 50))
    columns, (v, e), interpolate = _moose(tmp_path / "ve.csv", ["specific_volume", "internal_energy"])
    assert (
        sorted(columns) == ["cp", "density", "k", "pressure", "temperature", "viscosity"]
        and "mean by mass" in report["warnings"][-1]
    )
    v, e = np.geomspace(v[0], v[-1], 37), np.linspace(450e3, e[-1], 41)
    exact = PropsSI("P", "D", 1 / v.repeat(e.size), "U", np.tile(e, v.size), "CO2").reshape(v.size, -1)
    assert abs(interpolate("pressure", v, e) / exact - 1).max() < report["max_error_off_saturation"] < 1e-3


def test_rgp(tmp_path):
    report = table("water").export(tmp_path / "w.rgp", "rgp")
    parameters, tables, saturation = read_rgp((tmp_path / "w.rgp").read_text())
    assert float(parameters["GAS_CONSTANT"]) == pytest.approx(461.518, rel=1e-5) and parameters["MODEL"] == "3"
    for key, (T, P, values, boiling, at_line) in zip(
        ("H", "A", "D", "O", "C", "d(P)/d(D)|T", "S", "V", "L"), tables, strict=True
    ):
        for ours, state in ((values[:, -1], ("T", T[-1])), (at_line, ("Q", 1)), (values[:, 0], ("Q", 1))):
            theirs, density = (PropsSI(each, "P", P, *state, "Water") for each in (key, "D"))
            assert ours == pytest.approx(
                1 / theirs if key == "D" else -theirs * density**2 if "|" in key else theirs, rel=2e-6
            )
        assert boiling == pytest.approx(PropsSI("T", "P", P, "Q", 1, "Water"), rel=1e-7)
    for index, key in enumerate(("H", "C", "D", "d(D)/d(P)|T", "S", "O", "A", "V", "L")):
        for side in (0, 1):
            assert saturation[4 + 9 * side + index] == pytest.approx(
                PropsSI(key, "P", saturation[0], "Q", side, "Water"), rel=1e-6
            )
    T, P = states((500, 650), (1e5, 2e6), 20_000)
    volume = RegularGridInterpolator(tables[2][1::-1], tables[2][2])((P, T))
    assert abs(volume * fasteos.density(T, P, "water") - 1).max() < report["max_error_off_saturation"] < 1e-3


def test_a_name_stays_text(tmp_path):
    name = 'x\n*/ #include "y" $$ / --'
    built = Table.build(fasteos.load(replace(fasteos.find_fluid("N2"), name=name), "pr"), (300, 400), (1e5, 1e6))
    built.export(tmp_path / "rho", "openfoam")
    assert list(read_foam((tmp_path / "rho").read_text())) == ["rho"]


def test_an_export_says_who_can_read_it_and_how(tmp_path):
    notes = " ".join(table("nitrogen").export(tmp_path / "n2", "openfoam", shape=(3, 2))["notes"])
    for text in (notes, (tmp_path / "n2").read_text()):
        assert "9 to 14 from openfoam.org" in text
        assert "eTabulated" in text
    (P, T), energies = foam_axes(read_foam((tmp_path / "n2").read_text())["thermodynamics"]["Es"])
    assert energies[1] == pytest.approx(PropsSI("U", "T", T, "P", P[1], "N2"), rel=1e-5)

    plain = fasteos.Table.build("N2", (300, 310), (1e5, 2e5), 1e-4)
    notes = " ".join(plain.export(tmp_path / "pt.csv", "moose")["notes"])
    assert "allow_fp_and_tabulation = true" in notes
    assert "--props internal_energy" in notes
    by_energy = fasteos.Table.build("N2", density=(1, 2), internal_energy=(2e5, 3e5), tolerance=1e-4)
    assert "create_pT_interpolations = false" in by_energy.export(tmp_path / "ve.csv", "moose")["notes"][0]


def test_an_export_to_standard_output_and_gzipped(cli):
    cli("table build --fluid N2 -T 300:310 -P 1bar:2bar -o a.table")
    text = cli("table export a.table --format moose -o -").stdout
    cli("table export a.table --format moose -o a.csv.gz")
    assert gzip.decompress(Path("a.csv.gz").read_bytes()).decode() == text
    assert text.startswith("pressure,temperature,")
    assert not Path("-").exists()
