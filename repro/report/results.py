"""The files of `repro solve` and `repro audit`. docs/results.md describes them."""

import json
from pathlib import Path
from typing import Any

import repro
from repro.core.front import Front
from repro.report import page
from repro.report.export import MOST_SHEET_COLUMNS, as_rows, write_csv, write_workbook
from repro.report.files import staged
from repro.study.audit import Audit
from repro.study.picks import Picks

FORMAT = 1
_MOST_SHEET_CELLS = 1_000_000


def write_solution(picks: Picks, folder: str | Path) -> None:
    """front.csv, front.xlsx, report.html and result.json; all of them or none."""
    front, table = picks.front, picks.front.table
    names = front.problem.objective_names
    details = {
        "picks": {
            name: {"plan": row + 1, "objectives": table[names].iloc[row].to_dict()}
            for name, row in picks.rows.items()
        },
        "unmet_limits": picks.unmet,
    }
    sheets = {"front": as_rows(front.objectives), "picks": as_rows(picks.table)}
    notes = [page.status(front), *picks.unmet, *front.problem.notes]
    if table.size <= _MOST_SHEET_CELLS and table.shape[1] <= MOST_SHEET_COLUMNS:
        sheets["front"] = as_rows(table)
    else:
        picked = table.iloc[list(picks.rows.values()), len(names) :]
        sheets["picked plans"] = _turned(as_rows(picked.set_axis(list(picks.rows))))
        notes.append("The plans are too many for a workbook; front.csv has them all.")
    sheets["notes"] = [["notes"], *([line] for line in notes)]
    with staged(Path(folder)) as scratch:
        write_csv(table, scratch / "front.csv")
        write_workbook(sheets, scratch / "front.xlsx")
        (scratch / "report.html").write_text(page.render(picks), encoding="utf-8")
        _write_json(front, details, scratch / "result.json")


def write_audit(audit: Audit, picks: Picks, folder: str | Path) -> None:
    """audit.csv, better_plans.csv, audit.xlsx, audit.html and audit.json; all of them or none."""
    details = {
        "plans": len(audit.table),
        "status": audit.table["status"].value_counts().to_dict(),
        "wrong_claims": int(audit.table["claim"].eq("wrong").sum()),
        "scores": {name: None if value != value else value for name, value in audit.scores.items()},
        "reference": str(audit.reference),
    }
    better = as_rows(audit.better)
    better = _turned(better) if len(better[0]) > MOST_SHEET_COLUMNS else better
    with staged(Path(folder)) as scratch:
        write_csv(audit.table, scratch / "audit.csv")
        write_csv(audit.better, scratch / "better_plans.csv")
        write_workbook(
            {"audit": as_rows(audit.table), "better plans": better}, scratch / "audit.xlsx"
        )
        (scratch / "audit.html").write_text(page.render(picks, audit), encoding="utf-8")
        _write_json(audit.front, details, scratch / "audit.json")


def _turned(rows: list[list[Any]]) -> list[list[Any]]:
    """A column for each plan, where a sheet is too narrow for a column for each activity."""
    return [list(column) for column in zip(*rows, strict=True)]


def _write_json(front: Front, details: dict[str, Any], path: Path) -> None:
    record = {
        "format": FORMAT,
        "version": repro.__version__,
        "problem": front.problem.name,
        "method": front.method,
        "points": len(front),
        "exact": front.exact,
        "note": front.note,
        "objectives": [
            {"name": o.name, "unit": o.unit, "maximise": o.maximise}
            for o in front.problem.objectives
        ],
        **details,
        "notes": list(front.problem.notes),
    }
    path.write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
