"""The one way in for every command: files of any format, read one after another as one table."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io import barometer, paths
from fasteos.io.cells import may_hold_numbers
from fasteos.io.column import Column, pin
from fasteos.io.columns import column_named, find_column, is_of_a_process
from fasteos.io.formats.opening import open_reader
from fasteos.io.input import Input
from fasteos.io.meaning import Fit, mentions, read_header
from fasteos.io.merging import merge
from fasteos.io.numbers import exact_number
from fasteos.io.options import BAROMETER, ReadOptions
from fasteos.io.reader import Reader, Span
from fasteos.io.record import Choice, Origin, Reading
from fasteos.io.sample import Sample
from fasteos.quantities import Quantity
from fasteos.wording import list_names

# Finds further columns among those that are left, from the reader, their headers and the sample.
Finder = Callable[[Reader, dict[str, str], Sample], tuple[list[Column], list[Choice]]]


def _wanted_columns(
    options: ReadOptions, headers: dict[str, str], origin: str, sample: Sample, constants: dict[Quantity, float] | None
) -> list[Column]:
    named = {
        column_named(said.name, list(headers), origin, quantity.column_option)
        for quantity, said in options.wanted.items()
        if said.name
    }
    if BAROMETER in (*options.wanted, *(constants or ())):  # then no barometer is a rival of the gauge
        named |= {name for name, text in headers.items() if barometer.is_barometer(text)}
    takes_constants = constants is not None
    free = {name: "" if name in named else text for name, text in headers.items()}
    columns: list[Column] = []
    for quantity, wanted in options.wanted.items():
        column = find_column((quantity,), wanted, headers if wanted.name else free, origin, sample, takes_constants)
        if twin := next((each for each in columns if each.name == column.name), None):
            raise FasteosError(
                f"Column {column.name!r} cannot be both the {twin.quantity.label} and the {quantity.label}."
            )
        columns.append(column)
    return columns


def _from_two_places(columns: list[Column], headers: dict[str, str]) -> Iterator[Choice]:
    """Doubt a state of which one half is the weather, and the other a reading inside a pipe."""
    columns = [each for each in columns if each.quantity.name in ("T", "P")]
    inside = [each for each in columns if is_of_a_process(each.quantity, headers[each.name])]
    for column in columns if inside else ():
        chosen, quantity = column.choices[0], column.quantity
        is_silent = chosen.origin != Origin.GIVEN and not chosen.warning
        if is_silent and mentions("surroundings", headers[column.name]):
            warning = (
                f"Warning: {column.name!r} is of the surroundings, but is read as the {quantity.label} of the fluid at "
                f"{inside[0].name!r}. Confirm or change that with {quantity.column_option}."
            )
            subject = f"{quantity.label} of the surroundings"
            yield Choice(subject, "that of the fluid", Origin.GUESSED, pin(quantity, "col", column.name), (), warning)


def _constant_choice(quantity: Quantity, value: float, headers: dict[str, str]) -> Choice:
    meanings = ((name, read_header(quantity, text)) for name, text in headers.items())
    unread = [name for name, each in meanings if each and each.fit <= Fit.TAGGED and name != "t"]
    warning = ""
    if unread and quantity != BAROMETER:
        warning = f"Warning: the {quantity.label} is the constant given, not {list_names(unread, 5)}."
    return Choice(quantity.label, f"{value:.10g} {quantity.unit.symbol}".strip(), Origin.GIVEN, warning=warning)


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
    sample = Sample(reader)
    columns = _wanted_columns(options, headers, reader.origin, sample, constants)
    constants = constants or {}
    choices = [*_from_two_places(columns, headers), *(_constant_choice(*each, headers) for each in constants.items())]
    by_name = {column.quantity.name: column for column in columns}
    if BAROMETER in (*constants, *options.wanted):
        barometer.check_barometer(by_name.get("P"), by_name.get(BAROMETER.name), reader.origin)
    elif "P" in by_name:
        choices += barometer.standard_zero(by_name["P"], headers, sample)
    if more:
        taken = {column.name for column in columns}
        left = {name: text for name, text in headers.items() if text and name in kinds and name not in taken}
        more_columns, more_choices = more(reader, left, sample)
        columns += more_columns
        choices += more_choices
    values = {quantity.name: value for quantity, value in constants.items()}
    return Input(reader, tuple(columns), partition, values, options.target, choices=tuple(choices))


def _number_types(inputs: list[Input]) -> dict[str, Any]:
    """The text columns in which every cell is a number that loses nothing by becoming one."""
    read = {column.name for each in inputs for column in each.columns}
    kinds: dict[str, set[type]] = {name: set() for name in inputs[0].reader.schema.names if name not in read}
    for each in inputs:
        if not each.reader.repeatable:
            raise FasteosError("`typed=True` reads its input twice, so it needs a file, not a pipe.")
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

    def __init__(self, inputs: list[Input], warnings: list[str] | None = None, earlier: tuple[str, ...] = ()) -> None:
        self.inputs = inputs
        self.earlier = earlier  # the output's files, if a folder or a glob took them in
        self.schema, notes = merge([each.schema for each in inputs], [each.reader for each in inputs])
        choices = (
            choice
            for each in inputs
            for owner in (each.reader, *each.columns, each)
            for choice in owner.choices  # type: ignore[attr-defined]
        )
        self.reading = Reading(tuple(dict.fromkeys(choices)))
        self.notes = [
            *(warnings or []),
            *(note for each in inputs for note in each.reader.warnings),
            *(choice.warning for choice in self.reading.choices if choice.warning),
            *notes,
        ]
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

        files, warnings, earlier = paths.expand(names, output, is_result)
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
        return cls(inputs, warnings, earlier)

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
