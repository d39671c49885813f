"""Fitting equations to measurements, or to a reference equation. Only this package imports SciPy."""

from fasteos.fitting.procedure import Fit, fit, fit_reference

__all__ = ["Fit", "fit", "fit_reference"]
