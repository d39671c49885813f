"""Splits rows into chunks and shares them among threads. Kernels are serial, and release the GIL."""

import os
from collections.abc import Callable
from numbers import Integral

from fasteos.errors import FasteosError
from fasteos.runtime.stopping import stop_if_asked, stoppable_pool

# A chunk has enough rows to hide the cost of a call, and few enough for the threads to finish together.
FEWEST_ROWS, MOST_ROWS = 2**14, 2**18
CHUNKS_PER_THREAD = 16


def thread_count(threads: int | None) -> int:
    """The number asked for, or else the cores that this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not isinstance(threads, Integral) or threads < 1:
        raise FasteosError(f"threads must be a whole number, 1 or more, not {threads!r}.")
    return int(threads)


def for_chunks(rows: int, work: Callable[[slice], None], threads: int | None, most_rows: int = MOST_ROWS) -> None:
    if rows <= min(FEWEST_ROWS, most_rows) and threads is None:
        return work(slice(None)) if rows else None
    count = thread_count(threads)
    share_rows = rows if count == 1 else -(-rows // (CHUNKS_PER_THREAD * count))
    chunk_rows = min(max(share_rows, FEWEST_ROWS), most_rows)
    chunks = [slice(start, start + chunk_rows) for start in range(0, rows, chunk_rows)]
    count = min(count, len(chunks))
    if count <= 1:
        for chunk in chunks:
            stop_if_asked()
            work(chunk)
        return

    def share(first: int) -> None:
        # Each thread starts in its own stretch, so that two do not wait on the same fresh page of the output.
        start = first * len(chunks) // count
        for index in (*range(start, len(chunks)), *range(start - 1, -1, -1)):
            if waiting.pop(index, None):
                stop_if_asked()
                work(chunks[index])

    waiting = dict(enumerate(chunks))
    with stoppable_pool(count - 1) as pool:
        helpers = [pool.submit(share, first) for first in range(1, count)]
        share(0)
        for helper in helpers:
            helper.result()
