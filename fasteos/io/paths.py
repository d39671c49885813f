"""From the names, globs and folders that a user gives to a list of files, with those left out named."""

import glob
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from fasteos.errors import FasteosError
from fasteos.runtime.guard import endangered, protect
from fasteos.wording import counted, list_names

TABLE_SUFFIXES = {".parquet", ".pq", ".parq", ".arrow", ".arrows", ".feather", ".ipc", ".csv", ".tsv", ".gz", ".xlsx"}
# What programs leave beside their data. It holds no rows, so skipping it needs no word.
_HOUSEKEEPING = re.compile(
    r"_SUCCESS|_(common_)?metadata|_manifest\.json|_(started|committed)_.*|\.lock|\.DS_Store|\._.*|~\$.*|\.~lock.*"
    r"|.*\.(crc|partial)|Thumbs\.db|desktop\.ini"
)
EARLIER = "an earlier result, and this job's output"
Partition = dict[str, str | None]


class Listing(NamedTuple):
    files: dict[str, Partition]  # in order, each with the columns that its folders' names give it
    warnings: list[str]
    earlier: tuple[str, ...] = ()  # left out as they look like this job's results, which has yet to be proved


def _natural(path: Path) -> list[str | int]:
    """Sorts part-2 before part-10."""
    return [int(piece) if index % 2 else piece for index, piece in enumerate(re.split(r"([0-9]+)", str(path)))]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "_", "~$")) and "=" not in name and name != ".."


def _partition(path: Path, root: Path) -> Partition:
    """The key=value folders below the root."""
    pairs = (part.partition("=") for part in Path(os.path.relpath(path.parent, root)).parts)
    return {
        unquote(key): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value)
        for key, equals, value in pairs
        if key and equals
    }


def _is_table(path: Path) -> bool:
    if path.suffix.lower() in TABLE_SUFFIXES:
        return True
    if path.suffix or not path.is_file():
        return False
    with path.open("rb") as file:  # Hive names its files 000000_0
        return file.read(4) == b"PAR1"


def _walk(folder: Path, skipped: dict[Path, str], above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Links to folders are followed, unless they lead back up."""
    if folder.resolve() in above:
        return
    try:
        for path in sorted(folder.iterdir()):
            if _HOUSEKEEPING.fullmatch(path.name):
                continue
            if _is_hidden(path.name):
                skipped[path] = "hidden"
            elif path.is_dir():
                yield from _walk(path, skipped, (*above, folder.resolve()))
            elif not path.exists():
                skipped[path] = "a broken link"
            elif _is_table(path):
                yield path
            else:
                skipped[path] = "not named like a table"
    except OSError as error:
        raise FasteosError(f"Cannot read {error.filename or folder}: {error.strerror}.") from None


def _match(pattern: str, root: Path, skipped: dict[Path, str]) -> Iterator[Path]:
    # A pattern passes over a folder that it cannot list without a word.
    for parent in (each for each in Path(pattern).parents if each.is_relative_to(root)):
        for folder in glob.glob(os.path.join(parent, ""), recursive=True):
            if not os.access(folder, os.R_OK | os.X_OK):
                raise FasteosError(f"Cannot read {folder}: Permission denied.")
    for match in map(Path, glob.glob(pattern, recursive=True, include_hidden=True)):
        below = [part for part in match.parts[len(root.parts) :] if part not in Path(pattern).parts]
        if _HOUSEKEEPING.fullmatch(match.name):
            continue
        if any(map(_is_hidden, below)):
            skipped[match] = "hidden"
        else:
            yield from _walk(match, skipped) if match.is_dir() else [match]


def _found(name: str, skipped: dict[Path, str]) -> tuple[list[Path], Path]:
    path = Path(name)
    if path.is_dir():
        found, root = list(_walk(path, skipped)), path
    elif glob.has_magic(name):
        root = next(parent for parent in path.parents if not glob.has_magic(str(parent)))
        found = list(_match(name, root, skipped))
    else:
        raise FasteosError(f"{name} does not exist. Check the name, and the folder that you are in.")
    # A file that is reached again through a link would give its rows twice.
    real: dict[Path, Path] = {}
    for each in sorted(dict.fromkeys(found), key=lambda each: (each.is_symlink(), _natural(each))):
        if real.setdefault(each.resolve(), each) != each:
            skipped[each] = "a link to another input"
    return sorted(real.values(), key=_natural), root


def _warnings(skipped: dict[Path, str]) -> list[str]:
    groups = {why: [str(path) for path, its in skipped.items() if its == why] for why in skipped.values()}
    return [
        f"Warning: skipped {counted(len(names), 'file')} ({why}): {list_names(names, 10)}."
        for why, names in groups.items()
    ]


def expand(
    names: list[str], output: str | None = None, is_result: Callable[[str], bool] = lambda path: False
) -> Listing:
    """Where a folder or a glob takes in the output, that is left out if it `is_result` of an earlier run."""
    if not names:
        raise FasteosError("Name at least one input.")
    if "-" in names:
        if len(names) > 1:
            raise FasteosError("Standard input (-) cannot be combined with other inputs.")
        protect(names, [output])
        return Listing({"-": {}}, [])
    files: dict[Path, Path | None] = {}
    skipped: dict[Path, str] = {}
    for name in names:
        if Path(name).exists() and not Path(name).is_dir():
            files[Path(name)] = None
            continue
        found, root = _found(name, skipped)
        earlier = {Path(each) for each in endangered(found, output) if is_result(str(each))} if output else set()
        if len(earlier) < len(found):
            found = [each for each in found if each not in earlier]
            skipped |= dict.fromkeys(sorted(earlier), EARLIER)
        if not found:
            raise FasteosError(
                " ".join([f"{name} holds no Parquet, Arrow, CSV, TSV or xlsx files.", *_warnings(skipped)]).replace(
                    "Warning: skipped", "It has"
                )
            )
        files |= dict.fromkeys(found, root)
    protect(files, [output])
    # A shell expands a glob before we see it, so files named one by one keep the folders in which they differ.
    parents = [path.absolute().parent for path in files]
    common = Path(os.path.commonpath(parents)) if len({each.anchor for each in parents}) == 1 else None
    listed = {str(path): _partition(path, root or common or path.parent) for path, root in files.items()}
    warnings = _warnings({path: why for path, why in skipped.items() if path not in files})
    return Listing(listed, warnings, tuple(str(path) for path, why in skipped.items() if why == EARLIER))
