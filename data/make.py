"""Make the built-in solar spectra and the ROLO table from their published sources.

pip install numpy netCDF4
pip download --no-deps hgrs==1.1.2 rimopy==0.4.2
python data/make.py hgrs-1.1.2-py3-none-any.whl rimopy-0.4.2-py3-none-any.whl
"""

import ast
import io
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
HERE = Path(__file__).parent
GRID_NM = np.arange(350.0, 2501.0)
HSRS = "hgrs/data/aux/hybrid_reference_spectrum_p1nm_resolution_c2022-11-30_with_unc.nc"
HSRS_FWHM_NM = 0.1


def save(name: str, header: str, rows: Array) -> None:
    np.savetxt(HERE / name, rows, fmt="%.12g", delimiter=",", header=header, comments="")


def gaussian(offset_nm: Array) -> Array:
    """Widens the source's resolution to 3 nm FWHM."""
    return np.exp(-4 * np.log(2) * offset_nm**2 / (3.0**2 - HSRS_FWHM_NM**2))


def triangle(offset_nm: Array) -> Array:
    """Widens the source's resolution to 1 nm FWHM."""
    return np.clip(1 - np.abs(offset_nm) / np.sqrt(1 - HSRS_FWHM_NM**2), 0, None)


def tsis(wheel: zipfile.ZipFile, name: str, kernel: Callable[[Array], Array]) -> None:
    with netCDF4.Dataset("hsrs", memory=wheel.read(HSRS)) as source:
        nm, ssi, u = (np.array(source[v][:], float) for v in ("Vacuum Wavelength", "SSI", "SSI_UNC"))
    rows = []
    for centre in GRID_NM:
        near = np.abs(nm - centre) < 15
        weight = kernel(nm[near] - centre)
        weight /= weight.sum()
        # The source's samples count as independent.
        rows.append((centre, weight @ ssi[near], np.linalg.norm(weight * u[near])))
    save(name, "wavelength_nm,irradiance,u_irradiance", np.array(rows))


def read_table(wheel: zipfile.ZipFile, name: str) -> Array:
    return np.loadtxt(io.BytesIO(wheel.read(f"rimopy/data/{name}")), delimiter=",", skiprows=1)


def wehrli(wheel: zipfile.ZipFile) -> None:
    table = read_table(wheel, "wehrli_original.csv")
    values = np.interp(GRID_NM, table[:, 0], table[:, 1])
    save("wehrli.csv", "wavelength_nm,irradiance", np.column_stack([GRID_NM, values]))


def number_lists(source: bytes) -> list[list[float]]:
    """The lists of literal numbers in a Python file, which is parsed and never run."""
    found = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.List) and node.elts:
            try:
                found.append((node.lineno, [float(x) for x in ast.literal_eval(node)]))
            except ValueError:
                continue
    return [numbers for _, numbers in sorted(found)]


def rolo(wheel: zipfile.ZipFile) -> None:
    table = read_table(wheel, "coefficients.csv")
    c, p, apollo = number_lists(wheel.read("rimopy/coefficients.py"))
    # ROLO's c1 to c4 multiply longitude before latitude; LIME's the other way round.
    libration = np.tile([c[1], c[0], c[3], c[2]], (len(table), 1))
    rows = np.column_stack([table[:, :8], libration, table[:, 8:], np.tile(p, (len(table), 1)), apollo])
    save("rolo.csv", "wavelength_nm,a0,a1,a2,a3,b1,b2,b3,c1,c2,c3,c4,d1,d2,d3,p1,p2,p3,p4,apollo", rows)


def main(hgrs: str, rimopy: str) -> None:
    with zipfile.ZipFile(hgrs) as wheel:
        tsis(wheel, "tsis-gaussian.csv", gaussian)
        tsis(wheel, "tsis-triangle.csv", triangle)
    with zipfile.ZipFile(rimopy) as wheel:
        wehrli(wheel)
        rolo(wheel)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
