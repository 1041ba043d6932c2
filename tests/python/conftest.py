"""Runs the binary that LIME names, in a folder of its own with an empty store."""

import io
import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parents[2]
LIME = Path(os.environ.get("LIME", ROOT / "target/debug/lime")).resolve()
SAMPLES = Path(os.environ.get("LIME_SAMPLES", "absent")).resolve()


class Lime:
    root = ROOT

    def run(self, line, status=0):
        words = [word.replace("$ROOT", str(ROOT)).replace("$SAMPLES", str(SAMPLES)) for word in line.split()]
        done = subprocess.run([LIME, *words], capture_output=True, text=True, timeout=120)
        assert done.returncode == status, done.stderr
        return done

    def csv(self, line):
        return pd.read_csv(io.StringIO(self.run(f"{line} --format csv").stdout))


@pytest.fixture
def lime(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LIME_DATA_DIR", "store")
    return Lime()


@pytest.fixture
def samples(lime):
    if not SAMPLES.is_dir():
        pytest.skip("needs LIME_SAMPLES")
    lime.run("data import $SAMPLES/lime-tbx-data $SAMPLES/samples/orbits")
    return SAMPLES
