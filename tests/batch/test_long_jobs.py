"""Jobs that are killed, stopped, starved of disk, or spread over a cluster. All processes are on this machine."""

import contextlib
import io
import json
import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from distributed import Client

import fasteos
from fasteos.batch import cluster
from fasteos.batch.pipeline import in_order
from support import FASTEOS, python, states, wait_for

JOB = "run in.parquet --fluid CO2 --props cp --chunk-rows 2000 --threads 2 -o out/"
ENDLESS = "grid --fluid CO2 -T 230:600:100000 -P 1e5:1e7:100000 --chunk-rows 50000"


@pytest.fixture
def expected(cli):
    T, P = states((200, 600), (1e4, 5e7), 600_000)
    pl.DataFrame({"T": T, "P": P}).write_parquet("in.parquet", row_group_size=9000)
    cli("run in.parquet --fluid CO2 --props cp -o whole.parquet")
    return pl.read_parquet("whole.parquet")


@contextlib.contextmanager
def process(*arguments, **options):
    child = subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, **options)
    try:
        yield child
    finally:
        child.kill()
        child.communicate()


def part_count():
    return len(list(Path("out").glob("part-*")))


def is_complete():
    return json.loads(Path("out/_manifest.json").read_text())["complete"]


def test_killed_twenty_times_and_resumed(cli, expected):
    random = np.random.default_rng(0)
    for _ in range(20):
        wanted = part_count() + random.integers(1, 6)
        with process(*FASTEOS, *JOB.split(), "--resume") as job:
            wait_for(lambda wanted=wanted: part_count() >= wanted)
            time.sleep(random.uniform(0, 0.004))
        assert job.returncode == (1 if os.name == "nt" else -signal.SIGKILL) and not is_complete()
        assert pl.read_parquet("out/part-*.parquet").height > 0  # every part that has a name is whole
    assert "not finished" in cli("run out --fluid CO2 --prefix x -o again.parquet", code=1).stderr
    kept = {path: path.stat().st_mtime_ns for path in Path("out").glob("part-*")}
    assert "already done" in cli(f"{JOB} --resume").stderr
    assert all(path.stat().st_mtime_ns == modified for path, modified in kept.items())
    assert is_complete() and pl.read_parquet("out/part-*.parquet").equals(expected)
    assert not list(Path("out").glob(".*.partial"))


def test_resume_refuses_changes_and_mends_damage(cli):
    Path("in.csv").write_text("T,P\n" + "".join(f"{300 + row},1e5\n" for row in range(100)))
    job = "run in.csv --fluid CO2 --chunk-rows 10 -o out/"
    cli(job)
    whole = pl.read_parquet("out/*.parquet")
    assert "--resume" in cli(job, code=1).stderr
    for change in ("--model pr", "--props z", "--chunk-rows 11", "--t-unit C", "--phase liquid"):
        assert "settings have changed" in cli(f"{job} --resume {change}", code=1).stderr
    os.remove("out/part-00000003.parquet")
    Path("out/part-00000004.parquet").write_bytes(b"PAR1")
    assert "100 ok" in cli(f"{job} --resume").stderr and pl.read_parquet("out/*.parquet").equals(whole)
    Path("in.csv").write_text("T,P\n300,1e5\n")
    assert "input has changed" in cli(f"{job} --resume", code=1).stderr
    cli(f"{job} --overwrite")
    assert part_count() == 1
    assert "other files" in cli("grid -T 300 -P 1e5 --fluid CO2 -o ./", code=1).stderr


@pytest.mark.parametrize("output", ["out.parquet", "out/"])
@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_one_writer_at_a_time_and_a_clean_stop(cli, output, stop):
    with process(*FASTEOS, *ENDLESS.split(), "-o", output) as job:
        wait_for(lambda: part_count() or any(path.stat().st_size for path in Path().glob(".*.partial")))
        assert "Another job" in cli(f"grid --fluid CO2 -T 300 -P 1e5 --overwrite -o {output}", code=1).stderr
        job.send_signal(stop)
        error = job.communicate(timeout=30)[1]
    assert job.returncode == 1 and "Stopped" in error and "Traceback" not in error
    assert not is_complete() if output == "out/" else not os.listdir()


@pytest.mark.parametrize("output", ["out.parquet", "out.csv", "out.arrow", "out/"])
def test_a_write_that_fails(cli, output):
    resource = pytest.importorskip("resource", reason="needs POSIX limits")
    cli("point CO2 300 1e5")  # so that the kernels are stored before files are limited

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    with process(*FASTEOS, *ENDLESS.split(), "-o", output, preexec_fn=limit_files) as job:
        error = job.communicate(timeout=60)[1]
    assert job.returncode == 1 and error.startswith("Error: Cannot write") and error.count("\n") == 1
    assert {path.name for path in Path().rglob("*")} <= {"out", ".lock", "_manifest.json"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs the device that is always full")
@pytest.mark.parametrize("output", ["out.parquet", "out.csv", "out.xlsx"])
def test_a_full_disk(cli, monkeypatch, output):
    monkeypatch.setattr("fasteos.runtime.atomic.claim", lambda *_: io.FileIO("/dev/full", "w"))
    assert "disk is full" in cli(f"grid --fluid CO2 -T 300:400:50 -P 1e5:1e6:50 -o {output}", code=1).stderr


def test_the_reader_waits_for_a_slow_solver():
    taken = []
    for done, _ in enumerate(in_order(lambda item: item, (taken.append(item) for item in range(100)), 3)):
        assert len(taken) <= done + 4


def test_tasks_carry_no_rows(cli, expected, monkeypatch):
    sizes = []

    def pretend(tasks):
        for task in tasks:
            sizes.append(len(pickle.dumps(task)))
            yield pickle.loads(cluster.run_remotely(pickle.dumps(task)))

    monkeypatch.setattr("fasteos.batch.cluster.on_cluster", lambda *_: pretend)
    expected.select("T", "P").write_csv("in.csv")
    Path("wide.csv").write_bytes(Path("in.csv").read_text().encode("utf-16"))
    for name in ("in.parquet", "in.csv", "wide.csv"):
        cli(f"run {name} --fluid CO2 --props cp --chunk-rows 100000 -o out/ --overwrite --scheduler anywhere")
        assert pl.read_parquet("out/*.parquet").equals(expected) and max(sizes) < 20_000


def test_a_real_scheduler_that_loses_a_worker(cli, expected, tmp_path):
    dask, loopback = (
        (sys.executable, "-m", "dask"),
        ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    )
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            child = subprocess.Popen([*dask, *arguments, *loopback], stderr=subprocess.DEVNULL, cwd=tmp_path.parent)
            stack.callback(child.wait)
            stack.callback(child.kill)
            return child

        record = tmp_path / "scheduler.json"
        start("scheduler", "--port", "0", "--scheduler-file", record)
        wait_for(lambda: record.exists() and record.read_text().endswith("}"))
        address = json.loads(record.read_text())["address"]
        victim, _ = (start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2))
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        with process(*FASTEOS, *JOB.split(), "--scheduler", address) as job:
            wait_for(lambda: part_count() > 80)
            victim.kill()
            assert not is_complete()
            assert "600,000 rows" in job.communicate(timeout=120)[1] and job.returncode == 0
    assert is_complete() and pl.read_parquet("out/part-*.parquet").equals(expected)


def test_a_local_cluster(cli, expected):
    subprocess.run([*FASTEOS, *JOB.replace("2000", "200000").split(), "--scheduler", "local"], check=True, timeout=120)
    assert pl.read_parquet("out/part-*.parquet").equals(expected)


WET_GAS = (
    "C1=77.824,N2=2,CO2=6,C2=8,C3=3,iC4=0.15,nC4=0.3,iC5=0.05,nC5=0.165,nC6=0.215,nC7=0.088,nC8=0.024,nC9=0.015,"
    "nC10=0.009,H2=0.4,O2=0.5,CO=0.2,H2O=0.01,H2S=0.25,He=0.7,Ar=0.1"
)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_slow_chunk_is_not_waited_for(cli, stop):
    """The chunk would take many minutes."""
    fasteos.density(250, 5e6, WET_GAS)
    line = f"grid --fluid {WET_GAS} -T 240:280:700 -P 10bar:80bar:700 -o out.parquet"
    with subprocess.Popen([*FASTEOS, *line.split()], stderr=subprocess.PIPE, text=True) as child:
        try:
            wait_for(Path(".out.parquet.partial").exists)
            time.sleep(0.5)
            child.send_signal(stop)
            assert "Stopped" in child.communicate(timeout=30)[1]
        finally:
            child.kill()
    assert child.returncode == 1
    assert not list(Path().iterdir())


FORKED = """
import multiprocessing, os, fasteos, polars
os.chdir({folder!r})
def job(name):
    try:
        return fasteos.grid(name, fluid="CO2", model="pr", T=300, P="1bar:2bar:9").rows
    except fasteos.FasteosError as error:
        return str(error)
for _ in range(2):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        print(pool.apply_async(job, ["child.csv"]).get(60))
    job("parent.csv")
"""


def test_a_forked_child_does_not_hang(tmp_path):
    before, after = python(FORKED.format(folder=str(tmp_path))).stdout.splitlines()
    assert before == "9"
    assert "spawn" in after
