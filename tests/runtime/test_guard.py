"""Nothing that is read is written or deleted, and nothing that is skipped goes unnamed."""

import os
import stat
import subprocess
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq
import pytest

import fasteos
from support import FASTEOS

ROWS = "T_K,P_bar,tag\n300,100,{}\n"


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture
def files(cli):
    Path("d").mkdir()
    for month in ("jan", "feb"):
        Path(f"d/{month}.csv").write_text(ROWS.format(month))
    cli("grid --fluid toluene -T 280:340:4 -P 1MPa:40MPa:4 -o parts/ --chunk-rows 8")
    cli("grid --fluid toluene -T 280:340:4 -P 1MPa:40MPa:4 -o d/data.tsv")
    os.rename("d/data.tsv", "data.png")
    cli("fit data.png --model gma --fluid toluene -o fit.csv")
    cli("table build --params fit.csv -T 290:330 -P 2MPa:30MPa -o table.png")
    os.symlink("d/jan.csv", "link.csv")
    os.link("d/jan.csv", "hard.csv")
    os.symlink("d", "alias")
    os.link("d/feb.csv", ".new.csv.partial")


def test_no_command_harms_an_input(cli, files):
    before = everything()
    for line in (
        *(f"run {name} --fluid CO2 -o {out}" for name in ("d", "d/*.csv") for out in ("d/jan.csv", "link.csv", "d/")),
        "run alias --fluid CO2 -o d/../d/jan.csv",
        "run d/jan.csv --fluid CO2 -o hard.csv",
        "run d/feb.csv --fluid CO2 -o new.csv",
        "run parts/part-00000000.parquet --fluid CO2 --prefix x_ -o parts/ --overwrite",
        "run parts --fluid CO2 -o parts/ --overwrite",
        "run parts/*.parquet d/jan.csv --fluid CO2 --prefix x_ -o parts/ --overwrite",
        "run d/jan.csv --params fit.csv -o fit.csv",
        "grid -T 300 -P 1e7 --params fit.csv -o ./",
        "table build --params fit.csv -T 290:330 -P 2MPa:30MPa -o fit.csv",
        "table info table.png --plot table.png",
        "table export table.png --format moose -o ./table.png",
        "fit data.png --model gma --fluid toluene --plot data.png",
        "fit d*.png --model gma --fluid toluene -o data.png",
        "compare data.png --fluid toluene --plot data.png",
    ):
        assert "an input" in cli(line, code=1).stderr, line
    assert "two outputs" in cli("fit data.png --model gma --fluid toluene -o a.png --plot a.png", code=1).stderr
    with open("d/jan.csv") as source:
        job = subprocess.run(
            [*FASTEOS, "run", "-", "--fluid", "CO2", "-o", "link.csv"], stdin=source, capture_output=True
        )
    assert job.returncode == 1 and everything() == before


def test_no_python_writer_harms_an_input(files):
    before, table = everything(), fasteos.Table.open("table.png")
    built = fasteos.Table.build(fasteos.load(params="fit.csv"), (290, 330), (2e6, 3e7))
    for write in (
        lambda: table.export("table.png", "moose"),
        lambda: table.plot("table.png"),
        lambda: table.parameters.save("table.png"),
        lambda: built.save("fit.csv"),
        lambda: fasteos.run("d/jan.csv", "fit.csv", model=built),
    ):
        with pytest.raises(fasteos.FasteosError, match="an input"):
            write()
    table.save("table.png")
    assert everything() == before


def test_an_earlier_result_is_skipped_and_named(cli):
    Path("d").mkdir()
    Path("d/jan.csv").write_text(ROWS.format("jan"))
    for output in ("d/out.csv", "d/parts/"):
        assert not cli(f"run d/*n.csv --fluid CO2 -o {output} -q").stderr
        said = cli(f"run d --fluid CO2 -o {output} --overwrite").stderr
        assert "earlier result" in said and "1 row from 1 file" in said
        Path("d/out.csv").unlink(missing_ok=True)


def test_a_successor_keeps_the_mode_and_is_on_the_disk_first(cli, monkeypatch):
    events, replace = [], os.replace
    for output, path in (("out.csv", "out.csv"), ("parts/", "parts/part-00000000.parquet")):
        cli(f"grid --fluid CO2 -T 300 -P 1e5 -o {output}")
        os.chmod(path, 0o640)
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", lambda descriptor: events.append(("sync", os.fstat(descriptor).st_ino)))
            patch.setattr(
                os, "replace", lambda old, new: events.append(("move", os.stat(old).st_ino)) or replace(old, new)
            )
            events.clear()
            cli(f"grid --fluid CO2 -T 310 -P 1e5 -o {output} --overwrite")
        status = os.stat(path)
        assert stat.S_IMODE(status.st_mode) == 0o640
        assert events.index(("sync", status.st_ino)) < events.index(("move", status.st_ino))


def test_every_file_is_read_or_named(cli, monkeypatch):
    for name in ("in/a/x.parquet", "far/y.parq", "in/000000_0", "in/_temporary/0/z.parquet"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        pl.DataFrame({"T": [300] * 3, "P": 1e5}).write_parquet(name)
    for link, target in (
        ("in/b", "../far"),
        ("in/a/loop", ".."),
        ("in/latest.parquet", "a/x.parquet"),
        ("in/gone.csv", "x"),
    ):
        os.symlink(target, link)
    Path("in/log.txt").write_text("T,P\n300,1e5\n")
    Path("in/_SUCCESS").touch()
    summary = fasteos.run("in", "out.parquet", fluid="CO2")
    said = " ".join(summary.notes)
    assert (summary.rows, len(summary.files)) == (9, 3) and "_SUCCESS" not in said
    assert all(name in said for name in ("_temporary", "log.txt", "latest.parquet", "gone.csv"))
    os.remove("in/a/loop")
    assert fasteos.run("in/**/*.parquet", "out.parquet", fluid="CO2").rows == 3

    def refuse(folder):
        raise PermissionError(13, "Permission denied", str(folder))

    monkeypatch.setattr(Path, "iterdir", refuse)  # root could read any real folder
    assert "Permission denied" in cli("run in --fluid CO2 -o out.parquet", code=1).stderr


@pytest.mark.parametrize(
    ("text", "statuses", "warning"),
    [
        ("T_K,P_Pa,tag,flow\n300,10000000,a,1\n300,100", ["ok", "invalid_input"], "cut short"),
        ('T_K;P_Pa;tag\r\n300;10000000;"a"\r\n300;100', ["ok", "invalid_input"], "cut short"),
        ("T_K,P_Pa\n" + "300,10000000\n" * 3 + "300,100", ["ok"] * 4, "cut short"),
        ('T_K,P_Pa,pipe\n300,1e5,"6 inch\n301,1e5,x\n302,1e5,8"\n', ["ok"], "stray quote"),
    ],
)
def test_rows_that_are_cut_or_joined(cli, text, statuses, warning):
    result = cli("run - -o - --fluid CO2 -q", stdin=text)
    assert pl.read_csv(result.stdout_bytes)["status"].to_list() == statuses and warning in result.stderr


def test_a_file_that_only_looks_like_a_result_is_kept(cli):
    Path("m").mkdir()
    Path("m/feb.csv").write_text("T_K,P_bar\n300,1\n")
    cli("run m/feb.csv --fluid CO2 -o own.csv")
    result = Path("own.csv").read_text()
    for theirs in (result.replace(",ok", ",checked by AB"), result.replace("1.77", "1.78")):
        Path("m/jan.csv").write_text(theirs)
        assert "Choose another output" in cli("run m --fluid CO2 -o m/jan.csv", code=1).stderr
        assert Path("m/jan.csv").read_text() == theirs
    Path("m/jan.csv").unlink()
    cli("run m --fluid CO2 -o m/jan.parquet")
    pq.write_table(pq.read_table("m/jan.parquet").append_column("remark", [["mine"]]), "m/jan.parquet")
    assert "Choose another output" in cli("run m --fluid CO2 -o m/jan.parquet", code=1).stderr
