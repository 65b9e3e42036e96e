"""The experiment of Wang et al. (2018): weight sets and NSGA-II, ordering a port's projects.

The settings are in data/port_planning/paper.toml, and arrive here as `given`.
"""

import copy
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from repro.core import Array, Deadline, Front, InfeasibleError, InputError, Problem, kernel
from repro.exact.enumeration import all_plans, enumerate_front, plan_count
from repro.exact.methods import MOST_ENUMERATED
from repro.experiments.experiment import Experiment
from repro.models.portfolio import Portfolio
from repro.papers.facts import read_facts
from repro.resources import DATA
from repro.solvers.base import Population, Search, Solver
from repro.solvers.nsga2 import NSGA2
from repro.solvers.weight_sets import WeightSets
from repro.study import indicators
from repro.study.compare import Run
from repro.study.scores import Score
from repro.tools.readers.read import read

FOLDER = DATA / "port_planning"
_TERMS = ("years", "annual_budget", "total_budget", "co2_target", "reading")
_MOST_PROJECTS_LOOKED_UP = 8


def port(given: dict[str, Any]) -> Experiment:
    problem = _readers_portfolio(given) if given["project_file"] else _papers_portfolio(given)
    # The paper gives no settings for NSGA-II, so it gets those of the weight sets.
    settings = {
        name: given[name] for name in ("population", "generations", "crossover", "mutation")
    }
    weight_sets = WeightSets(
        weights=_weights(given["cost_weights"]),
        normalisation=given["normalisation"],
        elitism=given["elitism"],
        **settings,
    )
    rival = NSGA2(**settings) if given["repeats"] else NSGA2WithoutRepeats(**settings)
    exact = _front_of_orders(problem)
    return OnPort(
        name="port",
        about="Tables 2 and A1 of Wang et al. (2018). The weight sets search once for each set.",
        problems={problem.name: problem},
        solvers={"Weight sets": weight_sets, "NSGA-II": rival},
        scores={
            "Pareto optimal": Score(partial(_share_on_front, exact), worst=0),
            "front found": Score(partial(_share_of_front, exact), worst=0),
            "HV": Score(partial(_share_of_hypervolume, exact), worst=0),
        },
        budgets={problem.name: rival.population * rival.generations},
        runs=given["runs"],
        seed=given["seed"],
        parameters=given,
        _references={problem: exact},
    )


def _papers_portfolio(given: dict[str, Any]) -> Portfolio:
    terms = {name: given[name] for name in _TERMS}
    listed: Any = read(FOLDER / "projects.csv", model="portfolio", **terms)
    projects = [replace(project, longest=given["longest"]) for project in listed.projects]
    cost_unit = "the paper's index" if given["reading"] == "published" else "thousand yuan"
    return Portfolio(projects, **terms, units={"co2": "t", "cost": cost_unit}, name="port")


def _readers_portfolio(given: dict[str, Any]) -> Problem:
    """With its own names, units and terms. A parameter counts if it is not the paper's value."""
    papers = read_facts(FOLDER).inputs
    if given["longest"] != papers["longest"]:
        raise InputError("with a project_file, give `longest` in that file's column of this name")
    changed = {name: given[name] for name in _TERMS if given[name] != papers[name]}
    return read(Path(given["project_file"]), model="portfolio", **changed)


def _front_of_orders(problem: Problem) -> Front:
    if problem.encoding.size < 2 or plan_count(problem.encoding) > MOST_ENUMERATED:
        raise InputError(
            f"project_file must list 2 to 10 projects, not {problem.encoding.size}: the searches "
            "are held against the exact front, which takes trying every order. `repro solve` "
            "takes a portfolio of any size"
        )
    exact = enumerate_front(problem, Deadline())
    if not len(exact):
        raise InfeasibleError(f"among the orders of priority, {exact.note}")
    return replace(exact, note="among the plans that an order of priority can give")


def _weights(cost_weights: list[float]) -> tuple[tuple[float, float], ...]:
    """A pair of weights, on CO2 and on cost, for each search."""
    if len(cost_weights) == 3:
        first, last, step = cost_weights
        if 0 <= first <= last <= 1 and step > 0:
            on_cost = np.arange(first, last + 1e-9, step).round(9)
            return tuple((1 - weight, weight) for weight in on_cost.tolist())
    raise InputError(f"cost_weights must be [first, last, step] in 0 to 1, not {cost_weights}")


def _share_on_front(exact: Front, run: Front) -> float:
    """The share of a run's plans that are Pareto optimal."""
    return 1 - indicators.coverage(exact.values, run.values, strictly=True)


def _share_of_front(exact: Front, run: Front) -> float:
    """The share of the exact front's points that a run found."""
    return indicators.coverage(run.values, exact.values)


def _share_of_hypervolume(exact: Front, run: Front) -> float:
    return indicators.Scorer(exact.values)(run.values, ["hv_share"])["hv_share"]


@dataclass(frozen=True, kw_only=True)
class NSGA2WithoutRepeats(NSGA2):
    """NSGA-II in which an order counts as infeasible from its second appearance on."""

    def steps(self, search: Search) -> Iterator[Population]:
        seen: set[tuple[int, ...]] = set()

        def evaluate(genes: Array) -> Population:
            plans = search.evaluate(genes)
            for row, order in enumerate(map(tuple, genes.tolist())):
                if order in seen:
                    plans.violation[row] = np.inf
                else:
                    seen.add(order)
            return plans

        marking = copy.copy(search)
        vars(marking)["evaluate"] = evaluate
        return super().steps(marking)


class OnPort(Experiment):
    def plan(self, problem: str, solver: Solver, number: int, is_added: bool) -> Run:
        # False is part of the seed from which the released results were drawn.
        seed = (self.seed, solver.name, False, number)
        if is_added:
            return Run(self.problems[problem], solver, seed, self.budgets[problem])
        return Run(_with_look_up(self.problems[problem]), solver, seed)


@lru_cache(maxsize=8)
def _with_look_up(problem: Problem) -> Problem:
    """A copy that decodes each order once: the weight sets evaluate more orders than exist."""
    if problem.encoding.size > _MOST_PROJECTS_LOOKED_UP:
        return problem
    values, violation = problem.evaluate(np.vstack(list(all_plans(problem.encoding))))
    quicker = copy.copy(problem)
    vars(quicker)["evaluate"] = partial(_look_up, values, violation)
    return quicker


def _look_up(values: Array, violation: Array, orders: Array) -> tuple[Array, Array]:
    rows = _lexicographic_ranks(orders)
    return values.take(rows, 0), violation.take(rows)


@kernel
def _lexicographic_ranks(orders: Array) -> Array:
    """Where each row of `orders` stands among all orders, from its Lehmer code."""
    count, size = orders.shape
    ranks = np.empty(count, np.int64)
    for row in range(count):
        rank = 0
        for place in range(size):
            rank *= size - place
            for later in range(place + 1, size):
                rank += orders[row, later] < orders[row, place]
        ranks[row] = rank
    return ranks
