"""Reads and writes xlsx. A sheet has at most about a million rows, so it is held whole."""

import datetime
import io
import itertools
import math
import os
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, BinaryIO

import polars as pl

from fasteos.errors import FasteosError, missing_extra
from fasteos.io.columns import list_names
from fasteos.io.header import SAMPLE_ROWS, decimal_mark, fallback_header, find_header, is_blank
from fasteos.io.options import LARGEST_WORKBOOK, ReadOptions
from fasteos.io.reader import Reader, Rows, Span

SHEET_ROWS = 2**20
MOST_CELLS = 50_000_000
LONGEST_CELL = 32_767


def excel_library() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("Reading or writing xlsx", "excel") from None
    return openpyxl


def _text(cell: Any, decimal: str | None = None) -> str:
    return "" if cell is None else repr(cell).replace(".", decimal or ".") if isinstance(cell, float) else str(cell)


def _series(name: str, cells: list[Any], decimal: str | None) -> pl.Series:
    """Typed if all the cells are of one type, and text otherwise."""
    kinds = {type(cell) for cell in cells} - {type(None)}
    if kinds and kinds <= {int, float}:
        whole = kinds == {int} and all(abs(cell or 0) < 2**63 for cell in cells)
        return pl.Series(name, cells, pl.Int64 if whole else pl.Float64, strict=False)
    if kinds in ({bool}, {datetime.datetime}, {datetime.time}):
        return pl.Series(name, cells)
    return pl.Series(name, [_text(cell, decimal) or None for cell in cells], pl.String)


class WorkbookReader(Reader):
    def __init__(self, path: str, options: ReadOptions) -> None:
        self.origin, self.options, self.variant = path, options, options.sheet
        self.path = os.path.abspath(path)
        self.schema, self.row_count = self._frame.schema, self._frame.height

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_frame"}

    @property
    def headers(self) -> dict[str, str]:
        return self._header.headers

    def _rows(self, sheet: Any) -> Iterator[tuple[Any, ...]]:
        sheet.reset_dimensions()  # some programs state them wrongly
        cells = 0
        for count, row in enumerate(sheet.iter_rows(values_only=True)):
            if (cells := cells + len(row)) > MOST_CELLS or count > SHEET_ROWS:
                raise FasteosError(
                    f"{self.origin} has more than {MOST_CELLS:,} cells or {SHEET_ROWS:,} rows. Save it as CSV."
                )
            yield row

    def _choose_sheet(self, book: Any) -> Any:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if self.options.sheet:
            if self.options.sheet not in sheets:
                raise FasteosError(
                    f"{self.origin} has no sheet {self.options.sheet!r}. "
                    f"Give --sheet one of: {list_names(list(sheets))}."
                )
            return sheets[self.options.sheet]
        samples = {
            title: [[_text(cell) for cell in row] for row in itertools.islice(self._rows(sheet), 300)]
            for title, sheet in sheets.items()
        }
        fitting = [title for title, rows in samples.items() if find_header(rows, self.options, self.origin)]
        if len(fitting) > 1:
            raise FasteosError(
                f"{self.origin} has states on several sheets: {list_names(fitting)}. Choose with --sheet."
            )
        return sheets[fitting[0]] if fitting else book.worksheets[0]

    def _load(self) -> list[tuple[Any, ...]]:
        library = excel_library()
        try:
            with zipfile.ZipFile(self.path) as archive:
                if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
                    raise FasteosError(
                        f"{self.origin} unpacks to more than {LARGEST_WORKBOOK:,} bytes, which is the limit. "
                        "Save it as CSV."
                    )
            with warnings.catch_warnings(action="ignore"), open(self.path, "rb") as file:
                return list(self._rows(self._choose_sheet(library.load_workbook(file, read_only=True, data_only=True))))
        except FasteosError:
            raise
        except Exception as error:  # a damaged workbook can fail in any way
            raise FasteosError(
                f"{self.origin} is not a readable xlsx workbook ({error}). Save it again, as xlsx or CSV."
            ) from None

    @cached_property
    def _frame(self) -> pl.DataFrame:
        rows = self._load()
        sample = [[_text(cell) for cell in row] for row in rows[:SAMPLE_ROWS]]
        self._header = find_header(sample, self.options, self.origin) or fallback_header(sample, self.origin)
        typed_as_text = [[cell if isinstance(cell, str) else "" for cell in row] for row in rows[:SAMPLE_ROWS]]
        self.decimal = decimal_mark(typed_as_text, self._header, self.options, "", self.origin)
        data = [row for row in rows[self._header.first_data_row :] if not is_blank([_text(cell) for cell in row])]
        columns = [list(column) for column in itertools.zip_longest(*data)]
        names = list(self._header.headers)
        named = [
            (name, columns[index] if index < len(columns) else [None] * len(data)) for index, name in enumerate(names)
        ]
        # Notes beside the table have no header, and are kept all the same.
        named += [
            (f"column_{index + 1}", cells)
            for index, cells in enumerate(columns)
            if index >= len(names) and set(cells) != {None}
        ]
        return pl.DataFrame({name: _series(name, cells, self.decimal) for name, cells in named})

    def read(self, span: Span) -> Rows:
        return Rows(self._frame[span.start : span.stop])


def write_workbook(file: BinaryIO, schema: pl.Schema, frames: Iterable[pl.DataFrame]) -> None:
    library = excel_library()
    book = library.Workbook(write_only=True)
    sheet = book.create_sheet("fasteos")

    def cell(value: Any) -> Any:
        exact = (
            isinstance(value, float | int)
            and math.isfinite(value)
            and (isinstance(value, float) or abs(value) < 10**15)
        )
        if (
            value is None
            or exact
            or (isinstance(value, datetime.date | datetime.time) and not getattr(value, "tzinfo", None))
        ):
            return value
        text = library.cell.cell.ILLEGAL_CHARACTERS_RE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))
        if len(text) > LONGEST_CELL:
            raise FasteosError(
                f"A cell has {len(text):,} characters, and xlsx holds {LONGEST_CELL:,}. Write Parquet or CSV."
            )
        result = library.cell.WriteOnlyCell(sheet, text)
        result.data_type = "s"  # or else text that starts with = would become a formula
        return result

    try:
        sheet.append([cell(name) for name in schema])
        rows = 1
        for frame in frames:
            check_sheet_rows(rows := rows + frame.height)
            for row in frame.iter_rows():
                sheet.append([cell(value) for value in row])
    except BaseException:
        sheet.close()
        raise
    buffer = io.BytesIO()  # openpyxl does not clean up after a failed write
    book.save(buffer)
    file.write(buffer.getbuffer())


def check_sheet_rows(rows: int) -> None:
    if rows > SHEET_ROWS:
        raise FasteosError(f"An xlsx sheet holds {SHEET_ROWS - 1:,} rows, and this job has more. Write Parquet or CSV.")
