"""Spares most rows the phase test, by testing the nodes of a grid over T and P once.

A cell is clear if every node up to one cell away is stable and trusted, and the density does not jump among them, as
it would across a glide too narrow for any node. For rows whose compositions differ, each node is tested at the middle
and at the corners of the box that holds them. A screen only saves work: a row that it clears keeps its value.
"""

import threading
from typing import Any

import numpy as np

from fasteos.models.mixtures.rules import Rule
from fasteos.models.mixtures.stability import judge
from fasteos.models.mixtures.trust import Trust
from fasteos.runtime.arrays import Floats
from fasteos.status import STABLE
from fasteos_kernels.mixtures.phases import DENSITY

COLDEST, HOTTEST, LOWEST, HIGHEST = 2.0**4, 2.0**11, 2.0**3, 2.0**28  # K and Pa
UNKNOWN, CLEAR, UNCLEAR = range(3)
WIDEST_BOX = 0.06  # in the mole fraction of any component but the main one
HEAVY = 450.0  # K: the critical temperature from which a trace decides the dew line
FEWEST_TO_DIVIDE, MOST_DIVISIONS, MOST_BOXES = 8000, 8, 32


def tests_at_once(rule: Rule) -> int:
    """Return how many feeds to test together. Newton's steps take time and memory as the square of the components."""
    return min(2**14, 2**20 // len(rule.starting_values) ** 2)


class _Axis:
    """Even steps within each octave, so that a value's cell is the leading bits of its float."""

    def __init__(self, low: float, high: float, bits: int) -> None:
        self.shift = 52 - bits
        self.first, last = (np.array([low, high]).view(np.int64) >> self.shift).tolist()
        self.count = last - self.first

    def cells(self, values: Floats) -> Any:
        return np.clip((values.view(np.int64) >> self.shift) - self.first, 0, self.count - 1)

    def nodes(self, index: Any) -> Floats:
        return ((index + self.first) << self.shift).view(np.float64)


class _Grid:
    def __init__(self, rule: Rule, trust: Trust, probes: Floats, fineness: int, smooth: float) -> None:
        """`smooth` is the most that ln(Z), or else ln(density), may vary round a clear cell."""
        self.trust = trust
        self.rule, self.probes, self.smooth, self.waiting = rule, probes, smooth, 0
        self.T, self.P = _Axis(COLDEST, HOTTEST, 6 + fineness), _Axis(LOWEST, HIGHEST, 3 + fineness)
        self.cells = np.zeros((self.T.count, self.P.count), np.uint8)
        self.cells[[0, -2, -1]] = self.cells[:, [0, -2, -1]] = UNCLEAR
        self.around = np.add.outer(np.arange(-1, 3) * self.P.count, np.arange(-1, 3)).ravel()
        self.nodes, self.spans = np.empty(0, np.int64), np.empty((4, 0))

    def _test(self, nodes: Any) -> Floats:
        """By node, the most and minus the least of ln(density) and of ln(Z). NaN unless every probe is sound."""
        count = self.probes.shape[1]
        T, P = (
            np.tile(axis.nodes(index), count)
            for axis, index in zip((self.T, self.P), np.divmod(nodes, self.P.count), strict=True)
        )
        z = self.probes.repeat(nodes.size, axis=1)
        values = self.rule.trial(T, P, z, STABLE)
        verdict = judge(self.rule, T, z, values)
        is_sound = (verdict.status == 0) & ~verdict.unstable & (self.trust.doubt(T, z, values, z) == 0)
        density = np.where(is_sound, values[DENSITY], np.nan)
        logs = np.log([density, P / (density * T)]).reshape(2, count, -1)
        return np.vstack([logs.max(axis=1), -logs.min(axis=1)])

    def _decide(self, cells: Any, rows: int) -> None:
        """Once enough rows have waited to repay the tests."""
        needed = cells[:, None] + self.around
        new, self.waiting = np.setdiff1d(needed, self.nodes), self.waiting + rows
        if self.waiting < 2 * new.size * self.probes.shape[1]:
            return
        step = tests_at_once(self.rule) // self.probes.shape[1]
        spans = np.hstack([self.spans, *(self._test(new[start : start + step]) for start in range(0, new.size, step))])
        order = np.argsort(nodes := np.append(self.nodes, new))
        self.nodes, self.spans, self.waiting = nodes[order], spans[:, order], 0
        most = self.spans[:, np.searchsorted(self.nodes, needed)].max(axis=-1)
        self.cells.flat[cells] = np.where((most[:2] + most[2:]).min(axis=0) < self.smooth, CLEAR, UNCLEAR)

    def uncleared(self, T: Floats, P: Floats, lock: Any) -> Any:
        cells = self.T.cells(T) * self.P.count + self.P.cells(P)
        if (unknown := cells[self.cells.take(cells) == UNKNOWN]).size:
            with lock:
                found = np.flatnonzero(np.bincount(unknown - unknown.min())) + unknown.min()
                self._decide(found, unknown.size)
        return np.flatnonzero(self.cells.take(cells) != CLEAR)


class Screen:
    def __init__(self, rule: Rule, trust: Trust) -> None:
        self.rule, self.trust, self.lock = rule, trust, threading.Lock()
        self.boxes: list[tuple[Floats, Floats, list[_Grid]]] = []

    def _probes(self, low: Floats, high: Floats) -> Floats:
        Tc, main = self.rule.starting_values[:, 0], (low + high).argmax()
        heavier, heavy = Tc[main] < Tc, max(HEAVY, Tc[main]) < Tc
        raised = np.array([heavier, ~heavier, heavy | ~heavier, heavier | True, heavier & False])
        probes = np.vstack([(low + high) / 2, np.where(raised, high, low)])
        probes[:, main] = 0
        probes[:, main] = np.maximum(1 - probes.sum(axis=1), 0)
        return np.unique(probes / probes.sum(axis=1, keepdims=True), axis=0).T

    def _grids(self, low: Floats, high: Floats) -> list[_Grid]:
        """A box is a little wider than asked, so that it serves the next chunk of a log too."""
        fixed, room = (low == high).all(), 0.1 * (high - low)
        if np.delete(high - low, (low + high).argmax()).max(initial=0) > WIDEST_BOX:
            return []
        with self.lock:
            for least, most, grids in self.boxes:
                if (
                    (least <= low).all()
                    and (high <= most).all()
                    and (most - least <= 2 * (high - low) + 1e-5 * (not fixed)).all()
                ):
                    return grids
            low, high = np.maximum(low - room, 0), high + room
            grids = [_Grid(self.rule, self.trust, low[:, None] if fixed else self._probes(low, high), 0, 0.35)]
            if fixed:
                grids.append(_Grid(self.rule, self.trust, low[:, None], 2, 0.12))
            self.boxes = [(low, high, grids), *self.boxes[: MOST_BOXES - 1]]
        return grids

    def uncleared(self, T: Floats, P: Floats, low: Floats, high: Floats) -> Any:
        """The rows that need the test, among those whose mole fractions lie between `low` and `high`."""
        rows = None
        for grid in self._grids(low, high) if T.size > 100 else ():
            rows = (
                grid.uncleared(T, P, self.lock) if rows is None else rows[grid.uncleared(T[rows], P[rows], self.lock)]
            )
        return np.arange(T.size) if rows is None else rows

    def divided(self, T: Floats, P: Floats, z: Floats, depth: int = 0) -> Any:
        """As `uncleared`, in smaller boxes. One odd analysis would otherwise spoil the box of a whole log."""
        low, high = z.min(axis=1), z.max(axis=1)
        rows = self.uncleared(T, P, low, high) if depth else np.arange(T.size)
        spread = (high - low) * np.exp(self.rule.starting_values[:, 0] / 100)  # heavy ends count for more
        if (high - low).max() > WIDEST_BOX:
            spread = high - low
        elif not (high - low > 0.5 * high + 1e-5).any():
            return rows
        if rows.size < FEWEST_TO_DIVIDE or depth == MOST_DIVISIONS:
            return rows
        upper = z[widest := spread.argmax(), rows] > (low + high)[widest] / 2
        halves = [half for half in (rows[upper], rows[~upper]) if half.size]
        return np.concatenate([half[self.divided(T[half], P[half], z.take(half, 1), depth + 1)] for half in halves])
