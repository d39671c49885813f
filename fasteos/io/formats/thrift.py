"""Thrift's compact encoding, in which a Parquet footer is written. Fields that are not known pass through."""

from typing import Any, TypeAlias

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, STRUCT = *range(1, 10), 12
# A struct maps each field's number to its type and value. A list's value is its elements' type, and the elements.
Struct: TypeAlias = dict[int, tuple[int, Any]]


class _Decoder:
    def __init__(self, content: bytes) -> None:
        self.content, self.position = content, 0

    def take(self, size: int) -> bytes:
        self.position += size
        return self.content[self.position - size : self.position]

    def unsigned(self) -> int:
        number = shift = 0
        while (byte := self.take(1)[0]) & 0x80:
            number, shift = number | (byte & 0x7F) << shift, shift + 7
        return number | byte << shift

    def value(self, kind: int) -> Any:
        if kind in (I16, I32, I64):
            return (number := self.unsigned()) >> 1 ^ -(number & 1)
        if kind == STRUCT:
            fields: Struct = {}
            number = 0
            while head := self.take(1)[0]:
                number = number + (head >> 4) if head >> 4 else self.value(I16)
                fields[number] = head & 15, None if head & 15 in (TRUE, FALSE) else self.value(head & 15)
            return fields
        if kind == LIST:
            head = self.take(1)[0]
            return head & 15, [self.value(head & 15) for _ in range(head >> 4 if head < 0xF0 else self.unsigned())]
        return self.take(self.unsigned() if kind == BINARY else 8 if kind == DOUBLE else 1)


def decode(content: bytes) -> Struct:
    return _Decoder(content).value(STRUCT)


def unsigned(number: int) -> bytes:
    return bytes([number]) if number < 0x80 else bytes([number & 0x7F | 0x80]) + unsigned(number >> 7)


def encode(value: Any, kind: int = STRUCT) -> bytes:
    """A struct that is given as bytes is already encoded."""
    if kind in (I16, I32, I64):
        return unsigned(value << 1 ^ value >> 63)
    if kind == LIST:
        inner, elements = value
        head = bytes([min(len(elements), 15) << 4 | inner]) + (unsigned(len(elements)) if len(elements) > 14 else b"")
        return head + b"".join(encode(each, inner) for each in elements)
    if isinstance(value, bytes):
        return unsigned(len(value)) + value if kind == BINARY else value
    pieces, last = [], 0
    for number, (inner, content) in sorted(value.items()):
        pieces.append(
            bytes([number - last << 4 | inner]) if number - last < 16 else bytes([inner]) + encode(number, I16)
        )
        pieces.append(b"" if content is None else encode(content, inner))
        last = number
    return b"".join(pieces) + b"\0"
