"""A table of plans to audit, in a problem's own column names."""

import re
from typing import Any

import pandas as pd

from repro.core import InputError, Objective, Problem
from repro.core.digits import last_digit
from repro.core.plan_cells import plan_columns
from repro.core.problem import cell_text
from repro.models.portfolio import plan_layouts
from repro.models.schedule import Schedule
from repro.tools.readers import numbers
from repro.tools.readers.headings import Heading, Vocabulary
from repro.tools.readers.roles import Assignment
from repro.tools.readers.table import WARNING, Column, Layout, Row, Source, Table, open_table
from repro.tools.readers.words import WORDS, normalise, speaks_of

_MEASURES = (("h|hrs?|hours?", "d|days?", "wks?|weeks?", "months?"), ("kg", "t|tons?|tonnes?"))


class _PlanVocabulary(Vocabulary):
    """A problem's plan columns come first, since an activity may be called "D" or "1"."""

    def __init__(self, problem: Problem) -> None:
        known = WORDS["headings"]["objectives"]
        goals = {name: known.get(name, [f"Total {name}"]) for name in problem.objective_names}
        super().__init__(WORDS["headings"]["plans"] | goals, required=("plan",))
        self.layouts = plan_layouts(problem)
        columns = [column for layout in self.layouts for column in layout]
        self.gene_roles = {column: f"gene {n}" for n, column in enumerate(columns)}
        self._loose = {normalise(column): role for column, role in self.gene_roles.items()}

    def read(self, cell: str | float) -> Heading:
        text = cell_text(cell)
        loose = re.sub(r"^(?:activity|task|act) ", "", normalise(text))
        gene = self.gene_roles.get(text, self._loose.get(loose) if loose else None)
        known = super().read(cell)
        is_plain_heading = known.role and not (known.option or known.rank)
        if gene is not None and (text in self.gene_roles or not is_plain_heading):
            return Heading(gene)
        return Heading() if known.option else known

    def score(self, row: list[str | float]) -> int:
        roles = {self.read(cell).role for cell in row} - {""}
        genes = sum(role.startswith("gene ") for role in roles)
        # A row of data may name a few activities by chance; a header names most of them.
        return 3 * (len(roles) - genes) + (genes if 2 * genes > len(self.layouts[0]) else 0)


def read_plans(
    source: Source, problem: Problem, *, decimal: str | None = None, encoding: str | None = None
) -> pd.DataFrame:
    """A table of plans, or of printed objective values, for `audit`.

    Parameters
    ----------
    source : str, Path or DataFrame
        A row for each plan; or, for one plan of a schedule, a column of activities and one of
        options. With every objective, plans may be absent. docs/formats.md has the forms.
    problem : Problem
    decimal : {".", ","}, optional
        The decimal mark; by default the numbers show it.
    encoding : str, optional
        Of a text file that is not Unicode; by default it is guessed, with a warning.

    Returns
    -------
    DataFrame
        Indexed by the rows' numbers in the file: the labels, any reported objectives, and the plan
        in `problem.plan_columns` or packed in "plan". Its `attrs` keep each cell's precision.

    Raises
    ------
    InputError
        If it has neither plans nor every objective, or is in other units than the problem.
    """
    vocabulary = _PlanVocabulary(problem)
    table = open_table(source, vocabulary, Layout(decimal=decimal, code_page=encoding))
    if isinstance(problem, Schedule) and _is_one_plan(table, problem, vocabulary):
        return _one_plan(table, problem)
    if len(table.columns) > 1:  # otherwise every row would pass for a footnote
        table.drop_margins(None)
    plan = _assign_roles(table, problem, vocabulary)

    reserved = {*plan, *problem.objective_names, "plan"}
    data: dict[str, list[Any]] = {
        f"{c.title} (label)" if c.title in reserved else c.title: [r.text(c) for r in table.rows]
        for c in table.columns
        if c.title and c not in table.roles
    }
    multiples = {}
    digits = {}
    for goal in problem.objectives:
        if column := table.column(goal.name):
            if not plan:
                _check_unit(table, column, goal, goal.name in problem.assumed_units)
            size = _size(column.heading.unit.lower())
            multiple = multiples[goal.name] = size / _size(goal.unit.lower()) if size > 1 else 1
            data[goal.name], digits[goal.name] = _reported(table, column, multiple)
    has_names = type(problem).plans is not Problem.plans
    for name, column in plan.items():
        is_name = name == "plan" or (has_names and name in vocabulary.layouts[0])
        data[name] = [_plan_cell(table, row, column, is_name) for row in table.rows]
    table.check()
    frame = _frame(table, data, [row.number for row in table.rows])
    frame.attrs |= {"printed in": multiples, "last digit": digits}
    return frame


def _assign_roles(table: Table, problem: Problem, vocabulary: _PlanVocabulary) -> dict[str, Column]:
    """Returns the columns that hold the plans, by the problem's names for them."""
    roles = Assignment(table)
    before = len(table.faults)
    lacking = [name for name in problem.objective_names if not roles.take(name)]
    if len(table.faults) > before:
        table.fault(
            "if algorithms stand side by side, list them downward, with a column 'algorithm'"
        )
    claims = {name: table.ranked(role) for name, role in vocabulary.gene_roles.items()}
    found = {name: column for name, own in claims.items() if (column := table.best(own))}
    packed = max(table.ranked("plan"), key=lambda c: len(str(table.cells(c)[:1])), default=None)
    if lacking and not found and not (packed and table.mostly(packed, _is_long)):
        lacking = _find_values(roles, lacking)
    try:
        names = plan_columns(vocabulary.layouts, found, lacking, packed and table.cells(packed))
    except InputError as error:
        table.fault(f"in row {table.header_row}, {error}")
    table.check()
    plan = {name: column for name in names if (column := found.get(name, packed))}
    for column in plan.values():
        roles.give(column, "plan")
    roles.close()
    return plan


def _is_long(cell: str | float) -> bool:
    """Too long for a plan's number."""
    return len(cell_text(cell)) > 3


def _find_values(roles: Assignment, lacking: list[str]) -> list[str]:
    """The one column of numbers that speaks of an objective, or that alone is left for the last."""
    table = roles.table
    for name in lacking:
        fits = [c for c in roles.unknown() if table.mostly(c, numbers.looks_like_number)]
        fits = [c for c in fits if not table.is_counter(c) and not speaks_of(c.title, "run")]
        named = [c for c in fits if name in WORDS["patterns"] and speaks_of(c.title, name)]
        fits = named or (fits if set(lacking) - {*roles.taken.values()} == {name} else [])
        if len(fits) == 1:
            roles.give(fits[0], name, by_content=True)
    return [name for name in lacking if name not in roles.taken.values()]


def _reported(
    table: Table, column: Column, multiple: float
) -> tuple[list[float | None], dict[int, tuple[float, float]]]:
    """The values; and for each row whose cell is text, its value and its last digit's worth."""
    values: list[float | None] = []
    digits = {}
    for row in table.rows:
        number = table.number(row, column, None)
        value = None if number is None else round(number * multiple, 9)
        values.append(value)
        if value is not None and isinstance(row[column], str):
            digits[row.number] = value, last_digit(row.text(column), number) * multiple
    return values, digits


def _plan_cell(table: Table, row: Row, column: Column, is_name: bool) -> Any:
    """Areas and money are numbers, however written; everything else is a name."""
    is_number = not is_name and numbers.looks_like_number(row[column])
    return table.number(row, column) if is_number else row.text(column)


def _frame(table: Table, data: Any, rows: list[int]) -> pd.DataFrame:
    frame = pd.DataFrame(data, pd.Index(rows, name="row"))
    frame.attrs["warnings"] = tuple(
        f"{WARNING}the audited table: {note.removeprefix(WARNING).replace(' (see --column)', '')}"
        for note in table.notes
        if note.startswith(WARNING) or "--decimal" in note
    )
    return frame


def _check_unit(table: Table, column: Column, goal: Objective, is_assumed: bool) -> None:
    """Values in other units would pass for impossible or dominated, with no plan to expose it."""
    unit = column.heading.unit.lower()
    own = goal.unit.lower()
    for measures in _MEASURES:
        theirs, ours = ([m for m in measures if re.match(rf"(?:{m})\b", u)] for u in (unit, own))
        if theirs and ours and theirs != ours and is_assumed:
            table.warn(
                f"the project names no unit, so it was taken to be in {unit}, like {column.label}."
            )
        elif theirs and ours and theirs != ours:
            table.fault(f"it is in {unit}, but the project is in {own}; convert it", None, column)


def _size(unit: str) -> int:
    """A heading such as "Cost (1000 USD)" prints thousands."""
    unit = re.sub(r"^(?:in |x ?|× ?)", "", unit)
    if power := re.match(r"(?:10(?:\^|\*\*)|1e)(\d)\b", unit):
        return 10 ** int(power[1])
    if re.match(r"1[,. ]?000[,. ]?000\b|millions?\b|mio\b|m ?(?:usd|eur|\$|€)", unit):
        return 1_000_000
    return 1000 if re.match(r"1[,. ]?000\b|thousands?\b|k ?(?:usd|eur|\$|€)", unit) else 1


def _is_one_plan(table: Table, problem: Schedule, vocabulary: _PlanVocabulary) -> bool:
    """Whether the rows are activities with their options, and not plans."""
    roles = {column.heading.role for column in table.columns}
    if "option" not in roles or roles >= {*vocabulary.gene_roles.values()}:
        return False
    ids = {activity.id for activity in problem.activities}
    has_ids = any(row.text(c) in ids for c in table.ranked("activity") for row in table.rows)
    return has_ids or not roles >= {*problem.objective_names}


def _one_plan(table: Table, problem: Schedule) -> pd.DataFrame:
    key, option = (table.best(table.ranked(role)) for role in ("activity", "option"))
    if key is None:
        table.fault(f"row {table.header_row} has a column of options, but none of activities")
    table.check()
    table.drop_margins(key)
    column_of = dict(zip((a.id for a in problem.activities), problem.plan_columns, strict=True))
    chosen = {column_of[a.id]: a.options[0].name for a in problem.activities if len(a.options) == 1}
    seen = set()
    for row in table.rows:
        name = row.text(key)
        if name in column_of and name not in seen:
            chosen[column_of[name]] = row.text(option)
        else:
            cause = "listed twice" if name in seen else "unknown"
            table.fault(f"activity {name!r} is {cause}", row, key)
        seen.add(name)
    table.add_faults(f"activity {a} has no row" for a in column_of if column_of[a] not in chosen)
    table.check()
    return _frame(table, [chosen], [table.header_row + 1])
