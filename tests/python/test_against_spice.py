"""Users' kernels, written and evaluated by CSPICE."""

from pathlib import Path

import numpy as np
import pytest
import spiceypy as spice
from numpy.testing import assert_allclose

# 2022-01-20T02:00:00Z in TDB: 37 leap seconds, 32.184 s, and 0.46 ms of the periodic term.
ET_S = 695916069.18446
AT = "geometry --time 2022-01-20T02:00:00Z"


@pytest.fixture(autouse=True)
def de421(lime):
    spice.furnsh(str(lime.root / "kernels/de421.bsp"))
    yield
    spice.kclear()


def write_spk(frame):
    times = ET_S + np.arange(-3000.0, 3001.0, 60)
    handle = spice.spkopn("sat.bsp", "test", 0)
    for body, perigee_km in [(-5, 7000), (-6, 9000)]:
        states = [spice.conics([perigee_km, 0.01, 1.7, 0.3, 0.2, 0, ET_S - 500, 398600.4], t) for t in times]
        spice.spkw13(handle, body, 399, frame, times[0], times[-1], "s", 7, len(times), states, times)
    spice.spkcls(handle)
    spice.furnsh("sat.bsp")


def test_a_satellite_in_an_spk(lime):
    write_spk("J2000")
    assert "-6, -5" in lime.run(f"{AT} --orbit sat.bsp", status=1).stderr
    row = lime.csv(f"{AT} --orbit sat.bsp --naif-id -5")
    assert_allclose(row["observer_moon_km"], np.linalg.norm(spice.spkgps(-5, ET_S, "J2000", 301)[0]), atol=1e-3, rtol=0)
    late = lime.run("geometry --time 2022-01-20T03:00:00Z --orbit sat.bsp --naif-id -5", status=1)
    assert "covers 2022-01-20T01:10:00Z to 2022-01-20T02:4" in late.stderr


def test_an_spk_in_another_frame_is_refused(lime):
    write_spk("ECLIPJ2000")
    assert "only J2000" in lime.run(f"{AT} --orbit sat.bsp --naif-id -5", status=1).stderr


def test_a_users_earth_orientation_is_used(lime):
    handle = spice.pckopn("earth.bpc", "test", 0)
    spice.pckw02(
        handle, 3000, "ECLIPJ2000", ET_S - 500, ET_S + 500, "e", 1000, 1, 1, [3.1, 0, 0.4, 0, 1.0, 0.036], ET_S - 500
    )
    spice.pckcls(handle)
    spice.furnsh("earth.bpc")
    seen = spice.spkgps(399, ET_S, "J2000", 301)[0] + spice.pxform("ITRF93", "J2000", ET_S) @ [42164, 0, 0]
    row = lime.csv(f"{AT} --position 42164,0,0 --frame ITRF93 --kernel earth.bpc")
    assert_allclose(row["observer_moon_km"], np.linalg.norm(seen), atol=1e-3, rtol=0)


def write_segments(name, body, centre, spans):
    handle = spice.spkopn(name, "test", 0)
    for index, (start_s, end_s) in enumerate(spans):
        times = ET_S + np.linspace(start_s, end_s, 12)
        elements = [7000 + 100 * index if body < 0 else 4e5 + 100 * index, 0.01, 1.7, 0.3, 0.2, 0, ET_S, 398600.4]
        states = [spice.conics(elements, t) for t in times]
        spice.spkw09(handle, body, centre, "J2000", times[0], times[-1], "s", 7, len(times), states, times)
    spice.spkcls(handle)
    spice.furnsh(name)


@pytest.mark.parametrize(
    "spans",
    [
        [(-300, 300), (-100, 100)],
        [(-100, 100), (-300, 300)],
        [(-300, 100), (-100, 300), (200, 400)],
        [(-300, 300), (-200, -100)],
        # More than a summary record's 25.
        [(-300 + i, 300 + i) for i in range(60)],
    ],
)
def test_of_overlapping_segments_the_last_wins(lime, spans):
    write_segments("sat.bsp", -5, 399, spans)
    row = lime.csv(f"{AT} --orbit sat.bsp")
    assert_allclose(row["observer_moon_km"], np.linalg.norm(spice.spkgps(-5, ET_S, "J2000", 301)[0]), atol=1e-3, rtol=0)
    write_segments("moon.bsp", 301, 3, spans)
    row = lime.csv(f"{AT} --position 0,0,0 --frame J2000 --kernel moon.bsp")
    assert_allclose(
        row["observer_moon_km"], np.linalg.norm(spice.spkgps(399, ET_S, "J2000", 301)[0]), atol=1e-3, rtol=0
    )


def test_a_gap_between_segments_is_named_or_filled_from_another_file(lime):
    write_segments("sat.bsp", -5, 399, [(-300, -100), (100, 300)])
    assert "in a gap between the segments" in lime.run(f"{AT} --orbit sat.bsp", status=1).stderr
    elements = f"{AT} --orbit $ROOT/examples/satellite.tle"
    assert lime.csv(f"{elements} --orbit sat.bsp").equals(lime.csv(elements))


def test_an_spk_type_that_is_not_read_is_named(lime):
    handle = spice.spkopn("sat.bsp", "test", 0)
    times = ET_S + np.array([-100.0, 100.0])
    spice.spkw05(handle, -5, 399, "J2000", *times, "s", 398600.4, 2, [[7000, 0, 0, 0, 7.5, 0]] * 2, times)
    spice.spkcls(handle)
    assert "SPK type 5 (two-body propagation)" in lime.run(f"{AT} --orbit sat.bsp", status=1).stderr


@pytest.mark.parametrize(("centre", "frame"), [("MOON", "ICRF"), ("EARTH", "ICRF"), ("MOON", "ECLIPJ2000")])
def test_a_lunar_orbiter_in_an_oem(lime, centre, frame):
    def state(since_s):
        return spice.conics([2500, 0.1, 1.2, 0.3, 0.2, 0, ET_S - 500, 4902.8], ET_S + since_s)

    def write(step_s):
        lines = ["CCSDS_OEM_VERS = 2.0", "META_START", f"CENTER_NAME = {centre}", f"REF_FRAME = {frame}"]
        lines += ["TIME_SYSTEM = UTC", "META_STOP"]
        for since_s in step_s * np.array([-1.5, -0.5, 0.5, 1.5]):
            moon = spice.spkgeo(301, ET_S + since_s, "J2000", 301 if centre == "MOON" else 399)[0]
            numbers = spice.sxform("J2000", frame.replace("ICRF", "J2000"), ET_S) @ (state(since_s) + moon)
            lines.append(" ".join(map(str, [np.datetime64("2022-01-20T02:00:00") + int(since_s), *numbers])))
        Path("a.oem").write_text("\n".join(lines))

    write(120)
    row = lime.csv(f"{AT} --orbit a.oem")
    assert_allclose(row["observer_moon_km"], np.linalg.norm(state(0)[:3]), atol=0.01, rtol=0)
    phase_deg = np.degrees(spice.vsep(state(0)[:3], spice.spkgps(10, ET_S, "J2000", 301)[0]))
    assert_allclose(abs(row["phase_deg"]), phase_deg, atol=1e-3, rtol=0)
    write(3600)
    assert "km off" in lime.run(f"{AT} --orbit a.oem").stderr
    assert_allclose(lime.csv(f"{AT} --orbit a.oem")["observer_moon_km"], np.linalg.norm(state(0)[:3]), atol=1000)
    write(10800)
    assert "in a gap" in lime.run(f"{AT} --orbit a.oem", status=1).stderr


@pytest.mark.parametrize("columns", [3, 6])
@pytest.mark.parametrize(("name", "body"), [("Sun", 10), ("Solar System Barycenter", 0), ("Earth-Moon Barycenter", 3)])
def test_a_horizons_table_about_another_centre(lime, name, body, columns):
    def table(name, body):
        rows = ""
        for step in range(12):
            et, angle, rate = 6.95e8 + 1800 * step, 0.131 * step, 0.131 / 1800
            circle = [np.cos(angle), np.sin(angle), 0, -rate * np.sin(angle), rate * np.cos(angle), 0]
            state = 42164 * np.array(circle) + spice.spkgeo(399, et, "J2000", body)[0]
            rows += f"{2451545 + et / 86400:.9f}, A.D.," + "".join(f"{x:.15E}," for x in state[:columns]) + "\n"
        names = ", ".join(["JDTDB", "Date", "X", "Y", "Z", "VX", "VY", "VZ"][: 2 + columns])
        head = f"Center body name: {name} ({body})\nOutput units : KM-S\nReference frame : ICRF\n{names},\n****"
        Path("table.txt").write_text(f"{head}\n$$SOE\n{rows}$$EOE\n")
        return lime.csv("geometry --time 2022-01-09T14:10:00 --orbit table.txt")[["x_km", "y_km", "z_km"]]

    # A Julian date is read to a millisecond, in which the Earth moves 30 m.
    assert_allclose(table(name, body), table("Earth", 399), atol=0.05)
