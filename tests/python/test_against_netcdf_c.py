"""What lime writes, opened by netCDF-C and xarray; and what netCDF-C writes, read by lime."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import obsarray  # noqa: F401  (gives datasets the .unc accessor, by which LIME-TBX reads a release)
import pytest
import xarray as xr
from numpy.testing import assert_allclose

ONE = "--time 2022-01-20T02:00:00Z --lat 28.309 --lon -16.499"
COMPARE = "compare $ROOT/examples/compare/observations --srf $ROOT/examples/compare/responses.csv"
UNIX_S = 1642644000.0
POSITION_KM = [42164.0, -999.0, 100.0]
VIEW = "--time 2022-01-20T02:00:00Z --position 42164,-999,100 --frame ITRF93"


@pytest.mark.parametrize("line", [f"simulate {ONE}", "simulate --selenographic 1,384400,0,0,-7,7 --spectrum", COMPARE])
def test_results_open_for_reading_and_appending(lime, line):
    lime.run(f"{line} -o out.nc")
    before = lime.csv("show out.nc")
    with netCDF4.Dataset("out.nc", "a") as file:
        file.comment = "added later " * 100
        file.createVariable("mine", "f8", ("number_obs",))[:] = 7
    with xr.open_dataset("out.nc") as data:
        assert (data.mine == 7).all() and (data.irr_obs > 1e-7).all() and data.irr_obs.units == "W m-2 nm-1"
        assert_allclose(data.mpa, before["phase_deg"].drop_duplicates())
    assert lime.csv("show out.nc").equals(before)


@pytest.mark.parametrize("name", ["simulation", "comparison"])
def test_lime_tbxs_command_lines_give_its_layout_and_numbers(lime, samples, name):
    if name == "simulation":
        lime.run('-s PROBA-V,2020-01-13T02:00:00 -o nc,out.nc -i {"skip_uncertainties":"True"}')
    else:
        seviri = next(samples.glob("samples/srf/*MSG3*"))
        # LIME-TBX lacks the leap second of 2016, so its numbers are those of a second earlier.
        for view in samples.glob("reference/drifting-sensor/view_0[0-2].nc"):
            with netCDF4.Dataset(shutil.copyfile(view, view.name), "a") as copy:
                copy["date"][:] -= 1
        lime.run(f"-c view_*.nc -f {seviri} -o nc,out.nc")
    with netCDF4.Dataset("out.nc") as ours, netCDF4.Dataset(samples / f"reference/lime-tbx-output/{name}.nc") as theirs:
        assert set(theirs.ncattrs()) <= set(ours.ncattrs())
        for attribute in [
            "reference_model",
            "spectrum_name",
            "is_comparison",
            "skipped_uncertainties",
            "not_default_srf",
        ]:
            assert ours.getncattr(attribute) == theirs.getncattr(attribute)
        theirs.set_auto_mask(False)
        for variable in theirs.variables.values():
            own = ours[variable.name]
            assert (own.dimensions, own.shape, own.dtype) == (variable.dimensions, variable.shape, variable.dtype)
            assert set(variable.ncattrs()) <= set(own.ncattrs()), variable.name
            assert getattr(own, "units", None) == getattr(variable, "units", None)
            assert not np.ma.is_masked(own[:]), variable.name
            if variable.dtype == "S1":
                assert own[:].tobytes() == variable[:].tobytes()
            elif variable.name == "sat_pos":
                # SGP4 against EO-CFI, and the Earth frames.
                assert_allclose(own[:], variable[:], atol=10 if name == "simulation" else 1e-6)
            elif variable.name == "date":
                assert_allclose(own[:] + (name == "comparison"), variable[:], rtol=0, atol=1e-3)
            else:
                # Its uncertainties come from 100 unseeded draws.
                tolerance = 0.6 if variable.name.endswith("_unc") else 3e-4
                assert_allclose(own[:], variable[:], rtol=tolerance, err_msg=variable.name)


def test_a_fitted_release_opens_as_lime_tbx_opens_esas(lime, samples):
    lime.run("fit $SAMPLES/reference/campaign.csv -o mine.nc")
    shown = lime.csv("show mine.nc")
    with (
        xr.open_dataset("mine.nc") as ours,
        xr.open_dataset(samples / "lime-tbx-data/LIME_MODEL_COEFS_20251010_V01.nc") as esa,
    ):
        assert set(esa.attrs) <= set(ours.attrs) and "carried over from 20251010_v1" in ours.polarisation_origin
        assert {name: ours[name].shape for name in esa.variables} == {name: esa[name].shape for name in esa.variables}
        assert_allclose(ours.coeff[:, 0], shown["440"][:18])
        assert_allclose(abs(ours.unc["coeff"]["u_coeff"].abs_value[:, 0]), shown["u_440"][:18])
        for name in ["dolp_coeff_pos", "u_dolp_coeff_neg", "err_corr_dolp_coeff_pos", "aolp_coeff", "u_aolp_coeff"]:
            assert_allclose(ours[name].values, esa[name].values, rtol=1e-9, atol=1e-20 if "corr" not in name else 1e-12)


def write_glod(attributes=None, **variables):
    """A variable is its values, or its values and attributes. Strings have variable length."""
    base = {"channel_name": ["b", "a"], "irr_obs": ([2e-3, 1e-3], {"units": "W m-2 um-1"}), "date": UNIX_S}
    with netCDF4.Dataset("glod.nc", "w") as file:
        file.setncatts(attributes or {})
        for name, given in (base | variables).items():
            values, own = given if isinstance(given, tuple) else (given, {})
            if values is None:
                continue
            values = np.array(values)
            dimensions = [file.createDimension(f"{name}_{i}", size).name for i, size in enumerate(values.shape)]
            text = values.dtype.kind == "U"
            variable = file.createVariable(name, str if text else values.dtype, dimensions)
            variable[...] = values.astype(object) if text else values
            variable.setncatts(own)


def compare(lime, options=""):
    return lime.csv(f"compare glod.nc --band a:500:20 --band b:800:20 {options}")


def test_every_way_to_say_where_a_glod_file_was_gives_one_result(lime):
    model = lime.csv(f"simulate {VIEW} --band a:500:20 --band b:800:20").iloc[0]
    expected = 100 * (np.array([1e-6, 2e-6]) / model[["irradiance_a", "irradiance_b"]].to_numpy(float) - 1)
    terms = (384400 / model.observer_moon_km / model.sun_moon_au) ** 2
    position = {"sat_pos": (POSITION_KM, {"units": "km"}), "sat_pos_ref": "ITRF93"}
    seen = {"sat_sel_lat": model.observer_lat_deg, "sat_sel_lon": model.observer_lon_deg}
    far = {"distance_sat_moon": model.observer_moon_km}
    sun = {"distance_sun_moon": model.sun_moon_au, "sun_sel_lon": model.sun_lon_deg, "phase_angle": model.phase_deg}
    packed = (np.array([1900, 900], "i2"), {"units": "mW m-2 nm-1", "scale_factor": 1e-6, "add_offset": 1e-4})
    for attributes, variables in [
        ({}, position),
        ({}, {"sat_pos": (np.array(POSITION_KM) * 1e3, {"units": "m"}), "sat_pos_ref": "ecef "}),
        ({}, position | {"date": ([19 + 2 / 24], {"units": "days since 2022-01-01 00:00:00"}), "irr_obs": packed}),
        ({}, seen | far | sun | {"date": None}),
        ({}, seen | far | sun | {"sun_sel_lon": (np.radians(model.sun_lon_deg), {"units": "radians"})}),
        ({}, seen | far | {"sat_pos": [-999.0] * 3}),
        ({}, seen | {"geom_factor": 1 / terms}),
        ({}, seen | {"geom_factor": 1 / terms, "geom_const": 3.0}),
        ({"to_correct_distance": 1}, seen | far | {"irr_obs": (np.array([2e-6, 1e-6]) / terms, {"units": "W/m2/nm"})}),
        ({"to_correct_distance": 1}, position),
    ]:
        write_glod(attributes, **variables)
        assert_allclose(compare(lime)["relative_difference_pct"], expected, atol=1e-7, err_msg=str(variables))


def test_a_glod_file_with_a_satellites_name_alone(lime):
    write_glod(sat_name="my sat")
    assert "'my sat' is not known" in lime.run("compare glod.nc --band a:500:20", status=1).stderr
    lime.run("data import $ROOT/examples/satellite.tle --name MY-SAT")
    expected = lime.csv("geometry --time 2022-01-20T02:00:00Z --satellite mysat")
    assert compare(lime)["observer_moon_km"][0] == expected["observer_moon_km"][0]


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"irr_obs": [1.0, 2.0]}, "irr_obs: the attribute units is missing"),
        ({"irr_obs": ([1.0, 2.0], {"units": "W m-2"})}, "'W m-2' is not known"),
        ({"sat_pos": (POSITION_KM, {"units": "km"}), "sat_pos_ref": "TEME"}, "'TEME' is not known"),
        ({"sat_pos": POSITION_KM, "sat_pos_ref": "J2000"}, "sat_pos: the attribute units is missing"),
        ({}, "sat_pos is absent"),
    ],
)
def test_nothing_is_guessed(lime, variables, cause):
    write_glod(**variables)
    assert cause in lime.run("compare glod.nc --band a:500:20", status=1).stderr


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_response_on_one_descending_axis_in_metres(lime, kind):
    with netCDF4.Dataset("srf.nc", "w", format=kind) as file:
        for name, size in [("c", 2), ("s", 4), ("n", 3)]:
            file.createDimension(name, size)
        file.createVariable("channel_id", "S1", ("c", "n"))[:] = np.array([list("A  "), ["B", "", ""]], "S1")
        file.createVariable("wavelength", "f8", ("s",))[:] = [515e-9, 510e-9, 505e-9, 500e-9]
        file["wavelength"].units = "m"
        file.createVariable("srf", "f4", ("c", "s"), fill_value=-1)[:] = [[0, 0.5, 1, 0], [-1, 1, 1, 1]]
    Path("srf.csv").write_text("nm,A,B\n500,0,1\n505,1,1\n510,0.5,1\n515,0,\n")
    got, expected = (
        lime.csv(f"simulate {ONE} --srf {name}").filter(like="irradiance") for name in ("srf.nc", "srf.csv")
    )
    assert_allclose(got, expected, rtol=1e-12)


def test_a_small_file_that_declares_a_huge_variable(lime):
    with netCDF4.Dataset("huge.nc", "w") as file:
        file.createDimension("channel", 1)
        file.createDimension("sample", 4_000_000_000)
        file.createVariable("channel_id", str, ("channel",))[0] = "a"
        for name in ("srf", "wavelength"):
            file.createVariable(name, "f8", ("sample", "channel"), chunksizes=(1000, 1)).units = "nm"
    assert Path("huge.nc").stat().st_size < 50_000
    assert "limit" in lime.run(f"simulate {ONE} --srf huge.nc", status=1).stderr


def test_a_date_too_coarse_for_its_type(lime):
    position = {"sat_pos": (POSITION_KM, {"units": "km"}), "sat_pos_ref": "ITRF93"}
    write_glod(date=np.float32(UNIX_S), **position)
    assert "only to 128 s" in lime.run("compare glod.nc --band a:500:20").stderr
    write_glod(date=(np.float32(738176.1), {"units": "days since 0001-01-01"}), **position)
    assert "only to 5400 s" in lime.run("compare glod.nc --band a:500:20", status=1).stderr
    for date in [(np.float32(2), {"units": "hours since 2022-01-20"}), np.int32(UNIX_S)]:
        write_glod(date=date, **position)
        assert "only to" not in lime.run("compare glod.nc --band a:500:20").stderr


@pytest.mark.parametrize(
    "attributes",
    [
        {"valid_range": np.array([0, 1500], "i2")},
        {"valid_max": np.int16(1500)},
        {"valid_max": np.float32(1.5e-3)},
        {"missing_value": np.array([7, 2000], "i4")},
    ],
)
def test_packed_observations_are_masked_as_cf_says(lime, attributes):
    packed = (np.array([2000, 1000], "i2"), {"units": "W m-2 um-1", "scale_factor": 1e-6} | attributes)
    write_glod(irr_obs=packed, sat_pos=(POSITION_KM, {"units": "km"}), sat_pos_ref="ITRF93")
    assert_allclose(compare(lime)["observed"], [1e-6])


def test_an_image_whose_pixels_differ_from_moon_pix_num(lime):
    with netCDF4.Dataset(shutil.copyfile(lime.root / "tests/fixtures/awkward/whole_image.nc", "a.nc"), "a") as file:
        file["moon_pix_num"][0] = 400
    assert (
        "437 pixels reach the threshold, but moon_pix_num says 400" in lime.run("compare a.nc --from-imagette").stderr
    )


@pytest.mark.parametrize(("version", "warns"), [("1.4.2", 0), ("1.0.3.1", 0), ("1.4.3", 1), ("1.10", 1), (2.0, 1)])
def test_a_release_for_a_later_lime_tbx(lime, samples, version, warns):
    with netCDF4.Dataset(
        shutil.copyfile(samples / "lime-tbx-data/LIME_MODEL_COEFS_20251010_V01.nc", "a.nc"), "a"
    ) as file:
        file.tbx_version_required = version
    assert lime.run("simulate --selenographic 1,384400,0,0,-30,30 --coefficients a.nc").stderr.count("1.4.2") == warns


def test_an_uncertainty_in_per_cent(lime):
    write_glod(irr_obs_unc=([2.0, 3.0], {"units": "%"}), sat_pos=(POSITION_KM, {"units": "km"}), sat_pos_ref="ITRF93")
    assert_allclose(compare(lime)["u_observed"], [3e-8, 4e-8])


@pytest.mark.parametrize("order", ["<", ">"])
@pytest.mark.parametrize("chunks", [None, (40, 40), (16, 9)])
def test_every_number_type_of_netcdf_4_gives_the_sum_that_numpy_does(lime, order, chunks):
    y, x = np.ogrid[:40, :40]
    disc = 100 * (np.hypot(x - 20, y - 20) < 8)
    # The sky of a signed type is negative and that of an unsigned one has its top bit set, where 24 bits hold it.
    skies = {"i1": -50, "u1": 130, "i2": -300, "u2": 40000, "i4": -70000, "u4": 70000, "i8": -70000, "u8": 70000}
    for kind, sky in (skies | {"f4": -0.5, "f8": 0.25}).items():
        with netCDF4.Dataset("image.nc", "w") as file:
            file.createDimension("y", 40)
            file.createDimension("x", 40)
            endian = "native" if kind[1] == "1" else {"<": "little", ">": "big"}[order]
            options = {"endian": endian, "chunksizes": chunks, "zlib": chunks is not None}
            file.createVariable("counts", order + kind, ("y", "x"), **options)[:] = disc + sky
        found = lime.csv(f"image image.nc --channel a {VIEW}").iloc[0]
        assert_allclose([found["signal_a"], found["dark_a"]], [disc.sum(), sky], rtol=1e-4, err_msg=kind)
