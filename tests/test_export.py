"""What `repro.export` writes, and what it refuses. test_latex.py compiles its LaTeX."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import repro
from repro.report.export import write_workbook


@pytest.mark.parametrize(
    "table, place",
    [
        (pd.DataFrame(np.zeros((0, 16_385))), "row 1, column 16385"),
        (pd.DataFrame({"text": ["short", "x" * 32_768]}), "row 3, column 1"),
    ],
    ids=["wide", "long text"],
)
def test_a_table_that_no_sheet_holds_leaves_the_earlier_file(tmp_path, table, place):
    path = tmp_path / "table.xlsx"
    path.write_bytes(b"earlier")
    with pytest.raises(repro.InputError, match=f"table.xlsx, {place}: .*use .csv"):
        repro.export(table, path)
    assert path.read_bytes() == b"earlier" and list(tmp_path.iterdir()) == [path]


def test_a_backtick_stays_one_in_latex(tmp_path):
    repro.export(pd.DataFrame({"name": ["!`a`"]}), tmp_path / "table.tex")
    assert r"!\textasciigrave{}a\textasciigrave{}" in (tmp_path / "table.tex").read_text("utf-8")


def test_a_carriage_return_starts_no_row_of_a_csv(tmp_path):
    repro.export(pd.DataFrame({"name": ["a\r=1+1"], "cost": [2]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == b'name,cost\n"a\r=1+1",2\n'


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_ordinary_error_for_a_workbook_too():
    with pytest.raises(OSError, match="No space left"):
        write_workbook({"table": [["cost"], [1]]}, Path("/dev/full"))


def test_digits_round_the_numbers_and_leave_labels_and_whole_numbers(tmp_path):
    table = pd.DataFrame(
        {"runs": [30], "hv": [0.5049], "gap": [-0.001]}, pd.Index([0.125], name="p")
    )
    repro.export(table, tmp_path / "table.csv", digits=2)
    repro.export(table, tmp_path / "table.tex", digits=2)
    assert (tmp_path / "table.csv").read_text("utf-8") == "p,runs,hv,gap\n0.125,30,0.5,0\n"
    assert r"0.125 & 30 & 0.50 & 0.00 \\" in (tmp_path / "table.tex").read_text("utf-8")


@pytest.fixture
def comparison():
    rng = np.random.default_rng(1)
    runs = {"far": [rng.random((5, 2)) + 1 for _ in range(6)], "near": list(rng.random((6, 5, 2)))}
    return repro.score(runs).table(["igd"], control="near")


def test_a_comparison_keeps_its_cells_in_a_csv(comparison, tmp_path):
    repro.export(comparison, tmp_path / "table.csv", digits=2)
    stored = pd.read_csv(tmp_path / "table.csv", index_col=0)
    assert stored.to_numpy().tolist() == comparison.cells(2).to_numpy().tolist()


def test_a_comparison_keeps_its_bold_and_its_note_in_a_workbook(comparison, tmp_path):
    repro.export(comparison, tmp_path / "table.xlsx")
    rows = CalamineWorkbook.from_path(tmp_path / "table.xlsx").get_sheet_by_index(0).to_python()
    sheet = zipfile.ZipFile(tmp_path / "table.xlsx").read("xl/worksheets/sheet1.xml").decode()
    styles = dict(re.findall(r'<c r="(\w+)" s="(\d+)"', sheet))
    bold = [place for place, style in styles.items() if style == styles["A1"] and place[1] != "1"]
    assert [rows[int(row) - 1]["ABC".index(column)] for column, row in bold] == [
        comparison.cells().to_numpy()[comparison.best.to_numpy()].item()
    ]
    assert rows[-1][0] == comparison.note


def test_a_comparison_keeps_its_bold_and_its_marks_in_latex(comparison, tmp_path):
    repro.export(comparison, tmp_path / "table.tex", digits=2)
    far, near = comparison.cells(2).to_numpy().ravel()
    latex = (tmp_path / "table.tex").read_text("utf-8")
    assert rf"\textbf{{{near}}}" in latex
    assert far.replace("-", "$-$") in latex
    assert r"or neither ($\approx$), by Wilcoxon's rank-sum test" in latex


@pytest.mark.parametrize(
    "table, options, cause",
    [
        (pd.DataFrame(), {"label": "a}b"}, "a LaTeX label has only"),
        (pd.DataFrame(), {"digits": -1}, "digits must be a whole number"),
        ([[1, 2]], {}, "takes a DataFrame, .* not a list"),
    ],
)
def test_a_bad_argument_is_refused_and_writes_nothing(table, options, cause, tmp_path):
    with pytest.raises(repro.InputError, match=cause):
        repro.export(table, tmp_path / "table.tex", **options)
    assert not list(tmp_path.iterdir())
