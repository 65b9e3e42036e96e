import base64
import json
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from repro.papers.ledger import VERDICTS, Ledger
from repro.papers.parameters import defaults
from repro.resources import DATA, NOTEBOOKS, papers
from scripts.refresh import scoreboard

ROOT = Path(__file__).parents[1]
COMMON = {"seed", "quick", "out_dir", "workers", "scheduler", "saved_runs"}
each_paper = pytest.mark.parametrize("paper", papers())


def facts(paper):
    return tomllib.loads((DATA / paper / "paper.toml").read_text("utf-8"))


def test_verdicts_follow_from_the_numbers():
    ledger = Ledger(changed_settings=["quick"])
    ledger.model.match("a", "", 100, 100.4, 0.5)
    ledger.model.match("b", "", 100, 100.6, 0.5, correction="A typo.")
    ledger.model.match("c", "", 100, 100.6, 0.01, relative=True, correction="A typo.")
    ledger.model.match("d", "", [1, 1], [1])
    ledger.model.match("e", "", 1, float("nan"), 9)
    ledger.printed.support("f", "", 1, 2, True, "a test")
    ledger.runs.support("g", "", 1, 2, True, "a test")
    no = "not reproduced"
    assert ledger.table()["verdict"].tolist() == [
        "reproduced",
        no,
        "reproduced with correction",
        no,
        no,
        "consistent",
        "no verdict",
    ]


@each_paper
def test_each_table_and_figure_has_a_row_and_its_file(paper):
    folder = ROOT / "figures" / paper
    claims = pd.read_csv(folder / "claims.csv", keep_default_na=False)
    assert set(facts(paper)["items"]) <= set(claims["item"]) and set(claims["verdict"]) <= set(
        VERDICTS
    )
    named = re.findall(r"[\w-]+\.(?:csv|png)", " ".join(claims["note"]))
    assert named and all((folder / name).is_file() for name in named)
    computed = set(claims["item"][~claims["verdict"].isin(["illustration", "not checkable"])])
    for item in computed.intersection(facts(paper)["items"]):
        assert list(folder.glob(item.lower().replace(" ", "_") + ".*")), item


@each_paper
def test_the_notebooks_defaults_are_the_papers(paper):
    own = defaults(NOTEBOOKS / f"{paper}.ipynb")
    assert set(own) >= COMMON and not own["quick"] and not own["saved_runs"]
    assert {k: v for k, v in own.items() if k not in COMMON} == facts(paper)["inputs"] | facts(
        paper
    )["settings"]


@each_paper
def test_the_committed_figures_agree_with_the_run_that_nbval_made(paper, request):
    fresh, committed = NOTEBOOKS / "results" / paper, ROOT / "figures" / paper
    claims = fresh / "claims.csv"
    if not claims.exists() or claims.stat().st_mtime < request.config.began:
        assert not any(item.path.name == f"{paper}.ipynb" for item in request.session.items)
        pytest.skip("needs the full run of `make test`")
    for path in committed.iterdir():
        assert (fresh / path.name).stat().st_mtime > request.config.began
        if path.suffix == ".csv":
            ours, theirs = pd.read_csv(fresh / path.name), pd.read_csv(path)
            if path.name == "table_5-7.csv":  # timings
                ours, theirs = ours.notna(), theirs.notna()
            pd.testing.assert_frame_equal(ours, theirs, rtol=1e-6, atol=1e-7, obj=path.name)


@each_paper
def test_the_committed_images_are_those_whose_numbers_nbval_compares(paper):
    cells = json.loads((NOTEBOOKS / f"{paper}.ipynb").read_text("utf-8"))["cells"]
    shown = [
        o["data"] for c in cells for o in c.get("outputs", ()) if "image/png" in o.get("data", ())
    ]
    stored = {
        data["text/plain"][0].split(":")[0]: base64.b64decode("".join(data["image/png"]))
        for data in shown
    }
    assert stored == {
        path.stem: path.read_bytes() for path in (ROOT / "figures" / paper).glob("*.png")
    }


def test_the_readmes_scoreboard_is_the_ledgers():
    assert scoreboard() in (ROOT / "README.md").read_text("utf-8")
