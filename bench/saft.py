"""PC-SAFT beside FeOs's batch call, which finds the liquid's root alone, on one thread."""

import json
import tempfile
from functools import partial
from pathlib import Path

import measure  # first, as it sets the import path

# isort: split
import feos
import numpy as np

import fasteos
from measure import best_times, figure, markdown

# Each with a dipole moment in debye, to time that term too.
FLUIDS = {"n-Hexane": 0.0, "Acetone": 2.88, "Ethanol": 0.0}


def record(name: str, dipole: float) -> dict:
    """Return our own set in the form of FeOs's files."""
    parameters = fasteos.parameter_sets(name, "pcsaft")[0]
    values = parameters.values
    made = {"identifier": {"name": name}, "molarweight": 1000 * parameters.fluid.molar_mass}
    made |= {key: values[key] for key in ("m", "sigma", "epsilon_k")} | ({"mu": dipole} if dipole else {})
    if "sites" in values:
        made["association_sites"] = [
            {"na": 1.0, "nb": 1.0} | {key: values[key] for key in ("kappa_ab", "epsilon_k_ab")}
        ]
    return made


def sections(quick: bool) -> dict[str, str]:
    (rows, rounds), random, lines = (20_000, 1) if quick else (1_000_000, 7), np.random.default_rng(0), []
    feos.set_num_threads(1)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "sets.json")).write_text(json.dumps([record(*each) for each in FLUIDS.items()]))
        for name in FLUIDS:
            ours, theirs = (
                fasteos.load(name, params=path),
                feos.EquationOfState.pcsaft(feos.Parameters.from_json([name], str(path))),
            )
            T, P = random.uniform(280, 440, rows), random.uniform(3e6, 1e8, rows)
            batch = partial(feos.Property.liquid_density, theirs, np.column_stack([T, P])[: rows // 20].copy())
            expected = np.ravel(batch()[0])
            difference = abs(ours.molar_density(T, P)[: expected.size] / 1000 / expected - 1).max()
            best = best_times({"ours": partial(ours.density, T, P, threads=1), "theirs": batch}, rounds)
            per_row = best["ours"] / rows
            lines.append(
                [name, figure(1e9 * per_row), figure(best["theirs"] / expected.size / per_row), f"{difference:.0e}"]
            )
    table = markdown(("compressed liquid", "ns per row", "times as fast as FeOs", "largest difference"), lines)
    return {"pcsaft": f"On {measure.hardware()}, with {measure.instruction_set()}.\n\n{table}"}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
