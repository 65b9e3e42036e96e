"""A portfolio's exact fronts: over every order of its projects, and by CP-SAT over all schedules."""

from dataclasses import replace

import numpy as np
import pandas as pd

from repro.core import Array, Deadline, Front, InputError, nondominated
from repro.core.deadline import Unproven
from repro.exact.cp_sat import best_genes
from repro.exact.methods import best_plan, exact_front
from repro.exact.portfolio_model import formulate
from repro.models.portfolio import Portfolio, PortfolioSchedules

_CO2, _COST = 0, 1


@exact_front.register
def portfolio_front(problem: Portfolio, deadline: Deadline) -> Front | None:
    """Where no order is feasible but other schedules are, it is their front."""
    by_enumeration = exact_front.dispatch(object)
    front = by_enumeration(problem, deadline)
    if front is None or not front.exact:
        return front
    if len(front):
        return replace(front, note="among the plans that an order of priority can give")
    schedules = problem.schedules()
    if schedules:
        others = schedules_front(schedules, deadline)
        if others.exact:
            return others if len(others) else front
    return replace(front, note=f"among orders of priority, {front.note}")


@exact_front.register
def schedules_front(problem: PortfolioSchedules, deadline: Deadline) -> Front:
    """From the most CO2 saved downward, each point cheaper than the last."""
    plans = []
    caps = np.full(2, np.inf)
    exact = True
    try:
        while (greenest := best_schedule(problem, _CO2, caps, deadline)) is not None:
            plans.append(greenest)
            cheapest = best_schedule(problem, _COST, problem.values_of(greenest), deadline)
            assert cheapest is not None
            plans.append(cheapest)
            caps[_COST] = problem.values_of(cheapest)[_COST] - 1
    except Unproven as stop:
        exact = False
        if stop.genes is not None:
            plans.append(stop.genes)
    if not exact:
        note = "not all schedules were tried in time"
    elif plans:
        note = "over all schedules"
    else:
        note = "no schedule is feasible"
    genes = np.reshape(plans, (-1, problem.encoding.size))
    return Front.of(problem, genes, "CP-SAT", exact=exact, note=note)


@best_plan.register
def best_schedule(
    problem: PortfolioSchedules, objective: int, caps: Array, deadline: Deadline
) -> Array | None:
    def to_genes(steps: Array) -> Array:
        return problem.from_spend(steps.reshape(len(problem.step), -1) * problem.step[:, None])

    model, objectives, work = formulate(problem)
    return best_genes(model, objectives, objective, caps, work, deadline, to_genes)


def free_front(problem: Portfolio, discounted_budget: bool = False) -> pd.DataFrame:
    """The exact front when each project may take any run of years, not only those of an order.

    Parameters
    ----------
    problem
        Under any reading but "published".
    discounted_budget
        Charge the yearly budget at a project's final, discounted price, as Eq. (1) of Wang et al.
        (2018) does. The decoder charges the list price.

    Returns
    -------
    DataFrame
        The `co2` and `cost` of each efficient point.

    Raises
    ------
    InputError
        Under the "published" reading.
    TimeoutError
        If the numbers have too many digits for a proof.
    """
    if problem.reading.drifts:
        raise InputError("floating-point drift is part of no model; choose another reading")
    model, objectives, _ = formulate(PortfolioSchedules(problem), discounted_budget)
    points = []
    caps = np.full(2, np.inf)
    while True:
        # The variables that are asked for are the objectives themselves.
        point = best_genes(model, objectives, _CO2, caps, objectives, Deadline())
        if point is None:
            break
        points.append(point)
        caps[_COST] = point[_COST] - 1
    values = np.array(points, float).reshape(-1, 2)
    return problem.to_objectives(values[nondominated(values)])
