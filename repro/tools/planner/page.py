"""`report.html`: one file that works offline, with a front to click on and each point's plan."""

import json
import math
from decimal import ROUND_CEILING, Context
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from repro.core import Front
from repro.report import plans
from repro.report.export import as_rows
from repro.report.templates import template
from repro.study.picks import Picks

if TYPE_CHECKING:  # an audit needs SciPy, which `repro solve` need not wait for
    from repro.study.audit import Audit

_MOST_PLAN_ROWS, _MOST_PLANS = 300_000, 5_000


def status(front: Front) -> str:
    plans = "plan" if len(front) == 1 else "plans"
    if front.exact:
        note = f": {front.note}" if front.note else ""
        return f"{len(front):,} efficient {plans}, proven complete ({front.method}){note}."
    text = f"{len(front):,} non-dominated {plans} by {front.method}. "
    text += f"The front is not proven: {front.note or 'this is a heuristic'}."
    if front.gap is None:
        return text
    # Rounded up, since it is a limit.
    percent = Context(2, ROUND_CEILING).create_decimal(repr(round(100 * front.gap, 12)))
    return f"{text} It is proven that no plan is more than {percent:f}% better than one of these."


def render(picks: Picks, audit: "Audit | None" = None, crashing: pd.DataFrame | None = None) -> str:
    from plotly.offline import get_plotlyjs

    data = _data(picks)
    tables = {}
    if audit:
        data["audited"], shown = _audited(audit)
        tables = dict(zip(("algorithms", "coverage"), audit.comparison.values(), strict=False))
        tables["audit"] = shown
    if crashing is not None and not crashing.empty:
        tables["crashing"] = crashing
    data["tables"] = {name: _for_script(table) for name, table in tables.items()}
    payload = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    results = {"picks": picks, "front": picks.front, "audit": audit, "crashing": crashing}
    scripts = {"data": data, "payload": payload, "plotly": get_plotlyjs()}
    page = template(Path(__file__).with_suffix(".html"))
    return page.render(status=status(picks.front), **results, **scripts)


def _for_script(table: pd.DataFrame) -> dict[str, Any]:
    def shown(cell: Any) -> Any:
        return cell if type(cell) in (int, float) and math.isfinite(cell) else str(cell)

    header, *rows = as_rows(table.astype(object).where(table.notna(), ""))
    return {"header": list(map(str, header)), "rows": [list(map(shown, row)) for row in rows]}


def _audited(audit: "Audit") -> tuple[dict[str, Any], pd.DataFrame]:
    """The points to draw, by status, and the table to show."""
    names = audit.front.problem.objective_names
    statuses = audit.table["status"].to_numpy()
    claimed = [f"claimed {name}" for name in names]
    points = audit.table[names].to_numpy(float)
    shown = audit.filled
    if not np.isnan(points).any():  # a wrong claim is in the detail
        shown = shown.drop(columns=claimed, errors="ignore")
    elif set(claimed) <= set(audit.table):
        printed = audit.table[claimed].apply(pd.to_numeric, errors="coerce")
        points = np.where(np.isnan(points), printed.to_numpy(float), points)
    drawn = np.isfinite(points).all(axis=1)
    found = dict.fromkeys(statuses[drawn])
    return {own: points[drawn & (statuses == own)].tolist() for own in found}, shown


def _data(picks: Picks) -> dict[str, Any]:
    front = picks.front
    problem = picks.front.problem
    names = problem.objective_names
    baseline = int(front.values[:, names.index("cost")].argmin()) if "cost" in names else 0
    sample = plans.view(problem, front.genes[0])
    room = min(len(front), _MOST_PLANS, _MOST_PLAN_ROWS // len(sample))
    spread = np.linspace(0, len(front) - 1, room).round().astype(int).tolist()
    rows = sorted({baseline, *picks.rows.values(), *spread})
    risks = plans.risk_names(problem)
    if risks:
        sample = sample.rename(columns={"option": "the state of each risk"})
    return {
        "objectives": [objective.label for objective in problem.objectives],
        "points": front.objectives.to_numpy().tolist(),
        "picks": list(picks.rows.items()),
        "start": picks.rows[picks.main],
        "baseline": baseline,
        "gantt": "slack" in sample,
        "longest": float(front.objectives.iloc[:, 0].max()) or 1,
        "header": [sample.index.name, *sample.columns],
        "labels": sample.index.tolist(),
        "risks": risks,
        "plans": dict(zip(rows, plans.view_columns(problem, front.genes[rows]), strict=True)),
    }
