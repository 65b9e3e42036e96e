"""The experiment of Kılıç (2003), as `repro.experiment("risk")` gives it."""

import itertools
import math
import time

import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2

import repro
from repro.experiments import risk_timings

GAS = ["VEGA-1", "VEGA-2", "NNR GA"]
PUBLISHED = repro.DATA / "risk_scheduling" / "published"


def small(**parameters):
    usual = {"sizes": [4, 6], "instances": 2, "evaluations": [200, 300], "population": [20, 20, 10]}
    return repro.experiment("risk", **(usual | parameters))


def test_each_ga_has_the_printed_settings_on_each_size():
    experiment = repro.experiment("risk", instances=1)
    chances = pd.read_csv(PUBLISHED / "table_5-1.csv", index_col=0)
    for row in pd.read_csv(PUBLISHED / "table_5-2.csv").itertuples():
        solver = experiment.solvers[row.algorithm]
        ga = experiment.plan(f"{row.activities}-1", solver, 0, False).solver
        assert (ga.population, ga.generations) == (row.population, row.generations)
        assert [ga.crossover, ga.mutation] == chances.loc[ga.name].tolist()[:2]


def test_ideals_and_ehr_agree_with_every_plan_enumerated():
    experiment = small(sizes=[3], evaluations=[200])
    table = experiment.ehr_table(experiment.run())
    for name, project in experiment.problems.items():
        genes = np.array(list(itertools.product(*(range(n + 1) for n in project.encoding.upper))))
        plans = project.to_objectives(project.evaluate(genes)[0]).sort_values("duration")
        vega = experiment.plan(name, experiment.solvers["VEGA-2"], 0, False).solver
        assert vega.ideal == tuple(plans.min())
        longest, dearest = plans.max()
        widths = np.diff([*plans["duration"], longest])
        area = widths @ (dearest - plans["cost"].cummin())
        assert table.loc[name, "front"] == pytest.approx(area / (longest * dearest))


def test_the_runs_are_those_of_the_committed_table_b_2():
    experiment = repro.experiment("risk", instances=1)
    ours = experiment.ehr_table(experiment.run())
    stored = repro.DATA.parent / "figures" / "risk_scheduling" / "table_b-2.csv"
    pd.testing.assert_frame_equal(ours, pd.read_csv(stored, index_col=0).loc[ours.index])


def test_further_runs_differ_and_leave_the_first_as_it_was():
    once = small().run().by_run("EHR")
    thrice = small(runs=3).run().by_run("EHR")
    assert thrice.shape == (12, 3)
    assert thrice.xs(1, level="run").equals(once.xs(1, level="run"))
    assert not thrice.xs(2, level="run").equals(thrice.xs(1, level="run"))


def guess(problem, rng):
    return problem.encoding.sample(rng, problem.evaluation_budget)


@pytest.mark.parametrize("mine", [guess, repro.NSGA2(population=20), NSGA2(pop_size=20)])
def test_an_added_solver_gets_each_sizes_budget_and_changes_no_other(mine):
    studies = small(sizes=[8, 9]).run(add={"Mine": mine})
    assert studies.by_run("evaluations")["Mine"].tolist() == [200, 200, 300, 300]
    assert studies.by_run("EHR")[GAS].equals(small(sizes=[8, 9]).run().by_run("EHR"))
    assert all(study.reference.exact for study in studies.values())


@pytest.mark.parametrize("reading", [{"vega_fitness": "range"}, {"network": "unrestricted"}])
def test_a_reading_gives_what_its_parameters_give(reading):
    experiment = small()
    main = experiment.run().by_run("EHR")
    other = experiment.under(reading).run().by_run("EHR")
    assert other.equals(small(**reading).run().by_run("EHR"))
    assert not other.equals(main)


def test_stopping_early_cuts_each_budget():
    spent = small().stopped_early(0.2).run().by_run("evaluations")
    assert spent["VEGA-1"].tolist() == [40, 40, 60, 60]


def test_a_search_over_modes_is_scored_as_its_plans_are():
    experiment = small()
    for name, study in experiment.over_modes().run().items():
        (run,) = study.fronts["NNR GA"]
        project = experiment.problems[name]
        plans = repro.Front.of(project, project.modes.states(run.genes), "states")
        assert study.by_run("EHR").loc[1, "NNR GA"] == experiment.scores["EHR"](plans)


def test_the_parameter_study_runs_each_setting_on_other_projects():
    experiment = small(tuning_instances=1, tuning_evaluations=600)
    tuning = experiment.on_tuning_projects()
    settings = pd.DataFrame({"population": [30, 200], "crossover": 0.1, "mutation": 0.2}, [7, 8])
    project = tuning.problems["6-1"]
    ga = repro.NNRGA(population=200, generations=3, crossover=0.1, mutation=0.2, elite_share=1)
    alone = experiment.scores["EHR"](ga.run(project, (1, "6-1", "NNR GA", 8)))
    assert tuning.try_settings(settings)["NNR GA"].loc["6-1", 8] == alone
    assert project.activities != experiment.problems["6-1"].activities


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"mutation": [0.1, 0.1]}, "mutation needs three values"),
        ({"sizes": [4, 4]}, "sizes must be different"),
        ({"sizes": []}, "sizes must be different"),
        ({"sizes": [4], "evaluations": [200], "instances": 1}, "with one size"),
        ({"evaluations": [200]}, "evaluations needs a value for each"),
        ({"evaluations": [200, 19]}, "evaluations must be at least 20"),
        ({"tuning_evaluations": 499}, "tuning_evaluations must be at least 500"),
        ({"curve": "round"}, "curve"),
        ({"runs": 0}, "runs must be at least 1"),
    ],
)
def test_parameters_that_do_not_fit_are_refused_before_any_run(parameters, message):
    with pytest.raises(repro.InputError, match=message):
        small(**parameters)


class SimulatedClock:
    """Time passes only by `work`, and by a microsecond for each reading."""

    def __init__(self, tick):
        self.tick = tick
        self.now = 0.3

    def read(self):
        self.now += 1e-6
        return math.floor(self.now / self.tick) * self.tick

    def work(self, milliseconds):
        self.now += milliseconds / 1000
        return "done"


@pytest.mark.parametrize("tick", [1 / 64, 1e-7])
@pytest.mark.parametrize("milliseconds", [0.3, 8, 19, 400])
def test_a_coarse_clock_gives_no_zero_and_no_mere_rounding(tick, milliseconds, monkeypatch):
    clock = SimulatedClock(tick)
    monkeypatch.setattr(time, "process_time", clock.read)
    spent, result = risk_timings.processor_time(lambda: clock.work(milliseconds))
    assert spent == pytest.approx(milliseconds, rel=0.1)
    assert result == "done"


@pytest.mark.slow
def test_every_method_is_timed_on_each_timed_project():
    times = small(timed_instances=1, quick=True).on_timed_projects().timings()
    assert list(times.index) == ["4-1", "6-1"]
    assert list(times) == ["activities", *GAS, "CCDM", "our exact solver", "TPFA"]
    assert times.gt(0).all(axis=None)
