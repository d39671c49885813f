"""A fluid's correlations, and the state that they are evaluated at."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fasteos import catalogue
from fasteos.runtime.arrays import Floats
from fasteos.runtime.tracing import call
from fasteos.solvers.block import pack
from fasteos.solvers.terms import multiparameter_section
from fasteos.state import VIRIAL_DENSITY, HelmholtzState
from fasteos.transport.functions import Part, double_series, series
from fasteos_kernels.conformal import Conformal, conform
from fasteos_kernels.equations.multiparameter import differentiate
from fasteos_kernels.limits import Limits

DILUTE = 0.1  # of the critical density


@dataclass(frozen=True)
class Conditions:
    """`T` and the molar density `n` are symbols. `state` is None for the reference fluid of corresponding states."""

    T: Any
    n: Any
    M: float  # kg/mol
    values: Part  # of the reference equation
    block: Floats
    entries: Part
    state: HelmholtzState | None = None

    @property
    def rho(self) -> Any:
        return self.n * self.M

    @property
    def R(self) -> float:
        return self.values["gas_constant_J_molK"]

    @property
    def tau(self) -> Any:
        return self.values["reducing_temperature_K"] / self.T

    @property
    def delta(self) -> Any:
        return self.n / self.values["reducing_density_mol_m3"]

    @property
    def whole(self) -> HelmholtzState:
        assert self.state
        return self.state

    def residual(self, T: Any = None) -> list[Any]:
        return (
            call(differentiate, self.block, 2, self.T, self.n)
            if T is None
            else call(differentiate, self.block, 0, T, self.n)
        )

    def P_n(self, T: Any = None) -> Any:
        """dP/dn, here or at another temperature."""
        _, z, change, *_ = self.residual(T)
        return self.R * (self.T if T is None else T) * (1 + z + change)

    @property
    def P_T(self) -> Any:
        return self.n * self.R * (1 + self.residual()[1] - self.residual()[4])

    @property
    def residual_entropy(self) -> Any:
        return self.R * (self.residual()[3] - self.residual()[0])

    @property
    def ideal_cv(self) -> Any:
        """Over R."""
        _, first, second, *_ = self.whole.evaluate_ideal()
        return first - second

    def variable(self, name: str) -> Any:
        """Of a stored expression."""
        if name in ("Bvirial", "dBvirial_dT"):
            dilute = replace(self, n=VIRIAL_DENSITY).residual()
            return (dilute[1] if name == "Bvirial" else -dilute[4] / self.T) / VIRIAL_DENSITY
        return (
            self.residual_entropy
            if name == "Smolar_residual"
            else {"T": self.T, "Dmolar": self.n, "Dmass": self.rho}[name]
        )

    def reduced(self, part: Part) -> tuple[Any, Any]:
        density = self.rho if part.get("rho_unit") == "kg/m3" else self.n
        return self.T / part["T_red"], density / part.get("rho_red", 1.0)

    def conformal(self, entry: Part) -> tuple["Conditions", Any]:
        """The reference fluid in the corresponding state, and the factor that carries its dense parts over."""
        fluid = catalogue.find(entry["reference_fluid"])
        values, reference = _reference(fluid.name)
        (Tc, critical), (its_Tc, its_critical) = entry["critical_points"]
        damping = values["reducing_temperature_K"] / its_Tc, its_critical / values["reducing_density_mol_m3"]
        start = len(Conformal._fields)
        header = Conformal(
            differentiate.address,
            start,
            start + self.block.size,
            its_Tc / Tc,
            its_critical / critical,
            *damping,
            DILUTE * critical,
        )
        T, n, *_ = call(conform, np.concatenate([header, self.block, reference]), 0, self.T, self.n)
        shape = series(self.n / entry["psi"]["rhomolar_reducing"], entry["psi"]["a"], entry["psi"]["t"])
        other = Conditions(
            T, shape * n, fluid.require("molar_mass")[0], values, reference, catalogue.correlations(fluid)
        )
        return other, np.sqrt(self.T / T) * (self.n / n) ** (2 / 3)


@functools.cache
def _reference(name: str) -> tuple[Part, Floats]:
    values = catalogue.stored_sets("reference", catalogue.find(name))[0]["parameters"]
    return values, pack(
        Limits(1.0),
        equation=multiparameter_section(
            values["reducing_temperature_K"], values["reducing_density_mol_m3"], values["terms"]
        ),
    )


def rational(c: Conditions, part: Part) -> Any:
    x, y = c.reduced(part)
    ratios = sum(double_series(x, y, each["top"]) / double_series(x, y, each["bottom"]) for each in part["ratios"])
    return part["scale"] * x ** part["front"][0] * y ** part["front"][1] * (double_series(x, y, part["poly"]) + ratios)
