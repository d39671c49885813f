"""The states that an equation is fitted to."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.model import Model
from fasteos.models.equation_of_state import EquationOfState
from fasteos.runtime.arrays import Floats
from fasteos.status import LIQUID, VAPOR

ISOTHERM_WIDTH = 0.2  # K: temperatures this close are one isotherm


@dataclass(frozen=True)
class Data:
    T: Floats  # K
    P: Floats  # Pa
    density: Floats  # mol/m3
    weight: Floats  # of a relative density error
    row: Any  # each state's row in the input, from 1
    slope: Floats | None = None  # d(rho Z)/drho, if a reference equation gives it
    saturation: Floats | None = None  # rows of T, P and both densities, likewise
    inputs: dict[str, Floats] = field(default_factory=dict)  # those that the model has of its own

    def __getitem__(self, rows: Any) -> "Data":
        columns = {name: getattr(self, name) for name in ("T", "P", "density", "weight", "row", "slope")}
        chosen = {name: column[rows] for name, column in columns.items() if column is not None}
        return replace(self, **chosen, inputs={name: column[rows] for name, column in self.inputs.items()})

    def __len__(self) -> int:
        return self.T.size

    def Z(self, gas_constant: float = Model.gas_constant) -> Floats:
        return self.P / (self.density * gas_constant * self.T)

    def isotherms(self) -> list[Any]:
        """The indices of each isotherm's states, coldest first."""
        order = np.argsort(self.T, kind="stable")
        T, starts = self.T[order], [0]
        while (following := int(np.searchsorted(T, T[starts[-1]] + ISOTHERM_WIDTH))) < T.size:
            starts.append(max(following, starts[-1] + 1))
        return np.split(order, starts[1:])

    def looks_like_gas(self) -> bool:
        """A gas's density follows its pressure, and a liquid's hardly does."""
        if (self.P <= 0).any() or np.ptp(np.log(self.P)) < 0.05:
            return bool(np.median(abs(self.Z() - 1)) < 0.2 and self.P.max() < 1e7)
        design = np.column_stack([np.ones(len(self)), np.log(self.T / self.T.mean()), np.log(self.P)])
        return bool(np.linalg.lstsq(design, np.log(self.density), rcond=1e-6)[0][2] > 0.2)

    def is_vapor(self, fluid: Fluid) -> Any:
        """Which states are less dense than the critical point, or by the look of them if that is unknown."""
        if fluid.critical_density:
            return self.density < fluid.critical_density
        dilute = self.density < 0.3 * self.density.max()
        return dilute | (self[~dilute].looks_like_gas() and self.looks_like_gas())

    def deviations(self, model: Model) -> Floats:
        """Calculated over given density, less 1, on each state's own branch. NaN where that has no root."""
        if not isinstance(model, EquationOfState):
            density = model.density(self.T, self.P, threads=1, **self.inputs)  # type: ignore[arg-type]
            return density / (self.density * (model.fluid.molar_mass or 1.0)) - 1
        result = np.empty(len(self))
        vapor = (
            self.is_vapor(model.fluid)
            if hasattr(model, "critical_point")
            else np.full(len(self), not model.liquid_only)
        )
        for rows, branch in ((vapor, VAPOR), (~vapor, LIQUID)):
            result[rows] = model.equation.roots(self.T[rows], self.P[rows], branch) / self.density[rows] - 1
        return result

    def require(self, model: str, temperatures: int, constants: int) -> None:
        if (found := len(self.isotherms()) if len(self) else 0) < temperatures:
            raise FasteosError(f"{model} needs data at {temperatures} or more temperatures, and these have {found}.")
        if len(self) <= constants:
            raise FasteosError(
                f"{model} has {constants} constants, so it needs more rows than that; these have {len(self)}."
            )


def name_rows(rows: Any, most: int = 10) -> str:
    listed = ", ".join(str(row) for row in rows[:most])
    return f"row{'s' * (len(rows) > 1)} {listed}" + (f" and {len(rows) - most} more" if len(rows) > most else "")


def least_squares(design: Floats, target: Floats, weight: Floats | float = 1.0) -> Floats:
    """With the columns scaled to one length, as 1, 1/T and ln(T) are nearly dependent."""
    weighted = design * np.reshape(weight, (-1, 1))
    scale = np.linalg.norm(weighted, axis=0)
    solution, _, rank, _ = np.linalg.lstsq(weighted / scale, target * weight, rcond=1e-14)
    if rank < design.shape[1]:
        raise FasteosError("These rows cannot determine all the constants. Each temperature needs several pressures.")
    return solution / scale
