"""A dry run: the first rows of a job, solved and not written."""

import polars as pl

from fasteos.batch.job import Job
from fasteos.batch.progress import Progress
from fasteos.io.reader import as_polars
from fasteos.io.source import Source

PREVIEW_ROWS = 1000  # enough for the warnings about values to appear


def preview(job: Job, source: Source, progress: Progress) -> pl.DataFrame:
    """Return the inputs as they were read, in SI units, beside the new columns."""
    for number, span in source.spans(PREVIEW_ROWS):
        each = source.inputs[number]
        chunk = each.read(span)
        columns, tally = job.solve(each, chunk)
        progress.advance(tally, span.stop - span.start)
        inputs = {quantity.column: chunk.columns[quantity.name] for quantity in job.calculation.inputs}
        added = map(as_polars, columns[len(chunk.carried) :])
        return pl.DataFrame(inputs | dict(zip(job.added.schema, added, strict=True)), nan_to_null=True)
    return job.added.schema.to_frame()
