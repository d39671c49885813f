"""A mixture's model, which answers the same calls as a pure fluid's, and takes a composition for each row."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fasteos.calculator import Calculator, Result
from fasteos.errors import FasteosError
from fasteos.models.mixtures.analyses import Analyses, Routing, likely_whole, unsound_analyses, without_units
from fasteos.models.mixtures.causes import REASONS
from fasteos.models.mixtures.envelope import Envelope, find_envelope
from fasteos.models.mixtures.parameter_sets import conventions_of, mixture_set
from fasteos.models.mixtures.solving import OF_SPLIT, Solver
from fasteos.pairs import Pair
from fasteos.parameters import ParameterSet
from fasteos.properties import OF_MIXTURES, PROPERTIES, Needs
from fasteos.reasons import Case, Flags, invalid_inputs
from fasteos.runtime.arrays import Codes, Floats, elementwise, flatten, is_lazy
from fasteos.runtime.threads import for_chunks
from fasteos.solvers.edges import beyond
from fasteos.status import LIQUID, STABLE, Phase, Status, phase_request


def _columns(composition: Any) -> dict[str, Any]:
    names = composition.columns if hasattr(composition, "columns") else composition
    if not (hasattr(composition, "keys") or hasattr(composition, "columns")) or not len(names):
        raise FasteosError('Give the composition as a mapping or a data frame, as in {"methane": x1, "ethane": x2}.')
    return {str(name): composition[name] for name in names}


class MixtureModel(Calculator):
    """`composition` maps components to arrays, which broadcast with T and P and replace the mixture's own.

    Its rows add up to `whole`, which by default is 1 or 100, as most of them do.
    """

    liquid_only = False

    def __init__(self, parameters: ParameterSet) -> None:
        self.parameters, self.name, self._others = parameters, parameters.model, dict[Any, Any]()
        try:
            self.conventions, self.components = (
                conventions_of(parameters.values),
                tuple(parameters.values["components"]),
            )
            self.x = np.array([(parameters.fluid.composition or {})[name] for name in self.components], np.float64)
            self.solver = Solver(self.name, parameters.values, self.x)
        except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
            if isinstance(error, FasteosError):
                raise
            raise FasteosError(
                f"The {self.name} parameters of {self.fluid.name} are incomplete or damaged: {error!r}."
            ) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.parameters,)

    def __repr__(self) -> str:
        return f"<fasteos model {self.name} for {self.fluid.name}>"

    @cached_property
    def properties(self) -> tuple[str, ...]:
        caloric = all(each["ideal_gas"] for each in self.parameters.values["components"].values())
        level = Needs.IDEAL_GAS if caloric else Needs.RESIDUAL_ENERGY
        return (*(name for name, each in PROPERTIES.items() if each.needs <= level), *OF_MIXTURES)

    def _why_not(self, name: str) -> str:
        if PROPERTIES[name].needs > Needs.IDEAL_GAS:
            return "transport properties are not offered for mixtures"
        return "it needs the ideal-gas heat capacity, which a component lacks"

    def _lacks(self, pair: Pair, request: int) -> str | None:
        return "input pairs other than T and P are not offered for mixtures"

    def saturation(self, *arguments: Any, **options: Any) -> NoReturn:
        raise FasteosError(
            "A saturation line is not offered for mixtures. `envelope` gives their dew and bubble points."
        )

    def envelope(self) -> Envelope:
        """The boundary of the states at which it has more than one phase."""
        if self.x.size == 1:
            raise FasteosError(
                "One component has a saturation line, not an envelope. Use `saturation` with its own model."
            )
        return find_envelope(self.solver.rule, self.x, self.parameters)

    def prepare(self, props: Iterable[str] = ()) -> None:
        self.solve(300.0, 1e5, props)

    def explain(self, request: int, columns: dict[str, Floats]) -> Iterator[Case]:
        yield from invalid_inputs({name: columns[name] for name in "TP"}, "TP")
        causes = columns["cause"] if "cause" in columns else self._causes(request, columns["T"], columns["P"])
        yield from ((status, causes == cause, text) for cause, (status, text) in REASONS.items())
        stated = self.parameters.range
        if stated and self.name != "reference":  # whose range is that of each row's composition
            edges = (*stated["temperature_K"], *stated["pressure_Pa"])
            yield from beyond(Status.EXTRAPOLATED, columns["T"], columns["P"], edges, "the model's stated range")
        if request != STABLE:
            yield Status.NO_ROOT, True, f"the model has no {'liquid' if request == LIQUID else 'vapour'} there"

    def _causes(self, request: int, T: Floats, P: Floats) -> Codes:
        """Solve again those rows whose causes were not kept, as a table's are not."""
        return self._fill([], request, (), None, 1, T, P)[-1]

    def solve_rows(
        self, T: Floats, P: Floats, request: int, density: Floats, phase: Codes, status: Codes, props: dict[str, Floats]
    ) -> None:
        self.solver.fill(T, P, request, None, {"density": density, "phase": phase, "status": status} | props)

    def derive(
        self, T: Floats, P: Floats, density: Floats, phase: Codes, status: Codes, props: dict[str, Floats]
    ) -> None:
        """Fill `props` for rows of one phase that are already solved."""
        deriver, molar_mass = self.solver.detail or self.solver.by_row, np.full(T.size, self.fluid.molar_mass)
        x = self.x[:, None].repeat(T.size, axis=1)
        deriver.derive(
            T, P, density / molar_mass, molar_mass, x, {name: props[name] for name in props if name in PROPERTIES}
        )
        base_T, base_P = self.parameters.values["base"]
        for name in props.keys() - PROPERTIES.keys():  # which in one phase follow from the composition alone
            props[name][:] = 0 * density + (np.nan if name in OF_SPLIT else self.solve(base_T, base_P, name)[name])

    def _routed(self, names: tuple[str, ...]) -> tuple["MixtureModel", Routing]:
        """The model for these names, which is this one unless they bring more components."""
        if names not in self._others:
            model, values = self, self.parameters.values
            if not set(self.conventions.components(names)) <= set(self.components):
                model = MixtureModel(
                    mixture_set(
                        self.fluid.name, names, None, self.name, self.conventions, values["given_kij"], values["base"]
                    )
                )
            masses = {name: each["molar_mass_kg_mol"] for name, each in model.parameters.values["components"].items()}
            self._others[names] = model, Routing(names, self.conventions, masses)
        return self._others[names]

    @staticmethod
    def _whole(columns: Any, whole: float | None) -> float:
        return whole or likely_whole(each[:: each.size // 2000 + 1] for each in columns) or likely_whole(columns) or 1.0

    def _fill(
        self,
        names: list[str],
        request: int,
        keys: tuple[str, ...],
        whole: float | None,
        threads: int | None,
        T: Floats,
        P: Floats,
        *columns: Floats,
    ) -> list[Any]:
        kinds = {"density": np.float64, "phase": np.uint8, "status": np.uint8} | dict.fromkeys(names, np.float64)
        out = {name: np.empty(T.size, kind) for name, kind in kinds.items()} | {"cause": np.zeros(T.size, np.uint8)}
        (model, routing), whole = (
            self._routed(keys) if keys else (self, None),
            self._whole(columns, whole) if keys else 1.0,
        )

        def work(rows: slice) -> None:
            analyses = Analyses(routing, [each[rows] for each in columns], whole) if routing else None
            model.solver.fill(T[rows], P[rows], request, analyses, {name: each[rows] for name, each in out.items()})

        for_chunks(T.size, work, threads)
        return list(out.values())

    def solve(
        self,
        T: ArrayLike,
        P: ArrayLike,
        props: Iterable[str] | str | None = None,
        phase: str | Phase = "stable",
        threads: int | None = None,
        *,
        composition: Any = None,
        whole: float | None = None,
    ) -> Result:
        """Density, phase and status of every row, and the properties named in `props`."""
        shares, request = {} if composition is None else _columns(composition), phase_request(phase)
        if shares:
            shares, whole = without_units(shares, self.conventions.basis, whole)
        names = (model := self._routed(tuple(shares))[0] if shares else self).check(props)
        fill, inputs = (
            partial(self._fill, names, request, tuple(shares), whole),
            [*self._in_si(T=T, P=P), *shares.values()],
        )
        if is_lazy(inputs):
            density, phases, status, *values, _ = elementwise(
                fill, inputs, [np.float64, np.uint8, np.uint8] + [np.float64] * len(names) + [np.uint8], threads
            )
            return Result(density, phases, status, dict(zip(names, values, strict=True)))
        rows, restore = flatten(*inputs)
        found = fill(threads, *rows)
        density, phases, status, *values = map(restore, found[:-1])
        result = Result(density, phases, status, dict(zip(names, values, strict=True)))
        if not np.count_nonzero(found[2]):
            return result
        places = [f"share {index}" for index in range(len(shares))]
        whole = self._whole(rows[2:], whole) if shares else None

        def explain(columns: dict[str, Floats]) -> Iterator[Case]:
            yield from model.explain(request, columns)
            yield from unsound_analyses([columns[name] for name in places], whole) if whole else ()

        return result.explained_by(
            Flags(explain, found[2], dict(zip(["T", "P", *places], rows, strict=True)) | {"cause": found[-1]})
        )

    def density(
        self, T: ArrayLike, P: ArrayLike, phase: str | Phase = "stable", threads: int | None = None, **by_row: Any
    ) -> Any:
        """kg/m3, of both phases together where there are two."""
        return self.solve(T, P, None, phase, threads, **by_row).density

    def molar_density(
        self, T: ArrayLike, P: ArrayLike, phase: str | Phase = "stable", threads: int | None = None, **by_row: Any
    ) -> Any:
        """mol/m3."""
        return self.solve(T, P, "molar_density", phase, threads, **by_row)["molar_density"]

    def pressure(self, T: ArrayLike, density: ArrayLike, *, threads: int | None = None) -> Any:
        """Pa, from kg/m3. This is the equation of one phase, also where the mixture would split."""
        rule = self.solver.detail.rule if self.solver.detail else self.solver.rule

        def evaluate(threads: int | None, T: Floats, density: Floats) -> list[Floats]:
            result = np.empty(T.size)

            def work(rows: slice) -> None:
                with np.errstate(all="ignore"):
                    molar = (
                        np.where((T[rows] > 0) & (density[rows] > 0), density[rows], np.nan)
                        / self.fluid.require("molar_mass")[0]
                    )
                    z = rule.derivatives(T[rows], molar, self.x[:, None].repeat(molar.size, axis=1))[1]
                    result[rows] = molar * self.parameters.values["gas_constant_J_molK"] * T[rows] * (1 + z)

            for_chunks(T.size, work, threads, 2**14)
            return [result]

        return elementwise(evaluate, self._in_si(T=T, density=density), (np.float64,), threads)[0]
