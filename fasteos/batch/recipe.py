"""How a job names its model or table. With names and paths, it is small enough to go with every task."""

import functools
import os
from dataclasses import dataclass, replace
from typing import Any

from fasteos.calculator import Calculator
from fasteos.errors import UsageError
from fasteos.loading import load
from fasteos.models.reference_states import reference_state_of, state_name
from fasteos.units import parse_quantity

MIXING = ("basis", "kij", "base", "c6_split", "assign", "lab")


@dataclass(frozen=True)
class Recipe:
    """Each of the first four is a name or a path, or the object itself."""

    fluid: Any = None
    model: Any = None
    params: Any = None
    table: Any = None
    volume_shift: Any = None  # m3/mol, or text with a unit
    molar_mass: Any = None  # kg/mol, likewise
    reference_state: str | None = None
    # For mixtures, as `load` takes them.
    basis: Any = None
    kij: Any = None
    base: Any = None
    c6_split: Any = None
    assign: Any = None
    lab: Any = None

    def __post_init__(self) -> None:
        for name in ("params", "table"):
            if isinstance(value := getattr(self, name), os.PathLike):
                object.__setattr__(self, name, os.fspath(value))
        for name, dimension in (("volume_shift", "molar volume"), ("molar_mass", "molar mass")):
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, parse_quantity(dimension, value, None))

        for name in MIXING:
            if isinstance(value := getattr(self, name), tuple | list):  # an option that can be repeated
                object.__setattr__(self, name, tuple(value) or None)
        if self.reference_state is not None:
            object.__setattr__(self, "reference_state", state_name(self.reference_state))

    def check(self, fluid_by_row: bool = False, composition: bool = False) -> "Recipe":
        adjusted = self.params or self.volume_shift is not None or self.molar_mass
        if composition:
            if self.fluid or self.table or adjusted or fluid_by_row or not isinstance(self.model, str | None):
                raise UsageError("--composition takes the mixture from each row, so it goes with a model's name alone.")
            return self
        adjusted = adjusted or any(getattr(self, name) is not None for name in MIXING)
        loaded = isinstance(self.model, Calculator)
        if loaded and (self.fluid or self.table or adjusted or fluid_by_row):
            raise UsageError("A loaded model or table already has its fluid and parameters. Leave those out.")
        if fluid_by_row and (self.fluid or self.table or adjusted):
            raise UsageError("--fluid-col goes with --model only, not with a fluid, parameters or a table.")
        if not (fluid_by_row or loaded or self.fluid or self.params or self.table):
            raise UsageError("Say which fluid: give --fluid NAME, --params FILE or --table FILE; or --composition.")
        if self.table and adjusted:
            raise UsageError("A table carries its own parameters, so --table cannot go with others.")
        return self

    @property
    def paths(self) -> dict[str, str]:
        files = {"params": self.params, "table": self.table}
        return {name: path for name, path in files.items() if isinstance(path, str) and os.path.isfile(path)}

    def from_anywhere(self) -> "Recipe":
        """A cluster's workers have other working folders."""
        return replace(self, **{name: os.path.abspath(path) for name, path in self.paths.items()})

    def load(self) -> Calculator:
        """Loaded once in each process, and again if its file has changed."""
        parts = (part for each in vars(self).values() for part in (each if isinstance(each, tuple) else [each]))
        if not all(isinstance(each, str | float | None) for each in parts):
            return _load.__wrapped__(self, ())
        stats = ((os.path.abspath(path), os.stat(path)) for path in self.paths.values())
        return _load(self, tuple((path, each.st_ino, each.st_size, each.st_mtime_ns) for path, each in stats))


def _in_state(calculator: Calculator, wanted: str | None) -> Calculator:
    if wanted not in (None, own := reference_state_of(calculator.fluid)):
        raise UsageError(f"This table or loaded model has the {own} reference state, not {wanted}. Make it again.")
    return calculator


@functools.lru_cache(maxsize=4)
def _load(recipe: Recipe, versions: tuple[Any, ...]) -> Calculator:
    if isinstance(recipe.model, Calculator):
        return _in_state(recipe.model, recipe.reference_state)
    if recipe.table is None:
        changes = {name: getattr(recipe, name) for name in ("volume_shift", "molar_mass", "reference_state", *MIXING)}
        return load(recipe.fluid, recipe.model, recipe.params, **changes)
    from fasteos.tables import Table

    table = recipe.table if isinstance(recipe.table, Table) else Table.open(recipe.table)
    load(recipe.fluid, recipe.model, table.parameters)  # refuses a fluid or a model that is not the table's
    return _in_state(table, recipe.reference_state)
