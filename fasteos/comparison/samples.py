"""The rows of a comparison, one fluid at a time: measured ones, or those of a reference equation."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fasteos.errors import FasteosError, UsageError
from fasteos.fluid import Fluid
from fasteos.loading import find_fluid, load
from fasteos.mixture import Mixture, as_mixture
from fasteos.model import Model
from fasteos.models.mixtures.sets import GATHERERS
from fasteos.runtime.arrays import Floats, flatten
from fasteos.status import Status

REGIONS = ("liquid", "vapor", "near-critical", "supercritical")
NEAR_TEMPERATURE, NEAR_PRESSURES = 0.05, (0.5, 2.0)  # of the critical ones
DENSE = 300.0  # kg/m3: where the critical density is unknown, anything denser is a liquid
# What can be compared along the saturation line, with its name in a `Saturation`.
SATURATED = {"vapor_pressure": "pressure", "liquid_density": "liquid_density", "vapor_density": "vapor_density"}
COMPARED = ("density", "cp", "sound_speed", *SATURATED)


@dataclass
class Sample:
    subject: Fluid | Mixture  # what `load` takes
    fluid: Fluid
    T: Floats
    P: Floats
    density: Floats
    value: Floats  # of the quantity that is compared
    rows: Any  # their places in the input
    inputs: dict[str, Any] = field(default_factory=dict)  # those that the models have of their own
    groups: Any = None  # such as each row's paper

    @property
    def regions(self) -> Any:
        """Each row's place in `REGIONS`."""
        fluid = self.fluid
        dense = fluid.critical_density * fluid.molar_mass if fluid.critical_density and fluid.molar_mass else DENSE
        T, P = self.T / (fluid.Tc or np.inf), self.P / (fluid.Pc or np.inf)
        is_near = (abs(T - 1) < NEAR_TEMPERATURE) & (NEAR_PRESSURES[0] < P) & (NEAR_PRESSURES[1] > P)
        return np.select([is_near, (T > 1) & (P > 1), (T > 1) | (self.density < dense)], [2, 3, 1], 0)


def identified(name: Any) -> tuple[Fluid | Mixture, Fluid]:
    """Return what `load` takes for a name, and its constants."""
    if not (mixture := as_mixture(name)):
        return (fluid := find_fluid(name)), fluid
    refusals = {}
    for model in GATHERERS:
        try:
            return mixture, load(mixture, model).fluid
        except FasteosError as error:
            refusals[model] = error
    raise refusals["reference"]


def default_grid(fluid: Any) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the ranges from 0.6 to 2 Tc and from 0.01 to 10 Pc, within that of the reference equation."""
    exact = load(fluid, "reference")
    Tc, Pc = exact.pseudo_critical_point
    (coldest, hottest), (_, highest) = (exact.parameters.range[key] for key in ("temperature_K", "pressure_Pa"))
    return (max(0.6 * Tc, coldest), min(2 * Tc, hottest)), (0.01 * Pc, min(10 * Pc, highest))


def _reference(subject: Fluid | Mixture, fluid: Fluid) -> Model:
    try:
        return load(subject, "reference")
    except FasteosError:
        raise FasteosError(
            f"{fluid.name} has no reference equation to compare with. Give a file of measured densities."
        ) from None


def from_reference(name: Any, T: Any, P: Any, quantity: str) -> Sample:
    if quantity not in COMPARED:
        raise UsageError(f"Cannot compare {quantity!r}. Choose from: {', '.join(COMPARED)}.")
    subject, fluid = identified(name)
    exact = _reference(subject, fluid)
    temperatures, pressures = default_grid(subject)
    if quantity in SATURATED:
        if P is not None:
            raise UsageError(f"The {quantity.replace('_', ' ')} is compared by temperature alone. Leave `P=` out.")
        Tc = exact.pseudo_critical_point[0]
        line = exact.saturation(np.linspace(temperatures[0], 0.99 * Tc, 60) if T is None else T)
        density = line.vapor_density if quantity == "vapor_density" else line.liquid_density
        columns = line.temperature, line.pressure, density, line[SATURATED[quantity]], line.status
    else:
        T = np.linspace(*temperatures, 60)[:, None] if T is None else T
        P = np.geomspace(*pressures, 60) if P is None else P
        found = exact.solve(T, P, quantity)
        columns = T, P, found.density, found[quantity], found.status
    *states, status = flatten(*columns)[0]
    rows = np.flatnonzero((status == Status.OK) & np.isfinite(states).all(axis=0))
    return Sample(subject, fluid, states[0][rows], states[1][rows], states[2][rows], states[3][rows], rows)


def measured(name: Any, rows: Any, columns: dict[str, Floats], groups: Any) -> Sample:
    """Return those of these rows that have valid numbers."""
    own = {key: values[rows] for key, values in columns.items()}
    is_valid = np.isfinite(list(own.values())).all(axis=0) & (own["T"] > 0) & (own["density"] > 0)
    own, rows = {key: values[is_valid] for key, values in own.items()}, rows[is_valid]
    T, P, density = (own.pop(key) for key in ("T", "P", "density"))
    return Sample(*identified(name), T, P, density, density, rows, own, None if groups is None else groups[rows])
