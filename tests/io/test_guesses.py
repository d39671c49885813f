"""A guess about a file is never silent. The values in misread/ and below are invented."""

import csv
import shlex
from pathlib import Path

import duckdb
import openpyxl
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos

MISREAD = Path(__file__).with_name("misread")
ATM = 101325.0


def run(cli, content, options="", code=0):
    """Return what a quiet job says. `content` is a file's text, or the name of one in misread/."""
    Path("in.txt").write_bytes(content.encode() if "\n" in content else (MISREAD / content).read_bytes())
    fluid = [] if "--fluid" in options else ["--fluid", "nitrogen"]
    return cli("run in.txt -o out.parquet -q", *fluid, *shlex.split(options), code=code).stderr


def densities():
    return pl.read_parquet("out.parquet").filter(status="ok")["density_kg_m3"].to_list()


def expected(*states, fluid="nitrogen"):
    return pytest.approx([PropsSI("D", "T", T, "P", P, fluid) for T, P in states], rel=1e-7)


# A file, its states, and the rival that its warning must name.
READ = {
    "base conditions": ("base_conditions.csv", [(281.15, 60e5), (281.35, 61e5)], "Base temperature"),
    "barometer": ("barometer.csv", [(281.15, 2e5 + ATM), (281.15, 2.01e5 + ATM)], "--barometer"),
    "reference conditions": ("Reference temp (degC),Zulauf (degC),P (bar)\n15,40,2\n", [(313.15, 2e5)], "Reference"),
    "a room": ("Raumtemperatur [°C],TE-204 [°C],P [bar]\n21,40,2\n", [(313.15, 2e5)], "Raumtemperatur"),
    "a tag without a unit": ("T [K],20TIT114,P [bar]\n300,35,2\n", [(300, 2e5)], "20TIT114"),
    "weather and a pipe": ("Outdoor temp [K],PT-7 [barg]\n300,2\n", [(300, 2e5 + ATM)], "surroundings"),
    "a design value alone": ("T [K],Design pressure [bar]\n300,2\n", [(300, 2e5)], "Design"),
    "weather alone": ("Ambient temperature [K],Barometric pressure [hPa]\n300,990\n", [(300, 99e3)], ""),
    "time and a name with a unit": ("t,Tgas_K,P [bar]\n1,300,2\n2,301,2\n", [(300, 2e5), (301, 2e5)], ""),
    "time and another": ("t,wall_K,P [bar]\n1,300,2\n2,301,2\n3,302,2\n", [(300, 2e5), (301, 2e5), (302, 2e5)], ""),
    "units in a sentence": ("All temperatures in deg C; pressure is in kPa\nT,P\n20,200\n", [(293.15, 2e5)], "kPa"),
    "units as settings": ("Pressure unit:,bar(g)\nT [K],P\n300,2\n", [(300, 2e5 + ATM)], "barg"),
    "a unit that is only mentioned": ("Sensor range set for psi\nT [K],P\n300,15\n", [(300, 15)], "psi"),
    "a value above is no unit": ("Calibrated at 20 degC and 1 bar\nT,P\n300,2e5\n", [(300, 2e5)], ""),
    "the title contradicts the header": ("P in MPa\nT [K],P [bar]\n300,2\n", [(300, 2e5)], "MPa"),
    "gauge in the title": ("All pressures are gauge\nT [K],P [bar]\n300,2\n", [(300, 2e5)], "barg"),
    "a column of units": ("T [K],P,unit\n300,2,bar\n310,3,bar\n", [(300, 2e5), (310, 3e5)], ""),
    "a footnote": ("T [K],P\n300,20000\nPressures in kPa\n", [(300, 2e4)], "kPa"),
    "no false rivals": (
        "T [K],±T,P [bar],PresWth (METAR code),Pressure_Coefficient\n300,0.1,2,9,0.4\n",
        [(300, 2e5)],
        "",
    ),
    "a weather file": ("harbour_town.epw", [(276.55, 100400), (276.25, 100400)], ""),
}


@pytest.mark.parametrize("name", READ)
def test_a_rival_is_named(cli, name):
    content, states, rival = READ[name]
    said = run(cli, content)
    assert densities()[: 2 if content.endswith("epw") else None] == expected(*states)
    assert rival in said
    assert bool(said) == bool(rival)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("ambient.csv", "TT-101"),
        ("T [K],Atmospheric pressure [kPa],PIT_507\n300,99,20\n", "PIT_507"),
        ("T [K],P x10 [bar]\n300,20\n", "x10"),
        ("T [K],P [bar] *100\n300,20\n", "100"),
        ("T [K],Pressure/10 (bar)\n300,20\n", "10"),
        ("T in tenths (degC),P [bar]\n200,20\n", "tenths"),
        ("T [degC],P [barg],flow\n20,60,5\nflow,P [barg],T [degC]\n5,60,20\n", "another header"),
        ("T [degC],P [barg],flow\n20,60,5\nspeed,P [barg],Temp [degC]\n5,60,20\n", "another header"),
        ("T [K],P,unit\n300,2,bar\n310,3,MPa\n", "Split the file by unit"),
        ("T [K],P,unit\n" + "300,2,bar\n" * 4000 + "310,3,MPa\n", "from bar to MPa"),
        ("typical_year.csv", "T2m"),
        ("compressor_tags.csv", "SITEX_4402_TIT_511_B"),
        ("cases_across.csv", "across the page"),
        ("300,2\n310,3\n", "no header"),
    ],
    ids=lambda value: value[:24],
)
def test_a_question_stops_the_job(cli, content, cause):
    assert cause in run(cli, content, code=1)
    assert not Path("out.parquet").exists()


@pytest.mark.parametrize(
    "case", list(csv.DictReader((MISREAD / "stated.csv").read_text().splitlines())), ids=lambda case: case["file"]
)
def test_files_that_state_things_away_from_the_header(cli, case):
    said = run(cli, case["file"], f"--fluid {case['fluid']}")
    states = zip(*(map(float, case[key].split(";")) for key in ("T_K", "P_Pa")), strict=True)
    assert densities() == expected(*states, fluid=case["fluid"])
    assert "kPa, or psi" not in said


def test_a_hint_names_no_unit_that_the_file_contradicts(cli):
    said = run(cli, "MPa range\nT [K],P\n300,120\n")
    assert "MPa" in said
    assert "kPa" not in said


def test_a_unit_in_a_columns_metadata(cli):
    fields = [pa.field("T", pa.float64(), metadata={"units": "degC"}), pa.field("P_bar", pa.float64())]
    pq.write_table(pa.table([[20.0], [2.0]], pa.schema(fields)), "in.parquet")
    fasteos.run("in.parquet", "out.parquet", fluid="nitrogen", no_guess=True)
    assert densities() == expected((293.15, 2e5))


def test_a_factor_can_be_given(cli):
    assert not run(cli, "T [K],P x10 [bar]\n300,20\n", "--p-unit 0.1bar")
    assert densities() == expected((300, 2e5))


@pytest.mark.parametrize(
    ("header", "given", "key", "value"),
    [("s,P [bar],Entr. [kJ/kgK]", "entropy", "S", 6.2), ("h,P [bar],Steam [kJ/kg]", "enthalpy", "H", 2900)],
)
def test_a_letter_yields_to_a_unit(cli, header, given, key, value):
    run(cli, f"{header}\n100,10,{value}\n", f"--given P,{given} --fluid water")
    assert densities() == pytest.approx([PropsSI("D", "P", 1e6, key, 1000 * value, "water")], rel=1e-7)


def test_another_energy_is_not_the_enthalpy(cli):
    assert "h_fg" in run(cli, "P [bar],h_fg [kJ/kg]\n10,2014\n", "--given P,h --fluid water", code=1)
    assert "'xs'" in run(cli, "P [bar],h_xs [kJ/kg]\n10,2014\n", "--given P,h --fluid water")
    assert not run(cli, "P [bar],h_out [kJ/kg],u [m/s]\n10,2014,3\n", "--given P,h --fluid water")
    swapped = "P [bar],h [kJ/kg],u [kJ/kg]\n10,2900,2700\nP [bar],u [kJ/kg],h [kJ/kg]\n10,2700,2900\n"
    assert "another header" in run(cli, swapped, "--given P,h --fluid water", code=1)


def test_a_cell_shown_as_a_percentage(cli):
    book = openpyxl.Workbook()
    for row in (["P [bar]", "quality (%)"], [10, 0.9], [10, 90], [10, "90 %"]):
        book.active.append(row)
    book.active["B2"].number_format = "0%"
    book.save("in.xlsx")
    cli("run in.xlsx -o out.parquet --fluid water --given P,quality")
    assert densities() == pytest.approx([PropsSI("D", "P", 1e6, "Q", 0.9, "water")] * 3, rel=1e-7)


def test_the_sites_barometer(cli):
    log = "T [K],P [kPag],Baro [hPa]\n300,14,840\n300,14,\n"
    assert not run(cli, log, "--barometer 84kPa")
    assert densities() == expected((300, 98e3), (300, 98e3))
    assert not run(cli, log, "--barometer Baro")
    assert densities() == expected((300, 98e3))
    run(cli, "T [K],Baro [hPa]\n300,840\n", "-P 14kPag --barometer Baro")
    assert densities() == expected((300, 98e3))
    assert "gauge" in run(cli, "T [K],P [kPa]\n300,14\n", "--barometer 84kPa", code=1)
    assert "84kPa" in run(cli, log, "--barometer 840", code=2)


def test_a_column_is_named_without_its_unit(cli):
    log = "T_suc [degC],T_dis [degC],P [bar]\n20,80,2\n"
    assert not run(cli, log, "--t-col T_suc")
    assert densities() == expected((293.15, 2e5))


GUESSES = "t,TC1 [degC],Wand (°C),P\n1,20.5,3,2e5\n2,21.5,3,2e5\n"


def test_a_dry_run_writes_nothing_and_pins_the_reading(cli):
    Path("in.csv").write_text(GUESSES, encoding="utf-8")
    shown = cli("run in.csv --fluid nitrogen --dry-run -o parts/").stdout
    assert [each.name for each in Path().iterdir()] == ["in.csv"]
    assert "guessed" in shown
    assert f"{PropsSI('D', 'T', 293.65, 'P', 2e5, 'nitrogen'):.7g}" in shown
    pins = shlex.split(shown.partition("pin this reading:")[2])
    assert not cli("run in.csv --fluid nitrogen -q --no-guess -o out.parquet", *pins).stderr
    assert densities() == expected((293.65, 2e5), (294.65, 2e5))


def test_the_same_from_python(cli):
    Path("in.csv").write_text(GUESSES, encoding="utf-8")
    summary = fasteos.run("in.csv", fluid="nitrogen", dry_run=True)
    assert [each.subject for each in summary.reading.guesses] == ["temperature column", "pressure unit"]
    assert summary.reading.guesses[0].rivals == ("Wand (°C)",)
    assert summary.preview["density_kg_m3"].to_list() == expected((293.65, 2e5), (294.65, 2e5))
    with pytest.raises(fasteos.FasteosError, match="TC1"):
        fasteos.run("in.csv", "out.csv", fluid="nitrogen", no_guess=True)
    assert fasteos.run("in.csv", "out.csv", fluid="nitrogen", no_guess=True, **summary.reading.options).rows == 2


def test_no_guess_takes_what_is_spelt_out(cli):
    assert not run(cli, "Inlet temperature (K);Druck [barg]\n300,5;2\n", "--no-guess")
    assert "--p-unit Pa" in run(cli, "T [K],P\n300,2e5\n", "--no-guess", code=1)
    assert "dbar" in run(cli, "T [K],P [dbar]\n300,20\n", "--no-guess", code=1)
    cli("run in.txt --fluid nitrogen", code=2)


def test_delta_encoded_text(cli):
    table = pa.table({"T_K": [300.0] * 999, "P_bar": [2.0] * 999, "tag": [f"row {n}" for n in range(999)]})
    for encoding in ("DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"):
        pq.write_table(table, "in.parquet", use_dictionary=False, column_encoding={"tag": encoding})
        assert fasteos.run("in.parquet", "out.parquet", fluid="nitrogen").counts == {"ok": 999}
        assert pq.read_table("out.parquet")["tag"].equals(table["tag"])


def test_a_geometry_keeps_its_bytes_and_gets_a_note(cli):
    rows = "select 300.0::double T_K, 2.0::double P_bar, 'POINT(1 2)'::geometry site"
    duckdb.sql(f"copy ({rows}) to 'in.parquet' (geoparquet_version 'V2')")
    assert "Geometry" in cli("run in.parquet -o out.parquet --fluid nitrogen -q").stderr
    assert pq.read_table("out.parquet")["site"].to_pylist() == pq.read_table("in.parquet")["site"].to_pylist()


def test_an_east_asian_date_format(cli):
    book = openpyxl.Workbook()
    for row in (["day", "T [K]", "P [bar]"], [45000, 300, 2]):
        book.active.append(row)
    book.active["A2"].number_format = "0"
    book.active["A2"]._style.numFmtId = 31
    book.save("in.xlsx")
    assert "2023-03-15" in cli("run in.xlsx -o - --fluid nitrogen").stdout


def test_an_option_that_is_given_twice(cli):
    said = run(cli, "A [K],B [K],P [bar]\n300,310,2\n", "--t-col A --t-col B")
    assert "--t-col is given 2 times" in said
    assert densities() == expected((310, 2e5))


def test_a_similar_name_is_not_offered_as_a_spelling(cli):
    for name in ("dichlorodiiodomethane", "2-undecanol", "R1234xy"):
        assert "Did you mean" not in cli(f"point {name} 300K 1bar", code=1).stderr
    assert "Did you mean Dichloroethane" in cli("point dichlroethane 300K 1bar", code=1).stderr
