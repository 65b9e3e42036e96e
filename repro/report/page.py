"""`report.html`: one file that works offline, with a front to click on and each point's plan."""

import json
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from repro.core.front import Front
from repro.core.jit import Array
from repro.core.problem import Problem
from repro.report import plans
from repro.report.export import as_rows
from repro.study.audit import Audit
from repro.study.picks import Picks

_MOST_PLAN_ROWS, _MOST_PLANS = 300_000, 5_000


def status(front: Front) -> str:
    count = f"{len(front):,} efficient plan{'s' * (len(front) != 1)}"
    if front.exact:
        return f"{count}, proven complete ({front.method}){f': {front.note}' * bool(front.note)}."
    count = count.replace("efficient", "non-dominated")
    return f"{count} by {front.method}. The front is not proven: {front.note or 'this is a heuristic'}."


def render(picks: Picks, audit: Audit | None = None) -> str:
    from plotly.offline import get_plotlyjs

    front, data = picks.front, _data(picks, audit)
    remarks = [f'<p class="{"quiet" if front.exact else "warning"}">{escape(status(front))}</p>']
    remarks += [f'<p class="warning">{escape(line)}</p>' for line in picks.unmet]
    if len(data["plans"]) < len(front):
        remarks.append(f"<p>This page shows {len(data['plans']):,} of them; front.csv has all.</p>")
    audited = ""
    if audit:
        summary = "<br>".join(map(escape, repr(audit).splitlines()))
        audited = (
            f'<h2>Audit</h2><p>{summary}</p><div class="scroll"><table id="audit"></table></div>'
        )
    baseline = "cheapest" if "cost" in front.problem.objective_names else "first"
    notes = "".join(f"<li>{escape(note)}</li>" for note in front.problem.notes)
    here, title = Path(__file__), escape(front.problem.name)
    payload = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}: trade-offs</title>
<style>{here.with_suffix(".css").read_text(encoding="utf-8")}</style>
<h1>{title}: trade-offs</h1>
{"".join(remarks)}
<table id="picks"></table>
{audited}
<h2>The front</h2>
<p><label>Across <select id="x"></select></label><label>Up <select id="y"></select></label>
<label>Plan <input id="number" type="number" min="1" max="{len(front)}"></label>
<span class="quiet">Click a point, or a row above, to see its plan.</span></p>
<div id="front"></div>
<h2 id="plan-title"></h2><div class="scroll"><table id="plan"></table></div>
<h2>Changes from the {baseline} plan</h2>
<p id="gaps"></p><div class="scroll"><table id="changes"></table></div>
{f"<h2>How the file was read</h2><ul>{notes}</ul>" if notes else ""}
<script id="data" type="application/json">{payload}</script>
<script>{get_plotlyjs()}</script>
<script>{here.with_suffix(".js").read_text(encoding="utf-8")}</script>
</html>
"""


def _data(picks: Picks, audit: Audit | None) -> dict[str, Any]:
    front, problem = picks.front, picks.front.problem
    names = problem.objective_names
    baseline = int(front.values[:, names.index("cost")].argmin()) if "cost" in names else 0
    sample = _view(problem, front.genes[0])
    room = min(len(front), _MOST_PLANS, _MOST_PLAN_ROWS // len(sample))
    rows = {
        baseline,
        *picks.rows.values(),
        *np.linspace(0, len(front) - 1, room).round().astype(int).tolist(),
    }
    data = {
        "objectives": [objective.label for objective in problem.objectives],
        "points": front.objectives.to_numpy().tolist(),
        "picks": list(picks.rows.items()),
        "start": picks.rows[picks.main],
        "baseline": baseline,
        "gantt": "slack" in sample,
        "longest": float(front.objectives.iloc[:, 0].max()) or 1,
        "header": [sample.index.name, *sample.columns],
        "labels": sample.index.tolist(),
        "plans": {
            row: _view(problem, front.genes[row]).to_numpy(object).tolist() for row in sorted(rows)
        },
    }
    if audit:
        shown = audit.table.drop(columns=[f"claimed {name}" for name in names], errors="ignore")
        header, *cells = as_rows(shown.astype(object).where(shown.notna(), ""))
        valid = audit.table[names].dropna()
        data["audit"] = {"header": header, "rows": cells, "points": valid.to_numpy().tolist()}
    return data


def _view(problem: Problem, genes: Array) -> pd.DataFrame:
    if (times := plans.timetable(problem, genes)) is not None:
        labels = [
            f"{a} {n}".strip()
            for a, n in zip(times["activity"].tolist(), times["name"].tolist(), strict=True)
        ]
        return times[["option", "start", "finish", "slack"]].set_axis(
            pd.Index(labels, name="activity")
        )
    if (grid := plans.yearly_grid(problem, genes)) is not None:
        return grid[0].rename(columns=lambda year: f"{grid[1]}, year {year}")
    return problem.plans(genes[None]).T.set_axis(["value"], axis=1).rename_axis("variable")
