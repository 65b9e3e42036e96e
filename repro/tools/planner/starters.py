"""`repro example` and `repro notebooks`: files for the user to change, so never overwritten."""

import csv
import shutil
from pathlib import Path
from typing import Any

from repro.core import InputError
from repro.core.checks import check_choice
from repro.report.export import write_workbook
from repro.report.files import staged
from repro.resources import DATA, NOTEBOOKS
from repro.tools.readers.read import READERS
from repro.tools.readers.settings import settings_of


def write_example(model: str, out: Path) -> None:
    check_choice("model", model, READERS)
    rows = _rows(f"{model}.csv")
    settings = settings_of(model)
    header, *body = [row for row in rows if row[0] not in settings]
    # Predecessors stay text, or a spreadsheet would take a list such as 1,2 for a number.
    table = [
        [c if h == "predecessors" else _typed(c) for h, c in zip(header, row, strict=True)]
        for row in body
    ]
    values = {row[0]: _typed(row[1]) for row in rows if row[0] in settings}
    sheets: dict[str, Any] = {
        model: [header, *table],
        "settings": [["setting", "value"], *([name, values.get(name)] for name in settings)],
        "help": [["name", "meaning"], *(row[1:] for row in _rows("help.csv") if row[0] == model)],
    }
    path = out / f"{model}.xlsx"
    with staged(out) as scratch:
        write_workbook(sheets, scratch / path.name)
        _refuse_to_overwrite(scratch, out)
    print(f"Wrote {path}. Fill it in, then: repro solve {model} {path}")


def copy_notebooks(out: Path) -> None:
    with staged(out) as scratch:
        for notebook in NOTEBOOKS.glob("*.ipynb"):
            shutil.copyfile(notebook, scratch / notebook.name)
        _refuse_to_overwrite(scratch, out)
    print(f"Copied the notebooks to {out}. Open them with: jupyter lab {out}")


def _refuse_to_overwrite(scratch: Path, out: Path) -> None:
    for new in sorted(scratch.iterdir()):
        if (old := out / new.name).is_file() and old.read_bytes() != new.read_bytes():
            advice = "move it, or choose another --out"
            raise InputError(f"{old} exists and may hold your work; {advice}")


def _rows(name: str) -> list[list[str]]:
    return list(csv.reader((DATA / "examples" / name).read_text(encoding="utf-8").splitlines()))


def _typed(cell: str) -> str | float | None:
    return float(cell) if cell.replace(".", "", 1).isdigit() else cell or None
