"""Reads CSV, TSV and their relatives. Every cell stays text, so that `007` passes through as it is."""

import codecs
import contextlib
import io
import itertools
import os
import re
import zlib
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import polars as pl
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.formats.aligned import Layout, align
from fasteos.io.formats.decoding import LEGACY_NOTE, open_text, to_utf8
from fasteos.io.formats.instruments import read_preamble
from fasteos.io.formats.records import WHITESPACE, Records, check_line_lengths
from fasteos.io.header import (
    Header,
    choose_header,
    decimal_choice,
    decimal_mark,
    fallback_header,
    find_header,
    rows_choice,
)
from fasteos.io.options import LONGEST_LINE, SAMPLE_ROWS, ReadOptions
from fasteos.io.reader import CHUNK_BYTES, TEXT_TYPE, Reader, Rows, Span, Values
from fasteos.io.record import Choice, Origin

DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
SAMPLE_BYTES = 2**18
CUT_NOTE = (
    "Warning: the last row of {} has fewer cells than the header and no line end. "
    "It is taken as cut short, and is invalid_input."
)


class Trial(NamedTuple):
    """One delimiter's reading of the sample."""

    header: Header | None
    records: Records
    rows: list[list[str]]
    ends: list[int]  # of each row
    layout: Layout


class TextReader(Reader):
    """Spans are ranges of bytes in the unpacked, UTF-8 form of the file."""

    untyped = handwritten = True

    def __init__(self, path: str, options: ReadOptions) -> None:
        self.path, self.options, self.variant = (
            path if path == "-" else os.path.abspath(path),
            options,
            options.encoding,
        )
        self.origin = "standard input" if path == "-" else path
        self._pipe: Any = None
        self._size: int | None = None
        with self._reading():
            stream = open_text(self.path, options.encoding)
            sample = stream.read(2 * LONGEST_LINE)
        if path == "-" or not os.path.isfile(path):
            self._pipe, self.repeatable = (stream, sample), False
        else:
            self._size = os.path.getsize(path) if isinstance(getattr(stream, "raw", None), io.FileIO) else None
            stream.close()
        self._sniff(sample)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except UnicodeError as error:
            raise FasteosError(
                f"{self.origin} is not in the encoding expected ({error}). Give the right `encoding=`."
            ) from None
        except (OSError, EOFError, zlib.error) as error:
            raise FasteosError(f"Cannot read {self.origin}: {getattr(error, 'strerror', None) or error}.") from None

    def _sniff(self, sample: bytes) -> None:
        if sample.startswith((b"PAR1", b"ARROW1", b"PK\x03\x04", b"\xff\xff\xff\xff")):
            raise FasteosError(
                f"{self.origin} is not text. A pipe or a gzipped file must be: give any other as a plain file."
            )
        if sample[:4096].count(0) > 8:
            raise FasteosError(
                f"{self.origin} is not a table that fasteos reads: Parquet, Arrow IPC, CSV, TSV or xlsx."
            )
        check_line_lengths(sample, len(sample), self.origin)
        newline = b"\n" if b"\n" in sample or b"\r" not in sample else b"\r"
        # A byte-order mark, and Excel's line that names the delimiter.
        preamble = re.match(rb'(?:%b)*(?:"?sep=(.)"?[,;]*[\r\n]+)?' % codecs.BOM_UTF8, sample)
        assert preamble
        sample = sample[preamble.end() : sample.find(newline, SAMPLE_BYTES) + 1 or None]
        if self.options.encoding:
            self.choices = (
                Choice("encoding", self.options.encoding, Origin.GIVEN, {"encoding": self.options.encoding}),
            )
        elif to_utf8(whole_lines := sample[: sample.rfind(newline) + 1]) is not whole_lines:
            self.choices = (Choice("encoding", "cp1252", Origin.GUESSED, {"encoding": "cp1252"}),)
        if instrument := read_preamble(sample, self.origin):
            self._records, self._layout = Records(instrument.delimiter, newline), Layout((), 0)
            self._header, self.missing_codes = Header(instrument.headers, 0, 0, (), 0), instrument.missing_codes
            self.schema, self.decimal = pa.schema(dict.fromkeys(instrument.headers, TEXT_TYPE)), "."
            self._start, self._width = preamble.end() + instrument.size, len(self.schema)
            self._row_bytes = 12.0 * self._width
            return
        named = [preamble[1].decode("latin-1")] if preamble[1] else []
        trials: list[Trial] = []
        for delimiter in named or [each for each in DELIMITERS if each.encode() in sample] or [","]:
            if delimiter != WHITESPACE or not any(each.header and each.header.score for each in trials):
                trials.append(self._try(Records(delimiter, newline), sample))

        def merit(trial: Trial) -> tuple[int, bool, int, bool]:
            spaced = trial.records.delimiter == WHITESPACE
            if trial.header:
                return trial.header.score, not spaced, 0, not spaced
            partial = fallback_header(trial.rows, self.options, self.origin)
            return 0, False, partial.score, not spaced and max(map(len, trial.rows[:50]), default=0) > 1

        header, self._records, rows, ends, self._layout = max(trials, key=merit)
        self._header = header or choose_header(rows, self.options, self.origin)
        self.schema, self.delimiter = pa.schema(dict.fromkeys(self._header.headers, TEXT_TYPE)), self._records.delimiter
        self.decimal = decimal_mark(rows, self._header, self.options, self._records.delimiter, self.origin)
        first = self._header.first_data_row
        self.choices += (rows_choice(self._header.row + 1, first + 1), *decimal_choice(self.decimal, self.options))
        self._start = preamble.end() + ends[first - 1]
        self._row_bytes = (ends[-1] - ends[first - 1]) / max(len(ends) - first, 1) + 1
        # Spreadsheets end lines with spare delimiters.
        self._width = max(len(self.schema), len(rows[first - 1]), *map(len, rows[first : first + 1]))

    def _try(self, records: Records, sample: bytes) -> Trial:
        parsed = list(itertools.islice(records.split(sample), SAMPLE_ROWS))
        rows = [[to_utf8(cell).decode() for cell in cells] for cells, _ in parsed]
        ends, layout = [end for _, end in parsed], Layout((), 0)
        if records.delimiter == WHITESPACE:
            rows, layout = align(
                [to_utf8(sample[start:end]).decode().rstrip() for start, end in itertools.pairwise([0, *ends])], rows
            )
        return Trial(find_header(rows, self.options, self.origin), records, rows, ends, layout)

    @property
    def extent(self) -> int | None:
        return self._size

    def head_rows(self) -> Rows:
        if self.repeatable:
            return super().head_rows()
        block = self._pipe[1][self._start :]
        return self.read(Span(0, 0, block[: self._records.first_end(block, SAMPLE_BYTES)])) if block else Rows({})

    def head(self, names: Sequence[str]) -> dict[str, Values]:
        columns = self.head_rows().columns
        return {name: columns[name] for name in names if columns}

    @property
    def preamble(self) -> list[list[str]]:
        return list(map(list, self._header.above))

    @property
    def headers(self) -> dict[str, str]:
        return self._header.headers

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[Span]:
        # Each cell takes 16 bytes in memory, however short it is.
        size = max(1, int(min(chunk_rows, CHUNK_BYTES / (self._row_bytes + 16 * self._width)) * self._row_bytes))
        with self._reading():
            stream, buffer = self._pipe or (open_text(self.path, self.options.encoding), b"")
            with stream:
                buffer = (buffer + stream.read(max(0, self._start - len(buffer))))[self._start :]
                position = self._start
                while buffer := buffer + stream.read(max(0, size + 2 * LONGEST_LINE - len(buffer))):
                    end = self._records.first_end(buffer, size)
                    check_line_lengths(buffer, end, self.origin)
                    yield Span(position, position + end, buffer[:end] if load else None)
                    buffer, position = buffer[end:], position + end

    def _fetch(self, span: Span) -> bytes:
        with self._reading(), open_text(self.path, self.options.encoding) as stream:
            if stream.seekable():
                stream.seek(span.start)
            else:
                for skipped in range(0, span.start, CHUNK_BYTES):
                    stream.read(min(CHUNK_BYTES, span.start - skipped))
            return stream.read(span.stop - span.start)

    def _parse_quickly(self, block: bytes) -> pl.DataFrame | None:
        """With Polars. None if the block has stray quotes or rows that are too long."""
        delimiter, newline = self._records.delimiter, self._records.newline
        if delimiter == WHITESPACE or not self._records.is_regular(block):
            return None
        if newline == b"\n" and b"\r" in block and re.search(rb"\r(?!\n)", block):
            return None
        names = [str(column) for column in range(self._width)]
        try:
            frame = pl.read_csv(
                delimiter.join(names).encode() + newline + block,
                separator=delimiter,
                eol_char=newline.decode(),
                infer_schema=False,
            )
        except pl.exceptions.PolarsError:
            return None
        if any(frame[name].null_count() < frame.height for name in names[len(self.schema) :]):
            return None
        return frame.select(names[: len(self.schema)])

    def _parse_carefully(self, block: bytes, notes: list[str]) -> tuple[pl.DataFrame, pl.Series]:
        """Surplus cells may have shifted the others, so their row is flagged. They are kept, in the last column."""
        width, rows, damaged, start = len(self.schema), [], [], 0
        for raw, end in self._records.split(block):
            cells = [cell.decode() for cell in raw]
            while len(cells) > width and not cells[-1].strip():
                cells.pop()
            fault = "more cells than the header" * (len(cells) > width)
            if self._records.delimiter == WHITESPACE and len(cells) < width and any(cells):
                placed = self._layout.place(block[start:end].decode(), cells, width)
                cells, fault = (
                    placed or cells,
                    "fewer cells than the header, and no alignment to place them by," * (not placed),
                )
            if fault and (note := f"Rows with {fault} are flagged invalid_input.") not in notes:
                notes.append(note)
            damaged.append(bool(fault))
            cells[width - 1 :] = [self._records.delimiter.join(cells[width - 1 :])]
            rows.append([cell or None for cell in cells] + [None] * (width - len(cells)))
            start = end
        schema = {str(column): pl.String for column in range(width)}
        return pl.DataFrame(rows, schema, orient="row"), pl.Series(damaged, dtype=pl.Boolean)

    def _is_cut_short(self, block: bytes, frame: pl.DataFrame, notes: list[str]) -> bool:
        """An interrupted copy, or a log that is still being written, ends in mid-line."""
        if not frame.height or block.endswith((b"\n", b"\r", b"\x1a")):
            return False
        tail = block if b'"' in block else block[max(block.rfind(b"\n"), block.rfind(b"\r")) + 1 :]
        ((cells, _),) = deque(self._records.split(tail), 1)
        if len(cells) < len(self.schema) and any(map(bytes.strip, cells)):
            notes.append(CUT_NOTE.format(self.origin))
            return True
        lengths = frame[-50:, -1].str.len_chars().fill_null(0).to_list()
        if (
            len(self.schema) - 1 in self._header.state_columns
            and len(lengths) > 3
            and lengths[-1] + 1 < min(lengths[:-1])
        ):
            notes.append(
                f"Warning: {self.origin} ends in an unusually short number and no line end. It may be cut short."
            )
        return False

    def _joined_rows(self, block: bytes, frame: pl.DataFrame) -> Iterator[str]:
        """Two stray quotes, as in `"6 inch` and `8"`, make one cell of all the rows between them."""
        if b'"' in block and block.count(self._records.newline) > frame.height:
            cell = f"[^{re.escape(self._records.delimiter)}\\r\\n]*"
            row = rf"(?m)[\r\n]({cell}{re.escape(self._records.delimiter)}){{{min(len(self.schema) - 1, 100)}}}"
            for name, cells in zip(self.schema.names, frame, strict=True):
                if (cells.str.contains(row) & cells.str.contains(r"[\r\n][^\r\n]*\d")).any():
                    yield (
                        f"Warning: a quoted cell in column {name!r} of {self.origin} holds lines that look like whole "
                        "rows. They are not solved: look for a stray quote."
                    )

    def read(self, span: Span) -> Rows:
        raw = self._fetch(span) if span.payload is None else span.payload
        block, damaged = to_utf8(raw), None
        notes = [LEGACY_NOTE] * (block is not raw)
        if (frame := self._parse_quickly(block.removesuffix(b"\x1a"))) is None:
            frame, damaged = self._parse_carefully(block, notes)
        if self._is_cut_short(block, frame, notes):
            damaged = (pl.repeat(False, frame.height, eager=True) if damaged is None else damaged).scatter(
                frame.height - 1, True
            )
        notes += self._joined_rows(block, frame)
        first = frame.to_series()
        if first.null_count() or (first < "!").any():
            filled = frame.select(pl.any_horizontal(pl.all().str.strip_chars().fill_null("") != "")).to_series()
            if not filled.all():
                frame, damaged = frame.filter(filled), None if damaged is None else damaged.filter(filled)
                notes.append("Blank rows were left out.")
        return Rows(dict(zip(self.schema.names, frame, strict=True)), damaged, tuple(notes))
