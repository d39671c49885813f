"""The cells of an xlsx file. openpyxl's own reader pads every row, and hides whether a formula was ever calculated."""

import functools
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fasteos.errors import FasteosError, missing_extra

SHEET_ROWS = 2**20
# Built-in formats whose code depends on an East Asian or Thai locale, so that a file gives only their number.
_LOCAL_FORMATS = {
    **dict.fromkeys((*range(27, 32), 36, 50, 51, 54, 57, 58, *range(71, 75), 81), "yyyy-mm-dd"),
    **dict.fromkeys((32, 33, 75, 76), "h:mm:ss"),
    **dict.fromkeys((34, 35, 52, 53, 55, 56, 77), "yyyy-mm-dd h:mm"),  # dates in some locales, and times in others
}


def excel_library() -> Any:
    try:
        import defusedxml  # noqa: F401
        import openpyxl
    except ImportError:
        raise missing_extra("Reading or writing xlsx", "excel") from None
    return openpyxl


class Formula(str):
    """The text of a formula that has no saved result."""


class Row(NamedTuple):
    number: int
    columns: tuple[int, ...]  # of the cells that hold something, from 0
    values: list[Any]
    hidden: bool
    percentages: tuple[int, ...] = ()  # the columns of the numbers that are shown as percentages


@dataclass
class Sheet:
    title: str
    member: str
    hidden: bool
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first row, last row; once it is read


def _tag(element: Any) -> str:
    return element.tag.rpartition("}")[2]


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    plain = re.sub(r"_x([0-9A-Fa-f]{4})_", lambda match: chr(int(match[1], 16)), text)
    return plain.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _rich_text(element: Any) -> str:
    """Without the phonetic guides of East Asian text."""
    runs = (
        run for child in element for run in ([child] if _tag(child) == "t" else child if _tag(child) == "r" else ())
    )
    return _unescaped("".join(run.text or "" for run in runs if _tag(run) == "t"))


@functools.cache
def _column_index(letters: str) -> int:
    return functools.reduce(lambda index, letter: 26 * index + ord(letter) - 64, letters.upper(), 0) - 1


class Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        from openpyxl.utils import datetime as dates

        self.archive, self.dates = archive, dates
        main = self._related("")["officeDocument"][0][1]
        related = self._related(main)
        members = dict(related.get("worksheet", []))
        self.sheets, self.epoch, self.stale = [], dates.WINDOWS_EPOCH, False
        for element in self._elements(main):
            if _tag(element) == "sheet":
                key = next(value for name, value in element.items() if name.endswith("}id"))
                if key in members:
                    self.sheets.append(
                        Sheet(element.get("name"), members[key], element.get("state", "visible") != "visible")
                    )
            elif _tag(element) == "workbookPr" and element.get("date1904") in ("1", "true"):
                self.epoch = dates.MAC_EPOCH
            elif _tag(element) == "calcPr":  # scripts set this, and save 0 for every formula
                self.stale = element.get("fullCalcOnLoad") in ("1", "true")
        self.strings: list[str] = []
        for _, member in related.get("sharedStrings", []):
            for element in (each for each in self._elements(member) if _tag(each) == "si"):
                self.strings.append(_rich_text(element))
                element.clear()
        self.formats = [each for _, member in related.get("styles", []) for each in self._number_formats(member)]

    def _elements(self, member: str) -> Iterator[Any]:
        from defusedxml.ElementTree import iterparse

        with self.archive.open(member) as file:
            yield from (element for _, element in iterparse(file))

    def _related(self, member: str) -> dict[str, list[tuple[str, str]]]:
        """By kind: the key and the name of each part that a part refers to."""
        folder, name = posixpath.split(member)
        related: dict[str, list[tuple[str, str]]] = {}
        for each in self._elements(posixpath.join(folder, "_rels", f"{name}.rels")):
            if target := each.get("Target"):
                path = posixpath.normpath(posixpath.join(folder, target)).lstrip("/")
                related.setdefault(each.get("Type").rpartition("/")[2], []).append((each.get("Id"), path))
        return related

    def _number_formats(self, member: str) -> Iterator[str]:
        """For each style, what it shows a number as: "date", "moment", "clock", "elapsed", "percent" or ""."""
        from openpyxl.styles import numbers

        codes = _LOCAL_FORMATS | numbers.BUILTIN_FORMATS
        for element in self._elements(member):
            if _tag(element) == "numFmts":
                codes |= {int(each.get("numFmtId")): each.get("formatCode") for each in element}
            for style in element if _tag(element) == "cellXfs" else ():
                code = codes.get(int(style.get("numFmtId", 0)), "")
                letters = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", code).lower()
                if not numbers.is_date_format(code):
                    yield "percent" if "%" in letters else ""
                elif numbers.is_timedelta_format(code):
                    yield "elapsed"
                else:
                    yield (
                        "date"
                        if not re.search("[hs]", letters)
                        else "moment"
                        if re.search("[yd]", letters)
                        else "clock"
                    )

    def _shown_as(self, style: str | None) -> str:
        return self.formats[int(style)] if style and int(style) < len(self.formats) else ""

    def _number(self, text: str, style: str | None) -> Any:
        number = float(text) if re.search("[.eEnN]", text) else int(text)
        if (shown := self._shown_as(style)) in ("", "percent"):
            return number
        try:
            if shown == "elapsed" or (shown == "clock" and not 0 <= number < 1 and number < 366):
                return self.dates.from_excel(number, timedelta=True)
            moment = self.dates.from_excel(number, self.epoch)
            return moment.date() if shown == "date" and number >= 1 and number == int(number) else moment
        except (OverflowError, ValueError):
            return number

    def _value(self, cell: Any) -> Any:
        parts, kind = {_tag(each): each for each in cell}, cell.get("t", "n")
        text = parts["v"].text if "v" in parts else None
        if "f" in parts and ((text is None and kind != "str") or (text in ("0", None) and self.stale)):
            return Formula(f"={parts['f'].text or ''}")
        if "is" in parts:
            return _rich_text(parts["is"]) or None
        if text is None or kind in ("str", "e"):
            return text and _unescaped(text)
        if kind == "n":
            return self._number(text, cell.get("s"))
        return (
            self.strings[int(text)] or None
            if kind == "s"
            else text == "1"
            if kind == "b"
            else self.dates.from_ISO8601(text)
        )

    def rows(self, sheet: Sheet) -> Iterator[Row]:
        """Those that hold anything."""
        number, sheet.merged = 0, []
        has_percentages = "percent" in self.formats
        layouts: dict[tuple[int, ...], tuple[int, ...]] = {}
        for element in self._elements(sheet.member):
            if element.tag.endswith("mergeCell"):
                if block := re.fullmatch(r"([A-Z]+)(\d+):[A-Z]+(\d+)", element.get("ref", "")):
                    sheet.merged.append((_column_index(block[1]), int(block[2]), int(block[3])))
            elif element.tag.endswith("}row"):
                number, column, cells = int(element.get("r", number + 1)), -1, {}
                if number > SHEET_ROWS:
                    raise FasteosError(f"Sheet {sheet.title!r} has more than {SHEET_ROWS:,} rows. Save it as CSV.")
                percentages = []
                for cell in element:
                    column = _column_index(place.rstrip("0123456789")) if (place := cell.get("r")) else column + 1
                    if len(cell) and (value := self._value(cell)) is not None:
                        cells[column] = value
                        if (
                            has_percentages
                            and type(value) in (int, float)
                            and self._shown_as(cell.get("s")) == "percent"
                        ):
                            percentages.append(column)
                if cells:
                    layout = layouts.setdefault(tuple(cells), tuple(cells))
                    yield Row(
                        number, layout, list(cells.values()), element.get("hidden") in ("1", "true"), tuple(percentages)
                    )
                element.clear()
