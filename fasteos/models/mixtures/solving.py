"""Solves a chunk of a mixture's rows: as one phase first, and then through the screen, the phase test and the flash."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fasteos.models.base_conditions import air_density
from fasteos.models.cubic import PengRobinson, SoaveRedlichKwong
from fasteos.models.mixtures.analyses import Analyses
from fasteos.models.mixtures.causes import DETAIL_GAP, Cause, raise_flag
from fasteos.models.mixtures.descent import total
from fasteos.models.mixtures.properties import Deriver
from fasteos.models.mixtures.rules import LOWEST_TEMPERATURE, Roots, Rule, cubic_rule, detail_rule, multifluid_rule
from fasteos.models.mixtures.screen import FEWEST_TO_DIVIDE, Screen, tests_at_once
from fasteos.models.mixtures.sets import Values
from fasteos.models.mixtures.splitting import Split, split
from fasteos.models.mixtures.trust import Trust
from fasteos.properties import OF_BASE, PROPERTIES, Needs
from fasteos.runtime.arrays import Codes, Floats
from fasteos.status import LIQUID, STABLE, VAPOR, Phase, Status
from fasteos_kernels.limits import Limits

ROWS_AT_ONCE = 2**13  # so that their compositions stay in the cache
OF_SPLIT = ("vapor_fraction", "quality", "liquid_density", "vapor_density")
_EDGES = Limits(1.0)


class Kind(NamedTuple):
    """What sets one mixture model apart from the others."""

    rule: Callable[[Values, Floats | None], Rule]  # from the parameters, and a fixed composition if it can use one
    folds_composition: bool = False  # whether a fixed composition becomes one fluid
    has_one_range: bool = True  # or else the range is that of each row's composition
    phases_from: str | None = None  # the model that decides its phases, if it has no liquid itself


KINDS = {
    "gerg2008": Kind(multifluid_rule, folds_composition=True),
    "reference": Kind(multifluid_rule, folds_composition=True, has_one_range=False),
    "aga8": Kind(lambda values, x: detail_rule(values), phases_from="gerg2008"),
    "pr": Kind(lambda values, x: cubic_rule(values, PengRobinson)),
    "srk": Kind(lambda values, x: cubic_rule(values, SoaveRedlichKwong)),
}


class Solver:
    """`out` has the density, phase and status to fill, any properties, and perhaps each row's `Cause`."""

    def __init__(self, model: str, values: Values, x: Floats) -> None:
        self.values, self.x, self.kind = values, x, KINDS[model]
        self.gas_only = self.kind.phases_from is not None
        self.phase_kind = KINDS[self.kind.phases_from or model]
        self.phase_values: Values = values.get("phases", values)
        self.rule = self.phase_kind.rule(self.phase_values, None)
        self.detail = Deriver(values, self.kind.rule(values, None)) if self.gas_only else None
        self.trust = Trust(self.phase_values)
        self.by_row, self.screen = Deriver(self.phase_values, self.rule), Screen(self.rule, self.trust)

    @functools.cached_property
    def _fixed(self) -> Deriver:
        if not self.phase_kind.folds_composition:
            return self.by_row
        return Deriver(self.phase_values, self.phase_kind.rule(self.phase_values, self.x), self.x)

    def _fractions(self, analyses: Analyses | None, rows: Any, count: int) -> Floats:
        return analyses.fractions(rows)[0] if analyses else self.x[:, None].repeat(count, axis=1)

    def _at_base(self, rule: Rule, x: Floats, out: dict[str, Any]) -> None:
        """The gas of one phase that the standards define, even if it would drop liquid there. A liquid has none."""
        T, P = self.values["base"]
        state = np.full(x.shape[1], T), np.full(x.shape[1], P)
        roots = rule.feed(*state, x, VAPOR)
        # What is far above its mean critical temperature is no liquid, which spares natural gas a second solve.
        whole = self._whole(x)
        if (cold := np.flatnonzero(total(whole * self.trust.Tc) > 0.8 * T)).size:
            stable = self.rule.feed(state[0][cold], state[1][cold], whole.take(cold, 1), STABLE)
            roots.density[cold[stable.phase == LIQUID]] = np.nan
        for name in out.keys() & set(OF_BASE):
            density = roots.density * roots.molar_mass
            if name == "base_z":
                out[name][:] = P / (roots.density * self.values["gas_constant_J_molK"] * T)
            else:
                out[name][:] = density if name == "base_density" else density / air_density(T, P)

    def _whole(self, x: Floats) -> Floats:
        """The fractions of every component, where `x` is that of a fixed composition as one fluid."""
        return x if len(x) == self.x.size else self.x[:, None].repeat(x.shape[1], axis=1)

    def _by_detail(self, own: Roots, gerg: Roots, request: int, out: dict[str, Any]) -> None:
        """Flag DETAIL's rows by what GERG-2008 says of them."""
        if request == VAPOR:
            return
        out["phase"][:], out["status"][:] = gerg.phase, np.maximum(own.status, gerg.status)
        raise_flag(
            out, (out["status"] == Status.OK) & ~(abs(own.density / gerg.density - 1) < DETAIL_GAP), Cause.DETAIL_FAR
        )
        is_liquid = (gerg.phase == LIQUID) | (request == LIQUID)
        out["status"][is_liquid] = np.minimum(gerg.status[is_liquid], Status.NO_ROOT)
        raise_flag(out, is_liquid, Cause.DETAIL_LIQUID)

    def _one_phase(self, T: Floats, P: Floats, request: int, given: Any, out: dict[str, Any]) -> Any:
        """`given` are the rows' fractions and their soundness, if they differ. Returns which rows could split."""
        usable = (_EDGES.lowest_temperature < T) & (_EDGES.highest_temperature > T)
        usable &= (_EDGES.lowest_pressure < P) & (_EDGES.highest_pressure > P)
        deriver, valid = self.by_row if given else self._fixed, None
        x = (
            given[0]
            if given
            else np.ones((1, T.size))
            if deriver.fixed is not None
            else self._fractions(None, None, T.size)
        )
        if not (usable := usable & given[1] if given else usable).all():
            valid = (T > 0) & (P > 0) & np.isfinite(T) & np.isfinite(P) & (given[1] if given else True)
            T, P = np.where(usable, T, 300.0), np.where(usable, P, 1e5)
            x[:, ~usable] = x[:, usable.argmax(), None] if usable.any() else 1 / len(x)
        roots = phases = deriver.rule.feed(T, P, x, request)
        testable = usable & (roots.status <= Status.EXTRAPOLATED)
        if self.detail:
            deriver, x = self.detail, self._whole(x)
            roots = deriver.rule.feed(T, P, x, VAPOR)
        out["density"][:] = roots.density * roots.molar_mass
        out["phase"][:] = roots.phase
        out["status"][:] = roots.status
        if self.detail:
            self._by_detail(roots, phases, request, out)
        if (lost := np.flatnonzero(phases.status == Status.OUT_OF_RANGE)).size:
            coldest = LOWEST_TEMPERATURE * (self.rule.starting_values[:, 0] @ self._whole(x)[:, lost])
            raise_flag(out, lost, Cause.BEYOND_THE_EQUATION)
            raise_flag(out, lost[T[lost] < coldest], Cause.TOO_COLD)
        if valid is not None:
            out["status"][~usable] = Status.INVALID_INPUT
            raise_flag(out, ~usable & valid, Cause.BEYOND_THE_EQUATION)
        deriver.derive(
            T, P, roots.density, roots.molar_mass, x, {name: out[name] for name in out if name in PROPERTIES}
        )
        for name in out.keys() & {"molar_mass", *OF_SPLIT}:
            out[name][:] = roots.molar_mass if name == "molar_mass" else np.nan
        if out.keys() & set(OF_BASE):
            self._at_base(deriver.rule, x if given else np.ascontiguousarray(x[:, :1]), out)
        return testable

    def _two_phases(self, T: Floats, P: Floats, found: Split, names: list[str]) -> dict[str, Any]:
        liquid, vapor = sides = found.liquid, found.vapor
        volume, masses = (
            sum(side.share / side.density for side in sides),
            [side.share * side.molar_mass for side in sides],
        )
        molar_mass = masses[0] + masses[1]
        values: dict[str, Any] = {
            "vapor_fraction": vapor.share,
            "quality": masses[1] / molar_mass,
            "density": molar_mass / volume,
        }
        values |= {
            "liquid_density": liquid.density * liquid.molar_mass,
            "vapor_density": vapor.density * vapor.molar_mass,
        }
        values |= {"molar_density": 1 / volume, "z": P * volume / (self.phase_values["gas_constant_J_molK"] * T)}
        each_own = [
            {name: np.empty(T.size) for name in names if name in PROPERTIES and PROPERTIES[name].additive}
            for _ in sides
        ]
        for side, own in zip(sides, each_own, strict=True):
            self.by_row.derive(T, P, side.density, side.molar_mass, side.x, own)
        values |= {
            name: (masses[0] * each_own[0][name] + masses[1] * each_own[1][name]) / molar_mass for name in each_own[0]
        }
        single = (
            name
            for name in names
            if name in PROPERTIES and name != "second_virial" and PROPERTIES[name].needs > Needs.DENSITY
        )
        return {name: values[name] for name in names if name in values} | {
            name: np.nan for name in single if name not in values
        }

    def _doubt(self, rows: Any, causes: Codes, out: dict[str, Any]) -> None:
        for cause in (Cause.POLAR_LIQUID, Cause.SOLID) if causes.any() else ():
            raise_flag(out, rows[causes == cause], cause)

    def _test(self, T: Floats, P: Floats, x: Floats, request: int, rows: Any, out: dict[str, Any]) -> None:
        """Decide these rows' stability, unless their phase is imposed, and whether their phases can be trusted."""
        values = self.rule.trial(T, P, x, request)
        causes = self.trust.doubt(T, x, values, x)
        if request != STABLE or len(x) == 1:
            return self._doubt(rows, causes, out)
        found = split(self.rule, T, x, values)
        status = found.status if isinstance(found, Split) else found
        if isinstance(found, Split):
            wet, sides, T_wet = rows[found.rows], (found.liquid, found.vapor), T[found.rows]
            for name, column in self._two_phases(T_wet, P[found.rows], found, list(out)).items():
                out[name][wet] = column
            out["phase"][wet] = Phase.TWO_PHASE
            if self.gas_only:
                out["status"][wet] = Status.OK
                raise_flag(out, wet, Cause.DETAIL_TWO_PHASES)
            liquids = [self.trust.is_liquid(T_wet, side.x, side.density) for side in sides]
            raise_flag(out, wet[liquids[0] & liquids[1]], Cause.TWO_LIQUIDS)
            causes[found.rows] = np.maximum(
                *(self.trust.doubt(T_wet, side.x, side.values, x[:, found.rows]) for side in sides)
            )
        self._doubt(rows, causes, out)
        raise_flag(out, rows[status == Status.EXTRAPOLATED], Cause.NO_LIQUID)
        raise_flag(out, rows[status == Status.NOT_CONVERGED], Cause.UNSETTLED)
        out["status"][rows[status == Status.THREE_PHASE]] = Status.THREE_PHASE

    def _rows_to_test(
        self, T: Floats, P: Floats, request: int, testable: Any, box: Any, analyses: Analyses | None
    ) -> Any:
        """Return the rows that the screen does not clear. `box` holds their least and greatest mole fractions."""
        if request == VAPOR or not testable.any():  # the standards' number for a gas, with no test
            return np.empty(0, np.intp)
        if request == LIQUID:
            return np.flatnonzero(testable)
        if self.x.size == 1:  # which can only freeze
            return np.flatnonzero(testable & (self.trust.Tc[0] > T))
        if testable.all():
            rows = self.screen.uncleared(T, P, *box)
        else:
            rows = np.flatnonzero(testable)
            rows = rows[self.screen.uncleared(T[rows], P[rows], *box)]
        if analyses and rows.size >= FEWEST_TO_DIVIDE:
            rows = rows[self.screen.divided(T[rows], P[rows], analyses.fractions(rows)[0])]
        return rows

    def fill(self, T: Floats, P: Floats, request: int, analyses: Analyses | None, out: dict[str, Any]) -> None:
        testable = np.empty(T.size, bool)
        low, high = (np.ones(self.x.size), np.zeros(self.x.size)) if analyses else (self.x, self.x)
        for start in range(0, T.size, ROWS_AT_ONCE):
            part = slice(start, start + ROWS_AT_ONCE)
            given = analyses and analyses.fractions(part)
            testable[part] = self._one_phase(
                T[part], P[part], request, given, {name: each[part] for name, each in out.items()}
            )
            if given and testable[part].any():
                low, high = np.minimum(low, given[0].min(axis=1)), np.maximum(high, given[0].max(axis=1))
        rows = self._rows_to_test(T, P, request, testable, (low, high), analyses)
        for some in np.array_split(rows, -(-rows.size // tests_at_once(self.rule))) if rows.size else ():
            self._test(T[some], P[some], self._fractions(analyses, some, some.size), request, some, out)
        if (lost := np.flatnonzero(out["status"] > Status.EXTRAPOLATED)).size:
            for name in out.keys() - {"status", "cause"}:
                out[name][lost] = Phase.UNKNOWN if name == "phase" else np.nan
