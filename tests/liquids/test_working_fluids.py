"""The working fluids as users meet them: names, flags, files and the densimeter's question."""

import json
from pathlib import Path

import gsw
import numpy as np
import polars as pl
import pytest

import fasteos
from fasteos import FasteosError, Status

CAST = """* Sea-Bird SBE 9 Data File:
# name 0 = prDM: Pressure, Digiquartz [db]
# name 1 = t090C: Temperature [ITS-90, deg C]
# name 2 = c0S/m: Conductivity [S/m]
# name 3 = potemp090C: Potential Temperature [ITS-90, deg C]
# name 4 = sal00: Salinity, Practical [PSU]
# bad_flag = -9.990e-29
*END*
      5.000    18.2000   4.700000    18.1991    35.6000
   2000.000     3.5000   3.300000     3.3400    34.9500
   2001.000     3.5000   3.300000     3.3400 -9.990e-29
"""


def test_every_listed_fluid_loads_and_solves_the_middle_of_its_range():
    for name in set(fasteos.list_fluids()) - {
        *fasteos.list_fluids("pure"),
        *fasteos.list_fluids("blend"),
        *fasteos.list_fluids("compound"),
    }:
        model = fasteos.load(name)
        inputs = {each[0].name: np.mean(model.span(each[0].name)) for each in model.open_inputs}
        low, high = model.span("T")
        assert 0.1 < model.density(0.2 * low + 0.8 * high, 2e5, **inputs) < 12_000, name


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        ("meg-30%", "INCOMP::MEG-30%"),
        ("INCOMP::MEG[0.3]", "INCOMP::MEG-30%"),
        ("Therminol 66", "INCOMP::T66"),
        ("INCOMP::Water", "INCOMP::Water"),
        ("Sea water", "seawater"),
        ("caustic soda 50%", "NaOH(aq)-50%"),
        ("sulphuric acid (aq)", "H2SO4(aq)"),
        ("Jet Fuel", "jet fuel"),
        ("water", "Water"),
        ("HC40", "R40"),
    ],
)
def test_names(spelling, name):
    assert fasteos.load(spelling).fluid.name == name


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fasteos.load("MEA-30%"), "not the amine"),
        (lambda: fasteos.load("sulfuric acid"), r"H2SO4\(aq\)"),
        (lambda: fasteos.compare("seawater"), "no reference equation"),
        (lambda: fasteos.load("T66-30%"), "one composition"),
        (lambda: fasteos.load("glycol 30%"), "by mass"),
        (lambda: fasteos.density(300, 1e5, "diesel"), "base_density or api_gravity"),
        (lambda: fasteos.density(300, 1e5, "INCOMP::AEG", mass_fraction=0.3), "volume_fraction"),
        (lambda: fasteos.density(300, 1e5, "MEG-30%", mass_fraction=0.3), "already has"),
        (lambda: fasteos.density(300, 1e5, "humid air", relative_humidity=0.3, dew_point=280), "only one"),
        (lambda: fasteos.load("INCOMP::MEG", mass_fraction=30), "30%"),
        (lambda: fasteos.load("diesel", base="25C"), "60F, 15C or 20C"),
        (lambda: fasteos.load("water", "if97", reference_state="IIR"), "own zero"),
        (lambda: fasteos.load("MEG-30%").solve(300, 1e5, "sound_speed"), "does not depend on pressure"),
        (lambda: fasteos.load("MEG-30%").solve(300, 1e5, "z"), "no molar mass"),
        (lambda: fasteos.load("diesel").solve(300, 1e5, "mass", base_density=830), "observed_volume"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(FasteosError, match=words):
        call()


@pytest.mark.parametrize(
    ("fluid", "T", "P", "inputs", "words"),
    [
        ("MEG-30%", 250, 1e5, {}, "frozen"),
        ("MEG-30%", 360, 2e4, {}, "boiling"),
        ("MEG-80%", 300, 1e5, {}, "highest mass fraction"),
        ("INCOMP::T66", 650, 5e4, {}, "boiling"),
        ("INCOMP::HFE", 300, 1e6, {}, "HFE2"),
        ("INCOMP::MMG", 255, 1e5, {"mass_fraction": 0.29}, "unphysical"),
        ("INCOMP::ZM", 390, 1e6, {"volume_fraction": 0.1}, "too light"),
        ("seawater", 270, 101325, {"practical_salinity": 35}, "freezing"),
        ("seawater", 290, 101325, {"absolute_salinity": 35}, "above 1"),
        ("seawater", 330, 101325, {"practical_salinity": 35}, "highest temperature"),
        ("humid air", 300, 1e5, {"humidity_ratio": 0.05}, "supersaturated"),
        ("humid air", 300, 1e5, {"dew_point": 305}, "supersaturated"),
        ("humid air", 300, 1e5, {"wet_bulb": 275}, "no air has"),
        ("humid air", 400, 1e5, {"relative_humidity": 0.9}, "no air has"),
        ("humid air", 300, 1e5, {"relative_humidity": 50}, "above 2"),
        ("humid air", 240, 3e6, {"relative_humidity": 0.5}, "virial"),
        ("crude oil", 440, 1e5, {"api_gravity": 30}, "highest temperature"),
        ("lubricating oil", 300, 1e5, {"base_density": 780}, "lowest base density"),
        ("brine", 400, 1e5, {"mass_fraction": 0.1}, "boiling"),
        ("NaOH(aq)", 300, 1e7, {"mass_fraction": 0.1}, "highest pressure"),
        ("NaCl+KCl(aq)", 300, 1e5, {"mass_fraction_nacl": 0.2, "mass_fraction_kcl": 0.2}, "together"),
        ("ethanol-water", 260, 1e5, {"volume_fraction": 0.12}, "freezing"),
    ],
)
def test_flags_name_their_reason(fluid, T, P, inputs, words):
    found = fasteos.load(fluid).solve(T, P, **inputs)
    assert found.status != Status.OK and words in found.reason()


def test_humidity_over_ice_or_water():
    over_ice, over_water = fasteos.load("humid air"), fasteos.load("humid air", humidity_over="water")
    ratios = [
        each.solve([253.15, 290], 101325, "humidity_ratio", relative_humidity=0.7)["humidity_ratio"]
        for each in (over_water, over_ice)
    ]
    assert ratios[0] / ratios[1] == pytest.approx([1.216, 1], abs=2e-3)  # 125.5 Pa over 103.2 Pa
    saturated = over_water.solve(263.15, 101325, "dew_point,wet_bulb", relative_humidity=1.0)
    assert saturated.status == Status.OK and list(saturated.properties.values()) == pytest.approx(
        [263.15] * 2, abs=1e-6
    )


def test_they_agree_with_independent_equations():
    T = np.linspace(283.15, 313.15, 7)
    water = fasteos.density(T, 101325.0, "water")
    for fluid, within in (("brine", 6e-4), ("NaOH(aq)", 3e-5), ("ethanol-water", 1e-5), ("INCOMP::MEG", 2e-3)):
        np.testing.assert_allclose(fasteos.density(T, 101325.0, fluid, mass_fraction=0.0), water, within)
    salty = [fasteos.density(T, 101325.0, fluid, mass_fraction=0.15) for fluid in ("brine", "NaCl(aq)", "INCOMP::MNA")]
    np.testing.assert_allclose(salty[1:], [salty[0]] * 2, 1e-3)
    dry = fasteos.load("humid air").solve(T, 101325.0, "sound_speed,z", relative_humidity=0.0)
    air = fasteos.load("air").solve(T, 101325.0, "sound_speed,z")
    np.testing.assert_allclose(
        [dry.density, dry["sound_speed"], dry["z"]], [air.density, air["sound_speed"], air["z"]], 1e-4
    )


@pytest.mark.parametrize(
    ("fluid", "name", "span"),
    [
        ("seawater", "practical_salinity", (0, 41)),
        ("INCOMP::MEG", "mass_fraction", (0, 0.6)),
        ("INCOMP::AEG", "volume_fraction", (0.1, 0.6)),
        ("humid air", "relative_humidity", (0, 1)),
        ("refined products", "api_gravity", (0, 90)),
        ("brine", "mass_fraction", (0, 0.24)),
        ("H2SO4(aq)", "mass_fraction", (0, 0.78)),
        ("ethanol-water", "volume_fraction", (0, 1)),
    ],
)
def test_the_densimeters_question(fluid, name, span):
    model, given = fasteos.load(fluid), np.linspace(*span, 2001)
    T = np.random.default_rng(0).uniform(285, 310, given.size)
    found = model.evaluate(T=T, P=1.2e5, density=model.density(T, 1.2e5, **{name: given}))
    assert (found.status == Status.OK).all()
    np.testing.assert_allclose(found[name], given, atol=1e-9 * span[1])


def test_fresh_water_has_two_temperatures_of_one_density():
    found = fasteos.load("seawater").evaluate(P=101325, density=[999.95, 995.65], practical_salinity=0)
    assert found.status.tolist() == [Status.AMBIGUOUS, Status.OK]
    assert pytest.approx([5.75, 30.0], abs=0.1) == found.T - 273.15


def test_a_glycol_from_its_enthalpy():
    glycol, T = fasteos.load("MEG-30%"), np.linspace(260, 370, 50)
    known = glycol.solve(T, 3e5, "enthalpy,d(h)/d(T)|P,cp")
    np.testing.assert_allclose(glycol.evaluate(P=3e5, enthalpy=known["enthalpy"]).T, T, rtol=1e-13)
    np.testing.assert_allclose(known["d(h)/d(T)|P"], known["cp"], rtol=1e-13)


def test_volumes_use_the_rounded_factor():
    found = fasteos.load("crude oil", base="15C").solve(
        240.35, 2561325, "base_volume,mass,ctl,cpl", base_density=772.3, observed_volume=1000.0
    )
    assert [found["base_volume"], found["mass"]] == pytest.approx([1050.15, 1050.15 * 772.3], rel=1e-14)
    assert found["ctl"] * found["cpl"] == pytest.approx(1.050152596978, abs=5e-9)


def solved(cli, text, options, name="in.csv"):
    Path(name).write_text(text)
    said = cli(f"run {name} -o out.csv {options}").stderr
    return pl.read_csv("out.csv"), said


def test_a_cast_in_one_command(cli):
    frame, _ = solved(cli, CAST, "--fluid seawater --props potential_density", "cast.cnv")
    grams = gsw.SR_from_SP([35.6, 34.95])
    np.testing.assert_allclose(frame["density_kg_m3"][:2], gsw.rho_t_exact(grams, [18.2, 3.5], [5, 2000]), rtol=1e-14)
    assert frame["status"].to_list() == ["ok", "ok", "invalid_input"]


@pytest.mark.parametrize(
    ("fluid", "header", "cell", "inputs", "warning"),
    [
        ("humid air", "RH [%]", "40", {"relative_humidity": 0.4}, ""),
        ("humid air", "Humidity (%RH)", "40", {"relative_humidity": 0.4}, ""),
        ("humid air", "RH", "40%", {"relative_humidity": 0.4}, "not in %"),
        ("humid air", "RH", "0.4", {"relative_humidity": 0.4}, "not in %"),
        ("humid air", "Dew point temperature [degF]", "50", {"dew_point": 283.15}, ""),
        ("humid air", "Twb (°C)", "15", {"wet_bulb": 288.15}, ""),
        ("humid air", "Mixing ratio [g/kg]", "8", {"humidity_ratio": 0.008}, ""),
        ("seawater", "Salinity (PSU)", "35", {"practical_salinity": 35}, ""),
        ("seawater", "Salinity [g/kg]", "35", {"absolute_salinity": 0.035}, ""),
        ("seawater", "Conductivity [mS/cm]", "48", {"electrical_conductivity": 4.8}, ""),
        ("crude oil", "API", "32", {"api_gravity": 32}, ""),
        ("crude oil", "API gravity (°API)", "32", {"api_gravity": 32}, ""),
        ("diesel", "Density @ 60F [g/cm3]", "0.84", {"base_density": 840}, ""),
        ("INCOMP::MEG", "conc. wt%", "30", {"mass_fraction": 0.3}, ""),
        ("INCOMP::MEG", "mass_fraction", "0.3", {"mass_fraction": 0.3}, ""),
        ("INCOMP::MEG", "Glycol [%]", "30", {"mass_fraction": 0.3}, "by mass, not by volume"),
        ("ethanol-water", "conc [vol%]", "40", {"volume_fraction": 0.4}, ""),
        ("ethanol-water", "ABV [%]", "40", {"volume_fraction": 0.4}, ""),
        ("NaOH(aq)", "NaOH (% w/w)", "30", {"mass_fraction": 0.3}, ""),
        ("brine", "Salinity [ppm]", "80000", {"mass_fraction": 0.08}, ""),
    ],
)
def test_headers(cli, fluid, header, cell, inputs, warning):
    frame, said = solved(cli, f"T [degC],P [bar],{header}\n20,1,{cell}\n", f"--fluid {fluid.replace(' ', '-')}")
    assert frame["density_kg_m3"][0] == pytest.approx(fasteos.density(293.15, 1e5, fluid, **inputs), rel=1e-13)
    assert warning in said if warning else "Warning" not in said


@pytest.mark.parametrize(
    ("fluid", "header", "words"),
    [
        ("ethanol-water", "conc [%]", "by mass or by volume"),
        ("INCOMP::MEG", "conc [vol%]", "unknown unit"),
        ("INCOMP::MEG", "conc. vol%", "no mass fraction column"),
        ("seawater", "Salinity", "never guessed"),
        ("brine", "Salinity [mg/L]", "unknown unit"),
        ("diesel", "Density [kg/m3]", "--given T,P,density"),
        ("diesel", "Density at 15C [kg/m3]", "--base 15C"),
        ("diesel", "Observed API", "no base density column"),
        ("humid air", "T2 [degC]", "no humidity ratio column"),
    ],
)
def test_unclear_headers_stop_the_job(cli, fluid, header, words):
    Path("in.csv").write_text(f"T [degC],P [bar],{header}\n20,1,30\n")
    assert words in cli(f"run in.csv -o out.csv --fluid {fluid.replace(' ', '-')}", code=1).stderr


def test_further_inputs_in_files(cli):
    frame, _ = solved(cli, "Conservative Temperature [degC],p [dbarg],SA [g/kg]\n10,100,35\n", "--fluid seawater")
    assert frame["density_kg_m3"][0] == pytest.approx(gsw.rho(35, 10, 100), rel=1e-14)
    frame, _ = solved(cli, "T [K],P [MPa],NaCl [wt%],CO2 [mol/kg]\n330,20,8,1\n", "--fluid brine")
    assert frame["density_kg_m3"][0] == fasteos.density(330, 2e7, "brine", mass_fraction=0.08, dissolved_co2=1.0)
    frame, _ = solved(cli, "T [K],NaCl [wt%],KCl [wt%],CaCl2 [wt%]\n300,10,5,3\n", "--fluid NaCl+KCl+CaCl2(aq) -P 1atm")
    assert frame["density_kg_m3"][0] == pytest.approx(1129.603058794)
    frame, said = solved(cli, "T [degC]\n-20\n", "--fluid humid-air -P 1atm --set RH=80% --humidity-over water")
    assert "over liquid water" in said and frame["status"][0] == "ok"


def test_point_grid_expr_table_compare_and_dask(cli):
    expected = fasteos.density(293.15, 1e5, "MEG-30%")
    for words in (
        "MEG-30% 20C 1bar",
        "INCOMP::MEG 20C 1bar mass_fraction=30%",
        "INCOMP::MEG 20C 1bar --set mass_fraction=0.3",
    ):
        assert json.loads(cli(f"point {words} --json").stdout)["density_kg_m3"] == expected
    found = json.loads(cli(f"point INCOMP::MEG 20C 1bar density={expected} --json").stdout)
    assert found["mass_fraction"] == pytest.approx(0.3)
    cli("grid --fluid INCOMP::MEG -T 0C:80C:5 -P 1bar --axis mass_fraction=0:0.5:6 -o grid/ --scheduler local")
    grid = pl.read_parquet("grid/*.parquet")
    column = grid.select(fasteos.expr("T_K", "P_Pa", "INCOMP::MEG", mass_fraction="mass_fraction")).to_series()
    assert grid.height == 30 and column.equals(grid["density_kg_m3"]) and expected in column
    grid.drop("phase", "status").write_csv("measured.csv")
    assert json.loads(cli("compare measured.csv --fluid INCOMP::MEG --json").stdout)["models"][0]["max_percent"] == 0
    assert (
        "--set mass_fraction=VALUE"
        in cli("table build --fluid INCOMP::MEG -T 270:350 -P 1bar:9bar -o t", code=2).stderr
    )


@pytest.mark.parametrize(
    ("fluid", "options", "ranges", "props"),
    [
        ("MEG-30%", {}, {"T": (250, 370), "P": (1e5, 1e6)}, "cp,viscosity"),
        ("seawater", {"practical_salinity": 35}, {"T": (272, 310), "P": (1e5, 1e7)}, "potential_density"),
        ("humid air", {"humidity_ratio": 0.005}, {"T": (270, 350), "P": (8e4, 2e5)}, "relative_humidity"),
        ("diesel", {"base_density": 835, "base": "15C"}, {"T": (250, 400), "P": (1e5, 5e6)}, "vcf"),
        ("MEG-30%", {}, {"P": (2e5, 1e6), "enthalpy": (-5e4, 2e5)}, "cp"),
        ("water", {"model": "if97"}, {"T": (300, 900), "P": (1e5, 3e7)}, "enthalpy"),
        ("water", {"model": "if97"}, {"P": (1e5, 1e7), "enthalpy": (2e5, 3e6)}, "entropy"),
    ],
)
def test_tables(tmp_path, fluid, options, ranges, props):
    model, random = fasteos.load(fluid, **options), np.random.default_rng(3)
    fasteos.Table.build(model, **ranges, props=props, tolerance=1e-4).save(tmp_path / "t")
    state = {name: random.uniform(*span, 5000) for name, span in ranges.items()}
    ours, exact = (each.evaluate(**state, props=props) for each in (fasteos.Table.open(tmp_path / "t"), model))
    assert (ours.status == exact.status).all() and (ours.reasons == exact.reasons).all()
    for name in ("density", *props.split(",")):
        np.testing.assert_allclose(ours[name], exact[name], rtol=1e-4, atol=1e-4 * np.nanmedian(exact[name]))


def test_the_steam_table_of_if97(cli):
    assert "273.15" in cli("saturation water --model if97").stdout
    cli("saturation water --model if97 --plot steam.png")
    assert Path("steam.png").exists()


def test_fluids_by_kind_and_by_search(cli):
    assert "INCOMP::MEG" in cli("fluids --search glycol").stdout
    assert [each["name"] for each in json.loads(cli("fluids --kind brine --json").stdout)] == ["brine"]
    assert "mass_fraction (0 to 0.6)" in cli("fluids INCOMP::MEG").stdout and "if97" in cli("fluids water").stdout
    assert len(fasteos.list_fluids("coolant")) == 121 and fasteos.list_fluids(search="caustic soda") == ["NaOH(aq)"]
