"""The questions that a model's exact solver answers. Each model registers its own answers."""

from functools import singledispatch
from importlib import import_module
from importlib.util import find_spec

from repro.core.deadline import Deadline
from repro.core.front import Front
from repro.core.jit import Array
from repro.core.problem import Problem


@singledispatch
def exact_front(problem: Problem, deadline: Deadline) -> Front | None:
    """The proven front, or None for a problem without an exact method.

    Where proof is out of reach, or the deadline passes, the front holds the best plans that the
    model's structure gave, `exact` is false and `note` says why. A problem without a feasible plan
    raises `InfeasibleError`.
    """
    return None


@singledispatch
def dominating_plan(problem: Problem, values: Array, deadline: Deadline) -> Array | None:
    """For a model whose front is too large to list: genes of an efficient plan that dominates
    `values`, or None when it is proven that no plan does.

    Raises `NotImplementedError` for other models, and `TimeoutError` if it cannot decide in time.
    """
    raise NotImplementedError


def load_methods(problem: Problem) -> None:
    """Import `repro.exact.X`, which registers the answers for the models of `repro.models.X`."""
    for ancestor in type(problem).__mro__:
        package, _, model = ancestor.__module__.rpartition(".")
        if package == "repro.models" and find_spec(f"repro.exact.{model}"):
            import_module(f"repro.exact.{model}")
