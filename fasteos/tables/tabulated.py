"""What exports, plots and checks need of a table, so that they need not import the class that calls them."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fasteos.model import Model
from fasteos.result import Result
from fasteos.runtime.arrays import Floats
from fasteos.tables.patches import Axes, Patches


def states_of(calculator: Model, axes: Axes, x: Any, y: Any, props: list[str], threads: int | None = None) -> Result:
    """From the values of the two quantities along the axes."""
    if axes.names == ("T", "P"):
        return calculator.solve(x, y, props, threads=threads)
    return calculator.flash(**dict(zip(axes.names, (x, y), strict=True)), props=props, threads=threads)


def planes_of(result: Result, axes: Axes, props: list[str]) -> Floats:
    """With the planes as the second dimension."""
    return np.stack([result[name] for name in axes.planes(props)], axis=1)


class Tabulated(Model):
    model: Model
    axes: Axes
    patches: Patches
    stored_properties: list[str]
    tolerance: float
    floors: Floats

    @abstractmethod
    def uses_solver(self, T: ArrayLike, P: ArrayLike) -> Any:
        """Which rows lie in the range but in no patch. The arguments are those of `axes.names`."""
