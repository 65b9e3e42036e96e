"""An ordinary slip in a notebook never becomes a verdict, and a printed table keeps its digits."""

import json
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from IPython.core.interactiveshell import InteractiveShell

import repro
from repro import Ledger, intervals
from repro.papers import outputs as paper_outputs
from repro.papers.claims import MAIN_READING, read_claims, read_rows
from repro.papers.parameters import COMMON
from repro.tools.pages.index import write_index

YES, NO = "reproduced", "not reproduced"
TABLE = pd.DataFrame({"cost": [1.0, 2.0], "days": [3.0, 4.0]}, index=["a", "b"])


def verdict_of(published, ours, *rest, ledger=None):
    ledger = ledger or Ledger()
    claim = str(len(ledger.claims))
    ledger.exact.match("Table 1", claim, published, ours, *rest)
    return ledger.verdict("Table 1", claim)


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(paper_outputs, "display", lambda data, **_: outputs.append(data))
    return outputs


@pytest.fixture
def new_paper(tmp_path, shown):
    data = tmp_path / "data"
    (data / "published").mkdir(parents=True)
    (data / "paper.toml").write_text(
        'title = "T"\ncitation = "C"\nitems = ["Table 1", "Figure 1"]', "utf-8"
    )
    (data / "published" / "table_1.csv").write_text(
        "name,mean,sd,runs\n<a>,0.030,0.03,12\nb,1.20E-03,0.000,\n", "utf-8"
    )
    usual = COMMON | {"out_dir": str(tmp_path / "out")}
    return lambda **changes: repro.Paper("study", usual | changes, data=data)


@pytest.mark.parametrize(
    "published, ours, verdict",
    [
        (TABLE["cost"], TABLE["cost"][::-1], YES),
        (TABLE["cost"], TABLE["cost"].set_axis(["b", "a"]), NO),
        (TABLE, TABLE.iloc[::-1, ::-1], YES),
        (TABLE, TABLE.T, YES),
        (TABLE, TABLE.set_axis(["days", "cost"], axis=1), NO),
        (TABLE[["cost"]], TABLE["cost"][::-1], YES),
        (TABLE.loc[["a"]], TABLE.loc["a"][::-1], YES),
        (TABLE.stack(), TABLE.stack()[::-1], YES),
        (TABLE.reset_index(drop=True), TABLE[["days", "cost"]], YES),
        (TABLE["cost"], TABLE["cost"].set_axis(["x", "y"]), YES),
        (pd.Series({1: 5, 2: 6}), pd.Series({"2": 6, "1": 5}), YES),
        (pd.Series([1, 2, 3]), pd.Series([3, 1, 2]).sort_values(), YES),
        (
            TABLE["cost"],
            {"main": TABLE["cost"][::-1], "other": TABLE["days"]},
            "depends on reading",
        ),
        (1e-12, 5e-10, NO),
    ],
)
def test_match_aligns_labels_but_not_pandas_own_numbering(published, ours, verdict):
    assert verdict_of(published, ours) == verdict


def test_labels_that_agree_in_part_are_not_compared_in_silence():
    with pytest.warns(UserWarning, match="share some labels"):
        verdict_of(TABLE["cost"], TABLE["cost"].set_axis(["b", "c"]))


@pytest.mark.parametrize("outcomes", [(False, True), (True, False), (True, False, None)])
def test_a_loop_cannot_overwrite_a_failure(outcomes):
    ledger = Ledger()
    with pytest.warns(UserWarning, match="recorded twice"):
        for holds in outcomes:
            ledger.exact.check("Table 1", "It holds", "", "", holds, "a test")
    assert [claim.verdict for claim in ledger.claims] == [NO]


def test_running_a_cell_again_replaces_its_rows(monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell(user_ns={"Ledger": Ledger})
    shell.restore_sys_module_state()
    monkeypatch.setattr("repro.papers.ledger.get_ipython", lambda: shell)
    shell.run_cell("ledger = Ledger()")
    with warnings.catch_warnings(action="error"):
        for ours in (2, 1):
            shell.run_cell(f"ledger.exact.match('Table 1', 'It holds', 1, {ours})").raise_error()
    assert [claim.verdict for claim in shell.user_ns["ledger"].claims] == [YES]


@pytest.mark.parametrize(
    "holds, cause",
    [
        (0.73, "p < 0.05"),
        (np.float64(1e-9), "p < 0.05"),
        (intervals.mean([1, 2, 3]), "Interval"),
        (TABLE.empty.__bool__, "function"),
        ({"main": 0.2}, "p < 0.05"),
        ([False], "list"),
        ("False", "str"),
        (TABLE["cost"] > 1, "Series"),
        ({}, "no reading"),
    ],
)
def test_what_is_no_outcome_is_refused(holds, cause):
    with pytest.raises(repro.InputError, match=f"Table 1: It holds: .*{cause}"):
        Ledger().runs.support("Table 1", "It holds", "", "", holds, "a test")


@pytest.mark.parametrize("holds, verdict", [(1, YES), (0.0, NO), (np.nan, "inconclusive")])
def test_numbers_that_are_outcomes_keep_their_meaning(holds, verdict):
    ledger = Ledger()
    ledger.exact.check("Table 1", "", "", "", holds, "a test")
    assert ledger.verdict("Table 1", "") == verdict


@pytest.mark.parametrize("arguments", [([], []), (1, 1, "print"), (1, 1, -1), ("one", 1)])
def test_a_match_of_nothing_or_by_no_tolerance_is_refused(arguments):
    with pytest.raises(repro.InputError):
        verdict_of(*arguments)


def test_a_what_if_is_shown_and_has_no_vote():
    ledger = Ledger()
    what_if = {"a theorem": False, "more runs": "ahead by 2"}
    ledger.runs.support("Table 1", "", "", "", True, "a test", what_if=what_if)
    (claim,) = ledger.claims
    assert claim.verdict == "consistent"
    assert "a theorem: fails; more runs: ahead by 2" in claim.note


@given(st.integers(-(10**6), 10**6), st.integers(0, 14), st.floats(-0.499, 0.499))
def test_printed_means_what_rounds_to_the_print(whole, decimals, miss):
    text = f"{Decimal(whole).scaleb(-decimals):f}"
    assert verdict_of(text, (whole + miss) / 10**decimals, "printed") == YES
    assert verdict_of(text, (whole + miss + 1.01) / 10**decimals, "printed") == NO


def test_each_cell_has_its_own_printed_digits(new_paper):
    paper = new_paper()
    printed = paper.published("table_1", index_col="name")

    def verdict(published, ours):
        return verdict_of(published, ours, "printed", ledger=paper.ledger)

    assert verdict(printed["mean"], [0.0304, 0.001204]) == YES
    assert verdict(printed["mean"], [0.0334, 0.001204]) == NO
    assert verdict(printed["mean"], [0.0304, 0.001206]) == NO
    assert verdict(printed["sd"], [0.0334, 0.0004]) == YES
    assert verdict(printed["sd"], [0.0334, 0.0006]) == NO
    assert verdict(printed.loc["<a>"], [0.0304, 0.0334, 12.4]) == YES
    assert verdict(printed.loc["b", "mean"], 0.001206) == NO
    with pytest.raises(repro.InputError, match="to different digits"):
        verdict(printed.loc["<a>", "mean"], 0.0334)
    with pytest.warns(UserWarning, match="trailing zeros"):
        assert verdict(0.033, 0.03312) == YES


def test_a_printed_table_is_shown_whole_in_its_digits_with_ours(new_paper, shown):
    paper = new_paper()
    printed = paper.published("table_1", index_col="name")
    ours = pd.DataFrame({"mean": [0.0012341, 0.03012]}, index=["b", "<a>"])
    paper.show_printed("Table 1", "Means of <b>", printed, ours)
    assert [list(row.values()) for row in read_rows(paper.folder / "table_1_as_printed.csv")] == [
        ["<a>", "0.030", "0.030", "0.03", "12"],
        ["b", "1.20E-03", "1.23E-03", "0.000", ""],
    ]
    assert "1.23E-03" in (paper.folder / "table_1_as_printed.tex").read_text("utf-8")
    html = shown[-1]["text/html"]
    assert '#FBE3A1">1.23E-03' in html and '#0072B2">0.030' in html
    assert "&lt;a&gt;" in html and "Means of &lt;b&gt;" in html
    with pytest.raises(repro.InputError, match="no row or column 'Mean'"):
        paper.show_printed("Table 1", "", printed, ours.rename(columns=str.title))


def test_errata_the_conclusion_and_the_main_reading_are_saved_apart(new_paper):
    paper = new_paper()
    paper.ledger.exact.check("Table 1", "It holds", "", "", {"main": False, "other": True}, "")
    paper.ledger.erratum("Section 4", "four problems", 15)
    paper.conclusion("**Believe** <script>half</script> of it.")
    paper.finish()
    verdicts = [claim.verdict for claim in read_claims(paper.folder / "claims.csv")]
    assert verdicts == ["depends on reading", "illustration"]
    assert read_claims(paper.folder / MAIN_READING)[0].verdict == NO
    assert read_rows(paper.folder / "errata.csv")[0]["should_be"] == "15"
    write_index(paper.folder.parent)
    index = (paper.folder.parent / "index.html").read_text("utf-8")
    assert "<strong>Believe</strong> &lt;script&gt;half" in index and "All 1 claims" in index


def test_a_quick_runs_conclusion_says_that_it_is_no_verdict(new_paper, shown):
    new_paper(quick=True).conclusion("It holds.")
    assert "no verdict" in shown[-1]["text/markdown"]


def test_a_run_sets_the_earlier_one_aside_and_leaves_the_users_files(new_paper):
    first = new_paper()
    first.table("only_in_the_first", TABLE)
    first.finish()
    folder = first.folder
    write_index(folder.parent)
    for name in ("study.html", "study.ipynb", "robustness.csv", "my notes.txt"):
        (folder / name).write_text("first", "utf-8")

    second = new_paper(seed=2)
    assert (folder / "study.html").exists()  # nothing goes until there is something new
    second.table("table_1", TABLE)
    second.finish()
    listed = json.loads((folder / "files.json").read_text("utf-8"))["files"]
    present = {path.name for path in folder.iterdir()}
    assert present == {*listed, "files.json", "my notes.txt"} and "study.html" not in present
    assert not (folder.parent / "index.html").exists()
    assert (folder.parent / ".earlier" / "study" / "only_in_the_first.csv").exists()
