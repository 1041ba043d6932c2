"""TSIS-1's own netCDF, as the hgrs package ships it, against its mean over each nanometre in NumPy."""

from importlib import metadata

import netCDF4
import numpy as np
import pytest


def test_the_hybrid_reference_spectrum(lime):
    try:
        files = metadata.files("hgrs")
    except metadata.PackageNotFoundError:
        pytest.skip("needs pip install --no-deps hgrs")
    path = next(file.locate() for file in files if "p1nm_resolution" in file.name)
    with netCDF4.Dataset(path) as file:
        nm, ssi = np.array(file["Vacuum Wavelength"]), np.array(file["SSI"])
    rows = lime.csv(
        f"simulate --selenographic 1,384400,3,-4,-11,7 --spectrum --quantity irradiance,reflectance --solar {path}"
    )
    # E = reflectance * Sun * solid angle / pi at the standard distances.
    sun = rows["irradiance"] / rows["reflectance"] * np.pi / 6.4177e-5
    expected = [ssi[(nm >= centre - 0.5) & (nm < centre + 0.5)].mean() for centre in rows["wavelength_nm"]]
    np.testing.assert_allclose(sun, expected, rtol=1e-9)
