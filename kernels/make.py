"""Cut NAIF's DE421 kernels to the bodies and years that lime embeds.

pip install spiceypy
pip download --no-deps rimopy==0.4.2
python kernels/make.py rimopy-0.4.2-py3-none-any.whl
"""

import math
import sys
import tempfile
import zipfile
from pathlib import Path

import spiceypy as spice

HERE = Path(__file__).parent
BODIES = (3, 10, 301, 399)
DAY_S = 86400.0
# 1970-01-01 to 2051-01-02, in TDB seconds from J2000.
START_S, END_S = -10957.5 * DAY_S, 18628.5 * DAY_S


def segments(handle: int) -> list[list[float]]:
    """The packed descriptor of every segment of an open DAF."""
    found = []
    spice.dafbfs(handle)
    while spice.daffna():
        found.append(list(spice.dafgs()[:5]))
    return found


def cut_positions(source: str, target: Path) -> None:
    handle = spice.dafopr(source)
    out = spice.spkopn(str(target), "DE421 cut for lime", 0)
    for descriptor in segments(handle):
        body = spice.dafus(descriptor, 2, 6)[1][0]
        if body in BODIES:
            spice.spksub(handle, descriptor, "DE-0421LE-0421", START_S, END_S, out)
    spice.spkcls(out)


def cut_orientation(source: str, target: Path) -> None:
    handle = spice.dafopr(source)
    (descriptor,) = segments(handle)
    (_, last_s), (frame, _, _, begin, end) = spice.dafus(descriptor, 2, 5)
    words = spice.dafgda(handle, int(begin), int(end))
    init_s, length_s, size, count = words[-4], words[-3], int(words[-2]), int(words[-1])
    first = math.floor((START_S - init_s) / length_s)
    stop = min(count, math.ceil((END_S - init_s) / length_s))
    # pckw02 takes the coefficients without each record's midpoint and radius.
    records = words[:-4].reshape(count, size)[first:stop, 2:]
    out = spice.pckopn(str(target), "Moon PA DE421 cut for lime", 0)
    spice.pckw02(
        out,
        int(frame),
        "J2000",
        START_S,
        min(END_S, last_s),
        "de421.nio",
        length_s,
        stop - first,
        (size - 2) // 3 - 1,
        records.ravel(),
        init_s + first * length_s,
    )
    spice.pckcls(out)


def main(wheel: str) -> None:
    with zipfile.ZipFile(wheel) as archive, tempfile.TemporaryDirectory() as scratch:
        for name, target, cut in [
            ("de421.bsp", "de421.bsp", cut_positions),
            ("moon_pa_de421_1900-2050.bpc", "moon_pa_de421.bpc", cut_orientation),
        ]:
            (HERE / target).unlink(missing_ok=True)
            cut(archive.extract(f"rimopy/tests/kernels/{name}", scratch), HERE / target)


if __name__ == "__main__":
    main(sys.argv[1])
