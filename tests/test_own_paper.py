"""`repro new`, and `run` and `robustness` on a notebook that is not ours."""

import hashlib
import json
import os
import shlex
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from toy import write_toy

import repro
from repro.tools.running import new_paper
from repro.tools.running.new_paper import write_paper
from repro.tools.running.notebooks import execute
from repro.tools.running.runner import run_papers
from repro.tools.running.sources import find_sources
from repro.tools.running.sweep import _digest, sweep_papers

TABLE_BY_SEED = """
import pandas as pd
paper.table(f"seed_{seed}", pd.DataFrame({"x": [seed]}))
(paper.folder / f"by_hand_{seed}.txt").write_text("")
"""


@pytest.fixture
def toy(tmp_path):
    return write_toy(tmp_path)


def names(folder):
    return {path.name for path in folder.iterdir()}


@pytest.mark.slow
def test_a_sweep_reports_a_failure_goes_on_and_resumes(toy, tmp_path, capsys, visit):
    out, log = tmp_path / "out", tmp_path / "log"
    (tmp_path / "broken").write_text("b", "utf-8")
    assert sweep_papers([str(toy)], 2, {}, out) == 2
    assert "toy, rule=b: no rule b" in capsys.readouterr().err
    table = pd.read_csv(out / "toy" / "robustness.csv")
    assert list(table) == ["item", "claim", "variant", "verdict"]
    no = "not reproduced"
    assert table.groupby("variant")["verdict"].agg(list).to_dict() == {
        "default": ["consistent", "reproduced"],
        "seed=2": [no, "reproduced"],
        "rule=b": ["failed", "failed"],
        "rule=c": ["consistent", no],
    }
    assert log.read_text("utf-8").count("run") == 2  # one for each seed; the rules share the first

    (tmp_path / "broken").write_text("", "utf-8")
    log.write_text("", "utf-8")
    assert sweep_papers([str(toy)], 2, {}, out) == 0
    assert sorted(log.read_text("utf-8").splitlines()) == ["1 a", "1 b"]
    assert "2 turn into their opposite" in capsys.readouterr().out
    assert names(out) - {".earlier"} == {"index.html", "toy"}
    page = visit(out / "index.html")
    assert page.locator("b").count() == 0 and "2 turn into" in page.inner_text("section")
    page.get_by_role("link", name="=The rule is a", exact=True).click()
    assert "=The rule is a" in page.inner_text(":target")


@pytest.mark.slow
def test_a_sweep_runs_on_a_scheduler(toy, tmp_path):
    distributed = pytest.importorskip("distributed")
    (toy.parent / "paper.toml").write_text(
        'title = "t"\ncitation = "c"\n[choices]\nrule = ["a"]', "utf-8"
    )
    options = {
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        given = {"scheduler": cluster.scheduler_address}
        assert sweep_papers([str(toy)], 2, given, tmp_path / "out") == 0
        assert cluster.workers[0].state.executed_count >= 2
    assert "tcp://" not in (tmp_path / "out" / "toy" / "toy.ipynb").read_text("utf-8")


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("rule = 'a'", "rule = 'a'\\nsize = 1", "list size under"),
        ("rule = 'a'", "", "lacks rule"),
        ("rule = 'a'", "rule = 2 * 3", "line 7: expected a name and a plain value"),
        ('"parameters"', '"other"', "one cell must be tagged parameters"),
        ("repro.Paper(", "print(", "makes no repro.Paper"),
        ('"cells"', "cells", "not a Jupyter notebook"),
    ],
)
def test_a_notebook_that_cannot_be_run_is_refused_first(toy, tmp_path, old, new, message):
    toy.write_text(toy.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(repro.InputError, match=message):
        run_papers([str(toy)], {}, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_nothing_of_the_users_is_overwritten(toy, tmp_path):
    before = toy.read_bytes()
    with pytest.raises(repro.InputError, match="would overwrite"):
        run_papers([str(toy)], {}, tmp_path)
    for name in ("toy", "../toy", "port_planning"):
        with pytest.raises(repro.InputError, match=name):
            write_paper(name, tmp_path)
    assert toy.read_bytes() == before


@pytest.mark.slow
def test_a_results_folder_holds_one_run_and_the_users_own_files(tmp_path):
    toy, out = write_toy(tmp_path, TABLE_BY_SEED), tmp_path / "out"
    folder = out / "toy"
    (toy.parent / "paper.toml").write_text(
        'title = "t"\ncitation = "c"\n[choices]\nrule = ["a"]', "utf-8"
    )
    assert run_papers([str(toy)], {"seed": "2"}, out) == 0
    for name in ("notes.txt", "seed_9.csv"):
        (folder / name).write_text("mine", "utf-8")
    usual = names(folder) - {"seed_2.csv", "by_hand_2.txt"}
    assert {"toy.html", "toy.ipynb", "claims.csv"} < usual < names(folder)

    assert sweep_papers([str(toy)], 1, {}, out) == 0
    swept = usual | {"seed_1.csv", "by_hand_1.txt", "robustness.csv", "robustness.png"}
    swept.add("robustness.json")
    assert names(folder) == swept

    (out / "toy.failed-1.ipynb").write_text('{"metadata": {"papermill": {}}}', "utf-8")
    assert run_papers([str(toy)], {"seed": "3"}, out) == 0
    assert names(folder) == usual | {"seed_3.csv", "by_hand_3.txt"}
    assert names(out) == {".earlier", "index.html", "toy"}

    command = [sys.executable, "-m", "papermill", toy, "again.ipynb", "-p", "seed", "4"]
    subprocess.run([*command, "-p", "out_dir", out], cwd=tmp_path, capture_output=True, check=True)
    assert names(folder) == usual - {"toy.html", "toy.ipynb"} | {"seed_4.csv", "by_hand_4.txt"}
    assert not (out / "index.html").exists()
    assert (
        (folder / "notes.txt").read_text("utf-8")
        == (folder / "seed_9.csv").read_text("utf-8")
        == "mine"
    )


@pytest.mark.slow
def test_a_sweep_whose_default_fails_adds_nothing_to_the_earlier_run(toy, tmp_path):
    out = tmp_path / "out"
    (toy.parent / "paper.toml").write_text(
        'title = "t"\ncitation = "c"\n[choices]\nrule = ["b"]', "utf-8"
    )
    assert run_papers([str(toy)], {}, out) == 0
    before = {path: path.read_bytes() for path in (out / "toy").iterdir()}
    (tmp_path / "broken").write_text("a", "utf-8")
    assert sweep_papers([str(toy)], 1, {}, out) == 2
    assert "1 b" in (tmp_path / "log").read_text("utf-8")
    assert {path: path.read_bytes() for path in (out / "toy").iterdir()} == before


@pytest.mark.parametrize(
    "file, counts",
    [
        ("results_2019/runs.csv", True),
        ("results/runs.csv", True),
        ("helper.py", True),
        ("results/toy/provenance.json", False),
        ("results/index.html", False),
        ("__pycache__/helper.pyc", False),
    ],
)
def test_a_sweep_starts_afresh_when_what_it_reads_changes(toy, file, counts):
    (source,) = find_sources([str(toy)], {}, toy.parent / "results")
    path = toy.parent / file
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("1", "utf-8")
    before = _digest(source)
    path.write_text("22", "utf-8")
    assert (_digest(source) != before) == counts


@pytest.mark.slow
@pytest.mark.parametrize(
    "cell, status, cause, place",
    [
        ("\n\nx = 1\ndraw(1, 2)", 1, "TypeError: draw() takes 1", "line 4: draw(1, 2)"),
        ("x = 1\n%nonsense 3", 1, "`%nonsense` not found", "line 2: %nonsense 3"),
        ("x = 1\nx = = 2", 1, "SyntaxError: invalid syntax", "line 2: x = = 2"),
        ("import sys\nsys.exit(0)", 2, "exits before paper.finish()", "line 2: sys.exit(0)"),
        ("import os\nos._exit(9)", 1, "the kernel died", "which starts: import os"),
    ],
)
def test_a_failure_names_its_cell_line_and_cause(tmp_path, capsys, cell, status, cause, place):
    out = tmp_path / "out"
    assert run_papers([str(write_toy(tmp_path, cell))], {}, out) == status
    message = capsys.readouterr().err
    assert cause in message and f"In cell 4, {place}\n" in message
    kept = (out / "toy.failed.ipynb").read_text("utf-8")
    assert "toy.failed.ipynb" in message and "[reproduced] Table 1" in kept
    assert not (out / "toy").exists()


@pytest.mark.slow
@pytest.mark.parametrize("ending, status", [("paper.finish()\nraise SystemExit", 0), ("", 2)])
def test_a_notebook_has_finished_once_its_ledger_is_written(tmp_path, ending, status):
    out = tmp_path / "out"
    assert run_papers([str(write_toy(tmp_path, last_cell=ending))], {}, out) == status
    assert names(out) - {".saved-runs"} == {"index.html", "toy.failed.ipynb" if status else "toy"}


@pytest.mark.slow
def test_helpers_travel_with_the_results_from_and_to_paths_with_braces(tmp_path):
    cell = """import os, helper as h
def on_a_worker():
    from tools.late import VALUE
    return VALUE
paper.ledger.exact.match("Table 2", "The helpers agree", h.VALUE, paper.run_all(on_a_worker, [()])[0])
"""
    toy, out = write_toy(tmp_path / "{seed} {", cell, "t{0}y"), tmp_path / "{out}"
    helpers = {
        "helper.py": "import yaml\nfrom inner import VALUE",
        "inner.py": "import tqdm, helper\nVALUE = 7",
        "tools/late.py": "VALUE = 7",
    }
    (toy.parent / "tools").mkdir()
    for name, code in (helpers | {"unused.py": "import plotly"}).items():
        (toy.parent / name).write_text(code, "utf-8")
    assert run_papers([str(toy)], {}, out) == 0
    folder = out / toy.stem
    record = json.loads((folder / "provenance.json").read_text("utf-8"))
    assert record["helpers"] == {
        name: hashlib.sha256(code.encode()).hexdigest() for name, code in helpers.items()
    }
    versions = record["versions"]
    assert versions["PyYAML"] == yaml.__version__ and versions["tqdm"] == version("tqdm")
    assert not {"plotly", "os", "helper"} & set(versions)

    toy.parent.rename(tmp_path / "gone")
    execute(folder / toy.name, tmp_path / "again.ipynb", {}, cwd=folder)
    again = folder / "results" / "toy" / "claims.csv"
    assert again.read_text("utf-8") == (folder / "claims.csv").read_text("utf-8")


@pytest.mark.parametrize(
    "remote, installed, address",
    [
        ("git@a.example:b/c.git", None, "git+https://a.example/b/c.git@{commit}"),
        ("https://me:word@a.example:8443/b/c", None, "git+https://a.example:8443/b/c@{commit}"),
        ("/a/folder", {"url": "file:///a/clone"}, "file:///a/clone"),
        (None, {"url": "https://a.example/b.whl"}, "https://a.example/b.whl"),
        (
            None,
            {"url": "https://a.example/b", "vcs_info": {"vcs": "git", "commit_id": "12ab"}},
            "git+https://a.example/b@12ab",
        ),
        (None, None, "file:///path/to/pareto-repro"),
    ],
)
def test_the_requirements_give_the_package_an_address(
    tmp_path, monkeypatch, capsys, remote, installed, address
):
    def git(*arguments):
        command = ["git", "-c", "user.name=a", "-c", "user.email=a@a.example", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    if remote:
        git("init", "-q")
        git("remote", "add", "origin", remote)
        git("commit", "-q", "--allow-empty", "--no-gpg-sign", "-m", "First")
        address = address.format(commit=git("rev-parse", "HEAD"))
    record = SimpleNamespace(read_text=lambda _: installed and json.dumps(installed))
    monkeypatch.setattr(new_paper, "distribution", lambda _: record)
    monkeypatch.setattr(new_paper, "DATA", tmp_path / "data")
    write_paper("demo", tmp_path)
    lines = (tmp_path / "demo" / "requirements.txt").read_text("utf-8").splitlines()
    ours, *others = (Requirement(line) for line in lines if line and not line.startswith("#"))
    assert (ours.name, ours.url) == ("pareto-repro", address)
    assert others and all(str(pin.specifier) == f"=={version(pin.name)}" for pin in others)
    assert ("requirements.txt" in capsys.readouterr().out) == address.startswith("file:")


@pytest.mark.slow
def test_a_new_paper_runs_and_runs_again_where_it_lies(cli, tmp_path):
    assert cli("new", "demo", "--out", "work").returncode == 0
    assert cli("run", "work/demo/demo.ipynb").returncode == 0
    folder = tmp_path / "results" / "demo"
    claims = pd.read_csv(folder / "claims.csv")
    assert set(claims["basis"]) == {"printed", "exact", "runs"}
    assert "demo/demo.html" in (tmp_path / "results" / "index.html").read_text("utf-8")
    for name in ("demo.html", "demo.ipynb", "provenance.json"):
        assert str(tmp_path) not in (folder / name).read_text("utf-8")

    moved = folder.rename(tmp_path / "moved")
    execute(moved / "demo.ipynb", tmp_path / "again.ipynb", {}, cwd=moved)
    assert pd.read_csv(moved / "results" / "demo" / "claims.csv").equals(claims)


@pytest.mark.slow
def test_a_new_papers_workflow_fails_on_changed_or_cleared_outputs(tmp_path):
    write_paper("demo", tmp_path)
    folder = tmp_path / "demo"
    path = folder / "demo.ipynb"
    workflow = yaml.safe_load(
        (folder / ".github" / "workflows" / "validate.yml").read_text("utf-8")
    )
    validate = workflow["jobs"]["notebook"]["steps"][-1]["run"]
    readme = (folder / "README.md").read_text("utf-8").splitlines()
    store = next(line for line in readme if line.startswith("jupyter nbconvert"))
    assert validate in readme and "results/" in (folder / ".gitignore").read_text("utf-8")

    def run(command, **variables):
        programs = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        options = {"cwd": folder, "env": os.environ | programs | variables, "text": True}
        return subprocess.run(shlex.split(command), capture_output=True, **options)

    # One run shows that the stored outputs hold, but for a changed table and a changed figure.
    stored = path.read_text("utf-8")
    changed = stored.replace("66,66,", "66,67,").replace("checksum ", "checksum 0")
    path.write_text(changed, "utf-8")
    report = run(validate).stdout
    assert " 2 failed, " in report and "66,67," in report and "checksum 0" in report

    notebook = nbformat.reads(stored, 4)
    notebook.metadata.kernelspec.name = "conda-env-mine-py"
    notebook.cells[0].source += "\n\nKılıç’s “CO₂” ± 1"
    notebook.cells[-1].update(outputs=[], execution_count=None)
    nbformat.write(notebook, path)
    cleared = run(validate)
    assert cleared.returncode and "no stored outputs" in cleared.stderr and store in cleared.stderr
    # As on Windows, where the locale's encoding is not UTF-8.
    assert run(store, LC_ALL="C", PYTHONUTF8="0", PYTHONCOERCECLOCALE="0").returncode == 0
    assert nbformat.read(path, 4).cells[0].source == notebook.cells[0].source
    assert run(validate).returncode == 0
