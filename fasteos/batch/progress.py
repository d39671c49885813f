"""Adds up a running job's tallies, and passes each note on as soon as it is known."""

import logging
from collections.abc import Callable, Iterable

from fasteos.batch.summary import Tally

logger = logging.getLogger("fasteos")
# Called with what is being done, such as "12,000 rows", and the share of it that is finished, if that is known.
Watcher = Callable[[str, float | None], None]


class Progress:
    def __init__(self, watcher: Watcher | None) -> None:
        self.watcher = watcher or (lambda text, share: None)
        self.total, self.done = Tally(), 0
        self.extent: int | None = None  # of all spans together, in rows or bytes
        self.notes: dict[str, None] = {}

    def tell(self, notes: Iterable[str]) -> None:
        for note in notes:
            if note not in self.notes:
                self.notes[note] = None
                logger.warning("%s", note)

    def opened(self, count: int, files: int) -> None:
        if files > 1:
            self.watcher(f"opening file {count:,} of {files:,}", count / files)

    def advance(self, tally: Tally, extent: int) -> None:
        self.total.add(tally)
        self.tell(self.total.notes)
        self.done += extent
        self.watcher(f"{self.total.rows:,} rows", self.done / self.extent if self.extent else None)
