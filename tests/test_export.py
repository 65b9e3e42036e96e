"""What `repro.export` cannot write whole, it refuses."""

import numpy as np
import pandas as pd
import pytest

import repro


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
    assert r"!\textasciigrave{}a\textasciigrave{}" in (tmp_path / "table.tex").read_text()
