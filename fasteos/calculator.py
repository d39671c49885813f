"""The calls that models and tables both answer."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.pairs import Pair, find_pair
from fasteos.parameters import ParameterSet
from fasteos.properties import OF_MIXTURES, flash_names, own_name, property_names, underlying
from fasteos.quantities import QUANTITIES, STATE_VARIABLES, find_quantity
from fasteos.reasons import Case, Flags
from fasteos.runtime.arrays import Codes, Floats, elementwise, flatten, is_lazy
from fasteos.runtime.grids import is_grid, over_grid
from fasteos.runtime.threads import MOST_ROWS, for_chunks
from fasteos.status import STABLE, Phase, phase_request

NUMBERS = (float, int)
PROPERTY_CHUNK_ROWS = 2**14  # so that the densities are still in the cache
FLASH_CHUNK_ROWS = 2**16
FLASH_COLUMNS: dict[str, Any] = dict.fromkeys(("T", "P", "density", "quality"), np.float64) | {
    "phase": np.uint8,
    "status": np.uint8,
}


@dataclass(frozen=True)
class Result:
    """Density in kg/m3, with `Phase` and `Status` codes, in the inputs' shape. `result["cp"]` is a property."""

    density: Any
    phase: Any
    status: Any
    properties: dict[str, Any]
    _flags: ClassVar[Flags | None] = None  # an instance's own, if it has flagged rows

    def explained_by(self, flags: Flags | None) -> Self:
        if flags:
            object.__setattr__(self, "_flags", flags)
        return self

    @cached_property
    def reasons(self) -> Any:
        """Why each row has its status, as text in the inputs' shape. It is empty for a row that is ok."""
        if is_lazy([self.status]):
            raise FasteosError("A lazy result has no reasons. Compute the rows in question, and solve those.")
        shape = np.shape(self.status)
        return (self._flags.texts().reshape(shape) if self._flags else np.full(shape, "", object))[()]

    def reason_counts(self) -> Counter[str]:
        """The number of flagged rows for each reason."""
        return self._flags.counts() if self._flags else Counter()

    def reason(self, *index: Any) -> Any:
        """Of the row at this position. A single state needs none."""
        return np.asarray(self.reasons, object)[index[0] if len(index) == 1 else index]

    def __getitem__(self, name: str) -> Any:
        columns = {"density": self.density, "phase": self.phase, "status": self.status} | self.properties
        if name not in columns and (name := own_name(name)) not in columns:
            raise KeyError(f"{name!r} was not computed. Ask for it with props=[{name!r}].")
        return columns[name]


@dataclass(frozen=True)
class Flash(Result):
    """A `Result` with T in K, P in Pa, and the quality: the vapour's share of the mass, or NaN in one phase."""

    T: Any
    P: Any
    quality: Any

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name) if name in ("T", "P", "quality") else super().__getitem__(name)


class Calculator(ABC):
    """Temperatures are in K and pressures in Pa. Inputs broadcast like a ufunc's; a row without a value is NaN.

    `phase` is "stable", "liquid" or "vapor". `threads` defaults to every core.
    """

    parameters: ParameterSet
    flash_chunk_rows = FLASH_CHUNK_ROWS

    @property
    def is_mixture(self) -> bool:
        """Whether it has mixing rules, so that a row at (T, P) can have two phases."""
        return self.parameters.is_mixture

    @property
    def fluid(self) -> Fluid:
        return self.parameters.fluid

    @property
    @abstractmethod
    def properties(self) -> tuple[str, ...]:
        """The names that `solve` takes in `props`."""

    @abstractmethod
    def pressure(self, T: ArrayLike, density: ArrayLike, *, threads: int | None = None) -> Any:
        """Pa, from kg/m3."""

    @abstractmethod
    def prepare(self, props: Iterable[str] = ()) -> None:
        """Load the kernels and starting tables now, instead of at the first call."""

    @abstractmethod
    def solve_rows(
        self, T: Floats, P: Floats, request: int, density: Floats, phase: Codes, status: Codes, props: dict[str, Floats]
    ) -> None:
        """Fill the last four arguments, on this thread. All arrays are flat and contiguous."""

    def _density_rows(self, T: Floats, P: Floats, request: int, density: Floats) -> None:
        self.solve_rows(T, P, request, density, np.empty(T.size, np.uint8), np.empty(T.size, np.uint8), {})

    @abstractmethod
    def explain(self, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        """Why rows with this T, P and density were flagged."""

    @property
    def files(self) -> list[str]:
        """Those that it was read from, which nothing made from it may replace."""
        return [self.parameters.file] if self.parameters.file else []

    def _in_si(self, **inputs: Any) -> list[Any]:
        return [
            values if type(values) is float else QUANTITIES[name].in_si(values, self.fluid.molar_mass)
            for name, values in inputs.items()
        ]

    @abstractmethod
    def _why_not(self, name: str) -> str:
        """Why a property is not among `properties`."""

    def check(self, props: Iterable[str] | str | None = None) -> list[str]:
        """The property names as a list, or an error if `solve` could not give one of them, or the density."""
        if self.fluid.molar_mass is None:
            raise FasteosError(
                f"The molar mass of {self.fluid.name} is not known, so it has only molar_density(). "
                "Give one with --molar-mass, or load(molar_mass=...)."
            )
        names = [] if props is None else property_names(props)
        for name in names:
            if name not in self.properties:
                why = (
                    "at (T, P) only a mixture has it"
                    if name in OF_MIXTURES and not self.is_mixture and not name.startswith(("base_", "relative_"))
                    else self._why_not(name)
                )
                raise FasteosError(f"Cannot give {name}: {why}. Available: {', '.join(self.properties)}.")
        return names

    def solve(
        self,
        T: ArrayLike,
        P: ArrayLike,
        props: Iterable[str] | str | None = None,
        phase: str | Phase = "stable",
        threads: int | None = None,
    ) -> Result:
        """Density, phase and status of every row, and the properties named in `props`."""
        names, request = self.check(props), phase_request(phase)
        inputs = self._in_si(T=T, P=P)
        if is_lazy(inputs):
            kinds = [np.float64, np.uint8, np.uint8] + [np.float64] * len(names)
            density, phases, status, *values = elementwise(partial(self._solve, names, request), inputs, kinds, threads)
            return Result(density, phases, status, dict(zip(names, values, strict=True)))
        (T, P), restore = flatten(*inputs)
        density, phases, status, *values = self._solve(names, request, threads, T, P)
        restored = {name: restore(column) for name, column in zip(names, values, strict=True)}
        result = Result(restore(density), restore(phases), restore(status), restored)
        if np.count_nonzero(status):
            result.explained_by(Flags(partial(self.explain, request), status, {"T": T, "P": P, "density": density}))
        return result

    def _solve(self, names: list[str], request: int, threads: int | None, T: Floats, P: Floats) -> list[Any]:
        density, phases, status = np.empty(T.size), np.empty(T.size, np.uint8), np.empty(T.size, np.uint8)
        values = {name: np.empty(T.size) for name in names}

        def work(rows: slice) -> None:
            columns = {name: column[rows] for name, column in values.items()}
            self.solve_rows(T[rows], P[rows], request, density[rows], phases[rows], status[rows], columns)

        for_chunks(T.size, work, threads, PROPERTY_CHUNK_ROWS if names else MOST_ROWS)
        return [density, phases, status, *values.values()]

    def check_flash(self, pair: Pair, props: Iterable[str] | str | None = None, request: int = STABLE) -> list[str]:
        """As `check`, for `flash` from this pair."""
        names = flash_names(props)
        if pair != ("T", "P") and (lack := self._lacks(pair, request)):
            raise FasteosError(f"Cannot solve from {pair[0]} and {pair[1]}: {lack}.")
        self.check(names if self.is_mixture else underlying(names))
        return names

    def _lacks(self, pair: Pair, request: int) -> str | None:
        """What is missing for a flash from a pair other than (T, P), if anything."""
        return "it takes only T and P"

    def flash_rows(self, pair: Pair, request: int, first: Floats, second: Floats, out: dict[str, Any]) -> None:
        """Fill `out`: T, P, density, quality, phase, status and any properties. On this thread, as `solve_rows`."""
        out["T"][:], out["P"][:], out["quality"][:] = first, second, np.nan
        for name in out.keys() - FLASH_COLUMNS.keys() - set(self.properties):  # of one phase among two
            out[name][:] = np.nan
        props = {name: column for name, column in out.items() if name in self.properties}
        self.solve_rows(first, second, request, out["density"], out["phase"], out["status"], props)

    def explain_flash(self, pair: Pair, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        """`columns` are the pair's own, and T, P and density as they were found."""
        return self.explain(request, columns)

    def flash(
        self,
        *,
        props: Iterable[str] | str | None = None,
        phase: str | Phase = "stable",
        threads: int | None = None,
        **state: ArrayLike,
    ) -> Flash:
        """The state from two of T, P, density, enthalpy, entropy, internal_energy and quality, in SI units by mass.

        `props` may also name one phase's own value in a two-phase row, such as liquid_density. `phase` can be
        imposed with T and P, or T and density.
        """
        state = {
            find_quantity(name, STATE_VARIABLES).name: values for name, values in state.items() if values is not None
        }
        pair, request = find_pair(state), phase_request(phase)
        names = [name for name in self.check_flash(pair, props, request) if name not in pair or pair == ("T", "P")]
        kinds = FLASH_COLUMNS | dict.fromkeys(names, np.float64)

        def solve(threads: int | None, first: Floats, second: Floats) -> list[Any]:
            out = {name: np.empty(first.size, kind) for name, kind in kinds.items()}
            # An input is a result too, where the row has any.
            echoes = [
                (given, np.empty(first.size))
                for name, given in zip(pair, (first, second), strict=True)
                if name not in kinds
            ]

            def work(rows: slice) -> None:
                self.flash_rows(
                    pair, request, first[rows], second[rows], {name: each[rows] for name, each in out.items()}
                )
                for given, echo in echoes:
                    echo[rows] = given[rows]
                    if out["status"][rows].any():
                        echo[rows][np.isnan(out["density"][rows])] = np.nan

            for_chunks(first.size, work, threads, PROPERTY_CHUNK_ROWS if names else self.flash_chunk_rows)
            return [*out.values(), *(echo for _, echo in echoes)]

        inputs, flags = self._in_si(**{name: state[name] for name in pair}), None
        keys = [*kinds, *(name for name in pair if name not in kinds)]
        if is_lazy(inputs):
            found = dict(
                zip(
                    keys, elementwise(solve, inputs, [kinds.get(key, np.float64) for key in keys], threads), strict=True
                )
            )
        else:
            rows, restore = flatten(*inputs)
            flat = dict(zip(keys, solve(threads, *rows), strict=True))
            found = {name: restore(column) for name, column in flat.items()}
            if np.count_nonzero(flat["status"]):
                columns = {name: flat[name] for name in ("T", "P", "density")} | dict(zip(pair, rows, strict=True))
                flags = Flags(partial(self.explain_flash, pair, request), flat["status"], columns)
        return Flash(**{name: found.pop(name) for name in FLASH_COLUMNS}, properties=found).explained_by(flags)

    def density(self, T: ArrayLike, P: ArrayLike, phase: str | Phase = "stable", threads: int | None = None) -> Any:
        """kg/m3. Extrapolated rows have a value too: use `solve` to tell them apart."""
        if isinstance(T, NUMBERS) and isinstance(P, NUMBERS) and phase == "stable" and threads in (None, 1):
            return self._one_density(T, P)
        self.check()
        return self._density(T, P, phase, threads, 1.0)

    @cached_property
    def _one_density(self) -> Callable[[float, float], Any]:
        self.check()
        return lambda T, P: self._density(T, P, "stable", None, 1.0)

    def molar_density(
        self, T: ArrayLike, P: ArrayLike, phase: str | Phase = "stable", threads: int | None = None
    ) -> Any:
        """mol/m3."""
        return self._density(T, P, phase, threads, self.fluid.molar_mass or 1.0)

    def _density(self, T: ArrayLike, P: ArrayLike, phase: str | Phase, threads: int | None, divisor: float) -> Any:
        request = phase_request(phase)

        def fill(T: Floats, P: Floats, density: Floats) -> None:
            self._density_rows(T, P, request, density)
            if divisor != 1.0:
                density /= divisor

        def solve(threads: int | None, T: Floats, P: Floats) -> list[Floats]:
            density = np.empty(T.size)
            for_chunks(T.size, lambda rows: fill(T[rows], P[rows], density[rows]), threads)
            return [density]

        inputs = self._in_si(T=T, P=P)
        return (
            over_grid(fill, inputs[0], inputs[1], threads)
            if is_grid(*inputs)
            else elementwise(solve, inputs, (np.float64,), threads)[0]
        )
