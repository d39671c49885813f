"""Runs a job on threads into one file, with reading, solving and writing overlapped."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from contextlib import closing
from typing import Any, TypeVar

from fasteos.batch.job import Job
from fasteos.batch.progress import Progress
from fasteos.batch.summary import Tally
from fasteos.io.output import FileOutput
from fasteos.io.reader import Span
from fasteos.io.source import Source
from fasteos.runtime.stopping import stoppable_pool
from fasteos.runtime.threads import FEWEST_ROWS

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def _outcome(future: Future[Outcome]) -> Outcome:
    """Wait in short steps, since a signal may go to another thread, and on Windows interrupts no wait."""
    while not future.done():
        wait([future], 0.1)
    return future.result()


def in_order(work: Callable[[Item], Outcome], items: Iterable[Item], threads: int) -> Generator[Outcome, None, None]:
    """Map on threads, starting an item only when an earlier result has been taken. That bounds memory."""
    running: deque[Future[Outcome]] = deque()
    with stoppable_pool(threads) as pool:
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > threads:
                yield _outcome(running.popleft())
        while running:
            yield _outcome(running.popleft())


def prepare(job: Job) -> None:
    """Load or compile the kernels, on another thread: no signal is handled while this one is inside the compiler."""
    with stoppable_pool(1) as pool:
        _outcome(pool.submit(job.calculation.prepare))


def run_to_file(
    job: Job, source: Source, output: FileOutput, threads: int, chunk_rows: int, progress: Progress
) -> None:
    writer = output.writer(source, job.added.fields(), job.metadata(source))
    progress.tell(writer.notes)
    prepare(job)
    if source.row_count:  # a short job is still shared among the threads
        chunk_rows = min(chunk_rows, max(-(-source.row_count // threads), FEWEST_ROWS))

    def work(item: tuple[int, Span]) -> tuple[Any, Tally, int]:
        columns, tally = job.run(source.inputs[item[0]], item[1])
        return writer.encode(columns), tally, item[1].stop - item[1].start

    def chunks() -> Generator[Any, None, None]:
        with closing(in_order(work, source.spans(chunk_rows), threads)) as outcomes:
            for chunk, tally, extent in outcomes:
                progress.advance(tally, extent)
                yield chunk

    with closing(chunks()) as stream:
        output.write(writer, stream)
    progress.tell(writer.notes)
