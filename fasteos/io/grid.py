"""A grid of states as an input. Its rows are made a span at a time."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.axes import Axis
from fasteos.io.column import Column
from fasteos.io.input import Input
from fasteos.io.options import LARGEST_GRID, Target
from fasteos.io.reader import Reader, Rows, Span
from fasteos.io.source import Source
from fasteos.quantities import Quantity
from fasteos.runtime.arrays import Floats
from fasteos.units import Unit


class GridReader(Reader):
    """The last axis varies fastest."""

    measured = False

    def __init__(self, axes: dict[str, Axis]) -> None:
        self.axes, self.origin = axes, "the grid"
        self.variant = [axis.identity() for axis in axes.values()]
        self.schema = pa.schema(dict.fromkeys(axes, pa.float64()))
        self.row_count = math.prod(axis.count for axis in axes.values())
        if self.row_count > LARGEST_GRID:
            raise FasteosError(f"That grid has {self.row_count:,} rows, and the limit is {LARGEST_GRID:,}.")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_values"}

    @cached_property
    def _values(self) -> dict[str, Floats]:
        return {name: axis.values() for name, axis in self.axes.items()}

    def read(self, span: Span) -> Rows:
        columns, outer = {}, np.arange(span.start, span.stop)
        first, *others = self._values
        for name in reversed(others):
            outer, inner = np.divmod(outer, self._values[name].size)
            columns[name] = pl.Series(self._values[name][inner])
        return Rows(columns | {first: pl.Series(self._values[first][outer])})


def grid_source(axes: dict[Quantity, Axis], target: Target) -> Source:
    columns = tuple(Column(each.column, each, Unit(each.unit.symbol)) for each in axes)
    return Source([Input(GridReader({each.column: axis for each, axis in axes.items()}), columns, target=target)])
