"""A table that answers the same calls as a model."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.loading import load
from fasteos.model import Model
from fasteos.models.equation_of_state import EquationOfState
from fasteos.models.reference_states import reference_state_of
from fasteos.pairs import Pair
from fasteos.parameters import ParameterSet
from fasteos.plan import Columns, Plan
from fasteos.properties import OF_MIXTURES, PROPERTIES, Needs
from fasteos.quantities import QUANTITIES
from fasteos.reasons import Case
from fasteos.runtime.arrays import Floats, flatten
from fasteos.runtime.atomic import replacing
from fasteos.runtime.threads import MOST_ROWS
from fasteos.saturation import Coexistence
from fasteos.solvers.edges import beyond
from fasteos.solvers.flash import pair_option
from fasteos.status import STABLE, Phase, Status
from fasteos.tables import storage
from fasteos.tables.patches import Axes, Patches, kernel_block
from fasteos.tables.planning import plan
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


def _is_unchanged(model: Any, description: dict[str, Any]) -> bool:
    """Return whether a model of the user's own still gives what it gave when the table was built."""
    return np.allclose(model.probe(tuple(description["properties"])), description["probe"], rtol=1e-11, atol=0)


class Table(Tabulated):
    """Polynomial patches within a tolerance of `model`. Rows that no patch covers are solved exactly."""

    _opened = False
    flash_chunk_rows = MOST_ROWS  # so that the few rows for the exact flash come in few calls

    def __init__(self, model: Model, axes: Axes, patches: Patches, description: dict[str, Any]) -> None:
        """Use `build` or `open`."""
        self.model, self.axes, self.patches, self._description = model, axes, patches, description
        self.name, self.parameters, self.splits = model.name, model.parameters, model.splits
        self.stored_properties: list[str] = description["properties"]
        self.tolerance: float = description["tolerance"]
        self.floors = np.array(description["error_floors"])
        self._block = kernel_block(axes, patches, model.limits)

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
        model = model if isinstance(model, Model) else load(model)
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
        if "probe" in description and not _is_unchanged(table.model, description):
            raise FasteosError(f"{origin} was built with other formulas than {table.name} has now. Build it again.")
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
        model, pair = self.model, self.axes.pair
        if pair == ("T", "P"):
            if isinstance(model, EquationOfState):
                return Handle(self._block, model.solver.block, model.solve_kernel.address)
            return Handle(self._block, self._block, 0)  # its solver is not one kernel
        if not isinstance(model, EquationOfState):
            raise FasteosError(f"The flash of the {model.name} model is not one kernel, so this table has no handle.")
        addresses = pairs.quick.address, pairs.careful.address
        return FlashHandle(self._block, model.flashes.flasher.with_starts(pair), pair_option(pair), *addresses)

    @cached_property
    def properties(self) -> tuple[str, ...]:
        cheap = (name for name, each in PROPERTIES.items() if each.needs == Needs.DENSITY or name in self.axes.names)
        order = {name: place for place, name in enumerate(PROPERTIES)}
        held = {*filter(self.model.has, cheap), *self.stored_properties}
        names = sorted(held, key=lambda name: (order.get(name, len(order)), name))
        return (*names, *(name for name in OF_MIXTURES if self.model.has(name) and name not in held))

    def has(self, name: str) -> bool:
        return name in self.properties

    def check(self, props: Iterable[str] | str | None = None) -> list[str]:
        names = self.model.check(props)
        for name in names:
            if not self.has(name):
                raise FasteosError(
                    f"Cannot give {name}: {self.why_not(name)}. Available: {', '.join(self.properties)}."
                )
        return names

    @property
    def coexistence(self) -> Coexistence | None:  # type: ignore[override]
        return self.model.coexistence

    def _why_no_saturation(self) -> str:
        return self.model._why_no_saturation()

    def remarks(self, props: Iterable[str]) -> Iterator[str]:
        return self.model.remarks(props)

    def identity(self, props: tuple[str, ...] = ()) -> dict[str, Any]:
        return self.model.identity()

    @property
    def formula_class(self) -> type[Model]:
        return self.model.formula_class

    def _over(self) -> str:
        return "this table is over " + " and ".join(QUANTITIES[name].label for name in self.axes.pair)

    def pair_lacks(self, pair: Pair, imposed_phase: int) -> str | None:
        if pair != self.axes.pair:
            return f"{self._over()}. Use its model instead"
        return self.model.pair_lacks(pair, imposed_phase)

    def why_not(self, name: str) -> str:
        if not self.model.has(name):
            return self.model.why_not(name)
        return "this table was built without it, so build one with `props=`"

    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        if plan.is_flash:
            for name, (low, high) in zip(self.axes.names, (self.axes.x_range, self.axes.y_range), strict=True):
                quantity = QUANTITIES[name]
                reason = f"the {quantity.label} is outside the table's {low:.6g} to {high:.6g} {quantity.unit.symbol}"
                yield Status.OUT_OF_RANGE, (columns[name] < low) | (columns[name] > high), reason
        else:
            edges = (*self.axes.x_range, *self.axes.y_range)
            yield from beyond(Status.OUT_OF_RANGE, columns["T"], columns["P"], edges, "the table")
        yield from self.model.causes(plan, columns)

    def prepare(self, props: Iterable[str] = ()) -> None:
        self.model.prepare(props)
        states_of(self, self.axes, self.axes.x_range[0], self.axes.y_range[0], [])

    def pressure(self, T: ArrayLike, density: ArrayLike, *, threads: int | None = None) -> Any:
        """Pa, from kg/m3, by the exact model."""
        return self.model.pressure(T, density, threads=threads)

    def uses_solver(self, T: ArrayLike, P: ArrayLike) -> Any:
        """Which rows lie in the range but in no patch. For other axes, give the quantities of `axes.names`."""
        (T, P), restore = flatten(*map(self._in_si, self.axes.names, (T, P)))
        status = np.empty(T.size, np.uint8)
        kernel.solve(self._block, 0, T, P, np.empty(T.size), np.empty(T.size, np.uint8), status)
        return restore(status == Status.NOT_CONVERGED)

    def _look_up(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        if self.axes.names != ("T", "P"):
            raise FasteosError(f"Cannot solve from T and P: {self._over()}. Give those, with `given=` or to `flash`.")
        for plane, name in reversed(list(enumerate(["density", *self.stored_properties]))):
            if name in out:
                kernel.solve(self._block, plane, inputs["T"], inputs["P"], out[name], out["phase"], out["status"])

    def _look_up_a_flash(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        planes = {name: plane for plane, name in enumerate(self.axes.planes(self.stored_properties))}
        planes[plan.given[0]] = -1
        columns = np.array([(address_of(out[name]), plane) for name, plane in planes.items() if name in out], float)
        first, second = inputs.values()
        kernel.flash(self._block, len(columns), second, first, columns, out["phase"], out["status"])

    def fill(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        (self._look_up_a_flash if plan.is_flash else self._look_up)(plan, inputs, out)
        phase, status, state = out["phase"], out["status"], inputs | out
        others = [name for name in plan.props if name in out and name not in self.stored_properties]
        if derived := {name: out[name] for name in others if self.model.has(name)}:
            self.model.derive(state["T"], state["P"], out["density"], phase, status, derived)
        uncovered = status == int(Status.NOT_CONVERGED)
        for name in others:
            if name not in derived:  # one phase's own values are not stored
                out[name][:] = np.nan
                uncovered |= phase == int(Phase.TWO_PHASE)
        if plan.imposed_phase != STABLE:  # patches hold the stable phase only
            uncovered |= (status <= int(Status.EXTRAPOLATED)) & (phase != plan.imposed_phase)
        if (rows := np.flatnonzero(uncovered)).size:
            exact = plan.new_columns(rows.size)
            self.model.fill(plan, {name: column[rows] for name, column in inputs.items()}, exact)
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
