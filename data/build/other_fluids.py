"""Fluids that have no reference equation. Their constants come from the tables in the `chemicals` package."""

import chemicals
import numpy as np
from chemicals import vapor_pressure, volume
from chemicals.dippr import EQ101, EQ105

from fasteos import Fluid
from fasteos.runtime.arrays import Floats
from store import boiling_bound, wagner_curve, write_fluid

LIBRARY = f"chemicals {chemicals.__version__}"
PERRY = f"Perry's Chemical Engineers' Handbook, 8th edition, through {LIBRARY}"
ALKANOLS = [
    "Methanol",
    "Ethanol",
    *(f"1-{stem}anol" for stem in ("Prop", "But", "Pent", "Hex", "Hept", "Oct", "Non", "Dec", "Undec")),
]
ALIASES = {name: [f"{name[2:-2]}-1-ol".lower(), f"n-{name[2:]}".lower()] for name in ALKANOLS[2:]} | {
    "3-Methyl-1-butanol": ["isoamyl alcohol", "isopentanol"],
    "2-Butyne": ["but-2-yne", "dimethylacetylene"],
    "2,3-Dimethylbutane": ["diisopropyl"],
    "n-Eicosane": ["eicosane", "icosane", "n-icosane"],
}
# Formula, CAS number, kg/mol and aliases. We have no critical point for these.
WITHOUT_CONSTANTS = {
    "1-Ethyl-3-methylimidazolium methyl sulfate": (
        "C7H14N2O4S",
        None,
        0.22226,
        ["emim methylsulfate", "[emim][MeSO4]"],
    ),
    "1-Ethyl-3-methylimidazolium ethyl sulfate": (
        "C8H16N2O4S",
        "342573-75-5",
        0.23629,
        ["emim ethylsulfate", "[emim][EtSO4]"],
    ),
    "Mercury": ("Hg", "7439-97-6", 0.20059, []),
    "Tetramethylsilane": ("C4H12Si", "75-76-3", 0.088224, ["TMS"]),
}
BOILING_POINTS = {"Tetramethylsilane": 299.85}  # K, from the CRC Handbook through chemicals


def handbook_liquid_density(fluid: Fluid, T: Floats) -> Floats:
    """The saturated liquid in mol/m3. Perry's 1-heptanol is 3 % from the VDI Heat Atlas, which we take for it."""
    if fluid.name == "1-Heptanol":
        row = volume.rho_data_VDI_PPDS_2.loc[fluid.cas]
        return np.array(
            [1 / volume.volume_VDI_PPDS(t, row.Tc, row.rhoc, row.A, row.B, row.C, row.D, row.MW) for t in T]
        )
    row = volume.rho_data_Perry_8E_105_l.loc[fluid.cas]
    return np.array([EQ105(t, row.C1, row.C2, row.C3, row.C4) for t in T])


def _handbook_fluid(name: str) -> Fluid:
    found = chemicals.search_chemical(name)
    row = vapor_pressure.Psat_data_Perrys2_8.loc[found.CASs]
    T = np.linspace(max(row.Tmin, 0.35 * row.Tmax), row.Tmax, 200)
    P = np.array([EQ101(t, row.C1, row.C2, row.C3, row.C4, row.C5) for t in T])
    curve = wagner_curve(T, P, float(T[-1]), float(P[-1]), f"fitted to the correlation in {PERRY}")
    # The critical point and the acentric factor are those of the same curve, so that they agree with it.
    omega = -1 - np.log10(EQ101(0.7 * T[-1], row.C1, row.C2, row.C3, row.C4, row.C5) / P[-1])
    density = volume.rho_data_Perry_8E_105_l.loc[found.CASs]
    return Fluid(
        name,
        T[-1],
        round(P[-1], -3),
        round(omega, 4),
        round(found.MW / 1000, 9),
        critical_density=round(density.C1 / density.C2, 1),
        triple_temperature=row.Tmin,
        formula=found.formula,
        cas=found.CASs,
        source=PERRY,
        vapor_pressure=curve,
    )


def build() -> None:
    for name, aliases in ALIASES.items():
        write_fluid(_handbook_fluid(name), aliases)
    for name, (formula, cas, molar_mass, aliases) in WITHOUT_CONSTANTS.items():
        curve = boiling_bound(BOILING_POINTS[name], "the normal boiling point") if name in BOILING_POINTS else None
        source = "molar mass from the formula"
        write_fluid(
            Fluid(name, molar_mass=molar_mass, formula=formula, cas=cas, source=source, vapor_pressure=curve), aliases
        )
