"""Arrays and tables of other libraries give what the same plain numbers do."""

import json
import subprocess
import sys
from pathlib import Path

import astropy.units as u
import lime_moon
import numpy as np
import pandas as pd
import pint
import polars as pl
import pytest
import xarray as xr
from astropy.coordinates import EarthLocation
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta
from astropy.utils import iers
from astropy.utils.masked import Masked

pytestmark = pytest.mark.filterwarnings("ignore::lime_moon.LimeWarning")
iers.conf.auto_download = False
PINT = pint.UnitRegistry()
TIMES = pd.date_range("2022-01-19T02:00", periods=2, freq="D").as_unit("ns")
SITE = {"time": TIMES, "lat": 28.0, "lon": -16.0, "alt": [2000.0, 3000.0]}
BANDS = "examples/mission/bands.csv"


def distances(**keywords):
    return lime_moon.geometry(**keywords)["observer_moon_km"].to_numpy()


def same(got, **plain):
    np.testing.assert_allclose(got, distances(**plain), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "alt",
    [
        [2, 3] * u.km,
        [2 * u.km, 3000 * u.m],
        pd.Series([2 * u.km, 3000 * u.m], dtype=object),
        PINT.Quantity([2.0, 3.0], "km"),
        xr.DataArray([2, 3] * u.km, dims="view"),
        xr.DataArray(PINT.Quantity(np.array([2.0, 3.0]), "km"), dims="view"),
        xr.DataArray([2.0, 3.0], dims="view", attrs={"units": "kilometres"}),
        MaskedColumn([2, 3], unit="km"),
        Masked([2, 3] * u.km),
    ],
)
def test_a_unit_is_converted_wherever_it_is_wrapped(alt):
    if isinstance(alt, xr.DataArray) and type(alt.data) is np.ndarray and not alt.attrs:
        pytest.skip("this xarray itself drops astropy's unit")
    same(distances(**SITE | {"alt": alt}), **SITE)
    same(distances(input={"time": TIMES, "alt": alt}, lat=28, lon=-16), **SITE)


def test_single_values_with_units():
    one = {"time": TIMES[0], "lat": 28.0, "lon": -16.0, "alt": 2000.0}
    for lat, alt in [(np.radians(28) * u.rad, 2 * u.km), (PINT.Quantity(28, "deg"), PINT.Quantity(2, "km"))]:
        same(distances(**one | {"lat": lat, "alt": alt}), **one)
    same(distances(**{name: xr.DataArray(value) for name, value in one.items()}), **one)
    same(distances(**one | {"alt": xr.DataArray(PINT.Quantity(np.array(2.0), "km"))}), **one)
    same(distances(time=TIMES, position=[7e6, 0, 0] * u.m), time=TIMES, position=(7000, 0, 0))
    same(
        distances(selenographic=(1 * u.au, 3.8e8 * u.m, 0 * u.rad, 0, -30, 30)), selenographic=(1, 3.8e5, 0, 0, -30, 30)
    )
    span = {"from_": Time(TIMES[0]), "to": TimeDelta(1, format="jd"), "step": 24 * u.h}
    same(distances(**span, geostationary=0.5 * u.hourangle), time=TIMES, geostationary=7.5)
    nm, response = np.array([600.0, 650, 700]), [0, 1, 0]
    expected = lime_moon.simulate(**one, band=("a", 650, 20), srf={"b": (nm, response)}).filter(like="irradiance")
    for srf in [{"b": (nm * 10 * u.AA, response)}, QTable({"wavelength": nm / 1e3 * u.um, "b": response})]:
        got = lime_moon.simulate(**one, band=("a", 0.65 * u.um, PINT.Quantity(20, "nm")), srf=srf)
        np.testing.assert_allclose(got[expected.columns], expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"alt": [2, 3] * u.deg}, "alt.*deg"),
        ({"lat": PINT.Quantity(0.5, "dimensionless")}, "lat.*unit"),
        ({"alt": xr.DataArray([2.0, 3.0], attrs={"units": "hPa"})}, "alt.*hPa"),
        ({"alt": Masked([2, 3] * u.km, mask=[False, True])}, r"alt\[1\].*missing"),
        ({"time": [1, 2] * u.s}, "time.*unit"),
        ({"lat": None, "lon": None, "alt": None, "position": EarthLocation(0, 0)}, "position.*EarthLocation"),
    ],
)
def test_what_cannot_be_converted_is_refused(keywords, message):
    with pytest.raises(lime_moon.UsageError, match=message):
        distances(**SITE | keywords)


def test_astropys_times_keep_their_scale_and_a_leap_second():
    # TAI was 37 s ahead of UTC.
    tai = Time(TIMES.to_numpy() + np.timedelta64(37, "s"), scale="tai")
    for time in [tai, tai.tt, list(tai)]:
        same(distances(**SITE | {"time": time}), **SITE)
    same(distances(input=Table({"time": tai, "alt_m": SITE["alt"]}), lat=28, lon=-16), **SITE)
    leap = "2016-12-31T23:59:60.5"
    same(distances(time=Time(leap), geostationary=0), time=leap, geostationary=0)


def test_dataarrays_broadcast_by_their_dimensions_names():
    time, lat = xr.DataArray(TIMES, dims="t"), xr.DataArray([10.0, 50.0], dims="site")
    same(distances(time=time, lat=lat, lon=0), time=TIMES.to_numpy()[:, None], lat=[10, 50], lon=0)
    lon = xr.DataArray([[0.0, 1], [2, 3]], dims=("site", "t"))
    same(distances(time=time, lat=lat, lon=lon), time=TIMES.to_numpy()[:, None], lat=[10, 50], lon=[[0, 2], [1, 3]])
    rows = [[7e3, 0, 0], [0, 8e3, 1e3]]
    position = xr.DataArray(np.array(rows).T[::-1], dims=("axis", "t"), coords={"axis": ["z", "y", "x"]})
    same(distances(time=time, position=position), time=TIMES, position=rows)
    with pytest.raises(lime_moon.UsageError, match="lon has no names"):
        distances(time=time, lat=lat, lon=[1, 2])
    with pytest.raises(lime_moon.UsageError, match="lat and lon differ along 'site'"):
        distances(time=time, lat=lat.assign_coords(site=[1, 2]), lon=lat.assign_coords(site=[2, 1]))


def test_tables_of_any_library():
    columns = {"time": TIMES.to_numpy(), "lat": [28.0, 28.0], "alt_m": SITE["alt"], "site": ["a", "b"]}
    zoned = pl.DataFrame(columns).with_columns(
        pl.col("time").dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo")
    )
    dataset = xr.Dataset(
        {"alt": ("time", [2.0, 3.0], {"units": "km"}), "lat": 28.0, "site": ("time", ["a", "b"])}, {"time": TIMES}
    )
    records = pd.DataFrame(columns).to_records(index=False)
    for table in [columns, columns | {"lat": 28}, pl.DataFrame(columns), zoned, zoned.lazy(), dataset, records]:
        result = lime_moon.geometry(input=table, lon=-16)
        same(result["observer_moon_km"], **SITE)
        assert list(result["site"]) == ["a", "b"]
    assert list(lime_moon.geometry(input=dataset, lon=-16)["alt"]) == [2, 3]
    same(distances(**SITE | {"time": zoned["time"], "alt": zoned["alt_m"]}), **SITE)
    with pytest.raises(lime_moon.UsageError, match=r"'lat' has the shape \(3,\)"):
        distances(input=columns | {"lat": [1, 2, 3]}, lon=0)
    model = lime_moon.simulate(**SITE)["irradiance_500"].to_numpy()
    seen = {"time": TIMES, "alt_m": SITE["alt"], "irradiance_500": 1.01e3 * model * u.W / u.m**2 / u.um}
    np.testing.assert_allclose(lime_moon.compare(seen, lat=28, lon=-16)["relative_difference_pct"], 1)


def test_none_of_them_is_imported():
    code = "import lime_moon, sys; lime_moon.simulate(input={'time': ['2022-01-20']}, geostationary=0);"
    code += "sys.exit(bool({'astropy', 'pint', 'polars', 'xarray', 'IPython'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def saved(result):
    lime_moon.to_xarray(result).to_netcdf("saved.nc")
    dataset = xr.load_dataset("saved.nc")
    Path("saved.nc").unlink()
    assert json.loads(dataset.attrs["provenance"]) == result.attrs["provenance"]
    return dataset


def test_results_as_arrays():
    bands = [("a", 500, 20), ("a_solar", 800, 20), ("c/d", 900, 20)]
    wide = lime_moon.simulate(**SITE, band=bands[::2], quantity=["irradiance", "dolp"], breakdown=True)
    dataset = saved(wide)
    assert dataset["irradiance"].dims == ("observation", "channel") and list(dataset["channel"]) == ["a", "c/d"]
    assert list(dataset["u_irradiance_solar"].sel(channel="c/d")) == list(wide["u_irradiance_c/d_solar"])
    units = [dataset[name].attrs["units"] for name in ("u_irradiance", "dolp", "phase_deg", "alt_m")]
    assert units == ["W m-2 nm-1", "1", "degree", "m"] and list(dataset["time"].values) == list(TIMES.to_numpy())
    assert list(saved(lime_moon.simulate(**SITE, band=bands[:2]))["channel"]) == ["a", "a_solar"]

    spectra = lime_moon.simulate(**SITE | {"time": [TIMES[0]] * 2}, spectrum=True)
    dataset = saved(spectra)
    assert dataset["irradiance"].shape == (2, 2151) and dataset["phase_deg"].dims == ("observation",)
    assert dataset["irradiance"].sel(wavelength=500)[1] == spectra["irradiance"][2151 + 150]
    assert dataset["wavelength"].attrs["units"] == "nm"

    observed = lime_moon.image(input="examples/mission/views.csv")
    assert saved(observed)["flag"].dims == ("observation", "channel")
    observed = observed.dropna(subset=["irradiance_red", "irradiance_blue"])
    observed.loc[3, "irradiance_red"] = np.nan
    rows = lime_moon.compare(observed, srf=BANDS)
    dataset = saved(rows)
    assert dataset["observed"].shape == (len(observed), 2) and int(dataset["observed"].isnull().sum()) == 1
    np.testing.assert_array_equal(dataset["observed"].sel(channel="red"), observed["irradiance_red"])
    assert saved(lime_moon.compare(observed, srf=BANDS, summary=True))["mean_pct"].dims == ("channel",)
    assert saved(lime_moon.trend(rows, gains=True))["gain"].dims == ("observation", "channel")
    assert set(saved(lime_moon.geometry(**SITE)).dims) == {"observation"}
