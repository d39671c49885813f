"""The covariance of fitted constants, from the residuals and their slopes."""

from dataclasses import replace

import numpy as np

from fasteos.fitting.data import Data
from fasteos.model import Model
from fasteos.runtime.arrays import Floats

STEP = 1e-7  # relative. It is small, as the constants of a regularity nearly cancel.


def covariance(model: Model, data: Data, constants: tuple[str, ...]) -> Floats:
    parameters = model.parameters

    def residuals(name: str, change: float) -> Floats:
        values = parameters.values | {name: parameters.values[name] + change}
        return data.weight * data.deviations(model.formula_class.from_parameters(replace(parameters, values=values)))

    steps = [STEP * (abs(parameters.values[name]) or 1.0) for name in constants]
    pairs = zip(constants, steps, strict=True)
    slopes = np.column_stack([(residuals(name, step) - residuals(name, -step)) / (2 * step) for name, step in pairs])
    misses = data.weight * data.deviations(model)
    is_known = np.isfinite(misses) & np.isfinite(slopes).all(axis=1)
    slopes, misses = slopes[is_known], misses[is_known]
    scale = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    inverse = np.linalg.pinv(slopes / scale, rcond=1e-13) / scale[:, None]
    return inverse @ inverse.T * (misses @ misses) / max(misses.size - len(constants), 1)
