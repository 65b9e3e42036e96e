"""The exact front of a portfolio, over every order of its projects."""

from dataclasses import replace

from repro.core.deadline import Deadline
from repro.core.front import Front
from repro.exact.methods import exact_front
from repro.models.portfolio import Portfolio


@exact_front.register
def portfolio_front(problem: Portfolio, deadline: Deadline) -> Front | None:
    front = exact_front.dispatch(object)(problem, deadline)
    if front and front.exact:
        return replace(front, note="among the plans that an order of priority can give")
    return front
