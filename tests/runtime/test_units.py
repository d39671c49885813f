"""Arrays that carry units, and arrays that are lazy."""

import dask
import dask.array as da
import h5py
import netCDF4
import numpy as np
import pint
import polars as pl
import pytest
import xarray as xr
from CoolProp.CoolProp import PropsSI

import fasteos
from fasteos.quantities import QUANTITIES
from fasteos.units import UNITS, find_unit

Q = pint.UnitRegistry().Quantity
EXPECTED = PropsSI("D", "T", 288.15, "P", 101300, "air")


@pytest.mark.parametrize(
    ("T", "P"),
    [
        (Q(15, "degC"), Q([1013.0], "hPa")),
        (Q(np.float32(59), "degF"), 101300),
        (xr.DataArray(Q([15.0], "degC")), 101300),
        *(
            (xr.DataArray([15], attrs={"units": T}), xr.DataArray([1013], attrs={"units": P}))
            for T, P in (("degC", "hPa"), ("degrees_Celsius", "millibars"), ("degree_C", "mb"), ("Celsius", "mbar"))
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::fasteos.UnitAttributeWarning")
def test_units_are_converted(T, P):
    assert np.asarray(fasteos.density(T, P, "air")) == pytest.approx(EXPECTED, rel=1e-9)
    assert np.asarray(fasteos.load("air").solve(T, P).density) == pytest.approx(EXPECTED, rel=1e-9)
    for density in (Q(EXPECTED / 1000, "g/cm**3"), xr.DataArray(EXPECTED, attrs={"units": "kg m-3"})):
        assert np.asarray(fasteos.pressure(T, density, "air")) == pytest.approx(101300, rel=1e-9)


@pytest.mark.parametrize("unit", ["meter", "bar", "delta_degree_Celsius"])
def test_a_wrong_unit_is_named(unit):
    for T in (Q(15, unit), xr.DataArray([15], attrs={"units": unit})):
        with pytest.raises(fasteos.FasteosError, match=unit):
            fasteos.density(T, 1e5, "air")


def test_every_unit_against_pint():
    words = {"Torr": "torr", "psf": "lbf/ft**2", "kg/cm2": "kgf/cm**2", "lbmol": "(453.59237*mol)", "Btu": "Btu_it"}
    words |= {
        "vol%": "%",
        "wt%": "%",
        "%RH": "%",
        "PSU": "1",
        "bbl": "oil_barrel",
        "kcal": "kcal_it",
        "cal/g": "cal_it/g",
        "cal/(g": "cal_it/(g",
        "lbm/": "lb/",
        "/lbm": "/lb",
        "mmH2O": "mm_H2O",
        "cmH2O": "cm_H2O",
    }
    for dimension in {each.dimension for each in QUANTITIES.values()} - {"text", "number"}:
        parsed = {}
        for unit in (each for each in UNITS[dimension].values() if not each.shift and "molar" not in each.kind):
            text = {"mH2O": "m_H2O", "": "1"}.get(unit.symbol, unit.symbol).replace(" ", "*").replace("degF", "degR")
            for old, new in words.items():
                text = text.replace(old, new)
            parsed[unit] = Q(
                text.replace("m3", "m**3")
                .replace("t3", "t**3")
                .replace("n3", "n**3")
                .replace("%", "0.01")
                .replace("2/s", "**2/s")
                .replace("*h", "*hour")
                .replace("(h*", "(hour*")
            )
        si = next(iter(parsed.values()))
        assert {unit: float(each / si) for unit, each in parsed.items()} == pytest.approx(
            {unit: unit.scale for unit in parsed}, rel=2e-7
        )


def test_chunked_arrays_stay_lazy():
    def refuse(*_, **__):
        raise AssertionError("computed")

    T = xr.DataArray(da.full((4, 3), 15.0, chunks=2), dims=("x", "y"), attrs={"units": "degC"})
    P = xr.DataArray([1013.0] * 5, dims="z", attrs={"units": "hPa"})
    with dask.config.set(scheduler=refuse):
        result, bare = fasteos.load("air").solve(T, P, ["z"]), fasteos.density(T.data + 273.15, 101300, "air")
    assert result["z"].chunks and result.density.dims == ("x", "y", "z") and result.status.dtype == np.uint8
    assert result.density.values == pytest.approx(np.full((4, 3, 5), EXPECTED), rel=1e-9) and not result.status.any()
    assert bare.compute() == pytest.approx(np.full((4, 3), EXPECTED), rel=1e-9)
    assert result.density.name is None


def test_an_expression_takes_only_numbers():
    frame = pl.DataFrame(
        {"day": pl.Series([365], dtype=pl.Date), "on": True, "T": pl.Series(["288.15"], dtype=pl.Categorical)}
    )
    assert frame.select(fasteos.expr("T", 101300, "air")).item() == pytest.approx(EXPECTED, rel=1e-9)
    for name in ("day", "on"):
        with pytest.raises(fasteos.FasteosError, match="must be a number"):
            frame.select(fasteos.expr(name, 1e5, "air"))


def test_moved_modules_keep_their_names():
    import fasteos.io.units
    from fasteos.arrays import flatten

    from fasteos import catalogue

    assert catalogue is fasteos.catalogue and flatten is fasteos.runtime.arrays.flatten
    assert fasteos.io.units.parse_quantity("pressure", "1bar", None) == 1e5


@pytest.mark.parametrize(
    ("dimension", "text", "scale"),
    [
        ("entropy", "J K-1 kg-1", 1.0),
        ("entropy", "kJ/K/kg", 1e3),
        ("entropy", "kilojoule / kelvin / kilogram", 1e3),
        ("entropy", "J kg^-1 K^-1", 1.0),
        ("density", "g m-3", 1e-3),
        ("density", "kg m**-3", 1.0),
        ("density", "kilogram / meter ** 3", 1.0),
        ("density", "grams per cubic centimetre", 1e3),
        ("per temperature", "K-1", 1.0),
        ("per pressure", "per bar", 1e-5),
        ("viscosity", "millipascal * second", 1e-3),
        ("viscosity", "kg m-1 s-1", 1.0),
        ("conductivity", "W K-1 m-1", 1.0),
        ("conductivity", "MW/(m K)", 1e6),
        ("pressure", "mPa(a)", 1e-3),
        ("pressure", "MPA", 1e6),
        ("energy", "mJ/kg", 1e-3),
        ("entropy", "mJ/(kg K)", 1e-3),
        ("composition", "% m/m", 0.01),
    ],
)
def test_units_are_read_by_their_structure(dimension, text, scale):
    assert find_unit(dimension, text).scale == pytest.approx(scale)


@pytest.mark.parametrize(
    ("dimension", "text"),
    [
        ("pressure", "per bar"),
        ("pressure", "bar-1"),
        ("pressure", "K/Pa"),
        ("pressure", "Pa/a"),
        ("temperature", "per K"),
        ("viscosity", "Pa/s"),
        ("viscosity", "Pa s-1"),
        ("speed", "m/s/s"),
        ("entropy", "J K/kg"),
        ("density", "k/gm3"),
    ],
)
def test_a_divisor_is_no_factor(dimension, text):
    assert find_unit(dimension, text) is None


def test_a_conversion_by_an_attribute_is_announced_and_can_be_turned_off():
    kelvin = xr.DataArray([26.85], attrs={"units": "degC"}) + 273.15
    with pytest.warns(fasteos.UnitAttributeWarning, match="units=degC") as caught:
        fasteos.density(kelvin, 1e7, "CO2")
    assert [each.filename for each in caught] == [__file__]
    with fasteos.unit_attributes(False):
        assert fasteos.density(kelvin, 1e7, "CO2").item() == pytest.approx(801.616, abs=1e-3)


@pytest.mark.filterwarnings("ignore::fasteos.UnitAttributeWarning")
def test_the_variables_of_a_file(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("x", 2)
        variable = file.createVariable("p", "i2", ("x",), fill_value=-1)
        variable.setncatts({"units": "hPa", "scale_factor": 0.5, "add_offset": 1000.0})
        variable[0] = 1013
    with netCDF4.Dataset(tmp_path / "a.nc") as file:
        found = [fasteos.density(288.15, file["p"], "air")]
    with h5py.File(tmp_path / "a.nc") as file:
        found.append(fasteos.density(288.15, file["p"], "air"))
    with xr.open_dataset(tmp_path / "a.nc", mask_and_scale=False) as file:
        found.append(fasteos.density(288.15, file["p"], "air").values)
    assert np.array(found) == pytest.approx(np.array([[EXPECTED, np.nan]] * 3), rel=1e-9, nan_ok=True)


@pytest.mark.filterwarnings("ignore::fasteos.UnitAttributeWarning")
def test_the_units_of_a_composition():
    gas = fasteos.load("methane=99.6,CO2=0.4")
    for methane in (np.array([99.6]), xr.DataArray([0.996], attrs={"units": "mol mol-1"})):
        shares = {"methane": methane, "CO2": xr.DataArray([4000.0], attrs={"units": "ppm"})}
        assert gas.density(300, 5e6, composition=shares).item() == pytest.approx(gas.density(300, 5e6), rel=1e-12)
    by_mass = {name: xr.DataArray([0.5], attrs={"units": "kg kg-1"}) for name in ("methane", "CO2")}
    with pytest.raises(fasteos.FasteosError, match="basis='mass'"):
        gas.density(300, 5e6, composition=by_mass)
