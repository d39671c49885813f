"""What every kind of output offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.reader import Values


def holds(kind: Any, test: Callable[[Any], bool]) -> bool:
    """Whether a type passes the test, or any type inside it does."""
    inner = [kind.field(index).type for index in range(kind.num_fields)]
    inner += [kind.storage_type] if isinstance(kind, pa.BaseExtensionType) else []
    return test(kind) or any(holds(each, test) for each in inner)


def cannot_hold(column: Any, format_name: str, instead: str = "Parquet or Arrow") -> FasteosError:
    return FasteosError(f"Column {column.name!r} holds {column.type}, which {format_name} cannot. Write {instead}.")


class Writer(ABC):
    """Making one refuses, before any work, a column that the format cannot hold. `notes` name what is converted."""

    def __init__(self, carried: Any, added: list[Any], folder: Path | None = None) -> None:
        """`carried` is an Arrow schema with the file's metadata, and `added` are the fields that follow it."""
        self.carried, self.folder = carried, folder
        self.schema = pa.schema([*carried, *added], carried.metadata)
        self.notes: list[str] = []

    @abstractmethod
    def encode(self, columns: list[Values]) -> Any:
        """What `write` takes for a chunk. This is the slow half, so worker threads do it."""

    @abstractmethod
    def write(self, file: BinaryIO, chunks: Iterable[Any]) -> None:
        """The whole output."""
