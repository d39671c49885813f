"""The one way in for every command: files of any format, read one after another as one table."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io import paths
from fasteos.io.columns import Column, Sample, find_column
from fasteos.io.formats.opening import open_reader
from fasteos.io.input import Input, may_hold_numbers, read_numbers
from fasteos.io.meaning import Fit, read_header
from fasteos.io.merging import merge
from fasteos.io.numbers import exact_number, to_floats
from fasteos.io.options import ReadOptions
from fasteos.io.reader import Reader, Span
from fasteos.quantities import Quantity
from fasteos.runtime.arrays import Floats
from fasteos.wording import list_names

# Finds further columns among those that are left: (reader, their headers, sample) -> columns
Finder = Callable[[Reader, dict[str, str], Sample], list[Column]]


def open_input(
    reader: Reader,
    options: ReadOptions,
    partition: paths.Partition,
    constants: dict[Quantity, float] | None = None,
    more: Finder | None = None,
) -> Input:
    """Find the wanted columns. `constants` is None where a value cannot stand in for a column."""
    kinds = dict(zip(reader.schema.names, reader.schema.types, strict=True))
    partition = {key: value for key, value in partition.items() if key not in kinds}
    # A timestamp named t is no candidate for the temperature.
    headers = {name: text if may_hold_numbers(kinds[name]) else "" for name, text in reader.headers.items()}
    headers |= {key: key for key in partition}

    @functools.cache
    def sample(name: str) -> Floats:
        head = reader.head([name]) if name in kinds else {}
        return to_floats(read_numbers(head[name], reader.decimal)[0]) if head else np.empty(0)

    columns: list[Column] = []
    for quantity, wanted in options.wanted.items():
        named = {said.name for each, said in options.wanted.items() if each != quantity}
        free = headers if wanted.name else {name: "" if name in named else text for name, text in headers.items()}
        column = find_column((quantity,), wanted, free, reader.origin, sample, constants is not None)
        if twin := next((each for each in columns if each.name == column.name), None):
            raise FasteosError(
                f"Column {column.name!r} cannot be both the {twin.quantity.label} and the {quantity.label}."
            )
        columns.append(column)
    if more:
        taken = {column.name for column in columns}
        columns += more(
            reader,
            {name: text for name, text in headers.items() if text and name in kinds and name not in taken},
            sample,
        )
    reader.warnings += tuple(warning for column in columns for warning in column.warnings)
    for quantity in constants or {}:
        readings = ((name, read_header(quantity, text)) for name, text in headers.items())
        if unread := [name for name, each in readings if each and each.fit <= Fit.TAGGED and name != "t"]:
            reader.warnings += (f"Warning: the {quantity.label} is the constant given, not {list_names(unread, 5)}.",)
    values = {quantity.name: value for quantity, value in (constants or {}).items()}
    return Input(reader, tuple(columns), partition, values, options.target)


def _number_types(inputs: list[Input]) -> dict[str, Any]:
    """The text columns in which every cell is a number that loses nothing by becoming one."""
    read = {column.name for each in inputs for column in each.columns}
    kinds: dict[str, set[type]] = {name: set() for name in inputs[0].reader.schema.names if name not in read}
    for each in inputs:
        if not each.reader.repeatable:
            raise FasteosError("--typed reads its input twice, so it needs a file, not a pipe.")
        for chunk in each.reader.scan([name for name in kinds if name in each.reader.schema.names]):
            for name, cells in chunk.items():
                if type(None) not in kinds[name]:
                    kinds[name] |= {
                        type(exact_number(cell, each.reader.decimal)) for cell in cells.drop_nulls().unique()
                    }
    return {
        name: pa.int64() if found == {int} else pa.float64()
        for name, found in kinds.items()
        if found and type(None) not in found
    }


class Source:
    """Inputs with the same columns."""

    def __init__(self, inputs: list[Input], warnings: list[str] | None = None) -> None:
        self.inputs = inputs
        self.schema, notes = merge([each.schema for each in inputs], [each.reader for each in inputs])
        self.notes = [*(warnings or []), *(note for each in inputs for note in each.reader.warnings), *notes]
        for each in inputs:
            each.schema = self.schema

    @classmethod
    def open(
        cls,
        names: list[str],
        options: ReadOptions,
        *,
        constants: dict[Quantity, float] | None = None,
        output: str | None = None,
        added: tuple[str, ...] = (),
        index: str = "metadata",
        typed: bool = False,
        opened: Callable[[int, int], None] = lambda done, files: None,
        more: Finder | None = None,
    ) -> "Source":
        """A file with the `added` columns is an earlier result, and may be the `output`.

        `index` says where a pandas range index goes: in the "metadata" where that can hold it, into a "column",
        or "nowhere".
        """

        def is_result(path: str) -> bool:
            try:
                reader = open_reader(path, replace(options, sheet=None, encoding=None))
            except FasteosError:
                return False
            return bool(added) and set(added) <= set(reader.schema.names)

        files, warnings = paths.expand(names, output, is_result)
        inputs = []
        for path, partition in files.items():
            inputs.append(open_input(open_reader(path, options), options, partition, constants, more))
            opened(len(inputs), len(files))
        if index == "column" or (index == "metadata" and len(inputs) > 1):
            ranges = [each.range_index() for each in inputs]
            if all(ranges) and any(
                each and (each["name"], each["start"], each["step"]) != (None, 0, 1) for each in ranges
            ):
                stored = [each.store_index(its) for each, its in zip(inputs, ranges, strict=True) if its]
                warnings.append(f"The pandas index is written as the column {stored[0]!r}.")
        if typed and (texts := [each for each in inputs if each.reader.untyped]) and options.target == "typed":
            kinds = _number_types(texts)
            for each in texts:
                each.typed = {name: kind for name, kind in kinds.items() if name in each.reader.schema.names}
                for name, kind in each.typed.items():
                    each.retype(name, kind)
        return cls(inputs, warnings)

    @property
    def row_count(self) -> int | None:
        counts = [each.reader.row_count for each in self.inputs]
        return None if None in counts else sum(filter(None, counts))

    @property
    def columns(self) -> list[Column]:
        """The columns that are read, each different reading of them once."""
        return list(dict.fromkeys(column for each in self.inputs for column in each.columns))

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[tuple[int, Span]]:
        """Each span, with the number of the input that it is in."""
        return (
            (number, span) for number, each in enumerate(self.inputs) for span in each.reader.spans(chunk_rows, load)
        )

    def has_more_rows_than(self, limit: int) -> bool:
        """Text files are counted, but only if they are large enough."""
        rows = 0
        for reader in (each.reader for each in self.inputs if each.reader.repeatable):
            if reader.row_count is not None:
                rows += reader.row_count
            elif len(self.inputs) > 1 or (reader.extent or 2 * limit + 1) > 2 * limit:
                for chunk in reader.scan(reader.schema.names[:1]):
                    if (rows := rows + len(next(iter(chunk.values())))) > limit:
                        break
        return rows > limit
