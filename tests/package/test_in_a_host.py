"""Errors, warnings, threads and signals, as a notebook meets them."""

import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import lime_moon
import numpy as np
import pandas as pd
import pytest

TIME = "2022-01-20T02:00:00Z"
ONE = {"time": TIME, "lat": 28.309, "lon": -16.499}
TIMES = pd.date_range(TIME, periods=3, freq="h")
ENDLESS = {"from_": "2000-01-01", "to": "2020-01-01", "step": "1m", "geostationary": 0, "uncertainty": "monte-carlo"}


class WithUnit(np.ndarray):
    __module__ = "astropy.units"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"time": np.array([TIME[:-1], "NaT"], "datetime64[s]")}, r"time\[1\].*NaT"),
        ({"time": [TIMES[0], TIMES[1], pd.NaT]}, r"time\[2\].*missing"),
        ({"time": [TIME, None]}, r"time\[1\].*missing"),
        ({"time": pd.NaT}, "time.*missing"),
        ({"time": [TIME, "soon"]}, r"time\[1\].*'soon'"),
        ({"time": [TIME, "1960-01-01T00:00"]}, r"time\[1\].*1972"),
        ({"time": 1642644000}, "time takes datetimes"),
        ({"time": []}, "time is empty"),
        ({"lat": [1.0, np.nan]}, r"lat\[1\].*NaN"),
        ({"lon": np.ma.masked_equal([[1, 2], [3, 4]], 3)}, r"lon\[1, 0\].*NaN"),
        ({"alt": np.nan}, "alt.*NaN"),
        ({"alt": [0, np.inf]}, r"alt\[1\].*finite"),
        ({"lat": [0, 45, 91]}, r"lat\[2\].*outside"),
        ({"lat": np.ones(2).view(WithUnit)}, "lat.*unit"),
        ({"lat": [1, np.ones(()).view(WithUnit)]}, r"lat\[1\].*unit"),
        ({"alt": pd.Series([2.373], name="alt_km")}, "alt: 'alt_km' names another unit"),
        ({"lat": None, "lon": None, "position": pd.DataFrame({"z": [0], "y": 0, "x": 1e4})}, "position.*x_km"),
        ({"srf": ([600, 650, 700], np.ma.masked_equal([0, 9e36, 1], 9e36))}, "srf.*NaN.*index 1"),
        ({"srf": pd.DataFrame({"a": [0.5, 1], "b": 1}, index=[600, 700])}, "srf.*named for the wavelength"),
        ({"srf": {"a": pd.DataFrame({"wavenumber": [2000, 2100], "response": 1})}}, "outside the model's"),
        ({"srf": {}}, "srf is empty"),
        ({"band": {"a": 650}}, "band: a name, a centre and a FWHM"),
        (
            {"time": None, "input": pd.DataFrame({"date": TIMES.tz_convert("Asia/Tokyo").normalize(), "hour": 3})},
            "'date'.*zone",
        ),
        ({"time": TIMES, "lon": [1, 2]}, "lon has 2 values and time has 3 values.*index 2"),
        ({"lat": None, "lon": None, "position": [[1e4, 0, 0], [1e4, np.nan, 0]]}, r"position\[1, 1\]"),
        ({"lat": None, "lon": None, "position": [1e4, 0]}, "position needs 3"),
        ({"position": [1e4, 0, 0]}, "lat cannot be used with position"),
        ({"time": TIMES, "lon": None}, "say where the observer is: lat and lon"),
        ({"time": None, "from_": TIME, "to": TIME}, "from_ needs step"),
        ({"time": None, "from_": TIME, "to": TIME, "step": 60}, "step: a timedelta"),
        ({"uncertainty": "exact"}, "uncertainty: 'exact' is none of linear, monte-carlo, none"),
        ({"srf": {"red": ([600, 650, 700], [0, 1])}}, r"srf\['red'\].*unequal"),
        ({"srf": {"red": ([600, 650, 700], [0, np.nan, 1])}}, r"srf\['red'\].*NaN.*index 1"),
        ({"input": pd.DataFrame({"lat": [1, np.nan]}), "lat": None}, "input, index 1, column 'lat'.*NaN"),
        ({"input": pd.DataFrame({"alt": [2.4]})}, "column 'alt'.*no unit"),
    ],
)
def test_errors_name_the_argument_and_the_index(keywords, message):
    with pytest.raises(lime_moon.LimeError, match=message):
        lime_moon.simulate(**ONE | keywords)


def test_a_warning_is_the_callers_and_nothing_more_is_printed(capfd):
    lime_moon.simulate(**ONE)
    capfd.readouterr()
    with pytest.warns(lime_moon.LimeWarning, match="2° to 90°") as caught:
        frame = lime_moon.simulate(**ONE | {"time": "2022-01-05T00:00"})
    assert [warning.filename for warning in caught] == [__file__]
    assert frame.attrs["warnings"] == [str(caught[0].message)]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        lime_moon.simulate(**ONE)
    assert capfd.readouterr() == ("", "")


def test_keep_going_leaves_a_bad_row_empty():
    with pytest.warns(lime_moon.LimeWarning):
        frame = lime_moon.simulate(**ONE | {"lat": [28.309, np.nan], "keep_going": True})
    assert frame["irradiance_500"][0] == lime_moon.simulate(**ONE)["irradiance_500"][0]
    assert frame.loc[1, ["irradiance_500", "in_range"]].isna().all() and "lat[1]" in frame["error"][1]


def test_other_threads_run_and_a_signal_stops_the_call():
    """The signal comes from a Python thread, which could not run if the call held the GIL."""
    handler, threads = signal.getsignal(signal.SIGINT), lambda: len(list(Path("/proc/self/task").iterdir()))
    lime_moon.simulate(**ONE, plot="one.svg")
    assert signal.getsignal(signal.SIGINT) is handler
    signal.signal(signal.SIGINT, signal.default_int_handler)
    before = threads()
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        lime_moon.simulate(**ENDLESS)
    # The work, which would take days, ends too.
    for _ in range(600):
        if threads() <= before:
            break
        time.sleep(0.1)
    assert threads() <= before


def test_the_command_keeps_its_exit_statuses_and_starts_without_pandas(command):
    assert [command.run(line).returncode for line in ["--version", "show absent.nc", "simulate"]] == [0, 1, 2]
    check = "import sys, lime_moon.__main__; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_an_interrupted_command_leaves_no_file(command):
    line = "simulate --from 2000-01-01 --to 2020-01-01 --step 1m --geostationary 0 --uncertainty monte-carlo -o out.csv"

    def usual_signals():
        """nohup and a shell's & leave signals ignored, and a child inherits that."""
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    with subprocess.Popen([command.program, *line.split()], preexec_fn=usual_signals) as run:
        while not list(Path().glob(".lime-*")) and run.poll() is None:
            time.sleep(0.02)
        run.send_signal(signal.SIGINT)
    assert run.returncode == 130 and not list(Path().glob(".lime-*")) and not Path("out.csv").exists()


def test_a_leap_second_is_kept():
    times = ["2016-12-31T23:59:59Z", "2016-12-31T23:59:60Z", "2017-01-01T00:00:00Z"]
    frame = lime_moon.geometry(time=times, geostationary=0)
    assert list(frame["time"]) == times and frame["phase_deg"].is_unique
