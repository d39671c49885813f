"""A mixture's phase envelope, found by the phase test itself along isotherms.

A traced curve breaks on open envelopes and narrow glides. Bisecting on the test does not, and agrees with `solve`.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fasteos.errors import FasteosError
from fasteos.io.plotting import figure
from fasteos.models.mixtures.rules import Rule
from fasteos.models.mixtures.stability import judge
from fasteos.parameters import ParameterSet
from fasteos.runtime.arrays import Floats
from fasteos.runtime.guard import Name
from fasteos.status import LIQUID, STABLE, Status
from fasteos_kernels.mixtures.phases import DELTA, DENSITY, MOLAR_MASS

LOWEST_PRESSURE, HIGHEST_PRESSURE = 1e3, 7e7  # Pa
COLDEST = 0.5  # of the mean critical temperature
ISOTHERMS, PRESSURES, ZOOMS, SECTIONS = 90, 60, 5, 8


class Point(NamedTuple):
    T: float  # K
    P: float  # Pa


@dataclass(frozen=True)
class Envelope:
    """Points in K and Pa, along the upper boundary from its cold end and back along the lower one.

    `kind` says whether each is a "dew" or a "bubble" point. An open envelope has no highest pressure below
    `highest_pressure`, so its cricondenbar is None. So is the cricondentherm if it would lie beyond that.
    """

    name: str
    T: Floats
    P: Floats
    kind: Any
    cricondentherm: Point | None
    cricondenbar: Point | None
    is_open: bool
    highest_pressure: float = HIGHEST_PRESSURE
    second_liquid_below: float | None = None  # K: the curve stops here, as a colder liquid splits in two

    def plot(self, path: Name, T: Any = None, P: Any = None) -> None:
        """Draw it, with these states on it."""
        with figure(
            path, f"{'Open phase' if self.is_open else 'Phase'} envelope of {self.name}"[:110], (8, 5.5)
        ) as picture:
            axes = picture.subplots()
            if T is not None:
                axes.plot(T, np.divide(P, 1e6), ".", color="0.55", markersize=3, label="states", rasterized=True)
            for kind, colour in (("bubble", "tab:blue"), ("dew", "tab:red")):
                own = self.kind == kind
                if (own := own | np.append(own[1:], False)).any():
                    jumps = np.flatnonzero(abs(np.diff(self.T)) > 0.1 * np.ptp(self.T)) + 1
                    line = (np.insert(each, jumps, np.nan) for each in (self.T, np.where(own, self.P / 1e6, np.nan)))
                    axes.plot(*line, color=colour, label=f"{kind} points")
            for name, point, marker in (
                ("cricondentherm", self.cricondentherm, ">"),
                ("cricondenbar", self.cricondenbar, "^"),
            ):
                if point:
                    axes.plot(
                        point.T,
                        point.P / 1e6,
                        marker,
                        color="black",
                        label=f"{name}, {point.T:.1f} K and {point.P / 1e6:.3g} MPa",
                    )
            axes.set(xlabel="Temperature, K", ylabel="Pressure, MPa", ylim=(0, None))
            axes.legend()


class _States(NamedTuple):
    unstable: Any
    delta: Floats  # of the feed
    drops: Any  # the new phase is the denser
    two_liquids: Any


class _Isotherms(NamedTuple):
    """The lowest stretch of pressures at which each splits: NaN if none does, and infinite where it is open."""

    T: Floats
    low: Floats
    high: Floats
    splits_again: Any  # at still higher pressures

    def joined(self, other: "_Isotherms") -> "_Isotherms":
        _, order = np.unique(np.append(self.T, other.T), return_index=True)
        return _Isotherms(*(np.append(mine, its)[order] for mine, its in zip(self, other, strict=True)))


class _Search:
    def __init__(self, rule: Rule, x: Floats) -> None:
        self.rule, self.x = rule, x

    def states(self, T: Any, P: Any) -> _States:
        shape = np.broadcast_shapes(np.shape(T), np.shape(P))
        T, P = (np.broadcast_to(each, shape).flatten() for each in (T, P))
        z = self.x[:, None].repeat(T.size, axis=1)
        verdict = judge(self.rule, T, z, feed := self.rule.trial(T, P, z, STABLE))
        drops = verdict.values[DENSITY] * verdict.values[MOLAR_MASS] > feed[DENSITY] * feed[MOLAR_MASS]
        liquids = [
            self.rule.feed(T, P, x, STABLE).phase == LIQUID for x in (z, self._trial_fractions(z, verdict.log_K))
        ]
        frozen = verdict.status == Status.EXTRAPOLATED
        return _States(
            *(
                each.reshape(shape)
                for each in (
                    verdict.unstable | frozen,
                    feed[DELTA],
                    drops | frozen & ~verdict.unstable,
                    verdict.unstable & liquids[0] & liquids[1],
                )
            )
        )

    @staticmethod
    def _trial_fractions(z: Floats, log_K: Floats) -> Floats:
        moles = z * np.exp(np.nan_to_num(log_K))
        return moles / moles.sum(axis=0)

    def _edges(self, T: Floats, inside: Floats, outside: Floats) -> Floats:
        """The last pressure that splits."""
        for _ in range(SECTIONS if T.size else 0):
            P = np.geomspace(inside, outside, 8, axis=1)
            first = np.append(self.states(T[:, None], P[:, 1:-1]).unstable, np.zeros((T.size, 1), bool), axis=1).argmin(
                axis=1
            )
            inside, outside = P[np.arange(T.size), first], P[np.arange(T.size), first + 1]
        return inside

    def _glides(self, T: Floats, low: Floats, high: Floats) -> Floats:
        """Where the density of one phase is steepest between these, which lies inside any narrow glide."""
        for _ in range(SECTIONS + 2 if T.size else 0):
            P = np.geomspace(low, high, 9, axis=1)
            z = self.x[:, None].repeat(P.size, axis=1)
            steepest = np.nan_to_num(
                np.diff(self.rule.trial(T.repeat(9), P.ravel(), z, STABLE)[DELTA].reshape(P.shape))
            ).argmax(axis=1)
            low, high = P[np.arange(T.size), steepest], P[np.arange(T.size), steepest + 1]
        return low

    def isotherms(self, T: Floats, lowest: float, highest: float) -> _Isotherms:
        P, every = np.tile(np.geomspace(lowest, highest, PRESSURES), (T.size, 1)), np.arange(T.size)
        steepest = np.nan_to_num(np.diff((states := self.states(T[:, None], P)).delta)).argmax(axis=1)
        glides = self._glides(T, P[every, steepest], P[every, steepest + 1])
        order = np.argsort(P := np.column_stack([P, glides]))
        split = np.column_stack([states.unstable, self.states(T, glides).unstable])
        P, split = np.take_along_axis(P, order, 1), np.take_along_axis(split, order, 1)
        first = split.argmax(axis=1)
        after = np.append(
            split | (np.arange(PRESSURES + 1) < first[:, None]), np.zeros((T.size, 1), bool), axis=1
        ).argmin(axis=1)
        found = split.any(axis=1)
        low, high = np.where(found, 0.0, np.nan), np.where(found, np.inf, np.nan)
        lower, upper = np.flatnonzero(found & (first > 0)), np.flatnonzero(found & (after <= PRESSURES))
        inside = np.append(P[lower, first[lower]], P[upper, after[upper] - 1])
        edges = self._edges(
            T[np.append(lower, upper)], inside, np.append(P[lower, first[lower] - 1], P[upper, after[upper]])
        )
        low[lower], high[upper] = edges[: lower.size], edges[lower.size :]
        return _Isotherms(T, low, high, (split & (np.arange(PRESSURES + 1) > after[:, None])).any(axis=1))

    def _closer(self, known: _Isotherms, first: int, last: int, around: int) -> _Isotherms:
        """With more isotherms between two, over pressures a little beyond those of a third."""
        low, high = max(0.7 * known.low[around], LOWEST_PRESSURE), min(1.5 * known.high[around], HIGHEST_PRESSURE)
        more = self.isotherms(np.linspace(known.T[first], known.T[last], 10)[1:-1], low, high)
        if (cut := (more.low == 0) & (low > LOWEST_PRESSURE) | np.isinf(more.high) & (high < HIGHEST_PRESSURE)).any():
            known = known.joined(self.isotherms(more.T[cut], LOWEST_PRESSURE, HIGHEST_PRESSURE))
        return known.joined(more)

    def to_cricondentherm(self, known: _Isotherms) -> _Isotherms:
        for _ in range(ZOOMS):
            if (last := np.flatnonzero(~np.isnan(known.low))[-1]) + 1 < known.T.size:
                known = self._closer(known, last, last + 1, last)
        return known

    def to_cricondenbar(self, known: _Isotherms) -> _Isotherms:
        for _ in range(ZOOMS - 2):
            top = int(np.nanargmax(known.high))
            known = self._closer(known, top - 1, min(top + 1, known.T.size - 1), top)
        return known


def _above_second_liquid(search: _Search, known: _Isotherms) -> _Isotherms | None:
    """Far below their freezing points, the heavy ends of a closed envelope form a second liquid at any pressure."""
    top = np.where(np.isnan(known.high), 1e5, np.minimum(known.high, HIGHEST_PRESSURE))
    if (twice := np.flatnonzero(search.states(known.T, top).two_liquids & np.isinf(known.high))).size:
        rest = _Isotherms(*(each[twice[-1] + 1 :] for each in known))
        while rest.T.size > 2 and rest.high[0] > rest.high[1]:  # the edge of that region
            rest = _Isotherms(*(each[1:] for each in rest))
        again = np.flatnonzero(rest.splits_again)
        if again.size and again[-1] < np.nanargmax(np.nan_to_num(rest.high)):  # the same region, at higher pressures
            rest = _Isotherms(*(each[again[-1] + 1 :] for each in rest))
        if np.isfinite(rest.high).any() and not np.isinf(rest.high).any() and not rest.splits_again.any():
            return rest
    return None


def find_envelope(rule: Rule, x: Floats, parameters: ParameterSet) -> Envelope:
    search, Tc = _Search(rule, x), rule.starting_values[:, 0]
    coldest = max(COLDEST * float(x @ Tc), parameters.range.get("temperature_K", [0.0])[0])
    known = search.isotherms(np.linspace(coldest, 1.05 * Tc.max(), ISOTHERMS // 3), LOWEST_PRESSURE, HIGHEST_PRESSURE)
    if np.isnan(known.low).all():
        raise FasteosError(
            f"No split of {parameters.fluid.name} is found above {coldest:.4g} K and {LOWEST_PRESSURE:g} Pa."
        )
    warmest = known.T[min(np.flatnonzero(~np.isnan(known.low))[-1] + 1, known.T.size - 1)]
    known = search.isotherms(np.linspace(coldest, warmest, ISOTHERMS), LOWEST_PRESSURE, HIGHEST_PRESSURE)
    closed = _above_second_liquid(search, known)
    known = search.to_cricondentherm(closed or known)
    is_open = bool(np.isinf(known.high).any() or np.nanargmax(known.high) == 0 or known.splits_again.any())
    known = known if is_open else search.to_cricondenbar(known)
    last, top = np.flatnonzero(~np.isnan(known.low))[-1], np.nanargmax(known.high)
    T, P = np.append(known.T, known.T[::-1]), np.append(known.high, known.low[::-1])
    T, P = T[(P > 0) & (np.inf > P)], P[(P > 0) & (np.inf > P)]
    return Envelope(
        parameters.fluid.name,
        T,
        P,
        np.where(search.states(T, P).drops, "dew", "bubble"),
        Point(float(known.T[last]), float(known.low[last] + known.high[last]) / 2)
        if known.high[last] < np.inf
        else None,
        None if is_open else Point(float(known.T[top]), float(known.high[top])),
        is_open,
        second_liquid_below=float(known.T[0]) if closed else None,
    )
