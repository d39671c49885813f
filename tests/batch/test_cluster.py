"""A part belongs to one job, and a cluster that cannot do the work says so. All processes are on this machine."""

import contextlib
import json
import os
import pickle
import shutil
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI
from distributed import Client

import fasteos
from support import FASTEOS, ROOT, wait_for

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
# Stands in for a kernel that is slow to compile: a task waits, once it has begun, until it is let go.
HELD = """
import pathlib, time
from fasteos.batch.job import Job
run = Job.run
def held(*arguments):
    pathlib.Path("begun").touch()
    while not pathlib.Path("go").exists():
        time.sleep(0.01)
    return run(*arguments)
Job.run = held
"""


@pytest.fixture
def cluster(cli, tmp_path):
    """Starts a scheduler, and gives its address and a function that starts a worker."""
    Path("s.csv").write_text("T,P\n300,1e6\n")
    with contextlib.ExitStack() as stack:

        def start(*arguments, **options):
            child = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOOPBACK], stderr=subprocess.DEVNULL, **options
            )
            stack.callback(child.wait)
            stack.callback(child.kill)
            return child

        def worker(preload="pass", **options):
            Path("preload.py").write_text(preload)
            child = start(
                "worker", address, "--nthreads", "1", "--no-nanny", "--preload", tmp_path / "preload.py", **options
            )
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(1, timeout=90)
            return child

        record = tmp_path / "scheduler.json"
        # The scheduler has no need of fasteos.
        Path("bare.py").write_text("import sys; sys.modules['fasteos'] = None")
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", record, "--preload", tmp_path / "bare.py")
        wait_for(lambda: record.exists() and record.read_text().endswith("}"))
        address = json.loads(record.read_text())["address"]
        yield address, worker, scheduler


def job(address, *more):
    line = [*FASTEOS, "run", "s.csv", "--fluid", "CO2", "-o", "out/", "--scheduler", address, *more]
    return subprocess.Popen(line, stderr=subprocess.PIPE, text=True)


def test_a_task_that_outlives_its_job_and_a_lost_scheduler(cli, cluster):
    address, worker, scheduler = cluster
    worker(HELD)
    stopped = job(address)
    wait_for(Path("begun").exists)
    stopped.kill()
    stopped.communicate()
    cli("run s.csv --fluid water -o out/ --overwrite")
    Path("go").touch()
    with Client(address, set_as_default=False) as client:
        client.submit(time.time).result()  # the worker has one thread, so the old task has ended
    assert pl.read_parquet("out/*.parquet")["density_kg_m3"][0] == pytest.approx(
        PropsSI("D", "T", 300, "P", 1e6, "water")
    )
    assert sorted(os.listdir("out")) == [".lock", "_manifest.json", "part-00000000.parquet"]

    for name in ("begun", "go"):
        os.remove(name)
    orphan = job(address, "--overwrite")
    wait_for(Path("begun").exists)
    scheduler.kill()
    error = orphan.communicate(timeout=90)[1]
    assert orphan.returncode == 1 and "was lost" in error and error.count("\n") == 1


def test_workers_that_cannot_do_the_work(cli, cluster):
    address, worker, _ = cluster
    line = f"run s.csv --fluid CO2 -o out/ --resume --scheduler {address}"
    assert "no workers for 0 s" in cli(f"{line} --worker-wait 0", code=1).stderr
    worker("import sys; sys.modules['fasteos'] = None")
    assert "cannot import fasteos" in cli(line, code=1).stderr
    with Client(address, set_as_default=False) as client:
        client.run(lambda: sys.modules.pop("fasteos"))
        client.run(lambda: exec("import fasteos.batch.cluster as c; c.BUILT, c.BUILD = c.BUILD, 'another'"))
        assert "it has fasteos another" in cli(line, code=1).stderr
        client.run(
            lambda: exec("import os, fasteos.batch.cluster as c; c.BUILD, os.path.isfile = c.BUILT, lambda _: 0")
        )
        assert "cannot see the input" in cli(line, code=1).stderr


def test_resume_takes_no_part_of_another_job(cli):
    line = "grid --model pr -T 300:400:3 -P 1e5:1e6:2 --chunk-rows 2"
    cli(f"{line} --fluid water -o water/")
    cli(f"{line} --fluid CO2 -o new/")
    expected = pl.read_parquet("new/*.parquet")
    shutil.copytree(ROOT / "tests" / "release" / "stored" / "parts-1", "old")
    for folder in ("new", "old"):
        shutil.copy("water/part-00000001.parquet", folder)
        assert "4 were already done" in cli(f"{line} --fluid CO2 -o {folder}/ --resume").stderr
        assert pl.read_parquet(f"{folder}/*.parquet").equals(expected)


def test_resume_sees_a_changed_ideal_gas_part(cli):
    stored = fasteos.load("CO2", "pr").parameters.to_dict()
    line = "grid --params p.json --props enthalpy -T 300 -P 1e5 -o out/ --resume"
    Path("p.json").write_text(json.dumps(stored))
    cli(line)
    stored = pickle.loads(pickle.dumps(stored))
    stored["fluid"]["ideal_gas"]["tau"] += 1
    Path("p.json").write_text(json.dumps(stored))
    assert "settings have changed" in cli(line, code=1).stderr


def test_a_worker_on_another_python(cli, cluster):
    address, worker, _ = cluster
    worker()
    with Client(address, set_as_default=False) as client:
        client.run(exec, "import distributed.versions as v; v.get_system_info = lambda: {'python': '3.99.1'}", {})
    assert "has Python 3.99" in cli(f"run s.csv --fluid CO2 -o out/ --scheduler {address}", code=1).stderr
