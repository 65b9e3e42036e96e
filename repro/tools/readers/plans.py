"""A table of plans to audit, in a problem's own column names."""

import re
from typing import Any

import pandas as pd

from repro.core.plan_cells import holds_plans, last_digit
from repro.core.problem import Problem, cell_text
from repro.models.portfolio import plan_layouts
from repro.models.schedule import Schedule
from repro.tools.readers import numbers
from repro.tools.readers.headings import Heading, Vocabulary, normalise
from repro.tools.readers.schedule_words import ACTIVITY, CO2, DURATION
from repro.tools.readers.sheets import Cell, Source
from repro.tools.readers.table import WARNING, Column, Layout, Table, open_table

_SPELLINGS = {
    "duration": f"Makespan|Project duration|Expected duration|{DURATION}",
    "cost": "Total cost|Direct cost|Expected cost|Investment cost|Kosten|Coût|Costo",
    "co2": f"CO2 reduction|CO2 saved|{CO2}",
    "return": "Investment return",
}
_PACKED = "Solution|Sequence|Project sequence|Options|Modes|Order|States|Areas"
_MEASURES = (("h|hrs?|hours?", "d|days?", "wks?|weeks?", "months?"), ("kg", "t|tons?|tonnes?"))


class _PlanVocabulary(Vocabulary):
    """A problem's plan columns come first, since an activity may be called "D" or "1"."""

    def __init__(self, problem: Problem) -> None:
        goals = {name: _SPELLINGS.get(name, f"Total {name}") for name in problem.objective_names}
        others = {"plan": _PACKED, "activity": ACTIVITY, "option": "Mode|Chosen option"}
        super().__init__(others | goals, required=("plan",))
        self.layouts = plan_layouts(problem)
        columns = [column for layout in self.layouts for column in layout]
        self.gene_roles = {column: f"gene {n}" for n, column in enumerate(columns)}
        self._loose = {normalise(column): role for column, role in self.gene_roles.items()}

    def read(self, cell: str | float) -> Heading:
        text = cell_text(cell)
        loose = re.sub(r"^(?:activity|task|act) ", "", normalise(text))
        gene = self.gene_roles.get(text, self._loose.get(loose) if loose else None)
        known = super().read(cell)
        if gene is not None and (
            text in self.gene_roles or not known.role or known.option or known.rank
        ):
            return Heading(gene)
        return Heading() if known.option else known

    def score(self, row: list[str | float]) -> int:
        roles = {self.read(cell).role for cell in row} - {""}
        genes = sum(role.startswith("gene ") for role in roles)
        # A row of data may name a few activities by chance; a header names most of them.
        return 3 * (len(roles) - genes) + (genes if 2 * genes > len(self.layouts[0]) else 0)


def read_plans(source: Source, problem: Problem, *, decimal: str | None = None) -> pd.DataFrame:
    """A row for each plan, indexed by its row in the file: its labels, any claimed objectives, and
    the plan in `problem.plan_columns` or packed in "plan". With every objective, plans may be absent.

    One plan of a schedule may also be given as a column of activities and one of options.
    """
    vocabulary = _PlanVocabulary(problem)
    table = open_table(source, vocabulary, Layout(decimal=decimal))
    roles = {column.heading.role for column in table.columns}
    named = {name for name, role in vocabulary.gene_roles.items() if role in roles}
    begun = [name for layout in vocabulary.layouts if named & set(layout) for name in layout]
    absent = [name for name in begun or vocabulary.layouts[0] if name not in named]
    claims = {name: column for name in problem.objective_names if (column := table.take(name))}
    if table.faults:
        table.fault(
            "if algorithms stand side by side, list them downward, with a column 'algorithm'"
        )
    lacking = [name for name in problem.objective_names if name not in claims]
    if (
        isinstance(problem, Schedule)
        and "option" in roles
        and absent
        and (lacking or _lists_activities(table, problem))
    ):
        return _one_plan(table, problem)
    if len(table.columns) > 1:  # otherwise every row would pass for a footnote
        table.drop_margins(None)

    plan: dict[str, Column | None] = {}
    packed = max(table.with_role("plan"), key=lambda c: len(str(table.cells(c)[:1])), default=None)
    if not absent:
        plan = {name: table.take(vocabulary.gene_roles[name]) for name in begun}
    elif packed and (lacking or holds_plans(table.cells(packed), len(vocabulary.layouts[0]))):
        plan = {"plan": packed}
    elif lacking or begun:
        listed = ", ".join([*absent[:10], "..."] if len(absent) > 10 else absent)
        alone = "" if begun else f"; to audit values alone, add a column for {', '.join(lacking)}"
        table.fault(
            f"row {table.header_row} has no column for {listed}, and no column 'plan' with "
            f"whole plans such as [2 1 3]{alone}"
        )
    table.check()

    used = {id(column) for column in (*plan.values(), *claims.values())}
    taken = {*plan, *problem.objective_names, "plan"}
    data: dict[str, list[Any]] = {
        f"{c.title} (label)" if c.title in taken else c.title: [row.text(c) for row in table.rows]
        for c in table.columns
        if c.title and id(c) not in used
    }
    multiples, digits = {}, {}
    for goal in (goal for goal in problem.objectives if goal.name in claims):
        column = claims[goal.name]
        multiples[goal.name] = multiple = _multiple(table, column, goal.unit, checked=not plan)
        values = [table.number(row, column, None) for row in table.rows]
        data[goal.name] = [None if v is None else round(v * multiple, 9) for v in values]
        if not plan:
            digits[goal.name] = _last_digits(table.cells(column), data[goal.name], multiple)
    has_names = type(problem).plans is not Problem.plans
    for name, found in plan.items():
        # Areas and money are numbers, however written; everything else is a name.
        is_name = name == "plan" or (has_names and name in vocabulary.layouts[0])
        data[name] = [
            table.number(row, found)
            if not is_name and numbers.looks_like_number(row[found])
            else row.text(found)
            for row in table.rows
        ]
    table.check()
    frame = _frame(table, data, [row.number for row in table.rows])
    frame.attrs |= {"printed in": multiples, "last digit": digits}
    return frame


def _frame(table: Table, data: Any, rows: list[int]) -> pd.DataFrame:
    frame = pd.DataFrame(data, pd.Index(rows, name="row"))
    frame.attrs["warnings"] = tuple(
        f"{WARNING}the audited table: {note.removeprefix(WARNING)}"
        for note in table.notes
        if note.startswith(WARNING) or "--decimal" in note
    )
    return frame


def _last_digits(
    cells: list[Cell], values: list[float | None], multiple: float
) -> dict[float, float]:
    """For each value that was text, what its last digit is worth; the most, if it stands twice."""
    worth: dict[float, float] = {}
    for cell, value in zip(cells, values, strict=True):
        if isinstance(cell, str) and value and (digit := last_digit(cell, value / multiple)):
            worth[value] = max(worth.get(value, 0), digit * multiple)
    return worth


def _multiple(table: Table, column: Column, own_unit: str, checked: bool) -> float:
    """A heading such as "Cost (1000 USD)" prints thousands.

    A plan's recomputed values expose other units. Values alone would pass for impossible or
    dominated, so their units are `checked`.
    """
    unit, own = column.heading.unit.lower(), own_unit.lower()
    for measures in _MEASURES if checked else ():
        theirs, ours = ([m for m in measures if re.match(rf"(?:{m})\b", u)] for u in (unit, own))
        if theirs and ours and theirs != ours:
            table.fault(f"it is in {unit}, but the project is in {own}; convert it", None, column)
    return _size(unit) / _size(own) if _size(unit) > 1 else 1


def _size(unit: str) -> int:
    unit = re.sub(r"^(?:in |x ?|× ?)", "", unit)
    if power := re.match(r"(?:10(?:\^|\*\*)|1e)(\d)\b", unit):
        return 10 ** int(power[1])
    if re.match(r"1[,. ]?000[,. ]?000\b|millions?\b|mio\b|m ?(?:usd|eur|\$|€)", unit):
        return 1_000_000
    return 1000 if re.match(r"1[,. ]?000\b|thousands?\b|k ?(?:usd|eur|\$|€)", unit) else 1


def _lists_activities(table: Table, problem: Schedule) -> bool:
    names = {activity.id for activity in problem.activities}
    return any(names & {row.text(c) for row in table.rows} for c in table.with_role("activity"))


def _one_plan(table: Table, problem: Schedule) -> pd.DataFrame:
    key, option = table.take("activity", required=True), table.take("option")
    table.check()
    table.drop_margins(key)
    column_of = dict(zip((a.id for a in problem.activities), problem.plan_columns, strict=True))
    chosen = {column_of[a.id]: a.options[0].name for a in problem.activities if len(a.options) == 1}
    seen = set()
    for row in table.rows:
        name = row.text(key)
        if name not in column_of or name in seen:
            table.fault(
                f"activity {name!r} is {'listed twice' if name in seen else 'unknown'}", row, key
            )
        else:
            chosen[column_of[name]] = row.text(option)
        seen.add(name)
    table.add_faults(
        f"activity {name} has no row" for name, column in column_of.items() if column not in chosen
    )
    table.check()
    return _frame(table, [chosen], [table.header_row + 1])
