"""The speed of the Python calls, beside the peers."""

import functools
import tempfile
from dataclasses import dataclass, field
from typing import Any

import measure  # first, as it sets the import path

# isort: split
import numpy as np
from CoolProp import CoolProp as coolprop

import chart
import fasteos
from fasteos.runtime.arrays import Floats
from measure import best_times, figure, markdown
from peers import Solver, coolprop_table, peers_of, props_si
from support import states

CO2 = (230, 600), (1e4, 5e7)
TABLE_STATES = (230, 600), (1e6, 5e7)
# The fluid and range of each model.
WORKLOADS = {
    "pr": ("CO2", *CO2),
    "srk": ("CO2", *CO2),
    "rk": ("CO2", *CO2),
    "vdw": ("CO2", *CO2),
    "gma": ("krypton", (120, 150), (5e5, 8e7)),
    "regularity": ("krypton", (120, 150), (5e5, 8e7)),
    "kaplun": ("CO2", *CO2),
    "ir": ("lean gas", (250, 450), (1e6, 35e6)),
    "mism": ("ammonia", (200, 700), (1e4, 5e7)),
    "parsafar": ("CO2", *CO2),
    "bwr": ("ethane", *CO2),
    "bwrs": ("CO2", *CO2),
    "lee-kesler": ("CO2", *CO2),
}
REFERENCE_FLUIDS = ("CarbonDioxide", "Water", "Nitrogen", "Methane", "n-Propane", "R134a")


@dataclass
class Report:
    rows: int
    rounds: int
    sections: dict[str, str] = field(default_factory=dict)
    peer_rows: list[list[str]] = field(default_factory=list)
    chart: dict[str, tuple[float, float]] = field(default_factory=dict)  # ns per row, and error

    def race(self, solvers: dict[str, tuple[Solver, int]], T: Floats, P: Floats) -> dict[str, float]:
        """ns per row."""
        work = {name: functools.partial(solve, T[:rows], P[:rows]) for name, (solve, rows) in solvers.items()}
        return {
            name: 1e9 * seconds / T[: solvers[name][1]].size for name, seconds in best_times(work, self.rounds).items()
        }

    def ours(self, calculator: Any) -> tuple[Solver, int]:
        calculator.prepare()
        return functools.partial(calculator.density, threads=1), self.rows

    def add_peers(
        self,
        work: str,
        solvers: dict[str, tuple[Solver, int]],
        times: dict[str, float],
        exact: Solver,
        T: Floats,
        P: Floats,
    ) -> None:
        for name, (solve, rows) in solvers.items():
            rows = min(rows, 50_000)
            expected = exact(T[:rows], P[:rows])
            error = abs(solve(T[:rows], P[:rows]) / expected - 1)[np.isfinite(expected)]
            known = error[np.isfinite(error)]
            errors = [f"{np.quantile(known, 0.99):.0e}", f"{known.max():.0e}"] if known.any() else ["", ""]
            speed = [figure(times[name]), "" if name == "fasteos" else figure(times[name] / times["fasteos"])]
            self.peer_rows.append(
                [work * (name == "fasteos"), name, *speed, *errors, f"{100 * (1 - known.size / error.size):.2g}"]
            )


def model_states(name: str, rows: int) -> tuple[Any, Floats, Floats]:
    """A model and its workload. A liquid-only model gets liquid states alone."""
    fluid, temperatures, pressures = WORKLOADS[name]
    eos = fasteos.load(fluid, name)
    T, P = states(temperatures, pressures, 2 * rows)
    kept = np.flatnonzero((eos.solve(T, P).status == 0) | (not eos.liquid_only))[:rows]
    return eos, T[kept], P[kept]


def reference_states(eos: Any, rows: int) -> tuple[Floats, Floats]:
    return states((0.75 * eos.fluid.Tc, 2 * eos.fluid.Tc), (0.001 * eos.fluid.Pc, 7 * eos.fluid.Pc), rows)


def models(report: Report) -> None:
    yardstick = functools.partial(props_si("PR::CO2"), *states(*CO2, 30_000))
    rows = []
    for name, (fluid, *_) in WORKLOADS.items():
        eos, T, P = model_states(name, report.rows)
        solvers = {"fasteos": report.ours(eos), **peers_of(eos)}
        extra = {"yardstick": (lambda *_: yardstick(), 30_000), "floor": (lambda T, P: P / T, report.rows)}
        times = report.race({"fasteos": solvers["fasteos"]} | extra | solvers, T, P)
        ours = times["fasteos"]
        report.add_peers(f"`{name}`", solvers, times, eos.density, T, P)
        ratios = (ours, ours / times["floor"], times["NumPy"] / ours, times["yardstick"] / ours)
        rows.append([f"`{name}`", fluid, *map(figure, ratios)])
    headers = ("model", "fluid", "ns per row", "times the memory floor", "speed over NumPy", "speed over PR::CO2")
    report.sections["models"] = markdown(headers, rows)


def reference(report: Report) -> None:
    rows = []
    for name in REFERENCE_FLUIDS:
        eos = fasteos.load(name)
        T, P = reference_states(eos, report.rows // 4)
        solvers = {"fasteos": report.ours(eos), **peers_of(eos)}
        properties = functools.partial(eos.solve, props=eos.properties, threads=1), report.rows // 16
        times = report.race(solvers | {"floor": (lambda T, P: P / T, report.rows), "all": properties}, T, P)
        ours = times["fasteos"]
        report.add_peers(f"`reference`, {name}", solvers, times, props_si(name), T, P)
        rows.append(
            [name, ours, ours / times["floor"], times["NumPy"] / ours, times["CoolProp PropsSI"] / ours, times["all"]]
        )
    headers = (
        "fluid",
        "ns per row",
        "times the memory floor",
        "speed over NumPy",
        "speed over HEOS",
        "ns with all 22 properties",
    )
    report.sections["reference"] = markdown(headers, ([name, *map(figure, numbers)] for name, *numbers in rows))


def tables(report: Report, with_svd: bool) -> None:
    exact = fasteos.load("CO2")
    fasteos.Table.build(exact, (400, 410), (1e6, 2e6))  # compiles, if need be
    seconds = best_times({0: lambda: fasteos.Table.build("CO2", (230, 600), (1e5, 5e7))}, 1)[0]
    table = fasteos.Table.build(exact, (230, 600), (1e5, 5e7))
    solvers = {"fasteos": report.ours(table), "fasteos, exact": report.ours(exact)}
    with tempfile.TemporaryDirectory() as folder:
        for key in (coolprop.ALTERNATIVE_TABLES_DIRECTORY, coolprop.ALTERNATIVE_SVDTABLES_DIRECTORY):
            coolprop.set_config_string(key, folder + "/")
        for backend in ("BICUBIC", "TTSE", "SVDSBTL")[: 2 + with_svd]:
            solvers[f"CoolProp {backend}"] = coolprop_table(backend, "CO2"), 200_000
    T, P = states(*TABLE_STATES, report.rows)
    times, heos = report.race(solvers, T, P), props_si("CO2")
    report.add_peers("table, CO2", solvers, times, heos, T, P)
    near = exact.saturation(T[:20_000] * 0.5).pressure * 1.001
    known = np.isfinite(near)
    careful = report.race({"careful": report.ours(exact)}, T[:20_000][known] * 0.5, near[known])["careful"]
    report.sections["table"] = (
        f"Rows within 0.4 % of the saturation pressure, and metastable rows, go to\n"
        f"[the careful solver](architecture.md#solving), which takes {figure(careful)} ns for CO2.\n\n"
        f"The CO2 table (230 to 600 K, 0.1 to 50 MPa, tolerance 1e-6) builds in {seconds:.1f} s and takes "
        f"{table.info['size_bytes'] / 1e6:.2f} MB; {100 * table.info['exact_share']:.2g} % of its states go to "
        "the exact solver."
    )

    shown = {"fasteos table": solvers.pop("fasteos"), "fasteos reference": solvers.pop("fasteos, exact"), **solvers}
    shown |= {
        f"fasteos {name}": report.ours(fasteos.load("CO2", name)) for name in ("pr", "kaplun", "lee-kesler", "bwrs")
    }
    for label, eos in (("reference", exact), ("PR", fasteos.load("CO2", "pr"))):
        shown |= {f"{name.split()[0]} {label}": each for name, each in peers_of(eos).items() if name != "NumPy"}
    expected = heos(T[:20_000], P[:20_000])
    for name, time_per_row in report.race(shown, T, P).items():
        rows = min(20_000, 5 * shown[name][1])
        report.chart[name] = (
            time_per_row,
            np.nanquantile(abs(shown[name][0](T[:rows], P[:rows]) / expected[:rows] - 1), 0.99),
        )


def sections(quick: bool) -> dict[str, str]:
    """A full run also draws the README's chart."""
    report = Report(100_000, 1) if quick else Report(4_000_000, 7)
    models(report)
    reference(report)
    tables(report, with_svd=not quick)
    if not quick:
        chart.draw(report.chart, measure.ROOT / "docs" / "speed-accuracy.png")
    headers = ("work", "library", "ns per row", "times fasteos", "error, 99 %", "error, maximum", "failed rows, %")
    return report.sections | {"peers": f"On {measure.hardware()}.\n\n{markdown(headers, report.peer_rows)}"}


if __name__ == "__main__":
    measure.standalone(sections, __doc__)
