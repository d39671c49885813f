"""The catalogue of measured liquids, and the Tait equation."""

import numpy as np
import polars as pl
import pytest
from chemicals import miscdata

import fasteos
from fasteos import Status
from fasteos.catalogue import compounds
from support import ROOT

CORPUS = ROOT.parent / "shared" / "compounds" / "densities.parquet"


@pytest.mark.parametrize("name", ["DMSO", "dimethyl sulphoxide", "67-68-5", "IAZDPXIOMUYVGZ-UHFFFAOYSA-N"])
def test_one_compound_by_every_kind_of_name(name):
    assert fasteos.load(name).fluid.cas == "67-68-5"


def test_earlier_names_keep_their_fluid_and_their_model():
    for name, model in (
        ("ethanol", "reference"),
        ("1-butanol", "gma"),
        ("2-butyne", "regularity"),
        ("MEG-30%", "incompressible"),
    ):
        assert fasteos.load(name).name == model
    assert fasteos.load("LFQSCWFLJHTTHZ-UHFFFAOYSA-N").fluid.name == "Ethanol"


def test_every_compound_loads_by_its_own_name():
    for key, (name, *_) in compounds.index().items():
        entry = compounds.entry(key)
        assert fasteos.find_fluid(name).name == entry["name"]
        for stored in entry["sets"].values():
            assert "doi:" in stored[0]["source"] and stored[0]["range"]["temperature_K"][0] > 0


def test_against_the_crc_handbook():
    """Its densities are at 20 or 25 degC, and its table here does not say which."""
    table, misses = miscdata.CRC_organic_data, []
    for fluid in (each["fluid"] for key in compounds.index() if "default" in (each := compounds.entry(key))):
        if fluid.get("cas") in table.index and np.isfinite(density := table.rho[fluid["cas"]]):
            found = fasteos.load(fluid["name"]).solve([293.15, 298.15], 101325.0)
            misses += [abs(found.density / density - 1).min()] * bool((found.status == Status.OK).all())
    assert len(misses) > 300 and np.median(misses) < 1e-3 and np.quantile(misses, 0.9) < 0.01


def test_the_error_on_papers_left_out():
    entries = [compounds.entry(key) for key in compounds.index()]
    stated = [each["sets"][each.get("default", "tait")][0]["statistics"] for each in entries if each["sets"]]
    errors = [each[key] for each in stated if (key := "left_out_above_1_MPa_aad_percent") in each]
    assert len(errors) > 70 and np.median(errors) <= 0.1


@pytest.mark.parametrize(
    ("name", "T", "P"),
    [
        ("isopropanol", 360, 1e5),
        ("DMSO", 288, 1e5),
        ("hexadecane", 300, 2e8),
        ("acetonitrile", 300, 5e7),
        ("DMF", 500, 1e7),
    ],
)
def test_boiling_freezing_and_unmeasured_rows_are_not_ok(name, T, P):
    for model in ("tait", "gma", "regularity"):
        assert not fasteos.parameter_sets(name, model) or fasteos.load(name, model).solve(T, P).status != Status.OK


@pytest.mark.skipif(not CORPUS.exists(), reason="the measurements are not in this repository")
def test_no_measured_gas_is_an_ok_liquid():
    gases = pl.read_parquet(CORPUS).filter(pl.col("phase") == "gas", pl.col("suspect").is_null())
    for (key,), rows in gases.partition_by("InChIKey", as_dict=True).items():
        if compounds.entry(key).get("sets"):
            found = fasteos.load(key, "tait").solve(rows["T_K"], rows["P_Pa"])
            assert not ((found.status == Status.OK) & (found.density > 1.5 * rows["density_kg_m3"].to_numpy())).any(), (
                key
            )


def test_a_shipped_fluids_measured_sets_freeze_under_pressure():
    """1-Decanol melts at 280 K at 1 atm, and some 10 K higher at 60 MPa."""
    for model in ("tait", "gma"):
        found = fasteos.load("1-decanol", model, "thermoml").solve([284.0, 284.0, 330.0], [1e5, 5.9e7, 5.9e7])
        assert found.status.tolist() == [Status.OK, Status.EXTRAPOLATED, Status.OK]


def test_all_liquids_of_the_regularity_paper_have_both_equations():
    import published

    for name in (*published.REGULARITY_RANGES, *published.REGULARITY_REFUSALS, "eicosane"):
        assert fasteos.parameter_sets(name, "gma") and fasteos.parameter_sets(name, "regularity"), name
    assert fasteos.density(292.15, 101325.0, "tetramethylsilane") == pytest.approx(648.19, rel=0.012)  # CRC Handbook


def test_tait_recovers_its_constants_with_true_standard_errors():
    T, P = (each.ravel() for each in np.meshgrid(np.linspace(280, 360, 9), np.linspace(1e5, 1e8, 9)))
    B = 1.1e8 * np.exp(-0.008 * (T - 298.15))
    density = (860 - 0.9 * (T - 298.15)) / (1 - 0.085 * np.log((B + P) / (B + 1e5)))
    exact = fasteos.fit(T, P, density, "tait").parameters.values
    assert [exact[key] for key in ("c0", "c1", "C", "b1")] == pytest.approx([860, -0.9, 0.085, -0.008], rel=1e-8)
    random = np.random.default_rng(0)
    fits = [fasteos.fit(T, P, density * (1 + 1e-4 * random.standard_normal(T.size)), "tait") for _ in range(40)]
    for key in ("c0", "C"):
        scatter = np.std([each.parameters.values[key] for each in fits])
        assert np.mean([each.standard_errors[key] for each in fits[:5]]) == pytest.approx(scatter, rel=0.3)
    np.testing.assert_allclose(fits[0].residuals, fits[0].model.density(T, P) - fits[0].data.density, atol=1e-9)


def test_tait_at_one_pressure_claims_no_other():
    T = np.linspace(280, 350, 8)
    model = fasteos.fit(T, 101325.0, fasteos.density(T, 101325.0, "toluene"), "tait", "toluene").model
    assert model.density(300, 1e5) == pytest.approx(fasteos.density(300, 1e5, "toluene"), rel=1e-4)
    assert model.solve(300, [1e5, 1e7]).status.tolist() == [Status.OK, Status.EXTRAPOLATED]
    assert "compressibility" not in model.properties
