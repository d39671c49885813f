"""A fluid's constants."""

import math
from dataclasses import KW_ONLY, dataclass, field, fields
from numbers import Real
from typing import Any

from fasteos.errors import FasteosError

_KEYS = {
    "Tc": "critical_temperature_K",
    "Pc": "critical_pressure_Pa",
    "omega": "acentric_factor",
    "molar_mass": "molar_mass_kg_mol",
    "critical_density": "critical_density_mol_m3",
    "triple_temperature": "triple_temperature_K",
    "triple_liquid_density": "triple_liquid_density_mol_m3",
}
HEAVIEST_MOLAR_MASS = 2.0  # kg/mol: less than hydrogen's in g/mol, so that the wrong unit is always caught


@dataclass(frozen=True)
class Fluid:
    """A pure fluid, or a mixture of fixed composition. Give what you know: each model says what it needs.

    Tc in K, Pc in Pa, molar_mass in kg/mol, densities in mol/m3. The curves and the ideal-gas part are
    described in docs/file-formats.md.
    """

    name: str
    Tc: float | None = None
    Pc: float | None = None
    omega: float | None = None
    molar_mass: float | None = None
    _: KW_ONLY
    critical_density: float | None = None
    triple_temperature: float | None = None
    triple_liquid_density: float | None = None
    formula: str | None = None
    cas: str | None = None
    source: str | None = field(default=None, repr=False)
    composition: dict[str, float] | None = field(default=None, repr=False, hash=False)
    ideal_gas: dict[str, Any] | None = field(default=None, repr=False, hash=False)
    vapor_pressure: dict[str, Any] | None = field(default=None, repr=False, hash=False)
    melting: dict[str, Any] | None = field(default=None, repr=False, hash=False)

    def __post_init__(self) -> None:
        for name in _KEYS:
            value = getattr(self, name)
            if value is None:
                continue
            if not isinstance(value, Real) or not math.isfinite(value) or (name != "omega" and float(value) <= 0):
                kind = "finite" if name == "omega" else "positive"
                raise FasteosError(f"{name} of {self.name} must be a {kind} number, not {value!r}.")
            object.__setattr__(self, name, float(value))
        if self.molar_mass and self.molar_mass > HEAVIEST_MOLAR_MASS:
            raise FasteosError(
                f"The molar mass of {self.name} is in kg/mol, and {self.molar_mass:g} looks like g/mol. "
                f"Give {self.molar_mass / 1000:g} kg/mol."
            )

    def has(self, *names: str) -> bool:
        return all(getattr(self, name) is not None for name in names)

    def require(self, *names: str) -> list[float]:
        """These constants, or an error that names the missing ones."""
        if missing := [name for name in names if not self.has(name)]:
            raise FasteosError(f"This needs {' and '.join(missing)} of {self.name}, which the fluid lacks.")
        return [getattr(self, name) for name in names]

    def to_dict(self) -> dict[str, Any]:
        known = (each.name for each in fields(self) if self.has(each.name))
        return {_KEYS.get(name, name): getattr(self, name) for name in known}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Fluid":
        keys = {each.name: _KEYS.get(each.name, each.name) for each in fields(cls)}
        return cls(**{name: stored[key] for name, key in keys.items() if key in stored})
