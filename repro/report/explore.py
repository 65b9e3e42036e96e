"""`repro.explore`: any front, to be moved through by hand."""

from dataclasses import replace
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from repro.core import Array, Front, InputError
from repro.report import plans
from repro.report.controls import Controls, interact
from repro.report.plots import plot_front, plot_plan
from repro.report.style import BLUE, EXACT, RED

_MOST_STOPS = 200  # of a slider
_KNEE = -1


def explore(front: Front) -> Controls:
    """A widget with a limit on each objective, the plans that meet them, and one chosen plan.

    Parameters
    ----------
    front
        Of any model, from `solve`.

    Returns
    -------
    ipywidgets.VBox
        To be displayed; see `interact`. Its `controls` are `limit_0`, `limit_1`, ... and `choose`.

    Raises
    ------
    InputError
        If `front` is no `Front`, or has no plan.

    Examples
    --------
    >>> import repro
    >>> front = repro.solve(repro.read(repro.DATA / "examples" / "schedule.csv"))
    >>> widget = repro.explore(front)
    >>> widget.controls["limit_0"].description
    'duration (days) at most'
    """
    if not isinstance(front, Front) or not len(front):
        raise InputError("explore needs a Front with at least one plan, as repro.solve returns")
    objectives = front.problem.objectives
    limits = {f"limit_{column}": _slider(front, column) for column in range(len(objectives))}
    ways = [(f"the best in {goal.name}", column) for column, goal in enumerate(objectives)]
    choose = ipywidgets.Dropdown(options=[("the knee", _KNEE), *ways], description="show")

    def answer(choose: int, **most: float) -> Any:
        rows = np.flatnonzero((front.values <= list(most.values())).all(axis=1))
        if not len(rows):
            return "No plan of this front meets all these limits. Loosen one of them."
        within = replace(front, genes=front.genes[rows], values=front.values[rows])
        row = within.knee() if choose == _KNEE else int(within.values[:, choose].argmin())
        plan = within.genes[row]
        plot = _plot(front, within, row)
        words = _in_words(front, within, row)
        choices = front.problem.plans(plan[None])
        return words, plot, _picture(front, plan), choices

    return interact(answer, **limits, choose=choose)


def _slider(front: Front, column: int) -> ipywidgets.SelectionSlider:
    """It stops at values that plans have, from the tightest limit to none."""
    goal = front.problem.objectives[column]
    _, rows = np.unique(front.values[:, column], return_index=True)
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_STOPS)).round().astype(int)]
    labels = [f"{value:,.8g}" for value in front.objectives.iloc[rows, column]]
    return ipywidgets.SelectionSlider(
        options=list(zip(labels, front.values[rows, column].tolist(), strict=True)),
        index=len(rows) - 1,
        description=f"{goal.label} {'at least' if goal.maximise else 'at most'}",
    )


def _in_words(front: Front, within: Front, row: int) -> str:
    values = zip(front.problem.objectives, within.objectives.iloc[row], strict=True)
    chosen = ", ".join(f"{goal.label} {value:,.8g}" for goal, value in values)
    kind = "efficient plans" if front.exact else "plans found, which are not proven to be all"
    count = f"The limits leave {len(within):,} of the {len(front):,} {kind}."
    return f"{count} The chosen one has {chosen}. {front.note}".strip()


def _plot(front: Front, within: Front, row: int) -> Axes:
    ax = plt.subplots(figsize=(8, 3.4), layout="constrained")[1]
    plot_front(front, ax=ax, color=EXACT, label="beyond a limit")
    plot_front(within, ax=ax, color=BLUE, label="within the limits")
    chosen = replace(within, genes=within.genes[[row]], values=within.values[[row]])
    ring: dict[str, Any] = {"s": 140, "color": "none", "edgecolor": RED, "linewidth": 2}
    plot_front(chosen, ax=ax, label="chosen", **ring)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _picture(front: Front, genes: Array) -> Axes | None:
    problem = front.problem
    if plans.timetable(problem, genes) is None and plans.yearly_grid(problem, genes) is None:
        return None
    return plot_plan(problem, genes)
