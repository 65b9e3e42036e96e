"""The plans that a person asks for: the best in each objective, the knee, the best within limits."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import pandas as pd

from repro.core import Array, Deadline, Front, InputError, Objective, Problem
from repro.core.checks import check_choice, check_number
from repro.core.display import summary_html
from repro.study.settling import best_within, can_settle, over_all_schedules, scope

_SECONDS = 10  # without a time limit: for all schedules of a portfolio, and again for the picks
_TIE_SECONDS = 1  # among equally good plans, the best in the other objectives can be hard to prove

# What the two kinds of limit are called on the command line, and in Python.
OPTIONS, ARGUMENTS = ("--max", "--min"), ("at_most", "at_least")

Question = tuple[int, tuple[float, ...]]
"""An objective, and the caps within which its best plan is wanted."""


@dataclass(frozen=True, eq=False, repr=False)
class Picks:
    """The plans that `pick` chose; `table` shows them.

    Attributes
    ----------
    front
        The front that they are on. For a portfolio, it is that of all schedules.
    rows
        Each pick's row of `front`, by its name.
    unmet
        A sentence for each limit that no plan meets.
    main
        The pick to show first: one within the limits, the least total cost, or the knee.
    proven
        The picks that no plan of `front.problem` betters in what their names ask for.
    """

    front: Front
    rows: dict[str, int]
    unmet: list[str]
    main: str
    proven: tuple[str, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        """The objectives of each pick, and its plan's number (from 1) on the front."""
        rows = list(self.rows.values())
        table = self.front.objectives.iloc[rows].set_axis(pd.Index(self.rows, name="pick"))
        table.insert(0, "plan", np.array(rows) + 1, allow_duplicates=True)
        return table

    @property
    def remarks(self) -> list[str]:
        """What the picks rest on, unless a proven front of all plans, and the unmet limits."""
        lines = []
        problem = self.front.problem
        if self.proven and not self.front.exact:
            lines.append(f"Proven best: {'; '.join(self.proven)}.")
        if among := scope(problem, self.front.exact):
            which = "The other picks" if lines else "These picks"
            lines.append(f"{which} are the best{'' if self.front.exact else ' found'}{among}.")
        return lines + self.unmet

    def __repr__(self) -> str:
        table = self.table.rename_axis(None).to_string(
            float_format=lambda value: f"{round(value, 2):,.15g}"
        )
        return "\n".join([table, *self.remarks, *self.front.problem.warnings])

    def _repr_html_(self) -> str:
        problem = self.front.problem
        table = self.table.rename_axis(None).round(2)
        heading = f"Picks among {len(self.front):,} plans of {problem.name}"
        return summary_html(heading, table, [*self.remarks, *problem.warnings])


def caps_of(
    problem: Problem,
    at_most: Mapping[str, float],
    at_least: Mapping[str, float],
    called: tuple[str, str] = OPTIONS,
) -> Array:
    """Limits as internal values, infinite where there is none. An error uses the names `called`."""
    limits = np.array([-np.inf if goal.maximise else np.inf for goal in problem.objectives])
    for given, maximise in ((at_most, False), (at_least, True)):
        for spelling, value in given.items():
            name = objective_named(problem, spelling, "a limit's objective")
            check_number(f"the limit on {name}", value, -np.inf)
            column = problem.objective_names.index(name)
            if problem.objectives[column].maximise != maximise:
                if maximise:
                    raise InputError(f"{name} is minimised, so give it a most value ({called[0]})")
                raise InputError(f"{name} is maximised, so give it a least value ({called[1]})")
            limits[column] = value
    return problem.to_values(limits)


def objective_named(problem: Problem, spelling: str, what: str) -> str:
    """An objective's name, from that name in any case."""
    names = problem.objective_names
    if spelling not in names:
        spelling = {name.lower(): name for name in names}.get(str(spelling).lower(), spelling)
    check_choice(what, spelling, names)
    return spelling


def pick(
    front: Front,
    *,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
    settle: bool = True,
    time_limit: float | Deadline | None = None,
) -> Picks:
    """The plans worth a first look: the best in each objective, the knee, and the best within limits.

    Parameters
    ----------
    front
        To pick from.
    at_most, at_least
        Limits, by the objectives' names.
    settle
        Let a model that can compute a pick exactly add its plan to `Picks.front`. For a portfolio,
        that becomes the front of all schedules.
    time_limit
        Seconds for settling.

    Returns
    -------
    Picks
        A limit that no plan meets is no error; `Picks.unmet` says so.

    Raises
    ------
    InputError
        If a limit names no objective, or is no number.

    Examples
    --------
    >>> options = (repro.Option("slow", 5, (100,)), repro.Option("fast", 3, (200,)))
    >>> front = repro.solve(repro.Schedule([repro.Activity("dig", options)]))
    >>> picks = repro.pick(front, at_most={"duration": 4})
    >>> picks.main, front.plans["dig"][picks.rows[picks.main]]
    ('cheapest with duration at most 4', 'fast')
    """
    goals = front.problem.objectives
    caps = caps_of(front.problem, at_most or {}, at_least or {}, ARGUMENTS)
    deadline = Deadline.of(time_limit)
    settled: set[Question] = set()
    if settle and can_settle(front.problem):
        front = over_all_schedules(front, deadline.share(0.5, _SECONDS))
        if not front.exact:
            front, settled = _settle(front, caps, deadline.share(1, _SECONDS))

    def is_proven(objective: int, limits: Array) -> bool:
        return front.exact or (objective, tuple(limits)) in settled

    no_limits = np.full(len(caps), np.inf)
    questions = {_title(front.problem, goal): (n, no_limits) for n, goal in enumerate(goals)}
    met, unmet = _try_limits(front, caps, is_proven)
    within = {}
    if met and not unmet:
        for n in _free(caps):
            within[f"{_title(front.problem, goals[n])} with {' and '.join(met)}"] = n, caps

    rows = {name: _best(front, *question) for name, question in questions.items()}
    if len(goals) > 1:
        rows["knee"] = front.knee()
    rows |= {name: _best(front, *question) for name, question in within.items()}
    main = next(name for name in [*within, "least total cost", "knee", *rows] if name in rows)
    proven = [name for name, question in (questions | within).items() if is_proven(*question)]
    return Picks(front, rows, unmet, main, tuple(proven))


def _try_limits(
    front: Front, caps: Array, is_proven: Callable[[int, Array], bool]
) -> tuple[list[str], list[str]]:
    """The limits that some plan meets along with those before them, and a sentence for the others."""
    limits = np.full(len(caps), np.inf)
    met: list[str] = []
    unmet = []
    for n in np.flatnonzero(np.isfinite(caps)).tolist():
        goal = front.problem.objectives[n]
        wish = f"{goal.name} at {'least' if goal.maximise else 'most'} {_value(front, n, caps[n])}"
        nearest = _best(front, n, limits)
        if front.values[nearest, n] <= caps[n]:
            limits = _with_cap(limits, n, caps)
            met.append(wish)
            continue
        none = "No plan" if is_proven(n, limits) else "No plan found"
        among = scope(front.problem, is_proven(n, limits))
        context = f" with {' and '.join(met)}" if met else ""
        reached = f"{_value(front, n, front.values[nearest, n])} (plan {nearest + 1})"
        unmet.append(f"{none}{among}{context} has {wish}; the nearest is {reached}.")
    return met, unmet


def _settle(front: Front, caps: Array, deadline: Deadline) -> tuple[Front, set[Question]]:
    """The front with the model's own answer to each of `pick`'s questions, and the proven ones."""
    problem = front.problem
    plans = list(front.genes)
    settled = set()

    def ask(objective: int, limits: Array, share: float) -> None:
        best = best_within(problem, objective, limits, deadline.share(share), _TIE_SECONDS)
        if best.genes is not None:
            plans.append(best.genes)
        if best.proven:
            settled.add((objective, tuple(limits)))

    def is_met(limits: Array) -> bool:
        return bool((problem.evaluate(np.array(plans))[0] <= limits).all(axis=1).any())

    limits = none = np.full(len(caps), np.inf)
    for n in np.flatnonzero(np.isfinite(caps)).tolist():
        if not is_met(_with_cap(limits, n, caps)):
            ask(n, limits, 0.5)
        if is_met(_with_cap(limits, n, caps)):
            limits = _with_cap(limits, n, caps)
    questions = [(n, none) for n in range(len(caps)) if (n, tuple(none)) not in settled]
    if np.isfinite(caps).any() and (limits == caps).all():
        questions = [(n, caps) for n in _free(caps)] + questions
    for number, question in enumerate(questions):
        ask(*question, 1 / (len(questions) - number))
    return front.with_plans(plans[len(front) :]), settled


def _with_cap(limits: Array, objective: int, caps: Array) -> Array:
    return np.where(np.arange(len(caps)) == objective, caps, limits)


def _free(caps: Array) -> list[int]:
    """The objectives without a limit, or all if each has one."""
    return np.flatnonzero(np.isinf(caps)).tolist() or list(range(len(caps)))


def _best(front: Front, objective: int, limits: Array) -> int:
    """Ties go by the other objectives, in their order, as the rows already do."""
    rows = np.flatnonzero((front.values <= limits).all(axis=1))
    return int(rows[front.values[rows, objective].argmin()])


def _title(problem: Problem, goal: Objective) -> str:
    if goal.name == "cost" and vars(problem).get("indirect_cost"):
        return "least total cost"
    name = "CO2" if goal.name == "co2" else goal.name
    if goal.maximise:
        return "most CO2 saved" if name == "CO2" else f"most {name}"
    return {"duration": "fastest", "cost": "cheapest"}.get(name, f"lowest {name}")


def _value(front: Front, objective: int, value: float) -> str:
    goal = front.problem.objectives[objective]
    return in_full((-value if goal.maximise else value) / goal.scale)


def in_full(value: float) -> str:
    """With commas and without an exponent, to twelve digits, or to the cent if that takes more."""
    digits = 12 if abs(value) < 1e10 else 15
    return f"{Decimal(f'{value + 0:.{digits}g}'):,f}"
