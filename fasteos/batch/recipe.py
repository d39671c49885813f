"""How a job names its model or table. With names and paths, it is small enough to go with every task."""

import functools
import os
import pickle
import sys
from dataclasses import dataclass, replace
from typing import Any

from fasteos import registry
from fasteos.errors import UsageError
from fasteos.loading import load
from fasteos.model import Model
from fasteos.model_options import OF_MIXTURES, OPTIONS, ModelOptions
from fasteos.models.reference_states import reference_state_of, state_name
from fasteos.quantities import assignments
from fasteos.units import parse_quantity


@dataclass(frozen=True)
class Parcel:
    """A model of the user's own, with its class's code, for workers that cannot import it."""

    kind: bytes
    model: bytes

    @classmethod
    def of(cls, model: Model) -> "Parcel":
        import cloudpickle

        module = sys.modules.get(model.formula_class.__module__)
        is_new = module is not None and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
        if is_new:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cls(cloudpickle.dumps(model.formula_class), cloudpickle.dumps(model))
        finally:
            if is_new:
                cloudpickle.unregister_pickle_by_value(module)

    def open(self) -> Model:
        registry.register(pickle.loads(self.kind))  # by which a table finds it
        return pickle.loads(self.model)


@dataclass(unsafe_hash=True)
class Recipe(ModelOptions):
    """Each is a name or a path, or the object itself."""

    fluid: Any = None
    model: Any = None
    params: Any = None
    table: Any = None

    def __post_init__(self) -> None:
        for name in ("params", "table"):
            if isinstance(value := getattr(self, name), os.PathLike):
                setattr(self, name, os.fspath(value))
        for name, facts in OPTIONS.items():
            value = getattr(self, name)
            if facts["dimension"] and isinstance(value, str):
                setattr(self, name, parse_quantity(facts["dimension"], value, None))
            elif isinstance(value, tuple | list):  # an option that can be repeated
                setattr(self, name, tuple(value) or None)
        self.set = self.set or None
        if self.reference_state is not None:
            self.reference_state = state_name(self.reference_state)

    def check(self, fluid_by_row: bool = False, composition: bool = False) -> "Recipe":
        """Return it, unless its parts cannot go together."""
        changes = self.model_options().keys() - {"reference_state"}
        if composition:
            is_adjusted = self.params or changes - {*OF_MIXTURES, "base"}
            if self.fluid or self.table or is_adjusted or fluid_by_row or not isinstance(self.model, str | None):
                raise UsageError(
                    "`composition=True` takes the mixture from each row, so it goes with a model's name alone."
                )
            return self
        is_loaded, is_adjusted = isinstance(self.model, Model), self.params or changes
        if is_loaded and (self.fluid or self.table or self.params or changes - {"set"} or fluid_by_row):
            raise UsageError("A loaded model or table already has its fluid and parameters. Leave those out.")
        if fluid_by_row and (self.fluid or self.table or is_adjusted):
            raise UsageError("`fluid_col=` goes with `model=` only, not with a fluid, parameters or a table.")
        if not (fluid_by_row or is_loaded or self.fluid or self.params or self.table or self._model_has_a_fluid()):
            raise UsageError(
                "Say which fluid: give `fluid=NAME`, `params=FILE` or `table=FILE`; or `composition=True`."
            )
        if self.table and is_adjusted:
            raise UsageError("A table carries its own parameters, so `table=` cannot go with others.")
        return self

    def _model_has_a_fluid(self) -> bool:
        return any(each.name == self.model and each.own_fluid() for each in registry.each_model())

    @property
    def paths(self) -> dict[str, str]:
        files = {"params": self.params, "table": self.table}
        return {name: path for name, path in files.items() if isinstance(path, str) and os.path.isfile(path)}

    def from_anywhere(self) -> "Recipe":
        """Return it for a cluster's workers, which have other working folders, and none of the user's code."""
        if (self.fluid or self.params or self.table or isinstance(self.model, Model) or self._model_has_a_fluid()) and (
            not registry.is_shipped((model := self.load()).formula_class)
        ):
            return Recipe(model=Parcel.of(model))
        return replace(self, **{name: os.path.abspath(path) for name, path in self.paths.items()})

    def load(self) -> Model:
        """Return the model. It is loaded once in each process, and again if its file has changed."""
        parts = (part for each in vars(self).values() for part in (each if isinstance(each, tuple) else [each]))
        if not all(isinstance(each, str | float | Parcel | None) for each in parts):
            return _load.__wrapped__(self, ())
        stats = ((os.path.abspath(path), os.stat(path)) for path in self.paths.values())
        versions = tuple((path, each.st_ino, each.st_size, each.st_mtime_ns) for path, each in stats)
        return _load(self, () if isinstance(self.model, Parcel) else (registry.generation, *versions))


def _in_state(model: Model, wanted: str | None) -> Model:
    if wanted not in (None, own := reference_state_of(model.fluid)):
        raise UsageError(f"This table or loaded model has the {own} reference state, not {wanted}. Make it again.")
    return model


@functools.lru_cache(maxsize=4)
def _load(recipe: Recipe, versions: tuple[Any, ...]) -> Model:
    options = recipe.model_options()
    values = assignments(options.pop("set", None), "`set=`")
    if isinstance(recipe.model, Parcel):
        return recipe.model.open()
    if isinstance(recipe.model, Model):
        model = recipe.model
        if values:
            model = model.formula_class.from_parameters(model.adjusted(values))
        return _in_state(model, recipe.reference_state)
    if recipe.table is None:
        return load(recipe.fluid, recipe.model, recipe.params, **options, set=values)
    from fasteos.tables import Table

    table = recipe.table if isinstance(recipe.table, Table) else Table.open(recipe.table)
    load(recipe.fluid, recipe.model, table.parameters)  # refuses a fluid or a model that is not the table's
    return _in_state(table, recipe.reference_state)
