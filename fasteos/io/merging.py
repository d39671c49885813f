"""One schema for several files. A column changes its type only where no value is lost."""

import json
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from fasteos.errors import FasteosError
from fasteos.io.reader import TEXT_TYPE, Reader, Values, as_arrow, as_polars
from fasteos.wording import list_names

OWN_KEYS = (b"fasteos", b"fasteos_part", b"ARROW:schema")


def is_text(kind: Any) -> bool:
    return pa.types.is_string(kind) or pa.types.is_large_string(kind) or pa.types.is_string_view(kind)


def is_number(kind: Any) -> bool:
    return pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)


def _shape(kind: Any) -> Any:
    """What must be the same for two types to hold the same kind of thing."""
    if pa.types.is_dictionary(kind):
        return _shape(kind.value_type)
    if pa.types.is_struct(kind):
        return {field.name: _shape(field.type) for field in kind}
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return [_shape(kind.value_type)]
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return "moment", getattr(kind, "tz", None)
    if pa.types.is_null(kind):
        return None
    families = {"text": is_text, "number": is_number, "time": pa.types.is_time, "duration": pa.types.is_duration}
    return next((name for name, test in families.items() if test(kind)), str(kind).removeprefix("large_"))


def _alike(first: Any, second: Any) -> bool:
    if isinstance(first, list) and isinstance(second, list):
        return _alike(first[0], second[0])
    if isinstance(first, dict) and isinstance(second, dict):
        return list(first) == list(second) and all(_alike(first[name], second[name]) for name in first)
    return first is None or second is None or first == second


def _wider(first: Any, second: Any) -> Any:
    """A type that may hold both, or None."""
    if first == second:
        return first
    if not _alike(_shape(first), _shape(second)):
        return None
    first, second = (each.value_type if pa.types.is_dictionary(each) else each for each in (first, second))
    if is_text(first) and is_text(second):
        return TEXT_TYPE
    for one, other in ((first, second), (second, first)):
        if pa.types.is_date(one) and pa.types.is_timestamp(other):
            return other
        if pa.types.is_integer(one) and pa.types.is_floating(other):
            return pa.float64() if one.bit_width > 16 else other
        if pa.types.is_decimal(one) and pa.types.is_floating(other):
            return None
    try:
        schemas = [pa.schema([("x", each)]) for each in (first, second)]
        return pa.unify_schemas(schemas, promote_options="permissive").field(0).type
    except (pa.ArrowException, ValueError):
        return None


def converted(values: Values, kind: Any) -> Any:
    """Raises if a value would change."""
    if is_text(kind) and is_number(getattr(values, "type", pa.null())):
        values = as_polars(values).cast(str)  # which keeps every digit
    return as_arrow(values, kind)


def _common_field(name: str, fields: Sequence[Any], readers: Sequence[Reader]) -> Any:
    kind = fields[0].type
    # A sheet or a text file has text where another file has numbers, and numbers can be written as text.
    loose = any(is_text(field.type) and reader.handwritten for field, reader in zip(fields, readers, strict=True))
    for field, reader in zip(fields, readers, strict=True):
        spelled = loose and all(is_text(each) or is_number(each) for each in (kind, field.type))
        if (wider := TEXT_TYPE if spelled and kind != field.type else _wider(kind, field.type)) is None:
            raise _unlike(name, readers[0], kind, reader, field.type)
        kind = wider
    for field, reader in zip(fields, readers, strict=True):
        if field.type != kind and name in reader.schema.names and not is_text(reader.schema.field(name).type):
            try:
                for chunk in reader.scan([name]):
                    converted(chunk[name], kind)
            except (pa.ArrowException, ValueError):
                other = next(each for each, its in zip(readers, fields, strict=True) if its.type != field.type)
                raise _unlike(name, other, fields[readers.index(other)].type, reader, field.type) from None
    same = all(each.metadata == fields[0].metadata and each.type == kind for each in fields)
    return pa.field(name, kind, any(each.nullable for each in fields), fields[0].metadata if same else None)


def _unlike(name: str, first: Reader, kind: Any, second: Reader, other: Any) -> FasteosError:
    return FasteosError(
        f"{first.origin} and {second.origin} have columns of unlike types: {name!r} is {kind} in one and {other} in "
        "the other, and no type holds both without loss. Run them separately."
    )


def _common_metadata(schemas: Sequence[Any], changed: Sequence[str]) -> tuple[dict[bytes, bytes], list[str]]:
    """The keys that all files agree on, and the names of the rest."""
    everything = [
        {key: value for key, value in (each.metadata or {}).items() if key not in OWN_KEYS} for each in schemas
    ]
    if len(schemas) > 1:
        for metadata in everything:
            if stated := pandas_metadata(metadata):
                # A range of row numbers is one file's, and so are the versions of what wrote it.
                stated["index_columns"] = [each for each in stated["index_columns"] if isinstance(each, str)]
                stated["columns"] = [each for each in stated["columns"] if each.get("field_name") not in changed]
                kept = {key: value for key, value in stated.items() if key not in ("creator", "pandas_version")}
                metadata[b"pandas"] = json.dumps(kept | {"pandas_version": "2.0.0"}, sort_keys=True).encode()
    common = {key: value for key, value in everything[0].items() if all(each.get(key) == value for each in everything)}
    return common, sorted({key.decode(errors="replace") for each in everything for key in each if key not in common})


def pandas_metadata(metadata: dict[bytes, bytes] | None) -> dict[str, Any] | None:
    try:
        stated = json.loads((metadata or {})[b"pandas"])
        return stated if isinstance(stated["index_columns"], list) and isinstance(stated["columns"], list) else None
    except (LookupError, ValueError, TypeError):
        return None


def merge(schemas: Sequence[Any], readers: Sequence[Reader]) -> tuple[Any, list[str]]:
    """The schema, in the first file's order, and notes on what it changes."""
    first, notes, changed = schemas[0], [], []
    for schema, reader in zip(schemas[1:], readers[1:], strict=True):
        if differing := sorted(set(schema.names) ^ set(first.names)):
            raise FasteosError(
                f"{reader.origin} and {readers[0].origin} differ in the columns {list_names(differing)}. "
                "Run them separately."
            )
    fields = list(first)
    for index, name in enumerate(first.names if len(schemas) > 1 else ()):
        versions = [schema.field(name) for schema in schemas]
        fields[index] = _common_field(name, versions, readers)
        if any(each.type != fields[index].type for each in versions):
            changed.append(name)
            notes.append(f"Column {name!r} differs in type between the files, and is widened to {fields[index].type}.")
        elif any(each.metadata != fields[index].metadata for each in versions):
            notes.append(f"Warning: the metadata of column {name!r} differ between the files, and are left out.")
    metadata, dropped = _common_metadata(schemas, changed)
    if dropped:
        notes.append(f"Warning: the metadata keys {list_names(dropped)} differ between the files, and are left out.")
    return pa.schema(fields, metadata or None), notes
