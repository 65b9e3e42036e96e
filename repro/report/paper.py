"""What a paper's notebook needs around its experiment: data in; tables, figures and claims out."""

import json
import tomllib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import HTML, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.core.checks import check_count
from repro.report import figures, parameters
from repro.report.export import export
from repro.report.files import staged
from repro.report.ledger import VERDICTS, WITHHELD, Ledger
from repro.report.provenance import provenance
from repro.report.style import use_style
from repro.resources import DATA, NOTEBOOKS
from repro.study.parallel import run_all


def checked_parameters(notebook: str, namespace: Mapping[str, Any]) -> dict[str, Any]:
    """A notebook's parameters, once their types are right; plain papermill does not check them."""
    defaults = parameters.defaults(NOTEBOOKS / f"{notebook}.ipynb")
    for name, default in defaults.items():
        parameters.check(name, namespace[name], default)
    return {name: namespace[name] for name in defaults}


class Paper:
    """Made as `Paper(name, globals())`, right after the parameters cell.

    `data/<name>/paper.toml` holds the inputs and settings under which verdicts are given.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self.name, self.parameters = name, checked_parameters(name, namespace)
        given = self.parameters
        check_count("seed", given["seed"], least=0)
        check_count("workers", given["workers"], least=0)
        self.folder = Path(given["out_dir"]) / name
        self.parallel = {key: given[key] for key in ("workers", "scheduler", "saved_runs")}
        self._inputs: dict[Path, None] = {}
        self._written: list[str] = []
        facts = tomllib.loads(self.data("paper.toml").read_text(encoding="utf-8"))
        inputs, settings = (
            [k for k, v in facts[part].items() if given[k] != v] for part in ("inputs", "settings")
        )
        self.ledger = Ledger(inputs, [*settings, *["quick"] * given["quick"]])
        use_style()

    def data(self, file: str | Path) -> Path:
        """A file of this paper's data, or any file by its absolute path; its hash is recorded."""
        path = DATA / self.name / file
        self._inputs[path] = None
        return path

    def published(self, table: str, **options: Any) -> pd.DataFrame:
        """A table as printed, typos and all."""
        return pd.read_csv(self.data(f"published/{table}.csv"), **options)

    def run_all(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
        return run_all(function, calls, **self.parallel)

    def table(self, name: str, table: pd.DataFrame, decimals: int = 4) -> pd.DataFrame:
        """Save a table in full, and return it rounded, to be shown."""
        export(table, self.folder / f"{name}.csv")
        self._written.append(f"{name}.csv")
        return table.round(decimals).apply(
            lambda column: column + 0.0 if column.dtype == float else column
        )

    def figure(self, name: str, drawn: Figure | Axes) -> None:
        """Save and show a figure."""
        with staged(self.folder) as scratch:
            (scratch / f"{name}.png").write_bytes(figures.show(drawn, name))
        self._written.append(f"{name}.png")

    def finish(self) -> None:
        """Write the claims and the provenance, and show the ledger."""
        claims = self.ledger.table()
        claims["note"] = [self._with_file(row) for row in claims.itertuples()]
        export(claims, self.folder / "claims.csv")
        with staged(self.folder) as scratch:
            record = json.dumps(provenance(self._portable_parameters(), self._inputs), indent=2)
            (scratch / "provenance.json").write_text(record + "\n", encoding="utf-8")

        if changed := self.ledger.runs.changed:
            print(f"This run departs from the paper in: {', '.join(changed)}.")
            print("Claims that depend on that get no verdict, and the prose above may not apply.")
        counts = claims["verdict"].value_counts()
        print(", ".join(f"{counts[v]} {v}" for v in (*VERDICTS, WITHHELD) if v in counts))
        left = "<style>.claims td, .claims th {text-align: left !important; vertical-align: top}</style>"
        display(HTML(left + claims.to_html(index=False, classes="claims", border=0)))

    def _with_file(self, claim: Any) -> str:
        """A note that names its item's file. Arithmetic never points at the table of our runs."""
        stem = claim.item.lower().replace(" ", "_")
        if claim.note.startswith(self.ledger.printed.basis):
            stem += "_from_appendix"
        files = [name for name in self._written if Path(name).stem == stem]
        if files and claim.verdict != "not checkable":
            return f"{claim.note} See {files[0]}.".strip()
        return claim.note

    def _portable_parameters(self) -> dict[str, Any]:
        """Without the folders, which say where results went and not what they are."""
        return {k: v for k, v in self.parameters.items() if k not in ("out_dir", "saved_runs")}
