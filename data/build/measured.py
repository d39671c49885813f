"""Reads a folder of published measurements. They are not part of this project; see README.md beside this file."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fasteos.runtime.arrays import Floats


class Measurements(NamedTuple):
    label: str
    substance: str
    molar_mass: float  # kg/mol
    citation: str
    T: Floats
    P: Floats
    density: Floats  # kg/m3
    composition: dict[str, float]


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read(folder: Path) -> Iterator[Measurements]:
    compositions = _rows(folder / "COMPOSITIONS.csv")
    for source in _rows(folder / "SOURCES.csv"):
        rows = _rows(folder / source["file"])
        authors = source["authors"].replace("not retrieved", "")
        citation = ", ".join(
            filter(
                None, [authors, source["journal"].rstrip("."), source["year"], source["DOI"] and f"doi:{source['DOI']}"]
            )
        )
        T, P, density = (np.array([float(row[key]) for row in rows]) for key in ("T_K", "P_Pa", "rho_kg_m3"))
        composition = {
            row["component"]: float(row["mole_fraction"]) for row in compositions if row["file"] == source["file"]
        }
        label = source["file"].removesuffix(".csv").partition("_")[2]
        yield Measurements(
            label, source["substance"], float(source["molar_mass_g_mol"]) / 1000, citation, T, P, density, composition
        )
