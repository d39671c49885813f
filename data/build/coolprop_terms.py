"""Translates the term lists and melting lines in CoolProp's fluid JSON into our schema."""

import math
from typing import Any

Json = dict[str, Any]


def _rows(group: Json) -> list[Json]:
    keys = [key for key, value in group.items() if isinstance(value, list)]
    return [dict(zip(keys, values, strict=True)) for values in zip(*(group[key] for key in keys), strict=True)]


def residual_terms(groups: list[Json]) -> Json:
    terms, singular = [], []
    for group in groups:
        kind = group["type"].removeprefix("ResidualHelmholtz")
        for row in _rows(group):
            if kind == "NonAnalytic":
                singular.append({"n": row["n"]} | row)
                continue
            term = {"n": row["n"], "t": row["t"], "d": int(row["d"])}
            if kind in ("Power", "Exponential", "Lemmon2005"):
                if kind == "Exponential" and row["g"] and not row["l"]:
                    term["n"] *= math.exp(-row["g"])
                term |= {key: row[key] for key in ("l", "g", "m") if row.get(key) and row["l"]}
            elif kind == "DoubleExponential":
                term |= {"l": row["ld"], "g": row["gd"], "m": row["lt"], "h": row["gt"]}
            elif kind == "Gaussian":
                term |= {key: row[key] for key in ("eta", "epsilon", "beta", "gamma")}
            elif kind == "GaoB":
                term |= {"eta": -row["eta"], "offset": row["b"]} | {
                    key: row[key] for key in ("epsilon", "beta", "gamma")
                }
            else:
                raise ValueError(f"unknown residual term {kind}")
            terms.append(term)
    return {"terms": terms} | ({"singular_terms": singular} if singular else {})


def _add_heat_capacity(part: Json, c: float, t: float, Tc: float, T0: float) -> None:
    """Add the term cp0/R = c T**t, with zero enthalpy and entropy at T0."""
    tau0 = Tc / T0
    if t == 0:
        changes = {"constant": c - c * math.log(tau0), "tau": -c / tau0, "log_tau": c}
    elif t == -1:
        changes = {"constant": -c / T0, "tau": c / Tc * (1 + math.log(tau0)), "tau_log_tau": -c / Tc}
    else:
        changes = {"constant": c * T0**t / t, "tau": -c * T0 ** (t + 1) / (Tc * (t + 1))}
        part["power"].append([-c * Tc**t / (t * (t + 1)), -t])
    for key, change in changes.items():
        part[key] += change


def ideal_gas(groups: list[Json], temperature: float, density: float) -> Json:
    part: Json = {"reducing_temperature_K": temperature, "reducing_density_mol_m3": density}
    part |= {"constant": 0.0, "tau": 0.0, "log_tau": 0.0, "tau_log_tau": 0.0, "power": [], "einstein": []}
    for group in groups:
        kind = group["type"].removeprefix("IdealGasHelmholtz")
        if kind in ("Lead", "EnthalpyEntropyOffset"):
            part["constant"] += group["a1"]
            part["tau"] += group["a2"]
        elif kind == "LogTau":
            part["log_tau"] += group["a"]
        elif kind == "Power":
            part["power"] += [[row["n"], row["t"]] for row in _rows(group)]
        elif kind == "PlanckEinstein":
            part["einstein"] += [[row["n"], -row["t"], 1, -1] for row in _rows(group)]
        elif kind == "PlanckEinsteinFunctionT":
            part["einstein"] += [[row["n"], -row["v"] / group["Tcrit"], 1, -1] for row in _rows(group)]
        elif kind == "PlanckEinsteinGeneralized":
            part["einstein"] += [[row["n"], row["t"], row["c"], row["d"]] for row in _rows(group)]
        elif kind == "CP0Constant":
            _add_heat_capacity(part, group["cp_over_R"], 0, group["Tc"], group["T0"])
        elif kind == "CP0PolyT":
            for row in _rows(group):
                _add_heat_capacity(part, row["c"], row["t"], group["Tc"], group["T0"])
        elif kind == "CP0AlyLee":
            constant, sinh, sinh_T, cosh, cosh_T = group["c"]
            _add_heat_capacity(part, constant, 0, group["Tc"], group["T0"])
            pairs = [sinh, -2 * sinh_T / group["Tc"], 1, -1], [-cosh, -2 * cosh_T / group["Tc"], 1, 1]
            part["einstein"] += [term for term in pairs if term[0]]
        else:
            raise ValueError(f"unknown ideal-gas term {kind}")
    return part


def melting_pieces(line: Json) -> list[Json]:
    """P = constant + sum(n (T / reducing temperature - shift)**t), each piece from its own temperature up."""
    pieces = []
    for part in line["parts"]:
        if part["T_max"] < part["T_min"]:
            continue  # ice Ih, which lies wholly below the triple temperature
        if line["type"] == "Simon":
            terms = [[part["a"], part["c"]]]
        else:
            terms = [[part["p_0"] * a, t] for a, t in zip(part["a"], part["t"], strict=True)]
        shift = int(line["type"] == "polynomial_in_Theta")
        constant = part["p_0"] - (0 if shift else sum(n for n, _ in terms))
        start = part["T_min"] if pieces else 0.0
        pieces.append(
            {
                "from_K": start,
                "reducing_temperature_K": part["T_0"],
                "shift": shift,
                "constant_Pa": constant,
                "terms": terms,
            }
        )
    return pieces
