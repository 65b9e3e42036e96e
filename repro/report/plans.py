"""One plan in the form that suits its model, for the plots, the page and the terminal alike."""

import pandas as pd

from repro.core.jit import Array
from repro.core.problem import Problem
from repro.models.allocation import Allocation
from repro.models.portfolio import Portfolio
from repro.models.risk import RiskSchedule
from repro.models.schedule import Schedule


def timetable(problem: Problem, genes: Array) -> pd.DataFrame | None:
    return problem.timetable(genes) if isinstance(problem, Schedule | RiskSchedule) else None


def yearly_grid(problem: Problem, genes: Array) -> tuple[pd.DataFrame, str] | None:
    """What is built in each year, and what the numbers are."""
    if isinstance(problem, Portfolio):
        return (100 * problem.shares(genes)).round(1), "share built (%)"
    if isinstance(problem, Allocation):
        return problem.areas(genes), "area built"
    return None
