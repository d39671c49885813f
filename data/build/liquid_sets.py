"""The sets of the cubic regularity and of GMA."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import fasteos
import measured
import published
from fasteos import Fluid, ParameterSet, catalogue
from fasteos.fitting import sampling
from fasteos.fitting.data import Data
from fasteos.fitting.procedure import default_range, fit_data
from fasteos.fitting.series import SERIES
from fasteos.parameters import FITTED_TO_REFERENCE
from pinned import KRYPTON
from scoring import named, scored
from store import write_sets

PAPER = "Bakhshi Ani and Mazloumi (2025)"
# A set is sound if it has no false roots and stays within these, in percent.
LARGEST_AAD, LARGEST_DEVIATION = 0.5, 3.0


def paper_range(name: str) -> dict[str, list[float]]:
    T, bar, *_ = published.REGULARITY_RANGES[name]
    return {"temperature_K": list(T), "pressure_Pa": [round(1e5 * each, 3) for each in bar]}


def paper_grid(name: str) -> Data:
    """7 isotherms of 12 pressures from the reference equation, over the paper's range."""
    return sampling.liquid_grid(fasteos.load(name), *paper_range(name).values(), shape=(7, 12))


def _over_paper_range(fluid: Fluid, model: str) -> ParameterSet:
    template = ParameterSet(
        model, fluid, {}, origin=FITTED_TO_REFERENCE, source=str(fluid.source), range=paper_range(fluid.name)
    )
    if fluid.name == "Krypton":
        pinned = SERIES[model].with_constants(replace(template, name="paper-range"), np.array(KRYPTON[model]))
        return scored(pinned, paper_grid(fluid.name), "the reference equation")
    return named(fit_data(template, paper_grid(fluid.name)), "paper-range")


def _over_liquid_range(fluid: Fluid, model: str) -> Iterator[ParameterSet]:
    """The widest sound fit, if there is one: from the triple point to at most 0.9 Tc and 100 MPa."""
    (coldest, hottest), (_, highest) = default_range(fasteos.load(fluid), model)
    for share in (1.0, 0.9, 0.8, 0.7, 0.6, 0.5):
        try:
            fit = fasteos.fit_reference(
                fluid,
                model,
                (coldest, round(coldest + share * (hottest - coldest), 1)),
                (0.0, round(share * highest, -4)),
            )
        except fasteos.FasteosError:
            continue
        if fit.statistics["aad_percent"] <= LARGEST_AAD and fit.statistics["max_percent"] <= LARGEST_DEVIATION:
            yield named(fit, "liquid")
            return


def _as_printed(fluid: Fluid) -> ParameterSet:
    template = ParameterSet(
        "regularity", fluid, {}, "published", source=f"{PAPER}, Table 2", range=paper_range(fluid.name)
    )
    parameters = SERIES["regularity"].with_constants(template, np.array(published.REGULARITY_CONSTANTS[fluid.name]))
    if not fasteos.parameter_sets(fluid, "reference"):
        return replace(parameters, statistics={"note": "We have no compressed-liquid data to measure it against."})
    return scored(parameters, paper_grid(fluid.name), "the reference equation")


def mercury_set(model: str) -> ParameterSet:
    """mercury-derived.csv integrates published correlations of density, heat capacity and sound speed from 1 atm."""
    T, megapascals, density = np.loadtxt(Path(__file__).with_name("mercury-derived.csv"), delimiter=",", skiprows=1).T
    source = "a table integrated from a fit to the sound speeds of Ayrinhac et al. (2014); "
    source += "not measured, and good to about 0.1 %"
    fit = fasteos.fit(T, 1e6 * megapascals, density, model, "Mercury", source=source)
    return replace(named(fit, "derived"), origin="fitted to densities derived from sound speeds")


def build(measurements: Path) -> None:
    liquids = [
        each for each in measured.read(measurements) if not each.composition and "imidazolium" not in each.substance
    ]
    for entry in catalogue.index():
        fluid = catalogue.find(entry["name"])
        has_reference = bool(fasteos.parameter_sets(fluid, "reference"))
        for model in ("regularity", "gma"):
            sets: list = list(_over_liquid_range(fluid, model)) if has_reference else []
            if has_reference and fluid.name in published.REGULARITY_RANGES:
                # Krypton has the check values, so its default is the fit over the paper's range.
                sets.insert(0 if fluid.name == "Krypton" else len(sets), _over_paper_range(fluid, model))
            for data in liquids:
                if catalogue.find(data.substance) == fluid:
                    sets.append(
                        named(fasteos.fit(data.T, data.P, data.density, model, fluid, source=data.citation), data.label)
                    )
            if fluid.name == "Mercury":
                sets.append(mercury_set(model))
            if model == "regularity" and fluid.name in published.REGULARITY_CONSTANTS:
                sets.append(_as_printed(fluid))
            if model == "regularity" and fluid.name in published.REGULARITY_REFUSALS:
                sets.append({"name": "published", "refused": published.REGULARITY_REFUSALS[fluid.name]})
            write_sets(model, fluid.name, sets)
