"""What exports, plots and checks need of a table, so that they need not import the class that calls them."""

from abc import abstractmethod
from typing import Any

from numpy.typing import ArrayLike

from fasteos.calculator import Calculator
from fasteos.models.shared.base import Model
from fasteos.runtime.arrays import Floats
from fasteos.tables.patches import Axes, Patches


class Tabulated(Calculator):
    model: Model
    axes: Axes
    patches: Patches
    stored_properties: list[str]
    tolerance: float
    floors: Floats

    @abstractmethod
    def uses_solver(self, T: ArrayLike, P: ArrayLike) -> Any:
        """Which rows lie in the range but in no patch."""
