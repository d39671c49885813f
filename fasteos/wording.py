"""Pieces of messages."""

from collections.abc import Sequence


def list_names(names: Sequence[str], most: int = 20) -> str:
    listed = ", ".join(repr(name if len(name) <= 80 else f"{name[:30]}...{name[-45:]}") for name in names[:most])
    return listed + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
