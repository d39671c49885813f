"""Natural gases and an LNG, with their sets of the IR equation."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyaga8
from scipy.optimize import brentq, newton

import fasteos
import measured
import published
from fasteos import Fluid, ParameterSet, catalogue
from fasteos.fitting.data import Data
from fasteos.fitting.procedure import fit_data
from fasteos.fitting.series import SERIES
from fasteos.parameters import FITTED_TO_MEASUREMENTS, FITTED_TO_REFERENCE
from scoring import named, scored, states
from store import write_fluid, write_sets

GERG = "GERG-2008, through pyaga8"
GERG_NAMES = {
    "Methane": "methane",
    "Nitrogen": "nitrogen",
    "CarbonDioxide": "carbon_dioxide",
    "Ethane": "ethane",
    "n-Propane": "propane",
    "IsoButane": "isobutane",
    "n-Butane": "n_butane",
    "Isopentane": "isopentane",
    "n-Pentane": "n_pentane",
    "n-Hexane": "hexane",
}
# Mole percent in the order above; then the grid's temperatures (K) and pressures (MPa), each as first, last, count.
MIXTURES = {
    "LeanNaturalGas": ((96.52, 0.26, 0.60, 1.82, 0.46, 0.10, 0.10, 0.05, 0.03, 0.06), (250, 450, 11), (1, 35, 18)),
    "RichNaturalGas": ((85.90, 1.01, 1.50, 8.49, 2.30, 0.35, 0.35, 0.05, 0.05, 0), (250, 450, 11), (1, 35, 18)),
    "LNG": ((90, 1, 0, 6, 2, 0, 1, 0, 0, 0), (100, 160, 13), (3, 35, 17)),
}
ALIASES = {"LeanNaturalGas": ["lean gas"], "RichNaturalGas": ["rich gas"], "LNG": ["liquefied natural gas"]}
PAPER_GAS = "Moradian2024Gas"
PAPER = "Moradian, Ghader and Ghareghashi (2024), Table 2"


def composition_of(name: str) -> dict[str, float]:
    return {
        component: round(percent / 100, 6)
        for component, percent in zip(GERG_NAMES, MIXTURES[name][0], strict=True)
        if percent
    }


def gerg_states(composition: dict[str, float], temperatures: tuple, megapascals: tuple, liquid: bool) -> Data:
    gerg, fractions = pyaga8.Gerg2008(), pyaga8.Composition()
    for component, fraction in composition.items():
        setattr(fractions, GERG_NAMES[component], fraction)
    gerg.set_composition(fractions)
    T, P = (each.ravel() for each in np.meshgrid(np.linspace(*temperatures), 1e6 * np.linspace(*megapascals)))

    def miss(density: float, pressure: float) -> float:
        gerg.d = density / 1000
        return 1000 * gerg.calc_pressure() - pressure

    densities = []
    for gerg.temperature, pressure in zip(T, P, strict=True):
        # pyaga8's own solver gives up on cold liquid.
        densities.append(newton(miss, 3e4, args=(pressure,)) if liquid else brentq(miss, 1.0, 3.5e4, args=(pressure,)))
    return states(T, P, densities)


def mixed_ideal_gas(composition: dict[str, float]) -> dict[str, Any]:
    """The mole-fraction sum of the components' ideal-gas parts, in tau = 1 K / T and delta = rho / (1 mol/m3)."""
    mixed: dict[str, Any] = {"reducing_temperature_K": 1.0, "reducing_density_mol_m3": 1.0}
    mixed |= {"constant": 0.0, "tau": 0.0, "log_tau": 0.0, "tau_log_tau": 0.0, "power": [], "einstein": []}
    for component, x in composition.items():
        part = catalogue.find(component).ideal_gas
        Tr = part["reducing_temperature_K"]
        mixed["constant"] += x * (
            part["constant"] + part["log_tau"] * math.log(Tr) + math.log(x / part["reducing_density_mol_m3"])
        )
        mixed["tau"] += x * Tr * (part["tau"] + part["tau_log_tau"] * math.log(Tr))
        mixed["log_tau"] += x * part["log_tau"]
        mixed["tau_log_tau"] += x * Tr * part["tau_log_tau"]
        mixed["power"] += [[x * n * Tr**t, t] for n, t in part["power"]]
        mixed["einstein"] += [[x * n, t * Tr, c, d] for n, t, c, d in part["einstein"]]
    return mixed


def mixture(name: str, composition: dict[str, float]) -> Fluid:
    molar_mass = round(sum(x * catalogue.find(component).molar_mass for component, x in composition.items()), 9)
    source = "molar mass and ideal-gas part from those of its components"
    return Fluid(
        name, molar_mass=molar_mass, source=source, composition=composition, ideal_gas=mixed_ideal_gas(composition)
    )


def _paper_gas() -> tuple[Fluid, list[ParameterSet]]:
    """The paper gives molar densities and no composition, so this gas has no molar mass."""
    fluid = Fluid(PAPER_GAS, source=PAPER)
    T, P = np.array(list(published.IR_DENSITIES))[:, None], 1e6 * np.array(published.IR_PRESSURES)
    data = states(T, P, list(published.IR_DENSITIES.values()))
    whole = named(fit_data(ParameterSet("ir", fluid, {}, origin=FITTED_TO_MEASUREMENTS, source=PAPER), data), "default")
    sets = [whole]
    for temperature, coefficients in published.IR_ISOTHERMS.items():
        template = replace(
            whole,
            name=f"{temperature}K",
            origin="recovered from the published calculated densities",
            values={key: whole.values[key] for key in ("phase", "highest_density_mol_m3")},
            range=whole.range | {"temperature_K": [temperature, temperature]},
        )
        constants = np.array([[each / 1000, 0, 0] for each in coefficients]).ravel()
        sets.append(
            scored(SERIES["ir"].with_constants(template, constants), data[temperature == data.T], "the measured column")
        )
    return fluid, sets


def _ship(fluid: Fluid, sets: list[ParameterSet]) -> None:
    write_fluid(fluid, ALIASES.get(fluid.name, []))
    write_sets("ir", fluid.name, sets)


def build(measurements: Path) -> None:
    _ship(*_paper_gas())
    for name, (_, temperatures, megapascals) in MIXTURES.items():
        fluid, liquid = mixture(name, composition_of(name)), name == "LNG"
        # A gas set tends to the ideal gas, so it also holds below the lowest pressure fitted.
        stated = {} if liquid else {"pressure_Pa": [0.0, 1e6 * megapascals[1]]}
        template = ParameterSet("ir", fluid, {}, origin=FITTED_TO_REFERENCE, source=GERG, range=stated)
        _ship(
            fluid,
            [named(fit_data(template, gerg_states(fluid.composition, temperatures, megapascals, liquid)), "default")],
        )
    for data in measured.read(measurements):
        if data.composition:
            fluid = replace(mixture(f"NaturalGas-{data.label}", data.composition), molar_mass=round(data.molar_mass, 9))
            _ship(
                fluid, [named(fasteos.fit(data.T, data.P, data.density, "ir", fluid, source=data.citation), "default")]
            )
