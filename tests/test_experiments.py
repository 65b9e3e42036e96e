"""A reader's algorithm in each of the papers' experiments."""

import doctest
import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2

import repro
from repro.experiments.catalogue import PAPER_OF
from repro.resources import NOTEBOOKS

ROOT = Path(__file__).parents[1]
GUESS = """
def guess(problem, rng):
    return problem.encoding.sample(rng, problem.evaluation_budget)

def too_wide(problem, rng):
    return [[0] * 99]
"""


def guess(problem, rng):
    return problem.encoding.sample(rng, problem.evaluation_budget)


@dataclass(frozen=True, kw_only=True)
class OutOfBounds(repro.Solver):
    def steps(self, search):
        yield search.evaluate(search.encoding.sample(search.rng, 4) + 1000)


def small_highway(**parameters):
    return repro.experiment("highway", runs=2, population=10, iterations=3, **parameters)


@pytest.mark.slow
@pytest.mark.parametrize("name", PAPER_OF)
def test_each_kind_of_solver_joins_each_experiment_and_changes_no_other(name):
    budget = {"evaluations": 400}
    alone = repro.experiment(name, quick=True).run(**budget).each_run()
    added = {"function": guess, "Solver": repro.NSGA2(population=20), "pymoo": NSGA2(pop_size=20)}
    experiment = repro.experiment(name, quick=True)
    result = experiment.run(add=added, **budget)
    together = result.each_run()

    is_added = together["solver"].isin(added)
    pd.testing.assert_frame_equal(together[~is_added].reset_index(drop=True), alone)
    assert set(together["evaluations"][is_added]) == {400}
    score = next(iter(experiment.scores))
    cells = result.table(score, control="function").cells()
    assert set(added) <= {*cells.index, *cells.columns}
    study = next(iter(result.values())) if isinstance(result, repro.Studies) else result
    assert re.search("exact|benchmark", study.reference.kind)


def test_an_added_solver_gets_the_rivals_budget_and_the_result_says_what_each_spent():
    study = small_highway().run(add={"Mine": guess})
    spent = study.by_run("evaluations").mean()
    assert (spent["Mine"], spent["MOGOA"], spent["eMOGOA"]) == (30, 30, 50)
    assert "differ much in evaluations" in repr(study)


def test_a_function_that_changes_is_run_again_and_the_papers_solvers_are_not():
    highway, option = small_highway(), [0]

    def constant(problem, rng):
        return np.minimum(problem.encoding.upper, option[0])[None]

    first = highway.run(add={"Mine": constant})
    option[0] = 2
    second = highway.run(add={"Mine": constant})
    assert first.fronts["Mine"][0].objectives["duration"].item() == 93
    assert second.fronts["Mine"][0].objectives["duration"].item() == 70
    assert first.fronts["MODA"][0].genes is second.fronts["MODA"][0].genes


@pytest.mark.parametrize(
    ("add", "words"),
    [
        ({"MOGOA": guess}, "one of the paper's solvers"),
        ([guess], "give each solver its name"),
        ({"Mine": lambda problem, rng: [[0, 1]]}, "Mine cannot search highway.*29 genes"),
        ({"Mine": OutOfBounds()}, "Mine cannot search highway"),
        ({"Mine": lambda problem, rng: 1 / 0}, "ZeroDivisionError"),
    ],
)
def test_a_misfit_is_refused_before_any_run(add, words):
    highway = small_highway()
    with pytest.raises(repro.InputError, match=words):
        highway.run(add=add)
    assert not highway._finished


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"rnus": 3}, "no parameter 'rnus'; try runs"),
        ({"runs": "3"}, "runs must be a whole number"),
        ({"runs": 0}, "runs must be at least 1"),
    ],
)
def test_a_slip_in_a_parameter_is_refused(parameters, words):
    with pytest.raises(repro.InputError, match=words):
        repro.experiment("highway", **parameters)


def test_quick_leaves_a_given_value_alone():
    assert repro.experiment("cec2020", quick=True, runs=np.int64(5)).runs == 5


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ("mine.py", "must be FILE.py:NAME"),
        ("none.py:guess", "there is no file"),
        ("mine.py:gues", "has no gues; it defines .'guess', 'too_wide'"),
        ("mine.py:too_wide", "too_wide cannot search"),
        ("broken.py:guess", "broken.py fails: NameError"),
    ],
)
def test_a_wrong_my_solver_is_refused(place, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    Path("mine.py").write_text(GUESS, encoding="utf-8")
    Path("broken.py").write_text("guess = missing", encoding="utf-8")
    with pytest.raises(repro.InputError, match=words):
        small_highway(my_solver=place).run()


@pytest.mark.slow
def test_my_solver_under_papermill_adds_its_files_and_changes_no_other(cli, tmp_path):
    (tmp_path / "mine.py").write_text(GUESS, encoding="utf-8")
    assert cli("run", "port_planning", "--quick", "--workers", 1).returncode == 0
    given = {"quick": True, "my_solver": "mine.py:guess", "workers": 2, "out_dir": "mine"}
    given["figure_format"] = "svg"
    command = [sys.executable, "-m", "papermill", NOTEBOOKS / "port_planning.ipynb", "done.ipynb"]
    subprocess.run([*command, "-y", json.dumps(given)], cwd=tmp_path, check=True)

    usual, mine = (tmp_path / out / "port_planning" for out in ("results", "mine"))
    for path in usual.glob("*.csv"):
        if path.name != "tables_and_figures.csv":
            assert (mine / path.name).read_bytes() == path.read_bytes(), path.name
    new = {path.name for path in mine.glob("*.csv")} - {path.name for path in usual.iterdir()}
    assert {name[:9] for name in new} == {"my_solver"}
    assert "guess" in set(pd.read_csv(mine / "my_solver_runs.csv")["solver"])
    assert "mine.py" in json.loads((mine / "provenance.json").read_text("utf-8"))["inputs"]
    assert {p.stem for p in mine.glob("*.svg")} == {p.stem for p in mine.glob("*.png")}


@pytest.mark.slow
def test_the_manuals_way_from_a_function_to_a_table_compiles(tmp_path, monkeypatch):
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "your-algorithm.md").read_text("utf-8")
    example = re.search(r"```pycon\n(.*?)```", page, re.S)[1]
    exec(doctest.script_from_examples(example), {})
    Path("manuscript.tex").write_text(re.search(r"```latex\n(.*?)```", page, re.S)[1], "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "manuscript"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert r"\textbf" in Path("table_13.tex").read_text("utf-8")
