"""Tests of the installed package, beside the `lime` command that it installs, in a folder with an empty store."""

import io
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]


class Command:
    program = Path(sys.executable).parent / "lime"

    def run(self, line):
        return subprocess.run([self.program, *line.split()], capture_output=True, text=True, timeout=120)

    def rows(self, line, to=None):
        done = self.run(f"{line} --format csv")
        assert done.stdout, done.stderr
        # Before its version 3, pandas may lose a number's last bit.
        exact = {"float_precision": "round_trip"} if pd.__version__ < "3" else {}
        return pd.read_csv(to or io.StringIO(done.stdout), **exact)

    def agrees(self, frame, line, to=None):
        """Every column, and every bit of every number."""
        expected = self.rows(line, to)
        for name in {"time", "start", "end"} & set(expected):
            expected[name] = pd.to_datetime(expected[name], utc=True, format="ISO8601").dt.as_unit("ns")
        pd.testing.assert_frame_equal(frame, expected, check_exact=True, check_dtype=False)


@pytest.fixture(autouse=True)
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LIME_DATA_DIR", "store")
    Path("examples").symlink_to(ROOT / "examples")
    Path("docs").symlink_to(ROOT / "docs")
    return Command()
