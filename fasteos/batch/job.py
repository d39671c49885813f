"""What a job does with a chunk of rows, and what it records of itself."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fasteos.batch.summary import Tally
from fasteos.calculation import Calculation
from fasteos.errors import FasteosError
from fasteos.io import doubts
from fasteos.io.frames import Added
from fasteos.io.input import Chunk, Input
from fasteos.io.reader import Span, Values
from fasteos.io.source import Source
from fasteos.quantities import TEXT
from fasteos.status import Phase
from fasteos.version import __version__
from fasteos.wording import list_names

OUTPUT_VERSION = 1


@dataclass
class Job:
    calculation: Calculation
    added: Added

    def check(self, source: Source) -> None:
        if taken := [name for name in self.added.schema if name in source.schema.names]:
            raise FasteosError(
                f"The input already has {list_names(taken)}, which would be overwritten. "
                "Rename the new columns with `prefix=`, as in `prefix=calc_`"
            )

    def _reading(self, source: Source) -> dict[str, Any]:
        columns = [
            {"name": each.name, "quantity": each.quantity.label, "unit": each.unit.symbol}
            for each in source.columns
            if each.quantity.dimension != TEXT
        ]
        first = source.inputs[0]
        # Only those that are used, so that a folder begun before they existed still compares equal.
        optional = {
            "constants": first.constants,
            "output_units": {name: unit.symbol for name, unit in self.added.units.items()},
            "typed": sorted(first.typed),
        }
        return {"format_version": OUTPUT_VERSION, "columns": columns} | {
            key: each for key, each in optional.items() if each
        }

    def metadata(self, source: Source) -> dict[str, str]:
        """What a Parquet or Arrow output records of the job."""
        return {"fasteos": json.dumps(self._reading(source) | {"version": __version__} | self.calculation.describe())}

    def settings(self, source: Source) -> dict[str, Any]:
        """Everything but the input that decides the rows. The release is not among them."""
        return self._reading(source) | self.calculation.settings() | {"prefix": self.added.prefix}

    def _doubts(self, source_input: Input, chunk: Chunk) -> Iterator[str]:
        sample = {name: doubts.thinned(values) for name, values in chunk.columns.items()}
        numeric = {each.quantity.name: each for each in source_input.columns if each.quantity.dimension != TEXT}
        for name, column in numeric.items():
            yield from doubts.implausible(column, sample[name], self.calculation.coldest)
        if not doubts.lists_both_phases(source_input.schema.names):
            steps = {name: doubts.last_digit(column, sample[name]) for name, column in numeric.items()}
            yield from self.calculation.doubts(sample, steps)

    def run(self, source_input: Input, span: Span) -> tuple[list[Values], Tally]:
        """Return the output's columns, in order."""
        return self.solve(source_input, source_input.read(span))

    def solve(self, source_input: Input, chunk: Chunk) -> tuple[list[Values], Tally]:
        solved = self.calculation.calculate(chunk.columns)
        flagged = solved.status[solved.status > 0] if solved.status.any() else np.empty(0, np.uint8)
        counts = np.bincount(flagged, minlength=1 + max(self.added.statuses)).tolist()
        counts[0] = chunk.rows - flagged.size
        notes = (
            *chunk.notes,
            *solved.notes,
            *(self._doubts(source_input, chunk) if source_input.reader.measured else ()),
        )
        phases = Counter[str]()
        if solved.phase is not None and chunk.rows:
            codes = np.asarray(solved.phase, np.uint8)
            for code in range(max(int(codes.min()), 1), int(codes.max()) + 1):  # far quicker than a bincount
                phases[Phase(code).name.lower()] = int(np.count_nonzero(codes == code))
        tally = Tally(counts, notes, solved.reasons, +phases, chunk.remarks)
        return [*chunk.carried, *self.added.columns(solved, source_input.target == "typed")], tally
