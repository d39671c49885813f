"""Fluid density for millions of (T, P) rows, each one right or flagged."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.runtime import forks  # noqa: F401  (it must be there before any fork)
from fasteos.runtime.moved import MOVED, MovedModules
from fasteos.version import __version__

if TYPE_CHECKING:
    from fasteos.batch.jobs import grid, run
    from fasteos.batch.summary import Summary
    from fasteos.calculation import Calculation, Solved
    from fasteos.comparison import Comparison, compare
    from fasteos.expression import expr
    from fasteos.fitting import Fit, fit, fit_reference
    from fasteos.io.record import Choice, Reading
    from fasteos.listing import list_fluids
    from fasteos.loading import density, find_fluid, load, parameter_sets, pressure
    from fasteos.mixture import Mixture
    from fasteos.model import Model
    from fasteos.models.explicit import DensityModel, GibbsModel
    from fasteos.models.helmholtz import HelmholtzModel
    from fasteos.models.mixtures.envelope import Envelope
    from fasteos.parameters import ParameterSet
    from fasteos.quantities import Quantity
    from fasteos.registry import load_plugin, register
    from fasteos.result import Flash, Result
    from fasteos.runtime.attributes import UnitAttributeWarning, unit_attributes
    from fasteos.saturation import Saturation
    from fasteos.status import Phase, Status
    from fasteos.tables import Table

sys.meta_path.insert(0, MovedModules())

# Each is imported at first use, so that a program waits only for the libraries that it needs.
_MODULES = {
    "batch.jobs": ("grid", "run"),
    "batch.summary": ("Summary",),
    "calculation": ("Calculation", "Solved"),
    "result": ("Flash", "Result"),
    "quantities": ("Quantity",),
    "comparison": ("Comparison", "compare"),
    "expression": ("expr",),
    "fitting": ("Fit", "fit", "fit_reference"),
    "io.record": ("Choice", "Reading"),
    "listing": ("list_fluids",),
    "loading": ("density", "find_fluid", "load", "parameter_sets", "pressure"),
    "mixture": ("Mixture",),
    "models.mixtures.envelope": ("Envelope",),
    "model": ("Model",),
    "saturation": ("Saturation",),
    "models.explicit": ("DensityModel", "GibbsModel"),
    "models.helmholtz": ("HelmholtzModel",),
    "registry": ("load_plugin", "register"),
    "parameters": ("ParameterSet",),
    "runtime.attributes": ("UnitAttributeWarning", "unit_attributes"),
    "status": ("Phase", "Status"),
    "tables": ("Table",),
}

__all__ = [
    "Calculation",
    "Choice",
    "Comparison",
    "DensityModel",
    "Envelope",
    "FasteosError",
    "Fit",
    "Flash",
    "Fluid",
    "GibbsModel",
    "HelmholtzModel",
    "Mixture",
    "Model",
    "ParameterSet",
    "Phase",
    "Quantity",
    "Reading",
    "Result",
    "Saturation",
    "Solved",
    "Status",
    "Summary",
    "Table",
    "UnitAttributeWarning",
    "__version__",
    "compare",
    "density",
    "expr",
    "find_fluid",
    "fit",
    "fit_reference",
    "grid",
    "list_fluids",
    "load",
    "load_plugin",
    "parameter_sets",
    "pressure",
    "register",
    "run",
    "unit_attributes",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return globals().setdefault(name, getattr(importlib.import_module(f"fasteos.{module}"), name))
    if name in (*MOVED, "catalogue"):
        return importlib.import_module(f"fasteos.{name}")
    raise AttributeError(f"module 'fasteos' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
