"""Turns whatever callers pass into flat float64 arrays, and results back into the callers' shape."""

import functools
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fasteos.errors import FasteosError

Floats: TypeAlias = NDArray[np.float64]
Codes: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]
Restore: TypeAlias = Callable[[NDArray[Any]], Any]


def _instances(values: tuple[Any, ...], module: str, name: str) -> list[Any]:
    """The values of a library's type. A library that is not imported cannot have made any."""
    kind = getattr(sys.modules.get(module), name, ())
    return [value for value in values if isinstance(value, kind)]


def _numbers(value: Any) -> Floats:
    if hasattr(value, "units") and hasattr(value, "magnitude"):
        raise FasteosError("Give plain numbers in SI units here, not quantities with units.")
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
        raise FasteosError(f"The inputs must be real numbers: {error}.") from None


def _unnamed(labelled: Any) -> Any:
    labelled.name = None  # xarray takes a Dask array's key for a name
    return labelled


def _from_xarray(values: tuple[Any, ...], labelled: list[Any]) -> tuple[tuple[Any, ...], Restore]:
    """Pair the values by dimension name, not by position."""
    xarray = sys.modules["xarray"]
    try:
        aligned = list(xarray.broadcast(*xarray.align(*labelled, join="exact")))
    except ValueError as error:
        raise FasteosError(f"The inputs' coordinates differ; align them first. {error}") from None
    dimensions, coordinates = aligned[0].dims, {name: axis for each in aligned for name, axis in each.coords.items()}
    values = tuple(aligned.pop(0) if isinstance(value, xarray.DataArray) else value for value in values)
    return values, lambda array: _unnamed(xarray.DataArray(array, coordinates, dimensions))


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


def is_lazy(values: Sequence[Any]) -> bool:
    """Whether any of them is a Dask array, bare or in xarray."""
    if "dask.array" not in sys.modules:
        return False
    labelled = _instances(tuple(values), "xarray", "DataArray")
    return bool(_instances(tuple(values), "dask.array", "Array")) or any(each.chunks is not None for each in labelled)


def lazily(function: Callable[..., Sequence[NDArray[Any]]], values: Sequence[Any], kinds: Sequence[type]) -> list[Any]:
    """Dask arrays of these types, from a function of flat rows that will be called for each block."""
    dask = sys.modules["dask.array"]
    labelled = _instances(tuple(values), "xarray", "DataArray")
    paired, wrap = _from_xarray(tuple(values), labelled) if labelled else (values, lambda array: array)
    bare = [each.data if _instances((each,), "xarray", "DataArray") else each for each in paired]
    try:
        arrays = dask.broadcast_arrays(*(each if isinstance(each, dask.Array) else _numbers(each) for each in bare))
    except ValueError as error:
        raise FasteosError(f"The inputs cannot be broadcast together: {error}") from None

    def block(*pieces: Any) -> Any:
        rows, _ = flatten(*pieces)
        results = tuple(each.reshape(np.shape(pieces[0])) for each in function(*rows))
        return results if len(kinds) > 1 else results[0]

    signature = "->".join(",".join(["()"] * len(side)) for side in (arrays, kinds))
    results = dask.apply_gufunc(block, signature, *arrays, output_dtypes=kinds if len(kinds) > 1 else kinds[0])
    return [wrap(each) for each in (results if len(kinds) > 1 else [results])]


def elementwise(
    function: Callable[..., Sequence[NDArray[Any]]], values: Sequence[Any], kinds: Sequence[type], threads: int | None
) -> list[Any]:
    """Call `function(threads, *rows)`, and give its results the inputs' form. Dask brings its own threads."""
    if is_lazy(values):
        return lazily(functools.partial(function, 1), values, kinds)
    rows, restore = flatten(*values)
    return [restore(each) for each in function(threads, *rows)]
