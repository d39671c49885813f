"""Opens a text file, gzipped or not and in any encoding, as a stream of UTF-8."""

import codecs
import gzip
import io
import sys
from typing import Any, BinaryIO

from fasteos.errors import FasteosError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
LEGACY_NOTE = "Some text is not UTF-8 and was read as Windows-1252. If it looks wrong, give `encoding=`."


class _Transcoder(io.RawIOBase):
    def __init__(self, stream: Any, encoding: str) -> None:
        self._text, self._spare = io.TextIOWrapper(stream, encoding, newline=""), b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._spare = self._spare or self._text.read(2**16).encode()
        size = min(len(buffer), len(self._spare))
        buffer[:size], self._spare = self._spare[:size], self._spare[size:]
        return size

    def close(self) -> None:
        self._text.close()
        super().close()


class _Unzipper(gzip.GzipFile):
    def close(self) -> None:
        compressed: Any = self.fileobj
        super().close()
        if compressed:
            compressed.close()


def _wide_encoding(start: bytes) -> str | None:
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    even, odd = start[0::2].count(0), start[1::2].count(0)
    return ("utf-16-le" if odd > even else "utf-16-be") if abs(odd - even) > len(start) / 4 else None


def open_text(path: str, encoding: str | None) -> BinaryIO:
    """`-` is standard input. Bytes of an unnamed legacy code page pass through; see `to_utf8`."""
    try:
        " ".encode(encoding or "utf-8")
    except LookupError:
        raise FasteosError(f"Unknown encoding {encoding!r}. Try utf-8, cp1252, cp1251 or shift_jis.") from None
    stream: Any = sys.stdin.buffer if path == "-" else open(path, "rb")  # noqa: SIM115
    if not hasattr(stream, "peek"):
        stream = io.BufferedReader(stream)
    if stream.peek(2).startswith(b"\x1f\x8b"):
        stream = _Unzipper(fileobj=stream)
    encoding = encoding or _wide_encoding(stream.peek(512)[:512])
    return io.BufferedReader(_Transcoder(stream, encoding)) if encoding else stream


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        try:
            return line.decode("cp1252")
        except UnicodeDecodeError:
            return line.decode("latin-1")


def to_utf8(block: bytes) -> bytes:
    """The same object if it is valid UTF-8. Otherwise the lines that are not are taken as Windows-1252."""
    try:
        if not block.isascii():
            block.decode()
    except UnicodeDecodeError:
        return "".join(map(_decode_line, block.splitlines(keepends=True))).encode()
    return block
