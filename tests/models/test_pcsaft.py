"""PC-SAFT against FeOs and teqp, and its shipped sets against the reference equations."""

import csv
import json

import feos
import numpy as np
import pytest

import fasteos
from fasteos import FasteosError, Phase, Status
from support import ROOT

FOLDER = ROOT.parent / "shared" / "compounds"
FILE = FOLDER / "feos-esper2023.json"
needs_the_file = pytest.mark.skipif(not FILE.exists(), reason="the published parameters are not in this repository")
HEXANE = {"identifier": {"name": "mine", "cas": "110-54-3"}, "molarweight": 86.177}
NUMBERS = {"m": 3.0576, "sigma": 3.7983, "epsilon_k": 236.77}  # Gross and Sadowski (2001)


def checked_value(row):
    model, quantity = fasteos.load(row["cas"], params=FILE), row["quantity"]
    if row["model"] == "pcsaft-rescaled":
        model = fasteos.load(row["cas"], params=FILE, molar_mass=fasteos.find_fluid(row["cas"]).molar_mass)
    if quantity == "Tc_K":
        return model.critical_point.temperature
    if quantity in ("vapour_pressure_Pa", "saturated_liquid_mol_m3"):
        line = model.saturation(float(row["T_K"]))
        return line.pressure if quantity.endswith("Pa") else line.liquid_density / model.fluid.molar_mass
    T, phase = float(row["T_K"]), row["phase"].replace("supercritical", "stable")
    density = model.molar_density(T, float(row["P_Pa"]), phase)
    energy, z, _ = model.equation.derivatives(T, density).ravel()
    return {"alpha_r": energy, "Z_minus_1": z, "density_kg_m3": density * model.fluid.molar_mass}.get(quantity, density)


@needs_the_file
def test_check_values():
    with (FOLDER / "check-values.csv").open(encoding="utf-8") as file:
        rows = [each for each in csv.DictReader(file) if each["quantity"] != "cp_ideal_J_mol_K"]  # no part of PC-SAFT
    for row in rows:
        is_loose = row["source"].startswith("teqp") or row["quantity"] == "Tc_K" or row["model"].endswith("rescaled")
        tolerance = {"rel": 1e-6, "abs": 1e-6} if is_loose else {"rel": 1e-8, "abs": 1e-12}
        assert checked_value(row) == pytest.approx(float(row["value"]), **tolerance), row


@needs_the_file
@pytest.mark.parametrize("part", range(4))
def test_every_compound_against_feos(part):
    random = np.random.default_rng(part)
    for record in json.loads(FILE.read_text())[part::4]:
        ours = fasteos.load(record["identifier"]["cas"], params=FILE)
        ours.solver = ours.equation  # a table of starts is not worth making for three states
        theirs = feos.EquationOfState.pcsaft(
            feos.Parameters.new_pure(feos.PureRecord.from_json_str(json.dumps(record)))
        )
        Tc, Pc, _ = ours.critical_point
        T, P = Tc * random.uniform(0.45, 0.9, 3), Pc * random.uniform(1, 20, 3)
        expected = 1000 * np.ravel(feos.Property.liquid_density(theirs, np.column_stack([T, P]))[0])
        np.testing.assert_allclose(ours.molar_density(T, P), expected, rtol=1e-8, err_msg=str(record))


def test_old_and_new_files_and_their_faults(tmp_path, cli):
    path, densities = tmp_path / "feos.json", []
    for record in (HEXANE | NUMBERS, HEXANE | {"model_record": NUMBERS}):
        path.write_text(json.dumps([record]))
        densities += [fasteos.load(name, params=path).density(298.15, 1e5) for name in (None, "mine", "hexane")]
    assert densities == [pytest.approx(655.0, rel=0.01)] * 6 and len(set(densities)) == 1
    assert "pcsaft" in cli(f"point hexane 25C 1atm --params {path}").stdout
    for records, words in (
        ([HEXANE | NUMBERS | {"q": 4.4}], "quadrupoles"),
        ([HEXANE], "'m'"),
        ([HEXANE] * 2, "2 records"),
        ([{}], "neither"),
    ):
        path.write_text(json.dumps(records))
        with pytest.raises(FasteosError, match=words):
            fasteos.load("hexane", params=path)


@pytest.mark.parametrize("fluid", ["methane", "CO2", "toluene", "R134a", "ethanol", "water"])
def test_shipped_sets_are_near_the_reference_and_on_the_stable_branch(fluid):
    ours, exact = fasteos.load(fluid, "pcsaft"), fasteos.load(fluid)
    T = np.linspace(max(0.55 * exact.fluid.Tc, exact.fluid.triple_temperature + 1), 0.9 * exact.fluid.Tc, 20)
    line, true_line = ours.saturation(T), exact.saturation(T)
    assert abs(line.pressure / true_line.pressure - 1).mean() < 0.05
    assert abs(line.liquid_density / true_line.liquid_density - 1).mean() < 0.015
    sides = ours.solve(T, line.pressure * np.array([[1.0001], [0.9999]]))
    assert (sides.phase == [[Phase.LIQUID], [Phase.VAPOR]]).all()
    between = (exact.fluid.Tc + ours.critical_point.temperature) / 2
    assert ours.solve(between, ours.saturation(between).pressure * 1.001).status == Status.EXTRAPOLATED
