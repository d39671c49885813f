"""Comparisons over many fluids, with other quantities and with contenders of every kind."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos


@pytest.fixture
def rows(tmp_path, monkeypatch):
    """Five papers on each of two liquids, from CoolProp. Row 7 is 4 % off, and the last two rows are of other kinds."""
    monkeypatch.chdir(tmp_path)
    random, parts = np.random.default_rng(0), []
    for fluid in ("Toluene", "n-Hexane"):
        T, P = random.uniform(285, 350, 200), random.uniform(1e6, 3e7, 200)
        parts.append(
            pl.DataFrame({"fluid": fluid, "T_K": T, "P_Pa": P, "density_kg_m3": PropsSI("D", "T", T, "P", P, fluid)})
        )
    parts.append(
        pl.DataFrame([("CO2", 300.0, 1e5, 1.773), ("unobtainium", 300.0, 1e5, 1.0)], parts[0].schema, orient="row")
    )
    frame = pl.concat(parts).with_columns(DOI=pl.format("10.1/{}", pl.int_range(pl.len()) % 5))
    frame[6, "density_kg_m3"] *= 1.04
    frame.write_csv("data.csv")
    return frame


def test_many_fluids_in_one_file(cli, rows):
    line = (
        "compare data.csv --fluid-col fluid --models reference,pr,tait --fit gma,tait --group-col DOI -o rows.parquet"
    )
    result = cli(f"{line} --json")
    found, written = json.loads(result.stdout), pl.read_parquet("rows.parquet")
    assert "unobtainium" in result.stderr and found["suspect_rows"] == [7] and written["suspect"].sum() == 1
    states = rows[:-1].rows()
    expected = np.array([fasteos.density(T, P, fluid, "pr") / density - 1 for fluid, T, P, density, _ in states]) * 100
    np.testing.assert_allclose(written["deviation_percent_pr"], expected, atol=1e-10)
    ranked = {(each["model"], each["set"]): each for each in found["models"]}
    cubic = ranked["pr", "default"]
    figures = [abs(expected).mean(), expected.mean(), np.sqrt(np.mean(expected**2)), abs(expected).max()]
    assert [cubic[f"{key}_percent"] for key in ("aad", "bias", "rms", "max")] == pytest.approx(figures)
    common = written.drop_nulls()
    assert cubic["common_rows"] == common.height
    assert cubic["common_aad_percent"] == pytest.approx(common["deviation_percent_pr"].abs().mean())
    assert ranked["gma", "fit, left out"]["aad_percent"] < 0.1 and ranked["tait", "thermoml"]["fitted_percent"] == 0
    assert {each["region"]: each["rows"] for each in found["by_region"]} == {"liquid": 400, "vapor": 1}
    assert {each["fluid"] for each in found["by_fluid"]} == {"Toluene", "n-Hexane", "CarbonDioxide"}
    assert "Every model misses row 7" in cli(f"{line} --plot ranking.png").stdout and Path("ranking.png").exists()


def test_a_fit_never_sees_the_group_that_it_is_scored_on(rows):
    T, P = rows[7:200, 1:3].to_numpy().T
    groups = np.arange(T.size) % 5
    density = fasteos.density(T, P, "toluene") * np.where(groups == 0, 1.002, 1)
    (deviations,) = fasteos.compare("toluene", T, P, density, models=[], fit=["tait"], groups=groups).deviations
    assert np.nanmean(deviations[groups == 0]) == pytest.approx(-0.002, abs=5e-5)


@pytest.mark.parametrize(
    ("quantity", "key"), [("cp", "C"), ("sound_speed", "A"), ("vapor_pressure", "P"), ("vapor_density", "D")]
)
def test_other_quantities_of_several_fluids(quantity, key):
    T, P = np.array([250.0, 280.0]), None if "vapor" in quantity else 8e6
    found = fasteos.compare(["CO2", "propane"], T, P, models=["pr", "gma"], quantity=quantity)
    state = ("Q", 1) if P is None else ("P", P)
    expected = [
        PropsSI(key, "T", T, *state, f"PR::{each}") / PropsSI(key, "T", T, *state, each) - 1
        for each in ("CO2", "propane")
    ]
    np.testing.assert_allclose(found.deviations[0], np.ravel(expected), atol=2e-3)  # its cubics have other constants
    assert len(found.ranking) == 1 and "gma" in found.failures[0]


def test_contenders_of_every_kind():
    def ideal(T, P, fluid):
        return P * fasteos.find_fluid(fluid).molar_mass / (8.314462618 * T)

    def broken(T, P):
        raise RuntimeError("out of order")

    found = fasteos.compare("argon", [300.0, 400.0], 1e5, models=[broken, ideal, fasteos.load("argon", "srk")])
    assert [each["model"] for each in found.ranking] == ["srk", "ideal"] and "out of order" in found.failures[0]
    assert found.deviations[1] == pytest.approx(PropsSI("Z", "T", [300, 400], "P", 1e5, "argon") - 1, abs=1e-5)
    for kind in ("maps", "deviations", "ranking"):
        assert found.plot(kind=kind).axes
