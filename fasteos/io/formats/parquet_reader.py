"""Reads Parquet."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow.parquet import ParquetFile

from fasteos.errors import FasteosError
from fasteos.io.formats.columnar import ColumnarReader, decoded_bytes
from fasteos.io.formats.parquet_writer import INTERVAL_KEY
from fasteos.io.reader import Span

_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "BYTE_ARRAY": 4}  # bytes; the others take 8 or more
NANOSECOND_YEARS = (-(2**63) // 10**6, 2**63 // 10**6)  # in milliseconds: 1677 to 2262


def _integers(array: Any) -> Any:
    """The times in a column, however deeply they are nested."""
    if pa.types.is_timestamp(array.type):
        return array.drop_null().view(pa.int64()).to_numpy()
    if pa.types.is_map(array.type):
        return _integers(array.values)
    inner = array.flatten() if pa.types.is_nested(array.type) else []
    return np.concatenate([np.empty(0, np.int64), *map(_integers, inner if isinstance(inner, list) else [inner])])


class ParquetReader(ColumnarReader):
    kind = "Parquet"
    _metadata: Any = None
    _int96_unit = "ns"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_metadata": None}

    def _open(self, **options: Any) -> Any:
        # With a buffer, a column is read a page at a time, however large its row group.
        usual = {"buffer_size": 2**18, "pre_buffer": False, "page_checksum_verification": True}
        usual |= {"coerce_int96_timestamp_unit": self._int96_unit, "arrow_extensions_enabled": True}  # type: ignore[dict-item]
        return ParquetFile(self.path, metadata=self._metadata, **usual | options)

    def _times(self, name: str, unit: str) -> Iterator[Any]:
        with self._open(coerce_int96_timestamp_unit=unit) as file:
            for batch in file.iter_batches(2**16, columns=[name], use_threads=False):
                yield np.concatenate([_integers(each) for each in batch.columns])

    def _choose_int96_unit(self, names: list[str]) -> None:
        """Spark's timestamps wrap round as nanoseconds outside 1677 to 2262, and 9999-12-31 is a common one."""
        earliest, latest = NANOSECOND_YEARS
        if any(((times <= earliest) | (times >= latest)).any() for name in names for times in self._times(name, "ms")):
            self._int96_unit = "us"
            for name in names:
                for fine, coarse in zip(self._times(name, "ns"), self._times(name, "us"), strict=True):
                    if (fine != coarse * 1000).any():  # both sides wrap alike
                        raise FasteosError(
                            f"Column {name!r} of {self.origin} needs nanoseconds, and the file has dates outside "
                            "1677 to 2262. No Arrow type holds both: export it with microseconds."
                        )

    def _row_bytes_in_memory(self, file: Any, leaves: list[Any]) -> float:
        """The footer gives sizes after encoding, in which a text that is repeated a million times counts once."""
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        stored = sum(group.total_byte_size for group in groups) / max(file.metadata.num_rows, 1)
        texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
        if not texts and all(not leaf.max_repetition_level and leaf.length <= 8 for leaf in leaves):
            return stored
        widths = [_WIDTHS.get(leaf.physical_type, max(leaf.length, 8)) for leaf in leaves]
        peak = 0.0
        # pyarrow cannot read delta-encoded pages as a dictionary.
        chunks = (group.column(leaf) for group in groups for leaf in range(len(leaves)))
        deltas = {each.path_in_schema for each in chunks if any(name.startswith("DELTA") for name in each.encodings)}
        with self._open(read_dictionary=[path for path in texts if path not in deltas]) as encoded:
            for index, group in enumerate(groups):
                if group.num_rows > 256:
                    fixed = sum(group.column(leaf).num_values * width for leaf, width in enumerate(widths))
                    peak = max(peak, fixed / group.num_rows + self._text_bytes(encoded, index, leaves))
        return peak if peak > 2 * max(stored, 8 * len(leaves)) else stored

    @staticmethod
    def _text_bytes(encoded: Any, index: int, leaves: list[Any]) -> float:
        """In a row of the group's wordiest stretch. The first batch brings the dictionary, which usually settles it."""
        group, total = encoded.metadata.row_group(index), 0.0
        for number, leaf in enumerate(leaves):
            chunk = group.column(number)
            if leaf.physical_type != "BYTE_ARRAY" or chunk.total_uncompressed_size < 100:
                continue
            peak, repeated = 0.0, chunk.has_dictionary_page
            for batch in encoded.reader.iter_batches(2**13 if repeated else 64, [index], [number], use_threads=False):
                values = batch.column(0)
                while pa.types.is_nested(values.type):
                    values = values.field(0) if pa.types.is_struct(values.type) else values.values
                values = getattr(values, "storage", values)
                peak = max(peak, decoded_bytes(values) / len(batch))
                if not (repeated and pa.types.is_dictionary(values.type)) or _longest(values.dictionary) < 100:
                    break
            total += peak
        return total

    def _describe(self) -> tuple[Any, list[int], float]:
        with self._open() as file:
            leaves = [file.schema.column(index) for index in range(file.metadata.num_columns)]
            self._choose_int96_unit([leaf.path for leaf in leaves if leaf.physical_type == "INT96"])
        with self._open() as file:
            schema = file.schema_arrow
            # Some writers leave keys in the footer that are not in the Arrow schema stored beside them.
            stored = {key: value for key, value in (file.metadata.metadata or {}).items() if key != b"ARROW:schema"}
            schema = schema.with_metadata(stored | (schema.metadata or {}))
            for leaf in leaves:  # Arrow has no such type, and gives its bytes
                if leaf.converted_type == "INTERVAL" and (index := schema.get_field_index(leaf.path)) >= 0:
                    schema = schema.set(index, schema.field(index).with_metadata({INTERVAL_KEY: b""}))
            self.warnings += tuple(
                f"Column {leaf.path!r} is {leaf.logical_type}, and is carried as its bytes (WKB), without that type."
                for leaf in leaves
                if str(leaf.logical_type).startswith(("Geometry", "Geography"))
            )
            sizes = [file.metadata.row_group(index).num_rows for index in range(file.num_row_groups)]
            return schema, sizes, self._row_bytes_in_memory(file, leaves)

    def spans(self, chunk_rows: int, load: bool = True) -> Iterator[Span]:
        # The footer is parsed once, and held only while this file is being read.
        with self._reading(), self._open() as file:
            self._metadata = file.metadata
        yield from super().spans(chunk_rows, load)
        self._metadata = None

    def _batches(self, groups: range, most_rows: int, names: Sequence[str] | None = None) -> Iterator[Any]:
        with self._open() as file:
            # One group at a time: batches of nested dictionary columns cannot span two.
            nested = any(pa.types.is_nested(each) for each in self.schema.types)
            for some in ([group] for group in groups) if nested else [list(groups)]:
                yield from file.iter_batches(most_rows, some, names, use_threads=False) if some else ()


def _longest(texts: Any) -> int:
    large = pa.types.is_large_string(texts.type) or pa.types.is_large_binary(texts.type)
    offsets = texts.buffers()[1]
    ends = np.frombuffer(offsets, np.int64 if large else np.int32, len(texts) + 1) if len(texts) else np.zeros(1)
    return int(np.diff(ends).max(initial=0))
