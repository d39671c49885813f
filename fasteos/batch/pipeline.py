"""Runs a job on threads into one file, with reading, solving and writing overlapped."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import Any, TypeVar

from fasteos.batch.job import Job, Tally
from fasteos.io.reader import Span
from fasteos.io.source import Source
from fasteos.io.writers import FileOutput

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
Report = Callable[[Tally], None]


def in_order(work: Callable[[Item], Outcome], items: Iterable[Item], threads: int) -> Generator[Outcome, None, None]:
    """Map on threads, starting an item only when an earlier result has been taken. That bounds memory."""
    running: deque[Future[Outcome]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                running.append(pool.submit(work, item))
                if len(running) > threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)


def run_to_file(job: Job, source: Source, output: FileOutput, threads: int, chunk_rows: int, report: Report) -> None:
    schema = job.output_schema(source)
    output.check(schema, source.row_count)

    def work(item: tuple[int, Span]) -> tuple[Any, Tally]:
        frame, tally = job.run(source.inputs[item[0]], item[1])
        return output.encode(frame), tally

    def chunks() -> Generator[Any, None, None]:
        with closing(in_order(work, source.spans(chunk_rows), threads)) as outcomes:
            for chunk, tally in outcomes:
                report(tally)
                yield chunk

    with closing(chunks()) as stream:
        output.write(schema, stream, job.metadata(source))
