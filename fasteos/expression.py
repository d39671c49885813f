"""A Polars expression, for users' own lazy and streaming queries."""

import os
from collections.abc import Iterable

import polars as pl

from fasteos.calculator import Calculator
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.frames import result_columns, result_schema
from fasteos.io.numbers import to_floats
from fasteos.loading import load
from fasteos.properties import column_name
from fasteos.status import Phase, phase_request


def expr(
    T: str | pl.Expr | float,
    P: str | pl.Expr | float,
    fluid: str | Fluid | None = None,
    model: str | Calculator | None = None,
    *,
    params: str | os.PathLike[str] | None = None,
    props: Iterable[str] | str | None = None,
    phase: str | Phase = "stable",
    status: bool = False,
) -> pl.Expr:
    """The column `density_kg_m3`, from columns or expressions in K and Pa.

    With `props` or `status`, a struct named `fasteos` instead, whose fields are the columns that `fasteos run`
    adds. `model` may also be a loaded model or a table.
    """
    if isinstance(model, Calculator) and (fluid or params):
        raise FasteosError("A loaded model or table already has its fluid and parameters. Leave those out.")
    calculator = model if isinstance(model, Calculator) else load(fluid, model, params)
    names = calculator.check(props)
    phase_request(phase)
    calculator.prepare(names)
    whole = status or bool(names)

    def solve(states: pl.Series) -> pl.Series:
        # Polars already calls this from several threads.
        temperatures, pressures = map(to_floats, states.struct.unnest())
        result = calculator.solve(temperatures, pressures, names, phase, threads=1)
        columns = result_columns(result)
        return pl.DataFrame(columns).to_struct() if whole else columns[0]

    inputs = (
        pl.col(each) if isinstance(each, str) else each if isinstance(each, pl.Expr) else pl.lit(each)
        for each in (T, P)
    )
    states = pl.struct(each.cast(pl.Float64, strict=False).alias(name) for each, name in zip(inputs, "TP", strict=True))
    mapped = states.map_batches(solve, pl.Struct(result_schema(names)) if whole else pl.Float64, is_elementwise=True)
    return mapped.alias("fasteos" if whole else column_name("density"))
