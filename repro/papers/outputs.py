"""What a paper's cells display: HTML for the reader, and plain text for nbval."""

from typing import Any

import pandas as pd
from IPython.display import display, update_display

from repro.papers.claims import Claim, markup
from repro.papers.exhibits import Exhibit

_OPENING = ("conclusion", "run", "picture", "verdicts", "findings")
_NO_ANSWER_YET = (
    "This run's answer appears here once every cell has run. Until then, read the stored one in "
    "the conclusion, at the end of this notebook."
)


def keep_opening() -> None:
    """A place for each part of the opening, which `fill_opening` fills."""
    for part in _OPENING:
        text = _NO_ANSWER_YET if part == "conclusion" else ""
        display({"text/plain": text}, raw=True, display_id=f"repro-{part}")


def show_markdown(text: str) -> None:
    display(markdown(text), raw=True)


def as_text(exhibit: Exhibit, table: pd.DataFrame) -> str:
    """What nbval compares, so its lines end alike on every system."""
    return exhibit.title + "\n" + table.to_csv(lineterminator="\n")


def markdown(text: str) -> dict[str, str]:
    return {"text/markdown": text, "text/plain": text}


def fill_opening(part: str, content: dict[str, Any]) -> None:
    update_display(content, raw=True, display_id=f"repro-{part}")


def show_claim(claim: Claim) -> None:
    if claim.verdict != "illustration":
        text = f"[{claim.verdict}] {claim.item}: {claim.claim}. {claim.evidence}"
        show_html(markup.card(claim), text)


def show_html(html: str, text: str) -> None:
    display({"text/html": html, "text/plain": text}, raw=True)
