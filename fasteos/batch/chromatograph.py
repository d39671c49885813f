"""Finds a gas analysis among a file's columns, and accounts for every other column of numbers beside it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fasteos.batch.component_headers import (
    ComponentHeader,
    composition_unit,
    mentions_a_component,
    read_component,
    says,
)
from fasteos.errors import FasteosError, UsageError
from fasteos.io.cells import read_numbers
from fasteos.io.column import Column
from fasteos.io.meaning import is_any_unit
from fasteos.io.numbers import to_floats
from fasteos.io.reader import Reader
from fasteos.io.record import Choice, Origin
from fasteos.io.sample import Sample
from fasteos.models.mixtures.analyses import likely_whole
from fasteos.models.mixtures.components import DEFAULT_SPLIT, LEFT_OUT, Conventions, known_component
from fasteos.quantities import Quantity
from fasteos.runtime.arrays import Floats
from fasteos.units import Unit, known_units, parse_unit
from fasteos.wording import list_names

PERCENT = Unit("%", 0.01)
MOST_JUDGED = 200  # columns beside an analysis


def _advice(header: str) -> str:
    return f'Count it as a component with `assign="{header}=NAME"`, or leave it out with `assign="{header}=none"`.'


def _basis_of(unit: Unit | None) -> str | None:
    return (unit.kind.removeprefix("by ") or None) if unit else None


def _mostly(rows: np.ndarray) -> bool:
    return bool(rows.size and rows.mean() > 0.8)


def _is_counter(values: Floats) -> bool:
    return values.size > 2 and bool((np.diff(values) == 1).all())


def _has_another_unit(header: str) -> bool:
    bracket = re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", header)
    return not composition_unit(header) and bool(bracket and ("/" in bracket[1] or is_any_unit(bracket[1])))


def _refuse_unread(header: str, sample: Floats) -> None:
    """Refuse a column whose header shows it to be part of the analysis, but not which part or in what unit."""
    if says("totals", header) or (sample.size and not np.nan_to_num(sample).any()):
        return
    unit, is_mentioned = composition_unit(header), mentions_a_component(header)
    if is_mentioned and says("liquid_volume", header):
        raise FasteosError(
            f"Column {header!r} is a share of the liquid's volume, which is not converted. "
            "Give the analysis by moles or by mass."
        )
    if is_mentioned and re.search(r"(?i)[\s_(\[](m?g|lbs?)\s*[/_](?!(h|hr|s|d|min)\b)", header):
        raise FasteosError(
            f"Column {header!r} gives a component in a unit that is not one of {known_units('composition')}. "
            f'Leave it out with `assign="{header}=none"`, and give it with `lab=` if it matters.'
        )
    is_beside = says("beside", header) or _has_another_unit(header)
    if (unit and unit.kind) or (is_mentioned and not is_beside):
        raise FasteosError(
            f"Column {header!r} is part of an analysis, but names no component that is known. {_advice(header)}"
        )


@dataclass
class Chromatograph:
    """`units` are the user's: under "composition" for the analysis, and under a header or a name for one column."""

    conventions: Conventions
    units: dict[str, str] = field(default_factory=dict)
    split_is_given: bool = False
    bases: set[str] = field(default_factory=set)
    splits: set[tuple[float, ...]] = field(default_factory=set)
    unused: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.given_units = {key: parse_unit("composition", text) for key, text in self.units.items()}
        bases = {self.conventions.basis, *map(_basis_of, self.given_units.values())} - {None}
        if len(bases) > 1 and "composition" in self.units and _basis_of(self.given_units["composition"]):
            raise UsageError("`basis=` and `unit=` disagree: one is by moles, and the other by mass.")
        self.given_basis = self.conventions.basis or _basis_of(self.given_units.get("composition"))

    def _own_unit(self, header: str, found: ComponentHeader) -> Unit | None:
        """Return the unit that the user gave this one column."""
        for key, unit in self.given_units.items():
            if key == header or (known_component(key) or key) == (known_component(found.name) or found.name):
                return unit
        return None

    def _usual_unit(self, reader: Reader, units: dict[str, Unit | None], sample: Sample) -> tuple[Unit, Origin]:
        """Return the unit of the columns that state none: percent or fraction, once for the file."""
        bare = [name for name, unit in units.items() if unit is None]
        stated = {unit for unit in units.values() if unit and unit.scale >= 0.01}
        if "composition" in self.given_units:
            return self.given_units["composition"], Origin.GIVEN
        if len(stated) == 1 or not bare:
            return next(iter(stated), PERCENT), Origin.GUESSED if bare else Origin.SPELT_OUT
        whole = likely_whole(map(sample.shares, bare))
        for chunk in reader.scan(bare) if whole is None and reader.repeatable else ():
            if whole := likely_whole(to_floats(read_numbers(chunk[name], reader.decimal)[0]) for name in bare):
                break
        return Unit("") if whole == 1 else PERCENT, Origin.GUESSED

    def _basis(self, found: dict[str, ComponentHeader], units: dict[str, Unit | None], sample: Sample) -> Choice:
        stated = {name: _basis_of(unit) for name, unit in units.items()}
        for name, each in found.items():
            stated[name] = stated[name] or {"x": "mole", "X": "mole", "w": "mass"}.get(each.symbol)
        bases = set(filter(None, stated.values()))
        if self.given_basis:
            overruled = [name for name, basis in stated.items() if basis not in (None, self.given_basis)]
            warning = (
                f"Warning: the analysis is by {self.given_basis}, as given, though {list_names(overruled, 3)} says not."
            )
            basis = self.given_basis
            return Choice("basis", basis, Origin.GIVEN, {"basis": basis}, warning=warning if overruled else "")
        if len(bases) > 1:
            raise FasteosError("The analysis is given both by moles and by mass. Say which it is with `basis=`.")
        if bases:
            basis = bases.pop()
            return Choice("basis", basis, Origin.SPELT_OUT, {"basis": basis})
        if capitals := [name for name, each in found.items() if each.symbol == "Y"]:
            raise FasteosError(
                f"{list_names(capitals, 3)} may be mass fractions, as in Cantera, or a vapour's mole fractions. "
                "Say which with `basis=mass` or `basis=mole`."
            )
        for line in (" ".join(row) for row in sample.preamble):
            if says("by_mass", line) and not says("beside", re.sub(r"(?i)mass|weight|sample|stream", "", line)):
                warning = (
                    f"Warning: the analysis is read by moles, but a line above it says {line.strip()[:60]!r}. "
                    "Say which it is with `basis=mass` or `basis=mole`."
                )
                return Choice("basis", "mole", Origin.GUESSED, {"basis": "mole"}, ("mass",), warning)
        return Choice("basis", "mole", Origin.GUESSED, {"basis": "mole"})

    def _note_split(self, found: dict[str, ComponentHeader]) -> None:
        """A header's 47/35/17 is the usual split, rounded."""
        split = self.conventions.c6_split
        for each in found.values():
            if each.split and not self.split_is_given:
                shares = np.array(each.split.split("/"), float)
                if not abs(shares / shares.sum() - DEFAULT_SPLIT).max() < 0.005:
                    split = Conventions.of(c6_split=(shares / shares.sum()).tolist()).c6_split
        self.splits.add(split)

    def _surplus(self, columns: list[Column], bare: list[str], sample: Sample) -> Iterator[Choice]:
        """Doubt the unit of a column without which the others make exactly the whole."""
        shares = {each.name: self._fractions(each, sample) for each in columns}
        excess = sum(shares.values()) - 1
        for column in columns:
            share = shares[column.name]
            rows = share > 0
            if column.name in bare and _mostly((share[rows] > 3e-4) & (abs(excess - share)[rows] < 0.02 * share[rows])):
                text = column.unit.symbol or "1"
                warning = (
                    f"Warning: the other components make a whole without {column.name!r}, which is read like them but "
                    f'may be in ppm. Say which it is, as in `unit="{column.name}=ppm"`.'
                )
                options = {"unit": {column.name: text}}
                yield Choice(f"{column.name} unit", text, Origin.GUESSED, options, ("ppm",), warning)

    @staticmethod
    def _fractions(column: Column, sample: Sample) -> Floats:
        shares = sample.shares(column.name)
        return np.where(np.isnan(sample.numbers(column.name)), shares, column.unit.to_si(shares))

    def _left_out(self, columns: list[Column], others: dict[str, str], sample: Sample) -> Iterator[Choice]:
        """Account for each other column of numbers: it is no component by its name or its values, or is doubted."""
        lack: Floats = 1 - sum(self._fractions(each, sample) for each in columns)  # type: ignore[assignment]
        short = (lack > 2e-5) & (lack < 0.9)
        whole = 1 / max(each.unit.scale for each in columns)
        for name, header in list(others.items())[:MOST_JUDGED]:
            values = sample.numbers(name)
            if not sample.has_numbers(name) and not composition_unit(header):
                continue
            _refuse_unread(header, values)
            if says("totals", header) or says("beside", header) or _has_another_unit(header) or not header.strip():
                continue
            if values.size == lack.size and 2 * short.sum() > lack.size:
                for scale in (1, 0.01, 1e-6):
                    if _mostly(abs(scale * values[short] / lack[short] - 1) < 0.05):
                        raise FasteosError(
                            f"Column {name!r} makes up what the analysis lacks, but names no component that is known. "
                            f"{_advice(name)}"
                        )
            known = values[np.isfinite(values)]
            could_be_share = _mostly((known >= 0) & (known <= whole)) or composition_unit(header)
            if could_be_share and known.any() and not _is_counter(known):
                warning = f"Warning: column {name!r} is left out, but could be a component. {_advice(name)}"
                yield Choice(
                    f"column {name!r}", "no component", Origin.GUESSED, {"assign": {name: LEFT_OUT}}, (), warning
                )

    def _unmatched(self, headers: dict[str, str], found: dict[str, ComponentHeader]) -> Iterator[Choice]:
        names = [*headers, *headers.values(), *(each.name for each in found.values())]
        for source, target in self.conventions.assign:
            if not any(map(Conventions(assign=((source, target),)).assigned, names)):
                warning = (
                    f"Warning: `assign=` names {source!r}, which is no column of the analysis, so it has no effect."
                )
                yield Choice(f"column {source!r}", "not there", Origin.GIVEN, warning=warning)
        for key in self.given_units.keys() - {"composition"}:
            only = replace(self, units={key: self.units[key]})
            if not any(only._own_unit(name, each) for name, each in found.items()):
                raise UsageError(f"`unit=` names {key!r}, which is neither an input nor a component of the analysis.")

    def _read_headers(self, headers: dict[str, str]) -> tuple[dict[str, ComponentHeader], dict[str, str]]:
        """Return the components' columns, and the others that the user has not spoken of."""
        found, others = {}, {}
        for name, text in headers.items():
            if LEFT_OUT in (self.conventions.assigned(name), self.conventions.assigned(text)):
                continue
            component = read_component(text, self.conventions)
            if not component:
                others[name] = text
            elif self.conventions.assigned(component.name) != LEFT_OUT:
                found[name] = component
        return found, others

    def columns(self, reader: Reader, headers: dict[str, str], sample: Sample) -> tuple[list[Column], list[Choice]]:
        """`headers` are those of the columns that can hold numbers, and are not otherwise read."""
        found, others = self._read_headers(headers)
        if not found:
            for name, header in others.items():
                _refuse_unread(header, sample.numbers(name))
            raise FasteosError(
                f"{reader.origin} has no column that names a component, such as C1, CH4 or methane. "
                f"Its other columns are {list_names(list(headers)) or 'none'}. Say what they hold with "
                '`assign="HEADER=NAME"`.'
            )
        self.conventions.routes([each.name for each in found.values()])  # refuses what is unclear, or there twice
        self._note_split(found)
        given = {name: self._own_unit(name, each) for name, each in found.items()}
        units = {name: given[name] or each.unit for name, each in found.items()}
        basis = self._basis(found, units, sample)
        usual, origin = self._usual_unit(reader, units, sample)
        columns = []
        for name, each in found.items():
            unit = units[name]
            # The user's unit is that of the whole analysis, but for traces that are marked as ppm.
            if unit is None or (origin == Origin.GIVEN and unit.scale >= 0.01 and not given[name]):
                unit = usual
            word = known_component(each.name) or each.name
            choice = Choice(
                f"{word} column", name, Origin.GIVEN if self.conventions.assigned(each.name) else Origin.SPELT_OUT
            )
            columns.append(
                Column(name, Quantity(f"share of {word}", "composition", word=word), unit, choices=(choice,))
            )
        self.bases.add(basis.value)
        self.unused = [name for name in headers if name not in found]
        text = usual.symbol or "fraction"
        is_uniform = all(each.unit == usual or each.unit.scale < 0.01 for each in columns)
        choices = [
            Choice("composition unit", text, origin, {"unit": {"composition": text}} if is_uniform else {}),
            basis,
        ]
        choices += self._surplus(columns, [name for name, unit in units.items() if unit is None], sample)
        choices += self._left_out(columns, others, sample)
        choices += self._unmatched(headers, found)
        return columns, choices

    def settled(self) -> Conventions:
        """Return the conventions with the basis and the split that the files state."""
        if len(self.bases) > 1 or len(self.splits) > 1:
            what = "by moles and by mass" if len(self.bases) > 1 else "with unlike splits of C6+"
            raise FasteosError(f"The files are given {what}. Run each kind on its own.")
        return replace(self.conventions, basis=next(iter(self.bases)), c6_split=next(iter(self.splits)))
