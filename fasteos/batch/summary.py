"""What a job tells of itself."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from fasteos.io.record import Reading
from fasteos.status import Status
from fasteos.wording import counted

MOST_NOTES = 20  # from the rows; those on files and columns are never cut
SHOWN_REASONS = 3


@dataclass
class Tally:
    """Of some chunks: rows for each status code, reason and phase, and things to tell the user."""

    counts: list[int] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    reasons: Counter[str] = field(default_factory=Counter)
    phases: Counter[str] = field(default_factory=Counter)
    remarks: tuple[str, ...] = ()

    def add(self, other: "Tally") -> None:
        self.counts = (
            [*map(sum, zip(self.counts or [0] * len(other.counts), other.counts, strict=True))]
            if other.counts
            else self.counts
        )
        self.reasons.update(other.reasons)
        self.phases.update(other.phases)
        self.remarks = tuple(dict.fromkeys(self.remarks + other.remarks))
        # Many unknown names must not crowd out a warning.
        notes = list(dict.fromkeys(self.notes + other.notes))
        self.notes = (*notes[:MOST_NOTES], *(each for each in notes[MOST_NOTES:] if each.startswith("Warning")))[
            : 10 * MOST_NOTES
        ]

    @property
    def rows(self) -> int:
        return sum(self.counts)


class Counts(dict[str, int]):
    """Rows by the name of their status. A `Status` serves as a key too, and one without rows gives 0."""

    def __missing__(self, key: Any) -> int:
        return super().get(Status[key.upper()].name.lower() if isinstance(key, str) else Status(key).name.lower(), 0)

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] or default


@dataclass(frozen=True)
class Summary:
    """What `fasteos.run` and `fasteos.grid` return. Its text is what the command line prints."""

    output: str
    rows: int
    counts: Counts
    reasons: dict[str, int]  # flagged rows for each reason, the commonest first
    notes: list[str]  # the warnings, and what was converted
    files: list[str]  # that were read
    seconds: float  # of the whole job
    reused: int  # rows that an earlier attempt had done
    subject: str
    columns: list[str]  # where each input came from, and its unit
    remarks: list[str]
    # These defaults are the class's own, so that a summary which was pickled without them still prints.
    phases: dict[str, int] | None = None  # rows for each phase
    reading: Reading = Reading()  # noqa: RUF009  # how the files were read
    preview: Any = None  # of a dry run: the first rows, as a Polars data frame

    def _opening(self) -> str:
        read = f" from {counted(len(self.files), 'file')}" if self.files else ""
        if self.preview is not None:
            return f"Solved the first {counted(self.rows, 'row')}{read}, and wrote nothing: {self.subject}."
        resumed = f"; {self.reused:,} were already done" if self.reused else ""
        place = "standard output" if self.output == "-" else self.output
        rate = (self.rows - self.reused) / self.seconds
        return (
            f"Wrote {counted(self.rows, 'row')}{read} to {place} in {self.seconds:.2f} s "
            f"({rate:,.0f} rows/s{resumed}): {self.subject}."
        )

    def __str__(self) -> str:
        statuses = ", ".join(f"{count:,} {name}" for name, count in self.counts.items())
        reasons = [f"  {counted(count, 'row')}: {text}" for text, count in self.reasons.items()]
        if len(reasons) > SHOWN_REASONS + 1:
            rest = sum(list(self.reasons.values())[SHOWN_REASONS:])
            reasons[SHOWN_REASONS:] = [f"  {counted(rest, 'row')}: {len(reasons) - SHOWN_REASONS} other reasons"]
        lines = [self._opening(), f"Status: {statuses or 'no rows'}.", *reasons]
        if self.phases:
            lines.append(f"Phase: {', '.join(f'{count:,} {name}' for name, count in self.phases.items())}.")
        return "\n".join([*lines, f"Units: {'; '.join(self.columns)}.", *self.remarks])
