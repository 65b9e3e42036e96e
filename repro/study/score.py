"""`repro.score`: runs that were made elsewhere, as a study."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Front, InputError, Objective, nondominated
from repro.core.checks import check_choice
from repro.study.compare import Study
from repro.study.points import ObjectivesOnly, as_tables, numbers, objective_names
from repro.study.reference import Points, Reference

# Row numbers, a log's other columns, variables, and a first point that was taken for headings.
_NO_OBJECTIVE = re.compile(
    r"(?i)|unnamed: \d+|index|id|seed|problem|instance|(evaluation|generation|iteration)s?"
    r"|x_?\d+|[-+]?[\d.]+(e[-+]?\d+)?"
)


def score(
    runs: pd.DataFrame | str | Path | Mapping[str, Any],
    *,
    reference: Points | None = None,
    maximise: str | Sequence[str] = (),
    scaled: bool = True,
) -> Study:
    """Score runs that were made elsewhere, as `compare` scores its own.

    Each run counts with its non-dominated points. Its evaluations are unknown.

    Parameters
    ----------
    runs
        A table, or its file, with a row for each point and the columns `algorithm`, `run` and the
        objectives. Or a mapping from each algorithm's name to a list of runs, each an array, a
        table or a file, with a row for each point and a column for each objective. An empty one is
        a run that found nothing.

        A file is text in UTF-8 or UTF-16, as jMetal, PlatEMO and moocore write it: numbers with
        decimal points, parted by spaces, tabs, commas or semicolons. Headings are optional. A column
        `run` tells its runs apart; without one, an empty line or a comment (# or %) does.

        Objectives without headings take the names of the others, or else f1, f2, ...
    reference
        The front to score against: a `Front`, an array, a table or a file. By default, the best of
        all the runs' points.
    maximise
        The names of the objectives in which more is better. A `Front` as reference brings its own.
    scaled
        False gives the indicators in the objectives' own units, as most papers print them.

    Returns
    -------
    Study

    Raises
    ------
    InputError
        If a cell is not a finite number, the runs differ in their objectives, or a column such as
        `seed` or `x1` is plainly no objective.

    Examples
    --------
    >>> import repro
    >>> runs = {"north": [[[0, 4], [2, 2], [4, 0]]], "south": [[[1, 4], [4, 1]]]}
    >>> repro.score(runs).summary()["hv_share"].round(3).to_dict()
    {'north': 1.0, 'south': 0.348}
    """
    tables = _by_algorithm(runs)
    maximise = [maximise] if isinstance(maximise, str) else list(maximise)
    if isinstance(reference, Front | Reference):
        objectives = reference.problem.objectives
        if set(maximise) - {objective.name for objective in objectives if objective.maximise}:
            raise InputError(f"maximise: the reference does not maximise all of {maximise}")
    else:
        known = [] if reference is None else as_tables(reference, "reference")
        names = objective_names([table for own in tables.values() for _, table in own] + known)
        objectives = _objectives(names, maximise)
    problem = ObjectivesOnly(objectives)
    fronts: dict[str, list[Front]] = {name: [] for name in tables}
    for name, own in tables.items():
        for place, table in own:
            values = problem.to_values(numbers(table, problem.objective_names, place))
            values = values[nondominated(values)]
            fronts[name].append(Front(problem, np.empty((len(values), 0)), values, name))
    reference = Reference.for_runs(problem, reference, fronts, scaled)
    return Study(problem, fronts, reference)


def _by_algorithm(runs: Any) -> dict[str, list[tuple[str, pd.DataFrame]]]:
    """Each run's table, with words that say where it came from."""
    if not isinstance(runs, Mapping):
        table = pd.concat(as_tables(runs, "runs"))
        table = table.reset_index() if "algorithm" in table.index.names else table
        if not (_column(table, "algorithm") and _column(table, "run")):
            raise InputError(f"runs: expected the columns algorithm and run, not {list(table)}")
        runs = _split(table, "algorithm", "runs") if len(table) else {}
    found: dict[str, list[tuple[str, pd.DataFrame]]] = {str(name): [] for name in runs}
    for name, given in runs.items():
        is_one = isinstance(given, str | Path) or getattr(given, "ndim", None) == 2
        for number, one in enumerate([given] if is_one else given, start=1):
            place = str(one) if isinstance(one, str | Path) else f"{name}, table {number}"
            for table in as_tables(one, place):
                own, *others = _split(table, "algorithm", place).values()
                if others:
                    raise InputError(f"{place} holds several algorithms; pass it alone, as `runs`")
                found[str(name)] += [(place, run) for run in _split(own, "run", place).values()]
        if not found[str(name)]:
            raise InputError(f"runs: {name} has none")
    return found


def _column(table: pd.DataFrame, heading: str) -> str | None:
    return next((name for name in table if str(name).strip().lower() == heading), None)


def _split(table: pd.DataFrame, heading: str, place: str) -> dict[Any, pd.DataFrame]:
    """The rows for each entry of that column, without the column."""
    if (column := _column(table, heading)) is None or table.empty:
        return {None: table}
    for row in table.index[table[column].isna() | table[column].eq("")]:
        raise InputError(f"{place}, {table.index.name or 'row'} {row}: the {heading} is missing")
    return {key: rows.drop(columns=column) for key, rows in table.groupby(column, sort=False)}


def _objectives(names: list[str], maximise: list[str]) -> tuple[Objective, ...]:
    if not names or len(set(names)) < len(names):
        raise InputError(f"runs: give points in objectives that each have their own name: {names}")
    for name in filter(_NO_OBJECTIVE.fullmatch, names):
        raise InputError(f"runs: {name!r} is no objective's name; drop that column, or rename it")
    for name in maximise:
        check_choice("maximise", name, names)
    return tuple(Objective(name, maximise=name in maximise) for name in names)
