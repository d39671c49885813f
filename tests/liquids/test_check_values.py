"""Every check value of the working fluids' specification: printed values, and those of other programs."""

import csv

import pytest

import fasteos
from fasteos import Status
from support import ROOT

PATH = ROOT.parent / "shared" / "liquids" / "check-values.csv"
ROWS = list(csv.DictReader(PATH.open(encoding="utf-8"))) if PATH.exists() else []
GROUPS = {
    "crude": "crude oil",
    "products": "refined products",
    "lubricants": "lubricating oil",
    "special": "special liquid",
}
# Each name in the file, with ours and the conversion to it.
NAMES = {
    "SA": ("absolute_salinity", 1e-3, 0),
    "SP": ("practical_salinity", 1, 0),
    "CT": ("conservative_temperature", 1, 273.15),
    "C_mS_cm": ("electrical_conductivity", 0.1, 0),
    "RH": ("relative_humidity", 1, 0),
    "W": ("humidity_ratio", 1, 0),
    "rho60": ("base_density", 1, 0),
    "alpha_per_degF": ("base_expansivity", 1.8, 0),
    "CTPL": ("volume_correction_factor", 1, 0),
    "w": ("mass_fraction", 1, 0),
    "b": ("dissolved_co2", 1, 0),
    "abv": ("volume_fraction", 1, 0),
    "temperature": ("T", 1, 0),
}


def model_and_inputs(system, name, given):
    if system == "incompressible":
        model = fasteos.load(f"INCOMP::{name}")
        return model, dict(zip(model.inputs, given.values(), strict=True))
    if system == "electrolytes":
        model = fasteos.load("+".join(given) + "(aq)")
        return model, dict(zip(model.inputs, given.values(), strict=True))
    if system == "petroleum":
        return fasteos.load(GROUPS[name], base=f"{given.pop('base_degC')}C" if "base_degC" in given else "60F"), given
    fluid = {"humid-air": "humid air", "if97": "water"}.get(system, system)
    parameters = {"co2_fraction": given.pop("xc")} if "xc" in given else {}
    return fasteos.load(fluid, None if system == "seawater" or name == "co2" else name, **parameters), given


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['system']} {row['model']} {row['quantity']}")
def test_check_value(row):
    given = {key: float(value) for key, _, value in (each.partition("=") for each in row["inputs"].split(";") if each)}
    without_co2 = given.pop("brine_density", None)
    model, given = model_and_inputs(row["system"], row["model"], given)
    state = {name: float(row[key]) for name, key in (("T", "T_K"), ("P", "P_Pa")) if row[key]}
    for key, value in given.items():
        name, scale, shift = NAMES.get(key, (key, 1, 0))
        state[name] = value * scale + shift
    if row["model"] == "freezing":
        state["T"] = 280.0
    name, scale, shift = NAMES.get(row["quantity"], (row["quantity"], 1, 0))
    if name == "in_range":
        found = model.evaluate(**state).status == Status.OK
    elif len(state) == 1:
        found = model.saturation(**state)[name.removeprefix("saturation_")]
    else:
        found = (model.evaluate(**state, props=name)[name] - shift) / scale
    if without_co2:  # the oracle's brine is not Spivey's own, so carry ours over by the volume that it takes
        own, salt = model.density(state["T"], state["P"], mass_fraction=state["mass_fraction"]), state["mass_fraction"]
        water_share = 1 / (1 + 0.04401 * state["dissolved_co2"] * (1 - salt))
        found = 1 / (1 / found + water_share * (1 / without_co2 - 1 / own))
    assert float(found) == pytest.approx(float(row["value"]), rel=0, abs=float(row["tolerance"]))
