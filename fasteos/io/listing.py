"""Writes a few columns that were worked out whole, in any format that a job can write."""

import json
from typing import Any

import polars as pl

from fasteos.io.input import Input
from fasteos.io.output import FileOutput
from fasteos.io.reader import Reader, Rows, Span, arrow_schema
from fasteos.io.source import Source


class _FrameReader(Reader):
    measured = False

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frame, self.origin = frame, "the results"
        self.schema, self.row_count = arrow_schema(frame.schema), frame.height

    def read(self, span: Span) -> Rows:
        return Rows(self.frame[span.start : span.stop].to_dict())


def write_columns(name: str, columns: dict[str, Any], described: dict[str, Any]) -> None:
    output, frame = FileOutput(name), pl.DataFrame(columns)
    source = Source([Input(_FrameReader(frame), (), target=output.target)])
    writer = output.writer(source, [], {"fasteos": json.dumps(described)})
    output.write(writer, (writer.encode(source.inputs[0].read(span).carried) for _, span in source.spans(frame.height)))
