"""Runs made elsewhere, and arrays as reference fronts."""

import io

import moocore
import numpy as np
import pandas as pd
import pytest

import repro
from repro import indicators, statistics

NORTH = np.array([[0.0, 4], [2, 2], [4, 0]])
SOUTH = np.array([[1.0, 4], [4, 1]])
LONG = "algorithm,run,f1,f2\nnorth,1,0,4\nnorth,1,2,2\nnorth,1,4,0\nsouth,1,1,4\nsouth,1,4,1\n"
TABLE = pd.read_csv(io.StringIO(LONG))
SHARES = {"north": 1, "south": pytest.approx(0.16 / 0.46)}


def shares(runs, **options):
    return repro.score(runs, **options).summary()["hv_share"].to_dict()


def test_every_form_gives_the_shares_found_by_hand(tmp_path):
    (tmp_path / "long.csv").write_text(LONG, "utf-8")
    swapped = pd.DataFrame(SOUTH[:, ::-1] * [2, 1], columns=["b", "a"])
    forms = [
        TABLE,
        TABLE.rename(columns=str.title).sample(frac=1, random_state=1),
        TABLE.set_index(["algorithm", "run"]),
        tmp_path / "long.csv",
        dict(iter(TABLE.groupby("algorithm"))),
        {"north": [NORTH], "south": SOUTH},
        {"north": NORTH[None], "south": [[*SOUTH.tolist(), [9, 9]]]},
        {"north": pd.DataFrame(NORTH * [1, 2], columns=["a", "b"]), "south": [swapped]},
    ]
    assert [shares(form) for form in forms] == [SHARES] * len(forms)
    assert shares(TABLE.assign(f2=-TABLE["f2"]), maximise="f2") == SHARES


@pytest.mark.parametrize(
    "text",
    [
        "1.0 4.0 \n4.0 1.0 \n",
        "1.0\t4.0\t\r\n4.0\t1.0\t\r\n",
        "1,4\n4,1",
        "   1.0000000e+00   4.0000000e+00\n   4.0000000e+00   1.0000000e+00\n",
        "# a comment\n1 4\n4 1\n\n",
        '\ufeff"f2";"f1"\r\r\n4;1\r\r\n1;4\r\r\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_files_of_plain_columns(text, encoding, tmp_path):
    text = text.lstrip("\ufeff") if encoding == "utf-16" else text
    (tmp_path / "FUN").write_bytes(text.encode(encoding))
    assert shares({"north": [NORTH], "south": [tmp_path / "FUN"]}) == SHARES
    assert shares({"south": [SOUTH]}, reference=str(tmp_path / "FUN")) == {"south": 1}


def test_a_file_of_several_sets_is_parted_as_moocore_does():
    path = moocore.get_dataset_path("input1.dat")
    data = moocore.read_datasets(path)
    study = repro.score({"it": path}, reference=[[0, 10], [10, 0]], scaled=False)
    expected = moocore.apply_within_sets(data[:, :2], data[:, 2], moocore.hypervolume, ref=11)
    assert study.by_run("hv")["it"].tolist() == pytest.approx(list(expected))


@pytest.mark.parametrize("scaled", [True, False])
def test_a_comparisons_own_runs_score_the_same(highway, scaled):
    exact = repro.solve(highway)
    made = repro.compare(highway, [repro.NSGA2(generations=5)], runs=3, scaled=scaled)
    runs = {"NSGA-II": [front.objectives.to_numpy() for front in made.fronts["NSGA-II"]]}
    for reference in (exact, exact.objectives, exact.objectives.to_numpy()):
        scores = repro.score(runs, reference=reference, scaled=scaled).indicators
        pd.testing.assert_frame_equal(scores.iloc[:, 1:], made.indicators.iloc[:, 1:])


def test_a_study_of_uneven_runs_is_whole_and_says_so():
    study = repro.score({"north": [NORTH] * 5, "south": [SOUTH] * 5 + [[]]})
    assert study.tests("igd_plus")["better"].tolist() == ["north"]
    assert "differ in their number of runs" in study._repr_html_()
    assert "no feasible plan in 1 of 6" in repr(study) and "evaluations" not in repr(study)
    assert study.fronts["south"][0].table.to_numpy().tolist() == SOUTH.tolist()
    assert len(repro.plot_attainment(study).lines) == 3
    with pytest.raises(repro.InputError, match="no trace"):
        study.convergence()


@pytest.mark.parametrize(
    ("runs", "message"),
    [
        (TABLE.drop(columns="run"), "expected the columns algorithm and run"),
        (TABLE.assign(seed=1), "'seed' is no objective"),
        (TABLE.assign(**{"Unnamed: 0": 1}), "'Unnamed: 0' is no objective"),
        (TABLE.assign(run=[1, None, 1, 1, 1]), "row 1: the run is missing"),
        (TABLE.assign(f2=[1, 2, 3, np.inf, 5]), "row 3: f2 is 'inf'"),
        (TABLE.iloc[:0], "give points"),
        ({"a": pd.read_csv(io.StringIO("1,4\n4,1"))}, "'1' is no objective"),
        ({"a": [NORTH, np.ones((2, 3))]}, "a, table 2: expected the 2 columns"),
        ({"a": SOUTH.tolist()}, "a row for each point"),
        ({"a": []}, "a has none"),
        ({"a": "absent.txt"}, "absent.txt: cannot read"),
        ("1 4\n4\n", "lines 1 and 2 differ"),
        ("1,5;4\n4.5;1\n", "line 1: f1 is '1,5'"),
        ("1 4\n\n4 1\n", "each point here would be a run"),
        ("algorithm,f1\na,1\nb,2\n", "several algorithms"),
    ],
)
def test_a_slip_in_the_runs_is_refused(runs, message, tmp_path):
    if isinstance(runs, str):
        (tmp_path / "FUN").write_text(runs, "utf-8")
        runs = {"a": tmp_path / "FUN"}
    with pytest.raises(repro.InputError, match=message):
        repro.score(runs)


@pytest.mark.parametrize(
    "slip",
    [
        lambda: indicators.igd(NORTH, SOUTH, "plus"),
        lambda: indicators.Scorer(NORTH)(SOUTH, ["igd+"]),
        lambda: repro.score(TABLE, maximise=["f3"]),
        lambda: repro.score(TABLE).summary(["hypervolume"]),
        lambda: repro.score(TABLE).coverage("north", "east"),
        lambda: statistics.pairwise(TABLE[["f1", "f2"]], paired=True, control="f3"),
    ],
)
def test_an_unknown_word_is_refused(slip):
    with pytest.raises(repro.InputError, match="must be one of"):
        slip()


def test_fronts_are_drawn_over_an_array():
    goals = ["a", repro.Objective("b", maximise=True, scale=10)]
    problem = repro.FunctionProblem(np.copy, repro.Real([0, 0], 9), goals)
    for south in (SOUTH[1:], repro.Front.of(problem, SOUTH[1:], "given")):
        under, over = repro.plot_fronts({"south": south}, exact=NORTH).collections
        assert under.get_offsets().tolist() == NORTH.tolist() and under.get_label() == "reference"
        assert over.get_offsets().tolist() == [[4, 1]]
