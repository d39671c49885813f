"""Finds where a liquid's transport correlation disagrees with two other compilations, through the thermo package."""

import json
from typing import Any

import numpy as np
from thermo import ThermalConductivityLiquid, ViscosityLiquid

import fasteos
from fasteos import catalogue
from fasteos_data import FOLDER
from store import write

PEERS = {"viscosity": ViscosityLiquid, "conductivity": ThermalConductivityLiquid}
FAR, NEAR = 0.10, 0.05
SOURCE = "thermo's fits to REFPROP and to the VDI Heat Atlas, along the saturated liquid"


def deviations(model: Any, kind: str, T: np.ndarray) -> list[np.ndarray]:
    """Return those from the fit to REFPROP and from that to the Heat Atlas, with NaN where either has no value."""
    peer, ours = PEERS[kind](CASRN=model.fluid.cas), model.saturation(T, props=kind)[f"liquid_{kind}"]
    found = []
    for method in ("REFPROP_FIT", "VDI_PPDS"):
        low, high = peer.T_limits.get(method, (0, 0))
        found.append(ours / [peer.calculate(each, method) if low <= each <= high else np.nan for each in T] - 1)
    return found


def doubtful_ranges(model: Any, kind: str) -> list[list[float]]:
    """Return ranges of temperature, each with its largest deviation in percent.

    A value is doubted if it is far from the fit to REFPROP, and the Heat Atlas does not bear it out.
    """
    coldest, Tc = model.fluid.require("triple_temperature", "Tc")
    T = np.linspace(coldest, 0.95 * Tc, 200)
    refprop, atlas = deviations(model, kind, T)
    if np.isnan(refprop).all():
        return []
    known = ~np.isnan(refprop)
    refprop = np.interp(T, T[known], refprop[known])  # which holds its last value beyond the fit
    is_far = np.concatenate([[False], (abs(refprop) > FAR) & ~(abs(atlas) < NEAR), [False]])
    edges = np.concatenate([[0.0], T[1:-1], [Tc, Tc]])
    return [
        [round(float(edges[start]), 1), round(float(edges[stop]), 1), round(100 * abs(refprop[start:stop]).max())]
        for start, stop in np.flatnonzero(np.diff(is_far)).reshape(-1, 2)
    ]


def build() -> None:
    for path in sorted((FOLDER / "transport").glob("*.json")):
        content, model = json.loads(path.read_bytes()), fasteos.load(catalogue.find(path.stem))
        for kind in PEERS.keys() & set(model.properties) if catalogue.is_cas(model.fluid.cas or "") else ():
            content[kind].pop("doubtful_liquid", None)
            if ranges := doubtful_ranges(model, kind):
                content[kind]["doubtful_liquid"] = {"source": SOURCE, "from_K_to_K_percent": ranges}
        write(path, content)


if __name__ == "__main__":
    build()
