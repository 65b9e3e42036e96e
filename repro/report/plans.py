"""One plan in the form that suits its model, for the plots, the page and the terminal alike."""

from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, Problem
from repro.models.allocation import Allocation
from repro.models.portfolio import Portfolio, PortfolioSchedules
from repro.models.risk import RiskSchedule
from repro.models.schedule import Schedule


def timetable(problem: Problem, genes: Array) -> pd.DataFrame | None:
    return problem.timetable(genes) if isinstance(problem, Schedule | RiskSchedule) else None


def yearly_grid(problem: Problem, genes: Array) -> tuple[pd.DataFrame, str] | None:
    """What is built in each year, and what the numbers are."""
    if isinstance(problem, Portfolio | PortfolioSchedules):
        return (100 * problem.shares(genes)).round(1), "share built (%)"
    if isinstance(problem, Allocation):
        return problem.areas(genes), "area built"
    return None


def view(problem: Problem, genes: Array) -> pd.DataFrame:
    """The table that the page shows of one plan."""
    if (times := timetable(problem, genes)) is not None:
        labels = (times["activity"] + " " + times["name"]).str.strip().rename("activity")
        return times[["option", "start", "finish", "slack"]].set_axis(pd.Index(labels))
    if (grid := yearly_grid(problem, genes)) is not None:
        return grid[0].rename(columns=lambda year: f"{grid[1]}, year {year}")
    return problem.plans(genes[None]).T.set_axis(["value"], axis=1).rename_axis("variable")


def risk_names(problem: Problem) -> list[list[str]] | None:
    """For each row of `view`, the risks whose states its `option` lists."""
    if not isinstance(problem, RiskSchedule):
        return None
    return [[risk.name for risk in activity.risks] for activity in problem.activities]


def view_columns(problem: Problem, genes: Array) -> list[list[list[Any]]]:
    """The columns of `view` for each of many plans. A schedule's take no DataFrame each."""
    if not isinstance(problem, Schedule):
        return [view(problem, plan).to_numpy(object).T.tolist() for plan in genes]
    times = np.stack(problem.network.times(genes), axis=1)
    times[:, 1] += times[:, 0]
    scale = problem.objectives[0].scale
    days = times if scale == 1 else times / scale
    options = problem.plans(genes).to_numpy().tolist()
    return [[names, *columns] for names, columns in zip(options, days.tolist(), strict=True)]
