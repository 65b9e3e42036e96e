"""`index.html`: every paper that has results in a folder, and all their claims."""

import base64
import json
from collections.abc import Iterable
from contextlib import suppress
from html import escape
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pandas as pd

from repro.core.errors import InputError
from repro.papers import markup
from repro.papers.claims import (
    BASES,
    VERDICTS,
    WITHHELD,
    Claim,
    judged,
    read_claims,
    read_rows,
    tally,
)
from repro.papers.facts import Facts, read_facts
from repro.report.files import staged
from repro.resources import DATA
from repro.tools.pages import robustness
from repro.tools.pages.document import document
from repro.tools.pages.page import markdown_as_html

_MEANINGS = {
    "reproduced": "We compute the printed value, to the precision printed.",
    "reproduced with correction": "We do under a named fix, or a reading recovered from the tables.",
    "consistent": "The printed value cannot be matched, but the claim holds on our runs.",
    "depends on reading": "Two likely readings of the paper disagree; the note says what would settle it.",
    "inconclusive": "Our runs cannot tell.",
    "not reproduced": "It fails by more than chance, under every likely reading of the paper.",
    "not checkable": "Something that it needs was never published.",
    "illustration": "There is nothing to compute.",
    WITHHELD: "The run was quick, or changed something that the paper states.",
}


class Record(NamedTuple):
    """One paper's results."""

    folder: Path
    facts: Facts
    claims: list[Claim]

    @property
    def conclusion(self) -> str:
        path = self.folder / "conclusion.md"
        return path.read_text("utf-8", errors="replace").strip() if path.is_file() else ""

    def url(self, file: str = "") -> str:
        """Of a file in its folder; by default, its page."""
        return quote(f"{self.folder.name}/{file or self.folder.name + '.html'}")


def records(out: Path) -> list[Record]:
    folders = sorted(path.parent for path in out.glob("[!.]*/claims.csv"))
    return [Record(f, _facts_of(f), read_claims(f / "claims.csv")) for f in folders]


def _facts_of(folder: Path) -> Facts:
    for place in (folder, DATA / folder.name):
        with suppress(InputError):
            return read_facts(place)
    return Facts(folder.name, "")


def write_index(out: Path) -> None:
    papers = records(out)
    meanings = "".join(f"<p>{markup.badge(v)} {text}</p>" for v, text in _MEANINGS.items())
    body = f"""<h1>Do the papers' claims hold?</h1>
{"".join(_failures(out))}
<div class="answers">{"".join(map(_answer, papers))}</div>
<p>Each paper was run again, and each of its claims was given a verdict by computation. A verdict is
about one claim, and the counts are no score for a paper.
<a href="#all-claims">All claims</a> are at the end.</p>
<details><summary>What the verdicts mean</summary>{meanings}</details>
{"".join(map(_section, papers))}
{_all_claims(papers)}"""
    with staged(out) as scratch:
        page = document("Do the papers' claims hold?", body, "index")
        (scratch / "index.html").write_text(page, encoding="utf-8")


def _failures(out: Path) -> Iterable[str]:
    for path in sorted(out.glob("*.failed.ipynb")):
        name = path.name.removesuffix(".failed.ipynb")
        link = f'<a href="{quote(path.name)}">{escape(path.name)}</a>'
        earlier = " What stands below is from an earlier run." if (out / name).is_dir() else ""
        yield f'<p class="warning">The last run of {escape(name)} failed: see {link}.{earlier}</p>'


def _answer(paper: Record) -> str:
    if not paper.conclusion:
        return ""
    return f"""<article>
<h2><a href="{paper.url()}">{escape(paper.facts.title)}</a></h2>
<p class="quiet">{escape(paper.facts.citation)}</p>
{_departure(paper)}{markdown_as_html(paper.conclusion)}</article>"""


def _section(paper: Record) -> str:
    facts, folder = paper.facts, paper.folder
    files = {"Read the notebook": f"{folder.name}.html", "Download it": f"{folder.name}.ipynb"}
    files |= {name: name for name in ("claims.csv", "errata.csv", "provenance.json")}
    links = [
        f'<a href="{paper.url(file)}">{text}</a>'
        for text, file in files.items()
        if (folder / file).is_file()
    ]
    return f"""<section>
<h2><a href="{paper.url()}">{escape(facts.title)}</a></h2>
<p class="quiet">{escape(facts.citation)}</p>
<p class="question">{escape(facts.question)}</p>
{_departure(paper)}
<div class="pair">{_picture(paper)}{markup.headlines(paper.claims, paper.url())}</div>
<p>All {len(judged(paper.claims))} claims: {tally(judged(paper.claims))}. {_sweep(paper)}</p>
<p>{" · ".join(links)}</p>
</section>"""


def _departure(paper: Record) -> str:
    """What this run changed, since its picture and verdicts may then not be the paper's."""
    try:
        given = json.loads((paper.folder / "provenance.json").read_text("utf-8"))["parameters"]
    except (OSError, ValueError, KeyError):
        return ""
    usual = {"quick": False, "other_readings": True} | paper.facts.defaults
    changed = [name for name, value in usual.items() if given.get(name, value) != value]
    if not changed:
        return ""
    text = f"This run differs from the default in: {', '.join(changed)}."
    if any(claim.verdict == WITHHELD for claim in paper.claims):
        text += " Claims that depend on that get no verdict."
    return f'<p class="warning">{escape(text)}</p>'


def _picture(paper: Record) -> str:
    """Held in the page, so that the one file can be sent on."""
    path = paper.folder / f"{Path(paper.facts.picture).name}.png"
    if not path.is_file():
        return ""
    image = base64.b64encode(path.read_bytes()).decode()
    return f'<img alt="{escape(paper.facts.title)}" src="data:image/png;base64,{image}">'


def _sweep(paper: Record) -> str:
    """The sweep's summary, unless it was made for other verdicts than these."""
    path = paper.folder / "robustness.csv"
    if not path.is_file():
        return ""
    table = pd.DataFrame(read_rows(path), columns=robustness.COLUMNS)
    usual = table[table["variant"] == robustness.DEFAULT]
    swept = set(zip(usual["item"], usual["claim"], usual["verdict"], strict=True))
    if not {(claim.item, claim.claim, claim.verdict) for claim in paper.claims} <= swept:
        return ""
    link = f'<a href="{paper.url("robustness.png")}">Other seeds and open choices</a>'
    return f"{link}: {escape(robustness.summary(table))}"


def _all_claims(papers: list[Record]) -> str:
    given = {claim.verdict for paper in papers for claim in paper.claims}
    menus = {
        "paper": {paper.folder.name: paper.facts.title for paper in papers},
        "verdict": {verdict: verdict for verdict in (*VERDICTS, WITHHELD) if verdict in given},
        "basis": {basis: f"{basis}: {text.lower().rstrip('.')}" for basis, text in BASES.items()},
    }
    rows = "\n".join(_row(paper, claim) for paper in papers for claim in paper.claims)
    return f"""<h2 id="all-claims">All claims</h2>
<form id="filters">{"".join(_menu(name, options) for name, options in menus.items())}
<output id="shown" class="quiet"></output></form>
<table id="claims"><thead><tr><th>Paper</th><th>Claim</th><th>Verdict</th><th>Basis</th>
<th>Evidence</th></tr></thead><tbody>
{rows}
</tbody></table>"""


def _menu(name: str, options: dict[str, str]) -> str:
    entries = "".join(
        f'<option value="{escape(value)}">{escape(text)}</option>'
        for value, text in ({"": "all"} | options).items()
    )
    return f'<label>{name.title()} <select id="{name}" name="{name}">{entries}</select></label>'


def _row(paper: Record, claim: Claim) -> str:
    keys = {"paper": paper.folder.name, "verdict": claim.verdict, "basis": claim.basis}
    cells = (
        escape(paper.facts.citation or paper.folder.name),
        f"{escape(claim.item)}: {markup.link(claim, paper.url())}",
        markup.badge(claim.verdict),
        escape(claim.basis),
        f"<small>{escape(markup.evidence(claim))}</small>",
    )
    attributes = " ".join(f'data-{name}="{escape(value)}"' for name, value in keys.items())
    attributes += " hidden" if claim.verdict == "illustration" else ""
    return f"<tr {attributes}>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"
