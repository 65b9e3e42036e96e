"""What differs on Windows or macOS, put in here one thing at a time."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from toy import write_toy

import repro
from repro.papers import outputs
from repro.papers.parameters import COMMON
from repro.resources import TEMPLATE
from repro.tools.running import sweep
from repro.tools.running.new_paper import write_paper
from repro.tools.running.notebooks import execute

ROOT = Path(__file__).parents[1]
TABLE = pd.DataFrame({"plan": ["a", "b"], "cost": [1.5, 2.5]})
# Each variant stays open until all three have started.
SIDE_BY_SIDE = """
import time
note("open")
give_up = time.monotonic() + 120
while Path(LOG).read_text().count("open") < 3 and time.monotonic() < give_up:
    time.sleep(0.05)
"""
FEW_FILES = """
import resource
from repro.tools.cli import main
resource.setrlimit(resource.RLIMIT_NOFILE, (64, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
main()
"""


def test_the_tables_that_nbval_compares_end_their_lines_alike(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(os, "linesep", "\r\n")
    monkeypatch.setattr(
        outputs, "display", lambda content, **_: shown.append(content["text/plain"])
    )
    toy = write_toy(tmp_path)
    own = repro.Paper("toy", COMMON | {"rule": "a", "out_dir": str(tmp_path / "out")}, toy.parent)
    own.show_table("costs", "Costs", TABLE)
    own.show_printed("Table 1", "Costs", TABLE.set_index("plan"))
    assert len(shown) == 2
    assert all("1.5\n" in text for text in shown)


def test_no_result_is_made_in_a_private_folder(tmp_path, monkeypatch):
    """On Windows, Python gives a folder of mode 700 a list of rights that its files take along."""
    modes = []
    make = os.mkdir

    def noting(path, mode=0o777, **options):
        modes.append(mode)
        make(path, mode, **options)

    monkeypatch.setattr(os, "mkdir", noting)
    repro.export(TABLE, tmp_path / "out" / "table.csv")
    assert set(modes) == {0o777}


@pytest.mark.parametrize("folder", [ROOT, TEMPLATE], ids=["our clone", "a new paper"])
def test_git_for_windows_checks_out_the_same_bytes(tmp_path, folder):
    if folder == TEMPLATE:
        write_paper("demo", tmp_path)
        folder = tmp_path / "demo"
    clone = tmp_path / "clone"
    clone.mkdir()
    shutil.copy(folder / ".gitattributes", clone)
    (clone / "data.csv").write_bytes(b"a\n1\n")
    for command in ("init -q", "add data.csv", "checkout-index --prefix=again/ data.csv"):
        subprocess.run(["git", "-c", "core.autocrlf=true", *command.split()], cwd=clone, check=True)
    assert (clone / "again" / "data.csv").read_bytes() == b"a\n1\n"


@pytest.mark.slow
def test_a_sweep_raises_a_low_limit_on_open_files(tmp_path):
    pytest.importorskip("resource")
    toy = write_toy(tmp_path, SIDE_BY_SIDE)
    facts = 'title = "t"\ncitation = "c"\n[choices]\nrule = ["a"]'
    (toy.parent / "paper.toml").write_text(facts, encoding="utf-8")
    command = [sys.executable, "-c", FEW_FILES, "robustness", toy, "--seeds=3", "--workers=3"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "3 variants, 3 at a time" in done.stdout


def test_a_sweep_keeps_within_a_limit_that_it_cannot_raise(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (256, 256))
    monkeypatch.setattr(resource, "setrlimit", lambda *_: None)
    assert sweep._share_out({"workers": "10"}, jobs=14) == (5, 2)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it counts open files in /dev/fd")
def test_a_finished_notebook_leaves_no_file_open(tmp_path):
    toy, counts = write_toy(tmp_path), []
    for _ in range(3):
        execute(toy, tmp_path / "executed.ipynb", {}, cwd=toy.parent)
        counts.append(len(list(Path("/dev/fd").iterdir())))
    assert counts[2] <= counts[0]
