"""Writes xlsx. What a cell cannot hold as a number or a date without loss becomes text."""

import datetime
import io
import math
import re
import tempfile
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, BinaryIO

import polars as pl
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.formats.flattening import check_times, conversion, conversions
from fasteos.io.formats.sheets import SHEET_ROWS, excel_library
from fasteos.io.formats.writer import Writer
from fasteos.io.reader import Values, as_polars

LONGEST_CELL = 32_767
# Characters that XML cannot hold or would alter, and an underscore that would read as the start of such an escape.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_MILLISECOND = {"ms": 1, "us": 10**3, "ns": 10**6}


def too_many_rows() -> FasteosError:
    return FasteosError(f"An xlsx sheet holds {SHEET_ROWS - 1:,} rows, and this job has more. Write Parquet or CSV.")


def _times(series: pl.Series, column: Any) -> tuple[list[Any], bool]:
    """A sheet's times have no zone, count in milliseconds, and start in March 1900. Also whether any is not so."""
    kind, ticks = series.dtype, series.to_physical()
    fits = ticks.is_not_null() & (getattr(kind, "time_zone", None) is None)
    if kind != pl.Date:
        fits &= ticks % _MILLISECOND[getattr(kind, "time_unit", "ns")] == 0
    if kind == pl.Duration:
        fits &= (ticks >= 0) & (series.dt.total_days() < 2_000_000)
        texts = conversion(column, series.to_arrow().type, "csv")[0](series)
    else:
        texts = series.dt.to_string("iso" if kind != pl.Time else "%H:%M:%S%.f")
        if kind != pl.Time:
            fits &= series.cast(pl.Date).is_between(datetime.date(1900, 3, 1), datetime.date(9999, 12, 31))
    values = pl.select(pl.when(fits).then(series)).to_series()
    cells = [text if value is None else value for value, text in zip(values, texts, strict=True)]
    return cells, values.null_count() > series.null_count()


def _digits(number: Any) -> str | None:
    """A number as the file stores it, or None if a sheet's double would change it."""
    if isinstance(number, float):
        return repr(number) if math.isfinite(number) else None
    if isinstance(number, int):
        return str(number) if abs(number) < 10**15 else None
    return f"{number:f}" if Decimal(repr(float(number))) == number and abs(number) < 10**15 else None


class WorkbookWriter(Writer):
    def __init__(self, carried: Any, added: list[Any]) -> None:
        super().__init__(carried, added)
        self.library = excel_library()
        self.conversions = conversions(self.schema, "xlsx", self.notes)

    def _as_text(self, name: str) -> None:
        if (
            note := f"Column {name!r} has values that xlsx cannot hold exactly. Those are written as text."
        ) not in self.notes:
            self.notes.append(note)

    def _values(self, column: Any, values: Values) -> list[Any]:
        if not isinstance(values, pl.Series) and pa.types.is_decimal(values.type):
            return values.to_pylist()
        series = as_polars(values)
        if series.dtype in (pl.Float32, pl.Float16):  # its shortest digits, not those of the nearest double
            series = series.cast(pl.String).cast(pl.Float64)
        if not series.dtype.is_temporal():
            return series.to_list()
        check_times(column.name, series)
        cells, spelled = _times(series, column)
        if spelled:
            self._as_text(column.name)
        return cells

    def encode(self, columns: list[Values]) -> Any:
        return [
            values if isinstance(values, list) else self._values(column, convert(values))
            for column, convert, values in zip(self.schema, self.conversions, columns, strict=True)
        ]

    def _cell(self, sheet: Any, name: str, value: Any) -> Any:
        if value is None or isinstance(value, bool | datetime.date | datetime.time | datetime.timedelta):
            return value
        cell = self.library.cell.WriteOnlyCell(sheet)
        if not isinstance(value, str):
            if digits := _digits(value):
                cell.value, cell.data_type = digits, "n"  # openpyxl would keep only 16 of a number's digits
                if isinstance(value, Decimal) and "." in digits:
                    cell.number_format = "0." + "0" * min(len(digits.partition(".")[2]), 30)
                return cell
            self._as_text(name)
        if len(text := _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", str(value))) > LONGEST_CELL:
            raise FasteosError(
                f"A cell of column {name!r} has {len(text):,} characters, and xlsx holds {LONGEST_CELL:,}. "
                "Write Parquet or CSV."
            )
        cell.value, cell.data_type = text, "s"  # or else text that starts with = would become a formula
        return cell

    def _fill(self, book: Any, chunks: Iterable[Any]) -> None:
        sheet, names, rows = book.create_sheet("fasteos"), self.schema.names, 1
        try:
            sheet.append([self._cell(sheet, name, name) for name in names])
            for columns in chunks:
                if (rows := rows + len(columns[0])) > SHEET_ROWS:
                    raise too_many_rows()
                for row in zip(*columns, strict=True):
                    sheet.append([self._cell(sheet, name, value) for name, value in zip(names, row, strict=True)])
        finally:
            sheet.close()

    def write(self, file: BinaryIO, chunks: Iterable[Any]) -> None:
        book, buffer = self.library.Workbook(write_only=True), io.BytesIO()
        try:
            self._fill(book, chunks)
            book.save(buffer)  # openpyxl does not clean up after a failed write
        except OSError as error:
            raise FasteosError(
                f"A sheet is put together in the temporary folder {tempfile.gettempdir()}, which cannot be written: "
                f"{error.strerror or error}. Set TMPDIR to another."
            ) from None
        file.write(buffer.getbuffer())
