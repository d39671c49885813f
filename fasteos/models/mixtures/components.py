"""How a gas analysis names its components, and which of a model's components each name counts as."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fasteos import catalogue, vocabulary
from fasteos.catalogue.spellings import normalise
from fasteos.errors import FasteosError, UsageError
from fasteos.units import find_unit, split_quantity

HEAVY_END = "C6+"
HEAVY_COMPONENTS = ("n-Hexane", "n-Heptane", "n-Octane")
DEFAULT_SPLIT = (0.47466, 0.35340, 0.17194)  # code 108 of Emerson's chromatographs
LEFT_OUT = "none"
_KNOWN = {spelling: name for name, spellings in vocabulary.table("components").items() for spelling in spellings}
# A name that leaves the isomer open is the straight chain only beside the branched one.
_ISOMERS = dict.fromkeys(("c4", "c4h10", "butanes"), ("n-Butane", "IsoButane"))
_ISOMERS |= dict.fromkeys(("c5", "c5h12", "pentanes"), ("n-Pentane", "Isopentane"))
_ITEM = r"([^=]+=?)=([^=,;]+)"  # a name may end in an equals sign, as propylene's C3= does
Shares = dict[str, float]


def known_component(name: str) -> str | None:
    """The catalogue's name for it, or HEAVY_END."""
    if (key := normalise(name).replace(".", "")) in _KNOWN or key in _ISOMERS:
        return _KNOWN.get(key)
    return matches[0] if len(matches := catalogue.matches(name)) == 1 else None


def looks_like_component(name: str) -> bool:
    """Also those that need the user's word on what they are, such as C7+."""
    key = normalise(name)
    return bool(
        key in _ISOMERS
        or known_component(name)
        or re.fullmatch(r"(n|i|iso|cy)?c\d\d?(h\d\d?\w?|\+|plus|s|=)?|\w+anes?(\+|plus)", key)
    )


def _component(name: str) -> str:
    return known_component(name) or catalogue.find(name).name


def items(given: Any, option: str) -> list[tuple[Any, Any]]:
    """From a mapping, from pairs, or from texts such as a=1,b=2. A name may hold commas."""
    if isinstance(given, Mapping):
        return list(given.items())
    found = []
    for each in [given] if isinstance(given, str) else given or ():
        if not isinstance(each, str):
            found.append(tuple(each))
        elif re.fullmatch(rf"(?:{_ITEM}[,;])*{_ITEM}[,;]?\s*", each[:10_000]):
            found += [(name.strip(), value.strip()) for name, value in re.findall(rf"{_ITEM}[,;]?", each)]
        else:
            raise UsageError(f"Write {option} as NAME=VALUE,NAME=VALUE, with decimal points; not {each!r}.")
    return found


def number(value: Any, what: str) -> float:
    try:
        if abs(result := float(value)) < float("inf"):
            return result
    except (TypeError, ValueError):
        pass
    raise FasteosError(f"{what} must be a number, not {value!r}.")


def _lab_fraction(name: str, value: Any) -> float:
    if isinstance(value, str):
        amount, text = split_quantity("composition", value)
        if not (unit := find_unit("composition", text)) or unit.kind == "by mass" or not text:
            raise FasteosError(
                f"Give the laboratory's {name} by moles and with its unit, as in 0.02% or 4ppm; not {value!r}."
            )
        value = unit.to_si(amount)
    if not 0 <= (fraction := number(value, f"The mole fraction of {name}")) < 1:
        raise FasteosError(f"The mole fraction of {name} must be from 0 to 1, not {fraction:g}.")
    return fraction


@dataclass(frozen=True)
class Conventions:
    """How an analysis is read. All of it is recorded with the parameters."""

    basis: str | None = None  # "mole" or "mass", if the user has said
    c6_split: tuple[float, ...] = DEFAULT_SPLIT
    assign: tuple[tuple[str, str], ...] = ()  # a name, and the component that it counts as
    lab: tuple[tuple[str, float], ...] = ()  # mole fractions that no analysis has, for which the rest make room

    @classmethod
    def of(cls, basis: Any = None, c6_split: Any = None, assign: Any = None, lab: Any = None) -> "Conventions":
        if basis is not None and (
            basis := {"molar": "mole", "mol": "mole", "moles": "mole"}.get(str(basis).lower(), str(basis).lower())
        ) not in ("mole", "mass"):
            raise UsageError(f"A composition's basis is mole or mass, not {basis!r}.")
        words = (
            re.split("[/,:]", c6_split)
            if isinstance(c6_split, str)
            else DEFAULT_SPLIT
            if c6_split is None
            else c6_split
        )
        split = [number(word, "Each share of C6+") for word in words]
        if len(split) != 3 or min(split) < 0 or min(abs(sum(split) - 1), abs(sum(split) / 100 - 1)) > 0.01:
            raise UsageError("Give the C6+ split as the shares of hexane, heptane and octane, as in 50/25/25.")
        targets = tuple(
            (str(name), LEFT_OUT if str(to).lower() == LEFT_OUT else _component(to))
            for name, to in items(assign, "`assign=`")
        )
        constants = tuple((_component(name), _lab_fraction(name, value)) for name, value in items(lab, "`lab=`"))
        if (
            sum(value for _, value in constants) >= 1
            or len(dict(constants)) < len(constants)
            or HEAVY_END in dict(constants)
        ):
            raise UsageError(
                "The laboratory's components must be single ones, each named once, and leave room for others."
            )
        return cls(basis, tuple(round(share / sum(split), 14) for share in split), targets, constants)

    def assigned(self, name: str) -> str | None:
        keys = {normalise(name), known_component(name)} - {None}
        return next((to for source, to in self.assign if {normalise(source), known_component(source)} & keys), None)

    def _target(self, name: str, others: Sequence[str]) -> str:
        if found := self.assigned(name) or known_component(name):
            return found
        straight, branched = _ISOMERS.get(normalise(name), (None, None))
        if straight and branched in others and straight not in others:
            return straight
        if looks_like_component(name):
            raise FasteosError(
                f"{name} does not say which component it is. Name one, or count it as one with `assign=` "
                f"{name}={straight or 'NAME'}."
            )
        return catalogue.find(name).name

    def routes(self, names: Sequence[str]) -> list[Shares]:
        """For each name, the components that it counts as, with their shares of its moles."""
        others = [known_component(name) or "" for name in names]
        targets = [self._target(name, others) for name in names]
        own = [known_component(name) or normalise(name) for name in names]
        if twice := next((name for index, name in enumerate(own) if name in own[:index]), None):
            spellings = [repr(name) for name, each in zip(names, own, strict=True) if each == twice]
            raise FasteosError(f"{twice} is given twice, as {' and '.join(spellings)}.")
        if both := dict(self.lab).keys() & set(own):
            raise FasteosError(f"{min(both)} is both in the analysis and a laboratory's constant. Leave one out.")
        heavy = {name: share for name, share in zip(HEAVY_COMPONENTS, self.c6_split, strict=True) if share}
        return [heavy if to == HEAVY_END else {} if to == LEFT_OUT else {to: 1.0} for to in targets]

    def components(self, names: Sequence[str]) -> list[str]:
        return list(dict.fromkeys([*(each for route in self.routes(names) for each in route), *dict(self.lab)]))
