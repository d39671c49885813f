"""Reads CSV, TSV and their relatives. Every cell stays text, so that `007` passes through as it is."""

import codecs
import contextlib
import itertools
import os
import re
import zlib
from collections.abc import Iterator
from typing import Any

import polars as pl

from fasteos.errors import FasteosError
from fasteos.io.decoding import LEGACY_NOTE, open_text, to_utf8
from fasteos.io.header import SAMPLE_ROWS, Header, decimal_mark, fallback_header, find_header
from fasteos.io.options import LONGEST_LINE, ReadOptions
from fasteos.io.reader import CHUNK_BYTES, Reader, Rows, Span
from fasteos.io.records import WHITESPACE, Records, check_line_lengths

DELIMITERS = ("\t", ";", ",", "|", WHITESPACE)
SAMPLE_BYTES = 2**18
# One delimiter's reading of the sample: the header, the splitter, the rows and where each ends.
Trial = tuple[Header | None, Records, list[list[str]], list[int]]


class TextReader(Reader):
    """Spans are ranges of bytes in the unpacked, UTF-8 form of the file."""

    untyped = True

    def __init__(self, path: str, options: ReadOptions) -> None:
        self.path, self.options, self.variant = (
            path if path == "-" else os.path.abspath(path),
            options,
            options.encoding,
        )
        self.origin = "standard input" if path == "-" else path
        self._pipe: Any = None
        with self._reading():
            stream = open_text(self.path, options.encoding)
            sample = stream.read(2 * LONGEST_LINE)
        if path == "-" or not os.path.isfile(path):
            self._pipe, self.repeatable = (stream, sample), False
        else:
            stream.close()
        self._sniff(sample)

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except UnicodeError as error:
            raise FasteosError(
                f"{self.origin} is not in the encoding expected ({error}). Give the right --encoding."
            ) from None
        except (OSError, EOFError, zlib.error) as error:
            raise FasteosError(f"Cannot read {self.origin}: {getattr(error, 'strerror', None) or error}.") from None

    def _sniff(self, sample: bytes) -> None:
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
        named = [preamble[1].decode("latin-1")] if preamble[1] else []
        trials: list[Trial] = []
        for delimiter in named or [each for each in DELIMITERS if each.encode() in sample] or [","]:
            if delimiter == WHITESPACE and any(header and header.score for header, *_ in trials):
                continue
            records = Records(delimiter, newline)
            parsed = list(itertools.islice(records.split(sample), SAMPLE_ROWS))
            rows = [[to_utf8(cell).decode() for cell in cells] for cells, _ in parsed]
            if delimiter == WHITESPACE:  # NumPy writes its header as a comment
                rows = [row[1:] if row[0] == "#" else row for row in rows]
            trials.append((find_header(rows, self.options, self.origin), records, rows, [end for _, end in parsed]))

        def merit(trial: Trial) -> tuple[int, bool, int]:
            header, records, rows, _ = trial
            spaced = records.delimiter == WHITESPACE
            return (
                (header.score if header else 0),
                bool(header) and not spaced,
                0 if spaced else max(map(len, rows[:50]), default=0) > 1,
            )

        header, self._records, rows, ends = max(trials, key=merit)
        self._header = header or fallback_header(rows, self.origin)
        self.schema = pl.Schema(dict.fromkeys(self._header.headers, pl.String))
        self.decimal = decimal_mark(rows, self._header, self.options, self._records.delimiter, self.origin)
        first = self._header.first_data_row
        self._start = preamble.end() + ends[first - 1]
        self._row_bytes = (ends[-1] - ends[first - 1]) / max(len(ends) - first, 1) + 1
        # Spreadsheets end lines with spare delimiters.
        self._width = max(len(self.schema), len(rows[first - 1]), *map(len, rows[first : first + 1]))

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

    def _parse_quickly(self, block: bytes) -> Rows | None:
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
        return Rows(pl.DataFrame({name: frame[str(column)] for column, name in enumerate(self.schema)}))

    def _parse_carefully(self, block: bytes) -> Rows:
        """Surplus cells may have shifted the others, so their row is flagged. They are kept, in the last column."""
        width, rows, damaged = len(self.schema), [], []
        for cells, _ in self._records.split(block):
            while len(cells) > width and not cells[-1].strip():
                cells.pop()
            damaged.append(len(cells) > width)
            cells[width - 1 :] = [self._records.delimiter.encode().join(cells[width - 1 :])]
            rows.append([cell.decode() or None for cell in cells] + [None] * (width - len(cells)))
        notes = ("Rows with more cells than the header are flagged invalid_input.",) if any(damaged) else ()
        return Rows(pl.DataFrame(rows, self.schema, orient="row"), pl.Series(damaged, dtype=pl.Boolean), notes)

    def read(self, span: Span) -> Rows:
        raw = self._fetch(span) if span.payload is None else span.payload
        block = to_utf8(raw)
        frame, damaged, notes = self._parse_quickly(block.removesuffix(b"\x1a")) or self._parse_carefully(block)
        notes += (LEGACY_NOTE,) if block is not raw else ()
        first = frame.to_series()
        if first.null_count() or (first < "!").any():
            filled = frame.select(pl.any_horizontal(pl.all().str.strip_chars().fill_null("") != "")).to_series()
            if not filled.all():
                frame, damaged = frame.filter(filled), None if damaged is None else damaged.filter(filled)
                notes += ("Blank rows were left out.",)
        return Rows(frame, damaged, notes)
