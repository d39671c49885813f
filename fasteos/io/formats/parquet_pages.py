"""Parquet pages for the two kinds of column that every job adds: floats and categories.

They are most of a large job's time, and a general writer takes three times as long over them as this does.
"""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from fasteos.io.formats import thrift
from fasteos.io.formats.thrift import BINARY, I32, I64, LIST, STRUCT, unsigned

PAGE_ROWS = 2**16
# From parquet.thrift: the codes of codecs, types, encodings and pages; and the fields of ColumnMetaData.
CODECS = {"uncompressed": 0, "snappy": 1, "gzip": 2, "zstd": 6, "lz4": 7}
DOUBLE, BYTE_ARRAY = 5, 6
PLAIN, RLE, RLE_DICTIONARY = 0, 3, 8
DATA_PAGE, DICTIONARY_PAGE = 0, 2
TYPE, ENCODINGS, PATH, CODEC, VALUES, UNCOMPRESSED, COMPRESSED = range(1, 8)
DATA_OFFSET, DICTIONARY_OFFSET, STATISTICS = 9, 11, 12


class Leaf(NamedTuple):
    """A column chunk: its bytes, and its description with offsets that count from their start."""

    pieces: list[Any]
    described: thrift.Struct


class _Chunk:
    def __init__(self, compression: str) -> None:
        self.compression, self.pieces, self.uncompressed = compression, list[Any](), 0

    def add(self, kind: int, count: int, encoding: int, *parts: Any) -> None:
        plain = packed = np.concatenate([np.frombuffer(part, np.uint8) for part in parts])
        if self.compression != "uncompressed":
            packed = pa.compress(plain, "lz4_raw" if self.compression == "lz4" else self.compression)
        content = {1: (I32, count), 2: (I32, encoding)}
        inner = {5: (STRUCT, content | {3: (I32, RLE), 4: (I32, RLE)})} if kind == DATA_PAGE else {7: (STRUCT, content)}
        header = thrift.encode({1: (I32, kind), 2: (I32, len(plain)), 3: (I32, len(packed))} | inner)
        self.pieces += [header, packed]
        self.uncompressed += len(header) + len(plain)

    def leaf(self, kind: int, encodings: list[int], array: Any, bounds: tuple[bytes, bytes] | None) -> Leaf:
        statistics = {3: (I64, array.null_count)} | ({5: (BINARY, bounds[1]), 6: (BINARY, bounds[0])} if bounds else {})
        described: thrift.Struct = {
            TYPE: (I32, kind),
            ENCODINGS: (LIST, (I32, encodings)),
            CODEC: (I32, CODECS[self.compression]),
            VALUES: (I64, len(array)),
            UNCOMPRESSED: (I64, self.uncompressed),
            COMPRESSED: (I64, sum(map(len, self.pieces))),
            DATA_OFFSET: (I64, 0),
            STATISTICS: (STRUCT, statistics),
        }
        if RLE_DICTIONARY in encodings:
            described |= {DICTIONARY_OFFSET: (I64, 0), DATA_OFFSET: (I64, sum(map(len, self.pieces[:2])))}
        return Leaf(self.pieces, described)


def _pages(array: Any, kind: Any) -> Any:
    """For each page: its rows, which of them have a value (as definition levels), and those values."""
    for piece in getattr(array, "chunks", [array]):
        validity, data = piece.buffers()[:2]
        for start in range(piece.offset, piece.offset + len(piece), PAGE_ROWS):
            stop = min(start + PAGE_ROWS, piece.offset + len(piece))
            values, levels = np.frombuffer(data, kind, stop)[start:], unsigned(stop - start << 1) + b"\1"
            if piece.null_count:
                bits = np.frombuffer(validity, np.uint8)[start // 8 : -(-stop // 8)]
                valid = np.unpackbits(bits, bitorder="little")[start % 8 :][: stop - start].view(bool)
                packed = np.packbits(valid, bitorder="little")
                values, levels = values[valid], unsigned(packed.size << 1 | 1) + packed.tobytes()
            yield stop - start, len(levels).to_bytes(4, "little") + levels, values


def float_leaf(array: Any, compression: str) -> Leaf:
    chunk, low, high = _Chunk(compression), np.inf, -np.inf
    for rows, levels, values in _pages(array, "<f8"):
        chunk.add(DATA_PAGE, rows, PLAIN, levels, values)
        low, high = values.min(initial=low), values.max(initial=high)
    # Readers disagree on where NaN sorts, so a column with one has no bounds. Zero must cover both its signs.
    bounds = np.array(low or -0.0, "<f8").tobytes(), np.array(high or 0.0, "<f8").tobytes()
    return chunk.leaf(DOUBLE, [PLAIN, RLE], array, bounds if low <= high else None)


def _packed_codes(codes: Any, bits: int) -> bytes:
    """One run if they are all the same, and otherwise groups of eight."""
    if not codes.size or codes.min() == codes.max():
        return unsigned(codes.size << 1) + codes[:1].tobytes() if codes.size else b""
    packed = np.concatenate([codes, np.zeros(-codes.size % 8, np.uint8)])
    for shift in (2, 4) if bits == 2 else (4,):
        pairs = packed.view("<u2")
        packed = (pairs | pairs >> 8 - shift).astype(np.uint8)
    return unsigned(-(-codes.size // 8) << 1 | 1) + packed.tobytes()


def category_leaf(array: Any, compression: str) -> Leaf:
    """Of at most 16 texts, with codes of one byte."""
    names, chunk = [text.encode() for text in array.dictionary.to_pylist()], _Chunk(compression)
    chunk.add(DICTIONARY_PAGE, len(names), PLAIN, *(len(name).to_bytes(4, "little") + name for name in names))
    bits, low, high = 2 if len(names) <= 4 else 4, len(names), 0
    for rows, levels, codes in _pages(array, np.uint8):
        chunk.add(DATA_PAGE, rows, RLE_DICTIONARY, levels, bytes([bits]) + _packed_codes(codes, bits))
        low, high = int(codes.min(initial=low)), int(codes.max(initial=high))
    used = names[low : high + 1]
    return chunk.leaf(BYTE_ARRAY, [PLAIN, RLE, RLE_DICTIONARY], array, (min(used), max(used)) if used else None)
