"""Files as people really have them."""

import csv
import datetime
import gzip
import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pyarrow as pa
import pytest
from CoolProp.CoolProp import PropsSI

from fasteos import FasteosError
from fasteos.io.columns import find_column
from fasteos.io.options import Wanted

CLEAN = "id,T (°C),P (kPa),note\n007,26.85,10000.5,café\n008,-20.5,101.325,\n009,100,2500,=1+1\n"
EXPECTED = PropsSI("D", "T", np.array([300, 252.65, 373.15]), "P", np.array([10000500, 101325, 2.5e6]), "CO2")
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
QUOTED = "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines())
VARIANTS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "windows lines": CLEAN.replace("\n", "\r\n").encode(),
    "old mac lines": CLEAN.replace("\n", "\r").encode(),
    "no last newline": CLEAN.strip().encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "decimal commas": EUROPEAN.encode(),
    "thousands dots": EUROPEAN.replace("10000,5", "10.000,5").replace("2500", "2.500").encode(),
    "thousands commas": CLEAN.replace("10000.5", '"10,000.5"').replace("2500", '"2,500"').encode(),
    "sep line": ("sep=;\n" + EUROPEAN).encode(),
    "titles": ("Temperature, pressure and more\nRig 4,,,\n\n" + CLEAN).encode(),
    "units row": CLEAN.replace("T (°C),P (kPa),note", "T,P,note\n-,°C,[kPa],").encode(),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n").encode(),
    "spare delimiters": CLEAN.replace("\n", ",,\n").encode(),
    "short row": CLEAN.replace("325,", "325").encode(),
    "quoted": QUOTED.encode(),
    "padded": CLEAN.replace(",26.85,", ", 26.85 ,").replace("-20", "−20").encode(),
}


def solve(cli, content, options="", name="in.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    cli(f"run {name} --fluid CO2 -o out.parquet {options}")
    return pl.read_parquet("out.parquet")


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("options", ["", "--chunk-rows 1"])
def test_every_way_of_saving_gives_the_same_result(cli, variant, options):
    out = solve(cli, VARIANTS[variant], options)
    assert out["density_kg_m3"].to_numpy() == pytest.approx(EXPECTED, rel=1e-9) and out.width == 7
    assert out["id"].to_list() == ["007", "008", "009"] and out["note"].fill_null("").to_list() == ["café", "", "=1+1"]


@pytest.mark.parametrize(
    ("quantity", "header", "value", "expected"),
    [
        ("temperature", "Temperature (K)", 300, 300),
        ("temperature", "T/°C", 25, 298.15),
        ("temperature", "temp_degF", 212, 373.15),
        ("temperature", "TempC", 0, 273.15),
        ("temperature", "Inlet temperature in deg C", 0, 273.15),
        ("temperature", "T [℃]", 0, 273.15),
        ("pressure", "Pressure, kPa", 2, 2e3),
        ("pressure", "P [bar]", 2, 2e5),
        ("pressure", "p_barg", 1, 201325),
        ("pressure", "P (bar(g))", 1, 201325),
        ("pressure", "Gauge pressure (kPa)", 100, 201325),
        ("pressure", "P (bar abs)", 1, 1e5),
        ("pressure", "psia", 1, 6894.757293168),
        ("pressure", "P psig", 1, 108219.757293168),
        ("pressure", "P/atm", 1, 101325),
        ("pressure", "P (MPa)", 1, 1e6),
        ("pressure", "P (mPa)", 1, 1e-3),
        ("density", "Density (g/ml)", 1, 1000),
        ("density", "rho, mol/L", 1, 1000),
        ("density", "Specific density, kg/m<SUP>3</SUP>", 1, 1),
        ("density", "\N{GREEK SMALL LETTER RHO}/kg·m⁻³", 1, 1),
        ("density", "rho_lb_ft3", 1, 16.01846337396),
    ],
)
def test_headers(quantity, header, value, expected):
    headers = {name: name for name in ("time", "t (s)", "p_value", header, "bar" * (header != "psia"))}
    assert find_column((quantity,), Wanted(), headers, "x").unit.to_si(value) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    ("quantity", "names", "message"),
    [
        ("temperature", ["T", "Temperature (K)"], "'T', 'Temperature \\(K\\)'"),
        ("temperature", ["T_in (K)", "T_out (K)"], "2 columns"),
        ("temperature", ["Critical temperature (K)"], "t_col="),
        ("temperature", ["T (mK)"], "unknown unit 'mK'"),
        ("temperature", ["T (1/K)"], "unknown unit"),
        ("pressure", ["P (furlongs)"], "unknown unit 'furlongs'"),
        ("pressure", ["P / 10^5 Pa"], "unknown unit"),
        ("pressure", ["P (100 kPa)"], "unknown unit"),
        ("pressure", ["P (0.1 MPa)"], "unknown unit"),
        ("pressure", ["P (k Pa/m)"], "unknown unit"),
        ("pressure", ["log pressure (bar)"], "p_col="),
        ("pressure", ["Pressure drop (bar)"], "p_col="),
        ("density", ["rho"], "never guessed"),
    ],
)
def test_unclear_headers(quantity, names, message):
    with pytest.raises(FasteosError, match=message):
        find_column((quantity,), Wanted(), {name: name for name in names}, "x")


def test_assumed_units_are_stated_and_doubted(cli):
    doubted = cli("run - -o - --fluid CO2", stdin="T,P\n25,100\n30,80\n")
    assert all(text in doubted.stderr for text in ("assumed", "--t-unit", "--p-unit"))
    told = cli("run - -o - --fluid CO2 --t-unit C --p-unit bar", stdin="T,P\n26.85,100\n")
    assert told.stdout.startswith("T,P,density_kg_m3,phase,status\n26.85,100,801.616") and "assumed" not in told.stderr


def test_ambiguous_numbers_are_not_guessed(cli):
    Path("in.csv").write_text("T;P\n300;101,325\n")
    assert "--decimal" in cli("run in.csv --fluid CO2 -o -", code=1).stderr
    assert "\n300,101.325," in cli("run in.csv --fluid CO2 -o - --decimal ,").stdout
    assert "\n300,101325," in cli("run in.csv --fluid CO2 -o - --decimal .").stdout


@pytest.mark.parametrize("cell", ["oops", '"30', '3"0', "300,5", "1.2.3", "\xff", "#N/A"])
def test_a_late_unreadable_cell_flags_its_row_only(cli, cell):
    rows = ["a,300,1e5"] * 60_000
    rows[59_000] = f"a,{cell},1e5"
    content = "\n".join(["id,T,P", *rows]).encode("latin-1")
    out = solve(cli, content, "--chunk-rows 20000")
    assert out.height == 60_000 and out["status"].ne("ok").arg_true().to_list() == [59_000]
    assert cell in ",".join(next(csv.reader([cli("run in.csv --fluid CO2 -o -").stdout.splitlines()[59_001]])))


def test_random_text_passes_through(cli):
    random = np.random.default_rng(0)
    notes = ["x" + "".join(random.choice(list('ab ,;"\n\té0'), random.integers(0, 8))) for _ in range(400)]
    buffer = io.BytesIO()
    pl.DataFrame({"note": notes, "T": 300, "P": 1e5}).write_csv(buffer)
    for rows in (3, 1000):
        assert solve(cli, buffer.getvalue(), f"--chunk-rows {rows}")["note"].to_list() == notes


def test_a_timestamp_named_t_passes_through(cli):
    pl.DataFrame({"t": [datetime.date(2020, 1, 2)], "T": [300], "P": [1e5]}).write_parquet("in.parquet")
    assert "\n2020-01-02,300,100000.0,1.773" in cli("run in.parquet --fluid CO2 -o -").stdout


def test_columns_split_by_spaces(cli):
    np.savetxt("in.txt", [[300, 10000500], [252.65, 101325]], header="T_K P_Pa")
    assert solve(cli, Path("in.txt").read_bytes())["density_kg_m3"].to_numpy() == pytest.approx(EXPECTED[:2], rel=1e-9)


def test_workbooks(cli):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("runs")
    for row in (
        ["Rig 4"],
        [],
        ["id", "T", "P", "=note"],
        [None, "°C", "kPa"],
        ["007", 26.85, "10000,5", "=1+1"],
        [],
        ["008", -20.5, 101.325],
        ["009", "n/a", 2500],
    ):
        sheet.append(row)
    sheet["D3"].data_type = sheet["D5"].data_type = "s"
    book.save("in.xlsx")
    cli("run in.xlsx --fluid CO2 -o out.xlsx")
    header, first, second, third = openpyxl.load_workbook("out.xlsx").active.rows
    assert [(cell.value, cell.data_type) for cell in (header[3], first[0], first[3])] == [
        ("=note", "s"),
        ("007", "s"),
        ("=1+1", "s"),
    ]
    assert [first[4].value, second[4].value] == pytest.approx(EXPECTED[:2], rel=1e-9) and third[
        6
    ].value == "invalid_input"
    book.copy_worksheet(sheet)
    book.save("in.xlsx")
    assert "--sheet" in cli("run in.xlsx --fluid CO2 -o out.csv", code=1).stderr
    cli("run in.xlsx --fluid CO2 -o out.csv --sheet runs")


def test_several_files_globs_and_partitions(cli):
    for number in (2, 10):
        Path(f"data/site=00{number}").mkdir(parents=True)
        pl.DataFrame({"T": [300 + number], "P": [1e5]}).write_parquet(f"data/site=00{number}/part.parquet")
    Path("data/_SUCCESS").touch()
    for inputs in ("data", "data/*/*.parquet", "data/site=002/part.parquet data/site=0010/part.parquet"):
        cli(f"run {inputs} --fluid CO2 -o data/out.parquet")
        assert pl.read_parquet("data/out.parquet").select("T", "site").rows() == [(302, "002"), (310, "0010")]
    table = pa.table({"P": [1e5] * 10, "T": np.arange(300.5, 310)})
    for name, opener in (("a.arrow", pa.ipc.new_file), ("b.arrows", pa.ipc.new_stream)):
        with opener(name, table.schema) as writer:
            writer.write_table(table, 7)
    cli("run data/site=002 a.arrow b.arrows --fluid CO2 -o out.tsv --chunk-rows 3")
    assert pl.read_csv("out.tsv", separator="\t")["T"].to_list() == [302, *table["T"].to_pylist() * 2]
    assert "differ in the columns 'site'" in cli("run data/site=*/ a.arrow --fluid CO2 -o out.tsv", code=1).stderr


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"x,y\n1,2\n", "'x', 'y'"),
        ("a.csv", b"300,1e5\n301,1e5\n", "no temperature column"),
        ("a.csv", b"T,P\n" + b"1" * 3_000_000, "a line of more than"),
        ("a.csv", b"T,P" + b",c" * 10_000 + b"\n1,2\n", "columns, and the limit"),
        ("a.csv", bytes(range(256)) * 99, "not a table"),
        ("a.csv.gz", gzip.compress(CLEAN.encode() * 99)[:-30], "Cannot read"),
        ("a.xlsx", b"PK\x03\x04broken", "not a readable xlsx"),
        ("a.arrow", b"ARROW1broken", "not a readable Arrow"),
        ("a.json", b'{"a": 1}', "not an ILThermo"),
        ("a.xml", b'<!DOCTYPE a [<!ENTITY x "y">]><DataReport>&x;</DataReport>', "never expanded"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(cli, name, content, message):
    Path(name).write_bytes(content)
    assert message in cli(f"run {name} --fluid CO2 -o out.csv", code=1).stderr


def test_size_limits_of_workbooks_and_documents(cli, monkeypatch):
    cli("grid -T 300 -P 1e5 --fluid CO2 -o a.xlsx")
    Path("a.xml").write_text("<DataReport/>")
    monkeypatch.setattr("fasteos.io.formats.workbook_reader.LARGEST_WORKBOOK", 100)
    monkeypatch.setattr("fasteos.io.formats.archives.LARGEST_DOCUMENT", 5)
    for name in ("a.xlsx", "a.xml"):
        assert "which is the limit" in cli(f"compare {name} --fluid CO2", code=1).stderr


def test_thermoml_blocks_constraints_and_volumes(cli):
    def block(T):
        points = "".join(
            f"<NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>{kPa}</nVarValue></VariableValue>"
            f"<PropertyValue><nPropNumber>1</nPropNumber><nPropValue>"
            f"{1 / PropsSI('Dmolar', 'T', T, 'P', 1e3 * kPa, 'water')}</nPropValue></PropertyValue></NumValues>"
            for kPa in (100, 5000)
        )
        return f"""<PureOrMixtureData><Component><RegNum><nOrgNum>1</nOrgNum></RegNum></Component>
            <Property><nPropNumber>1</nPropNumber><ePropName>Molar volume, m3/mol</ePropName></Property>
            <Constraint><ConstraintType><eTemperature>Temperature, K</eTemperature></ConstraintType>
            <nConstraintValue>{T}</nConstraintValue></Constraint>
            <Variable><nVarNumber>1</nVarNumber><VariableType><ePressure>Pressure, kPa</ePressure></VariableType>
            </Variable>{points}</PureOrMixtureData>"""

    compound = "<Compound><RegNum><nOrgNum>1</nOrgNum></RegNum><sCommonName>water</sCommonName></Compound>"
    Path("a.xml").write_text(f"<DataReport>{compound}{block(300)}{block(350)}</DataReport>")
    assert "2: water" in cli("compare a.xml", code=1).stderr
    assert (
        json.loads(cli("compare a.xml --block 2 --models reference --json").stdout)["models"][0]["max_percent"] < 1e-7
    )
    assert "not Argon" in cli("compare a.xml --block 2 --fluid argon", code=1).stderr
