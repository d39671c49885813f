"""A mixture's model, which answers the same calls as a pure fluid's, and takes a composition for each row."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fasteos.errors import FasteosError
from fasteos.model import Bound, Model, Names
from fasteos.models.base_conditions import base_remarks
from fasteos.models.mixtures.analyses import Analyses, Routing, likely_whole, unsound_analyses, without_units
from fasteos.models.mixtures.causes import REASONS
from fasteos.models.mixtures.envelope import Envelope, find_envelope
from fasteos.models.mixtures.parameter_sets import conventions_of, mixture_set
from fasteos.models.mixtures.solving import OF_SPLIT, Solver
from fasteos.pairs import Pair
from fasteos.parameters import ParameterSet
from fasteos.plan import CODE_COLUMNS, Columns, Plan
from fasteos.properties import OF_MIXTURES, PROPERTIES
from fasteos.reasons import Case, invalid_inputs
from fasteos.result import Result
from fasteos.runtime.arrays import Codes, Floats, elementwise
from fasteos.runtime.threads import for_chunks
from fasteos.solvers.edges import beyond
from fasteos.state import Needs
from fasteos.status import LIQUID, STABLE, Phase, Status
from fasteos.wording import list_names


def _columns(composition: Any) -> dict[str, Any]:
    names = composition.columns if hasattr(composition, "columns") else composition
    if not (hasattr(composition, "keys") or hasattr(composition, "columns")) or not len(names):
        raise FasteosError('Give the composition as a mapping or a data frame, as in {"methane": x1, "ethane": x2}.')
    return {str(name): composition[name] for name in names}


@dataclass(frozen=True)
class AnalysisPlan(Plan):
    """A plan whose inputs after T and P are the amounts of components."""

    components: tuple[str, ...] = ()  # as the caller names them
    whole: float | None = None


class MixtureModel(Model):
    """`composition` maps components to arrays, which broadcast with T and P and replace the mixture's own.

    Its rows add up to `whole`, which by default is 1 or 100, as most of them do.
    """

    splits = True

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

    def __repr__(self) -> str:
        return f"<fasteos model {self.name} for {self.fluid.name}>"

    @cached_property
    def properties(self) -> tuple[str, ...]:
        caloric = all(each["ideal_gas"] for each in self.parameters.values["components"].values())
        level = Needs.IDEAL_GAS if caloric else Needs.RESIDUAL_ENERGY
        return (*(name for name, each in PROPERTIES.items() if each.needs <= level), *OF_MIXTURES)

    def why_not(self, name: str) -> str:
        if PROPERTIES[name].needs > Needs.IDEAL_GAS:
            return "transport properties are not offered for mixtures"
        return "it needs the ideal-gas heat capacity, which a component lacks"

    def pair_lacks(self, pair: Pair, imposed_phase: int) -> str | None:
        return "input pairs other than T and P are not offered for mixtures"

    def _why_no_saturation(self) -> str:
        return "A saturation line is not offered for mixtures. `envelope` gives their dew and bubble points."

    def saturation(self, *arguments: Any, **options: Any) -> NoReturn:
        raise FasteosError(self._why_no_saturation())

    def remarks(self, props: Iterable[str]) -> Iterator[str]:
        yield from base_remarks(self.parameters.values, props)
        if zeros := [pair.replace("|", "/") for pair, kij in self.parameters.values.get("kij", {}).items() if not kij]:
            yield f"kij is 0 for {list_names(zeros, 5)}."

    def identity(self, props: tuple[str, ...] = ()) -> dict[str, Any]:
        return {"composition": self.fluid.composition}

    @property
    def pseudo_critical_point(self) -> tuple[float, float]:
        Tc, Pc = self.x @ self.solver.rule.starting_values[:, :2]
        return Tc, Pc

    def envelope(self) -> Envelope:
        """The boundary of the states at which it has more than one phase."""
        if self.x.size == 1:
            raise FasteosError(
                "One component has a saturation line, not an envelope. Use `saturation` with its own model."
            )
        return find_envelope(self.solver.rule, self.x, self.parameters)

    def causes(self, plan: Plan, columns: Columns) -> Iterator[Case]:
        T, P = columns["T"], columns["P"]
        yield from invalid_inputs({"T": T, "P": P}, "TP")
        if (causes := columns.get("cause")) is None:  # a table does not keep them
            causes = self._solve_rows(replace(plan, props=(), codes=CODE_COLUMNS), 1, {"T": T, "P": P})["cause"]
        yield from ((status, causes == cause, text) for cause, (status, text) in REASONS.items())
        if self.parameters.range and self.solver.kind.has_one_range:
            edges = (*self.parameters.range["temperature_K"], *self.parameters.range["pressure_Pa"])
            yield from beyond(Status.EXTRAPOLATED, T, P, edges, "the model's stated range")
        if plan.imposed_phase != STABLE:
            branch = "liquid" if plan.imposed_phase == LIQUID else "vapour"
            yield Status.NO_ROOT, True, f"the model has no {branch} there"
        if isinstance(plan, AnalysisPlan) and plan.whole:
            yield from unsound_analyses([columns[name] for name in plan.given[2:]], plan.whole)

    def fill(self, plan: Plan, inputs: Columns, out: Columns) -> None:
        T, P, *amounts = inputs.values()
        analyses = None
        if isinstance(plan, AnalysisPlan):
            analyses = Analyses(self._routed(plan.components)[1], amounts, plan.whole or 1.0)
        if "cause" in out:
            out["cause"][:] = 0
        self.solver.fill(T, P, plan.imposed_phase, analyses, out)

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

    def _new_plan(self, given: tuple[str, ...], props: Names, imposed_phase: int, is_complete: bool) -> Plan:
        return replace(super()._new_plan(given, props, imposed_phase, is_complete), codes=CODE_COLUMNS)

    def _bind(self, inputs: dict[str, Any], props: Names, phase: str | Phase, is_complete: bool) -> Bound:
        composition, whole = inputs.pop("composition", None), inputs.pop("whole", None)
        if composition is None:
            return super()._bind(inputs, props, phase, is_complete)
        shares, whole = without_units(_columns(composition), self.conventions.basis, whole)
        model, plan, state = self._routed(tuple(shares))[0]._bind(inputs, props, phase, is_complete)
        given = (*plan.given, *(f"share {index}" for index in range(len(shares))))
        members: dict[str, Any] = {each.name: getattr(plan, each.name) for each in fields(plan)} | {"given": given}
        by_row = AnalysisPlan(**members, components=tuple(shares), whole=whole)
        return model, by_row, [*state, *shares.values()]

    def _settled(self, plan: Plan, inputs: Columns) -> Plan:
        if not isinstance(plan, AnalysisPlan) or plan.whole:
            return plan
        amounts = list(inputs.values())[2:]
        sample = (each[:: each.size // 2000 + 1] for each in amounts)
        return replace(plan, whole=likely_whole(sample) or likely_whole(amounts) or 1.0)

    def solve(
        self,
        T: ArrayLike,
        P: ArrayLike,
        props: Names = None,
        phase: str | Phase = "stable",
        threads: int | None = None,
        *,
        composition: Any = None,
        whole: float | None = None,
        **inputs: Any,
    ) -> Result:
        """Return the density, phase and status at each T and P, and the properties named in `props`."""
        return super().solve(T, P, props, phase, threads, composition=composition, whole=whole, **inputs)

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

        return elementwise(evaluate, [self._in_si("T", T), self._in_si("density", density)], (np.float64,), threads)[0]
