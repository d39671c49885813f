"""What each generalised equation misses each fluid's reference equation by."""

from typing import Any

import numpy as np

import fasteos
from fasteos import catalogue
from fasteos.models import MODELS
from fasteos.status import Status
from fasteos_data import FOLDER
from store import write

METHOD = (
    "Mean absolute deviation in density from the reference equation, in percent: for the liquid from 0.55 to 0.9 Tc "
    "and up to 3 Pc, and for the gas from 0.7 to 1.5 Tc and up to Pc."
)


def _regions(reference: Any) -> dict[str, Any]:
    Tc, Pc = reference.fluid.require("Tc", "Pc")
    spans = {"liquid": (0.55, 0.9, 3.0), "vapor": (0.7, 1.5, 1.0)}
    regions = {}
    for phase, (coldest, hottest, highest) in spans.items():
        T, P = np.meshgrid(np.linspace(coldest, hottest, 15) * Tc, np.linspace(0.02, 0.99, 15) * highest * Pc)
        exact = reference.solve(T, P)
        rows = (exact.status == Status.OK) & (exact.phase == fasteos.Phase[phase.upper()])
        regions[phase] = T[rows], P[rows], exact.density[rows]
    return regions


def build() -> None:
    errors: dict[str, dict[str, Any]] = {}
    for fluid in (catalogue.find(entry["name"]) for entry in catalogue.index()):
        if not fasteos.parameter_sets(fluid, "reference"):
            continue
        regions = _regions(fasteos.load(fluid, "reference"))
        for name, kind in MODELS.items():
            for parameters in kind.generalised_sets(fluid)[:1]:
                model, found = kind(parameters), {}
                for phase, (T, P, density) in regions.items():
                    result = model.solve(T, P, phase=phase)
                    if (covered := result.status == Status.OK).any():
                        found[phase] = float(f"{100 * abs(result.density / density - 1)[covered].mean():.2g}")
                errors.setdefault(name, {})[fluid.name] = [found.get("liquid"), found.get("vapor")]
    write(FOLDER / "known-errors.json", {"method": METHOD, "liquid_and_gas_percent": errors})


if __name__ == "__main__":
    build()
