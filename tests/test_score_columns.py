"""`score` on other tools' layouts: which columns count, and what is warned of."""

import gzip
import lzma
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest
from builders import plain_front, rows

import repro

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
INPUTS = Path(__file__).parent / "inputs" / "elsewhere"
POINTS = [(1.5, 4.0), (4.0, 1.25)]
LONG = pd.DataFrame({"algorithm": "a", "run": 1, "cost": [1.5, 4], "delay": [4, 1.25]})


def shares(runs, **options):
    return repro.score(runs, **options).summary()["hv_share"].round(3).to_dict()


def points(runs, **options):
    """Of each run of the only algorithm."""
    (fronts,) = repro.score(runs, **options).fronts.values()
    return [rows(front.objectives) for front in fronts]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="FUN"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def test_pandas_default_headings_are_no_point():
    runs = {"weak": INPUTS / "pandas_header_weak.csv", "strong": INPUTS / "plain_strong.txt"}
    assert shares(runs) == {"weak": 0.479, "strong": 1}


@pytest.mark.parametrize(
    ("separator", "index"), [(",", True), (",", False), (";", False), ("\t", True)]
)
def test_whatever_pandas_saves_of_an_array_is_read(separator, index, saved):
    path = saved(pd.DataFrame(POINTS).to_csv(sep=separator, index=index))
    assert points({"a": path}) == [POINTS]
    assert points({"a": pd.read_csv(path, sep=separator)}) == [POINTS]


def test_an_array_with_added_keys_is_read_as_pandas_saves_it(saved):
    table = pd.DataFrame(POINTS).assign(algorithm="a", run=1)
    assert points(saved(table.to_csv())) == [POINTS]


@pytest.mark.parametrize(
    ("text", "taken_for", "count"),
    [
        ("0\t1\n1.5\t4.0\n", "pandas' headings", 1),
        ("0,1\n0.25,0.5\n1.0,0.0\n", "pandas' headings", 2),
        ("0,1\n0.25,0.5\n1,0\n", "a point", 3),
    ],
)
def test_a_first_line_that_may_be_either_is_warned_of(text, taken_for, count, saved):
    with pytest.warns(UserWarning, match=f"was taken for {taken_for}"):
        assert len(points({"a": saved(text)})[0]) == count


def test_variables_beside_objectives():
    path = INPUTS / "variables_beside_objectives.csv"
    with pytest.warns(UserWarning, match="'width', 'height' may be none.*`objectives=`") as caught:
        study = repro.score(path)
    assert caught[0].filename == __file__
    assert str(caught[0].message) in study.warnings
    for objectives in (["cost", "delay"], [4, 5], range(-2, 0), np.array([4, 5])):
        assert shares(path, objectives=objectives) == {"good": 1, "poor": 0}


def test_infeasible_points_do_not_count():
    path = INPUTS / "violation_column.csv"
    with pytest.warns(UserWarning, match="'constraint_violation' marks as infeasible"):
        assert shares(path) == {"sound": 1, "broken": 0}
    for violation in ("constraint_violation", 4, [-1]):
        assert shares(path, violation=violation) == {"sound": 1, "broken": 0}


@pytest.mark.parametrize(
    "marks",
    [
        {"CV": [0, 2]},
        {"feasible": [True, False]},
        {"isFeasible": ["yes", "no"]},
        {"infeasible": [False, True]},
        {"OverallConstraintViolation": [0, np.inf]},
    ],
)
def test_an_infeasible_point_needs_no_objectives(marks):
    with pytest.warns(UserWarning, match="marks as infeasible"):
        assert points(LONG.assign(cost=[1.5, np.nan], **marks)) == [POINTS[:1]]


def test_a_violation_may_be_an_objective():
    table = LONG.rename(columns={"delay": "violation"})
    assert points(table, objectives=["cost", "violation"]) == [POINTS]
    with pytest.warns(UserWarning, match="'cv' may be none"):
        assert points(LONG.rename(columns={"delay": "cv"})) == [POINTS]


def test_platemos_layout(saved):
    rng = repro.generator(1)
    table = np.c_[rng.random((40, 5)), rng.random((40, 3)), rng.normal(-1, 1, (40, 2))]
    path = saved(pd.DataFrame(table).to_csv(header=False, index=False))
    best = plain_front(table[(table[:, 8:] <= 0).all(axis=1), 5:8].tolist())
    with pytest.warns(UserWarning, match="all 10 columns.*`objectives=`"):
        repro.score({"a": path})
    with pytest.warns(UserWarning, match="may hold constraints.*`violation=`"):
        repro.score({"a": path}, objectives=[5, 6, 7])
    study = repro.score({"a": path}, objectives=[5, 6, 7], violation=[8, 9], reference=path)
    assert rows(study.fronts["a"][0].values) == best != plain_front(table[:, 5:8].tolist())
    assert plain_front(study.reference.values.tolist()) == best
    assert shares({"a": path}, objectives=[5, 6, 7], violation=[8, 9], reference=best) == {"a": 1}


def test_optunas_trials():
    runs = {"tuner": INPUTS / "trials.csv"}
    with pytest.raises(repro.InputError, match=r"'datetime_start', 'state'.*`objectives=`"):
        repro.score(runs)
    with pytest.warns(UserWarning, match="rows without any objective's value were left out"):
        assert points(runs, objectives=["values_0", "values_1"]) == [[(1, 5), (4, 2)]]


def test_borgs_snapshots():
    runs = {"borg": INPUTS / "snapshots.data"}
    with pytest.warns(UserWarning, match="snapshots of one run"):
        assert points(runs, objectives=[1, 2]) == [[(2, 6), (6, 2)], [(1, 5), (5, 1)]]
    with pytest.warns(UserWarning) as caught:
        repro.score(runs)
    assert "although it says '# Objectives = 2'" in str(caught[1].message)


def test_an_order_among_the_variables_parts_no_cells(saved):
    path = saved("3,0,1,2 1.5 4\n2,1,0,3 4 1.25\n#\n")
    assert points({"a": path}, objectives=[-2, -1]) == [POINTS]


def test_a_front_below_a_time_and_a_count():
    study = repro.score({"a": [POINTS]}, reference=INPUTS / "counted_front.txt")
    assert rows(study.reference.values) == [(1, 9), (4, 4), (9, 1)]


def test_runs_far_from_their_reference():
    runs = {"a": INPUTS / "natural_signs.txt"}
    with pytest.warns(UserWarning, match="far beyond the reference in f1, f2"):
        repro.score(runs, reference=INPUTS / "negated_reference.pf", maximise=["f1", "f2"])
    with pytest.warns(UserWarning, match="far behind the reference"):
        repro.score(runs, reference=INPUTS / "negated_reference.pf")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["CPFs.txt.xz", "wrots_l10w100_dat.xz", "ran.10pts.9d.10"])
def test_moocores_files_are_read_as_it_reads_them(name):
    path = moocore.get_dataset_path(name)
    data = moocore.read_datasets(path)
    sets = [data[data[:, -1] == number, :-1] for number in np.unique(data[:, -1])]
    found = points({"a": path}, objectives=range(data.shape[1] - 1))
    assert found == [plain_front(own.tolist()) for own in sets]


def test_a_column_of_set_numbers():
    sets = np.c_[POINTS * 2, [1, 1, 2, 2]]
    with pytest.warns(UserWarning, match="column 2 may be none"):
        repro.score({"a": sets})
    with pytest.warns(UserWarning, match="rows that differ in column 2 were taken as one run"):
        repro.score({"a": sets}, objectives=[0, 1])
    for heading in ("run", "set", "Seed"):
        assert (
            points({"a": pd.DataFrame(sets, columns=["f", "g", heading])}, objectives=[0, 1])
            == [POINTS] * 2
        )


@pytest.mark.parametrize(
    ("runs", "options", "warning"),
    [
        (LONG.assign(rank=[1, 2]), {}, "'rank' may be none"),
        (LONG.assign(time=3.5), {}, "'time' may be none"),
        (LONG.assign(g1=[-1, 2]), {}, "'g1' may be none.*`violation=`"),
        (LONG.assign(g1=[-1, 2]), {"objectives": [2, 3]}, "'g1' may hold constraints"),
        (LONG.assign(g1=[-1, 0]), {"violation": "g1"}, "as in jMetal"),
        (LONG.assign(generation=[1, 2]), {"objectives": [2, 3]}, "differ in 'generation'"),
        (LONG.assign(run=[1, 2], problem=["A", "B"]), {"objectives": [2, 3]}, "several problems"),
        (LONG.assign(algorithm=["NSGA-II", "nsga II "]), {}, "'NSGA-II' and 'nsga II '"),
        ("# x1 f1 f2\n0.3 1 4\n0.6 4 1\n", {}, "although it says '# x1 f1 f2'"),
        ("cost,delay\n1,4\n\n4,1\n5,0\n", {}, "part it into several runs"),
        ("1,4\n\n4,1\n5,0\n", {}, "part it into several runs"),
        ("3 2\n1 9\n4 4\n9 1\n", {}, "If it counts the points"),
        ("0 1\n", {}, "was taken for a point"),
        ("1,\n4,\n", {}, "only one objective"),
        (LONG.assign(algorithm=["a", "Total"]), {}, "'Total' counts as an algorithm"),
        ("cost;delay\n1.200;4\n900;5\n", {}, "If it parts thousands"),
        ("1,4\n4,1\nout of memory\n", {}, r"line 3 \('out of memory'\) was skipped"),
    ],
)
def test_a_doubt_is_warned_of(runs, options, warning, saved):
    with pytest.warns(UserWarning, match=warning):
        repro.score({"a": saved(runs)} if isinstance(runs, str) else runs, **options)


def test_a_doubt_of_many_files_is_told_once(saved):
    files = [saved("1,4\n4,1\nend\n", f"FUN{n}") for n in range(3)]
    with pytest.warns(UserWarning, match="FUN0 and 2 more: line 3") as caught:
        repro.score({"a": files})
    assert len(caught) == 1


@pytest.mark.parametrize(
    "content",
    [
        "Results, March\n\nalgorithm,run,cost,delay\na,1,1.5,4\na,1,4,1.25\n",
        "sep=;\r\nalgorithm;run;cost;delay\r\na;1;1,5;4\r\na;1;4;1,25\r\n",
        ',algorithm,run,,cost,delay,\n,a,1,,"1,5",4,\n,,,,,,\n,a,1,,4,"1,25",\n',
        "Run of;2025\nalgorithm\trun\ttotal cost\tdelay\nNSGA II\t1\t1.5\t4\nNSGA II\t1\t4\t1.25",
        "| algorithm | run | cost | delay |\n|---|---|---|---|\n| a | 1 | 1.5 | 4 |\n| a | 1 | 4 | 1.25 |",
        "algorithm  run  cost  delay\n  a  1  1.5  4\nalgorithm  run  cost  delay\n  a  1  4  1.25",
        '"","algorithm","run","cost","delay"\n"1","a",1,1.5,4\n"2","a",1,4,1.25\n',
        "algorithm;run;cost;delay\nGénétique;1;1,5;4\nGénétique;1;4;1,25\n".encode("cp1252"),
        gzip.compress(LONG.to_csv().encode()),
    ],
)
def test_a_long_table_as_people_save_it(content, saved):
    assert points(saved(content)) == [POINTS]


@pytest.mark.parametrize(
    "content",
    [
        "\t1.5\t\t4\n4 \t1.25\n",
        "1.5 4\n4\t1.25\n",
        "1,5 4\n4 1,25\n",
        "1,5;4\n4;1,25\n",
        "1.5, 4\n4, 1.25\n",
        "The best points of run 3\n1.5 4\n4 1.25\n",
        "My front\n1.5,4\n4,1.25\n",
        lzma.compress(b"1.5 4\n4 1.25\n"),
    ],
)
def test_bare_columns_as_programs_write_them(content, saved):
    assert points({"a": saved(content)}) == [POINTS]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_an_empty_line_parts_runs_whatever_ends_it(end, saved):
    text = "1.5 4\n4 1.25\n\n1.5 4\n".replace("\n", end)
    assert points({"a": saved(text)}) == [POINTS, POINTS[:1]]


def test_a_comma_after_a_space_is_no_decimal_mark(saved):
    assert points({"a": saved("1 ,4\n4 ,1\n")}) == [[(1, 4), (4, 1)]]


def test_comments_may_part_runs_of_one_point(saved):
    assert points({"a": saved("1.5 4\n#\n4 1.25\n")}) == [POINTS[:1], POINTS[1:]]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"MATLAB 5.0 MAT-file\0\xff", {}, "a MATLAB file.*export each run's objectives"),
        (b"\x93NUMPY\1\0", {}, "np.load"),
        (b"\xfd7zXZ\0broken", {}, "cannot read it"),
        (bytes(range(256)), {}, "not text; save the points as CSV"),
        ("f1;f2\n1,200;4\n2,500;1\n", {}, "line 2: f1 is '1,200'.*thousands marks"),
        ("1,4\n#N/A,2\n4,1\n", {}, "line 2: f1 is '#N/A'"),
        (",4\n2,3\n4,1\n", {}, "line 1: f1 is ''"),
        ("1 x\n2 3\n4 1\n", {}, "line 1: f2 is 'x'"),
        ("7\n1 4\n4 1\n", {}, "lines 1 and 2 differ.*start other lines with #"),
        ("f1,f2\n1,4,2\n4,1,2\n", {}, "lines 1 and 2 differ"),
        ("x1,f1,f2\n1,4,2\n", {}, "'x1' is no objective's name.*`objectives=`"),
        (" ".join(["0.5"] * 33), {}, "33 columns are too many.*`objectives=`"),
        ("1 4\n4 1\n", {"objectives": [1, 2]}, "names 2.*position from 0 to 1"),
        ("1 4\n4 1\n", {"objectives": [1, -1]}, "names a column twice"),
        ("1 4\n4 1\n", {"objectives": []}, "name from 1 to 31 columns"),
        ("1 4\n4 1\n", {"objectives": [True, False]}, "give headings, or positions"),
        ("1 4 2\n4 1 2\n", {"objectives": ["f1", "f2"]}, "it has no headings"),
        ("f1,f2\n1,4\n", {"violation": "cv"}, r"among \['f1', 'f2'\]"),
        ("f1,f2,c\n1,4,\n4,1,0\n", {"violation": "c"}, "line 2: 'c' is ''"),
    ],
)
def test_a_refusal_says_what_to_do(content, options, message, saved):
    with pytest.raises(repro.InputError, match=message):
        repro.score({"a": saved(content)}, **options)


@pytest.fixture(scope="module")
def own_study():
    goals = ["area", repro.Objective("worth", maximise=True, scale=10), "mass"]
    problem = repro.FunctionProblem(
        lambda x: np.c_[x[:, 0], x.sum(axis=1) / 10, x[:, 1]], repro.Integer([0, 0], 9), goals
    )
    return repro.compare(problem, ["random"], runs=2, evaluations=20)


def test_our_own_fronts_score_as_they_did(own_study):
    scored = repro.score(own_study.fronts, reference=own_study.reference).indicators
    pd.testing.assert_frame_equal(scored.iloc[:, 1:], own_study.indicators.iloc[:, 1:])


def test_a_front_tells_a_plain_run_what_is_maximised(own_study):
    front = own_study.fronts["Random search"][0]
    runs = {"plain": front.objectives.to_numpy(), "table": front.table, "ours": front}
    assert shares(runs) == {"plain": 1, "table": 1, "ours": 1}


def test_some_of_a_fronts_objectives(own_study):
    front = own_study.fronts["Random search"][0]
    study = repro.score({"ours": front}, objectives=["area", "worth"], reference=front)
    assert rows(study.fronts["ours"][0].values) == plain_front(front.values[:, :2].tolist())
