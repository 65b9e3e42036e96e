"""A schedule's trade-off of time against cost, as the table that planners know."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from repro.core import Array, Deadline, Front, nondominated
from repro.models.schedule import Schedule
from repro.study.solve import solve

_SECONDS = 10  # without a time limit, for the steps that an indirect cost keeps off the front
_MOST_CHANGES = 20


def crashing_table(front: Front, time_limit: float | Deadline | None = None) -> pd.DataFrame:
    """A row for each step shorter, from the longest plan: what changes, and what each day costs.

    Parameters
    ----------
    front : Front
    time_limit : float or Deadline, optional
        Seconds for the steps that an indirect cost keeps off the front, which are solved for here;
        10 by default. Without a proof in that time they are left out.

    Returns
    -------
    DataFrame
        Empty unless the front is of a schedule that trades time against cost.
    """
    problem = front.problem
    if not isinstance(problem, Schedule) or "cost" not in problem.amounts:
        return pd.DataFrame()
    rows = nondominated(front.values[:, [0, problem.objective_names.index("cost")]])[::-1]
    genes = front.genes[rows]
    numbers = (rows + 1).astype(object)
    direct = problem
    if problem.indirect_cost:
        direct = _direct_cost_only(problem)
        turn = Deadline.of(time_limit).share(1, _SECONDS)
        if not turn.expired() and (found := solve(direct, "exact", time_limit=turn)).exact:
            genes = np.concatenate([genes, found.genes])  # of two equal plans, the first stays
            kept = nondominated(direct.evaluate(genes)[0])[::-1]
            genes = genes[kept]
            numbers = np.append(numbers, [""] * len(found))[kept]
    if len(genes) < 2:
        return pd.DataFrame()

    own = direct.to_objectives(direct.evaluate(genes)[0])
    saved = -own["duration"].diff()
    added = own["cost"].diff()
    table = pd.DataFrame(
        {
            "plan": numbers,
            "duration": own["duration"],
            "days saved": saved,
            "changes": ["", *(_changes(problem, *pair) for pair in pairwise(genes))],
            "added cost": added,
            "cost per day": added / saved,
            "direct cost" if problem.indirect_cost else "cost": own["cost"],
        }
    )
    if problem.indirect_cost:
        table["indirect cost"] = problem.indirect_cost * own["duration"]
        table["total cost"] = problem.to_objectives(problem.evaluate(genes)[0])["cost"]
    return table


def _direct_cost_only(problem: Schedule) -> Schedule:
    cost = problem.amounts.index("cost")
    activities = [
        replace(a, options=tuple(replace(o, amounts=(o.amounts[cost],)) for o in a.options))
        for a in problem.activities
    ]
    return Schedule(activities)


def _changes(problem: Schedule, before: Array, after: Array) -> str:
    changed = np.flatnonzero(before != after)
    texts = []
    for n in changed[:_MOST_CHANGES]:
        activity = problem.activities[n]
        old, new = activity.options[before[n]], activity.options[after[n]]
        days = f"{old.duration:.6g} → {new.duration:.6g} days"
        if new.name not in (f"{new.duration:g} days", "1 day"):
            days += f" (option {new.name})" if new.name.isdigit() else f" ({new.name})"
        texts.append(f"{activity.id}: {days}")
    if len(changed) > len(texts):
        texts.append(f"and {len(changed) - len(texts):,} more")
    return "; ".join(texts)
