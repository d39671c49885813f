"""What must hold for every model."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import fasteos
from fasteos import Phase, Status, catalogue
from fasteos.models import MODELS
from oracles import equations
from support import EXAMPLES, states

every_model = pytest.mark.parametrize("model", MODELS)


def example(model, count):
    fluid, temperatures, pressures = EXAMPLES[model]
    return fasteos.load(fluid, model), *states(temperatures, pressures, count)


def as_bytes(result, rows=slice(None)):
    columns = (result.density, result.phase, result.status, *result.properties.values())
    return [np.nan_to_num(np.asarray(column)[rows], nan=-1).tobytes() for column in columns]


@every_model
@pytest.mark.parametrize("phase", ["stable", "liquid"])
def test_same_bits_for_any_threads_chunks_and_order(model, phase):
    eos, T, P = example(model, 70_001)
    T[::97], P[::89] = np.nan, -1.0
    whole = eos.solve(T, P, eos.properties, phase, threads=1)
    assert as_bytes(eos.solve(T, P, eos.properties, phase, threads=3)) == as_bytes(whole)
    order = np.random.default_rng(1).permutation(T.size)
    assert as_bytes(eos.solve(T[order], P[order], eos.properties, phase)) == as_bytes(whole, order)
    for start, size in enumerate((1, 2, 31, 32, 33, 1000, *[1] * 40)):
        rows = slice(start * 7, start * 7 + size)
        assert as_bytes(eos.solve(T[rows], P[rows], eos.properties, phase)) == as_bytes(whole, rows)
    assert np.array_equal(eos.density(T, P, phase), whole.density, equal_nan=True)


@every_model
def test_bad_rows_are_flagged_alone(model):
    eos, T, P = example(model, 64)
    good = eos.solve(T, P)
    T[:5], P[5:8] = [np.nan, np.inf, -np.inf, 0, -5], [np.nan, np.inf, -np.inf]
    result = eos.solve(T, P, eos.properties)
    assert (result.status[:8] == Status.INVALID_INPUT).all() and (result.phase[:8] == Phase.UNKNOWN).all()
    assert all(np.isnan(column[:8]).all() for column in (result.density, *result.properties.values()))
    assert as_bytes(result, slice(8, None))[:3] == as_bytes(good, slice(8, None))
    assert (eos.solve(T[:5], 1e5).status == Status.INVALID_INPUT).all()
    assert eos.density([], []).shape == (0,) and eos.density(T[:1], P[:1]).shape == (1,)
    assert eos.liquid_only or (eos.solve(T[10], [0.0, -1.0]).status == Status.INVALID_INPUT).all()


@every_model
def test_a_value_always_solves_the_equation_however_absurd_the_state(model):
    eos, T, P = example(model, 5000)
    random = np.random.default_rng(2)
    T = np.concatenate([T, 10 ** random.uniform(-4, 8, 5000), 10 ** random.uniform(-320, 308, 500), T])
    P = np.concatenate([P, 10 ** random.uniform(-20, 14, 5000), 10 ** random.uniform(-320, 308, 5500)])
    if model == "lee-kesler":  # its pressure is itself found by iteration, for ordinary states only
        T, P = T[:5000], P[:5000]
    for phase in ("stable", "liquid", "vapor"):
        result = eos.solve(T, P, ["bulk_modulus"], phase)
        solved = result.status <= Status.EXTRAPOLATED
        assert (np.isfinite(result.density) == solved).all() and ((result.phase > 0) == solved).all()
        assert Status.NOT_CONVERGED not in result.status[:5000]
        miss = abs(eos.pressure(T[solved], result.density[solved]) - P[solved])
        assert (miss <= 1e-9 * np.maximum(result["bulk_modulus"][solved], P[solved])).all()
        assert (result["bulk_modulus"][solved] > 0).all()


@pytest.mark.parametrize("model", equations.Z)
def test_pressure_is_the_printed_equation(model):
    eos, T, P = example(model, 2000)
    density = eos.molar_density(T, P)
    T, density = T[np.isfinite(density)], 1.01 * density[np.isfinite(density)]
    Z = eos.pressure(T, density * eos.fluid.molar_mass) / (density * eos.gas_constant * T)
    assert pytest.approx(equations.Z[model](eos.parameters, T, density), abs=1e-10, rel=1e-10) == Z


@every_model
def test_properties_are_the_derivatives_of_density_and_gibbs_energy(model):
    eos, T, P = example(model, 400)
    step = 1e-5
    centre = eos.solve(T, P, eos.properties)
    hot, cold, high, low = (
        eos.solve(T * (1 + a), P * (1 + b), eos.properties)
        for a, b in ((step, 0), (-step, 0), (0, 10 * step), (0, -10 * step))
    )
    rows = np.all(
        [(each.status == Status.OK) & (each.phase == centre.phase) for each in (hot, cold, high, low)], axis=0
    ) & (P > 1e5)
    assert rows.sum() > 20

    def by_T(name):
        return (hot[name] - cold[name]) / (2 * step * T)

    def by_P(name):
        return (high[name] - low[name]) / (20 * step * P)

    rho = centre.density
    checks = {"drho_dt": by_T("density"), "drho_dp": by_P("density"), "expansivity": -by_T("density") / rho}
    checks |= {"compressibility": by_P("density") / rho, "bulk_modulus": rho / by_P("density")}
    if "cp" in eos.properties:
        R, cp = eos.gas_constant / eos.fluid.molar_mass, by_T("enthalpy")
        cv = cp - T * checks["expansivity"] ** 2 / (rho * checks["compressibility"])
        checks |= {"cp": cp, "cv": cv, "entropy": -by_T("gibbs"), "z": by_P("gibbs") * P / (R * T)}
        checks |= {"enthalpy": centre["gibbs"] + T * centre["entropy"], "internal_energy": centre["enthalpy"] - P / rho}
        checks |= {"sound_speed": np.sqrt(abs(cp / cv / checks["drho_dp"])), "joule_thomson": -by_P("enthalpy") / cp}
        with np.errstate(invalid="ignore"):
            slope = np.log(high["fugacity_coefficient"] / low["fugacity_coefficient"]) / (20 * step)
        assert slope[rows] == pytest.approx(centre["z"][rows] - 1, abs=1e-6)
    for name, expected in checks.items():
        assert centre[name][rows] == pytest.approx(
            expected[rows], rel=3e-5, abs=1e-7 * np.median(abs(expected[rows]))
        ), name


@pytest.mark.parametrize("model", sorted(set(MODELS) - {"gma", "regularity", "parsafar"}))
def test_ideal_gas_limit(model):
    eos = fasteos.load(EXAMPLES[model][0], model)
    result = eos.solve(400.0, 10.0, ["z", "second_virial", "fugacity_coefficient", "cp", "enthalpy"])
    assert result["z"] - 1 == pytest.approx(result["second_virial"] * result.density, rel=1e-4)
    assert result["fugacity_coefficient"] == pytest.approx(result["z"], abs=1e-11)
    parts = eos.fluid.composition or {eos.fluid.name: 1.0}
    pure = [(x, fasteos.load(name)) for name, x in parts.items()]
    for name in ("cp", "enthalpy"):
        molar = sum(x * each.fluid.molar_mass * each.solve(400.0, 10.0, name)[name] for x, each in pure)
        assert result[name] * eos.fluid.molar_mass == pytest.approx(molar, rel=3e-4)


def test_isothermal_change_is_the_difference_of_properties():
    eos = fasteos.load("CO2")
    first, last = (eos.solve(400.0, P, ["entropy", "enthalpy", "gibbs"]) for P in (1e5, 5e7))
    expected = [last[name] - first[name] for name in first.properties]
    assert eos.isothermal_change(400.0, first.density, last.density) == pytest.approx(expected, rel=1e-10)


def test_models_pickle_and_work_under_spawn():
    examples = [example(model, 50) for model in MODELS]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        remote = [pool.submit(eos.density, T, P) for eos, T, P in examples]
        for (eos, T, P), future in zip(examples, remote, strict=True):
            assert np.array_equal(future.result(), eos.density(T, P), equal_nan=True)
            assert pickle.loads(pickle.dumps(eos)).parameters == eos.parameters


def test_every_shipped_set_loads_and_has_a_value_in_its_range():
    count = 0
    for entry in catalogue.index():
        for parameters in (each for model in MODELS for each in fasteos.parameter_sets(entry["name"], model)):
            eos, stated, count = fasteos.load(params=parameters, molar_mass=0.05), parameters.range, count + 1
            T, P = (
                np.linspace(*stated.get("temperature_K", (200, 600)), 9),
                np.linspace(*stated.get("pressure_Pa", (1e5, 1e7)), 9),
            )
            assert np.isfinite(eos.equation.roots(T[:, None], P, 0)).any(), eos
            assert parameters.origin and parameters.source, eos
            assert "fitted" not in parameters.origin or parameters.statistics["aad_percent"] < 2, eos
    assert count > 1500
