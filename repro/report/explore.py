"""`repro.explore`: any front, to be moved through by hand."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from repro.core import Array, Front, InputError
from repro.report import plans
from repro.report.controls import Controls
from repro.report.inputs import line_up
from repro.report.limit import Limit
from repro.report.plots import plot_front, plot_plan
from repro.report.style import BLUE, EXACT, RED
from repro.study.picks import ARGUMENTS, caps_of, in_full, objective_named, pick

_MAIN_PICK, _KNEE = -2, -1


def explore(
    front: Front,
    *,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
) -> "Explorer":
    """A widget with a limit on each objective, the plans that meet them, and one chosen plan.

    Move a slider, or type any limit in the box beside it and press Enter. An empty box, or a slider
    at its right end, sets no limit. The chosen plan is the main pick of `pick` on this front,
    unless the menu asks for another. Its number counts from 1, as in front.csv.

    Parameters
    ----------
    front
        Of any model, from `solve`.
    at_most, at_least
        The limits to start from, by the objectives' names, as for `pick`.

    Returns
    -------
    ipywidgets.VBox
        To be displayed; see `interact`. Its `controls` are the sliders `limit_0`, `limit_1`, ...
        and the menu `choose`. Its `boxes` hold the typed limits, under the sliders' names.

    Raises
    ------
    InputError
        If `front` is no `Front` or has no plan, or a limit names no objective or is no number.

    Examples
    --------
    >>> import repro
    >>> front = repro.solve(repro.read(repro.DATA / "examples" / "schedule.csv"))
    >>> widget = repro.explore(front, at_most={"duration": 45})
    >>> widget.controls["limit_0"].description, widget.boxes["limit_0"].value
    ('duration (days) at most', '45')
    """
    if not isinstance(front, Front) or not len(front):
        raise InputError("explore needs a Front with at least one plan, as repro.solve returns")
    caps_of(front.problem, at_most or {}, at_least or {}, ARGUMENTS)
    given = {**(at_most or {}), **(at_least or {})}
    starts = {objective_named(front.problem, name, "a limit"): given[name] for name in given}
    return Explorer(front, starts)


class Explorer(Controls):
    """What `explore` returns."""

    def __init__(self, front: Front, starts: Mapping[str, float]) -> None:
        self._front = front
        names = front.problem.objective_names
        limits = {
            f"limit_{column}": Limit(front, column, starts.get(name))
            for column, name in enumerate(names)
        }
        ways = [("the main pick", _MAIN_PICK), ("the knee", _KNEE)]
        ways += [(f"the best in {name}", column) for column, name in enumerate(names)]
        choose = ipywidgets.Dropdown(options=ways, description="show")
        super().__init__(self._chosen_plan, limits | {"choose": choose})
        self.controls = {name: limit.slider for name, limit in limits.items()} | {"choose": choose}
        self.boxes = {name: limit.box for name, limit in limits.items()}
        line_up(self.controls.values(), width="36em")

    def _chosen_plan(self, choose: int, **limits: float | None) -> Any:
        front = self._front
        at_most: dict[str, float] = {}
        at_least: dict[str, float] = {}
        for goal, limit in zip(front.problem.objectives, limits.values(), strict=True):
            if limit is not None:
                (at_least if goal.maximise else at_most)[goal.name] = limit
        picks = pick(front, at_most=at_most, at_least=at_least, settle=False)
        if picks.unmet:
            return f"No plan of this front meets all these limits. {picks.unmet[0]}"

        caps = caps_of(front.problem, at_most, at_least)
        rows = np.flatnonzero((front.values <= caps).all(axis=1))
        within = _part(front, rows)
        if choose == _MAIN_PICK:
            row = picks.rows[picks.main]
            reason = f" ({picks.main})"
        else:
            best = within.knee() if choose == _KNEE else within.values[:, choose].argmin()
            row = int(rows[best])
            reason = ""
        plan = front.genes[row]
        choices = front.problem.plans(plan[None]).set_axis([f"plan {row + 1}"])
        words = _in_words(front, len(within), row, reason)
        return words, _plot(front, within, row), _picture(front, plan), choices


def _part(front: Front, rows: Any) -> Front:
    return replace(front, genes=front.genes[rows], values=front.values[rows])


def _in_words(front: Front, left: int, row: int, reason: str) -> str:
    values = zip(front.problem.objectives, front.objectives.iloc[row], strict=True)
    chosen = ", ".join(f"{goal.label} {in_full(value)}" for goal, value in values)
    kind = "efficient plans" if front.exact else "plans found, which are not proven to be all"
    count = f"The limits leave {left:,} of the {len(front):,} {kind}."
    return f"{count} The chosen one is plan {row + 1}{reason}, with {chosen}. {front.note}".strip()


def _plot(front: Front, within: Front, row: int) -> Axes:
    ax = plt.subplots(figsize=(8, 3.4), layout="constrained")[1]
    plot_front(front, ax=ax, color=EXACT, label="beyond a limit")
    plot_front(within, ax=ax, color=BLUE, label="within the limits")
    ring: dict[str, Any] = {"s": 140, "color": "none", "edgecolor": RED, "linewidth": 2}
    plot_front(_part(front, [row]), ax=ax, label="chosen", **ring)
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _picture(front: Front, genes: Array) -> Axes | None:
    problem = front.problem
    if plans.timetable(problem, genes) is None and plans.yearly_grid(problem, genes) is None:
        return None
    return plot_plan(problem, genes)
