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
from repro.papers.claims import (
    BASES,
    MAIN_READING,
    VERDICTS,
    judged,
    markup,
    read_claims,
    read_rows,
)
from repro.papers.exhibits import CONTENTS
from repro.papers.facts import read_facts
from repro.papers.parameters import COMMON, OPTIONAL, code_cells, defaults
from repro.papers.printed import as_decimal
from repro.resources import DATA, NOTEBOOKS, TEMPLATE, papers
from repro.tools.pages import robustness
from repro.tools.running import sweep
from repro.tools.running.notebooks import execute
from scripts.refresh import SEEDS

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
    exhibits = read_rows(folder / CONTENTS)
    computed = set(claims["item"][~claims["verdict"].isin(["illustration", "not checkable"])])
    assert computed.intersection(facts(paper).items) <= {exhibit["item"] for exhibit in exhibits}
    for exhibit in exhibits:
        file = folder / exhibit["file"]
        assert exhibit["caption"] != file.stem, f"{file.name} has no caption"
        assert file.is_file() and (file.suffix == ".png" or file.with_suffix(".tex").is_file())


@each_paper
def test_every_printed_number_is_shown_in_its_digits(paper):
    def numbers(path):
        rows = read_rows(path)
        texts = [text for row in rows for name, text in row.items() if not name.endswith("(ours)")]
        return {str(number) for text in texts if (number := as_decimal(text)) is not None}

    tables = sorted((DATA / paper / "published").glob("table_*.csv"))
    shown = [numbers(path) for path in (ROOT / "figures" / paper).glob("*_as_printed.csv")]
    assert len(shown) >= 3
    missing = {path.name: numbers(path) - set().union(*shown) for path in tables}
    assert {name: lacking for name, lacking in missing.items() if lacking} == {}


@each_paper
def test_no_decoy_passes_a_headline_that_rests_on_runs(paper):
    folder = ROOT / "figures" / paper
    on_runs = {
        c.claim for c in read_claims(folder / "claims.csv") if c.headline and c.basis == "runs"
    }
    decoys = read_rows(folder / "decoys.csv")
    assert on_runs <= {row["claim"] for row in decoys}
    assert {row["passes"].lower() for row in decoys} <= {"false"}


@each_paper
def test_the_notebooks_defaults_are_the_papers(paper):
    own = defaults(NOTEBOOKS / f"{paper}.ipynb")
    assert own == COMMON | facts(paper).defaults | OPTIONAL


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


def check_opening(notebook):
    """Holds it against the later outputs; returns its conclusion and its table of verdicts."""
    cells = nbformat.read(notebook, 4).cells
    conclusion, _, picture, verdicts, findings = (output["data"] for output in cells[1].outputs)
    later = [o.get("data", {}) for cell in cells[2:] for o in cell.get("outputs", ())]
    assert picture["image/png"] in [data.get("image/png") for data in later]
    said = [data.get("text/markdown", "") for data in later]
    listed = findings["text/markdown"].removesuffix("\n\n</details>").split("\n- **")[1:]
    assert all(f"**{text}" in said for text in listed)
    assert conclusion["text/markdown"] in filter(None, said)
    return conclusion["text/markdown"], verdicts["text/html"]


@each_paper
def test_the_opening_that_nbval_skips_repeats_what_it_compares(paper):
    conclusion, verdicts = check_opening(NOTEBOOKS / f"{paper}.ipynb")
    folder = ROOT / "figures" / paper
    assert verdicts == markup.headlines(judged(read_claims(folder / "claims.csv")))
    assert conclusion == (folder / "conclusion.md").read_text("utf-8").strip()
    assert conclusion.startswith("**The paper**") or conclusion.startswith("**The thesis**")


def test_the_templates_opening_repeats_what_nbval_compares():
    notebook = TEMPLATE / "my_paper.ipynb"
    cells = nbformat.read(notebook, 4).cells
    ledger = [output for cell in cells for output in cell.get("outputs", ())][-1]["data"]
    rows = re.findall(r"<a href.*</span>", check_opening(notebook)[1])
    assert len(rows) == 3 and all(row in ledger["text/html"] for row in rows)


@each_paper
def test_a_reader_can_try_something_before_any_long_run(paper):
    code = code_cells(NOTEBOOKS / f"{paper}.ipynb")
    tried = next(n for n, cell in enumerate(code) if re.search(r"repro\.(interact|explore)", cell))
    assert not any(re.search(r"repro\.compare\(|\.run(_all)?\(", cell) for cell in code[:tried])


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
            if path.name.startswith("table_5-7"):  # timings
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
        if not data["text/plain"][0].startswith("try it")
    }
    assert stored == {
        path.stem: path.read_bytes()
        for path in (ROOT / "figures" / paper).glob("*.png")
        if path.stem != "robustness"
    }


@each_paper
def test_the_numbers_of_the_readmes_answer_are_the_notebooks(paper):
    readme = (ROOT / "README.md").read_text("utf-8")
    section = re.search(rf"^### .*notebooks/{paper}.ipynb.*\n((?:(?!#).*\n)+)", readme, re.M)[1]
    conclusion = (ROOT / "figures" / paper / "conclusion.md").read_text("utf-8")

    def numbers(text):
        return set(re.findall(r"(?<![\w-])\d+(?:[.,]\d+)*%?", text))

    assert numbers(section)
    assert numbers(section) <= numbers(conclusion)


@pytest.mark.slow
def test_a_variant_of_the_committed_sweeps_comes_out_the_same_today(tmp_path):
    """The sweeps are too long to repeat, but this one variant shows if the code has left them."""
    paper, changes = "port_planning", {"normalisation": "none"}
    given = changes | {"other_readings": False, "workers": 1, "out_dir": str(tmp_path)}
    execute(NOTEBOOKS / f"{paper}.ipynb", tmp_path / "executed.ipynb", given, cwd=tmp_path)
    today = [[c.item, c.claim, c.verdict] for c in read_claims(tmp_path / paper / MAIN_READING)]
    table = pd.DataFrame(read_rows(ROOT / "figures" / paper / "robustness.csv"))
    swept = table.groupby("variant")[["item", "claim", "verdict"]]
    assert swept.get_group("normalisation=none").to_numpy().tolist() == today
    assert swept.get_group("default").to_numpy().tolist() != today


@each_paper
def test_a_sweep_was_made_by_the_notebooks_present_code(paper):
    recorded = json.loads((ROOT / "figures" / paper / "robustness.json").read_text("utf-8"))
    present = sweep.origin(NOTEBOOKS / f"{paper}.ipynb")
    assert recorded["notebook"] == present["notebook"], "make refresh ARGS=--robustness"
