"""The fit of the Tait equation. It takes as many constants as the data can fix."""

from dataclasses import replace

import numpy as np

from fasteos.fitting.data import Data
from fasteos.models.tait import MIDDLE, REFERENCE_PRESSURE, UNITS
from fasteos.parameters import ParameterSet
from fasteos.runtime.arrays import Floats

LEAST_PRESSURES = 2e6  # Pa: a narrower span cannot show the compressibility
WIDE_PRESSURES = 20e6  # Pa: in a narrower span C cannot be told from B, and keeps its usual value
USUAL_C = 0.0894
STEPS = 60


def _degree(T: Floats, spans: tuple[float, ...]) -> int:
    """Return the degree that these temperatures support. Each further one needs a wider span, in K."""
    distinct = np.unique(np.round(T)).size
    return sum(float(np.ptp(T)) >= span and distinct > 2 * degree + 1 for degree, span in enumerate(spans))


def tait_constants(T: Floats, P: Floats, density: Floats, weight: Floats) -> dict[str, float]:
    """Return the constants of least squares in relative density, by Gauss-Newton steps. The density is in kg/m3."""
    t = (T - MIDDLE) / 100
    curve = np.vander(t, 1 + _degree(T, (1.5, 30, 150)), increasing=True)
    c = np.linalg.lstsq(curve * (weight / density)[:, None], weight)[0]
    if np.ptp(P) < LEAST_PRESSURES:
        return {f"c{power}": float(each / 100**power) for power, each in enumerate(c)}
    modulus = np.vander(t, 1 + _degree(T[P.min() + LEAST_PRESSURES / 2 < P], (10, 90)), increasing=True)
    b = np.array([np.log(1e8) + 0.8 * t.mean(), -0.8, 0.0])[: modulus.shape[1]]
    b[0], C, fits_C = b[0] if b.size > 1 else np.log(1e8), USUAL_C, float(np.ptp(P) >= WIDE_PRESSURES)
    for _ in range(STEPS):
        B = np.exp(modulus @ b)
        squeeze = np.log((B + P) / (B + REFERENCE_PRESSURE))
        volume = np.maximum(1 - C * squeeze, 0.2)
        ratio = curve @ c / volume / density
        by_b = ratio / volume * C * (B / (B + P) - B / (B + REFERENCE_PRESSURE))
        slopes = np.column_stack(
            [curve / (volume * density)[:, None], modulus * by_b[:, None], fits_C * ratio / volume * squeeze]
        )
        scale = np.append(np.full(c.size, 1e3), np.ones(b.size + 1))
        step = scale * np.linalg.lstsq(slopes * scale * weight[:, None], (1 - ratio) * weight, rcond=1e-10)[0]
        step /= max(1.0, abs(step[c.size : -1]).max(), abs(step[-1]) / 0.02)  # so that the start need not be close
        c, b, C = c + step[: c.size], b + step[c.size : -1], float(np.clip(C + step[-1], 0.03, 0.2))
        fits_C *= 0.03 < C < 0.2
        if abs(step / scale).max() < 1e-9:
            break
    series = {
        f"{letter}{power}": float(each / 100**power)
        for letter, row in (("c", c), ("b", b))
        for power, each in enumerate(row)
    }
    return series | {"C": C}


def fit_tait(template: ParameterSet, data: Data) -> ParameterSet:
    values = tait_constants(data.T, data.P, data.density * (template.fluid.molar_mass or 1.0), data.weight)
    stated = dict(template.range)
    if "C" not in values and "pressure_Pa" in stated:  # so that 1 bar and 1 atm are one pressure
        stated["pressure_Pa"] = [0.95 * stated["pressure_Pa"][0], 1.05 * stated["pressure_Pa"][1]]
    return replace(template, values=values, units={key: UNITS[key] for key in values if key in UNITS}, range=stated)
