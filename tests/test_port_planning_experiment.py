"""The port's experiment: on the paper's data, on a reader's, and with a reader's solver."""

import itertools

import numpy as np
import pandas as pd
import pytest

import repro

EXAMPLE = repro.DATA / "examples" / "portfolio.csv"


@pytest.fixture(scope="module")
def port():
    return repro.experiment("port", quick=True)


def portfolio_file(folder, count):
    rows = [f"P{number},1,{10 + number},{number}" for number in range(1, count + 1)]
    lines = ["years,3", "annual_budget,100", "project,units,price,co2", *rows]
    path = folder / "mine.csv"
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def last_orders(experiment, name):
    run = experiment.plan("port", experiment.solvers[name], 0, is_added=False)
    *_, last = run.solver.steps(repro.Search(run.problem, repro.generator(run.seed)))
    return last.genes[last.violation == 0]


def printed(table):
    return pd.read_csv(repro.DATA / "port_planning" / "published" / f"{table}.csv").dropna()


def test_the_exact_front_has_the_points_of_table_a1(port):
    ours = port.references["port"].objectives
    theirs = pd.concat([printed("table_2"), printed("table_a1")])[["co2", "cost"]]
    theirs = theirs.drop_duplicates().sort_values("co2", ascending=False)
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=0.5)


def test_the_weight_sets_end_with_the_two_orders_of_table_2():
    orders = last_orders(repro.experiment("port"), "Weight sets")
    assert {" ".join(map(str, order + 1)) for order in orders} == set(printed("table_2")["plan"])


@pytest.mark.parametrize("reading", ["published", "repaired"])
def test_looking_an_order_up_gives_what_decoding_it_does(reading):
    experiment = repro.experiment("port", reading=reading)
    problem = experiment.problems["port"]
    looked_up = experiment.plan("port", experiment.solvers["NSGA-II"], 0, is_added=False).problem
    orders = problem.encoding.sample(repro.generator(1), 2000)
    np.testing.assert_array_equal(
        np.column_stack(looked_up.evaluate(orders)), np.column_stack(problem.evaluate(orders))
    )


@pytest.mark.parametrize("repeats", [True, False])
def test_repeats_decides_whether_nsga2_keeps_copies_of_an_order(repeats):
    orders = last_orders(repro.experiment("port", quick=True, repeats=repeats), "NSGA-II")
    assert (len(np.unique(orders, axis=0)) < len(orders)) == repeats


def guess(problem, rng):
    return problem.encoding.sample(rng, problem.evaluation_budget)


def test_added_solvers_get_the_budget_of_nsga2(port):
    study = port.run(add={"function": guess, "solver": repro.RandomSearch()})
    spent = study.by_run("evaluations").mean().to_dict()
    assert spent == {"Weight sets": 63_000, "NSGA-II": 3000, "function": 3000, "solver": 3000}


def test_a_pymoo_algorithm_can_be_added():
    from pymoo.algorithms.moo.nsga2 import NSGA2

    experiment = repro.experiment("port", runs=1, generations=3)
    assert experiment.run(add={"Mine": NSGA2()}).by_run("evaluations").loc[1, "Mine"] == 300


def test_one_budget_reaches_nsga2_without_repeats_too():
    study = repro.experiment("port", runs=1, repeats=False).run(evaluations=4200)
    assert study.by_run("evaluations").loc[1].tolist() == [4200, 4200]


def test_the_scores_count_points_of_the_exact_front(port):
    orders = np.array([[8, 1, 7, 2, 3, 6, 5, 4], [8, 7, 4, 1, 6, 5, 2, 3]]) - 1  # both printed
    scores = port.run(add={"Mine": lambda problem, rng: orders}).each_run().iloc[-1]
    assert scores[["Pareto optimal", "front found"]].tolist() == [1, 2 / 5]


def test_a_dominated_plan_is_not_pareto_optimal(port):
    study = port.run(add={"Mine": lambda problem, rng: [np.arange(8)]})
    assert study.by_run("Pareto optimal")["Mine"].tolist() == [0, 0]


def test_a_project_file_keeps_its_names_units_and_terms():
    problem = repro.experiment("port", project_file=EXAMPLE).problems["portfolio"]
    assert problem.ids[0] == "LED lighting"
    assert [objective.unit for objective in problem.objectives] == ["t", "EUR"]
    assert problem.years == 4


def test_a_changed_parameter_overrides_the_project_file():
    experiment = repro.experiment("port", project_file=EXAMPLE, years=6)
    assert experiment.problems["portfolio"].years == 6


def test_a_project_files_front_is_the_best_of_all_its_orders():
    problem = repro.read(EXAMPLE, model="portfolio")
    values, violation = problem.evaluate(np.array(list(itertools.permutations(range(5)))))
    points = {tuple(point) for point in values[violation == 0]}
    best = {a for a in points if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in points)}
    exact = repro.experiment("port", project_file=EXAMPLE).references["portfolio"]
    assert set(map(tuple, exact.values)) == best


@pytest.mark.parametrize("count", [1, 11])
def test_a_file_with_too_few_or_too_many_projects_is_refused(tmp_path, count):
    with pytest.raises(repro.InputError, match=f"2 to 10 projects, not {count}"):
        repro.experiment("port", project_file=portfolio_file(tmp_path, count), years=9)


def test_a_front_of_one_point_can_be_scored(tmp_path):
    study = repro.experiment("port", project_file=portfolio_file(tmp_path, 2), quick=True).run()
    assert study.by_run("HV").eq(1).all(axis=None)


def test_a_target_that_no_order_meets_is_refused_before_any_run():
    with pytest.raises(repro.InfeasibleError, match="CO2 target"):
        repro.experiment("port", co2_target=170_000)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"cost_weights": [0.35, 0.15, 0.01]}, "cost_weights must be"),
        ({"cost_weights": [0.15, 0.35]}, "cost_weights must be"),
        ({"normalisation": "mean"}, "normalisation"),
        ({"reading": "mine"}, "reading"),
        ({"races": 0}, "races must be at least 1"),
        ({"project_file": EXAMPLE, "longest": 3}, "that file's column"),
    ],
)
def test_a_bad_parameter_is_refused_by_its_name(parameters, message):
    with pytest.raises(repro.InputError, match=message):
        repro.experiment("port", **parameters)


def test_a_half_is_shown_rounded_up_as_table_a1_prints_it(tmp_path):
    paper = repro.Paper("port_planning", repro.experiment("port", out_dir=tmp_path).parameters)
    row = paper.published("table_a1", index_col=0, dtype={"co2": str}).loc[[8], ["co2"]]
    paper.show_printed("Table A1", "One row.", row, row.assign(co2=162_810.5))
    shown = pd.read_csv(paper.folder / "table_a1_as_printed.csv")
    assert shown["co2 (ours)"].tolist() == [162_811]
