"""Lays each mixing rule's parameters out for its kernels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from fasteos.errors import FasteosError
from fasteos.models.cubic import SoaveModel
from fasteos.models.mixtures.sets import Values, pair_name
from fasteos.runtime.arrays import Codes, Floats
from fasteos.solvers.terms import terms_section
from fasteos.status import LIQUID, VAPOR
from fasteos_kernels.kernel import Kernel
from fasteos_kernels.mixtures import detail, multifluid, phases, quadratic
from fasteos_kernels.mixtures.phases import DELTA, DENSITY, LOG_FUGACITY, MOLAR_MASS, PRESSURE, REQUEST

LOWEST_TEMPERATURE = 0.25  # of the mean critical temperature
NO_RANGE = {"temperature_K": [0.0, 1e7], "pressure_Pa": [0.0, 1e13]}


class Roots(NamedTuple):
    density: Floats  # mol/m3
    molar_mass: Floats
    phase: Codes
    status: Codes


@dataclass(frozen=True)
class Rule:
    """A block and its kernels. Compositions are mole fractions, by component and row. Nothing is threaded."""

    block: Floats
    solve: Kernel
    differentiate: Kernel
    starting_values: Floats  # by component: Tc, Pc, the acentric factor and the liquid's rise

    def feed(self, T: Floats, P: Floats, x: Floats, request: int) -> Roots:
        values, (phase, status) = np.empty((LOG_FUGACITY, T.size)), np.empty((2, T.size), np.uint8)
        values[PRESSURE], values[REQUEST] = P, request
        self.solve(self.block, phases.FEED, T, x, values, phase, status)
        return Roots(values[DENSITY], values[MOLAR_MASS], phase, status)

    def trial(self, T: Floats, P: Floats, x: Floats, branch: Any) -> Floats:
        """The kernel's rows of values, fugacity coefficients included. It takes the other branch where it must."""
        values = np.empty((LOG_FUGACITY + len(x), T.size))
        values[PRESSURE], values[REQUEST] = P, branch
        self.solve(self.block, phases.TRIAL, np.ascontiguousarray(T), np.ascontiguousarray(x), values)
        return values

    def near(self, T: Floats, x: Floats, before: Floats) -> Floats:
        """As `trial`, from the values at a composition close by, and on their branch if they have a root."""
        values = np.empty((LOG_FUGACITY + len(x), T.size))
        values[: DELTA + 1] = before[: DELTA + 1]
        self.solve(self.block, phases.NEAR, np.ascontiguousarray(T), np.ascontiguousarray(x), values)
        if (lost := np.flatnonzero(np.isnan(values[DENSITY]))).size:
            delta = before[DELTA, lost]
            branch = np.where(delta > 1, LIQUID, np.where(delta > 0, VAPOR, before[REQUEST, lost]))
            values[:, lost] = self.trial(T[lost], values[PRESSURE, lost], x.take(lost, 1), branch)
        return values

    def derivatives(self, T: Floats, density: Floats, x: Floats) -> Floats:
        """The rows of `State.residual`."""
        values = np.empty((6, T.size))
        values[0] = density
        self.differentiate(self.block, 2, np.ascontiguousarray(T), np.ascontiguousarray(x), values)
        return values


def _rule(
    values: Values, kernels: Any, section: Sequence[float], x: Floats | None = None, starts: Values | None = None
) -> Rule:
    """With `x`, the section is that of one fluid with this composition. `starts` has the starting values and ranges."""
    records, others = [], (starts or values)["components"].values()
    for each, other in zip(values["components"].values(), others, strict=True):
        (Tc, Pc, _, rise), stated = other["starting_values"], other.get("range", NO_RANGE)
        limits = LOWEST_TEMPERATURE * Tc, *stated["temperature_K"], stated["pressure_Pa"][1]
        records.append(phases.Component(each["molar_mass_kg_mol"], Pc, rise, *limits))
    table = np.array(records) if x is None else (x[:, None] * np.array(records)).sum(axis=0, keepdims=True)
    header = phases.Blend(len(table), values["gas_constant_J_molK"], starts is not None)
    starting = np.array([each["starting_values"] for each in others])
    return Rule(np.concatenate([header, table.ravel(), section]), kernels.solve, kernels.differentiate, starting)


def _terms(parts: Sequence[Values], weights: Sequence[float] | None, room: int) -> list[float]:
    """Each part apart, or all as one with these weights."""

    def gathered(key: str) -> list[dict[str, float]]:
        terms = ((index, term) for index, part in enumerate(parts) for term in part.get(key, ()))
        return [
            term | ({"part": index} if weights is None else {"n": term["n"] * weights[index]}) for index, term in terms
        ]

    section, packs = terms_section(1.0, 1.0, gathered("terms"), gathered("singular_terms"))
    if room + packs > phases.MIXTURE_PACKS:
        raise FasteosError("These components have too many unlike terms for one mixture. Leave some out.")
    return section


def _reducing_pairs(values: Values) -> list[multifluid.Pair]:
    names, functions = list(values["components"]), list(values["departure_functions"])
    T = [each["reducing_temperature_K"] for each in values["components"].values()]
    v = [1 / each["reducing_density_mol_m3"] for each in values["components"].values()]
    pairs = [multifluid.Pair(i, i, T[i], 1, v[i], 1, 0, 0) for i in range(len(names))]
    for pair in values["pairs"]:
        i, j = names.index(pair["i"]), names.index(pair["j"])
        if "xi_K" in pair:
            reducing = T[i] + T[j] + pair["xi_K"], 1.0, v[i] + v[j] + pair["zeta_m3_mol"], 1.0
        else:
            temperature = 2 * pair["beta_T"] * pair["gamma_T"] * math.sqrt(T[i] * T[j])
            volume = pair["beta_v"] * pair["gamma_v"] * (math.cbrt(v[i]) + math.cbrt(v[j])) ** 3 / 4
            reducing = temperature, pair["beta_T"] ** 2, volume, pair["beta_v"] ** 2
        pairs.append(
            multifluid.Pair(
                i, j, *reducing, pair["F"], len(names) + functions.index(pair["departure"]) if pair["F"] else 0
            )
        )
    return pairs


def multifluid_rule(values: Values, x: Floats | None = None) -> Rule:
    """With `x`, the sums over components are done here, and the rule is that of one fluid."""
    parts = [*values["components"].values(), *({"terms": terms} for terms in values["departure_functions"].values())]
    pairs, count, weights = _reducing_pairs(values), len(values["components"]), None
    if x is not None:
        weights, temperature, volume = [*x.tolist(), *[0.0] * (len(parts) - count)], 0.0, 0.0
        for pair in pairs:
            if (a := x[int(pair.i)]) and (b := x[int(pair.j)]):
                temperature += pair.temperature * a * b * (a + b) / (pair.T_beta_squared * a + b)
                volume += pair.volume * a * b * (a + b) / (pair.v_beta_squared * a + b)
                weights[int(pair.part)] += pair.F * a * b
        pairs, count = [multifluid.Pair(0, 0, temperature, 1, volume, 1, 0, 0)], 1
    numbers = np.ravel(pairs).tolist()
    header = multifluid.Multifluid(
        count, len(parts) if x is None else 1, len(pairs), len(multifluid.Multifluid._fields) + len(numbers)
    )
    return _rule(values, multifluid, [*header, *numbers, *_terms(parts, weights, multifluid.ROOM)], x)


def _detail_pair(i: int, j: int, a: Values, b: Values, pair: Values, virial: list[Values]) -> list[float]:
    both = 1 if i == j else 2
    E, K, G = pair["E"] * math.sqrt(a["E"] * b["E"]), a["K"] * b["K"] / 100, pair["G"] * (a["G"] + b["G"]) / 2  # K in m
    sums = (
        pair["K"] ** 5 * K**2.5,
        pair["U"] ** 5 * (a["E"] * b["E"]) ** 2.5,
        G,
        (a["Q"] + b["Q"]) / 2,
        a["F"] * (i == j),
    )
    shares = (
        E ** term["u"] * K**1.5 * G ** term["g"] * math.prod((a[key] * b[key]) ** term[key.lower()] for key in "QFSW")
        for term in virial
    )
    return [i, j, *(both * each for each in (*sums, *shares))]


def detail_rule(values: Values) -> Rule:
    virial, pairs = (
        values["terms"][: detail.VIRIAL_TERMS],
        {pair_name(pair["i"], pair["j"]): pair for pair in values["pairs"]},
    )
    numbers, members = [term["u"] for term in virial], list(enumerate(values["components"].items()))
    for (i, (first, a)), (j, (second, b)) in combinations_with_replacement(members, 2):
        numbers += _detail_pair(i, j, a, b, pairs.get(pair_name(first, second), dict.fromkeys("EUKG", 1.0)), virial)
    parts: list[Values] = [{"terms": [{"n": term["a"], "d": 1, "t": term["u"]}]} for term in virial]
    parts += [{"terms": []} for _ in range(detail.PARTS - detail.VIRIAL_TERMS)]
    for n, term in enumerate(values["terms"][12:], 12):
        terms = parts[detail.VIRIAL_TERMS + 4 * term["g"] + 2 * term["q"] + term["f"]]["terms"]
        terms.append({"n": term["a"], "d": term["b"], "t": term["u"], "l": term["k"]})
        if n < detail.VIRIAL_TERMS:
            terms.append({"n": -term["a"], "d": 1, "t": term["u"]})
    header = detail.Detail(len(members) * (len(members) + 1) // 2, len(detail.Detail._fields) + len(numbers))
    return _rule(values, detail, [*header, *numbers, *_terms(parts, None, detail.ROOM)], starts=values["phases"])


def cubic_rule(values: Values, model: type[SoaveModel]) -> Rule:
    volume, omega_b, attraction = model.critical_conditions()
    names, members = list(values["components"]), list[float]()
    for each in values["components"].values():
        Tc, Pc, omega, _ = each["starting_values"]
        b, kappa = omega_b * values["gas_constant_J_molK"] * Tc / Pc, model.kappa_of(omega)
        members += quadratic.Member(-kappa * math.sqrt(attraction * b), (1 + kappa) * math.sqrt(attraction * b * Tc), b)
    factors = [1 - values["kij"].get(pair_name(first, second), 0.0) for first in names for second in names]
    return _rule(
        values,
        quadratic,
        [*quadratic.Quadratic(len(names), model.d1, model.d2, attraction, volume), *members, *factors],
    )
