"""`fasteos.run` and `fasteos.grid`, and the quantities that their options name."""

import json
import os
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from CoolProp.CoolProp import PropsSI

import fasteos
from fasteos import Quantity, Status
from fasteos.quantities import QUANTITIES

POUNDS = 0.45359237 / 0.3048**3


class MachNumber(fasteos.Calculation):
    """Three inputs, one of which fasteos has never heard of."""

    inputs = (QUANTITIES["T"], Quantity("velocity", "speed"), Quantity("gamma"))
    outputs = (Quantity("mach"),)

    def calculate(self, columns):
        mach = columns["velocity"] / np.sqrt(columns["gamma"] * 287.0 * columns["T"])
        return fasteos.Solved(
            {"mach": mach}, np.where(np.isnan(mach), Status.INVALID_INPUT, Status.OK).astype(np.uint8)
        )

    def describe(self):
        return {"calculation": "mach"}


def test_a_calculator_with_three_inputs_of_its_own(cli):
    Path("in.csv").write_text("velocity (km/h),T [degC],k\n" + "720,26.85,1.4\n" * 50 + "720,,1.4\n")
    expected = 200 / np.sqrt(1.4 * 287 * 300)
    options = {"calculator": MachNumber(), "col": {"gamma": "k"}, "chunk_rows": 7, "threads": 3}
    assert fasteos.run("in.csv", "out.parquet", **options).counts == {"ok": 50, "invalid_input": 1}
    whole = pl.read_parquet("out.parquet")
    assert whole.columns[3:] == ["mach", "status"] and whole["mach"][0] == pytest.approx(expected)
    fasteos.run("in.csv", "out/", **options)
    os.remove("out/part-00000002.parquet")
    assert 0 < fasteos.run("in.csv", "out/", resume=True, **options).reused < 51
    assert pl.read_parquet("out/*.parquet").equals(whole)
    fasteos.run("in.csv", "out.csv", calculator=MachNumber(), set={"gamma": 1.4})
    assert pl.read_csv("out.csv")["mach"][0] == pytest.approx(expected)
    fasteos.grid("grid.csv", T=[300, 400], axis={"velocity": "100:200:3", "gamma": "1.3,1.4"}, calculator=MachNumber())
    assert pl.read_csv("grid.csv").height == 12
    assert pl.read_csv("grid.csv").row(5) == pytest.approx((300, 200, 1.4, expected, "ok"))


def test_the_summary(cli):
    pl.DataFrame({"T_K": [300, 200, 200, None], "P": 1e7}).write_parquet("in.parquet")
    summary = fasteos.run(Path("in.parquet"), Path("out.parquet"), fluid="CO2", props=["cp"])
    assert (summary.rows, summary.counts[Status.OUT_OF_RANGE], summary.counts["no_root"], summary.notes) == (
        4,
        2,
        0,
        [],
    )
    assert summary.reasons == {
        "below 216.592 K, the lowest temperature of the equation": 2,
        "the temperature is missing or unreadable": 1,
    }
    assert "  2 rows: below 216.592 K" in cli("run in.parquet --fluid CO2 -o out.parquet").stderr
    with pytest.raises(fasteos.FasteosError, match="3 of 4 rows"):
        fasteos.run("in.parquet", "out.parquet", model=fasteos.load("CO2"), strict=True)
    with pytest.raises(TypeError, match="fluids"):
        fasteos.run("in.parquet", "out.parquet", fluids="CO2")


def test_every_option_is_a_keyword():
    import inspect

    from fasteos.batch.jobs import Options
    from fasteos.cli import main

    for name in ("run", "grid"):
        keywords = {*inspect.signature(getattr(fasteos, name)).parameters, *inspect.signature(Options).parameters}
        flags = {max(each.opts, key=len).lstrip("-").replace("-", "_") for each in main.commands[name].params}
        assert flags <= keywords


def test_columns_units_and_constants(cli):
    density = PropsSI("D", "T", 293.15, "P", 101325, "water")
    Path("in.csv").write_text("a,b\n68,0\n")
    for options in (
        "--col T=a --unit T=degF -P 1atm",
        "--col pressure=b --p-unit barg -T 20C",
        "--t-col a --unit t=F --set P=0psig",
    ):
        cli(f"run in.csv --fluid water -o out.parquet {options}")
        assert pl.read_parquet("out.parquet")["density_kg_m3"][0] == pytest.approx(density, rel=1e-9)
    assert json.loads(pl.read_parquet_metadata("out.parquet")["fasteos"])["constants"] == {"P": pytest.approx(101325)}
    Path("bath.csv").write_text("T_degC,P_bar\n20,5\n")
    assert "'P_bar'" in fasteos.run("bath.csv", "out/", fluid="water", P=101325).notes[0]
    assert "constants" in cli("run bath.csv --fluid water -P 2atm -o out/ --resume", code=1).stderr
    for options in ("--col q=a", "--col T", "-P 1furlong", "-T 1 -P 1", "--t-col a --col T=b", "-P 1 --p-col b"):
        cli(f"run in.csv --fluid water -o out.csv {options}", code=2)


def test_output_units_and_listed_axes(cli):
    units = "--out-unit density=lb/ft3 --out-unit cp=J/(mol.K) --out-unit h=kJ/kg"
    cli(f"grid --fluid CO2 -T 280,300,350 -P 1bar,2bar --props cp,enthalpy {units} -o out.csv")
    out = pl.read_csv("out.csv")
    assert out.columns[2:5] == ["density_lb_ft3", "cp_J_molK", "enthalpy_kJ_kg"] and out["T_K"][::2].to_list() == [
        280,
        300,
        350,
    ]
    expected = [
        PropsSI(key, "T", 350, "P", 2e5, "CO2") / scale for key, scale in (("D", POUNDS), ("Cpmolar", 1), ("H", 1e3))
    ]
    assert out.row(5)[2:5] == pytest.approx(expected, rel=1e-9)
    shown = json.loads(cli(f"point CO2 P=2bar T=350 --json --props cp,enthalpy {units}").stdout)
    assert [shown[name] for name in out.columns[2:5]] == pytest.approx(expected, rel=1e-9)
    added = out.select(fasteos.expr("T_K", "P_Pa", "CO2", out_unit={"density": "lb/ft3"}))
    assert added.equals(out.select("density_lb_ft3"))
    assert "one of pressure" in cli("grid --fluid CO2 -T 300 -P 1 --out-unit density=bar -o -", code=1).stderr
    assert "unit" in cli("grid --fluid CO2 -T 20,30C -P 1 -o -", code=2).stderr


@pytest.mark.parametrize(
    ("state", "reason"),
    [
        ("CO2 200K 1bar", "below 216.592 K, the lowest temperature of the equation"),
        ("water 0C 1atm", "below 273.16 K"),
        ("CO2 230K 2000bar", "melting line"),
        ("CO2 300K 0bar", "pressure is not above 0"),
        ("CO2 250K 100bar --phase vapor", "no vapour"),
        ("krypton 140K 1bar --model gma", "lowest pressure"),
        ("R407C 280K 6.5bar", "dew and bubble"),
    ],
)
def test_a_flag_has_a_reason(cli, state, reason):
    assert (
        reason in cli(f"point {state}").stdout and reason in json.loads(cli(f"point {state} --json").stdout)["reason"]
    )


def test_python_can_ask_any_row():
    T = np.array([[300.0, 200.0], [np.nan, 3000.0]])
    result = fasteos.load("CO2").solve(T, 1e5)
    T[:] = 300
    assert [text[:9] for text in result.reasons.ravel()] == ["", "below 216", "the tempe", "above 200"]
    assert result.reason(0, 1) == result.reasons[0, 1] and fasteos.load("CO2").solve(300, 1e5).reason() == ""
