"""The experiment of Kılıç (2003): three GAs on generated projects under risk.

The settings are in data/risk_scheduling/paper.toml, and arrive here as `given`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd

from repro.core import Array, Front, InputError, Problem
from repro.core.checks import check_choice
from repro.experiments import risk_timings
from repro.experiments.experiment import Experiment
from repro.models.risk import Modes, RiskSchedule
from repro.models.risk_generator import generate
from repro.solvers.base import Solver
from repro.solvers.nnr_ga import NNRGA
from repro.solvers.vega import VEGA
from repro.study.compare import Run
from repro.study.indicators import extreme_hyperarea_ratio
from repro.study.parallel import run_all
from repro.study.scores import Score
from repro.study.solve import solve
from repro.study.studies import Studies


def risk(given: dict[str, Any]) -> "OnProjects":
    _check_that_lists_fit(given)
    check_choice("curve", given["curve"], ("falling", "tangents", "hull"))
    projects = _projects(given, given["instances"], "main")
    budget_of_size = dict(zip(given["sizes"], given["evaluations"], strict=True))
    return OnProjects(
        name="risk",
        about="Tables 5-3, 5-4 and B-2 of Kılıç (2003), on generated projects.",
        problems=projects,
        solvers=three_gas(given),
        scores={"EHR": Score(ehr, worst=0)},
        budgets={name: budget_of_size[_size(project)] for name, project in projects.items()},
        runs=given["runs"],
        seed=given["seed"],
        parameters=given,
    )


def three_gas(given: dict[str, Any]) -> dict[str, Solver]:
    """With the settings of Table 5-1, and the generations for the first size of project."""
    gas = [
        VEGA(strategy=1, fitness=given["vega_fitness"]),
        VEGA(strategy=2, fitness=given["vega_fitness"]),
        NNRGA(distance=given["distance"], elite_share=given["elite_share"]),
    ]
    solvers = {}
    for place, ga in enumerate(gas):
        settings = {name: given[name][place] for name in ("crossover", "mutation", "population")}
        solvers[ga.name] = _for_budget(replace(ga, **settings), given["evaluations"][0])
    return solvers


def ehr(front: Front) -> float:
    """The extreme hyperarea ratio, up to the largest duration and cost of any plan."""
    return extreme_hyperarea_ratio(front.values, _worst(front.problem))


@lru_cache(maxsize=256)  # it takes longer than the area, and every run of a project needs it
def _worst(problem: Problem) -> Array:
    return _project(problem).worst()


class OnProjects(Experiment):
    """Each GA breeds its project's budget of plans, and a VEGA is told that project's ideals."""

    def plan(self, problem: str, solver: Solver, number: int, is_added: bool) -> Run:
        project = self.problems[problem]
        if isinstance(solver, VEGA) and solver.ideal is None:
            ideal = self.references[problem].objectives.to_numpy().min(axis=0)
            solver = replace(solver, ideal=tuple(ideal))
        seed: tuple[int | str, ...] = (self.seed, problem, solver.name)
        if number:  # the thesis's one run needs no number
            seed += ("run", number)
        if is_added:
            return Run(project, solver, seed, self.budgets[problem])
        return Run(project, _for_budget(solver, self.budgets[problem]), seed)

    def find_references(self, problems: Sequence[Problem]) -> list[Front]:
        fronts = run_all(solve, [(project, "exact") for project in problems], **self.parallel)
        # A worker sends back a copy of the project.
        return [replace(front, problem=own) for front, own in zip(fronts, problems, strict=True)]

    def ehr_table(self, studies: Studies) -> pd.DataFrame:
        """From `run`'s result, a table like B-2: each solver's mean EHR, and the exact front's."""
        rows = {}
        for name, study in studies.items():
            row = {"activities": float(_size(study.problem))}
            for solver, runs in study.fronts.items():
                row[solver] = float(np.mean([ehr(run) for run in runs]))
            rows[name] = row | {"front": ehr(self.references[name])}
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("project")
        return table.astype({"activities": int})

    def under(self, reading: Mapping[str, Any]) -> "OnProjects":
        """With a reading's open choices. Runs that it does not change are not made again."""
        choices = ("network", "vega_fitness", "distance", "elite_share")
        given = self.parameters | {name: reading[name] for name in choices if name in reading}
        if given["network"] != self.parameters["network"]:
            return risk(given)
        return replace(self, solvers=three_gas(given), parameters=given)

    def stopped_early(self, share: float) -> Self:
        """With that share of each project's budget."""
        budgets = {name: round(share * budget) for name, budget in self.budgets.items()}
        return replace(self, budgets=budgets)

    def on_timed_projects(self) -> Self:
        """On the first `timed_instances` projects of each size, and at least two in all."""
        least = 2 if len(self.parameters["sizes"]) == 1 else 1
        count = max(self.parameters["timed_instances"], least)
        names = []
        for size in self.parameters["sizes"]:
            names += [name for name, own in self.problems.items() if _size(own) == size][:count]
        problems = {name: self.problems[name] for name in names}
        return replace(self, problems=problems, budgets={n: self.budgets[n] for n in names})

    def over_modes(self) -> Self:
        """With a gene for each activity's efficient mode, as Section 6.2.1 suggests."""
        problems: dict[str, Problem] = {}
        for name, exact in self.references.items():
            problems[name] = _project(self.problems[name]).modes
            self._references[problems[name]] = exact
        return replace(self, problems=problems)

    def on_tuning_projects(self) -> Self:
        """On the further projects of the parameter study, with its budget."""
        projects = _projects(self.parameters, self.parameters["tuning_instances"], "tuning")
        budgets = dict.fromkeys(projects, self.parameters["tuning_evaluations"])
        return replace(self, problems=projects, budgets=budgets)

    def try_settings(self, settings: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """For each GA, its EHR on each project (a row) at each setting (a column), in one run.

        `settings` has a row for each, with its `population`, `crossover` and `mutation`.
        """
        rows = settings[["population", "crossover", "mutation"]].to_dict("index")
        tables = {}
        for name, ga in self.solvers.items():
            calls = [(self.plan(p, ga, 0, False), self.budgets[p], rows) for p in self.problems]
            found = run_all(_ehr_at_each_setting, calls, **self.parallel)
            tables[name] = pd.DataFrame(found, index=list(self.problems), columns=settings.index)
        return tables

    def timings(self) -> pd.DataFrame:
        """Table 5-7: each method's processor milliseconds, with a row for each project."""
        return risk_timings.of_each_method(self)


def _ehr_at_each_setting(run: Run, budget: int, settings: dict[int, Any]) -> list[float]:
    """One task for a worker, which so gets each project once and sends back only numbers."""
    assert isinstance(run.seed, tuple)
    scores = []
    for number, setting in settings.items():
        ga = _for_budget(replace(run.solver, **setting), budget)
        front = ga.run(run.problem, (*run.seed, number))
        scores.append(ehr(front))
    return scores


def _for_budget(ga: Solver, budget: int) -> Solver:
    """As in Table 5-2, population times generations is the budget, whatever elitism spares."""
    return replace(ga, generations=max(1, budget // ga.population))


def _projects(given: dict[str, Any], count: int, purpose: str) -> dict[str, Problem]:
    """`count` projects of each size. "25-3" is the third one with 25 activities."""
    projects: dict[str, Problem] = {}
    for size in given["sizes"]:
        for number in range(count):
            name = f"{size}-{number + 1}"
            seed = (given["seed"], purpose, size, number)
            projects[name] = generate(size, seed, given["network"], name)
    return projects


def _project(problem: Problem) -> RiskSchedule:
    if isinstance(problem, Modes):
        return problem.risk
    if not isinstance(problem, RiskSchedule):
        raise InputError(f"EHR needs a project under risk, and {problem.name} is none")
    return problem


def _size(problem: Problem) -> int:
    return len(_project(problem).activities)


def _check_that_lists_fit(given: dict[str, Any]) -> None:
    sizes = given["sizes"]
    for name in ("crossover", "mutation", "population"):
        if len(given[name]) != 3:
            raise InputError(f"{name} needs three values, one for each GA, not {given[name]}")
    if len(set(sizes)) != len(sizes) or min(sizes, default=0) < 3:
        raise InputError(f"sizes must be different numbers, each at least 3, not {sizes}")
    if len(sizes) * min(given["instances"], given["tuning_instances"]) < 2:
        raise InputError("with one size, instances and tuning_instances must be at least 2")
    if len(given["evaluations"]) != len(sizes):
        raise InputError(f"evaluations needs a value for each of the sizes {sizes}")
    least = 1 if given["quick"] else max(given["population"])
    if min(given["evaluations"]) < least:
        raise InputError(f"evaluations must be at least {least}, not {given['evaluations']}")
