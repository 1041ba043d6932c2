"""Make the synthetic mission in mission/: five years of small Moon images from a sensor whose gains are known.

pip install numpy netCDF4
python examples/make_mission.py target/release/lime
"""

import math
from datetime import UTC, datetime, timedelta

import numpy as np
from make import HERE, Array, lime, save

NOTE = "Synthetic, from examples/make_mission.py"
POSITION_KM = (-4200, 5100, 2600)
IFOV_RAD, OVERSAMPLING, DARK, SATURATION = 350e-6, 1.25, 100, 4095
ROWS, COLUMNS = 64, 56
FULL_MOON, MONTH, JUMP = (
    datetime(2018, 1, 2, 2, tzinfo=UTC),
    timedelta(days=29.530589),
    datetime(2021, 3, 1, tzinfo=UTC),
)
# Centre and width in nm, the gain that the sensor's makers state, and how far that is off.
BANDS = {"blue": (443, 20, 2.2e-5, 1.02), "red": (665, 30, 2.8e-5, 0.985)}
rng = np.random.default_rng(7)


def true_gain(channel: str, time: datetime, epoch: datetime) -> float:
    years = (time - epoch) / timedelta(days=365.25)
    drift = 0.05 * (1 - math.exp(-years / 1.2)) if channel == "blue" else 0.004 * years
    return (1 - drift) * (0.99 if time >= JUMP else 1)


def disc(phase_deg: float, radius_px: float, shift_px: float) -> Array:
    """A Lommel-Seeliger sphere whose pixels sum to 1, drawn four times as fine and then binned."""
    y, x = (np.mgrid[: 4 * ROWS, : 4 * COLUMNS] + 0.5) / 4
    u = (x - COLUMNS / 2 - shift_px) / radius_px
    v = (y - ROWS / 2 - rng.normal()) / radius_px / OVERSAMPLING
    up = np.sqrt(np.clip(1 - u * u - v * v, 0, None))
    lit = np.clip(u * math.sin(math.radians(phase_deg)) + up * math.cos(math.radians(phase_deg)), 0, None)
    fine = np.where(up > 0, lit / (lit + up + 1e-9), 0)
    binned: Array = fine.reshape(ROWS, 4, COLUMNS, 4).sum(axis=(1, 3)) / fine.sum()
    return binned


def main() -> None:
    # The views come later and later after full Moon, so the phase creeps with time.
    times = [
        FULL_MOON + month * MONTH + timedelta(days=1.3 + month / 50 + rng.uniform(0, 1)) for month in range(0, 62, 2)
    ]
    times = [time.replace(minute=0, second=0, microsecond=0) for time in times]
    save(
        "mission/bands.csv",
        NOTE,
        ["channel", "centre_nm", "fwhm_nm"],
        [[name, *band[:2]] for name, band in BANDS.items()],
    )
    place = ["--position", ",".join(map(str, POSITION_KM)), "--srf", str(HERE / "mission/bands.csv")]
    views = lime("simulate", *place, *[f"--time={time:%FT%TZ}" for time in times])
    rows = []
    for index, (time, view) in enumerate(zip(times, views, strict=True)):
        phase_deg, radius_px = float(view["phase_deg"]), 1737.4 / float(view["observer_moon_km"]) / IFOV_RAD
        for channel, (_, _, gain, scale) in BANDS.items():
            # The model is made to err by 0.04 % a degree, and by 0.1 % from view to view.
            error = 1 + 4e-4 * (phase_deg - 30) + 1e-3 * rng.normal()
            irradiance = float(view[f"irradiance_{channel}"]) * scale * true_gain(channel, time, times[0]) * error
            # The third view is badly pointed.
            shape = disc(phase_deg, radius_px, 18 if index == 2 else rng.normal())
            light = shape * irradiance * OVERSAMPLING / gain / IFOV_RAD**2
            counts = DARK + 0.02 * np.arange(COLUMNS) + light + rng.normal(0, np.sqrt(4 + light / 20))
            counts[rng.integers(4), rng.integers(COLUMNS)] += 900
            name = f"images/{time:%F}-{channel}.npy"
            np.save(HERE / "mission" / name, counts.round().clip(0, SATURATION).astype("<u2"))
            rows.append(
                [name, f"{time:%FT%TZ}", *POSITION_KM, "J2000", channel, 1e6 * IFOV_RAD, gain, OVERSAMPLING, SATURATION]
            )
    header = "file time x_km y_km z_km frame channel ifov_urad gain oversampling saturation"
    save("mission/views.csv", NOTE, header.split(), rows)
    grid = [times[0] + timedelta(days=days) for days in range(0, (times[-1] - times[0]).days + 1, 30)]
    truth = [[f"{time:%FT%TZ}", channel, true_gain(channel, time, times[0])] for time in grid for channel in BANDS]
    save("mission/truth.csv", NOTE, ["time", "channel", "gain"], truth)


if __name__ == "__main__":
    main()
