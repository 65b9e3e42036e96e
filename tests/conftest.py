import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

import repro
from repro.resources import DATA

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
