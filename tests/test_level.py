"""Budgets, `keep="all"` and convergence, against a log of every plan evaluated."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from builders import plain_front, rows

import repro
from repro.core.seeds import generator
from repro.solvers.catalogue import SOLVERS
from repro.solvers.record import Record


def values_of(x):
    return np.c_[x @ [1, 2, 3], ((x - 6) ** 2).sum(axis=1), -x[:, 0]]


def logged():
    log = []

    def function(x):
        log.extend(x)
        return values_of(x) * [1, 1, -1]

    goals = ["a", "b", repro.Objective("c", maximise=True)]
    encoding = repro.Integer([0, 0, 0], 9)
    return repro.FunctionProblem(function, encoding, goals, constraints=lambda x: 2 - x[:, 1]), log


def front_of(log):
    return plain_front(values_of(np.reshape([x for x in log if x[1] >= 2], (-1, 3))).tolist())


def endless(problem, rng):
    while True:
        try:
            problem.evaluate(problem.encoding.sample(rng, 7))
        except Exception:
            continue


def solver_named(name):
    if name == "pymoo":
        return pytest.importorskip("pymoo.algorithms.moo.nsga2").NSGA2(10)
    return endless if name == "function" else replace(SOLVERS[name](), population=6, generations=2)


@pytest.mark.parametrize("budget", [5, 403])
@pytest.mark.parametrize("name", [*SOLVERS, "function", "pymoo"])
def test_a_budget_is_spent_exactly_and_all_is_the_front_of_it(name, budget):
    fronts, logs = {}, {}
    for keep in ("all", "result"):
        problem, logs[keep] = logged()
        options = {"evaluations": budget, "keep": keep, "reference": [[0, 0, 9]], "history": True}
        study = repro.compare(problem, [solver_named(name)], runs=1, **options)
        ((fronts[keep],),) = study.fronts.values()
        assert fronts[keep].evaluations == len(logs[keep]) == budget
        assert rows(values_of(fronts[keep].genes)) == rows(fronts[keep].values)
    assert rows(np.array(logs["all"])) == rows(np.array(logs["result"]))
    assert rows(fronts["all"].values) == front_of(logs["all"])
    assert set(rows(fronts["result"].genes)) <= set(rows(np.array(logs["all"])))
    assert rows(fronts["result"].trace.until(budget // 2)) == front_of(logs["all"][: budget // 2])


@pytest.mark.parametrize("width", [1, 2, 3, 5])
def test_the_record_holds_each_plan_that_no_earlier_one_covers(width):
    problem = repro.FunctionProblem(np.copy, repro.Real([0] * width, 30), list("abcde")[:width])
    values = generator(width).integers(0, 30, (600, width)).astype(float)
    values[:, -1] -= values[:, :-1].sum(axis=1) * 4 + np.arange(600) // 50
    record = Record(problem)
    for first in range(0, 600, 40):
        batch = values[first : first + 40]
        record.add(batch, batch, np.zeros(40), first)
    new = [n + 1 for n, row in enumerate(values) if not (values[:n] <= row).all(axis=1).any()]
    assert record.trace().evaluations.tolist() == new


def test_a_schedule_ends_with_the_budget(highway):
    whole = repro.EMOGOA(population=10, generations=6).run(highway)
    fitted = repro.EMOGOA(population=10).run(highway, evaluations=10 + 5 * 20)
    assert np.array_equal(fitted.genes, whole.genes)
    assert repro.WeightSets(population=10).for_budget(highway, 21 * 10 * 7).generations == 7

    @dataclass(frozen=True, kw_only=True)
    class Cooling(repro.Solver):
        progress: list = field(default_factory=list)

        def steps(self, search):
            for generation in range(1, self.generations + 1):
                self.progress.append(generation / self.generations)
                yield search.sample(30)

    solver = Cooling()
    assert solver.run(highway, evaluations=1000).evaluations == 1000 and solver.progress[-1] == 1


def test_a_function_pays_for_plans_that_it_returns_untried():
    def lazy(problem, rng):
        genes = problem.encoding.sample(rng, 3 * problem.evaluation_budget)
        problem.evaluate(genes[:10])
        return genes

    problem, log = logged()
    (front,) = repro.compare(problem, [lazy], runs=1, evaluations=40).fronts["lazy"]
    assert front.evaluations == 40 and rows(front.values) == front_of(log[:40])


def test_convergence_and_first_arrivals_follow_the_log():
    problem, log = logged()
    study = repro.compare(problem, [repro.NSGA2(population=10)], runs=1, evaluations=90, keep="all")
    counts = range(1, 91)
    fronts = [np.reshape(front_of(log[:count]), (-1, 3)) for count in counts]
    shares = [study.reference.score(front * 1.0)["hv_share"] for front in fronts]
    assert study.convergence(at=counts)["NSGA-II", 1].tolist() == pytest.approx(shares)
    assert study.convergence().iloc[-1].item() == study.by_run().iloc[0, 0]
    most = [-front[:, 2].min() if len(front) else np.nan for front in fronts]
    np.testing.assert_array_equal(study.convergence("c", counts)["NSGA-II", 1], most)

    def reached(**target):
        return study.evaluations_to_reach(target).iloc[0, 0]

    assert reached(hv_share=shares[50] - 1e-12) == shares.index(shares[50]) + 1
    good = [x[1] >= 2 and x[0] >= 6 and x @ [1, 2, 3] <= 25 for x in log[:90]]
    assert reached(a=25, c=6) == good.index(True) + 1
    assert np.isnan(reached(c=10)) and np.isnan(reached(hv_share=1.1))
    median = repro.plot_convergence(study, "c", at=[30, 90]).lines[1]
    assert median.get_xydata().tolist() == [[30, most[29]], [90, most[89]]]


def test_a_study_says_when_it_is_not_level(highway):
    solvers = [repro.EMOGOA(population=20, generations=20, archive=10), repro.RandomSearch()]
    reference = repro.NSGA2(generations=2).run(highway)
    study = repro.compare(highway, solvers, runs=2, reference=reference)
    evaluations, points = study.warnings
    assert "15,000 for Random search, 780 for eMOGOA" in evaluations and "10 for eMOGOA" in points
    assert evaluations in repr(study) and "points kept" in study._repr_html_()
    with pytest.raises(repro.InputError, match="left no trace"):
        study.convergence()
    level = {"evaluations": 500, "keep": "all", "reference": reference}
    assert not repro.compare(highway, solvers, runs=2, **level).warnings


@pytest.mark.parametrize("option", [{"keep": "best"}, {"evaluations": 0}, {"evaluations": 1.5}])
def test_a_bad_budget_or_keep_is_named(option, highway):
    with pytest.raises(repro.InputError, match=f"{next(iter(option))} must be"):
        repro.compare(highway, ["nsga2"], **option)
