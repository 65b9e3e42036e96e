"""What lets a newcomer read the papers' notebooks, and run their cells in any order."""

import ast
import re
import symtable
from collections import defaultdict

import nbformat
import pytest

from repro.papers.parameters import code_cells
from repro.resources import NOTEBOOKS, papers

each_paper = pytest.mark.parametrize("paper", papers())
SCRATCH = {"ax", "axes", "fig", "_"}


def names_bound(cell):
    symbols = symtable.symtable(cell, "cell", "exec").get_symbols()
    bound = {symbol.get_name() for symbol in symbols if symbol.is_assigned()}
    # From Python 3.12 a comprehension's variables are listed with those of the scope around it.
    tree = ast.parse(cell)
    for node in ast.walk(tree):
        if isinstance(node, ast.comprehension):
            bound -= {n.id for n in ast.walk(node.target) if isinstance(n, ast.Name)}
    for node in tree.body:
        if isinstance(node, ast.For):
            bound |= {n.id for n in ast.walk(node.target) if isinstance(n, ast.Name)}
    return bound


def names_changed_in_place(cell):
    """By an assignment to an item or an attribute, outside functions."""
    changed = set()
    statements = [node for node in ast.parse(cell).body if not isinstance(node, ast.FunctionDef)]
    for node in (inner for statement in statements for inner in ast.walk(statement)):
        if isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.ctx, ast.Store):
            changed.add(re.match(r"\w+", ast.unparse(node))[0])
    return changed


def names_shared(cells):
    """The globals that two cells bind or change, so that a cell run again may see another value."""
    places = defaultdict(set)
    for number, cell in enumerate(cells):
        for name in (names_bound(cell) | names_changed_in_place(cell)) - SCRATCH:
            places[name].add(number)
    return sorted(name for name, numbers in places.items() if len(numbers) > 1)


@pytest.mark.parametrize(
    ("cells", "shared"),
    [
        (["tests = 1", "def check(): return tests", "tests = 2"], ["tests"]),
        (["for row in []: pass", "row = 1"], ["row"]),
        (["table = {}", "table['a'] = 1"], ["table"]),
        (["a = [n for n in []]", "b = [n for n in []]", "def f(): a = 1"], []),
    ],
)
def test_the_check_sees_each_way_to_rebind_a_name(cells, shared):
    assert names_shared(cells) == shared


@each_paper
def test_no_cell_changes_what_another_cell_made(paper):
    assert names_shared(code_cells(NOTEBOOKS / f"{paper}.ipynb")) == []


@each_paper
def test_part_1_has_every_numbered_table_and_figure_and_no_verdict(paper):
    cells = nbformat.read(NOTEBOOKS / f"{paper}.ipynb", 4).cells
    starts = [n for n, cell in enumerate(cells) if re.search(r"^## Part \d", cell.source, re.M)]
    _, second = starts
    assert not re.search(
        "ledger|decoy", "".join(c.source for c in cells[:second] if "outputs" in c)
    )
    outputs = [output for cell in cells[second:] for output in cell.get("outputs", ())]
    captions = [output.get("data", {}).get("text/plain", "") for output in outputs]
    assert [
        text for text in captions if re.match(r"(Table|Figure) [A-Z]?-?\d[\w-]*\. ", text)
    ] == []


@each_paper
def test_no_tuple_is_unpacked_into_the_ledger(paper):
    for node in ast.walk(ast.parse("\n".join(code_cells(NOTEBOOKS / f"{paper}.ipynb")))):
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("ledger."):
            assert not any(isinstance(given, ast.Starred) for given in node.args), ast.unparse(node)
