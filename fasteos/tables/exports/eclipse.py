"""Eclipse's PVDG, or PVTW for a liquid, with DENSITY: an include file for PROPS at one temperature, in METRIC units."""

from functools import partial
from typing import Any, BinaryIO

import numpy as np

from fasteos.errors import FasteosError
from fasteos.runtime.arrays import Floats
from fasteos.status import Phase, Status
from fasteos.tables.exports.request import Export, Request

STANDARD = 288.7055555555556, 101_325.0  # K and Pa: 60 degF and one atmosphere
PLACEHOLDERS = {"oil": 600.0, "water": 999.014, "gas": 1.0}  # kg/m3, for the deck's other fluids
TRIED_PRESSURES, MOST_ROWS = 100_001, 10_000
BAR, CENTIPOISE = 1e5, 1e-3


def _isotherm(request: Request) -> tuple[Floats, Any]:
    table, T, (low, high) = request.table, request.T, request.table.axes.y_range
    if T is None or not table.axes.x_range[0] <= T <= table.axes.x_range[1]:
        raise FasteosError(
            "The eclipse format is at one temperature. Give -T, from {:g} to {:g} K.".format(*table.axes.x_range)
        )
    P = np.union1d(
        np.linspace(low, high, TRIED_PRESSURES), np.geomspace(low, high, TRIED_PRESSURES // 10).round(2).clip(low, high)
    )
    exact = table.model.solve(T, P, "viscosity")
    if (exact.phase == Phase.LIQUID).any() and (exact.phase == Phase.VAPOR).any():
        raise FasteosError(
            f"At {T:g} K the range crosses the saturation line, at "
            f"{P[(exact.phase == Phase.LIQUID).argmax()] / BAR:.5g} bar, "
            "and the simulator would blend liquid and vapour without a word. Build the table on one side of it."
        )
    if (missing := np.isnan(exact.density + exact["viscosity"])).any():
        raise FasteosError(
            f"The model has no value at {T:g} K and {P[missing][0]:g} Pa. Build the table over a narrower range."
        )
    return P, exact


def _rows(request: Request, P: Floats, density: Floats, viscosity: Floats) -> tuple[Any, Floats, Floats]:
    """Indices into P, with the density and viscosity that result: the simulator interpolates 1/B and 1/(B mu)."""
    rows = np.unique(np.searchsorted(P, np.linspace(P[0], P[-1], request.shape[1] if request.shape else 2)))
    while True:
        used, mobility = (np.interp(P, P[rows], each[rows]) for each in (density, density / viscosity))
        error = np.maximum(abs(used / density - 1), abs(used / mobility / viscosity - 1))
        if request.shape or rows.size > MOST_ROWS or error.max() <= 0.95 * request.tolerance:
            return rows, used, used / mobility
        wrong = np.flatnonzero(np.maximum.reduceat(error, rows[:-1]) > 0.95 * request.tolerance)
        rows = np.union1d(rows, [rows[k] + error[rows[k] : rows[k + 1]].argmax() for k in wrong])


def _gas(request: Request, P: Floats, exact: Any, standard: float) -> tuple[list[str], Floats, Floats, int]:
    viscosity = np.maximum.accumulate(exact["viscosity"])  # a deck in which it falls is refused
    rows, *used = _rows(request, P, exact.density, viscosity)
    lines = [f"  {P[k] / BAR:.12g} {standard / exact.density[k]:.12g} {viscosity[k] / CENTIPOISE:.12g}" for k in rows]
    head = f"-- Item 4 of TABDIMS must be at least {rows.size}.", "PVDG", "-- bar, reservoir m3 / standard m3, cP"
    return [*head, *lines, "/"], used[0], used[1], rows.size


def _water(request: Request, P: Floats, exact: Any, standard: float) -> tuple[list[str], Floats, Floats, int]:
    """One record: 1/B and 1/(B mu) each go as 1 + X + X**2 / 2, with X proportional to the rise in pressure."""
    middle, fits = (P[0] + P[-1]) / 2, []
    for values in (exact.density, exact.density / exact["viscosity"]):
        slope = np.log(values[-1] / values[0]) / (P[-1] - P[0])
        shape = 1 + (X := slope * (P - middle)) + X * X / 2
        level = ((values / shape).min() + (values / shape).max()) / 2
        fits.append((level, slope, level * shape))
    (density, compressibility, used), (mobility, thinning, flows) = fits
    record = (
        middle / BAR,
        standard / density,
        compressibility * BAR,
        density / mobility / CENTIPOISE,
        (compressibility - thinning) * BAR,
    )
    head = "PVTW", "-- bar, reservoir m3 / standard m3, 1/bar, cP, 1/bar"
    return [*head, f"  {' '.join(f'{each:.12g}' for each in record)} /"], used, used / flows, 1


def _write(lines: list[str], file: BinaryIO) -> None:
    file.write("\n".join([*lines, ""]).encode())


def prepare(request: Request) -> Export:
    request.require(["viscosity"], ("T", "P"))
    (P, exact), standard = _isotherm(request), request.table.model.solve(*STANDARD)
    if np.isnan(standard.density):
        raise FasteosError(
            f"{request.table.fluid.name} has no density at standard conditions, which B needs: {standard.reason()}."
        )
    is_water = standard.phase == Phase.LIQUID and (exact.phase == Phase.LIQUID).all()
    lines, density, viscosity, rows = (_water if is_water else _gas)(request, P, exact, standard.density)
    own, errors = "water" if is_water else "gas", abs(density / exact.density - 1)
    densities = " ".join(f"{each:.12g}" for each in (PLACEHOLDERS | {own: standard.density}).values())
    lines = [f"-- {request.subject}, at {request.T:.8g} K. METRIC units.", *lines, "", "DENSITY"]
    lines += [
        f"-- Oil, water and gas in kg/m3, at 15.56 degC and 1.01325 bar. All but the {own} are placeholders.",
        f"  {densities} /",
    ]
    worst, warnings = {"viscosity": float(abs(viscosity / exact["viscosity"] - 1).max())}, []
    if not request.shape and errors.max() > request.tolerance:
        cause = "PVTW is one record" if is_water else f"a table can have {MOST_ROWS:,} rows"
        warnings.append(f"The tolerance of {request.tolerance:g} is not met, as {cause}. Narrow the range.")
    if not is_water and (np.diff(exact["viscosity"]) < 0).any():
        warnings.append(
            "The viscosity falls with pressure, which the simulator refuses. It is held level there, and is "
            f"off by up to {100 * worst['viscosity']:.2g} %."
        )
    if (exact.status == Status.EXTRAPOLATED).any():
        warnings.append("Some pressures lie outside the model's stated range.")
    report: dict[str, Any] = {
        "keyword": "PVTW" if is_water else "PVDG",
        "temperatures": 1,
        "pressures": rows,
        "interpolation": "the simulator's",
    }
    report |= {
        "error_of": ["density"],
        "max_error": float(errors.max()),
        "max_error_off_saturation": float(errors.max()),
    }
    report |= {"p99_error": float(np.quantile(errors, 0.99)), "cells_on_saturation": 0, "property_errors": worst}
    notes = [] if is_water else [f"Item 4 of TABDIMS must be at least {rows}."]
    notes.append("INCLUDE it in the PROPS section. OPM Flow 2026.4 runs it; it has not been run in Eclipse.")
    return Export(
        partial(_write, lines),
        report | {"standard_density_kg_m3": float(standard.density), "warnings": warnings, "notes": notes},
    )
