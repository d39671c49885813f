"""A column that is read: where it is, what it holds, and how that was decided."""

from dataclasses import dataclass, field

from fasteos.io.record import Choice
from fasteos.quantities import Quantity
from fasteos.units import Unit


@dataclass(frozen=True)
class Column:
    name: str
    quantity: Quantity
    unit: Unit
    assumed: bool = False  # nothing stated the unit
    choices: tuple[Choice, ...] = field(default=(), compare=False)
    other_units: tuple[Unit, ...] = field(default=(), compare=False)  # that the file mentions, and no hint may deny
    unit_column: str | None = None  # that gives its unit on every row

    @property
    def warnings(self) -> list[str]:
        return [each.warning for each in self.choices if each.warning]

    def describe(self) -> str:
        unit = f" in {self.unit.symbol}" if self.unit.symbol else ""
        assumed = " (assumed: no unit is given)" if self.assumed else ""
        return f"{self.quantity.label} from {self.name!r}{unit}{assumed}"


def pin(quantity: Quantity, kind: str, value: str) -> dict[str, str | dict[str, str]]:
    """Return the keyword that gives a quantity's "col" or "unit"."""
    return {f"{quantity.flag}_{kind}": value} if quantity.flag else {kind: {quantity.name: value}}
