"""`index.html`: the verdicts of every paper that has results in a folder."""

import csv
import tomllib
from collections import Counter
from collections.abc import Mapping
from html import escape
from pathlib import Path

from repro.papers.claims import VERDICTS, WITHHELD
from repro.report.files import staged
from repro.resources import DATA, papers

_STYLE = Path(__file__).with_name("page.css")


def tally(folder: Path) -> dict[str, Counter[str]]:
    """The count of each verdict, by paper."""
    counts = {}
    for paper in papers():
        if (path := folder / paper / "claims.csv").is_file():
            with path.open(encoding="utf-8", errors="replace", newline="") as file:
                counts[paper] = Counter(row.get("verdict", "") for row in csv.DictReader(file))
    return counts


def describe(paper: str) -> dict[str, str]:
    return tomllib.loads((DATA / paper / "paper.toml").read_text(encoding="utf-8"))


def write_index(folder: Path, failed: Mapping[str, Path]) -> None:
    counts = tally(folder)
    withheld = any(count[WITHHELD] for count in counts.values())
    verdicts = [*VERDICTS, *[WITHHELD] * withheld]
    rows = []
    for paper, count in counts.items():
        facts = describe(paper)
        title = f'<a href="{paper}/{paper}.html">{escape(facts["title"])}</a>'
        source = f'{escape(facts["citation"])} · <a href="{paper}/claims.csv">claims.csv</a>'
        cells = "".join(f'<td class="number">{count[verdict] or "·"}</td>' for verdict in verdicts)
        rows.append(f"<tr><td>{title}<br><small>{source}</small></td>{cells}</tr>")
    remarks = [
        f'<p class="warning">The last run of {paper} failed: see <a href="{escape(path.name)}">'
        f"{escape(path.name)}</a>.{' The row above is from an earlier run.' * (paper in counts)}</p>"
        for paper, path in failed.items()
    ]
    if withheld:
        remarks.append(
            "<p>A quick run, or one with changed inputs, gives no verdict that depends on them.</p>"
        )
    heads = "".join(f'<th class="number">{verdict}</th>' for verdict in verdicts)
    page = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>pareto-repro: verdicts</title><style>{_STYLE.read_text(encoding="utf-8")}</style>
<h1>Verdicts on the papers' claims</h1>
<p>Each verdict was computed in the run that wrote this page. <em>Consistent</em> means that the
printed value cannot be matched, as when seeds were not published, but the claim holds on our runs.</p>
<table><tr><th>paper</th>{heads}</tr>
{"".join(rows)}</table>
{"".join(remarks)}</html>
"""
    with staged(folder) as scratch:
        (scratch / "index.html").write_text(page, encoding="utf-8")
