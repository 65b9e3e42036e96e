"""The index and the papers' pages, made from the committed run, in headless Chromium, offline."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from repro.papers.facts import read_facts
from repro.resources import DATA, NOTEBOOKS, papers
from repro.tools.pages.index import write_index
from repro.tools.pages.page import write_page

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[1]
PHONE = {"width": 375, "height": 700}
TOO_WIDE = "document.documentElement.scrollWidth > document.documentElement.clientWidth"


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    out = shutil.copytree(ROOT / "figures", tmp_path_factory.mktemp("pages") / "results")
    for paper in papers():
        executed = shutil.copy(NOTEBOOKS / f"{paper}.ipynb", out / paper)
        write_page(Path(executed), paper, NOTEBOOKS)
    write_index(out)
    return out


def test_the_index_leads_with_answers_and_filters_all_claims(visit, results):
    claims = pd.concat({p: pd.read_csv(results / p / "claims.csv") for p in papers()})
    page = visit(results / "index.html")
    for section, paper in zip(page.locator("section").all(), papers(), strict=True):
        own = claims.loc[paper]
        assert read_facts(DATA / paper).question in section.inner_text()
        assert section.locator("img").evaluate("image => image.naturalWidth") > 0
        assert section.locator(".verdict").all_inner_texts() == list(
            own[own["headline"]]["verdict"]
        )
    for answer, paper in zip(page.locator("article").all(), papers(), strict=True):
        last_words = (results / paper / "conclusion.md").read_text("utf-8").split()[-3:]
        assert " ".join(last_words).replace("*", "") in answer.inner_text()
        assert answer.bounding_box()["y"] < page.locator("section").first.bounding_box()["y"]
    rows = page.locator("#claims tbody tr:visible")
    folded = claims["verdict"].eq("illustration").sum()
    assert rows.count() == len(claims) - folded
    page.select_option("#verdict", "illustration")
    assert rows.count() == folded > 0
    page.select_option("#paper", "risk_scheduling")
    page.select_option("#basis", "runs")
    page.select_option("#verdict", "consistent")
    wanted = claims.loc["risk_scheduling"].query("basis == 'runs' and verdict == 'consistent'")
    assert rows.locator("a").all_inner_texts() == list(wanted["claim"]) != []
    rows.last.locator("a").click()
    assert wanted["claim"].iloc[-1] in page.inner_text(":target")
    page.go_back()
    page.set_viewport_size(PHONE)
    assert not page.evaluate(TOO_WIDE)


@pytest.mark.parametrize("paper", papers())
def test_a_page_puts_findings_first_folds_code_and_draws_formulas(visit, results, paper):
    index = visit(results / "index.html")
    links = index.locator(f"tr[data-paper={paper}] a").evaluate_all("all => all.map(a => a.hash)")
    page = visit(results / paper / f"{paper}.html")
    links += page.locator("nav a").evaluate_all("all => all.map(a => a.hash)")
    listed = page.locator("#tables-and-figures")
    links += listed.locator("a[href^='#']").evaluate_all("all => all.map(a => a.hash)")
    files = listed.locator("a.file").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    assert len(files) > 10 and all((results / paper / file).is_file() for file in files)
    items = listed.locator("td:first-child").all_text_contents()
    assert set(read_facts(DATA / paper).items) <= set(items)
    assert "A still picture" in page.inner_text("main")
    missing = "all => all.filter(hash => !document.getElementById(decodeURI(hash.slice(1))))"
    assert page.locator("nav a").count() > 5 and page.evaluate(missing, links) == []
    findings, first_section = (page.locator(s).first.bounding_box() for s in (".headlines", "h2"))
    assert findings["y"] < first_section["y"]
    assert page.locator("math[display=block]").first.bounding_box()["height"] > 10
    assert "\\" not in page.inner_text("main") and "$" not in page.inner_text("main")
    last_headings = page.locator(".dataframe thead tr:first-child th:last-child")
    sides = last_headings.evaluate_all("all => all.map(th => getComputedStyle(th).textAlign)")
    assert set(sides) == {"right"}  # above their numbers
    assert page.locator(".code pre:visible").count() == 0
    page.get_by_label("Show all code").check()
    assert page.locator(".code pre:visible").count() == page.locator(".code").count() > 20
    page.set_viewport_size(PHONE)
    assert not page.evaluate(TOO_WIDE)
