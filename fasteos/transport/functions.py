"""What the correlations share: series, the functions that the formulas' kernel lacks, and stored expressions."""

import functools
import math
import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from fasteos.runtime.tracing import where

Part = dict[str, Any]
AVOGADRO = 6.02214129e23  # 1/mol, as the correlations were made with
ROUNDER = 1.5 * 2.0**52


def series(x: Any, coefficients: Iterable[float], powers: Iterable[float]) -> Any:
    return sum(n * x**t for n, t in zip(coefficients, powers, strict=False) if n)


def polynomial(x: Any, coefficients: list[float]) -> Any:
    return functools.reduce(lambda value, n: value * x + n, reversed(coefficients))


def double_series(x: Any, y: Any, rows: Iterable[Iterable[float]]) -> Any:
    """The sum of n x**i y**j over the rows (n, i, j)."""
    by_power: dict[float, Any] = {}
    for n, i, j in rows:
        by_power[j] = by_power.get(j, 0.0) + (n * x**i if n else 0.0)
    return sum(factor * y**j if j else factor for j, factor in by_power.items())


def arctan(x: Any) -> Any:
    """Three halvings of the angle leave an argument below 0.2."""
    for _ in range(3):
        x = x / (1 + np.sqrt(1 + x * x))
    return 8 * x * polynomial(x * x, [(-1) ** k / (2 * k + 1) for k in range(11)])


def sin(x: Any) -> Any:
    x = x - 2 * math.pi * (x / (2 * math.pi) + ROUNDER - ROUNDER)
    return x * polynomial(x * x, [(-1) ** k / math.factorial(2 * k + 1) for k in range(15)])


def cosh(x: Any) -> Any:
    return (np.exp(x) + np.exp(-x)) / 2


def at_most(x: Any, bound: float) -> Any:
    return where(x - bound, bound, x)


def collision_integral(t: Any) -> Any:
    """Of the Lennard-Jones fluid, at the reduced temperature t."""
    return 1.16145 * t**-0.14874 + 0.52487 * np.exp(-0.7732 * t) + 2.16178 * np.exp(-2.43787 * t)


def crossover(q: Any, delta: Any, cv_over_cp: Any) -> Any:
    """Olchowy and Sengers' function of the reduced correlation length q."""
    return (
        2
        / math.pi
        * ((1 - cv_over_cp) * arctan(q) + q * cv_over_cp - (1 - np.exp(-1 / (1 / q + q * q / (3 * delta * delta)))))
    )


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: sum(terms),
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "ln": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "sin": sin,
}


def expression(part: Part, variable: Callable[[str], Any]) -> Any:
    """Each step is a name and a tree: a number, a name, or a list of an operation and its operands."""
    known: dict[str, Any] = {}

    def value(tree: Any) -> Any:
        if isinstance(tree, list):
            return _OPERATIONS[tree[0]](*map(value, tree[1:]))
        return tree if not isinstance(tree, str) else known[tree] if tree in known else variable(tree)

    for name, tree in part["steps"]:
        known[name] = value(tree)
    return known["value"]
