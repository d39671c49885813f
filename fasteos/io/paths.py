"""From the names, globs and folders that a user gives to a list of files."""

import glob
import os
import re
from pathlib import Path
from urllib.parse import unquote

from fasteos.errors import FasteosError

TABLE_SUFFIXES = {".parquet", ".pq", ".arrow", ".arrows", ".feather", ".ipc", ".csv", ".tsv", ".gz", ".xlsx"}


def _natural(path: Path) -> list[str | int]:
    """Sorts part-2 before part-10."""
    return [int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"([0-9]+)", str(path)))]


def _is_hidden(path: Path) -> bool:
    return any(part.startswith((".", "_", "~$")) and "=" not in part for part in path.parts)


def _partition(path: Path, root: Path) -> dict[str, str | None]:
    """The key=value folders below the root."""
    pairs = (part.partition("=") for part in Path(os.path.relpath(path.parent, root)).parts)
    return {
        unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for key, equals, value in pairs
        if key and equals
    }


def _walk(folder: Path) -> list[Path]:
    found = (Path(parent, name) for parent, _, names in os.walk(folder) for name in names)
    return [
        path for path in found if path.suffix.lower() in TABLE_SUFFIXES and not _is_hidden(path.relative_to(folder))
    ]


def expand(names: list[str], output: Path | None = None) -> dict[str, dict[str, str | None]]:
    """Each file, in order, with the columns that its folders' names give it. A job's own output is left out."""
    if "-" in names:
        if len(names) > 1:
            raise FasteosError("Standard input (-) cannot be combined with other inputs.")
        return {"-": {}}
    files: dict[Path, Path | None] = {}
    for name in names:
        path = Path(name)
        if path.is_dir():
            found, root = _walk(path), path
        elif path.exists():
            if output and output.exists() and path.samefile(output):
                raise FasteosError(f"{name} is both an input and the output. Choose another output.")
            files[path] = None
            continue
        elif glob.has_magic(name):
            matches = map(Path, glob.glob(name, recursive=True))
            found = [
                each
                for match in matches
                for each in (_walk(match) if match.is_dir() else [match])
                if not _is_hidden(Path(each.name))
            ]
            root = next(parent for parent in path.parents if not glob.has_magic(str(parent)))
        else:
            raise FasteosError(f"{name} does not exist. Check the name, and the folder that you are in.")
        found = [each for each in found if not (output and each.resolve().is_relative_to(output.resolve()))]
        if not found:
            raise FasteosError(f"{name} holds no Parquet, Arrow, CSV, TSV or xlsx files.")
        files |= dict.fromkeys(sorted(found, key=_natural), root)
    # A shell expands a glob before we see it, so files named one by one keep the folders in which they differ.
    common = Path(os.path.commonpath([path.absolute().parent for path in files]))
    return {str(path): _partition(path, root or common) for path, root in files.items()}
