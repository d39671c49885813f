"""Reads the measurement archives' own formats: NIST ThermoML XML and ILThermo JSON."""

import json
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import polars as pl

from fasteos.errors import FasteosError
from fasteos.io.options import LARGEST_DOCUMENT, ReadOptions
from fasteos.io.reader import Reader, Rows, Span, arrow_schema
from fasteos.wording import list_names

DENSITIES = ("Mass density", "Amount density", "Molar volume", "Specific volume", "Compressibility factor")
# Of all the phases that the archives name, those that an equation of state is for.
FLUID_PHASES = re.compile(
    r"(metastable )?(liquid|gas|vapou?r)( mixture \d)?|fluid.*|supercritical.*|air at.*|", re.IGNORECASE
)
USUAL_COVERAGE = 2.0  # the factor of an expanded uncertainty whose file gives none


@dataclass
class ArchiveReader(Reader):
    """One block of measurements, with what its file says of the substance."""

    origin: str
    frame: pl.DataFrame
    substance: str
    molar_mass: float | None  # kg/mol
    citation: str
    names: tuple[str, ...] = ()  # of the substance: its CAS number first, and never its formula

    def __post_init__(self) -> None:
        self.schema, self.row_count = arrow_schema(self.frame.schema), self.frame.height
        self.decimal, self.untyped, self.handwritten, self.measured = ".", True, True, False

    def read(self, span: Span) -> Rows:
        return Rows(self.frame[span.start : span.stop].to_dict())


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


def _standard_uncertainty(value: Element, described: Element) -> str:
    """Files differ in which kind they give, and rows of several files are weighted together."""
    if standard := _text(value, ".//nStdUncertValue") or _text(value, ".//nCombStdUncertValue"):
        return standard
    for prefix in ("nComb", "n"):
        if expanded := _text(value, f".//{prefix}ExpandUncertValue"):
            try:
                return repr(float(expanded) / float(_text(described, f".//{prefix}CoverageFactor") or USUAL_COVERAGE))
            except (ValueError, ZeroDivisionError):
                return ""
    return ""


def _thermoml_frame(block: Element, quantity: Element | None) -> pl.DataFrame:
    """`quantity` is the property that is a density. It is None for an isochore, whose density is a variable."""
    variables = {_text(each, "nVarNumber"): _text(each, ".//VariableType/*") for each in block.findall("Variable")}
    properties = {
        _text(each, "nPropNumber"): _text(each, ".//ePropName")
        for each in block.findall("Property")
        if each is quantity
        or re.match(r"(Pressure|Temperature|Vapor or sublimation pressure),", _text(each, ".//ePropName"))
    }
    fixed = {
        _text(each, ".//ConstraintType/*"): _text(each, "nConstraintValue") for each in block.findall("Constraint")
    }
    rows = []
    for point in block.findall("NumValues"):
        row = fixed | {
            variables.get(_text(each, "nVarNumber"), ""): _text(each, "nVarValue")
            for each in point.findall("VariableValue")
        }
        values = {_text(each, "nPropNumber"): each for each in point.findall("PropertyValue")}
        row |= {
            properties[number]: _text(each, "nPropValue") for number, each in values.items() if number in properties
        }
        if quantity is None:
            rows.append(row | {"uncertainty": ""})
        elif (value := values.get(_text(quantity, "nPropNumber"))) is not None:
            rows.append(row | {"uncertainty": _standard_uncertainty(value, quantity)})
    frame = pl.DataFrame(rows, infer_schema_length=None)
    saturated = [name for name in frame.columns if name.startswith("Vapor or sublimation pressure")]
    alone = saturated and not any(name.startswith("Pressure") for name in frame.columns)
    return frame.rename({saturated[0]: "Pressure," + saturated[0].partition(",")[2]}) if alone else frame


def _densities(block: Element) -> Iterator[tuple[Element | None, str]]:
    """Each way in which a block gives densities, with their phase."""
    for quantity in block.findall("Property"):
        direct = _text(quantity, "ePresentation").startswith("Direct") or quantity.find("ePresentation") is None
        if direct and _text(quantity, ".//ePropName").startswith(DENSITIES):
            yield quantity, _text(quantity, ".//ePropPhase")
    kinds = (*block.findall("Variable//VariableType/*"), *block.findall("Constraint//ConstraintType/*"))
    if any((each.text or "").strip().startswith(DENSITIES) for each in kinds):
        yield None, _text(block, "Property//ePropPhase")


def _not_fluid(path: str, phases: list[str]) -> FasteosError:
    return FasteosError(
        f"{path} holds densities of the phase {list_names(list(dict.fromkeys(phases)))}. Only a liquid, a gas or a "
        "supercritical fluid is read: not a solid, nor the ideal gas."
    )


def _names(compound: Element) -> tuple[str, ...]:
    number = _text(compound, "RegNum/nCASRNum").replace("-", "")
    names = [
        " ".join((each.text or "").split())
        for tag in ("sCommonName", "sIUPACName", "sCASName")
        for each in compound.findall(tag)
    ]
    return tuple(filter(None, [number and f"{number[:-3]}-{number[-3:-1]}-{number[-1]}", *names]))


def read_thermoml(path: str, options: ReadOptions) -> ArchiveReader:
    root = _parse_xml(path)
    if root.tag != "DataReport":
        raise FasteosError(f"{path} is XML, but not ThermoML: its root is <{root.tag}>, not <DataReport>.")

    def identity(element: Element) -> str:
        return _text(element, "RegNum/nOrgNum") or _text(element, "RegNum/nCASRNum") or _text(element, "nCompIndex")

    compounds = {identity(each): each for each in root.findall("Compound")}
    authors = "; ".join((each.text or "").partition("[")[0].strip() for each in root.findall("Citation/sAuthor"))
    doi = _text(root, "Citation/sDOI")
    citation = ", ".join(
        filter(None, [authors, _text(root, "Citation/sPubName"), _text(root, "Citation/yrPubYr"), doi and f"doi:{doi}"])
    )
    choices, refused = [], []
    for block in root.findall("PureOrMixtureData"):
        components = block.findall("Component")
        for quantity, phase in _densities(block) if len(components) == 1 else ():
            if not FLUID_PHASES.fullmatch(phase):
                refused.append(phase)
                continue
            compound = compounds.get(identity(components[0]), components[0])
            substance = _text(compound, "sCommonName") or (*_names(compound)[::-1], _text(compound, "sFormulaMolec"))[0]
            reader = ArchiveReader(path, _thermoml_frame(block, quantity), substance, None, citation, _names(compound))
            choices.append((reader, f"{substance}, {phase.lower()}, {reader.row_count} rows"))
    if refused and not choices:
        raise _not_fluid(path, refused)
    if not choices:
        raise FasteosError(f"{path} has no block of pure-fluid densities.")
    if (options.block is None and len(choices) > 1) or not 1 <= (options.block or 1) <= len(choices):
        listed = "".join(f"\n  {number}: {description}" for number, (_, description) in enumerate(choices, 1))
        raise FasteosError(f"Choose one of the pure-fluid density blocks of {path} with `block=`:{listed}")
    return choices[(options.block or 1) - 1][0]


def read_ilthermo(path: str) -> ArchiveReader:
    try:
        stored = json.loads(_document(path))
        components, names = stored["components"], [str(header[0]) for header in stored["dhead"]]
        columns = {name: [str(row[index][0]) for row in stored["data"]] for index, name in enumerate(names)}
        columns["uncertainty"] = [str(row[-1][1]) if len(row[-1]) > 1 else "" for row in stored["data"]]
        for constraint in stored.get("constr") or ():
            if fixed := re.fullmatch(r"(Pressure|Temperature) of ([\d.]+) ?(\S+)", str(constraint).strip()):
                columns[f"{fixed[1]}, {fixed[3]}"] = [fixed[2]] * len(stored["data"])
        phases = [str(header[1]) for header in stored["dhead"] if len(header) > 1 and header[1]]
        if solid := [each for each in phases or stored.get("phases") or () if not FLUID_PHASES.fullmatch(each)]:
            raise _not_fluid(path, solid)
        if len(components) == 1:
            citation, name = str((stored.get("ref") or {}).get("full", "")), str(components[0]["name"])
            # ILThermo's uncertainties are expanded ones.
            columns["uncertainty"] = [each and repr(float(each) / USUAL_COVERAGE) for each in columns["uncertainty"]]
            return ArchiveReader(
                path, pl.DataFrame(columns), name, float(components[0]["mw"]) / 1000, citation, (name,)
            )
    except FasteosError:
        raise
    except RecursionError:
        raise FasteosError(f"{path} is not an ILThermo data set: it is nested too deeply.") from None
    except KeyError as error:
        raise FasteosError(f"{path} is not an ILThermo data set: it lacks the entry {error}.") from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise FasteosError(f"{path} is not an ILThermo data set: {error}.") from None
    raise FasteosError(f"{path} holds a mixture of {len(components)} components, and only pure fluids are read.")
