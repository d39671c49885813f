"""OpenFOAM's tabulated fluid: the entries of `mixture`, or `rho` alone if that is all that the table holds."""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

from fasteos.tables.exports.grid import Grid
from fasteos.tables.exports.request import Export, Request

SECTIONS = {
    "equationOfState": {"density": "rho"},
    "thermodynamics": {"enthalpy": "Hs", "cp": "Cp", "cv": "Cv"},
    "transport": {"viscosity": "mu", "conductivity": "kappa"},
}
PROPS = [name for entries in SECTIONS.values() for name in entries][1:]
THERMO_TYPE = (
    "thermoType { type heRhoThermo; mixture pureMixture; transport tabulated; thermo hTabulated; "
    "equationOfState rhoTabulated; specie specie; energy sensibleEnthalpy; }"
)


def _table(grid: Grid, name: str, key: str) -> Iterator[str]:
    (cold, hot), (low, high) = grid.table.axes.x_range, grid.table.axes.y_range
    yield from (key, "{", f"    low ({low!r} {cold!r});", f"    high ({high!r} {hot!r});")
    yield from (f"    values {grid.y.size} {grid.x.size}", "    (")
    yield from (f"        ({' '.join(map(repr, row.tolist()))})" for row in grid.values[name])
    yield from ("    );", "}")


def _lines(grid: Grid) -> Iterator[str]:
    if not grid.props:
        yield f"// rhoTabulated density of {grid.request.subject}; Pa, K, kg/m3"
        yield from _table(grid, "density", "rho")
        return
    yield f"// {grid.request.subject}, in SI units. Include this file in the dictionary `mixture`, and use:"
    yield f"// {THERMO_TYPE}"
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
    return Export(partial(_write, grid), report | {"notes": [*[f"Use {THERMO_TYPE}"] * (not lack), margin]})
