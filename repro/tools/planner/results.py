"""The files of `repro solve` and `repro audit`. docs/results.md describes them."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

import repro
from repro.core import Deadline, Front
from repro.report.export import MOST_CHARACTERS, MOST_COLUMNS, as_rows, write_csv, write_workbook
from repro.report.files import KEPT, in_the_way, keep_copy, locked, staged
from repro.study.picks import Picks
from repro.tools.planner import page
from repro.tools.planner.crashing import crashing_table

if TYPE_CHECKING:  # an audit needs SciPy, which `repro solve` need not wait for
    from repro.study.audit import Audit

FORMAT = 1
SOLUTION_FILES = ("front.csv", "front.xlsx", "report.html", "result.json")
AUDIT_FILES = (
    "audit.csv",
    "better_plans.csv",
    "audit_scores.csv",
    "audit.xlsx",
    "audit.html",
    "audit.json",
)
_MOST_SHEET_CELLS = 1_000_000


def write_solution(
    picks: Picks, folder: str | Path, time_limit: float | Deadline | None = None
) -> None:
    """Write front.csv, front.xlsx, report.html and result.json; all of them or none.

    Parameters
    ----------
    picks : Picks
        From `pick`; its front is written too.
    folder : str or Path
        It is made if need be. Earlier results in it are replaced. Any other file with a result's
        name is first copied to its subfolder `kept`.
    time_limit : float or Deadline, optional
        Seconds for the `crashing_table`.

    Raises
    ------
    InputError
        If the folder cannot be written, or a file in it cannot be replaced.
    """
    front = picks.front
    table = picks.front.table
    names = front.problem.objective_names
    chosen = {}
    for name, row in picks.rows.items():
        objectives = table[names].iloc[row].to_dict()
        chosen[name] = {"plan": row + 1, "objectives": objectives, "proven": name in picks.proven}
    details = {"picks": chosen, "unmet_limits": picks.unmet, "warnings": front.problem.warnings}
    sheets = {"front": as_rows(front.objectives), "picks": as_rows(picks.table)}
    notes = [page.status(front), *picks.remarks]
    if table.size <= _MOST_SHEET_CELLS and table.shape[1] <= MOST_COLUMNS:
        sheets["front"] = as_rows(table)
    else:
        picked = table.iloc[list(picks.rows.values()), len(names) :]
        sheets["picked plans"] = _turned(as_rows(picked.set_axis(list(picks.rows))))
        notes.append("The plans are too many for a workbook; front.csv has them all.")
    if len(crashing := crashing_table(front, time_limit)):
        sheets["crashing"] = as_rows(crashing)
    sheets |= _notes([*notes, *front.problem.notes], front.problem.warnings)
    with _replacing(Path(folder), "result.json") as scratch:
        write_csv(table, scratch / "front.csv")
        write_workbook(sheets, scratch / "front.xlsx")
        (scratch / "report.html").write_text(page.render(picks, None, crashing), encoding="utf-8")
        _write_json(front, details, scratch / "result.json")


def write_audit(audit: "Audit", picks: Picks, folder: str | Path) -> None:
    """audit.csv, better_plans.csv, audit_scores.csv, audit.xlsx, .html and .json; all or none."""
    details: dict[str, Any] = {
        "plans": len(audit.table),
        "status": audit.table["status"].value_counts().to_dict(),
        "wrong_claims": int(audit.table["claim"].eq("wrong").sum()),
        "scores": _for_json(pd.DataFrame([audit.scores], dtype=object))[0],
        "reference": str(audit.reference),
        "algorithms": _for_json(audit.algorithms),
        "coverage": _for_json(audit.coverage),
        "warnings": audit.warnings,
    }
    together = {"rows": len(audit.table), **details["status"], **audit.scores}
    each = audit.algorithms.join(audit.coverage.add_prefix("covers "))
    scores = pd.concat([each, pd.DataFrame([together], ["all rows"])]).rename_axis("algorithm")
    better = as_rows(audit.better)
    better = _turned(better) if len(better[0]) > MOST_COLUMNS else better
    notes = [page.status(audit.front), *audit.summary, *audit.front.problem.notes]
    shown = audit.table.assign(detail=audit.table["detail"].map(_shortened))
    sheets = {"audit": as_rows(shown), "better plans": better, "scores": as_rows(scores)}
    sheets |= _notes(notes, audit.warnings)
    with _replacing(Path(folder), "audit.json") as scratch:
        write_csv(audit.table, scratch / "audit.csv")
        write_csv(audit.better, scratch / "better_plans.csv")
        write_csv(scores, scratch / "audit_scores.csv")
        write_workbook(sheets, scratch / "audit.xlsx")
        (scratch / "audit.html").write_text(page.render(picks, audit), encoding="utf-8")
        _write_json(audit.front, details, scratch / "audit.json")


@contextmanager
def _replacing(folder: Path, record: str) -> Iterator[Path]:
    """Where to write results. Without our `record` beside them, files of their names are a user's."""
    with locked(folder, record), staged(folder, record) as scratch:
        yield scratch
        if not _is_our_record(folder / record):
            for name in in_the_way(scratch, folder):
                copy = keep_copy(folder / name, folder / KEPT / name)
                print(
                    f"A result replaces {folder / name}, which is kept as {copy}.", file=sys.stderr
                )


def _is_our_record(path: Path) -> bool:
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(record, dict) and record.keys() >= {"format", "method", "points", "exact"}


def _notes(notes: list[str], warnings: tuple[str, ...]) -> dict[str, list[list[Any]]]:
    """The last sheets. Warnings have their own, so that its tab shows beside the result."""
    texts = {"warnings": warnings, "notes": notes}
    return {tab: [[tab], *([_shortened(t)] for t in own)] for tab, own in texts.items() if own}


def _shortened(text: str) -> str:
    """To what a workbook's cell holds. The CSV and JSON files have it whole."""
    return text if len(text) <= MOST_CHARACTERS else text[: MOST_CHARACTERS - 4] + " ..."


def _for_json(table: pd.DataFrame) -> dict[Any, dict[str, Any]]:
    return table.astype(object).where(table.notna(), None).to_dict("index")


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
        "gap": front.gap,
        "note": front.note,
        "objectives": [
            {"name": o.name, "unit": o.unit, "maximise": o.maximise}
            for o in front.problem.objectives
        ],
        **details,
        "notes": list(front.problem.notes),
    }
    path.write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
