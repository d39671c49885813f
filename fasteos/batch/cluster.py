"""Runs a folder's parts on Dask. Each worker reads its own rows and writes its own part."""

import contextlib
import hashlib
import itertools
import logging
import os
import pickle
import queue
import sys
import time
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fasteos.batch import manifest
from fasteos.batch.parts import Done, Executor, Task, run_task
from fasteos.errors import FasteosError, missing_extra
from fasteos.version import __version__
from fasteos.wording import first_line
from fasteos_kernels import IMPORTED_SOURCES

CONNECT_SECONDS = 15
TASKS_IN_FLIGHT = 1024
GO_ON = "The finished parts are kept; go on with `resume=True`."


def _build() -> str:
    """The version, with a digest of the code: every commit of a git install has the same version."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return (
        f"{__version__} ({hashlib.sha256(IMPORTED_SOURCES + b''.join(map(Path.read_bytes, sources))).hexdigest()[:8]})"
    )


BUILD = _build()
PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"


def run_remotely(pickled: bytes) -> bytes | str:
    """On a worker: the pickled result, or what went wrong."""
    try:
        task: Task = pickle.loads(pickled)
        settings, source = task.expected
        if path := getattr(task.input.reader, "path", None):
            if not os.path.isfile(path):
                return f"it cannot see the input {path}. The workers must share this file system"
            # Another machine's mount may round the time differently.
            if any(manifest.identify(path)[key] != source[key] for key in ("bytes", "ends_sha256")):
                return f"its {path} is not the file that the job began with"
        if task.job.calculation.settings() != settings:
            return "its parameters or table are not those that the job began with"
        if not task.path.parent.is_dir():
            return f"it cannot see the output {task.path.parents[1]}. The workers must share this file system"
        return pickle.dumps(run_task(task))
    except (FasteosError, OSError) as error:
        return first_line(error)


def run_checked(pickled: bytes, build: str, python: str) -> bytes | str:
    """On a worker: the same, if it has the job's own Python and fasteos."""
    if python != PYTHON:
        return f"it has Python {PYTHON}, and this job needs {python}"
    if build != BUILD:
        return f"it has fasteos {BUILD}, and this job needs {build}"
    return run_remotely(pickled)


@dataclass
class _Call:
    """Unpickling it runs a task. So a worker gets names alone, and no bytecode, which another Python would die of."""

    task: Task

    def __reduce__(self) -> Any:
        return run_checked, (pickle.dumps(self.task), BUILD, PYTHON)


def _check_versions(client: Any) -> None:
    """Dask itself needs one Python throughout."""
    versions = client.get_versions(check=False)
    for name, each in {"The scheduler": versions["scheduler"], **versions["workers"]}.items():
        theirs = ".".join(each["host"]["python"].split(".")[:2])
        if theirs != PYTHON:
            who = name if name.startswith("The") else f"The worker at {name}"
            raise FasteosError(f"{who} has Python {theirs}, and this job has {PYTHON}. Use one version throughout.")


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """Dask logs pages of tracebacks for a failure that we report in one line."""
    names = [name for name in logging.root.manager.loggerDict if name.startswith(("distributed", "tornado", "asyncio"))]
    loggers = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)


@contextlib.contextmanager
def _client(address: str, workers: int) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise missing_extra("`scheduler=`", "dask") from None
    with contextlib.ExitStack() as stack:
        stack.enter_context(_silenced())
        target = address
        if address == "local":
            local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
            target = stack.enter_context(
                LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=logging.CRITICAL, **local)
            )
        try:
            client = Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FasteosError(
                f"Cannot reach a Dask scheduler at {address}: {first_line(error)}. Is `dask scheduler` running there?"
            ) from None
        try:
            yield client
        finally:
            with contextlib.suppress(Exception):  # a lost scheduler cannot be taken leave of
                client.close(timeout=3)


def _lost(address: str) -> FasteosError:
    return FasteosError(f"The connection to the scheduler at {address} was lost. {GO_ON}")


def _has_workers(client: Any, address: str) -> bool:
    try:
        if client.status == "running":
            return bool(client.sync(client.scheduler.ncores, callback_timeout=2 * CONNECT_SECONDS))
    except Exception as error:  # a connection can break in any way
        raise _lost(address) from error
    raise _lost(address)


def _next_finished(finished: queue.SimpleQueue[Any], client: Any, address: str, patience: float) -> Any:
    alone_since = None
    while True:
        with contextlib.suppress(queue.Empty):
            return finished.get(timeout=1)
        if _has_workers(client, address):
            alone_since = None
        elif alone_since is None:
            alone_since = time.monotonic()
            logging.getLogger("fasteos").info("The scheduler has no workers. Waiting %g s for one.", patience)
        elif time.monotonic() - alone_since > patience:
            raise FasteosError(
                f"The scheduler at {address} has had no workers for {patience:g} s. "
                "Start some, or raise `worker_wait=`, and go on with `resume=True`."
            )


def _outcome(future: Any, client: Any, address: str) -> Done:
    from distributed import KilledWorker

    try:
        outcome = future.result(timeout=4 * CONNECT_SECONDS)
    except (ImportError, AttributeError) as error:  # the second is from a release that lacks `run_checked`
        raise FasteosError(
            f"A worker failed: it cannot import fasteos {BUILD} ({error}). Install the same release on every worker."
        ) from None
    except KilledWorker:
        raise FasteosError(
            "One part killed every worker that tried it. Give them more memory, and `resume=True`."
        ) from None
    except Exception as error:
        _has_workers(client, address)
        raise FasteosError(f"The cluster failed: {type(error).__name__}: {first_line(error)}. {GO_ON}") from None
    if isinstance(outcome, str):
        raise FasteosError(f"A worker failed: {outcome}.")
    return pickle.loads(outcome)


def on_cluster(address: str, workers: int, patience: float) -> Executor:
    """`address` is a scheduler's, or "local" for so many processes here. `patience` is for a worker, in seconds."""

    def execute(tasks: Iterable[Task]) -> Generator[Done, None, None]:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running, waiting = set[Any](), iter(tasks)
        with _client(address, workers) as client:
            _check_versions(client)
            while True:
                for task in itertools.islice(waiting, TASKS_IN_FLIGHT - len(running)):
                    if client.status != "running":
                        raise _lost(address)
                    running.add(future := client.submit(pickle.loads, pickle.dumps(_Call(task)), pure=False))
                    future.add_done_callback(finished.put)
                if not running:
                    return
                running.discard(future := _next_finished(finished, client, address, patience))
                yield _outcome(future, client, address)

    return execute
