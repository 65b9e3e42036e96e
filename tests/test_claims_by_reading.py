"""What the ledger and `Paper` do for a notebook: readings, decoys, blanks and conclusions."""

import numpy as np
import pandas as pd
import pytest

import repro
from repro.papers.facts import facts_file
from repro.papers.parameters import COMMON, defaults
from repro.resources import DATA, NOTEBOOKS, papers

FACTS = """
title = "A paper"
citation = "Anon. 2020"
[settings]
size = 10
[choices]
rounding = ["down", "up"]
[readings]
"rounded up" = { rounding = "up" }
[effort]
runs = 5
[least]
runs = 1
"""


@pytest.fixture
def make_paper(tmp_path):
    def make(facts=FACTS, **changes):
        (tmp_path / "paper.toml").write_text(facts, encoding="utf-8")
        usual = {"size": 10, "rounding": "down", "runs": 5, "other_readings": True}
        namespace = COMMON | usual | {"out_dir": str(tmp_path / "out")} | changes
        return repro.Paper("mine", namespace, data=tmp_path)

    return make


def is_positive(number):
    return number > 0


@pytest.mark.parametrize(
    ("on", "decoy", "verdict"),
    [
        (1, -1, "consistent"),
        ({"a": 1, "b": -1}, None, "depends on reading"),
        ({"a": 1, "b": 2}, {"weak": -1, "strong": 1}, "inconclusive"),
        ({"a": -1, "b": -2}, 1, "not reproduced"),
    ],
)
def test_a_test_is_applied_to_each_reading_and_decoy(on, decoy, verdict):
    ledger = repro.Ledger()
    ledger.runs.support("T", "c", 1, 1, is_positive, "above 0", on=on, decoy=decoy)
    assert ledger.verdict("T", "c") == verdict


def test_the_decoys_are_listed():
    ledger = repro.Ledger()
    ledger.runs.support("T", "c", 1, 1, is_positive, "above 0", on=1, decoy={"a": -1, "b": 1})
    assert ledger.decoy_table().to_numpy().tolist() == [["c", "a", False], ["c", "b", True]]


def test_a_row_that_is_recorded_twice_keeps_the_decoys_of_the_verdict_that_stays():
    ledger = repro.Ledger()
    ledger.runs.support("T", "c", 1, 1, is_positive, "above 0", on=-1, decoy={"kept": -1})
    with pytest.warns(UserWarning, match="recorded twice"):
        ledger.runs.support("T", "c", 1, 1, is_positive, "above 0", on=1, decoy={"dropped": -1})
    assert ledger.verdict("T", "c") == "not reproduced"
    assert ledger.decoy_table()["decoy"].tolist() == ["kept"]


@pytest.mark.parametrize("extra", [{"on": 1}, {"decoy": 1}])
def test_an_outcome_cannot_be_applied(extra):
    with pytest.raises(repro.InputError, match="needs a function"):
        repro.Ledger().runs.support("T", "c", 1, 1, True, "a test", **extra)


@pytest.mark.parametrize("blank", [np.nan, None, "", "–"])
@pytest.mark.parametrize("ours", [np.nan, 7])
@pytest.mark.parametrize("tolerance", [0, "printed"])
def test_a_blank_printed_cell_is_left_out_and_counted(blank, ours, tolerance):
    ledger = repro.Ledger()
    ledger.exact.match("T", "same", [1, blank], [1, ours], tolerance)
    ledger.exact.match("T", "other", [1, blank], [2, ours], tolerance)
    assert [claim.verdict for claim in ledger.claims] == ["reproduced", "not reproduced"]
    assert "1 of 2 cells" in ledger.claims[0].note


PRINTED = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6]}, ["x", "y", "z"])


@pytest.mark.parametrize(
    ("ours", "words"),
    [
        (PRINTED.assign(extra=0), "Only ours has extra"),
        (PRINTED.reindex([*"xyzw"]), "Only ours has w"),
        (np.arange(7), "7 numbers against 6"),
    ],
)
def test_what_only_our_side_has_is_our_slip(ours, words):
    with pytest.raises(repro.InputError, match=words):
        repro.Ledger().exact.match("T", "c", PRINTED, ours)


def test_the_readings_start_with_this_runs(make_paper):
    assert list(make_paper(runs=2).readings()) == ["main", "rounded up"]
    assert list(make_paper(other_readings=False).readings()) == ["main"]
    readings = make_paper(rounding="off", size=3).readings()
    assert [(name, own["rounding"], own["size"]) for name, own in readings.items()] == [
        ("this run", "off", 3),
        ("main", "down", 3),
        ("rounded up", "up", 3),
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"runs": 0}, "runs must be at least 1, not 0"),
        ({"figure_format": "eps"}, "figure_format must be one of pdf, svg"),
        ({"facts": FACTS.replace("{ rounding", "{ roundng")}, "roundng is none of rounding"),
        ({"facts": FACTS + 'size = "few"'}, "size must be like 10"),
    ],
)
def test_a_slip_in_a_parameter_or_the_facts_is_refused(make_paper, changes, words):
    with pytest.raises(repro.InputError, match=words):
        make_paper(**changes)


@pytest.mark.parametrize(
    ("changes", "holds", "provided", "words"),
    [
        ({}, True, True, "It works."),
        ({}, False, True, "“c” is now `not reproduced`"),
        ({}, True, None, "does not show that it is fast"),
        ({"quick": True}, True, True, "departs from the paper in quick"),
    ],
)
def test_a_conclusion_is_withheld_where_its_verdicts_differ(
    make_paper, changes, holds, provided, words
):
    paper = make_paper(**changes)
    paper.ledger.runs.support("T", "c", 1, 1, holds, "a test", headline=True)
    paper.conclusion("It works.", rests_on={"c": "consistent"}, provided={"it is fast": provided})
    paper.finish()
    written = (paper.folder / "conclusion.md").read_text("utf-8")
    assert words in written
    assert ("It works." in written) == (words == "It works.")


@pytest.mark.parametrize("ending", ["pdf", "svg"])
def test_a_figure_is_also_written_in_the_format_asked_for(make_paper, ending):
    paper = make_paper(figure_format=ending)
    paper.figure("line", pd.Series([1, 2]).plot())
    assert {path.name for path in paper.folder.glob("line.*")} == {"line.png", f"line.{ending}"}


@pytest.mark.parametrize("paper", papers())
def test_deleting_the_optional_parameters_selects_no_earlier_facts(paper):
    parameters = defaults(NOTEBOOKS / f"{paper}.ipynb")
    for name in ("other_readings", "my_solver", "figure_format"):
        parameters.pop(name, None)
    assert facts_file(DATA / paper, parameters).name == "paper.toml"
