"""What an array's attributes say of it: its unit, and how its numbers are packed, as in the CF conventions."""

import os
import sys
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

_PACKAGE = os.path.dirname(os.path.dirname(__file__))
_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value")


class UnitAttributeWarning(UserWarning):
    """An input was converted because of an attribute, which may have outlived a conversion of the caller's own."""


class unit_attributes:
    """Turn the reading of `units` and packing attributes on or off, for the process or for a `with` block.

    With `False`, the numbers of xarray, netCDF4, h5py and Zarr arrays are taken as they are, in SI units.
    """

    are_read = True

    def __init__(self, read: bool) -> None:
        self._before = unit_attributes.are_read
        unit_attributes.are_read = read

    def __enter__(self) -> None:
        return None

    def __exit__(self, *error: object) -> None:
        unit_attributes.are_read = self._before


def attributes_of(values: Any) -> dict[str, Any]:
    """Return the attributes that change what an array's numbers mean."""
    if not unit_attributes.are_read:
        return {}
    if hasattr(type(values), "ncattrs"):  # netCDF4, which unpacks by itself unless it is told not to
        stored = {key: values.getncattr(key) for key in values.ncattrs() if not (values.scale and key in _PACKING)}
    else:
        stored = getattr(values, "attrs", None) if hasattr(values, "shape") else None  # type: ignore[assignment]
    found = {key: stored[key] for key in ("units", *_PACKING) if key in stored} if isinstance(stored, Mapping) else {}
    if "units" in found:
        text = np.asarray(found["units"]).item()
        found["units"] = text.decode(errors="replace") if isinstance(text, bytes) else str(text or "")
    return found


def unpacked(values: Any, attributes: Mapping[str, Any]) -> Any:
    """Return the values as floats, with NaN for those that are missing. Labels stay, and so does laziness."""
    if not hasattr(values, "where"):  # a variable in a file
        values = np.ma.asarray(values[...])
    numbers = values.astype(np.float64)
    for key in ("_FillValue", "missing_value"):
        for code in np.ravel(attributes.get(key, ())):
            is_there = values != code
            numbers = numbers.where(is_there) if hasattr(numbers, "where") else np.ma.masked_where(~is_there, numbers)
    if "scale_factor" in attributes or "add_offset" in attributes:
        scale, offset = (np.asarray(attributes.get(*each)).item() for each in (("scale_factor", 1), ("add_offset", 0)))
        numbers = numbers * scale + offset
    return numbers


def announce(label: str, attributes: Mapping[str, Any]) -> None:
    """Warn, as Python does once for each line of the caller's, that an attribute has changed an input."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    said = ", ".join(f"{key}={value}" for key, value in attributes.items() if key in ("units", *_PACKING[:2]))
    warnings.warn(
        f"The {label} is converted to SI by its attributes ({said}). Arithmetic keeps attributes, so if you have "
        "converted it yourself, clear them or call fasteos.unit_attributes(False).",
        UnitAttributeWarning,
        stacklevel=level,
    )
