"""Which columns of somebody's runs are objectives, and which rows are feasible."""

import re
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from repro.core import Array, InputError
from repro.core.plan_cells import is_empty
from repro.study.doubts import Doubts
from repro.study.indicators import MOST_OBJECTIVES
from repro.study.points import as_numbers, headings, is_margin, row_place

Column = str | int
"""A heading, or a position from 0."""

_ADVICE = "name the objectives' columns with `objectives=`, by heading or by position from 0"

# These patterns are for headings as `plain_words` spells them.
_NO_OBJECTIVE = re.compile(
    r"|unnamed \d+|index|id|seed|problem|instance|(evaluation|generation|iteration)s?|x \d+"
)
_PERHAPS_NO_OBJECTIVE = re.compile(
    r"\b(var(iable)?s?|dec(ision)?s?|param(eter)?s?|genes?|x|rank|front|crowding|set|seed|run|id"
    r"|gen|iter|nfe|evals?|trial|runtime|elapsed|cpu|hv|hypervolume|igd)\b|^(number|no|n)$"
)
_CONSTRAINT = re.compile(r"\b(con|cons|constr|constraints?|cv|violations?|penalty)\b|^[gh]( \d+)?$")
_OBJECTIVE = re.compile(
    r"\b(f|y|z|obj|objs|objectives?|fitness|values?|costs?|price|time|duration|makespan|delay"
    r"|tardiness|co 2|carbon|emissions?|energy|quality|risk|safety|profit|error|loss|accuracy)\b"
)
_VIOLATION = re.compile(r"cv|((total|overall|sum) )?(constraints? )?violations?|(is )?infeasible")
_FEASIBLE = re.compile(r"(is )?feasible")
_PROBLEM = re.compile(r"(problem|instance|benchmark)( name| id)?")
_PARTS_RUNS = re.compile(
    r"(algo|alg|method|solver|optimi[sz]er|sampler|study|run|set|seed|rep|repetition|replicate"
    r"|gen|generation|iter|iteration)s?( name| id| no| number)?|(algorithm|n gen)\b.*"
)
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}


class RunTable(NamedTuple):
    """One run's rows, with all the columns that the user gave, so that positions hold."""

    place: str
    table: pd.DataFrame
    keys: tuple[int, ...] = ()
    """The positions of the columns that name the algorithm and the run."""
    comments: tuple[str, ...] = ()
    """Those of its file."""


def plain_words(heading: object) -> str:
    """In lower case and parted by spaces: ConstraintViolation_1 is `constraint violation 1`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def as_columns(argument: str, given: Column | Iterable[Column] | None) -> list[Column] | None:
    if given is None:
        return None
    columns: list[Any] = [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        columns = list(given)
    for column in columns:
        if isinstance(column, bool) or not isinstance(column, str | Integral):
            raise InputError(f"{argument}: give headings, or positions from 0, not {column!r}")
    return [str(column) if isinstance(column, str) else int(column) for column in columns]


def are_headings(columns: Sequence[Column]) -> bool:
    return all(isinstance(column, str) for column in columns)


def positions(run: RunTable, argument: str, columns: Sequence[Column]) -> list[int]:
    """Of the columns that an argument names. A negative one counts from the end."""
    titles = [str(title).strip() for title in run.table.columns]
    width = len(titles)
    found = []
    for column in columns:
        if isinstance(column, int) and -width <= column < width:
            found.append(column % width)
        elif isinstance(column, str) and titles.count(column.strip()) == 1:
            found.append(titles.index(column.strip()))
        else:
            among = f"among {titles}" if headings(run.table) else "since it has no headings"
            raise InputError(
                f"{run.place}: `{argument}=` names {column!r}, which is not one column of it, "
                f"{among}. Give a heading, or a position from 0 to {width - 1}"
            )
    if len(set(found)) < len(found) or set(found) & set(run.keys):
        raise InputError(
            f"{run.place}: `{argument}=` names a column twice, or that of the algorithm or the "
            f"run; positions count from 0 among {titles}"
        )
    return found


class Selection:
    """Takes the feasible points' objectives from each of some runs."""

    def __init__(
        self,
        runs: Sequence[RunTable],
        objectives: list[Column] | None,
        violation: list[Column] | None,
        doubts: Doubts,
    ) -> None:
        self._objectives = objectives
        self._violation = violation
        self._doubts = doubts
        # A "cv" that is never 0 is more likely a coefficient of variation, and an objective.
        cv = [cells for run in runs for cells in _headed(run, re.compile("cv"))]
        self._cv_is_violation = any((as_numbers(cells) <= 0).any() for cells in cv)
        problems = {str(cell) for run in runs for cells in _headed(run, _PROBLEM) for cell in cells}
        if objectives is not None and len(problems) > 1:
            first, second, *_ = sorted(problems)
            doubts.add(
                "runs",
                f"they are of several problems ({first}, {second}), but were scored against one "
                "reference. Score each problem's rows alone.",
            )

    def __call__(self, run: RunTable, known: Sequence[str] = ()) -> pd.DataFrame:
        """`known` are the names of the objectives, where a `Front` has told them."""
        table = run.table
        if not len(table):
            return table.iloc[:, :0]
        rest = [n for n in range(table.shape[1]) if n not in run.keys and not is_margin(table, n)]
        named = self._objectives
        if named is None and known and set(known) <= set(headings(table)):
            named = list(known)
        if named and not headings(table) and len(rest) == len(named) and are_headings(named):
            named = list(rest)  # the bare columns take those names
        chosen = [] if named is None else positions(run, "objectives", named)
        marks = self._marks(run, [n for n in rest if n not in chosen])
        rest = [n for n in rest if n not in chosen and n not in marks]
        feasible = np.ones(len(table), bool)
        for column in marks:
            feasible &= self._feasible(run, column)
        if named is None:
            _check_numeric(run, rest, feasible)
            self._doubt_comments(run, len(rest))
            return table.iloc[feasible, rest]
        self._doubt_ignored(run, rest, chosen)
        failed = table.iloc[:, chosen].map(is_empty).all(axis=1).to_numpy() & feasible
        if failed.any():
            self._doubts.add(run.place, "rows without any objective's value were left out.")
        return table.iloc[feasible & ~failed, chosen]

    def _marks(self, run: RunTable, others: list[int]) -> list[int]:
        """The columns that say which points are infeasible."""
        if self._violation is not None:
            return positions(run, "violation", self._violation)
        found = []
        for column in others:
            words = plain_words(run.table.columns[column])
            is_mark = _VIOLATION.fullmatch(words) or _FEASIBLE.fullmatch(words)
            if is_mark and (words != "cv" or self._cv_is_violation):
                found.append(column)
                self._doubts.add(
                    "runs",
                    f"points that {run.table.columns[column]!r} marks as infeasible were left out. "
                    "Name that column in `violation=`, or in `objectives=` if it is an objective.",
                )
        return found

    def _feasible(self, run: RunTable, column: int) -> Array:
        cells = run.table.iloc[:, column]
        amounts = as_numbers(cells.map(lambda cell: _TRUTH.get(str(cell).lower(), cell)))
        label = _label(run.table, column)
        if np.isnan(amounts).any():
            row = int(np.isnan(amounts).argmax())
            raise InputError(
                f"{row_place(run.place, run.table, row)}: {label} is {str(cells.iloc[row])!r}; "
                "give a violation as a number, which is 0 or less for a feasible point"
            )
        words = plain_words(cells.name)
        if _FEASIBLE.fullmatch(words):
            return amounts > 0
        if amounts.min() < 0 and (amounts.max() == 0 or "violation" in words):
            self._doubts.add(
                run.place,
                f"points where {label} is negative were taken as feasible. If that means a "
                "violation, as in jMetal, change the column's sign.",
            )
        return amounts <= 0

    def _doubt_comments(self, run: RunTable, width: int) -> None:
        """Borg and the MOEA Framework count the objectives there, and NumPy puts headings there."""
        for comment in run.comments:
            counted = re.search(r"(?i)objectives\s*[=:]\s*(\d+)", comment)
            titles = [plain_words(title) for title in re.findall(r"\w[^\s,;]*", comment)]
            is_heading = len(titles) == width > 2 and any(map(_NO_OBJECTIVE.fullmatch, titles))
            if is_heading or (counted and int(counted[1]) != width):
                self._doubts.add(
                    run.place,
                    f"all {width} columns were taken as objectives, although it says {comment!r}. "
                    f"To be sure, {_ADVICE}.",
                )

    def _doubt_ignored(self, run: RunTable, ignored: list[int], chosen: list[int]) -> None:
        """Columns that are left out may still part the runs, or rule points out."""
        for column in ignored:
            cells = run.table.iloc[:, column]
            label = _label(run.table, column)
            if isinstance(cells.name, str):
                parts = bool(_PARTS_RUNS.fullmatch(plain_words(cells.name)))
                constrains = bool(_CONSTRAINT.search(plain_words(cells.name)))
            else:  # moocore puts the set's number last, and PlatEMO the constraints
                amounts = as_numbers(cells)
                is_last = column == run.table.shape[1] - 1
                parts = is_last and _counts_up(amounts)
                constrains = column > max(chosen) and bool((amounts > 0).any())
            if parts and cells.astype(str).nunique() > 1:
                self._doubts.add(
                    run.place,
                    f"rows that differ in {label} were taken as one run. If it tells runs or "
                    "algorithms apart, head it `run` or `algorithm`; otherwise keep the rows meant.",
                )
            elif constrains and self._violation is None:
                label = label if isinstance(cells.name, str) else "what follows the objectives"
                self._doubts.add(
                    run.place,
                    f"{label} may hold constraints, but every point was counted. Name such "
                    "columns in `violation=`, or pass `violation=[]`.",
                )


def check_guessed(names: list[str], runs: Sequence[Array], headed: bool, doubts: Doubts) -> None:
    """Refuse or doubt columns that were taken as objectives only because they were there."""
    for name in names:
        if _is_numeral(name):
            raise InputError(
                f"runs: {name!r} is no objective's name. If the first point became the headings, "
                "read the file with header=None, or pass the file itself"
            )
        if _NO_OBJECTIVE.fullmatch(plain_words(name)):
            raise InputError(f"runs: {name!r} is no objective's name; {_ADVICE}")
    if len(names) > MOST_OBJECTIVES:
        raise InputError(f"runs: {len(names)} columns are too many to be objectives; {_ADVICE}")
    if len(names) == 1:
        doubts.add("runs", f"only one objective was found. If that is meant, {_ADVICE}.")
    if not headed and len(names) > 3:
        doubts.add(
            "runs",
            f"all {len(names)} columns were taken as objectives, though some may be variables or "
            f"constraints, as in PlatEMO's files. To be sure, {_ADVICE}, and any constraints' "
            "with `violation=`.",
        )
        return
    doubtful = []
    for column, name in enumerate(names):
        words = plain_words(name)
        is_doubtful = bool(_PERHAPS_NO_OBJECTIVE.search(words) or _CONSTRAINT.search(words))
        if len(names) > 2:
            is_doubtful |= not _OBJECTIVE.search(words)
            is_doubtful |= _is_bookkeeping([run[:, column] for run in runs if len(run) > 1])
        if is_doubtful:
            doubtful.append(repr(name) if headed else f"column {column}")
    if doubtful:
        doubts.add(
            "runs",
            f"every column was taken as an objective, though {', '.join(doubtful)} may be none. "
            f"To be sure, {_ADVICE}, and any constraints' with `violation=`.",
        )


def _is_bookkeeping(runs: list[Array]) -> bool:
    """Whether a column is constant in each run, or numbers its rows or its sets."""
    return bool(runs) and all(np.ptp(cells) == 0 or _counts_up(cells) for cells in runs)


def _counts_up(cells: Array) -> bool:
    return len(cells) > 2 and cells[0] in (0, 1) and bool(np.isin(np.diff(cells), (0, 1)).all())


def _check_numeric(run: RunTable, columns: list[int], rows: Array) -> None:
    cells = run.table.iloc[rows]
    texts = [n for n in columns if len(cells) and cells.iloc[:, n].map(_is_word).all()]
    if texts:
        labels = ", ".join(_label(cells, column) for column in texts)
        raise InputError(
            f"{run.place}: there are no plain numbers in {labels}. Write objectives without units "
            f"or brackets; beside other columns, {_ADVICE}"
        )


def _is_word(cell: object) -> bool:
    """Whether it is not even a number that is badly written, which gets a message of its own."""
    return not re.fullmatch(r"[-+\d.,\s]*([eE][-+]?\d+)?|-?inf|nan", str(cell), re.IGNORECASE)


def _is_numeral(name: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", name, re.IGNORECASE))


def _headed(run: RunTable, pattern: re.Pattern[str]) -> list[pd.Series]:
    return [cells for title, cells in run.table.items() if pattern.fullmatch(plain_words(title))]


def _label(table: pd.DataFrame, column: int) -> str:
    title = table.columns[column]
    return repr(title) if isinstance(title, str) and title else f"column {column}"
