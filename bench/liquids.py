"""The density of the working fluids beside the quickest peer of each, or beside the same formula in NumPy."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import measure  # first, as it sets the import path

# isort: split
import gsw
import numpy as np
from CoolProp import CoolProp as coolprop
from numpy.polynomial.polynomial import polyval

import fasteos
from fasteos.models.liquids.common import constants
from measure import best_times, figure, markdown

Case = tuple[str, str, Callable[[], Any], Callable[[], Any]]  # the fluid, the peer, and the call of each


def numpy_petroleum(T: Any, P: Any, density_60: Any) -> Any:
    data = constants("petroleum")
    bands, shift, F = data["groups"]["products"], data["delta60"], data["F"]
    band = np.searchsorted([each["rho60_kg_m3"][0] for each in bands[1:]], density_60, "right")
    K0, K1, K2 = (np.array(each)[band] for each in zip(*(each["K"] for each in bands), strict=True))
    t = T - 273.15
    t68 = 1.8 * (t - polyval(t / 630, [0, *data["ipts68"]])) + 32
    warming = t68 - data["t60_ipts68"]
    A = shift / 2 * ((K0 / density_60 + K1) / density_60 + K2)
    B = (2 * K0 + K1 * density_60) / (K0 + (K1 + K2 * density_60) * density_60)
    r = density_60 * (1 + np.expm1(A * (1 + 0.8 * A)) / (1 + A * B * (1 + 1.6 * A)))
    alpha = (K0 / r + K1) / r + K2
    by_temperature = np.exp(-alpha * warming * (1 + 0.8 * alpha * (warming + shift)))
    compressibility = np.exp(F[0] + F[1] * t68 + (F[2] + F[3] * t68) / r**2)
    return density_60 * by_temperature / (1 - 1e-5 / data["Pa_per_psi"] * compressibility * np.maximum(P - 101325, 0))


def numpy_brine(T: Any, P: Any, salt: Any) -> Any:
    fit, y, m = constants("brine")["spivey"], (T - 273.15) / 100, salt / (0.0584428 * (1 - salt))

    def row(key: str) -> Any:
        a1, a2, a3, a4, a5 = fit[key]
        return ((a1 * y + a2) * y + a3) / ((a4 * y + a5) * y + 1)

    root = np.sqrt(m)
    at_reference = row("Dw") + root * (row("D0.5") + root * (row("D1") + root * (row("D1.5") + root * row("D2"))))
    E = row("Ew") + fit["E1"][2] * m
    F = row("Fw") + root * (row("F0.5") + root * (row("F1") + root * row("F1.5")))
    return 1000 * at_reference * ((E * P / fit["P0_Pa"] + F) / (E + F)) ** (1 / E)


def cases(rows: int) -> list[Case]:
    """A peer that works row by row gets only the first rows."""
    random, few = np.random.default_rng(0), slice(rows // 20)

    def uniform(*spans: tuple[float, float]) -> list[Any]:
        return [random.uniform(*span, rows) for span in spans]

    def ours(fluid: str, T: Any, P: Any, model: str | None = None, **inputs: Any) -> Callable[[], Any]:
        return partial(fasteos.load(fluid, model).density, T, P, threads=1, **inputs)

    t, p, grams = uniform((0, 35), (0, 6000), (0, 42))
    sea = ours("seawater", t + 273.15, 101325 + 1e4 * p, absolute_salinity=grams / 1000)
    found: list[Case] = [("seawater", "`gsw.rho_t_exact`", sea, partial(gsw.rho_t_exact, grams, t, p))]
    T, P = uniform((260, 370), (1e5, 1e6))
    theirs = partial(coolprop.PropsSI, "D", "T", T[few], "P", P[few], "INCOMP::MEG-30%")
    found.append(("MEG-30%", "array PropsSI", ours("MEG-30%", T, P), theirs))
    T, P, RH = uniform((233.15, 333.15), (5e4, 1.25e5), (0, 1))
    volume = partial(coolprop.HAPropsSI, "Vha", "T", T[few], "P", P[few], "R", RH[few])
    found.append(("humid air", "array HAPropsSI", ours("humid air", T, P, relative_humidity=RH), lambda: 1 / volume()))
    T, P = uniform((300, 900), (1e5, 5e7))
    theirs = partial(coolprop.PropsSI, "D", "T", T[few], "P", P[few], "IF97::Water")
    found.append(("IF97, 300 to 900 K, to 50 MPa", "array PropsSI on IF97", ours("water", T, P, "if97"), theirs))
    T, P, base = uniform((230, 420), (1e5, 1e7), (620, 1100))
    oil = ours("refined products", T, P, base_density=base)
    found.append(("refined products", "the same formula in NumPy", oil, partial(numpy_petroleum, T, P, base)))
    T, P, salt = uniform((280, 540), (1e7, 2e8), (0, 0.24))
    found.append(
        (
            "brine",
            "the same formula in NumPy",
            ours("brine", T, P, mass_fraction=salt),
            partial(numpy_brine, T, P, salt),
        )
    )
    return found


def sections(quick: bool) -> dict[str, str]:
    (rows, rounds), lines = (20_000, 1) if quick else (1_000_000, 9), []
    for fluid, peer, ours, theirs in cases(rows):
        expected = theirs()
        difference = abs(ours()[: expected.size] / expected - 1).max()
        tracemalloc.start()
        ours()
        spare = (tracemalloc.get_traced_memory()[1] - 8 * rows) / 1e6
        tracemalloc.stop()
        best = best_times({"ours": ours, "theirs": theirs}, rounds)
        per_row = best["ours"] / rows
        speed = best["theirs"] / expected.size / per_row
        lines.append([fluid, peer, figure(1e9 * per_row), figure(speed), f"{difference:.0e}", f"{spare:.1f}"])
    headers = ("fluid", "against", "ns per row", "times as fast", "largest difference", "MB beside the result")
    return {"liquids": f"On {measure.hardware()}, with {measure.instruction_set()}.\n\n{markdown(headers, lines)}"}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
