"""Stores the published constants of the working fluids, one file for each system."""

import json
from pathlib import Path

from fasteos_data import FOLDER
from store import write

SYSTEMS = ("seawater", "incompressible", "humid-air", "petroleum", "brine", "electrolytes", "ethanol-water", "if97")


def build(folder: Path) -> None:
    for system in SYSTEMS:
        write(FOLDER / "liquids" / f"{system}.json", json.loads((folder / f"{system}.json").read_bytes()))
