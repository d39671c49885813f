"""Lookup tables. FASTEOS_TABLE_STATES=10000000 runs the full sample."""

import functools
import json
import os
import pickle

import numba
import numpy as np
import pyarrow as pa
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos
from fasteos import FasteosError, Phase, Status, Table
from fasteos.models import MODELS
from fasteos.tables import lookup
from support import EXAMPLES, states

STATES = int(os.environ.get("FASTEOS_TABLE_STATES", 300_000))
RANGES = {
    "CO2": ((230, 600), (1e5, 5e7)),
    "water": ((280, 900), (1e4, 1e8)),
    "nitrogen": ((70, 400), (1e4, 3e7)),
    "R32": ((200, 430), (2e4, 2e7)),
}


@functools.cache
def table(fluid="CO2", tolerance=1e-6):
    return Table.build(fluid, *RANGES[fluid], tolerance)


def assert_within_tolerance(built, T, P):
    ours, exact = built.solve(T, P), built.model.solve(T, P)
    assert np.array_equal(ours.status, exact.status) and np.array_equal(ours.phase, exact.phase)
    np.testing.assert_allclose(ours.density, exact.density, rtol=built.tolerance)


@pytest.mark.parametrize("fluid", RANGES)
@pytest.mark.parametrize("tolerance", [1e-4, 1e-6])
def test_the_tolerance_holds(fluid, tolerance):
    built, random = table(fluid, tolerance), np.random.default_rng(11)
    T, P = states(*RANGES[fluid], STATES, seed=12)
    assert_within_tolerance(built, T, P)
    assert built.uses_solver(T, P).mean() < 2e-3 and built.info["size_bytes"] < 4e6
    assert_within_tolerance(built, T, random.uniform(*RANGES[fluid][1], STATES))
    Tc, Pc, _ = built.model.critical_point
    T = random.uniform(RANGES[fluid][0][0], Tc, STATES // 30)
    line = built.saturation(T).pressure
    T, line = T[line > 1.1 * RANGES[fluid][1][0]], line[line > 1.1 * RANGES[fluid][1][0]]
    for distance in (1e-6, -1e-6, 3e-3, -3e-3, 1e-2, -1e-2):
        assert_within_tolerance(built, T, line * (1 + distance))
    for width in (1e-4, 1e-3, 1e-2):
        x, y = random.normal(0, width, (2, STATES // 5))
        assert_within_tolerance(built, Tc * (1 + x), Pc * (1 + 7 * x + y))
    assert_within_tolerance(built, *np.meshgrid(*(np.linspace(*span, 65) for span in RANGES[fluid])))


def test_ammonia_beside_the_saturation_line():
    result = Table.build("ammonia", (250, 450), (1e5, 2e7)).solve(308.0, 1350770.0, ["molar_density"])
    assert result["molar_density"] == pytest.approx(34516.2498354, rel=1e-6) and result.phase == Phase.LIQUID


@pytest.mark.parametrize("model", MODELS)
def test_any_model_across_its_edges(model):
    fluid, *spans = EXAMPLES[model]
    assert_within_tolerance(Table.build(fasteos.load(fluid, model), *spans, 1e-4), *states(*spans, 50_000))


def test_a_blend_and_a_liquid_under_tension():
    assert_within_tolerance(Table.build("R407C", (220, 400), (1e4, 1e7)), *states((220, 400), (1e4, 1e7), 50_000))
    liquid = Table.build(fasteos.load("krypton", "gma"), (120, 150), (-5e6, 1e7))
    assert_within_tolerance(liquid, np.linspace(120, 150, 99), np.linspace(-5e6, 1e7, 101)[:, None])


def test_properties():
    built = Table.build("water", (280, 700), (1e5, 3e7), 1e-5, ["cp", "enthalpy", "z"])
    T, P = states((280, 700), (1e5, 3e7), 100_000)
    ours, exact = (each.solve(T, P, ["z", "enthalpy", "cp"]) for each in (built, built.model))
    for name in ("z", "cp"):
        np.testing.assert_allclose(ours[name], exact[name], rtol=1e-5)
    assert (abs(ours["enthalpy"] - exact["enthalpy"]) <= 1e-5 * np.maximum(exact["enthalpy"], built.floors[2])).all()
    with pytest.raises(FasteosError, match="built without it"):
        built.solve(300, 1e5, ["cv"])


def test_rows_outside_imposed_phases_and_order():
    built = table()
    assert built.solve([229, 601, 300, 300, np.nan, 300], [1e6, 1e6, 9e4, 6e7, 1e6, -1]).status.tolist() == [
        3,
        3,
        3,
        3,
        2,
        2,
    ]
    assert built.density(280, 4e6, "liquid") == built.model.density(280, 4e6, "liquid") > 800
    assert built.solve(280, 2e7, phase="vapor").status == Status.NO_ROOT
    T, P = states(*RANGES["CO2"], 100_001)
    assert np.array_equal(built.density(T[::-1], P[::-1], threads=3)[::-1], built.density(T, P, threads=1))


def test_refusals():
    with pytest.raises(FasteosError, match="size limit"):
        Table.build("CO2", *RANGES["CO2"], 1e-10, max_size=1e6)
    for spans, message in ((((600, 230), (1e5, 1e6)), "must rise"), (((20, 60), (1e5, 1e6)), "no values")):
        with pytest.raises(FasteosError, match=message):
            Table.build("CO2", *spans)


def test_files(tmp_path):
    path, (T, P) = tmp_path / "co2.table", states(*RANGES["CO2"], 20_000)
    table().save(path)
    for copy in (Table.open(path), pickle.loads(pickle.dumps(table()))):
        assert np.array_equal(copy.density(T, P), table().density(T, P)) and copy.info == table().info
    content = path.read_bytes()
    flipped = [
        content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :] for at in range(0, len(content), len(content) // 40)
    ]
    for damaged in (b"", b"T,P\n", content[:100], content[:-1], content + b"\0", *flipped):
        path.write_bytes(damaged)
        with pytest.raises(FasteosError, match=r"not a fasteos table|truncated or altered"):
            Table.open(path)
    path.write_bytes(content.replace(b'table", "version": 1', b'table", "version": 9'))
    with pytest.raises(FasteosError, match="version 9"):
        Table.open(path)


def test_a_reader_written_from_the_description(tmp_path):
    table().save(tmp_path / "co2.table")
    stored = pa.ipc.open_file(tmp_path / "co2.table").read_all()
    axes, patches = json.loads(stored.schema.metadata[b"fasteos"])["axes"], stored.to_pylist()
    (cold, hot), (low, high) = axes["temperature_K"], axes["pressure_Pa"]
    for T, P in zip(*states((230, 600), (1e5, 5e7), 40), strict=True):
        x = (T - cold) / (hot - cold) * axes["temperature_cells"]
        half_mantissa, exponent = np.frexp(1 + (P - low) / (high - low) * (2 ** axes["octaves"] - 1))
        y = (exponent + 2 * half_mantissa - 2) * axes["cells_per_octave"]
        (patch,) = (
            each for each in patches if 0 <= x - each["x"] < each["width"] and 0 <= y - each["y"] < each["height"]
        )
        u, v = 2 * (x - patch["x"]) / patch["width"] - 1, 2 * (y - patch["y"]) / patch["height"] - 1
        density = np.dot(patch["density_kg_m3"], [u**i * v**j for i in range(6) for j in range(6 - i)])
        assert density == pytest.approx(PropsSI("D", "T", T, "P", P, "CO2"), rel=1e-6)


def test_look_up_from_numba():
    @numba.njit
    def simulate(handle, T, P):
        return [(lookup.density(handle, t, p), lookup.solve(handle, t, p)[2]) for t, p in zip(T, P)]  # noqa: B905

    T, P = states((225, 600), (1e5, 5e7), 30_000)
    P[0] = np.nan
    expected = table().solve(T, P)
    assert table().uses_solver(T, P).any()
    density, status = np.transpose(simulate(table().handle, T, P))
    np.testing.assert_allclose(density, expected.density, rtol=1e-13)
    assert np.array_equal(status, expected.status)
