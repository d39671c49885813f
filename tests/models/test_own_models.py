"""Models that a user writes, outside the package."""

import json
import math
import pickle
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

import fasteos
from fasteos import FasteosError, Phase, Status
from fasteos.cli import main

REDLICH_KWONG = """
import numpy as np
import fasteos

@fasteos.register
class Mine(fasteos.HelmholtzModel):
    name = "my-rk"
    defaults = {"attraction": 1.0}

    def max_molar_density(self):
        return 3 * self.fluid.Pc / ((2 ** (1 / 3) - 1) * self.gas_constant * self.fluid.Tc)

    def residual_energy(self, T, molar_density):
        packing = molar_density / self.max_molar_density()
        attraction = self.values["attraction"] * (self.fluid.Tc / T) ** 1.5 / (3 * (2 ** (1 / 3) - 1) ** 2)
        return -np.log(1 - packing) - attraction * np.log(1 + packing)
"""
SYRUP = """
import numpy as np
import fasteos

@fasteos.register
class Syrup(fasteos.DensityModel):
    name = "syrup-law"
    fluids = ("syrup",)
    inputs = {"concentration": (0.0, 0.6)}
    ranges = {"T": (270.0, 370.0), "P": (1e4, 1e8)}
    defaults = {"slope": 400.0}

    def mass_density(self, T, P, concentration):
        return (1000 + self.values["slope"] * concentration) * np.exp(4e-10 * P - 3e-4 * (T - 293.15))
"""


def syrup(T, P, concentration, slope=400):
    return (1000 + slope * concentration) * np.exp(4e-10 * P - 3e-4 * (T - 293.15))


@pytest.fixture(autouse=True)
def plugins(tmp_path, monkeypatch):
    """Each test starts and ends with no model registered."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("fasteos.registry._registered", {})
    monkeypatch.setattr("fasteos.registry._plugins", {})
    for name, text in (("rk.py", REDLICH_KWONG), ("syrup.py", SYRUP)):
        (tmp_path / name).write_text(text)
        fasteos.load_plugin(name)


def command(line, code=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def states(fluid, count=20_000):
    random, (Tc, Pc) = np.random.default_rng(0), fasteos.find_fluid(fluid).require("Tc", "Pc")
    return Tc * random.uniform(0.5, 3, count), Pc * 10 ** random.uniform(-3, 1.3, count)


@pytest.mark.parametrize("fluid", ["CO2", "methane", "water", "decane"])
def test_redlich_kwong_by_its_energy_equals_the_kernel(fluid):
    mine, shipped, (T, P) = fasteos.load(fluid, "my-rk"), fasteos.load(fluid, "rk"), states(fluid)
    ours, theirs = (each.solve(T, P, "cp,enthalpy,fugacity_coefficient,second_virial") for each in (mine, shipped))
    for name in ("density", "cp", "fugacity_coefficient", "second_virial"):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-10)
    assert (ours.phase == theirs.phase).all() and (ours.status == theirs.status).all()
    h = np.random.default_rng(1).permutation(theirs["enthalpy"])
    ours, theirs = (each.flash(P=P, enthalpy=h) for each in (mine, shipped))
    kept = theirs.status == Status.OK
    assert (theirs.phase[kept] == Phase.TWO_PHASE).sum() > 500
    for name in ("T", "density"):
        np.testing.assert_allclose(ours[name][kept], theirs[name][kept], rtol=1e-10)


def test_editing_the_file_changes_the_result(tmp_path):
    line = [
        sys.executable,
        "-m",
        "fasteos",
        *["point", "CO2", "300K", "100bar", "--model", "my-rk", "--plugin", "rk.py", "--json"],
    ]
    densities = []
    for text in (
        REDLICH_KWONG,
        REDLICH_KWONG.replace("** 1.5", "** 1.6"),
        REDLICH_KWONG.replace("1 + pack", "1 + 0.9 * pack"),
    ):
        (tmp_path / "rk.py").write_text(text)
        densities.append(json.loads(subprocess.run(line, capture_output=True, check=True).stdout)["density_kg_m3"])
        fasteos.load_plugin("rk.py")
        assert fasteos.density(300, 1e7, "CO2", "my-rk") == densities[-1]
    assert len(set(densities)) == 3


def test_it_has_saturation_tables_and_comparisons(tmp_path):
    mine, shipped = fasteos.load("CO2", "my-rk"), fasteos.load("CO2", "rk")
    T = np.linspace(220, 304, 30)
    np.testing.assert_allclose(list(mine.saturation(T)), list(shipped.saturation(T)), rtol=1e-9)
    fasteos.Table.build(mine, (250, 350), (1e5, 1e7), 1e-5).save("mine.table")
    assert fasteos.Table.open("mine.table").density(300, 5e6) == pytest.approx(shipped.density(300, 5e6), rel=1e-5)
    errors = {each["model"]: each["aad_percent"] for each in fasteos.compare("CO2").ranking}
    assert errors["my-rk"] == pytest.approx(errors["rk"])
    assert pickle.loads(pickle.dumps(mine)).density(300, 1e7) == mine.density(300, 1e7)
    (tmp_path / "rk.py").write_text(REDLICH_KWONG.replace("** 1.5", "** 1.6"))
    assert "other formulas" in command("table info mine.table --plugin rk.py", 1).output


def test_fit_adjusts_its_parameters():
    T, P = np.meshgrid(np.linspace(230, 500, 8), np.geomspace(1e5, 3e7, 8))
    density = fasteos.load("CO2", "my-rk", attraction=1.04).density(T, P)
    fit = fasteos.fit(T, P, density, "my-rk", "CO2")
    assert fit.parameters.values["attraction"] == pytest.approx(1.04, rel=1e-8)
    fit.save("fit.json")
    np.testing.assert_allclose(fasteos.load(params="fit.json").density(T, P), density, rtol=1e-6)
    assert fasteos.fit_reference("CO2", "my-rk").statistics["aad_percent"] < 15


def test_a_helmholtz_model_with_an_input_of_its_own():
    @fasteos.register
    class Waals(fasteos.HelmholtzModel):
        name = "waals"
        inputs = {"strength": (0.5, 1.5)}

        def max_molar_density(self, strength):
            return 8 * self.fluid.Pc / (self.gas_constant * self.fluid.Tc)

        def residual_energy(self, T, molar_density, strength):
            packing = molar_density / self.max_molar_density(strength)
            return -np.log1p(-packing) - strength * 27 / 8 * self.fluid.Tc / T * packing

    (T, P), by_row = states("methane"), fasteos.load("methane", "waals")
    for strength, other in (
        (1.0, fasteos.load("methane", "vdw")),
        (0.9, fasteos.load("methane", "waals", strength=0.9)),
    ):
        ours, theirs = by_row.solve(T, P, "cp", strength=np.full(T.size, strength)), other.solve(T, P, "cp")
        np.testing.assert_allclose([ours.density, ours["cp"]], [theirs.density, theirs["cp"]], rtol=1e-9)
    Tc = by_row.fluid.Tc  # where Newton's method is slowest
    T, vdw = Tc * (1 - np.geomspace(1e-6, 0.01, 200)), fasteos.load("methane", "vdw")
    for P in (vdw.saturation(T).pressure * (1 + 1e-9), vdw.saturation(T).pressure * (1 - 1e-9)):
        np.testing.assert_allclose(by_row.density(T, P, strength=1.0), vdw.density(T, P), rtol=1e-7)
    assert "freezes" in by_row.solve(80.0, 1e6, strength=1.0).reason()
    measured = by_row.density(250.0, 1e7, strength=1.1)
    assert by_row.evaluate(T=250.0, P=1e7, density=measured)["strength"] == pytest.approx(1.1)


def test_a_loop_without_an_end_is_refused():
    with pytest.raises(FasteosError, match="no critical point"):
        fasteos.load("CO2", "my-rk", attraction=1000.0)


def test_a_fluid_without_a_loop_has_one_phase():
    @fasteos.register
    class Spheres(fasteos.HelmholtzModel):
        name = "spheres"

        def max_molar_density(self):
            return 1e5

        def residual_energy(self, T, molar_density):
            return -np.log(1 - molar_density / 1e5)

    spheres, P = fasteos.load("argon", "spheres"), np.geomspace(1e3, 1e9, 50)
    np.testing.assert_allclose(spheres.molar_density(300, P), 1 / (1e-5 + spheres.gas_constant * 300 / P), rtol=1e-12)
    with pytest.raises(FasteosError, match="no saturation line"):
        spheres.saturation(100)


def test_a_gibbs_energy_gives_every_property():
    @fasteos.register
    class Ideal(fasteos.GibbsModel):
        name = "ideal"
        ranges = {"T": (100, 1000), "P": (1e3, 1e7)}

        def gibbs_energy(self, T, P):
            return 1000 * T * (1 - np.log(T)) + 300 * T * np.log(P)

    found = fasteos.load("ideal").solve(400, 2e5, "cp,cv,enthalpy,sound_speed,d(T)/d(P)|s,isentropic_exponent")
    expected = [1000, 700, 4e5, math.sqrt(1000 / 700 * 300 * 400), 0.3 * 400 / 2e5, 1000 / 700]
    assert [found.density, *found.properties.values()] == pytest.approx([2e5 / (300 * 400), *expected], rel=1e-13)
    assert pytest.approx(400, rel=1e-13) == fasteos.load("ideal").flash(P=2e5, enthalpy=4e5).T
    assert fasteos.load("ideal").pressure(400, found.density) == pytest.approx(2e5, rel=1e-13)


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        (lambda T: 1000 if T > 300 else 900, "`if`"),
        (lambda T: math.exp(T), "`math`"),
        (lambda T: np.interp(T, [0, 1], [0, 1]), "np.interp"),
        (lambda T: np.arcsinh(T), "np.arcsinh"),
        (lambda T: T.missing, "AttributeError"),
    ],
)
def test_what_cannot_be_traced_is_named(formula, named):
    fasteos.register(type("Bad", (fasteos.DensityModel,), {"name": "bad", "mass_density": lambda _, T, P: formula(T)}))
    with pytest.raises(FasteosError, match=r"test_own_models\.py, line") as raised:
        fasteos.load("bad").density(300.0, 1e5)
    assert named in str(raised.value)


def test_faulty_plugins_are_explained(tmp_path):
    for text, words in (
        ("x = (", "SyntaxError"),
        ("x = 1", "registers no model"),
        (SYRUP.replace("syrup-law", "pr"), "ships"),
    ):
        (tmp_path / "bad.py").write_text(text)
        assert words in command("models --plugin bad.py", 1).output
    assert "Cannot read the plugin" in command("models --plugin none.py", 1).output


def test_an_entry_point_needs_no_option(tmp_path):
    (folder := tmp_path / "syrup-1.dist-info").mkdir()
    (folder / "METADATA").write_text("Metadata-Version: 2.1\nName: syrup\nVersion: 1\n")
    (folder / "entry_points.txt").write_text("[fasteos.models]\nsyrup = syrup:Syrup\n")
    line = [sys.executable, "-m", "fasteos", *["point", "syrup", "300", "1e5", "concentration=0.2", "--json"]]
    found = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    assert found["density_kg_m3"] == pytest.approx(syrup(300, 1e5, 0.2))


@pytest.fixture
def log():
    random = np.random.default_rng(2)
    T, P, share = random.uniform(280, 360, 500), random.uniform(1e5, 1e7, 500), random.uniform(0, 0.6, 500)
    frame = pl.DataFrame({"T [K]": T, "P [Pa]": P, "concentration": share})
    frame.write_csv("log.csv")
    frame.with_columns(pl.Series("density [kg/m3]", syrup(T, P, share, 410))).write_csv("measured.csv")
    return frame


def test_a_liquid_with_a_concentration_works_everywhere(log):
    expected, plugin = syrup(*log.to_numpy().T), "--plugin syrup.py"
    found = json.loads(command(f"point syrup 300K 1bar concentration=0.2 --json {plugin}").stdout)
    assert found["density_kg_m3"] == pytest.approx(syrup(300, 1e5, 0.2), rel=1e-14)
    command(f"run log.csv --fluid syrup -o out.csv {plugin}")
    np.testing.assert_allclose(pl.read_csv("out.csv")["density_kg_m3"], expected, rtol=1e-14)
    command(f"grid --fluid syrup -T 280:300:3 -P 1bar,2bar --axis concentration=0:0.5:4 -o grid.csv {plugin}")
    grid = pl.read_csv("grid.csv")
    assert grid.height == 24
    np.testing.assert_allclose(grid["density_kg_m3"], syrup(*grid[:, :3].to_numpy().T), rtol=1e-14)
    column = log.lazy().select(fasteos.expr("T [K]", "P [Pa]", "syrup", concentration="concentration")).collect()
    np.testing.assert_allclose(column.to_series(), expected, rtol=1e-14)
    command(f"table build --fluid syrup --set concentration=0.2 -T 280:380 -P 1bar:99bar -o syrup.table {plugin}")
    looked_up = fasteos.Table.open("syrup.table").solve([300, 375], 5e6)
    np.testing.assert_allclose(looked_up.density, syrup(np.array([300, 375]), 5e6, 0.2), rtol=1e-6)
    assert looked_up.status.tolist() == [Status.OK, Status.EXTRAPOLATED] and "above 370 K" in looked_up.reason(1)
    (ranked,) = json.loads(command(f"compare measured.csv --fluid syrup --json {plugin}").stdout)["models"]
    assert ranked["aad_percent"] == pytest.approx(100 * np.mean(1 - expected / syrup(*log.to_numpy().T, 410)), rel=1e-3)
    fitted = json.loads(command(f"fit measured.csv --model syrup-law --json {plugin}").stdout)
    assert fitted["constants"]["slope"] == pytest.approx(410)


def test_a_job_resumes_only_with_the_same_formulas(log, tmp_path):
    line = "run log.csv --fluid syrup -o parts/ --chunk-rows 100 --plugin syrup.py"
    command(line)
    whole = pl.read_parquet("parts/*.parquet")
    sorted((tmp_path / "parts").glob("*.parquet"))[-1].unlink()
    command(f"{line} --resume")
    assert pl.read_parquet("parts/*.parquet").equals(whole)
    (tmp_path / "syrup.py").write_text(SYRUP.replace("3e-4", "4e-4"))
    assert "formulas" in command(f"{line} --resume", 1).output


def test_workers_get_the_class_with_their_tasks(log):
    command("run log.csv --fluid syrup -o parts/ --chunk-rows 100 --scheduler local --threads 1 --plugin syrup.py")
    np.testing.assert_allclose(pl.read_parquet("parts/*.parquet")["density_kg_m3"], syrup(*log.to_numpy().T))


def test_the_input_that_is_left_out_is_found(log):
    liquid = fasteos.load("syrup")
    found = liquid.evaluate(T=300, P=1e5, density=[*syrup(300, 1e5, np.array([0, 0.25, 0.6])), 900, np.nan])
    np.testing.assert_allclose(found["concentration"], [0, 0.25, 0.6, np.nan, np.nan], atol=1e-13)
    assert found.status.tolist() == [0, 0, 0, Status.OUT_OF_RANGE, Status.INVALID_INPUT]
    assert found.reason(3) == "no concentration from 0 to 0.6 gives this density"
    with pytest.raises(FasteosError, match="needs concentration"):
        liquid.density(300, 1e5)
    with pytest.raises(FasteosError, match="no formula for cp"):
        liquid.solve(300, 1e5, "cp", concentration=0.1)


@pytest.mark.parametrize("gap", [0.3, 0.01, 1e-4])
def test_two_answers_are_ambiguous_however_close(gap):
    @fasteos.register
    class Peaked(fasteos.DensityModel):
        name = "peaked"
        inputs = {"share": (0, 1)}

        def mass_density(self, T, P, share):
            return 1000 - 100 * (share - 0.41) ** 2

    found = fasteos.load("peaked").evaluate(T=300, P=1e5, density=[1000 - 100 * gap**2, 975, 1000.001])
    assert found.status.tolist() == [Status.AMBIGUOUS, Status.OK, Status.OUT_OF_RANGE]
    assert found["share"][:2] == pytest.approx([0.41 + gap, 0.91])


def test_a_density_inside_a_jump_has_no_answer():
    @fasteos.register
    class Stepped(fasteos.DensityModel):
        name = "stepped"
        inputs = {"share": (0, 1)}

        def mass_density(self, T, P, share):
            return 1000 + 100 * share + np.where(share > 0.3, 50.0, 0.0)

    found = fasteos.load("stepped").evaluate(T=300, P=1e5, density=[1020, 1050, 1090])
    assert found.status.tolist() == [Status.OK, Status.OUT_OF_RANGE, Status.OK]
    np.testing.assert_allclose(found["share"], [0.2, np.nan, 0.4])
