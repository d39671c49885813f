"""Natural gases, and pyaga8's values for them."""

import numpy as np
import pyaga8

# The catalogue's names of the 21 components, and pyaga8's.
_OURS = (
    "Methane Nitrogen CarbonDioxide Ethane n-Propane IsoButane n-Butane Isopentane n-Pentane n-Hexane n-Heptane "
    "n-Octane n-Nonane n-Decane Hydrogen Oxygen CarbonMonoxide Water HydrogenSulfide Helium Argon"
)
_THEIRS = (
    "methane nitrogen carbon_dioxide ethane propane isobutane n_butane isopentane n_pentane hexane heptane "
    "octane nonane decane hydrogen oxygen carbon_monoxide water hydrogen_sulfide helium argon"
)
NAMES = dict(zip(_OURS.split(), _THEIRS.split(), strict=True))
_AMARILLO = (0.906724, 0.031284, 0.004676, 0.045279, 0.00828, 0.001037, 0.001563, 0.000321, 0.000443, 0.000393)
_TRACES = (1e-4, 3e-5, 1e-5, 2e-6, 5e-3, 1e-4, 1e-4, 1e-5, 5e-6, 3e-4, 1e-4)
# By their number of components. The second is the Amarillo gas of AGA8, and the others are made up.
GASES = {
    5: dict(zip(NAMES, (0.91, 0.03, 0.005, 0.045, 0.01), strict=False)),
    10: dict(zip(NAMES, _AMARILLO, strict=False)),
    21: dict(zip(NAMES, (_AMARILLO[0] - sum(_TRACES), *_AMARILLO[1:], *_TRACES), strict=True)),
}


def pyaga8_states(model, gas, T, P):
    """Yields its solved state for each row. `gas` has numbers, or arrays for a composition on each row."""
    state, composition = pyaga8.Gerg2008() if model == "gerg2008" else pyaga8.Detail(), pyaga8.Composition()
    keys, by_row = [NAMES[name] for name in gas], np.ndim(next(iter(gas.values())))
    rows = np.array(list(gas.values())).T.reshape(-1, len(gas)).tolist()
    arguments = (0,) * (model == "gerg2008")
    for index, (t, p) in enumerate(zip(T.tolist(), (P / 1000).tolist(), strict=True)):
        if by_row or not index:
            for key, share in zip(keys, rows[index], strict=True):
                setattr(composition, key, share)
            state.set_composition(composition)
        state.temperature, state.pressure = t, p
        state.calc_density(*arguments)
        yield state


def pyaga8_density(model, gas, T, P):
    """mol/m3."""
    return 1000 * np.array([state.d for state in pyaga8_states(model, gas, T, P)])
