"""What users took from a release, and what they wrote with it, works on today's package.

`released/` holds what the first one's `repro example` and `repro solve` wrote; of the allocation's
front, 12 plans.
"""

import doctest
import io
import itertools
import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import repro
from repro.papers.claims import read_claims
from repro.papers.facts import read_facts
from repro.papers.parameters import defaults
from repro.tools.pages.index import write_index
from repro.tools.running.notebooks import execute
from repro.tools.running.sources import find_sources

RELEASES = FIRST, SECOND, THIRD = "cee8b39", "153188f", "e7ecc7b"
ROOT = Path(__file__).parents[1]
WRITTEN = Path(__file__).parent / "released"
PAPERS = ["campus_energy", "port_planning", "risk_scheduling", "time_cost_carbon"]


def git(*arguments):
    done = subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True)
    if done.returncode:
        assert not os.environ.get("CI"), f"CI must test the releases: {done.stderr}"
        pytest.skip(f"needs a clone whose history holds {', '.join(RELEASES)}")
    return done.stdout


def copy_released(release, name, target):
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(git("show", f"{release}:{name}"))
    return target


def released_files(release, folder):
    return git("ls-tree", "-r", "--name-only", release, f"{folder}/").decode().split()


def unpack(release, target, *folders):
    archive = git("archive", "--format=zip", release, *folders)
    zipfile.ZipFile(io.BytesIO(archive)).extractall(target)
    return target


def run_with(checkout, *arguments, cwd=None):
    """What Python prints when it takes `repro` from that checkout."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return subprocess.check_output([sys.executable, *arguments], env=environment, cwd=cwd)


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("name", [*PAPERS, "your_project"])
def test_a_copied_notebook_runs_and_keeps_its_verdicts(name, release, tmp_path):
    notebook = copy_released(release, f"notebooks/{name}.ipynb", tmp_path / "copy.ipynb")
    execute(notebook, tmp_path / "executed.ipynb", {"quick": True, "workers": 1}, cwd=tmp_path)
    folder = tmp_path / "results" / name
    if name == "your_project":
        assert json.loads((folder / "result.json").read_text("utf-8"))["exact"]
        return
    then = read_claims(copy_released(release, f"figures/{name}/claims.csv", tmp_path / "then.csv"))
    now = {(claim.item, claim.claim): claim for claim in read_claims(folder / "claims.csv")}
    # One notebook decides from its runs whether a claim is checkable, and a quick run withholds that.
    withheld = {key for key, claim in now.items() if claim.verdict == "no verdict"}
    settled = [
        claim
        for claim in then
        if claim.basis != "runs"
        and not (claim.verdict == "not checkable" and (claim.item, claim.claim) in withheld)
    ]
    assert len(settled) > 10
    assert [now[c.item, c.claim].verdict for c in settled] == [c.verdict for c in settled]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_copied_notebook_keeps_the_facts_that_it_was_written_for(paper, tmp_path):
    notebook = copy_released(SECOND, f"notebooks/{paper}.ipynb", tmp_path / "copy.ipynb")
    then = read_facts(copy_released(SECOND, f"data/{paper}/paper.toml", tmp_path / "paper.toml"))
    assert repro.Paper(paper, defaults(notebook)).facts == then
    assert find_sources([str(notebook)], {}, tmp_path / "results")[0].facts == then


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("paper", PAPERS)
def test_todays_notebook_keeps_the_parameters_and_the_result_files(paper, release, tmp_path):
    name = f"notebooks/{paper}.ipynb"
    then = defaults(copy_released(release, name, tmp_path / "copy.ipynb"))
    assert set(then) <= set(defaults(ROOT / name))
    files = released_files(release, f"figures/{paper}")
    assert files and [file for file in files if not (ROOT / file).exists()] == []


@pytest.mark.parametrize("release", [SECOND, THIRD])
@pytest.mark.parametrize("paper", PAPERS)
def test_result_tables_keep_their_columns(paper, release):
    lost = {}
    for file in released_files(release, f"figures/{paper}"):
        if file.endswith(".csv"):
            then = pd.read_csv(io.BytesIO(git("show", f"{release}:{file}"))).columns
            if missing := list(then.difference(pd.read_csv(ROOT / file).columns)):
                lost[file] = missing
    assert not lost


@pytest.mark.slow
@pytest.mark.parametrize(
    ("release", "page"),
    [
        *itertools.product(RELEASES, ["README.md", "docs/python.md", "docs/architecture.md"]),
        (SECOND, "docs/notebooks.md"),
        (THIRD, "docs/notebooks.md"),
        (THIRD, "docs/your-paper.md"),
    ],
)
def test_the_released_manuals_examples_give_what_it_shows(release, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_released(release, "data/time_cost_carbon/highway_29.csv", tmp_path / "highway.csv")
    text = git("show", f"{release}:{page}").decode().replace("\n```", "\n\n```")
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, page, page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted and not outcome.failed


def interface_of(checkout, which):
    return json.loads(run_with(checkout, ROOT / "tests" / "interface.py", which))


def takes_every_call(now, then):
    """The same parameters, those by position in their places, and no new one that is needed."""
    placed, were_placed = ([name for name, by_place, _ in own if by_place] for own in (now, then))
    needed, were_needed = ({name for name, _, must in own if must} for own in (now, then))
    kept = {name for name, *_ in then} <= {name for name, *_ in now}
    return kept and placed[: len(were_placed)] == were_placed and needed <= were_needed


@pytest.mark.slow
@pytest.mark.parametrize(("release", "which"), [(SECOND, "all"), (THIRD, "documented")])
def test_every_released_name_method_and_argument_is_still_there(release, which, tmp_path):
    then = interface_of(unpack(release, tmp_path, "repro"), which)
    now = interface_of(ROOT, "all")
    assert "Portfolio.by_project_and_year" in then
    assert ("explore" in then) == (release == THIRD)  # so it is the release that was read
    assert [name for name in then if name not in now] == []
    assert [name for name in then if not takes_every_call(now[name], then[name])] == []


@pytest.mark.slow
def test_every_released_command_and_flag_is_still_there(tmp_path):
    then = interface_of(unpack(THIRD, tmp_path, "repro"), "flags")
    now = interface_of(ROOT, "flags")
    assert "solve --deadline" in then
    assert {flag: now.get(flag) for flag in then} == then


@pytest.mark.slow
def test_a_released_runs_folder_is_renewed_and_the_users_files_stay(cli, tmp_path):
    released = unpack(THIRD, tmp_path / "released", "repro", "data", "notebooks")
    run_with(released, "-m", "repro", "new", "mine", cwd=tmp_path)
    run_with(released, "-m", "repro", "run", "mine/mine.ipynb", "--workers", "1", cwd=tmp_path)
    folder = tmp_path / "results" / "mine"
    names = json.loads((folder / "files.json").read_text("utf-8"))["files"]
    claims = (folder / "claims.csv").read_bytes()
    (folder / "notes.txt").write_text("my own", "utf-8")

    assert cli("run", "mine/mine.ipynb", "--workers", 1).returncode == 0
    assert [name for name in names if not (folder / name).is_file()] == []
    assert (folder / "claims.csv").read_bytes() == claims
    assert (folder / "notes.txt").read_text("utf-8") == "my own"


def test_the_script_of_an_earlier_install_still_starts():
    script = "from repro.cli.main import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "--help"], capture_output=True, text=True)
    assert done.returncode == 0 and "robustness" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("release", [SECOND, THIRD])
def test_a_paper_from_the_released_repro_new_runs_validates_and_sweeps(release, cli, tmp_path):
    """That command copied these files, under the name asked for."""
    template = "data/examples/my_paper"
    for name in released_files(release, template):
        copy_released(release, name, tmp_path / "my_paper" / Path(name).relative_to(template))
    assert cli("robustness", "my_paper/my_paper.ipynb", "--seeds", 2).returncode == 0
    stored = (tmp_path / "my_paper" / "my_paper.ipynb").read_text("utf-8")
    claims = read_claims(tmp_path / "results" / "my_paper" / "claims.csv")
    assert len(claims) == 4
    assert all(f"[{claim.verdict}] {claim.item}: {claim.claim}." in stored for claim in claims)
    nbval = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "my_paper.ipynb"]
    done = subprocess.run(nbval, cwd=tmp_path / "my_paper", capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.mark.slow
def test_the_released_readmes_commands_work_on_its_own_workbook(cli, tmp_path):
    workbook, front = WRITTEN / "schedule" / "schedule.xlsx", WRITTEN / "schedule" / "front.csv"
    assert cli("solve", "schedule", workbook, "--deadline", 45).returncode == 0
    then = json.loads((WRITTEN / "schedule" / "result.json").read_text("utf-8"))
    now = json.loads((tmp_path / "results" / "result.json").read_text("utf-8"))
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


@pytest.mark.slow
@pytest.mark.parametrize("release", RELEASES)
def test_stored_ledgers_stand_whole_on_todays_index(release, visit, tmp_path):
    ledgers = [
        pd.read_csv(
            copy_released(release, f"figures/{paper}/claims.csv", tmp_path / paper / "claims.csv")
        )
        for paper in PAPERS
    ]
    write_index(tmp_path)
    page = visit(tmp_path / "index.html")
    assert page.locator("#claims .verdict").all_inner_texts() == list(pd.concat(ledgers)["verdict"])
    page.select_option("#basis", "runs")
    on_runs = pd.concat(ledgers)["note"].str.startswith("Our own runs").sum()
    assert page.locator("#claims tbody tr:visible").count() == on_runs > 0
