"""The real gas property file of ANSYS CFX and Fluent. It is a table of vapour, which the solver clips at saturation."""

import re
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, BinaryIO

import numpy as np

from fasteos.errors import FasteosError
from fasteos.runtime.arrays import Floats
from fasteos.tables.exports.grid import Grid
from fasteos.tables.exports.request import Export, Request

PROPS = ["enthalpy", "sound_speed", "cv", "cp", "entropy", "viscosity", "conductivity"]
SATURATION_POINTS, PER_LINE = 200, 5


def _nine(s: Any) -> list[Floats]:
    """In the order of the file's tables. The sixth is dP/dv at constant T."""
    stiffness = -((s["density"] * s["sound_speed"]) ** 2) * s["cv"] / s["cp"]
    return [
        s["enthalpy"],
        s["sound_speed"],
        1 / s["density"],
        s["cv"],
        s["cp"],
        stiffness,
        *(s[name] for name in PROPS[4:]),
    ]


class _Vapor(Grid):
    def spacing(self) -> Floats:
        return np.geomspace(*self.table.axes.y_range, self.shape[1])

    def _dew(self, P: Floats) -> Floats:
        """Where there is no saturation in the range, the lowest temperature."""
        return np.fmax(self.table.model.saturation(P=P).dew_temperature, self.x[0])

    @cached_property
    def edge(self) -> tuple[Floats, dict[str, Floats]]:
        """At each pressure, the temperature at which the solver clips, and the values there."""
        T, line = self._dew(self.y), self.table.model.saturation(P=self.y, props=self.props)
        coldest = self.table.solve(self.x[0], self.y, self.props)
        return T, {
            name: np.where(self.x[0] < T, line[f"vapor_{name}"], coldest[name]) for name in ("density", *self.props)
        }

    @cached_property
    def _clipped(self) -> Any:
        return self.x <= np.where(self.edge[0] > self.x[0], self.edge[0], 0)[:, None]

    def node_values(self) -> dict[str, Floats]:
        if self._clipped.all():
            raise FasteosError("An RGP file is a table of vapour, and this range is all liquid.")
        return {
            name: np.where(self._clipped, self.edge[1][name][:, None], values)
            for name, values in super().node_values().items()
        }

    def cells_on_saturation(self) -> Any:
        return self.bilinear(self._clipped.astype(float), 0.5, 0.5) > 0

    def counted(self, x: Floats, y: Floats) -> Any:
        return x >= self._dew(y)

    def interpolate(self, name: str, u: Any, v: Any) -> Floats:
        return 1 / self.bilinear(1 / self.values[name], u, v) if name == "density" else super().interpolate(name, u, v)

    def warnings(self, report: dict[str, Any]) -> list[str]:
        liquid = (
            f"{self._clipped.sum():,} points are liquid. The solver clips at the saturation line, so they "
            "hold the saturated vapour's values. "
            f"Beside the line the error is up to {100 * report['max_error']:,.1f} %."
        )
        return [liquid] * bool(self._clipped.any()) + super().warnings(report | {"cells_on_saturation": 0})


def _numbers(values: Any) -> Iterator[str]:
    """As Fortran's ES17.7E3."""
    texts = [f"{text[:-2]}0{text[-2:]}".rjust(17) for text in map("{:.7E}".format, np.ravel(values).tolist())]
    return ("".join(texts[start : start + PER_LINE]) for start in range(0, len(texts), PER_LINE))


def _saturation_table(grid: _Vapor) -> list[Floats]:
    """Over the table's pressures, or over the whole line if they miss it."""
    model = grid.table.model
    lowest, highest = (
        model.saturation(model.parameters.range["temperature_K"][0]).pressure * 1.001,
        0.995 * model.limits.critical_pressure,
    )
    low, high = max(lowest, grid.y[0]), min(highest, grid.y[-1])
    P = np.geomspace(*((low, high) if low < high else (lowest, highest)), SATURATION_POINTS)
    line, order = (
        model.saturation(P=P, props=[*PROPS, "drho_dp"]),
        ("enthalpy", "cp", "density", "drho_dp", "entropy", "cv", "sound_speed", *PROPS[5:]),
    )
    arrays = np.array(
        [
            P,
            line.dew_temperature,
            0 * P,
            0 * P,
            *(line[f"{side}_{name}"] for side in ("liquid", "vapor") for name in order),
        ]
    )
    return list(arrays[:, np.isfinite(arrays).all(axis=0)])


def _material(grid: _Vapor, line: list[Floats]) -> Iterator[str]:
    model, fluid = grid.table.model, grid.table.fluid
    formula = fluid.formula if len(fluid.name) > 8 and fluid.formula else fluid.name
    name, triple = re.sub(r"[^A-Za-z0-9]", "", formula)[:8] or "fluid", model.parameters.range["temperature_K"][0]
    numbers = {
        "PMIN_SUPERHEAT": grid.y[0],
        "PMAX_SUPERHEAT": grid.y[-1],
        "TMIN_SUPERHEAT": grid.x[0],
        "TMAX_SUPERHEAT": grid.x[-1],
        "TMIN_SATURATION": line[1][0],
        "TMAX_SATURATION": line[1][-1],
        "SUPERCOOLING": 0.0,
        "P_CRITICAL": model.limits.critical_pressure,
        "P_TRIPLE": model.saturation(triple).pressure,
        "T_CRITICAL": model.limits.critical_temperature,
        "T_TRIPLE": triple,
        "GAS_CONSTANT": model.gas_constant / fluid.require("molar_mass")[0],
    }
    entries = {
        "DESCRIPTION": re.sub(r"[^A-Za-z0-9 (),.-]", "_", f"fasteos {fluid.name}")[:50],
        "NAME": name,
        "INDEX": name,
        "MODEL": "3",
        "UNITS": "1",
    }
    entries |= {key: next(_numbers(value)) for key, value in numbers.items()}
    entries |= {f"TABLE_{number}": f"{grid.x.size} {grid.y.size}" for number in range(1, 10)}
    entries["SAT_TABLE"] = f"{line[0].size} 4 9"
    yield from (f"$$${name}", "1", "$$PARAM", str(len(entries)))
    yield from (text for entry in entries.items() for text in entry)


def _lines(grid: _Vapor, line: list[Floats]) -> Iterator[str]:
    material = list(_material(grid, line))
    yield from ("$$$$HEADER", *material, "$$$$DATA", *material, "$$SUPER_TABLE", "9")
    for number, (values, at_edge) in enumerate(zip(_nine(grid.values), _nine(grid.edge[1]), strict=True), 1):
        yield from (f"$TABLE_{number}", f"{grid.x.size} {grid.y.size}")
        yield from (text for array in (grid.x, grid.y, values, grid.edge[0], at_edge) for text in _numbers(array))
    yield from ("$$SAT_TABLE", f"{line[0].size} 4 9")
    yield from (text for array in line for text in _numbers(array))


def _write(grid: _Vapor, line: list[Floats], file: BinaryIO) -> None:
    file.writelines(f"{text}\n".encode() for text in _lines(grid, line))


def prepare(request: Request) -> Export:
    request.require(PROPS, ("T", "P"))
    grid = _Vapor.chosen(request, PROPS)
    return Export(
        partial(_write, grid, _saturation_table(grid)),
        grid.report()
        | {"notes": ["Give it as a material's real gas table in CFX or Fluent. No release of ANSYS has run it."]},
    )
