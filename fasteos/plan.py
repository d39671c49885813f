"""What one call asks of a model, once it has been checked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fasteos.status import STABLE

Columns: TypeAlias = dict[str, NDArray[Any]]  # by name; flat, contiguous and of one size

STATE_COLUMNS = ("T", "P", "density", "quality")
CODE_COLUMNS = ("phase", "status", "cause")  # of one byte a row. A cause is kept only to explain a flag.


@dataclass(frozen=True)
class Plan:
    """`Model.fill` gets a column for each name in `given`, and writes one for each name in `filled`."""

    given: tuple[str, ...]
    found: tuple[str, ...]  # what fixes the state beside the inputs, with the density
    props: tuple[str, ...] = ()
    imposed_phase: int = STABLE
    empty: tuple[str, ...] = ()  # those of `props` that no row of such a call has, as one phase's own in one phase
    codes: tuple[str, ...] = ("phase", "status")
    echoed: tuple[str, ...] = ()  # inputs that the result has too

    @cached_property
    def is_flash(self) -> bool:
        """Whether anything but the density has to be found."""
        return self.found != ("density",)

    @cached_property
    def filled(self) -> tuple[str, ...]:
        return (*self.found, *self.codes, *(name for name in self.props if name not in self.empty))

    @cached_property
    def results(self) -> tuple[str, ...]:
        """The columns that a caller gets."""
        return tuple(name for name in (*self.filled, *self.empty, *self.echoed) if name != "cause")

    @cached_property
    def _kinds(self) -> list[tuple[str, type]]:
        return [(name, kind_of(name)) for name in self.filled]

    def new_columns(self, rows: int) -> Columns:
        """Return room for what is filled."""
        return {name: np.empty(rows, kind) for name, kind in self._kinds}


def kind_of(name: str) -> type:
    return np.uint8 if name in CODE_COLUMNS else np.float64
