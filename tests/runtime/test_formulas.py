"""Traced formulas against NumPy, and their derivatives against mpmath."""

import math

import mpmath
import numpy as np
import pytest

from fasteos import FasteosError
from fasteos.runtime.differentiation import derivative, root, variable
from fasteos.runtime.formulas import Program

X = np.random.default_rng(0).uniform(0.1, 3, 101)
FORMULAS = {
    "powers": lambda x, m: x**2.5 - 3 / x**2 + x**-0.3 + 2**x + x**x,
    "exponentials": lambda x, m: m.exp(-x) * m.log(1 + x) / m.sqrt(x),
    "small arguments": lambda x, m: 1e9 * (m.log1p(1e-9 * x) + m.expm1(1e-9 * x * x)) + x**4,
    "hyperbolic": lambda x, m: m.sinh(x) + m.cosh(2 * x) * m.tanh(x) + m.log10(x) + m.cbrt(x),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_values_and_three_derivatives(name):
    def with_derivatives(x):
        values = [FORMULAS[name](x, np)]
        for _ in range(3):
            values.append(derivative(values[-1], x))
        return values

    found = Program(with_derivatives, 1).evaluate([X], 4)
    with mpmath.workdps(40):
        exact = [list(mpmath.diffs(lambda x: FORMULAS[name](x, mpmath), mpmath.mpf(each), 3)) for each in X[:8]]
    assert pytest.approx(np.array(exact, float), rel=1e-11) == found[:, :8].T


def test_choices_and_arrays_of_constants():
    def formula(x):
        terms = np.sum(np.array([1.0, -2.0, 0.5]) * x ** np.array([1, 2, 3]) * np.exp(-x * np.array([0, 1, 2])))
        return np.where((x > 1) & ~(x >= 2), terms, np.clip(np.polyval([1, 0, -1], x), 0, 4)) + np.float64(2) / x

    exact = [formula(each) for each in X]
    assert Program(lambda x: [formula(x)], 1).evaluate([X], 1)[0] == pytest.approx(exact, rel=1e-13)


def test_a_root_inside_a_root_and_its_derivatives():
    def formulas(y):
        def cube_root(value):
            return root(lambda x: x**3 - value, value, 0.0, 99.0)

        ninth_power = root(lambda x: cube_root(cube_root(x)) - y, 1 + 0 * y, 0.0, 1e5)
        slope = derivative(ninth_power, y)
        return [ninth_power, slope, derivative(slope, y)]

    assert Program(formulas, 1).evaluate([X], 3) == pytest.approx(np.array([X**9, 9 * X**8, 72 * X**7]), rel=1e-12)


def test_a_variable_holds_all_else_constant():
    def formulas(x):
        y = variable(x * x)
        return [derivative(x * y, y), derivative(x * y, x)]

    assert Program(formulas, 1).evaluate([X], 2) == pytest.approx(np.array([X, 3 * X * X]))


def test_a_row_does_not_depend_on_its_neighbours_nor_write_past_them():
    program = Program(lambda y: [root(lambda x: x * np.exp(x) - y, y, 0.0, 9.0), y > 1], 1, codes=1)
    whole = [np.empty(X.size), np.empty(X.size, np.uint8)]
    program([X], whole)
    assert whole[0] * np.exp(whole[0]) == pytest.approx(X, rel=1e-14)
    for rows in (0, 1, 33):
        part = [np.full(40, -1.0), np.full(40, 7, np.uint8)]
        program([X[5 : 5 + rows]], [each[:rows] for each in part])
        assert part[0].tolist() == [*whole[0][5 : 5 + rows], *[-1] * (40 - rows)]
        assert part[1].tolist() == [*(X[5 : 5 + rows] > 1), *[7] * (40 - rows)]


def test_numbers_do_not_change_the_code():
    first, second = (Program(lambda x, k=k: [k * np.log(x)], 1) for k in (2.0, 3.0))
    assert first.kernel is second.kernel


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        (lambda x: math.log(x), "math.log"),
        (lambda x: x if x > 1 else 1, "`if`"),
        (lambda x: np.arctan(x), "np.arctan"),
        (lambda x: np.interp(x, [0, 1], [0, 1]), "np.interp"),
        (lambda x: x % 2, "`%`"),
    ],
)
def test_what_cannot_be_traced_is_named(formula, named):
    with pytest.raises(FasteosError, match=named) as refusal:
        Program(lambda x: [formula(x)], 1)
    assert "test_formulas.py, line" in str(refusal.value)
