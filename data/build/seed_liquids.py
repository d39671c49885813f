"""Sets for the liquids of the seed papers that have no reference equation, and for the two ionic liquids."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from chemicals import phase_change
from chemicals.dippr import EQ106
from scipy.optimize import brentq

import fasteos
from fasteos import Fluid, ParameterSet, catalogue
from fasteos.fitting.mism import fit_mism
from fasteos.models.mism import HIGHEST_PRESSURE, KEYS, Mism
from fasteos.parameters import FITTED_TO_MEASUREMENTS
from fasteos.solvers.block import vapor_pressure
from other_fluids import PERRY, handbook_liquid_density
from scoring import named, scored, states
from store import write_sets

REGULARITIES = ("gma", "regularity")
# The fluid, the name of its set, and the paper whose rows it is fitted to.
MEASURED = (
    ("emim methylsulfate", "tome2008", pl.col("DOI") == "10.1021/je800316b", "methyl ?sulfate"),
    ("emim ethylsulfate", "schmidt2012", pl.col("DOI") == "10.1016/j.jct.2011.09.027", "ethyl ?sulfate"),
    ("n-Eicosane", "wu2011", pl.lit(True), "^eicosane$"),
)
# Esper et al. (2023): m, sigma, epsilon/k and the molar mass of the fit; then the range that we take from each.
PC_SAFT = {
    "Tetramethylsilane": ((2.6885, 3.95084, 220.42758, 0.088071), (198.16, 373.0), 60e6),
    "2-Butyne": ((2.44696, 3.42159, 246.06782, 0.054047), (247.6, 298.0), 60e6),
}


def _put(model: str, fluid: Fluid, new: ParameterSet) -> None:
    """Store a set in place of that of its name, or else after the others."""
    stored = [each for each in catalogue.stored_sets(model, fluid) if each["name"] != "thermoml"]
    sets = [new if each["name"] == new.name else each for each in stored]
    write_sets(model, fluid.name, sets if new in sets else [*sets, new])


def _derived(fluid: Fluid, model: str) -> ParameterSet:
    numbers, temperatures, highest = PC_SAFT[fluid.name]
    values = dict(zip(("m", "sigma", "epsilon_k", "molar_mass_fit"), numbers, strict=True))
    source = fasteos.load(params=ParameterSet("pcsaft", fluid, values))
    # A fluid without a vapour pressure of its own has no row flagged as boiling, so its range stays above that.
    lowest = 8e4 if fluid.vapor_pressure else float(f"{1.2 * source.saturation(temperatures[1]).pressure:.2g}")
    T, P = np.meshgrid(np.linspace(*temperatures, 12), np.linspace(lowest, highest, 12))
    about = "the PC-SAFT set of Esper et al. (2023), doi:10.1021/acs.iecr.3c02255; not measured, and good to about 1 %"
    fit = named(fasteos.fit(T, P, source.density(T, P, "liquid"), model, fluid, source=about), "derived")
    statistics = fit.statistics | {"against": "PC-SAFT", "known_error": "about 1 %, as it is derived from PC-SAFT"}
    return replace(fit, origin="fitted to densities derived from PC-SAFT", statistics=statistics)


def _mism(fluid: Fluid, rows: pl.DataFrame, source: str) -> ParameterSet:
    boiling = brentq(lambda T: vapor_pressure(fluid.vapor_pressure, T) - 101325, 300, fluid.Tc)
    row = phase_change.phase_change_data_Perrys2_150.loc[fluid.cas]
    latent = float(EQ106(boiling, row.Tc, row.C1, row.C2, row.C3, row.C4)) / Mism.gas_constant
    values = dict(zip(KEYS[2:], (0.0, latent, handbook_liquid_density(fluid, np.array([boiling])).item()), strict=True))
    data = states(rows["T_K"], rows["P_Pa"], rows["density_kg_m3"] / fluid.molar_mass)
    stated = {"temperature_K": [data.T.min(), data.T.max()], "pressure_Pa": [data.P.min(), data.P.max()]}
    source += f"; boiling point from {PERRY}"
    template = ParameterSet("mism", fluid, values, "wu2011", FITTED_TO_MEASUREMENTS, source, range=stated)
    return scored(fit_mism(template, data), data, "the measurements that it was fitted to")


def build(folder: Path) -> None:
    corpus = pl.read_parquet(folder / "densities.parquet").filter(pl.col("suspect").is_null())
    for name, label, of_paper, pattern in MEASURED:
        fluid, rows = catalogue.find(name), corpus.filter(of_paper, pl.col("name").str.contains(pattern))
        assert rows["InChIKey"].n_unique() == 1, name
        source = "; ".join(f"doi:{each}" for each in rows["DOI"].unique().sort()) + ", through the ThermoML Archive"
        for model in REGULARITIES:
            fit = fasteos.fit(rows["T_K"], rows["P_Pa"], rows["density_kg_m3"], model, fluid, source=source)
            _put(model, fluid, named(fit, label))
        if name == "n-Eicosane":
            _put("mism", fluid, _mism(fluid, rows.filter(pl.col("P_Pa") <= 1.1 * HIGHEST_PRESSURE), source))
    for name in PC_SAFT:
        for model in REGULARITIES:
            _put(model, catalogue.find(name), _derived(catalogue.find(name), model))
