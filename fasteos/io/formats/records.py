"""Splits delimited text into records, also where its quoting is broken. A stray quote is an ordinary character."""

import re
from collections.abc import Iterator

import numpy as np

from fasteos.errors import FasteosError
from fasteos.io.options import LONGEST_LINE

WHITESPACE = " "  # as a delimiter: any run of spaces and tabs
_QUOTED = rb'"(?:[^"]++|"")*+"'


class Records:
    def __init__(self, delimiter: str, newline: bytes) -> None:
        self.delimiter, self.newline = delimiter, newline
        mark = re.escape(delimiter.encode())
        if delimiter == WHITESPACE:
            field = rb"[ \t]*(?:(%b)|([^ \t\r\n]*+))(?:[ \t]*(?:\r*\n|\r|\Z)|([ \t]+))" % _QUOTED
        else:
            field = rb"(?: *(%b) *|([^%b\r\n]*+))(?:(%b)|\r*\n|\r|\Z)" % (_QUOTED, mark, mark)
        self._field = re.compile(field)
        self._may_touch_quote = np.isin(np.arange(256), list(b'"\r\n' + delimiter.encode()))

    def is_regular(self, block: bytes) -> bool:
        """Whether every quote belongs to a well-formed quoted field, so that any CSV parser agrees on the block."""
        if b'"' not in block:
            return True
        characters = np.frombuffer(block, np.uint8)
        quotes = np.flatnonzero(characters == ord('"'))
        # Quotes open and close in turn, and a doubled one closes and opens again.
        before, after = (characters.take(places, mode="clip") for places in (quotes[::2] - 1, quotes[1::2] + 1))
        return bool(quotes.size % 2 == 0 and self._may_touch_quote[before].all() and self._may_touch_quote[after].all())

    def split(self, block: bytes) -> Iterator[tuple[list[bytes], int]]:
        """Each record's cells, and the offset at which it ends."""
        position = 0
        cells: list[bytes] = []
        while position < len(block) or cells:
            match = self._field.match(block, position, position + LONGEST_LINE)
            assert match  # the plain alternative matches anything
            cells.append(match[1][1:-1].replace(b'""', b'"') if match[1] else match[2])
            position = match.end()
            if not match[3]:
                yield cells, position
                cells = []

    def first_end(self, buffer: bytes, size: int) -> int:
        """Where the record that holds byte `size` ends. The buffer must reach LONGEST_LINE further, or end the file."""
        end = buffer.find(self.newline, size - 1) + 1 or len(buffer)
        if self.is_regular(buffer[:end]):
            return end
        return next((stop for _, stop in self.split(buffer) if stop >= size), len(buffer))


def check_line_lengths(buffer: bytes, end: int, origin: str) -> None:
    position = 0
    while position + LONGEST_LINE < end:
        last = max(buffer.rfind(mark, position, position + LONGEST_LINE + 1) for mark in (b"\n", b"\r"))
        if last < 0:
            raise FasteosError(
                f"{origin} has a line of more than {LONGEST_LINE:,} bytes, which is the limit. Is it a table?"
            )
        position = last + 1
