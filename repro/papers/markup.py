"""Claims as HTML, for notebooks and pages. Styles are inline, since a notebook has no style sheet."""

import re
from collections.abc import Iterable, Sequence
from html import escape

from repro.papers.claims import FAILED, UPHELD, Claim, Erratum

# A pale fill for each verdict; the word is always there too.
FILLS = {
    **dict.fromkeys(UPHELD[:2], "#A8DDC9"),
    "consistent": "#CDE7F7",
    "depends on reading": "#FBE3A1",
    "inconclusive": "#E3D9F0",
    FAILED: "#F4B793",
}
NO_FILL = "#E8E8E8"
_LEFT = 'style="text-align:left;vertical-align:top"'


def badge(verdict: str) -> str:
    look = "color:#222;padding:1px 6px;border-radius:4px;font-weight:600"
    fill = FILLS.get(verdict, NO_FILL)
    return f'<span class="verdict" style="background:{fill};{look}">{escape(verdict)}</span>'


def evidence(claim: Claim) -> str:
    """The numbers, the test and the note, as text."""
    is_number = re.fullmatch(r"[\d.e+-]+( relative)?", claim.tolerance)
    test = f"within {claim.tolerance}" if is_number else claim.tolerance
    parts = {"Paper": claim.published, "Ours": claim.ours, "Test": test}
    sentences = [f"{name}: {text.rstrip('.')}." for name, text in parts.items() if text]
    return " ".join([*sentences, claim.remark]).strip()


def card(claim: Claim) -> str:
    """A verdict where it is computed; the index links here."""
    fill = FILLS.get(claim.verdict, NO_FILL)
    look = f"border-left:4px solid {fill};padding:2px 10px;margin:4px 0"
    return (
        f'<div id="{claim.anchor}" style="{look}">{badge(claim.verdict)} '
        f"<b>{escape(claim.item)}:</b> {escape(claim.claim)}"
        f"<br><small>{escape(evidence(claim))}</small></div>"
    )


def link(claim: Claim, page: str = "") -> str:
    return f'<a href="{escape(page)}#{claim.anchor}">{escape(claim.claim)}</a>'


def headlines(claims: Iterable[Claim], page: str = "") -> str:
    rows = [(link(claim, page), badge(claim.verdict)) for claim in claims if claim.headline]
    return _table("headlines", ("The paper claims", "Verdict"), map(_cells, rows)) if rows else ""


def ledger(claims: Sequence[Claim]) -> str:
    rows = []
    for claim in claims:
        text = link(claim)
        if claim.verdict == "illustration":  # it has no card, so this row is its place
            text = f'<span id="{claim.anchor}">{escape(claim.claim)}</span>'
        cells = escape(claim.item), text, badge(claim.verdict), claim.basis, escape(evidence(claim))
        rows.append(_cells(cells))
    return _table("claims", ("Item", "Claim", "Verdict", "Basis", "Evidence"), rows)


def errata(slips: Sequence[Erratum]) -> str:
    rows = (_cells(map(escape, slip)) for slip in slips)
    table = _table("errata", ("Item", "Printed", "Should be", "Note"), rows)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>Slips of the pen</b></p>{table}</div>'


def _cells(cells: Iterable[str]) -> str:
    return "".join(f"<td {_LEFT}>{cell}</td>" for cell in cells)


def _table(name: str, headings: Iterable[str], rows: Iterable[str]) -> str:
    head = "".join(f"<th {_LEFT}>{heading}</th>" for heading in headings)
    body = "\n".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table class="{name}"><thead><tr>{head}</tr></thead><tbody>\n{body}\n</tbody></table>'
