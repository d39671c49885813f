"""Regenerates the figures of docs/validation.md."""

import json
import subprocess
import sys

import measure  # first, as it sets the import path
from fasteos.catalogue import compounds

# isort: split
import numpy as np

import fasteos
import published
from fasteos import catalogue
from fasteos.models import MODELS
from measure import markdown
from oracles import coolprop_oracle as oracle
from oracles import papers

CORPUS = measure.ROOT.parent / "shared" / "compounds" / "densities.parquet"


def percent(value: float | None) -> str:
    return "no data" if value is None else f"{value:.3g}"


def shipped_error(name: str, model: str, parameter_set: str) -> float | None:
    return next(
        (
            each.statistics.get("aad_percent")
            for each in fasteos.parameter_sets(name, model)
            if each.name == parameter_set
        ),
        None,
    )


def reference() -> str:
    rows = failed = differing = 0
    worst = 0.0
    for name in oracle.FLUIDS:
        T, P = oracle.sample_states(name)
        ours, theirs = fasteos.density(T, P, name), oracle.flash(name, T, P)
        solved = np.isfinite(ours)
        forward = oracle.forward(name, T[solved], ours[solved])
        worst = max(
            worst, (abs(forward["pressure"] - P[solved]) / np.maximum(forward["bulk_modulus"], P[solved])).max()
        )
        rows, failed = rows + solved.sum(), failed + (solved & np.isinf(theirs)).sum()
        differing += (np.isfinite(theirs) & (abs(theirs / ours - 1) > 1e-9)).sum()
    return markdown(
        ("quantity", "figure"),
        [
            ("states with a value", f"{rows:,}"),
            (
                "largest error by forward evaluation, in density or, where that is ill-conditioned, in pressure",
                f"{worst:.0e}",
            ),
            ("states where CoolProp's solver gives no value", f"{failed:,}"),
            ("states where its density differs from ours by more than 1e-9", f"{differing:,}"),
        ],
    )


def regularities() -> str:
    rows = []
    for name, (_, _, cubic, gma) in published.REGULARITY_RANGES.items():
        printed = (
            "refused"
            if name in published.REGULARITY_REFUSALS
            else percent(shipped_error(name, "regularity", "published"))
        )
        refits = [percent(shipped_error(name, model, "paper-range")) for model in ("regularity", "gma")]
        rows.append([name, cubic, printed, refits[0], gma, refits[1]])
    refused = "\n".join(f"- {name}: {reason}" for name, reason in published.REGULARITY_REFUSALS.items())
    headers = (
        "fluid",
        "cubic, claimed",
        "cubic, printed constants",
        "cubic, refitted",
        "GMA, claimed",
        "GMA, refitted",
    )
    return f"{markdown(headers, rows)}\n\nThe printed rows that are refused:\n\n{refused}"


def measurements() -> str:
    rows = []
    for entry in catalogue.index():
        for model in ("gma", "ir"):
            for each in fasteos.parameter_sets(entry["name"], model):
                if each.origin == "fitted to measurements" and each.name != "thermoml":
                    figures = (each.statistics[key] for key in ("aad_percent", "cross_validated_aad_percent"))
                    rows.append(
                        [entry["name"], f"`{model}`", each.source, each.statistics["rows"], *map(percent, figures)]
                    )
    return markdown(("fluid", "model", "measurements", "rows", "AAD", "cross-validated"), rows)


def kaplun() -> str:
    rows = []
    for name, key in (
        ("CO2", "default"),
        ("CO2", "critical-conditions"),
        ("argon", "default"),
        ("nitrogen", "default"),
    ):
        eos = fasteos.load(name, "kaplun", key)
        figures = [
            eos.parameters.statistics[each]
            for each in ("aad_percent", "max_percent", "sound_speed_aad_percent", "cp_aad_percent")
        ]
        shift = round(100 * (eos.critical_point.temperature / eos.fluid.Tc - 1), 2) + 0.0
        rows.append([name, key, *map(percent, (*figures, papers.kaplun_saturation(name, key)[0], shift))])
    return markdown(
        ("fluid", "set", "density", "density, maximum", "sound speed", "cp", "vapour pressure", "shift of Tc"), rows
    )


def ir() -> str:
    largest, whole = papers.ir_table_2()
    rows = [["Table 2's calculated densities, largest difference in mol/m3", "", percent(largest)]]
    rows.append(["Table 2's measurements, one fit of nine constants", "0.03 to 0.05", percent(whole)])
    for name, claimed in (
        ("LeanNaturalGas", "0.005 to 0.66"),
        ("RichNaturalGas", "0.005 to 0.66"),
        ("LNG", "0.06 to 0.35"),
    ):
        rows.append([f"{name}, against GERG-2008", claimed, percent(shipped_error(name, "ir", "default"))])
    return markdown(("quantity", "claimed, for the paper's own gases", "ours"), rows)


def mism() -> str:
    ours = {name: papers.mousazadeh_table_2(name) for name in published.MISM}
    rows = [[f"saturated liquid, {name}", published.MISM[name][8], percent(value)] for name, value in ours.items()]
    rows.append(["**saturated liquid, mean of 14**", 0.91, percent(np.mean(list(ours.values())))])
    for name, temperatures, bars, claimed in (
        ("Methanol", (183, 498), (1, 500), 3.2),
        ("Ammonia", (200, 750), (1, 4000), 4.1),
        ("Water", (373, 648), (1, 10000), 4.3),
    ):
        rows.append(
            [
                f"compressed liquid to {bars[1]:,} bar, {name}",
                claimed,
                percent(papers.mousazadeh_table_4(name, temperatures, bars)),
            ]
        )
    for name, temperatures, claimed in (
        ("Methanol", (515, 620), "1.71, 4.20, 5.76"),
        ("Water", (300, 1200), "0.94, 1.25, 3.11"),
        ("Ammonia", (450, 700), "0.79, 2.91, 1.62"),
    ):
        rows.append(
            [
                f"vapour density, cp and cv, {name}",
                claimed,
                ", ".join(map(percent, papers.mousazadeh_table_5(name, temperatures)[:3])),
            ]
        )
    for name, claimed in published.MISM_NON_POLAR.items():
        rows.append(
            [
                f"non-polar, {name} (ours: liquid only, to 0.85 Tc and 20 MPa)",
                claimed,
                percent(shipped_error(name, "mism", "non-polar")),
            ]
        )
    return markdown(("quantity", "claimed", "ours"), rows)


def thermoml() -> str:
    """The ranking of the command that the page shows. Without the measurements, the page keeps its figures."""
    command = ["compare", str(CORPUS), "--fluid-col", "InChIKey", "--group-col", "DOI", "--json"]
    ranked = json.loads(
        subprocess.run([sys.executable, "-m", "fasteos", *command], capture_output=True, check=True).stdout
    )
    liquid = {each["model"]: each["aad_percent"] for each in ranked["by_region"] if each["region"] == "liquid"}
    rows = [
        [f"`{each['model']}`", f"{each['fluids_covered']:,}", f"{each['rows_covered']:,}"]
        + [percent(each[f"{key}_percent"]) for key in ("aad", "bias", "rms")]
        + [percent(liquid.get(each["model"])), percent(each["common_aad_percent"]).replace("no data", "")]
        + [f"{each['fitted_percent']:.0f} %" if each["fitted_percent"] else ""]
        for each in sorted(ranked["models"], key=lambda each: each["aad_percent"] or 100)
        if each["rows_covered"]
    ]
    common = f"AAD on {ranked['models'][0]['common_rows']:,} common rows"
    return markdown(
        ("model", "fluids", "rows", "AAD", "bias", "RMS", "AAD, liquid", common, "rows that it was fitted to"), rows
    )


def left_out() -> str:
    entries, rows = [compounds.entry(key) for key in compounds.index()], []
    for label, model, key in (
        ("the default, above 1 MPa", None, "left_out_above_1_MPa_aad_percent"),
        *(
            (f"`{name}`, above 1 MPa", name, "left_out_above_1_MPa_aad_percent")
            for name in ("tait", "gma", "regularity")
        ),
        ("`tait`, at any pressure", "tait", "left_out_aad_percent"),
    ):
        sets = [found[0] for each in entries if (found := each["sets"].get(model or each.get("default", "tait")))]
        errors = [each["statistics"][key] for each in sets if key in each["statistics"]]
        rows.append([label, f"{len(errors):,}", percent(np.median(errors)), percent(np.quantile(errors, 0.9))])
    return markdown(("form", "compounds with several papers", "median AAD", "90th percentile"), rows)


def parsafar() -> str:
    units = {1: "", 3: "J/(mol K), J/mol", 4: "J/(mol K), J/mol", 7: "J/(mol K), J/mol", 9: "%"}
    tables = (
        [number, ", ".join(f"{key} {value:.2g}" for key, value in columns.items()), units.get(number, "atm")]
        for number, columns in papers.parsafar_tables().items()
    )
    names = ("argon", "krypton", "methane", "nitrogen", "propane")
    errors = (
        [branch, *(percent(papers.parsafar_errors(name, branch)) for name in names)]
        for branch in ("narrow", "wide", "gas")
    )
    printed = markdown(("table", "largest difference from the printed column", "unit"), tables)
    return f"{printed}\n\n{markdown(('density AAD, branch', *names), errors)}"


def generalised() -> str:
    models = ("lee-kesler", "bwrs", "bwr", "pr", "srk", "rk")

    def cell(name: str, model: str) -> str:
        return (
            " / ".join(f"{each:.2f}" for each in papers.standard_errors(name, model))
            if fasteos.parameter_sets(name, model)
            else ""
        )

    names = ("argon", "nitrogen", "methane", "propane", "CO2", "R134a", "water")
    return markdown(
        ("fluid", *(f"`{model}`" for model in models)),
        ([name, *(cell(name, model) for model in models)] for name in names),
    )


def coverage() -> str:
    rows = []
    for model in MODELS:
        defaults = [sets[0] for entry in catalogue.index() if (sets := fasteos.parameter_sets(entry["name"], model))]
        errors = [each.statistics["aad_percent"] for each in defaults if "aad_percent" in each.statistics]
        rows.append(
            [f"`{model}`", len(defaults), *(map(percent, (np.median(errors), max(errors))) if errors else ("", ""))]
        )
    return markdown(("model", "fluids", "median AAD of their default sets", "largest"), rows)


if __name__ == "__main__":
    parts = (coverage, reference, regularities, measurements, kaplun, ir, mism, parsafar, generalised)
    measure.fill(
        "docs/validation.md", {part.__name__: part() for part in (*parts, left_out, *[thermoml] * CORPUS.exists())}
    )
