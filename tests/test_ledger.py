"""Verdicts, and the intervals that they rest on."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repro
from repro import Ledger, intervals
from repro.papers.claims import Claim
from repro.papers.facts import read_facts
from repro.tools.pages import robustness


def test_verdicts_follow_from_the_numbers():
    ledger = Ledger(changed_settings=["quick"])
    ledger.exact.match("a", "", 100, 100.4, 0.5)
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


@pytest.mark.parametrize(
    "holds, verdict, note",
    [
        (np.True_, "consistent", ""),
        (None, "inconclusive", ""),
        (np.nan, "inconclusive", ""),
        ({"a": True, "b": np.False_}, "depends on reading", "Holds under: a. Fails under: b."),
        ({"a": None, "b": False, "c": True}, "depends on reading", "Undecided under: a."),
        ({"a": False, "b": False}, "not reproduced", "Fails under: a; b."),
        ({"a": False, "b": None}, "inconclusive", "Fails under: a. Undecided under: b."),
        ({"a": True, "b": None}, "consistent", "Undecided under: b."),
        ({"a": None, "b": True}, "inconclusive", "Holds under: b."),
    ],
)
def test_a_claim_fails_only_under_every_reading(holds, verdict, note):
    ledger = Ledger()
    ledger.runs.support("Table 1", "A wins", "yes", 1, holds, "a test", headline=True)
    (claim,) = ledger.claims
    assert (claim.verdict, claim.basis, claim.headline) == (verdict, "runs", True)
    assert note in claim.note


def test_numbers_can_be_matched_under_several_readings():
    ledger = Ledger()
    ledger.exact.match("Table 1", "", 10, {"rounded": 10.2, "cut": 9}, 0.5)
    (claim,) = ledger.claims
    assert (claim.verdict, claim.ours) == ("depends on reading", "rounded: 10.2 | cut: 9")


@pytest.mark.parametrize("seed", range(5))
def test_intervals_agree_with_scipys_tests(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.lognormal(0, 1, 12), rng.lognormal(0.5, 0.3, 30)
    pairs = [
        (intervals.mean(a, 0.9), stats.ttest_1samp(a, 0).confidence_interval(0.9)),
        (intervals.difference(a, b), stats.ttest_ind(a, b, equal_var=False).confidence_interval()),
        (
            intervals.ratio(a, b),
            np.exp(stats.ttest_ind(np.log(a), np.log(b), equal_var=False).confidence_interval()),
        ),
    ]
    for ours, theirs in pairs:
        assert [ours.low, ours.high] == pytest.approx(list(theirs))


def test_an_interval_decides_only_when_all_of_it_does():
    none_of_ten = intervals.share([False] * 10)
    assert none_of_ten.high == pytest.approx(1 - 0.025**0.1)
    assert [none_of_ten.below(x) for x in (0.5, 0.2, 0)] == [True, None, False]
    assert [none_of_ten.within(x, 0.5) for x in (0, 0.1, 0.4)] == [True, None, False]
    assert intervals.mean([5]).above(0) is None
    with pytest.raises(repro.InputError, match="missing"):
        intervals.mean([1, np.nan])


def test_outcomes_combine_as_every_way_of_settling_them_would():
    for outcomes, count in itertools.product(
        itertools.product([True, False, None], repeat=3), range(4)
    ):
        ways = itertools.product(*([True, False] if o is None else [o] for o in outcomes))
        answers = {sum(way) >= count for way in ways}
        assert intervals.at_least(count, outcomes) == (answers.pop() if len(answers) == 1 else None)


def test_only_a_flat_verdict_and_its_opposite_make_a_reversal():
    def run(*verdicts):
        return [Claim("Table 1", str(n), verdict=verdict) for n, verdict in enumerate(verdicts)]

    no = "not reproduced"
    table = robustness.tabulate(
        {
            "default": run("consistent", no, "inconclusive", no, "reproduced"),
            "seed=2": run(no, "reproduced with correction", no, "depends on reading", "reproduced"),
            "seed=3": None,
        }
    )
    assert robustness.reversals(table)["claim"].tolist() == ["0", "1"]
    assert "1 of 5 verdicts stay the same, and 2 turn" in robustness.summary(table)
    assert robustness.summary(table).endswith("failed: seed=3.")


def test_a_sweep_counts_the_open_claims_that_go_both_ways():
    def run(*verdicts):
        return [Claim("Table 1", str(n), verdict=verdict) for n, verdict in enumerate(verdicts)]

    table = robustness.tabulate(
        {
            "default": run("depends on reading", "depends on reading", "consistent"),
            "seed=2": run("consistent", "consistent", "consistent"),
            "rule=b": run("not reproduced", "consistent", "consistent"),
        }
    )
    assert "1 of 1 verdicts stay" in robustness.summary(table)
    assert "Another 2 depend on reading; 1 of those go both ways" in robustness.summary(table)


def test_printed_numbers_are_named_as_printed_and_none_is_lost():
    ours = pd.DataFrame({"cost": [1, 2], "runs": [9, 9]}, index=["a", "b"])
    table = repro.beside(ours, pd.DataFrame({"cost": [3, 4]}, index=["b", "c"]))
    assert list(table) == ["cost", "printed cost", "runs"]
    assert table.fillna(0).to_numpy().tolist() == [[1, 0, 9], [2, 3, 9], [0, 4, 0]]


@pytest.mark.parametrize(
    "text, message",
    [
        ('title = "a"', "citation is missing"),
        ('title = "a"\ncitation = "b"\n[choises]', "'choises' is none of"),
        ('title = "a"\ncitation = "b"\n[choices]\nx = 1', "x must list its values"),
        ('title = "a"\ncitation = "b"\n[inputs]\nx = 1\n[settings]\nx = 1', "more than one"),
        ("title = a", "line 1"),
    ],
)
def test_a_faulty_paper_toml_is_named(tmp_path, text, message):
    (tmp_path / "paper.toml").write_text(text, "utf-8")
    with pytest.raises(repro.InputError, match=f"paper.toml: .*{message}"):
        read_facts(tmp_path)
