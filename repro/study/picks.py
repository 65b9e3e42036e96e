"""The plans that a person asks for: the best in each objective, the knee, the best within limits."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from repro.core.checks import check_choice, check_number
from repro.core.deadline import Deadline
from repro.core.errors import InputError
from repro.core.front import Front
from repro.core.jit import Array
from repro.core.problem import Objective, Problem
from repro.exact.methods import best_plan, load_methods

_SECONDS = 10  # for the solves that settle the picks of a front too large to list


@dataclass(frozen=True, eq=False, repr=False)
class Picks:
    """`rows` maps each pick's name to its row of `front`; `unmet` words the limits none can meet."""

    front: Front
    rows: dict[str, int]
    unmet: list[str]
    main: str
    """The pick to show first: one within the limits, the least total cost, or the knee."""

    @property
    def table(self) -> pd.DataFrame:
        """The objectives of each pick, and its plan's number (from 1) on the front."""
        rows = list(self.rows.values())
        table = self.front.objectives.iloc[rows].set_axis(pd.Index(self.rows, name="pick"))
        table.insert(0, "plan", np.array(rows) + 1, allow_duplicates=True)
        return table

    def __repr__(self) -> str:
        table = self.table.rename_axis(None).to_string(
            float_format=lambda value: f"{round(value, 2):,.15g}"
        )
        return "\n".join([table, *self.unmet])


def caps_of(problem: Problem, at_most: Mapping[str, float], at_least: Mapping[str, float]) -> Array:
    """Limits as internal values, infinite where there is none."""
    limits = np.array([-np.inf if goal.maximise else np.inf for goal in problem.objectives])
    for given, maximise in ((at_most, False), (at_least, True)):
        for name, value in given.items():
            check_choice("a limit's objective", name, problem.objective_names)
            check_number(f"the limit on {name}", value, -np.inf)
            column = problem.objective_names.index(name)
            if problem.objectives[column].maximise != maximise:
                wanted = (
                    "minimised, so give it a most" if maximise else "maximised, so give it a least"
                )
                raise InputError(f"{name} is {wanted} value (--{'max' if maximise else 'min'})")
            limits[column] = value
    return problem.to_values(limits)


def pick(
    front: Front,
    *,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
    settle: bool = True,
) -> Picks:
    """With `settle`, a model that can compute a pick exactly adds its plan to `Picks.front`."""
    goals, caps = front.problem.objectives, caps_of(front.problem, at_most or {}, at_least or {})
    limited = np.flatnonzero(np.isfinite(caps)).tolist()
    asked = np.flatnonzero(np.isinf(caps)).tolist() or limited
    if settle and not front.exact:
        front = _settled(front, caps, Deadline(_SECONDS))
    everything = np.arange(len(front))
    rows = {
        _title(front.problem, goal): _best(front, everything, n) for n, goal in enumerate(goals)
    }
    if len(goals) > 1:
        rows["knee"] = front.knee()

    unlimited, within, unmet = len(rows), everything, []
    met: list[str] = []
    for n in limited:
        bound = "least" if goals[n].maximise else "most"
        wish = f"{goals[n].name} at {bound} {_value(front, n, caps[n])}"
        nearest = _best(front, within, n)
        if front.values[nearest, n] > caps[n]:
            none = "No plan" if front.exact else "No plan found"
            context = f" with {' and '.join(met)}" if met else ""
            reached = f"{_value(front, n, front.values[nearest, n])} (plan {nearest + 1})"
            unmet.append(f"{none}{context} has {wish}; the nearest is {reached}.")
        else:
            within = within[front.values[within, n] <= caps[n]]
            met.append(wish)
    if met and not unmet:
        rows |= {
            f"{_title(front.problem, goals[n])} with {' and '.join(met)}": _best(front, within, n)
            for n in asked
        }
    preferred = [*list(rows)[unlimited:], "least total cost", "knee", *rows]
    return Picks(front, rows, unmet, next(name for name in preferred if name in rows))


def _settled(front: Front, caps: Array, deadline: Deadline) -> Front:
    load_methods(front.problem)
    plans, none = list(front.genes), np.full(len(caps), np.inf)
    with suppress(NotImplementedError, TimeoutError):
        for limits in (caps, none) if np.isfinite(caps).any() else (none,):
            for objective in range(len(caps)):
                others = np.where(np.arange(len(caps)) == objective, np.inf, limits)
                if (found := best_plan(front.problem, objective, others, deadline)) is not None:
                    plans.append(found)
    if len(plans) == len(front):
        return front
    return Front.of(
        front.problem, np.array(plans), front.method, note=front.note, evaluations=front.evaluations
    )


def _best(front: Front, rows: Array, objective: int) -> int:
    """Ties go by the other objectives, in their order, as the rows already do."""
    return int(rows[front.values[rows, objective].argmin()])


def _title(problem: Problem, goal: Objective) -> str:
    if goal.name == "cost" and vars(problem).get("indirect_cost"):
        return "least total cost"
    name = "CO2" if goal.name == "co2" else goal.name
    if goal.maximise:
        return f"most {name}{' saved' * (name == 'CO2')}"
    return {"duration": "fastest", "cost": "cheapest"}.get(name, f"lowest {name}")


def _value(front: Front, objective: int, value: float) -> str:
    goal = front.problem.objectives[objective]
    return f"{(-value if goal.maximise else value) / goal.scale:,.12g}"
