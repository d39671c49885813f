"""Slow solvers that find every root, and then apply the branch rule by looking at them all."""

import numpy as np

from oracles.equations import R_LITRE_BAR, regularity_coefficients


def regularity_root(parameters, T, P):
    """The largest real root by companion matrices, in mol/m3; NaN unless it lies above the inflection."""
    n = {"regularity": 1, "gma": 3}[parameters.model]
    A, B = regularity_coefficients(parameters.values, T)
    companion = np.tile(np.eye(n + 2, k=-1), (T.size, 1, 1))
    companion[:, 0, 0], companion[:, 0, -2], companion[:, 0, -1] = -A / B, -1 / B, 2 * P / 1e5 / (R_LITRE_BAR * T) / B
    roots = np.linalg.eigvals(companion)
    largest = np.where(roots.imag == 0, roots.real, -np.inf).max(axis=1)
    return np.where((A < 0) & (B > 0) & (largest > -n * A / ((n + 2) * B)), 1000 * largest, np.nan)


def _bisect(Z, T, target, low, high):
    for _ in range(62):
        middle = (low + high) / 2
        below = middle * Z(T, middle) < target
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return low


def outer_roots(Z, T, target, highest, liquid_below):
    """The roots of rho Z = target on the first rising branch, and on the last that starts below `liquid_below`."""
    grid = highest * np.concatenate([[0], np.geomspace(1e-7, 0.01, 100, endpoint=False), np.linspace(0.01, 1, 1200)])
    roots = np.full((2, T.size), np.nan)
    for start in range(0, T.size, 100):
        rows = slice(start, start + 100)
        miss = grid * Z(T[rows, None], grid) - target[rows, None]
        rising = np.diff(miss) > 0
        branch = np.cumsum(rising & ~np.roll(rising, 1, axis=1) & (np.arange(rising.shape[1]) > 0), axis=1)
        crossing = (miss[:, :-1] < 0) & (miss[:, 1:] >= 0)
        for side, wanted in enumerate((0, branch[:, [np.searchsorted(grid, liquid_below) - 2]])):
            found = crossing & (branch == wanted)
            roots[side, rows] = np.where(found.any(axis=1), found.argmax(axis=1), np.nan)
    cells = np.nan_to_num(roots).astype(int)
    return np.where(np.isnan(roots), np.nan, _bisect(Z, T, target, grid[cells], grid[cells + 1]))
