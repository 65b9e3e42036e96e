"""The four notebooks, and what is committed of their runs."""

import ast
import base64
import json
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import repro
from repro.papers import markup
from repro.papers.claims import BASES, VERDICTS, read_claims, read_rows
from repro.papers.facts import read_facts
from repro.papers.parameters import COMMON, code_cells, defaults
from repro.resources import DATA, NOTEBOOKS, TEMPLATE, papers
from repro.tools.pages import robustness
from scripts.refresh import SEEDS, count_table, headline_table

ROOT = Path(__file__).parents[1]
each_paper = pytest.mark.parametrize("paper", papers())


def facts(paper):
    return read_facts(DATA / paper)


@each_paper
def test_each_table_and_figure_has_a_row_and_its_file(paper):
    folder = ROOT / "figures" / paper
    claims = pd.read_csv(folder / "claims.csv", keep_default_na=False)
    assert set(facts(paper).items) <= set(claims["item"]) and set(claims["verdict"]) <= set(
        VERDICTS
    )
    named = re.findall(r"[\w-]+\.(?:csv|png)", " ".join(claims["note"]))
    assert named and all((folder / name).is_file() for name in named)
    computed = set(claims["item"][~claims["verdict"].isin(["illustration", "not checkable"])])
    for item in computed.intersection(facts(paper).items):
        assert list(folder.glob(item.lower().replace(" ", "_") + ".*")), item


@each_paper
def test_the_notebooks_defaults_are_the_papers(paper):
    own = defaults(NOTEBOOKS / f"{paper}.ipynb")
    assert own == COMMON | facts(paper).defaults


@each_paper
def test_a_paper_has_three_to_six_headlines_and_each_claim_a_basis(paper):
    claims = read_claims(ROOT / "figures" / paper / "claims.csv")
    assert 3 <= sum(claim.headline for claim in claims) <= 6
    assert {claim.basis for claim in claims} <= set(BASES)
    assert (
        facts(paper).question
        and (ROOT / "figures" / paper / f"{facts(paper).picture}.png").exists()
    )


@each_paper
def test_no_flat_verdict_turns_into_its_opposite_in_any_variant(paper):
    folder = ROOT / "figures" / paper
    table = pd.DataFrame(read_rows(folder / "robustness.csv"))
    wanted = robustness.variants(facts(paper), defaults(NOTEBOOKS / f"{paper}.ipynb"), SEEDS)
    assert list(table["variant"].unique()) == list(wanted) and len(wanted) > SEEDS
    assert set(table["verdict"]) <= set(VERDICTS)  # so none failed, and none lacks a claim
    usual = table[table["variant"] == "default"][["item", "claim", "verdict"]]
    today = [[c.item, c.claim, c.verdict] for c in read_claims(folder / "claims.csv")]
    assert usual.to_numpy().tolist() == today, "renew the sweep: make refresh ARGS=--robustness"
    assert robustness.reversals(table).to_numpy().tolist() == []


@pytest.mark.parametrize(
    "notebook", [*sorted(NOTEBOOKS.glob("*.ipynb")), *TEMPLATE.glob("*.ipynb")]
)
def test_a_notebook_imports_only_public_names(notebook):
    for node in ast.walk(ast.parse("\n".join(code_cells(notebook)))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("repro"):
            assert node.module == "repro" and {n.name for n in node.names} <= set(repro.__all__)
        elif isinstance(node, ast.Import):
            assert not any(name.name.startswith("repro.") for name in node.names)
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "repro":
            assert node.attr in repro.__all__


def check_opening(notebook, least_findings):
    """Holds its picture and findings against the later outputs; returns its table of verdicts."""
    cells = nbformat.read(notebook, 4).cells
    _, picture, findings, verdicts = (output["data"] for output in cells[1].outputs)
    later = [o.get("data", {}) for cell in cells[2:] for o in cell.get("outputs", ())]
    assert picture["image/png"] in [data.get("image/png") for data in later]
    listed = findings["text/markdown"].removeprefix("- ").split("\n- **")
    said = [data.get("text/markdown", "").removeprefix("**") for data in later]
    assert len(listed) >= least_findings and all(text.removeprefix("**") in said for text in listed)
    return verdicts["text/html"]


@each_paper
def test_the_opening_that_nbval_skips_repeats_what_it_compares(paper):
    verdicts = check_opening(NOTEBOOKS / f"{paper}.ipynb", least_findings=3)
    claims = read_claims(ROOT / "figures" / paper / "claims.csv")
    assert verdicts == markup.headlines(claims)


def test_the_templates_opening_repeats_what_nbval_compares():
    notebook = TEMPLATE / "my_paper.ipynb"
    cells = nbformat.read(notebook, 4).cells
    ledger = [output for cell in cells for output in cell.get("outputs", ())][-1]["data"]
    rows = re.findall(r"<a href.*</span>", check_opening(notebook, least_findings=2))
    assert len(rows) == 3 and all(row in ledger["text/html"] for row in rows)


@each_paper
def test_the_committed_figures_agree_with_the_run_that_nbval_made(paper, request):
    fresh, committed = NOTEBOOKS / "results" / paper, ROOT / "figures" / paper
    claims = fresh / "claims.csv"
    if not claims.exists() or claims.stat().st_mtime < request.config.began:
        assert not any(item.path.name == f"{paper}.ipynb" for item in request.session.items)
        pytest.skip("needs the full run of `make test`")
    for path in set(committed.iterdir()) - set(committed.glob("robustness.*")):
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
        path.stem: path.read_bytes()
        for path in (ROOT / "figures" / paper).glob("*.png")
        if path.stem != "robustness"
    }


def test_the_readmes_scoreboard_is_the_ledgers():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert headline_table() in readme and count_table() in readme
