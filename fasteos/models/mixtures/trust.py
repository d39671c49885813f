"""Finds states in which a mixture's equation is solved, but is known to be untrue."""

from typing import Any

import numpy as np

from fasteos import catalogue
from fasteos.models.mixtures.causes import Cause
from fasteos.models.mixtures.descent import total
from fasteos.models.mixtures.sets import Values, pair_name, stored
from fasteos.runtime.arrays import Codes, Floats, Mask
from fasteos.solvers.block import melting_pressure
from fasteos_kernels.mixtures.phases import DENSITY, LOG_FUGACITY, PRESSURE

POLAR = ("Water", "HeavyWater", "Methanol", "Ethanol", "Ammonia")
POLAR_SHARE = 0.01  # of a liquid's moles
STRANGE_SHARE = 0.001  # of the feed, in components that have no departure function with the polar one
LIQUID_DENSITY = 1.7  # over the critical one
GAS_CONSTANT = 8.314462618  # J/(mol K)


class Trust:
    """Compositions are by component and row, and `values` are those of `Rule.trial`."""

    def __init__(self, parameters: Values) -> None:
        names, components = list(parameters["components"]), parameters["components"].values()
        fluids = [catalogue.find(name) for name in names]
        self.Tc = np.array([[each["starting_values"][0]] for each in components])
        self.vc = np.array([[1 / fluid.require("critical_density")[0]] for fluid in fluids])
        fitted = {pair_name(pair["i"], pair["j"]) for pair in parameters.get("pairs", ()) if pair.get("F")}
        self.strangers = {
            index: [other for other, its in enumerate(names) if its != name and pair_name(name, its) not in fitted]
            for index, name in enumerate(names)
            if name in POLAR
        }
        solids = stored("solids")["solids"]
        self.solids = {index: solids[name] for index, name in enumerate(names) if name in solids}
        self.melting = {index: fluids[index].melting for index in self.solids if fluids[index].melting}

    def is_liquid(self, T: Floats, x: Floats, density: Floats) -> Mask:
        """`density` is molar."""
        return (density * total(x * self.vc) > LIQUID_DENSITY) & (total(x * self.Tc) > T)

    def _is_polar_liquid(self, T: Floats, x: Floats, density: Floats, feed: Floats) -> Any:
        found = np.zeros(T.size, bool)
        for index, strangers in self.strangers.items():
            if strangers:
                found |= (x[index] > POLAR_SHARE) & (total(feed[strangers]) > STRANGE_SHARE)
        return found & self.is_liquid(T, x, density) if found.any() else found

    def _is_solid(self, T: Floats, x: Floats, values: Floats) -> Mask:
        """Below its triple point a component freezes out if its fugacity is above that of its solid.

        Above that point only pressure can freeze it, which its melting line tells, moved as for an ideal solution.
        """
        found, P, coldest = np.zeros(T.size, bool), values[PRESSURE], T.min(initial=np.inf)
        for index, solid in self.solids.items():
            if coldest < solid["triple_K"]:
                heat = solid["sublimation_J_mol"] / GAS_CONSTANT * (1 / T - 1 / solid["triple_K"])
                poynting = solid["volume_m3_mol"] * (P - solid["triple_Pa"]) / (GAS_CONSTANT * T)
                log_fugacity = np.log(x[index] * P) + values[LOG_FUGACITY + index]
                found |= (solid["triple_K"] > T) & (log_fugacity > np.log(solid["fugacity_Pa"]) - heat + poynting)
            if index in self.melting and x[index].max(initial=0) > 0.5:
                warmer = 1 / (1 / T + GAS_CONSTANT * np.log(x[index]) / solid["fusion_J_mol"])
                is_beyond = melting_pressure(self.melting[index], warmer) < P
                found |= (solid["triple_K"] <= T) & (x[index] > 0.5) & (warmer > 0) & is_beyond
        return found

    def doubt(self, T: Floats, x: Floats, values: Floats, feed: Floats) -> Codes:
        """Return the `Cause` for which each phase is not to be trusted, if any."""
        cause = np.zeros(T.size, np.uint8)
        with np.errstate(all="ignore"):
            cause[self._is_polar_liquid(T, x, values[DENSITY], feed)] = Cause.POLAR_LIQUID
            cause[self._is_solid(T, x, values)] = Cause.SOLID
        return cause
