"""Reads measured densities, for fitting and comparing."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from fasteos import catalogue, vocabulary
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.io.cells import may_hold_numbers, plain_series, read_numbers
from fasteos.io.column import Column
from fasteos.io.columns import column_named, find_column
from fasteos.io.doubts import implausible, thinned
from fasteos.io.formats.archives import ArchiveReader
from fasteos.io.input import Input
from fasteos.io.merging import is_text
from fasteos.io.numbers import to_floats
from fasteos.io.options import ReadOptions, Wanted, wanted_columns
from fasteos.io.own_inputs import OwnInputs
from fasteos.io.reader import Span
from fasteos.io.sample import Sample
from fasteos.io.source import Source
from fasteos.loading import find_fluid
from fasteos.model import Model
from fasteos.quantities import QUANTITIES, Quantity, assignments, find_quantity
from fasteos.runtime.arrays import Floats
from fasteos.wording import list_names

MOST_ROWS = 5_000_000


# The ways in which a file can give a density, the most direct first.
DENSITY = replace(QUANTITIES["density"], flag="density")
VOLUME = Quantity("volume", "volume", flag="density", needs_unit=True)
DENSITIES = (DENSITY, VOLUME, replace(QUANTITIES["z"], flag="density", word="compressibility factor"))
UNCERTAINTY = Quantity("uncertainty", "uncertainty", flag="uncertainty")


@dataclass(frozen=True)
class Selection:
    density: Wanted
    uncertainty: Wanted | None
    where: tuple[str, ...]  # each COLUMN=VALUE
    fluid_is_named: bool
    labels: dict[str, str]  # the columns that name each row's fluid or group, by their option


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
    files: list[str]
    inputs: dict[str, Floats]  # those that the model has of its own
    labels: dict[str, list[str]]  # each row's fluid or group, by the option that names their column


def _archived_fluid(archive: ArchiveReader) -> Fluid | None:
    """By its CAS number or any of its names. A formula can be an isomer's, and so can a name beside another number."""
    for name in archive.names:
        if fluid := catalogue.identify(name):
            other = catalogue.is_cas(archive.names[0]) and fluid.cas
            return None if other and not str(fluid.cas).startswith(archive.names[0]) else fluid
    return None


def _fluid(
    name: str | None, molar_mass: float | None, archive: ArchiveReader | None, known: Fluid | None, notes: list[str]
) -> Fluid:
    fluid = find_fluid(name) if name else None
    if archive:
        stated = _archived_fluid(archive)
        if fluid and stated and fluid != stated:
            raise FasteosError(f"{archive.origin} holds measurements of {stated.name}, not {fluid.name}.")
        if fluid and not stated:
            notes.append(
                f"Warning: {archive.origin} calls its substance {archive.substance!r}, which is no name that we know "
                f"for {fluid.name}. It is taken as that, as `fluid=` says."
            )
        fluid = stated or fluid or Fluid(archive.substance, molar_mass=archive.molar_mass)
    fluid = fluid or known or Fluid("unnamed fluid")
    return replace(fluid, molar_mass=molar_mass or fluid.molar_mass)


def _fluid_in_column(inputs: list[Input], given: str | None, where: tuple[str, ...]) -> str | None:
    """Return the one fluid that a column of the files names. Refuse another than the one that is given."""
    chosen = {name.strip().lower(): value.strip() for name, _, value in (each.partition("=") for each in where)}
    found: dict[str, str] = {}
    for reader in (each.reader for each in inputs if each.reader.repeatable):
        for name in reader.schema.names:
            if name.lower() not in vocabulary.table("fluids")["columns"] or not is_text(reader.schema.field(name).type):
                continue
            if name.lower() in chosen:
                cells = [chosen[name.lower()]]
            elif where:  # another column may choose the rows, and `_selected` judges those
                continue
            else:
                cells = [cell for chunk in reader.scan([name]) for cell in plain_series(chunk[name]).unique()[:100]]
            fluids = (catalogue.identify(cell.strip()) for cell in cells if cell and len(cell.strip()) > 1)
            if name.lower() != "sample":  # whose labels, such as C1, are no names
                found |= {fluid.name: name for fluid in fluids if fluid}
    if len(found) > 1:
        column = next(iter(found.values()))
        raise FasteosError(
            f"Column {column!r} names {len(found)} fluids: {list_names(sorted(found), 6)}. "
            f"Choose one with `where={column}=VALUE`."
        )
    for name, column in found.items():
        if given and (meant := catalogue.matches(given)) and name not in meant:
            raise FasteosError(f"Column {column!r} says that the fluid is {name}, not {meant[0]}.")
    return next(iter(found), None)


def _selected(frame: pl.DataFrame, known: Any, selection: Selection, origin: str, notes: list[str]) -> Any:
    """Which rows to use. `known` are those that have numbers."""
    keep = pl.Series(known)
    named = {column_named(name, frame.columns, origin, f"`{option}=`") for option, name in selection.labels.items()}
    for condition in selection.where:
        name, equals, value = condition.partition("=")
        if not equals:
            raise FasteosError(f"Write `where=` as COLUMN=VALUE, not {condition!r}.")
        cells = frame[column_named(name, frame.columns, origin, "`where=`")].cast(pl.String).str.strip_chars()
        named.add(cells.name)
        if not (matches := cells.eq_missing(value.strip())).any():
            raise FasteosError(
                f"No row of {origin} has {condition}. "
                f"It has {list_names(cells.drop_nulls().unique(maintain_order=True).to_list())}."
            )
        keep &= matches
    for name in frame.columns:
        if (
            name.lower() in vocabulary.table("fluids")["columns"]
            and name not in named
            and frame.schema[name] == pl.String
        ):
            values = frame[name].filter(keep).str.strip_chars().drop_nulls().unique(maintain_order=True).to_list()
            if 1 < len(values) <= keep.sum() / 2:  # a different value in every row is a row's label
                found = f"{origin} holds {len(values)} values of {name!r}: {list_names(values, 6)}."
                if not (name.lower() == "sample" and selection.fluid_is_named):  # replicates, then
                    raise FasteosError(f"{found} Choose one with `where={name}=VALUE`.")
                notes.append(f"{found} All are used; `where={name}=VALUE` chooses one.")
    return keep.to_numpy()


def _mass_density(values: Floats, kind: str, T: Floats, P: Floats, molar_mass: float | None) -> Floats:
    if molar_mass is None:
        if kind == "z" or kind.startswith("molar"):
            raise FasteosError("These densities are molar, and the fluid has no molar mass. Give `molar_mass=`.")
        molar_mass = 1.0
    if kind == "z":
        return P * molar_mass / (values * Model.gas_constant * T)
    return (1 / values if kind.endswith("volume") else values) * (molar_mass if kind.startswith("molar") else 1.0)


def _read_input(
    each: Input, selection: Selection, molar_mass: float | None, notes: list[str], labels: dict[str, list[str]]
) -> Floats:
    """Return rows of T, P, density and uncertainty, and then those of any other input."""
    reader, origin = each.reader, each.reader.origin
    headers = {
        name: text if may_hold_numbers(reader.schema.field(name).type) else "" for name, text in reader.headers.items()
    }
    quantity = find_column(DENSITIES, selection.density, headers, origin, Sample(reader) if reader.repeatable else None)
    chunks = []
    for span in reader.spans(2**19):
        chunks.append(each.read(span))
        if sum(chunk.rows for chunk in chunks) > MOST_ROWS:
            raise FasteosError(
                f"{origin} has more than {MOST_ROWS:,} rows, which is the limit for measurements. Use a sample."
            )
    if not chunks:
        raise FasteosError(f"{origin} has no rows.")
    frame = pl.DataFrame(
        {
            field.name: pl.concat(plain_series(chunk.carried[index]) for chunk in chunks)
            for index, field in enumerate(each.schema)
            if may_hold_numbers(field.type) or any(text.startswith(f"{field.name}=") for text in selection.where)
        }
    )
    for option, name in selection.labels.items():
        cells = frame[column_named(name, frame.columns, origin, f"`{option}=`")]
        labels.setdefault(option, []).extend(cells.cast(pl.String).fill_null("").str.strip_chars())
    state = {name: np.concatenate([chunk.columns[name] for chunk in chunks]) for name in chunks[0].columns}
    T, P = state["T"], state["P"]

    def numbers(column: Column) -> Floats:
        each.check_type(column)
        notes.extend([f"Read {column.describe()}.", *column.warnings])
        cells = reader.read(Span(0, T.size)).cells if reader.handwritten and not reader.untyped else None
        values = to_floats(read_numbers(frame[column.name], reader.decimal, (cells or {}).get(column.name))[0])
        return (
            each.without_codes(column, values, notes)
            * (quantity.unit if column.unit.kind == "same" else column.unit).scale
        )

    notes.append(f"Read {'; '.join(column.describe() for column in each.columns) or 'no state'}.")
    notes += [*reader.remarks, *(note for chunk in chunks for note in chunk.notes)]
    for column in each.columns:
        notes += implausible(column, thinned(state[column.quantity.name]), None)
    with np.errstate(all="ignore"):
        values = numbers(quantity)
        values = np.where(_selected(frame, np.isfinite(T + P + values), selection, origin, notes), values, np.nan)
        density = _mass_density(values, quantity.unit.kind or "z", T, P, molar_mass)
        relative = np.full(T.size, np.nan)
        if selection.uncertainty:
            column = find_column((UNCERTAINTY,), selection.uncertainty, headers, origin)
            if column.unit.kind not in ("same", "relative", quantity.unit.kind):
                raise FasteosError(
                    f"The uncertainty in {column.name!r} must be in percent, or of the same kind as {quantity.name!r}."
                )
            relative = numbers(column) / (1.0 if column.unit.kind == "relative" else values)
        return np.array(
            [T, P, density, relative * density, *(state[name] for name in sorted(state.keys() - {"T", "P"}))]
        )


def read_measurements(
    names: list[str],
    given: Mapping[str, Any],
    weighted: bool = False,
    known: Fluid | None = None,
    model: Model | None = None,
) -> Measurements:
    """`given` are the options of `fit` or `compare`. `known` is the fluid if neither they nor the file name one."""
    values = assignments(given.get("set"), "`set=`")
    mentioned = [*assignments(given["col"], "`col=`"), *assignments(given["unit"], "`unit=`"), *values, "T"]
    own = OwnInputs(model, None, mentioned) if model else None
    state = [QUANTITIES[name] for name in (own.named if own else ("T", "P"))]
    wanted = wanted_columns(
        (*state, DENSITY, UNCERTAINTY), given["col"], given["unit"], {**given, "fluid_col": None, "group_col": None}
    )
    texts = values | {"T": given.get("temperatures"), "P": given.get("pressures")}
    constants = {find_quantity(name, state): text for name, text in texts.items() if text}
    constants = {each: each.parse(text) for each, text in constants.items()}
    options = ReadOptions(
        {each: wanted[each] for each in state if each not in constants},
        *(given[key] for key in ("encoding", "decimal", "sheet", "block")),
    )
    weighted = weighted or wanted[UNCERTAINTY] != Wanted()
    selection = Selection(
        wanted[DENSITY],
        wanted[UNCERTAINTY] if weighted else None,
        given["where"],
        bool(given["fluid"]),
        {key: given[key] for key in ("fluid_col", "group_col") if given.get(key)},
    )
    sources = [Source.open([name], options, constants=constants, more=own.columns if own else None) for name in names]
    inputs, notes = (
        [each for source in sources for each in source.inputs],
        [note for source in sources for note in source.notes],
    )
    archives = [each.reader for each in inputs if isinstance(each.reader, ArchiveReader)]
    if len({getattr(_archived_fluid(archive), "name", archive.substance.lower()) for archive in archives}) > 1:
        raise FasteosError(
            f"These files hold different substances: {list_names([archive.substance for archive in archives])}."
        )
    is_by_row, labels = "fluid_col" in selection.labels, dict[str, list[str]]()
    named = (
        None
        if is_by_row
        else _fluid_in_column(inputs, given["fluid"] or (known.name if known else None), given["where"])
    )
    fluid = _fluid(
        given["fluid"] or (None if known else named),
        given["molar_mass"],
        archives[0] if archives else None,
        known,
        notes,
    )
    if not (fluid.molar_mass or known or is_by_row or given.get("any_fluid")):
        raise FasteosError(
            "The fluid is not known from the file. Give `fluid=NAME`, or `molar_mass=` (such as 86.18g/mol)."
        )
    others = sorted(set(own.in_source(*sources)) - {"T", "P"}) if own else []
    T, P, density, uncertainty, *columns = np.hstack(
        [_read_input(each, selection, fluid.molar_mass, notes, labels) for each in inputs]
    )
    cited = "; ".join(getattr(each.reader, "citation", "") or os.path.basename(each.reader.origin) for each in inputs)
    files = [each.reader.origin if each.reader.repeatable else "-" for each in inputs]
    return Measurements(
        T,
        P,
        density,
        uncertainty if weighted else None,
        fluid,
        cited,
        list(dict.fromkeys(notes)),
        files,
        dict(zip(others, columns, strict=True)),
        labels,
    )
