"""The words by which files name things. They are data, in `fasteos_data/words.toml`."""

import functools
import re
from typing import Any

from fasteos_data import FOLDER


@functools.cache
def _tables() -> dict[str, Any]:
    import tomllib  # here, as a call that reads no file seldom needs a word

    return tomllib.loads((FOLDER / "words.toml").read_text(encoding="utf-8"))


def table(name: str) -> dict[str, list[str]]:
    """Return one table of the file, with a list of entries for each key."""
    return _tables()[name]


def alternatives(name: str, key: str) -> str:
    """Return a list's entries as one expression. It is empty if the table lacks the key."""
    return "|".join(table(name).get(key, ()))


@functools.cache
def pattern(name: str, key: str) -> re.Pattern[str]:
    """Return a list's entries as one compiled expression, which matches nothing if the table lacks the key."""
    return re.compile(alternatives(name, key) or "(?!)")
