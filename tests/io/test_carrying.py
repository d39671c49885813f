"""A column that is only carried comes out as it went in, or the job is refused by its name."""

import csv
import datetime
import json
import subprocess
import sys
import uuid
from decimal import Decimal
from pathlib import Path

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.utils.escape import unescape

import fasteos
from fasteos import FasteosError

MOMENT = datetime.datetime(2024, 3, 31, 1, 2, 3)
SCALARS = [
    (pa.bool_(), [True, False]),
    (pa.int8(), [-128, 7]),
    (pa.int64(), [2**60 + 1, -5]),
    (pa.uint64(), [2**64 - 1, 0]),
    (pa.float32(), [0.5, -1.25]),
    (pa.float64(), [0.1 + 0.2, 1e-300]),
    (pa.string(), ["007", "=1+1", 'a,"b"\nc', "part_x0041_1", "é\r\ufffe"]),
    (pa.large_string(), ["x", " y "]),
    (pa.string_view(), ["a text that is longer than twelve bytes", "z"]),
    (pa.binary(), [b"\xff\0"]),
    (pa.binary(3), [b"abc"]),
    (pa.decimal128(9, 2), [Decimal("1.50"), Decimal("-7.25")]),
    (pa.decimal256(50, 3), [Decimal("1" * 40 + ".125")]),
    (pa.date32(), [datetime.date(1850, 1, 1), datetime.date(2024, 2, 29)]),
    (pa.time32("ms"), [datetime.time(1, 2, 3, 4000)]),
    (pa.time64("us"), [datetime.time(23, 2, 3, 456789)]),
    (pa.timestamp("s"), [MOMENT]),
    (pa.timestamp("us"), [MOMENT.replace(microsecond=123456), MOMENT]),
    (pa.timestamp("ms", "+05:30"), [MOMENT.replace(tzinfo=datetime.UTC)]),
    (pa.timestamp("ns", "Europe/Berlin"), [MOMENT.replace(tzinfo=datetime.UTC)]),
    (pa.duration("ms"), [datetime.timedelta(hours=30, milliseconds=5), datetime.timedelta(seconds=-1)]),
    (pa.month_day_nano_interval(), [pa.MonthDayNano([1, 2, 3])]),
    (pa.null(), [None]),
]


def random_array(random, rows, depth=0):
    kind, choices = SCALARS[random.integers(len(SCALARS))]
    array = pa.array([[*choices, None][index] for index in random.integers(len(choices) + 1, size=rows)], kind)
    shape = random.integers(14) if depth < 2 else -1
    if shape in (0, 1):
        inner = random_array(random, 2 * rows, depth + 1)
        return (pa.ListArray, pa.LargeListArray)[shape].from_arrays(np.arange(0, 2 * rows + 1, 2), inner)
    if shape == 2:
        return pa.StructArray.from_arrays([random_array(random, rows, depth + 1), array], ["a", "b"])
    if shape == 3:
        return pa.DictionaryArray.from_arrays(
            pa.array(random.integers(3, size=rows), pa.int16()), ["lo", "mid", "hi"], ordered=True
        )
    if shape == 4:
        return pa.array([random.bytes(16) for _ in range(rows)], pa.binary(16)).cast(pa.uuid())
    if shape == 5 and not depth:
        return pa.RunEndEncodedArray.from_arrays([1, rows], pa.array(["on", "off"]))
    return array


def same(value, cell):
    """Whether a cell of text or of a sheet says what the value does."""
    if value is None or cell in (None, ""):
        return value is None and cell in (None, "")
    if not isinstance(cell, str):
        cell = cell.date() if type(value) is datetime.date else cell
        return Decimal(str(cell)) == value if isinstance(value, Decimal) else cell == value
    if isinstance(value, datetime.timedelta):
        return pd.Timedelta(cell) == value
    if isinstance(value, datetime.date | datetime.time):
        return (datetime.datetime if isinstance(value, datetime.datetime) else type(value)).fromisoformat(cell) == value
    return cell == str(value).lower() if isinstance(value, bool) else type(value)(cell) == value


def read_back(path):
    if path.suffix in (".parquet", ".arrow", ""):
        return pa.ipc.open_file(path).read_all() if path.suffix == ".arrow" else pq.read_table(path)
    if path.suffix == ".xlsx":
        rows = [
            [unescape(c) if isinstance(c, str) else c for c in row]
            for row in openpyxl.load_workbook(path).active.values
        ]
    else:
        with path.open(newline="", encoding="utf-8") as file:
            rows = list(csv.reader(file, delimiter="," if path.suffix == ".csv" else "\t"))
    return {name: cells for name, *cells in zip(*rows, strict=True)}


def sources(table, folder):
    """The table in each format that can hold it, with what that file then holds."""
    with pa.ipc.new_file(folder / "in.arrow", table.schema) as writer:
        writer.write_table(table, 4)
    yield folder / "in.arrow", table
    try:
        pq.write_table(table, folder / "in.parquet", row_group_size=4)
        stored = pq.read_table(folder / "in.parquet")
    except pa.ArrowException:
        return
    yield folder / "in.parquet", stored


@pytest.mark.parametrize("seed", range(40))
def test_random_schemas(tmp_path, seed):
    random = np.random.default_rng(seed)
    names = random.choice(["a", "", "ü b", "x.y", "^.*$", "=sum"], 2, replace=False).tolist()
    arrays = [pa.array([300.0] * 9), pa.array([1e5] * 9), *(random_array(random, 9) for _ in names)]
    fields = [
        pa.field(name, each.type, metadata={"unit": "m"}) for name, each in zip(["T", "P", *names], arrays, strict=True)
    ]
    for source, table in sources(pa.table(arrays, pa.schema(fields, {"rig": "4"})), tmp_path):
        for output in ("o.parquet", "o.arrow", "parts/", "o.csv", "o.tsv", "o.xlsx"):
            try:
                summary = fasteos.run(
                    source, f"{tmp_path}/{output}", fluid="N2", model="pr", chunk_rows=3, overwrite=True
                )
            except FasteosError as error:
                assert any(f"Column {name!r}" in str(error) for name in names) and output != "o.arrow"
                continue
            out = read_back(tmp_path / output)
            for name in names:
                if isinstance(out, dict):
                    assert all(
                        map(
                            same,
                            table[name].to_pylist(),
                            out[name or (None if "xlsx" in output and None in out else "")],
                        )
                    ), output
                    continue
                assert out[name].to_pylist() == table[name].to_pylist() and out.schema.metadata[b"rig"] == b"4"
                assert out.field(name).metadata[b"unit"] == b"m"
                assert out[name].type == table[name].type or any(repr(name) in note for note in summary.notes)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("source", ["in.csv", "in.tsv", "in.xlsx"])
def test_random_cells(cli, seed, source):
    random, texts = (
        np.random.default_rng(seed),
        ["007", "1.50", "-3", "12E3", "=A1", "0.30000000000000004", "9" * 20, 'é;"'],
    )
    cells = [str(each) for each in random.choice(texts, 8)]
    frame = pl.DataFrame({"T": 300, "P": 1e5, "x": cells})
    if source == "in.xlsx":
        frame.write_excel(source)
    else:
        frame.write_csv(source, separator="," if source == "in.csv" else "\t")
    for output in ("o.parquet", "o.arrow", "o.csv", "o.tsv"):
        cli(f"run {source} --fluid N2 -o {output}")
        out = read_back(Path(output))["x"]
        assert (out if isinstance(out, list) else out.to_pylist()) == cells
    cli(f"run {source} --fluid N2 -o o.xlsx")
    numbers = {"1.50": 1.5, "-3": -3, "0.30000000000000004": 0.1 + 0.2} if source != "in.xlsx" else {}
    assert read_back(Path("o.xlsx"))["x"] == [numbers.get(cell, cell) for cell in cells]


def with_states(**columns):
    rows = len(next(iter(columns.values())))
    return pa.table({"T_K": [300.0] * rows, "P_Pa": [1e6] * rows} | columns)


def test_int96_dates_far_from_now(cli):
    dates = [datetime.datetime(9999, 12, 31), datetime.datetime(1, 1, 1)]
    for column in (dates, [[each] for each in dates], pa.array([1, 2], pa.timestamp("ns"))):
        pq.write_table(
            table := with_states(end=column), "in.parquet", use_deprecated_int96_timestamps=True, store_schema=False
        )
        cli("run in.parquet --fluid CO2 -o out.parquet")
        assert pq.read_table("out.parquet")["end"].to_pylist() == table["end"].to_pylist()


@pytest.mark.parametrize(
    ("first", "second", "joined"),
    [
        (pa.array([123456], pa.timestamp("us")), pa.array([5], pa.timestamp("ms")), True),
        (pa.array([1], pa.int8()), pa.array([0.5]), True),
        (pa.array([None]), pa.array(["x"]), True),
        (pa.array([[1]], pa.list_(pa.int8())), pa.array([[2**40]]), True),
        (pa.array([MOMENT.date()]), pa.array([3]), False),
        (pa.array([2**60 + 1]), pa.array([0.5]), False),
        (pa.array([[2**60 + 1]]), pa.array([[0.5]]), False),
        (pa.array([2**63], pa.uint64()), pa.array([-1]), False),
        (pa.array([datetime.timedelta(1)]), pa.array(["x"]), False),
        (pa.array([{"a": 1}]), pa.array([{"b": 1}]), False),
        (pa.array([1], pa.timestamp("ns")), pa.array([datetime.datetime(9999, 1, 1)]), False),
        (pa.array([1], pa.timestamp("us", "UTC")), pa.array([1], pa.timestamp("us")), False),
    ],
)
def test_files_of_unlike_types(cli, first, second, joined):
    pq.write_table(with_states(x=first), "a.parquet")
    pq.write_table(with_states(x=second), "b.parquet")
    assert "'x'" in cli("run a.parquet b.parquet --fluid CO2 -o out.parquet -q", code=int(not joined)).stderr
    assert Path("out.parquet").exists() == joined
    if joined:
        assert pq.read_table("out.parquet")["x"].to_pylist() == first.to_pylist() + second.to_pylist()


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(1000, 1006, 2, name="run"), pd.date_range("2024-01-01", periods=3, tz="+05:30"), None]
)
def test_pandas_frames(cli, index):
    frame = pd.DataFrame({"T": 300.0, "P": 1e6, "id": pd.array([2**60 + 1, None, 3], "Int64")}, index)
    frame["grade"], frame.attrs = pd.Categorical(["b", "a", "b"], ["c", "b", "a"], ordered=True), {"rig": 4}
    frame.to_parquet("in.parquet")
    for output in ("out.parquet", "parts/"):
        cli(f"run in.parquet --fluid CO2 -o {output} --chunk-rows 2")
        out = pd.read_parquet(output)
        pd.testing.assert_frame_equal(out[frame.columns], frame, check_freq=False)
    assert pd.read_parquet("out.parquet").attrs == frame.attrs
    frame.to_parquet("more.parquet")
    cli("run in.parquet more.parquet --fluid CO2 -o out.parquet")
    both = pd.concat([frame, frame], ignore_index=index is None)
    pd.testing.assert_frame_equal(pd.read_parquet("out.parquet")[frame.columns], both, check_freq=False)


def test_duckdb_types(cli):
    query = """select 300.0::double T_K, 1e6 P_Pa, uuid() id, interval 3 day span, '{"a": 1}'::json doc"""
    duckdb.sql(f"copy ({query}) to 'in.parquet'")
    cli("run in.parquet --fluid CO2 -o out.parquet")
    before, after = (duckdb.sql(f"select id, span, doc from '{name}.parquet'") for name in ("in", "out"))
    assert before.types == after.types and before.fetchall() == after.fetchall()
    assert "'span'" in cli("run in.parquet --fluid CO2 -o out.csv", code=1).stderr
    duckdb.sql("copy (select * exclude span from 'in.parquet') to 'less.parquet'")
    (row,) = csv.DictReader(cli("run less.parquet --fluid CO2 -o -").stdout.splitlines())
    assert uuid.UUID(row["id"]) == before.fetchall()[0][0] and json.loads(row["doc"]) == {"a": 1}


@pytest.mark.parametrize("output", ["out.parquet", "out.arrow", "parts/"])
@pytest.mark.parametrize("compression", ["snappy", "zstd", "lz4", "gzip", "uncompressed"])
def test_outputs_open_in_pandas_duckdb_and_polars(cli, output, compression):
    kinds = pl.Series(["a", "b", "a"], dtype=pl.Enum(["b", "a"]))
    frame = pl.DataFrame(
        {"T": [280, -1, 400], "P": 1e7, "kind": kinds, "tag": pl.Series(list("xyz"), dtype=pl.Categorical)}
    )
    frame.write_parquet("in.parquet")
    cli(f"run in.parquet --fluid CO2 --chunk-rows 2 --compression {compression} -o {output}")
    arrow, pattern, phases = (
        read_back(Path(output)),
        output.replace("/", "/*.parquet"),
        ["liquid", None, "supercritical"],
    )
    # pyarrow before 23 gives pandas no category with unsigned codes.
    assert all(pa.types.is_signed_integer(arrow[name].type.index_type) for name in ("kind", "tag", "phase", "status"))
    assert list((pd.read_feather if "arrow" in output else pd.read_parquet)(output)["status"]) == [
        "ok",
        "invalid_input",
        "ok",
    ]
    out = pl.read_ipc(output) if "arrow" in output else pl.read_parquet(pattern)
    assert out["phase"].to_list() == phases and out.schema["phase"] == pl.Enum(["liquid", "vapor", "supercritical"])
    assert out.select(frame.columns).equals(frame) and out.select(frame.columns).schema == frame.schema
    table = "arrow" if "arrow" in output else f"'{pattern}'"
    assert duckdb.sql(f"select phase from {table} where status = 'ok' and T > 300").fetchall() == [("supercritical",)]


def test_typed_columns_and_the_inputs_own_dialect(cli):
    Path("in.csv").write_text("T_K;P_bar;flow;n;id\n300,5;100,5;1,25;3;007\n301;100;2;4;8\n")
    assert "--same-dialect" in cli("run in.csv --fluid CO2 -o -").stderr
    assert (
        "\n300,5;100,5;1,25;3;007;79" in (text := cli("run in.csv --fluid CO2 -o - --same-dialect").stdout)
        and "." not in text
    )
    cli("run in.csv --fluid CO2 -o out.parquet --typed")
    assert pl.read_parquet("out.parquet").select("flow", "n", "id").rows() == [(1.25, 3, "007"), (2.0, 4, "8")]


PEAK = "import resource, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(resource.getrusage(-1).ru_maxrss)"


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak size as Linux reports it")
@pytest.mark.parametrize("name", ["repeated.parquet", "late.parquet", "repeated.arrow", "stray.xlsx"])
def test_memory_follows_the_data(cli, name):
    rows, output = 500_000, "out.csv.gz" if "arrow" in name else "out.parquet"
    codes = (np.arange(rows) > 100_000 * ("late" in name)).astype(np.int32)
    table = pa.table(
        {
            "T": np.full(rows, 300.0),
            "P": np.full(rows, 1e6),
            "x": pa.DictionaryArray.from_arrays(codes, ["", "x" * 1000]),
        }
    )
    if name.endswith("parquet"):
        pq.write_table(table, name, store_schema=False)
    elif name.endswith("arrow"):
        with pa.ipc.new_file(name, table.schema) as writer:
            writer.write_table(table)
    else:
        book = openpyxl.Workbook()
        for row in [["T_K", "P_bar"]] + [[300, 100]] * 10_000:
            book.active.append(row)
        book.active["XFD2"].number_format, book.active["XFC3"] = "0.0", "a note"
        book.save(name)
    cli("point CO2 300 1e5")  # the compiler's memory is not the job's
    job = [sys.executable, "-m", "fasteos", "run", name, "-o", output, "--fluid", "CO2", "--threads", "1"]
    assert int(subprocess.check_output([sys.executable, "-c", PEAK, *job])) < 400_000
