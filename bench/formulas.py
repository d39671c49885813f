"""Redlich-Kwong written as its energy alone, beside the kernel that ships."""

from functools import partial
from typing import Any

import measure  # first, as it sets the import path

# isort: split
import numpy as np

import fasteos
from measure import best_times, figure, markdown

K = 2 ** (1 / 3) - 1  # from the conditions of the critical point


@fasteos.register
class RedlichKwong(fasteos.HelmholtzModel):
    name = "traced-rk"

    def max_molar_density(self) -> float:
        return 3 * self.fluid.Pc / (K * self.gas_constant * self.fluid.Tc)

    def residual_energy(self, T: Any, molar_density: Any) -> Any:
        packing = molar_density / self.max_molar_density()
        return -np.log(1 - packing) - (self.fluid.Tc / T) ** 1.5 / (3 * K**2) * np.log(1 + packing)


def sections(quick: bool) -> dict[str, str]:
    (rows, rounds), random = (20_000, 1) if quick else (1_000_000, 7), np.random.default_rng(0)
    T, P = random.uniform(220, 600, rows), 10 ** random.uniform(5, 7.7, rows)
    models = [fasteos.load("CO2", name) for name in ("traced-rk", "rk")]
    enthalpy = random.permutation(models[1].solve(T, P, "enthalpy")["enthalpy"])
    work = {
        "density": lambda model: model.density(T, P, threads=1),
        "cp": lambda model: model.solve(T, P, "cp", threads=1)["cp"],
        "density from (P, h)": lambda model: model.flash(P=P, enthalpy=enthalpy, threads=1).density,
    }
    lines = []
    for name, call in work.items():
        difference = np.nanmax(abs(call(models[0]) / call(models[1]) - 1))
        traced, kernel = best_times({each: partial(call, each) for each in models}, rounds).values()
        lines.append([name, figure(1e9 * traced / rows), figure(traced / kernel), f"{difference:.0e}"])
    table = markdown(("CO2, shuffled states", "ns per row", "time over that of `rk`", "largest difference"), lines)
    return {"formulas": f"On {measure.hardware()}.\n\n{table}"}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
