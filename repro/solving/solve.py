"""`repro.solve`."""

from repro.core.deadline import Deadline
from repro.core.front import Front
from repro.core.problem import Problem
from repro.core.seeds import Seed
from repro.exact.methods import exact_front, load_methods
from repro.solvers.base import Solver


def solve(
    problem: Problem,
    solver: Solver | None = None,
    *,
    seed: Seed = 1,
    time_limit: float | Deadline | None = None,
    history: bool = False,
) -> Front:
    """The problem's front: by `solver`, or else exactly wherever that is affordable."""
    deadline = time_limit if isinstance(time_limit, Deadline) else Deadline(time_limit)
    if solver is not None:
        return solver.run(problem, seed, deadline=deadline, history=history)
    load_methods(problem)
    front = exact_front(problem, deadline)
    if front is not None:
        return front
    from repro.solvers.nsga2 import NSGA2

    return NSGA2().run(problem, seed, deadline=deadline, history=history)
