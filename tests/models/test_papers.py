"""The papers' tables, and errors that were measured independently of this code."""

import numpy as np
import pytest

import published
from oracles import papers


def test_ir_table_2():
    assert papers.ir_table_2()[0] <= 0.01


def test_mousazadeh_table_2():
    known = [1.22, 1.19, 0.63, 0.37, 0.47, 1.18, 0.44, 0.54, 1.00, 1.12, 1.68, 0.76, 1.12, 1.60]
    ours = [papers.mousazadeh_table_2(name) for name in published.MISM]
    assert ours == pytest.approx(known, abs=0.006) and np.mean(ours) <= 1.0
    alkanols = [papers.mousazadeh_table_2(name, "carbon-rule") for name in list(published.MISM)[:10]]
    assert np.mean(alkanols) == pytest.approx(1.11, abs=0.01)


@pytest.mark.parametrize(
    ("name", "temperatures", "bars", "known"),
    [
        ("Methanol", (183, 498), (1, 500), 4.4),
        ("Ammonia", (200, 750), (1, 4000), 6.5),
        ("Water", (373, 648), (1, 10000), 14.2),
    ],
)
def test_mousazadeh_table_4(name, temperatures, bars, known):
    assert papers.mousazadeh_table_4(name, temperatures, bars) == pytest.approx(known, abs=0.06)


@pytest.mark.parametrize(
    ("name", "temperatures", "known"),
    [
        ("Methanol", (515, 620), [4.26, 3.59, 7.33, 542, 0.72]),
        ("Water", (300, 1200), [0.29, 1.60, 1.16, 85, 0.12]),
        ("Ammonia", (450, 700), [0.60, 1.53, 0.49, 153, 0.24]),
    ],
)
def test_mousazadeh_table_5(name, temperatures, known):
    assert papers.mousazadeh_table_5(name, temperatures) == pytest.approx(known, rel=0.006, abs=0.006)


PARSAFAR_DIFFERENCES = {
    1: ["0.0003", "0.0011"],
    3: ["0.12", "17", "19"],
    4: ["0.24", "6.4", "12"],
    5: ["0.3", "0.3"],
    7: ["0.05", "7", "15"],
    8: ["0.7", "1.1", "0.8"],
    9: ["0.34", "0.17"],
    10: ["0.8", "0.7", "2.3", "0.7"],
}


@pytest.mark.parametrize("table", PARSAFAR_DIFFERENCES)
def test_parsafar_tables(table):
    for (column, ours), stated in zip(
        papers.parsafar_tables()[table].items(), PARSAFAR_DIFFERENCES[table], strict=True
    ):
        assert round(ours, len(stated.partition(".")[2])) <= float(stated), column


@pytest.mark.parametrize(
    ("branch", "known"),
    [
        ("narrow", [0.56, 1.22, 0.48, 0.35, 1.06]),
        ("wide", [0.77, 1.15, 0.70, 0.45, 1.63]),
        ("gas", [1.62, 1.63, 1.59, 1.55, 1.38]),
    ],
)
def test_parsafar_errors(branch, known):
    ours = [papers.parsafar_errors(name, branch) for name in ("argon", "krypton", "methane", "nitrogen", "propane")]
    # The known figures took each reference equation's own critical point, and we take the stated one.
    assert ours == pytest.approx(known, abs=0.03)


# Compressed liquid, vapour and supercritical fluid.
STANDARD_ERRORS = {
    "bwr": {
        "argon": (2.32, 2.01, 0.51),
        "nitrogen": (4.97, 1.48, 0.58),
        "methane": (1.83, 0.27, 0.36),
        "ethane": (1.19, 0.36, 0.39),
        "propane": (2.43, 0.42, 0.32),
        "isobutane": (0.85, 0.20, 0.47),
        "n-butane": (1.30, 0.13, 0.38),
        "n-pentane": (1.54, 0.49, 0.75),
    },
    "lee-kesler": {
        "argon": (0.59, 0.09, 0.30),
        "krypton": (0.77, 0.09, 0.48),
        "methane": (0.96, 0.07, 0.46),
        "nitrogen": (0.77, 0.23, 0.31),
        "propane": (1.07, 0.20, 0.33),
        "CO2": (1.10, 0.31, 1.08),
    },
    "bwrs": {
        "argon": (1.49, 0.17, 1.36),
        "krypton": (0.68, 0.15, 1.71),
        "methane": (1.39, 0.15, 1.38),
        "nitrogen": (1.27, 0.41, 1.13),
        "propane": (0.68, 0.12, 1.07),
        "CO2": (0.84, 0.35, 1.34),
    },
    "pr": {
        "argon": (11.96, 0.60, 2.79),
        "krypton": (11.49, 0.51, 2.80),
        "methane": (10.89, 0.55, 2.71),
        "nitrogen": (12.05, 0.61, 2.85),
        "propane": (6.95, 0.40, 2.30),
        "CO2": (4.61, 0.44, 1.15),
    },
    "rk": {
        "argon": (1.90, 0.09, 1.10),
        "krypton": (1.66, 0.21, 1.13),
        "methane": (1.56, 0.17, 1.25),
        "nitrogen": (1.68, 0.17, 1.42),
        "propane": (5.93, 0.73, 2.08),
        "CO2": (8.80, 1.24, 2.63),
    },
}


@pytest.mark.parametrize(
    ("model", "name"), [(model, name) for model, names in STANDARD_ERRORS.items() for name in names]
)
def test_errors_on_the_standard_grids(model, name):
    assert papers.standard_errors(name, model) == pytest.approx(STANDARD_ERRORS[model][name], abs=0.02)


@pytest.mark.parametrize(
    ("name", "parameter_set", "known"),
    [
        ("CO2", None, (0.23, 0.13, 0.54)),
        ("CO2", "critical-conditions", (0.51, 0.35, 1.00)),
        ("argon", None, (0.44, 0.35, 0.67)),
        ("nitrogen", None, (0.80, 0.45, 1.17)),
    ],
)
def test_kaplun_saturation(name, parameter_set, known):
    assert papers.kaplun_saturation(name, parameter_set) == pytest.approx(known, abs=0.02)
