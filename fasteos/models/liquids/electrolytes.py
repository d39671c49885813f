"""Caustic, acids and salts in water, alone or together, by Laliberté's model."""

import functools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from fasteos.catalogue import normalise
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models.explicit import DensityModel
from fasteos.models.liquids.common import ZERO_CELSIUS, constants, may_boil, split_share, with_share
from fasteos.parameters import ParameterSet
from fasteos.quantities import QUANTITIES, Quantity
from fasteos.runtime.polynomials import polynomial
from fasteos.runtime.tracing import Traced

# Names that mean a solution even without (aq).
SOLUTIONS = {"caustic": "NaOH", "caustic soda": "NaOH", "caustic potash": "KOH", "hydrochloric acid": "HCl"}
HIGHEST_PRESSURE = 1e6  # Pa: the model has no pressure, and up to here that costs under 0.05 %
CRYOSCOPIC = 1.86  # K kg/mol, of water
ONE_TEMPERATURE = 0.5  # K: the width that is allowed round a fit at a single temperature


def _solutes() -> dict[str, dict[str, Any]]:
    return constants("electrolytes")["solutes"]


@functools.cache
def _spellings() -> dict[str, str]:
    named = {spelling: key for key, each in _solutes().items() for spelling in (key, each["name"], each.get("CAS"))}
    return {normalise(name): key for name, key in (named | SOLUTIONS).items() if name}


def _parse(name: str) -> tuple[list[str], float | None] | None:
    stem, share = split_share(name)
    bare, is_marked = re.subn(r"(?i)\s*\(aq\)|^aqueous\s+|\s+solution$", "", stem)
    if not (is_marked or normalise(bare) in map(normalise, SOLUTIONS)):
        return None
    keys = [_spellings().get(normalise(each), "") for each in bare.split("+")]
    if not all(keys):
        return None
    if len(set(keys)) < len(keys) or (share is not None and len(keys) > 1):
        raise FasteosError(f"Name each solute of {name} once, and give its mass fraction as an input.")
    return keys, share


class Laliberte(DensityModel):
    """A mixture such as NaCl+KCl(aq) has the inputs mass_fraction_nacl and mass_fraction_kcl."""

    name = "laliberte"
    summary = "Caustic, acids and salts in water near atmospheric pressure, by Laliberté"
    kind = "solution"
    source = "Laliberté (2009), with Kell's water (1975)"
    known_error = "a standard deviation of 1.4 kg/m3, as Laliberté and Cooper (2004) report"

    @classmethod
    def fluid_names(cls) -> dict[str, str]:
        common = {key: f", {name}" for name, key in SOLUTIONS.items() if name.startswith("caustic ")}
        return {f"{key}(aq)": each["name"].lower() + common.get(key, "") for key, each in _solutes().items()}

    @classmethod
    def fluid_named(cls, name: str) -> Fluid | None:
        return Fluid(with_share(f"{'+'.join(found[0])}(aq)", found[1])) if (found := _parse(name)) else None

    @classmethod
    def own_fluid(cls) -> None:
        return None

    @classmethod
    def generalised_sets(cls, fluid: Fluid) -> list[ParameterSet]:
        if not (found := _parse(fluid.name)):
            return []
        keys, share = found
        coldest, hottest = (
            max(_solutes()[key]["t_degC"][0] for key in keys),
            min(_solutes()[key]["t_degC"][1] for key in keys),
        )
        margin = ONE_TEMPERATURE * (coldest == hottest)
        ranges = {"T": (ZERO_CELSIUS + coldest - margin, ZERO_CELSIUS + hottest + margin), "P": (0.0, HIGHEST_PRESSURE)}
        return [
            cls._parameter_set(fluid, {"solutes": keys} | ({} if share is None else {"mass_fraction": share}), ranges)
        ]

    def setup(self) -> None:
        keys = self.values["solutes"]
        names = [f"mass_fraction_{re.sub('[()]', '', key).lower()}" for key in keys] if keys[1:] else ["mass_fraction"]
        self.solutes = {name: _solutes()[key] for name, key in zip(names, keys, strict=True)}
        self.inputs = {name: (0.0, each["w_max"]) for name, each in self.solutes.items()}
        self.quantities = tuple(
            Quantity(name, "mass fraction", bounds=(0.0, 1.0)) for name in names if name not in QUANTITIES
        )

    def mass_density(self, T: Traced, P: Traced, **shares: Traced) -> Traced:
        t, total, water = T - ZERO_CELSIUS, sum(shares.values()), constants("electrolytes")["water"]
        volume = (1 - total) * polynomial(water["denominator"], t) / polynomial(water["numerator"], t)
        for name, share in shares.items():
            c0, c1, c2, c3, c4 = self.solutes[name]["c"]
            # As a volume, since a solute's apparent density can pass through infinity.
            apparent = (total + c2 + c3 * t) / ((c0 * total + c1) * np.exp(1e-6 * (t + c4) ** 2))
            volume = volume + share * apparent
        return 1 / volume

    def flags(self, T: Traced, P: Traced, **shares: Traced) -> Iterator[tuple[Any, ...]]:
        total = sum(shares.values())
        if len(shares) > 1:
            most = min(each["w_max"] for each in self.solutes.values())
            yield total > most, f"the solutes together are above {most:.6g}, the most that one of them was fitted to"
        # Ions lower the freezing point further, so this errs on the safe side.
        molality = sum(1000 * share / self.solutes[name]["M_g_mol"] for name, share in shares.items()) / (1 - total)
        yield (
            ZERO_CELSIUS - CRYOSCOPIC * molality > T,
            "below the freezing point of an ideal solution, so it may be frozen",
        )
        yield may_boil(T, P)
