"""Arranges the terms of a multiparameter Helmholtz equation for `fasteos_kernels.equations.multiparameter`."""

from collections import defaultdict
from typing import Any

from fasteos.errors import FasteosError
from fasteos_kernels.equations import multiparameter as kernel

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


def multiparameter_section(
    temperature: float, density: float, terms: list[dict[str, float]], singular: list[dict[str, float]] | None = None
) -> list[float]:
    """Each term is n tau**t delta**d, times whichever of these its keys call for:

    exp(-g delta**l), exp(-h tau**m), exp(-eta (delta - epsilon)**2), and exp(-beta (tau - gamma)**2) or, with
    `offset`, exp(1 / (beta (tau - gamma)**2 + offset)).
    """
    slots = sorted({(_shapes(term)[1], term["d"]) for term in terms})
    powers = [power for term in terms for power in (term["d"], term.get("l", 0))]
    if len(slots) > kernel.MAXIMUM_SLOTS or not set(powers) <= set(range(kernel.HIGHEST_POWER + 1)):
        raise FasteosError(
            f"A multiparameter equation can have {kernel.MAXIMUM_SLOTS} different functions of density, "
            f"with whole exponents d and l from 0 to {kernel.HIGHEST_POWER}."
        )
    factors, groups = defaultdict(list), defaultdict(list)
    for term in terms:
        in_tau, in_delta = _shapes(term)
        factors[term["t"], *in_tau].append(kernel.Term(term["n"], slots.index((in_delta, term["d"]))))
    for shape, d in slots:
        groups[shape].append(kernel.Slot(d))

    counts = len(factors), len(groups), len(slots), len(singular or ())
    records: list[Any] = [kernel.Multiparameter(temperature, density, *counts, max(powers))]
    for record, members in ((kernel.Factor, factors), (kernel.Group, groups)):
        for shape, each in members.items():
            records += [record._make((*shape, len(each))), *each]
    previous = None
    for term in singular or ():
        distance = [term[key] for key in ("a", "beta", "A", "B")]
        records.append(kernel.Singular._make((*(term[key] for key in _SINGULAR_KEYS), distance == previous)))
        previous = distance
    return [number for record in records for number in record]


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
