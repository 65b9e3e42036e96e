"""What a paper's notebook needs around its experiment: data in; tables, figures and claims out."""

import json
import re
import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display, update_display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.core.checks import check_count
from repro.core.errors import InputError
from repro.papers import markup, parameters
from repro.papers.claims import Claim, tally
from repro.papers.facts import FILE, facts_file, read_facts
from repro.papers.ledger import Ledger
from repro.papers.provenance import provenance
from repro.report import figures
from repro.report.export import export
from repro.report.files import staged
from repro.report.style import use_style
from repro.resources import DATA, papers
from repro.study.parallel import run_all

_OPENING = ("run", "picture", "findings", "verdicts")
_P_VALUE = re.compile(r"(^|[\s:])p($|[\s_-])")


class Paper:
    """Made as `Paper(name, globals())`, right after the parameters cell.

    `data` is the folder of your own paper's `paper.toml` and tables; ours are in the package.
    """

    def __init__(
        self, name: str, namespace: Mapping[str, Any], data: str | Path | None = None
    ) -> None:
        self.name, self._data = name, _data_folder(name, data)
        self._bundled = data is None
        facts = facts_file(self._data, namespace)
        self._inputs = {facts: None}
        self._written: list[str] = []
        self._findings: dict[str, str] = {}
        self._picture: dict[str, Any] = {"text/plain": ""}
        self.facts = read_facts(facts)
        self.parameters = given = self._checked(namespace)
        self.folder = Path(given["out_dir"]) / name
        self.parallel = {key: given[key] for key in ("workers", "scheduler", "saved_runs")}
        settings = self._changed(self.facts.settings) + (["quick"] if given["quick"] else [])
        self.ledger = Ledger(self._changed(self.facts.inputs), settings, _show_claim)
        use_style()
        _fill_opening("run", _markdown(self._about_this_run()))

    @staticmethod
    def opening() -> None:
        """Keep a place, at the top, for the key picture, the findings and the headline verdicts.

        Tag its cell `nbval-ignore-output`: nbval compares those where they are made.
        """
        for part in _OPENING:
            text = "The findings appear here once every cell has run." if part == "findings" else ""
            display({"text/plain": text}, raw=True, display_id=f"repro-{part}")

    def data(self, file: str | Path) -> Path:
        """A file of this paper's data, or any file by its absolute path; its hash is recorded."""
        path = self._data / file
        if not path.is_file():
            raise InputError(f"{path}: there is no such file")
        self._inputs[path] = None
        return path

    def published(self, table: str, **options: Any) -> pd.DataFrame:
        """`published/<table>.csv`: a table as printed, typos and all."""
        return pd.read_csv(self.data(f"published/{table}.csv"), **options)

    def run_all(self, function: Callable[..., Any], calls: Iterable[tuple[Any, ...]]) -> list[Any]:
        """`function(*call)` for each call, on the workers; saved runs are used again."""
        return run_all(function, calls, **self.parallel)

    def table(self, name: str, table: pd.DataFrame, decimals: int = 4) -> pd.DataFrame:
        """Save a table in full, and return it rounded, to be shown. P-values keep two digits."""
        export(table, self.folder / f"{name}.csv")
        self._written.append(f"{name}.csv")
        return table.apply(_rounded, args=(decimals,))

    def figure(self, name: str, drawn: Figure | Axes) -> None:
        """Save and show a figure."""
        image = figures.show(drawn, name)
        with staged(self.folder) as scratch:
            (scratch / f"{name}.png").write_bytes(image)
        self._written.append(f"{name}.png")
        if name == self.facts.picture:
            self._picture = {"image/png": image, "text/plain": name}

    def say(self, text: str) -> None:
        """Show Markdown, so that a sentence can hold this run's numbers."""
        display(_markdown(text), raw=True)

    def finding(self, title: str, text: str) -> None:
        """As `say`, for a conclusion that the opening repeats."""
        self._findings[title] = f"**{title}.** {text}"
        self.say(self._findings[title])

    def finish(self) -> None:
        """Write the claims and the provenance, fill the opening, and show the ledger."""
        claims = [claim._replace(note=self._with_file(claim)) for claim in self.ledger.claims]
        table = pd.DataFrame(claims, columns=Claim._fields)
        table["headline"] = table["headline"].map({True: "true", False: "false"})
        export(table, self.folder / "claims.csv")
        self._write_provenance()

        findings = "\n".join(f"- {finding}" for finding in self._findings.values())
        _fill_opening("picture", self._picture)
        _fill_opening("findings", _markdown(findings))
        _fill_opening("verdicts", {"text/html": markup.headlines(claims), "text/plain": ""})
        if self.ledger.runs.changed:
            self.say(self._about_this_run())
        summary = f"<summary>All {len(claims)} claims: {tally(claims)}</summary>"
        whole = f"<details>{summary}{markup.ledger(claims)}</details>"
        display({"text/html": whole, "text/plain": tally(claims)}, raw=True)

    def _checked(self, namespace: Mapping[str, Any]) -> dict[str, Any]:
        own = self.facts.defaults
        if self._bundled:  # a copy of an earlier notebook lacks the parameters added since
            own = {name: value for name, value in own.items() if name in namespace}
        given = parameters.checked(parameters.COMMON | own, namespace)
        check_count("seed", given["seed"], least=0)
        check_count("workers", given["workers"], least=0)
        return given

    def _changed(self, usual: Mapping[str, Any]) -> list[str]:
        return [name for name, value in usual.items() if self.parameters.get(name, value) != value]

    def _about_this_run(self) -> str:
        def listed(names: Iterable[str]) -> str:
            return ", ".join(f"`{name} = {_briefly(self.parameters[name])}`" for name in names)

        departures = self.ledger.runs.changed
        text = f"A full run with the paper's inputs and settings, and {listed(['seed'])}."
        if departures:
            text = (
                f"**This run departs from the paper:** {listed(departures)}. "
                "Its numbers are for that run, and claims that depend on it get no verdict."
            )
        if choices := [n for n in self._changed(self.facts.defaults) if n not in departures]:
            text += f" Open choices that differ from the defaults: {listed(choices)}."
        return text

    def _with_file(self, claim: Claim) -> str:
        """A note that names its item's file. Arithmetic never points at the table of our runs."""
        stem = claim.item.lower().replace(" ", "_")
        if claim.basis == "printed" and claim.verdict != "illustration":
            stem += "_from_appendix"
        files = [name for name in self._written if Path(name).stem == stem]
        if files and claim.verdict != "not checkable":
            return f"{claim.note} See {files[0]}.".strip()
        return claim.note

    def _write_provenance(self) -> None:
        """Your own paper's data go along, so that its executed notebook runs where it lies."""
        folders = ("out_dir", "saved_runs")  # they say where results went, not what they are
        given = {name: value for name, value in self.parameters.items() if name not in folders}
        record = json.dumps(provenance(given, self._inputs), indent=2)
        with staged(self.folder) as scratch:
            (scratch / "provenance.json").write_text(record + "\n", encoding="utf-8")
            for path in () if self._bundled else map(Path.resolve, self._inputs):
                if path.is_relative_to(self._data):
                    self._copy(path, scratch)

    def _copy(self, path: Path, scratch: Path) -> None:
        name = path.relative_to(self._data)
        if str(name) in self._written:
            raise InputError(f"{name} names both an input and a result; rename one of them")
        (scratch / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, scratch / name)


def _data_folder(name: str, data: str | Path | None) -> Path:
    if data is None:
        if name not in papers():
            raise InputError(f'{name} is none of our papers; name its folder, as in data="."')
        return DATA / name
    # A kernel cannot ask where its notebook is, and plain papermill often runs one folder up.
    for folder in (Path(data), Path(name, data)):
        if (folder / FILE).is_file():
            return folder.resolve()
    raise InputError(
        f"there is no {FILE} in {Path(data).resolve()}; run the notebook in its own folder, "
        "as `repro run` and `papermill --cwd FOLDER` do"
    )


def _rounded(column: pd.Series, decimals: int) -> pd.Series:
    if column.dtype != float:
        return column
    heading = column.name[-1] if isinstance(column.name, tuple) else column.name
    if _P_VALUE.search(str(heading)):
        return column.map(lambda p: float(f"{p:.2g}"))
    return column.round(decimals) + 0.0  # no minus sign on zero


def _briefly(value: Any) -> str:
    """A parameter for a code span: without this machine's folders, or a backtick to end the span."""
    if isinstance(value, str) and Path(value).is_absolute():
        value = Path(value).name
    return repr(value).replace("`", "'")


def _markdown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": text}


def _fill_opening(part: str, content: dict[str, Any]) -> None:
    update_display(content, raw=True, display_id=f"repro-{part}")


def _show_claim(claim: Claim) -> None:
    if claim.verdict != "illustration":
        text = f"[{claim.verdict}] {claim.item}: {claim.claim}. {markup.evidence(claim)}"
        display({"text/html": markup.card(claim), "text/plain": text}, raw=True)
