import os
import shutil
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


@pytest.fixture(autouse=True)
def usual_display():
    """A `Paper` sets pandas' display for its notebook, which must not reach the next test."""
    yield
    pd.reset_option("^display")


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


@pytest.fixture(scope="module")
def browser():
    program = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not program:
        assert not os.environ.get("CI"), "CI must test the pages"
        pytest.skip("install Chromium to test the pages")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        quiet = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def visit(browser):
    context, faults = (
        browser.new_context(offline=True, viewport={"width": 1200, "height": 1100}),
        [],
    )
    page = context.new_page()
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request", lambda request: request.url.startswith("http") and faults.append(request.url)
    )

    def open_file(path):
        page.goto(path.as_uri())
        return page

    yield open_file
    context.close()
    assert not faults


def pytest_collection_modifyitems(items):
    """Starting a browser or the `repro` command takes seconds."""
    for item in items:
        if {"browser", "cli"} & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


def pytest_configure(config):
    config.began = time.time()
