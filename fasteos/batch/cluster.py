"""Runs a folder's parts on Dask. Each worker reads its own rows and writes its own part."""

import contextlib
import itertools
import logging
import pickle
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from fasteos.batch.job import Tally
from fasteos.batch.parts import Executor, Task, run_task
from fasteos.errors import FasteosError, missing_extra
from fasteos.version import __version__

CONNECT_SECONDS = 15
TASKS_IN_FLIGHT = 1024


def _run_remotely(pickled: bytes, version: str) -> Tally:
    if version != __version__:
        raise FasteosError(f"A worker has fasteos {__version__}, and this job needs {version}.")
    return run_task(pickle.loads(pickled))


@contextlib.contextmanager
def _client(address: str, workers: int) -> Iterator[Any]:
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise missing_extra("--scheduler", "dask") from None
    with contextlib.ExitStack() as stack:
        target = address
        if address == "local":
            local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
            target = stack.enter_context(
                LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=logging.CRITICAL, **local)
            )
        try:
            client = stack.enter_context(Client(target, timeout=CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError) as error:
            raise FasteosError(
                f"Cannot reach a Dask scheduler at {address}: {error}. Is `dask scheduler` running there?"
            ) from None
        yield client


def on_cluster(address: str, workers: int) -> Executor:
    """`address` is a scheduler's, or "local" for so many worker processes on this machine."""

    def execute(tasks: Iterable[Task]) -> Generator[Tally, None, None]:
        with _client(address, workers) as client:
            from distributed import KilledWorker, as_completed

            if not client.nthreads():
                logging.getLogger("fasteos").info("The scheduler has no workers yet. Waiting for some.")
            submitted = (client.submit(_run_remotely, pickle.dumps(task), __version__, pure=False) for task in tasks)
            running = as_completed(list(itertools.islice(submitted, TASKS_IN_FLIGHT)), loop=client.loop)
            for future in running:
                try:
                    yield future.result()
                except FasteosError:
                    raise
                except KilledWorker:
                    raise FasteosError(
                        "One part killed every worker that tried it. Give them more memory, and --resume."
                    ) from None
                except Exception as error:
                    raise FasteosError(
                        f"The cluster failed: {error!r}. The finished parts are kept; go on with --resume."
                    ) from None
                running.update(itertools.islice(submitted, 1))

    return execute
