import moocore
import numpy as np
import pandas as pd
import pytest
from builders import rows

import repro
from repro.core.seeds import generator
from repro.resources import DATA
from repro.study import indicators, statistics

A, B = np.array([[0.0, 4], [3, 0]]), np.array([[0.0, 4], [1, 3], [4, 1]])
SMALL = {"population": 20, "generations": 15}


def test_indicators_by_hand():
    assert indicators.coverage(A, B) == 2 / 3 and indicators.coverage(A, B, strictly=True) == 1 / 3
    assert indicators.diversification(A) == 5 and indicators.mean_ideal_distance(A) == 3.5
    assert indicators.hypervolume(A, 5.0) == 5 + 2 * 4
    assert indicators.extreme_hyperarea_ratio(A, np.array([5, 10])) == pytest.approx((30 + 8) / 50)
    assert indicators.igd(A, B, "rss") == pytest.approx(2 / 3)
    assert indicators.spacing(B) == pytest.approx(np.std([2, 2, 5], ddof=1))
    even = np.c_[np.arange(5.0), -np.arange(5.0)]
    assert indicators.spread(even, even) == pytest.approx(0) and indicators.spread(
        even[:3], even
    ) == pytest.approx(2 / 3)
    scores = indicators.Scorer(A)(B)
    assert [scores[name] for name in ("error_ratio", "onvgr")] == [1 / 3, 1.5]
    assert scores["max_error"] == pytest.approx(5 / 12) and scores["gd"] == pytest.approx(
        5 / 12 * 2**0.5 / 3
    )


def test_igd_agrees_with_moocore():
    points, reference = generator(1).random((2, 40, 3))
    assert indicators.igd(points, reference) == pytest.approx(moocore.igd(points, ref=reference))


def test_the_highways_hypervolume_is_the_independent_one(highway):
    values = repro.solve(highway).values
    assert indicators.Scorer(values)(values)["hv"] == pytest.approx(0.630590, abs=1e-6)


def test_statistics_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])
    assert statistics.half_interval([1, 2, 3]) == pytest.approx(4.3027 / 3**0.5, abs=1e-4)
    table = pd.DataFrame({"a": range(6), "b": range(10, 16), "c": range(20, 26)})
    assert statistics.pairwise(table, paired=False, control="a")["p"].tolist() == pytest.approx(
        [2 / 924] * 2
    )
    assert statistics.friedman(table)[1] == pytest.approx(np.exp(-6))


def test_a_run_depends_on_neither_the_workers_nor_the_other_solvers(highway):
    solvers = [repro.EMOGOA(**SMALL), repro.NSGA2(**SMALL)]
    one, two = (repro.compare(highway, solvers, runs=4, seed=5, workers=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.indicators, two.indicators, check_exact=True)
    alone = repro.compare(highway, solvers[1:], runs=2, seed=5)
    assert rows(alone.fronts["NSGA-II"][1].genes) == rows(one.fronts["NSGA-II"][1].genes)
    assert one.by_run().stack().is_unique and "the exact front (2,220 points)" in repr(one)


def test_own_solvers_and_pymoo_are_counted_and_ranked(highway):
    nsga2 = pytest.importorskip("pymoo.algorithms.moo.nsga2")

    def guess(problem, rng):
        genes = problem.encoding.sample(rng, 7)
        problem.evaluate(genes)
        return problem.plans(genes)

    study = repro.compare(
        highway, [guess, repro.Pymoo(algorithm=nsga2.NSGA2(30), generations=20)], runs=6
    )
    assert study.summary()["evaluations"].to_dict() == {"guess": 7, "pymoo NSGA2": 600}
    for indicator in ("hv_share", "igd"):
        assert study.tests(indicator)["better"].tolist() == ["pymoo NSGA2"]
    front = study.fronts["pymoo NSGA2"][0]
    assert rows(highway.evaluate(front.genes)[0]) == rows(front.values)
    assert repro.solve(highway, nsga2.NSGA2(4)).evaluations > 4


def test_a_solver_that_returns_no_plan_of_the_problem_is_refused(highway):
    with pytest.raises(repro.InputError, match="does not fit the choice encoding"):
        repro.compare(highway, {"wild": lambda problem, rng: np.full((1, 29), 7)}, runs=1)


def test_an_own_objective_is_scored_against_the_pooled_best_and_plotted():
    problem = repro.FunctionProblem(
        lambda x: np.c_[x**2, (x - 2) ** 2], repro.Real(-9, 9), ["a", "b"]
    )
    study = repro.compare(problem, [repro.NSGA2(**SMALL)], runs=3)
    assert "not proven" in str(study.reference) and study.by_run().stack().between(0.9, 1).all()
    median = repro.plot_attainment(study).lines[1].get_xydata()
    reached = sum(
        indicators.covered(median.copy(), front.values, False) for front in study.fronts["NSGA-II"]
    )
    assert (reached >= 2).all() and (reached == 2).any()


def test_the_papers_36_plans(highway):
    tables = [DATA / "time_cost_carbon" / "published" / f"table_{n}.csv" for n in (9, 10, 11)]
    plans = pd.concat([repro.read_plans(path, highway) for path in tables], ignore_index=True)
    audit = repro.audit(highway, plans, tolerance={"co2": 0.01, "cost": 5})
    assert audit.table["status"].value_counts().to_dict() == {"dominated": 28, "efficient": 8}
    assert audit.table.index[audit.table["claim"] == "wrong"].tolist() == [11, 12, 13, 23, 25]
    gains = (
        audit.table.loc[audit.better.index, highway.objective_names]
        - repro.audit(highway, audit.better).table[highway.objective_names]
    )
    assert (gains >= 0).all(axis=None) and (gains > 0).any(axis=1).all()


def test_an_audit_flags_invalid_and_infeasible_rows_and_proves_the_rest():
    problem = repro.read(DATA / "examples" / "allocation.csv", "allocation")
    cheapest = [0] * 8 + [20]
    plans = pd.DataFrame(
        [cheapest, [0] * 9, ["x"] * 9, [0] * 6 + [10, 0, 11]], columns=problem.plan_columns
    )
    table = repro.audit(
        problem, plans, front=repro.Front.of(problem, np.array([cheapest]), "given")
    ).table
    assert table["status"].tolist() == ["efficient", "infeasible", "invalid", "dominated"]
    assert "least area of 20 for Solar water heater is missed by 20" in table["detail"][1]


def test_picks_and_unmet_limits(highway):
    front = repro.solve(highway)
    table = front.objectives
    picks = repro.pick(front, at_most={"duration": 75}).table
    assert (
        picks.loc["cheapest with duration at most 75", "cost"]
        == table["cost"][table["duration"] <= 75].min()
    )
    assert picks.loc["fastest", ["duration", "cost"]].tolist() == [70, 36230]
    (unmet,) = repro.pick(front, at_most={"duration": 70, "cost": 35000}).unmet
    assert "with duration at most 70 has cost at most 35,000; the nearest is 36,230" in unmet


def returning(*plans):
    """A solver that returns the same plans in each run."""
    return lambda problem, rng: np.array(plans, float)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_run_that_finds_nothing_feasible_loses_and_is_marked():
    problem = repro.FunctionProblem(
        np.copy, repro.Real([0, 0], 9), ["a", "b"], constraints=lambda x: 1 - x[:, 0]
    )
    solvers = {"none": returning([0, 0]), "poor": returning([9, 9])}
    study = repro.compare(problem, solvers, runs=6, reference=np.array([[1, 1], [2, 0]]))
    for indicator in ("igd", "gd", "hv_share", "error_ratio", "mid", "dm"):
        assert study.tests(indicator)["better"].tolist() == ["poor"]
    assert study.summary().loc["none", ["igd", "infeasible runs"]].tolist() == [np.inf, 6]
    assert "none found no feasible plan in 6 of 6 runs" in repr(study)
    assert study.coverage("poor", "none").eq(1).all() and study.coverage("none", "poor").eq(0).all()


@pytest.mark.parametrize("reference", [None, [[0, 0]], [[0, 0.5], [0, 0.0]], [[0.0, 1e-3]]])
def test_scores_do_not_depend_on_units_when_the_reference_is_flat(reference):
    def scores(factors, shifts):
        problem = repro.FunctionProblem(lambda x: x * factors + shifts, repro.Real([0, 0], 1), "ab")
        solvers = {"ideal": returning([0, 0]), "guess": lambda _, rng: rng.random((3, 2))}
        given = None if reference is None else np.array(reference) * factors + shifts
        return repro.compare(problem, solvers, runs=5, reference=given).indicators

    plain = scores([1, 1], [0, 0])
    assert plain.loc["guess", "igd"].nunique() == 5
    pd.testing.assert_frame_equal(plain, scores([1000, 0.001], [0, 0]))
    pd.testing.assert_frame_equal(plain, scores([1.8, 1e6], [32, -5]))


def test_many_objectives_get_an_estimate_that_is_close_and_says_so():
    points = generator(1).dirichlet(np.ones(8), 30)
    exact = indicators.hypervolume(points, 1.1)
    assert indicators.hypervolume(points, 1.1, approximate=True) == pytest.approx(exact, rel=0.01)
    problem = repro.FunctionProblem(
        lambda x: x / x.sum(axis=1)[:, None], repro.Real([0.1] * 10, 1), list("abcdefghij")
    )
    study = repro.compare(problem, [repro.NSGA2(generations=2)], runs=2)
    assert (
        "Hypervolume is approximate" in repr(study) and study.by_run().stack().between(0, 1).all()
    )


def test_a_reference_array_is_in_the_users_signs_and_is_checked():
    goals = ["a", repro.Objective("b", maximise=True)]
    problem = repro.FunctionProblem(np.copy, repro.Real([0, 0], 9), goals)
    points = [[1, 2], [3, 8]]
    study = repro.compare(problem, {"it": returning(*points)}, runs=1, reference=np.array(points))
    assert study.indicators.iloc[0][["hv_share", "igd"]].tolist() == [1, 0]
    for bad in ([[1, 2, 3]], [[1, np.nan]], np.empty((0, 2)), "best", pd.DataFrame({"a": [1]})):
        with pytest.raises(repro.InputError, match="reference: give a row for each point"):
            repro.compare(problem, ["nsga2"], reference=bad)


def test_coverage_refuses_sets_with_different_objectives():
    wider = np.column_stack([B, B[:, 0]])
    for sets in ((A, wider), (wider, A)):
        with pytest.raises(repro.InputError, match="objectives"):
            indicators.coverage(*sets)
