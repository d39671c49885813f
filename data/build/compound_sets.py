"""The catalogue of liquids that are fitted to the densities of the ThermoML Archive."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import compound_names
import fasteos
from compound_fits import NEAR_ONE_ATMOSPHERE, Rows, sets_of
from fasteos import Fluid, ParameterSet, catalogue
from fasteos.catalogue import compounds
from fasteos_data import FOLDER
from store import STEEPEST_BOILING, boiling_bound

GENTLEST_BOILING = 9.5  # as STEEPEST_BOILING, but of a small molecule without hydrogen bonds
STEEPEST_MELTING = 0.5e-6  # K/Pa
LARGEST_AAD = 1.0  # percent
LARGEST_GAP = 0.01  # between the default and the Tait equation, anywhere that a row is ok


def _boiling(rows: Rows, boiling_point: float | None) -> dict[str, Any]:
    """Return a curve through the boiling point or, without one that the data bear out, through the hottest state."""
    if boiling_point and (boiling_point > rows.T.min() or rows.P.min() > 2e5):
        return boiling_bound(boiling_point, "the normal boiling point")
    slope = np.where(rows.P > 101325, GENTLEST_BOILING, STEEPEST_BOILING)  # whichever gives the lower temperature
    at_one_atmosphere = rows.T * (1 - np.log(rows.P / 101325) / slope)
    return boiling_bound(1.001 * float(at_one_atmosphere.max()), "the measured states")


def melting_bound(rows: Rows, coldest: float) -> dict[str, Any] | None:
    """Return the steepest line from the lowest temperature that has the measured states on its liquid side."""
    high = rows[(rows.P > 2e6) & (coldest <= rows.T)]
    slope = min(STEEPEST_MELTING, ((high.T - coldest) / high.P).min(initial=np.inf))
    if not high.T.size or slope < 2e-8:
        return None
    piece = {"from_K": 0.0, "reducing_temperature_K": coldest, "shift": 1.0, "constant_Pa": 2e6}
    return {
        "source": "a bound from the measured states",
        "pieces": [piece | {"terms": [[round(coldest / slope), 1.0]]}],
    }


def _range(rows: Rows, melting_point: float | None, has_lower_pressures: bool) -> dict[str, list[float]]:
    coldest, hottest = float(rows.T.min()) - 0.05, float(rows.T.max()) + 0.05
    lowest = float(rows.P.min())
    if lowest < (1.2e6 if has_lower_pressures else 1.1e5):  # so that 1 bar and 1 atm are one pressure
        lowest = min(lowest, 8e4 if has_lower_pressures else 1e5)
    return {
        "temperature_K": [round(min(max(coldest, melting_point or 0.0), hottest), 3), round(hottest, 3)],
        "pressure_Pa": [lowest, max(float(rows.P.max()), NEAR_ONE_ATMOSPHERE)],
    }


def _new_fluid(name: str, first: dict[str, Any], cas: str | None, known: dict[str, Any]) -> Fluid:
    critical = {key: known[key] for key in ("Tc", "Pc", "omega")}
    return Fluid(
        name,
        **critical,
        molar_mass=round(first["molar_mass_g_mol"] / 1000, 9),
        critical_density=round(1 / known["Vc"], 1) if known["Vc"] and known["Tc"] else None,
        triple_temperature=known["Tm"],
        formula=first["formula"],
        cas=cas,
        source=compounds.SOURCE,
    )


def _default(sets: dict[str, ParameterSet]) -> str:
    """Return the form with the lowest error on papers left out. The Tait equation wins where that is unknown."""
    stated = sets["tait"].range
    grid = np.linspace(*stated["temperature_K"], 15)[:, None], np.linspace(*stated["pressure_Pa"], 15)
    results = (
        {model: fasteos.load(params=each).solve(*grid, threads=1) for model, each in sets.items()}
        if len(sets) > 1
        else {}
    )
    is_ok = results["tait"].status == 0 if results else None
    steady = [
        model
        for model, each in results.items()
        if (abs(each.density / results["tait"].density - 1)[is_ok] < LARGEST_GAP).all()
    ]
    return min(["tait", *steady], key=lambda model: sets[model].statistics.get("left_out_aad_percent", math.inf))


def _shipped_twin(cas: str | None, name: str) -> Fluid | None:
    by_number, by_name = (
        catalogue.find(each) if each and len(catalogue.matches(each)) == 1 else None for each in (cas, name)
    )
    return by_number or (by_name if by_name and not (cas and by_name.cas and catalogue.is_cas(by_name.cas)) else None)


def _entry(key: str, frame: pl.DataFrame, used: set[str]) -> tuple[list[str], dict[str, Any]] | None:
    first = frame.row(0, named=True)
    found = compound_names.look_up(key, first["CAS"])
    cas = first["CAS"] or (found.CASs if found and catalogue.is_cas(found.CASs) else None)
    twin, known = _shipped_twin(cas, first["name"]), compound_names.constants(cas)
    is_salt = "." in first["InChI"].split("/")[1]
    known = dict.fromkeys(known) | {"Tm": known["Tm"]} if is_salt else known
    known |= {"Tc": twin.Tc, "Tm": catalogue.freezing_point(twin)} if twin else {}
    name = twin.name if twin else first["name"]
    if catalogue.normalise(name) in used or (not twin and compound_names.is_taken(name)):
        twin, name = None, f"{first['name']} [{key}]".replace("&", "and")
    used.add(catalogue.normalise(name))
    names = [
        name,
        *(
            [] if twin else compound_names.synonyms(found, cas)
        ),  # a shipped fluid has a list that is chosen with more care
        *[first["name"]] * (name != first["name"] and not compound_names.is_taken(first["name"])),
    ]
    fluid = twin or _new_fluid(name, first, cas, known)
    liquid = frame.filter(pl.col("phase") == "liquid", pl.col("suspect").is_null(), pl.col("P_Pa") > 0)
    rows = Rows(
        *(liquid[column].to_numpy() for column in ("T_K", "P_Pa", "density_kg_m3")),
        liquid["DOI"].fill_null("").to_numpy().astype(str),
    )
    rows = rows[0.9 * (known["Tc"] or math.inf) > rows.T]
    models = ("tait", "gma", "regularity") if rows.are_under_pressure else ("tait",)
    rows = rows if len(models) > 1 else rows[rows.P <= NEAR_ONE_ATMOSPHERE]
    if not rows.T.size:
        has_model = twin or fluid.has("Tc", "Pc", "omega")
        return (names, {"name": name, "sets": {}} | ({} if twin else {"fluid": fluid.to_dict()})) if has_model else None
    stated = _range(rows, known["Tm"], is_salt or bool(known["Tb"] or fluid.vapor_pressure))
    melting = None if fluid.melting else melting_bound(rows, known["Tm"] or stated["temperature_K"][0])
    if not twin:
        curves = {"vapor_pressure": None if is_salt else _boiling(rows, known["Tb"])}
        fluid = replace(fluid, **curves, melting=melting)
    with np.errstate(all="ignore"):
        sets = sets_of(fluid, rows, stated, models)
    if sets["tait"].statistics["aad_percent"] > LARGEST_AAD:  # the papers contradict each other
        return (names, {"name": name, "sets": {}}) if twin else None
    bound = {"melting": melting} if twin and melting else {}  # for these sets alone, as the fluid's own file stays
    entry = {"name": name, "sets": {model: [each.entry() | bound] for model, each in sets.items()}}
    return names, entry | ({} if twin else {"fluid": fluid.to_dict(), "default": _default(sets)})


def _write(path: Path, key: str, entries: dict[str, Any]) -> None:
    """One compound on each line."""
    lines = ",\n".join(
        f"{json.dumps(name)}: {json.dumps(each, allow_nan=False, ensure_ascii=False)}" for name, each in entries.items()
    )
    path.parent.mkdir(exist_ok=True)
    path.write_text(f'{{"version": 1, "{key}": {{\n{lines}\n}}}}\n', encoding="utf-8")


def build(folder: Path) -> None:
    corpus, used = pl.read_parquet(folder / "densities.parquet"), set[str]()
    # The compound with the most rows keeps a name that several have.
    frames = sorted(corpus.partition_by("InChIKey", as_dict=True).items(), key=lambda each: (-each[1].height, each[0]))
    found = {
        key: made for (key,), frame in frames if re.fullmatch(r"[A-Z-]{27}", key) and (made := _entry(key, frame, used))
    }
    keys = sorted(found)
    _write(
        FOLDER / "compounds" / "index.json",
        "names",
        compound_names.without_shared({key: found[key][0] for key in keys}),
    )
    for letter in {key[0] for key in keys}:
        _write(
            FOLDER / "compounds" / f"{letter.lower()}.json",
            "compounds",
            {key: found[key][1] for key in keys if key[0] == letter},
        )
    compounds.forget()
