"""A table of plans to audit, in a problem's own column names."""

import re
from typing import Any

import pandas as pd

from repro.core.problem import Problem, cell_text
from repro.models.schedule import Schedule
from repro.readers import numbers
from repro.readers.headings import Heading, Vocabulary, normalise
from repro.readers.schedule_words import ACTIVITY, CO2, DURATION
from repro.readers.sheets import Source
from repro.readers.table import Column, Layout, Row, Table, open_table

_SPELLINGS = {
    "duration": f"Makespan|Project duration|Expected duration|{DURATION}",
    "cost": "Total cost|Direct cost|Expected cost|Investment cost|Kosten|Coût|Costo",
    "co2": f"CO2 reduction|CO2 saved|{CO2}",
    "return": "Investment return",
}
_PACKED = "Solution|Sequence|Project sequence|Options|Modes|Order|States|Areas"


class _PlanVocabulary(Vocabulary):
    """A problem's plan columns come first, since an activity may be called "D" or "1"."""

    def __init__(self, problem: Problem) -> None:
        goals = {name: _SPELLINGS.get(name, "") for name in problem.objective_names}
        others = {"plan": _PACKED, "activity": ACTIVITY, "option": "Mode|Chosen option"}
        super().__init__(others | goals, required=("plan",))
        self._exact = {column: n for n, column in enumerate(problem.plan_columns)}
        self._loose = {normalise(column): n for column, n in self._exact.items()}

    def read(self, cell: str | float) -> Heading:
        text = cell_text(cell)
        loose = re.sub(r"^(?:activity|task|act) ", "", normalise(text))
        gene = self._exact.get(text, self._loose.get(loose) if loose else None)
        known = super().read(cell)
        if gene is not None and (
            text in self._exact or not known.role or known.option or known.rank
        ):
            return Heading(f"gene {gene}")
        return Heading() if known.option else known

    def score(self, row: list[str | float]) -> int:
        roles = {self.read(cell).role for cell in row} - {""}
        genes = sum(role.startswith("gene ") for role in roles)
        # A row of data may name a few activities by chance; a header names most of them.
        return 3 * (len(roles) - genes) + genes * (2 * genes > len(self._exact))


def read_plans(source: Source, problem: Problem, *, decimal: str | None = None) -> pd.DataFrame:
    """A row for each plan, indexed by its row in the file: its labels, any claimed objectives, and
    the plan in `problem.plan_columns` or packed in "plan".

    One plan of a schedule may also be given as a column of activities and one of options.
    """
    table = open_table(source, _PlanVocabulary(problem), Layout(decimal=decimal))
    genes = (
        [table.take(f"gene {n}") for n in range(len(problem.plan_columns))]
        if len(table.columns) * 2 > len(problem.plan_columns)
        else []
    )
    if isinstance(problem, Schedule) and table.with_role("option") and not (genes and all(genes)):
        return _one_plan(table, problem)
    claims = {name: column for name in problem.objective_names if (column := table.take(name))}
    if len(table.columns) > 1:  # otherwise every row would pass for a footnote
        table.drop_margins(None)
    plan: dict[str, Column | None] = dict(zip(problem.plan_columns, genes, strict=False))
    if not genes or not all(genes):
        packed = max(
            table.with_role("plan"), key=lambda c: len(str(table.cells(c)[:1])), default=None
        )
        if packed is None:
            absent = [name for name in problem.plan_columns if not plan.get(name)]
            listed = ", ".join(absent[:10]) + " ..." * (len(absent) > 10)
            table.fault(
                f"row {table.header_row} has no column for {listed}, and no column 'plan' with "
                "whole plans such as [2 1 3]"
            )
        plan = {"plan": packed}
    table.check()

    used = {id(column) for column in (*plan.values(), *claims.values())}
    taken = {*plan, *problem.objective_names, "plan"}
    labels = {
        c.title + " (label)" * (c.title in taken): c
        for c in table.columns
        if c.title and id(c) not in used
    }
    data: dict[str, list[Any]] = {
        title: [row.text(c) for row in table.rows] for title, c in labels.items()
    }
    digits, goal_units = {}, {goal.name: goal.unit for goal in problem.objectives}
    for name, column in claims.items():
        multiple = 1 if _multiple(goal_units[name]) > 1 else _multiple(column.heading.unit)
        values = [table.number(row, column, None) for row in table.rows]
        data[name] = [None if value is None else round(value * multiple, 9) for value in values]
        digits[name] = multiple
    for name, found in plan.items():
        data[name] = [
            _gene(table, row, found, problem) if name != "plan" else row.text(found)
            for row in table.rows
        ]
    table.check()
    frame = pd.DataFrame(data, pd.Index([row.number for row in table.rows], name="row"))
    frame.attrs["printed in"] = digits
    return frame


def _gene(table: Table, row: Row, column: Column | None, problem: Problem) -> Any:
    """Areas are numbers, however written; everything else is a name."""
    if type(problem).plans is Problem.plans and numbers.looks_like_number(row[column]):
        return table.number(row, column)
    return row.text(column)


def _multiple(unit: str) -> int:
    """A heading such as "Cost (1000 USD)" prints thousands."""
    unit = unit.lower()
    return (
        1000
        if re.match(r"(?:in |x ?|× ?)?(?:1[,. ]?000\b(?![,. ]?000)|k ?(?:usd|eur|\$|€))", unit)
        else 1
    )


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
    return pd.DataFrame([chosen], pd.Index([table.header_row + 1], name="row"))
