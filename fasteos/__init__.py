"""Fluid density for millions of (T, P) rows, each one right or flagged."""

import importlib
from typing import TYPE_CHECKING, Any

from fasteos.calculator import Result
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.loading import density, find_fluid, load, parameter_sets, pressure
from fasteos.models.shared.base import Model
from fasteos.models.shared.saturation import Saturation
from fasteos.parameters import ParameterSet
from fasteos.status import Phase, Status
from fasteos.version import __version__

if TYPE_CHECKING:
    from fasteos.comparison import compare
    from fasteos.expression import expr
    from fasteos.fitting import Fit, fit, fit_reference
    from fasteos.tables import Table

# Imported at first use, so that a program that only wants densities does not wait for Polars or SciPy.
_DEFERRED = {
    "compare": "comparison",
    "expr": "expression",
    "Fit": "fitting",
    "fit": "fitting",
    "fit_reference": "fitting",
    "Table": "tables",
}

__all__ = [
    "FasteosError",
    "Fit",
    "Fluid",
    "Model",
    "ParameterSet",
    "Phase",
    "Result",
    "Saturation",
    "Status",
    "Table",
    "__version__",
    "compare",
    "density",
    "expr",
    "find_fluid",
    "fit",
    "fit_reference",
    "load",
    "parameter_sets",
    "pressure",
]


def __getattr__(name: str) -> Any:
    if name not in _DEFERRED:
        raise AttributeError(f"module 'fasteos' has no attribute {name!r}")
    return getattr(importlib.import_module(f"fasteos.{_DEFERRED[name]}"), name)
