"""Threads that give up their work when whoever waits for it is interrupted."""

import contextlib
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor

GRACE_SECONDS = 0.7  # for which an interrupted caller waits for its threads

_worker = threading.local()


def stop_if_asked() -> None:
    """End this thread's task if its result is no longer wanted. A loop that can run for long calls this."""
    if any(each.is_set() for each in getattr(_worker, "stops", ())):
        raise CancelledError


@contextlib.contextmanager
def stoppable_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Yield a pool whose tasks are told to stop if the block ends early, and are then not waited for long."""
    stop = threading.Event()
    stops = (*getattr(_worker, "stops", ()), stop)
    started: list[threading.Thread] = []

    def begin() -> None:
        _worker.stops = stops
        started.append(threading.current_thread())

    pool = ThreadPoolExecutor(threads, "fasteos", begin)
    try:
        yield pool
    except BaseException:
        stop.set()
        pool.shutdown(wait=False, cancel_futures=True)
        deadline = time.monotonic() + GRACE_SECONDS
        for thread in started:
            thread.join(max(deadline - time.monotonic(), 0))
        raise
    pool.shutdown()


def has_stragglers() -> bool:
    """Return whether a task that was told to stop is still running, as one does inside the compiler."""
    return any(each.name.startswith("fasteos") for each in threading.enumerate())
