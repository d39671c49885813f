"""The record of a folder of parts: which job it belongs to, and whether that job has finished."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from fasteos.errors import FasteosError
from fasteos.parameters import check_version
from fasteos.runtime.atomic import replacing
from fasteos.runtime.system import sync_folder

NAME = "_manifest.json"
FORMAT = "fasteos-parts"
VERSION = 1
SAMPLED_BYTES = 2**16


def identify(path: str) -> dict[str, Any]:
    """Enough to tell that a file has changed, without reading all of it."""
    if not os.path.isfile(path):
        return {"name": path}
    with open(path, "rb") as file:
        status, digest = os.fstat(file.fileno()), hashlib.sha256(file.read(SAMPLED_BYTES))
        file.seek(max(status.st_size - SAMPLED_BYTES, 0))
        digest.update(file.read())
    return {
        "name": os.path.basename(path),
        "bytes": status.st_size,
        "modified_ns": status.st_mtime_ns,
        "ends_sha256": digest.hexdigest(),
    }


def read(folder: Path) -> dict[str, Any] | None:
    path = folder / NAME
    try:
        stored = json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValueError) as error:
        raise FasteosError(f"Cannot read {path}: {error}. Delete the folder to start again.") from None
    if not isinstance(stored, dict) or stored.get("format") != FORMAT:
        return None
    check_version(stored.get("version"), VERSION, str(path))
    return stored


def write(folder: Path, content: dict[str, Any]) -> None:
    with replacing(folder / NAME) as file:
        file.write(json.dumps({"format": FORMAT, "version": VERSION} | content, indent=1).encode())
    sync_folder(folder)


def refuse_unfinished(files: list[str]) -> None:
    """Parts of a job that has not finished are no input."""
    for folder in {path.parent for path in map(Path.resolve, map(Path, files)) if path.match("part-*.parquet")}:
        if (stored := read(folder)) and not stored.get("complete"):
            raise FasteosError(f"The job that writes {folder} has not finished. Finish it with `resume=True` first.")
