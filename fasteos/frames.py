"""Results as Polars columns: null for a missing value, and phase and status as text categories."""

import numpy as np
import polars as pl

from fasteos.calculator import Result
from fasteos.properties import column_name
from fasteos.status import Phase, Status

PHASE = pl.Enum([phase.name.lower() for phase in Phase if phase != Phase.UNKNOWN])
STATUS = pl.Enum([status.name.lower() for status in Status])


def result_schema(props: list[str], prefix: str = "") -> pl.Schema:
    values = {prefix + column_name(name): pl.Float64() for name in ("density", *props)}
    return pl.Schema(values | {f"{prefix}phase": PHASE, f"{prefix}status": STATUS})


def result_columns(result: Result, prefix: str = "") -> list[pl.Series]:
    worst = int(result.status.max(initial=0))
    gaps = worst > Status.EXTRAPOLATED
    columns = [pl.Series(prefix + column_name("density"), result.density, nan_to_null=gaps)]
    columns += [
        pl.Series(prefix + column_name(name), values, nan_to_null=True) for name, values in result.properties.items()
    ]
    # A null must still have a category's code beneath it, or Arrow readers refuse the file.
    phase = pl.Series(f"{prefix}phase", (np.maximum(result.phase, 1) if gaps else result.phase) - np.uint8(1))
    phase = phase.cat.to(PHASE)
    if gaps:
        phase = pl.select(pl.when(pl.Series(result.phase > 0)).then(phase)).to_series()
    status = (
        pl.Series(result.status).cat.to(STATUS) if worst else pl.repeat("ok", phase.len(), dtype=STATUS, eager=True)
    )
    return [*columns, phase, status.alias(f"{prefix}status")]
