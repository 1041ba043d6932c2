"""Time the package on arrays, in turns with the command, and on single values: batch_in_python.py LIME VIEWS.csv SRF"""

import functools
import statistics
import subprocess
import sys
import time
import timeit
import warnings
from pathlib import Path

import lime_moon
import pandas as pd


def main(lime: str, views_file: str, srf: str) -> None:
    views, seconds, shares = pd.read_csv(views_file, parse_dates=["time"]), [], []
    command = [lime, "simulate", "--input", views_file, "--srf", srf, "--threads", "2", "-o", "out.csv"]
    warnings.simplefilter("ignore", lime_moon.LimeWarning)
    for _ in range(11):
        Path("out.csv").unlink(missing_ok=True)
        start = time.perf_counter()
        frame = lime_moon.simulate(time=views.time, lat=views.lat, lon=views.lon, alt=views.alt_m, srf=srf, threads=2)
        between = time.perf_counter()
        subprocess.run(command, capture_output=True, check=True)
        seconds.append(between - start)
        shares.append(seconds[-1] / (time.perf_counter() - between))
        assert len(frame) == len(views)
        del frame
    median_s, share = statistics.median(seconds), statistics.median(shares)
    print(f"| The same in Python, arrays to a DataFrame | {median_s:.3f} s, {share:.0%} of the command's | |")
    for function in (lime_moon.simulate, lime_moon.geometry):
        call = functools.partial(function, time="2022-01-20T02:00:00Z", lat=28.309, lon=-16.499)
        median_s = statistics.median(timeit.repeat(call, number=1, repeat=2001))
        print(f"| One call of {function.__name__} among many | {1e3 * median_s:.2f} ms | |")


if __name__ == "__main__":
    main(*sys.argv[1:])
