"""The compiled core of fasteos: arrays in, arrays out.

Importing this package does not import Numba. That happens only when a kernel is missing from the disk cache.
"""

import hashlib
from pathlib import Path


def source_digest() -> bytes:
    """Of every kernel source as it is on the disk now."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.relative_to(Path(__file__).parent).as_posix().encode() + source.read_bytes())
    return digest.digest()


# Taken now, as the files may be edited or upgraded before a kernel is first called.
IMPORTED_SOURCES = source_digest()
