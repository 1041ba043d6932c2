"""The baseline for `lime plan`: the year 2020 searched by Skyfield at 60 s, without the test for eclipses.

python benches/plan_in_skyfield.py site|orbit HISTORY.tle
"""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skyfield.api import EarthSatellite, load, load_file, wgs84
from skyfield.functions import angle_between, length_of
from skyfield.searchlib import find_discrete
from skyfield.timelib import Time

EARTH_KM, MOON_KM = 6378.137, 1737.4
bodies, scale = load_file(str(Path(__file__).parent.parent / "kernels/de421.bsp")), load.timescale()
site = wgs84.latlon(28.309, -16.499)
lines = Path(sys.argv[2]).read_text().splitlines()
first = next(index for index, line in enumerate(lines) if line.startswith("1 ") and line[18:22] == "2018")
satellite = EarthSatellite(lines[first], lines[first + 1])


def is_open(time: Time) -> NDArray[np.bool_]:
    moon, sun = [(bodies[name] - bodies["earth"]).at(time).position.km for name in ["moon", "sun"]]
    place = (site if sys.argv[1] == "site" else satellite).at(time).position.km
    phase_deg = np.degrees(angle_between(place - moon, sun - moon))
    met: NDArray[np.bool_] = (phase_deg >= 2) & (phase_deg <= 90)
    if sys.argv[1] == "site":
        up = site.rotation_at(time)[2]
        met &= (angle_between(up, moon - place) <= np.radians(70)) & (angle_between(up, sun) >= np.radians(102))
    else:
        earth = np.arcsin(EARTH_KM / length_of(place))
        met &= angle_between(-place, moon - place) >= earth + MOON_KM / length_of(moon - place)
        met &= angle_between(-place, sun) <= earth
    return met


is_open.step_days = 60 / 86400  # type: ignore[attr-defined]
# Week by week, as a year's nutation series would take gigabytes.
weeks = [scale.utc(2020, 1, day) for day in [*range(1, 367, 7), 367]]
print(
    sum(int(find_discrete(weeks[k], weeks[k + 1], is_open, epsilon=1 / 86400)[1].sum()) for k in range(len(weeks) - 1)),
    "windows",
)
