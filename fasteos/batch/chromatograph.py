"""Finds a gas analysis among a file's columns: which hold components, and in what unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fasteos.errors import FasteosError
from fasteos.io.columns import Column, Sample
from fasteos.io.input import read_numbers
from fasteos.io.numbers import to_floats
from fasteos.io.reader import Reader
from fasteos.models.mixtures.analyses import likely_whole
from fasteos.models.mixtures.components import LEFT_OUT, Conventions, known_component, looks_like_component
from fasteos.quantities import Quantity
from fasteos.runtime.arrays import Floats
from fasteos.units import Unit, find_unit, known_units, parse_unit
from fasteos.wording import list_names

_TOTALS = re.compile(r"(?i)total|\bsum|summe|somme|norm|balance|deviation|uncert")
_SHORT_NAMES = ("co", "h2", "he", "n2", "o2", "ar")  # others of two letters are more likely something else
_MARKS = r"(?i)^(x|y|z|mf|comp|gc\d*)[\s_.:(\[]+|^[xyz](?=(?-i:[A-Z]))|[\s_.]+(pv|avg|value|content|conc\w*)$"


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """The ways in which it could be a name and a unit."""
    yield header, ""
    for gap in re.finditer(r"[\s_,:(\[/]+|(?=%|mol|ppm)", header):
        before, after = header[: gap.start()], header[gap.end() :]
        if before.strip() and after.strip():
            yield before, after
            yield after, before


def _component_in(text: str, conventions: Conventions) -> str | None:
    """Also behind an instrument's tag, or beside its formula."""
    bare = re.sub(_MARKS, "", text.strip(" _-"))
    for name in (text.strip(), bare.strip("()[] "), re.sub(r"^\S*\d\S*?[\s._:]+", "", bare)):
        if conventions.assigned(name) or (
            looks_like_component(name)
            and (len(name) > 2 or re.fullmatch(r"[Cc]\d", name) or name.lower() in _SHORT_NAMES)
        ):
            return name
    both = re.fullmatch(r"(\S.*?)\s*(?:\((.+)\)|\s(\S+))", bare)
    if both and known_component(both[1]) and looks_like_component(both[2] or both[3]):
        return both[1] if known_component(both[2] or both[3]) in (None, known_component(both[1])) else None
    return None


def read_component(header: str, conventions: Conventions) -> tuple[str, Unit | None] | None:
    """Its name for a component, and its unit if it states one."""
    header = header[:100].strip()
    if conventions.assigned(header) == LEFT_OUT:
        return None
    options = [(name, text, find_unit("composition", text)) for name, text in _splits(header)]
    for name, text, unit in options:
        if unit and (found := _component_in(name, conventions)):
            return found, unit if text and unit.symbol else None
    advice = f'Count it as a component with --assign "{header}=NAME", or leave it out with --assign "{header}=none".'
    for name, text, unit in options:
        if conventions.assigned(header) and unit and unit.symbol:
            return header, unit
        if unit and unit.kind and not _TOTALS.search(header):
            raise FasteosError(
                f"Column {header!r} is part of an analysis, but names no component that is known. {advice}"
            )
        if re.search(r"(?i)^(m?g|lbs?)\s*[/_]", text) and _component_in(name, conventions):
            raise FasteosError(
                f"Column {header!r} gives a component in a unit that is not one of {known_units('composition')}. "
                f'Leave it out with --assign "{header}=none", and give it with --lab if it matters.'
            )
    return None


@dataclass
class Chromatograph:
    """`unit` is the user's word on columns that state none."""

    conventions: Conventions
    unit: str | None = None
    bases: set[str] = field(default_factory=set)
    unused: list[str] = field(default_factory=list)

    def _bare_unit(self, reader: Reader, bare: list[str], sample: Sample) -> Unit:
        """Percent or fraction, once for the file."""
        if self.unit is not None:
            return parse_unit("composition", self.unit)
        whole = likely_whole(map(sample, bare))
        for chunk in reader.scan(bare) if whole is None and reader.repeatable else ():
            if whole := likely_whole(to_floats(read_numbers(chunk[name], reader.decimal)[0]) for name in bare):
                break
        return Unit("%", 0.01) if whole != 1 else Unit("")

    def _check_sum(self, columns: list[Column], others: list[str], sample: Sample) -> None:
        """A column that makes up what the analysis lacks is a component, whatever it is called."""
        lack: Floats = 1 - sum(each.unit.to_si(sample(each.name)) for each in columns)  # type: ignore[assignment]
        if not (rows := np.flatnonzero((lack > 2e-5) & (lack < 0.9))).size > np.size(lack) / 2:
            return
        for name in others[:200]:
            for scale in (1, 0.01, 1e-6) if sample(name).size == lack.size and not _TOTALS.search(name) else ():
                if np.mean(abs(scale * sample(name)[rows] / lack[rows] - 1) < 0.05) > 0.8:
                    raise FasteosError(
                        f"Column {name!r} makes up what the analysis lacks, but names no component that is "
                        "known. Count "
                        f'it as one with --assign "{name}=NAME", or leave it out with --assign "{name}=none".'
                    )

    def columns(self, reader: Reader, headers: dict[str, str], sample: Sample) -> list[Column]:
        """`headers` are those of the columns that hold numbers, and are not otherwise read."""
        readings = {name: read_component(text, self.conventions) for name, text in headers.items()}
        found = {
            name: each for name, each in readings.items() if each and self.conventions.assigned(each[0]) != LEFT_OUT
        }
        if not found:
            raise FasteosError(
                f"{reader.origin} has no column that names a component, such as C1, CH4 or methane. "
                f"Its other columns are {list_names(list(headers)) or 'none'}. Say what they hold with "
                '--assign "HEADER=NAME".'
            )
        self.conventions.routes([name for name, _ in found.values()])  # refuses what is unclear, or there twice
        bare = [name for name, (_, unit) in found.items() if unit is None]
        stated = {unit for _, unit in found.values() if unit and unit.scale >= 0.01}
        usual = (
            stated.pop()
            if len(stated) == 1 and self.unit is None
            else self._bare_unit(reader, bare, sample)
            if bare
            else Unit("")
        )
        columns = []
        for header, (name, unit) in found.items():
            word = known_component(name) or name
            columns.append(Column(header, Quantity(f"share of {word}", "composition", word=word), unit or usual))
        self.bases |= {each.unit.kind.removeprefix("by ") for each in columns} - {""}
        self.unused = [
            name
            for name, text in headers.items()
            if name not in found and self.conventions.assigned(text) != LEFT_OUT and not readings[name]
        ]
        self._check_sum(columns, self.unused, sample)
        self.unused = [name for name in headers if name not in found]
        return columns

    def settled(self) -> Conventions:
        """With the basis that the headers state."""
        if len(bases := self.bases | {self.conventions.basis} - {None}) > 1:
            raise FasteosError("The analysis is given both by moles and by mass. Its headers and --basis must agree.")
        return replace(self.conventions, basis=bases.pop() if bases else "mole")
