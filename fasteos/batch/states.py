"""The calculations that fasteos itself brings to a job: states of one fluid, or of a fluid for each row."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from fasteos import catalogue
from fasteos.batch.recipe import Recipe
from fasteos.batch.request import Request
from fasteos.calculation import Calculation, Solved
from fasteos.errors import FasteosError
from fasteos.loading import cached_load, find_fluid, model_class
from fasteos.model import Model
from fasteos.models.known_error import known_error
from fasteos.models.reference_states import DEFAULT, reference_state_of
from fasteos.parameters import ParameterSet
from fasteos.quantities import QUANTITIES
from fasteos.runtime.arrays import Floats
from fasteos.solvers.edges import near_saturation
from fasteos.status import ALL_PHASES, FLASH_STATUSES, SINGLE_PHASES, STABLE, Phase, Status, phase_request

MOST_UNKNOWN_NAMES = 1000
BOILING_KELVIN = 1.5  # what a tank's thermometers and its layers can differ by


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def describe_parameters(parameters: ParameterSet) -> dict[str, Any]:
    names = {"fluid": parameters.fluid.name, "model": parameters.model}
    return names | {"reference_state": reference_state_of(parameters.fluid), "parameters": parameters.to_dict()}


def reference_remark(name: str) -> str:
    which = "the fluid's default" if name == DEFAULT else f"the {name}"
    return f"Enthalpy, entropy and energies are in {which} reference state."


class _States(Calculation):
    def __init__(self, recipe: Recipe, request: Request) -> None:
        self.recipe, self.request, self.phases = recipe, request, SINGLE_PHASES
        if request.is_flash:
            self.phases, self.statuses = ALL_PHASES, FLASH_STATUSES
        self.inputs = tuple(QUANTITIES[name] for name in request.given)
        self.outputs = tuple(QUANTITIES[name] for name in request.outputs)

    def settings(self) -> dict[str, Any]:
        described = self.describe()
        if described["reference_state"] == DEFAULT:  # as in folders that were begun before there were others
            del described["reference_state"]
        return described | {"props": list(self.request.props)}

    @property
    def remarks(self) -> Sequence[str]:
        return [reference_remark(self.describe()["reference_state"])] * self.request.is_caloric


class OneFluid(_States):
    """It pickles without its model, which each worker loads for itself."""

    def __init__(self, recipe: Recipe, request: Request) -> None:
        self.recipe = recipe
        request.check(self.calculator)
        super().__init__(recipe, request)
        self.phases, self.statuses = self.calculator.categories(self.calculator.plan(request.given))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "calculator"}

    @cached_property
    def calculator(self) -> Model:
        return self.recipe.load()

    @property
    def subject(self) -> str:
        return f"{self.calculator.fluid.name}, {self.calculator.parameters.model} model"

    @property
    def molar_mass(self) -> float | None:
        return self.calculator.fluid.molar_mass

    @property
    def coldest(self) -> float | None:
        stated = self.calculator.parameters.range.get("temperature_K", [None])
        return catalogue.triple_point(self.calculator.fluid) or stated[0]

    @property
    def files(self) -> Sequence[str]:
        return self.calculator.files

    @property
    def remarks(self) -> Sequence[str]:
        parameters = self.calculator.parameters
        error = f"Known error: {known_error(parameters)}."
        return [*super().remarks, *self.calculator.remarks(self.request.props), error]

    def prepare(self) -> None:
        self.request.result(self.calculator, dict.fromkeys(self.request.given, np.full(1, 300.0)))

    def calculate(self, columns: dict[str, Any]) -> Solved:
        return self._solved(columns)

    def _solved(self, columns: dict[str, Any], **by_row: Any) -> Solved:
        solved = self.request.solve(self.calculator, columns, **by_row)
        if self.calculator.splits and self._are_boiling(solved, columns, by_row):
            solved.notes = (
                "Warning: many rows are a liquid at its boiling point, where one kelvin changes the density of both "
                "phases together by far more than a sensor can resolve. For the liquid's own, give `phase=liquid`.",
            )
        return solved

    def _are_boiling(self, solved: Solved, columns: dict[str, Any], by_row: dict[str, Any]) -> bool:
        """Return whether a tenth of the rows have two phases, and would be liquid if they were a little colder."""
        wet = np.flatnonzero(solved.phase == int(Phase.TWO_PHASE))
        if not wet.size or wet.size < 0.1 * solved.status.size:
            return False
        rows = wet[:: wet.size // 20 + 1]
        if by_row:
            by_row = by_row | {"composition": {name: each[rows] for name, each in by_row["composition"].items()}}
        colder = self.calculator.solve(columns["T"][rows] - BOILING_KELVIN, columns["P"][rows], threads=1, **by_row)
        is_boiling = (colder.phase == Phase.LIQUID) & (colder.density > 1.2 * solved.values["density"][rows])
        return is_boiling.mean() * wet.size >= 0.1 * solved.status.size

    def describe(self) -> dict[str, Any]:
        parameters = self.calculator.parameters
        described = describe_parameters(parameters)
        table = {"table_checksum": self.calculator.checksum} if hasattr(self.calculator, "checksum") else {}
        return self.request.describe() | described | table

    def settings(self) -> dict[str, Any]:
        """Of the parameters, only the numbers: a later release may word a source differently."""
        stored = (described := super().settings())["parameters"]
        constants = {key: value for key, value in stored["fluid"].items() if isinstance(value, float)}
        curves = [stored["fluid"].get(part) or {} for part in ("ideal_gas", "vapor_pressure", "melting")]
        return (
            described
            | {
                "parameters": _digest([stored["parameters"], stored["range"], constants]),
                "curves": _digest([{key: value for key, value in each.items() if key != "source"} for each in curves]),
            }
            | self.calculator.identity(self.request.props)
        )

    def doubts(self, sample: Mapping[str, Floats], steps: Mapping[str, float]) -> Iterator[str]:
        if not self.request.is_flash and phase_request(self.request.phase) == STABLE:
            yield from near_saturation(self.calculator.fluid, sample["T"], sample["P"], steps)


class FluidByRow(_States):
    def __init__(self, recipe: Recipe, request: Request, column: str) -> None:
        super().__init__(replace(recipe, model=recipe.model and model_class(recipe.model).name), request)
        self.inputs, self.column = (*self.inputs, QUANTITIES["fluid"]), column

    @property
    def subject(self) -> str:
        return f"fluids from {self.column!r}"

    def describe(self) -> dict[str, Any]:
        zero = self.recipe.reference_state or DEFAULT
        return self.request.describe() | {
            "fluid_column": self.column,
            "model": self.recipe.model,
            "reference_state": zero,
        }

    def _for_fluid(self, name: str | None) -> tuple[Model | None, Status, str]:
        """A calculator; or the status of that fluid's rows, and why."""
        status = Status.INVALID_INPUT
        try:
            fluid = find_fluid((name or "")[:100])
            status = Status.OUT_OF_RANGE
            self.request.check(calculator := cached_load(fluid, self.recipe.model, self.recipe.reference_state))
            return calculator, Status.OK, ""
        except FasteosError as error:
            return None, status, str(error) if name else "Some rows name no fluid."

    @staticmethod
    def _groups(fluids: pl.Series) -> Iterator[tuple[str | None, Any]]:
        groups = fluids.rename("fluid").to_frame().with_row_index().group_by("fluid").agg("index").sort("fluid")
        return ((name, rows.to_numpy().astype(np.intp)) for name, rows in zip(*groups, strict=True))

    def calculate(self, columns: dict[str, Any]) -> Solved:
        size = len(columns["fluid"])
        values = {name: np.full(size, np.nan) for name in self.request.outputs}
        phase, status = np.zeros(size, np.uint8), np.empty(size, np.uint8)
        notes: list[str] = []
        reasons: Counter[str] = Counter()
        for name, rows in self._groups(columns["fluid"]):
            if len(notes) > MOST_UNKNOWN_NAMES:
                raise FasteosError(
                    f"Column {self.column!r} has over {MOST_UNKNOWN_NAMES:,} values that are no fluid's name. "
                    "Is it the right column?"
                )
            calculator, code, why = self._for_fluid(name)
            if calculator is None:
                notes.append(f"{why} Those rows are {code.name.lower()}.")
                status[rows] = code
                reasons[
                    "the fluid is unknown" if code == Status.INVALID_INPUT else "the fluid lacks what is asked"
                ] += rows.size
                continue
            part = self.request.solve(calculator, {key: columns[key].take(rows) for key in self.request.given})
            phase[rows], status[rows] = np.asarray(part.phase), part.status
            reasons += part.reasons
            for key, column in values.items():
                column[rows] = part.values[key]
        return Solved(values, status, phase, reasons, tuple(notes))

    def doubts(self, sample: Mapping[str, Any], steps: Mapping[str, float]) -> Iterator[str]:
        if not self.request.is_flash and phase_request(self.request.phase) == STABLE:
            for name, rows in self._groups(sample["fluid"]):
                if rows.size > 0.05 * len(sample["fluid"]) and (calculator := self._for_fluid(name)[0]):
                    yield from near_saturation(calculator.fluid, sample["T"][rows], sample["P"][rows], steps)
