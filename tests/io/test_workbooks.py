"""What a sheet's cells mean, on the way in and out."""

import datetime
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import polars as pl
import pytest


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def values(path):
    return list(openpyxl.load_workbook(path).active.values)


def test_formulas_that_were_never_calculated(cli):
    frame = pd.DataFrame({"T (°C)": ["=20+5", 25, "=1"], "P (barg)": [10, 10, "=2"], "x": [1, "=3", "=4"]})
    for engine in ("xlsxwriter", "openpyxl"):
        frame.to_excel("in.xlsx", index=False, engine=engine)
        assert "never calculated" in cli("run in.xlsx --fluid CO2 -o out.csv -q").stderr
        assert pl.read_csv("out.csv").select("x", "status").rows() == [
            ("1", "invalid_input"),
            ("=3", "ok"),
            ("=4", "invalid_input"),
        ]


def test_hidden_sheets_and_rows(cli):
    book = book_of(["a", "b"], [300, 1])
    book.active.title, hidden = "data", book.create_sheet("template")
    hidden.sheet_state = "hidden"
    for row in (["T (K)", "P (bar)"], [1, 1]):
        hidden.append(row)
    book.save("in.xlsx")
    assert "hidden sheet 'template'" in cli("run in.xlsx --fluid CO2 -o -", code=1).stderr
    cli("run in.xlsx --fluid CO2 -o - --sheet template")
    book["data"]["A1"], book["data"]["B1"], book["data"].row_dimensions[2].hidden = "T (K)", "P (bar)", True
    book.save("in.xlsx")
    said = cli("run in.xlsx --fluid CO2 -o -").stderr
    assert "Sheet: 'data'" in said and "1 hidden row" in said and "'template'" in said


def test_no_column_is_lost_or_invented(cli):
    book_of([None, "T (K)", "P (bar)", "column_5"], [None, 300, 10, "mine", "note"]).save("in.xlsx")
    assert cli("run in.xlsx --fluid CO2 -o -").stdout.startswith("T (K),P (bar),column_5,column_5_5,d")
    assert "\n300,10,mine,note," in cli("run in.xlsx --fluid CO2 -o -").stdout


def test_cells_keep_their_types(cli):
    day, long = datetime.date(2024, 1, 1), datetime.timedelta(hours=30)
    book = book_of(
        ["T", "P", "mixed", "day", "elapsed", "clock"],
        [300.125, 1e5, 879.59, day, long, 0.75],
        [None, "2,5e5", "n/a", day, long, 1.5],
        ["300,5", 1e5, True, day, long, 0.5],
    )
    book.active.merge_cells("A2:A3")
    for cell in book.active["F"][1:]:
        cell.number_format = "h:mm:ss"
    book.save("in.xlsx")
    cli("run in.xlsx --fluid CO2 -o out.xlsx --strict")
    midnight = datetime.datetime(2024, 1, 1)
    assert [row[2:5] for row in values("out.xlsx")[1:]] == [(each, midnight, long) for each in (879.59, "n/a", True)]
    lines = [line.split(",")[:6] for line in cli("run in.xlsx --fluid CO2 -o -").stdout.splitlines()[1:]]
    assert lines[0] == ["300.125", "100000", "879.59", "2024-01-01", "30:00:00", "18:00:00"]
    assert lines[1][:2] == ["300.125", "2.5e5"] and lines[1][5] == "36:00:00" and lines[2][0] == "300.5"


def test_numbers_and_text_survive_a_round_trip(cli):
    texts = ["a\r", "part_x0041_1", "\ufffe"]
    pl.DataFrame({"T": Decimal("300.50"), "P": 1e5, "text": texts, "old": datetime.date(1850, 1, 2)}).write_parquet(
        "in.parquet"
    )
    assert "'old'" in cli("run in.parquet --fluid CO2 -o out.xlsx -q").stderr
    first = next(openpyxl.load_workbook("out.xlsx").active.iter_rows(min_row=2))
    assert (first[0].value, first[0].number_format, first[3].value) == (300.5, "0.00", "1850-01-02")
    cli("run out.xlsx --fluid CO2 -o back.parquet --prefix x_")
    back = pl.read_parquet("back.parquet")
    assert back["text"].to_list() == texts and back["density_kg_m3"].to_list() == back["x_density_kg_m3"].to_list()


@pytest.mark.parametrize("files", [1, 2])
def test_too_many_rows_are_refused_before_any_is_solved(cli, monkeypatch, files):
    monkeypatch.setattr("fasteos.batch.job.Job.run", None)
    for number in range(files):
        Path(f"{number}.csv").write_text("T,P\n" + "300,1e5\n" * (1_100_000 // files))
    assert "sheet holds" in cli("run *.csv --fluid CO2 -o out.xlsx", code=1).stderr


def test_a_temporary_folder_that_fails_is_named(cli, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", "absent")
    assert "temporary folder" in cli("grid --fluid CO2 -T 300 -P 1e5 -o out.xlsx", code=1).stderr
