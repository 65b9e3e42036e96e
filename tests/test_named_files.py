"""Files that a notebook's parameters name, and the record of what made a sweep."""

import json
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from toy import write_toy

import repro
from repro.tools.running.sources import find_sources
from repro.tools.running.sweep import _digest, origin, sweep_papers

READS_BOTH = """
for file in (project_file, my_solver.rpartition(":")[0]):
    note(Path(file).read_text())
"""
SOLVER = "from repro import RandomSearch\nMine = RandomSearch()  # read solver.py"
GIVEN = {"my_solver": "mine/solver.py:Mine", "project_file": "mine/road.csv"}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A paper of one's own, and two files that lie where the command is typed."""
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    Path("mine/solver.py").write_text(SOLVER, encoding="utf-8")
    Path("mine/road.csv").write_text("read road.csv", encoding="utf-8")
    path = write_toy(tmp_path, READS_BOTH)
    facts = 'title = "t"\ncitation = "c"\n[inputs]\nproject_file = ""\n[choices]\nrule = ["a"]'
    (path.parent / "paper.toml").write_text(facts, encoding="utf-8")
    notebook = nbformat.read(path, 4)
    notebook.cells[1].source += "\nproject_file = ''\nmy_solver = ''\nfigure_format = ''"
    nbformat.write(notebook, path)
    return path


@pytest.mark.slow
def test_a_sweep_finds_the_files_from_the_commands_folder_and_records_its_code(toy, tmp_path):
    assert sweep_papers([str(toy)], 2, GIVEN | {"seed": "5"}, Path("out")) == 0
    log = (tmp_path / "log").read_text("utf-8")
    assert (log.count("read solver.py"), log.count("read road.csv")) == (2, 2)
    folder = tmp_path / "out" / "toy"
    assert set(pd.read_csv(folder / "robustness.csv")["variant"]) == {"default", "seed=6"}
    record = json.loads((folder / "robustness.json").read_bytes())
    assert record == {"format": 1, **origin(toy)}
    assert record["code"] == json.loads((folder / "provenance.json").read_bytes())["code"]
    assert record["version"] == repro.__version__


def test_a_notebooks_digest_follows_its_code_and_not_its_text(toy):
    before = origin(toy)["notebook"]
    notebook = nbformat.read(toy, 4)
    notebook.cells[0].source += " and more words"
    nbformat.write(notebook, toy)
    assert origin(toy)["notebook"] == before
    notebook.cells[3].source += "\nx = 1"
    nbformat.write(notebook, toy)
    assert origin(toy)["notebook"] != before


def test_a_file_that_is_not_in_the_commands_folder_is_left_to_the_notebook(toy):
    (source,) = find_sources([str(toy)], {"project_file": "beside.csv"}, Path("out"))
    assert source.values == {"project_file": "beside.csv"}


def test_a_sweep_starts_afresh_when_a_named_file_changes(toy):
    (source,) = find_sources([str(toy)], GIVEN, Path("out"))
    before = _digest(source)
    Path("mine/road.csv").write_text("another road", encoding="utf-8")
    assert _digest(source) != before
