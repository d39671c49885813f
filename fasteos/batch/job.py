"""What a job computes for a chunk of rows."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from fasteos import catalogue
from fasteos.arrays import Floats
from fasteos.calculator import Calculator, Result
from fasteos.errors import FasteosError
from fasteos.frames import result_columns, result_schema
from fasteos.io.columns import column_named, list_names
from fasteos.io.reader import Span
from fasteos.io.source import Input, Source, implausible
from fasteos.loading import cached_load, model_class
from fasteos.properties import property_names
from fasteos.recipe import Recipe
from fasteos.status import Status
from fasteos.version import __version__

OUTPUT_VERSION = 1


@dataclass
class Tally:
    """Rows per status, and things to tell the user."""

    counts: list[int] = field(default_factory=lambda: [0] * len(Status))
    notes: tuple[str, ...] = ()

    def add(self, other: "Tally") -> None:
        self.counts = [mine + theirs for mine, theirs in zip(self.counts, other.counts, strict=True)]
        self.notes = tuple(dict.fromkeys(self.notes + other.notes))[:20]

    @property
    def rows(self) -> int:
        return sum(self.counts)


@dataclass
class Job:
    """It pickles without its calculator, which each worker loads for itself."""

    recipe: Recipe
    props: str | None = None
    phase: str = "stable"
    fluid_column: str | None = None
    prefix: str = ""

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "calculator"}

    @cached_property
    def calculator(self) -> Calculator:
        return self.recipe.load()

    @cached_property
    def names(self) -> list[str]:
        return property_names(self.props) if self.fluid_column else self.calculator.check(self.props)

    def check(self) -> None:
        """Refuse an unknown fluid, model or property before any file is touched."""
        _ = self.names, self.recipe.model and model_class(self.recipe.model)

    def output_schema(self, source: Source) -> pl.Schema:
        if self.fluid_column:
            self.fluid_column = column_named(
                self.fluid_column, list(source.schema), source.inputs[0].reader.origin, "--fluid-col"
            )
            if source.schema[self.fluid_column].is_nested():
                raise FasteosError(f"Column {self.fluid_column!r} does not hold names of fluids.")
        added = result_schema(self.names, self.prefix)
        if taken := [name for name in added if name in source.schema]:
            raise FasteosError(
                f"The input already has {list_names(taken)}, which would be overwritten. "
                "Rename the new columns with --prefix, as in --prefix calc_"
            )
        return pl.Schema(dict(source.schema) | dict(added))

    def metadata(self, source: Source) -> dict[str, str]:
        """What a Parquet output records of the job."""
        described: dict[str, Any] = {"format_version": OUTPUT_VERSION, "version": __version__, "phase": self.phase}
        described["columns"] = [
            {"name": each.name, "quantity": each.quantity, "unit": each.unit.symbol} for each in source.columns
        ]
        if self.fluid_column:
            described |= {
                "fluid_column": self.fluid_column,
                "model": self.recipe.model and model_class(self.recipe.model).name,
            }
        else:
            parameters = self.calculator.parameters
            described |= {"fluid": parameters.fluid.name, "model": parameters.model, "parameters": parameters.to_dict()}
            described |= {"table_checksum": self.calculator.checksum} if hasattr(self.calculator, "checksum") else {}
        return {"fasteos": json.dumps(described)}

    def settings(self, source: Source) -> dict[str, Any]:
        """Everything but the input that decides the rows. The release is not among them."""
        described = json.loads(self.metadata(source)["fasteos"])
        del described["version"]
        if "parameters" in described:
            stored = described["parameters"]
            constants = {key: value for key, value in stored["fluid"].items() if isinstance(value, float)}
            numbers = json.dumps([stored["parameters"], stored["range"], constants], sort_keys=True)
            described["parameters"] = hashlib.sha256(numbers.encode()).hexdigest()
        return described | {"props": self.names, "prefix": self.prefix}

    def prepare(self) -> None:
        if not self.fluid_column:
            self.calculator.prepare(self.names)

    def _for_fluid(self, name: str | None) -> tuple[Calculator | None, Status, str]:
        """A calculator; or the status of that fluid's rows, and why."""
        status = Status.INVALID_INPUT
        try:
            fluid = catalogue.find((name or "")[:100])
            status = Status.OUT_OF_RANGE
            calculator = cached_load(fluid.name, self.recipe.model)
            calculator.check(self.names)
            return calculator, Status.OK, ""
        except FasteosError as error:
            return (
                None,
                status,
                f"{error if name else 'Some rows name no fluid.'} Those rows are {status.name.lower()}.",
            )

    def _solve_mixed(self, fluids: pl.Series, T: Floats, P: Floats) -> tuple[Result, tuple[str, ...]]:
        values = np.full((1 + len(self.names), T.size), np.nan)
        phase, status = np.zeros(T.size, np.uint8), np.empty(T.size, np.uint8)
        notes: list[str] = []
        groups = (
            fluids.rename("fluid")
            .to_frame()
            .with_row_index()
            .group_by("fluid")
            .agg("index")
            .sort(pl.col("fluid").cast(pl.String))
        )
        for name, indices in zip(groups["fluid"].cast(pl.String), groups["index"], strict=True):
            rows = indices.to_numpy().astype(np.intp)
            if len(notes) > 1000:
                raise FasteosError(
                    f"Column {fluids.name!r} has over 1,000 values that are no fluid's name. Is it the right column?"
                )
            calculator, status[rows], note = self._for_fluid(name)
            if calculator is None:
                notes.append(note)
                continue
            result = calculator.solve(T.take(rows), P.take(rows), self.names, self.phase, threads=1)
            phase[rows], status[rows] = result.phase, result.status
            for column, part in zip(values, (result.density, *result.properties.values()), strict=True):
                column[rows] = part
        return Result(values[0], phase, status, dict(zip(self.names, values[1:], strict=True))), tuple(notes)

    def run(self, source_input: Input, span: Span) -> tuple[pl.DataFrame, Tally]:
        frame, T, P, notes = source_input.read(span)
        coldest = None
        if self.fluid_column:
            result, fluid_notes = self._solve_mixed(frame[self.fluid_column], T, P)
            notes += fluid_notes
        else:
            result, fluid = (self.calculator.solve(T, P, self.names, self.phase, threads=1), self.calculator.fluid)
            coldest = fluid.triple_temperature or (fluid.Tc and 0.3 * fluid.Tc)
        flagged = np.bincount(
            result.status[result.status > 0] if result.status.any() else [], minlength=len(Status)
        ).tolist()
        counts = [T.size - sum(flagged), *flagged[1:]]
        notes += implausible(source_input, T, P, coldest)
        return frame.hstack(result_columns(result, self.prefix)), Tally(counts, notes)
