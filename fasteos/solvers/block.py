"""Lays a model's parameters out as the one float64 array that its kernels read."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fasteos.runtime.arrays import Floats
from fasteos.status import Status
from fasteos_kernels.ideal_gas import Einstein, IdealGas
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.limits import Boiling, Limits, Melting, Series, SeriesTerm, VaporPressure, WagnerTerms

Section = Sequence[float] | Floats | None


@dataclass(frozen=True)
class Equation:
    """A parameter block and the kernels that read it. Densities here are molar, and nothing is threaded."""

    block: Floats
    solve: Kernel
    differentiate: Kernel
    gas_constant: float  # J/(mol K)

    @property
    def limits(self) -> Limits:
        return Limits(*self.block[: len(Limits._fields)].tolist())

    def extended(self, changes: dict[str, float] | None = None, **sections: Section) -> "Equation":
        """The same equation with other limits or more sections."""
        limits = self.limits._replace(**(changes or {}))
        return replace(self, block=pack(limits, self.block[len(limits) :], **sections))

    def roots(self, T: Floats, P: Floats, request: int) -> Floats:
        """The density on the branch asked for, or NaN."""
        T, P = (np.ascontiguousarray(each, np.float64) for each in np.broadcast_arrays(T, P))
        density, phase, status = np.empty(T.shape), np.empty(T.shape, np.uint8), np.empty(T.shape, np.uint8)
        self.solve(self.block, request, T, P, density, phase, status)
        return np.where(status <= Status.EXTRAPOLATED, density / self.block[0], np.nan)

    def derivatives(self, T: Floats | float, density: Floats | float, order: int = 0) -> Floats:
        """With D = d/dln(1/T), rows ar, Z - 1, rho dZ/drho; for order 1 also D ar, D Z; for order 2 also D D ar."""
        temperatures, densities = (np.ascontiguousarray(each, np.float64) for each in np.broadcast_arrays(T, density))
        values = np.empty(((3, 5, 6)[order], *temperatures.shape))
        self.differentiate(self.block, order, temperatures, densities, values)
        return values

    def pressure(self, T: Floats | float, density: Floats | float) -> Floats:
        return density * self.gas_constant * T * (1 + self.derivatives(T, density)[1])


def pack(limits: Limits, existing: Section = None, **sections: Section) -> Floats:
    """Join the sections behind `limits`, recording where each starts. Those that are None are left out."""
    parts = [np.asarray([] if existing is None else existing, np.float64)]
    for name, section in sections.items():
        if section is not None:
            limits = limits._replace(**{f"{name}_section": len(limits) + sum(part.size for part in parts)})
            parts.append(np.asarray(section, np.float64))
    return np.concatenate([np.asarray(limits, np.float64), *parts])


def vapor_pressure_section(curve: dict[str, Any] | None) -> Section:
    if curve is None:
        return None
    terms = dict.fromkeys(WagnerTerms._fields, 0.0) | {f"n{2 * t:g}": n for n, t in curve["terms"]}
    return [*VaporPressure(curve["temperature_K"], curve["pressure_Pa"]), *WagnerTerms(**terms)]


def vapor_pressure(curve: dict[str, Any], T: Floats) -> Floats:
    """A stored vapour, dew or bubble pressure in Pa. Above the curve's end, the pressure there."""
    distance = np.maximum(1 - T / curve["temperature_K"], 0.0)
    return curve["pressure_Pa"] * np.exp(curve["temperature_K"] / T * sum(n * distance**t for n, t in curve["terms"]))


def boiling_section(curve: dict[str, Any] | None, temperatures: Sequence[float] | None) -> Section:
    """A cheap bound that spares most rows of a liquid the vapour-pressure curve."""
    if curve is None or temperatures is None or not 0 < temperatures[0] < 0.999 * temperatures[1]:
        return Boiling(math.inf, 0.0, 0.0, 0.0, 0.0)
    T = np.linspace(temperatures[0], temperatures[1], 500)
    root, design = vapor_pressure(curve, T) ** (1 / 8), np.vander(T / T[-1], len(Boiling._fields), increasing=True)
    coefficients = np.linalg.lstsq(design, root)[0]
    coefficients[0] += 1.1 * abs(design @ coefficients - root).max() + 1e-5
    return coefficients / T[-1] ** np.arange(coefficients.size)


def _series(terms: list[list[float]], *header: float) -> list[float]:
    return [*Series(*header, len(terms)), *(number for term in terms for number in SeriesTerm(*term))]  # type: ignore[call-arg]


def blend_section(curve: dict[str, Any] | None) -> Section:
    if curve is None:
        return None
    end = curve["temperature_K"]
    return [*VaporPressure(end, curve["pressure_Pa"]), *_series(curve["terms"], 0.0, end, -1 / end, 1.0, 0.0)]


def melting_pressure(melting: dict[str, Any] | None, T: Floats) -> Floats:
    """In Pa; infinite where no melting line is known."""
    pressure = math.inf * np.ones_like(T)
    for piece in melting["pieces"] if melting else ():
        base = np.maximum(T / piece["reducing_temperature_K"] - piece["shift"], 0.0)
        value = piece["constant_Pa"] + sum(n * base**t for n, t in piece["terms"])
        pressure = np.where(piece["from_K"] <= T, value, pressure)
    return pressure


def melting_section(melting: dict[str, Any] | None, coldest: float, hottest: float, highest_pressure: float) -> Section:
    """The melting line, or None if it stays clear of the range given."""
    if melting is None:
        return None
    T, step = np.linspace(coldest, hottest, 2000, retstep=True)
    jumps = np.clip([piece["from_K"] for piece in melting["pieces"]], coldest, hottest)
    T = np.array(sorted({*T.tolist(), *jumps.tolist()}))  # np.union1d would import numpy.ma, which slows the start
    pressure = np.minimum(melting_pressure(melting, T), 1e15)
    if not (inside := pressure[:-1] < highest_pressure).any():
        return None
    # A straight line under the curve spares most rows the curve itself. It is moved a step to the
    # right, so that it also stays under it between the points.
    start = pressure.min()
    slope = ((pressure[1:] - start) / (T[1:] - coldest))[inside].min()
    numbers = [*Melting(slope, start - slope * (coldest + step), len(melting["pieces"]))]
    stops = [piece["from_K"] for piece in melting["pieces"][1:]] + [math.inf]
    for piece, stop in zip(melting["pieces"], stops, strict=True):
        scale = 1 / piece["reducing_temperature_K"]
        numbers += _series(piece["terms"], piece["from_K"], stop, scale, -piece["shift"], piece["constant_Pa"])
    return numbers


def frozen_section(temperature: float | None) -> Section:
    """Return a melting line that is upright at this temperature, in K."""
    if temperature is None:
        return None
    steep, edge = 1e20, temperature * (1 - 1e-12)
    return [*Melting(steep, -steep * edge, 1), *_series([], 0.0, edge, 0.0, 1.0, 0.0)]


def ideal_gas_block(part: dict[str, Any]) -> Floats:
    reducing = part["reducing_temperature_K"], part["reducing_density_mol_m3"]
    simple = (part[key] for key in ("constant", "tau", "log_tau", "tau_log_tau"))
    header = IdealGas._make((*reducing, *simple, len(part["power"]), len(part["einstein"])))
    terms = [*(SeriesTerm(*term) for term in part["power"]), *(Einstein(*term) for term in part["einstein"])]
    return np.array([*header, *(number for term in terms for number in term)], np.float64)
