"""A grid of states as an input. Its rows are made a span at a time."""

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from fasteos.arrays import Floats
from fasteos.errors import FasteosError
from fasteos.io.axes import Axis
from fasteos.io.columns import DEFAULT_UNITS, Column
from fasteos.io.options import LARGEST_GRID
from fasteos.io.reader import Reader, Rows, Span
from fasteos.io.source import Input, Source


class GridReader(Reader):
    """Pressure varies fastest."""

    def __init__(self, temperatures: Axis, pressures: Axis) -> None:
        self.axes, self.origin = (temperatures, pressures), "the grid"
        self.variant = [[axis.start, axis.stop, axis.count, axis.logarithmic] for axis in self.axes]
        self.schema = pl.Schema({"T_K": pl.Float64, "P_Pa": pl.Float64})
        self.row_count = temperatures.count * pressures.count
        if self.row_count > LARGEST_GRID:
            raise FasteosError(f"That grid has {self.row_count:,} rows, and the limit is {LARGEST_GRID:,}.")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_values"}

    @cached_property
    def _values(self) -> list[Floats]:
        return [axis.values() for axis in self.axes]

    def read(self, span: Span) -> Rows:
        T, P = self._values
        outer, inner = np.divmod(np.arange(span.start, span.stop), P.size)
        return Rows(pl.DataFrame({"T_K": T[outer], "P_Pa": P[inner]}))


def grid_source(temperatures: Axis, pressures: Axis) -> Source:
    T, P = (
        Column(name, quantity, DEFAULT_UNITS[quantity])
        for name, quantity in (("T_K", "temperature"), ("P_Pa", "pressure"))
    )
    return Source([Input(GridReader(temperatures, pressures), T, P)])
