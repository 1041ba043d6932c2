"""A replica of ESA's ASD file: its reported layout, which has its reported size, with made-up values."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

NM, PHASES = np.arange(350, 2501, dtype="i4"), np.arange(-90, 90, dtype="i4")
VIEW = "simulate --selenographic 1,384400,0,0,-30,30"
CHANNELS = "--band blue:470:10 --band red:760:10 --band far:2200:20"


def write(name, spoil=None):
    both = ("wavelength", "phase_angle")
    reflectance = np.outer(0.05 + NM / 2e4, np.exp(-abs(PHASES) / 40))
    variables = {
        "reflectance": (both, reflectance),
        "u_reflectance": (both, np.full(reflectance.shape, 2.0)),
        "err_corr_reflectance_wavelength": (("wavelength",) * 2, np.exp(-abs(NM[:, None] - NM) / 300)),
        "err_corr_reflectance_phase_angle": (("phase_angle",) * 2, np.eye(180)),
    }
    if spoil:
        variable, nm, phase, value = spoil
        variables[variable][1][nm - 350, phase + 90] = value
    xr.Dataset(variables, {"wavelength": NM, "phase_angle": PHASES}).to_netcdf(name)
    return reflectance


pytestmark = pytest.mark.filterwarnings("ignore:Duplicate dimension")


def test_it_is_imported_by_content_and_equals_its_column_as_a_table(lime):
    Path("downloads").mkdir()
    reflectance = write("downloads/LIME_ASD.nc")
    # ESA's file has 43,488,052 bytes, of which all but 43,478,164 are headers and attributes.
    assert 0 < Path("downloads/LIME_ASD.nc").stat().st_size - 43_478_164 < 20_000
    assert "installed reference/asd" in lime.run("data import downloads/LIME_ASD.nc").stdout
    assert "already installed" in lime.run("data import downloads").stdout
    for view, column in [(VIEW, 120), ("simulate --selenographic 1,384400,0,0,-89.9,89.9", 179)]:
        # A table's correlation is the one that the replica has.
        table = np.column_stack([NM, reflectance[:, column], 0.02 * reflectance[:, column]])
        np.savetxt("h.csv", table, delimiter=",", header="wavelength_nm,reflectance,u_reflectance", comments="")
        got, expected = (lime.csv(f"{view} {CHANNELS} --breakdown {more}") for more in ["", "--reference h.csv"])
        assert got["model"][0] == "builtin/asd"
        assert_allclose(got.filter(like="irradiance"), expected.filter(like="irradiance"), rtol=1e-4)


@pytest.mark.parametrize(
    ("spoil", "options", "empty"),
    [
        (("reflectance", 760, 30, np.nan), CHANNELS, ["irradiance_red", "u_irradiance_red"]),
        (("reflectance", 2200, 30, -0.01), CHANNELS, ["irradiance_far", "u_irradiance_far"]),
        (("reflectance", 760, 30, 0), f"{CHANNELS} --uncertainty monte-carlo", "_red"),
        (("reflectance", 760, 31, 9999), CHANNELS, []),
        (("u_reflectance", 760, 30, np.nan), CHANNELS, ["u_irradiance_red"]),
        (("reflectance", 440, -90, np.nan), "", []),
        (("reflectance", 1640, 30, np.nan), f"{CHANNELS} --uncertainty none", ["irradiance_far"]),
        (("reflectance", 1640, 30, np.nan), f"{CHANNELS} --interpolation lad", "irradiance"),
    ],
)
def test_a_bad_cell_spoils_only_what_uses_it(lime, spoil, options, empty):
    write("good.nc")
    write("bad.nc", spoil)
    good, bad = (lime.csv(f"{VIEW} {options} --reference {name}.nc").filter(like="irrad") for name in ["good", "bad"])
    empty = list(good.filter(like=empty)) if isinstance(empty, str) else empty
    assert list(bad.columns[bad.isna().any()]) == empty
    assert_allclose(bad.drop(columns=empty), good.drop(columns=empty), rtol=1e-12)
    run = lime.run(f"{VIEW} {options} --reference bad.nc --plot a.svg")
    assert f"{spoil[1]} nm and phase {spoil[2]}°" in run.stderr
    assert "NaN" not in run.stdout + Path("a.svg").read_text()


def test_bad_cells_in_a_filters_tail_and_in_the_correlation(lime, samples):
    line = f"{VIEW} --band nir:860:20 --band red:600:20 --correlation r.csv --reference"
    write("good.nc")
    good = lime.csv(f"{line} good.nc").filter(like="irradiance_nir")
    # The measured filter at 675 nm has a tail of noise from 595 nm.
    write("bad.nc", ("reflectance", 600, 30, np.nan))
    assert_allclose(lime.csv(f"{line} bad.nc").filter(like="irradiance_nir"), good, rtol=1e-4)
    assert pd.read_csv("r.csv", index_col=0).isna().to_numpy().tolist() == [[False, True], [True, True]]
    # The cell at 860 and 861 nm, whose mirror image is whole.
    write("bad.nc", ("err_corr_reflectance_wavelength", 860, 861 - 350 - 90, -999))
    assert_allclose(lime.csv(f"{line} bad.nc").filter(like="irradiance_nir"), good, rtol=1e-12)
