"""`repro new`, and `run` and `robustness` on a notebook that is not ours."""

import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

import repro
from repro.papers.parameters import COMMON
from repro.tools.running.new_paper import write_paper
from repro.tools.running.notebooks import execute
from repro.tools.running.runner import run_papers
from repro.tools.running.sweep import sweep_papers

# It notes each execution and each run in a log, and fails while the file "broken" names its rule.
TOY = """
from pathlib import Path
import repro
paper = repro.Paper("toy", globals(), data=".")
def note(text):
    with open(LOG, "a") as log:
        print(text, file=log)
def draw(seed):
    note("run")
    return seed
note(f"{seed} {rule}")
if rule in Path(LOG).with_name("broken").read_text():
    raise repro.InputError(f"no rule {rule}")
(drawn,) = paper.run_all(draw, [(seed,)])
paper.ledger.runs.support("Table 1", "<b>$Seeds$</b> are odd", "", drawn, drawn % 2, "parity")
paper.ledger.exact.check("Table 1", "=The rule is a", "a", rule, rule == "a", "equal")
paper.finish()
"""


@pytest.fixture
def toy(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    (tmp_path / "broken").write_text("")
    facts = 'title = "<b>Toy</b>"\ncitation = "Made up"\n[choices]\nrule = ["a", "b", "c"]\n'
    (folder / "paper.toml").write_text(facts)
    values = "\n".join(f"{name} = {value!r}" for name, value in (COMMON | {"rule": "a"}).items())
    notebook = nbformat.read(repro.DATA / "examples" / "my_paper" / "my_paper.ipynb", 4)
    notebook.cells = [
        new_markdown_cell("# Toy"),
        new_code_cell(values, metadata={"tags": ["parameters"]}),
        new_code_cell(f"LOG = {str(tmp_path / 'log')!r}\n{TOY}"),
    ]
    nbformat.write(notebook, folder / "toy.ipynb")
    return folder / "toy.ipynb"


def test_a_sweep_reports_a_failure_goes_on_and_resumes(toy, tmp_path, capsys, visit):
    out, log = tmp_path / "out", tmp_path / "log"
    (tmp_path / "broken").write_text("b")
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
    assert log.read_text().count("run") == 2  # one for each seed; the rules share the first

    (tmp_path / "broken").write_text("")
    log.write_text("")
    assert sweep_papers([str(toy)], 2, {}, out) == 0
    assert sorted(log.read_text().splitlines()) == ["1 a", "1 b"]
    assert "2 turn into their opposite" in capsys.readouterr().out
    assert sorted(path.name for path in out.iterdir()) == ["index.html", "toy"]
    page = visit(out / "index.html")
    assert page.locator("b").count() == 0 and "2 turn into" in page.inner_text("section")
    page.get_by_role("link", name="=The rule is a", exact=True).click()
    assert "=The rule is a" in page.inner_text(":target")


def test_a_sweep_runs_on_a_scheduler(toy, tmp_path):
    distributed = pytest.importorskip("distributed")
    (toy.parent / "paper.toml").write_text('title = "t"\ncitation = "c"\n[choices]\nrule = ["a"]')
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
    assert "tcp://" not in (tmp_path / "out" / "toy" / "toy.ipynb").read_text()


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
    toy.write_text(toy.read_text().replace(old, new))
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


def test_a_new_paper_runs_passes_nbval_and_runs_again_where_it_lies(cli, tmp_path):
    assert cli("new", "demo", "--out", "work").returncode == 0
    assert cli("run", "work/demo/demo.ipynb").returncode == 0
    folder = tmp_path / "results" / "demo"
    claims = pd.read_csv(folder / "claims.csv")
    assert set(claims["basis"]) == {"printed", "exact", "runs"}
    assert "demo/demo.html" in (tmp_path / "results" / "index.html").read_text()
    for name in ("demo.html", "demo.ipynb", "provenance.json"):
        assert str(tmp_path) not in (folder / name).read_text()

    moved = folder.rename(tmp_path / "moved")
    execute(moved / "demo.ipynb", tmp_path / "again.ipynb", {}, cwd=moved)
    assert pd.read_csv(moved / "results" / "demo" / "claims.csv").equals(claims)

    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "demo.ipynb"]
    own = tmp_path / "work" / "demo"
    assert subprocess.run(command, cwd=own, capture_output=True).returncode == 0
    (own / "project.csv").write_text((own / "project.csv").read_text().replace("A,,", "A,,1"))
    assert b"Cell outputs differ" in subprocess.run(command, cwd=own, capture_output=True).stdout
