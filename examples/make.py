"""Make the synthetic data of the examples. None of it was measured.

pip install numpy netCDF4
python examples/make.py target/release/lime
"""

import csv
import io
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rows = list[dict[str, str]]
HERE = Path(__file__).parent
IZANA = ["--lat", "28.309", "--lon", "-16.499", "--alt", "2373"]
SYNTHETIC = "Synthetic, from examples/make.py"
rng = np.random.default_rng(2024)


def lime(*arguments: str) -> Rows:
    """Runs lime with the built-in data alone."""
    with tempfile.TemporaryDirectory() as store:
        command = [sys.argv[1], *arguments, "--format", "csv", "--data-dir", store]
        return list(
            csv.DictReader(io.StringIO(subprocess.run(command, capture_output=True, text=True, check=True).stdout))
        )


def save(name: str, note: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    lines = [",".join(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row) for row in rows]
    (HERE / name).write_text("\n".join([f"# {note}", ",".join(header), *lines]) + "\n")


def noisy(value: float, share: float) -> float:
    return float(value * (1 + share * rng.normal()))


def planck(um: Array, kelvin: float) -> Array:
    return 1.191042972e8 / um**5 / np.expm1(14387.76878 / (um * kelvin))


def geostationary_sensor() -> None:
    """Three channels with biases of -2, +1 and +3 % in 2019, drifting by -0.6, -0.3 and 0 % a year."""
    nm = np.arange(500.0, 1801.0, 5)
    shapes = {"RED": (640, 50), "NIR": (860, 30), "SWIR": (1610, 45)}
    curves = [np.round(np.exp(-(((nm - centre) / width) ** 4)), 4) for centre, width in shapes.values()]
    save("compare/responses.csv", SYNTHETIC, ["wavelength_nm", *shapes], zip(nm, *curves, strict=True))
    position = ["--position", "42164,0,0", "--frame", "ITRF93", "--srf", str(HERE / "compare/responses.csv")]
    rows = lime("simulate", "--from", "2019-01-01", "--to", "2025-01-01", "--step", "97h", *position)
    rows = [row for row in rows if 6 < abs(float(row["phase_deg"])) < 80][::6]
    folder = HERE / "compare/observations"
    folder.mkdir(exist_ok=True)
    for row in rows:
        time = datetime.fromisoformat(row["time"])
        years = (time - datetime(2019, 1, 1, tzinfo=UTC)) / timedelta(days=365.25)
        gains = [0.98 - 0.006 * years, 1.01 - 0.003 * years, 1.03]
        observed = [
            noisy(1e3 * float(row[f"irradiance_{name}"]) * gain, 0.003)
            for name, gain in zip(shapes, gains, strict=True)
        ]
        write_glod(folder / f"synthetic_{time:%Y%m%d}.nc", time, list(shapes), observed)
    header = ["time", "x_km", "y_km", "z_km", "frame", "radiance_sum", "pixels", "oversampling"]
    views = []
    for row, oversampling in zip(rows[:6], [1.0, 1.0, 1.75, 1.75, 1.0, 1.75], strict=True):
        pixels = round(oversampling * np.pi * (1737.4 / float(row["observer_moon_km"])) ** 2 / 7.03e-9)
        total = noisy(0.98 * float(row["irradiance_RED"]) * oversampling / 7.03e-9, 0.003)
        views.append([row["time"], 42164, 0, 0, "ITRF93", total, pixels, oversampling])
    save("budgets/lunar-views.csv", SYNTHETIC, header, views)


def write_glod(path: Path, time: datetime, channels: list[str], per_um: list[float]) -> None:
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.data_source = "synthetic"
        for name, size in [
            ("date", 1),
            ("chan", len(channels)),
            ("chan_strlen", 4),
            ("sat_xyz", 3),
            ("sat_ref_strlen", 6),
        ]:
            file.createDimension(name, size)
        for name, dimension, units, values in [
            ("date", "date", "seconds since 1970-01-01T00:00:00Z", [time.timestamp()]),
            ("sat_pos", "sat_xyz", "km", [42164.0, 0.0, 0.0]),
            ("irr_obs", "chan", "W m-2 um-1", per_um),
        ]:
            variable = file.createVariable(name, "f8", (dimension,))
            variable.units = units
            variable[:] = values
        file.createVariable("channel_name", "S1", ("chan", "chan_strlen"))[:] = np.array(
            [list(c.ljust(4)) for c in channels], "S1"
        )
        file.createVariable("sat_pos_ref", "S1", ("sat_ref_strlen",))[:] = np.array(list("ITRF93"), "S1")


def air_mass(true_zenith_deg: float) -> float:
    height = 90 - true_zenith_deg
    zenith = true_zenith_deg - 1.02 / 60 / np.tan(np.radians(height + 10.3 / (height + 5.11))) * np.exp(-2373 / 8434)
    return float(1 / (np.cos(np.radians(zenith)) + 0.50572 * (96.07995 - zenith) ** -1.6364))


def photometer_nights() -> None:
    """A year at Izaña under the built-in model, with 0.1 % noise and cloud on three nights."""
    bands = tomllib.loads((HERE / "derive/photometer.toml").read_text())["band"]
    names = [band["name"] for band in bands]
    rows = lime("simulate", "--from", "2021-01-01", "--to", "2022-01-01", "--step", "6m", *IZANA)
    at_night = [row for row in rows if row["in_range"] == "true" and not "07" <= row["time"][11:13] < "19"]
    signals = []
    for row in (row for row in at_night if 60 < float(row["zenith_deg"]) < 78.5):
        celsius, mass = round(8 + 4 * rng.random(), 1), air_mass(float(row["zenith_deg"]))
        cloud = {"2021-03-25": 0.3, "2021-07-26": 0.02, "2021-10-17": 0.01}.get(row["time"][:10], 0) * rng.random()
        counts = []
        for band, depth in zip(bands, [0.13, 0.025, 0.02], strict=True):
            warmth = 1 + band["temperature"][0] * (celsius - 25) + band["temperature"][1] * (celsius - 25) ** 2
            above = float(row[f"irradiance_{band['name']}"]) / band["calibration"]
            counts.append(noisy(above * warmth * np.exp(-depth * mass) * (1 - cloud), 0.001))
        signals.append([row["time"], celsius, *counts])
    save("derive/signals.csv", SYNTHETIC, ["time", "temperature_c", *(f"signal_{name}" for name in names)], signals)

    polarisers = []
    for row in (row for row in at_night if row["time"][11:16] in ("00:00", "21:00") and float(row["zenith_deg"]) < 80):
        cells: list[object] = [row["time"]]
        for band in bands:
            # A toy curve that changes sign at the 22° which the method assumes.
            phase, angle = abs(float(row["phase_deg"])), rng.uniform(0, np.pi)
            dolp = 4e-5 * phase * (phase - 22) * (1 - phase / 130) * (500 / float(band["name"])) ** 0.5
            for axis, correction in enumerate([1, *band["polarisers"][:2]]):
                cells.append(noisy(3000 * (1 + dolp * np.cos(2 * (axis * np.pi / 3 - angle))) / correction, 0.0005))
        polarisers.append(cells)
    save(
        "derive/polarisers.csv", SYNTHETIC, ["time", *(f"s{i}_{name}" for name in names for i in (1, 2, 3))], polarisers
    )
    photometer_laboratory(bands)


def photometer_laboratory(bands: list[dict]) -> None:
    def warmth(band: dict, celsius: float) -> float:
        return float(np.polyval([*band["temperature"][::-1], 1], celsius - 25))

    def lamp(nm: Array) -> Array:
        return 2.2e-7 * planck(nm / 1e3, 3100)

    chamber = [[t, *(noisy(2e4 * warmth(band, t), 2e-4) for band in bands)] for t in range(-30, 51, 4)]
    save("derive/chamber.csv", SYNTHETIC, ["temperature_c", *(f"signal_{band['name']}" for band in bands)], chamber)
    nm = np.arange(400.0, 1801.0, 25)
    save(
        "derive/lamp.csv",
        f"{SYNTHETIC}: 3100 K, at 500 mm",
        ["wavelength_nm", "irradiance"],
        zip(nm, lamp(nm), strict=True),
    )
    readings = []
    for band in bands:
        for mm in (1500, 2000, 3000):
            counts = (
                lamp(np.array([float(band["name"])]))[0]
                * (500 / mm) ** 2
                * warmth(band, 21)
                / band["calibration"]
                / 4096
            )
            readings.append([band["name"], mm, "SUN", 21, 3, noisy(counts, 0.001) + 3])
    save(
        "derive/lamp-readings.csv",
        SYNTHETIC,
        ["band", "distance_mm", "gain", "temperature_c", "dark", "signal"],
        readings,
    )
    apertures = []
    for level, counts in enumerate(np.geomspace(300, 1e5, 6)):
        for _ in range(4):
            apertures.append(
                [500, level, 5, *(noisy(x * (1 - 2e-8 * x), 3e-4) + 5 for x in (0.48 * counts, 0.52 * counts, counts))]
            )
    save("derive/apertures.csv", SYNTHETIC, ["band", "level", "dark", "signal_a", "signal_b", "signal_ab"], apertures)
    spectra = []
    for phase in (-62, -58, -31, -28, 9, 11, 38, 42, 69, 72):
        rows = lime(
            "simulate", "--selenographic", f"1,384400,0,0,{-phase},{phase}", "--spectrum", "--quantity", "reflectance"
        )
        spectra += [[phase, row["wavelength_nm"], noisy(float(row["reflectance"]), 0.003)] for row in rows[::25]]
    save("derive/spectra.csv", SYNTHETIC, ["phase_deg", "wavelength_nm", "reflectance"], spectra)


def water() -> None:
    """A toy lake: backscatter by sediment over absorption by water and dissolved matter."""
    nm = np.arange(360.0, 861.0, 2)

    def reflectance(sediment: float) -> Array:
        absorption = (
            0.02
            + 0.35 * np.exp(-0.014 * (nm - 440))
            + 0.3 / (1 + np.exp((595 - nm) / 14))
            + 2.4 / (1 + np.exp((722 - nm) / 11))
        )
        backscatter = 0.0011 * (nm / 500) ** -4.3 + 0.0086 * sediment
        return 0.05 * backscatter / (absorption + backscatter)

    sun = 6.8e-5 * planck(nm / 1e3, 5772) / 1e3
    rayleigh = 0.0088 * (nm / 1e3) ** -4.05
    columns = [
        nm,
        reflectance(2),
        0.75 * np.exp(-0.8 * rayleigh - 0.08),
        sun,
        0.012 * sun * (rayleigh + 0.03),
        np.full_like(nm, 0.92),
    ]
    header = ["wavelength_nm", "reflectance", "transmission", "solar_irradiance", "path_radiance", "window"]
    save("sensor/water.csv", f"{SYNTHETIC}: 2 mg/l of sediment", header, zip(*columns, strict=True))
    loads = [0.5, 1, 1.5, 2.5, 3, 4]
    save(
        "sensor/sediment.csv",
        SYNTHETIC,
        ["wavelength_nm", *(f"sediment={x}" for x in loads)],
        zip(nm, *map(reflectance, loads), strict=True),
    )


# Each band's limits in um, spectral bias in nm, RVS uncertainty, and by scene temperature the specification and the
# memo's result in per cent and in K (its Tables 2 to 5).
VIIRS = {
    "I4": (3.58, 3.90, 1.2, 0.000811, {267: (5.0, 2.57, 0.91, 0.47)}),
    "I5": (10.5, 12.3, 4.0, 0.000986, {267: (2.5, 0.42, 1.4, 0.23)}),
    "M12": (
        3.61,
        3.79,
        1.2,
        0.000818,
        {
            230: (7.0, 8.95, 0.92, 1.11),
            270: (0.7, 0.78, 0.13, 0.14),
            310: (0.7, 0.42, 0.17, 0.10),
            340: (0.7, 0.45, 0.21, 0.13),
        },
    ),
    "M13": (
        3.973,
        4.128,
        1.2,
        0.000798,
        {
            230: (5.7, 7.47, 0.85, 1.01),
            270: (0.7, 0.75, 0.14, 0.15),
            310: (0.7, 0.37, 0.19, 0.10),
            340: (0.7, 0.40, 0.23, 0.13),
        },
    ),
    "M14": (
        8.4,
        8.7,
        4.0,
        0.001003,
        {
            190: (12.3, 4.56, 2.6, 0.90),
            230: (2.4, 0.85, 0.75, 0.26),
            270: (0.6, 0.35, 0.26, 0.15),
            310: (0.4, 0.29, 0.23, 0.16),
            340: (0.5, 0.32, 0.34, 0.22),
        },
    ),
    "M15": (
        10.263,
        11.263,
        4.0,
        0.000875,
        {
            190: (2.1, 1.44, 0.56, 0.38),
            230: (0.6, 0.45, 0.24, 0.17),
            270: (0.4, 0.25, 0.22, 0.13),
            310: (0.4, 0.22, 0.28, 0.16),
            340: (0.4, 0.23, 0.34, 0.19),
        },
    ),
    "M16": (
        11.538,
        12.489,
        4.0,
        0.000782,
        {
            190: (1.6, 1.06, 0.48, 0.30),
            230: (0.6, 0.34, 0.26, 0.15),
            270: (0.4, 0.22, 0.24, 0.13),
            310: (0.4, 0.20, 0.31, 0.16),
            340: (0.4, 0.20, 0.37, 0.19),
        },
    ),
}


def viirs_cases() -> None:
    """The counts that the nominal instrument of viirs.toml would read."""
    rows = []
    for band, (first, last, shift_nm, u_rvs, scenes) in VIIRS.items():
        um = np.linspace(first, last, 2001)
        mean = {k: float(np.trapezoid(planck(um, k), um)) / (last - first) for k in (265, 270, 292, 350, *scenes)}
        c1 = mean[350] / 3500
        mirror = 0.03 * (0.05 * mean[265] - mean[265]) / 0.95
        blackbody = 0.997 * mean[292] + 0.003 * (0.8 * mean[270] + 0.2 * mean[265])
        for kelvin, published in scenes.items():
            for pixels in (1, 2, 3):
                counts = [(mean[kelvin] + mirror) / c1, 0.7 / np.sqrt(pixels), (blackbody + mirror) / c1]
                rows.append(
                    [
                        band,
                        kelvin,
                        pixels,
                        *published,
                        first,
                        last,
                        shift_nm / 1e3,
                        *[u_rvs] * 3,
                        c1 / 2,
                        c1,
                        0.002 * c1 / 3500,
                        *counts,
                    ]
                )
    header = "band,scene_k,aggregation,spec_pct,memo_pct,spec_k,memo_k,from_um,to_um,"
    header += "u_shift_um,u_rvs_ev,u_rvs_bb,u_rvs_sv,u_c0,c1,u_c2,dn_ev,u_dn_ev,dn_bb"
    save(
        "budgets/viirs-cases.csv",
        "From examples/make.py. The columns from u_c0 on are assumed.",
        header.split(","),
        rows,
    )


def element_set() -> None:
    """An invented sun-synchronous satellite."""
    lines = [
        "1 99999U 22001A   22020.00000000  .00000100  00000+0  50000-4 0  999",
        "2 99999  98.5700  97.0000 0001200  90.0000 270.1000 14.30820000    1",
    ]
    sums = [sum(int(c) if c.isdigit() else c == "-" for c in line) % 10 for line in lines]
    (HERE / "satellite.tle").write_text(
        "SYNTHETIC-1\n" + "".join(f"{line}{total}\n" for line, total in zip(lines, sums, strict=True))
    )


if __name__ == "__main__":
    geostationary_sensor()
    photometer_nights()
    water()
    viirs_cases()
    element_set()
