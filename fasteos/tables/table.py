"""A table that answers the same calls as a model."""

import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.loading import load
from fasteos.models.reference_states import reference_state_of
from fasteos.models.shared.base import Model
from fasteos.models.shared.edges import beyond
from fasteos.models.shared.saturation import Saturation
from fasteos.parameters import ParameterSet
from fasteos.properties import PROPERTIES, Needs
from fasteos.quantities import QUANTITIES, Quantity
from fasteos.reasons import Case
from fasteos.runtime.arrays import Codes, Floats, flatten
from fasteos.runtime.atomic import replacing
from fasteos.status import STABLE, Status
from fasteos.tables import storage
from fasteos.tables.patches import Axes, Patches, kernel_block
from fasteos.tables.refinement import Refiner, planes
from fasteos.tables.tabulated import Tabulated
from fasteos.tables.verification import verify
from fasteos.version import __version__
from fasteos_kernels import table as kernel

TIGHTEST_TOLERANCE = 1e-11  # the exact models' own rounding noise is not far below
DEFAULT_MAX_SIZE = 64e6  # bytes
ATTEMPTS = 3


class Handle(NamedTuple):
    """What `fasteos.tables.lookup` takes. It holds an address, so it is good in this process only."""

    table: Floats
    model: Floats
    solver: int

    def __reduce__(self) -> Any:
        raise TypeError("A table's handle cannot leave its process. Send the Table, and take .handle there.")


def _span(quantity: Quantity, span: Any, lowest: float) -> tuple[float, float]:
    name = quantity.label
    try:
        low, high = map(quantity.parse, span)
    except (TypeError, ValueError):
        raise FasteosError(f"Give the {name} range as two numbers, not {span!r}.") from None
    if not lowest < low < high < math.inf or high - low < 1e-9 * abs(high):
        raise FasteosError(
            f"The {name} range must rise{' and lie above zero' * (lowest == 0)}; got {low:g} to {high:g}."
        )
    return low, high


class Table(Tabulated):
    """Polynomial patches within a tolerance of `model`. Rows that no patch covers are solved exactly."""

    _opened = False

    def __init__(self, model: Model, axes: Axes, patches: Patches, description: dict[str, Any]) -> None:
        """Use `build` or `open`."""
        self.model, self.parameters, self.axes, self.patches, self._description = (
            model,
            model.parameters,
            axes,
            patches,
            description,
        )
        self.stored_properties: list[str] = description["properties"]
        self.tolerance: float = description["tolerance"]
        self.floors = np.array(description["error_floors"])
        self._block = kernel_block(axes, patches, model.equation.limits)

    @classmethod
    def build(
        cls,
        model: Model | str | Fluid,
        T: tuple[float, float],
        P: tuple[float, float],
        tolerance: float = 1e-6,
        props: Iterable[str] | str | None = None,
        *,
        max_size: float = DEFAULT_MAX_SIZE,
        threads: int | None = None,
    ) -> "Table":
        """Tabulate a model, or a fluid's default model, between these temperatures (K) and pressures (Pa).

        `tolerance` is the largest relative error, of density and of each of `props`. `max_size` is in bytes.
        """
        model = model if isinstance(model, Model) else load(model)
        names = [name for name in model.check(props) if PROPERTIES[name].needs > Needs.DENSITY]
        if not TIGHTEST_TOLERANCE <= tolerance <= 0.1:
            raise FasteosError(
                f"The tolerance is relative, and must be from {TIGHTEST_TOLERANCE:g} to 0.1; got {tolerance:g}."
            )
        axes = Axes.spanning(
            _span(QUANTITIES["T"], T, 0), _span(QUANTITIES["P"], P, -math.inf if model.liquid_only else 0)
        )
        random = np.random.default_rng(0)
        sample = model.solve(*axes.states(*(random.uniform(0, cells, 20_000) for cells in axes.shape)), names)
        if (sample.status > Status.EXTRAPOLATED).all():
            raise FasteosError(
                f"The {model.name} model has no values for {model.fluid.name} in that range. Check its units."
            )
        typical = np.nanmedian(abs(planes(sample)), axis=0)
        floors = typical * [False, *(PROPERTIES[name].signed for name in names)]
        limits = model.equation.limits
        description = {
            "built_by": f"fasteos {__version__}",
            "axes": asdict(axes),
            "tolerance": tolerance,
            "properties": names,
            "error_floors": floors.tolist(),
            "critical_point": [limits.critical_temperature, limits.critical_pressure]
            if limits.critical_temperature < math.inf
            else None,
            "parameters": model.parameters.to_dict(),
        }
        patch_bytes = 18 + 8 * len(kernel.POWERS) * (1 + len(names))
        for attempt in range(ATTEMPTS):
            refiner = Refiner(model, axes, names, tolerance, floors, threads, safety=0.5 / 4**attempt)
            table = cls(
                model, axes, refiner.refine((max_size - len(str(description)) * 2 - 4096) / patch_bytes), description
            )
            description["verification"] = verify(table, random, threads)
            if description["verification"]["max_error"] <= tolerance:
                return table
        raise FasteosError(
            f"The {model.name} model is too rough here for a tolerance of {tolerance:g}. "
            "Loosen it, or narrow the range."
        )

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> "Table":
        return cls._decode(storage.read(Path(path)), str(path), os.path.abspath(path))

    @classmethod
    def _decode(cls, content: bytes, origin: str = "The table", file: str | None = None) -> "Table":
        description, axes, patches = storage.decode(content, origin)
        parameters = replace(ParameterSet.from_dict(description.get("parameters"), origin), file=file)
        table = cls(load(params=parameters), axes, patches, description)
        table._content, table._opened = content, file is not None
        return table

    @cached_property
    def _content(self) -> bytes:
        return storage.encode(self._description, self.patches)

    def __reduce__(self) -> Any:
        return self._decode, (self._content,)

    def __repr__(self) -> str:
        return f"<fasteos table of {self.model.name} for {self.fluid.name}, tolerance {self.tolerance:g}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        # A table that is saved over its own file changes nothing.
        with replacing(Path(path), reads=[] if self._opened else self.files) as file:
            file.write(self._content)

    @cached_property
    def checksum(self) -> str:
        return storage.checksum(self._content, "The table")

    @property
    def info(self) -> dict[str, Any]:
        """The model, range, tolerance and size, and the errors that the build measured."""
        return {
            "fluid": self.fluid.name,
            "model": self.model.name,
            "parameter_set": self.parameters.name,
            "reference_state": reference_state_of(self.fluid),
            "temperature_K": list(self.axes.temperature_K),
            "pressure_Pa": list(self.axes.pressure_Pa),
            "properties": self.stored_properties,
            "tolerance": self.tolerance,
            **self._description["verification"],
            "patches": len(self.patches.boxes),
            "size_bytes": len(self._content),
        }

    @cached_property
    def handle(self) -> Handle:
        """The first argument of the functions in `fasteos.tables.lookup`."""
        return Handle(self._block, self.model.solver.block, self.model.solve_kernel.address)

    @property
    def properties(self) -> tuple[str, ...]:
        return tuple(
            name for name, each in PROPERTIES.items() if each.needs == Needs.DENSITY or name in self.stored_properties
        )

    def _why_not(self, name: str) -> str:
        return "this table was built without it (see `fasteos table build --props`)"

    def explain(self, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        edges = (*self.axes.temperature_K, *self.axes.pressure_Pa)
        yield from beyond(Status.OUT_OF_RANGE, columns["T"], columns["P"], edges, "the table")
        yield from self.model.explain(request, columns)

    def prepare(self, props: Iterable[str] = ()) -> None:
        self.model.prepare(props)
        self.density(self.axes.temperature_K[0], self.axes.pressure_Pa[0])

    def pressure(self, T: ArrayLike, density: ArrayLike, *, threads: int | None = None) -> Any:
        """Pa, from kg/m3, by the exact model."""
        return self.model.pressure(T, density, threads=threads)

    def saturation(
        self,
        T: ArrayLike | None = None,
        *,
        P: ArrayLike | None = None,
        props: Iterable[str] | str | None = None,
        threads: int | None = None,
    ) -> Saturation:
        """By the exact model."""
        return self.model.saturation(T, P=P, props=props, threads=threads)

    def uses_solver(self, T: ArrayLike, P: ArrayLike) -> Any:
        """Which rows lie in the range but in no patch."""
        (T, P), restore = flatten(*self._in_si(T=T, P=P))
        status = np.empty(T.size, np.uint8)
        kernel.solve(self._block, 0, T, P, np.empty(T.size), np.empty(T.size, np.uint8), status)
        return restore(status == Status.NOT_CONVERGED)

    def solve_rows(
        self, T: Floats, P: Floats, request: int, density: Floats, phase: Codes, status: Codes, props: dict[str, Floats]
    ) -> None:
        for plane, name in enumerate(self.stored_properties, 1):
            if name in props:
                kernel.solve(self._block, plane, T, P, props[name], phase, status)
        kernel.solve(self._block, 0, T, P, density, phase, status)
        if derived := {name: column for name, column in props.items() if name not in self.stored_properties}:
            self.model.derive(T, P, density, phase, status, derived)
        uncovered = status == int(Status.NOT_CONVERGED)
        if request != STABLE:  # patches hold the stable phase only
            uncovered |= (status <= int(Status.EXTRAPOLATED)) & (phase != request)
        if (rows := np.flatnonzero(uncovered)).size:
            exact_density, exact_phase, exact_status = density[rows], phase[rows], status[rows]
            exact_props = {name: np.empty(rows.size) for name in props}
            self.model.solve_rows(T[rows], P[rows], request, exact_density, exact_phase, exact_status, exact_props)
            density[rows], phase[rows], status[rows] = exact_density, exact_phase, exact_status
            for name, column in props.items():
                column[rows] = exact_props[name]

    def export(
        self, path: str | os.PathLike[str], format: str, tolerance: float = 1e-3, shape: tuple[int, int] | None = None
    ) -> dict[str, Any]:
        """Write a rectangular grid for "moose" or "openfoam", and return the error of interpolating it linearly.

        `shape` is the number of temperatures and of pressures. Without it, the grid is refined towards `tolerance`.
        """
        from fasteos.tables.export import export

        return export(self, Path(path), format, tolerance, shape)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the density surface and the error map."""
        from fasteos.tables.plot import plot_table

        plot_table(self, path)
