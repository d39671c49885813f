"""What a model returns."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from fasteos.errors import FasteosError
from fasteos.properties import own_name
from fasteos.reasons import Flags
from fasteos.runtime.arrays import is_lazy


@dataclass(frozen=True)
class Result:
    """Density in kg/m3, with `Phase` and `Status` codes, in the inputs' shape. `result["cp"]` is a property."""

    density: Any
    phase: Any
    status: Any
    properties: dict[str, Any]
    _flags: ClassVar[Flags | None] = None  # an instance's own, if it has flagged rows

    def explained_by(self, flags: Flags | None) -> Self:
        if flags:
            object.__setattr__(self, "_flags", flags)
        return self

    @cached_property
    def reasons(self) -> Any:
        """Why each row has its status, as text in the inputs' shape. It is empty for a row that is ok."""
        if is_lazy([self.status]):
            raise FasteosError("A lazy result has no reasons. Compute the rows in question, and solve those.")
        shape = np.shape(self.status)
        return (self._flags.texts().reshape(shape) if self._flags else np.full(shape, "", object))[()]

    def reason_counts(self) -> Counter[str]:
        """The number of flagged rows for each reason."""
        return self._flags.counts() if self._flags else Counter()

    def reason(self, *index: Any) -> Any:
        """Of the row at this position. A single state needs none."""
        return np.asarray(self.reasons, object)[index[0] if len(index) == 1 else index]

    def __getitem__(self, name: str) -> Any:
        columns = {"density": self.density, "phase": self.phase, "status": self.status} | self.properties
        if name not in columns and (name := own_name(name)) not in columns:
            raise KeyError(f"{name!r} was not computed. Ask for it with props=[{name!r}].")
        return columns[name]


@dataclass(frozen=True)
class Flash(Result):
    """A `Result` with T in K, P in Pa, and the quality: the vapour's share of the mass, or NaN in one phase."""

    T: Any
    P: Any
    quality: Any

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name) if name in ("T", "P", "quality") else super().__getitem__(name)
