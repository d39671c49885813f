"""Text whose columns are separated by spaces. A blank cell leaves no mark there, except by where the others stand."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fasteos.io.numbers import marks_of

Extent = tuple[int, int]
_MARKER = re.compile(r"^\s*(?:[#%!*;]+|//|~A\w*)(?=\s)")  # starts a header, and is no column of it
_WORD = re.compile(r"\S+")
_WITH_UNIT = re.compile(r"[(\[][^)\]]*[)\]]|[^\s(\[]+(?: ?[(\[][^)\]]*[)\]]+)?")
_PHRASE = re.compile(r"\S+(?: \S+)*")


class Layout(NamedTuple):
    """Where each column stands on a line, if the text is aligned; and how many columns at the end hold only words."""

    extents: tuple[Extent, ...]
    remarks: int

    def place(self, line: str, cells: Sequence[str], width: int) -> list[str] | None:
        """The cells of a short row, with blanks where they belong. None if that cannot be told."""
        if len(cells) >= width - self.remarks and all(
            map(marks_of, cells[width - self.remarks - 1 : width - self.remarks])
        ):
            return [*cells, *[""] * (width - len(cells))]
        placed = [""] * width
        for word in _WORD.finditer(line.expandtabs()):
            under = [at for at, (left, right) in enumerate(self.extents) if word.start() < right and word.end() > left]
            if len(under) != 1 or placed[under[0]]:
                return None
            placed[under[0]] = word[0]
        return placed if self.extents else None


def _unmarked(line: str) -> str:
    return _MARKER.sub(lambda match: " " * len(match[0]), line.expandtabs())


def _words(line: str, width: int) -> list[re.Match[str]]:
    """A header may have `T (K)` or `Inlet pressure` for one column."""
    splits = [list(pattern.finditer(_unmarked(line))) for pattern in (_WORD, _WITH_UNIT, _PHRASE)]
    if any(word[0][0] in "([" for word in splits[0]) and splits[0][0][0][0] not in "([":
        splits = splits[1:]
    return next((words for words in splits if len(words) == width), splits[0])


def _layout(lines: Sequence[list[re.Match[str]]], width: int) -> Layout:
    full = [words for words in lines if len(words) == width]
    columns = list(zip(*full, strict=True))
    extents = tuple((min(word.start() for word in each), max(word.end() for word in each)) for each in columns)
    apart = all(left[1] <= right[0] for left, right in itertools.pairwise(extents))
    # With single spaces throughout, equal widths are chance, and a missing cell would pull the others along.
    padded = any("  " in words[0].string.rstrip() for words in lines if words)
    wordy = [not any(marks_of(word[0]) for word in each) for each in columns]
    return Layout(extents if apart and padded else (), [*reversed(wordy), False].index(False) if len(full) > 1 else 0)


def _spanning(words: list[re.Match[str]], below: list[re.Match[str]]) -> list[str] | None:
    """Return the names over a fuller line, where one name may stand over several of its words. None if unclear."""
    over = [[word[0] for word in words if word.start() < each.end() and word.end() > each.start()] for each in below]
    if any(len(names) != 1 for names in over) or {names[0] for names in over} != {word[0] for word in words}:
        return None
    return [names[0] for names in over]


def align(lines: list[str], rows: list[list[str]]) -> tuple[list[list[str]], Layout]:
    """The rows of a sample with their headers split as the numbers are, and blank cells in their places."""
    numeric = [
        2 * sum(map(bool, map(marks_of, row[:50]))) >= len(row[:50]) and not _MARKER.match(line)
        for line, row in zip(lines, rows, strict=True)
    ]
    first = next((index for index in range(len(rows)) if all(numeric[index : index + 2]) and numeric[index]), len(rows))
    widths = Counter(len(row) for row, is_data in zip(rows[first:], numeric[first:], strict=True) if is_data)
    width = max((each for each, count in widths.items() if count > 0.02 * widths.total()), default=0)
    above = [_words(line, width) for line in lines[:first]]
    if not any(len(words) == width for words in above) and (last := [each for each in above if each][-2:]):
        width = max(width, *map(len, last))  # a column may be blank throughout the sample
    data = [list(_WORD.finditer(line.expandtabs())) for line in lines[first : first + 200]]
    layout = _layout([words for words in above[-2:] if len(words) == width] + data, width)
    aligned = []
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        words, below = (above[each] if each < first else [] for each in (index, index + 1))
        cells = [word[0] for word in words] if words and '"' not in line else row
        if 1 < len(words) < width == len(below):
            cells = _spanning(words, below) or cells
        short = 0 < len(cells) < width and any(cells)
        aligned.append(
            (short and layout._replace(remarks=0 if words else layout.remarks).place(_unmarked(line), cells, width))
            or cells
        )
    return aligned, layout
