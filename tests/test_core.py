import numpy as np
import pandas as pd
import pytest
from builders import plain_front, plain_objectives, random_schedule, rows
from scipy import stats

import repro
from repro import Activity, Link, Option, Schedule
from repro.core import draws, elementary
from repro.core.dominance import beats, nondominated, ranks
from repro.core.seeds import generator
from repro.core.sorting import argsort
from repro.models.mmf import NAMES


@pytest.mark.parametrize(
    "name, low, high", [("exp", -50, 50), ("log", 1e-9, 1e3), ("sin", -99, 99), ("cos", -99, 99)]
)
def test_elementary_functions_agree_with_numpy(name, low, high):
    x = np.random.default_rng(0).uniform(low, high, 2000)
    ours = [getattr(elementary, name)(value) for value in x]
    assert ours == pytest.approx(getattr(np, name)(x), rel=1e-14, abs=0 if name == "exp" else 2e-14)


def test_draws_have_their_distributions():
    stream = draws.new_stream(generator(1))
    assert stats.kstest([draws.uniform(stream) for _ in range(5000)], "uniform").pvalue > 0.01
    assert stats.kstest([draws.normal(stream) for _ in range(5000)], "norm").pvalue > 0.01
    wheel = np.cumsum([1.0, 0, 3, 6, 0])
    counts = np.bincount([draws.roulette(stream, wheel) for _ in range(10_000)], minlength=5)
    assert counts[[1, 4]].sum() == 0
    assert stats.chisquare(counts[[0, 2, 3]], [1000, 3000, 6000]).pvalue > 0.01


@pytest.mark.parametrize("width", [1, 2, 3, 5])
def test_nondominated_equals_the_plain_filter(width):
    for seed in range(30):
        values = np.random.default_rng(seed).integers(0, 6, (40, width)).astype(float)
        assert rows(values[nondominated(values)]) == plain_front(values.tolist())


def test_a_feasible_plan_beats_any_infeasible_one():
    values, violation = np.array([[9.0, 9], [0, 0], [0, 0], [8, 8]]), np.array([0, 2.0, 1, 0])
    assert ranks(values, violation).tolist() == [1, 3, 2, 0]
    assert beats(values[:2], violation[:2], values[2:], violation[2:]).tolist() == [True, False]


def test_schedules_are_evaluated_by_the_textbook_rule():
    for seed in range(40):
        schedule = random_schedule(seed, size=15, amounts=2, percent=seed % 2)
        genes = schedule.encoding.sample(generator(seed), 130)
        found = schedule.to_objectives(schedule.evaluate(genes)[0])
        assert rows(found) == [plain_objectives(schedule, choice) for choice in genes]


def test_a_timetable_ends_when_the_textbook_rule_says():
    for seed in range(20):
        schedule = random_schedule(seed, size=15, percent=seed % 2)
        choice = schedule.encoding.sample(generator(seed), 1)[0]
        assert schedule.timetable(choice)["finish"].max() == plain_objectives(schedule, choice)[0]


def test_slack_is_the_delay_that_costs_nothing():
    def project(delay):
        days = {"a": 4, "b": 2 + delay, "c": 5, "d": 1}
        links = {
            "b": (Link("a", "SS", 1),),
            "c": (Link("a"),),
            "d": (Link("b"), Link("c", "FF", 2)),
        }
        return Schedule(
            [Activity(n, (Option("1", d),), links.get(n, ())) for n, d in days.items()], ()
        )

    times = project(0).timetable(np.zeros(4, int))
    assert times["start"].tolist() == [0, 1, 4, 10]
    assert times["critical"].tolist() == [True, False, True, True]
    slack = times["slack"][1]
    assert [repro.solve(project(d)).objectives["duration"][0] for d in (slack, slack + 1)] == [
        11,
        12,
    ]


ONE = (Option("1", 2, (5,)),)


@pytest.mark.parametrize(
    "activities, message",
    [
        (
            [Activity("a", ONE, (Link("b"),)), Activity("b", ONE, (Link("a"),))],
            "cycle: a -> b -> a",
        ),
        ([Activity("a", ONE, (Link("z"),))], "activity a: unknown predecessor z"),
        ([Activity("a", (Option("1", -2, (5,)),))], "activity a, option 1: negative duration -2"),
        ([Activity("a", (Option("1", 2, (np.nan,)),))], "activity a, option 1: the cost is nan"),
        ([Activity("a", (Option("1", 2, (1e17,)),))], "past the 15 digits"),
    ],
)
def test_a_bad_schedule_is_named(activities, message):
    with pytest.raises(repro.InputError, match=message):
        Schedule(activities)


def test_a_nan_from_a_users_objective_is_named():
    problem = repro.FunctionProblem(
        lambda x: np.c_[x, np.where(x > 0.5, np.nan, x)], repro.Real(0, 1), ["a", "b"]
    )
    with pytest.raises(repro.InputError, match=r"objective 'b' is NaN at x = \[0\.[5-9]"):
        repro.solve(problem)


def test_a_wrong_shape_from_a_users_objective_is_named():
    with pytest.raises(repro.InputError, match="a row per plan"):
        repro.solve(repro.FunctionProblem(lambda x: x.T, repro.Real([0, 0], 1), ["a", "b"]))


def test_a_small_discrete_problem_is_enumerated_in_the_users_signs():
    goals = ["square", repro.Objective("size", maximise=True)]
    problem = repro.FunctionProblem(
        lambda x: np.c_[x**2, x], repro.Integer(-3, 5), goals, constraints=lambda x: x - 2
    )
    front = repro.solve(problem)
    assert front.exact and rows(front.table) == [(0, 0, 0), (1, 1, 1), (4, 2, 2)]


def test_an_activity_may_be_called_cost():
    front = repro.solve(Schedule([Activity("cost", ONE)]))
    assert list(front.table) == ["duration", "cost", "cost (plan)"]


def test_the_cec_functions_give_the_check_points(expected):
    checks = expected("mmf_checks.csv")
    assert set(checks["function"]) == set(NAMES) and len(NAMES) == 15
    for row in checks.itertuples():
        genes = pd.Series([row.x1, row.x2, row.x3]).dropna().to_numpy()[None].copy()
        assert repro.MMF(row.function).evaluate(genes)[0][0] == pytest.approx(
            [row.f1, row.f2], abs=1e-9
        )


def test_the_cec_reference_fronts_have_the_suites_sizes_and_shapes():
    fronts = {name: repro.MMF(name).reference_front() for name in NAMES}
    assert [len(front) for front in fronts.values()] == [400] * 7 + [
        200,
        400,
        200,
        400,
        200,
        410,
        625,
        1250,
    ]
    products = {
        "MMF10_l": [0.7056964, 1.2],
        "MMF11_l": [1.0209437, 1.3279709],
        "MMF13_l": [1.3279709, 1.7118],
    }
    for name, both in products.items():
        assert np.unique(fronts[name].prod(axis=1).round(7)).tolist() == both
    for name in NAMES[:7]:  # the best of many random points lie just above the front
        problem = repro.MMF(name)
        values = problem.evaluate(problem.encoding.sample(generator(1), 400_000))[0]
        f1, f2 = values[nondominated(values)].T
        above = f2 - np.interp(f1, *np.unique(fronts[name], axis=0).T)
        assert 0 <= np.median(above) < 0.01 and np.quantile(above, 0.05) > -0.001, name


@pytest.mark.parametrize("extremes", [[], [np.inf], [-np.inf, np.inf], [1e308, -1e308], [1e12]])
def test_the_kernels_sort_is_numpys_stable_sort(extremes):
    rng = np.random.default_rng(1)
    for size in [0, 1, 5, 400]:
        keys = rng.permutation([*rng.integers(0, 200, size) / 7, *extremes, *extremes])
        order = np.empty(len(keys), np.uint32)
        argsort(keys, order)
        assert order.tolist() == np.argsort(keys, kind="stable").tolist()


def test_objectives_of_gives_the_users_units_and_signs():
    options = (repro.Option("slow", 2.5, (140.9, 7)), repro.Option("fast", 1, (200, 3)))
    problem = repro.Schedule(
        [repro.Activity("A", options)], ("cost", "quality"), maximise=["quality"]
    )
    assert problem.evaluate(np.array([[0]]))[0].tolist() == [[25, 1409, -7]]
    assert problem.objectives_of([0]).to_numpy().tolist() == [[2.5, 140.9, 7]]
    assert problem.objectives_of([[1], [0]])["cost"].tolist() == [200, 140.9]
    for wrong in ([2], [0, 1], [0.5], ["slow"]):
        with pytest.raises(repro.InputError, match="objectives_of"):
            problem.objectives_of(wrong)


def test_objectives_of_takes_a_portfolios_orders_and_schedules():
    projects = [repro.Project("A", 2, 1.5, 0.25), repro.Project("B", 1, 3, 2)]
    problem = repro.Portfolio(projects, years=2, annual_budget=3)
    orders = np.array([[0, 1], [1, 0]])
    for genes in (orders, problem.schedules().from_orders(orders)):
        assert problem.objectives_of(genes).to_numpy().tolist() == [[0.5, 6], [2, 6]]
