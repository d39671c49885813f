"""Results as columns: null for a missing value, and phase and status as text categories."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from fasteos.calculation import Calculation, Solved
from fasteos.io.options import Assignments
from fasteos.io.reader import arrow_schema
from fasteos.quantities import Quantity, output_units
from fasteos.status import Phase, Status
from fasteos.units import Unit


@functools.cache
def _labels(codes: Sequence[Phase | Status], first: str) -> pl.Series:
    """A series to look codes up in, with null for the others. `first` keeps equal numbers apart in the cache."""
    names = {int(code): code.name.lower() for code in codes}
    return pl.Series([names.get(code) for code in range(max(names) + 1)], dtype=pl.Enum(list(names.values())))


def _categories(codes: Sequence[Phase | Status], values: Any) -> pl.Series:
    labels = _labels(tuple(codes), codes[0].name)
    lowest, highest = int(values.min(initial=255)), int(values.max(initial=0))
    if lowest == highest:
        return labels.new_from_index(lowest, values.size)
    if lowest and labels.null_count():  # without a null to choose from, the look-up is quicker
        return labels[1:].gather(np.subtract(values, 1, dtype=np.uint32))
    return labels.gather(values.astype(np.uint32))


def _arrow_array(kind: Any, values: Any, missing: Any = None) -> Any:
    """From buffers, as `pa.array` would import pandas."""
    validity = None if missing is None else pa.py_buffer(np.packbits(~missing, bitorder="little"))
    return pa.Array.from_buffers(kind, values.size, [validity, pa.py_buffer(values)])


def _arrow_categories(codes: Sequence[Phase | Status], values: Any) -> Any:
    """Categories are consecutive codes, and one below them is a null."""
    names, first = _labels(tuple(codes), codes[0].name).drop_nulls().cast(pl.String).to_arrow(), np.uint8(codes[0])
    if first and not values.all():  # a null must still have a category's code beneath it
        indices = _arrow_array(pa.int8(), np.maximum(values, first) - first, values < first)
    else:
        indices = _arrow_array(pa.int8(), values - first)
    return pa.DictionaryArray.from_arrays(indices, names, ordered=True, safe=False)


def portable(column: Any) -> Any:
    """Polars numbers its categories with unsigned integers, which pandas reads only with pyarrow 23 or later."""
    kind = column.type
    from_polars = any(key.startswith(b"_PL_") for key in column.metadata or {})
    if not (from_polars and pa.types.is_dictionary(kind) and pa.types.is_unsigned_integer(kind.index_type)):
        return column
    return column.with_type(pa.dictionary(pa.int32(), kind.value_type, kind.ordered))


@dataclass(frozen=True)
class Added:
    """The columns that a calculation adds."""

    outputs: tuple[Quantity, ...]
    phases: tuple[Phase, ...]
    statuses: tuple[Status, ...]
    prefix: str = ""
    units: dict[str, Unit] = field(default_factory=dict)  # by quantity, where it is not the SI one

    @classmethod
    def of(cls, calculation: Calculation, prefix: str = "", out_unit: Assignments = None) -> "Added":
        return cls(
            calculation.outputs,
            calculation.phases,
            calculation.statuses,
            prefix,
            output_units(calculation.outputs, out_unit, calculation.molar_mass),
        )

    def name(self, quantity: Quantity) -> str:
        return self.prefix + quantity.name + self.units.get(quantity.name, quantity.unit).suffix

    @property
    def labels(self) -> dict[str, tuple[Any, ...]]:
        codes = {"phase": self.phases, "status": self.statuses}
        return {self.prefix + name: each for name, each in codes.items() if each}

    @property
    def schema(self) -> pl.Schema:
        labels = {name: _labels(codes, codes[0].name).dtype for name, codes in self.labels.items()}
        return pl.Schema({self.name(each): pl.Float64() for each in self.outputs} | labels)

    def fields(self) -> list[Any]:
        """For Arrow: with Polars' own metadata, from which it makes the same Enum types."""
        signed = pa.dictionary(pa.int8(), pa.large_string(), ordered=True)
        return [each.with_type(signed) if each.name in self.labels else each for each in arrow_schema(self.schema)]

    def columns(self, solved: Solved, arrow: bool = False) -> list[Any]:
        """Polars series, or Arrow arrays of the types of `fields`."""
        columns = []
        for each in self.outputs:
            values = np.ascontiguousarray(
                self.units.get(each.name, Unit("")).from_si(solved.values[each.name]), np.float64
            )
            gaps = bool(values.size and np.isnan(values.max()))
            if arrow:
                columns.append(_arrow_array(pa.float64(), values, np.isnan(values) if gaps else None))
            else:
                columns.append(pl.Series(self.name(each), values, nan_to_null=gaps))
        for name, codes in self.labels.items():
            given = np.asarray(solved.status if codes is self.statuses else solved.phase, np.uint8)
            columns.append(_arrow_categories(codes, given) if arrow else _categories(codes, given).alias(name))
        return columns
