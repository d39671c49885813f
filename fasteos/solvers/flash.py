"""Sets up the flash kernels for one model: their block, and their tables of starting values."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fasteos.pairs import Pair
from fasteos.runtime.arrays import Floats
from fasteos.solvers.block import Equation
from fasteos.solvers.line import SaturationLine
from fasteos.status import LIQUID, STABLE, VAPOR, Phase, Status
from fasteos_kernels import ideal_gas
from fasteos_kernels.flash import line as line_kernel
from fasteos_kernels.flash import pairs, starts, surface

KINDS = {
    "T": surface.TEMPERATURE,
    "P": surface.PRESSURE,
    "density": surface.DENSITY,
    "enthalpy": surface.ENTHALPY,
    "entropy": surface.ENTROPY,
    "internal_energy": surface.INTERNAL_ENERGY,
}
T_ROW, P_ROW, DENSITY_ROW, QUALITY_ROW, LIQUID_T_ROW = range(5)
WITH_STARTS = (("P", "enthalpy"), ("P", "entropy"), ("density", "internal_energy"))  # the pairs of simulators
LOWEST_START = 1e-2  # Pa: thinner states go to the careful solver


def pair_option(pair: Pair) -> int:
    return 8 * KINDS[pair[0]] + KINDS[pair[1]]


def _octaves(x: Any) -> Any:
    mantissa, exponent = np.frexp(x)
    return exponent + 2 * mantissa - 2


def _from_octaves(octaves: Floats) -> Floats:
    whole = np.floor(octaves)
    return np.ldexp(1 + octaves - whole, whole.astype(int))


def _continued(nodes: Floats) -> Floats:
    """Extend each row by two nodes past its last state, so that cells on the edge of the range have a start."""
    for _ in range(2):
        for step in (1, -1):
            line = nodes[:, ::step]
            line[:, 2:] = np.where(np.isnan(line[:, 2:]), 2 * line[:, 1:-1] - line[:, :-2], line[:, 2:])
    return nodes


class Flasher:
    """`solver` answers at (T, P). `ideal` and `line` are the ideal-gas block and the saturation line, if any."""

    def __init__(
        self,
        solver: Equation,
        ideal: Floats | None,
        line: SaturationLine | None,
        middle: float,
        pole: float,
        order: int,
    ) -> None:
        self.solver, self.ideal, self.line, limits = solver, ideal, line, solver.limits
        self.limits, self.tables = limits, dict[Pair, Floats]()
        coldest = line.ends.coldest if line else max(limits.lowest_temperature, 0.9 * limits.minimum_temperature)
        densest = min(pole * (1 - 1e-9), 20 * middle if line else np.inf)
        self.header = surface.Surface(
            solver.gas_constant,
            coldest,
            self._hottest(ideal),
            limits.maximum_pressure / solver.gas_constant,
            densest,
            middle,
            order,
            solver.differentiate.address,
            0 if ideal is None else ideal_gas.differentiate.address,
        )
        self.block, self.mechanical_block = self._block(), self._block(hottest=self._hottest(None))

    def _hottest(self, ideal: Floats | None) -> float:
        """Half as hot again as the stated range, but not where a fitted ideal-gas heat capacity turns negative."""
        if not self.line:
            return 1.1 * self.limits.maximum_temperature
        end = self.line.ends.temperature
        stated = self.limits.maximum_temperature
        T = np.geomspace(end, min(1.5 * stated, 1e5) if stated < np.inf else max(20 * end, 2000.0), 200)
        if ideal is None:
            return T[-1]
        ideal_gas.differentiate(ideal, 0, T, np.ones(T.size), energies := np.empty((3, T.size)))
        return T[np.append(energies[1] - energies[2] > 0.5, False)[1:].argmin()]

    def _block(self, table: Floats | None = None, **changes: float) -> Floats:
        sections = {
            "equation": self.solver.block,
            "ideal": self.ideal,
            "line": self.line and self.line.block,
            "starts": table,
        }
        header, parts = self.header._replace(**changes), list[Any]()
        for name, section in sections.items():
            if section is not None:
                header = header._replace(**{f"{name}_section": len(header) + sum(map(len, parts))})
                parts.append(section)
        return np.concatenate([header, *parts])

    @staticmethod
    def _run(
        kernel: Callable[..., None], block: Floats, pair: Pair, first: Floats, second: Floats
    ) -> tuple[Any, Any, Any]:
        values, phase, status = (
            np.empty((5, first.size)),
            np.empty(first.size, np.uint8),
            np.empty(first.size, np.uint8),
        )
        kernel(block, pair_option(pair), first, second, values, phase, status)
        return values, phase, status

    def _confirm(self, values: Floats, phase: Any, status: Any) -> None:
        """A state of one phase must be the one that its T and P give. Far from its range, an equation has others."""
        rows = np.flatnonzero((status <= Status.EXTRAPOLATED) & (phase != Phase.TWO_PHASE))
        T, P, density = values[:QUALITY_ROW, rows]
        again, codes = np.empty(rows.size), np.empty((2, rows.size), np.uint8)
        requests = np.full(rows.size, STABLE)
        if self.line:
            cold, dense = self.line.ends.temperature > T, phase[rows] == Phase.LIQUID
            requests = np.where(cold, np.where(dense, LIQUID, VAPOR), STABLE)
        for request in (STABLE, LIQUID, VAPOR):
            if (some := np.flatnonzero(requests == request)).size:
                part, marks = np.empty(some.size), np.empty((2, some.size), np.uint8)
                self.solver.solve(self.solver.block, request, T[some] * (1 + 1e-14), P[some], part, *marks)
                again[some], codes[:, some] = part, marks
        same = abs(again / density - 1) < 1e-5
        if self.line:  # at the critical point, T and P hardly fix the density
            middle = self.header.middle_density * self.limits.molar_mass
            same |= (abs(T / self.line.ends.temperature - 1) < 1e-6) & (abs(density / middle - 1) < 0.1)
            same |= (self.limits.lowest_temperature * (1 + 1e-9) > T) & (codes[1] == Status.OUT_OF_RANGE)
        else:
            phase[rows], status[rows] = codes
        lost = rows[~same]
        values[:, lost], phase[lost], status[lost] = np.nan, Phase.UNKNOWN, Status.OUT_OF_RANGE

    def _careful(self, block: Floats, pair: Pair, first: Floats, second: Floats) -> tuple[Any, Any, Any]:
        self._confirm(*(found := self._run(pairs.careful, block, pair, first, second)))
        return found

    def _nodes(self, pair: Pair, first: Floats, second: Floats) -> Floats:
        first, second = (np.ascontiguousarray(each) for each in np.broadcast_arrays(first, second))
        values = self._careful(self.block, pair, first.ravel(), second.ravel())[0].reshape(5, *first.shape)
        by = T_ROW if pair[0] == "P" else LIQUID_T_ROW
        return _continued(np.log(np.stack([values[by], values[DENSITY_ROW] / self.limits.molar_mass], axis=-1)))

    def _ideal_values(self, T: float) -> tuple[float, float, float]:
        """The ideal gas's internal energy, entropy at fixed pressure, and cv; over R."""
        assert self.ideal is not None
        ideal_gas.differentiate(self.ideal, 0, np.array([T]), np.array([1 / T]), a := np.empty((3, 1)))
        return T * a[1, 0], a[1, 0] - a[0, 0], a[1, 0] - a[2, 0]

    def _isobar_table(self, pair: Pair) -> Floats:
        assert self.line
        ends, by_entropy = self.line.ends, pair[1] == "entropy"
        highest = min(1.3 * self.limits.maximum_pressure, 3000 * ends.pressure)
        below, above = (
            int(np.ceil(starts.ROWS_PER_OCTAVE * _octaves(1 + starts.PRESSURE_SCALE * abs(np.log(P / ends.pressure)))))
            for P in (LOWEST_START, highest)
        )
        rows = np.arange(-below, above + 1)
        log_pressure = np.sign(rows) * (_from_octaves(abs(rows) / starts.ROWS_PER_OCTAVE) - 1) / starts.PRESSURE_SCALE
        t = self.line.at(
            ends.pressure * np.exp(np.clip(log_pressure, ends.lowest_log_pressure, 0)), line_kernel.BY_PRESSURE
        )[0]
        function = line_kernel.LIQUID_ENTROPY if by_entropy else line_kernel.LIQUID_ENTHALPY
        liquid, vapor = (self.line.fitted(function + side, t) for side in (0, 1))
        vapor = vapor - by_entropy * np.minimum(log_pressure - ends.lowest_log_pressure, 0)
        cold, critical, hot = (self._ideal_values(T) for T in (ends.coldest, ends.temperature, self.header.hottest))
        scale = 50 / critical[2] / (1 if by_entropy else ends.temperature)
        reach = (
            np.ptp(liquid) + 5 * by_entropy,
            hot[by_entropy] - cold[by_entropy] + (5 if by_entropy else 3 * self.header.hottest),
        )
        counts = (int(starts.COLUMNS_PER_OCTAVE * _octaves(1 + scale * each)) + 3 for each in reach)
        distances = [
            (_from_octaves(np.arange(count) / starts.COLUMNS_PER_OCTAVE) - 1 + 1e-9) / scale for count in counts
        ]
        P, per_mass = ends.pressure * np.exp(log_pressure)[:, None], self.solver.gas_constant / self.limits.molar_mass
        sides = (liquid[:, None] - distances[0], vapor[:, None] + distances[1])
        nodes = np.hstack([self._nodes(pair, P, per_mass * each) for each in sides])
        return np.concatenate(
            [starts.Starts(len(nodes), nodes.shape[1], -below, distances[0].size, scale), nodes.ravel()]
        )

    def _isochore_table(self, pair: Pair) -> Floats:
        assert self.line
        ends, middle = self.line.ends, self.header.middle_density
        _, _, liquid, _, _ = self.line.at(coldest := np.array([ends.coldest]))[:, 0]
        reduced = np.geomspace(2.0**-20, 1.4 * liquid / middle, 4000)
        coordinate = starts.DENSITY_ROWS_PER_OCTAVE * _octaves(reduced) + starts.ROWS_PER_CRITICAL_DENSITY * reduced
        rows = np.arange(np.ceil(coordinate[0]), coordinate[-1])
        scale = 2 / (self._ideal_values(ends.temperature)[2] * ends.temperature)
        lowest = self.line.fitted(line_kernel.LIQUID_ENTHALPY, coldest)[0] - 0.1 / scale
        count = (
            int(
                starts.ENERGY_COLUMNS_PER_OCTAVE
                * _octaves(1 + scale * (self._ideal_values(self.header.hottest)[0] - lowest))
            )
            + 2
        )
        energy = lowest + (_from_octaves(np.arange(count) / starts.ENERGY_COLUMNS_PER_OCTAVE) - 1) / scale
        density = np.interp(rows, coordinate, reduced)[:, None] * middle * self.limits.molar_mass
        nodes = self._nodes(pair, density, energy * self.solver.gas_constant / self.limits.molar_mass)
        return np.concatenate([starts.Starts(len(nodes), nodes.shape[1], rows[0], lowest, scale), nodes.ravel()])

    def _from_enthalpy_and_entropy(self, enthalpy: Floats, entropy: Floats) -> tuple[Any, Any, Any]:
        """At the coldest saturated liquid, rounding alone can put h below that of any state."""
        pair = ("enthalpy", "entropy")
        values, phase, status = self._careful(self.block, pair, enthalpy, entropy)
        if (rows := np.flatnonzero(status == Status.OUT_OF_RANGE)).size:
            rounding = 2e-11 * self.solver.gas_constant / self.limits.molar_mass * self.header.coldest
            again = self._careful(self.block, pair, enthalpy[rows] + rounding, entropy[rows])
            values[:, rows], phase[rows], status[rows] = again
        return values, phase, status

    def with_starts(self, pair: Pair) -> Floats:
        """The block for the quick kernel. Two threads that both find it missing build the same one."""
        if pair not in self.tables:
            self.tables[pair] = self._block((self._isobar_table if pair[0] == "P" else self._isochore_table)(pair))
        return self.tables[pair]

    def solve(self, pair: Pair, first: Floats, second: Floats) -> tuple[Any, Any, Any]:
        """The kernels' rows of values, the phase and the status."""
        if pair == ("enthalpy", "entropy"):
            return self._from_enthalpy_and_entropy(first, second)
        if pair[1] in ("T", "P"):
            return self._careful(self.mechanical_block, pair, first, second)
        if pair not in WITH_STARTS:
            return self._careful(self.block, pair, first, second)
        values, phase, status = self._run(pairs.quick, self.with_starts(pair), pair, first, second)
        if (rows := np.flatnonzero(status == Status.NOT_CONVERGED)).size:
            values[:, rows], phase[rows], status[rows] = self._careful(
                self.tables[pair], pair, first[rows], second[rows]
            )
        return values, phase, status
