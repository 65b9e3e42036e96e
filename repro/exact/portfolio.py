"""The exact front of a portfolio, over every order of its projects."""

from dataclasses import replace

from repro.core.deadline import Deadline
from repro.core.front import Front
from repro.exact.methods import exact_front
from repro.exact.portfolio_schedules import schedules_front
from repro.models.portfolio import Portfolio


@exact_front.register
def portfolio_front(problem: Portfolio, deadline: Deadline) -> Front | None:
    """Where no order is feasible but other schedules are, it is their front."""
    front = exact_front.dispatch(object)(problem, deadline)
    if front is None or not front.exact:
        return front
    if len(front):
        return replace(front, note="among the plans that an order of priority can give")
    if (schedules := problem.schedules()) and (
        others := schedules_front(schedules, deadline)
    ).exact:
        return others if len(others) else front
    return replace(front, note=f"among orders of priority, {front.note}")
