"""Questions that a listed front cannot answer, put to the model's own exact method."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from repro.core import Array, Deadline, Front, Problem
from repro.core.deadline import Unproven
from repro.exact.methods import best_plan, exact_front, load_methods
from repro.models.portfolio import Portfolio, PortfolioSchedules

AMONG_ORDERS = "among orders of priority"
_FRONT_SHARE = 0.6  # of a time limit, where picks or an audit need the rest


class Best(NamedTuple):
    """`proven` is of the first objective, or, without genes, that there is no such plan."""

    genes: Array | None
    proven: bool
    efficient: bool = False


def can_settle(problem: Problem) -> bool:
    """Whether the model has an exact method for one best plan within limits."""
    if isinstance(problem, Portfolio):
        return problem.schedules() is not None
    load_methods(problem)
    return best_plan.dispatch(type(problem)) is not best_plan.dispatch(object)


def time_for_front(problem: Problem, deadline: Deadline) -> Deadline:
    """The part of a time limit that finding the front may take."""
    return deadline.share(_FRONT_SHARE) if can_settle(problem) else deadline


def scope(problem: Problem, proven: bool) -> str:
    """The words that a statement about all plans needs, if it holds for fewer."""
    if isinstance(problem, Portfolio):
        return f" {AMONG_ORDERS}"
    if isinstance(problem, PortfolioSchedules) and not proven:
        return f" {AMONG_ORDERS} and the other schedules tried"
    return ""


def over_all_schedules(front: Front, deadline: Deadline) -> Front:
    """A portfolio's front of orders with the schedules that beat it; any other front as it is."""
    schedules = front.problem.schedules() if isinstance(front.problem, Portfolio) else None
    if schedules is None:
        return front
    load_methods(schedules)
    swept = exact_front(schedules, deadline)
    assert swept is not None
    note = swept.note
    if front.exact and not swept.exact:
        note = f"it is complete {AMONG_ORDERS}, but {note}"
    # The orders come first, so that a point keeps the order that gives it.
    genes = np.concatenate([schedules.from_orders(front.genes), swept.genes])
    found = Front.of(schedules, genes, f"{front.method} + {swept.method}", note=note)
    return replace(found, exact=swept.exact, evaluations=front.evaluations)


def best_within(
    problem: Problem, first: int, caps: Array, deadline: Deadline, tie_seconds: float | None = None
) -> Best:
    """The best plan in one objective with values at most `caps`; ties go by the others in turn."""
    if isinstance(problem, Portfolio) or not can_settle(problem):
        return Best(None, proven=False)
    genes = None
    caps = caps.copy()
    others = [objective for objective in range(len(caps)) if objective != first]
    for objective in [first, *others]:
        try:
            genes = best_plan(problem, objective, caps, deadline)
        except TimeoutError as stop:
            if isinstance(stop, Unproven) and stop.genes is not None:
                genes = stop.genes
            return Best(genes, proven=objective != first)
        if genes is None:
            return Best(None, proven=True)
        if objective == first:
            deadline = Deadline(tie_seconds, within=deadline)
        caps = problem.values_of(genes)
    return Best(genes, proven=True, efficient=True)
