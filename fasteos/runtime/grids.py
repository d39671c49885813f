"""A column broadcast against a row, solved in lines of one temperature, whose terms a kernel then works out once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fasteos.runtime.arrays import Floats
from fasteos.runtime.threads import for_chunks

CHUNK_ROWS = 2**15  # so that a chunk's inputs stay in the cache


def is_grid(T: Any, P: Any) -> bool:
    if not all(type(each) is np.ndarray and each.dtype.kind in "fiu" for each in (T, P)) or max(T.ndim, P.ndim) != 2:
        return False
    (T_rows, T_columns), (P_rows, P_columns) = np.atleast_2d(T).shape, np.atleast_2d(P).shape
    return 0 < P.size <= CHUNK_ROWS and (T_columns == P_rows == 1 or T_rows == P_columns == 1)


def over_grid(fill: Callable[[Floats, Floats, Floats], None], T: Any, P: Any, threads: int | None) -> Floats:
    """`fill` writes its third argument, from flat rows of the other two."""
    result, length = np.empty(np.broadcast_shapes(T.shape, P.shape)), P.size
    by_line = result if T.shape == (T.size, 1) and result.shape == (T.size, length) else result.T
    T, P = T.astype(np.float64).ravel(), np.tile(P.astype(np.float64).ravel(), min(T.size, CHUNK_ROWS // length + 1))

    def work(rows: slice) -> None:
        lines = slice(*(-(-row // length) for row in rows.indices(result.size)[:2]))
        part, temperatures = by_line[lines], T[lines].repeat(length)
        values = part if part.flags.c_contiguous else np.empty(part.shape)
        fill(temperatures, P[: part.size], values.ravel())
        if values is not part:
            part[:] = values

    for_chunks(result.size, work, threads, CHUNK_ROWS)
    return result
