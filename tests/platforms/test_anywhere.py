"""The short check of a platform. It needs no peer library, and compiles only the cubics' kernels."""

import os
import subprocess
import tempfile
from pathlib import Path

import polars as pl
import pytest

import fasteos
from support import FASTEOS, wait_for

PR = "--fluid CO2 --model pr"
ROWS = "T [degC],P [bar],Straße\n26.85,100,€\n"
DENSITY = 759.572658055  # kg/m3, by CoolProp's PR::CO2
on_windows = pytest.mark.skipif(os.name != "nt", reason="only Windows has this")


def program(line):
    return subprocess.run([*FASTEOS, *line.split()], input=b"", capture_output=True)


@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "parquet", "arrow", "xlsx"])
def test_every_format_with_names_beyond_ascii(cli, suffix):
    Path("Größe 温度").mkdir()
    Path("Größe 温度/давление.csv").write_text(ROWS, encoding="utf-8")
    for _ in range(2):  # the second replaces it
        cli(f"run {PR} -o", f"Größe 温度/結果.{suffix}", "Größe 温度/да*.csv")
    cli(f"run {PR} --prefix again_ -o last.parquet", f"Größe 温度/結果.{suffix}")
    row = pl.read_parquet("last.parquet").row(0, named=True)
    assert row["again_density_kg_m3"] == pytest.approx(DENSITY, rel=1e-9) and row["Straße"] == "€"
    assert len(os.listdir("Größe 温度")) == 2


def test_the_program_prints_to_a_pipe(cli):
    assert fasteos.__version__.encode() in program("--version").stdout
    fasteos.load(fasteos.Fluid("温度", 304.0, 7.4e6, 0.22, 0.044), "pr").parameters.save("mine.json")
    found = program("point 300K 100bar --params mine.json")
    assert not found.returncode and b"density" in found.stdout


def test_a_closed_pipe_ends_it_quietly(cli):
    line = f"grid {PR} -T 300:400:2000 -P 1e5:1e6:2000 -o -"
    with subprocess.Popen(
        [*FASTEOS, *line.split()], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as job:
        assert job.stdout.readline() == b"T_K,P_Pa,density_kg_m3,phase,status\n"
        job.stdout.close()
        assert b"Error" not in job.stderr.read()


@pytest.mark.parametrize("output", ["out/", "out.parquet"])
def test_a_lock_ends_with_its_job_and_parts_resume(cli, output):
    line = (
        f"grid {PR} -T 300:400:1000 -P 1e5:1e6:{500 if output == 'out/' else 10**6} --chunk-rows 2500 --threads 1 "
        f"-o {output}"
    )
    with subprocess.Popen(
        [*FASTEOS, *line.split()], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as job:
        wait_for(lambda: list(Path().glob("out/part-*")) or list(Path().glob(".*.partial")))
        refusal = cli(f"grid {PR} -T 300 -P 1e5 -o {output}", code=1).stderr
        job.kill()
    if output == "out/":
        assert "already done" in cli(f"{line} --resume").stderr and pl.read_parquet("out/part-*").height == 500_000
    else:
        assert "Another job" in refusal
        cli(f"grid {PR} -T 300 -P 1e5 -o {output}")
        assert os.listdir() == [output]


def test_tables_and_listings(cli):
    cli(f"table build {PR} -T 320:400 -P 10bar:50bar -o a.table")
    cli("table export a.table --format moose -o a.csv")
    assert all(
        word in cli(line).stdout
        for line, word in (("table info a.table", "patches"), ("fluids", "Argon"), ("models", "gerg"))
    )


@on_windows
@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
def test_an_output_that_is_open_elsewhere_is_found_before_the_work(cli, name):
    Path(name).write_text("mine")
    with open(name):
        assert (
            "Close it"
            in cli(f"grid {PR} -T 300:400:1000 -P 1e5:1e6:{10**3 if 'xl' in name else 10**7} -o {name}", code=1).stderr
        )
    assert Path(name).read_text() == "mine" and os.listdir() == [name]


@pytest.mark.skipif(not os.environ.get("SECOND_DRIVE"), reason="set SECOND_DRIVE to a folder on another drive")
def test_several_drives(cli):
    with tempfile.TemporaryDirectory(dir=os.environ["SECOND_DRIVE"]) as other:
        for path in (Path("a.csv"), Path(other, "b.csv")):
            path.write_text(ROWS, encoding="utf-8")
        cli(f"run a.csv {PR}", Path(other, "b.csv"), "-o", os.path.join(other, "parts", ""))
        assert len(list(Path(other).glob("parts/part-*"))) == 2
