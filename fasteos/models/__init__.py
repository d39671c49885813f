"""The equations of state that have kernels of their own. `fasteos.registry` adds the others."""

from fasteos.models import bwr, cubic, ir, kaplun, lee_kesler, mism, parsafar, reference, regularity
from fasteos.models.equation_of_state import EquationOfState

# A fluid's default is the first of these that has parameters for it, so the more accurate come first.
_ORDER: tuple[type[EquationOfState], ...] = (
    reference.Reference,
    regularity.Gma,
    regularity.CubicRegularity,
    kaplun.Kaplun,
    ir.Ir,
    mism.Mism,
    bwr.Bwr,
    lee_kesler.LeeKesler,
    bwr.Bwrs,
    cubic.PengRobinson,
    cubic.SoaveRedlichKwong,
    cubic.RedlichKwong,
    cubic.VanDerWaals,
    parsafar.Parsafar,
)
MODELS = {model.name: model for model in _ORDER}
# Those that only take mixtures. `reference`, `pr` and `srk` take them too.
MIXTURE_MODELS = {
    "gerg2008": "GERG-2008, for mixtures of 21 components of natural gas",
    "aga8": "AGA8 DETAIL, for the same components as a gas",
}
