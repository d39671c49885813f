"""Fits are sound, or say why not."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos
from fasteos.fitting.measurements import read_measurements
from support import ROOT

T, P = (each.ravel() for each in np.meshgrid(np.linspace(280, 340, 4), np.linspace(1e6, 4e7, 4)))
TOLUENE = pl.DataFrame({"T_K": T, "P_Pa": P, "rho_kg_m3": PropsSI("D", "T", T, "P", P, "toluene")})
NO_OPTIONS = dict.fromkeys(["col", "unit", "encoding", "decimal", "sheet", "block", "fluid", "molar_mass"]) | {
    "where": ()
}


def test_data_that_are_not_the_fluid(cli):
    TOLUENE.write_csv("data.csv")
    assert "reference equation of Water" in cli("fit data.csv --model gma --fluid water").stderr
    TOLUENE.with_columns(pl.col("rho_kg_m3") * 1.1).write_csv("off.csv")
    assert "10 % from" in cli("fit off.csv --model gma --fluid toluene").stderr
    good = cli("fit data.csv --model gma --fluid toluene --json")
    assert "Warning" not in good.stderr and json.loads(good.stdout)["reference_aad_percent"] < 1e-6
    constants = json.loads(good.stdout)["constants"]
    assert all(
        f"{value:.10g}" in cli("fit data.csv --model gma --fluid toluene").stdout
        for value in constants.values()
        if isinstance(value, float)
    )
    assert len(constants) >= 6


def test_replicates_wild_rows_and_cubics(cli):
    TOLUENE.with_columns(sample=pl.Series([" S0", "S0 ", "S1", "S1"] * 4)).write_csv("two.csv")
    assert "2 values of 'sample'" in cli("fit two.csv --model gma --fluid toluene").stderr
    TOLUENE.with_columns(TOLUENE["T_K"].clone().scatter(6, 4962)).write_csv("wild.csv")
    assert "row 7" in cli("fit wild.csv --model gma --fluid toluene", code=1).stderr
    assert "--volume-shift" in cli("fit two.csv --model pr --fluid toluene", code=1).stderr
    Path("deep.json").write_text('{"a":' * 100_000)
    assert "nested too deeply" in cli("fit deep.json --model gma", code=1).stderr


def test_a_gas_at_one_pressure_is_doubted():
    T = np.linspace(300, 400, 20)
    P = 5e6 + 1e3 * np.sin(T)
    try:
        said = fasteos.fit(T, P, PropsSI("D", "T", T, "P", P, "methane"), "ir", "methane").statistics["warnings"]
    except fasteos.FasteosError as error:
        said = error
    assert "one pressure" in str(said)


def test_models_that_cover_little_rank_last():
    ranking = fasteos.compare("CO2", models=["gma", "pr"]).ranking
    assert [each["model"] for each in ranking] == ["pr", "gma"] and ranking[1]["covered_percent"] < 10


def thermoml(compound, phase="Liquid", uncertainty="", isochore=False):
    names = ["Pressure, kPa", "Mass density, kg/m3"][:: -1 if isochore else 1]
    values = [5000, 800][:: -1 if isochore else 1]
    Path("a.xml").write_text(f"""<DataReport><Compound>{compound}<nCompIndex>1</nCompIndex></Compound>
        <PureOrMixtureData><Component>{compound}<nCompIndex>1</nCompIndex></Component>
        <Property><nPropNumber>1</nPropNumber><ePropName>{names[1]}</ePropName><ePropPhase>{phase}</ePropPhase></Property>
        <Constraint><ConstraintType><e>Temperature, K</e></ConstraintType>
        <nConstraintValue>300</nConstraintValue></Constraint>
        <Variable><nVarNumber>1</nVarNumber><VariableType><e>{names[0]}</e></VariableType></Variable>
        <NumValues><VariableValue><nVarNumber>1</nVarNumber><nVarValue>{values[0]}</nVarValue></VariableValue>
        <PropertyValue><nPropNumber>1</nPropNumber><nPropValue>{values[1]}</nPropValue>{uncertainty}</PropertyValue>
        </NumValues></PureOrMixtureData></DataReport>""")
    return ["a.xml"]


def test_an_archives_compound(cli):
    for compound in (
        "<sCommonName>some solvent</sCommonName><sCommonName>methylbenzene</sCommonName>",
        "<RegNum><nCASRNum>108883</nCASRNum></RegNum><sCommonName>some solvent</sCommonName>",
    ):
        assert read_measurements(thermoml(compound), NO_OPTIONS).fluid.name == "Toluene"
    thermoml("<sIUPACName>tridecan-6-ol</sIUPACName><sFormulaMolec>C13H28O</sFormulaMolec>")
    assert "not known" in cli("compare a.xml", code=1).stderr
    assert "'tridecan-6-ol'" in cli("compare a.xml --fluid water --models pr").stderr


@pytest.mark.parametrize("phase", ["Glass", "Metastable crystal", "Ideal gas", "Nematic liquid crystal", "Crystal 2"])
def test_solids_are_refused(cli, phase):
    thermoml("<sCommonName>water</sCommonName>", phase)
    Path("a.json").write_text(
        json.dumps({"components": [{}], "dhead": [["Specific density, kg/m3", phase]], "data": []})
    )
    assert all(phase in cli(f"fit {name} --model gma", code=1).stderr for name in ("a.xml", "a.json"))


def test_the_archives_other_fields(cli):
    water = "<sCommonName>water</sCommonName>"
    for uncertainty in ("<nCombStdUncertValue>0.5</nCombStdUncertValue>", "<nExpandUncertValue>1</nExpandUncertValue>"):
        assert read_measurements(thermoml(water, uncertainty=uncertainty), NO_OPTIONS, True).uncertainty == [0.5]
    isochore = read_measurements(thermoml(water, isochore=True), NO_OPTIONS)
    assert (isochore.T, isochore.P, isochore.density) == ([300], [5e6], [800])
    stored = {"components": [{"name": "water", "mw": 18}], "constr": ["Pressure of 1 atm"], "data": [[[300], [996.5]]]}
    Path("a.json").write_text(
        json.dumps(stored | {"dhead": [["Temperature, K", None], ["Specific density, kg/m3", "Liquid"]]})
    )
    assert read_measurements(["a.json"], NO_OPTIONS).P.tolist() == [101325]


def test_the_triple_point_decides_what_is_too_cold(cli):
    assert (
        "implausibly" not in cli("run - -o - --fluid cyclopropane --model pr", stdin="T,P\n240,1e6\n250,1e6\n").stderr
    )


def compared(cli, *arguments):
    found = json.loads(cli("compare --models reference --json", *arguments).stdout)
    return found["fluid"], found["models"][0]["aad_percent"]


def test_a_databanks_short_names(cli):
    assert compared(cli, ROOT / "tests/io/misread/databank_toluene.csv", "--fluid", "toluene")[1] < 0.1


def test_one_pressure_for_every_row_and_a_fluid_from_its_column(cli):
    Path("a.csv").write_text("fluid,T [degC],density [kg/m3]\nwater,20,998.207\nwater,25,997.047\n")
    assert compared(cli, "a.csv", "-P", "1atm") == ("Water", pytest.approx(0, abs=2e-4))
    assert "not Ethanol" in cli("compare a.csv -P 1atm --fluid ethanol", code=1).stderr
    assert "--fluid is given 2 times" in cli("compare a.csv -P 1atm --fluid ethanol --fluid water").stderr
    assert "3 or more temperatures" in cli("fit a.csv -P 1atm --model gma", code=1).stderr
    cli("fit a.csv -P 1bar:2bar --model gma", code=2)
    Path("a.csv").write_text("fluid,T [degC],density [kg/m3]\nwater,20,998.207\nethanol,25,785.1\n")
    assert "--where fluid=" in cli("compare a.csv -P 1atm --fluid water", code=1).stderr
    assert compared(cli, "a.csv", "-P", "1atm", "--where", "fluid=ethanol")[0] == "Ethanol"


@pytest.mark.parametrize("model", ["gma", "regularity"])
def test_a_fit_that_misses_its_own_data_is_refused(cli, model):
    said = cli(
        f"fit --model {model} --molar-mass 90.08g/mol -o fit.json", ROOT / "tests/io/misread/one_pressure.csv", code=1
    )
    assert "one pressure" in said.stderr
    assert not Path("fit.json").exists()


def test_no_fit_at_one_pressure_is_kept_with_a_large_error():
    T, refused = np.linspace(285, 330, 10), 0
    for name in ("toluene", "ethanol", "n-Heptane", "water", "benzene", "methanol"):
        density = PropsSI("D", "T", T, "P", 1e5, name)
        try:
            assert fasteos.fit(T, 1e5, density, "gma", name).model.density(T, 1e5) == pytest.approx(density, rel=0.005)
        except fasteos.FasteosError:
            refused += 1
    assert refused
