"""The cubics against 50-digit roots."""

import functools

import mpmath as mp
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos
from fasteos import Fluid, Phase, Status, catalogue
from support import states

mp.mp.dps = 50
R = mp.mpf("8.31446261815324")
CUBICS = ("pr", "srk", "rk", "vdw")


@functools.cache
def constants(model):
    """d1, d2, Omega_a and Omega_b, the last two from the condition of a triple root."""
    d1, d2 = {"pr": (1 + mp.sqrt(2), 1 - mp.sqrt(2)), "vdw": (0, 0)}.get(model, (1, 0))

    def conditions(A, B, Z):
        return [c - wanted for c, wanted in zip(polynomial(A, B, d1, d2)[1:], (-3 * Z, 3 * Z**2, -(Z**3)), strict=True)]

    return (d1, d2, *list(mp.findroot(conditions, (0.44, 0.09, 0.33)))[:2])


def polynomial(A, B, d1, d2):
    u, w = d1 + d2, d1 * d2
    return [1, (u - 1) * B - 1, A + w * B**2 - u * B * (1 + B), -A * B - w * B**2 * (1 + B)]


def exact(model, fluid, T, P):
    """(Gibbs energy, molar density) of each root with v > b, densest first; and the function P(density)."""
    T, P = mp.mpf(float(T)), mp.mpf(float(P))
    d1, d2, omega_a, omega_b = constants(model)
    Tr, omega = T / fluid.Tc, mp.mpf(fluid.omega)
    c0, c1, c2 = map(mp.mpf, ("0.37464", "1.54226", "-0.26992") if model == "pr" else ("0.480", "1.574", "-0.176"))
    soave = (1 + (c0 + c1 * omega + c2 * omega**2) * (1 - mp.sqrt(Tr))) ** 2
    a = omega_a * (R * fluid.Tc) ** 2 / fluid.Pc * {"rk": 1 / mp.sqrt(Tr), "vdw": 1}.get(model, soave)
    b = omega_b * R * fluid.Tc / fluid.Pc
    A, B = a * P / (R * T) ** 2, b * P / (R * T)
    _, c2, c1, c0 = polynomial(A, B, d1, d2)
    with mp.workdps(120):  # Cardano in complex arithmetic, with digits to spare for its cancellation
        p, q = c1 - c2**2 / 3, 2 * c2**3 / 27 - c1 * c2 / 3 + c0
        u = mp.cbrt(mp.mpc(-q / 2) + mp.sqrt(mp.mpc(q**2 / 4 + p**3 / 27))) or mp.mpf("1e-60")
        roots = [u * turn - p / (3 * u * turn) - c2 / 3 for turn in mp.unitroots(3)]
    found = []
    for Z in sorted(root.real for root in roots if abs(root.imag) < 1e-50 and root.real > B):
        attraction = A / Z if model == "vdw" else A / (B * (d1 - d2)) * mp.log((Z + d1 * B) / (Z + d2 * B))
        found.append((Z - mp.log(Z - B) - attraction, P / (Z * R * T)))
    return found, lambda rho: R * T / (1 / rho - b) - a / ((1 / rho + d1 * b) * (1 / rho + d2 * b))


def assert_root(density, expected, pressure, T, P):
    """1e-12 in density; or, only where that is ill-conditioned, 1e-14 in pressure or, if larger, in rho R T."""
    if abs(density / expected - 1) > 1e-12:
        assert abs(mp.diff(pressure, expected) * expected / P) < 1e-2
        assert abs(pressure(mp.mpf(float(density))) / P - 1) < 1e-14 * max(1, expected * R * T / P)


@pytest.mark.parametrize("model", CUBICS)
def test_sweep_of_fluids_and_states(model):
    names = [entry["name"] for entry in catalogue.index() if "critical_temperature_K" in entry]
    for seed, name in enumerate(names):
        eos = fasteos.load(name, model)
        T, P = states((0.2 * eos.fluid.Tc, (1.05, 5)[seed % 2] * eos.fluid.Tc), (1e-3, 1e9), 24, seed)
        stable, liquid, vapor = (eos.molar_density(T, P, phase) for phase in ("stable", "liquid", "vapor"))
        for row in range(T.size):
            roots, pressure = exact(model, eos.fluid, T[row], P[row])
            assert_root(stable[row], min(roots)[1], pressure, T[row], P[row])
            if len(roots) == 3:
                assert_root(liquid[row], roots[0][1], pressure, T[row], P[row])
                assert_root(vapor[row], roots[-1][1], pressure, T[row], P[row])
            else:
                assert np.isnan([liquid[row], vapor[row]]).sum() == (T[row] < eos.fluid.Tc)


@pytest.mark.parametrize("model", CUBICS)
def test_beside_double_and_triple_roots(model):
    eos = fasteos.load("CO2", model)
    fluid, middle = eos.fluid, eos.critical_point.molar_density
    for Tr in (0.9, 0.97, 0.999, 0.99999):
        _, pressure = exact(model, fluid, Tr * fluid.Tc, 1e6)
        for phase, bracket, side in (("vapor", (0.05 * middle, middle), -1), ("liquid", (middle, 2.5 * middle), 1)):
            spinodal = pressure(
                mp.findroot(
                    lambda rho, f=pressure: mp.diff(f, rho), bracket, solver="anderson", maxsteps=400, verify=False
                )
            )
            for distance in (1e-5, 1e-8, 1e-11) if spinodal > 0 else ():
                P, beyond = (float(spinodal * (1 + sign * side * distance)) for sign in (1, -1))
                roots, _ = exact(model, fluid, Tr * fluid.Tc, P)
                assert_root(eos.molar_density(Tr * fluid.Tc, P), min(roots)[1], pressure, Tr * fluid.Tc, P)
                assert_root(
                    eos.molar_density(Tr * fluid.Tc, P, phase),
                    roots[0 if side > 0 else -1][1],
                    pressure,
                    Tr * fluid.Tc,
                    P,
                )
                assert eos.solve(Tr * fluid.Tc, beyond, phase=phase).status == Status.NO_ROOT
    for dT in (0, 1e-15, -1e-15, 1e-12, -1e-12, 1e-9, -1e-9):
        for dP in (0, 1e-15, -1e-15, 1e-12, -1e-9):
            T, P = fluid.Tc * (1 + dT), fluid.Pc * (1 + dP)
            roots, pressure = exact(model, fluid, T, P)
            assert_root(eos.molar_density(T, P), min(roots)[1], pressure, T, P)


@pytest.mark.parametrize("model", CUBICS)
def test_saturation_has_equal_gibbs_energies_and_divides_the_phases(model):
    eos = fasteos.load("propane", model)
    for T in eos.fluid.Tc * np.array([0.25, 0.5, 0.8, 0.99, 0.9999]):
        P, liquid, vapor = eos.saturation(T)
        (liquid_gibbs, exact_liquid), _, (vapor_gibbs, exact_vapor) = exact(model, eos.fluid, T, P)[0]
        assert abs(liquid_gibbs - vapor_gibbs) < 1e-12
        assert np.array([liquid, vapor]) / eos.fluid.molar_mass == pytest.approx(
            [float(exact_liquid), float(exact_vapor)], rel=1e-10
        )
        assert eos.solve(T, P * np.array([1 - 1e-10, 1 + 1e-10])).phase.tolist() == [Phase.VAPOR, Phase.LIQUID]


@pytest.mark.parametrize(
    ("model", "Tc", "Pc", "omega", "T", "P", "expected", "phase"),
    [
        ("pr", 512.5, 8084000.0, 0.5658, 300.0, 101325.0, 20927.5380518095, Phase.LIQUID),
        ("pr", 33.145, 1296400.0, -0.219, 300.0, 101325.0, 40.6107221800491, Phase.VAPOR),
        ("rk", 190.564, 4599000.0, None, 393.0, 67000000.0, 15432.3921424949, Phase.SUPERCRITICAL),
        ("pr", 419.29, 4005100.0, 0.192, 88.0, 0.001, 14172.1183192613, Phase.LIQUID),
    ],
    ids=["methanol-three-roots", "hydrogen-one-admissible-root", "methane-supercritical", "butene-tiny-z"],
)
def test_hard_cases(model, Tc, Pc, omega, T, P, expected, phase):
    result = fasteos.load(Fluid("x", Tc, Pc, omega, 0.03), model).solve(T, P, ["molar_density"])
    assert result["molar_density"] == pytest.approx(expected, rel=1e-12)
    assert (result.phase, result.status) == (phase, Status.OK)


def test_volume_shift_moves_volumes_and_enthalpy_only():
    T, P = states((230, 500), (1e4, 1e8), 500)
    plain, shifted = (fasteos.load("CO2", "pr", volume_shift=each) for each in (None, -2e-6))
    before, after = (eos.solve(T, P, ["molar_density", "enthalpy", "entropy", "cp"]) for eos in (plain, shifted))
    assert 1 / after["molar_density"] == pytest.approx(1 / before["molar_density"] + 2e-6, rel=1e-13)
    assert after["enthalpy"] == pytest.approx(before["enthalpy"] + 2e-6 * P / plain.fluid.molar_mass, rel=1e-11)
    for name in ("entropy", "cp"):
        assert after[name] == pytest.approx(before[name], rel=1e-11)
    assert shifted.saturation(280.0).pressure == pytest.approx(plain.saturation(280.0).pressure, rel=1e-11)


def test_peng_robinson_agrees_with_coolprop():
    T, P = states((230, 600), (1e4, 5e7), 2000)
    assert fasteos.density(T, P, "CO2", "pr") == pytest.approx(PropsSI("D", "T", T, "P", P, "PR::CO2"), rel=1e-9)


@pytest.mark.parametrize("model", ["pr", "srk", "rk", "vdw"])
def test_a_liquid_below_its_triple_point_is_flagged(model):
    found = fasteos.load("CO2", model).solve([193.15, 193.15, 216.6], [50e5, 1e4, 50e5])
    assert list(found.status) == [fasteos.Status.EXTRAPOLATED, fasteos.Status.OK, fasteos.Status.OK]
    assert "freezes" in found.reason(0)
