"""What is asked of each row: its inputs, its phase and its properties."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from fasteos.calculation import Solved
from fasteos.model import Model, Names
from fasteos.pairs import find_pair
from fasteos.plan import STATE_COLUMNS
from fasteos.properties import flash_names, property_names
from fasteos.result import Result
from fasteos.status import Phase, phase_request


@dataclass(frozen=True)
class Request:
    props: tuple[str, ...] = ()
    phase: str = "stable"
    given: tuple[str, ...] = ("T", "P")
    found: tuple[str, ...] = ("density",)

    @classmethod
    def of(
        cls, props: Names, phase: str | Phase, given: Iterable[str] | str | None = None, model: Model | None = None
    ) -> "Request":
        """Return a checked request. Without a model, it is one for any pure fluid."""
        phase_request(phase)
        phase = str(getattr(phase, "name", phase)).lower()
        if model is None:
            if (pair := find_pair(given)) == ("T", "P"):
                return cls(tuple(property_names(props)), phase)
            return cls(tuple(name for name in flash_names(props) if name not in pair), phase, pair, STATE_COLUMNS)
        words = ["T", "P"] if given is None else given.split(",") if isinstance(given, str) else list(given)
        if (plan := model.plan(words, None, phase)).is_flash:
            names = [name for name in model.plan(words, props, phase).props if name not in plan.empty]
        else:
            names = [name for name in model.check(props) if name not in plan.given]
        return cls(tuple(names), phase, plan.given, plan.found)

    @property
    def is_flash(self) -> bool:
        return self.found != ("density",)

    @property
    def outputs(self) -> tuple[str, ...]:
        return (*(name for name in self.found if name not in self.given), *self.props)

    @property
    def is_caloric(self) -> bool:
        """Whether the zero of enthalpy and entropy matters to it."""
        names = (name for name in (*self.given, *self.props) if "|" not in name or "gibbs" in name)
        return any(name.endswith(("enthalpy", "entropy", "energy")) or "gibbs" in name for name in names)

    def check(self, model: Model) -> None:
        """Refuse a model that cannot answer it."""
        Request.of(self.props, self.phase, self.given, model)

    def result(self, model: Model, columns: Mapping[str, Any], **more: Any) -> Result:
        call: Any = model.evaluate if self.is_flash else model.solve
        inputs = {name: columns[name] for name in self.given}
        return call(**inputs, props=self.props, phase=self.phase, threads=1, **more)

    def solve(self, model: Model, columns: Mapping[str, Any], **more: Any) -> Solved:
        result = self.result(model, columns, **more)
        values = {name: result[name] for name in self.outputs}
        return Solved(values, result.status, result.phase, result.reason_counts())

    def describe(self) -> dict[str, Any]:
        return {"phase": self.phase} | ({"given": list(self.given)} if self.given != ("T", "P") else {})
