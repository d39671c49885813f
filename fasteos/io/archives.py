"""Reads the measurement archives' own formats: NIST ThermoML XML and ILThermo JSON."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import polars as pl

from fasteos.errors import FasteosError
from fasteos.io.options import LARGEST_DOCUMENT, ReadOptions
from fasteos.io.reader import Reader, Rows, Span

DENSITIES = ("Mass density", "Amount density", "Molar volume", "Specific volume", "Compressibility factor")


@dataclass
class ArchiveReader(Reader):
    """One block of measurements, with what its file says of the substance."""

    origin: str
    frame: pl.DataFrame
    substance: str
    molar_mass: float | None  # kg/mol
    citation: str

    def __post_init__(self) -> None:
        self.schema, self.row_count, self.decimal, self.untyped = (self.frame.schema, self.frame.height, ".", True)

    def read(self, span: Span) -> Rows:
        return Rows(self.frame[span.start : span.stop])


def _document(path: str) -> bytes:
    if os.path.getsize(path) > LARGEST_DOCUMENT:
        raise FasteosError(f"{path} is larger than {LARGEST_DOCUMENT:,} bytes, which is the limit for XML and JSON.")
    return Path(path).read_bytes()


def _parse_xml(path: str) -> Element:
    def refuse(*_: Any) -> None:
        raise FasteosError(
            f"{path} declares XML entities, which are never expanded. ThermoML needs none: remove its DOCTYPE."
        )

    builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator=" ")
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.StartElementHandler = lambda name, attributes: builder.start(name.rpartition(" ")[2], {})
    parser.EndElementHandler = lambda name: builder.end(name.rpartition(" ")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(_document(path).lstrip(b" \t\r\n"), True)
    except (expat.ExpatError, LookupError) as error:
        raise FasteosError(f"{path} is not well-formed XML: {error}.") from None
    return builder.close()


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _thermoml_frame(block: Element, quantity: Element) -> pl.DataFrame:
    name, number = _text(quantity, ".//ePropName"), _text(quantity, "nPropNumber")
    variables = {_text(each, "nVarNumber"): _text(each, ".//VariableType/*") for each in block.findall("Variable")}
    fixed = {
        _text(each, ".//ConstraintType/*"): _text(each, "nConstraintValue") for each in block.findall("Constraint")
    }
    rows = []
    for point in block.findall("NumValues"):
        state = {
            variables.get(_text(each, "nVarNumber"), ""): _text(each, "nVarValue")
            for each in point.findall("VariableValue")
        }
        for value in (each for each in point.findall("PropertyValue") if _text(each, "nPropNumber") == number):
            spread = (
                _text(value, ".//nStdUncertValue")
                or _text(value, ".//nCombExpandUncertValue")
                or _text(value, ".//nExpandUncertValue")
            )
            rows.append(fixed | state | {name: _text(value, "nPropValue"), "uncertainty": spread})
    return pl.DataFrame(rows, infer_schema_length=None)


def read_thermoml(path: str, options: ReadOptions) -> ArchiveReader:
    root = _parse_xml(path)
    if root.tag != "DataReport":
        raise FasteosError(f"{path} is XML, but not ThermoML: its root is <{root.tag}>, not <DataReport>.")

    def identity(element: Element) -> str:
        return _text(element, "RegNum/nOrgNum") or _text(element, "RegNum/nCASRNum") or _text(element, "nCompIndex")

    compounds = {
        identity(each): _text(each, "sCommonName") or _text(each, "sFormulaMolec") for each in root.findall("Compound")
    }
    authors = "; ".join((each.text or "").partition("[")[0].strip() for each in root.findall("Citation/sAuthor"))
    doi = _text(root, "Citation/sDOI")
    citation = ", ".join(
        filter(None, [authors, _text(root, "Citation/sPubName"), _text(root, "Citation/yrPubYr"), doi and f"doi:{doi}"])
    )
    choices = []
    for block in root.findall("PureOrMixtureData"):
        components = block.findall("Component")
        for quantity in block.findall("Property") if len(components) == 1 else ():
            direct = _text(quantity, "ePresentation").startswith("Direct") or quantity.find("ePresentation") is None
            if (
                direct
                and _text(quantity, ".//ePropName").startswith(DENSITIES)
                and not _text(quantity, ".//ePropPhase").startswith("Crystal")
            ):
                reader = ArchiveReader(
                    path, _thermoml_frame(block, quantity), compounds.get(identity(components[0]), ""), None, citation
                )
                choices.append(
                    (reader, f"{reader.substance}, {_text(quantity, './/ePropPhase').lower()}, {reader.row_count} rows")
                )
    if not choices:
        raise FasteosError(f"{path} has no block of pure-fluid densities.")
    if (options.block is None and len(choices) > 1) or not 1 <= (options.block or 1) <= len(choices):
        listed = "".join(f"\n  {number}: {description}" for number, (_, description) in enumerate(choices, 1))
        raise FasteosError(f"Choose one of the pure-fluid density blocks of {path} with --block:{listed}")
    return choices[(options.block or 1) - 1][0]


def read_ilthermo(path: str) -> ArchiveReader:
    try:
        stored = json.loads(_document(path))
        components, names = stored["components"], [str(header[0]) for header in stored["dhead"]]
        columns = {name: [str(row[index][0]) for row in stored["data"]] for index, name in enumerate(names)}
        columns["uncertainty"] = [str(row[-1][1]) if len(row[-1]) > 1 else "" for row in stored["data"]]
        if len(components) == 1:
            citation = str((stored.get("ref") or {}).get("full", ""))
            return ArchiveReader(
                path, pl.DataFrame(columns), str(components[0]["name"]), float(components[0]["mw"]) / 1000, citation
            )
    except FasteosError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise FasteosError(f"{path} is not an ILThermo data set: {error!r}.") from None
    raise FasteosError(f"{path} holds a mixture of {len(components)} components, and only pure fluids are read.")
