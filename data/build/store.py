"""Writes the files of fasteos_data."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from fasteos import Fluid, ParameterSet, catalogue
from fasteos.runtime.arrays import Floats
from fasteos_data import FOLDER

VERSION = 1
STEEPEST_BOILING = 13.0  # the heat of evaporation over R T at the boiling point: about that of an alcohol
WAGNER_EXPONENTS = [power / 2 for power in range(2, 13)]


def write(path: Path, content: dict[str, Any]) -> None:
    """JSON with each innermost list or small object on one line, so that a term reads as a row of a table."""
    text = json.dumps({"version": VERSION} | content, indent=1, allow_nan=False, ensure_ascii=False)
    text = re.sub(
        r"\[\n[^\[\]{}\"]*\]|\{\n\s*\"[nia]\":[^\[\]{}]*\}", lambda match: json.dumps(json.loads(match[0])), text
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text + "\n", encoding="utf-8")


def write_fluid(fluid: Fluid, aliases: list[str]) -> None:
    write(FOLDER / "fluids" / catalogue.file_name(fluid.name), fluid.to_dict() | {"aliases": aliases})


def write_index() -> None:
    keys = ("name", "aliases", "formula", "cas", "molar_mass_kg_mol", "critical_temperature_K", "critical_pressure_Pa")
    fluids = (json.loads(path.read_bytes()) for path in sorted((FOLDER / "fluids").glob("*.json")))
    write(FOLDER / "index.json", {"fluids": [{key: fluid[key] for key in keys if key in fluid} for fluid in fluids]})
    catalogue.forget()


def write_sets(model: str, fluid_name: str, sets: list[ParameterSet | dict[str, str]]) -> None:
    entries = [each.entry() if isinstance(each, ParameterSet) else each for each in sets]
    if entries:
        write(FOLDER / "parameters" / model / catalogue.file_name(fluid_name), {"sets": entries})


def wagner_curve(T: Floats, P: Floats, Tc: float, Pc: float, source: str) -> dict[str, Any]:
    """A vapour-pressure curve fitted in ln P. Slight damping keeps it tame below the coldest point."""
    design = (Tc / T)[:, None] * (1 - T / Tc)[:, None] ** WAGNER_EXPONENTS
    damping = 1e-7 * np.eye(len(WAGNER_EXPONENTS))
    coefficients = np.linalg.lstsq(np.vstack([design, damping]), np.append(np.log(P / Pc), 0 * damping[0]))[0]
    return {
        "source": source,
        "maximum_error_percent": float(f"{100 * abs(design @ coefficients - np.log(P / Pc)).max():.2g}"),
        "temperature_K": Tc,
        "pressure_Pa": Pc,
        "terms": [[n, t] for n, t in zip(coefficients.tolist(), WAGNER_EXPONENTS, strict=True)],
    }


def boiling_bound(T: float, anchor: str) -> dict[str, Any]:
    """Return a curve that passes 1 atm at T, and lies above the vapour pressure beyond it."""
    slope = STEEPEST_BOILING / 3
    return {
        "source": f"a bound through {anchor}",
        "temperature_K": round(3 * T, 6),
        "pressure_Pa": round(101325 * np.exp(STEEPEST_BOILING - slope)),
        "terms": [[round(-slope, 8), 1.0]],
    }
