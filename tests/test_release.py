"""What users took from the release, and what they wrote with it, works on today's package.

`released/` holds what its `repro example` and `repro solve` wrote; of the allocation's front, 12 plans.
"""

import doctest
import json
import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import repro
from repro.cli.notebooks import execute
from repro.papers.claims import read_claims
from repro.papers.index import write_index
from repro.papers.parameters import defaults

RELEASE = "cee8b39"
ROOT = Path(__file__).parents[1]
WRITTEN = Path(__file__).parent / "released"
PAPERS = ["campus_energy", "port_planning", "risk_scheduling", "time_cost_carbon"]


def git(*arguments):
    done = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True)
    if done.returncode:
        assert not os.environ.get("CI"), f"CI must test the release: {done.stderr}"
        pytest.skip(f"needs a clone whose history holds {RELEASE}")
    return done.stdout


def copy_released(name, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(git("show", f"{RELEASE}:{name}"))
    return target


@pytest.mark.parametrize("name", [*PAPERS, "your_project"])
def test_a_copied_notebook_runs_and_keeps_its_verdicts(name, tmp_path):
    notebook = copy_released(f"notebooks/{name}.ipynb", tmp_path / "copy.ipynb")
    execute(notebook, tmp_path / "executed.ipynb", {"quick": True, "workers": 1}, cwd=tmp_path)
    folder = tmp_path / "results" / name
    if name == "your_project":
        assert json.loads((folder / "result.json").read_text())["exact"]
        return
    then = read_claims(copy_released(f"figures/{name}/claims.csv", tmp_path / "claims.csv"))
    now = {(claim.item, claim.claim): claim for claim in read_claims(folder / "claims.csv")}
    settled = [claim for claim in then if claim.basis != "runs"]
    assert len(settled) > 10
    assert [now[c.item, c.claim].verdict for c in settled] == [c.verdict for c in settled]


@pytest.mark.parametrize("paper", PAPERS)
def test_todays_notebook_keeps_the_parameters_and_the_result_files(paper, tmp_path):
    name = f"notebooks/{paper}.ipynb"
    then = defaults(copy_released(name, tmp_path / "copy.ipynb"))
    assert set(then) <= set(defaults(ROOT / name))
    files = git("ls-tree", "--name-only", RELEASE, f"figures/{paper}/").decode().split()
    assert files and [file for file in files if not (ROOT / file).exists()] == []


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/architecture.md"])
def test_the_released_manuals_examples_give_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_released("data/time_cost_carbon/highway_29.csv", tmp_path / "highway.csv")
    text = git("show", f"{RELEASE}:{page}").decode().replace("\n```", "\n\n```")
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, page, page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted and not outcome.failed


def test_the_released_readmes_commands_work_on_its_own_workbook(cli, tmp_path):
    workbook, front = WRITTEN / "schedule" / "schedule.xlsx", WRITTEN / "schedule" / "front.csv"
    assert cli("solve", "schedule", workbook, "--deadline", 45).returncode == 0
    then = json.loads((WRITTEN / "schedule" / "result.json").read_text())
    now = json.loads((tmp_path / "results" / "result.json").read_text())
    assert set(then) <= set(now) and then["points"] == now["points"] and now["exact"]
    for name, pick in then["picks"].items():
        assert now["picks"][name]["objectives"] == pick["objectives"]
    assert cli("audit", "schedule", workbook, front).returncode == 0
    assert set(pd.read_csv(tmp_path / "results" / "audit.csv")["status"]) == {"efficient"}


@pytest.mark.parametrize("front", sorted(WRITTEN.glob("*/front.*")), ids=lambda p: p.parent.name)
def test_a_stored_front_opens_whole_with_its_workbook(front):
    model = front.parent.name
    problem = repro.read(front.parent / f"{model}.xlsx", model=model)
    rough = repro.solve(problem, repro.NSGA2(population=20, generations=20))
    table = repro.audit(problem, repro.read_plans(front, problem), front=rough).table
    assert len(table) == len(pd.read_csv(front.with_suffix(".csv")))
    assert (
        set(table["claim"]) == {"right"}
        and not table["status"].isin(["invalid", "infeasible"]).any()
    )


def test_stored_ledgers_stand_whole_on_todays_index(visit, tmp_path):
    ledgers = [
        pd.read_csv(copy_released(f"figures/{paper}/claims.csv", tmp_path / paper / "claims.csv"))
        for paper in PAPERS
    ]
    write_index(tmp_path)
    page = visit(tmp_path / "index.html")
    assert page.locator("#claims .verdict").all_inner_texts() == list(pd.concat(ledgers)["verdict"])
    page.select_option("#basis", "runs")
    on_runs = pd.concat(ledgers)["note"].str.startswith("Our own runs").sum()
    assert page.locator("#claims tbody tr:visible").count() == on_runs > 0
