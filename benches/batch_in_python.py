"""Time the package on a table of sites, from arrays in memory to a DataFrame: batch_in_python.py VIEWS.csv SRF"""

import statistics
import sys
import time
import warnings

import lime_moon
import pandas as pd


def main(views_file: str, srf: str) -> None:
    views, seconds = pd.read_csv(views_file, parse_dates=["time"]), []
    warnings.simplefilter("ignore", lime_moon.LimeWarning)
    for _ in range(7):
        start = time.perf_counter()
        frame = lime_moon.simulate(time=views.time, lat=views.lat, lon=views.lon, alt=views.alt_m, srf=srf, threads=2)
        seconds.append(time.perf_counter() - start)
        assert len(frame) == len(views)
        del frame
    print(f"| The same in Python, arrays to a DataFrame | {statistics.median(seconds):.3f} s | |")


if __name__ == "__main__":
    main(*sys.argv[1:])
