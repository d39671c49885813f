"""Reads measured densities, for fitting and comparing."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from fasteos import catalogue
from fasteos.arrays import Floats
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.io.archives import ArchiveReader
from fasteos.io.columns import Column, Wanted, column_named, find_column, list_names
from fasteos.io.numbers import to_floats
from fasteos.io.options import ReadOptions
from fasteos.io.source import Input, Source, implausible
from fasteos.models.shared.base import Model

MOST_ROWS = 5_000_000
# Columns that tell one substance from another. One equation for all of them would be nonsense.
_SUBSTANCE_COLUMNS = ("sample", "fluid", "substance", "compound", "gas", "mixture")


@dataclass(frozen=True)
class Selection:
    density: Wanted
    uncertainty: Wanted | None = None
    where: tuple[str, ...] = ()  # each COLUMN=VALUE


@dataclass(frozen=True)
class Measurements:
    """Every row of the input, with NaN for those left out, so that a row's number stays the user's."""

    T: Floats  # K
    P: Floats  # Pa
    density: Floats  # kg/m3
    uncertainty: Floats | None  # kg/m3
    fluid: Fluid
    source: str
    notes: list[str]


def _fluid(name: str | None, molar_mass: float | None, archive: ArchiveReader | None, known: Fluid | None) -> Fluid:
    fluid = catalogue.find(name) if name else None
    if archive:
        try:
            stated = catalogue.find(archive.substance)
        except FasteosError:
            stated = fluid or Fluid(archive.substance, molar_mass=archive.molar_mass)
        if fluid and fluid != stated:
            raise FasteosError(f"{archive.origin} holds measurements of {stated.name}, not {fluid.name}.")
        fluid = stated
    fluid = fluid or known or Fluid("unnamed fluid")
    if not (molar_mass or fluid.molar_mass):
        raise FasteosError(
            "The fluid is not known from the file. Give --fluid NAME, or --molar-mass (such as 86.18g/mol)."
        )
    return replace(fluid, molar_mass=molar_mass or fluid.molar_mass)


def _selected(frame: pl.DataFrame, where: tuple[str, ...], origin: str) -> pl.Series:
    keep = pl.repeat(True, frame.height, eager=True)
    named = set()
    for condition in where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise FasteosError(f"Write --where as COLUMN=VALUE, not {condition!r}.")
        cells = frame[column_named(name, frame.columns, origin, "--where")].cast(pl.String).str.strip_chars()
        named.add(cells.name)
        if not (matches := cells.eq_missing(value.strip())).any():
            raise FasteosError(
                f"No row of {origin} has {condition}. "
                f"It has {list_names(cells.drop_nulls().unique(maintain_order=True).to_list())}."
            )
        keep &= matches
    for name in frame.columns:
        if name.lower() in _SUBSTANCE_COLUMNS and name not in named and frame.schema[name] == pl.String:
            values = frame[name].filter(keep).drop_nulls().unique(maintain_order=True).to_list()
            if 1 < len(values) <= keep.sum() / 2:  # a different value in every row is a row's label
                raise FasteosError(
                    f"{origin} holds {len(values)} values of {name!r}: {list_names(values, 6)}. "
                    f"Choose one with --where {name}=VALUE."
                )
    return keep


def _mass_density(values: Floats, kind: str, T: Floats, P: Floats, molar_mass: float) -> Floats:
    if kind == "z":
        return P * molar_mass / (values * Model.gas_constant * T)
    return (1 / values if kind.endswith("volume") else values) * (molar_mass if kind.startswith("molar") else 1.0)


def _read_input(each: Input, selection: Selection, molar_mass: float, notes: list[str]) -> Floats:
    """Rows of T, P, density and uncertainty."""
    headers, origin = each.reader.headers, each.reader.origin
    quantity = find_column(("density", "volume", "z"), selection.density, headers, origin)
    chunks = []
    for span in each.reader.spans(2**19):
        chunks.append(each.read(span))
        if sum(chunk.T.size for chunk in chunks) > MOST_ROWS:
            raise FasteosError(
                f"{origin} has more than {MOST_ROWS:,} rows, which is the limit for measurements. Use a sample."
            )
    if not chunks:
        raise FasteosError(f"{origin} has no rows.")
    frame = pl.concat(chunk.frame for chunk in chunks)
    T, P = np.concatenate([chunk.T for chunk in chunks]), np.concatenate([chunk.P for chunk in chunks])

    def numbers(column: Column) -> Floats:
        each.check_numeric(column)
        notes.append(f"Read {column.describe()}.")
        return (
            to_floats(each.numbers(frame[column.name])[0])
            * (quantity.unit if column.unit.kind == "same" else column.unit).scale
        )

    notes += [
        f"Read {each.temperature.describe()}; {each.pressure.describe()}.",
        *(note for chunk in chunks for note in chunk.notes),
    ]
    notes += implausible(each, T, P, None)
    with np.errstate(all="ignore"):
        values = np.where(_selected(frame, selection.where, origin).to_numpy(), numbers(quantity), np.nan)
        density, relative = (_mass_density(values, quantity.unit.kind, T, P, molar_mass), np.full(T.size, np.nan))
        if selection.uncertainty:
            column = find_column(("uncertainty",), selection.uncertainty, headers, origin)
            if column.unit.kind not in ("same", "relative", quantity.unit.kind):
                raise FasteosError(
                    f"The uncertainty in {column.name!r} must be in percent, or of the same kind as {quantity.name!r}."
                )
            relative = numbers(column) / (1.0 if column.unit.kind == "relative" else values)
        return np.array([T, P, density, relative * density])


def read_measurements(
    names: list[str],
    options: ReadOptions,
    selection: Selection,
    fluid_name: str | None,
    molar_mass: float | None,
    known: Fluid | None = None,
) -> Measurements:
    """`known` is the fluid to take if neither the user nor the file names one."""
    inputs = [each for name in names for each in Source.open([name], options).inputs]
    archives = [each.reader for each in inputs if isinstance(each.reader, ArchiveReader)]
    if len({archive.substance.lower() for archive in archives}) > 1:
        raise FasteosError(
            f"These files hold different substances: {list_names([archive.substance for archive in archives])}."
        )
    fluid = _fluid(fluid_name, molar_mass, archives[0] if archives else None, known)
    notes: list[str] = []
    T, P, density, uncertainty = np.hstack(
        [_read_input(each, selection, fluid.require("molar_mass")[0], notes) for each in inputs]
    )
    sources = (getattr(each.reader, "citation", "") or each.reader.origin.rpartition("/")[2] for each in inputs)
    return Measurements(
        T,
        P,
        density,
        uncertainty if selection.uncertainty else None,
        fluid,
        "; ".join(sources),
        list(dict.fromkeys(notes)),
    )
