"""The sets of the modified Ihm-Song-Mason equation."""

from dataclasses import replace

import numpy as np
from chemicals import phase_change
from chemicals.dippr import EQ106
from scipy.optimize import brentq

import fasteos
import published
from fasteos import Fluid, Model, ParameterSet, catalogue
from fasteos.models.mism import HIGHEST_PRESSURE, KEYS, alkanol_set, polarity
from fasteos.solvers.block import vapor_pressure
from other_fluids import ALKANOLS, PERRY, handbook_liquid_density
from scoring import named, saturated_liquid, scored
from store import write_sets


def _as_printed(fluid: Fluid) -> ParameterSet:
    latent, boiling_density, Tc, Vc, dipole, alpha, b, (coldest, hottest), _ = published.MISM[fluid.name]
    source = "Mousazadeh (2019), Table 1"
    if fluid.name == "Water":
        source += f", with a dipole moment of {published.WATER_DIPOLE_MOMENT} D for the printed {dipole} D"
        dipole = published.WATER_DIPOLE_MOMENT
    values = dict(
        zip(
            KEYS,
            (round(alpha * 1e-5, 12), round(b * 1e-5, 12), polarity(dipole, Tc, Vc), latent, boiling_density),
            strict=True,
        )
    )
    stated = {
        "temperature_K": [coldest, published.MISM_HOTTEST_VAPOR.get(fluid.name, hottest)],
        "pressure_Pa": [0.0, HIGHEST_PRESSURE],
    }
    parameters = ParameterSet(
        "mism", fluid, values, "published", source=source, range=stated | {"hottest_liquid_K": hottest}
    )
    return scored(parameters, *saturated_liquid(fluid, (coldest, hottest)))


def _by_carbon_number(fluid: Fluid) -> ParameterSet:
    carbons = ALKANOLS.index(fluid.name) + 1
    if fluid.name in published.MISM:
        latent, boiling_density, _, _, dipole, _, _, span, _ = published.MISM[fluid.name]
        parameters = alkanol_set(fluid, carbons, latent * Model.gas_constant, boiling_density, dipole)
        parameters = replace(parameters, range=parameters.range | {"temperature_K": list(span)})
    else:
        boiling = brentq(lambda T: vapor_pressure(fluid.vapor_pressure, T) - 101325, 300, fluid.Tc)
        row = phase_change.phase_change_data_Perrys2_150.loc[fluid.cas]
        enthalpy = EQ106(boiling, row.Tc, row.C1, row.C2, row.C3, row.C4)
        parameters = alkanol_set(
            fluid, carbons, float(enthalpy), handbook_liquid_density(fluid, np.array([boiling])).item()
        )
        parameters = replace(
            parameters, source=f"{parameters.source}; boiling point from {PERRY}; dipole moment taken as 1.7 D"
        )
    return scored(parameters, *saturated_liquid(fluid, parameters.range["temperature_K"]))


def build() -> None:
    for name in dict.fromkeys([*published.MISM, *ALKANOLS]):
        fluid = catalogue.find(name)
        sets = [_as_printed(fluid)] if name in published.MISM else []
        write_sets("mism", name, sets + ([_by_carbon_number(fluid)] if name in ALKANOLS else []))
    for name in published.MISM_NON_POLAR:
        write_sets("mism", name, [named(fasteos.fit_reference(name, "mism"), "non-polar")])
