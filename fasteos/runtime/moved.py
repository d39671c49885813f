"""Keeps modules importable under the names that an earlier release gave them."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

MOVED = {
    "arrays": "runtime.arrays",
    "threads": "runtime.threads",
    "calculator": "released",
    "kernels": "models.kernels",
    "frames": "io.frames",
    "plotting": "io.plotting",
    "recipe": "batch.recipe",
    "deviation": "fitting.deviation",
    "io.atomic": "runtime.atomic",
    "io.measurements": "fitting.measurements",
    "io.units": "units",
    "models.catalogue": "catalogue",
    "models.spellings": "catalogue.spellings",
    "models.transport": "transport",
    "models.shared": "solvers",
    "models.shared.base": "model",
    "models.shared.equation_of_state": "models.equation_of_state",
    **{f"models.shared.{name}": f"solvers.{name}" for name in ("block", "critical", "edges", "flash", "line")},
    **{f"models.shared.{name}": f"solvers.{name}" for name in ("guide", "saturation", "terms")},
}


class MovedModules:
    """A finder and its loader. Their base classes are slow to import."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        return ModuleSpec(name, cast(Any, self)) if package == "fasteos" and inner in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(f"fasteos.{MOVED[module.__name__.partition('.')[2]]}")
