"""The questions that a model's exact solver answers. Each model registers its own answers."""

from functools import singledispatch
from importlib import import_module
from importlib.util import find_spec

from repro.core import Array, Deadline, Front, Problem
from repro.exact.enumeration import enumerate_front, plan_count

MOST_ENUMERATED = 4_000_000


@singledispatch
def exact_front(problem: Problem, deadline: Deadline) -> Front | None:
    """The proven front, or None for a problem without an exact method.

    Where proof is out of reach, or the deadline passes, the front holds the best plans that the
    model's structure gave, `exact` is false and `note` says why.
    """
    if plan_count(problem.encoding) > MOST_ENUMERATED:
        return None
    return enumerate_front(problem, deadline)


@singledispatch
def milp_front(problem: Problem, deadline: Deadline) -> Front | None:
    """As `exact_front`, by an epsilon-constraint sweep on CP-SAT and nothing else."""
    return None


@singledispatch
def best_plan(problem: Problem, objective: int, caps: Array, deadline: Deadline) -> Array | None:
    """For a model whose front is too large to list: genes of the best plan in one objective among
    those with values at most `caps`, or None when it is proven that there is none.

    Raises `NotImplementedError` for other models, and `TimeoutError` if it cannot decide in time.
    """
    raise NotImplementedError


def load_methods(problem: Problem) -> None:
    """Import `repro.exact.X`, which registers the answers for the models of `repro.models.X`."""
    for ancestor in type(problem).__mro__:
        package, _, model = ancestor.__module__.rpartition(".")
        if package == "repro.models" and find_spec(f"repro.exact.{model}"):
            import_module(f"repro.exact.{model}")
