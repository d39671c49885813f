"""Proves that a file among a job's inputs is an earlier result of ours, before the job may replace it."""

from dataclasses import replace

import numpy as np
import polars as pl

from fasteos.batch.job import Job
from fasteos.errors import FasteosError
from fasteos.io.cells import plain_series, read_numbers
from fasteos.io.formats.opening import open_reader
from fasteos.io.input import Input
from fasteos.io.numbers import to_floats
from fasteos.io.options import ReadOptions
from fasteos.io.reader import Values, as_polars
from fasteos.io.source import Source
from fasteos.quantities import QUANTITIES

CHUNK_ROWS = 2**17


def _are_equal(stored: Values, solved: Values, decimal: str | None) -> bool:
    if as_polars(solved).dtype.is_float():
        numbers = to_floats(read_numbers(stored, decimal)[0])
        return np.allclose(numbers, to_floats(as_polars(solved)), rtol=1e-9, atol=0, equal_nan=True)
    return plain_series(stored).cast(pl.String).equals(as_polars(solved).cast(pl.String))


def _is_ours(job: Job, source: Source, options: ReadOptions, path: str) -> bool:
    reader = open_reader(path, replace(options, sheet=None, encoding=None, decimal=None))
    added = job.added.schema.names()
    if b"fasteos" in (reader.schema.metadata or {}):
        # An earlier job may have added other properties, but a column of the user's own would be lost.
        ours = tuple(job.added.prefix + name for name in (*QUANTITIES, "phase", "status"))
        return all(name in source.schema.names or name.startswith(ours) for name in reader.schema.names)
    # Text and workbooks have no metadata, so the proof is that solving their own rows gives their results.
    if reader.schema.names != [*source.schema.names, *added]:
        return False
    first = source.inputs[0]
    again = Input(reader, first.columns, constants=first.constants, target="text")
    for span in reader.spans(CHUNK_ROWS):
        columns, _ = job.run(again, span)
        stored, solved = columns[-2 * len(added) : -len(added)], columns[-len(added) :]
        if not all(_are_equal(*pair, reader.decimal) for pair in zip(stored, solved, strict=True)):
            return False
    return True


def check_earlier_results(job: Job, source: Source, options: ReadOptions) -> None:
    for path in source.earlier:
        if not _is_ours(job, source, options, path):
            raise FasteosError(
                f"{path} is both among the inputs and the output, and is not a result of this job as fasteos wrote it. "
                "Choose another output, or move that file."
            )
