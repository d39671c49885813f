"""Fitting equations to measurements, or to a reference equation."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fasteos.fitting.procedure import Fit, fit, fit_reference

__all__ = ["Fit", "fit", "fit_reference"]


def __getattr__(name: str) -> Any:
    """The fits import SciPy, which reading measurements and comparing with them need not wait for."""
    if name in __all__:
        return getattr(importlib.import_module("fasteos.fitting.procedure"), name)
    raise AttributeError(f"module 'fasteos.fitting' has no attribute {name!r}")
