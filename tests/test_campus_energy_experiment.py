"""The campus's three experiments, their reference fronts, and a reader's solver in them."""

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2 as PymooNSGA2
from scipy.spatial import ConvexHull, HalfspaceIntersection, KDTree

import repro
from repro import indicators

TINY = {"runs": 2, "generations": 10, "large_population": 40, "large_generations": 60}
each_experiment = pytest.mark.parametrize("name", ["campus_1", "campus_2", "campus_3"])


@pytest.fixture(scope="module")
def experiments():
    return {name: repro.experiment(name, **TINY) for name in ("campus_1", "campus_2", "campus_3")}


@pytest.fixture(scope="module")
def fronts(experiments):
    """For each problem, its exact front and the scaled points that runs are scored against."""
    found = {}
    for experiment in experiments.values():
        for name, exact in experiment.exact_fronts.items():
            found[name] = exact, (experiment.references[name].values - exact.ideal) / exact.span
    return found


each_shape = pytest.mark.parametrize("problem", ["I, 9 years", "II, 100%", "III"])


def guess(problem, rng):
    return problem.encoding.sample(rng, 300)


@pytest.mark.parametrize(
    "name, budgets",
    [
        ("campus_1", {"I, 4 years": 9600, "I, 9 years": 9600}),
        ("campus_2", {"II, 95%": 9600, "II, 100%": 9600, "II, 120%": 9600}),
        ("campus_3", {"III": 3400 * 10200}),
    ],
)
def test_the_problems_and_budgets_are_the_papers(name, budgets):
    assert repro.experiment(name).budgets == budgets


@pytest.mark.parametrize(
    "parameters, runs", [({}, 1), ({"quick": True}, 1), ({"runs": 3}, 3), ({"runs": 30}, 30)]
)
def test_scenario_3_makes_one_run_unless_asked_for_more(parameters, runs):
    assert repro.experiment("campus_3", **parameters).runs == runs


def test_further_runs_of_scenario_3_differ(experiments):
    assert experiments["campus_3"].run().by_run("HV")["NSGA-II"].nunique() == 2


def test_the_model_gives_the_printed_plan_f(experiments):
    areas = [962, 905, 570, 786, 912, 939, 958, 960, 917, 939, 79, 7, 103, 17, 1]
    ours = experiments["campus_3"].problems["III"].objectives_of([areas]).iloc[0]
    assert ours.tolist() == pytest.approx([73_237_528, 650_091.9, 415_365_879], rel=1e-4)


def test_another_campus_takes_the_changes(experiments):
    literal = experiments["campus_1"].campus(["cost", "co2"], reading="literal")
    assert (
        literal.objectives_of([[100] + [0] * 13 + [160]]).loc[0, "cost"] == 181_600 + 160 * 15_432
    )


def test_another_campus_refuses_an_unknown_change(experiments):
    with pytest.raises(repro.InputError, match="no parameter 'raeding'"):
        experiments["campus_1"].campus(raeding="literal")


@pytest.mark.parametrize("name, value", [("heater_most", 100), ("large_population", 1)])
def test_a_limit_out_of_range_is_named(name, value):
    with pytest.raises(repro.InputError, match=f"{name} must be at least"):
        repro.experiment("campus_3", **{name: value})


@each_shape
def test_the_reference_lies_on_the_exact_front(fronts, problem):
    exact, points = fronts[problem]
    assert np.abs(exact.depth(exact.ideal + points[::7] * exact.span)).max() < 1e-8


@each_shape
def test_the_reference_has_the_volume_of_the_whole_front(fronts, problem):
    exact, points = fronts[problem]
    width = points.shape[1]
    behind_the_front = np.column_stack([-exact.normals, exact.offsets])
    in_the_box = np.column_stack([np.eye(width), np.full(width, -1.1)])
    planes = np.vstack([behind_the_front, in_the_box])
    volume = ConvexHull(HalfspaceIntersection(planes, np.full(width, 1.05)).intersections).volume
    assert indicators.hypervolume(points, 1.1) == pytest.approx(volume, rel=2e-3)


@pytest.mark.parametrize("problem, radius", [("I, 9 years", 0.002), ("III", 0.01)])
def test_no_part_of_the_reference_is_much_denser_than_the_rest(fronts, problem, radius):
    _, points = fronts[problem]
    neighbours = KDTree(points).query_ball_point(points[::11], radius, return_length=True)
    assert neighbours.max() < 2 * np.median(neighbours)


def test_the_reference_leaves_no_hole_in_a_face(fronts):
    exact, points = fronts["III"]
    corners = (exact.values - exact.ideal) / exact.span
    rng = np.random.default_rng(1)
    inside = [rng.dirichlet(np.ones(len(face)), 20) @ corners[face] for face in exact.facets()]
    faces = [own for own, normal in zip(inside, exact.normals, strict=True) if normal.min() > 1e-9]
    assert indicators.distances(np.concatenate(faces), points).max() < 0.005


def test_a_front_of_one_point_is_scored():
    nothing_to_choose = repro.experiment("campus_1", area_limit=160, runs=1, generations=2)
    assert len(nothing_to_choose.references["I, 9 years"].values) == 1


def test_the_last_snapshot_is_the_result_of_a_plain_run(experiments):
    experiment = experiments["campus_3"]
    plain = experiment.solvers["NSGA-II"].run(experiment.problems["III"], experiment.seed)
    assert np.array_equal(experiment.snapshots()[-1].genes, plain.genes)


def test_the_snapshots_span_the_second_half(experiments):
    spent = [front.evaluations for front in experiments["campus_3"].snapshots()]
    assert (len(spent), spent[0], spent[-1]) == (30, 40 * 30, 40 * 60)


def test_the_snapshots_cost_no_second_run(monkeypatch):
    experiment = repro.experiment("campus_3", large_population=40, large_generations=60)
    result = experiment.run().fronts["NSGA-II"][0]
    monkeypatch.delattr(repro.Allocation, "evaluate")
    assert np.array_equal(experiment.snapshots()[-1].values, result.values)


@each_experiment
def test_added_solvers_get_the_budget_and_change_nothing(experiments, name):
    experiment = experiments[name]
    added = {"function": guess, "ours": repro.RandomSearch(), "pymoo": PymooNSGA2(pop_size=200)}
    study = experiment.run(add=added)
    spent = study.by_run("evaluations")[["NSGA-II", "ours", "pymoo"]]
    assert set(spent.to_numpy().ravel()) == set(experiment.budgets.values())
    alone = repro.experiment(name, **TINY).run()
    assert study.by_run("HV")["NSGA-II"].equals(alone.by_run("HV")["NSGA-II"])


def test_a_lower_budget_goes_to_all_solvers_alike():
    study = repro.experiment("campus_3").run(add={"Mine": repro.NSGA2()}, evaluations=6800)
    assert study.by_run("evaluations").to_numpy().tolist() == [[6800, 6800]]


def test_solvers_that_differ_only_in_their_initial_plans_share_no_run():
    experiment = repro.experiment("campus_1", runs=1, generations=2)
    found = []
    for garden in (0, 900):
        solver = repro.NSGA2(initial=np.array([[garden] * 5 + [0] * 9 + [200]]))
        found.append(experiment.run(add={"Mine": solver}).by_run("HV")["Mine"].iloc[0])
    assert found[0] != found[1]
