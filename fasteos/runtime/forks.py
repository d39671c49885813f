"""Polars' threads do not survive a fork, and a child that waits for them would hang."""

import io
import os
import sys
import threading

from fasteos.errors import FasteosError

PATIENCE_SECONDS = 3

_is_in_doubt = False


def _note_fork() -> None:
    global _is_in_doubt
    _is_in_doubt = "polars" in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)


def _use_polars() -> None:
    import polars as pl

    frame = pl.read_csv(b"a,b\n1,2\n3,4\n").filter(pl.col("a") > 1)
    frame.write_csv(io.BytesIO())
    frame.write_parquet(io.BytesIO())


def check_polars() -> None:
    """Refuse to work in a forked child whose parent had started Polars' threads."""
    global _is_in_doubt
    if not _is_in_doubt:
        return
    probe = threading.Thread(target=_use_polars, daemon=True)
    probe.start()
    probe.join(PATIENCE_SECONDS)
    if probe.is_alive():
        raise FasteosError(
            "This process was forked from one that had used Polars, whose threads do not survive a fork, so a job "
            'would hang. Start workers with multiprocessing.get_context("spawn").'
        )
    _is_in_doubt = False
