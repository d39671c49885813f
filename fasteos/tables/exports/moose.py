"""The CSV files of MOOSE's TabulatedBicubicFluidProperties: over (p, T), and over (v, e)."""

from functools import partial
from typing import Any, BinaryIO

import numpy as np

from fasteos.quantities import QUANTITIES
from fasteos.runtime.arrays import Floats
from fasteos.status import Phase
from fasteos.tables.exports.grid import Grid
from fasteos.tables.exports.request import Export, Request

NAMES = {"P": "pressure", "T": "temperature", "sound_speed": "c", "conductivity": "k"}
PROPS = ("enthalpy", "internal_energy", "entropy", "cp", "cv", "sound_speed", "viscosity", "conductivity")


class _Bicubic(Grid):
    scheme = "bicubic"
    inputs = ("pressure", "temperature")

    def interpolate(self, name: str, u: Any, v: Any) -> Floats:
        return self.bicubic(self.values[name], u, v)

    def cells_on_saturation(self) -> Any:
        """Central differences carry a jump one cell further."""
        cells = np.pad(super().cells_on_saturation(), 1)
        cells = cells[:-2] | cells[1:-1] | cells[2:]
        return cells[:, :-2] | cells[:, 1:-1] | cells[:, 2:]

    def warnings(self, report: dict[str, Any]) -> list[str]:
        name, shares = self.judged[0], (0.0, 1 / 3, 2 / 3)
        lowest = min(self.interpolate(name, u, v).min() for u in shares for v in shares)
        negative = (
            f"MOOSE's interpolation overshoots to a negative {QUANTITIES[name].label}: {lowest:.3g} "
            f"{QUANTITIES[name].unit.symbol}."
        )
        return super().warnings(report) + [negative] * bool(lowest < 0)


class _ByVolume(_Bicubic):
    judged, inputs = ("P", "T"), ("specific_volume", "internal_energy")  # type: ignore[assignment]

    def spacing(self) -> Floats:
        low, high = self.table.axes.y_range
        return np.geomspace(1 / high, 1 / low, self.shape[1])

    def second(self, y: Any) -> Any:
        return np.clip(1 / y, *self.table.axes.y_range)

    @property
    def _of_one_phase(self) -> list[str]:
        return [name for name in self.props if not QUANTITIES[name].additive] * bool(
            (self.nodes.phase == Phase.TWO_PHASE).any()
        )

    def node_values(self) -> dict[str, Floats]:
        """The file can have no holes, so what two phases lack is the mean of their own values."""
        values, wet = super().node_values() | {"density": self.nodes.density}, self.nodes.phase == Phase.TWO_PHASE
        for name in self._of_one_phase:
            sides = self.table.model.flash(T=self.nodes["T"][wet], quality=[[0.0], [1.0]], props=name)[name]
            values[name][wet] = sides[0] + self.nodes["quality"][wet] * (sides[1] - sides[0])
        return values

    def warnings(self, report: dict[str, Any]) -> list[str]:
        means = (
            f"Two phases have no {', '.join(self._of_one_phase)}. There the file holds the mean by mass of both "
            "phases' own."
        )
        return super().warnings(report) + [means] * bool(self._of_one_phase)


USE = {
    _Bicubic: "Give it to TabulatedBicubicFluidProperties as fluid_property_file.",
    _ByVolume: "Give it to TabulatedBicubicFluidProperties as fluid_property_ve_file, with "
    "create_ve_interpolations = true and create_pT_interpolations = false.",
}
READERS = "This follows the source of MOOSE's development branch, and has not been run in any release."


def _write(grid: _Bicubic, file: BinaryIO) -> None:
    file.write(",".join([*grid.inputs, *(NAMES.get(name, name) for name in grid.values)]).encode() + b"\n")
    for index, y in enumerate(grid.y):
        rows = np.column_stack([np.full(grid.x.size, y), grid.x, *(each[index] for each in grid.values.values())])
        file.write("".join(",".join(map(repr, row)) + "\n" for row in rows.tolist()).encode())


def prepare(request: Request) -> Export:
    request.require([], ("T", "P"), ("internal_energy", "density"))
    kind = _Bicubic if request.table.axes.names == ("T", "P") else _ByVolume
    grid = kind.chosen(request, [name for name in request.table.stored_properties if name in PROPS])
    notes = [USE[kind], READERS]
    if lack := request.lack(["internal_energy"]):
        notes.append(f"MOOSE's e_from_p_T raises an error without an internal_energy column, and {lack}")
    if lack := request.lack(["viscosity", "conductivity"]):
        notes.append(
            "For transport, MOOSE will need another fluid object as `fp`, with allow_fp_and_tabulation = true, "
            f"as {lack}"
        )
    return Export(partial(_write, grid), grid.report() | {"notes": notes})
