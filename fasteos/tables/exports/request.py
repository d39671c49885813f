"""What an export is asked for, and what it needs of a table."""

import json
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

from fasteos.errors import FasteosError
from fasteos.models.equation_of_state import EquationOfState
from fasteos.models.reference_states import DEFAULT, reference_state_of
from fasteos.tables.tabulated import Tabulated


class Export(NamedTuple):
    write: Callable[[BinaryIO], None]
    report: dict[str, Any]  # with its "warnings"


@dataclass(frozen=True)
class Request:
    table: Tabulated
    format: str
    tolerance: float
    shape: tuple[int, int] | None
    T: float | None

    @property
    def subject(self) -> str:
        """For a comment. It is quoted and escaped, so that no name can end the comment."""
        return f"{json.dumps(self.table.fluid.name)} from the {self.table.model.name} model of fasteos"

    def _build_command(self, props: Iterable[str], ranges: str | None = None) -> str:
        table, axes = self.table, self.table.axes
        options = (f"-{name} " if name in "TP" else f"--axis {name}=" for name in axes.names)
        ranges = ranges or " ".join(
            f"{option}{low:.10g}:{high:.10g}"
            for option, (low, high) in zip(options, (axes.x_range, axes.y_range), strict=True)
        )
        held, zero = ",".join(dict.fromkeys([*table.stored_properties, *props])), reference_state_of(table.fluid)
        words = ["fasteos table build --fluid", shlex.quote(table.fluid.name), ranges, f"--props {held}" * bool(held)]
        words += [
            f"--model {table.model.name}"
            * (table.model.name != "reference" and set(props) <= set(table.model.properties))
        ]
        return " ".join(filter(None, [*words, f"--reference-state {zero}" * (zero != DEFAULT), "-o FILE"]))

    def lack(self, props: Iterable[str]) -> str | None:
        """Which of these the table does not hold, and how to get them."""
        if not (missing := [name for name in props if name not in self.table.properties]):
            return None
        text, model = f"the table lacks {', '.join(missing)}. ", self.table.model
        if absent := [name for name in missing if name not in model.properties]:
            text += f"Its model cannot give {absent[0]}: {model.why_not(absent[0])}."
            if model.name == "reference" or not isinstance(model, EquationOfState):
                return text
        return f"{text.rstrip()} This builds one that has them: {self._build_command(missing)}"

    def require(self, props: Iterable[str], *axes: tuple[str, str]) -> None:
        if self.table.axes.names not in axes:
            command = self._build_command(props, "-T START:STOP -P START:STOP")
            over = " or ".join(" and ".join(each) for each in axes)
            raise FasteosError(f"The {self.format} format needs a table over {over}. Build one, as in: {command}")
        if lack := self.lack(props):
            raise FasteosError(f"Cannot write the {self.format} format: {lack}")
