"""A mixture of fixed composition, and the ways of writing one."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fasteos import catalogue
from fasteos.errors import FasteosError
from fasteos.fluid import Fluid
from fasteos.models.mixtures.analyses import SUM_TOLERANCE
from fasteos.models.mixtures.components import Conventions, items, number
from fasteos.units import find_unit


@dataclass(frozen=True)
class Mixture:
    """`amounts` are fractions or percentages of each component, by "mole" or by "mass". Zeros are allowed."""

    amounts: Mapping[str, float] = field(hash=False)
    basis: str = "mole"
    name: str = ""
    is_blend: bool = field(default=False, kw_only=True, repr=False)  # a shipped one, whose default model is `reference`

    def __post_init__(self) -> None:
        if not isinstance(self.amounts, Mapping) or not all(isinstance(name, str) for name in self.amounts):
            raise FasteosError('Give a mixture as a mapping of names to amounts, as in {"methane": 90, "ethane": 10}.')
        amounts = {name: number(value, f"The amount of {name}") for name, value in self.amounts.items()}
        if negative := [name for name, value in amounts.items() if value < 0]:
            raise FasteosError(f"The amount of {negative[0]} is negative.")
        if min(abs((whole := sum(amounts.values())) - 1), abs(whole / 100 - 1)) > SUM_TOLERANCE:
            raise FasteosError(
                f"A composition must add up to 1 or to 100, within 1 %, and this adds up to {whole:.6g}."
            )
        basis = Conventions.of(self.basis).basis
        name = ",".join(f"{name}={value:.10g}" for name, value in amounts.items() if value) + " by mass" * (
            basis == "mass"
        )
        for key, value in (("amounts", amounts), ("basis", basis), ("name", self.name or name)):
            object.__setattr__(self, key, value)


def _from_text(text: str, basis: str | None) -> Mixture:
    if blend := catalogue.blend_named(text):
        return Mixture(catalogue.blends()[blend], name=blend + ".mix" * bool(catalogue.matches(blend)), is_blend=True)
    if "=" not in text and text.strip().lower().endswith(".mix"):
        raise FasteosError(f"Unknown blend {text!r}. `fasteos fluids --blends` lists them.")
    text, by_mass = re.subn(r"(?i)[ ,]+(by mass|basis=mass)\s*$", "", text)
    if "=" not in text:  # as CoolProp writes it
        text = re.sub(r"\[([^\[\]]*)\]\s*(&|$)", r"=\1,", re.sub(r"(?i)^heos::", "", text.strip()))
    amounts, bases, scales = {}, {basis, "mass" if by_mass else None} - {None}, set[bool]()
    for name, value in items(text, "a mixture"):
        amount, mark = re.fullmatch(r"([-+\d.]*(?:[eE][-+]?\d+)?)\s*(.*)", value, re.DOTALL).groups()  # type: ignore[union-attr]
        if name in amounts or not (unit := find_unit("composition", mark)):
            raise FasteosError(
                f"{name} is given twice." if name in amounts else f"Cannot read {value!r} as the amount of {name}."
            )
        amounts[name], scales = (
            number(amount, f"The amount of {name}") * (100 * unit.scale if mark else 1),
            scales | {bool(mark)},
        )
        bases |= {unit.kind.removeprefix("by ")} - {""}
    if len(bases) > 1:
        raise FasteosError("A composition is by moles or by mass, and this is given as both.")
    if len(scales) > 1 and sum(amounts.values()) < 50:
        raise FasteosError("Write a unit on every amount of a composition, or give the bare ones in percent.")
    return Mixture(amounts, bases.pop() or "mole" if bases else "mole")


def as_mixture(fluid: Any, model: str | None = None, basis: str | None = None) -> Mixture | None:
    """None for a pure fluid, unless the model takes only mixtures."""
    if isinstance(fluid, Mapping):
        return Mixture(fluid, basis or "mole")
    if isinstance(fluid, Mixture):
        return fluid
    if isinstance(fluid, str) and catalogue.is_mixture(fluid):
        return _from_text(fluid, basis)
    if fluid is None or model not in ("gerg2008", "aga8"):
        return None
    known = fluid if isinstance(fluid, Fluid) else catalogue.find(fluid)
    return Mixture(known.composition or catalogue.blends().get(known.name) or {known.name: 1.0}, name=known.name)
