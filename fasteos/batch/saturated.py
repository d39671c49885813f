"""The saturation line as a job: both phases for each temperature, or for each pressure."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from fasteos.batch.states import describe_parameters, reference_remark
from fasteos.calculation import Calculation, Solved
from fasteos.model import Model
from fasteos.models.reference_states import reference_state_of
from fasteos.quantities import QUANTITIES
from fasteos.status import Status

REASONS = {
    Status.NO_ROOT: "above the critical point, where there are no two phases",
    Status.OUT_OF_RANGE: "below the start of the saturation line",
}


class Saturated(Calculation):
    """`by` is T or P. The latent heat, enthalpies and entropies are always there if the model has them."""

    def __init__(self, model: Model, by: str, props: str | None = None) -> None:
        self.model, self.by = model, by
        self.caloric = "enthalpy" in model.properties
        self.props = model.require_coexistence().names("latent_heat,enthalpy,entropy," * self.caloric + (props or ""))
        model.saturation(**{by: np.empty(0)})  # type: ignore[arg-type]
        glides = model.require_coexistence().has_glide
        found = ["P", *["dew_pressure"] * glides] if by == "T" else ["T", *["dew_temperature"] * glides]
        self.inputs = (QUANTITIES[by],)
        self.outputs = tuple(QUANTITIES[name] for name in (*found, "liquid_density", "vapor_density", *self.props))

    @property
    def subject(self) -> str:
        return f"saturated {self.model.fluid.name}, {self.model.name} model"

    @property
    def molar_mass(self) -> float | None:
        return self.model.fluid.molar_mass

    @property
    def files(self) -> Sequence[str]:
        return self.model.files

    @property
    def remarks(self) -> Sequence[str]:
        return [reference_remark(reference_state_of(self.model.fluid))] * self.caloric

    def describe(self) -> dict[str, Any]:
        return describe_parameters(self.model.parameters) | {"saturation_by": self.by, "props": self.props}

    def calculate(self, columns: dict[str, Any]) -> Solved:
        line = self.model.saturation(**{self.by: columns[self.by]}, props=self.props, threads=1)
        reasons = Counter({text: int((line.status == code).sum()) for code, text in REASONS.items()})
        return Solved({each.name: line[each.name] for each in self.outputs}, line.status, reasons=+reasons)
