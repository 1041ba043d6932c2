"""The batch benchmark's job in vectorised NumPy and SpiceyPy, to be measured beside lime.

python benches/baseline.py INPUT.csv RESPONSES.nc LIME_TBX_DATA OUTPUT.csv

It shares no code with lime, and uses the same shortcuts: weights computed once, and matrix products over all rows.
"""

import sys
import time
from pathlib import Path

import erfa
import netCDF4
import numpy as np
import pandas as pd
import spiceypy as spice
from numpy.typing import NDArray
from scipy.interpolate import interp1d
from spiceypy import cyice

Array = NDArray[np.float64]
ROOT = Path(__file__).parent.parent
GRID_NM = np.arange(350.0, 2501.0)
CHANNELS = ["VIS006", "HRVIS", "VIS008", "NIR016"]
MOON_FRAME = [
    "FRAME_MOON_PA_DE421 = 31006",
    "FRAME_31006_NAME = 'MOON_PA_DE421'",
    "FRAME_31006_CLASS = 2",
    "FRAME_31006_CLASS_ID = 31006",
    "FRAME_31006_CENTER = 301",
]


def turned(matrices: Array, vectors: Array) -> Array:
    return np.einsum("nij,nj->ni", matrices, vectors)


def geometry(table: pd.DataFrame) -> pd.DataFrame:
    for kernel in ("de421.bsp", "moon_pa_de421.bpc"):
        spice.furnsh(str(ROOT / "kernels" / kernel))
    spice.lmpool(MOON_FRAME)
    unix_s = pd.to_datetime(table["time"], format="ISO8601").dt.as_unit("s").astype("int64").to_numpy()
    utc = (2440587.5 + unix_s // 86400, unix_s % 86400 / 86400)
    year, month, day, _ = erfa.jd2cal(*utc)
    tt_s = unix_s - 946728000 + erfa.dat(year, month, day, 0.0) + 32.184
    et_s = tt_s + 1.657e-3 * np.sin(6.239996 + 1.99096871e-7 * tt_s)
    lon, lat = np.radians(table["lon"].to_numpy()), np.radians(table["lat"].to_numpy())
    to_j2000 = erfa.c2t00b(2451545.0, tt_s / 86400, *utc, 0.0, 0.0).transpose(0, 2, 1)
    up = turned(to_j2000, erfa.s2c(lon, lat))
    site_km = turned(to_j2000, erfa.gd2gc(1, lon, lat, table["alt_m"].to_numpy()) / 1e3)
    seen = cyice.spkpos_v("EARTH", et_s, "J2000", "NONE", "MOON")[0] + site_km
    sun = cyice.spkpos_v("SUN", et_s, "J2000", "NONE", "MOON")[0]
    distance_km = np.linalg.norm(seen, axis=1)
    zenith_deg = np.degrees(np.arccos(-(up * seen).sum(axis=1) / distance_km))
    to_mean_earth = spice.eul2m(*np.radians(np.array([-0.30, -78.56, -67.92]) / 3600), 1, 2, 3)
    to_moon = to_mean_earth @ cyice.pxform_v("J2000", "MOON_PA_DE421", et_s)
    seen, sun = turned(to_moon, seen), turned(to_moon, sun)
    (seen_lon, seen_lat), sun_lon = erfa.c2s(seen), erfa.c2s(sun)[0]
    phase_deg = np.degrees(erfa.sepp(seen, sun)) * np.sign(np.sin(seen_lon - sun_lon))
    return table.assign(
        sun_moon_au=np.linalg.norm(sun, axis=1) / 149597870.7,
        observer_moon_km=distance_km,
        observer_lat_deg=np.degrees(seen_lat),
        observer_lon_deg=np.degrees(seen_lon),
        sun_lon_deg=np.degrees(sun_lon),
        phase_deg=phase_deg,
        in_range=(abs(phase_deg) >= 2) & (abs(phase_deg) <= 90),
        zenith_deg=zenith_deg,
    )


def on_grid(nm: Array, response: Array) -> Array:
    """The weights that take the mean of a gridded spectrum under a response."""
    inside = (nm >= 350) & (nm <= 2500)
    nm, response = nm[inside], response[inside]
    return np.trapezoid(interp1d(GRID_NM, np.eye(len(GRID_NM)))(nm) * response, nm) / np.trapezoid(response, nm)


def model(table: pd.DataFrame, responses: str, data: Path) -> pd.DataFrame:
    with netCDF4.Dataset(data / "LIME_MODEL_COEFS_20251010_V01.nc") as file:
        bands_nm, c = np.array(file["wavelength"][:], float), np.array(file["coeff"][:])
        u = abs(np.array(file["u_coeff"][:]) * c / 100).ravel()
        covariance = (np.array(file["err_corr_coeff"][:]) * np.outer(u, u)).reshape(18, 6, 18, 6)
    with netCDF4.Dataset(responses) as file:
        weights = np.array(
            [on_grid(file["wavelength"][:, i].compressed() * 1e3, file["srf"][:, i].compressed()) for i in range(4)]
        )
    h = np.interp(GRID_NM, *np.loadtxt(data / "Composite.txt", delimiter=",").T)
    _, solar, u_solar = np.loadtxt(ROOT / "data/tsis-gaussian.csv", delimiter=",", skiprows=1).T
    filters = pd.read_csv(data / "responses_1088.csv")
    at_bands = np.interp(bands_nm, GRID_NM, h)
    offsets = (
        np.array([on_grid(filters[f"w.{nm:.0f}"].to_numpy(), filters[f"r.{nm:.0f}"].to_numpy()) @ h for nm in bands_nm])
        - at_bands
    )
    linear, quadratic = (
        interp1d(bands_nm, np.diag(1 / at_bands), kind)(GRID_NM.clip(440, 1640)) * h for kind in (1, 2)
    )
    value, by_solar = (linear * solar) @ weights.T, (linear * u_solar) @ weights.T
    by_interpolation = ((quadratic - linear) * solar / 2) @ weights.T

    big = abs(table["phase_deg"].to_numpy())
    g, sun = np.radians(big), np.radians(table["sun_lon_deg"].to_numpy())
    lat, lon = table["observer_lat_deg"].to_numpy(), table["observer_lon_deg"].to_numpy()
    p1, p2, p3, p4 = c[14:, 0]
    e1, e2, ripple = np.exp(-big / p1), np.exp(-big / p2), (big - p3) / p4
    terms = [
        np.ones_like(g),
        g,
        g**2,
        g**3,
        sun,
        sun**3,
        sun**5,
        lat,
        lon,
        sun * lat,
        sun * lon,
        e1,
        e2,
        np.cos(ripple),
    ]
    features = np.column_stack(
        [*terms, e1 * big / p1**2, e2 * big / p2**2, np.sin(ripple) / p4, np.sin(ripple) * ripple / p4]
    )
    reflectance = np.exp(features[:, :14] @ c[:14])
    scales = np.vstack([np.ones((14, 6)), c[[11, 12, 13, 13]]])
    scaled = (covariance * scales[:, :, None, None] * scales).transpose(0, 1, 3, 2).reshape(18, -1)
    variance = np.empty((len(table), 4))
    for start in range(0, len(table), 2000):
        rows = slice(start, start + 2000)
        of_bands = ((features[rows] @ scaled).reshape(-1, 36, 18) @ features[rows, :, None]).reshape(-1, 6, 6)
        slopes = reflectance[rows, :, None] * value
        variance[rows] = (slopes * (of_bands @ slopes)).sum(axis=1)
    x = reflectance - offsets
    factor = (6.4177e-5 / np.pi * (384400 / (table["observer_moon_km"] * table["sun_moon_au"])) ** 2).to_numpy()[
        :, None
    ]
    irradiance, uncertainty = (
        factor * (x @ value),
        factor * np.sqrt(variance + (x @ by_solar) ** 2 + (x @ by_interpolation) ** 2),
    )
    table["model"] = "20251010_v1/apollo"
    for index, name in enumerate(CHANNELS):
        table[f"irradiance_{name}"], table[f"u_irradiance_{name}"] = irradiance[:, index], uncertainty[:, index]
    return table


def main(source: str, responses: str, data: str, target: str) -> None:
    marks = [time.perf_counter()]
    table = geometry(pd.read_csv(source))
    marks.append(time.perf_counter())
    table = model(table, responses, Path(data))
    marks.append(time.perf_counter())
    table.to_csv(target, index=False)
    marks.append(time.perf_counter())
    print("reading and geometry {:.1f} s, model {:.1f} s, writing {:.1f} s".format(*np.diff(marks)))


if __name__ == "__main__":
    main(*sys.argv[1:])
