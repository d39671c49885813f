"""What a user can say about an input, and the limits on any input."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from fasteos.errors import UsageError
from fasteos.quantities import Quantity, assignments, find_quantity

LONGEST_LINE = 2**20  # bytes
MOST_COLUMNS = 10_000
LARGEST_WORKBOOK = 2**30  # bytes, unpacked
LARGEST_DOCUMENT = 2**28  # bytes of XML or JSON
LONGEST_AXIS = 10**7  # points
LARGEST_GRID = 10**11  # rows
SAMPLE_ROWS = 2000  # that decide how a file is read

# What an output holds: typed columns, text, or a workbook's cells.
Target = Literal["typed", "text", "cells"]
Assignments = Mapping[str, Any] | Iterable[str] | str | None


# The pressure of the air at the site, which a gauge pressure is over.
BAROMETER = Quantity("barometer", "pressure", needs_unit=True)


class Wanted(NamedTuple):
    """What the user said about a column."""

    name: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class ReadOptions:
    wanted: dict[Quantity, Wanted] = field(default_factory=dict)  # the columns to find
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    sheet: str | None = None
    block: int | None = None  # of a ThermoML file
    target: Target = "typed"

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise UsageError(f"The decimal mark is . or , and not {self.decimal!r}.")


def wanted_columns(
    quantities: Iterable[Quantity], col: Assignments, unit: Assignments, flags: Mapping[str, Any]
) -> dict[Quantity, Wanted]:
    """From `col=` and `unit=`, and from the options of single quantities, such as `t_col` among `flags`."""
    said: dict[Quantity, dict[str, Any]] = {each: {} for each in quantities}
    for kind, given in (("col", col), ("unit", unit)):
        for name, value in assignments(given, f"`{kind}=`").items():
            said[find_quantity(name, said)][kind] = value
    for key, value in flags.items():
        flag, _, kind = key.rpartition("_")
        if value is None or not flag or kind not in ("col", "unit"):
            continue
        if not (owners := [each for each in said if each.flag == flag]):
            names = ", ".join(each.label for each in said) or "none"
            raise UsageError(f"`{flag}_{kind}=` is for a column that is not read. Those read are: {names}.")
        if said[owners[0]].setdefault(kind, value) != value:
            raise UsageError(f"`{flag}_{kind}=` and `{kind}=` disagree on the {owners[0].label}.")
    return {each: Wanted(words.get("col"), words.get("unit")) for each, words in said.items()}
