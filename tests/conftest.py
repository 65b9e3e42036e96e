import os
import subprocess
import sys
import time
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from hypothesis import settings

import repro
from repro.resources import DATA

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def highway():
    return repro.read(DATA / "time_cost_carbon" / "highway_29.csv", model="schedule")


@pytest.fixture
def expected():
    return lambda name: pd.read_csv(Path(__file__).parent / "expected" / name)


@pytest.fixture
def public():
    """Finds one of the public time-cost files, or of their fronts, which we do not redistribute."""

    def find(name):
        folder = os.environ.get("REPRO_PUBLIC_FILES")
        found = list(Path(folder).rglob(name)) if folder else []
        if not found:
            pytest.skip(f"set REPRO_PUBLIC_FILES to a folder that holds {name}")
        return found[0]

    return find


@pytest.fixture
def cli(tmp_path):
    """Runs the `repro` command in an empty folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "repro", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    return run


def pytest_configure(config):
    config.began = time.time()
