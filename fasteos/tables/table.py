"""A table that answers the same calls as a model."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fasteos.calculator import FLASH_COLUMNS, Calculator
from fasteos.errors import FasteosError
from fasteos.loading import load
from fasteos.models.reference_states import reference_state_of
from fasteos.pairs import Pair
from fasteos.parameters import ParameterSet
from fasteos.properties import OF_MIXTURES, PROPERTIES, Needs
from fasteos.quantities import QUANTITIES
from fasteos.reasons import Case
from fasteos.runtime.arrays import Codes, Floats, flatten
from fasteos.runtime.atomic import replacing
from fasteos.runtime.threads import MOST_ROWS
from fasteos.solvers.edges import beyond
from fasteos.solvers.flash import pair_option
from fasteos.solvers.saturation import Saturation
from fasteos.status import STABLE, Phase, Status
from fasteos.tables import storage
from fasteos.tables.patches import Axes, Patches, kernel_block
from fasteos.tables.planning import limits_of, plan
from fasteos.tables.refinement import Refiner
from fasteos.tables.tabulated import Tabulated, states_of
from fasteos.tables.verification import verify
from fasteos_kernels import table as kernel
from fasteos_kernels.flash import pairs
from fasteos_kernels.kernel import address_of

DEFAULT_MAX_SIZE = 64e6  # bytes
ATTEMPTS = 3
UNPICKLED = "A table's handle cannot leave its process. Send the Table, and take .handle there."


class Handle(NamedTuple):
    """What `fasteos.tables.lookup` takes. It holds an address, so it is good in this process only."""

    table: Floats
    model: Floats
    solver: int

    def __reduce__(self) -> Any:
        raise TypeError(UNPICKLED)


class FlashHandle(NamedTuple):
    """The same, of a table over another pair. Its names differ, so that the wrong look-up does not compile."""

    flash_table: Floats
    flash_model: Floats
    option: int
    quick: int
    careful: int

    def __reduce__(self) -> Any:
        raise TypeError(UNPICKLED)


class Table(Tabulated):
    """Polynomial patches within a tolerance of `model`. Rows that no patch covers are solved exactly."""

    _opened = False
    flash_chunk_rows = MOST_ROWS  # so that the few rows for the exact flash come in few calls

    def __init__(self, model: Any, axes: Axes, patches: Patches, description: dict[str, Any]) -> None:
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
        self._block = kernel_block(axes, patches, limits_of(model))

    @classmethod
    def build(
        cls,
        model: Any,
        T: tuple[float, float] | None = None,
        P: tuple[float, float] | None = None,
        tolerance: float = 1e-6,
        props: Iterable[str] | str | None = None,
        *,
        max_size: float = DEFAULT_MAX_SIZE,
        threads: int | None = None,
        **ranges: tuple[float, float],
    ) -> "Table":
        """Tabulate a model, or a fluid's default model, between these temperatures (K) and pressures (Pa).

        Or give `P` with `enthalpy` or `entropy`, or `density` with `internal_energy`. `tolerance` is the largest
        relative error, of T, P, density and each of `props`. `max_size` is in bytes.
        """
        model = model if isinstance(model, Calculator) else load(model)
        axes, names, description = plan(model, ranges | {"T": T, "P": P}, tolerance, props)
        random, floors = np.random.default_rng(0), np.array(description["error_floors"])
        patch_bytes = 18 + 8 * len(kernel.POWERS) * floors.size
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
            **self.axes.ranges,
            "properties": self.stored_properties,
            "tolerance": self.tolerance,
            **self._description["verification"],
            "patches": len(self.patches.boxes),
            "size_bytes": len(self._content),
        }

    @cached_property
    def handle(self) -> Handle | FlashHandle:
        """The first argument of the functions in `fasteos.tables.lookup`."""
        if (pair := self.axes.pair) != ("T", "P"):
            addresses = pairs.quick.address, pairs.careful.address
            return FlashHandle(self._block, self.model.flasher.with_starts(pair), pair_option(pair), *addresses)
        if self.is_mixture:  # whose flash is not one kernel
            return Handle(self._block, self._block, 0)
        return Handle(self._block, self.model.solver.block, self.model.solve_kernel.address)

    @property
    def properties(self) -> tuple[str, ...]:
        held = (*self.stored_properties, *self.axes.names)
        plain = (name for name, each in PROPERTIES.items() if each.needs == Needs.DENSITY or name in held)
        return (*plain, *(name for name in OF_MIXTURES if name in self.model.properties))

    def _over(self) -> str:
        return "this table is over " + " and ".join(QUANTITIES[name].label for name in self.axes.pair)

    def _lacks(self, pair: Pair, request: int) -> str | None:
        return self.model._lacks(pair, request) if pair == self.axes.pair else f"{self._over()}. Use its model instead"

    def _why_not(self, name: str) -> str:
        if name not in self.model.properties:
            return self.model._why_not(name)
        return "this table was built without it (see `fasteos table build --props`)"

    def explain(self, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        edges = (*self.axes.x_range, *self.axes.y_range)
        yield from beyond(Status.OUT_OF_RANGE, columns["T"], columns["P"], edges, "the table")
        yield from self.model.explain(request, columns)

    def explain_flash(self, pair: Pair, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        for name, (low, high) in zip(self.axes.names, (self.axes.x_range, self.axes.y_range), strict=True):
            quantity = QUANTITIES[name]
            reason = f"the {quantity.label} is outside the table's {low:.6g} to {high:.6g} {quantity.unit.symbol}"
            yield Status.OUT_OF_RANGE, (columns[name] < low) | (columns[name] > high), reason
        yield from self.model.explain_flash(pair, request, columns)

    def prepare(self, props: Iterable[str] = ()) -> None:
        self.model.prepare(props)
        states_of(self, self.axes, self.axes.x_range[0], self.axes.y_range[0], [])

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
        """Which rows lie in the range but in no patch. For other axes, give the quantities of `axes.names`."""
        (T, P), restore = flatten(*self._in_si(**dict(zip(self.axes.names, (T, P), strict=True))))
        status = np.empty(T.size, np.uint8)
        kernel.solve(self._block, 0, T, P, np.empty(T.size), np.empty(T.size, np.uint8), status)
        return restore(status == Status.NOT_CONVERGED)

    def solve_rows(
        self, T: Floats, P: Floats, request: int, density: Floats, phase: Codes, status: Codes, props: dict[str, Floats]
    ) -> None:
        if self.axes.names != ("T", "P"):
            raise FasteosError(f"Cannot solve from T and P: {self._over()}. Give those, with --given or `flash`.")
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

    def flash_rows(self, pair: Pair, request: int, first: Floats, second: Floats, out: dict[str, Any]) -> None:
        if pair == ("T", "P"):
            return super().flash_rows(pair, request, first, second, out)
        planes = {name: plane for plane, name in enumerate(self.axes.planes(self.stored_properties))} | {pair[0]: -1}
        columns = np.array(
            [(address_of(out[name]), plane) for name, plane in planes.items() if name in out], np.float64
        )
        kernel.flash(self._block, len(columns), second, first, columns, out["phase"], out["status"])
        others = {name: column for name, column in out.items() if name not in planes and name not in FLASH_COLUMNS}
        derived = {name: column for name, column in others.items() if name in self.model.properties}
        self.model.derive(out["T"], out["P"], out["density"], out["phase"], out["status"], derived)
        uncovered = out["status"] == int(Status.NOT_CONVERGED)
        for name in others.keys() - derived.keys():  # one phase's own values are not stored
            out[name][:] = np.nan
            uncovered |= out["phase"] == int(Phase.TWO_PHASE)
        if (rows := np.flatnonzero(uncovered)).size:
            exact = {name: np.empty(rows.size, column.dtype) for name, column in out.items()}
            self.model.flash_rows(pair, request, first[rows], second[rows], exact)
            for name, column in out.items():
                column[rows] = exact[name]

    def export(
        self,
        path: str | os.PathLike[str],
        format: str,
        tolerance: float = 1e-3,
        shape: tuple[int, int] | None = None,
        T: Any = None,
    ) -> dict[str, Any]:
        """Write "moose", "openfoam", "rgp" or, at the temperature `T`, "eclipse"; and return the simulator's error.

        `shape` is the number of temperatures and of pressures. Without it, the grid is refined towards `tolerance`.
        """
        from fasteos.tables.export import export

        return export(self, Path(path), format, tolerance, shape, T)

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Draw the density surface and the error map."""
        from fasteos.tables.plot import plot_table

        plot_table(self, path)
