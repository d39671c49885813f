"""What a job runs: named columns in, named columns out. The job loop knows none of them by name."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fasteos.quantities import Quantity
from fasteos.runtime.arrays import Codes, Floats
from fasteos.status import BASIC_STATUSES, Phase, Status


@dataclass
class Solved:
    """A chunk's outputs, by name and in SI units. `reasons` counts its flagged rows by cause."""

    values: dict[str, Floats]
    status: Codes
    phase: Codes | None = None
    reasons: Counter[str] = field(default_factory=Counter)
    notes: tuple[str, ...] = ()


class Calculation(ABC):
    """Pass one to `fasteos.run` or `fasteos.grid` as `calculator`. On a cluster it is pickled with every task."""

    inputs: tuple[Quantity, ...]
    outputs: tuple[Quantity, ...]
    phases: tuple[Phase, ...] = ()  # the categories of the phase column, if there is one
    statuses: tuple[Status, ...] = BASIC_STATUSES

    @abstractmethod
    def calculate(self, columns: dict[str, Any]) -> Solved:
        """Each input is a float64 array in SI units, or a Polars series of text. Several threads call this at once."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """What an output records of it, as JSON."""

    def settings(self) -> dict[str, Any]:
        """All that decides its results, which `resume=True` compares."""
        return self.describe()

    @property
    def subject(self) -> str:
        """For the summary."""
        return type(self).__name__

    @property
    def molar_mass(self) -> float | None:
        """kg/mol, for molar units."""
        return None

    @property
    def coldest(self) -> float | None:
        """K: temperatures below it suggest a wrong unit."""
        return None

    @property
    def files(self) -> Sequence[str]:
        """Those that it reads, which the output must not replace."""
        return ()

    @property
    def remarks(self) -> Sequence[str]:
        """Lines for the summary."""
        return ()

    def prepare(self) -> None:  # noqa: B027
        """Load what the first chunk would wait for."""

    def doubts(self, sample: Mapping[str, Floats], steps: Mapping[str, float]) -> Iterable[str]:
        """Warnings about measured rows. `steps` are the values of each column's last digit."""
        return ()
