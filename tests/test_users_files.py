"""No command loses a file that it did not write, and two commands do not spoil each other's."""

import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from builders import wait_until
from toy import write_toy

import repro
from repro.papers.folder import RunFolder, is_our_index
from repro.report.files import locked
from repro.resources import DATA
from repro.tools.cli import app
from repro.tools.pages.index import write_index
from repro.tools.planner.results import AUDIT_FILES, SOLUTION_FILES, write_audit
from repro.tools.running.runner import run_papers
from repro.tools.running.sweep import sweep_papers

EXAMPLE = DATA / "examples" / "schedule.csv"
# The first run waits in the middle of its notebook, until the file "go" appears.
TWO_TABLES = """
import time
import pandas as pd
paper.table("early", pd.DataFrame({"seed": [seed]}))
note("halfway")
while seed == 1 and not Path(LOG).with_name("go").exists():
    time.sleep(0.05)
paper.table("late", pd.DataFrame({"seed": [seed]}));
"""
HOLDS_THE_LOCK = """
import sys, pathlib
from repro.report.files import locked, staged
out = pathlib.Path(sys.argv[1])
with locked(out, "result.json"), staged(out, "result.json") as scratch:
    (scratch / "front.csv").write_text("half")
    print("writing", flush=True)
    input()
"""


def contents(folder):
    files = filter(lambda path: path.is_file(), folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def names(folder):
    return {path.name for path in folder.iterdir()}


def write_run(folder, text):
    run = RunFolder(folder, DATA)
    for name in ("table_1.csv", "claims.csv"):
        with run.writing(name) as path:
            path.write_bytes(text)


@pytest.fixture(scope="module")
def picks():
    return repro.pick(repro.solve(repro.read(EXAMPLE)))


@pytest.mark.parametrize(
    "arguments",
    [
        "solve schedule own/front.csv --out own",
        "solve schedule own/front.csv --out own/../own",
        "audit schedule own/audit.csv own/front.csv --out own",
        "audit schedule own/front.csv own/better_plans.csv --out own",
    ],
)
def test_a_result_never_replaces_an_input(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own").mkdir()
    for name in ("front.csv", "audit.csv", "better_plans.csv"):
        shutil.copyfile(EXAMPLE, tmp_path / "own" / name)
    before = contents(tmp_path)
    with pytest.raises(repro.InputError, match=r"would replace own.*choose another --out"):
        app(arguments.split(), standalone_mode=False)
    assert contents(tmp_path) == before


def test_the_guarded_names_are_those_that_are_written(tmp_path, picks):
    repro.write_solution(picks, tmp_path / "solved")
    assert names(tmp_path / "solved") == set(SOLUTION_FILES)
    audit = repro.audit(picks.front.problem, picks.front.plans[:1])
    write_audit(audit, picks, tmp_path / "audited")
    assert names(tmp_path / "audited") == set(AUDIT_FILES)


def test_solve_keeps_a_users_report_and_replaces_its_own(tmp_path, picks, capsys):
    (tmp_path / "report.html").write_bytes(b"mine")
    repro.write_solution(picks, tmp_path)
    assert "report.html, which is kept as" in capsys.readouterr().err
    repro.write_solution(repro.pick(picks.front, at_most={"duration": 45}), tmp_path)
    assert contents(tmp_path / "kept") == {"report.html": b"mine"}


@pytest.mark.slow
def test_a_killed_writers_lock_ends_and_its_scratch_folder_goes(tmp_path, picks):
    command = [sys.executable, "-c", HOLDS_THE_LOCK, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.kill()
    assert list(tmp_path.glob(".partial-*/front.csv"))
    repro.write_solution(picks, tmp_path)
    assert names(tmp_path) == set(SOLUTION_FILES)


def test_solve_has_no_scratch_folder_while_it_works(tmp_path, monkeypatch, picks):
    from repro.tools.planner import projects

    seen = []

    def solve(*_, **__):
        seen.append(names(tmp_path))
        return picks.front

    monkeypatch.setattr(projects, "solve", solve)
    projects.solve_project(picks.front.problem, tmp_path, "auto", 1, None, ({}, {}))
    assert seen == [set()]


def test_a_lock_leaves_the_scratch_folders_of_others(tmp_path):
    for name in (".partial-toy12345678", ".partial-toy212345678", ".partial-12345678"):
        (tmp_path / name).mkdir()
    with locked(tmp_path, "toy"):
        pass
    assert names(tmp_path) == {".partial-toy212345678", ".partial-12345678"}


@pytest.mark.parametrize("name", ["index.html", "toy.failed.ipynb", "toy.failed-2.ipynb"])
def test_a_users_index_or_notebook_is_refused_before_any_work(tmp_path, name):
    toy, site = write_toy(tmp_path), tmp_path / "site"
    site.mkdir()
    (site / name).write_bytes(b'<body class="index"><main>My site')
    before = contents(tmp_path)
    with pytest.raises(repro.InputError, match=f"{name} is no result of ours"):
        run_papers([str(toy)], {}, site)
    with pytest.raises(repro.InputError, match=f"{name} is no result of ours"):
        sweep_papers([str(toy)], 1, {}, site)
    assert contents(tmp_path) == before


def test_our_own_index_is_known(tmp_path):
    write_index(tmp_path)
    assert is_our_index(tmp_path / "index.html")


@pytest.mark.parametrize("name", ["table_1.csv", "claims.csv", "files.json"])
def test_a_notebook_keeps_a_users_file_that_has_a_results_name(tmp_path, capsys, name):
    folder = tmp_path / "paper"
    folder.mkdir()
    (folder / name).write_bytes(b"mine")
    for text in (b"first", b"second", b"third"):
        write_run(folder, text)
    assert contents(tmp_path / "kept") == {f"paper/{name}": b"mine"}
    assert capsys.readouterr().err.count("Copies are kept in") == 1
    assert (folder / "table_1.csv").read_bytes() == b"third"


def test_each_result_that_the_user_changed_is_kept(tmp_path):
    folder = tmp_path / "paper"
    for edit in (b"one edit", b"another"):
        write_run(folder, b"ours")
        (folder / "table_1.csv").write_bytes(edit)
    write_run(folder, b"ours")
    kept = {"table_1.csv": b"one edit", "table_1-2.csv": b"another"}
    assert contents(tmp_path / "kept" / "paper") == kept


def test_a_list_without_digests_still_tells_our_files(tmp_path):
    folder = tmp_path / "paper"
    write_run(folder, b"first")
    record = {"format": 1, "files": ["claims.csv", "table_1.csv"]}
    (folder / "files.json").write_text(json.dumps(record), encoding="utf-8")
    write_run(folder, b"second")
    assert names(tmp_path) == {"paper", ".earlier"}


def test_a_run_without_a_list_is_kept_and_nbval_sees_no_remark(tmp_path, capsys):
    folder = tmp_path / "paper"
    folder.mkdir()
    earlier = {"provenance.json": b'{"versions": {"pareto-repro": "0.2.0"}}', "table_1.csv": b"old"}
    for name, text in earlier.items():
        (folder / name).write_bytes(text)
    write_run(folder, b"new")
    assert contents(tmp_path / "kept" / "paper") == earlier
    assert capsys.readouterr() == ("", "")


@pytest.mark.slow
def test_run_keeps_the_users_files_that_have_results_names(tmp_path, capsys):
    toy, out = write_toy(tmp_path), tmp_path / "site"
    (out / "toy").mkdir(parents=True)
    mine = dict.fromkeys(["claims.csv", "toy.html", "files.json"], b"mine")
    for name, text in mine.items():
        (out / "toy" / name).write_bytes(text)
    for seed in "12":
        assert run_papers([str(toy)], {"seed": seed}, out) == 0
    assert contents(out / "kept" / "toy") == mine
    assert capsys.readouterr().err.count("Copies are kept in") == 1


@pytest.mark.slow
def test_a_second_run_into_the_same_folder_waits_for_the_first(tmp_path):
    toy, log = write_toy(tmp_path, TWO_TABLES), tmp_path / "log"
    command = [sys.executable, "-m", "repro", "run", toy, "-p", "seed"]
    with subprocess.Popen([*command, "1"], cwd=tmp_path) as first:
        try:
            wait_until(lambda: log.exists() and "halfway" in log.read_text("utf-8"))
            second = subprocess.Popen([*command, "2"], cwd=tmp_path, stderr=subprocess.PIPE)
            said = second.stderr.readline()
        finally:
            (tmp_path / "go").touch()
    second.communicate()
    assert b"Waiting for another run" in said
    assert (first.returncode, second.returncode) == (0, 0)
    for table in ("early", "late"):
        assert pd.read_csv(tmp_path / "results" / "toy" / f"{table}.csv")["seed"].tolist() == [2]
    assert names(tmp_path / "results") == {"index.html", "toy"}
