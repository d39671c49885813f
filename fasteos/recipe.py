"""How the command line names a calculator. Small enough to send to a cluster with every task."""

import functools
import os
from dataclasses import dataclass

from fasteos.calculator import Calculator
from fasteos.loading import load


@dataclass(frozen=True)
class Recipe:
    fluid: str | None = None
    model: str | None = None
    params: str | None = None
    table: str | None = None
    volume_shift: float | None = None  # m3/mol
    molar_mass: float | None = None  # kg/mol

    def load(self) -> Calculator:
        """Loaded once in each process, and again if its file has changed."""
        path = self.table or self.params
        return _load(self, os.stat(path).st_mtime_ns if path and os.path.isfile(path) else 0)


@functools.lru_cache(maxsize=4)
def _load(recipe: Recipe, modified: int) -> Calculator:
    if recipe.table is None:
        return load(
            recipe.fluid, recipe.model, recipe.params, volume_shift=recipe.volume_shift, molar_mass=recipe.molar_mass
        )
    from fasteos.tables import Table

    table = Table.open(recipe.table)
    load(recipe.fluid, recipe.model, table.parameters)  # refuses a fluid or a model that is not the table's
    return table
