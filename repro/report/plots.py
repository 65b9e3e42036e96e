"""Plots of fronts, plans and studies. Each draws on the axes given, or on new ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import moocore
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from repro.core import Array, Front, InputError, Objective, Problem, nondominated
from repro.core.checks import check_choice
from repro.report import plans
from repro.report.style import BLUE, EXACT, INK, RED, looks, plain
from repro.study.compare import Study
from repro.study.points import ObjectivesOnly, as_table, numbers, objective_names
from repro.study.reference import Points, Reference

_MOST_LABELS = 80
_LABELS = {"hv_share": "share of the reference's hypervolume", "hv": "hypervolume", "igd": "IGD"}


def plot_front(
    front: Front,
    x: str | None = None,
    y: str | None = None,
    *,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Two objectives of a front.

    Parameters
    ----------
    front
        Grey if it is exact.
    x, y
        The objectives' names; by default the first two.
    ax
        Where to draw; by default, a new figure.
    **style
        For `Axes.scatter`.

    Returns
    -------
    Axes
        The axes that were drawn on, to add to or to save.
    """
    ax, columns = _axes_for(front.problem, x, y, ax)
    label = "exact front" if front.exact else plain(front.method)
    defaults: dict[str, Any] = {"s": 14, "color": EXACT if front.exact else BLUE, "label": label}
    ax.scatter(*front.objectives.to_numpy()[:, columns].T, **(defaults | style))
    return ax


def plot_fronts(
    fronts: Mapping[str, Points],
    x: str | None = None,
    y: str | None = None,
    *,
    exact: Points,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Several sets of points, each in the look of its name, over a reference in grey.

    Parameters
    ----------
    fronts
        By name: each a `Front`, or an array, table or file of objectives.
    x, y
        The objectives' names; by default the first two.
    exact
        The reference, in any of those forms.
    ax
        Where to draw; by default, a new figure.
    **style
        For `Axes.scatter`.

    Returns
    -------
    Axes
        The axes that were drawn on, to add to or to save.

    Raises
    ------
    InputError
        If a set lacks an objective.
    """
    problem = _problem_of([exact, *fronts.values()])
    ax, columns = _axes_for(problem, x, y, ax)
    names = [problem.objective_names[column] for column in columns]

    def drawn(points: Points, place: str) -> Array:
        if isinstance(points, Front | Reference):
            points = points.problem.to_objectives(points.values)
        table = as_table(points, place)
        if set(names) <= set(table):  # a printed table may lack other objectives, or some cells
            return table[names].to_numpy(float).T
        return numbers(table, problem.objective_names, place)[:, columns].T

    label = plain(exact.method) if isinstance(exact, Front) else "reference"
    label = "exact front" if getattr(exact, "exact", None) is True else label
    across, up = drawn(exact, "exact")
    ax.scatter(across, up, s=14, color=EXACT, label=label)
    for name, look in looks(fronts).items():
        defaults: dict[str, Any] = {"s": 24, "label": plain(name), **look}
        ax.scatter(*drawn(fronts[name], name), **(defaults | style))
    ax.legend()
    return ax


def _problem_of(sets: list[Points]) -> Problem:
    for points in sets:
        if isinstance(points, Front | Reference):
            return points.problem
    tables = [as_table(points, "a front") for points in sets]
    return ObjectivesOnly(map(Objective, objective_names(tables)))


def plot_plan(problem: Problem, genes: Array, *, ax: Axes | None = None) -> Axes:
    """One plan: a Gantt chart with the critical path, or what is built each year.

    Parameters
    ----------
    problem
        One of the four models.
    genes
        One row of `Front.genes`.
    ax
        Where to draw; by default, a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on, to add to or to save.

    Raises
    ------
    InputError
        If the problem has no picture of a plan.
    """
    if (times := plans.timetable(problem, genes)) is not None:
        return _gantt(times, ax)
    if (grid := plans.yearly_grid(problem, genes)) is not None:
        return _grid(*grid, ax=ax)
    raise InputError(f"{problem.name} has no picture of a plan; see Front.plans")


def _grid(table: pd.DataFrame, meaning: str, *, ax: Axes | None = None) -> Axes:
    ax = ax or plt.subplots(figsize=(6.5, 1.4 + 0.32 * len(table)), layout="constrained")[1]
    sns.heatmap(
        table.rename(index=lambda name: plain(str(name))),
        mask=table.to_numpy() == 0,
        cmap=sns.light_palette(BLUE, as_cmap=True),
        vmin=0,
        vmax=max(1, table.to_numpy().max()),
        annot=True,
        fmt=".10g",
        linewidths=0.5,
        linecolor="#DDDDDD",
        cbar_kws={"label": meaning},
        ax=ax,
    )
    ax.tick_params(axis="y", rotation=0)
    return ax


def plot_attainment(
    study: Study,
    x: str | None = None,
    y: str | None = None,
    *,
    percentiles: Sequence[float] = (50,),
    ax: Axes | None = None,
) -> Axes:
    """For each solver, the boundary of what some share of its runs reach.

    Parameters
    ----------
    study
        From `compare` or `score`.
    x, y
        Two objectives' names; by default the first two.
    percentiles
        The shares of the runs, in percent.
    ax
        Where to draw; by default, a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on, to add to or to save.
    """
    problem = study.problem
    ax, columns = _axes_for(problem, x, y, ax)

    def staircase(points: Array, **style: Any) -> None:
        values = np.zeros((len(points), len(problem.objectives)))
        values[:, columns] = points
        corners = problem.to_objectives(values[nondominated(points)]).to_numpy()[:, columns]
        ax.step(*corners.T, where="post", **style)

    name = "exact front" if study.reference.exact else "reference"
    staircase(study.reference.values[:, columns], color=EXACT, linewidth=5, label=name)
    for solver, look in looks(study.fronts).items():
        runs = [front.values[:, columns] for front in study.fronts[solver]]
        for percentile in percentiles:
            # A run that found nothing attains nothing, but still counts.
            level = percentile * len(runs) / max(1, sum(len(run) > 0 for run in runs))
            if level <= 100 and any(map(len, runs)):
                sets = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
                surface = moocore.eaf(np.concatenate(runs), sets, percentiles=[level])[:, :2]
                label = plain(f"{solver}, {percentile:g}% of runs")
                line = "-" if percentile == 50 else ":"
                staircase(surface, color=look["color"], linestyle=line, label=label)
    ax.legend()
    return ax


def plot_convergence(
    study: Study,
    indicator: str = "hv_share",
    ax: Axes | None = None,
    *,
    at: Sequence[int] | None = None,
) -> Axes:
    """`Study.convergence`: each solver's median run, in a band that holds the middle half of them.

    Parameters
    ----------
    study
        From `compare`.
    indicator
        As for `Study.convergence`. For an objective, the reference's best value is drawn too.
    ax
        Where to draw; by default, in a new figure.
    at
        The numbers of evaluations at which to look; by default up to 40, evenly spaced.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on, to add to or to save.

    Raises
    ------
    InputError
        If the indicator is unknown, or the runs left no trace (see `keep` of `compare`).
    """
    table = study.convergence(indicator, at)
    problem = study.problem
    ax = ax or plt.subplots(layout="constrained")[1]
    label = _LABELS.get(indicator, indicator)
    worst = np.inf
    if indicator in problem.objective_names:
        objective = problem.objectives[problem.objective_names.index(indicator)]
        label = f"best {objective.label}"
        worst = -np.inf if objective.maximise else np.inf
        best = problem.to_objectives(study.reference.values.min(axis=0)[None])[indicator].item()
        name = "exact optimum" if study.reference.exact else "reference"
        ax.axhline(best, color=EXACT, linewidth=3, label=name, zorder=1)
    for solver, look in looks(study.fronts).items():
        end = max(front.evaluations for front in study.fronts[solver])
        runs = table[solver][table.index.to_series().shift(fill_value=-1) < end]
        # A run with no feasible plan yet counts as the worst; a quartile that it decides is blank.
        with np.errstate(invalid="ignore"):
            low, median, high = np.quantile(runs.fillna(worst), [0.25, 0.5, 0.75], axis=1)
        counts = np.minimum(runs.index, end)
        ax.fill_between(counts, low, high, color=look["color"], alpha=0.15, linewidth=0)
        line: dict[str, Any] = {"markevery": 0.12, "markersize": 5, **look}
        ax.plot(counts, median, label=plain(solver), **line)
    ax.set(xlabel="evaluations", ylabel=plain(f"{label}, so far"))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.legend(title="median and quartiles of the runs")
    return ax


def _axes_for(
    problem: Problem, x: str | None, y: str | None, ax: Axes | None
) -> tuple[Axes, list[int]]:
    names = problem.objective_names
    x = x or names[0]
    y = y or next((name for name in names if name != x), x)
    check_choice("x", x, names)
    check_choice("y", y, names)
    ax = ax or plt.subplots(layout="constrained")[1]
    columns = [names.index(x), names.index(y)]
    ax.set_xlabel(plain(problem.objectives[columns[0]].label))
    ax.set_ylabel(plain(problem.objectives[columns[1]].label))
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    return ax, columns


def _gantt(times: pd.DataFrame, ax: Axes | None) -> Axes:
    height = 1.3 + 0.2 * min(len(times), _MOST_LABELS)
    ax = ax or plt.subplots(figsize=(8, height), layout="constrained")[1]
    rows = np.arange(len(times))
    days = times["finish"] - times["start"]
    colours = np.where(times["critical"], RED, BLUE)
    ax.barh(rows, days, left=times["start"], height=0.65, color=colours)
    ax.barh(rows, times["slack"], left=times["finish"], height=0.15, color=EXACT)
    ax.scatter(times["start"][days == 0], rows[days == 0], marker="D", s=18, color=INK)
    labels = (times["activity"] + " " + times["name"].str.slice(0, 30)).str.strip().map(plain)
    every = 1 + len(times) // _MOST_LABELS
    ax.set_yticks(rows[::every], labels[::every], fontsize=8.5)
    ax.set(xlabel="time (days)", ylabel="activity", ylim=(len(times) - 0.4, -0.6))
    keys = {"critical": RED, "not critical": BLUE, "slack": EXACT}
    handles = [Patch(color=colour, label=label) for label, colour in keys.items()]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
