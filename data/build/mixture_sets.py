"""The parameters of mixtures: GERG-2008, AGA8 DETAIL, the multi-fluid model's pairs, and the cubics' kij."""

import json
import math
from itertools import combinations
from pathlib import Path
from typing import Any

import thermo

from fasteos import catalogue
from fasteos.models.mixtures.sets import liquid_rise
from fasteos_data import FOLDER
from store import write

THERMOPACK_NAMES = "C1,N2,CO2,C2,C3,IC4,NC4,IC5,NC5,NC6,NC7,NC8,NC9,NC10,H2,O2,CO,H2O,H2S,HE,AR"


def _rows(table: dict[str, Any]) -> list[dict[str, float]]:
    columns = {key: values for key, values in table.items() if isinstance(values, list)}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _departure(function: dict[str, Any]) -> list[dict[str, float]]:
    """In the forms of `fasteos.solvers.terms`."""
    terms, kind = [], function.get("type", "GERG-2008")
    for index, row in enumerate(_rows(function)):
        term = {key: row[key] for key in ("n", "d", "t")}
        if kind == "Exponential" or (kind != "GERG-2008" and index < function["power_terms"]):
            term |= {"l": row["l"]} if row["l"] else {}
        elif kind != "GERG-2008":
            term |= {key: row[key] for key in ("eta", "epsilon", "beta", "gamma")}
        elif row["eta"]:  # completing the square makes a bell of exp(-eta (delta - epsilon)**2 - beta (delta - gamma))
            centre = row["epsilon"] - row["beta"] / (2 * row["eta"])
            factor = math.exp(row["eta"] * (centre**2 - row["epsilon"] ** 2) + row["beta"] * row["gamma"])
            term |= {"n": row["n"] * factor, "eta": row["eta"], "epsilon": centre}
        elif row["beta"]:
            term |= {"n": row["n"] * math.exp(row["beta"] * row["gamma"]), "l": 1, "g": row["beta"]}
        terms.append(term)
    return terms


def _ideal_gas(model: dict[str, Any], ideal: dict[str, Any]) -> dict[str, Any]:
    """With ln sinh(u) = u - ln 2 + ln(1 - exp(-2 u)), and the like for cosh."""
    T, r = model["reference_T_K"], model["ideal_gas_constant"] / model["gas_constant"]
    modes = [
        (sign * each["n"], each["theta_K"] / T, -sign)
        for sign, key in ((1, "sinh"), (-1, "cosh"))
        for each in ideal[key]
    ]
    return {
        "reducing_temperature_K": T,
        "reducing_density_mol_m3": model["reference_P_Pa"] / (model["gas_constant"] * T),
        "constant": r
        * (ideal["a1"] - (ideal["cp0_constant"] - 1) * math.log(T) - math.log(2) * sum(n for n, _, _ in modes)),
        "tau": r * (ideal["a2_K"] / T + 1 + sum(n * u for n, u, _ in modes)) - 1,
        "log_tau": r * (ideal["cp0_constant"] - 1),
        "tau_log_tau": 0.0,
        "power": [],
        "einstein": [[r * n, -2 * u, 1, d] for n, u, d in modes],
    }


def _component(model: dict[str, Any], each: dict[str, Any]) -> dict[str, Any]:
    return {"molar_mass_kg_mol": each["molar_mass_g_mol"] / 1000, "ideal_gas": _ideal_gas(model, each["ideal"])}


def _gerg(model: dict[str, Any]) -> dict[str, Any]:
    components = {}
    for each in model["components"]:
        fluid = catalogue.find(each["name"])
        terms = [
            {"n": row["n"], "d": row["d"], "t": row["t"]} | ({"l": row["c"]} if row["c"] else {})
            for row in _rows(each["residual"])
        ]
        components[fluid.name] = _component(model, each) | {
            "reducing_temperature_K": each["Tc_K"],
            "reducing_density_mol_m3": 1000 * each["rhoc_mol_dm3"],
            "terms": terms,
            "starting_values": [fluid.Tc, fluid.Pc, fluid.omega, liquid_rise(fluid)],
        }
    functions = {name: _departure(each) for name, each in model["departure_functions"].items()}
    return {"components": components, "pairs": model["pairs"], "departure_functions": functions}


def _detail(model: dict[str, Any]) -> dict[str, Any]:
    components = {
        each["name"]: _component(model, each) | {key: each[key] for key in "EKGQFSW"} for each in model["components"]
    }
    return {"components": components, "pairs": model["pairs"], "terms": _rows(model["terms"])}


def _kij(names: list[str]) -> dict[str, Any]:
    from thermopack.cubic import cubic

    tables = {}
    for model in ("pr", "srk"):
        equation = cubic(THERMOPACK_NAMES, model.upper())
        pairs = combinations(enumerate(names, 1), 2)
        tables[model] = {"|".join(sorted((a, b))): round(float(equation.get_kij(i, j)), 8) for (i, a), (j, b) in pairs}
    known = {entry.get("cas"): entry["name"] for entry in catalogue.index()}
    predicted = json.loads(
        (Path(thermo.__file__).parent / "Interaction Parameters" / "eppr78_common.json").read_bytes()
    )
    for key, value in predicted["data"].items():
        if all(cas in known for cas in key.split()):
            tables["pr"]["|".join(sorted(known[cas] for cas in key.split()))] = value["kij"]
    sources = {
        "pr": "kij of E-PPR78, each one number, as tabulated in thermo 0.6; thermopack 2.2's where it has none",
        "srk": "kij as in thermopack 2.2",
    }
    return {model: {"source": sources[model], "kij": dict(sorted(table.items()))} for model, table in tables.items()}


def build(published: Path) -> None:
    gerg, detail, multifluid = (
        json.loads((published / f"{name}.json").read_bytes()) for name in ("gerg2008", "aga8_detail", "multifluid")
    )
    for name, model, content in (("gerg2008", gerg, _gerg(gerg)), ("aga8", detail, _detail(detail))):
        write(
            FOLDER / "mixtures" / f"{name}.json",
            {"source": model["source"], "gas_constant_J_molK": model["gas_constant"]} | content,
        )
    write(
        FOLDER / "mixtures" / "reference.json",
        {
            "source": "Each fluid's reference equation, with the pairs and departure functions of CoolProp 8.1",
            "gas_constant_J_molK": multifluid["gas_constant"],
            "pairs": multifluid["pairs"],
            "departure_functions": {name: _departure(each) for name, each in multifluid["departure_functions"].items()},
        },
    )
    blends = {
        name: dict(zip(each["components"], each["mole_fractions"], strict=True))
        for name, each in multifluid["blends"].items()
    }
    write(FOLDER / "mixtures" / "blends.json", {"source": "CoolProp 8.1", "mole_fractions": blends})
    write(FOLDER / "mixtures" / "kij.json", _kij([each["name"] for each in gerg["components"]]))
