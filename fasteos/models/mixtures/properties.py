"""The properties of one phase of a mixture, by the same formulas as a pure fluid's."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fasteos.models.mixtures.rules import Rule
from fasteos.models.mixtures.sets import Values
from fasteos.properties import PROPERTIES, Needs
from fasteos.runtime.arrays import Floats
from fasteos.runtime.formulas import Program
from fasteos.runtime.tracing import call, where
from fasteos.solvers.block import ideal_gas_block
from fasteos.state import VIRIAL_DENSITY, HelmholtzState
from fasteos_kernels import ideal_gas


class Deriver:
    """With a `fixed` composition, `rule` is that of one fluid."""

    def __init__(self, values: Values, rule: Rule, fixed: Floats | None = None) -> None:
        self.rule, self.fixed, self.gas_constant = rule, fixed, values["gas_constant_J_molK"]
        self.components = list(values["components"].values())
        self.programs: dict[tuple[str, ...], Program] = {}

    def _ideal(self, T: Any, density: Any, x: Sequence[Any]) -> list[Any]:
        energy: list[Any] = [0.0] * 3
        for each, share in zip(self.components, x, strict=True):
            own = call(ideal_gas.differentiate, ideal_gas_block(each["ideal_gas"]), 0, T, density)
            # A component's heat capacity is in units of its own equation's gas constant.
            weight = share * (each.get("gas_constant_J_molK", self.gas_constant) / self.gas_constant)
            energy = [energy[row] + weight * own[row] for row in range(3)]
            energy[0] += where(share, weight * np.log(share), 0.0) if self.fixed is None else weight * np.log(share)
        return energy

    def _formulas(
        self, names: tuple[str, ...], T: Any, P: Any, density: Any, molar_mass: Any, virial: Any, *more: Any
    ) -> list[Any]:
        ideal = partial(self._ideal, T, density, more[6:] if self.fixed is None else self.fixed.tolist())
        state = HelmholtzState(
            T, P, density * molar_mass, molar_mass, self.gas_constant, lambda: more[:6], ideal, lambda: virial
        )
        return [PROPERTIES[name].evaluate(state) + 0 * density for name in names]

    def derive(
        self, T: Floats, P: Floats, density: Floats, molar_mass: Floats, x: Floats, props: dict[str, Floats]
    ) -> None:
        """The density is molar."""
        if not (names := tuple(props)) or not T.size:
            return
        if names not in self.programs:
            self.programs[names] = Program(partial(self._formulas, names), 11 + len(x))
        residual: Any = [T] * 6  # which no formula of the density alone reads
        if any(PROPERTIES[name].needs > Needs.DENSITY for name in names):
            residual = self.rule.derivatives(T, density, x)
        virial = (
            self.rule.derivatives(T, np.full(T.size, VIRIAL_DENSITY), x)[1] / VIRIAL_DENSITY
            if "second_virial" in names
            else T
        )
        self.programs[names]([T, P, density, molar_mass, virial, *residual, *x], list(props.values()))
