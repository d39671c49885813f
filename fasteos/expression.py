"""A Polars expression, for users' own lazy and streaming queries."""

import os
from collections.abc import Iterable
from typing import Any

import polars as pl

from fasteos.batch.recipe import Recipe
from fasteos.batch.request import Request
from fasteos.batch.states import OneFluid
from fasteos.errors import FasteosError
from fasteos.io.frames import Added
from fasteos.io.numbers import to_floats
from fasteos.io.options import Assignments
from fasteos.model import Model
from fasteos.quantities import Quantity, find_quantity
from fasteos.runtime.arrays import Floats
from fasteos.runtime.forks import check_polars
from fasteos.status import Phase

Operand = str | pl.Expr | float | None


def _floats(quantity: Quantity, cells: pl.Series) -> Floats:
    """Polars would cast dates and truth values to numbers, and cannot cast categories."""
    if cells.dtype in (pl.String, pl.Categorical, pl.Enum):
        cells = cells.cast(pl.String).cast(pl.Float64, strict=False)
    if not (cells.dtype.is_numeric() or cells.dtype == pl.Null):
        raise FasteosError(f"The {quantity.label} must be a number, and its column holds {cells.dtype}.")
    return to_floats(cells)


def _expression(operand: Any) -> pl.Expr:
    return pl.col(operand) if isinstance(operand, str) else operand if isinstance(operand, pl.Expr) else pl.lit(operand)


def expr(
    T: Operand = None,
    P: Operand = None,
    fluid: Any = None,
    model: str | Model | None = None,
    *,
    params: str | os.PathLike[str] | None = None,
    props: Iterable[str] | str | None = None,
    phase: str | Phase = "stable",
    status: bool = False,
    out_unit: Assignments = None,
    reference_state: str | None = None,
    base: Any = None,
    set: Assignments = None,
    **state: Operand,
) -> pl.Expr:
    """The column `density_kg_m3`, from columns or expressions in K and Pa.

    With `props` or `status`, a struct named `fasteos` instead, whose fields are the columns that `fasteos run`
    adds. So does another pair of inputs, such as `P="p", enthalpy="h"`. `model` may be a loaded model or a table.
    An input of the model's own is a keyword too, as in `mass_fraction="w"`.
    """
    check_polars()
    loaded = Recipe(fluid, model, params, reference_state=reference_state, set=set, base=base).check().load()
    named = (state | {"T": T, "P": P}).items()
    operands = {find_quantity(name, loaded.input_quantities).name: each for name, each in named if each is not None}
    # The recipe holds the model itself, so that a pickled query needs no file.
    calculation = OneFluid(Recipe(model=loaded), Request.of(props, phase, list(operands), loaded))
    calculation.prepare()
    added = Added.of(calculation, out_unit=out_unit)
    whole = status or len(added.outputs) > 1

    def solve(states: pl.Series) -> pl.Series:
        # Polars already calls this from several threads.
        inputs = {each.name: _floats(each, states.struct.field(each.name)) for each in calculation.inputs}
        columns = added.columns(calculation.calculate(inputs))
        return pl.DataFrame(columns).to_struct() if whole else columns[0]

    states = pl.struct(_expression(operands[each.name]).alias(each.name) for each in calculation.inputs)
    mapped = states.map_batches(solve, pl.Struct(added.schema) if whole else pl.Float64, is_elementwise=True)
    return mapped.alias("fasteos" if whole else added.name(added.outputs[0]))
