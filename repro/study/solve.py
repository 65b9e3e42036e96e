"""`repro.solve`."""

import math
from dataclasses import replace

import numpy as np

from repro.core import Deadline, Front, InfeasibleError, InputError, Problem, Seed, generator
from repro.core.checks import check_choice
from repro.exact.methods import exact_front, load_methods, milp_front
from repro.solvers.base import Solver
from repro.solvers.catalogue import SOLVERS, as_solver
from repro.solvers.nsga2 import NSGA2
from repro.study.pymoo_problem import as_problem

METHODS = ("auto", "exact", "milp", *SOLVERS)
_PROOF_SECONDS = 160  # what "affordable" means without a time limit
_PROOF_SHARE = 0.9  # of a time limit
_SEARCH_WORK = 3e8  # genes evaluated by the search that follows, without a time limit


def solve(
    problem: Problem | object,
    solver: object = "auto",
    *,
    seed: Seed = 1,
    time_limit: float | Deadline | None = None,
    history: bool = False,
) -> Front:
    """The problem's Pareto front.

    Parameters
    ----------
    problem
        One of ours, or one of pymoo's.
    solver
        Anything that `compare` takes, or a method's name. "auto" is exact where that is affordable,
        and otherwise searches on from the plans that the model's structure gave. "exact" and "milp"
        (the sweep on CP-SAT alone) try for a proof until `time_limit`, and never search.
    seed
        For a search.
    time_limit
        In seconds. The best front so far is returned then.
    history
        Whether a search keeps its best values by generation.

    Returns
    -------
    Front
        `Front.exact` says whether it is proven complete.

    Raises
    ------
    InputError
        If the method is unknown, or does not fit the problem.
    InfeasibleError
        If there is no feasible plan, or none was found.

    Examples
    --------
    >>> highway = repro.read(repro.DATA / "time_cost_carbon" / "highway_29.csv", "schedule")
    >>> front = repro.solve(highway)
    >>> len(front), front.exact
    (2220, True)
    """
    problem = as_problem(problem, [solver])
    generator(seed)
    deadline = Deadline.of(time_limit)
    solver = "auto" if solver is None else solver
    if isinstance(solver, str):
        solver = solver.lower()
        check_choice("method", solver, METHODS)
    if solver == "auto":
        front = _automatic(problem, seed, deadline)
    elif solver in ("exact", "milp"):
        load_methods(problem)
        found = (exact_front if solver == "exact" else milp_front)(problem, deadline)
        if found is None:
            raise InputError(f"the method {solver!r} does not fit {problem.name}; try 'auto'")
        front = found
    else:
        front = as_solver(solver).run(problem, seed, deadline=deadline, history=history)
    if not len(front):
        raise InfeasibleError(front.note)
    return front


def attempt_proof(problem: Problem, deadline: Deadline) -> Front | None:
    """`exact_front`, for as long as is affordable."""
    load_methods(problem)
    return exact_front(problem, deadline.share(_PROOF_SHARE, _PROOF_SECONDS))


def _automatic(problem: Problem, seed: Seed, deadline: Deadline) -> Front:
    start = attempt_proof(problem, deadline)
    if start is not None and (start.exact or deadline.expired()):
        return start
    search = _search(problem, start, deadline).run(problem, seed, deadline=deadline)
    if start is None or not len(start):
        return replace(search, note=search.note or "no exact method is affordable for this problem")
    both = start.with_plans(search.genes)  # more plans can only narrow its gap
    return replace(both, method=f"{start.method} + {search.method}", evaluations=search.evaluations)


def _search(problem: Problem, start: Front | None, deadline: Deadline) -> Solver:
    size = problem.encoding.size
    population = int(np.clip(2_000_000 // size, 50, 200 if start is None else 500))
    generations = int(np.clip(_SEARCH_WORK / population / size, 20, 500))
    if deadline.remaining() < math.inf:
        generations *= 100
    initial = start.genes if start else None
    return NSGA2(population=population, generations=generations, initial=initial)
