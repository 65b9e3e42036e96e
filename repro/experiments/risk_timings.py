"""Table 5-7 of Kılıç (2003): the processor time of each method."""

import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from repro import slack_heuristics
from repro.core import Front, InfeasibleError
from repro.experiments.experiment import Experiment
from repro.models.risk_generator import generate
from repro.solvers.nnr_ga import NNRGA
from repro.solvers.vega import VEGA
from repro.study.compare import Run
from repro.study.parallel import run_all
from repro.study.solve import solve

_LEAST_TICKS = 10  # so the clock's rounding is under a tenth of a measurement


def processor_time(call: Callable[[], Any]) -> tuple[float, Any]:
    """The processor milliseconds of one call, and its result.

    On Windows the clock ticks every 1/64 s, which is longer than some runs. So the call is repeated
    until the clock has moved enough. The tick is measured, since Windows reports a finer one.
    """
    earlier = _next_tick()
    began = _next_tick()
    enough = _LEAST_TICKS * (began - earlier)
    calls = 0
    while True:
        result = call()
        calls += 1
        spent = time.process_time() - began
        if spent >= enough:
            return 1000 * spent / calls, result


def _next_tick() -> float:
    """The clock's reading as soon as it changes."""
    first = time.process_time()
    now = first
    while now == first:
        now = time.process_time()
    return now


def of_each_method(experiment: Experiment) -> pd.DataFrame:
    """A row for each project: its `activities`, then each method's milliseconds."""
    given = experiment.parameters
    exact = experiment.references
    calls = []
    for project in experiment.problems:
        runs = {n: experiment.plan(project, ga, 0, False) for n, ga in experiment.solvers.items()}
        calls.append((runs, given["curve"]))
    rows = run_all(_time_on_one_project, calls, **experiment.parallel)
    table = pd.DataFrame(rows, index=pd.Index(list(exact), name="project"))
    table.insert(0, "activities", [len(front.problem.activities) for front in exact.values()])

    # A whole sweep takes minutes, so it is estimated from the start of the shortest ones.
    seconds = 0.2 if given["quick"] else 1.0
    plans = pd.Series({name: len(front) for name, front in exact.items()})
    for _, own in plans.groupby(table["activities"]):
        shortest = own.sort_values(kind="stable").index[: given["sweep_instances"]]
        sweeps = [(exact[name], seconds) for name in shortest]
        per_plan = run_all(_sweep_time_per_plan, sweeps, **experiment.parallel)
        table.loc[own.index, "TPFA"] = own * np.mean(per_plan)
    return table


def _time_on_one_project(runs: dict[str, Run], curve: str) -> dict[str, float]:
    _load_compiled_code()
    times = {}
    fronts = {}
    for name, run in runs.items():
        times[name], fronts[name] = processor_time(partial(run.solver.run, run.problem, run.seed))
    found = fronts[NNRGA.method]
    polish = partial(slack_heuristics.improve, found.problem, found.genes, "CCDM", curve)
    times["CCDM"], _ = processor_time(polish)
    times["our exact solver"], _ = processor_time(partial(solve, found.problem, "exact"))
    return times


def _sweep_time_per_plan(exact: Front, seconds: float) -> float:
    _load_compiled_code()
    while True:
        try:
            spent, swept = processor_time(partial(solve, exact.problem, "milp", time_limit=seconds))
        except InfeasibleError:  # a busy machine may not reach the first plan in time
            seconds *= 2
        else:
            return spent / len(swept)


@cache
def _load_compiled_code() -> None:
    """Once in each process, so that loading is not timed."""
    project = generate(15, seed=1)
    VEGA(generations=2).run(project)
    found = NNRGA(generations=2).run(project)
    slack_heuristics.improve(project, found.genes, "CCDM")
    solve(project, "exact")
    solve(generate(3, seed=1), "milp")
