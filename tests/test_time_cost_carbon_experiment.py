"""The highway's and the test functions' experiments, against second methods."""

from dataclasses import replace
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import pytest

import repro
from repro.solvers import moalo

FIGURES = Path(__file__).parents[1] / "figures" / "time_cost_carbon"
OTHER_PROJECT = """activity,predecessors,option,duration,cost (EUR)
dig,,one crew,6,400
dig,,two crews,4,700
pour,dig,in place,5,900
pour,dig,precast,3,1500
"""


@pytest.mark.slow
def test_the_experiment_gives_the_notebooks_table_13():
    highway = repro.experiment("highway")
    means = highway.with_solvers({"eMOGOA": highway.solvers["eMOGOA"]}).run().table().values
    stored = pd.read_csv(FIGURES / "table_13.csv", index_col=0)
    assert means.loc["eMOGOA"].tolist() == pytest.approx(
        stored.loc["eMOGOA", means.columns].tolist()
    )


def runs_at_the_optima(experiment, solver):
    """For each objective, how many runs meet its optimum."""
    study = experiment.with_solvers({solver.name: solver}).run(workers=1)
    optima = study.reference.values.min(axis=0)
    met = [run.trace.values.min(axis=0) == optima for run in study.fronts[solver.name]]
    return dict(zip(study.problem.objective_names, np.sum(met, axis=0), strict=True))


@pytest.mark.slow
def test_mosma_meets_the_least_co2_only_by_its_fresh_starts_on_the_diagonal():
    highway = repro.experiment("highway")
    mosma = highway.solvers["MOSMA"]
    assert runs_at_the_optima(highway, mosma)["co2"] == 30
    assert runs_at_the_optima(highway, replace(mosma, z=0))["co2"] == 0


@pytest.mark.slow
def test_moalo_meets_the_corners_only_by_one_sign_for_all_coordinates(monkeypatch):
    highway = repro.experiment("highway")
    assert min(runs_at_the_optima(highway, highway.solvers["MOALO"]).values()) == 30
    place = moalo._place

    def place_each_coordinate_alone(centres, heights, lower, upper, *rest):
        heights = heights.reshape(centres.shape)
        columns = []
        for v in range(len(lower)):
            own = centres[:, [v]].copy(), heights[:, v].copy(), lower[[v]], upper[[v]]
            columns.append(place(*own, *rest))
        return np.hstack(columns)

    monkeypatch.setattr(moalo, "_place", place_each_coordinate_alone)
    highway = repro.experiment("highway")  # the first would remember its runs
    met = runs_at_the_optima(highway, highway.solvers["MOALO"])
    assert (met["cost"], met["co2"]) == (0, 0)


def test_the_swarms_spend_what_their_iterations_take():
    highway = repro.experiment("highway", runs=1, population=10, iterations=4)
    study = highway.run()
    for name, solver in highway.solvers.items():
        alone = solver.run(study.problem, (1, solver.name, 0))
        spared = 10 if name == "MOSMA" else 0  # its program evaluates one population more
        assert study.fronts[name][0].evaluations == alone.evaluations - spared, name


def test_dm_and_mid_follow_their_definitions(highway):
    experiment = repro.experiment("highway")
    run = repro.RandomSearch(generations=2).run(experiment.problems["highway"])
    points = run.objectives.to_numpy()
    ranges = points.max(axis=0) - points.min(axis=0)
    gaps = (points - [70, 31_890, 3915.69]) / ranges
    assert experiment.scores["DM"](run) == pytest.approx(np.linalg.norm(ranges / [1, 1000, 1000]))
    assert experiment.scores["MID"](run) == pytest.approx(np.linalg.norm(gaps, axis=1).mean())


def test_no_plan_of_the_highway_lies_outside_the_exact_fronts_box(highway):
    """So no set of plans has a greater DM than that front, as the notebook says."""
    latest_start, latest_finish = {}, {}
    for activity in highway.activities:
        durations = [option.duration for option in activity.options]
        starts, finishes = [0], [0]
        for link in activity.links:
            event = latest_finish if link.kind[0] == "F" else latest_start
            (finishes if link.kind[1] == "F" else starts).append(event[link.predecessor] + link.lag)
        latest_start[activity.id] = max(*starts, max(finishes) - min(durations))
        latest_finish[activity.id] = max(max(starts) + max(durations), *finishes)
    dearest = sum(np.max([o.amounts for o in a.options], axis=0) for a in highway.activities)
    worst = [max(latest_finish.values()), *dearest]
    assert repro.solve(highway).objectives.max().tolist() == pytest.approx(worst)


def test_twin_functions_share_their_runs_and_not_their_scores():
    studies = repro.experiment("cec2020", runs=1, benchmark_iterations=2).run()
    plain, local = studies["F8"], studies["F9"]
    np.testing.assert_array_equal(plain.fronts["MODA"][0].genes, local.fronts["MODA"][0].genes)
    assert plain.by_run("IGD")["MODA"].item() != local.by_run("IGD")["MODA"].item()


@pytest.mark.parametrize("name", ["MMF10_l", "MMF11_l", "MMF12_l"])
@pytest.mark.parametrize("form", ["mean", "rss"])
def test_no_front_of_reference_points_falls_below_the_floor_of_igd(name, form):
    reference = repro.MMF(name).reference_front()
    floor = repro.indicators.igd_floor(reference, form)
    rng = np.random.default_rng(1)
    for size in rng.integers(5, len(reference), 30):
        points = moocore.filter_dominated(rng.choice(reference, size, replace=False))
        assert 0 < floor < repro.indicators.igd(points, reference, form)


def test_the_printed_table_8_is_the_highway_that_is_solved():
    printed = pd.read_csv(FIGURES / "table_8_as_printed.csv", na_values="–").filter(like="Option")
    solved = pd.read_csv(FIGURES / "table_8.csv").iloc[:, 2:]
    np.testing.assert_array_equal(printed, solved)


@pytest.mark.slow
def test_the_notebook_takes_a_project_of_time_and_cost_with_its_names_and_units(cli, tmp_path):
    (tmp_path / "mine.csv").write_text(OTHER_PROJECT, encoding="utf-8")
    done = cli(
        "run", "time_cost_carbon", "--quick", "--workers", 1, "-p", "project_file", "mine.csv"
    )
    assert done.returncode == 0, done.stderr
    folder = tmp_path / "results" / "time_cost_carbon"
    fastest = pd.read_csv(folder / "table_9.csv")
    assert fastest.loc[0, ["duration", "cost", "plan"]].tolist() == [7, 2200, "two crews, precast"]
    for name in ("table_9", "best_values", "table_12", "table_13"):
        assert pd.read_csv(folder / f"{name}.csv").filter(like="printed").empty, name
    project = repro.experiment("highway", project_file=tmp_path / "mine.csv").problems["mine"]
    assert project.objectives[1].unit == "EUR"
