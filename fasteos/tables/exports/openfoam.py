"""OpenFOAM's tabulated fluid: the entries of `mixture`, or `rho` alone if that is all that the table holds."""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

from fasteos.tables.exports.grid import Grid
from fasteos.tables.exports.request import Export, Request

SECTIONS = {
    "equationOfState": {"density": "rho"},
    "thermodynamics": {"enthalpy": "Hs", "internal_energy": "Es", "cp": "Cp", "cv": "Cv"},
    "transport": {"viscosity": "mu", "conductivity": "kappa"},
}
PROPS = [name for entries in SECTIONS.values() for name in entries if name not in ("density", "internal_energy")]
READERS = (
    "Releases 9 to 14 from openfoam.org can read this, judging by their source. Those from openfoam.com, such as "
    "v2412, cannot: they have no rhoTabulated."
)
BY_ENERGY = (
    "For a solver in internal energy, such as shockFluid, use thermo eTabulated and energy sensibleInternalEnergy."
)
THERMO_TYPE = (
    "thermoType { type heRhoThermo; mixture pureMixture; transport tabulated; thermo hTabulated; "
    "equationOfState rhoTabulated; specie specie; energy sensibleEnthalpy; }"
)


def _table(grid: Grid, name: str, key: str) -> Iterator[str]:
    (cold, hot), (low, high) = grid.table.axes.x_range, grid.table.axes.y_range
    yield from (key, "{", f"    low ({low!r} {cold!r});", f"    high ({high!r} {hot!r});")
    yield from (f"    values {grid.y.size} {grid.x.size}", "    (")
    values = grid.values["enthalpy"] - grid.y[:, None] / grid.values["density"] if key == "Es" else grid.values[name]
    yield from (f"        ({' '.join(map(repr, row.tolist()))})" for row in values)
    yield from ("    );", "}")


def _lines(grid: Grid) -> Iterator[str]:
    if not grid.props:
        yield f"// rhoTabulated density of {grid.request.subject}; Pa, K, kg/m3"
        yield f"// {READERS}"
        yield from _table(grid, "density", "rho")
        return
    yield f"// {grid.request.subject}, in SI units. Include this file in the dictionary `mixture`, and use:"
    yield from (f"// {line}" for line in (THERMO_TYPE, BY_ENERGY, READERS))
    yield from ("specie", "{", f"    molWeight {1000 * grid.table.fluid.require('molar_mass')[0]:.12g};", "}")
    for section, entries in SECTIONS.items():
        yield from (section, "{", *["    Hf 0;", "    Sf 0;"] * (section == "thermodynamics"))
        yield from (f"    {line}" for name, key in entries.items() for line in _table(grid, name, key))
        yield "}"


def _write(grid: Grid, file: BinaryIO) -> None:
    file.writelines(f"{line}\n".encode() for line in _lines(grid))


def prepare(request: Request) -> Export:
    request.require([], ("T", "P"))
    grid = Grid.chosen(request, [] if (lack := request.lack(PROPS)) else PROPS)
    report = grid.report()
    if lack:
        report["warnings"].append(
            f"This is rho alone. A case also needs molWeight, Hs, Cp, Cv, mu and kappa, and {lack}"
        )
    margin = "OpenFOAM stops at a state on the grid's upper edges, so leave a margin above your highest T and P."
    use = ["Include it in the dictionary `equationOfState`."] if lack else [f"Use {THERMO_TYPE}", BY_ENERGY]
    return Export(partial(_write, grid), report | {"notes": [*use, READERS, margin]})
