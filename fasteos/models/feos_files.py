"""Reads PC-SAFT parameters from a JSON file of FeOs, which lists one record for each compound."""

import functools
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from fasteos import catalogue
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models.pcsaft import UNITS, PcSaft
from fasteos.parameters import ParameterSet

Record = dict[str, Any]


@functools.lru_cache(maxsize=2)
def _records(path: str, version: tuple[int, int]) -> tuple[list[Record], dict[str, list[Record]]]:
    try:
        records = json.loads(Path(path).read_bytes())
        by_name: dict[str, list[Record]] = {}
        for record in records:
            for name in {catalogue.normalise(each) for each in record["identifier"].values() if each}:
                by_name.setdefault(name, []).append(record)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise FasteosError(f"{path} is neither a parameter file of fasteos nor one of FeOs: {error!r}.") from None
    return records, by_name


def _values(record: Record) -> dict[str, Any]:
    """Older files nest the numbers, and keep the sites among them. Sites of one kind act only in mixtures."""
    numbers = record.get("model_record", record)
    if numbers.get("q") or len(numbers.get("association_sites", ())) > 1:
        raise ValueError("quadrupoles, and several kinds of bond, are not offered")
    values: dict[str, Any] = {key: float(numbers[key]) for key in ("m", "sigma", "epsilon_k")}
    if min(values.values()) <= 0:
        raise ValueError("m, sigma and epsilon_k must be positive")
    values |= {"mu": float(numbers["mu"])} if numbers.get("mu") else {}
    site = (numbers.get("association_sites") or [numbers])[0]
    if site.get("nc"):
        raise ValueError("sites that bond with their own kind are not offered")
    if site.get("kappa_ab") and not {"na", "nb"} & site.keys():
        raise ValueError("it does not give its numbers of sites, na and nb")
    if site.get("na") and site.get("nb") and site.get("kappa_ab"):
        values |= {key: float(site[key]) for key in ("kappa_ab", "epsilon_k_ab")} | {"sites": [site["na"], site["nb"]]}
    return values | {"molar_mass_fit": record["molarweight"] / 1000}


def _known(name: str | None) -> Fluid | None:
    try:
        return catalogue.find(name) if name else None
    except FasteosError:
        return None


def read_feos(path: str | os.PathLike[str], fluid: str | Fluid | None) -> ParameterSet:
    """Return the set of the compound that has this name or CAS number. It keeps the file's molar mass."""
    stat = os.stat(path)
    records, by_name = _records(os.path.abspath(path), (stat.st_size, stat.st_mtime_ns))
    name = fluid.name if isinstance(fluid, Fluid) else fluid
    found = records if name is None else by_name.get(catalogue.normalise(name), [])
    if not found and (ours := fluid if isinstance(fluid, Fluid) else _known(name)):
        found = by_name.get(catalogue.normalise(ours.cas or ours.name), [])
    if len(found) != 1:
        which = f" for {name}. Give its CAS number" if name else ". Say which with `fluid=`"
        raise FasteosError(f"{path} has {len(found)} records{which}.")
    identifier = found[0]["identifier"]
    name = identifier.get("name") or name or "unnamed fluid"
    try:
        values = _values(found[0])
    except (ValueError, LookupError, TypeError) as error:
        raise FasteosError(f"The record of {name} in {path} cannot be used as PC-SAFT: {error}.") from None
    known = fluid if isinstance(fluid, Fluid) else _known(identifier.get("cas"))
    # A liquid's own curves are bounds on its measurements, which say nothing of PC-SAFT's range.
    chosen = replace(known or Fluid(name, cas=identifier.get("cas")), molar_mass=values["molar_mass_fit"])
    chosen = chosen if chosen.ideal_gas else replace(chosen, vapor_pressure=None, melting=None)
    units = {key: unit for key, unit in UNITS.items() if key in values}
    source = os.path.basename(path)
    return ParameterSet(PcSaft.name, chosen, values, "feos", source=source, units=units, file=os.path.abspath(path))
