"""A model's parameters for one fluid, and their versioned file format."""

import json
import math
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.runtime.atomic import replacing

FORMAT = "fasteos-parameters"
VERSION = 1

PUBLISHED = "as published"
GENERALISED = "as published, from the fluid's critical constants"
FITTED_TO_MEASUREMENTS = "fitted to measurements"
FITTED_TO_REFERENCE = "fitted to a reference equation"


@dataclass(frozen=True)
class ParameterSet:
    """Everything needed to rebuild a model. Rows outside `range` are extrapolated."""

    model: str
    fluid: Fluid
    values: dict[str, Any]
    name: str = "default"
    origin: str = PUBLISHED
    source: str = ""
    units: dict[str, str] = field(default_factory=dict)
    range: dict[str, Any] = field(default_factory=dict)
    statistics: dict[str, Any] = field(default_factory=dict)
    file: str | None = field(default=None, compare=False, repr=False, kw_only=True)  # where it was read from

    @property
    def is_mixture(self) -> bool:
        return isinstance(self.values, dict) and "components" in self.values

    def entry(self) -> dict[str, Any]:
        """The set without its model and fluid, as the catalogue stores it."""
        described = {key: getattr(self, key) for key in ("name", "origin", "source", "range", "statistics", "units")}
        return described | {"parameters": self.values}

    @classmethod
    def from_entry(cls, model: str, fluid: Fluid, entry: dict[str, Any]) -> "ParameterSet":
        keys = ("name", "origin", "source", "range", "statistics", "units")
        if "melting" in entry:  # a shipped set's bound, for a fluid without a melting line
            fluid = replace(fluid, melting=entry["melting"])
        return cls(model, fluid, entry["parameters"], **{key: entry[key] for key in keys if key in entry})

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "version": VERSION,
            "model": self.model,
            **self.entry(),
            "fluid": self.fluid.to_dict(),
        }

    @classmethod
    def from_dict(cls, stored: Any, origin: str = "The parameter set") -> "ParameterSet":
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise FasteosError(f"{origin} is not a fasteos parameter file. `fasteos fit` writes one.")
        check_version(stored.get("version"), VERSION, origin)
        try:
            return cls.from_entry(stored["model"], Fluid.from_dict(stored["fluid"]), stored)
        except (KeyError, TypeError) as error:
            raise FasteosError(f"{origin} is incomplete or damaged: {error!r}.") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        # Saving a set over its own parameter file is an edit. Saving it over the table that it came from is a loss.
        with replacing(Path(path), reads=[] if _is_parameter_file(self.file) else [self.file]) as file:
            file.write(json.dumps(self.to_dict(), indent=1, allow_nan=False).encode() + b"\n")

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "ParameterSet":
        try:
            stored = json.loads(Path(path).read_bytes(), parse_constant=_finite, parse_float=_finite)
        except OSError as error:
            raise FasteosError(f"Cannot read the parameter file {path}: {error.strerror}.") from None
        except RecursionError:
            raise FasteosError(f"{path} is not a valid JSON parameter file: it is nested too deeply.") from None
        except ValueError as error:
            raise FasteosError(f"{path} is not a valid JSON parameter file: {error}.") from None
        return replace(cls.from_dict(stored, str(path)), file=os.path.abspath(path))


def is_feos_file(params: Any) -> bool:
    """Return whether it names a file that holds a JSON list of records, as those of FeOs do."""
    if not (isinstance(params, str | os.PathLike) and os.path.isfile(params) and os.access(params, os.R_OK)):
        return False
    with open(params, "rb") as file:
        return bool(re.match(rb"(\xef\xbb\xbf)?\s*\[\s*\{", file.read(1000)))


def _is_parameter_file(path: str | None) -> bool:
    try:
        return bool(path and ParameterSet.open(path))
    except FasteosError:
        return False


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return number


def check_version(version: Any, newest: int, origin: str) -> None:
    """Refuse a stored file that this release cannot read whole."""
    if not isinstance(version, int) or version < 1:
        raise FasteosError(f"{origin} has no valid format version.")
    if version > newest:
        raise FasteosError(
            f"{origin} has format version {version}, and this fasteos reads up to {newest}. Upgrade fasteos."
        )
