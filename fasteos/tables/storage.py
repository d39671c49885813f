"""The table file: Arrow IPC with a checksum of all its bytes. See docs/file-formats.md."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.models import MIXTURE_MODELS, MODELS
from fasteos.parameters import check_version
from fasteos.properties import column_name
from fasteos.quantities import QUANTITIES
from fasteos.tables.patches import Axes, Patches
from fasteos_kernels.table import POWERS, SQUARE

FORMAT = "fasteos-table"
VERSION = 3
BOX_COLUMNS = ("x", "y", "width", "height")
_BLANK = b"fasteos-sha256:" + b"0" * 64
MOST_CELLS = 2**26


def _version(description: dict[str, Any]) -> int:
    """The oldest that can hold it."""
    quantities = [QUANTITIES[name] for name in description["properties"]]
    is_newer = (each.in_equilibrium or not each.formula or each.name == "surface_tension" for each in quantities)
    if any(is_newer) or description["parameters"]["model"] not in (*MODELS, *MIXTURE_MODELS):
        return 3
    transport = any(each.correlations for each in quantities)
    return (
        2
        if transport or "names" in description["axes"] or "components" in description["parameters"]["parameters"]
        else 1
    )


def encode(description: dict[str, Any], patches: Patches) -> bytes:
    columns = {name: pa.array(patches.boxes[:, index], pa.int32()) for index, name in enumerate(BOX_COLUMNS)}
    columns |= {"phase": pa.array(patches.phase, pa.uint8()), "status": pa.array(patches.status, pa.uint8())}
    for plane, name in enumerate(Axes.from_dict(description["axes"]).planes(description["properties"])):
        columns[column_name(name)] = pa.FixedSizeListArray.from_arrays(
            patches.coefficients[:, plane].ravel(), len(POWERS)
        )
    metadata = {
        "checksum": _BLANK,
        "fasteos": json.dumps({"format": FORMAT, "version": _version(description)} | description),
    }
    batch, sink = pa.record_batch(columns, metadata=metadata), pa.BufferOutputStream()
    with pa.ipc.new_file(sink, batch.schema) as writer:
        writer.write(batch)
    blank = sink.getvalue().to_pybytes()
    return blank.replace(_BLANK, _BLANK[:-64] + hashlib.sha256(blank).hexdigest().encode())


def checksum(content: bytes, origin: str) -> str:
    """The file's checksum, after checking it. Nothing is parsed before that."""
    version = re.search(rb'"format": ?"%b", ?"version": ?(\d{1,9})' % FORMAT.encode(), content)
    stated = re.search(rb"fasteos-sha256:([0-9a-f]{64})", content)
    if not version and not stated:
        raise FasteosError(f"{origin} is not a fasteos table, or is cut short. `fasteos table build` makes one.")
    if version:
        check_version(int(version[1]), VERSION, origin)
    if not stated or hashlib.sha256(content.replace(stated[0], _BLANK)).hexdigest() != stated[1].decode():
        raise FasteosError(
            f"{origin} is truncated or altered: its checksum does not match. Copy it again, or rebuild it."
        )
    return stated[1].decode()


def _check_geometry(axes: Axes, boxes: Any) -> None:
    """The kernel trusts these, so a file from another writer must not be able to break them."""
    sizes = np.append(boxes[:, 2:], [axes.cells_per_octave, axes.x_cells])
    sound = (sizes > 0).all() and not (sizes & (sizes - 1)).any() and not (boxes[:, :2] % boxes[:, 2:]).any()
    sound = sound and (boxes >= 0).all() and (boxes[:, :2] + boxes[:, 2:] <= axes.shape).all()
    sound = sound and min(axes.cells_per_octave, axes.x_cells) >= SQUARE and 1 <= axes.octaves <= 64
    if not (sound and axes.shape[0] * axes.shape[1] <= MOST_CELLS and all(0 < scale < np.inf for scale in axes.scales)):
        raise ValueError("its patches do not fit its axes")


def decode(content: bytes, origin: str) -> tuple[dict[str, Any], Axes, Patches]:
    checksum(content, origin)
    try:
        table = pa.ipc.open_file(content).read_all()
        table.validate(full=True)
        description = json.loads(table.schema.metadata[b"fasteos"])
        axes = Axes.from_dict(description["axes"])
        boxes = np.column_stack([table[name].to_numpy() for name in BOX_COLUMNS]).astype(np.int64)
        _check_geometry(axes, boxes)
        columns = (
            table[column_name(name)].combine_chunks().flatten() for name in axes.planes(description["properties"])
        )
        coefficients = np.stack([column.to_numpy().reshape(-1, len(POWERS)) for column in columns], axis=1)
        return (description, axes, Patches(boxes, table["phase"].to_numpy(), table["status"].to_numpy(), coefficients))
    except (pa.ArrowException, LookupError, TypeError, ValueError, ArithmeticError) as error:
        raise FasteosError(f"{origin} is not a valid table: {error}. Rebuild it.") from None


def read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            start = file.read(6)
            return start + file.read() if start == b"ARROW1" else start
    except OSError as error:
        raise FasteosError(f"Cannot read the table {path}: {error.strerror}.") from None
