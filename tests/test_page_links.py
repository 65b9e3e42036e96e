"""A paper's page follows its two parts, and links each table to its verdicts and back."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from repro.papers.items import named_by
from repro.tools.pages.page import write_page
from repro.tools.running.notebooks import execute

IN_TURN = [f"Table {n}" for n in range(1, 14)] + ["Table A1", "Figure 6", "Figure 7a", "Figure 7b"]
BY_CHAPTER = ["Table 4-2", "Table 5-3", "Table 5-4", "Table 5-7", "Table B-1", "Table B-2"]


@pytest.mark.parametrize(
    "text, items, named",
    [
        ("Table 1", IN_TURN, ["Table 1"]),
        ("Tables 9-11", IN_TURN, ["Table 9", "Table 10", "Table 11"]),
        ("Tables 9–10", IN_TURN, ["Table 9", "Table 10"]),
        ("Tables 5-7", IN_TURN, ["Table 5", "Table 6", "Table 7"]),
        ("Tables 2, 4 and A1", IN_TURN, ["Table 2", "Table 4", "Table A1"]),
        ("Section 3, Figure 6 and Table 12", IN_TURN, ["Table 12", "Figure 6"]),
        ("Figure 7b", IN_TURN, ["Figure 7b"]),
        ("Figure 7", IN_TURN, ["Figure 7a", "Figure 7b"]),
        ("Figures 7a-b", IN_TURN, ["Figure 7a", "Figure 7b"]),
        ("Figure 6c", IN_TURN, ["Figure 6"]),
        ("Table 5-7", IN_TURN, []),
        ("Section 5", IN_TURN, []),
        ("Table 5-7", BY_CHAPTER, ["Table 5-7"]),
        ("Table 5", BY_CHAPTER, []),
        ("Tables 5-3 and 5-7", BY_CHAPTER, ["Table 5-3", "Table 5-7"]),
        ("Tables 5-3 to 5-7", BY_CHAPTER, ["Table 5-3", "Table 5-4", "Table 5-7"]),
        ("Tables 4-9 and B-2", BY_CHAPTER, ["Table B-2"]),
    ],
)
def test_an_item_names_its_tables_and_figures(text, items, named):
    assert named_by(text, items) == named


FACTS = """title = "Toy"
citation = "A made-up paper"
question = "Does it add up?"
"""
CELLS = [
    "# Toy",
    "import repro\nrepro.Paper.opening()",
    "seed = 1\nquick = False\nout_dir = '.'\nworkers = 1\nscheduler = ''\nsaved_runs = ''",
    "import matplotlib.pyplot as plt, pandas as pd\npaper = repro.Paper('toy', globals(), data='.')",
    "## Part 1. The tables and figures",
    "### The runs",
    """for number in (9, 10, 12):
    paper.show_table(f"table_{number}", f"Table {number}. Some runs.", pd.DataFrame({"a": range(9)}))""",
    "### The front",
    """paper.figure("figure_7b", plt.subplots()[1], "Figure 7b. The front.")""",
    "## Part 2. The claims",
    "### Do they hold?",
    """for item, claim, ours in [
    ("Tables 9-11", "All plans are <b>cheap</b>", 1),
    ("Table 10", "The tenth is best", 2),
    ("Figure 7b", "The front is convex", 1),
    ("Abstract", "It is new", 1),
]:
    paper.ledger.exact.match(item, claim, published=1, ours=ours)""",
    "paper.finish()",
]


@pytest.fixture(scope="module")
def toy_page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    (folder / "paper.toml").write_text(FACTS, encoding="utf-8")
    cells = [(new_markdown_cell if text[0] == "#" else new_code_cell)(text) for text in CELLS]
    cells[2].metadata["tags"] = ["parameters"]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), folder / "toy.ipynb")
    execute(folder / "toy.ipynb", folder / "executed.ipynb", {}, cwd=folder)
    executed = (folder / "executed.ipynb").rename(folder / "toy" / "toy.ipynb")
    write_page(executed, "Toy", folder)
    return executed.with_suffix(".html")


def test_the_contents_follow_the_parts_and_name_each_sections_exhibits(visit, toy_page):
    page = visit(toy_page)
    parts = page.locator("nav .part").all_inner_texts()
    assert parts == ["Part 1. The tables and figures", "Part 2. The claims"]
    assert [text.split("\n") for text in page.locator("nav .level-3").all_inner_texts()] == [
        ["The runs", "Table 9, Table 10, Table 12"],
        ["The front", "Figure 7b"],
        ["Do they hold?"],
    ]
    page.locator("nav").get_by_text("Figure 7b").click()
    assert page.inner_text(":target").startswith("Figure 7b. The front.")


def test_a_table_leads_to_its_verdicts_and_each_verdict_leads_back(visit, toy_page):
    page = visit(toy_page)

    def verdicts_on(item):
        return page.locator(f".output:has(.caption b:text-is('{item}.')) + .verdicts li")

    assert verdicts_on("Table 10").all_inner_texts() == [
        "reproduced All plans are <b>cheap</b>",
        "not reproduced The tenth is best",
    ]
    assert verdicts_on("Table 12").count() == 0
    assert verdicts_on("Figure 7b").all_inner_texts() == ["reproduced The front is convex"]
    verdicts_on("Table 9").locator("a").click()
    assert "All plans are" in page.inner_text(":target")
    back = page.locator(".output:has(:target) + .shown-in a")
    assert back.all_inner_texts() == ["Table 9", "Table 10"]
    back.last.click()
    assert page.inner_text(":target").startswith("Table 10.")
    assert page.locator(".shown-in").count() == 3  # the abstract has no table
