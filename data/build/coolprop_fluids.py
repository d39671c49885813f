"""The constants and reference equations of CoolProp's fluids."""

import functools
import json
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import CoolProp
import numpy as np
from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

from coolprop_terms import Json, ideal_gas, melting_pieces, residual_terms
from fasteos import Fluid, ParameterSet
from fasteos.models.reference import Reference
from fasteos.solvers.critical import find_critical_point
from fasteos_data import FOLDER
from store import wagner_curve, write, write_fluid, write_sets

LIBRARY = f"CoolProp {CoolProp.__version__}"
EXTRA_ALIASES = {"R152A": ["1,1-difluoroethane"], "HeavyWater": ["deuterium oxide"], "Hydrogen": ["normal hydrogen"]}


@functools.cache
def _bibliography() -> dict[str, dict[str, str]]:
    text = (Path(CoolProp.__file__).parent / "CoolPropBibTeXLibrary.bib").read_text(encoding="utf-8")
    entries = {}
    for key, body in re.findall(r"@\w+\{([^,\s]+),(.*?)(?=\n@|\Z)", text, re.DOTALL):
        pairs = re.findall(r"^\s*(\w+)\s*=\s*(.*?),?\s*$", body, re.MULTILINE)
        entries[key] = {
            name.lower(): re.sub(r"\\[\"'`^~]|\\[a-z]+|[{}\\\"$]", "", value).strip() for name, value in pairs
        }
    return entries


def citation(keys: str) -> str:
    cited = []
    for key in keys.split(","):
        entry = _bibliography().get(key.strip(), {})
        authors = [
            name.split(",")[0] if "," in name else name.split()[-1] for name in entry.get("author", key).split(" and ")
        ]
        names = f"{authors[0]} et al." if len(authors) > 3 else ", ".join(authors)
        details = [entry.get("journal"), entry.get("volume"), entry.get("doi") and f"doi:{entry['doi']}"]
        cited.append(", ".join(filter(None, [f"{names} ({entry['year']})" if "year" in entry else names, *details])))
    return "; ".join(cited)


def hill_formula(info: Json) -> str | None:
    if match := re.match(r"InChI=1S?/(\w+)", info.get("INCHI_STRING") or ""):
        return match[1]
    counts: Counter[str] = Counter()
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", re.sub(r"[_{}]|\(.*\)|N/A", "", info.get("FORMULA") or "")):
        counts[element] += int(count or 1)
    order = sorted(counts, key=lambda element: ({"C": 0, "H": 1}.get(element, 2) if "C" in counts else 2, element))
    return "".join(f"{element}{counts[element] if counts[element] > 1 else ''}" for element in order) or None


def _fluid(stored: Json) -> Fluid:
    info, equation, critical = stored["INFO"], stored["EOS"][0], stored["STATES"]["critical"]
    reducing, coldest = equation["STATES"]["reducing"], equation["STATES"]["sat_min_liquid"]
    line = stored["ANCILLARIES"].get("melting_line")
    return Fluid(
        info["NAME"],
        critical["T"],
        critical["p"],
        equation["acentric"],
        equation["molar_mass"],
        critical_density=critical["rhomolar"],
        triple_temperature=round(coldest["T"], 9),
        triple_liquid_density=coldest["rhomolar"],
        formula=None if equation["pseudo_pure"] else hill_formula(info),
        cas=info["CAS"] if re.fullmatch(r"[\d-]+[a-z]?", info["CAS"]) else None,
        source=f"{citation(equation['BibTeX_EOS'])}; through {LIBRARY}",
        ideal_gas=ideal_gas(equation["alpha0"], reducing["T"], reducing["rhomolar"]),
        melting=line and {"source": citation(line["BibTeX"]), "pieces": melting_pieces(line)},
    )


def _reference_set(stored: Json, fluid: Fluid) -> ParameterSet:
    equation, ancillaries = stored["EOS"][0], stored["ANCILLARIES"]
    Tc, Pc, rho_c, triple = fluid.require("Tc", "Pc", "critical_density", "triple_temperature")
    # Water and heavy water stay liquid below the triple temperature, along the melting line of ice Ih.
    parts = ancillaries.get("melting_line", {}).get("parts", [])
    values = {
        "gas_constant_J_molK": equation["gas_constant"],
        "reducing_temperature_K": equation["STATES"]["reducing"]["T"],
        "reducing_density_mol_m3": equation["STATES"]["reducing"]["rhomolar"],
        "lowest_temperature_K": min([triple, *(part["T_max"] for part in parts)]),
        "critical_point": {"temperature_K": Tc, "pressure_Pa": Pc, "density_mol_m3": rho_c},
        **residual_terms(equation["alphar"]),
    }
    for key, name in (("pV", "dew_pressure"), ("pL", "bubble_pressure")) if equation["pseudo_pure"] else ():
        curve = ancillaries[key]
        terms = [list(pair) for pair in zip(curve["n"], curve["t"], strict=True)]
        values[name] = {"temperature_K": curve["T_r"], "pressure_Pa": curve["reducing_value"], "terms": terms}
    stated = {"temperature_K": [triple, equation["T_max"]], "pressure_Pa": [0.0, equation["p_max"]]}
    parameters = ParameterSet("reference", fluid, values, source=str(fluid.source), range=stated)
    # The phase rule needs the equation's own critical point, which can be a kelvin from the stated one.
    point = find_critical_point(Reference(parameters).equation, Tc, rho_c)
    values["critical_point"] = dict(zip(values["critical_point"], point, strict=True))
    return parameters


def _vapor_pressure(model: Reference) -> Json:
    Tc, Pc = model.equation.limits.critical_temperature, model.equation.limits.critical_pressure
    coldest = model.parameters.range["temperature_K"][0]
    T = coldest + (Tc - coldest) * np.sin(np.linspace(0, np.pi / 2, 200, endpoint=False)) ** 2
    pressure = model.saturation(T).pressure
    known = np.isfinite(pressure)
    return wagner_curve(T[known], pressure[known], Tc, Pc, "fitted to the reference equation")


def build() -> None:
    for name in sorted(get_global_param_string("FluidsList").split(",")):
        (stored,) = json.loads(get_fluid_param_string(name, "JSON"))
        fluid = _fluid(stored)
        parameters = _reference_set(stored, fluid)
        aliases = [*stored["INFO"]["ALIASES"], stored["INFO"].get("REFPROP_NAME"), *EXTRA_ALIASES.get(name, [])]
        unique = {
            alias.lower(): alias for alias in reversed(aliases) if alias and alias.lower() not in (name.lower(), "n/a")
        }
        write_fluid(replace(fluid, vapor_pressure=_vapor_pressure(Reference(parameters))), sorted(unique.values()))
        write_sets("reference", name, [parameters])


def write_triple_points() -> None:
    """Of the fluids whose equation starts above their triple point."""
    points = {}
    for name in sorted(get_global_param_string("FluidsList").split(",")):
        equation = json.loads(get_fluid_param_string(name, "JSON"))[0]["EOS"][0]
        if equation["Ttriple"] < equation["STATES"]["sat_min_liquid"]["T"] - 0.01:
            points[name] = equation["Ttriple"]
    write(FOLDER / "triple-points.json", {"source": LIBRARY, "temperature_K": points})
