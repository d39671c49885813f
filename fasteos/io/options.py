"""What a user can say about an input, and the limits on any input."""

from dataclasses import dataclass, field

from fasteos.io.columns import Wanted

LONGEST_LINE = 2**20  # bytes
MOST_COLUMNS = 10_000
LARGEST_WORKBOOK = 2**30  # bytes, unpacked
LARGEST_DOCUMENT = 2**28  # bytes of XML or JSON
LONGEST_AXIS = 10**7  # points
LARGEST_GRID = 10**11  # rows


@dataclass(frozen=True)
class ReadOptions:
    temperature: Wanted = field(default_factory=Wanted)
    pressure: Wanted = field(default_factory=Wanted)
    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    sheet: str | None = None
    block: int | None = None  # of a ThermoML file
