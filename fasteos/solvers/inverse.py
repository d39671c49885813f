"""Finds the one input of a traced formula that gives a known result, and says how many values do."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fasteos.runtime.arrays import Floats
from fasteos.runtime.differentiation import derivative, root, variable
from fasteos.runtime.formulas import Program
from fasteos.runtime.tracing import Symbol, Traced

NODES = 9  # at which the formula is tried. It may turn once between two of them.
ROUNDING = 1e-12  # relative: a result this near that at an end of the range is taken as that
WIDEST_JUMP = 1e-6  # relative: within a smaller one, as between the bands of petroleum, the boundary is the answer


class Bracket(NamedTuple):
    low: Floats
    high: Floats
    sign: Floats  # 1 where the miss rises from `low` to `high`, and otherwise -1
    answers: Floats  # how many roots the whole range holds


def _last_bracket(nodes: Floats, misses: Floats) -> Bracket:
    """Return the bracket of the largest root. Both arguments are by node and row."""
    signs, rows = np.sign(misses), np.arange(misses.shape[1])
    products = signs[:-1] * signs[1:]
    last = len(products) - 1 - (products <= 0)[::-1].argmax(axis=0)
    before, after = signs[last, rows], signs[last + 1, rows]
    low, high = nodes[last, rows], nodes[last + 1, rows]
    high = np.where((before == 0) & (after != 0), low, high)
    answers = (products < 0).sum(axis=0) + (signs == 0).sum(axis=0)
    return Bracket(np.where(after == 0, high, low), high, np.where(after < 0, -1.0, 1.0), answers.astype(float))


class Inverse:
    """`formula` takes the unknown and `others` more inputs. The unknown is sought within `span`."""

    def __init__(self, formula: Callable[..., Traced], others: int, span: tuple[float, float]) -> None:
        self.formula, self.others, self.span = formula, others, span

    def _slope(self, unknown: Symbol, others: Sequence[Symbol]) -> Traced:
        unknown = variable(unknown)
        return derivative(self.formula(unknown, *others), unknown) + 0 * unknown

    def _root_of(self, function: Callable[..., Traced]) -> Program:
        def search(low: Traced, high: Traced, sign: Symbol, target: Symbol, *others: Symbol) -> list[Traced]:
            scale = self.span[1] - self.span[0]
            found: Traced = root(lambda x: sign * (function(x, others) - target), (low + high) / 2, low, high, scale)
            return [np.where(low < high, np.clip(found, low, high), low)]

        return Program(search, 4 + self.others)

    @cached_property
    def _probe(self) -> Program:
        return Program(lambda x, *others: [self.formula(x, *others), self._slope(x, others)], 1 + self.others)

    @cached_property
    def _solve(self) -> Program:
        return self._root_of(lambda x, others: self.formula(x, *others))

    @cached_property
    def _turn(self) -> Program:
        return self._root_of(self._slope)

    def _with_turn(
        self, nodes: Floats, misses: Floats, slopes: Floats, target: Floats, others: list[Floats]
    ) -> Bracket:
        """Add the formula's turning point to the nodes, as two roots may lie on either side of it."""
        last, rows = NODES - 2 - (slopes[:-1] * slopes[1:] < 0)[::-1].argmax(axis=0), np.arange(target.size)
        ends = nodes[last, rows], nodes[last + 1, rows]
        (turn,) = self._turn.evaluate([*ends, np.sign(slopes[last + 1, rows]), 0 * target, *others], 1)
        nodes = np.vstack([nodes, turn])
        misses = np.vstack([misses, self._probe.evaluate([turn, *others], 2)[0] - target])
        order = nodes.argsort(axis=0)
        return _last_bracket(np.take_along_axis(nodes, order, 0), np.take_along_axis(misses, order, 0))

    def __call__(self, target: Floats, others: list[Floats]) -> tuple[Floats, Floats]:
        """Return the largest value that gives each target, and the number of those that do."""
        nodes = np.linspace(*self.span, NODES)[:, None].repeat(target.size, axis=1)
        misses, slopes = np.empty_like(nodes), np.empty_like(nodes)
        with np.errstate(all="ignore"):
            for node, value, slope in zip(nodes, misses, slopes, strict=True):
                self._probe([node, *others], [value, slope])
            misses -= target
            scale = np.fmax(abs(target), abs(misses[0] - misses[-1]))
            for end in (0, -1):
                misses[end, (abs(misses[end]) <= ROUNDING * scale) & np.isfinite(scale)] = 0.0
            bracket = _last_bracket(nodes, misses)
            if (rows := np.flatnonzero((slopes[:-1] * slopes[1:] < 0).any(axis=0))).size:
                some = [each[rows] for each in others]
                turned = self._with_turn(nodes[:, rows], misses[:, rows], slopes[:, rows], target[rows], some)
                for whole, part in zip(bracket, turned, strict=True):
                    whole[rows] = part
        bracket.low[bracket.answers == 0] = np.nan
        (found,) = self._solve.evaluate([bracket.low, bracket.high, bracket.sign, target, *others], 1)
        # A bracket also closes on a jump of the formula, where no value gives the target.
        with np.errstate(all="ignore"):
            is_met = abs(self._probe.evaluate([found, *others], 2)[0] - target) <= WIDEST_JUMP * scale
        return found, np.where(is_met, bracket.answers, 0.0)
