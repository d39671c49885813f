"""Arranges the terms of a multiparameter Helmholtz equation for `fasteos_kernels.equations.terms`."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from fasteos.errors import FasteosError
from fasteos_kernels.equations import terms as kernel
from fasteos_kernels.equations.singular import Singular
from fasteos_kernels.solvers.rows import WORKSPACE_PACKS

_SINGULAR_KEYS = ("n", "a", "b", "beta", "A", "B", "C", "D")


def _shapes(term: dict[str, float]) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """(kind, strength, position[, offset]) of the term's exponentials in tau and in delta."""
    in_tau: tuple[float, ...] = (kernel.PLAIN, 0.0, 0.0, 0.0)
    if "offset" in term:
        in_tau = (kernel.INVERSE_BELL, term["beta"], term["gamma"], term["offset"])
    elif term.get("beta"):
        in_tau = (kernel.BELL, term["beta"], term["gamma"], 0.0)
    elif term.get("m"):
        in_tau = (kernel.STRETCHED, term.get("h", 1.0), term["m"], 0.0)
    if term.get("eta"):
        return in_tau, (kernel.BELL, term["eta"], term["epsilon"])
    if term.get("l"):
        return in_tau, (kernel.STRETCHED, term.get("g", 1.0), term["l"])
    return in_tau, (kernel.PLAIN, 0.0, 0.0)


def _powers(exponents: Iterable[float]) -> tuple[list[kernel.Power], dict[float, int]]:
    """How to raise tau to each, and its place. A product of two others costs a twentieth of an exponential."""
    places, records, direct = {0.0: kernel.TAU_POWERS, 1.0: kernel.TAU_POWERS + 1}, list[kernel.Power](), set[float]()

    def place(t: float) -> int:
        if (t := round(t, 12)) not in places:
            # Products add up their factors' rounding errors, so one is a whole power, or neither is a product.
            rests = {a: round(t - a, 12) for a in places if a}
            pairs = [(a, b) for a, b in rests.items() if b in places and (a % 1 == 0 or (t % 1 and {a, b} <= direct))]
            if not pairs and 1 < t < 64 and (t % 1 == 0 or t % 0.125 == 0):
                pairs = [(t // 2, t - t // 2) if t % 1 == 0 else (t // 1, t % 1)]
            if not pairs:
                direct.add(t)
            records.append(kernel.Power(t, *map(place, pairs[-1])) if pairs else kernel.Power(t, 0, 0))
            places[t] = kernel.TAU_POWERS + len(places)
        return places[t]

    found = {t: place(t) for t in sorted(set(exponents), key=lambda t: (t % 1 != 0, t))}
    return records, found


def terms_section(
    temperature: float, density: float, terms: Sequence[dict[str, float]], singular: Sequence[dict[str, float]] = ()
) -> tuple[list[float], int]:
    """The section, and the packs of workspace that it needs. In a mixture, each term has a `part`.

    Each term is n tau**t delta**d, times whichever of these its keys call for:
    exp(-g delta**l), exp(-h tau**m), exp(-eta (delta - epsilon)**2), and exp(-beta (tau - gamma)**2) or, with
    `offset`, exp(1 / (beta (tau - gamma)**2 + offset)).
    """
    whole = [power for term in terms for power in (term["d"], term.get("l", 0))]
    if not set(whole) <= set(range(kernel.HIGHEST_POWER + 1)):
        raise FasteosError(f"A multiparameter equation has whole exponents d and l, from 0 to {kernel.HIGHEST_POWER}.")
    powers, places = _powers(term["t"] for term in terms)
    nested: dict[Any, dict[float, dict[Any, float]]] = defaultdict(lambda: defaultdict(lambda: defaultdict(float)))
    for term in terms:
        nested[_shapes(term)][term["d"]][term["t"], term.get("part", 0)] += term["n"]
    groups, slots, members, last = list[Any](), list[Any](), list[Any](), list[Any]()
    for (in_tau, in_delta), group in sorted(nested.items()):
        groups.append(kernel.Group._make((*in_delta, *in_tau, len(group), sum(map(len, group.values())))))
        for d, slot in sorted(group.items()):
            slots.append(kernel.Slot(d, d**2, d**3, len(slot)))
            members += [
                kernel.Term(places[t], kernel.DELTA_POWERS + d, part, n, n * d, n * d * d, n * t, n * t * d, n * t * t)
                for (t, part), n in slot.items()
            ]
    for before, term in zip([{}, *singular], singular, strict=False):
        theta, tail = (all(before.get(key) == term[key] for key in keys) for keys in (("beta", "A"), ("a", "B")))
        last.append(Singular._make((*(term[key] for key in _SINGULAR_KEYS), term.get("part", 0), theta * (1 + tail))))
    numbers, starts = list[float](), []
    for records in (powers, groups, slots, members, last):
        starts.append(len(kernel.Terms._fields) + len(numbers))
        numbers += [number for record in records for number in record]
    exponents = kernel.TAU_POWERS + 2 + len(powers)
    counts = max(whole), len(powers), len(groups), len(last)
    header = kernel.Terms._make((temperature, density, *counts, *starts[1:], exponents, exponents + len(groups)))
    return [*header, *numbers], exponents + len(groups) + len(slots)


def multiparameter_section(
    temperature: float, density: float, terms: list[dict[str, float]], singular: list[dict[str, float]] | None = None
) -> list[float]:
    """For the kernels of one fluid."""
    section, packs = terms_section(temperature, density, terms, singular or ())
    if packs > WORKSPACE_PACKS:
        raise FasteosError(f"A multiparameter equation can have about {WORKSPACE_PACKS // 3} unlike terms, at most.")
    return section


def benedict_terms(
    B: dict[int, float], C: dict[int, float], D: dict[int, float], F: float, beta: float, gamma: float
) -> list[dict[str, float]]:
    """The terms of Z = 1 + B delta + C delta**2 + D delta**5 + F tau**3 delta**2 (beta + x) exp(-x).

    Here x = gamma delta**2, and B, C and D map powers of tau to their coefficients.
    """
    terms = [{"n": n / d, "t": t, "d": d} for d, series in ((1, B), (2, C), (5, D)) for t, n in series.items()]
    constant, damped = F * (beta + 1) / (2 * gamma), {"t": 3, "l": 2, "g": gamma}
    return [
        *terms,
        {"n": constant, "t": 3, "d": 0},
        {"n": -constant, "d": 0, **damped},
        {"n": -F / 2, "d": 2, **damped},
    ]
