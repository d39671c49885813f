"""Why rows were flagged. Reasons are worked out afterwards, for the flagged rows alone."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fasteos.quantities import QUANTITIES
from fasteos.runtime.arrays import Codes, Floats
from fasteos.status import Status

# A status, the rows to which a reason applies, and the reason. For each row, the first that fits counts.
Case: TypeAlias = tuple[Status, Any, str]
Explain: TypeAlias = Callable[[dict[str, Any]], Iterable[Case]]

GENERAL = {
    Status.EXTRAPOLATED: "outside the model's stated range",
    Status.INVALID_INPUT: "an input is not valid",
    Status.OUT_OF_RANGE: "the model has no expression there",
    Status.NO_ROOT: "the equation has no stable state there",
    Status.NOT_CONVERGED: "the solver gave up",
    Status.AMBIGUOUS: "a colder liquid has the same pressure and density, and this is the warmer state",
    Status.THREE_PHASE: "the mixture splits into three phases or more",
}


def invalid_inputs(columns: Mapping[str, Floats], positive: Iterable[str] = ()) -> Iterator[Case]:
    for name, values in columns.items():
        label = QUANTITIES[name].label if name in QUANTITIES else name
        yield Status.INVALID_INPUT, np.isnan(values), f"the {label} is missing or unreadable"
        yield Status.INVALID_INPUT, np.isinf(values), f"the {label} is infinite"
        if name in positive:
            yield Status.INVALID_INPUT, values <= 0, f"the {label} is not above 0 {QUANTITIES[name].unit.symbol}"


class Flags:
    """The flagged rows of a result, with copies of the columns that explain them."""

    def __init__(self, explain: Explain, status: Codes, columns: Mapping[str, Any]) -> None:
        self.explain, self.size, self.rows = explain, status.size, np.flatnonzero(status)
        self.status = status[self.rows]
        self.columns = {name: values[self.rows] for name, values in columns.items()}

    def _sorted(self) -> Iterator[tuple[str, NDArray[np.bool_]]]:
        waiting = np.ones(self.rows.size, bool)
        with np.errstate(all="ignore"):
            cases = [*self.explain(self.columns), *((code, True, text) for code, text in GENERAL.items())]
        for code, applies, text in cases:
            if (rows := waiting & (self.status == int(code)) & applies).any():
                waiting &= ~rows
                yield text, rows

    def counts(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for text, rows in self._sorted():
            counts[text] += int(rows.sum())
        return counts

    def texts(self) -> NDArray[np.object_]:
        """For every row, and empty where it is ok."""
        texts = np.full(self.size, "", object)
        for text, rows in self._sorted():
            texts[self.rows[rows]] = text
        return texts
