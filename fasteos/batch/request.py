"""What is asked of each row: its inputs, its phase and its properties."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fasteos.calculation import Solved
from fasteos.calculator import Calculator, Result
from fasteos.pairs import Pair, find_pair
from fasteos.properties import flash_names, property_names
from fasteos.status import phase_request


@dataclass(frozen=True)
class Request:
    props: tuple[str, ...] = ()
    phase: str = "stable"
    given: Pair = ("T", "P")

    @classmethod
    def of(cls, props: Any, phase: Any, given: Any = None) -> "Request":
        phase_request(phase)
        if (pair := find_pair(given)) == ("T", "P"):
            names = property_names(props)
        else:
            names = [name for name in flash_names(props) if name not in pair]
        return cls(tuple(names), str(getattr(phase, "name", phase)).lower(), pair)

    @property
    def is_flash(self) -> bool:
        return self.given != ("T", "P")

    @property
    def outputs(self) -> tuple[str, ...]:
        found = ("T", "P", "density", "quality") if self.is_flash else ("density",)
        return (*(name for name in found if name not in self.given), *self.props)

    @property
    def is_caloric(self) -> bool:
        """Whether the zero of enthalpy and entropy matters to it."""
        return any(name.endswith(("enthalpy", "entropy", "energy", "gibbs")) for name in (*self.given, *self.props))

    def check(self, calculator: Calculator) -> None:
        if self.is_flash:
            calculator.check_flash(self.given, self.props, phase_request(self.phase))
        else:
            calculator.check(self.props)

    def result(self, calculator: Calculator, columns: Mapping[str, Any], **more: Any) -> Result:
        state = {name: columns[name] for name in self.given}
        call: Any = calculator.flash if self.is_flash else calculator.solve
        return call(**state, props=self.props, phase=self.phase, threads=1, **more)

    def solve(self, calculator: Calculator, columns: Mapping[str, Any], **more: Any) -> Solved:
        result = self.result(calculator, columns, **more)
        return Solved(
            {name: result[name] for name in self.outputs}, result.status, result.phase, result.reason_counts()
        )

    def describe(self) -> dict[str, Any]:
        return {"phase": self.phase} | ({"given": list(self.given)} if self.is_flash else {})
