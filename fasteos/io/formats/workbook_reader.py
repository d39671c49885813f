"""Reads the table in an xlsx file. A sheet has at most about a million rows, so it is held whole."""

import bisect
import datetime
import itertools
import os
import zipfile
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from fasteos.errors import FasteosError
from fasteos.io.formats.sheets import Book, Formula, Row, Sheet, excel_library
from fasteos.io.header import (
    TITLE_ROWS,
    choose_header,
    decimal_choice,
    decimal_mark,
    find_header,
    rows_choice,
    unique_name,
)
from fasteos.io.options import LARGEST_WORKBOOK, MOST_COLUMNS, SAMPLE_ROWS, ReadOptions
from fasteos.io.reader import Reader, Rows, Span, arrow_schema
from fasteos.io.record import Choice, Origin
from fasteos.wording import counted, first_line, list_names

MOST_CELLS = 50_000_000
WIDEST_GAP = 20  # of empty columns that are part of a table


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell)


def _layout(rows: Iterable[Row]) -> dict[int, int]:
    """Each column's place in the table. Empty ones before it, and wide gaps, are left out."""
    used = sorted({column for layout in {row.columns for row in rows} for column in layout})
    gaps = (range(left + 1, right) for left, right in itertools.pairwise(used) if right - left <= WIDEST_GAP)
    return {column: place for place, column in enumerate(sorted(itertools.chain(used, *gaps)))}


def _spread(rows: Iterable[Row], places: dict[int, int], spell: Any = _text) -> list[list[str]]:
    lines = []
    for row in rows:
        lines.append([""] * (places[max(row.columns)] + 1))
        for column, value in zip(row.columns, row.values, strict=True):
            lines[-1][places[column]] = spell(value)
    return lines


def _unified(cells: list[Any], keep_dates: bool) -> list[Any]:
    """A clock that passes 24 hours is a duration throughout, and a date among moments is its midnight."""
    kinds = {type(cell) for cell in cells} - {type(None)}
    if kinds == {datetime.time, datetime.timedelta}:
        day = datetime.datetime.min
        return [day.combine(day, cell) - day if type(cell) is datetime.time else cell for cell in cells]
    if kinds == {datetime.date, datetime.datetime} or (kinds == {datetime.date} and not keep_dates):
        midnight = datetime.time()
        return [datetime.datetime.combine(cell, midnight) if type(cell) is datetime.date else cell for cell in cells]
    return cells


def _series(cells: list[Any]) -> pl.Series:
    """Typed if all the cells are of one type, and text otherwise."""
    kinds = {type(cell) for cell in cells} - {type(None)}
    if kinds and kinds <= {int, float}:
        whole = kinds == {int} and all(abs(cell or 0) < 2**63 for cell in cells)
        return pl.Series(cells, dtype=pl.Int64 if whole else pl.Float64, strict=False)
    if len(kinds) == 1 and not kinds & {str, Formula}:
        return pl.Series(cells)
    return pl.Series([_text(cell) or None for cell in cells], dtype=pl.String)


class WorkbookReader(Reader):
    handwritten = True

    def __init__(self, path: str, options: ReadOptions) -> None:
        self.origin, self.options, self.variant = path, options, options.sheet
        self.path = os.path.abspath(path)
        columns = self._table.columns
        self.schema = arrow_schema(pl.Schema({name: each.dtype for name, each in columns.items()}))
        self.row_count = len(next(iter(columns.values())))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_table"}

    @property
    def headers(self) -> dict[str, str]:
        return self._header.headers

    @property
    def preamble(self) -> list[list[str]]:
        return list(map(list, self._header.above))

    def _has_states(self, book: Book, sheet: Sheet) -> bool:
        rows = list(itertools.islice(book.rows(sheet), TITLE_ROWS + 50))
        return find_header(_spread(rows, _layout(rows)), self.options, self.origin) is not None

    def _choose_sheet(self, book: Book) -> Sheet:
        titles = [sheet.title for sheet in book.sheets]
        if self.options.sheet:
            if self.options.sheet not in titles:
                raise FasteosError(
                    f"{self.origin} has no sheet {self.options.sheet!r}. Give `sheet=` one of: {list_names(titles)}."
                )
            self.choices = (Choice("sheet", self.options.sheet, Origin.GIVEN, {"sheet": self.options.sheet}),)
            return book.sheets[titles.index(self.options.sheet)]
        fitting = [sheet for sheet in book.sheets if len(titles) > 1 and self._has_states(book, sheet)]
        visible, hidden = ([sheet.title for sheet in fitting if sheet.hidden == state] for state in (False, True))
        if len(visible) > 1:
            raise FasteosError(
                f"{self.origin} has states on several sheets: {list_names(visible)}. Choose with `sheet=`."
            )
        shown = visible or [sheet.title for sheet in book.sheets if not sheet.hidden]
        if not shown or (hidden and not visible):
            raise FasteosError(
                f"{self.origin} has states with clear headers only on the hidden sheet {list_names(hidden or titles)}. "
                f"Choose it with `sheet=`, or name the columns of a visible one: {list_names(shown)}."
            )
        if hidden:
            self.warnings += (f"Warning: the hidden sheet {list_names(hidden)} of {self.origin} is not read.",)
        if len(titles) > 1:
            self.remarks += (f"Sheet: {shown[0]!r}, one of {len(titles)} in {self.origin}.",)
        # One sheet is spelt out if no other could be meant.
        origin = Origin.SPELT_OUT if len(titles) == 1 or (visible and not hidden) else Origin.GUESSED
        self.choices = (Choice("sheet", shown[0], origin, {"sheet": shown[0]}, tuple(hidden)),)
        return book.sheets[titles.index(shown[0])]

    def _load(self) -> tuple[Sheet, list[Row]]:
        excel_library()
        try:
            with zipfile.ZipFile(self.path) as archive:
                if sum(member.file_size for member in archive.infolist()) > LARGEST_WORKBOOK:
                    raise FasteosError(
                        f"{self.origin} unpacks to more than {LARGEST_WORKBOOK:,} bytes, which is the limit. "
                        "Save it as CSV."
                    )
                sheet = self._choose_sheet(book := Book(archive))
                rows, used = [], set[int]()
                for row in book.rows(sheet):
                    rows.append(row)
                    used.update(row.columns)
                    if len(rows) * len(used) > MOST_CELLS or len(used) > MOST_COLUMNS:
                        raise FasteosError(
                            f"{self.origin} has more than {MOST_CELLS:,} cells or {MOST_COLUMNS:,} columns, which is "
                            "the limit. Save it as CSV."
                        )
                return sheet, rows
        except FasteosError:
            raise
        except Exception as error:  # a damaged workbook can fail in any way
            raise FasteosError(
                f"{self.origin} is not a readable xlsx workbook ({first_line(error)}). Save it again, as xlsx or CSV."
            ) from None

    def _fill_merged(self, sheet: Sheet, data: list[Row], columns: dict[int, list[Any]]) -> None:
        numbers, filled = [row.number for row in data], 0
        for column, first, last in sheet.merged:
            start, stop = bisect.bisect_left(numbers, first), bisect.bisect_right(numbers, last)
            if column in columns and stop > start + 1 and numbers[start] == first:
                columns[column][start:stop] = [columns[column][start]] * (stop - start)
                filled += 1
        if filled:
            self.warnings += (f"In {self.origin}, a cell that is merged down several rows is repeated in each.",)

    @cached_property
    def _table(self) -> Rows:
        self.warnings = self.remarks = self.choices = ()
        sheet, rows = self._load()
        places = _layout(rows)
        sample = _spread(rows[:SAMPLE_ROWS], places)
        self._header = choose_header(sample, self.options, self.origin)
        typed_as_text = _spread(rows[:SAMPLE_ROWS], places, lambda cell: cell if type(cell) is str else "")
        self.decimal = decimal_mark(typed_as_text, self._header, self.options, "", self.origin)
        data = [row for row in rows[self._header.first_data_row :] if any(_text(cell).strip() for cell in row.values)]
        first = rows[self._header.row].number
        self.choices += (
            rows_choice(first, data[0].number if data else first + 1),
            *decimal_choice(self.decimal, self.options),
        )
        names = dict(zip(places, self._header.headers, strict=False))
        # Notes beside the table have no header, and are kept all the same.
        for column in sorted({column for layout in {row.columns for row in data} for column in layout} - set(names)):
            names[column] = unique_name(f"column_{column + 1}", column, list(names.values()))
        columns: dict[int, list[Any]] = {column: [None] * len(data) for column in names}
        for index, row in enumerate(data):
            for column, value in zip(row.columns, row.values, strict=True):
                columns[column][index] = value
        self._fill_merged(sheet, data, columns)
        if hidden := sum(row.hidden for row in data):
            self.warnings += (f"Warning: {self.origin} has {counted(hidden, 'hidden row')}, solved like the others.",)
        if stale := [names[column] for column, cells in columns.items() if Formula in map(type, cells)]:
            self.warnings += (
                f"Warning: {self.origin} has formulas that were never calculated, in {list_names(stale)}. They are "
                "kept as text, and a row that needs one is invalid_input. Open the workbook and save it first.",
            )
        cells = {names[column]: _unified(each, self.options.target != "typed") for column, each in columns.items()}
        series = {name: _series(each) for name, each in cells.items()}
        percentages = {
            names[column]: np.array([column in row.percentages for row in data])
            for column in {column for row in data for column in row.percentages}
        }
        mixed = {name: cells[name] for name, each in series.items() if each.dtype == pl.String}
        return Rows(series, cells=mixed, percentages=percentages)

    def read(self, span: Span) -> Rows:
        def cut(columns: dict[str, Any] | None) -> dict[str, Any]:
            return {name: each[span.start : span.stop] for name, each in (columns or {}).items()}

        whole = self._table
        return Rows(cut(whole.columns), cells=cut(whole.cells), percentages=cut(whole.percentages))
