"""`report.html`: one file that works offline, with a front to click on and each point's plan."""

import json
import math
from decimal import ROUND_CEILING, Context
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from repro.core.front import Front
from repro.report import plans
from repro.report.export import as_rows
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

    front, data = picks.front, _data(picks)
    remarks = [_paragraph(status(front), "quiet" if front.exact else "warning")]
    remarks += [_paragraph(line, "warning") for line in (audit or front.problem).warnings]
    remarks += [
        _paragraph(line, "warning" if line in picks.unmet else "quiet") for line in picks.remarks
    ]
    if len(data["plans"]) < len(front):
        remarks.append(f"<p>This page shows {len(data['plans']):,} of them; front.csv has all.</p>")
    audited = _audit_section(audit, data) if audit else ""
    steps = "" if crashing is None or crashing.empty else _crashing_section(crashing, front, data)
    baseline = "cheapest" if "cost" in front.problem.objective_names else "first"
    notes = "".join(f"<li>{escape(note)}</li>" for note in front.problem.notes)
    here, title = (
        Path(__file__),
        f"{escape(front.problem.name)}: {'audit' if audit else 'trade-offs'}",
    )
    payload = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title>
<style>{here.with_suffix(".css").read_text(encoding="utf-8")}</style>
<h1>{title}</h1>
{"".join(remarks)}
<div class="scroll"><table id="picks"></table></div>
{audited}
<h2>The front</h2>
<p><label>Across <select id="x"></select></label><label>Up <select id="y"></select></label>
<label>Plan <input id="number" type="number" min="1" max="{len(front)}"></label>
<span class="quiet">Click a point, or a pick above, to see its plan.</span></p>
<div id="front"></div>
{steps}
<h2 id="plan-title"></h2><div class="scroll"><table id="plan"></table></div>
<h2>Changes from the {baseline} plan</h2>
<p id="gaps"></p><div class="scroll"><table id="changes"></table></div>
{f"<h2>How the file was read</h2><ul>{notes}</ul>" if notes else ""}
<script id="data" type="application/json">{payload}</script>
<script>{get_plotlyjs()}</script>
<script>{here.with_suffix(".js").read_text(encoding="utf-8")}</script>
</html>
"""


def _paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def _table(name: str, table: pd.DataFrame, data: dict[str, Any]) -> str:
    """A place for a table, which the page fills from its data."""
    header, *rows = as_rows(table.astype(object).where(table.notna(), ""))
    cells = [
        [c if type(c) in (int, float) and math.isfinite(c) else str(c) for c in r] for r in rows
    ]
    data["tables"][name] = {"header": list(map(str, header)), "rows": cells}
    return f'<div class="scroll tall"><table id="{name}"></table></div>'


def _audit_section(audit: "Audit", data: dict[str, Any]) -> str:
    names = audit.front.problem.objective_names
    claimed = [f"claimed {name}" for name in names]
    points = audit.table[names]
    if set(claimed) <= set(audit.table):
        printed = audit.table[claimed].apply(pd.to_numeric, errors="coerce")
        points = points.where(points.notna(), printed.to_numpy(float))
    drawn = np.isfinite(points.to_numpy(float)).all(axis=1)
    data["audited"] = {
        status: points[drawn & audit.table["status"].eq(status).to_numpy()].to_numpy().tolist()
        for status in audit.table["status"][drawn].unique()
    }
    shown = audit.filled
    if audit.table[names].notna().all(axis=None):  # a wrong claim is in the detail
        shown = shown.drop(columns=claimed, errors="ignore")
    parts = ["<h2>Audit</h2><p>", "<br>".join(map(escape, audit.summary)), "</p>"]
    for name, (title, table) in zip(
        ("algorithms", "coverage"), audit.comparison.items(), strict=False
    ):
        parts += [f"<h3>{escape(title)}</h3>", _table(name, table, data)]
    return "".join([*parts, "<h3>Row by row</h3>", _table("audit", shown, data)])


def _crashing_section(table: pd.DataFrame, front: Front, data: dict[str, Any]) -> str:
    found = "" if front.exact else " found"
    text = f"Each row is the cheapest plan{found} of its duration, and what changes from the row above."
    if "total cost" in table:
        best = table.loc[table["total cost"][::-1].idxmin()]  # of equal totals, the shortest
        text += (
            f" The best total{found} is {round(best['total cost'], 2):,.15g}, at "
            f"{round(best['duration'], 2):,.15g} days."
        )
    return f"<h2>Crashing, step by step</h2>{_paragraph(text)}{_table('crashing', table, data)}"


def _data(picks: Picks) -> dict[str, Any]:
    front, problem = picks.front, picks.front.problem
    names = problem.objective_names
    baseline = int(front.values[:, names.index("cost")].argmin()) if "cost" in names else 0
    sample = plans.view(problem, front.genes[0])
    room = min(len(front), _MOST_PLANS, _MOST_PLAN_ROWS // len(sample))
    spread = np.linspace(0, len(front) - 1, room).round().astype(int).tolist()
    rows = sorted({baseline, *picks.rows.values(), *spread})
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
        "plans": dict(zip(rows, plans.view_columns(problem, front.genes[rows]), strict=True)),
        "tables": {},
    }
