"""Turns whatever callers pass into flat float64 arrays, and results back into the callers' shape."""

import sys
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fasteos.errors import FasteosError

Floats: TypeAlias = NDArray[np.float64]
Codes: TypeAlias = NDArray[np.uint8]
Restore: TypeAlias = Callable[[NDArray[Any]], Any]


def _instances(values: tuple[Any, ...], module: str, name: str) -> list[Any]:
    """The values of a library's type. A library that is not imported cannot have made any."""
    kind = getattr(sys.modules.get(module), name, ())
    return [value for value in values if isinstance(value, kind)]


def _numbers(value: Any) -> Floats:
    if hasattr(value, "units") and hasattr(value, "magnitude"):
        raise FasteosError("Give plain numbers in K, Pa and kg/m3, not quantities with units.")
    try:
        if _instances((value,), "pandas", "Series") and value.dtype.kind in "fiuO":
            return value.to_numpy(np.float64, na_value=np.nan)
        if _instances((value,), "numpy.ma", "MaskedArray"):
            return value.astype(np.float64).filled(np.nan)
        array = np.asarray(value)
        if array.dtype.kind not in "fiuO":
            raise TypeError(f"got values of type {array.dtype}")
        return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise FasteosError(f"Temperatures, pressures and densities must be real numbers: {error}.") from None


def _from_xarray(values: tuple[Any, ...], labelled: list[Any]) -> tuple[tuple[Any, ...], Restore]:
    """Pair the values by dimension name, not by position."""
    xarray = sys.modules["xarray"]
    try:
        aligned = list(xarray.broadcast(*xarray.align(*labelled, join="exact")))
    except ValueError as error:
        raise FasteosError(f"The inputs' coordinates differ; align them first. {error}") from None
    dimensions, coordinates = aligned[0].dims, {name: axis for each in aligned for name, axis in each.coords.items()}
    values = tuple(aligned.pop(0) if isinstance(value, xarray.DataArray) else value for value in values)
    return values, lambda array: xarray.DataArray(array, coordinates, dimensions)


def _unlabel(values: tuple[Any, ...]) -> tuple[tuple[Any, ...], Restore]:
    """The values paired up, and the function that puts their labels on a result."""
    if labelled := _instances(values, "xarray", "DataArray"):
        return _from_xarray(values, labelled)
    if series := _instances(values, "pandas", "Series"):
        index = series[0].index
        if not all(each.index.equals(index) for each in series):
            raise FasteosError("The inputs' indexes differ; align them first, or pass their .to_numpy().")
        return values, lambda array: sys.modules["pandas"].Series(array, index) if array.shape == index.shape else array
    return values, lambda array: array[()]


def flatten(*values: Any) -> tuple[list[Floats], Restore]:
    """Broadcast like a ufunc. Returns contiguous rows, and the function that gives a result the inputs' form."""
    if all(isinstance(value, float | int) for value in values):
        return [np.array([value], np.float64) for value in values], lambda rows: rows[0]
    values, wrap = _unlabel(values)
    arrays = [_numbers(value) for value in values]
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise FasteosError(f"The inputs' shapes, {shapes}, cannot be broadcast together.") from None
    return [np.broadcast_to(array, shape).ravel() for array in arrays], lambda rows: wrap(rows.reshape(shape))
