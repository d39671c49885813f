"""The first rows of a file, and all else in it that tells what a column holds."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import polars as pl
import pyarrow as pa

from fasteos.io import stated_units
from fasteos.io.cells import may_hold_numbers, plain_series, read_numbers, read_shares
from fasteos.io.merging import is_text
from fasteos.io.numbers import to_floats
from fasteos.io.reader import Reader, Rows
from fasteos.io.stated_units import Statement
from fasteos.quantities import Quantity
from fasteos.runtime.arrays import Floats
from fasteos.units import find_unit


class Sample:
    """Without a reader it knows nothing, and a column is judged by its header alone."""

    def __init__(self, reader: Reader | None = None) -> None:
        self.reader = reader
        self._numbers: dict[str, Floats] = {}

    @cached_property
    def _text_rows(self) -> Rows:
        """Text is parsed a whole row at a time, so once for all columns."""
        assert self.reader
        return self.reader.head_rows()

    def _rows(self, name: str) -> Rows:
        if not self.reader or name not in self.reader.schema.names:
            return Rows({})
        if not may_hold_numbers(self.reader.schema.field(name).type):
            return Rows({})
        return self._text_rows if self.reader.handwritten else Rows(self.reader.head([name]))

    def numbers(self, name: str) -> Floats:
        """Return a column's first numbers, with NaN for other cells. It is empty if they cannot be had."""
        if name not in self._numbers:
            columns = self._rows(name).columns
            decimal = self.reader.decimal if self.reader else None
            self._numbers[name] = to_floats(read_numbers(columns[name], decimal)[0]) if columns else np.empty(0)
        return self._numbers[name]

    def shares(self, name: str) -> Floats:
        """Return the same with cells that are written as percentages as fractions, and absent components as 0."""
        rows = self._rows(name)
        if not rows.columns or not self.reader:
            return np.empty(0)
        shares = read_shares(rows, name, self.numbers(name), self.reader.decimal)
        return np.where(shares.absent, 0.0, shares.values)

    def has_numbers(self, name: str) -> bool:
        values = self.numbers(name)
        return not values.size or bool(np.isfinite(values).any())

    @property
    def preamble(self) -> list[list[str]]:
        """The rows above the header."""
        return self.reader.preamble if self.reader else []

    def _in_metadata(self, quantity: Quantity, name: str) -> Iterator[Statement]:
        assert self.reader
        for key, value in (self.reader.schema.field(name).metadata or {}).items():
            is_unit = stated_units.is_unit_header(key.decode(errors="replace"))
            if is_unit and (unit := find_unit(quantity.dimension, value.decode(errors="replace"))):
                yield Statement(unit, "its metadata", True)

    def _in_columns(self, quantity: Quantity, name: str) -> Iterator[Statement]:
        assert self.reader
        schema = self.reader.schema
        following = schema.names[schema.get_field_index(name) + 1 :][:1]
        for other in schema.names:
            kind = schema.field(other).type
            is_labelled = stated_units.is_unit_header(other)
            if not (is_labelled or other in following) or not (is_text(kind) or pa.types.is_dictionary(kind)):
                continue
            if columns := self._rows(other).columns:
                cells = plain_series(columns[other]).cast(pl.String).unique(maintain_order=True).head(50).to_list()
                is_ours = other in following or name.casefold() in other.casefold().replace("unit", "")
                if is_labelled or any(len(cell or "") > 1 for cell in cells):  # a letter may be a grade
                    for unit in stated_units.in_cells(quantity, cells):
                        yield Statement(unit, f"column {other!r}", is_ours or quantity.dimension != "fraction", other)

    def stated_units(self, quantity: Quantity, name: str) -> list[Statement]:
        """Return the units of this dimension that the file states outside the column's header."""
        if not self.reader or name not in self.reader.schema.names or quantity.dimension == "number":
            return []
        above = stated_units.in_lines(quantity, name, self.preamble, "the lines above the table")
        return [*self._in_metadata(quantity, name), *self._in_columns(quantity, name), *above]
