"""`repro.score`: runs that were made elsewhere, as a study."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, Front, InputError, Objective, nondominated
from repro.core.checks import check_choice
from repro.study.columns import (
    Column,
    RunTable,
    Selection,
    are_headings,
    as_columns,
    check_guessed,
    positions,
)
from repro.study.doubts import Doubts
from repro.study.indicators import MOST_OBJECTIVES, REFERENCE_POINT
from repro.study.points import ObjectivesOnly, as_table, headings, numbers, objective_names
from repro.study.reference import POOLED, Points, Reference
from repro.study.run_tables import run_tables
from repro.study.study import Study

# Of the reference's range. A positive objective with the wrong sign lies a whole range ahead.
_FAR_AHEAD = 0.5


def score(
    runs: pd.DataFrame | str | Path | Mapping[str, Any],
    *,
    reference: Points | None = None,
    maximise: str | Sequence[str] = (),
    scaled: bool = True,
    objectives: Column | Iterable[Column] | None = None,
    violation: Column | Iterable[Column] | None = None,
) -> Study:
    """Score runs that were made elsewhere, as `compare` scores its own.

    Each run counts with its feasible, non-dominated points. Its evaluations are unknown. Whatever
    may have been misread is warned of at once, and again under the study's table.

    Parameters
    ----------
    runs
        A table, or its file, with a row for each point and the columns `algorithm` and `run`. Or a
        mapping from each algorithm's name to a list of runs, each a `Front`, or an array, a table
        or a file with a row for each point. An empty one is a run that found nothing.

        A file is a table of text, with or without headings; docs/python.md lists its forms. A
        column `run` (or else `set` or `seed`) tells its runs apart; without one, an empty line or
        a comment (#, % or //) does.
    reference
        The front to score against: a `Front`, an array, a table or a file. By default, the best of
        all the runs' points.
    maximise
        The names of the objectives in which more is better. A `Front` brings its own. Objectives
        without headings take the names of the others, or else f1, f2, ...
    scaled
        False gives the indicators in the objectives' own units, as most papers print them.
    objectives
        The columns that hold them, by heading or by position from 0 among all the columns; -1 is
        the last. By default, all but the algorithm, the run and the violation.
    violation
        The column, or several, in which a number above 0 marks a point as infeasible. By default,
        one with a heading such as `violation`, `cv` or `feasible`; `[]` for none.

    Returns
    -------
    Study
        The runs' indicators against the reference, with the tests between the algorithms.

    Raises
    ------
    InputError
        If an objective is not a finite number, the runs differ in their objectives, or a column
        such as `x1` is plainly no objective and `objectives` is not given.

    Examples
    --------
    >>> import repro
    >>> runs = {"north": [[[0, 4], [2, 2], [4, 0]]], "south": [[[1, 4], [4, 1]]]}
    >>> repro.score(runs).summary()["hv_share"].round(3).to_dict()
    {'north': 1.0, 'south': 0.348}
    """
    doubts = Doubts()
    try:
        columns = as_columns("objectives", objectives)
        marks = as_columns("violation", violation)
        maximised = [maximise] if isinstance(maximise, str) else list(maximise)
        fronts, reference = _read(runs, reference, maximised, columns, marks, doubts)
        problem = next(iter(fronts.values()))[0].problem
        reference = Reference.for_runs(problem, reference, fronts, scaled)
        _doubt_distance(reference, fronts, doubts)
    finally:  # a doubt often explains a refusal
        doubts.warn()
    return Study(problem, fronts, reference, notes=doubts.sentences())


def _read(
    runs: Any,
    reference: Points | None,
    maximise: list[str],
    columns: list[Column] | None,
    marks: list[Column] | None,
    doubts: Doubts,
) -> tuple[dict[str, list[Front]], Points | None]:
    """The runs as fronts of one problem, and the reference with that problem's columns."""
    if columns is not None and not 0 < len(columns) <= MOST_OBJECTIVES:
        raise InputError(f"objectives: name from 1 to {MOST_OBJECTIVES} columns")
    given = run_tables(runs, doubts)
    if not given:
        raise InputError("runs: it is empty; give points, a row for each")
    algorithms = [name for name, own in given.items() for _ in own]
    every = [run for own in given.values() for run in own]
    known = _known_objectives([reference, *every], columns)

    plain = [run for run in every if isinstance(run, RunTable)]
    select = Selection(plain, columns, marks, doubts)
    tables = []
    for name, run in zip(algorithms, every, strict=True):
        if isinstance(run, Front):
            tables.append((f"{name}, its Front", run.objectives))
        else:
            tables.append((run.place, select(run, [objective.name for objective in known])))

    named = [table for _, table in tables]
    if isinstance(reference, Front | Reference) and reference.problem.objectives != known:
        reference = reference.problem.to_objectives(reference.values)
    if reference is not None and not isinstance(reference, Front | Reference):
        reference = _reference_table(as_table(reference, "reference", doubts), plain, select)
        named.append(reference)
    goals = _objectives(known, named, columns, maximise)
    problem = ObjectivesOnly(goals)
    names = problem.objective_names

    if columns is not None:  # the user has said which column is which, whatever its heading
        tables = [(place, _renamed(table, names)) for place, table in tables]
    points = [numbers(table, names, place) for place, table in tables]
    if columns is None and not known:
        check_guessed(names, points, any(map(headings, named)), doubts)
    fronts: dict[str, list[Front]] = {name: [] for name in given}
    for name, own in zip(algorithms, points, strict=True):
        fronts[name].append(_front(problem, own, name))
    return fronts, reference


def _known_objectives(sources: list[Any], columns: list[Column] | None) -> tuple[Objective, ...]:
    """Those of the `Front`s among the reference and the runs, as far as `columns` wants them."""
    problems = [own.problem for own in sources if isinstance(own, Front | Reference)]
    if not problems:
        return ()
    known = {objective.name: objective for objective in problems[0].objectives}
    for objective in (objective for problem in problems for objective in problem.objectives):
        if objective.maximise != known.get(objective.name, objective).maximise:
            raise InputError(
                f"runs: only some Fronts maximise {objective.name}; give those of one problem"
            )
    if columns is None or len(columns) == len(known):
        return tuple(known.values())
    titles = RunTable("the Front", pd.DataFrame(columns=list(known)))
    return tuple(problems[0].objectives[n] for n in positions(titles, "objectives", columns))


def _reference_table(table: pd.DataFrame, runs: list[RunTable], select: Selection) -> pd.DataFrame:
    """It has the objectives' columns, or all those of a run, and is then read as one."""
    for run in runs:
        if list(run.table.columns) == list(table.columns):
            return select(RunTable("reference", table, run.keys))
    return table


def _objectives(
    known: tuple[Objective, ...],
    tables: list[pd.DataFrame],
    columns: list[Column] | None,
    maximise: list[str],
) -> tuple[Objective, ...]:
    if known:
        if set(maximise) - {objective.name for objective in known if objective.maximise}:
            raise InputError(
                f"maximise: the Front does not maximise all of {maximise}; leave `maximise` out"
            )
        return known
    names = objective_names(tables)
    if columns is not None and are_headings(columns):
        names = [str(column).strip() for column in columns]
    if len(set(names)) < len(names):
        raise InputError(f"runs: give each objective its own heading, not {names}")
    if not names:
        raise InputError("runs: no run has a feasible point; give points, a row for each")
    for name in maximise:
        check_choice("maximise", name, names)
    return tuple(Objective(name, maximise=name in maximise) for name in names)


def _renamed(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Headings that share no name with the objectives' are taken in their order."""
    if table.shape[1] != len(names) or set(headings(table)) & set(names):
        return table
    return table.set_axis(names, axis=1)


def _front(problem: ObjectivesOnly, points: Array, algorithm: str) -> Front:
    values = problem.to_values(points)
    values = values[nondominated(values)]
    return Front(problem, np.empty((len(values), 0)), values, algorithm)


def _doubt_distance(reference: Reference, fronts: dict[str, list[Front]], doubts: Doubts) -> None:
    """Runs far from a given reference more likely have other signs, units or columns than it."""
    if reference.kind == POOLED:
        return
    advice = "Check that both have the same columns, signs and units, and check `maximise=`."
    values = np.concatenate([front.values for own in fronts.values() for front in own])
    scaled = reference.score.scale(values)
    ahead = np.compress((scaled < -_FAR_AHEAD).any(axis=0), reference.problem.objective_names)
    if len(ahead):
        doubts.add("runs", f"they lie far beyond the reference in {', '.join(ahead)}. {advice}")
    elif len(scaled) and not (scaled < REFERENCE_POINT).all(axis=1).any():
        doubts.add(
            "runs",
            f"they all lie so far behind the reference that no hypervolume is left. {advice}",
        )
